//! Losing a frame to noise.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use super::adr::required_snr_db;
use super::units::ratio_to_db;
use super::{Fading, SpreadingFactor, SymbolErrors};

/// The symbol error rate is kept at so many steps of the power in a symbol's bin.
const STEPS: usize = 256;
const STEP: f64 = 0.25;

/// The curve that gives a frame's chance of an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FrameErrors {
    /// A step around 2 dB above the required SNR, whatever the frame's length.
    Logistic,
    /// From Croce et al.'s bit error rate.
    Croce,
    /// From the exact symbol error rate.
    MarcumQ,
}

impl FrameErrors {
    /// Whether its formula has the gain of despreading in it.
    pub(super) fn despreads(self) -> bool {
        self != Self::Logistic
    }

    /// `snr` is a ratio. No error is corrected.
    pub(super) fn rate(self, snr: f64, sf: SpreadingFactor, bytes: u32) -> f64 {
        let (symbols, peak) = (symbols(sf, bytes), snr * sf.chips());
        match self {
            Self::Logistic => {
                1.0 / (1.0 + (2.0 * (ratio_to_db(snr) - required_snr_db(sf) - 2.0)).exp())
            }
            Self::Croce => {
                any_of(symbols * f64::from(sf.get()), 0.5 * libm::erfc((peak / TAU).sqrt()))
            }
            Self::MarcumQ => any_of(symbols, SymbolErrors::new(sf, Fading::NONE).at_peak(peak)),
        }
    }

    /// Whether `draw` lies below the [rate](Self::rate).
    pub(super) fn strikes(self, draw: f64, snr: f64, sf: SpreadingFactor, bytes: u32) -> bool {
        if self == Self::MarcumQ {
            // The integral takes long. Twice the union bound settles most frames, and the steps on
            // both sides nearly all others.
            let peak = snr * sf.chips();
            if draw >= symbols(sf, bytes) * sf.chips() * (-0.5 * peak).exp() {
                return false;
            }
            let step = ((peak / STEP) as usize).min(STEPS - 1);
            let at_step = |step| any_of(symbols(sf, bytes), symbol_errors_at(sf, step));
            if draw >= at_step(step) {
                return false;
            } else if step + 1 < STEPS && draw < at_step(step + 1) {
                return true;
            }
        }
        draw < self.rate(snr, sf, bytes)
    }
}

fn symbol_errors_at(sf: SpreadingFactor, step: usize) -> f64 {
    static RATES: [[OnceLock<f64>; STEPS]; 8] = [const { [const { OnceLock::new() }; STEPS] }; 8];
    *RATES[usize::from(sf.get()) % 8][step]
        .get_or_init(|| SymbolErrors::new(sf, Fading::NONE).at_peak(step as f64 * STEP))
}

/// Those that carry so many bytes.
pub(crate) fn symbols(sf: SpreadingFactor, bytes: u32) -> f64 {
    (8.0 * f64::from(bytes) / f64::from(sf.get())).ceil()
}

/// The chance that at least one of so many trials fails.
pub(crate) fn any_of(trials: f64, chance: f64) -> f64 {
    -(trials * (-chance).ln_1p()).exp_m1()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::super::fixtures::sf;
    use super::super::keyed_generator::{KeyedGenerator, Purpose};
    use super::super::units::db_to_ratio;
    use super::*;

    /// Expected values: LoRaFlexSim's formulas by Python's `math`, and for Marcum's Q a row of
    /// `symbol-error-rate.csv` over 27 symbols.
    #[test]
    fn each_curve_gives_its_formula() {
        for (curve, snr_db, factor, expected, tolerance) in [
            (FrameErrors::Logistic, -10.5, 9, 0.5, 1e-12),
            (FrameErrors::Logistic, -17.0, 12, 0.119_202_9, 1e-6),
            (FrameErrors::Croce, -7.5, 7, 0.489795659, 1e-6),
            (FrameErrors::Croce, -20.0, 12, 0.028879882, 1e-6),
            (FrameErrors::MarcumQ, -8.0, 7, 1.0 - (1.0_f64 - 1.610_674e-3).powi(27), 1e-6),
        ] {
            let rate = curve.rate(db_to_ratio(snr_db), sf(factor), 23);
            assert_relative_eq!(rate, expected, max_relative = tolerance);
        }
    }

    #[test]
    fn the_shortcuts_change_no_verdict() {
        let mut uniform = KeyedGenerator(1).uniforms(Purpose::Errors);
        for factor in [5, 7, 12] {
            for _ in 0..200 {
                let snr = 70.0 * uniform().powi(2) / sf(factor).chips();
                let rate = FrameErrors::MarcumQ.rate(snr, sf(factor), 23);
                for draw in [uniform(), rate * 0.999, rate * 1.001] {
                    assert_eq!(
                        FrameErrors::MarcumQ.strikes(draw, snr, sf(factor), 23),
                        draw < rate
                    );
                }
            }
        }
    }
}
