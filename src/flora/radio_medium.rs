//! The radio medium: the transmissions, and their arrivals at the radios.
//!
//! A frame is [sent](sending) to every radio, or only to the [listeners]. Its [power] at a radio is
//! drawn when it is first needed, and [reception] asks the radio's receiver about it.

mod listeners;
mod power;
mod radio_state;
mod reception;
mod sending;
mod transmissions;

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

pub(super) use listeners::Listeners;
pub(super) use radio_state::{Arrival, Overlap, RadioState};
pub(super) use reception::Lock;
pub(super) use transmissions::{Payload, Sleepers, Transmission, first_part, part_after};

use super::event::TransmissionId;
use super::recorder::Recorder;
use crate::formats::InputError;
use crate::medium::{InterfererOrder, KeyedDraws, Links, Space};
use crate::model::{Channel, Duration, Instant, Noise, Role, SignalPart, bands_clash};
use crate::results::Loss;
use crate::scenario::setup::{Radio, Setup};
use sending::{Airtimes, Removal};
use transmissions::Transmissions;

pub(super) struct RadioMedium {
    pub(super) transmissions: Transmissions,
    pub(super) radios: Vec<RadioState>,
    pub(super) space: Rc<Space>,
    pub(super) links: Links,
    pub(super) rules: Rules,
    /// None while every frame goes to every radio.
    pub(super) listeners: Option<Listeners>,
    draws: Draws,
    airtimes: Airtimes,
    /// The transmission that the present event has begun.
    unsent: Option<TransmissionId>,
    removal: Removal,
    /// The noise over time that was summed last, at any radio.
    pub(super) noise: Noise,
    pub(super) signals_sent: u64,
    pub(super) powers_drawn: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// For how long a radio samples the noise.
    pub(super) noise_sample_time: Duration,
    /// `minInterferenceTime`, in ticks.
    pub(super) least_overlap: i64,
    /// Whether FLoRa would abort over the noise of some two frames.
    pub(super) has_clashing_bands: bool,
    /// Whether any radio receives in parts.
    pub(super) has_parts: bool,
    /// What becomes of an uplink that is sent to no gateway.
    unreached: Loss,
}

enum Draws {
    /// From OMNeT++'s stream, so that the order in which powers are asked for matters.
    Exact(InterfererOrder),
    Independent(KeyedDraws),
}

/// Where to find an arrival, until its radio wakes or a frame is sent.
#[derive(Clone, Copy)]
pub(super) struct ArrivalId {
    pub(super) transmission: TransmissionId,
    pub(super) radio: usize,
    /// Among the radio's arrivals.
    place: usize,
}

impl RadioMedium {
    pub(super) fn new(setup: &Setup, results: &mut Recorder<'_>) -> Result<Self, InputError> {
        let (medium, links, space) = (&setup.medium, setup.links(), setup.space());
        let sensitivity = medium.sensitivity_table.clone().unwrap_or_default();
        let radios = (0..setup.radios.len())
            .map(|place| RadioState::new(setup, place, Arc::clone(&sensitivity), &links, results));
        let is_weakness = !setup.gateways.is_empty()
            && space.reach_m < medium.delivery_range_m
            && space.reach_m >= setup.budget_reach_m();
        let noise_sample_time = setup.release.noise_sample_time(setup.resolution);
        let seed = setup.independent_seed();
        Ok(Self {
            transmissions: Transmissions::default(),
            radios: radios.collect::<Result<_, _>>()?,
            rules: Rules {
                noise_sample_time: noise_sample_time
                    .map_err(|cause| setup.origin().error(cause))?,
                least_overlap: medium.min_interference.ticks().min(i64::MAX - 1),
                has_clashing_bands: has_clashing_bands(setup),
                has_parts: setup.radios.iter().any(|radio| radio.receives_in_parts),
                unreached: if is_weakness { Loss::BelowSensitivity } else { Loss::NoGateway },
            },
            listeners: seed.map(|_| Listeners::within_reach(setup, &space)),
            draws: match seed {
                None => Draws::Exact(InterfererOrder::default()),
                Some(seed) => Draws::Independent(KeyedDraws::new(seed)),
            },
            space: Rc::new(space),
            links,
            airtimes: Airtimes::default(),
            unsent: None,
            removal: Removal::NotDue,
            noise: Noise::under(setup.release.inet(), Vec::new()),
            signals_sent: 0,
            powers_drawn: 0,
        })
    }

    #[inline(always)]
    pub(super) fn tune(&mut self, radio: usize, channel: Channel) {
        let state = &mut self.radios[radio];
        if state.tuning != Some(channel) {
            (state.tuning, state.floor) = (Some(channel), self.links.floor(radio, Some(channel)));
        }
    }

    /// A radio's role, and its owner's index among the nodes or the gateways.
    pub(super) fn owner(&self, radio: usize) -> (Role, usize) {
        let state = &self.radios[radio];
        (state.receiver.settings().role, state.owner)
    }

    /// When a part of a transmission ends at its sender.
    pub(super) fn end_of(&self, transmission: TransmissionId, part: SignalPart) -> Instant {
        let sent = &self.transmissions[transmission];
        sent.part(sent.span, part).end
    }

    /// For an arrival that is known to exist. It is among the radio's latest.
    pub(super) fn find_arrival(&self, transmission: TransmissionId, radio: usize) -> ArrivalId {
        let place =
            self.radios[radio].arrivals.iter().rposition(|own| own.transmission == transmission);
        debug_assert!(place.is_some());
        ArrivalId { transmission, radio, place: place.unwrap_or(0) }
    }

    pub(super) fn arrival(&self, id: ArrivalId) -> &Arrival {
        &self.radios[id.radio].arrivals[id.place]
    }

    pub(super) fn record_radio(&self, place: usize, radio: &Radio, results: &mut Recorder<'_>) {
        let state = &self.radios[place];
        results.scalars(radio.receiver, state.receiver.scalars());
        results.close([&state.transmissions, &state.collisions]);
    }

    pub(super) fn record_scalars(&self, setup: &Setup, results: &mut Recorder<'_>) {
        let counts = [
            ("transmission count", self.transmissions.next().0),
            ("signal send count", self.signals_sent),
            ("reception computation count", self.powers_drawn),
        ];
        results.scalars(setup.medium.module, counts.map(|(name, count)| (name, count as f64)));
        let marks = setup.physics.iter().flat_map(|physics| physics.marks());
        results.scalars(setup.medium.analog_module, marks.map(|name| (name, 1.0)));
    }
}

fn has_clashing_bands(setup: &Setup) -> bool {
    let channels = setup.nodes.iter().flat_map(|node| &node.app).map(|app| app.tuning.channel);
    let mut bands = Vec::from_iter(channels.map(|channel| (channel.frequency, channel.bandwidth)));
    bands.dedup();
    bands.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    // Where a band reaches beyond its neighbour, it meets that one too.
    bands.windows(2).any(|pair| bands_clash(pair[0], pair[1]))
}
