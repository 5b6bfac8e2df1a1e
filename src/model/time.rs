//! Simulated time, counted in whole ticks as OMNeT++ counts it.

use super::Error;

const POWERS_OF_TEN: [i64; 19] = {
    let (mut powers, mut exponent) = ([1; 19], 1);
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

const SCALES: [[f64; 2]; 32] = {
    let (mut scales, mut exponent) = ([[1.0; 2]; 32], 1);
    while exponent < POWERS_OF_TEN.len() {
        let ticks = POWERS_OF_TEN[exponent] as f64;
        scales[exponent] = [ticks, 1.0 / ticks];
        exponent += 1;
    }
    scales
};

/// The length of one tick: OMNeT++'s `simtime-resolution`. The default is one picosecond.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Resolution {
    decimals: u32,
}

impl Resolution {
    pub(crate) const MICROSECONDS: Self = Self { decimals: 6 };

    /// Ticks of 10 to the power of `exponent` seconds, for an exponent from -18 to 0.
    pub fn from_exponent(exponent: i32) -> Result<Self, Error> {
        match exponent {
            -18..=0 => Ok(Self { decimals: exponent.unsigned_abs() }),
            _ => Err(Error::Resolution(exponent)),
        }
    }

    /// How many decimal places of a second a tick resolves.
    pub fn decimals(self) -> u32 {
        self.decimals
    }

    /// How many ticks make a second.
    pub fn ticks_per_second(self) -> i64 {
        POWERS_OF_TEN[self.decimals as usize]
    }

    /// Rounds seconds to the nearest tick, halves upwards, as OMNeT++'s `SimTime` does.
    #[inline]
    pub fn duration(self, seconds: f64) -> Result<Duration, Error> {
        Duration::nearest(self.scales()[0] * seconds)
    }

    /// The ticks of [`duration`](Self::duration), for seconds that are known to fit and not to be
    /// negative.
    #[inline]
    pub(crate) fn ticks(self, seconds: f64) -> i64 {
        (self.scales()[0] * seconds + 0.5) as i64
    }

    /// As OMNeT++ converts: by a rounded reciprocal, which is not the same as dividing.
    pub(crate) fn seconds(self, duration: Duration) -> f64 {
        duration.0 as f64 * self.scales()[1]
    }

    /// For tables: a time that has few digits keeps them.
    pub(crate) fn nearest_seconds(self, duration: Duration) -> f64 {
        duration.0 as f64 / self.scales()[0]
    }

    /// The ticks of a second, and the seconds of a tick.
    #[inline(always)]
    fn scales(self) -> [f64; 2] {
        SCALES[self.decimals as usize % SCALES.len()]
    }
}

impl Default for Resolution {
    fn default() -> Self {
        Self { decimals: 12 }
    }
}

/// A moment, in ticks since the start of the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Instant(i64);

impl Instant {
    /// The start of the run.
    pub const ZERO: Self = Self(0);
    pub(crate) const NEVER: Self = Self(i64::MAX);

    /// The moment `ticks` after the start.
    pub const fn from_ticks(ticks: i64) -> Self {
        Self(ticks)
    }

    /// Ticks since the start.
    pub const fn ticks(self) -> i64 {
        self.0
    }

    /// The moment `duration` later, unless the clock cannot count that far.
    pub fn after(self, duration: Duration) -> Result<Self, Error> {
        sum(self.0, duration.0).map(Self)
    }

    pub(crate) fn since(self, earlier: Self) -> Duration {
        Duration(self.0.saturating_sub(earlier.0))
    }
}

/// A length of time in ticks, made by [`Resolution::duration`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Duration(i64);

impl Duration {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const TICK: Self = Self(1);

    pub(crate) const fn from_ticks(ticks: i64) -> Self {
        Self(ticks)
    }

    pub(crate) const fn ticks(self) -> i64 {
        self.0
    }

    pub(crate) fn plus(self, other: Self) -> Result<Self, Error> {
        sum(self.0, other.0).map(Self)
    }

    pub(super) fn times(self, factor: f64) -> Result<Self, Error> {
        Self::nearest(self.0 as f64 * factor)
    }

    #[inline]
    fn nearest(ticks: f64) -> Result<Self, Error> {
        // The cast rounds a positive number down, and is much quicker than `floor`.
        let ticks = if ticks >= 0.0 { ticks + 0.5 } else { (ticks + 0.5).floor() };
        if ticks.abs() < i64::MAX as f64 {
            Ok(Self(ticks as i64))
        } else {
            Err(Error::ClockOverflow)
        }
    }
}

/// The time from `start` up to, but not including, `end`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    /// The first tick inside.
    pub start: Instant,
    /// The first tick after.
    pub end: Instant,
}

/// With `ok_or`, each sum would make an error and drop it again.
#[inline(always)]
fn sum(ticks: i64, more: i64) -> Result<i64, Error> {
    match ticks.checked_add(more) {
        Some(sum) => Ok(sum),
        None => Err(Error::ClockOverflow),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // Expected values: `SimTime::toInt64` and `setScaleExp` in OMNeT++ 6.2's simtime.h.
    #[test]
    fn seconds_round_to_the_nearest_tick_and_halves_upwards() {
        let seconds = Resolution::from_exponent(0).unwrap();
        assert_eq!(seconds.duration(2.4), Ok(Duration(2)));
        assert_eq!(seconds.duration(2.5), Ok(Duration(3)));
        assert_eq!(seconds.duration(-2.5), Ok(Duration(-2)));
        assert_eq!(Resolution::default().duration(1.2), Ok(Duration(1_200_000_000_000)));
    }

    #[test]
    fn times_that_the_clock_cannot_hold_are_errors() {
        let seconds = Resolution::from_exponent(0).unwrap();
        assert_eq!(seconds.duration(2_f64.powi(63)), Err(Error::ClockOverflow));
        assert_eq!(seconds.duration(f64::NAN), Err(Error::ClockOverflow));
        assert_eq!(Instant(i64::MAX).after(Duration(1)), Err(Error::ClockOverflow));
    }

    #[test]
    fn resolutions_run_from_attoseconds_to_seconds() {
        assert_eq!(Resolution::from_exponent(-18).unwrap().decimals(), 18);
        assert_eq!(Resolution::from_exponent(-19), Err(Error::Resolution(-19)));
        assert_eq!(Resolution::from_exponent(1), Err(Error::Resolution(1)));
    }
}
