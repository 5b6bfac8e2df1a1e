//! Powers, frequencies and decibels.

use std::hint::black_box;

/// Powers that differ by this factor keep their order through any sum or logarithm here.
pub(super) const BEYOND_ROUNDING: f64 = 1.0 + 1e-6;

/// A power in watts.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Watts(pub f64);

impl Watts {
    /// Converts from decibels over one milliwatt.
    pub fn from_dbm(dbm: f64) -> Self {
        Self(db_to_ratio(dbm) / 1000.0)
    }

    /// What a current in milliamperes takes from a supply.
    pub(crate) fn drawn(volts: f64, milliamperes: f64) -> Self {
        Self(volts * milliamperes / 1000.0)
    }

    /// Converts to decibels over one milliwatt.
    pub fn to_dbm(self) -> f64 {
        ratio_to_db(self.0 * 1000.0)
    }
}

/// A frequency or a bandwidth in hertz.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Hertz(pub f64);

pub(crate) fn db_to_ratio(db: f64) -> f64 {
    // For some targets, such as macOS, LLVM rewrites `pow(10, x)` as `exp10(x)`, which need not
    // round like the `pow` in FLoRa's recordings. It cannot when it does not see the base.
    black_box(10.0_f64).powf(db / 10.0)
}

pub(crate) fn ratio_to_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn dbm_follows_its_definition() {
        assert_eq!(Watts::from_dbm(30.0), Watts(1.0));
        assert_eq!(Watts(1e-3).to_dbm(), 0.0);
        // LoRaRadio.ned gives 25.118 mW for the 14 dBm of a node.
        assert_relative_eq!(Watts::from_dbm(14.0).0, 25.118e-3, max_relative = 1e-4);
    }
}
