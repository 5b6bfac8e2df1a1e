//! Means over the power `z` in a symbol's own bin.

use super::super::Fading;
use super::super::fading::Law;

/// The positive half of Gauss and Legendre's eight points, each with its weight.
const POINTS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
/// In amplitude. The chance of an error drops from one over about two of them.
const PANEL: f64 = 0.125;
/// From here on the chance is its first term, to the last bit.
const TAIL_FROM: f64 = 50.0;
/// The logarithm of a share that no longer shows in a sum.
const NEGLIGIBLE: f64 = -36.0;

/// `exp(log_scale - decay z)` times the sum over `j` of `z^j / j!²` and the product of
/// `first + i step` for each `i` below `j`. That sum is Bessel's I₀ without a step, and else
/// Kummer's ₁F₁.
#[derive(Clone, Copy)]
pub(super) struct Density {
    log_scale: f64,
    decay: f64,
    first: f64,
    step: f64,
}

impl Density {
    /// `peak` is the signal's mean power in the bin.
    pub(super) fn new(Fading(law): Fading, peak: f64) -> Self {
        let ray_among = |ray: f64, scatter: f64| Self {
            log_scale: -ray / scatter - scatter.ln(),
            decay: 1.0 / scatter,
            first: ray / scatter / scatter,
            step: 0.0,
        };
        let peak = if peak > 1e300 { 1e300 } else { peak };
        match law {
            Law::Steady => ray_among(peak, 1.0),
            Law::Rice(k) => ray_among(peak / (k + 1.0) * k, 1.0 + peak / (k + 1.0)),
            Law::Nakagami(m) => {
                let step = peak / (m + peak);
                Self { log_scale: -m * (peak / m).ln_1p(), decay: 1.0, first: m * step, step }
            }
        }
    }

    /// Its first term in powers of `1 / peak`.
    pub(super) fn at_high_snr(Fading(law): Fading, peak: f64) -> Self {
        let flat = |log_scale| Self { log_scale, decay: 0.0, first: 0.0, step: 0.0 };
        match law {
            Law::Steady => flat(f64::NEG_INFINITY),
            Law::Rice(k) => flat(((k + 1.0) / peak).ln() - k),
            Law::Nakagami(m) => {
                Self { log_scale: m * (m / peak).ln(), decay: 1.0, first: m, step: 1.0 }
            }
        }
    }

    /// The mean of a chance that is one up to `threshold`, and tends to `rivals exp(-z)`.
    pub(super) fn mean(self, rivals: f64, threshold: f64, chance: impl Fn(f64) -> f64) -> f64 {
        // The series would take long over a result that no float holds.
        if !self.log_scale.is_finite() || self.log_scale < -1e4 {
            return self.log_scale.exp();
        }
        let log_chance = |z: f64| match z {
            _ if z < threshold => 0.0,
            _ if z < TAIL_FROM => chance(z).ln(),
            _ => rivals.ln() - z,
        };
        // A panel ends at the threshold, where the chance has a kink or a jump.
        let knee = threshold.sqrt();
        let width = if knee > 0.0 { knee / (knee / PANEL).ceil() } else { PANEL };
        let (mut sum, mut highest) = (0.0, f64::NEG_INFINITY);
        for panel in 0_u32.. {
            let (middle, mut latest) = ((f64::from(panel) + 0.5) * width, 0.0);
            for (offset, weight) in POINTS.iter().flat_map(|&(x, w)| [(-x, w), (x, w)]) {
                let amplitude = middle + 0.5 * width * offset;
                let z = amplitude * amplitude;
                latest = log_chance(z) + self.log_at(z);
                sum += weight * width * amplitude * latest.exp();
                highest = latest.max(highest);
            }
            if latest < highest + NEGLIGIBLE || latest.is_nan() {
                break;
            }
        }
        sum
    }

    fn log_at(self, z: f64) -> f64 {
        const HUGE: f64 = 1e200;
        let (mut sum, mut term, mut log_factor) = (1.0, 1.0, 0.0);
        for j in (0_u32..).map(f64::from) {
            term *= (self.first + j * self.step) * z / ((j + 1.0) * (j + 1.0));
            sum += term;
            if term < sum * f64::EPSILON {
                break;
            } else if sum > HUGE {
                (sum, term, log_factor) = (sum / HUGE, term / HUGE, log_factor + HUGE.ln());
            }
        }
        self.log_scale - self.decay * z + log_factor + sum.ln()
    }
}
