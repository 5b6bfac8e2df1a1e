//! A wave that meets nothing but gateways, and no other event.
//!
//! Such a wave passes all radios in one step, since a gateway takes the same words as a sleeper.
//! Its arrivals at the gateways are then dealt with in any order, and only their ends are filed.

use super::signals::Overlap;
use super::{Sleepers, Transmission, later};
use crate::engine::agenda::Key;
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, entangled};
use crate::model::SignalPart;
use crate::scenario::setup::distance_m;

impl Kernel<'_> {
    /// For a frame that the event before has sent. Says whether its wave has passed.
    #[inline(always)]
    pub(in crate::engine) fn pass_wave(&mut self, transmission: Transmission) -> bool {
        let (air, now) = (&mut self.air, self.agenda.now());
        let Sleepers::Counted(wave) = &mut air.flights[transmission].sleepers else { return false };
        let over = later(now, wave.longest_delay());
        let is_clear = air.listed.len() == self.setup.gateways.len()
            && self.agenda.is_clear_until(over)
            && (now >= self.clock.warm_up || over < self.clock.warm_up)
            && air.listed.iter().all(|&gateway| air.stations[gateway].unmeasured == 0);
        if is_clear {
            let generator = self.dice.generator(self.setup.medium.shadowing);
            air.signals_drawn += air.waves.pass_all(wave, &mut self.agenda, generator);
        }
        is_clear
    }

    /// Gives a gateway the frame of a wave that has passed. Says whether it locks onto it, unless
    /// it is its own.
    #[inline(always)]
    pub(in crate::engine) fn arrive_in_passing(
        &mut self,
        transmission: Transmission,
        radio: usize,
        listens: bool,
    ) -> Step<Option<bool>> {
        let (air, medium) = (&mut self.air, &self.setup.medium);
        let (flight, station) = (&air.flights[transmission], &mut air.stations[radio]);
        if flight.sender == radio {
            return Ok(None);
        }
        let generator = self.dice.generator(medium.shadowing);
        let passage = flight.passage(radio, generator, medium.draws).ok_or_else(entangled)?;
        let distance_m = distance_m(flight.origin, air.space.positions[radio]);
        let start = later(flight.span.start, air.space.delay_within(distance_m));
        let mut contact = flight.contact(distance_m, start, &air.space);
        contact.measure(air.links.received(
            flight,
            (radio, station.antenna_gain),
            &contact,
            passage.words,
        ));
        let span = contact.signal.span;
        station.make_room(flight.span.start, air.flights.oldest(), &mut air.spare);

        let frame = contact.frame(SignalPart::Whole);
        let others = Overlap::interfering(radio, span, air.least_overlap, usize::MAX)
            .signals(&station.contacts);
        let occasion = || air.links.occasion(flight, radio, &frame.signal);
        let decision = listens
            .then(|| station.receiver.attempt_among(&frame, others, occasion))
            .transpose()?;
        station.quiet_from = station.quiet_from.max(span.end);
        station.contacts.push(contact);
        flight.ticket().into_iter().for_each(|ticket| self.ledger.add_copy(ticket));
        let end = Event::PartEnded(transmission, radio as u32, SignalPart::Whole);
        self.agenda.put(Key { time: span.end, order: passage.end_order }, end);
        decision.map_or(Ok(false), |own| self.announce(radio, own)).map(Some)
    }
}
