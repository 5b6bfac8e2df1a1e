//! What a radio makes of the signals around it.

use super::{Flight, Payload, Transmission, delay, distance_m};
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::expression::unit_of_word;
use crate::formats::trace::{Heard, Label, Question};
use crate::model::{
    Address, Decision, Frame, Instant, Link, Listening, Noise, Outcome, Signal, SignalPart, Snir,
    Span, Watts,
};

/// A radio's hold on a frame that it tries to receive.
pub(in crate::engine) struct Lock {
    pub(in crate::engine) transmission: Transmission,
    pub(in crate::engine) part: SignalPart,
    /// INET works this out once, so a frame that is received in parts is judged in the end by
    /// what was on the air after its preamble (the `early-verdict` oddity).
    surroundings: Option<(Vec<Heard>, Snir)>,
}

/// A frame that a radio has received.
pub(in crate::engine) struct Received {
    pub(in crate::engine) power: Watts,
    pub(in crate::engine) snir: f64,
}

impl Kernel<'_> {
    /// Takes the shadowing's random numbers, at the first moment that anything asks for them.
    pub(in crate::engine) fn draw(&mut self, transmission: Transmission, radio: usize) -> Step {
        let medium = &self.setup.medium;
        let arrival = &mut self.air.flight_mut(transmission).arrivals[radio];
        if arrival.words.is_some() {
            return Ok(());
        }
        let words = arrival.words.insert([0; 2]);
        words[..medium.path_loss.draws()].fill_with(|| self.dice.word(medium.shadowing));
        self.air.signals_drawn += 1;
        if self.traces_everything() {
            self.note_link(transmission, radio)?;
        }
        Ok(())
    }

    /// Locks onto a frame that begins now, unless it collides.
    pub(in crate::engine) fn try_lock(
        &mut self,
        transmission: Transmission,
        radio: usize,
        part: SignalPart,
    ) -> Step<Option<Lock>> {
        let is_on_time = self.span_at(transmission, radio, part)?.start == self.now();
        let is_locked = is_on_time && self.attempt(transmission, radio, part)?;
        Ok(is_locked.then_some(Lock { transmission, part, surroundings: None }))
    }

    /// Moves a lock on to the frame's next part, and says whether it holds.
    pub(in crate::engine) fn relock(
        &mut self,
        lock: &mut Lock,
        radio: usize,
        next: SignalPart,
    ) -> Step<bool> {
        let (signal, part) = (self.heard(lock.transmission, radio)?, lock.part);
        self.interferers(lock.transmission, radio)?;
        self.survey(lock, radio)?;
        self.note(self.setup.radios[radio].receiver, || Question::Success { signal, part })?;
        let is_intact = self.air.stations[radio].receiver.decodes();
        Ok(self.attempt(lock.transmission, radio, next)? && is_intact)
    }

    /// The verdict on a frame that has ended. INET then takes the packet out of the medium, which
    /// for a frame in parts asks once more; a gateway does that only if it has received it.
    pub(in crate::engine) fn conclude(
        &mut self,
        lock: &mut Lock,
        radio: usize,
        takes_lost_frames: bool,
    ) -> Step<Option<Received>> {
        let (part, wanted) = (lock.part, self.heard(lock.transmission, radio)?);
        let to = self.air.flight(lock.transmission).destination();
        let (against, snir) = self.survey(lock, radio)?;
        let mut decide = |part| -> Step<bool> {
            // The medium tunes its listening to the frame (the `any-channel` oddity).
            let tuning = Some(wanted.signal.channel);
            self.note(self.setup.radios[radio].receiver, || Question::Reception {
                tuning,
                signal: wanted,
                to,
                part,
                against: against.clone(),
            })?;
            let frame = Frame { signal: wanted.signal, destination: to, part };
            let decision =
                self.air.stations[radio].receiver.receive(tuning, &frame, &signals(against))?;
            self.announce(radio, decision)
        };
        let is_received = decide(part)?;
        if part != SignalPart::Whole && (is_received || takes_lost_frames) {
            decide(SignalPart::Whole)?;
        }
        Ok(is_received.then_some(Received { power: wanted.signal.power, snir: snir.min }))
    }

    pub(in crate::engine) fn is_too_weak(
        &mut self,
        transmission: Transmission,
        radio: usize,
    ) -> Step<bool> {
        let signal = self.heard(transmission, radio)?.signal;
        Ok(signal.power < self.air.stations[radio].receiver.sensitivity(signal.channel))
    }

    /// Whether the noise on a radio's own channel makes it busy now.
    pub(in crate::engine) fn is_busy(&mut self, radio: usize) -> Step<bool> {
        let glance = self.setup.release.glance(self.setup.resolution)?;
        let span = Span { start: self.now(), end: self.now().after(glance)? };
        let heard = self.overlapping(radio, span, None)?;
        let listening = Listening { span, channel: self.air.stations[radio].tuning };
        let noise = self.noise(radio, listening, &heard)?;
        let receiver = self.setup.radios[radio].receiver;
        self.note(receiver, || Question::Listening { span, step: noise.steps().to_vec() })?;
        Ok(self.air.stations[radio].receiver.is_busy(&noise, span))
    }

    fn attempt(
        &mut self,
        transmission: Transmission,
        radio: usize,
        part: SignalPart,
    ) -> Step<bool> {
        let (wanted, to) =
            (self.heard(transmission, radio)?, self.air.flight(transmission).destination());
        let against = self.interferers(transmission, radio)?;
        let interferers = signals(&against);
        let receiver = self.setup.radios[radio].receiver;
        self.note(receiver, || Question::Attempt { signal: wanted, to, part, against })?;
        let frame = Frame { signal: wanted.signal, destination: to, part };
        let decision = self.air.stations[radio].receiver.attempt(&frame, &interferers)?;
        self.announce(radio, decision)
    }

    fn announce(&mut self, radio: usize, decision: Decision) -> Step<bool> {
        if decision.signals_collision {
            self.emit(self.air.stations[radio].collisions, 1.0)?;
        }
        Ok(decision.outcome == Outcome::Received)
    }

    fn survey<'a>(&mut self, lock: &'a mut Lock, radio: usize) -> Step<&'a (Vec<Heard>, Snir)> {
        let surroundings = match lock.surroundings.take() {
            Some(known) => known,
            None => {
                let wanted = self.heard(lock.transmission, radio)?;
                let against = self.interferers(lock.transmission, radio)?;
                let Signal { span, channel, .. } = wanted.signal;
                let noise =
                    self.noise(radio, Listening { span, channel: Some(channel) }, &against)?;
                let host = self.setup.radios[radio].host.number();
                self.note(self.setup.medium.analog_module, || Question::Snir {
                    host,
                    signal: wanted,
                    step: noise.steps().to_vec(),
                })?;
                (against, noise.snir(&wanted.signal))
            }
        };
        Ok(lock.surroundings.insert(surroundings))
    }

    fn noise(&mut self, radio: usize, listening: Listening, heard: &[Heard]) -> Step<Noise> {
        let (host, Listening { span, channel: tuning }) =
            (self.setup.radios[radio].host.number(), listening);
        let analog = self.setup.medium.analog_module;
        self.note(analog, || Question::Noise { host, span, tuning, signal: heard.to_vec() })?;
        Ok(Noise::sum(&self.air.background, &listening, &signals(heard))?)
    }

    fn interferers(&mut self, wanted: Transmission, radio: usize) -> Step<Vec<Heard>> {
        let span = self.span_at(wanted, radio, SignalPart::Whole)?;
        self.overlapping(radio, span, Some(wanted))
    }

    /// The signals at a radio during `span`, also those that are sent but have not yet arrived.
    /// One that only touches the span counts for a listener, and not against a `wanted` frame.
    fn overlapping(
        &mut self,
        radio: usize,
        span: Span,
        wanted: Option<Transmission>,
    ) -> Step<Vec<Heard>> {
        let (setup, medium) = (self.setup, &self.setup.medium);
        let least = medium.min_interference.ticks().saturating_add(wanted.is_some().into()).max(0);
        let (mut found, mut edges, mut undrawn) = (Vec::new(), Vec::new(), 0);
        for (transmission, flight) in self.air.transmissions().zip(&self.air.flights) {
            if flight.silent_from < span.start
                || flight.sender == radio
                || Some(transmission) == wanted
            {
                continue;
            }
            let Span { start, end } =
                flight.part(delay(setup, flight.sender, radio)?, SignalPart::Whole);
            if end.since(span.start).min(span.end.since(start)).ticks() >= least
                && distance_m(setup, flight.sender, radio) < medium.interference_range_m
            {
                found.push(transmission);
                edges.extend([start, end]);
                undrawn += usize::from(flight.arrivals[radio].words.is_none());
            }
        }
        let draws_in_turn = undrawn > 1 && medium.path_loss.draws() > 0;
        if found.len() > 1 && (self.traces_everything() || draws_in_turn || three_coincide(edges)) {
            let air = &mut self.air;
            air.orders
                .sort(&mut found, air.forgotten, radio, |sender| delay(setup, sender, radio))?;
        }
        found.into_iter().map(|transmission| self.heard(transmission, radio)).collect()
    }

    fn heard(&mut self, transmission: Transmission, radio: usize) -> Step<Heard> {
        self.draw(transmission, radio)?;
        let known = self.air.flight(transmission).arrivals[radio].power;
        let power = known.unwrap_or_else(|| self.link(transmission, radio).received());
        self.air.flight_mut(transmission).arrivals[radio].power = Some(power);
        let span = self.span_at(transmission, radio, SignalPart::Whole)?;
        let signal = Signal { span, channel: self.air.flight(transmission).channel, power };
        Ok(Heard { label: self.label(transmission), signal })
    }

    fn uniforms(
        &self,
        transmission: Transmission,
        radio: usize,
    ) -> impl Iterator<Item = f64> + use<> {
        let words = self.air.flight(transmission).arrivals[radio].words.into_iter().flatten();
        words.take(self.setup.medium.path_loss.draws()).map(unit_of_word)
    }

    fn link(&self, transmission: Transmission, radio: usize) -> Link {
        let (setup, Flight { sender, power, .. }) = (self.setup, self.air.flight(transmission));
        let mut uniforms = self.uniforms(transmission, radio);
        let uniform = || uniforms.next().unwrap_or(0.0);
        let path_gain = setup.medium.path_loss.gain(distance_m(setup, *sender, radio), uniform);
        Link {
            transmitter_gain: setup.radios[*sender].antenna_gain,
            receiver_gain: setup.radios[radio].antenna_gain,
            ..Link::isotropic(*power, path_gain)
        }
    }

    fn label(&self, transmission: Transmission) -> Label {
        let flight = self.air.flight(transmission);
        let sequence =
            if let Payload::Uplink(report) = flight.payload { report.frame.sequence } else { 0 };
        Label { sender: self.setup.radios[flight.sender].host.number(), sequence }
    }

    fn traces_everything(&self) -> bool {
        self.tracer.as_ref().is_some_and(|tracer| tracer.is_complete)
    }

    #[cold]
    fn note_link(&mut self, transmission: Transmission, radio: usize) -> Step {
        let setup = self.setup;
        let distance = distance_m(setup, self.air.flight(transmission).sender, radio);
        let draw = self.uniforms(transmission, radio).collect();
        self.note(setup.medium.path_loss_module, || Question::Loss { distance, draw })?;
        let (frame, link) = (self.label(transmission), self.link(transmission, radio));
        let host = setup.radios[radio].host.number();
        self.note(setup.medium.analog_module, || Question::Power { host, frame, link })
    }
}

impl Flight {
    fn destination(&self) -> Address {
        if let Payload::Downlink(downlink) = self.payload {
            downlink.node
        } else {
            Address::BROADCAST
        }
    }
}

fn signals(heard: &[Heard]) -> Vec<Signal> {
    heard.iter().map(|heard| heard.signal).collect()
}

/// The noise adds up the changes at one instant, and from three on their order shows.
fn three_coincide(mut edges: Vec<Instant>) -> bool {
    edges.sort_unstable();
    edges.windows(3).any(|three| three[0] == three[2])
}
