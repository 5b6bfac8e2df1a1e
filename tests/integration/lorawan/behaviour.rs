//! Small networks whose every frame is known. Expected values: by hand, from TS001-1.0.4, RP002 and
//! Semtech's formula for the airtime.

use approx::assert_relative_eq;
use serde_json::json;

use super::{play, play_in, workspace};
use crate::support::assert_near;

/// The second device stands as far from the gateway, on the other side.
const TWO: &str = "**.numberOfNodes = 2\n**.loRaNodes[1].**.initialX = -40m";

#[test]
fn each_region_answers_on_its_own_frequency_and_rate() {
    for (region, mhz, rx1_bandwidth, eirp_dbm) in [
        ("EU868", 868.1..=868.5, 125e3, 16.0),
        ("US915", 902.3..=914.9, 500e3, 21.0),
        ("AU915", 915.2..=927.8, 500e3, 30.0),
        ("AS923", 923.2..=923.4, 125e3, 16.0),
    ] {
        let played = play(&format!("**.florust-region = {region}\n**.florust-confirmed = true"));
        assert_eq!(played.summary["lorawan"]["acknowledged"], 10, "{region}");
        let (up, down) = (played.up.numbers("frequency_hz"), played.down.numbers("frequency_hz"));
        assert!(up.iter().all(|hz| mhz.contains(&(hz / 1e6))) && up.iter().any(|hz| *hz != up[0]));
        let in_rx1 = |hz: &f64| match rx1_bandwidth == 500e3 {
            true => 923.3e6 + 0.6e6 * (((hz / 1e6 - mhz.start()) / 0.2).round() % 8.0),
            false => *hz,
        };
        assert_eq!(down, Vec::from_iter(up.iter().map(in_rx1)));
        let first = ["time_s", "bandwidth_hz", "sf", "bytes", "power_dbm"]
            .map(|own| played.down.numbers(own)[0]);
        assert_eq!(first, [11.061_696, rx1_bandwidth, 7.0, 12.0, eirp_dbm]);
    }
}

/// RX1 looks for 24 symbols on SF7, and RX2 for 6 on SF12. The currents are the defaults.
#[test]
fn windows_are_open_only_as_long_as_a_preamble_needs() {
    let energy = play("**.numberOfPacketsToSend = 1").summary["energy_by_state"].take();
    assert_relative_eq!(
        energy["transmit_j"].as_f64().unwrap(),
        3.3 * 0.044 * 0.061_696,
        max_relative = 1e-12
    );
    let open_s = 24.0 * 0.001_024 + 6.0 * 0.032_768;
    assert_relative_eq!(
        energy["receive_j"].as_f64().unwrap(),
        3.3 * 0.0097 * open_s,
        max_relative = 1e-12
    );
}

#[test]
fn frames_meet_only_on_one_channel_and_in_one_direction() {
    let later = "**.loRaNodes[1].**.timeToFirstPacket";
    let one = "**.florust-channels = \"868.1MHz\"";
    for (lines, expected) in [
        (one.to_owned(), ["collided", "collided"]),
        (
            "**.loRaNodes[1].florust-channels = \"868.3MHz\"\n**.loRaNodes[0].florust-channels = \"868.1MHz\"".to_owned(),
            ["delivered"; 2],
        ),
        (format!("{one}\n**.loRaNodes[1].**.initialLoRaSF = 9"), ["delivered"; 2]),
        (
            format!("{one}\n**.loRaNodes[1].**.initialLoRaSF = 9\n**.florust-demodulators = 1"),
            ["delivered", "no demodulator"],
        ),
        (format!("{one}\n**.loRaNodes[1].**.initialLoRaTP = 10dBm"), ["delivered", "collided"]),
        (
            format!(
                "{one}\n**.loRaNodes[1].**.initialLoRaBW = 250kHz\n**.alohaChannelModel = true"
            ),
            ["collided"; 2],
        ),
        (
            format!("{one}\n**.florust-confirmed = true\n{later} = 11.05s"),
            ["delivered", "gateway transmitting"],
        ),
        (
            format!(
                "{one}\n**.florust-confirmed = true\n{later} = 11.05s\n**.florust-half-duplex = false"
            ),
            ["delivered"; 2],
        ),
        ("**.loRaGW[0].florust-channels = \"867.1MHz\"".to_owned(), ["no gateway"; 2]),
        ("**.florust-backhaul-loss = 1".to_owned(), ["dropped in backhaul"; 2]),
        (
            "sim-time-limit = 10.2s\n**.loRaNodes[1].**.initialLoRaSF = 12".to_owned(),
            ["unfinished"; 2],
        ),
    ] {
        let played = play(&format!("{lines}\n{TWO}\n**.numberOfPacketsToSend = 1"));
        assert_eq!(played.up.texts("fate"), expected, "{lines}");
        assert!(played.down.texts("fate").iter().all(|own| *own == "delivered"), "{lines}");
    }
}

#[test]
fn each_lost_downlink_has_its_cause() {
    let apart = "**.numberOfGateways = 2\n**.loRaGW[1].**.initialY = 30m";
    let pair =
        format!("{TWO}\n**.florust-channels = \"868.1MHz\"\n**.florust-capture-threshold = -9dB");
    for (lines, expected) in [
        ("**.florust-downlink-power = 0dBm".to_owned(), &["below sensitivity"][..]),
        ("**.florust-backhaul-delay = 1s".to_owned(), &["too late"]),
        ("**.florust-backhaul-delay = 1s\n**.florust-rx1-delay = 5s".to_owned(), &["delivered"]),
        ("sim-time-limit = 11.08s".to_owned(), &["unfinished"]),
        // The second finds the first's acknowledgement in RX1, and so never opens RX2.
        (pair.clone(), &["delivered", "not listening"]),
        // Both lock onto the stronger gateway's frame.
        (format!("{pair}\n{apart}"), &["delivered", "collided"]),
    ] {
        let played =
            play(&format!("{lines}\n**.florust-confirmed = true\n**.numberOfPacketsToSend = 1"));
        assert_eq!(played.down.texts("fate"), expected, "{lines}");
    }
}

/// 24 frames of 1,483 ms fit into the 36 s of an hour, as they do in LoRaMac-node.
#[test]
fn a_device_spends_its_hourly_budget_and_then_waits() {
    let played = play("**.initialLoRaSF = 12\n**.timeToNextPacket = 10s\nsim-time-limit = 3611s");
    let times = played.up.only("attempt", "1").numbers("time_s");
    assert_eq!((times.len(), times[23], times[24]), (25, 240.0, 3610.0));
    assert_eq!(played.summary["lost"]["duty cycle"], 361 - 25 - 16, "sixteen wait in the queue");
}

#[test]
fn a_frame_is_repeated_until_it_is_acknowledged_and_counts_once() {
    let deaf = play(
        "**.florust-confirmed = true\n**.florust-nb-trans = 3\n**.florust-downlink-power = 0dBm",
    );
    assert_eq!(deaf.up.numbers("attempt")[..4], [1.0, 2.0, 3.0, 1.0]);
    assert_eq!(deaf.up.numbers("counter")[..4], [1.0, 1.0, 1.0, 2.0]);
    let times = deaf.up.numbers("time_s");
    assert_near(&[times[1] - times[0] - 0.061_696], &[2.032 + 2.0], 1.0);
    assert_eq!(
        ["delivered", "transmissions", "acknowledged"].map(|own| deaf.nodes.sum(own)),
        [10.0, 30.0, 0.0]
    );
}

#[test]
fn a_join_storm_keeps_to_the_back_off() {
    let played = play(
        "**.florust-activation = otaa\n**.initialLoRaSF = 12\n**.florust-downlink-power = -20dBm\nsim-time-limit = 40h",
    );
    let times = played.up.only("kind", "join").numbers("time_s");
    let requests = |from_h: f64, to_h: f64| {
        times.iter().filter(|&&own| (from_h..to_h).contains(&((own - 10.0) / 3600.0))).count()
    };
    assert_eq!([requests(0.0, 1.0), requests(1.0, 11.0), requests(11.0, 40.0)], [24, 24, 5]);
    assert_eq!(played.summary["lost"]["not joined"], played.summary["sent"]);

    let joined = play("**.florust-activation = otaa");
    assert_eq!(joined.up.texts("kind")[..2], ["join", "unconfirmed"]);
    assert_near(&joined.nodes.numbers("joined_s"), &[10.0 + 0.061_696 + 5.0 + 0.046_336], 1e-9);
}

#[test]
fn class_c_gets_its_messages_without_sending_and_class_a_after_its_uplinks() {
    let lines = "**.florust-downlink-interval = 50s\n**.numberOfPacketsToSend = 1";
    let [a, c] =
        ["A", "C"].map(|class| play(&format!("{lines}\n**.florust-class = {class}")).summary);
    let made = c["lorawan"]["messages_made"].as_u64().unwrap();
    assert!(made > 10 && c["lorawan"]["messages_received"].as_u64().unwrap() >= made - 1, "{c}");
    assert_eq!(a["lorawan"]["messages_made"], made);
    assert!(a["lorawan"]["messages_received"].as_u64().unwrap() < 3);
    let flooded = play(&format!("**.florust-downlink-interval = 2s\n{lines}")).summary;
    let [made, received, dropped, waiting] = ["made", "received", "dropped", "waiting"]
        .map(|own| flooded["lorawan"][format!("messages_{own}")].as_u64().unwrap());
    assert!(dropped > 0 && waiting == 100 && made == received + dropped + waiting, "{flooded}");
    assert!(c["energy_j"].as_f64().unwrap() > 0.99 * 3.3 * 0.0097 * 1000.0);

    let confirmed =
        play(&format!("{lines}\n**.florust-class = C\n**.florust-downlink-confirmed = true"));
    let acknowledgements = confirmed.up.only("kind", "empty").len();
    let outside_windows = confirmed.down.only("fate", "delivered").only("sf", "12").len();
    assert!(acknowledgements > 10 && acknowledgements == outside_windows);
}

/// The SNR is 3.62 dB at 14 dBm. ChirpStack keeps 10 dB above -7.5 dB, The Things Stack with its full
/// power 15 dB above -10 dB, and FLoRa's rule rounds to a step of 3 dB that keeps 15.
#[test]
fn each_adr_settles_where_its_margin_says() {
    for (lines, expected) in [
        ("**.florust-adr = chirpstack", [7.0, 14.0]),
        ("**.florust-adr = chirpstack\n**.adrDeviceMargin = 2", [7.0, 6.0]),
        ("**.florust-adr = ttn", [8.0, 16.0]),
        ("**.evaluateADRinNode = true\n**.evaluateADRinServer = true", [9.0, 14.0]),
    ] {
        let played = play(&format!("{lines}\n**.timeToNextPacket = 300s\nsim-time-limit = 8h"));
        assert_eq!(played.up.numbers("sf")[0], 12.0);
        assert_eq!(
            ["final_sf", "final_power_dbm"].map(|own| played.nodes.sum(own)),
            expected,
            "{lines}"
        );
    }
}

/// At 28 dBm the SNR is 17.62 dB, which is six steps above SF10's -15 dB and the margin of 15: three
/// rates and 9 dB, of which US915's steps allow 8. SF7 at 20 dBm then has one step to spare.
#[test]
fn floras_rule_keeps_a_power_above_floras_14_dbm() {
    let played = play(
        "**.florust-region = US915\n**.initialLoRaTP = 28dBm\n**.florust-adr = max\nsim-time-limit = 3h",
    );
    let mut powers = played.up.numbers("power_dbm");
    powers.dedup();
    assert_eq!((powers, played.nodes.sum("final_sf")), (vec![28.0, 20.0, 18.0], 7.0));
}

#[test]
fn a_payload_that_the_present_rate_cannot_hold_gives_way_to_an_empty_frame() {
    let played = play("**.florust-region = US915\n**.dataSize = 100B\n**.florust-adr = chirpstack");
    assert_eq!(played.up.texts("fate")[..3], ["too long", "delivered", "delivered"]);
    assert_eq!(played.up.numbers("bytes")[1..3], [12.0, 115.0]);
}

#[test]
fn adding_a_device_changes_no_others_traffic() {
    let lines = "florust-sites = \"sites.csv\"\n**.timeToNextPacket = truncnormal(20s, 5s) + exponential(9s)";
    let [before, after] = ["", "new,node,70,9\n"].map(|row| {
        let workspace = workspace(lines);
        workspace.write("sites.csv", format!("name,role,x,y\n{row}a,node,50,0\nb,node,0,60\n"));
        let played = play_in(&workspace);
        ["a", "b"].map(|node| {
            ["time_s", "frequency_hz"].map(|own| played.up.only("node", node).numbers(own))
        })
    });
    assert!(before == after && before[0][0].len() > 20 && before[0] != before[1]);
    assert_eq!(play(TWO).summary["lorawan"]["downlinks_lost"], json!({}));
}

/// Nodes share the modules of equal interfaces. The second and the fourth differ from those before
/// them: by an antenna, which raises 14 dBm to the limit of 16, and by an option of the radio.
#[test]
fn each_node_keeps_the_settings_and_the_name_of_its_own_radio() {
    let workspace = workspace(
        "**.numberOfNodes = 5
**.timeToFirstPacket = 10s * (1 + parentIndex())
**.numberOfPacketsToSend = 1
**.loRaNodes[*].**.antenna.typename = \"ConstantGainAntenna\"
**.antenna.gain = ancestorIndex(3) == 1 ? 6dB : 0dB
**.loRaNodes[3].LoRaNic.radio.florust-confirmed = true",
    );
    let played = play_in(&workspace);
    let levels = played.up.numbers("best_rssi_dbm");
    for (level, gain_db) in levels.iter().zip([0.0, 2.0, 0.0, 0.0, 0.0]) {
        assert_relative_eq!(*level, 14.0 - 127.41 + gain_db, epsilon = 1e-9);
    }
    assert_eq!(played.nodes.numbers("acknowledged"), [0.0, 0.0, 0.0, 1.0, 0.0]);
    let scalars = workspace.read("run.sca");
    for node in 0..5 {
        let label = format!("loRaNodes[{node}].LoRaNic.radio.energyConsumer totalEnergyConsumed");
        assert_eq!(scalars.matches(&label).count(), 1, "{label}");
    }
}
