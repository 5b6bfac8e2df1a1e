//! The signals at a radio: which overlap, what is drawn for each, and how strong that makes it.

use super::contacts::Contact;
use super::{Air, Flight, Meeting, Payload, Station, Transmission};
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::expression::unit_of_word;
use crate::formats::trace::{Heard, Label, Question};
use crate::model::{Error, Instant, Link, Listening, Noise, Receiver, Signal, Span};

/// Lists that are filled anew for each question, and kept to spare the allocator.
pub(super) struct Scratch {
    pub(super) radios: Vec<usize>,
    pub(super) frames: Vec<Transmission>,
    /// The places of the contacts that were last gathered.
    places: Vec<usize>,
    edges: Vec<Instant>,
    pub(super) noise: Noise,
}

impl Default for Scratch {
    fn default() -> Self {
        let (radios, frames, places, edges) = Default::default();
        Self { radios, frames, places, edges, noise: Noise::from_steps(Vec::new()) }
    }
}

impl Kernel<'_> {
    /// A transmission reaches a radio. That takes its draws, unless they were asked for early.
    #[inline(always)]
    pub(in crate::engine) fn arrive(
        &mut self,
        transmission: Transmission,
        radio: usize,
    ) -> Step<Meeting> {
        let meeting = self.air.meeting(transmission, radio);
        self.draw(radio, meeting.place).map(|()| meeting)
    }

    /// Measures a frame, and gathers its interferers.
    #[inline(always)]
    pub(super) fn gather_against(&mut self, wanted: Meeting) -> Step {
        self.measure(wanted.radio, wanted.place)?;
        self.gather(wanted.radio, self.air.contact(wanted).signal.span, Some(wanted.place))
    }

    /// Finds and measures the signals at a radio during `span`, also those that are sent but have
    /// not yet arrived. One that only touches the span counts for a listener, and not against the
    /// frame in the `wanted` place.
    #[inline(always)]
    pub(super) fn gather(&mut self, radio: usize, span: Span, wanted: Option<usize>) -> Step {
        let least = self.setup.medium.min_interference.ticks();
        let least = least.saturating_add(wanted.is_some().into()).max(0);
        let (contacts, places) = (&self.air.stations[radio].contacts, &mut self.air.scratch.places);
        let mut are_measured = true;
        places.clear();
        for (place, contact) in contacts.iter().enumerate() {
            let Span { start, end } = contact.signal.span;
            if end.ticks() - span.start.ticks() >= least
                && span.end.ticks() - start.ticks() >= least
                && contact.interferes
                && Some(place) != wanted
            {
                places.push(place);
                are_measured &= contact.is_measured;
            }
        }
        if are_measured && self.tracer.is_none() { Ok(()) } else { self.measure_gathered(radio) }
    }

    #[inline(never)]
    fn measure_gathered(&mut self, radio: usize) -> Step {
        let (contacts, places) = (&self.air.stations[radio].contacts, &self.air.scratch.places);
        let undrawn = places.iter().filter(|&&place| !contacts[place].is_drawn).count();
        let draws_in_turn = undrawn > 1 && self.setup.medium.path_loss.draws() > 0;
        if draws_in_turn || places.len() > 1 && self.traces_everything() {
            self.air.order_as_inet(radio);
        }
        (0..self.air.scratch.places.len())
            .try_for_each(|found| self.measure(radio, self.air.scratch.places[found]))
    }

    /// Makes sure that the power of a radio's contact in this place is known.
    #[inline]
    pub(super) fn measure(&mut self, radio: usize, place: usize) -> Step {
        match self.air.stations[radio].contacts[place].is_measured {
            true => Ok(()),
            false => self.measure_anew(radio, place),
        }
    }

    #[cold]
    pub(super) fn gathered(&self, radio: usize) -> Vec<Heard> {
        let contacts = &self.air.stations[radio].contacts;
        self.air.scratch.places.iter().map(|&place| self.heard(&contacts[place])).collect()
    }

    #[cold]
    pub(super) fn heard(&self, contact: &Contact) -> Heard {
        let flight = &self.air.flights[contact.transmission];
        let sequence =
            if let Payload::Uplink(_, report) = flight.payload { report.frame.sequence } else { 0 };
        let sender = self.setup.radios[flight.sender].host.number();
        Heard { label: Label { sender, sequence }, signal: contact.signal }
    }

    #[inline(never)]
    fn measure_anew(&mut self, radio: usize, place: usize) -> Step {
        self.draw(radio, place)?;
        let power = self.link(&self.air.stations[radio].contacts[place], radio).received();
        let contact = &mut self.air.stations[radio].contacts[place];
        (contact.signal.power, contact.is_measured) = (power, true);
        Ok(())
    }

    /// Takes the shadowing's random numbers, at the first moment that anything asks for them.
    #[inline(always)]
    fn draw(&mut self, radio: usize, place: usize) -> Step {
        let (medium, contact) = (&self.setup.medium, &mut self.air.stations[radio].contacts[place]);
        if std::mem::replace(&mut contact.is_drawn, true) {
            return Ok(());
        }
        if let Some(key) = self.air.flights[contact.transmission].key {
            contact.words = key.words_at(radio);
        } else {
            let generator = self.dice.generator(medium.shadowing);
            contact.words[..medium.path_loss.draws()].fill_with(|| generator.word());
        }
        self.air.signals_drawn += 1;
        if self.traces_everything() { self.note_link(radio, place) } else { Ok(()) }
    }

    #[inline(always)]
    fn link(&self, contact: &Contact, radio: usize) -> Link {
        let Flight { sender, power, .. } = self.air.flights[contact.transmission];
        let (setup, mut words) = (self.setup, contact.words.into_iter());
        let uniform = || words.next().map_or(0.0, unit_of_word);
        Link {
            transmitter_gain: setup.radios[sender].antenna_gain,
            receiver_gain: setup.radios[radio].antenna_gain,
            ..Link::isotropic(power, setup.medium.path_loss.gain(contact.distance_m, uniform))
        }
    }

    fn traces_everything(&self) -> bool {
        self.tracer.as_ref().is_some_and(|tracer| tracer.is_complete)
    }

    #[cold]
    fn note_link(&mut self, radio: usize, place: usize) -> Step {
        let (setup, contact) = (self.setup, self.air.stations[radio].contacts[place]);
        let words = &contact.words[..setup.medium.path_loss.draws()];
        let (distance, draw) =
            (contact.distance_m, words.iter().copied().map(unit_of_word).collect());
        self.note(setup.medium.path_loss_module, || Question::Loss { distance, draw })?;
        let (frame, link) = (self.heard(&contact).label, self.link(&contact, radio));
        let host = setup.radios[radio].host.number();
        self.note(setup.medium.analog_module, || Question::Power { host, frame, link })
    }
}

impl Air {
    pub(super) fn gathered(&self, radio: usize) -> impl Iterator<Item = &Signal> {
        signals(&self.scratch.places, &self.stations[radio].contacts)
    }

    pub(super) fn receiver_and_gathered(
        &mut self,
        radio: usize,
    ) -> (&mut Receiver, impl Iterator<Item = &Signal>) {
        let Station { receiver, contacts, .. } = &mut self.stations[radio];
        (receiver, signals(&self.scratch.places, contacts))
    }

    /// The noise adds up the changes at one instant, and from three on their order shows.
    pub(super) fn sum_gathered(
        &mut self,
        radio: usize,
        listening: &Listening,
    ) -> Result<(), Error> {
        let Scratch { places, edges, .. } = &mut self.scratch;
        if places.len() > 2 && self.key.is_none() {
            edges.clear();
            let found = signals(places, &self.stations[radio].contacts);
            found.for_each(|signal| edges.extend([signal.span.start, signal.span.end]));
            edges.sort_unstable();
            if edges.windows(3).any(|three| three[0] == three[2]) {
                self.order_as_inet(radio);
            }
        }
        let found = signals(&self.scratch.places, &self.stations[radio].contacts);
        self.scratch.noise.sum_anew(&self.background, listening, found)
    }

    /// Sorts what was gathered. Independent draws have no such order.
    #[cold]
    fn order_as_inet(&mut self, radio: usize) {
        if self.key.is_none() {
            let delay_from = |sender| self.space.delay_between(sender, radio);
            let place_of = self.orders.places(self.flights.forgotten, radio, delay_from);
            let contacts = &self.stations[radio].contacts;
            self.scratch.places.sort_by_key(|&place| place_of(contacts[place].transmission));
        }
    }
}

fn signals<'a>(places: &'a [usize], contacts: &'a [Contact]) -> impl Iterator<Item = &'a Signal> {
    places.iter().map(|&place| &contacts[place].signal)
}
