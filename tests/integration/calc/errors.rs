//! Rates of wrong symbols and frames.

use super::calc;
use crate::support::{assert_near, column};

#[track_caller]
fn assert_share(found: f64, expected: f64, within: f64) {
    assert_near(&[found / expected], &[1.0], within);
}

/// The flags and the rate of each row of `symbol-error-rate.csv`.
fn reference() -> impl Iterator<Item = (String, f64)> {
    include_str!("../../fixtures/symbol-error-rate.csv").lines().skip(1).map(|line| {
        let [sf, channel, parameter, snr, rate] = Vec::from_iter(line.split(','))[..] else {
            panic!("{line}")
        };
        let fading =
            if channel == "awgn" { String::new() } else { format!("--{channel} {parameter}") };
        (format!("--sf {sf} --snr {snr}dB {fading}"), rate.parse().unwrap())
    })
}

#[test]
fn the_three_forms_follow_the_reference_table() {
    for (flags, rate) in reference().step_by(5) {
        let found = calc(&format!("symbol-errors {flags}"));
        assert_share(column(&found, "exact")[0], rate, 1e-6);
        assert_share(column(&found, "approximate")[0], 1.025 * rate, 0.02);
    }
    let far = calc("symbol-errors --snr 30dB --nakagami 0.5,3");
    let [asymptotes, rates] = ["asymptote", "approximate"].map(|key| column(&far, key));
    (0..2).for_each(|row| assert_share(asymptotes[row], rates[row], 1e-4));
}

/// Expected values: scipy's quadrature over the fading of 1 - (1 - SER)^n, with the SER by
/// quadrature too; for one symbol, or a draw for each, the reference table.
#[test]
fn frames_under_fading() {
    for (flags, rate) in [
        ("--sf 7 --payload 51B --snr 0dB --rice 4", 2.338_919e-2),
        ("--sf 12 --snr -10dB --nakagami 1.5", 1.193_215e-2),
        ("--sf 9 --snr -8dB --rice 100", 1.064_005e-9),
        ("--sf 12 --payload 1B --snr -10dB --nakagami 1.5", 4.697e-3),
        (
            "--sf 12 --snr -10dB --nakagami 1.5 --fades-by symbol",
            1.0 - (1.0 - 4.697e-3_f64).powi(14),
        ),
        ("--sf 7 --payload 23B --snr -8dB", 1.0 - (1.0 - 1.610_674e-3_f64).powi(27)),
    ] {
        assert_share(column(&calc(&format!("frame-errors {flags}")), "exact")[0], rate, 1e-3);
    }
    for fading in ["--rice 4", "--nakagami 2"] {
        let far = calc(&format!("frame-errors --sf 7 --snr 40dB {fading}"));
        assert_share(column(&far, "asymptote")[0], column(&far, "approximate")[0], 1e-3);
    }
}

/// 400 errors give a standard error of 5 % at most, and this allows three.
#[test]
fn chirps_through_noise_give_the_exact_rates() {
    for arguments in [
        "symbol-errors --sf 7 --snr -14dB,-12dB",
        "symbol-errors --sf 9 --snr -19dB",
        "symbol-errors --sf 6 --snr -5dB --nakagami 0.5,3",
        "symbol-errors --sf 6 --snr -7dB --rice 0,10",
        "frame-errors --sf 5 --payload 3B --snr 0dB --rice 0 --fades-by frame,symbol",
    ] {
        let found = calc(&format!("{arguments} --monte-carlo 50000"));
        for (simulated, exact) in
            column(&found, "simulated").into_iter().zip(column(&found, "exact"))
        {
            assert_share(simulated, exact, 0.15);
        }
    }
}

#[test]
fn a_point_depends_on_the_seed_and_not_on_the_sweep() {
    let wrong =
        |flags| column(&calc(&format!("symbol-errors --sf 5 --monte-carlo 1000 {flags}")), "wrong");
    assert_eq!(wrong("--snr -9dB,-8dB")[1..], wrong("--snr -8dB"));
    assert_ne!(wrong("--snr -8dB --seed 1"), wrong("--snr -8dB"));
}
