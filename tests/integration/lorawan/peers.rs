//! Delivery beside theory, the FLoRa engine and ns-3. `--nocapture` shows the figures.

use std::fmt::Write;

use super::{percent, summary_of, workspace};
use crate::support::{Workspace, assert_near};

/// A frame of 61.696 ms gets through with the chance e^(-2G/n), where G is the other devices' load.
/// 3 standard errors of 20,000 frames are up to 1.5 points, since collisions lose frames in pairs.
#[test]
fn pure_aloha_follows_its_formula() {
    let eight = ["868.1", "868.3", "868.5", "867.1", "867.3", "867.5", "867.7", "867.9"];
    for (channels, load) in [(1, 0.25), (1, 1.0), (3, 1.5), (8, 2.0)] {
        let (mean_s, list) = (500.0 * 0.061_696 / load, eight[..channels].join("MHz "));
        let workspace = workspace(&format!(
            "**.numberOfNodes = 500\n**.alohaChannelModel = true\n**.florust-demodulators = 0
**.florust-duty-cycle = none\n**.florust-channels = \"{list}MHz\"\nsim-time-limit = {}s
**.timeToFirstPacket = exponential({mean_s}s)\n**.timeToNextPacket = exponential({mean_s}s)",
            40.0 * mean_s
        ));
        let expected = 100.0 * (-2.0 * load * 0.998 / channels as f64).exp();
        let found = percent(&summary_of(&workspace, ""), "/delivered");
        println!("{channels} channels, G = {load}: {found:.1} % beside {expected:.1} %");
        assert_near(&[found], &[expected], 1.5);
    }
}

/// The same places and spreading factors under each seed. The waits lie above FLoRa's floor.
#[test]
fn with_matched_settings_it_agrees_with_the_flora_engine() {
    let workspace = Workspace::new();
    workspace.write(
        "omnetpp.ini",
        "[Config Case]\n**.numberOfNodes = 120\n**.numberOfGateways = 2\n**.loRaGW[1].**.initialX = 400m
**.sigma = 3.57\n**.initialLoRaSF = intuniform(7, 9)\n**.initialLoRaCF = 868.1MHz\n**.initialLoRaCR = 1
**.timeToFirstPacket = uniform(30s, 90s)\n**.timeToNextPacket = uniform(30s, 90s)\nsim-time-limit = 20min
**.florust-airtime = semtech\n**.florust-demodulators = 8\n**.florust-channels = \"868.1MHz\"
record-vector-results = false\n**.vector-recording = false\ninclude base.ini",
    );
    let differences = Vec::from_iter((0..10).map(|seed| {
        let [flora, lorawan] = ["flora", "lorawan"].map(|mac| {
            percent(
                &summary_of(&workspace, &format!("-c Case --seed-set={seed} --florust-mac={mac}")),
                "/delivered",
            )
        });
        println!("seed {seed}: {flora:.1} % and {lorawan:.1} %");
        assert!((30.0..90.0).contains(&flora));
        lorawan - flora
    }));
    let mean = differences.iter().sum::<f64>() / 10.0;
    let variance = differences.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / 9.0;
    // Student's factor for ten.
    let interval = 2.262 * (variance / 10.0).sqrt();
    println!("{mean:.2} ± {interval:.2} points");
    assert!(mean.abs() <= interval && interval < 1.5, "{mean} ± {interval}");
}

/// `tests/fixtures/lorawan/README.md` has the settings of ns-3's runs.
#[test]
fn with_matched_settings_it_agrees_with_ns_3() {
    let all = workspace("");
    all.write("ns-3.csv", include_str!("../../fixtures/lorawan/ns-3.csv"));
    let runs = all.rows("ns-3.csv");
    let (mut gaps, mut shortfalls) = (Vec::new(), Vec::new());
    for run in 0..runs.len() {
        let [devices, seconds, confirmed, transmissions, aloha, made, delivered, acknowledged] = [
            "devices",
            "seconds",
            "confirmed",
            "transmissions",
            "aloha",
            "made",
            "delivered",
            "acknowledged",
        ]
        .map(|name| runs.numbers(name)[run]);
        let (confirmed, aloha) = (confirmed == 1.0, aloha == 1.0);
        let workspace = workspace(&format!(
            "florust-sites = \"sites.csv\"\nsim-time-limit = {seconds}s\n**.florust-initial-sf = lowest
**.timeToFirstPacket = exponential(600s)\n**.timeToNextPacket = exponential(600s)\n**.LoRaNic.queue.packetCapacity = 1
**.florust-path-loss = log_distance\n**.florust-reference-distance = 1m\n**.florust-reference-loss = 7.7dB
**.florust-exponent = 3.76\n**.florust-duty-cycle = etsi\n**.florust-confirmed = {confirmed}
**.florust-nb-trans = {transmissions}\n**.alohaChannelModel = {aloha}\n**.florust-orthogonal-sfs = {aloha}
**.florust-capture-matrix = \"6 -16 -18 -19 -19 -20; -24 6 -20 -22 -22 -22; -27 -27 6 -23 -25 -25; \
-30 -30 -30 6 -26 -28; -33 -33 -33 -33 6 -29; -36 -36 -36 -36 -36 6\""
        ));
        let mut sites = "role,x,y\ngateway,0,0\n".to_owned();
        for index in 0..devices as u32 {
            let (radius, angle) =
                (6400.0 * ((f64::from(index) + 0.5) / devices).sqrt(), 2.4 * f64::from(index));
            writeln!(sites, "node,{:.4},{:.4}", radius * angle.cos(), radius * angle.sin())
                .unwrap();
        }
        workspace.write("sites.csv", sites);
        let summary = summary_of(&workspace, "");
        let found = ["/delivered", "/lorawan/acknowledged"].map(|own| percent(&summary, own));
        let expected = [delivered, acknowledged].map(|own| 100.0 * own / made);
        println!(
            "{devices} devices, confirmed {confirmed}, {transmissions} times, ALOHA {aloha}: {found:.1?} beside {expected:.1?}"
        );
        // No setting here matches ns-3's capture, which spreads a short overlap's energy over the
        // frame and so loses less; or its short pause, through which a gateway sends more.
        match (aloha, confirmed && runs.numbers("full_pause")[run] == 0.0) {
            (true, false) => gaps.extend([0, 1].map(|own| found[own] - expected[own])),
            (true, true) => shortfalls.push(expected[0] - found[0]),
            (false, _) => shortfalls.push(found[0] - expected[0]),
        }
    }
    assert_near(&gaps, &[0.0; 24], 2.0);
    assert!(shortfalls.iter().all(|&own| own < 2.0), "{shortfalls:?}");
}
