//! How often LoRa's demodulator picks the wrong one of its `2^SF` frequency bins.
//!
//! In units of the noise, let `z` be the power in the right bin. Some other bin beats it with the
//! chance `1 - (1 - exp(-z))^(2^SF - 1)`, and the error rate is the mean of that over `z`. The usual
//! series expands the power, and cancels to nothing from SF7 on. Here the mean is integrated, so
//! every term is positive. The approximations cut that series short above a threshold and take the
//! chance as one below it, which is the integral that Courjault's sums of Marcum's Q stand for.

mod integral;
#[cfg(test)]
mod tests;

use super::fading::Law;
use super::units::db_to_ratio;
use super::{Error, Fading, SpreadingFactor};
use integral::Density;

const ORDERS: std::ops::RangeInclusive<f64> = 1.0..=20.0;

/// The rate of symbol errors on a link, at any mean SNR over the channel's whole bandwidth.
///
/// The approximations and asymptotes are those of Courjault, Vrigneau, Berder and Bhatnagar,
/// "Performances de LoRa sur les canaux de Rice et Nakagami", GRETSI 2022. `docs/figures.md` has
/// their errors.
///
/// ```
/// use florust::model::{Fading, SpreadingFactor, SymbolErrors};
///
/// let errors = SymbolErrors::new(SpreadingFactor::new(12)?, Fading::nakagami(1.5)?);
/// assert_eq!(format!("{:.4e}", errors.exact(-10.0)), "4.6970e-3");
/// assert!(errors.approximate(-10.0, 3)? < errors.approximate(-10.0, 1)?);
/// # Ok::<(), florust::model::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SymbolErrors {
    bins: f64,
    fading: Fading,
}

impl SymbolErrors {
    /// For white Gaussian noise on top of `fading`.
    pub fn new(sf: SpreadingFactor, fading: Fading) -> Self {
        Self { bins: sf.chips(), fading }
    }

    /// The rate itself, to about ten digits however small it is.
    pub fn exact(&self, snr_db: f64) -> f64 {
        self.at_peak(self.bins * db_to_ratio(snr_db))
    }

    /// The approximation of an order from 1 to 20. Odd orders lie above the rate, and come closer
    /// as they rise.
    pub fn approximate(&self, snr_db: f64, order: u32) -> Result<f64, Error> {
        let density = Density::new(self.fading, self.bins * db_to_ratio(snr_db));
        self.cut_short(density, order)
    }

    /// The straight line that the approximation of this order tends to at a high SNR. It falls by
    /// `m` decades for each 10 dB, or by one under Rice fading. Without fading there is none.
    pub fn asymptote(&self, snr_db: f64, order: u32) -> Result<Option<f64>, Error> {
        let peak = self.bins * db_to_ratio(snr_db);
        let rate = self.cut_short(Density::at_high_snr(self.fading, peak), order)?;
        Ok((self.fading.0 != Law::Steady).then_some(rate))
    }

    /// `peak` is the signal's mean power in its bin.
    pub(super) fn at_peak(&self, peak: f64) -> f64 {
        let rivals = self.bins - 1.0;
        let chance = |z: f64| -(rivals * (-(-z).exp()).ln_1p()).exp_m1();
        Density::new(self.fading, peak).mean(rivals, 0.0, chance)
    }

    fn cut_short(&self, density: Density, order: u32) -> Result<f64, Error> {
        Error::unless_within("the order", order.into(), ORDERS)?;
        let rivals = self.bins - 1.0;
        let threshold = -crossing(rivals, order).ln();
        Ok(density.mean(rivals, threshold, |z| series(rivals, order, (-z).exp())))
    }
}

/// `1 - (1 - x)^rivals`, up to the power `order` of `x`.
fn series(rivals: f64, order: u32, x: f64) -> f64 {
    let terms = (1..=order).map(f64::from).scan(-1.0, |term, k| {
        *term *= -x * (rivals + 1.0 - k) / k;
        Some(*term)
    });
    terms.sum()
}

/// Where that series reaches one. An even order never does, and takes its threshold from the line
/// through those of the first and the third.
fn crossing(rivals: f64, order: u32) -> f64 {
    if order.is_multiple_of(2) {
        let [first, third] = [1, 3].map(|odd| crossing(rivals, odd));
        return first + (third - first) * f64::from(order - 1) / 2.0;
    }
    let (mut low, mut high) = (0.0, f64::from(order) / rivals);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        *(if series(rivals, order, middle) < 1.0 { &mut low } else { &mut high }) = middle;
    }
    high
}
