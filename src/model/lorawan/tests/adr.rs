//! Both servers' ADR. Expected values: the cases of their owners' tests, as far as they are of
//! settings that florust has. A case of one step is given the SNR that leads to that step.

use super::super::Settings;
use super::super::server::adr::{Sample, chirpstack, things_stack};
use super::region;

fn settings([rate, power, transmissions]: [u8; 3]) -> Settings {
    Settings { rate, power, transmissions }
}

/// So many frames, of which the last comes after `lost` missing ones.
fn frames(count: u32, lost: u32, snr_db: f32) -> Vec<Sample> {
    (0..count).map(|own| (if own + 1 == count { own + lost } else { own }, snr_db)).collect()
}

/// In EU868.
fn required_db(rate: u8) -> f32 {
    -20.0 + 2.5 * f32::from(rate)
}

/// `src/adr/default.rs`. Its weakest power there is 5, for which 7 stands here.
#[test]
fn chirpstack_steps_as_in_its_tests() {
    for (steps, [rate, power], expected) in [
        (0.0, [3, 1], [3, 1]),
        (1.0, [4, 1], [5, 1]),
        (1.0, [5, 1], [5, 2]),
        (2.0, [3, 1], [5, 1]),
        (2.0, [4, 1], [5, 2]),
        (2.0, [5, 1], [5, 3]),
        (2.0, [5, 7], [5, 7]),
        (-1.0, [5, 1], [5, 0]),
        (-1.0, [4, 0], [4, 0]),
        (-10.0, [4, 0], [4, 0]),
    ] {
        let history = frames(20, 0, required_db(rate) + 10.0 + 3.0 * steps);
        let found = chirpstack(region("EU868"), settings([rate, power, 1]), &history, 10.0);
        assert_eq!([found.rate, found.power], expected, "{steps} from {rate}, {power}");
    }
    let after_one =
        |present, snr_db| chirpstack(region("EU868"), settings(present), &[(0, snr_db)], 0.0);
    assert_eq!(after_one([0, 0, 1], -15.0), settings([1, 0, 1]));
    assert_eq!(after_one([6, 0, 1], -7.5), settings([5, 0, 1]));
    assert_eq!(after_one([5, 3, 1], -20.0), settings([5, 3, 1]));
}

/// Its table for losses under 5, 10 and 30 % and for more, of which its tests have three cells.
#[test]
fn chirpstack_repeats_by_the_loss() {
    for (count, lost, expected) in [
        (20, 0, [1, 1, 2]),
        (20, 1, [1, 2, 3]),
        (20, 2, [2, 3, 3]),
        (20, 5, [2, 3, 3]),
        (20, 6, [3; 3]),
        (19, 9, [1, 1, 2]),
    ] {
        let found = [1, 2, 3].map(|own| {
            chirpstack(region("EU868"), settings([5, 0, own]), &frames(count, lost, 0.0), 10.0)
        });
        assert_eq!(found.map(|own| own.transmissions), expected, "{lost}");
    }
}

/// `TestAdaptDataRate`, `TestIssue458` and `TestADRInstability`. The first two are given by their
/// highest SNR, and the first and the last counter.
#[test]
fn the_things_stack_decides_as_in_its_tests() {
    let semtechs = things_stack(region("EU868"), settings([0, 1, 1]), &frames(20, 2, -6.0), 2.0);
    assert_eq!(semtechs, settings([4, 1, 1]));
    for (count, span, snr_db, expected) in [(9, 27, -3.0, [0, 0, 1]), (32, 228, -1.2, [0, 0, 3])] {
        let history = frames(count, span - count, snr_db);
        assert_eq!(
            things_stack(region("US915"), settings([0, 0, 1]), &history, 15.0),
            settings(expected)
        );
    }
    let (mut present, mut history) = (settings([5, 0, 1]), Vec::new());
    for counter in 0..50 {
        history.push((counter, 14.0 - 2.0 * f32::from(present.power)));
        let wanted = things_stack(region("EU868"), present, &history, 15.0);
        assert_eq!(wanted, settings([5, if counter < 20 { 2 } else { 3 }, 1]), "{counter}");
        history.retain(|_| wanted == present);
        present = wanted;
    }
}

/// `TestADRAdaptDataRate`, `TestADRAdaptTxPowerIndex`, `TestADRAdaptNbTrans`, and the floor of
/// -4 dB that it has for SF8 on 500 kHz.
#[test]
fn the_things_stack_steps_as_in_its_tests() {
    for (spare_db, count, [rate, power], expected) in [
        (-15.0, 20, [1, 1], [1, 0]),
        (15.0, 20, [0, 1], [5, 1]),
        (-7.5, 20, [3, 1], [3, 0]),
        (2.5, 20, [0, 1], [1, 0]),
        (3.0, 5, [5, 2], [5, 3]),
        (5.0, 5, [5, 2], [5, 4]),
        (-1.5, 5, [5, 3], [5, 3]),
        (-1.5, 20, [5, 3], [5, 2]),
        (-3.5, 5, [5, 3], [5, 1]),
        (-20.5, 5, [5, 3], [5, 0]),
    ] {
        let snr_db = required_db(rate) + 15.0 + spare_db + if count < 20 { 2.5 } else { 0.0 };
        let found = things_stack(
            region("EU868"),
            settings([rate, power, 1]),
            &frames(count, 0, snr_db),
            15.0,
        );
        assert_eq!([found.rate, found.power], expected, "{spare_db} from {rate}, {power}");
    }
    assert_eq!(
        things_stack(region("US915"), settings([4, 2, 1]), &frames(20, 0, 15.0), 15.0),
        settings([4, 4, 1])
    );
    for (count, lost, expected) in [
        (9, 9, [1, 2, 3]),
        (10, 0, [1, 1, 2]),
        (21, 2, [1, 2, 3]),
        (21, 3, [2, 3, 3]),
        (21, 10, [3; 3]),
    ] {
        let found = [1, 2, 3].map(|own| {
            things_stack(region("EU868"), settings([5, 0, own]), &frames(count, lost, 0.0), 15.0)
        });
        assert_eq!(found.map(|own| own.transmissions), expected, "{count}, {lost}");
    }
}
