//! How far shadowing and fading move a frame's power, in decibels.

use std::f64::consts::SQRT_2;

use crate::model::{Fading, db_to_ratio};

/// One frame in a billion is shadowed by more standard deviations.
const DEVIATIONS: f64 = 6.0;
/// Deeper and higher fades count as these.
const FADES_DB: [f64; 2] = [-80.0, 16.0];
const STEP_DB: f64 = 0.1;

#[derive(Debug, Clone)]
pub(crate) struct Spread {
    sigma_db: f64,
    /// The lowest and the highest move that matter.
    pub(super) reach_db: [f64; 2],
    /// Under fading, [`Self::share_above`] at each step of that reach.
    shares: Vec<f64>,
}

impl Spread {
    pub(crate) fn normal(sigma_db: f64) -> Self {
        let reach_db = [-DEVIATIONS * sigma_db, DEVIATIONS * sigma_db];
        Self { sigma_db, reach_db, shares: Vec::new() }
    }

    pub(super) fn new(sigma_db: f64, fading: Fading) -> Self {
        let shadow = Self::normal(sigma_db);
        if fading == Fading::NONE {
            return shadow;
        }
        let reach_db = [0, 1].map(|end| FADES_DB[end] + shadow.reach_db[end]);
        let shares = match sigma_db < STEP_DB {
            true => steps(reach_db).map(|db| 1.0 - fading.share_below(db_to_ratio(db))).collect(),
            false => {
                let mut below = 0.0;
                let fades = Vec::from_iter(steps(FADES_DB).map(|db| {
                    let before = below;
                    below = fading.share_below(db_to_ratio(db + 0.5 * STEP_DB));
                    (db, below - before)
                }));
                let above = |db: f64| {
                    fades.iter().map(|(fade, share)| share * shadow.share_above(db - fade)).sum()
                };
                steps(reach_db).map(above).collect()
            }
        };
        Self { sigma_db, reach_db, shares }
    }

    /// The chance of a move by `db` or more.
    #[inline]
    pub(crate) fn share_above(&self, db: f64) -> f64 {
        if db <= self.reach_db[0] {
            1.0
        } else if db > self.reach_db[1] {
            0.0
        } else if self.shares.is_empty() {
            0.5 * libm::erfc(db / (SQRT_2 * self.sigma_db))
        } else {
            between(&self.shares, (db - self.reach_db[0]) / STEP_DB)
        }
    }
}

fn steps([low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    (0..=((high - low) / STEP_DB).ceil() as u32).map(move |step| low + f64::from(step) * STEP_DB)
}

/// The value at a place that may lie between two of `values`, or beyond their ends.
#[inline]
pub(super) fn between(values: &[f64], place: f64) -> f64 {
    let place = place.clamp(0.0, (values.len() - 1) as f64);
    let (whole, share) = (place as usize, place.fract());
    values[whole] * (1.0 - share) + values.get(whole + 1).map_or(0.0, |next| next * share)
}
