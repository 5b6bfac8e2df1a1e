//! Bringing frames to the radios that listen, and to those that wake while a frame is on the air.

use super::{Air, Payload, Sleepers, Station, Transmission, first_part, later, part_after};
use crate::engine::agenda::Key;
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::trace::Question;
use crate::model::{Role, Span, Watts};

/// A transmission at one radio.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub(super) transmission: Transmission,
    pub(super) span: Span,
    pub(super) distance_m: f64,
    /// The shadowing's words.
    pub(super) words: Option<[u32; 2]>,
    pub(super) power: Option<Watts>,
    is_delivered: bool,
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
            let mut contact = self.air.new_contact(transmission, radio)?;
            contact.is_delivered = self.passes_filters(&contact, radio)?;
            if contact.is_delivered {
                let key = Key { time: contact.span.start, order: first_order + radio as u64 };
                self.agenda.put(key, Event::Arrival(transmission, radio));
                self.air.signals_sent += u64::from(!is_counted);
                if self.air.stations[radio].receiver.settings().role == Role::Gateway
                    && let Payload::Uplink(report) = self.air.payload(transmission)
                {
                    self.ledger.add_copy(report.ticket);
                }
            }
            self.air.add_contact(contact, radio);
        }
        self.air.scratch.radios = radios;
        Ok(())
    }

    /// A radio has changed its mode.
    pub(in crate::engine) fn set_awake(&mut self, radio: usize, is_awake: bool) -> Step {
        let air = &mut self.air;
        let (station, next) = (&mut air.stations[radio], air.flights.next());
        match (std::mem::replace(&mut station.is_awake, is_awake), is_awake) {
            (false, true) => self.wake(radio)?,
            (true, false) => {
                station.missed = next;
                if !std::mem::replace(&mut station.is_dozing, true) {
                    air.dozing.push_back((next, radio));
                }
                air.grid.sleep(radio, &air.space);
            }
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
            let mut contact = self.air.new_contact(transmission, radio)?;
            if contact.span.end >= now {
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
        let (Contact { transmission, span, .. }, present) = (*contact, self.agenda.present());
        contact.is_delivered = true;
        let flight = &self.air.flights[transmission];
        let arrival = Key { time: span.start, order: flight.first_order + radio as u64 };
        self.air.signals_sent += u64::from(matches!(flight.sleepers, Sleepers::Ignored));
        let first = first_part(self.setup.radios[radio].receives_in_parts);
        if arrival > present {
            self.agenda.put(arrival, Event::Arrival(transmission, radio));
        } else if let Some(passage) = self.passage(transmission, radio) {
            contact.words = Some(passage.words);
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
    fn deliver_late(&mut self, radio: usize) -> Step {
        self.air.stations[radio].forget_before(self.air.flights.oldest());
        for place in 0..self.air.stations[radio].contacts.len() {
            let contact = self.air.stations[radio].contacts[place];
            if !contact.is_delivered
                && self.passes_filters(&contact, radio)?
                && contact.span.end >= self.now()
            {
                let arrival = Event::Arrival(contact.transmission, radio);
                self.agenda.at(contact.span.start.max(self.now()), arrival);
                self.air.stations[radio].contacts[place].is_delivered = true;
                self.air.signals_sent += 1;
            }
        }
        Ok(())
    }

    fn passes_filters(&mut self, contact: &Contact, radio: usize) -> Step<bool> {
        let (medium, station) = (&self.setup.medium, &self.air.stations[radio]);
        if medium.skips_sleepers && !station.is_awake {
            return Ok(false);
        } else if medium.skips_other_channels {
            let (tuning, channel) =
                (station.tuning, self.air.flights[contact.transmission].channel);
            self.note(self.setup.radios[radio].receiver, || Question::Filter { tuning, channel })?;
            if !self.air.stations[radio].receiver.passes_filter(tuning, channel)? {
                return Ok(false);
            }
        }
        Ok(self.air.space.delivers(contact.distance_m))
    }
}

impl Air {
    /// The place of a contact that is known to exist.
    pub(super) fn place_of(&self, transmission: Transmission, radio: usize) -> usize {
        self.stations[radio].contacts.partition_point(|own| own.transmission < transmission)
    }

    pub(super) fn contact(&self, transmission: Transmission, radio: usize) -> &Contact {
        &self.stations[radio].contacts[self.place_of(transmission, radio)]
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

    fn new_contact(&self, transmission: Transmission, radio: usize) -> Step<Contact> {
        let flight = &self.flights[transmission];
        let distance_m = self.space.distance_m(flight.sender, radio);
        let delay = self.space.delay(distance_m.min(self.space.reach_m))?;
        let span =
            Span { start: later(flight.span.start, delay), end: later(flight.span.end, delay) };
        Ok(Contact {
            transmission,
            span,
            distance_m,
            words: None,
            power: None,
            is_delivered: false,
        })
    }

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
        let forgotten = self.contacts.iter().take_while(|own| own.transmission < oldest).count();
        self.contacts.drain(..forgotten);
    }
}
