//! The nodes' own traffic, and their batteries. Expected values by hand.

use super::{play, play_in, refusal_in, workspace};
use crate::support::assert_near;

#[test]
fn jitter_moves_each_frame_alone_and_drift_moves_them_all() {
    let offsets = |lines: &str, node| {
        let times = play(&format!("{lines}\nsim-time-limit = 20000s\n**.numberOfNodes = 2"))
            .up
            .only("node", node)
            .numbers("time_s");
        Vec::from_iter(
            times.into_iter().zip(0..).map(|(own, frame)| own - f64::from(10 + 100 * frame)),
        )
    };
    let jittered = offsets("**.florust-jitter = 5s", "0");
    assert!(jittered.len() == 200 && jittered.iter().all(|own| own.abs() <= 5.0));
    assert_near(&[jittered.iter().map(|own| own * own).sum::<f64>() / 200.0], &[25.0 / 3.0], 1.5);

    let shares = ["0", "1"].map(|node| {
        let drifted = offsets("**.florust-clock-drift = 100ppm", node);
        let share = drifted[199] / 19_910.0;
        assert_near(&[drifted[99]], &[share * 9910.0], 1e-4);
        share
    });
    assert!(shares[0] != shares[1] && shares.iter().all(|own| own.abs() <= 1e-4), "{shares:?}");
}

#[test]
fn payloads_are_drawn_for_each_frame() {
    let played = play("**.dataSize = 10B\n**.florust-max-payload = 13B\nsim-time-limit = 20000s");
    let counts = ["23", "24", "25", "26"].map(|bytes| played.up.only("bytes", bytes).len() as f64);
    assert_eq!(counts.iter().sum::<f64>(), 200.0);
    assert_near(&counts, &[50.0; 4], 18.0);
}

#[test]
fn a_schedule_takes_the_place_of_the_apps_frames() {
    let workspace =
        workspace("**.numberOfNodes = 4\n**.loRaNodes[0..2].florust-schedule = \"frames.csv\"");
    workspace.write(
        "frames.csv",
        "node,time,payload,confirmed\n1,2min,40,yes\n0,30.5,,\n1,20,5,\n9,1,,\n0,1h,,\n",
    );
    let played = play_in(&workspace);
    assert_eq!(played.nodes.numbers("sent"), [1.0, 2.0, 0.0, 10.0]);
    let own = played.up.only("node", "1");
    assert_eq!(
        (own.numbers("time_s"), own.numbers("bytes")),
        (vec![20.0, 120.0], vec![18.0, 53.0])
    );
    assert_eq!(own.texts("kind"), ["unconfirmed", "confirmed"]);
    let said = workspace.expect(0, "run omnetpp.ini").stderr;
    assert!(said.contains("frames.csv:5") && said.contains("frames.csv:6"), "{said}");
}

#[test]
fn an_alarm_reaches_each_node_in_its_range_after_its_distance() {
    let played = play(
        "**.numberOfNodes = 3\n**.loRaNodes[*].**.initialX = 30m * (parentIndex() + 1)
**.florust-alarms = \"10min 0m 0m 2mps; 30s 30m 40m 340mps\"\n**.florust-alarm-range = 60m
**.florust-alarm-payload = 3B\n**.florust-alarm-confirmed = true",
    );
    let alarms = played.up.only("alarm", "true");
    assert_eq!(alarms.numbers("node"), [0.0, 1.0, 0.0, 1.0]);
    assert_near(
        &alarms.numbers("time_s"),
        &[30.0 + 40.0 / 340.0, 30.0 + 50.0 / 340.0, 615.0, 630.0],
        1e-6,
    );
    assert_eq!(
        (alarms.numbers("bytes"), alarms.texts("kind")),
        (vec![16.0; 4], vec!["confirmed"; 4])
    );
    assert_eq!(played.up.len(), 34);
}

/// A frame takes 44 mA for 61.696 ms, and its windows 9.7 mA for 221.184 ms: 4.86 mC.
#[test]
fn a_device_falls_silent_with_the_first_frame_that_its_battery_does_not_hold() {
    let played = play("**.florust-battery = 0.0045mAh");
    assert_eq!(played.up.numbers("time_s"), [10.0, 110.0, 210.0]);
    assert_eq!(played.nodes.numbers("empty_s"), [310.0]);
    assert_eq!(played.summary["lorawan"]["empty_batteries"], 1);
    assert_eq!((played.nodes.sum("sent"), played.nodes.sum("not_transmitted")), (4.0, 1.0));
}

/// 1 mAh lasts 371.13 s at 9.7 mA, and holds 11.88 J at 3.3 V.
#[test]
fn class_c_runs_down_as_it_listens_if_it_has_a_battery() {
    let lines = "**.florust-class = C\n**.timeToFirstPacket = 1d";
    let played = play(&format!("{lines}\n**.florust-battery = 1mAh"));
    assert_near(
        &[played.nodes.sum("empty_s"), played.nodes.sum("energy_j")],
        &[3600.0 / 9.7, 11.88],
        1e-5,
    );
    assert!(
        play(&format!("{lines}\nsim-time-limit = 20d\n**.timeToNextPacket = 1d"))
            .nodes
            .numbers("empty_s")
            .is_empty()
    );

    let served =
        play("**.florust-class = C\n**.florust-battery = 1mAh\n**.florust-downlink-interval = 20s");
    let [heard, missed] =
        ["delivered", "not listening"].map(|own| served.down.only("fate", own).numbers("time_s"));
    assert!(!heard.is_empty() && heard.iter().all(|own| *own < 372.0), "{heard:?}");
    assert!(missed.iter().any(|own| *own > 372.0));
}

#[test]
fn impossible_traffic_is_refused_at_its_line() {
    for (lines, words) in [
        ("**.timeToNextPacket = 1s\n**.florust-jitter = 1d", "a thousandth of `florust-jitter`"),
        ("**.florust-max-payload = 5B", "drawn from `dataSize`"),
        ("**.florust-max-payload = 60B\n**.initialLoRaSF = 12", "allows 51B and not 60B"),
        ("**.florust-alarms = \"1s 0m 0m 0mps\"", "a speed above 0mps"),
        ("**.florust-alarms = \"1s 0m 0m\"", "a time, an x, a y and a speed"),
    ] {
        let said = refusal_in(&workspace(lines));
        assert!(said.contains(words) && said.contains("omnetpp.ini:2"), "{lines}\n{said}");
    }
}

/// A jitter of ten periods leaves frames as good as random: 5 in 100 waits are below 5 s.
#[test]
fn jitter_bunches_frames_neither_at_the_start_nor_where_it_is_wide() {
    let first = play("**.numberOfNodes = 100\n**.timeToFirstPacket = 0s\n**.florust-jitter = 20s\nsim-time-limit = 50s").up.numbers("time_s");
    assert!(first.len() == 100 && first.windows(2).all(|pair| pair[0] < pair[1]));
    let times = play("**.florust-jitter = 1000s\nsim-time-limit = 50000s").up.numbers("time_s");
    let short = times.windows(2).filter(|pair| pair[1] - pair[0] < 5.0).count();
    assert_near(&[times.len() as f64, short as f64], &[500.0, 25.0], 12.0);
}
