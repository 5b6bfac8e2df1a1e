//! The chance that an uplink gets through a site's own traffic, with every node a Poisson source.
//!
//! The closed form takes each node as a Poisson source at its own place, with its own power,
//! airtime and mean interval, FLoRa's floor included. A frame of power x is received with the
//! chance
//!
//! heard(x) · exp(-Σ rate · window · P(that node's power > x - needed lead)),
//!
//! summed over the other nodes, and averaged over shadowing and fading in steps of 0.2 dB. The
//! window is the two airtimes less the spare preamble symbols. Sensitivity, frame errors, the
//! capture matrix, channels and obstacles are the run's.
//!
//! Several gateways hear the same interferers, and tend to lose the same frames. Each keeps that
//! chance, and a fixed sample of 1,024 moments on the air says how often the others miss a frame
//! that the best one misses.
//!
//! - It does not apply, and the page says why, under ADR, to nodes that stop or send at fixed
//!   intervals, under `separateReceptionParts`, and where over 1 % of frames find no demodulator.
//! - It is the steady state, so it lies low for a short run in which the nodes are slow to start.
//! - It neglects the backhaul.

mod moments;
mod prediction;

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

pub(super) use moments::{Chances, at_any_gateway};
use moments::{MOMENTS, Moments, Overlap};
pub(crate) use prediction::{Prediction, predict};

use super::site::{Pace, Sender};
use super::staircase::{STEP_DB, Staircase, signal};
use super::{Site, Spread};
use crate::formats::InputError;
use crate::model::{Capture, Interference, KeyedGenerator};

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
    stairs: Staircase,
    /// How many frames are expected to overlap it that destroy it whatever the powers.
    certain: f64,
    /// The same for those that win the contest, on each step of its power.
    contested: Vec<f64>,
    /// Against a frame on its own spreading factor, where the rule of capture may add to the spread.
    own_odds: Arc<Odds>,
    moments: Option<Moments>,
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
        // A hazard takes as long as some thousand links.
        if (setup.nodes.len() + 2000).saturating_mul(setup.gateways.len() * kinds) > MAX_LINKS {
            return Err(too_large(site));
        }
        let mut generators = setup.generators();
        let sources = site.senders().map(|sender| {
            Ok(Source {
                sender,
                airtime_s: site.airtime_s(&sender)?,
                pace: site.pace(&sender, &mut generators)?,
            })
        });
        Ok(Self { sources: sources.collect::<Result<_, InputError>>()?, ..Self::none(site) })
    }

    /// What a source adds to the hazard of a frame at a gateway.
    fn threats(
        &self,
        wanted: &Sender<'_>,
        gateway: usize,
    ) -> Result<impl Fn(&Source<'_>) -> Result<Option<Threat>, InputError> + use<'a>, InputError>
    {
        let (site, channel) = (self.site, wanted.frame.channel);
        let capture = Capture { erf_width_db: None, ..site.device(gateway).hearing.capture };
        let (rule, clock) = (site.setup.radios[gateway].collisions, site.setup.resolution);
        let airtime_s = site.airtime_s(wanted)?;
        let spare_s = f64::from(capture.spare_symbols) * channel.sf.chips() / channel.bandwidth.0;
        Ok(move |other: &Source<'_>| {
            let signals = [channel, other.sender.frame.channel].map(|own| signal(own, 0.0));
            let verdict = capture.weigh(rule, signals.each_ref(), clock, KeyedGenerator::default());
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
        })
    }

    /// At each gateway.
    pub(super) fn hazards(&self, wanted: &Sender<'_>) -> Result<Vec<Hazard>, InputError> {
        let (airtime_s, frequency) = (self.site.airtime_s(wanted)?, wanted.frame.channel.frequency);
        let expected = Vec::from_iter(self.sources.iter().map(|own| {
            let shares_channel = own.sender.frame.channel.frequency == frequency;
            f64::from(shares_channel) * own.pace.frames_per_s * (airtime_s + own.airtime_s)
        }));
        let overlaps = match self.site.gateways().count() {
            0 | 1 => Vec::new(),
            _ if expected.iter().sum::<f64>() > (MAX_LINKS / 4 / MOMENTS) as f64 => {
                return Err(too_large(self.site));
            }
            _ => moments::overlaps(&expected),
        };
        self.site.gateways().map(|gateway| self.hazard(wanted, gateway, &overlaps)).collect()
    }

    fn hazard(
        &self,
        wanted: &Sender<'_>,
        gateway: usize,
        overlaps: &[Overlap],
    ) -> Result<Hazard, InputError> {
        let threats = self
            .sources
            .iter()
            .map(self.threats(wanted, gateway)?)
            .collect::<Result<Vec<_>, _>>()?;
        let stairs = self.site.staircase(&wanted.frame, gateway);
        let width_db = self.site.device(gateway).hearing.capture.erf_width_db;
        let own_odds = width_db
            .map_or(self.odds.clone(), |db| Odds::new(&self.site.spread(db * FRAC_1_SQRT_2)));
        let is_on_own_sf =
            |source: usize| self.sources[source].sender.frame.channel.sf == wanted.frame.channel.sf;
        let odds = |is_on_own_sf| if is_on_own_sf { &*own_odds } else { &*self.odds };
        let (mut certain, mut on_steps) = (0.0, BTreeMap::new());
        for (source, threat) in threats.iter().enumerate() {
            let Some(Threat { overlaps, needed_dbm }) = *threat else { continue };
            *match needed_dbm {
                Some(dbm) => {
                    on_steps.entry((step_of(dbm, &stairs), is_on_own_sf(source))).or_insert(0.0)
                }
                None => &mut certain,
            } += overlaps;
        }
        let steps = if on_steps.is_empty() { 0 } else { step_of(TOP_DBM, &stairs).max(0) };
        let mut contested = vec![0.0; steps as usize];
        for ((step, is_on_own_sf), overlaps) in on_steps {
            let odds = odds(is_on_own_sf);
            let shares = (0..).map(|own| odds.beaten(own, step)).take_while(|&share| share > 0.0);
            contested.iter_mut().zip(shares).for_each(|(sum, share)| *sum += overlaps * share);
        }
        let threat = |own: &Overlap| Some((threats[own.source]?, odds(is_on_own_sf(own.source))));
        let moments =
            (!overlaps.is_empty()).then(|| Moments::new(overlaps, (gateway, &stairs), threat));
        Ok(Hazard { stairs, certain, contested, own_odds, moments })
    }
}

fn too_large(site: &Site<'_>) -> InputError {
    site.setup.origin().error("the network is too large to sum its collisions")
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
    /// That of a further node whose frames arrive around this level.
    pub(super) fn chance(&self, level_dbm: f64, spread: &Spread) -> f64 {
        self.chance_without(None, level_dbm, spread)
    }

    /// No frame is received whose level lies below.
    pub(super) fn hopeless_dbm(&self, spread: &Spread) -> f64 {
        self.stairs.floor_dbm - spread.reach_db[1]
    }

    /// A node is no threat to itself.
    fn chance_without(&self, own: Option<Threat>, level_dbm: f64, spread: &Spread) -> f64 {
        let own_certain =
            own.filter(|own| own.needed_dbm.is_none()).map_or(0.0, |own| own.overlaps);
        let own = own.and_then(|own| Some((own.overlaps, step_of(own.needed_dbm?, &self.stairs))));
        let spared = self.stairs.steps(level_dbm, spread).map(|(step, chance)| {
            let Some(all) = self.contested.get(step) else { return chance };
            chance
                * (own.map_or(0.0, |(overlaps, edge)| overlaps * self.own_odds.beaten(step, edge))
                    - all)
                    .exp()
        });
        spared.sum::<f64>() * (own_certain - self.certain).exp()
    }
}
