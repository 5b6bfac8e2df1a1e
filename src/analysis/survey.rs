//! What a further node would find on each spot of a site.

use rayon::iter::{
    IndexedParallelIterator, IntoParallelRefIterator, IntoParallelRefMutIterator, ParallelIterator,
};
use rayon::slice::ParallelSliceMut;

use super::delivery::{Chances, Hazard, Traffic, at_any_gateway};
use super::site::Sender;
use super::spread::between;
use super::staircase::STEP_DB;
use super::{Site, Spread, Uplink};
use crate::formats::InputError;
use crate::model::obstacles::{Obstacles, Sight, Spot};
use crate::model::{Channel, Outgoing, Point, SpreadingFactor, distance_m};

/// The gateways are put in order once for a square of so many cells each way.
const TILE: usize = 16;
/// Each has a sight of the obstacles only up to so many, since that takes memory.
const SIGHTED_GATEWAYS: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    /// At the best gateway, in dBm.
    Power,
    /// The lowest that some gateway receives with this margin.
    Sf { margin_db: f64 },
    /// The chance that some gateway receives a frame.
    Delivery { among_traffic: bool },
}

/// A rectangle in plan view, cut into cells.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Grid {
    pub(crate) low: Spot,
    pub(crate) high: Spot,
    /// Columns and rows.
    pub(crate) size: [usize; 2],
}

impl Grid {
    pub(crate) fn middle(&self, cell: [usize; 2]) -> Spot {
        [0, 1].map(|axis| {
            let share = (cell[axis] as f64 + 0.5) / self.size[axis] as f64;
            self.low[axis] + share * (self.high[axis] - self.low[axis])
        })
    }
}

/// A gateway, with what the measure needs of it.
struct Post<'a> {
    position: Point,
    uplink: Uplink,
    sight: Option<Sight<'a>>,
    /// For SF7 to SF12.
    thresholds_dbm: [f64; 6],
    chances: Option<Tabled>,
}

/// [`Hazard::chance`], ready for a million cells.
struct Tabled {
    hazard: Hazard,
    /// At each step from `hopeless_dbm` on. Empty where the power is hardly spread, so that it
    /// jumps at the threshold.
    steps: Vec<f64>,
    hopeless_dbm: f64,
}

struct Survey<'a> {
    measure: Measure,
    posts: Vec<Post<'a>>,
    obstacles: &'a Obstacles,
    spread: &'a Spread,
    height_m: f64,
    range_m: f64,
    /// The least of all gateways: of each threshold, and of the hopeless level.
    thresholds_dbm: [f64; 6],
    hopeless_dbm: f64,
}

/// The value in the middle of each cell, row by row from the lowest. Not a number stands for no
/// power at all, or for no spreading factor. With it comes how the traffic is unlike the assumed.
pub(crate) fn survey(
    site: &Site<'_>,
    probe: &Sender<'_>,
    measure: Measure,
    grid: &Grid,
) -> Result<(Vec<f64>, Option<&'static str>), InputError> {
    let traffic = match measure {
        Measure::Delivery { among_traffic: true } => Traffic::new(site, 1)?,
        _ => Traffic::none(site),
    };
    let hazards =
        if let Measure::Delivery { .. } = measure { traffic.hazards(probe)? } else { Vec::new() };
    let mut posts =
        Vec::from_iter(site.gateways().map(|gateway| Post::new(site, probe, gateway, measure)));
    let tabled = posts.par_iter_mut().zip(hazards);
    tabled.for_each_with(&traffic.spread, |spread, (post, hazard)| {
        post.chances = Some(Tabled::new(hazard, spread, &post.uplink));
    });
    let obstacles = &site.propagation().obstacles;
    if posts.len() <= SIGHTED_GATEWAYS {
        let sights =
            posts.par_iter().map(|own| obstacles.seen_from([own.position[0], own.position[1]]));
        let sights: Vec<_> = sights.collect();
        posts.iter_mut().zip(sights).for_each(|(post, sight)| post.sight = sight);
    }
    let least = |of: &dyn Fn(&Post<'_>) -> f64| posts.iter().map(of).fold(f64::MAX, f64::min);
    let survey = Survey {
        measure,
        obstacles,
        spread: &traffic.spread,
        height_m: probe.position[2],
        range_m: site.setup.medium.delivery_range_m,
        thresholds_dbm: std::array::from_fn(|sf| least(&|own| own.thresholds_dbm[sf])),
        hopeless_dbm: least(&|own| own.chances.as_ref().map_or(0.0, |own| own.hopeless_dbm)),
        posts,
    };
    let mut values = vec![0.0; grid.size[0] * grid.size[1]];
    let bands = values.par_chunks_mut(TILE * grid.size[0]).enumerate().with_max_len(1);
    bands.for_each(|(band, values)| survey.fill(grid, band * TILE, values));
    Ok((values, traffic.misfit()))
}

impl Tabled {
    fn new(hazard: Hazard, spread: &Spread, uplink: &Uplink) -> Self {
        let hopeless_dbm = hazard.hopeless_dbm(spread);
        let count = (uplink.level_dbm(f64::MIN) - hopeless_dbm) / STEP_DB + 2.0;
        let count = if spread.reach_db[1] < 30.0 * STEP_DB { 0 } else { count as u16 };
        let levels = (0..count).map(|step| hopeless_dbm + f64::from(step) * STEP_DB);
        Self { steps: levels.map(|dbm| hazard.chance(dbm, spread)).collect(), hazard, hopeless_dbm }
    }

    fn at(&self, level_dbm: f64, spread: &Spread) -> (f64, Option<&Chances>) {
        let chance = match self.steps.is_empty() {
            true => self.hazard.chance(level_dbm, spread),
            false => between(&self.steps, (level_dbm - self.hopeless_dbm) / STEP_DB),
        };
        (chance, self.hazard.in_moments(level_dbm, spread))
    }
}

impl Post<'_> {
    fn new(site: &Site<'_>, probe: &Sender<'_>, gateway: usize, measure: Measure) -> Self {
        let thresholds_dbm = SpreadingFactor::LORAWAN.map(|sf| {
            let Measure::Sf { margin_db } = measure else { return 0.0 };
            if !site.allows(probe, sf) {
                return f64::INFINITY;
            }
            let frame = Outgoing { channel: Channel { sf, ..probe.frame.channel }, ..probe.frame };
            site.staircase(&frame, gateway).threshold_dbm() + margin_db
        });
        let (position, uplink) = (site.setup.radios[gateway].position, site.uplink(probe, gateway));
        Self { position, uplink, sight: None, thresholds_dbm, chances: None }
    }

    /// The most that arrives from anywhere within `radius_m` of a place.
    fn best_dbm(&self, place: Point, radius_m: f64) -> f64 {
        let distance_m = distance_m(place, self.position);
        let ends_m = [(distance_m - radius_m).max(0.0), distance_m + radius_m];
        let [near, far] = ends_m.map(|own| self.uplink.level_dbm(self.uplink.loss_db(own)));
        near.max(far)
    }
}

impl Survey<'_> {
    fn fill(&self, grid: &Grid, first_row: usize, values: &mut [f64]) {
        let (columns, mut ranked) = (grid.size[0], Vec::new());
        for left in (0..columns).step_by(TILE) {
            let [a, b] = [0, TILE - 1].map(|step| grid.middle([left + step, first_row + step]));
            let middle = [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1]), self.height_m];
            let radius_m = 0.501 * (b[0] - a[0]).hypot(b[1] - a[1]);
            ranked.clear();
            ranked.extend(self.posts.iter().map(|post| (post.best_dbm(middle, radius_m), post)));
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (row, values) in (first_row..).zip(values.chunks_mut(columns)) {
                for (column, value) in (left..).zip(values[left..].iter_mut().take(TILE)) {
                    *value = self.value_at(grid.middle([column, row]), &ranked);
                }
            }
        }
    }

    /// `ranked` has the gateways by the most that can reach them from here, falling.
    fn value_at(&self, spot: Spot, ranked: &[(f64, &Post<'_>)]) -> f64 {
        match self.measure {
            Measure::Power => {
                let mut best_dbm = f64::NAN;
                self.visit(spot, ranked, f64::NEG_INFINITY, |_, level_dbm| {
                    best_dbm = level_dbm;
                    level_dbm
                });
                best_dbm
            }
            Measure::Sf { .. } => {
                let needed_dbm = |best: usize| {
                    self.thresholds_dbm[..best].iter().copied().fold(f64::INFINITY, f64::min)
                };
                let mut best = self.thresholds_dbm.len();
                self.visit(spot, ranked, needed_dbm(best), |post, level_dbm| {
                    let lower =
                        post.thresholds_dbm[..best].iter().position(|&own| level_dbm >= own);
                    best = lower.unwrap_or(best);
                    needed_dbm(best)
                });
                SpreadingFactor::LORAWAN.get(best).map_or(f64::NAN, |sf| sf.get().into())
            }
            Measure::Delivery { .. } => {
                let mut found = Vec::with_capacity(8);
                self.visit(spot, ranked, self.hopeless_dbm, |post, level_dbm| {
                    found.extend(post.chances.as_ref().map(|own| own.at(level_dbm, self.spread)));
                    let is_sure = found.last().is_some_and(|(chance, _)| *chance > 1.0 - 1e-7);
                    if is_sure { f64::INFINITY } else { self.hopeless_dbm }
                });
                at_any_gateway(&mut found)
            }
        }
    }

    /// Tells `take` of each gateway that gets `needed_dbm` or more, which answers with the level
    /// that is needed from then on.
    #[inline(always)]
    fn visit<'a>(
        &self,
        spot: Spot,
        ranked: &[(f64, &'a Post<'a>)],
        mut needed_dbm: f64,
        mut take: impl FnMut(&'a Post<'a>, f64) -> f64,
    ) {
        for &(best_dbm, post) in ranked {
            if best_dbm < needed_dbm {
                break;
            }
            let distance_m = distance_m([spot[0], spot[1], self.height_m], post.position);
            let loss_db = post.uplink.loss_db(distance_m);
            if post.uplink.level_dbm(loss_db) < needed_dbm || distance_m >= self.range_m {
                continue;
            }
            let walls_db = match &post.sight {
                Some(sight) => sight.loss_db(spot, post.uplink.bearable_db(needed_dbm) - loss_db),
                None => self.obstacles.loss_db(spot, [post.position[0], post.position[1]]),
            };
            let level_dbm = post.uplink.level_dbm(loss_db + walls_db);
            if level_dbm >= needed_dbm {
                needed_dbm = take(post, level_dbm);
            }
        }
    }
}
