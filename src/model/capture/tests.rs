//! Expected values are worked out by hand from the rules of FLoRa 1.3.0's `LoRaReceiver`.

use super::super::Watts;
use super::super::fixtures::{microseconds, sf, shifted_by_hz, signal, span};
use super::*;

fn weigh(rule: CollisionRule, wanted: Signal, interferer: Signal) -> Interference {
    rule.weigh(&wanted, &interferer, microseconds()).unwrap()
}

fn during(start: i64, end: i64) -> Signal {
    Signal { span: span(start, end), ..signal(7, -100.0) }
}

#[test]
fn a_lead_equal_to_the_matrix_entry_survives() {
    // Whole powers of ten in milliwatts convert to dBm exactly.
    let at = |factor, watts| Signal { power: Watts(watts), ..signal(factor, 0.0) };
    let verdict = weigh(CollisionRule::Capture, at(11, 1.0), at(10, 100.0));
    assert_eq!(verdict, Interference::Contest { lead_db: -20.0, needed_db: -20.0 });
    assert!(!verdict.destroys());
    assert!(weigh(CollisionRule::Capture, at(11, 1.0), at(10, 100.001)).destroys());
    assert!(weigh(CollisionRule::Capture, at(11, 0.0), at(10, 0.0)).destroys());
}

#[test]
fn the_first_two_preamble_symbols_are_spare() {
    // A symbol of SF7 at 125 kHz lasts 1,024 microseconds (SX1272 datasheet).
    let wanted = during(10_000, 90_000);
    let ending_at = |end| weigh(CollisionRule::Capture, wanted, during(0, end));
    assert_eq!(ending_at(12_048), Interference::SparePreamble);
    assert!(ending_at(12_049).destroys());
}

#[test]
fn aloha_spares_neither_the_preamble_nor_a_strong_frame() {
    let wanted = Signal { span: span(10_000, 90_000), ..signal(12, -20.0) };
    assert!(weigh(CollisionRule::Aloha, wanted, during(0, 10_002)).destroys());
    let elsewhere = shifted_by_hz(during(0, 50_000), 1.0);
    assert_eq!(weigh(CollisionRule::Aloha, wanted, elsewhere), Interference::OtherFrequency);
}

#[test]
fn overlap_is_judged_on_halved_ticks() {
    let aloha = |wanted, interferer| weigh(CollisionRule::Aloha, wanted, interferer);
    assert_eq!(aloha(during(0, 10), during(10, 20)), Interference::OtherTime);
    assert_eq!(aloha(during(0, 10), during(9, 19)), Interference::AlohaOverlap);
    // Middles 5 and 15, halves 5 and 5: the shared tick is lost in the halving.
    assert_eq!(aloha(during(0, 11), during(10, 21)), Interference::OtherTime);
}

#[test]
fn sf6_is_an_error_only_where_the_matrix_would_decide() {
    let outside = Error::OutsideArray { sf: sf(6), array: "the capture matrix" };
    assert!(!outside.aborts_flora());
    let outside = Err(outside);
    let (six, seven) = (signal(6, -100.0), signal(7, -100.0));
    assert_eq!(CollisionRule::Capture.weigh(&six, &seven, microseconds()), outside);
    assert_eq!(CollisionRule::Capture.weigh(&seven, &six, microseconds()), outside);
    assert_eq!(weigh(CollisionRule::Aloha, six, seven), Interference::AlohaOverlap);
}

#[test]
fn the_quick_verdict_is_that_of_the_full_one_however_close_the_contest() {
    let factors = [0.0, 1e-320, 0.5, 1.0 - 1e-5, 1.0 - 1e-16, 1.0, 1.0 + 3e-16, 1.0 + 1e-5, 1e308];
    let others = [during(0, 12_048), during(0, 12_049), shifted_by_hz(during(0, 50_000), 1.0)];
    let rules = [CollisionRule::Capture, CollisionRule::Aloha];
    for (own_sf, other_sf) in (6..=12).flat_map(|own| (6..=12).map(move |other| (own, other))) {
        for (lead_db, mut other) in (-25..=1).flat_map(|db| others.map(|own| (f64::from(db), own)))
        {
            other.channel.sf = sf(other_sf);
            for (factor, rule) in factors.into_iter().flat_map(|own| rules.map(|rule| (own, rule)))
            {
                let mut wanted =
                    Signal { span: span(10_000, 90_000), ..signal(own_sf, lead_db - 100.0) };
                wanted.power.0 *= factor;
                let full = rule.weigh(&wanted, &other, microseconds()).map(Interference::destroys);
                let quick = rule.destroys(&wanted, &other, microseconds());
                assert_eq!(quick, full, "{wanted:?} {other:?}");
            }
        }
    }
}
