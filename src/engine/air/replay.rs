//! Going back over what was on the air, for a listener whose receive windows were put off.
//!
//! The waves have passed it as a sleeper, and its words are still on the generator's pages. That
//! is what FLoRa does too, unless the listener asks for a draw ahead of its turn, or the order of
//! two of its events hangs on more than their times. Then the run is [`Stop::Entangled`].

use super::contacts::Contact;
use super::signals::Overlap;
use super::{Air, Payload, Transmission, later};
use crate::engine::stop::{Step, Stop};
use crate::model::{
    AdrCommand, Frame, Instant, Listening, Outcome, PathLoss, Role, SignalPart, Span,
};
use crate::scenario::setup::Twister;

/// One radio's view of the past. Its contacts are those that have arrived, all measured.
pub(in crate::engine) struct Replay<'a> {
    air: &'a mut Air,
    generator: &'a Twister,
    path_loss: &'a PathLoss,
    pub(super) rest: Rest,
    /// When the next transmission reaches the radio, and over what distance.
    arrives_at: Instant,
    distance_m: f64,
    /// Whether the signals, when last heard, were together strong enough to make the radio busy.
    /// If not, the end of one changes nothing.
    is_loud: bool,
}

/// What a radio that still listens takes along into the present.
pub(in crate::engine) struct Rest {
    pub(super) radio: usize,
    pub(super) contacts: Vec<Contact>,
    /// The first transmission that has not reached it.
    pub(super) next: Transmission,
}

/// A frame that the radio holds, by its place among the contacts.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Held(usize);

impl<'a> Replay<'a> {
    #[inline(always)]
    pub(in crate::engine) fn new(
        air: &'a mut Air,
        generator: &'a Twister,
        path_loss: &'a PathLoss,
        radio: usize,
    ) -> Self {
        let mut contacts = air.spare.pop().unwrap_or_default();
        contacts.clear();
        let rest = Rest { radio, contacts, next: air.waves.oldest() };
        let (arrives_at, distance_m) = (Instant::NEVER, 0.0);
        Self { air, generator, path_loss, rest, arrives_at, distance_m, is_loud: false }
    }

    pub(in crate::engine) fn end(self) -> Rest {
        self.rest
    }

    pub(in crate::engine) fn next_arrival(&self) -> Instant {
        self.arrives_at
    }

    /// The next end of a frame that can change anything for a radio that holds none.
    #[inline(always)]
    pub(in crate::engine) fn next_telling_end(&self, now: Instant) -> Instant {
        // With a long `minInterferenceTime`, a frame is heard only some time after it arrives.
        if !self.is_loud && self.air.least_overlap <= self.air.glance.ticks() {
            return Instant::NEVER;
        }
        let ends = self.rest.contacts.iter().map(|own| own.signal.span.end);
        ends.filter(|&end| end > now).min().unwrap_or(Instant::NEVER)
    }

    pub(in crate::engine) fn end_of(&self, Held(place): Held) -> Instant {
        self.rest.contacts[place].signal.span.end
    }

    pub(in crate::engine) fn transmission(&self, Held(place): Held) -> Transmission {
        self.rest.contacts[place].transmission
    }

    /// A radio that glances at the noise takes in what begins before the glance is over.
    #[inline(always)]
    pub(in crate::engine) fn refuse_tie(&self, now: Instant, next: Instant) -> Step {
        if next.since(now) > self.air.glance { Ok(()) } else { Err(entangled()) }
    }

    /// Gives a radio that has slept a contact for each frame that is on the air.
    #[inline(always)]
    pub(in crate::engine) fn wake(&mut self, now: Instant) -> Step {
        self.rest.contacts.retain(|own| own.signal.span.end >= now);
        if self.arrives_at < now || self.arrives_at == Instant::NEVER {
            self.look_out(now);
        }
        while self.arrives_at < now {
            let span = self.air.flights[self.rest.next].span;
            if now.since(self.arrives_at) <= span.end.since(span.start) {
                self.hear_next()?;
            }
            self.rest.next.0 += 1;
            self.look_out(now);
        }
        Ok(())
    }

    /// The next transmission arrives. The radio locks onto it, unless it collides.
    #[inline(always)]
    pub(in crate::engine) fn arrive(&mut self) -> Step<Option<Held>> {
        let (now, place) = (self.arrives_at, self.rest.contacts.len());
        // An end that was passed over as changing nothing would have seen this frame coming.
        let earliest = Instant::from_ticks(now.ticks() - self.air.glance.ticks());
        let is_near =
            |own: &Contact| (own.signal.span.end >= earliest) & (own.signal.span.end <= now);
        if self.rest.contacts.iter().fold(false, |any, own| any | is_near(own)) {
            return Err(entangled());
        }
        self.hear_next()?;
        self.rest.next.0 += 1;
        self.look_out(now);
        let (frame, overlap) = self.frame(place);
        let (receiver, contacts) =
            (&mut self.air.stations[overlap.radio].receiver, &self.rest.contacts);
        let decision = receiver.attempt_among(&frame, overlap.signals(contacts))?;
        Ok((decision.outcome == Outcome::Received).then_some(Held(place)))
    }

    /// The SNIR of a frame that has ended, unless it is lost.
    #[inline(always)]
    pub(in crate::engine) fn conclude(&mut self, Held(place): Held) -> Step<Option<f64>> {
        let (frame, overlap) = self.frame(place);
        let (receiver, contacts) =
            (&mut self.air.stations[overlap.radio].receiver, &self.rest.contacts);
        let (span, channel) = (frame.signal.span, Some(frame.signal.channel));
        if receiver.receive_among(channel, &frame, overlap.signals(contacts))?.outcome
            != Outcome::Received
        {
            return Ok(None);
        }
        self.sum_noise(overlap, &Listening { span, channel })?;
        Ok(Some(self.air.scratch.noise.worst_snir(&frame.signal)))
    }

    /// If the frame is a downlink for this radio.
    #[inline(always)]
    pub(in crate::engine) fn command_in(&self, held: Held) -> Option<AdrCommand> {
        let role = self.air.stations[self.rest.radio].receiver.settings().role;
        match &self.air.flights[self.transmission(held)].payload {
            Payload::Downlink(answer) if role == Role::Node(answer.downlink.node) => {
                Some(answer.downlink.command)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub(in crate::engine) fn is_busy(&mut self, now: Instant) -> Step<bool> {
        let (radio, span) =
            (self.rest.radio, Span { start: now, end: now.after(self.air.glance)? });
        let (overlap, station) = (self.air.audible(radio, span), &self.air.stations[radio]);
        let listening = Listening { span, channel: station.tuning };
        let signals = overlap.signals(&self.rest.contacts);
        self.is_loud = station.receiver.may_be_busy(station.floor, &listening, signals)?;
        if !self.is_loud {
            return Ok(false);
        }
        self.sum_noise(overlap, &listening)?;
        Ok(self.air.stations[radio].receiver.is_busy(&self.air.scratch.noise, span))
    }

    /// INET's order of the signals is known only for the present.
    #[inline(never)]
    fn sum_noise(&mut self, overlap: Overlap, listening: &Listening) -> Step {
        let (Air { scratch, background, .. }, contacts) = (&mut *self.air, &self.rest.contacts);
        let share_instants =
            scratch.noise.sum_anew(background, listening, overlap.signals(contacts))?;
        if share_instants && overlap.signals(contacts).count() > 2 {
            Err(entangled())
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn frame(&self, place: usize) -> (Frame, Overlap) {
        let Contact { signal, destination, .. } = self.rest.contacts[place];
        let overlap = self.air.interferers(self.rest.radio, signal.span, place);
        (Frame { signal, destination, part: SignalPart::Whole }, overlap)
    }

    #[inline(never)]
    fn hear_next(&mut self) -> Step {
        let (air, Rest { radio, next, .. }) = (&*self.air, &self.rest);
        let flight = &air.flights[*next];
        let passage =
            flight.passage(*radio, self.generator, self.path_loss).ok_or_else(entangled)?;
        let link =
            flight.link(&air.stations[*radio], self.path_loss, self.distance_m, passage.words);
        let delay = self.arrives_at.since(flight.span.start);
        let mut contact = flight.contact(*next, (self.distance_m, delay), &air.space);
        (contact.signal.power, contact.is_measured) = (link.received(), true);
        self.rest.contacts.push(contact);
        Ok(())
    }

    /// Finds the next transmission from another radio that has not ended everywhere.
    #[inline(always)]
    fn look_out(&mut self, now: Instant) {
        let (air, rest) = (&*self.air, &mut self.rest);
        self.arrives_at = Instant::NEVER;
        while let Some(flight) = air.flights.get(rest.next) {
            if flight.silent_from >= now && flight.sender != rest.radio {
                self.distance_m = air.space.distance_m(flight.sender, rest.radio);
                self.arrives_at = later(flight.span.start, air.space.delay_within(self.distance_m));
                return;
            }
            rest.next.0 += 1;
        }
    }
}

#[cold]
fn entangled() -> Box<Stop> {
    Stop::Entangled.into()
}
