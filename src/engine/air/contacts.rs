//! Bringing frames to the radios that listen, and to those that wake while a frame is on the air.

use super::signals::Scratch;
use super::{Air, Contact, Sleepers, Transmission, first_part, later, part_after};
use crate::engine::agenda::Key;
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::trace::Question;
use crate::model::{Instant, Role, Signal, SignalPart};
use crate::scenario::setup::distance_m;

/// Where to find a contact, until its radio wakes or a frame is sent.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Meeting {
    pub(in crate::engine) transmission: Transmission,
    pub(super) radio: usize,
    pub(super) place: usize,
}

impl Kernel<'_> {
    /// Gives a new transmission its first contacts.
    #[inline(never)]
    pub(in crate::engine) fn launch(&mut self, transmission: Transmission) -> Step {
        let flight = &self.air.flights[transmission];
        let (sender, first_order) = (flight.sender, flight.first_order);
        let is_counted = matches!(flight.sleepers, Sleepers::Counted(_));
        let ticket = flight.ticket();
        self.air.find_hearers(transmission, sender, matches!(flight.sleepers, Sleepers::Served));
        for found in 0..self.air.scratch.radios.len() {
            let radio = self.air.scratch.radios[found];
            let (meeting, time) = self.add_contact(transmission, radio);
            if self.deliver(meeting)? {
                let key = Key { time, order: first_order + radio as u64 };
                self.agenda.put(key, Event::Arrival(transmission, radio as u32));
                self.air.signals_sent += u64::from(!is_counted);
                if let ((Role::Gateway, _), Some(ticket)) = (self.air.owner(radio), ticket) {
                    self.ledger.add_copy(ticket);
                }
            }
        }
        self.let_go(transmission);
        Ok(())
    }

    /// Ends the medium's own copy of an uplink, once the gateways have theirs.
    #[inline(always)]
    pub(in crate::engine) fn let_go(&mut self, transmission: Transmission) {
        if let Some(ticket) = self.air.flights[transmission].ticket() {
            self.ledger.lose_copy(ticket, self.air.unreached);
        }
    }

    /// A radio has changed its mode.
    #[inline(always)]
    pub(in crate::engine) fn set_awake(&mut self, radio: usize, is_awake: bool) -> Step {
        let station = &mut self.air.stations[radio];
        station.is_awake = is_awake;
        if !is_awake {
            return Ok(());
        } else if !std::mem::replace(&mut station.is_listed, true) {
            self.wake(radio)?;
        }
        if self.setup.medium.skips_sleepers { self.deliver_late(radio) } else { Ok(()) }
    }

    #[inline(never)]
    fn wake(&mut self, radio: usize) -> Step {
        let (air, now) = (&mut self.air, self.agenda.now());
        air.scratch.frames.clear();
        let (missed, frames) = (air.stations[radio].missed, &mut air.scratch.frames);
        if air.key.is_some() {
            air.grid.add(radio, &air.space);
            air.grid.frames_around(radio, (missed, now), &air.space, frames);
        } else {
            air.listed.push(radio);
            let all = (missed.max(air.waves.oldest()).0..air.flights.next().0).map(Transmission);
            frames.extend(all.filter(|&own| air.flights[own].silent_from >= now));
        }
        for found in 0..air.scratch.frames.len() {
            let transmission = self.air.scratch.frames[found];
            let flight = &self.air.flights[transmission];
            if flight.sender != radio && !matches!(flight.sleepers, Sleepers::Served) {
                let (meeting, _) = self.add_contact(transmission, radio);
                let distance_m = self.air.contact(meeting).distance_m;
                if !self.setup.medium.skips_sleepers && self.air.space.delivers(distance_m) {
                    self.join(meeting)?;
                }
            }
        }
        Ok(())
    }

    /// Files the next event of a frame that FLoRa sent to this radio while it slept.
    #[inline(always)]
    fn join(&mut self, meeting: Meeting) -> Step {
        let (Meeting { transmission, radio, .. }, present) = (meeting, self.agenda.present());
        let (span, flight) =
            (self.air.contact(meeting).signal.span, &self.air.flights[transmission]);
        let arrival = Key { time: span.start, order: flight.first_order + radio as u64 };
        self.air.signals_sent += u64::from(matches!(flight.sleepers, Sleepers::Ignored));
        if arrival > present {
            self.agenda.put(arrival, Event::Arrival(transmission, radio as u32));
        } else if let Some(passage) = self.passage(transmission, radio) {
            self.measure_with(meeting, passage.words)?;
            let end = Key { time: span.end, order: passage.end_order };
            if end > present {
                self.agenda
                    .put(end, Event::PartEnded(transmission, radio as u32, SignalPart::Whole));
            }
        } else {
            let flight = &self.air.flights[transmission];
            let first =
                first_part(self.air.has_parts && self.setup.radios[radio].receives_in_parts);
            let parts = std::iter::successors(Some(first), |&part| part_after(part));
            let mut ends = parts.map(|part| (part, flight.part(span, part).end));
            if let Some((part, end)) = ends.find(|(_, end)| *end > present.time) {
                self.agenda.at(end, Event::PartEnded(transmission, radio as u32, part));
                self.measure(meeting)?;
            }
        }
        Ok(())
    }

    /// A radio that wakes gets what `radioModeFilter` kept from it.
    #[inline(never)]
    fn deliver_late(&mut self, radio: usize) -> Step {
        self.air.stations[radio].forget_before(self.air.flights.oldest());
        for place in 0..self.air.stations[radio].contacts.len() {
            let Contact { transmission, signal: Signal { span, .. }, is_delivered, .. } =
                self.air.stations[radio].contacts[place];
            if !is_delivered && self.deliver(Meeting { transmission, radio, place })? {
                let is_in_time = span.end >= self.now();
                self.air.stations[radio].contacts[place].is_delivered = is_in_time;
                if is_in_time {
                    self.agenda
                        .at(span.start.max(self.now()), Event::Arrival(transmission, radio as u32));
                    self.air.signals_sent += 1;
                }
            }
        }
        Ok(())
    }

    /// Marks a contact as delivered, if it passes the medium's filters.
    #[inline(always)]
    fn deliver(&mut self, Meeting { radio, place, .. }: Meeting) -> Step<bool> {
        let medium = &self.setup.medium;
        if medium.skips_sleepers && !self.air.stations[radio].is_awake
            || medium.skips_other_channels && !self.is_tuned_to(radio, place)?
        {
            return Ok(false);
        }
        let contact = &mut self.air.stations[radio].contacts[place];
        contact.is_delivered = self.air.space.delivers(contact.distance_m);
        Ok(contact.is_delivered)
    }

    #[cold]
    fn is_tuned_to(&mut self, radio: usize, place: usize) -> Step<bool> {
        let station = &self.air.stations[radio];
        let (tuning, channel) = (station.tuning, station.contacts[place].signal.channel);
        self.note(self.setup.radios[radio].receiver, || Question::Filter { tuning, channel })?;
        Ok(self.air.stations[radio].receiver.passes_filter(tuning, channel)?)
    }

    /// With the time at which it begins.
    #[inline(always)]
    fn add_contact(&mut self, transmission: Transmission, radio: usize) -> (Meeting, Instant) {
        let (air, now) = (&mut self.air, self.agenda.now());
        let (flight, station) = (&air.flights[transmission], &mut air.stations[radio]);
        let distance_m = distance_m(flight.origin, air.space.positions[radio]);
        let delay = air.space.delay_within(distance_m.min(air.space.reach_m));
        let contact = flight.contact(distance_m, later(flight.span.start, delay), &air.space);
        // The listening filter is asked even about frames that are over.
        let over_before = if self.setup.medium.skips_other_channels { Instant::ZERO } else { now };
        station.make_room(over_before, air.flights.oldest(), &mut air.spare);
        station.unmeasured += 1;
        station.quiet_from = station.quiet_from.max(contact.signal.span.end);
        station.contacts.push(contact);
        let mut place = station.contacts.len() - 1;
        while place > 0 && station.contacts[place - 1].transmission > transmission {
            station.contacts.swap(place - 1, place);
            place -= 1;
        }
        (Meeting { transmission, radio, place }, contact.signal.span.start)
    }
}

impl Air {
    /// Leaves among the scratch the radios that get a contact, and stops listing those that sleep.
    #[inline(always)]
    fn find_hearers(&mut self, transmission: Transmission, sender: usize, serves_all: bool) {
        let Self { stations, dozing, scratch: Scratch { radios, .. }, .. } = self;
        radios.clear();
        if serves_all {
            return radios.extend((0..stations.len()).filter(|&radio| radio != sender));
        }
        let mut stays = |radio: usize| {
            let station = &mut stations[radio];
            if !station.is_awake {
                (station.is_listed, station.missed) = (false, transmission);
                if !std::mem::replace(&mut station.is_dozing, true) {
                    dozing.push_back(radio);
                }
            } else if radio != sender {
                radios.push(radio);
            }
            station.is_awake
        };
        match self.key {
            None => self.listed.retain(|&radio| stays(radio)),
            Some(_) => self.grid.retain_around(sender, &self.space, stays),
        }
    }

    /// A part of a transmission ends at a radio.
    #[inline(always)]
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

    /// Takes the lists of the sleepers for whom all has ended.
    pub(super) fn collect_lists(&mut self, now: Instant) {
        while let Some(&radio) = self.dozing.front() {
            let station = &mut self.stations[radio];
            if !station.is_listed {
                if station.quiet_from >= now {
                    return;
                }
                station.give_up_list(&mut self.spare);
            }
            station.is_dozing = false;
            self.dozing.pop_front();
        }
    }
}
