//! Going back over what was on the air, for a listener whose receive windows were put off.
//!
//! The waves have passed it as a sleeper, and its words are still on the generator's pages. That
//! is what FLoRa does too, unless the listener asks for a draw ahead of its turn, or the order of
//! two of its events hangs on more than their times. Then the run is [`entangled`].

use super::flights::Flight;
use super::links::Links;
use super::signals::Overlap;
use super::space::Space;
use super::station::Contact;
use super::{Air, Payload, Station, Transmission, later};
use crate::engine::stop::{Step, entangled};
use crate::model::{
    AdrCommand, Frame, Instant, Listening, Noise, Outcome, Role, SignalPart, Span, Watts,
};
use crate::scenario::setup::{Point, Twister, distance_m};

/// One radio's view of the past.
pub(in crate::engine) struct Hindsight<'a> {
    radio: usize,
    position: Point,
    station: &'a mut Station,
    /// Those that have arrived, all measured.
    contacts: &'a mut Vec<Contact>,
    /// From the first that has not arrived.
    flights: &'a [Flight],
    /// When that does, and over what distance.
    arrives_at: Instant,
    distance_m: f64,
    /// Whether the end of a signal can change anything for a radio that holds none.
    heeds_ends: bool,
    /// In ticks, as in [`Air`].
    glance: i64,
    least_overlap: i64,
    space: &'a Space,
    generator: &'a Twister,
    links: &'a Links,
    noise: &'a mut Noise,
}

/// A frame that the radio holds.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Held<'a> {
    flight: &'a Flight,
    /// Among the contacts.
    place: usize,
    pub(in crate::engine) end: Instant,
}

impl Held<'_> {
    pub(in crate::engine) fn transmission(self) -> Transmission {
        self.flight.number
    }
}

impl<'a> Hindsight<'a> {
    /// Its contacts stay among the medium's scratch.
    #[inline(always)]
    pub(in crate::engine) fn new(air: &'a mut Air, generator: &'a Twister, radio: usize) -> Self {
        air.scratch.contacts.clear();
        Self {
            radio,
            position: air.space.positions[radio],
            station: &mut air.stations[radio],
            contacts: &mut air.scratch.contacts,
            flights: air.flights.since(air.waves.oldest()),
            arrives_at: Instant::ZERO,
            distance_m: 0.0,
            heeds_ends: false,
            glance: air.glance.ticks(),
            least_overlap: air.least_overlap,
            space: &air.space,
            generator,
            links: &air.links,
            noise: &mut air.scratch.noise,
        }
    }

    /// The first transmission that has not reached the radio, if it is sent.
    pub(in crate::engine) fn next_transmission(&self) -> Option<Transmission> {
        self.flights.first().map(|flight| flight.number)
    }

    pub(in crate::engine) fn next_arrival(&self) -> Instant {
        self.arrives_at
    }

    /// The next end of a frame that can change anything for a radio that holds none.
    #[inline(always)]
    pub(in crate::engine) fn next_telling_end(&self, now: Instant) -> Instant {
        if !self.heeds_ends {
            return Instant::NEVER;
        }
        let ends = self.contacts.iter().map(|own| own.signal.span.end);
        ends.filter(|&end| end > now).min().unwrap_or(Instant::NEVER)
    }

    /// A radio that glances at the noise takes in what begins before the glance is over.
    #[inline(always)]
    pub(in crate::engine) fn refuse_tie(&self, now: Instant, next: Instant) -> Step {
        if next.ticks() - now.ticks() > self.glance { Ok(()) } else { Err(entangled()) }
    }

    /// Whether nothing is on the air anywhere from `first` until well after `last`, and that is over.
    #[inline(always)]
    pub(in crate::engine) fn is_silent(
        &self,
        first: Instant,
        last: Instant,
        present: Instant,
    ) -> bool {
        let next = self.flights.iter().find(|flight| flight.silent_from >= first);
        next.map_or(present, |flight| flight.span.start).ticks() - last.ticks() > self.glance
    }

    /// Gives a radio that has slept a contact for each frame that is on the air.
    #[inline(always)]
    pub(in crate::engine) fn wake(&mut self, now: Instant) -> Step {
        self.contacts.retain(|own| own.signal.span.end >= now);
        if self.arrives_at < now {
            self.look_out(now);
        }
        while let [flight, later_ones @ ..] = self.flights
            && self.arrives_at < now
        {
            let length = flight.span.end.ticks() - flight.span.start.ticks();
            if self.arrives_at.ticks() + length >= now.ticks() {
                self.hear(flight)?;
            }
            self.flights = later_ones;
            self.look_out(now);
        }
        Ok(())
    }

    /// The next transmission arrives. The radio locks onto it, unless it collides.
    #[inline(always)]
    pub(in crate::engine) fn arrive(&mut self) -> Step<Option<Held<'a>>> {
        let (now, place) = (self.arrives_at, self.contacts.len());
        // An end that was passed over as changing nothing would have seen this frame coming.
        let is_near = |own: &Contact| {
            (0..=self.glance).contains(&(now.ticks() - own.signal.span.end.ticks()))
        };
        let ([flight, later_ones @ ..], false) = (self.flights, self.contacts.iter().any(is_near))
        else {
            return Err(entangled());
        };
        self.hear(flight)?;
        self.flights = later_ones;
        self.look_out(now);
        let (frame, overlap) = self.frame(place);
        let occasion = || self.links.occasion(flight, self.radio, &frame.signal);
        let decision = self.station.receiver.attempt_among(
            &frame,
            overlap.signals(self.contacts),
            occasion,
        )?;
        let held = Held { flight, place, end: frame.signal.span.end };
        Ok((decision.outcome == Outcome::Received).then_some(held))
    }

    /// The SNIR of a frame that has ended, unless it is lost.
    #[inline(always)]
    pub(in crate::engine) fn conclude(&mut self, held: Held<'_>) -> Step<Option<f64>> {
        let (frame, overlap) = self.frame(held.place);
        let (links, radio, signal) = (self.links, self.radio, &frame.signal);
        let (span, channel, signals) =
            (signal.span, Some(signal.channel), overlap.signals(self.contacts));
        let occasion = || links.occasion(held.flight, radio, signal);
        let decision = self.station.receiver.receive_among(channel, &frame, signals, occasion)?;
        let snir = if decision.outcome != Outcome::Received {
            return Ok(None);
        } else if overlap.signals(self.contacts).next().is_none() {
            links.snir_alone(radio, signal)
        } else {
            let floor = links.floor(radio, channel);
            sum_noise(self.noise, floor, self.contacts, overlap, Listening { span, channel })?;
            self.noise.worst_snir(signal)
        };
        Ok(Some(links.reported(snir, held.flight, radio, signal)))
    }

    /// If the frame is a downlink for this radio.
    #[inline(always)]
    pub(in crate::engine) fn command_in(&self, held: Held<'a>) -> Option<&'a AdrCommand> {
        let Payload::Downlink(answer) = &held.flight.payload else { return None };
        let is_own = self.station.receiver.settings().role == Role::Node(answer.downlink.node);
        is_own.then_some(&answer.downlink.command)
    }

    #[inline(always)]
    pub(in crate::engine) fn is_busy(&mut self, now: Instant) -> Step<bool> {
        let end = now.ticks().checked_add(self.glance).ok_or_else(entangled)?;
        let (span, station) = (Span { start: now, end: Instant::from_ticks(end) }, &*self.station);
        let overlap = Overlap::audible(self.radio, span, self.least_overlap);
        let listening = Listening { span, channel: station.tuning };
        let signals = overlap.signals(self.contacts);
        let is_loud = station.receiver.may_be_busy(station.floor, &listening, signals)?;
        // With a long `minInterferenceTime`, a frame is heard only some time after it arrives.
        self.heeds_ends = is_loud || self.least_overlap > self.glance;
        if !is_loud {
            return Ok(false);
        }
        sum_noise(self.noise, station.floor, self.contacts, overlap, listening)?;
        Ok(station.receiver.is_busy(self.noise, span))
    }

    #[inline(always)]
    fn frame(&self, place: usize) -> (Frame, Overlap) {
        let frame = self.contacts[place].frame(SignalPart::Whole);
        (frame, Overlap::interfering(self.radio, frame.signal.span, self.least_overlap, place))
    }

    #[inline(always)]
    fn hear(&mut self, flight: &Flight) -> Step {
        let passage =
            flight.passage(self.radio, self.generator, self.links.draws).ok_or_else(entangled)?;
        let mut contact = flight.contact(self.distance_m, self.arrives_at, self.space);
        let hearer = (self.radio, self.station.antenna_gain);
        contact.measure(self.links.received(flight, hearer, &contact, passage.words));
        self.contacts.push(contact);
        Ok(())
    }

    /// Finds the next transmission from another radio that has not ended everywhere.
    #[inline(always)]
    fn look_out(&mut self, now: Instant) {
        while let [flight, later_ones @ ..] = self.flights {
            if flight.silent_from >= now && flight.sender != self.radio {
                self.distance_m = distance_m(flight.origin, self.position);
                self.arrives_at =
                    later(flight.span.start, self.space.delay_within(self.distance_m));
                return;
            }
            self.flights = later_ones;
        }
        self.arrives_at = Instant::NEVER;
    }
}

/// INET's order of the signals is known only for the present.
#[inline(never)]
fn sum_noise(
    noise: &mut Noise,
    floor: Watts,
    contacts: &[Contact],
    overlap: Overlap,
    listening: Listening,
) -> Step {
    let share_instants = noise.sum_anew(floor, &listening, overlap.signals(contacts))?;
    if share_instants && overlap.signals(contacts).count() > 2 { Err(entangled()) } else { Ok(()) }
}
