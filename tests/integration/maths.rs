//! Telling another maths library from a real difference.
//!
//! The recordings were made with glibc. With a library that rounds as it does, the tests demand
//! equality. With any other they allow a difference in the last digits of a real number, and no more.
#![allow(dead_code, reason = "three test programs share this file, and none uses all of it")]

use std::hint::black_box;
use std::sync::LazyLock;

/// The same sum over Python's `math`, on glibc 2.36 for x86-64.
const OF_GLIBC: u64 = 0x5523_74b3_fbf4_9700;

/// A share of the value. A tick of a drawn time, and a statistic's cancellation, stay within it.
pub(crate) const LAST_DIGITS: f64 = 1e-9;

/// Whether this platform rounds otherwise than the one that made the recordings.
pub(crate) fn is_foreign() -> bool {
    static IS_FOREIGN: LazyLock<bool> = LazyLock::new(|| {
        let values = (1..=4000).map(|step| black_box(f64::from(step) / 37.0)).flat_map(|x| {
            let powers = [black_box(10_f64).powf(-x / 7.0), x.powf(2.08), (-x).exp()];
            powers.into_iter().chain([x.ln(), x.log10(), x.sin(), x.cos()])
        });
        values.fold(0, |sum: u64, own| sum.wrapping_mul(31).wrapping_add(own.to_bits())) != OF_GLIBC
    });
    *IS_FOREIGN
}

/// For a test of a report's wording, which needs a recording to agree up to the chosen place.
pub(crate) fn spoils_this_test() -> bool {
    if is_foreign() {
        eprintln!("skipped: this test needs the maths library that made the recordings");
    }
    is_foreign()
}

/// Whether a text is the recorded one, as far as this maths library can give it.
pub(crate) fn agrees(recorded: &str, own: &str) -> bool {
    recorded == own || is_foreign() && differs_only_in_last_digits(recorded, own)
}

fn differs_only_in_last_digits(recorded: &str, own: &str) -> bool {
    let [recorded, own] = [recorded, own].map(|text| Vec::from_iter(text.split([' ', '\t', '='])));
    let number = |word: &str| word.trim_end_matches(char::is_alphabetic).parse::<f64>();
    let unit =
        |word: &str| String::from_iter(word.chars().rev().take_while(|own| own.is_alphabetic()));
    let is_close = |(a, b): (&&str, &&str)| match (number(a), number(b)) {
        _ if a == b => true,
        _ if unit(a) != unit(b) => false,
        (Ok(x), Ok(y)) => {
            (a.contains('.') || b.contains('.')) && (x - y).abs() <= LAST_DIGITS * x.abs()
        }
        _ => false,
    };
    recorded.len() == own.len() && recorded.iter().zip(&own).all(is_close)
}

#[test]
fn last_digits_are_told_from_a_real_difference() {
    assert!(differs_only_in_last_digits("max 501.62438604009", "max 501.62438604008"));
    for (recorded, own) in [
        ("max 501.624386", "max 501.624387"),
        ("count 10000000000", "count 10000000001"),
        ("max 1.5", "min 1.5"),
        ("max 1.5", "max 1.5 2"),
        ("0", "1.0e-300"),
        ("1.5ms", "1.5s"),
    ] {
        assert!(!differs_only_in_last_digits(recorded, own), "{own}");
    }
}
