//! The chance that an uplink gets through a site's own traffic, with every node a Poisson source.

mod prediction;

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

pub(crate) use prediction::{Prediction, predict};

use super::site::{Pace, Sender};
use super::staircase::{STEP_DB, Staircase, signal};
use super::{Site, Spread};
use crate::formats::InputError;
use crate::model::{Capture, Interference, Luck};

/// Nodes, gateways and kinds of frame multiplied. More would take longer than the run itself.
const MAX_LINKS: usize = 20_000_000;
/// No radio sends more.
const TOP_DBM: f64 = 60.0;

/// The nodes' frames on the air.
pub(super) struct Traffic<'a> {
    site: &'a Site<'a>,
    pub(super) spread: Spread,
    odds: Arc<Odds>,
    sources: Vec<Source<'a>>,
}

struct Source<'a> {
    sender: Sender<'a>,
    airtime_s: f64,
    pace: Pace,
}

/// What one kind of frame meets at one gateway.
pub(super) struct Hazard {
    pub(super) stairs: Staircase,
    /// How many frames are expected to overlap it that destroy it whatever the powers.
    pub(super) certain: f64,
    /// The same for those that win the contest, on each step of its power.
    contested: Vec<f64>,
    /// Against a frame on its own spreading factor, where the rule of capture may add to the spread.
    own_odds: Arc<Odds>,
}

/// What one node adds to a hazard.
#[derive(Clone, Copy)]
struct Threat {
    overlaps: f64,
    /// Below this power the frame is lost to it. None if it always is.
    needed_dbm: Option<f64>,
}

impl<'a> Traffic<'a> {
    pub(super) fn none(site: &'a Site<'a>) -> Self {
        let spread = site.spread(0.0);
        Self { site, odds: Odds::new(&spread), spread, sources: Vec::new() }
    }

    /// To be met by so many kinds of frame.
    pub(super) fn new(site: &'a Site<'a>, kinds: usize) -> Result<Self, InputError> {
        let setup = site.setup;
        if setup.nodes.len().saturating_mul(setup.gateways.len() * kinds) > MAX_LINKS {
            return Err(setup.origin().error("the network is too large to sum its collisions"));
        }
        let mut dice = setup.dice();
        let sources = site.senders().map(|sender| {
            Ok(Source {
                sender,
                airtime_s: site.airtime_s(&sender)?,
                pace: site.pace(&sender, &mut dice)?,
            })
        });
        Ok(Self { sources: sources.collect::<Result<_, InputError>>()?, ..Self::none(site) })
    }

    /// With the threat that each source adds to it.
    fn threats(
        &self,
        wanted: &Sender<'_>,
        gateway: usize,
    ) -> Result<Vec<Option<Threat>>, InputError> {
        let (site, channel) = (self.site, wanted.frame.channel);
        let capture = Capture { erf_width_db: None, ..site.device(gateway).hearing.capture };
        let (rule, clock) = (site.setup.radios[gateway].collisions, site.setup.resolution);
        let airtime_s = site.airtime_s(wanted)?;
        let spare_s = f64::from(capture.spare_symbols) * channel.sf.chips() / channel.bandwidth.0;
        let threat = |other: &Source<'_>| {
            let signals = [channel, other.sender.frame.channel].map(|own| signal(own, 0.0));
            let verdict = capture.weigh(rule, signals.each_ref(), clock, Luck::default());
            let (spare_s, needed_db) =
                match verdict.map_err(|cause| site.fault(&other.sender, "initialLoRaSF", cause))? {
                    Interference::AlohaOverlap => (0.0, None),
                    Interference::Contest { needed_db, .. } => (spare_s, Some(needed_db)),
                    _ => return Ok(None),
                };
            let (level_dbm, distance_m) = site.level_dbm(&other.sender, gateway);
            let overlaps = other.pace.frames_per_s * (airtime_s + other.airtime_s - spare_s);
            let threat = Threat { overlaps, needed_dbm: needed_db.map(|db| level_dbm + db) };
            Ok((distance_m < site.setup.medium.interference_range_m).then_some(threat))
        };
        self.sources.iter().map(threat).collect()
    }

    pub(super) fn hazard(&self, wanted: &Sender<'_>, gateway: usize) -> Result<Hazard, InputError> {
        Ok(self.sum(wanted, gateway, &self.threats(wanted, gateway)?))
    }

    fn sum(&self, wanted: &Sender<'_>, gateway: usize, threats: &[Option<Threat>]) -> Hazard {
        let stairs = self.site.staircase(&wanted.frame, gateway);
        let width_db = self.site.device(gateway).hearing.capture.erf_width_db;
        let own_odds = width_db
            .map_or(self.odds.clone(), |db| Odds::new(&self.site.spread(db * FRAC_1_SQRT_2)));
        let (mut certain, mut on_steps) = (0.0, BTreeMap::new());
        for (threat, source) in threats.iter().zip(&self.sources) {
            let Some(Threat { overlaps, needed_dbm }) = *threat else { continue };
            let is_on_own_sf = source.sender.frame.channel.sf == wanted.frame.channel.sf;
            *match needed_dbm {
                Some(dbm) => on_steps.entry((step_of(dbm, &stairs), is_on_own_sf)).or_insert(0.0),
                None => &mut certain,
            } += overlaps;
        }
        let steps = if on_steps.is_empty() { 0 } else { step_of(TOP_DBM, &stairs).max(0) };
        let mut contested = vec![0.0; steps as usize];
        for ((step, is_on_own_sf), overlaps) in on_steps {
            let odds = if is_on_own_sf { &own_odds } else { &self.odds };
            let shares = (0..).map(|own| odds.beaten(own, step)).take_while(|&share| share > 0.0);
            contested.iter_mut().zip(shares).for_each(|(sum, share)| *sum += overlaps * share);
        }
        Hazard { stairs, certain, contested, own_odds }
    }
}

/// The nearest lower edge of a step. It may lie below the floor.
fn step_of(dbm: f64, stairs: &Staircase) -> i32 {
    i32::from(((dbm - stairs.floor_dbm) / STEP_DB).round() as i16)
}

/// A spread on the middles of the steps around an edge.
struct Odds {
    first: i32,
    shares: Vec<f64>,
}

impl Odds {
    fn new(spread: &Spread) -> Arc<Self> {
        let [first, last] = spread.reach_db.map(|db| (db / STEP_DB) as i32);
        let shares = (first - 2..=last + 1)
            .map(|step| spread.share_above((f64::from(step) + 0.5) * STEP_DB));
        Arc::new(Self { first: first - 2, shares: shares.collect() })
    }

    /// The chance that a frame on one step lies below what an interferer asks for around an edge.
    #[inline]
    fn beaten(&self, step: usize, edge: i32) -> f64 {
        self.shares[((step as i32 - edge - self.first).max(0) as usize).min(self.shares.len() - 1)]
    }
}

impl Hazard {
    /// That of a further node whose frames arrive around this level, but for [`Self::certain`].
    pub(super) fn chance(&self, level_dbm: f64, spread: &Spread) -> f64 {
        self.chance_without(None, level_dbm, spread)
    }

    /// A node is no threat to itself.
    fn chance_without(&self, own: Option<Threat>, level_dbm: f64, spread: &Spread) -> f64 {
        let own = own.and_then(|own| Some((own.overlaps, step_of(own.needed_dbm?, &self.stairs))));
        self.stairs.mean(level_dbm, spread, |step| {
            let Some(all) = self.contested.get(step) else { return 1.0 };
            (own.map_or(0.0, |(overlaps, edge)| overlaps * self.own_odds.beaten(step, edge)) - all)
                .exp()
        })
    }
}

/// The chance that any of several gateways receives a frame. Shadowing and contests are taken as
/// independent between them, but an overlap that is fatal at all of them counts once.
#[derive(Clone, Copy)]
pub(super) struct AnyGateway {
    common: f64,
    pub(super) missed: f64,
}

impl AnyGateway {
    /// `common` is the least [`Hazard::certain`].
    pub(super) fn new(common: f64) -> Self {
        Self { common, missed: 1.0 }
    }

    #[inline]
    pub(super) fn add(&mut self, chance: f64, certain: f64) {
        let spared = if certain > self.common { (self.common - certain).exp() } else { 1.0 };
        self.missed *= 1.0 - chance * spared;
    }

    pub(super) fn chance(self) -> f64 {
        ((1.0 - self.missed) * (-self.common).exp()).clamp(0.0, 1.0)
    }
}
