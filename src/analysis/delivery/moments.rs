//! Several gateways hear the same interferers, so they tend to lose the same frames. No closed form
//! has that, so a fixed sample of moments on the air says how the losses go together. Each gateway's
//! own chance stays that of the closed form.

use std::sync::OnceLock;

use statrs::distribution::{Discrete, Poisson};

use super::{Hazard, Odds, Threat, step_of};
use crate::analysis::Spread;
use crate::analysis::staircase::Staircase;
use crate::model::KeyedGenerator;

pub(super) const MOMENTS: usize = 1024;
/// A frame's chances in the moments are kept for each decibel, up to so many above the hopeless.
const LEVELS: usize = 256;
/// Further gateways add next to nothing.
const BEST_GATEWAYS: usize = 32;
/// So many moments are summed side by side, which the processor does at once.
const LANES: usize = 16;

/// A source's frame in one of the moments.
pub(super) struct Overlap {
    moment: usize,
    pub(super) source: usize,
    /// It counts where the source is expected to overlap more often than this.
    rarity: f64,
}

/// The moments as one gateway has them.
pub(super) struct Moments {
    /// The lowest step on which the frame survives each. Of the quiet ones at the start, which are
    /// all alike, one row of lanes is kept.
    needs: Vec<i32>,
    chances: Vec<OnceLock<Chances>>,
}

/// A frame's at one gateway, in each moment that is kept and in the mean of all.
pub(in crate::analysis) struct Chances(Box<[f32]>, f64);

/// `expected` is how often each source overlaps the frame. The moments have Poisson's counts by
/// quantile, and their first sources by the golden ratio, which leaves less to chance.
pub(super) fn overlaps(expected: &[f64]) -> Vec<Overlap> {
    let ends = Vec::from_iter(expected.iter().scan(0.0, |sum, own| {
        *sum += own;
        Some(*sum)
    }));
    let total = ends.last().copied().unwrap_or(0.0);
    let Ok(law) = Poisson::new(total) else { return Vec::new() };
    let (mut overlaps, mut count, mut below) = (Vec::new(), 0, law.pmf(0));
    for moment in 0..MOMENTS {
        while below < (moment as f64 + 0.5) / MOMENTS as f64 {
            count += 1;
            below += law.pmf(count);
        }
        for turn in 0..count {
            let share = match turn {
                0 => ((moment as f64 + 0.5) * 0.618_033_988_749_895).fract(),
                _ => uniform(turn, moment as u64),
            };
            let place = total * share;
            let source = ends.partition_point(|&end| end <= place).min(ends.len() - 1);
            overlaps.push(Overlap { moment, source, rarity: ends[source] - place });
        }
    }
    overlaps
}

fn uniform(first: u64, second: u64) -> f64 {
    KeyedGenerator(first).output(second).unit()
}

impl Moments {
    /// `threat` gives an overlap's at this gateway, with the spread of its power.
    pub(super) fn new<'a>(
        overlaps: &[Overlap],
        (gateway, stairs): (usize, &Staircase),
        threat: impl Fn(&Overlap) -> Option<(Threat, &'a Odds)>,
    ) -> Self {
        let mut needs = vec![0; MOMENTS];
        for (overlap, number) in overlaps.iter().zip(0..) {
            let Some((threat, odds)) =
                threat(overlap).filter(|(own, _)| own.overlaps >= overlap.rarity)
            else {
                continue;
            };
            let need = threat.needed_dbm.map_or(i32::MAX, |dbm| {
                let draw = uniform(!(gateway as u64), number);
                step_of(dbm, stairs)
                    + odds.first
                    + odds.shares.partition_point(|&share| share > draw) as i32
            });
            needs[overlap.moment] = need.max(needs[overlap.moment]);
        }
        let quiet_rows = overlaps.first().map_or(MOMENTS, |own| own.moment) / LANES;
        needs.drain(..LANES * quiet_rows.saturating_sub(1));
        Self { needs, chances: (0..LEVELS).map(|_| OnceLock::new()).collect() }
    }
}

impl Hazard {
    /// None without other gateways or without traffic.
    pub(in crate::analysis) fn in_moments(
        &self,
        level_dbm: f64,
        spread: &Spread,
    ) -> Option<&Chances> {
        let (moments, hopeless_dbm) = (self.moments.as_ref()?, self.hopeless_dbm(spread));
        let level = ((level_dbm - hopeless_dbm) as usize).min(LEVELS - 1);
        Some(moments.chances[level].get_or_init(|| {
            let steps =
                Vec::from_iter(self.stairs.steps(hopeless_dbm + level as f64 + 1.0, spread));
            let mut from_step = vec![0.0; steps.len() + 1];
            for (place, (_, chance)) in steps.iter().enumerate().rev() {
                from_step[place] = from_step[place + 1] + chance;
            }
            let place = |need: i32| (need as usize).saturating_sub(steps[0].0).min(steps.len());
            let chances: Box<[f32]> =
                moments.needs.iter().map(|&need| from_step[place(need)] as f32).collect();
            let left_out = (MOMENTS - chances.len()) as f64 * f64::from(chances[0]);
            let mean = (left_out + chances.iter().map(|&own| f64::from(own)).sum::<f64>())
                / MOMENTS as f64;
            Chances(chances, mean)
        }))
    }
}

/// The chance that any gateway receives a frame, from the chance of each.
pub(in crate::analysis) fn at_any_gateway(gateways: &mut [(f64, Option<&Chances>)]) -> f64 {
    gateways.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let Some((&(best, in_moments), others)) = gateways.split_first() else { return 0.0 };
    let missed_too = match in_moments.filter(|own| own.1 < 1.0 - 1e-6 && !others.is_empty()) {
        None => others.iter().map(|(chance, _)| 1.0 - chance).product(),
        // Over the moments in which the best gateway misses it.
        Some(Chances(chances, mean)) => {
            let others = others.iter().take(BEST_GATEWAYS).filter_map(|&(chance, in_moments)| {
                let Chances(chances, mean) =
                    in_moments.filter(|own| own.1 > 0.0 && chance > 1e-5)?;
                Some(((chance / mean) as f32, chances.as_chunks::<LANES>().0))
            });
            let (others, rows) = (Vec::from_iter(others), chances.as_chunks::<LANES>().0);
            let missed = |row: usize| {
                others.iter().fold(rows[row].map(|own| 1.0 - own), |missed, (scale, rows)| {
                    let own = &rows[row];
                    std::array::from_fn(|lane| missed[lane] * (1.0 - scale * own[lane]))
                })
            };
            let sums = (0..rows.len()).map(missed).fold([0.0_f32; LANES], |sums, own| {
                std::array::from_fn(|lane| sums[lane] + own[lane])
            });
            let left_out = (MOMENTS - chances.len()) as f64 * f64::from(missed(0)[0]);
            (left_out + f64::from(sums.iter().sum::<f32>())) / (MOMENTS as f64 * (1.0 - mean))
        }
    };
    (1.0 - (1.0 - best) * missed_too.clamp(0.0, 1.0)).clamp(0.0, 1.0)
}
