//! Simulated shares against closed forms. The seeds are fixed, and the intervals are of 99.9 %.

use super::{Played, play};

/// Some 10,000 frames of each node, never two of one at once.
const MANY: &str =
    "**.numberOfPacketsToSend = 10000\n**.timeToNextPacket = 200s\nsim-time-limit = 30d";

/// Losses that come `together` at a time vary so many times as much as a coin does.
#[track_caller]
fn assert_share(found: f64, trials: f64, expected: f64, together: f64) {
    let half_width = 3.29 * (together * expected * (1.0 - expected) / trials).sqrt();
    let share = found / trials;
    assert!(half_width < 0.02, "too few trials: {trials}");
    assert!((share - expected).abs() < half_width, "{share} is not {expected} ± {half_width}");
}

#[track_caller]
fn assert_loses(played: &Played, cause: &str, expected: f64) {
    let lost = played.summary["lost"][cause].as_f64().unwrap();
    assert_eq!(lost + played.count("delivered"), played.count("sent"));
    assert_share(lost, played.count("sent"), expected, 1.0);
}

/// Expected values: Abramson's e^(-2G), with G the load of the other nodes.
#[test]
fn a_pure_aloha_cell_follows_its_formula() {
    for interval_s in [100, 30] {
        let played = play(&format!(
            "**.numberOfNodes = 200\n**.alohaChannelModel = true\n**.florust-airtime = semtech
**.florust-duty-cycle = etsi\n**.initialLoRaCF = 869.525MHz\n**.dataSize = 38B\n**.initialLoRaCR = 1
**.numberOfPacketsToSend = 0\n**.timeTo*Packet = exponential({interval_s}s)
warmup-period = 200s\nsim-time-limit = 200s + 80 * {interval_s}s"
        ));
        let sent = played.count("sent");
        let load = sent * 0.102_656 / f64::from(80 * interval_s) * 199.0 / 200.0;
        assert_share(played.count("delivered"), sent, (-2.0 * load).exp(), 2.0);
    }
}

/// Expected values: the chance of a power below half its mean. That is erf(1/2) for m = 1/2,
/// 1 - e^(-1/2) for Rayleigh, 1 - 2/e for m = 2, and 1 - Q(√8, √5) for K = 4, by SciPy.
#[test]
fn a_faded_link_is_too_weak_as_often_as_its_law_says() {
    for (law, outage) in [
        ("nakagami\n**.florust-nakagami-m = 0.5", 0.520_50),
        ("nakagami", 0.393_47),
        ("nakagami\n**.florust-nakagami-m = 2", 0.264_24),
        ("rice\n**.florust-rice-k = 0", 0.393_47),
        ("rice", 0.212_83),
    ] {
        // That leaves 3.01 dB over the sensitivity.
        let link = "**.loRaGW[0].florust-cable-loss = 7.5797dB";
        assert_loses(
            &play(&format!("**.florust-fading = {law}\n{link}\n{MANY}")),
            "below sensitivity",
            outage,
        );
    }
}

/// Expected values: `symbol-error-rate.csv` at SF12, for a frame of one symbol.
#[test]
fn a_faded_link_has_as_many_errors_as_the_exact_rate_says() {
    for (law, snr_db, rate) in [
        ("none", -26.0, 0.334_007_1),
        ("nakagami\n**.florust-nakagami-m = 1.5", -20.0, 0.118_435_7),
        ("rice\n**.florust-rice-k = 7", -25.0, 0.301_895),
    ] {
        let played = play(&format!(
            "**.florust-fading = {law}\n**.florust-frame-errors = marcum\n**.florust-sensitivity = none
**.florust-snr-offset = {:.4}dB\n**.initialLoRaSF = 12\n**.dataSize = 1B\n**.florust-overhead = 0B\n{MANY}",
            snr_db - 3.6209
        ));
        assert_loses(&played, "frame error", rate);
    }
}

/// Expected values: LoRaFlexSim's formulas at SF7 by Python, at -5.38 dB, which is 1.59 dB over FLoRa's "noise".
#[test]
fn frame_errors_take_the_true_snr() {
    for (curve, rate) in [("logistic", 0.439_84), ("croce", 0.054_24)] {
        let link = "**.loRaGW[0].florust-cable-loss = 9dB";
        let played = play(&format!("**.florust-frame-errors = {curve}\n{link}\n{MANY}"));
        assert_loses(&played, "frame error", rate);
        assert_eq!(played.scalars.matches(" frameErrors ").count(), 2);
    }
}

/// Expected values: 11.12 dB of margin against a deviation of 10 dB fail with the chance Φ(-1.112).
/// If the reported SNR had a draw of its own, many would lie below what SF7 needs.
#[test]
fn one_draw_of_the_noise_serves_every_decision() {
    let played =
        play(&format!("**.florust-noise = thermal\n**.florust-noise-deviation = 10dB\n{MANY}"));
    assert_loses(&played, "below sensitivity", 0.133_05);
    assert!((-7.5..-7.45).contains(&played.snir_db("min")), "{}", played.snir_db("min"));
}

/// Expected value: (1 + erf((8 - 6) / 3)) / 2 for the stronger frame, and nothing for the weaker.
#[test]
fn a_lead_wins_with_the_chance_of_the_error_function() {
    let played = play(&format!(
        "**.florust-capture = erf\n**.numberOfNodes = 2\n**.loRaNodes[1].**.initialLoRaTP = 6dBm\n{MANY}"
    ));
    assert_share(played.count("delivered"), played.count("sent") / 2.0, 0.827_11, 1.0);
}
