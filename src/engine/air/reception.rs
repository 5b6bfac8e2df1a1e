//! What a radio makes of the signals around it.

use super::contacts::Contact;
use super::{Flight, Payload, Transmission};
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::expression::unit_of_word;
use crate::formats::trace::{Heard, Label, Question};
use crate::model::{
    Address, Decision, Frame, Instant, Link, Listening, Noise, Outcome, Signal, SignalPart, Span,
    Watts,
};

/// A radio's hold on a frame that it tries to receive.
pub(in crate::engine) struct Lock {
    pub(in crate::engine) transmission: Transmission,
    pub(in crate::engine) part: SignalPart,
    /// INET works this out once, so a frame that is received in parts is judged in the end by
    /// what was on the air after its preamble (the `early-verdict` oddity).
    surroundings: Option<Box<Surroundings>>,
}

struct Surroundings {
    against: Vec<Heard>,
    snir: f64,
}

/// A frame that a radio has received.
pub(in crate::engine) struct Received {
    pub(in crate::engine) power: Watts,
    pub(in crate::engine) snir: f64,
}

/// Lists that are filled anew for each question, and kept to spare the allocator.
pub(super) struct Scratch {
    pub(super) radios: Vec<usize>,
    pub(super) frames: Vec<Transmission>,
    /// What was last gathered: the places of a radio's contacts, and their signals.
    places: Vec<usize>,
    signals: Vec<Signal>,
    edges: Vec<Instant>,
    noise: Noise,
}

impl Default for Scratch {
    fn default() -> Self {
        let (radios, frames, places, signals, edges) = Default::default();
        Self { radios, frames, places, signals, edges, noise: Noise::from_steps(Vec::new()) }
    }
}

impl Kernel<'_> {
    /// Takes the shadowing's random numbers for a frame that arrives, unless that was done early.
    pub(in crate::engine) fn arrive(&mut self, transmission: Transmission, radio: usize) -> Step {
        self.draw(radio, self.air.place_of(transmission, radio))
    }

    /// Locks onto a frame that begins now, unless it collides.
    pub(in crate::engine) fn try_lock(
        &mut self,
        transmission: Transmission,
        radio: usize,
        part: SignalPart,
    ) -> Step<Option<Lock>> {
        let is_on_time = self.span_at(transmission, radio, part).start == self.now();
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
        let (transmission, part) = (lock.transmission, lock.part);
        let wanted = self.gather_against(transmission, radio)?;
        if lock.surroundings.is_none() {
            let snir = self.snir(transmission, &wanted, radio)?;
            lock.surroundings = Some(Surroundings { against: self.gathered(radio), snir }.into());
        }
        let signal = self.labelled(transmission, wanted);
        self.note(self.setup.radios[radio].receiver, || Question::Success { signal, part })?;
        let is_intact = self.air.stations[radio].receiver.decodes();
        Ok(self.attempt(transmission, radio, next)? && is_intact)
    }

    /// The verdict on a frame that has ended. INET then takes the packet out of the medium, which
    /// for a frame in parts asks once more; a gateway does that only if it has received it.
    pub(in crate::engine) fn conclude(
        &mut self,
        lock: &Lock,
        radio: usize,
        takes_lost_frames: bool,
    ) -> Step<Option<Received>> {
        let (transmission, early) = (lock.transmission, lock.surroundings.as_deref());
        let (signal, snir) = match early {
            Some(Surroundings { against, snir }) => {
                self.air.scratch.signals.clear();
                self.air.scratch.signals.extend(against.iter().map(|heard| heard.signal));
                (self.signal(radio, self.air.place_of(transmission, radio))?, Some(*snir))
            }
            None => {
                // The SNIR of a lost frame matters only to a trace, or if FLoRa aborts over it.
                let signal = self.gather_against(transmission, radio)?;
                let is_due = self.tracer.is_some()
                    || self
                        .air
                        .scratch
                        .signals
                        .iter()
                        .any(|own| listening(&signal).hears(own).is_err());
                (signal, is_due.then(|| self.snir(transmission, &signal, radio)).transpose()?)
            }
        };
        let to = self.air.flights[transmission].destination();
        let mut decide = |part| -> Step<bool> {
            // The medium tunes its listening to the frame (the `any-channel` oddity).
            let tuning = Some(signal.channel);
            if self.tracer.is_some() {
                let against = early.map_or_else(|| self.gathered(radio), |own| own.against.clone());
                let signal = self.labelled(transmission, signal);
                let question = Question::Reception { tuning, signal, to, part, against };
                self.note(self.setup.radios[radio].receiver, || question)?;
            }
            let (frame, air) = (Frame { signal, destination: to, part }, &mut self.air);
            let receiver = &mut air.stations[radio].receiver;
            let decision = receiver.receive(tuning, &frame, &air.scratch.signals)?;
            self.announce(radio, decision)
        };
        let is_received = decide(lock.part)?;
        if lock.part != SignalPart::Whole && (is_received || takes_lost_frames) {
            decide(SignalPart::Whole)?;
        }
        if !is_received {
            return Ok(None);
        }
        let snir = snir.map_or_else(|| self.snir(transmission, &signal, radio), Ok)?;
        Ok(Some(Received { power: signal.power, snir }))
    }

    pub(in crate::engine) fn is_too_weak(
        &mut self,
        transmission: Transmission,
        radio: usize,
    ) -> Step<bool> {
        let signal = self.signal(radio, self.air.place_of(transmission, radio))?;
        Ok(signal.power < self.air.stations[radio].receiver.sensitivity(signal.channel))
    }

    /// Whether the noise on a radio's own channel makes it busy now.
    pub(in crate::engine) fn is_busy(&mut self, radio: usize) -> Step<bool> {
        let glance = self.setup.release.glance(self.setup.resolution)?;
        let span = Span { start: self.now(), end: self.now().after(glance)? };
        self.gather(radio, span, None)?;
        self.sum_noise(radio, Listening { span, channel: self.air.stations[radio].tuning })?;
        if self.tracer.is_some() {
            let step = self.air.scratch.noise.steps().to_vec();
            self.note(self.setup.radios[radio].receiver, || Question::Listening { span, step })?;
        }
        Ok(self.air.stations[radio].receiver.is_busy(&self.air.scratch.noise, span))
    }

    fn attempt(
        &mut self,
        transmission: Transmission,
        radio: usize,
        part: SignalPart,
    ) -> Step<bool> {
        let signal = self.gather_against(transmission, radio)?;
        let to = self.air.flights[transmission].destination();
        if self.tracer.is_some() {
            let (signal, against) = (self.labelled(transmission, signal), self.gathered(radio));
            let question = Question::Attempt { signal, to, part, against };
            self.note(self.setup.radios[radio].receiver, || question)?;
        }
        let (frame, air) = (Frame { signal, destination: to, part }, &mut self.air);
        let decision = air.stations[radio].receiver.attempt(&frame, &air.scratch.signals)?;
        self.announce(radio, decision)
    }

    fn announce(&mut self, radio: usize, decision: Decision) -> Step<bool> {
        if decision.signals_collision {
            self.emit(self.air.stations[radio].collisions, 1.0)?;
        }
        Ok(decision.outcome == Outcome::Received)
    }

    /// The worst, against what was gathered.
    fn snir(&mut self, transmission: Transmission, wanted: &Signal, radio: usize) -> Step<f64> {
        self.sum_noise(radio, listening(wanted))?;
        if self.tracer.is_some() {
            let (host, signal) =
                (self.setup.radios[radio].host.number(), self.labelled(transmission, *wanted));
            let step = self.air.scratch.noise.steps().to_vec();
            self.note(self.setup.medium.analog_module, || Question::Snir { host, signal, step })?;
        }
        Ok(self.air.scratch.noise.snir(wanted).min)
    }

    /// Of what was gathered.
    fn sum_noise(&mut self, radio: usize, listening: Listening) -> Step {
        if self.tracer.is_some() {
            let (host, signal) = (self.setup.radios[radio].host.number(), self.gathered(radio));
            let Listening { span, channel: tuning } = listening;
            let question = Question::Noise { host, span, tuning, signal };
            self.note(self.setup.medium.analog_module, || question)?;
        }
        let Scratch { noise, signals, .. } = &mut self.air.scratch;
        Ok(noise.sum_anew(&self.air.background, &listening, signals)?)
    }

    /// Gathers the interferers of a frame, and returns its own signal.
    fn gather_against(&mut self, wanted: Transmission, radio: usize) -> Step<Signal> {
        let signal = self.signal(radio, self.air.place_of(wanted, radio))?;
        self.gather(radio, signal.span, Some(wanted)).map(|()| signal)
    }

    /// Finds the signals at a radio during `span`, also those that are sent but have not yet
    /// arrived. One that only touches the span counts for a listener, and not against a `wanted`
    /// frame.
    fn gather(&mut self, radio: usize, span: Span, wanted: Option<Transmission>) -> Step {
        let (medium, air) = (&self.setup.medium, &mut self.air);
        let least = medium.min_interference.ticks().saturating_add(wanted.is_some().into()).max(0);
        air.scratch.places.clear();
        for (place, contact) in air.stations[radio].contacts.iter().enumerate() {
            let Span { start, end } = contact.span;
            if end.since(span.start).min(span.end.since(start)).ticks() >= least
                && Some(contact.transmission) != wanted
                && air.space.interferes(contact.distance_m)
            {
                air.scratch.places.push(place);
            }
        }
        if air.scratch.places.len() > 1 && air.key.is_none() {
            self.order_as_inet(radio);
        }
        self.air.scratch.signals.clear();
        for found in 0..self.air.scratch.places.len() {
            let signal = self.signal(radio, self.air.scratch.places[found])?;
            self.air.scratch.signals.push(signal);
        }
        Ok(())
    }

    /// Sorts what was gathered, if the order can show.
    fn order_as_inet(&mut self, radio: usize) {
        let (is_traced, air) = (self.traces_everything(), &mut self.air);
        let (contacts, Scratch { places, edges, .. }) =
            (&air.stations[radio].contacts, &mut air.scratch);
        let found = places.iter().map(|&place| &contacts[place]);
        let undrawn = found.clone().filter(|contact| contact.words.is_none()).count();
        let draws_in_turn = undrawn > 1 && self.setup.medium.path_loss.draws() > 0;
        if is_traced || draws_in_turn || places.len() > 2 && three_coincide(found, edges) {
            let delay_from = |sender| air.space.delay_between(sender, radio);
            let place_of = air.orders.places(air.flights.forgotten, radio, delay_from);
            places.sort_by_key(|&place| place_of(contacts[place].transmission));
        }
    }

    fn gathered(&self, radio: usize) -> Vec<Heard> {
        let (contacts, scratch) = (&self.air.stations[radio].contacts, &self.air.scratch);
        let found = scratch.places.iter().zip(&scratch.signals);
        found.map(|(&place, &signal)| self.labelled(contacts[place].transmission, signal)).collect()
    }

    /// That of a radio's contact in this place.
    #[inline]
    fn signal(&mut self, radio: usize, place: usize) -> Step<Signal> {
        let Contact { transmission, span, power, .. } = self.air.stations[radio].contacts[place];
        let power = power.map_or_else(|| self.measure(radio, place), Ok)?;
        Ok(Signal { span, channel: self.air.flights[transmission].channel, power })
    }

    fn measure(&mut self, radio: usize, place: usize) -> Step<Watts> {
        self.draw(radio, place)?;
        let power = self.link(&self.air.stations[radio].contacts[place], radio).received();
        Ok(*self.air.stations[radio].contacts[place].power.insert(power))
    }

    /// Takes the shadowing's random numbers, at the first moment that anything asks for them.
    fn draw(&mut self, radio: usize, place: usize) -> Step {
        let (medium, contact) = (&self.setup.medium, &mut self.air.stations[radio].contacts[place]);
        if contact.words.is_some() {
            return Ok(());
        }
        let words = contact.words.insert([0; 2]);
        if let Some(key) = self.air.flights[contact.transmission].key {
            *words = key.words_at(radio);
        } else {
            let generator = self.dice.generator(medium.shadowing);
            words[..medium.path_loss.draws()].fill_with(|| generator.word());
        }
        self.air.signals_drawn += 1;
        if self.traces_everything() { self.note_link(radio, place) } else { Ok(()) }
    }

    fn uniforms(&self, contact: &Contact) -> impl Iterator<Item = f64> + use<> {
        let words = contact.words.unwrap_or_default().into_iter();
        words.take(self.setup.medium.path_loss.draws()).map(unit_of_word)
    }

    fn link(&self, contact: &Contact, radio: usize) -> Link {
        let Flight { sender, power, .. } = self.air.flights[contact.transmission];
        let (setup, mut uniforms) = (self.setup, self.uniforms(contact));
        let uniform = || uniforms.next().unwrap_or(0.0);
        Link {
            transmitter_gain: setup.radios[sender].antenna_gain,
            receiver_gain: setup.radios[radio].antenna_gain,
            ..Link::isotropic(power, setup.medium.path_loss.gain(contact.distance_m, uniform))
        }
    }

    fn label(&self, transmission: Transmission) -> Label {
        let flight = &self.air.flights[transmission];
        let sequence =
            if let Payload::Uplink(report) = flight.payload { report.frame.sequence } else { 0 };
        Label { sender: self.setup.radios[flight.sender].host.number(), sequence }
    }

    fn labelled(&self, transmission: Transmission, signal: Signal) -> Heard {
        Heard { label: self.label(transmission), signal }
    }

    fn traces_everything(&self) -> bool {
        self.tracer.as_ref().is_some_and(|tracer| tracer.is_complete)
    }

    #[cold]
    fn note_link(&mut self, radio: usize, place: usize) -> Step {
        let (setup, contact) = (self.setup, self.air.stations[radio].contacts[place]);
        let (distance, draw) = (contact.distance_m, self.uniforms(&contact).collect());
        self.note(setup.medium.path_loss_module, || Question::Loss { distance, draw })?;
        let (frame, link) = (self.label(contact.transmission), self.link(&contact, radio));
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

fn listening(wanted: &Signal) -> Listening {
    Listening { span: wanted.span, channel: Some(wanted.channel) }
}

/// The noise adds up the changes at one instant, and from three on their order shows.
fn three_coincide<'a>(found: impl Iterator<Item = &'a Contact>, edges: &mut Vec<Instant>) -> bool {
    edges.clear();
    found.for_each(|contact| edges.extend([contact.span.start, contact.span.end]));
    edges.sort_unstable();
    edges.windows(3).any(|three| three[0] == three[2])
}
