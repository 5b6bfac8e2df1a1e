//! `florust calc`

mod arguments;
mod errors;

use serde_json::Value;

use crate::support::{Workspace, assert_near, column, florust};

#[track_caller]
fn calc(arguments: &str) -> Value {
    let said = florust(format!("calc {arguments} --json").split_whitespace());
    assert_eq!(said.status, 0, "{}", said.stderr);
    said.json()
}

#[track_caller]
fn assert_column(arguments: &str, key: &str, expected: &[f64], within: f64) {
    assert_near(&column(&calc(arguments), key), expected, within);
}

/// Expected values: Semtech's AN1200.13 by hand, as in the model's tests; FLoRa's event log; and
/// 99 airtimes of waiting.
#[test]
fn airtime_and_duty_cycle() {
    assert_column(
        "airtime --sf 7,9,12 --payload 51B",
        "airtime_ms",
        &[102.656, 328.704, 2465.792],
        0.0,
    );
    assert_column(
        "airtime --sf 7,12 --formula flora --coding-rate 4/8",
        "airtime_ms",
        &[78.08, 1712.128],
        0.0,
    );
    for (flags, milliseconds) in [
        ("--header implicit", 308.224),
        ("--preamble 12", 345.088),
        ("--coding-rate 4/8", 476.16),
        ("--low-data-rate true", 390.144),
        ("--bandwidth 250000Hz", 164.352),
    ] {
        assert_column(
            &format!("airtime --sf 9 --payload 51B {flags}"),
            "airtime_ms",
            &[milliseconds],
            0.0,
        );
    }
    assert_column(
        "airtime --sf 9 --payload 55B --crc false,true",
        "airtime_ms",
        &[328.704, 349.184],
        0.0,
    );
    let duty = calc("airtime --sf 9 --payload 51B --duty-cycle 1%,10%");
    assert_near(&column(&duty, "wait_s"), &[99.0 * 0.328_704, 9.0 * 0.328_704], 1e-9);
    assert_near(&column(&duty, "frames_per_hour"), &[1.825 * 60.0, 18.25 * 60.0], 0.3);
}

/// Expected values: a table in whole bits a second, which sums to 21,531; and
/// 100,000 Σ SF / 2^SF, which is 21,533.203125.
#[test]
fn the_seven_bit_rates() {
    let rates = calc("airtime --sf 6..12");
    assert_near(
        &column(&rates, "bit_rate_kbps"),
        &[9.375, 5.468, 3.125, 1.757, 0.976, 0.537, 0.293],
        1e-3,
    );
    assert_eq!(rates["sum"]["bit_rate_kbps"], 21.533_203_125);
}

/// Expected values: each model's formula by hand, FLoRa's sensitivities, and scipy's normal law.
#[test]
fn link_budget_and_choice_of_sf() {
    for (flags, dbm) in [
        ("--distance 400m", 14.0 - 148.21),
        ("--distance 400m --power 100mW --gain 6dBi --loss 2dB --margin 10dB", 14.0 - 148.21),
        ("--distance 400m --path-loss very_long_range", 27.0 + 37.5 - 148.21),
        ("--distance 10km --path-loss flora_hata", 14.0 - 162.7),
        ("--distance 10km --path-loss flora_oulu", 14.0 - 152.15),
        ("--distance 10km --path-loss rural_long_range", -125.0),
        ("--distance 10km --path-loss hata_urban", 14.0 - 126.009 - 35.225),
        (
            "--distance 1km --path-loss hata_urban --frequency 169MHz --gateway-height 50m --node-height 3m",
            14.0 - 101.789,
        ),
        ("--distance 1km --path-loss free_space --frequency 1GHz", 14.0 - 92.448),
        (
            "--distance 1km --path-loss log_distance --reference-distance 10m --reference-loss 60dB --exponent 3",
            -106.0,
        ),
    ] {
        assert_column(&format!("link {flags}"), "received_dbm", &[dbm], 2e-3);
    }
    let steps = calc("link --distance 129m,130m,544m,545m");
    assert_eq!(format!("{:?}", column(&steps, "lowest_sf")), "[7.0, 8.0, 12.0, NaN]");
    assert_column("link --distance 400m", "snr_db", &[-134.21 + 174.0 - 50.969 - 6.0], 1e-3);
    assert_column("link --distance 400m --noise -125dBm", "lowest_sf", &[8.0], 0.0);
    assert_column("link --distance 500m --sf 12", "heard_percent", &[58.585_017], 1e-5);
    assert_column("range --sf 12 --heard 50%,90%", "range_m", &[544.75, 328.274], 1e-2);
}

#[test]
fn a_model_outside_its_range_is_warned_of() {
    for (arguments, warning) in [
        ("link --distance 100m --path-loss hata_urban", "Okumura-Hata holds from 1 to 20 km"),
        ("range --bandwidth 62.5kHz", "gives -126.5 dBm"),
    ] {
        assert!(calc(arguments)["warnings"][0].as_str().unwrap().contains(warning));
    }
    assert_eq!(calc("range --bandwidth 0.125MHz")["warnings"], serde_json::json!([]));
}

/// Expected values: 2D²/λ as it is tabled for a panel at 800 MHz and a dish at 2 GHz.
#[test]
fn fraunhofer_distance() {
    assert_column("fraunhofer --size 1m --frequency 800MHz", "distance_m", &[5.3], 0.05);
    assert_column("fraunhofer --size 3m --frequency 2GHz", "distance_m", &[120.0], 0.1);
}

/// Expected values: a study by others of 1,000 devices, hence the 2.5 points; and for a disc of
/// 544.75 m without shadowing, its area.
#[test]
fn coverage_of_a_square() {
    let city = "coverage --side 8km --path-loss hata_urban --shadowing 8dB --gain 6dBi \
                --margin 10dB --noise -123dBm";
    let one = calc(city);
    assert_near(&column(&one, "covered_percent"), &[40.5, 51.6, 61.6, 70.4, 77.7, 86.1], 2.5);
    assert_near(&column(&one, "as_lowest_sf_percent"), &[40.5, 11.1, 10.0, 8.8, 7.3, 8.4], 2.5);
    assert_column(
        &format!("{city} --gateways 4"),
        "covered_percent",
        &[88.7, 94.5, 97.6, 99.2, 99.6, 100.0],
        2.5,
    );

    let disc = 100.0 * std::f64::consts::PI * 544.75_f64.powi(2) / (4000.0 * 2000.0);
    let plain = "coverage --side 4km --other-side 2km --shadowing 0dB --sf 12";
    assert_column(&format!("{plain} --gateways 1,2"), "covered_percent", &[disc, 2.0 * disc], 0.05);
    assert_column(
        &format!("{plain} --at 0m,0m --at 3km,1km"),
        "covered_percent",
        &[1.25 * disc],
        0.05,
    );
}

/// Expected values: e^(-2G), and the formulas of `src/analysis/capacity.rs` term by term in Python.
#[test]
fn capacity() {
    assert_column("capacity --nodes 50,100,200", "aloha", &[0.37, 0.135, 0.018], 0.0025);
    assert_column("capacity --nodes 300 --channels 3", "aloha", &[(-2_f64).exp()], 1e-12);
    assert_column("capacity --payload 51B --interval 65.7408s", "aloha", &[(-1_f64).exp()], 1e-12);
    for (flags, perfect, realistic) in [
        ("", 0.363_222_511_05, 0.182_964_472_80),
        ("--receivers 4", 0.625_128_825_91, 0.290_668_374_13),
        ("--nodes 300 --receivers 3", 0.454_494_060_01, 0.031_953_061_22),
    ] {
        let both = calc(&format!("capacity {flags} --capture perfect,realistic"));
        assert_near(&column(&both, "success"), &[perfect, realistic], 1e-10);
        assert_near(
            &["perfect_capture", "realistic_capture"].map(|key| column(&both, key)[0]),
            &[perfect, realistic],
            1e-10,
        );
    }
    let composite = calc("capacity --nodes 50 --payload 51B --heard 90% --lead 9dB");
    assert_near(&column(&composite, "success"), &[0.305_051_282_08], 1e-10);
    assert_near(&column(&composite, "round_time_s"), &[32.8704 / 0.305_051_282_08], 1e-7);
    // The whole part of -ln(target / heard) / (2 duty cycle).
    assert_column(
        "capacity --duty-cycle 0.001% --target 90%,50%,100%",
        "most_nodes",
        &[5268.0, 34657.0, 0.0],
        0.0,
    );
    assert_column("capacity --heard 80% --target 90%,40%", "most_nodes", &[0.0, 34.0], 0.0);
}

/// Expected values: charge by hand, and the engine's account of a day at the same interval.
#[test]
fn battery_lifetime() {
    let millicoulombs =
        44.0 * 0.328_704 + 9.7 * 2.0 + 1.4 * 0.003 + 0.02 * (600.0 - 4.329_704) + 1e-4 * 1.998;
    let days = 2400.0 / (millicoulombs / 600.0) / 24.0;
    let by_hand = "battery --sf 9 --payload 51B --sleep-current 20µA --self-discharge 0%,10%";
    assert_column(by_hand, "lifetime_days", &[days, 1.0 / (1.0 / days + 0.1 / 365.25)], 1e-6);

    let run = Workspace::new().expect(
        0,
        "run ladder.ini -c OneNode --json --florust-energy=states --sim-time-limit=1d \
         --**.timeToFirstPacket=10s --**.timeToNextPacket=600s",
    );
    let played = &run.json()["runs"][0]["summary"]["energy_by_state"]["shortest_battery_days"];
    assert_column(
        "battery --sf 12 --formula flora --coding-rate 4/8",
        "lifetime_days",
        &[played.as_f64().unwrap()],
        1e-6,
    );
}

#[test]
fn the_manual_shows_what_is_printed() {
    let said = florust("calc airtime --sf 9 --payload 51B".split(' ')).stdout;
    assert!(include_str!("../../docs/planning.md").contains(&format!("```\n{said}```")), "{said}");
}
