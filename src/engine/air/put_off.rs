//! Which nodes have their receive windows put off, and how a listener returns to the present.

use super::{Air, Transmission, later};
use crate::engine::agenda::Key;
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::model::{Duration, Instant, SignalPart};

#[derive(Clone, Copy)]
pub(super) struct PutOff {
    node: u32,
    pub(super) radio: u32,
    pub(super) wakes_at: Instant,
}

impl Air {
    pub(in crate::engine) fn first_put_off(&self) -> Option<usize> {
        self.put_off.front().map(|round| round.node as usize)
    }

    #[inline(always)]
    pub(in crate::engine) fn take_up(&mut self, node: u32) {
        match self.put_off.front() {
            Some(first) if first.node == node => _ = self.put_off.pop_front(),
            _ => self.put_off.retain(|round| round.node != node),
        }
    }
}

impl Kernel<'_> {
    /// Whether the windows that a node begins now are put off. No event may wait for its radio.
    #[inline(always)]
    pub(in crate::engine) fn put_off(&mut self, node: u32, radio: usize) -> bool {
        let (now, station) = (self.now(), &self.air.stations[radio]);
        let is_put_off = self.air.puts_off && !station.is_listed && station.quiet_from < now;
        if is_put_off {
            let (radio, wakes_at) = (radio as u32, later(now, self.phase));
            self.air.put_off.push_back(PutOff { node, radio, wakes_at });
        }
        is_put_off
    }

    /// The node whose windows are over, and with them as a rule the last frame that it locked onto.
    #[inline(always)]
    pub(in crate::engine) fn due_round(&self) -> Option<usize> {
        let round = self.air.put_off.front()?;
        let length = (3 * self.phase.ticks()).saturating_add(self.air.longest_airtime.ticks());
        (self.now().since(round.wakes_at) > Duration::from_ticks(length))
            .then_some(round.node as usize)
    }

    /// Gives real events to a radio that has come back from the past and still listens. `next` is the
    /// first transmission that has not reached it.
    #[cold]
    pub(in crate::engine) fn listen_on(
        &mut self,
        radio: usize,
        next: Option<Transmission>,
    ) -> Step {
        for place in 0..self.air.scratch.contacts.len() {
            let contact = self.air.scratch.contacts[place];
            let (transmission, time) = (contact.transmission, contact.signal.span.end);
            let Some(passage) = self.passage(transmission, radio) else { continue };
            let end = Key { time, order: passage.end_order };
            if end > self.agenda.present() {
                self.agenda
                    .put(end, Event::PartEnded(transmission, radio as u32, SignalPart::Whole));
            }
        }
        let Air { stations, flights, spare, scratch, .. } = &mut self.air;
        let station = &mut stations[radio];
        station.make_room(Instant::NEVER, flights.oldest(), spare);
        station.contacts.extend(&scratch.contacts);
        let ends = scratch.contacts.iter().map(|contact| contact.signal.span.end);
        station.quiet_from = ends.fold(station.quiet_from, Instant::max);
        station.missed = next.unwrap_or(flights.next());
        self.set_awake(radio, true)
    }
}
