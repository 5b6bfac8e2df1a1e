//! The radio medium: what is on the air, and when it reaches whom.
//!
//! In FLoRa each frame is two events and a draw at every radio. Nearly all radios sleep through
//! it, so only the others get events here, each through a [`Contact`]. The sleepers' events and
//! draws are [counted](waves), or under independent draws left out.

mod contacts;
mod delivery;
mod fans;
mod flights;
mod grid;
mod hindsight;
mod keyed;
mod links;
mod lookahead;
mod passing;
mod put_off;
mod reception;

mod signals;
mod space;
mod station;
mod waves;

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::sync::Arc;

pub(super) use contacts::Meeting;
pub(super) use hindsight::{Held, Hindsight};
pub(super) use reception::Lock;

use super::event::Answer;
use super::ledger::Ticket;
use super::results::{Results, statistics};
use super::summary::Loss;
use crate::formats::InputError;
use crate::medium::{InterfererOrder, later};
use crate::model::{
    Channel, Duration, Instant, Receiver, ReceiverSettings, Role, SignalPart, Watts, bands_clash,
};
use crate::scenario::setup::{Radio, Setup};
use delivery::Airtimes;
use flights::{Flight, Flights, Sleepers};
use grid::Grid;
use keyed::Key;
use links::Links;
use lookahead::Expected;
use put_off::PutOff;
use signals::Scratch;
use space::Space;
use station::{Contact, Station};
use waves::Waves;

/// A transmission, by its number in the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Transmission(u64);

pub(super) enum Payload {
    /// With its sequence number.
    Uplink(Ticket, i32),
    Downlink(Box<Answer>),
}

pub(super) struct Air {
    flights: Flights,
    stations: Vec<Station>,
    space: Space,
    /// Under exact draws it is empty, and those that it would have are `listed`.
    grid: Grid,
    listed: Vec<usize>,
    waves: Waves,
    /// The run's, under independent draws.
    key: Option<Key>,
    /// Whether a sleeper needs its own events, to be traced, filtered or served in parts.
    serves_sleepers: bool,
    /// Whether receive windows may be [put off](put_off), and those that are, oldest first.
    puts_off: bool,
    put_off: VecDeque<PutOff>,
    /// So far.
    longest_airtime: Duration,
    airtimes: Airtimes,
    /// Whether any radio receives in parts.
    has_parts: bool,
    /// What becomes of an uplink that is delivered to no gateway.
    unreached: Loss,
    links: Links,
    /// For how long a radio samples the noise.
    glance: Duration,
    /// `minInterferenceTime`, in ticks.
    least_overlap: i64,
    /// Whether FLoRa would abort over the noise of some two frames.
    has_clashing_bands: bool,
    orders: InterfererOrder,
    is_sweep_due: bool,
    /// Sleepers that still have their lists of contacts.
    dozing: VecDeque<usize>,
    /// Their emptied lists, for those that wake.
    spare: Vec<Vec<Contact>>,
    scratch: Scratch,
    expected: Expected,
    /// Under independent draws, that of the furthest radio that can matter to any sender.
    horizon_delay: Option<Duration>,
    signals_sent: u64,
    signals_drawn: u64,
}

impl Air {
    pub(super) fn new(
        setup: &Setup,
        results: &mut Results<'_>,
        traces_everything: bool,
        may_put_off: bool,
    ) -> Result<Self, InputError> {
        let medium = &setup.medium;
        let sensitivity = medium.sensitivity_table.clone().unwrap_or_default();
        let links = Links::new(setup);
        let mut stations = Vec::with_capacity(setup.radios.len());
        for (place, radio) in setup.radios.iter().enumerate() {
            let mut receiver = Receiver::new(ReceiverSettings {
                role: radio.role,
                resolution: setup.resolution,
                collisions: radio.collisions,
                energy_detection: Watts::from_dbm(radio.energy_detection_dbm),
                sensitivity: Arc::clone(&sensitivity),
            });
            if let Some(device) = setup.device(place) {
                receiver.refine(Arc::clone(&device.hearing));
            }
            stations.push(Station {
                owner: radio.owner,
                receiver,
                tuning: None,
                floor: links.floor(place, None),
                antenna_gain: radio.antenna_gain,
                is_awake: radio.role == Role::Gateway,
                is_listed: radio.role == Role::Gateway,
                is_dozing: false,
                quiet_from: Instant::ZERO,
                contacts: Vec::new(),
                unmeasured: 0,
                missed: Transmission(0),
                sent: 0,
                transmissions: results.signal(radio.transmitter, &statistics::TRANSMISSIONS)?,
                collisions: results.signal(radio.receiver, &statistics::COLLISIONS)?,
            });
        }
        let space = Space::new(setup);
        let mut grid = Grid::new(&space);
        let mut listed = Vec::from_iter(setup.gateways.iter().map(|gateway| gateway.radio));
        if setup.independent_seed().is_some() {
            listed.drain(..).for_each(|radio| grid.add(radio, &space));
        }
        let is_weakness = !setup.gateways.is_empty()
            && space.reach_m < medium.delivery_range_m
            && space.reach_m >= setup.budget_reach_m();
        let has_parts = setup.radios.iter().any(|radio| radio.receives_in_parts);
        let key = setup.independent_seed().map(Key::new);
        let serves_sleepers = medium.skips_other_channels
            || !medium.skips_sleepers
                && (traces_everything || has_parts || medium.intricate_loss().is_some());
        let has_clashing_bands = has_clashing_bands(setup);
        let counts_sleepers = key.is_none() && !serves_sleepers && !medium.skips_sleepers;
        Ok(Self {
            // A frame that is not delivered takes its draws only when a listener asks.
            puts_off: may_put_off
                && counts_sleepers
                && !has_clashing_bands
                && space.delivers(space.horizon_m()),
            put_off: VecDeque::new(),
            longest_airtime: Duration::ZERO,
            airtimes: Airtimes::default(),
            flights: Flights::default(),
            stations,
            space,
            grid,
            listed,
            waves: Waves::new(medium.draws),
            key,
            serves_sleepers,
            has_parts,
            unreached: if is_weakness { Loss::BelowSensitivity } else { Loss::NoGateway },
            links,
            glance: setup
                .release
                .glance(setup.resolution)
                .map_err(|cause| setup.origin().error(cause))?,
            least_overlap: medium.min_interference.ticks().min(i64::MAX - 1),
            has_clashing_bands,
            orders: InterfererOrder::default(),
            is_sweep_due: false,
            dozing: VecDeque::new(),
            spare: Vec::new(),
            scratch: Scratch::new(setup.release.inet()),
            expected: Expected::default(),
            horizon_delay: None,
            signals_sent: 0,
            signals_drawn: 0,
        })
    }

    /// How many lists of contacts there are, in use or not.
    #[cfg(test)]
    pub(super) fn lists(&self) -> usize {
        self.spare.len() + self.stations.iter().filter(|own| own.contacts.capacity() > 0).count()
    }

    pub(super) fn puts_off(&self) -> bool {
        self.puts_off
    }

    /// For a radio that has gone to sleep, or was awake before.
    #[inline(always)]
    pub(super) fn mark_awake(&mut self, radio: usize, is_awake: bool) {
        self.stations[radio].is_awake = is_awake;
    }

    #[inline(always)]
    pub(super) fn tune(&mut self, radio: usize, channel: Channel) {
        let station = &mut self.stations[radio];
        if station.tuning != Some(channel) {
            (station.tuning, station.floor) =
                (Some(channel), self.links.floor(radio, Some(channel)));
        }
    }

    /// With its place among the nodes or the gateways.
    pub(super) fn owner(&self, radio: usize) -> (Role, usize) {
        let station = &self.stations[radio];
        (station.receiver.settings().role, station.owner)
    }

    pub(super) fn payload(&self, transmission: Transmission) -> &Payload {
        &self.flights[transmission].payload
    }

    /// When a part of a transmission ends at its sender.
    pub(super) fn end_of(&self, transmission: Transmission, part: SignalPart) -> Instant {
        let flight = &self.flights[transmission];
        flight.part(flight.span, part).end
    }

    pub(super) fn record_radio(&self, place: usize, radio: &Radio, results: &mut Results<'_>) {
        let station = &self.stations[place];
        results.scalars(radio.receiver, station.receiver.scalars());
        results.close([&station.transmissions, &station.collisions]);
    }

    pub(super) fn record_medium(&self, setup: &Setup, results: &mut Results<'_>) {
        let counts = [
            ("transmission count", self.flights.next().0),
            ("signal send count", self.signals_sent),
            ("reception computation count", self.signals_drawn),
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

/// The part that a radio begins with.
pub(super) fn first_part(in_parts: bool) -> SignalPart {
    if in_parts { SignalPart::Preamble } else { SignalPart::Whole }
}

pub(super) fn part_after(part: SignalPart) -> Option<SignalPart> {
    match part {
        SignalPart::Preamble => Some(SignalPart::Header),
        SignalPart::Header => Some(SignalPart::Data),
        SignalPart::Data | SignalPart::Whole => None,
    }
}
