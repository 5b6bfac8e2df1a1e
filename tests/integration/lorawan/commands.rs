//! The other commands on a study of LoRaWAN, and the settings that it refuses.

use super::workspace;
use crate::support::{Workspace, assert_near, column, florust};

const BUSY: &str = "**.numberOfNodes = 30\n**.loRaNodes[*].**.initialX = uniform(20m, 200m)
**.sigma = 3\n**.timeToNextPacket = exponential(300s)\nsim-time-limit = 3h\nwarmup-period = 1h";

#[test]
fn each_impossible_setting_is_refused_at_its_line() {
    let faulty = [
        "**.dataSize = 52B\n**.initialLoRaSF = 12",
        "**.dataSize = 12B\n**.initialLoRaSF = 10\n**.florust-region = AS923",
        "**.initialLoRaSF = 12\n**.florust-region = US915",
        "**.initialLoRaSF = 11\n**.florust-region = AU915",
        "**.initialLoRaBW = 500kHz",
        "**.initialLoRaBW = 500kHz\n**.initialLoRaSF = 8\n**.florust-region = US915\n**.florust-channels = \"902.3MHz 902.5MHz\"",
        "**.initialLoRaTP = 20dBm",
        "**.florust-channels = \"868.1MHz 915MHz\"",
        "**.florust-channels = \"868.1\"",
        "**.florust-channels = \"867.1MHz\"\n**.florust-activation = otaa",
        "**.florust-region = EU433",
        "**.florust-nb-trans = 16",
        "**.florust-rx1-offset = 4\n**.florust-region = US915",
        "**.florust-downlink-payload = 60B\n**.florust-downlink-interval = 1h",
        "**.florust-airtime = flora",
        "**.florust-crc = false",
        "**.florust-energy = flora",
        "**.adrMethod = \"median\"\n**.evaluateADRinServer = true",
        "**.timeToNextPacket = normal(1s, 50s)",
        "**.timeToNextPacket = 0s",
        "**.pathLoss.typename = \"RicianFading\"",
        "**.florust-downlink-power = 30dBm",
    ];
    let said = faulty.map(|lines| {
        let said = workspace(lines).expect(2, "run omnetpp.ini").stderr;
        assert!(said.contains("omnetpp.ini:2:"), "{lines}\n{said}");
        said.lines().next().unwrap().to_owned()
    });
    insta::assert_snapshot!(said.join("\n"));
    assert!(workspace(faulty[0]).expect(2, "check omnetpp.ini").stderr.contains("allows 51B"));
    assert!(
        workspace("")
            .expect(2, "run omnetpp.ini --florust-mode=record")
            .stderr
            .contains("FLoRa's MAC")
    );
}

/// Expected values: RP002's bands, 863 to 870 MHz and 915 to 928 MHz, less half a channel. The
/// accepted lists have usual channels and the outermost that fit.
#[test]
fn a_channel_lies_wholly_within_its_regions_band() {
    let ini =
        |region, list| format!("**.florust-channels = \"{list}\"\n**.florust-region = {region}");
    for (region, list) in [
        ("EU868", "863MHz"),
        ("EU868", "868.1MHz 870MHz"),
        ("EU868", "863.062MHz"),
        ("EU868", "869.938MHz"),
        ("AS923", "915MHz"),
        ("AS923", "928MHz"),
    ] {
        let said = workspace(&ini(region, list)).expect(2, "run omnetpp.ini").stderr;
        assert!(said.contains("sticks out") && said.contains("omnetpp.ini:2:"), "{said}");
    }
    for (region, list) in [
        ("EU868", "867.1MHz 867.9MHz 868.5MHz 868.8MHz 869.525MHz 863.063MHz 869.937MHz"),
        ("AS923", "922MHz 923.2MHz 924.6MHz 915.1MHz 927.9MHz"),
        ("US915", "902.3MHz 914.9MHz"),
        ("AU915", "915.2MHz 927.8MHz"),
    ] {
        workspace(&ini(region, list)).expect(0, "run omnetpp.ini");
    }
    let wide = workspace(&format!("**.initialLoRaBW = 250kHz\n{}", ini("EU868", "869.9MHz")));
    assert!(wide.expect(2, "run omnetpp.ini").stderr.contains("250kHz at 869.9MHz sticks out"));
}

#[test]
fn floras_mac_refuses_or_warns_of_what_only_lorawan_has() {
    let (workspace, needs) = (Workspace::new(), "`florust-mac = lorawan`");
    for (status, flags) in [
        (2, "--florust-adr=chirpstack --**.evaluateADRinServer=true"),
        (2, "--florust-duty-cycle=none"),
        (0, "--florust-confirmed=true"),
    ] {
        assert!(
            workspace.expect(status, &format!("run base.ini {flags}")).stderr.contains(needs),
            "{flags}"
        );
    }
}

#[test]
fn check_names_the_parameters_that_lose_their_meaning() {
    let names = |ini: &str, flags: &[&str]| {
        let found = florust([&["check", ini, "--json"], flags].concat()).json();
        let messages = found["warnings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["message"].as_str().unwrap());
        Vec::from_iter(
            messages
                .filter_map(|own| Some(own.split_once("` has no effect on")?.0[1..].to_owned())),
        )
    };
    let flags = ["--florust-mac=lorawan", "--**.initialLoRaCF=868MHz", "-c", "Adr"];
    let found = names("examples/town/omnetpp.ini", &flags);
    for name in [
        "initialLoRaCF",
        "initialLoRaSF",
        "simtime-resolution",
        "localPort",
        "destAddresses",
        "config",
    ] {
        assert!(found.iter().any(|own| own == name), "{name} is not in {found:?}");
    }
    let own = florust(["check", "examples/town/lorawan.ini", "--json"]).json();
    assert_eq!(own["warnings"], serde_json::json!([]));
}

#[test]
fn results_are_marked_verified_resumed_and_guarded() {
    let workspace = workspace(&format!(
        "**.florust-adr = ttn\n**.florust-confirmed = true\n**.vector-recording = true\n{BUSY}"
    ));
    let said = workspace.expect(0, "run omnetpp.ini --output-vector-file=run.vec").stdout;
    assert!(said.contains("as LoRaWAN 1.0.4") && said.contains("not FLoRa's"), "{said}");
    assert!(workspace.read("run.sca").contains("attr florust-departs \"florust-mac = lorawan"));
    assert!(
        workspace
            .expect(0, "run omnetpp.ini --output-vector-file=run.vec --resume")
            .stdout
            .contains("skipped")
    );

    let verdict = workspace.expect(0, "verify run.sca run.vec").stdout;
    assert!(verdict.contains("fits florust's LoRaWAN") && verdict.contains("samples"), "{verdict}");
    workspace.write(
        "other/run.sca",
        workspace.read("run.sca").replacen("deliveredPackets ", "deliveredPackets 1", 1),
    );
    assert!(workspace.expect(1, "verify other/run.sca").stdout.contains("deliveredPackets"));

    workspace.expect(0, "snapshot record omnetpp.ini");
    workspace.expect(0, "snapshot test");
    workspace.write("omnetpp.ini", workspace.read("omnetpp.ini").replace("= ttn", "= chirpstack"));
    workspace.expect(1, "snapshot test");
}

#[test]
fn the_report_has_the_summarys_figures() {
    let workspace =
        workspace(&format!("**.florust-activation = otaa\n**.florust-confirmed = true\n{BUSY}"));
    let said = workspace.expect(0, "run omnetpp.ini").stdout;
    let (row, nodes) = (
        workspace.expect(0, "report run.sca --runs --json -o page.html").json(),
        workspace.rows("run.nodes.csv"),
    );
    for name in [
        "sent",
        "delivered",
        "transmissions",
        "acknowledged",
        "downlinks_received",
        "below_sensitivity",
    ] {
        assert!(nodes.sum(name) > 0.0 && column(&row, name) == [nodes.sum(name)], "{name}");
    }
    assert!(
        said.contains(&format!("{:.1} mJ for each", column(&row, "energy_per_frame_mj")[0])),
        "{said}"
    );
    assert!(workspace.read("page.html").contains("florust as LoRaWAN 1.0.4"));
}

/// Expected values: the engine's own delivery, whose standard error here is 0.4 points.
#[test]
fn the_closed_form_and_the_map_know_the_channels_and_the_region() {
    let crowded = workspace(
        "**.numberOfNodes = 150\n**.loRaNodes[*].**.initialX = uniform(20m, 100m)\n**.sigma = 3
**.timeToFirstPacket = exponential(20s)\n**.timeToNextPacket = exponential(20s)\nsim-time-limit = 20min\nflorust-tables =",
    );
    crowded.expect(0, "run omnetpp.ini");
    let row = crowded.expect(0, "report run.sca --json").json();
    assert!(column(&row, "delivered_percent")[0] < 90.0);
    assert_near(&column(&row, "closed_form_percent"), &column(&row, "delivered_percent"), 1.2);

    for (region, highest) in [("EU868", 12.0), ("US915", 10.0)] {
        let workspace = workspace(&format!("**.florust-region = {region}"));
        workspace.expect(0, "map omnetpp.ini --grid 40 --area 0m,0m,600m,600m -o map.csv");
        assert_eq!(
            workspace.rows("map.csv").numbers("sf").into_iter().fold(0.0, f64::max),
            highest
        );
    }
}

#[test]
fn what_was_hardly_meant_is_warned_of_at_its_line() {
    for (lines, words) in [
        ("**.dataSize = 100B\n**.florust-adr = ttn", "holds 51B"),
        ("**.florust-initial-sf = lowest\n**.florust-adr = ttn", "starts on the slowest"),
        ("**.florust-adr = ttn\n**.evaluateADRinNode = false", "ADR bit"),
        ("**.loRaGW[*].florust-channels = \"867.1MHz\"", "no gateway has any channel"),
        ("**.florust-duty-cycle = etsi\n**.florust-region = US915", "has no duty cycle"),
    ] {
        for command in ["run", "check"] {
            let said = workspace(lines).florust(&format!("{command} omnetpp.ini"));
            let said = said.stdout + &said.stderr;
            assert!(said.contains(words) && said.contains("omnetpp.ini:2"), "{command}\n{said}");
        }
    }
    let endless = workspace("warmup-period = 1001s").expect(0, "run omnetpp.ini").stderr;
    assert!(endless.contains("no frame counts"), "{endless}");
    assert_eq!(workspace("**.florust-adr = ttn").expect(0, "run omnetpp.ini").stderr, "");
}

#[test]
fn the_json_of_a_map_and_of_a_report_names_lorawan() {
    let workspace = workspace("");
    workspace.expect(0, "run omnetpp.ini");
    let report = workspace.expect(0, "report run.sca --json").json();
    assert!(report["departures"][0].as_str().unwrap().contains("florust-mac = lorawan"));
    assert_eq!(workspace.expect(0, "map omnetpp.ini --grid 8 --json").json()["mac"], "lorawan");
}
