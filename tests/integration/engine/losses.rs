//! Every lost uplink has one cause. The expected causes follow from how each scenario is laid out.

use serde_json::{Value, json};

use crate::support::{Workspace, reference};

/// Two nodes, 20 m from the gateway, that send one frame each: at 10 s and at 20 s.
const QUIET: &str = "sim-time-limit = 100s
**.sigma = 0
**.numberOfNodes = 2
**.numberOfPacketsToSend = 1
**.loRaNodes[*].**.initialX = 520m
**.loRaNodes[*].**.initialY = 500m
**.initialLoRaSF = 7
**.timeToFirstPacket = 10s + parentIndex() * 10s
**.timeToNextPacket = 10s";

fn summary(workspace: &Workspace, arguments: &str) -> Value {
    let said = workspace.expect(0, &format!("run {arguments} --json")).stdout;
    serde_json::from_str::<Value>(&said).unwrap()["runs"][0]["summary"].take()
}

/// The causes that occur once `lines` are put before [`QUIET`].
fn losses(lines: &str) -> Value {
    let workspace = Workspace::new();
    workspace.write(
        "case.ini",
        format!("include base.ini\n[Quiet]\n{QUIET}\n[Case]\nextends = Quiet\n{lines}"),
    );
    let mut lost = summary(&workspace, "case.ini -c Case")["lost"].take();
    lost.as_object_mut().unwrap().retain(|_, count| *count != 0);
    lost
}

/// Each rule is a source, its delay and when it drops a packet.
fn cloud(rules: &[[&str; 3]]) -> String {
    let rules = String::from_iter(rules.iter().map(|[source, delay, drop]| {
        format!(
            "<traffic src='{source}' dest='**' delay='{delay}' datarate='1Gbps' drop='{drop}'/>"
        )
    }));
    format!(
        "**.ipv4Delayer.config = xml(\"<internetCloud symmetric='false'><parameters>{rules}\
         </parameters></internetCloud>\")"
    )
}

#[test]
fn each_cause_is_named_where_it_is_the_only_one() {
    assert_eq!(losses(""), json!({}));
    assert_eq!(losses("**.loRaNodes[1].**.initialX = 9000m"), json!({ "below sensitivity": 1 }));
    assert_eq!(losses("**.timeToFirstPacket = 10s"), json!({ "collided": 2 }));
    assert_eq!(losses("**.numberOfGateways = 0"), json!({ "no gateway": 2 }));
    assert_eq!(losses("sim-time-limit = 20.5s"), json!({ "unfinished": 1 }));
    assert_eq!(losses(&cloud(&[["**", "1ms", "true"]])), json!({ "dropped in backhaul": 2 }));
    assert_eq!(losses("**.LoRaNic.queue.packetCapacity = 0"), json!({ "not transmitted": 2 }));

    // The first frame gets through only on the slow way.
    let ways = cloud(&[["gwRouter[0]", "30s", "false"], ["**", "1ms", "15s > simTime()"]]);
    let sizes = "**.numberOfNodes = 1\n**.numberOfGateways = 2\n**.numberOfPacketsToSend = 2";
    assert_eq!(losses(&format!("{sizes}\n{ways}")), json!({ "overtaken": 1 }));
}

#[test]
fn a_frame_that_begins_during_a_downlink_is_lost_to_it() {
    // The 20th frame of node 0 ends at 200.08 s, and ADR answers it about 1.22 s later.
    let lines = "sim-time-limit = 205s\n**.evaluateADRinServer = true\n\
                 **.loRaNodes[0].**.numberOfPacketsToSend = 20\n\
                 **.loRaNodes[1].**.timeToFirstPacket = 201.31s";
    assert_eq!(losses(lines), json!({ "gateway transmitting": 1 }));
}

#[test]
fn deliveries_are_floras_and_the_losses_make_up_the_rest() {
    let workspace = Workspace::new();
    for config in ["Collisions", "Aloha", "Adr"] {
        let summary = summary(&workspace, &format!("ladder.ini -c {config} -r 0"));
        let of_flora = reference("1.3.1", &format!("{config}-0.sca"));
        let total = |name: &str| -> f64 {
            let values = of_flora.lines().filter_map(|line| line.split_once(name));
            values.map(|(_, value)| value.parse::<f64>().unwrap()).sum()
        };
        let (sent, delivered) = (total(" sentPackets "), total("LoRa_ServerPacketReceived:count "));
        let lost = summary["lost"].as_object().unwrap().values().map(|n| n.as_f64().unwrap());
        assert_eq!(lost.sum::<f64>(), sent - delivered, "{config}");
        assert_eq!([&summary["sent"], &summary["delivered"]], [sent, delivered], "{config}");
        approx::assert_relative_eq!(
            summary["energy_j"].as_f64().unwrap(),
            total(" totalEnergyConsumed "),
            max_relative = 1e-13
        );
    }
    let own = workspace.read("results/Aloha-#0.sca");
    assert!(own.contains("scalar LoRaNetworkTest.florust \"uplinks lost: collided\" "));
}
