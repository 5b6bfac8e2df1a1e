//! Going back over what was on the air, for a listener whose receive windows were put off.
//!
//! The waves have passed it as a sleeper, and its words are still on the generator's pages. That
//! is what FLoRa does too, unless the listener asks for a draw ahead of its turn, or the order of
//! two of its events hangs on more than their times. Then the run is [`Stop::Entangled`].

use super::{Air, Meeting, Transmission, later};
use crate::engine::agenda::Key;
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, Stop};
use crate::model::{Duration, Instant, SignalPart};

#[derive(Clone, Copy)]
pub(super) struct PutOff {
    node: u32,
    pub(super) wakes_at: Instant,
}

pub(in crate::engine) struct Replay {
    radio: usize,
    /// The time to come back to.
    present: Instant,
    /// The first transmission that has not reached the radio, when it does, and over what distance.
    next: Transmission,
    arrives_at: Instant,
    distance_m: f64,
}

#[derive(Clone, Copy)]
pub(in crate::engine) enum Happening {
    Arrival,
    End(Meeting),
}

impl Air {
    pub(in crate::engine) fn first_put_off(&self) -> Option<usize> {
        self.put_off.front().map(|round| round.node as usize)
    }

    pub(in crate::engine) fn end_in(&mut self, Meeting { radio, place, .. }: Meeting) {
        self.stations[radio].contacts[place].is_awaited = false;
    }

    /// Finds out when the next transmission from another radio arrives.
    #[inline(always)]
    fn look_out(&self, replay: &mut Replay, now: Instant) {
        replay.arrives_at = Instant::NEVER;
        while let Some(flight) = self.flights.get(replay.next) {
            if flight.silent_from >= now && flight.sender != replay.radio {
                replay.distance_m = self.space.distance_m(flight.sender, replay.radio);
                let delay = self.space.delay_within(replay.distance_m);
                replay.arrives_at = later(flight.span.start, delay);
                return;
            }
            replay.next.0 += 1;
        }
    }
}

impl Kernel<'_> {
    /// Whether the windows that a node begins now are put off. No event may wait for its radio.
    #[inline]
    pub(in crate::engine) fn put_off(&mut self, node: u32, radio: usize) -> bool {
        let (now, station) = (self.now(), &self.air.stations[radio]);
        let is_put_off = self.air.puts_off && !station.is_listed && station.quiet_from < now;
        if is_put_off {
            self.air.put_off.push_back(PutOff { node, wakes_at: later(now, self.phase) });
        }
        is_put_off
    }

    /// The node whose windows are over, and with them as a rule the last frame that it locked onto.
    #[inline]
    pub(in crate::engine) fn due_round(&self) -> Option<usize> {
        let round = self.air.put_off.front()?;
        let length = (3 * self.phase.ticks()).saturating_add(self.air.longest_airtime.ticks());
        (self.now().since(round.wakes_at) > Duration::from_ticks(length))
            .then_some(round.node as usize)
    }

    #[inline]
    pub(in crate::engine) fn go_back(&mut self, node: u32, radio: usize) -> Replay {
        let air = &mut self.air;
        match air.put_off.front() {
            Some(first) if first.node == node => _ = air.put_off.pop_front(),
            _ => air.put_off.retain(|round| round.node != node),
        }
        air.stations[radio].begin_anew(&mut air.spare);
        air.is_in_past = true;
        let (present, next) = (self.agenda.now(), air.waves.oldest());
        Replay { radio, present, next, arrives_at: Instant::NEVER, distance_m: 0.0 }
    }

    /// Sets the clock to `time`, unless that is still to come.
    #[inline(always)]
    pub(in crate::engine) fn visit(&mut self, replay: &Replay, time: Instant) -> Step<bool> {
        if time > replay.present {
            return Ok(false);
        }
        self.agenda.set_clock(time);
        self.refuse_tie(replay.present).map(|()| true)
    }

    /// A radio that glances at the noise takes in what begins before the glance is over.
    #[inline(always)]
    pub(in crate::engine) fn refuse_tie(&self, next: Instant) -> Step {
        if next.since(self.now()) > self.air.glance { Ok(()) } else { Err(Stop::Entangled.into()) }
    }

    /// Gives a radio that has slept a contact for each frame that is on the air.
    #[inline(always)]
    pub(in crate::engine) fn wake_in(&mut self, replay: &mut Replay) -> Step {
        let now = self.now();
        self.air.stations[replay.radio].contacts.retain(|own| own.signal.span.end >= now);
        self.air.look_out(replay, now);
        while replay.arrives_at < now {
            let span = self.air.flights[replay.next].span;
            if now.since(replay.arrives_at) <= span.end.since(span.start) {
                self.arrive_in(replay)?;
            } else {
                replay.next.0 += 1;
                self.air.look_out(replay, now);
            }
        }
        Ok(())
    }

    #[inline(never)]
    pub(in crate::engine) fn arrive_in(&mut self, replay: &mut Replay) -> Step<Meeting> {
        let Replay { radio, next: transmission, arrives_at, distance_m, .. } = *replay;
        let passage = self.passage(transmission, radio).ok_or_else(|| Box::new(Stop::Entangled))?;
        let (air, flight) = (&self.air, &self.air.flights[transmission]);
        let delay = arrives_at.since(flight.span.start);
        let contact = flight.contact(transmission, (distance_m, delay), &air.space);
        let station = &mut self.air.stations[radio];
        let meeting = Meeting { transmission, radio, place: station.contacts.len() };
        station.contacts.push(contact);
        station.unmeasured += 1;
        replay.next.0 += 1;
        self.air.look_out(replay, self.now());
        self.measure_with(meeting, passage.words).map(|()| meeting)
    }

    /// Of two at one time, an end is given.
    #[inline(always)]
    pub(in crate::engine) fn next_on_air(&self, replay: &Replay) -> (Instant, Happening) {
        let (radio, mut next) = (replay.radio, (replay.arrives_at, Happening::Arrival));
        for (place, own) in self.air.stations[radio].contacts.iter().enumerate() {
            if own.is_awaited && own.signal.span.end <= next.0 {
                let meeting = Meeting { transmission: own.transmission, radio, place };
                next = (own.signal.span.end, Happening::End(meeting));
            }
        }
        next
    }

    #[inline]
    pub(in crate::engine) fn come_back(&mut self, replay: Replay, is_awake: bool) -> Step {
        self.agenda.set_clock(replay.present);
        self.air.is_in_past = false;
        if is_awake {
            return self.listen_on(&replay);
        }
        self.air.stations[replay.radio].give_up_list(&mut self.air.spare);
        Ok(())
    }

    /// Gives real events to a radio that still listens.
    #[cold]
    fn listen_on(&mut self, &Replay { radio, next, .. }: &Replay) -> Step {
        for place in 0..self.air.stations[radio].contacts.len() {
            let station = &mut self.air.stations[radio];
            let contact = station.contacts[place];
            let (transmission, time) = (contact.transmission, contact.signal.span.end);
            station.quiet_from = station.quiet_from.max(time);
            if let Some(passage) = self.passage(transmission, radio).filter(|_| contact.is_awaited)
            {
                let end = Event::PartEnded(transmission, radio as u32, SignalPart::Whole);
                self.agenda.put(Key { time, order: passage.end_order }, end);
            }
        }
        self.air.stations[radio].missed = next;
        self.set_awake(radio, true)
    }
}
