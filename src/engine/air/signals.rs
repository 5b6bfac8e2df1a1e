//! The signals at a radio: which overlap, what is drawn for each, and how strong that makes it.

use super::station::Contact;
use super::{Air, Meeting, Payload, Transmission};
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::expression::{standard_gamma, unit_of_word};
use crate::formats::trace::{Heard, Label, Question};
use crate::model::{Inet, Listening, Noise, Ray, Signal, Span};

/// Lists that are filled anew for each question, and kept to spare the allocator.
pub(super) struct Scratch {
    pub(super) radios: Vec<usize>,
    pub(super) frames: Vec<Transmission>,
    pub(super) contacts: Vec<Contact>,
    pub(super) noise: Noise,
}

impl Scratch {
    pub(super) fn new(inet: Inet) -> Self {
        let (radios, frames, contacts) = Default::default();
        Self { radios, frames, contacts, noise: Noise::under(inet, Vec::new()) }
    }
}

/// Picks the signals at a radio during some time, also those that are sent but have not arrived.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    pub(super) radio: usize,
    span: Span,
    /// In ticks, of the time that each shares with it.
    least: i64,
    /// The place of a contact that is left out.
    wanted: usize,
}

impl Overlap {
    /// What a listener hears during `span`, with `minInterferenceTime` in ticks.
    #[inline(always)]
    pub(super) fn audible(radio: usize, span: Span, least: i64) -> Self {
        Self { radio, span, least: least.max(0), wanted: usize::MAX }
    }

    /// The interferers of the contact at `wanted`. One that only touches it does not count.
    #[inline(always)]
    pub(super) fn interfering(radio: usize, span: Span, least: i64, wanted: usize) -> Self {
        Self { radio, span, least: (least + 1).max(0), wanted }
    }

    #[inline(always)]
    pub(super) fn signals(self, contacts: &[Contact]) -> impl Iterator<Item = &Signal> {
        self.contacts(contacts).map(|(_, contact)| &contact.signal)
    }

    #[inline(always)]
    fn contacts(self, contacts: &[Contact]) -> impl Iterator<Item = (usize, &Contact)> {
        contacts.iter().enumerate().filter(move |&(place, contact)| {
            let (own, other) = (self.span, contact.signal.span);
            (other.end.ticks() - own.start.ticks() >= self.least)
                & (own.end.ticks() - other.start.ticks() >= self.least)
                & contact.interferes
                & (place != self.wanted)
        })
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
        self.measure(meeting).map(|()| meeting)
    }

    /// Measures a frame's interferers.
    #[inline(always)]
    pub(super) fn interferers(&mut self, wanted: Meeting) -> Step<Overlap> {
        let span = self.air.contact(wanted).signal.span;
        self.measure_all(Overlap::interfering(
            wanted.radio,
            span,
            self.air.least_overlap,
            wanted.place,
        ))
    }

    /// Measures what a listener hears during `span`.
    #[inline(always)]
    pub(super) fn audible(&mut self, radio: usize, span: Span) -> Step<Overlap> {
        self.measure_all(Overlap::audible(radio, span, self.air.least_overlap))
    }

    #[inline(always)]
    fn measure_all(&mut self, overlap: Overlap) -> Step<Overlap> {
        if self.air.stations[overlap.radio].unmeasured > 0 {
            self.measure_early(overlap)?;
        }
        Ok(overlap)
    }

    #[inline(never)]
    fn measure_early(&mut self, overlap: Overlap) -> Step {
        let contacts = overlap.contacts(&self.air.stations[overlap.radio].contacts);
        let mut places =
            Vec::from_iter(contacts.filter(|(_, own)| !own.is_measured).map(|(place, _)| place));
        if self.setup.medium.draws > 0 || self.traces_everything() {
            self.air.order_as_inet(overlap.radio, &mut places);
        }
        places.into_iter().try_for_each(|place| {
            let transmission = self.air.stations[overlap.radio].contacts[place].transmission;
            self.measure(Meeting { transmission, radio: overlap.radio, place })
        })
    }

    /// For a trace.
    #[cold]
    pub(super) fn listed(&mut self, overlap: Overlap) -> Vec<Heard> {
        let mut places = self.air.places(overlap);
        if self.traces_everything() {
            self.air.order_as_inet(overlap.radio, &mut places);
        }
        let contacts = &self.air.stations[overlap.radio].contacts;
        places.into_iter().map(|place| self.heard(&contacts[place])).collect()
    }

    #[cold]
    pub(super) fn heard(&self, contact: &Contact) -> Heard {
        let flight = &self.air.flights[contact.transmission];
        let sequence = if let Payload::Uplink(_, sequence) = flight.payload { sequence } else { 0 };
        let sender = self.setup.radios[flight.sender].host.number();
        Heard { label: Label { sender, sequence }, signal: contact.signal }
    }

    /// Takes the shadowing's random numbers, at the first moment that anything asks for them.
    #[inline(always)]
    pub(super) fn measure(&mut self, meeting: Meeting) -> Step {
        if self.air.contact(meeting).is_measured {
            return Ok(());
        }
        let medium = &self.setup.medium;
        let words = match self.air.key {
            Some(_) => self.air.flights[meeting.transmission].key.words_at(meeting.radio),
            None if medium.draws == 0 => [0; 2],
            None if medium.intricate_loss().is_some() => self.draw_gain(meeting),
            None => {
                let generator = self.dice.generator(medium.shadowing);
                [generator.word(), generator.word()]
            }
        };
        self.air.signals_drawn += 1;
        self.measure_with(meeting, words)
    }

    /// Leaves the gain with the links, and no words to be used.
    #[cold]
    fn draw_gain(&mut self, meeting: Meeting) -> [u32; 2] {
        let (medium, contact) = (&self.setup.medium, self.air.contact(meeting));
        let ends = [
            self.air.flights[meeting.transmission].origin,
            self.setup.radios[meeting.radio].position,
        ];
        let (frequency, distance_m) = (contact.signal.channel.frequency, contact.distance_m);
        let ray = Ray {
            speed_mps: medium.speed_mps,
            frequency,
            distance_m,
            heights_m: ends.map(|end| end[2]),
        };
        let generator = self.dice.generator(medium.shadowing);
        self.air.links.drawn_gain = medium.intricate_loss().map(|model| {
            let gamma = model.gamma_shape().map_or(0.0, |shape| standard_gamma(generator, shape));
            model.gain(ray, gamma, || unit_of_word(generator.word()))
        });
        [0; 2]
    }

    #[inline(always)]
    pub(super) fn measure_with(&mut self, meeting: Meeting, words: [u32; 2]) -> Step {
        let (station, flight) =
            (&mut self.air.stations[meeting.radio], &self.air.flights[meeting.transmission]);
        let (hearer, contact) =
            ((meeting.radio, station.antenna_gain), &mut station.contacts[meeting.place]);
        contact.measure(self.air.links.received(flight, hearer, contact, words));
        station.unmeasured -= 1;
        if self.traces_everything() { self.note_link(meeting, words) } else { Ok(()) }
    }

    #[inline(always)]
    fn traces_everything(&self) -> bool {
        self.tracer.as_ref().is_some_and(|tracer| tracer.is_complete)
    }

    #[cold]
    fn note_link(&mut self, meeting: Meeting, words: [u32; 2]) -> Step {
        let (setup, contact) = (self.setup, *self.air.contact(meeting));
        let (flight, radio) =
            (&self.air.flights[meeting.transmission], &setup.radios[meeting.radio]);
        let link =
            self.air.links.in_flora(flight, (meeting.radio, radio.antenna_gain), &contact, words);
        let (from, to, mut draw) =
            (flight.origin, radio.position, words.map(unit_of_word)[..setup.medium.draws].to_vec());
        if setup.medium.inet_loss.is_some() {
            // As the plugin's traces do, this one takes INET's loss for an input.
            draw.clear();
        } else if !self.air.links.has_own_path_loss() {
            let (distance, draw) = (contact.distance_m, std::mem::take(&mut draw));
            self.note(setup.medium.path_loss_module, || Question::Loss { distance, draw })?;
        }
        let (host, frame) = (radio.host.number(), self.heard(&contact).label);
        let (arrival, frequency) = (contact.signal.span.start, contact.signal.channel.frequency);
        self.note(setup.medium.analog_module, || match setup.physics {
            None => Question::Power { host, frame, link },
            Some(_) => Question::Link { host, frame, arrival, frequency, from, to, link, draw },
        })
    }
}

impl Air {
    /// Leaves it among the scratch. The noise adds up the changes at one instant, and where
    /// signals share one, their order can show.
    pub(super) fn sum_noise(&mut self, overlap: Overlap, listening: &Listening) -> Step {
        let signals = overlap.signals(&self.stations[overlap.radio].contacts);
        let floor = self.links.floor(overlap.radio, listening.channel);
        if self.scratch.noise.sum_anew(floor, listening, signals)? {
            let mut places = self.places(overlap);
            if places.len() > 2 {
                self.order_as_inet(overlap.radio, &mut places);
                let signals = places
                    .iter()
                    .map(|&place| &self.stations[overlap.radio].contacts[place].signal);
                self.scratch.noise.sum_anew(floor, listening, signals)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn places(&self, overlap: Overlap) -> Vec<usize> {
        overlap.contacts(&self.stations[overlap.radio].contacts).map(|(place, _)| place).collect()
    }

    /// Independent draws have no such order.
    fn order_as_inet(&mut self, radio: usize, places: &mut [usize]) {
        if places.len() > 1 && self.key.is_none() {
            let delay_from = |_, sender| Some(self.space.delay_between(sender, radio));
            let place_of = self.orders.places(radio, delay_from);
            let contacts = &self.stations[radio].contacts;
            places.sort_by_key(|&place| place_of(contacts[place].transmission.0));
        }
    }
}
