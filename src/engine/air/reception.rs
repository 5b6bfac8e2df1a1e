//! What a radio makes of the signals around it.

use super::signals::Overlap;
use super::{Air, Meeting, Station, Transmission};
use crate::engine::kernel::Kernel;
use crate::engine::stop::Step;
use crate::engine::summary::Loss;
use crate::formats::trace::{Heard, Question};
use crate::model::{
    Channel, Decision, Frame, Listening, Occasion, Outcome, Signal, SignalPart, Span, Watts,
};

/// A radio's hold on a frame that it tries to receive.
pub(in crate::engine) struct Lock {
    pub(in crate::engine) transmission: Transmission,
    pub(in crate::engine) part: SignalPart,
    /// INET works this out once, so a frame that is received in parts is judged in the end by
    /// what was on the air after its preamble (the `early-verdict` oddity).
    surroundings: Option<Box<Surroundings>>,
}

impl Lock {
    pub(in crate::engine) fn on(transmission: Transmission, part: SignalPart) -> Self {
        Self { transmission, part, surroundings: None }
    }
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
        Ok(is_locked.then(|| Lock::on(meeting.transmission, part)))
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
        let overlap = self.interferers(meeting)?;
        if lock.surroundings.is_none() {
            let snir = self.snir(meeting, overlap)?;
            lock.surroundings = Some(Surroundings { against: self.listed(overlap), snir }.into());
        }
        let signal = self.heard(self.air.contact(meeting));
        self.note(self.setup.radios[radio].receiver, || Question::Success { signal, part })?;
        let is_intact = self.air.stations[radio].receiver.decodes();
        Ok(self.attempt(meeting, next)? && is_intact)
    }

    /// The verdict on a frame that has ended. INET then takes the packet out of the medium, which
    /// for a frame in parts asks once more; a gateway does that only if it has received it.
    #[inline(always)]
    pub(in crate::engine) fn conclude(
        &mut self,
        lock: &Lock,
        meeting: Meeting,
        takes_lost_frames: bool,
    ) -> Step<Option<Received>> {
        let (radio, frame) = (meeting.radio, self.frame(meeting, lock.part));
        if let Some(early) = &lock.surroundings {
            return self.conclude_parts(meeting, frame, early, takes_lost_frames);
        }
        let (overlap, mut snir) = (self.interferers(meeting)?, None);
        // The SNIR of a lost frame matters only to a trace, or if FLoRa aborts over it.
        if self.tracer.is_some() || self.air.has_clashing_bands {
            snir = Some(self.snir(meeting, overlap)?);
            let against = self.listed(overlap);
            self.note_reception(meeting, &frame, against)?;
        }
        let (Station { receiver, contacts, .. }, occasion) = self.air.judge(meeting, &frame);
        let decision =
            receiver.receive_among(tuning(&frame), &frame, overlap.signals(contacts), occasion)?;
        let is_received = self.announce(radio, decision)?;
        if lock.part != SignalPart::Whole && (is_received || takes_lost_frames) {
            let against = self.listed(overlap);
            self.decide(meeting, Frame { part: SignalPart::Whole, ..frame }, &against)?;
        }
        if !is_received {
            return Ok(None);
        }
        let is_alone = overlap.signals(&self.air.stations[radio].contacts).next().is_none();
        let snir = match snir {
            Some(snir) => snir,
            None if is_alone => self.air.links.snir_alone(radio, &frame.signal),
            None => self.snir(meeting, overlap)?,
        };
        Ok(Some(self.air.received(meeting, &frame.signal, snir)))
    }

    #[cold]
    fn conclude_parts(
        &mut self,
        meeting: Meeting,
        frame: Frame,
        early: &Surroundings,
        takes_lost_frames: bool,
    ) -> Step<Option<Received>> {
        let is_received = self.decide(meeting, frame, &early.against)?;
        if is_received || takes_lost_frames {
            self.decide(meeting, Frame { part: SignalPart::Whole, ..frame }, &early.against)?;
        }
        Ok(is_received.then(|| self.air.received(meeting, &frame.signal, early.snir)))
    }

    pub(in crate::engine) fn is_too_weak(&self, meeting: Meeting) -> bool {
        let (air, signal) = (&self.air, &self.air.contact(meeting).signal);
        let occasion =
            air.links.occasion(&air.flights[meeting.transmission], meeting.radio, signal);
        signal.power < air.stations[meeting.radio].receiver.threshold(signal.channel, occasion.luck)
    }

    /// Why a radio has just turned down a frame, unless that was too weak.
    #[inline(always)]
    pub(in crate::engine) fn latest_loss(&self, radio: usize) -> Loss {
        match self.air.stations[radio].receiver.latest_outcome() {
            Some(Outcome::NoDemodulator) => Loss::NoDemodulator,
            Some(Outcome::Interrupted) => Loss::GatewayTransmitting,
            Some(Outcome::FrameError) => Loss::FrameError,
            _ => Loss::Collided,
        }
    }

    /// Whether the noise on a radio's own channel makes it busy now.
    #[inline(never)]
    pub(in crate::engine) fn is_busy(&mut self, radio: usize) -> Step<bool> {
        let span = Span { start: self.now(), end: self.now().after(self.air.glance)? };
        let overlap = self.audible(radio, span)?;
        let Station { receiver, contacts, tuning, floor, .. } = &self.air.stations[radio];
        let listening = Listening { span, channel: *tuning };
        if self.tracer.is_none()
            && !receiver.may_be_busy(*floor, &listening, overlap.signals(contacts))?
        {
            return Ok(false);
        }
        self.is_busy_exactly(overlap, listening)
    }

    #[inline(never)]
    fn is_busy_exactly(&mut self, overlap: Overlap, listening: Listening) -> Step<bool> {
        let (radio, span) = (overlap.radio, listening.span);
        self.sum_noise(overlap, listening)?;
        if self.tracer.is_some() {
            let step = self.air.scratch.noise.steps().to_vec();
            self.note(self.setup.radios[radio].receiver, || Question::Listening { span, step })?;
        }
        Ok(self.air.stations[radio].receiver.is_busy(&self.air.scratch.noise, span))
    }

    #[inline(always)]
    fn attempt(&mut self, meeting: Meeting, part: SignalPart) -> Step<bool> {
        let overlap = self.interferers(meeting)?;
        if self.tracer.is_some() {
            self.note_attempt(meeting, part, overlap)?;
        }
        let frame = self.frame(meeting, part);
        let (Station { receiver, contacts, .. }, occasion) = self.air.judge(meeting, &frame);
        let decision = receiver.attempt_among(&frame, overlap.signals(contacts), occasion)?;
        self.announce(meeting.radio, decision)
    }

    #[cold]
    fn decide(&mut self, meeting: Meeting, frame: Frame, against: &[Heard]) -> Step<bool> {
        self.note_reception(meeting, &frame, against.to_vec())?;
        let (Station { receiver, .. }, occasion) = self.air.judge(meeting, &frame);
        let against = against.iter().map(|own| &own.signal);
        let decision = receiver.receive_among(tuning(&frame), &frame, against, occasion)?;
        self.announce(meeting.radio, decision)
    }

    #[inline(always)]
    fn frame(&self, meeting: Meeting, part: SignalPart) -> Frame {
        self.air.contact(meeting).frame(part)
    }

    #[inline(always)]
    pub(super) fn announce(&mut self, radio: usize, decision: Decision) -> Step<bool> {
        if decision.signals_collision {
            self.emit_own(|air| &mut air.stations[radio].collisions)?;
        }
        Ok(decision.outcome == Outcome::Received)
    }

    /// The worst.
    #[inline(never)]
    fn snir(&mut self, meeting: Meeting, overlap: Overlap) -> Step<f64> {
        self.sum_noise(overlap, listening(&self.air.contact(meeting).signal))?;
        if self.tracer.is_some() {
            let host = self.setup.radios[meeting.radio].host.number();
            let signal = self.heard(self.air.contact(meeting));
            let step = self.air.scratch.noise.steps().to_vec();
            self.note(self.setup.medium.analog_module, || Question::Snir { host, signal, step })?;
        }
        Ok(self.air.scratch.noise.worst_snir(&self.air.contact(meeting).signal))
    }

    #[inline(always)]
    fn sum_noise(&mut self, overlap: Overlap, listening: Listening) -> Step {
        if self.tracer.is_some() {
            let (host, signal) =
                (self.setup.radios[overlap.radio].host.number(), self.listed(overlap));
            let Listening { span, channel: tuning } = listening;
            self.note(self.setup.medium.analog_module, || Question::Noise {
                host,
                span,
                tuning,
                signal,
            })?;
        }
        self.air.sum_noise(overlap, &listening)
    }

    #[cold]
    fn note_attempt(&mut self, meeting: Meeting, part: SignalPart, overlap: Overlap) -> Step {
        let (against, contact) = (self.listed(overlap), self.air.contact(meeting));
        let (signal, to) = (self.heard(contact), contact.destination);
        self.note(self.setup.radios[meeting.radio].receiver, || Question::Attempt {
            signal,
            to,
            part,
            against,
        })
    }

    #[cold]
    fn note_reception(&mut self, meeting: Meeting, frame: &Frame, against: Vec<Heard>) -> Step {
        let (signal, tuning) = (self.heard(self.air.contact(meeting)), tuning(frame));
        let Frame { destination: to, part, .. } = *frame;
        let bytes = self
            .setup
            .physics
            .as_ref()
            .map(|_| self.air.flights[meeting.transmission].payload_bytes);
        let question = || Question::Reception { tuning, signal, to, part, against, bytes };
        self.note(self.setup.radios[meeting.radio].receiver, question)
    }
}

impl Air {
    /// The radio that decides on a frame, and a way to the rest that it may need for that.
    #[inline(always)]
    fn judge<'a>(
        &'a mut self,
        meeting: Meeting,
        frame: &'a Frame,
    ) -> (&'a mut Station, impl FnOnce() -> Occasion) {
        let (Self { stations, links, flights, .. }, Meeting { transmission, radio, .. }) =
            (self, meeting);
        (&mut stations[radio], move || links.occasion(&flights[transmission], radio, &frame.signal))
    }

    #[inline(always)]
    fn received(&self, meeting: Meeting, signal: &Signal, snir: f64) -> Received {
        let snir =
            self.links.reported(snir, &self.flights[meeting.transmission], meeting.radio, signal);
        Received { power: signal.power, snir }
    }
}

/// The medium tunes its listening to the frame (the `any-channel` oddity).
fn tuning(frame: &Frame) -> Option<Channel> {
    Some(frame.signal.channel)
}

fn listening(wanted: &Signal) -> Listening {
    Listening { span: wanted.span, channel: Some(wanted.channel) }
}
