//! What a radio makes of the signals around it.

use super::{Flight, Meeting, Payload, Transmission};
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::formats::trace::{Heard, Question};
use crate::model::{Address, Decision, Frame, Listening, Outcome, Signal, SignalPart, Span, Watts};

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

impl Kernel<'_> {
    /// Locks onto a frame that begins now, unless it collides.
    #[inline(always)]
    pub(in crate::engine) fn try_lock(
        &mut self,
        meeting: Meeting,
        part: SignalPart,
    ) -> Step<Option<Lock>> {
        let is_locked =
            self.span_at(meeting, part).start == self.now() && self.attempt(meeting, part)?;
        Ok(is_locked.then_some(Lock {
            transmission: meeting.transmission,
            part,
            surroundings: None,
        }))
    }

    /// Moves a lock on to the frame's next part, and says whether it holds.
    #[cold]
    pub(in crate::engine) fn relock(
        &mut self,
        lock: &mut Lock,
        meeting: Meeting,
        next: SignalPart,
    ) -> Step<bool> {
        let (radio, part) = (meeting.radio, lock.part);
        self.gather_against(meeting)?;
        if lock.surroundings.is_none() {
            let snir = self.snir(meeting)?;
            lock.surroundings = Some(Surroundings { against: self.gathered(radio), snir }.into());
        }
        let signal = self.heard(self.air.contact(meeting));
        self.note(self.setup.radios[radio].receiver, || Question::Success { signal, part })?;
        let is_intact = self.air.stations[radio].receiver.decodes();
        Ok(self.attempt(meeting, next)? && is_intact)
    }

    /// The verdict on a frame that has ended. INET then takes the packet out of the medium, which
    /// for a frame in parts asks once more; a gateway does that only if it has received it.
    pub(in crate::engine) fn conclude(
        &mut self,
        lock: &Lock,
        meeting: Meeting,
        takes_lost_frames: bool,
    ) -> Step<Option<Received>> {
        let early = lock.surroundings.as_deref();
        let mut snir = early.map(|early| early.snir);
        if early.is_none() {
            self.gather_against(meeting)?;
            // The SNIR of a lost frame matters only to a trace, or if FLoRa aborts over it.
            let listening = listening(&self.air.contact(meeting).signal);
            let clashes = |own| listening.hears(own).is_err();
            if self.tracer.is_some() || self.air.gathered(meeting.radio).any(clashes) {
                snir = Some(self.snir(meeting)?);
            }
        }
        let is_received = self.decide(meeting, lock.part, early)?;
        if lock.part != SignalPart::Whole && (is_received || takes_lost_frames) {
            self.decide(meeting, SignalPart::Whole, early)?;
        }
        if !is_received {
            return Ok(None);
        }
        let snir = snir.map_or_else(|| self.snir(meeting), Ok)?;
        Ok(Some(Received { power: self.air.contact(meeting).signal.power, snir }))
    }

    pub(in crate::engine) fn is_too_weak(&mut self, meeting: Meeting) -> Step<bool> {
        self.measure(meeting.radio, meeting.place)?;
        let signal = &self.air.contact(meeting).signal;
        Ok(signal.power < self.air.stations[meeting.radio].receiver.sensitivity(signal.channel))
    }

    /// Whether the noise on a radio's own channel makes it busy now.
    #[inline(never)]
    pub(in crate::engine) fn is_busy(&mut self, radio: usize) -> Step<bool> {
        let span = Span { start: self.now(), end: self.now().after(self.air.glance)? };
        self.gather(radio, span, None)?;
        let (air, station) = (&self.air, &self.air.stations[radio]);
        let listening = Listening { span, channel: station.tuning };
        if self.tracer.is_none()
            && !station.receiver.may_be_busy(&air.background, &listening, air.gathered(radio))?
        {
            return Ok(false);
        }
        self.sum_noise(radio, listening)?;
        if self.tracer.is_some() {
            let step = self.air.scratch.noise.steps().to_vec();
            self.note(self.setup.radios[radio].receiver, || Question::Listening { span, step })?;
        }
        Ok(self.air.stations[radio].receiver.is_busy(&self.air.scratch.noise, span))
    }

    fn attempt(&mut self, meeting: Meeting, part: SignalPart) -> Step<bool> {
        self.gather_against(meeting)?;
        let (radio, frame) = (meeting.radio, self.frame(meeting, part));
        if self.tracer.is_some() {
            let (signal, against) = (self.heard(self.air.contact(meeting)), self.gathered(radio));
            let question = Question::Attempt { signal, to: frame.destination, part, against };
            self.note(self.setup.radios[radio].receiver, || question)?;
        }
        let (receiver, against) = self.air.receiver_and_gathered(radio);
        let decision = receiver.attempt_among(&frame, against)?;
        self.announce(radio, decision)
    }

    /// Against what was gathered, or else against what was found `early`.
    fn decide(
        &mut self,
        meeting: Meeting,
        part: SignalPart,
        early: Option<&Surroundings>,
    ) -> Step<bool> {
        let (radio, frame) = (meeting.radio, self.frame(meeting, part));
        // The medium tunes its listening to the frame (the `any-channel` oddity).
        let tuning = Some(frame.signal.channel);
        if self.tracer.is_some() {
            let against = early.map_or_else(|| self.gathered(radio), |own| own.against.clone());
            let (signal, to) = (self.heard(self.air.contact(meeting)), frame.destination);
            let question = Question::Reception { tuning, signal, to, part, against };
            self.note(self.setup.radios[radio].receiver, || question)?;
        }
        let decision = match early {
            None => {
                let (receiver, against) = self.air.receiver_and_gathered(radio);
                receiver.receive_among(tuning, &frame, against)?
            }
            Some(early) => {
                let receiver = &mut self.air.stations[radio].receiver;
                receiver.receive_among(
                    tuning,
                    &frame,
                    early.against.iter().map(|own| &own.signal),
                )?
            }
        };
        self.announce(radio, decision)
    }

    fn frame(&self, meeting: Meeting, part: SignalPart) -> Frame {
        let destination = self.air.flights[meeting.transmission].destination();
        Frame { signal: self.air.contact(meeting).signal, destination, part }
    }

    #[inline(always)]
    fn announce(&mut self, radio: usize, decision: Decision) -> Step<bool> {
        if decision.signals_collision {
            self.emit_own(|air| &mut air.stations[radio].collisions)?;
        }
        Ok(decision.outcome == Outcome::Received)
    }

    /// The worst, against what was gathered.
    fn snir(&mut self, meeting: Meeting) -> Step<f64> {
        self.sum_noise(meeting.radio, listening(&self.air.contact(meeting).signal))?;
        if self.tracer.is_some() {
            let host = self.setup.radios[meeting.radio].host.number();
            let signal = self.heard(self.air.contact(meeting));
            let step = self.air.scratch.noise.steps().to_vec();
            self.note(self.setup.medium.analog_module, || Question::Snir { host, signal, step })?;
        }
        Ok(self.air.scratch.noise.worst_snir(&self.air.contact(meeting).signal))
    }

    /// Of what was gathered.
    #[inline(never)]
    fn sum_noise(&mut self, radio: usize, listening: Listening) -> Step {
        if self.tracer.is_some() {
            let (host, signal) = (self.setup.radios[radio].host.number(), self.gathered(radio));
            let Listening { span, channel: tuning } = listening;
            let question = Question::Noise { host, span, tuning, signal };
            self.note(self.setup.medium.analog_module, || question)?;
        }
        Ok(self.air.sum_gathered(radio, &listening)?)
    }
}

impl Flight {
    fn destination(&self) -> Address {
        match &self.payload {
            Payload::Downlink(answer) => answer.downlink.node,
            Payload::Uplink(..) => Address::BROADCAST,
        }
    }
}

fn listening(wanted: &Signal) -> Listening {
    Listening { span: wanted.span, channel: Some(wanted.channel) }
}
