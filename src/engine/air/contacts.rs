//! Bringing frames to the radios that listen, and to those that wake while a frame is on the air.

use super::{Air, Payload, Sleepers, Station, Transmission, first_part, later, part_after};
use crate::engine::agenda::Key;
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::trace::Question;
use crate::model::{Role, Signal, Span, Watts};

/// A transmission at one radio.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub(super) transmission: Transmission,
    /// Its power is known once it is measured.
    pub(super) signal: Signal,
    pub(super) distance_m: f64,
    /// The shadowing's.
    pub(super) words: [u32; 2],
    pub(super) is_drawn: bool,
    pub(super) is_measured: bool,
    pub(super) interferes: bool,
    is_delivered: bool,
}

/// Where to find a contact, until its radio wakes or a frame is sent.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Meeting {
    pub(in crate::engine) transmission: Transmission,
    pub(super) radio: usize,
    pub(super) place: usize,
}

impl Kernel<'_> {
    /// Gives a new transmission its first contacts.
    pub(super) fn launch(&mut self, transmission: Transmission) -> Step {
        let (mut radios, air) = (std::mem::take(&mut self.air.scratch.radios), &self.air);
        let flight = &air.flights[transmission];
        let (sender, first_order) = (flight.sender, flight.first_order);
        let (is_counted, is_served) = match flight.sleepers {
            Sleepers::Counted(_) => (true, false),
            Sleepers::Served => (false, true),
            Sleepers::Ignored => (false, false),
        };
        match is_served {
            true => radios.extend(0..air.stations.len()),
            false => air.grid.listeners_around(sender, &air.space, &mut radios),
        }
        for radio in radios.drain(..).filter(|&radio| radio != sender) {
            let mut contact = self.air.new_contact(transmission, radio);
            contact.is_delivered = self.passes_filters(&contact, radio)?;
            if contact.is_delivered {
                let key =
                    Key { time: contact.signal.span.start, order: first_order + radio as u64 };
                self.agenda.put(key, Event::Arrival(transmission, radio));
                self.air.signals_sent += u64::from(!is_counted);
                if self.air.stations[radio].receiver.settings().role == Role::Gateway
                    && let &Payload::Uplink(ticket, _) = self.air.payload(transmission)
                {
                    self.ledger.add_copy(ticket);
                }
            }
            self.air.add_contact(contact, radio);
        }
        self.air.scratch.radios = radios;
        Ok(())
    }

    /// A radio has changed its mode.
    #[inline]
    pub(in crate::engine) fn set_awake(&mut self, radio: usize, is_awake: bool) -> Step {
        match (std::mem::replace(&mut self.air.stations[radio].is_awake, is_awake), is_awake) {
            (false, true) => self.wake(radio)?,
            (true, false) => self.air.sleep(radio),
            _ => {}
        }
        if is_awake && self.setup.medium.skips_sleepers { self.deliver_late(radio) } else { Ok(()) }
    }

    fn wake(&mut self, radio: usize) -> Step {
        let (air, now) = (&mut self.air, self.agenda.now());
        air.grid.wake(radio, &air.space);
        let missed = air.stations[radio].missed.max(air.flights.oldest());
        if missed == air.flights.next() {
            return Ok(());
        }
        let mut frames = std::mem::take(&mut air.scratch.frames);
        air.grid.frames_around(radio, (missed, now), &air.space, &mut frames);
        while let Some(transmission) = frames.pop() {
            let flight = &self.air.flights[transmission];
            if flight.sender == radio || matches!(flight.sleepers, Sleepers::Served) {
                continue;
            }
            let mut contact = self.air.new_contact(transmission, radio);
            if contact.signal.span.end >= now {
                if !self.setup.medium.skips_sleepers && self.air.space.delivers(contact.distance_m)
                {
                    self.join(&mut contact, radio);
                }
                self.air.add_contact(contact, radio);
            }
        }
        self.air.scratch.frames = frames;
        Ok(())
    }

    /// Files the next event of a frame that FLoRa sent to this radio while it slept.
    fn join(&mut self, contact: &mut Contact, radio: usize) {
        let (Contact { transmission, signal: Signal { span, .. }, .. }, present) =
            (*contact, self.agenda.present());
        contact.is_delivered = true;
        let flight = &self.air.flights[transmission];
        let arrival = Key { time: span.start, order: flight.first_order + radio as u64 };
        self.air.signals_sent += u64::from(matches!(flight.sleepers, Sleepers::Ignored));
        let first = first_part(self.setup.radios[radio].receives_in_parts);
        if arrival > present {
            self.agenda.put(arrival, Event::Arrival(transmission, radio));
        } else if let Some(passage) = self.passage(transmission, radio) {
            (contact.words, contact.is_drawn) = (passage.words, true);
            let end = Key { time: span.end, order: passage.end_order };
            if end > present {
                self.agenda.put(end, Event::PartEnded(transmission, radio, first));
            }
        } else {
            let flight = &self.air.flights[transmission];
            let parts = std::iter::successors(Some(first), |&part| part_after(part));
            let mut ends = parts.map(|part| (part, flight.part(span, part).end));
            if let Some((part, end)) = ends.find(|(_, end)| *end > present.time) {
                self.agenda.at(end, Event::PartEnded(transmission, radio, part));
            }
        }
    }

    /// A radio that wakes gets what `radioModeFilter` kept from it.
    #[inline(never)]
    fn deliver_late(&mut self, radio: usize) -> Step {
        self.air.stations[radio].forget_before(self.air.flights.oldest());
        for place in 0..self.air.stations[radio].contacts.len() {
            let contact = self.air.stations[radio].contacts[place];
            if !contact.is_delivered
                && self.passes_filters(&contact, radio)?
                && contact.signal.span.end >= self.now()
            {
                let arrival = Event::Arrival(contact.transmission, radio);
                self.agenda.at(contact.signal.span.start.max(self.now()), arrival);
                self.air.stations[radio].contacts[place].is_delivered = true;
                self.air.signals_sent += 1;
            }
        }
        Ok(())
    }

    #[inline]
    fn passes_filters(&mut self, contact: &Contact, radio: usize) -> Step<bool> {
        let (medium, station) = (&self.setup.medium, &self.air.stations[radio]);
        if medium.skips_sleepers && !station.is_awake {
            return Ok(false);
        } else if medium.skips_other_channels {
            let (tuning, channel) = (station.tuning, contact.signal.channel);
            self.note(self.setup.radios[radio].receiver, || Question::Filter { tuning, channel })?;
            if !self.air.stations[radio].receiver.passes_filter(tuning, channel)? {
                return Ok(false);
            }
        }
        Ok(self.air.space.delivers(contact.distance_m))
    }
}

impl Air {
    /// A part of a transmission ends at a radio.
    pub(in crate::engine) fn end_part(
        &mut self,
        transmission: Transmission,
        radio: usize,
    ) -> Meeting {
        self.note_end(transmission);
        self.meeting(transmission, radio)
    }

    /// For a contact that is known to exist. It is among the latest.
    pub(super) fn meeting(&self, transmission: Transmission, radio: usize) -> Meeting {
        let place =
            self.stations[radio].contacts.iter().rposition(|own| own.transmission == transmission);
        debug_assert!(place.is_some());
        Meeting { transmission, radio, place: place.unwrap_or(0) }
    }

    pub(super) fn contact(&self, meeting: Meeting) -> &Contact {
        &self.stations[meeting.radio].contacts[meeting.place]
    }

    fn sleep(&mut self, radio: usize) {
        let station = &mut self.stations[radio];
        station.missed = self.flights.next();
        if !std::mem::replace(&mut station.is_dozing, true) {
            self.dozing.push_back((station.missed, radio));
        }
        self.grid.sleep(radio, &self.space);
    }

    /// Takes the lists of the sleepers whose contacts are all forgotten.
    pub(super) fn collect_lists(&mut self) {
        let oldest = self.flights.oldest();
        while let Some(&(_, radio)) = self.dozing.front().filter(|(missed, _)| *missed <= oldest) {
            self.dozing.pop_front();
            let station = &mut self.stations[radio];
            station.forget_before(oldest);
            station.is_dozing = !station.is_awake && !station.contacts.is_empty();
            if station.is_dozing {
                self.dozing.push_back((self.flights.next(), radio));
            } else if !station.is_awake && station.contacts.capacity() > 0 {
                self.spare.push(std::mem::take(&mut station.contacts));
            }
        }
    }

    #[inline]
    fn new_contact(&self, transmission: Transmission, radio: usize) -> Contact {
        let flight = &self.flights[transmission];
        let distance_m = self.space.distance_m(flight.sender, radio);
        let delay = self.space.delay_within(distance_m.min(self.space.reach_m));
        let span =
            Span { start: later(flight.span.start, delay), end: later(flight.span.end, delay) };
        Contact {
            transmission,
            signal: Signal { span, channel: flight.channel, power: Watts(f64::NAN) },
            distance_m,
            words: [0; 2],
            is_drawn: false,
            is_measured: false,
            interferes: self.space.interferes(distance_m),
            is_delivered: false,
        }
    }

    #[inline]
    fn add_contact(&mut self, contact: Contact, radio: usize) {
        let station = &mut self.stations[radio];
        if station.contacts.capacity() == 0 {
            station.contacts = self.spare.pop().unwrap_or_default();
        }
        station.forget_before(self.flights.oldest());
        let earlier =
            station.contacts.iter().rposition(|own| own.transmission < contact.transmission);
        station.contacts.insert(earlier.map_or(0, |place| place + 1), contact);
    }
}

impl Station {
    fn forget_before(&mut self, oldest: Transmission) {
        if self.contacts.first().is_some_and(|own| own.transmission < oldest) {
            let forgotten =
                self.contacts.iter().take_while(|own| own.transmission < oldest).count();
            self.contacts.drain(..forgotten);
        }
    }
}
