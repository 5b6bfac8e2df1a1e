//! Times as exact decimals.

use std::fmt;

use crate::formats::trace::scan_digits;
use crate::model::{Instant, Resolution};

/// OMNeT++'s finest resolution is the attosecond.
const DECIMALS: usize = 18;
const POWERS_OF_TEN: [u64; DECIMALS + 1] = {
    let (mut powers, mut exponent) = ([1; DECIMALS + 1], 1);
    while exponent <= DECIMALS {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};
const PER_SECOND: u128 = POWERS_OF_TEN[DECIMALS] as u128;

/// A simulated time, exact whatever the run's resolution. It is displayed in seconds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i128);

impl Time {
    /// The time of a tick of a run's clock.
    pub fn new(instant: Instant, resolution: Resolution) -> Self {
        let tick = POWERS_OF_TEN[DECIMALS - resolution.decimals() as usize];
        Self(i128::from(instant.ticks()) * i128::from(tick))
    }

    /// The time in units of 10<sup>-18</sup> s.
    pub fn attoseconds(self) -> i128 {
        self.0
    }

    pub(crate) fn seconds(self) -> f64 {
        self.0 as f64 / PER_SECOND as f64
    }

    /// The tick that it lies in, if the clock counts that far.
    pub(crate) fn to_instant(self, resolution: Resolution) -> Option<Instant> {
        let tick = Self::new(Instant::from_ticks(1), resolution);
        i64::try_from(self.0 / tick.0).ok().map(Instant::from_ticks)
    }

    pub(crate) fn from_attoseconds(attoseconds: i128) -> Self {
        Self(attoseconds)
    }

    /// The time at the start of `text`, and what follows it.
    #[inline(always)]
    pub(crate) fn scan(text: &[u8]) -> Option<(Self, &[u8])> {
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let (whole, length) = scan_digits(unsigned)?;
        let mut size = u128::from(whole) * PER_SECOND;
        let mut rest = &unsigned[length..];
        if let Some(decimals) = rest.strip_prefix(b".") {
            let (fraction, places) = scan_digits(decimals).unwrap_or_default();
            size += u128::from(fraction) * u128::from(POWERS_OF_TEN[DECIMALS.checked_sub(places)?]);
            rest = &decimals[places..];
        }
        if let [b'e' | b'E', exponent @ ..] = rest {
            (size, rest) = scaled(size, exponent)?;
        }
        let size = i128::try_from(size).ok()?;
        Some((Self(if unsigned.len() < text.len() { -size } else { size }), rest))
    }

    /// Appends the seconds, without trailing zeros.
    pub(super) fn write(self, out: &mut Vec<u8>) {
        let size = self.0.unsigned_abs();
        let whole = size / PER_SECOND;
        let fraction = (size - whole * PER_SECOND) as u64;
        let mut digits = itoa::Buffer::new();
        out.extend((self.0 < 0).then_some(b'-'));
        out.extend_from_slice(digits.format(whole).as_bytes());
        if fraction > 0 {
            // A leading one keeps the fraction's leading zeros.
            let padded = digits.format(POWERS_OF_TEN[DECIMALS] + fraction);
            out.push(b'.');
            out.extend_from_slice(&padded.trim_end_matches('0').as_bytes()[1..]);
        }
    }
}

/// Applies the exponent that old files may give a time, unless digits would be lost.
#[cold]
fn scaled(size: u128, exponent: &[u8]) -> Option<(u128, &[u8])> {
    let digits = exponent.strip_prefix(b"-").or(exponent.strip_prefix(b"+")).unwrap_or(exponent);
    let (places, length) = scan_digits(digits)?;
    let factor = 10_u128.checked_pow(places.try_into().ok()?)?;
    let size = match exponent.starts_with(b"-") {
        true => size.is_multiple_of(factor).then_some(size / factor),
        false => size.checked_mul(factor),
    };
    Some((size?, &digits[length..]))
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write(&mut text);
        f.write_str(&String::from_utf8_lossy(&text))
    }
}

/// As text, so that no tick is lost.
impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
