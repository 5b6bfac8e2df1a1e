//! INET's questions to a radio's receiver, in INET's order, with what a trace has of them.

use super::{ArrivalId, Overlap, RadioMedium};
use crate::flora::event::TransmissionId;
use crate::flora::kernel::Kernel;
use crate::flora::stop::{Step, aborts};
use crate::formats::trace::{Heard, Question};
use crate::model::{Decision, Frame, Instant, Listening, Outcome, SignalPart, Span, Watts};
use crate::results::Loss;

/// A radio's hold on a frame that it tries to receive.
pub(in crate::flora) struct Lock {
    pub(in crate::flora) transmission: TransmissionId,
    pub(in crate::flora) part: SignalPart,
    /// INET works this out once, so a frame that is received in parts is judged in the end by
    /// what was on the air after its preamble (the `early-verdict` oddity).
    early: Option<Box<Interference>>,
}

impl Lock {
    pub(in crate::flora) fn on(transmission: TransmissionId, part: SignalPart) -> Self {
        Self { transmission, part, early: None }
    }
}

struct Interference {
    against: Vec<Heard>,
    snir: f64,
}

/// A frame that a radio has received.
pub(in crate::flora) struct Received {
    pub(in crate::flora) power: Watts,
    pub(in crate::flora) snir: f64,
}

impl RadioMedium {
    /// Whether a frame begins now. One that a filter has delivered late does not.
    pub(in crate::flora) fn begins_now(&self, kernel: &Kernel<'_>, arrival: ArrivalId) -> bool {
        self.arrival(arrival).signal.span.start == kernel.now()
    }

    /// Locks onto the first part of a frame, unless it collides.
    #[inline(always)]
    pub(in crate::flora) fn try_lock(
        &mut self,
        kernel: &mut Kernel<'_>,
        arrival: ArrivalId,
        part: SignalPart,
    ) -> Step<Option<Lock>> {
        Ok(self.attempt(kernel, arrival, part)?.then(|| Lock::on(arrival.transmission, part)))
    }

    /// Whether a lock holds as the frame's `next` part begins.
    #[cold]
    pub(in crate::flora) fn relock(
        &mut self,
        kernel: &mut Kernel<'_>,
        lock: &mut Lock,
        arrival: ArrivalId,
        next: SignalPart,
    ) -> Step<bool> {
        let (radio, part, overlap) = (arrival.radio, lock.part, self.interferers(kernel, arrival)?);
        if lock.early.is_none() {
            let snir = self.worst_snir(kernel, arrival, overlap)?;
            lock.early =
                Some(Interference { against: self.listed(kernel, radio, overlap), snir }.into());
        }
        let signal = self.heard(kernel.setup, self.arrival(arrival));
        kernel.note(kernel.setup.radios[radio].receiver, || Question::Success { signal, part })?;
        let is_intact = self.radios[radio].receiver.decodes();
        Ok(self.attempt(kernel, arrival, next)? && is_intact)
    }

    /// The verdict on a frame that has ended. INET then takes the packet out of the medium, which
    /// for a frame in parts asks once more; a gateway does that only if it has received it.
    #[inline(always)]
    pub(in crate::flora) fn conclude(
        &mut self,
        kernel: &mut Kernel<'_>,
        lock: &Lock,
        arrival: ArrivalId,
        takes_lost_frames: bool,
    ) -> Step<Option<Received>> {
        if let Some(early) = &lock.early {
            let is_received = self.receive_against(kernel, arrival, lock.part, &early.against)?;
            if is_received || takes_lost_frames {
                self.receive_against(kernel, arrival, SignalPart::Whole, &early.against)?;
            }
            return Ok(is_received.then(|| self.received(arrival, early.snir)));
        }
        let (radio, overlap, mut snir) = (arrival.radio, self.interferers(kernel, arrival)?, None);
        // The SNIR of a lost frame matters only to a trace, or if FLoRa aborts over it.
        if kernel.tracer.is_some() || self.rules.has_clashing_bands {
            snir = Some(self.worst_snir(kernel, arrival, overlap)?);
            let against = self.listed(kernel, radio, overlap);
            self.note_reception(kernel, arrival, lock.part, against)?;
        }
        let emission = &self.transmissions[arrival.transmission].emission;
        let decision = self.radios[radio].receive(overlap, lock.part, emission, &self.links)?;
        let is_received = self.announce(kernel, radio, decision)?;
        if lock.part != SignalPart::Whole && (is_received || takes_lost_frames) {
            let against = self.listed(kernel, radio, overlap);
            self.receive_against(kernel, arrival, SignalPart::Whole, &against)?;
        }
        if !is_received {
            return Ok(None);
        }
        let snir = match snir.or_else(|| self.radios[radio].snir_if_alone(overlap, &self.links)) {
            Some(snir) => snir,
            None => self.worst_snir(kernel, arrival, overlap)?,
        };
        Ok(Some(self.received(arrival, snir)))
    }

    pub(in crate::flora) fn is_too_weak(&self, arrival: ArrivalId) -> bool {
        let (signal, sent) =
            (&self.arrival(arrival).signal, &self.transmissions[arrival.transmission]);
        let occasion = self.links.occasion(&sent.emission, arrival.radio, signal);
        signal.power
            < self.radios[arrival.radio].receiver.threshold(signal.channel, occasion.generator)
    }

    /// Whether a transmission that has begun has yet to end at its sender.
    pub(in crate::flora) fn is_on_air(&self, id: TransmissionId, now: Instant) -> bool {
        id >= self.transmissions.oldest() && self.transmissions[id].span.end > now
    }

    /// Why a radio has just turned down a frame.
    pub(in crate::flora) fn cause_of_loss(&self, arrival: ArrivalId) -> Loss {
        if self.is_too_weak(arrival) {
            Loss::BelowSensitivity
        } else {
            self.latest_loss(arrival.radio)
        }
    }

    /// Why a radio has just turned down a frame, unless that was too weak.
    #[inline(always)]
    pub(in crate::flora) fn latest_loss(&self, radio: usize) -> Loss {
        match self.radios[radio].receiver.latest_outcome() {
            Some(Outcome::NoDemodulator) => Loss::NoDemodulator,
            Some(Outcome::Interrupted) => Loss::GatewayTransmitting,
            Some(Outcome::FrameError) => Loss::FrameError,
            _ => Loss::Collided,
        }
    }

    /// Whether the noise on a radio's own channel makes it busy now.
    #[inline(never)]
    pub(in crate::flora) fn is_busy(
        &mut self,
        kernel: &mut Kernel<'_>,
        radio: usize,
    ) -> Step<bool> {
        let span =
            Span { start: kernel.now(), end: kernel.now().after(self.rules.noise_sample_time)? };
        let overlap = Overlap::audible(span, self.rules.least_overlap);
        self.draw_all(kernel, radio, overlap)?;
        if kernel.tracer.is_none() && !self.radios[radio].may_be_busy(overlap)? {
            return Ok(false);
        }
        self.sum_noise(kernel, radio, overlap)?;
        let question = || Question::Listening { span, step: self.noise.steps().to_vec() };
        kernel.note(kernel.setup.radios[radio].receiver, question)?;
        Ok(self.radios[radio].receiver.is_busy(&self.noise, span))
    }

    /// Aborts the run if the background noise makes a radio busy, as INET does at start-up.
    pub(in crate::flora) fn check_quiet(&mut self, kernel: &mut Kernel<'_>, radio: usize) -> Step {
        if !self.is_busy(kernel, radio)? {
            return Ok(());
        }
        let radio = &kernel.setup.radios[radio];
        let level_dbm = radio.energy_detection_dbm;
        let cause = format!("the background noise is above an `energyDetection` of {level_dbm}dBm");
        Err(aborts(kernel.setup.line_of(radio.receiver, "energyDetection"), cause))
    }

    /// The arrivals that interfere with `wanted`. Draws the powers that they still lack.
    #[inline(always)]
    fn interferers(&mut self, kernel: &mut Kernel<'_>, wanted: ArrivalId) -> Step<Overlap> {
        let overlap = self.radios[wanted.radio].interferers(wanted.place, self.rules.least_overlap);
        self.draw_all(kernel, wanted.radio, overlap).map(|()| overlap)
    }

    #[inline(always)]
    fn attempt(
        &mut self,
        kernel: &mut Kernel<'_>,
        arrival: ArrivalId,
        part: SignalPart,
    ) -> Step<bool> {
        let overlap = self.interferers(kernel, arrival)?;
        if kernel.tracer.is_some() {
            self.note_attempt(kernel, arrival, part, overlap)?;
        }
        let emission = &self.transmissions[arrival.transmission].emission;
        let decision = self.radios[arrival.radio].attempt(overlap, part, emission, &self.links)?;
        self.announce(kernel, arrival.radio, decision)
    }

    /// A verdict against interferers that were listed earlier.
    #[cold]
    fn receive_against(
        &mut self,
        kernel: &mut Kernel<'_>,
        arrival: ArrivalId,
        part: SignalPart,
        against: &[Heard],
    ) -> Step<bool> {
        self.note_reception(kernel, arrival, part, against.to_vec())?;
        let (frame, sent) =
            (self.arrival(arrival).frame(part), &self.transmissions[arrival.transmission]);
        let occasion = || self.links.occasion(&sent.emission, arrival.radio, &frame.signal);
        let (tuning, against) = (Some(frame.signal.channel), against.iter().map(|own| &own.signal));
        let decision =
            self.radios[arrival.radio].receiver.receive_among(tuning, &frame, against, occasion)?;
        self.announce(kernel, arrival.radio, decision)
    }

    #[inline(always)]
    fn announce(
        &mut self,
        kernel: &mut Kernel<'_>,
        radio: usize,
        decision: Decision,
    ) -> Step<bool> {
        if decision.signals_collision {
            kernel.emit(&mut self.radios[radio].collisions, 1.0)?;
        }
        Ok(decision.outcome == Outcome::Received)
    }

    #[inline(always)]
    fn received(&self, arrival: ArrivalId, snir: f64) -> Received {
        let (signal, sent) =
            (&self.arrival(arrival).signal, &self.transmissions[arrival.transmission]);
        Received {
            power: signal.power,
            snir: self.links.reported(snir, &sent.emission, arrival.radio, signal),
        }
    }

    #[inline(never)]
    fn worst_snir(
        &mut self,
        kernel: &mut Kernel<'_>,
        arrival: ArrivalId,
        overlap: Overlap,
    ) -> Step<f64> {
        self.sum_noise(kernel, arrival.radio, overlap)?;
        let (setup, wanted) = (kernel.setup, self.arrival(arrival));
        kernel.note(setup.medium.analog_module, || Question::Snir {
            host: setup.radios[arrival.radio].host.number(),
            signal: self.heard(setup, wanted),
            step: self.noise.steps().to_vec(),
        })?;
        Ok(self.noise.worst_snir(&wanted.signal))
    }

    fn sum_noise(&mut self, kernel: &mut Kernel<'_>, radio: usize, overlap: Overlap) -> Step {
        let listening @ Listening { span, channel: tuning } = self.radios[radio].listening(overlap);
        if kernel.tracer.is_some() {
            let (host, signal) =
                (kernel.setup.radios[radio].host.number(), self.listed(kernel, radio, overlap));
            kernel.note(kernel.setup.medium.analog_module, || Question::Noise {
                host,
                span,
                tuning,
                signal,
            })?;
        }
        if self.radios[radio].sum_noise(overlap, &self.links, &mut self.noise)? {
            let mut places = self.places(radio, overlap);
            self.order_as_inet(radio, &mut places);
            let signals = places.iter().map(|&place| &self.radios[radio].arrivals[place].signal);
            self.noise.sum_anew(self.links.floor(radio, tuning), &listening, signals)?;
        }
        Ok(())
    }

    #[cold]
    fn places(&self, radio: usize, overlap: Overlap) -> Vec<usize> {
        overlap.among(&self.radios[radio].arrivals).map(|(place, _)| place).collect()
    }

    /// The overlapping signals as a trace has them.
    #[cold]
    fn listed(&mut self, kernel: &Kernel<'_>, radio: usize, overlap: Overlap) -> Vec<Heard> {
        let mut places = self.places(radio, overlap);
        if kernel.traces_everything() {
            self.order_as_inet(radio, &mut places);
        }
        places
            .into_iter()
            .map(|place| self.heard(kernel.setup, &self.radios[radio].arrivals[place]))
            .collect()
    }

    #[cold]
    fn note_attempt(
        &mut self,
        kernel: &mut Kernel<'_>,
        id: ArrivalId,
        part: SignalPart,
        overlap: Overlap,
    ) -> Step {
        let (against, arrival) = (self.listed(kernel, id.radio, overlap), self.arrival(id));
        let (signal, to) = (self.heard(kernel.setup, arrival), arrival.destination);
        kernel.note(kernel.setup.radios[id.radio].receiver, || Question::Attempt {
            signal,
            to,
            part,
            against,
        })
    }

    #[cold]
    fn note_reception(
        &self,
        kernel: &mut Kernel<'_>,
        id: ArrivalId,
        part: SignalPart,
        against: Vec<Heard>,
    ) -> Step {
        let (setup, arrival) = (kernel.setup, self.arrival(id));
        let (signal, Frame { destination: to, .. }) =
            (self.heard(setup, arrival), arrival.frame(part));
        let bytes = setup
            .physics
            .as_ref()
            .map(|_| self.transmissions[id.transmission].emission.payload_bytes);
        let tuning = Some(arrival.signal.channel);
        kernel.note(setup.radios[id.radio].receiver, || Question::Reception {
            tuning,
            signal,
            to,
            part,
            against,
            bytes,
        })
    }
}
