//! Small-scale fading: a random factor on a frame's power, whose mean is one.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::ops::RangeInclusive;

use statrs::function::gamma::checked_gamma_lr;

use super::Error;
use super::keyed_generator::normal;

/// How the power of a link varies from frame to frame. The default is not at all.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Fading(pub(super) Law);

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) enum Law {
    #[default]
    Steady,
    Nakagami(f64),
    Rice(f64),
}

impl Fading {
    /// No fading, which leaves only white Gaussian noise.
    pub const NONE: Self = Self(Law::Steady);

    pub(crate) const NAKAGAMI_M: RangeInclusive<f64> = 0.5..=1e3;
    pub(crate) const RICE_K: RangeInclusive<f64> = 0.0..=1e6;
    /// The deepest fading raises one frame in 740 by more than this.
    pub(super) const RARE_PEAK_DB: f64 = 10.2;

    /// Nakagami fading, with `m` from 0.5 to 1,000. At 1 it is Rayleigh's.
    pub fn nakagami(m: f64) -> Result<Self, Error> {
        Error::unless_within("Nakagami's m", m, Self::NAKAGAMI_M).map(|()| Self(Law::Nakagami(m)))
    }

    /// Rice fading, where the direct ray has `k` times the power of the rest, up to a million. At
    /// 0 it is Rayleigh's.
    pub fn rice(k: f64) -> Result<Self, Error> {
        Error::unless_within("Rice's K", k, Self::RICE_K).map(|()| Self(Law::Rice(k)))
    }

    /// One draw of the factor. `uniform` supplies random numbers in `[0, 1)`.
    pub(crate) fn gain(self, mut uniform: impl FnMut() -> f64) -> f64 {
        match self.0 {
            Law::Steady => 1.0,
            Law::Nakagami(m) => gamma(m, uniform) / m,
            Law::Rice(k) => {
                let scatter = (0.5 / (k + 1.0)).sqrt();
                let in_phase = (k / (k + 1.0)).sqrt() + normal(scatter, &mut uniform);
                let quadrature = normal(scatter, uniform);
                in_phase * in_phase + quadrature * quadrature
            }
        }
    }

    /// The chance that the factor is below `gain`.
    pub(crate) fn share_below(self, gain: f64) -> f64 {
        match self.0 {
            Law::Steady => f64::from(gain > 1.0),
            Law::Nakagami(m) => checked_gamma_lr(m, m * gain).unwrap_or(f64::from(gain > 1.0)),
            Law::Rice(k) => in_circle((2.0 * k).sqrt(), (2.0 * (k + 1.0) * gain).sqrt()),
        }
    }

    /// What that tends to in the deepest fades.
    pub(crate) fn share_far_below(self, gain: f64) -> f64 {
        match self.0 {
            Law::Steady => 0.0,
            Law::Nakagami(m) => (m * (m * gain).ln() - libm::lgamma(m + 1.0)).exp(),
            Law::Rice(k) => (k + 1.0) * (-k).exp() * gain,
        }
    }
}

/// The chance that a standard normal point around `(offset, 0)` lies within `radius` of the origin.
/// The series of Marcum's Q would need thousands of terms for a large K.
fn in_circle(offset: f64, radius: f64) -> f64 {
    const STRIPS: u32 = 24;
    let step = (9.0 / radius).min(1.0).asin() / f64::from(STRIPS);
    let strips = (0..STRIPS).map(|strip| {
        let (sine, cosine) = ((f64::from(strip) + 0.5) * step).sin_cos();
        let (height, half) = (radius * sine, radius * cosine);
        let [near, far] = [-half, half].map(|end| libm::erfc((offset + end) * FRAC_1_SQRT_2));
        // The two tails would cancel.
        let within = match half < 1e-6 {
            true => 4.0 * half * (-0.5 * offset * offset).exp() / TAU.sqrt(),
            false => near - far,
        };
        within * (-0.5 * height * height).exp() * half * step
    });
    (strips.sum::<f64>() / TAU.sqrt()).min(1.0)
}

/// By Marsaglia and Tsang's method. A crate's could change, and stored traces depend on each bit.
fn gamma(shape: f64, mut uniform: impl FnMut() -> f64) -> f64 {
    let (shape, shrink) = match shape < 1.0 {
        true => (shape + 1.0, (1.0 - uniform()).powf(1.0 / shape)),
        false => (shape, 1.0),
    };
    let mode = shape - 1.0 / 3.0;
    loop {
        let x = normal(1.0, &mut uniform);
        let root = 1.0 + x / (9.0 * mode).sqrt();
        let cube = root * root * root;
        if root > 0.0 && (1.0 - uniform()).ln() < 0.5 * x * x + mode * (1.0 - cube + cube.ln()) {
            return mode * cube * shrink;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::keyed_generator::{KeyedGenerator, Purpose};
    use super::*;

    /// Expected values: the power has a mean of one, and a variance of 1/m or (2K + 1)/(K + 1)².
    #[test]
    fn draws_have_the_moments_of_their_law() {
        const COUNT: u64 = 200_000;
        let nakagami = [0.5, 0.75, 1.0, 3.0].map(|m| (Fading::nakagami(m), 1.0 / m));
        let rice =
            [0.0, 4.0, 100.0].map(|k| (Fading::rice(k), (2.0 * k + 1.0) / ((k + 1.0) * (k + 1.0))));
        for (fading, variance) in nakagami.into_iter().chain(rice) {
            let fading = fading.unwrap();
            let gains =
                (0..COUNT).map(|seed| fading.gain(KeyedGenerator(seed).uniforms(Purpose::Fading)));
            let gains = Vec::from_iter(gains);
            let mean_of = |of: fn(&f64) -> f64| gains.iter().map(of).sum::<f64>() / COUNT as f64;
            let standard_error = (variance / COUNT as f64).sqrt();
            assert!((mean_of(|gain| *gain) - 1.0).abs() < 4.0 * standard_error, "{fading:?}");
            let spread = mean_of(|gain| (gain - 1.0).powi(2));
            assert!((spread / variance - 1.0).abs() < 0.04, "{fading:?}: {spread}");
        }
    }

    /// Expected values: Rayleigh's 1 - exp(-g), and scipy's `gamma.cdf` and `ncx2.cdf`.
    #[test]
    fn the_share_below_a_gain_is_that_of_the_law() {
        let (nakagami, rice) = (|m| Fading::nakagami(m).unwrap(), |k| Fading::rice(k).unwrap());
        for (fading, gain, expected) in [
            (rice(0.0), 1e-20, 1e-20),
            (rice(0.0), 0.3, 1.0 - (-0.3_f64).exp()),
            (nakagami(1.0), 0.3, 1.0 - (-0.3_f64).exp()),
            (nakagami(0.5), 0.001, 2.522712063e-02),
            (nakagami(3.0), 0.5, 1.911531695e-01),
            (nakagami(3.0), 1e-18, 4.500000000e-54),
            (nakagami(1000.0), 0.95, 5.505468623e-02),
            (rice(4.0), 0.01, 9.848360848e-04),
            (rice(10.0), 1.5, 8.796835954e-01),
            (rice(100.0), 0.1, 1.403708540e-22),
            (rice(100.0), 1.2, 9.182439772e-01),
            (rice(1000000.0), 0.999, 2.398048235e-01),
        ] {
            approx::assert_relative_eq!(
                fading.share_below(gain),
                expected,
                epsilon = 0.0,
                max_relative = 1e-7
            );
        }
    }

    #[test]
    fn a_law_outside_its_range_is_refused() {
        let cause = Fading::nakagami(0.49).unwrap_err().to_string();
        assert_eq!(cause, "Nakagami's m must be from 0.5 to 1000, not 0.49");
        assert!(Fading::rice(-0.1).is_err() && Fading::rice(f64::NAN).is_err());
    }
}
