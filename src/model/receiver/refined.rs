//! A receiver's decisions under a [`Hearing`].

use std::sync::Arc;

use super::super::{
    Channel, Error, Hearing, Instant, Interference, KeyedGenerator, Occasion, Signal, Span, Watts,
};
use super::{Decision, Frame, Outcome, Receiver, SignalPart};

#[derive(Debug, Clone)]
pub(super) struct Refined {
    hearing: Arc<Hearing>,
    /// For each demodulator in use, when it is free again.
    demodulating: Vec<Instant>,
    /// The radio's own latest frame.
    sent: Option<Span>,
    /// Of the latest decision, with the keyed generator of its frame.
    latest: (Outcome, KeyedGenerator),
    frame_errors: u64,
    without_demodulator: u64,
    interrupted: u64,
}

impl Receiver {
    pub(crate) fn refine(&mut self, hearing: Arc<Hearing>) {
        self.refined = Some(Box::new(Refined {
            hearing,
            demodulating: Vec::new(),
            sent: None,
            latest: (Outcome::Received, KeyedGenerator::default()),
            frame_errors: 0,
            without_demodulator: 0,
            interrupted: 0,
        }));
    }

    pub(crate) fn hearing(&self) -> Option<&Hearing> {
        self.refined.as_ref().map(|refined| &*refined.hearing)
    }

    /// The radio begins to send.
    pub(crate) fn handle_transmission(&mut self, span: Span) {
        if let Some(refined) = self.refined.as_mut().filter(|own| own.hearing.is_half_duplex) {
            refined.sent = Some(span);
            refined.demodulating.clear();
        }
    }

    /// None for FLoRa's receiver, which loses a frame only by weakness or collision.
    pub(crate) fn latest_outcome(&self) -> Option<Outcome> {
        self.refined.as_ref().map(|refined| refined.latest.0)
    }

    /// FLoRa's counters, and then one for each further cause of loss that this receiver has.
    pub(crate) fn scalars(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let further = self.refined.iter().flat_map(|own| {
            [
                own.hearing.errors.map(|_| ("frameErrors", own.frame_errors)),
                own.hearing.demodulators.map(|_| ("noDemodulator", own.without_demodulator)),
                own.hearing.is_half_duplex.then_some(("interruptedBySending", own.interrupted)),
            ]
        });
        self.counters.scalars().chain(further.flatten().map(|(name, count)| (name, count as f64)))
    }

    /// The weakest signal on `channel` that is received, for a frame with this keyed generator.
    #[inline(always)]
    pub(crate) fn threshold(&self, channel: Channel, generator: KeyedGenerator) -> Watts {
        let tabled = self.sensitivity(channel);
        let Some(hearing) = self.hearing() else { return tabled };
        hearing.least_power(channel, tabled, || self.settings.energy_detection, generator)
    }

    pub(crate) fn weigh(
        &self,
        wanted: &Signal,
        other: &Signal,
        generator: KeyedGenerator,
    ) -> Result<Interference, Error> {
        let (rule, resolution) = (self.settings.collisions, self.settings.resolution);
        match self.hearing() {
            Some(hearing) => hearing.capture.weigh(rule, [wanted, other], resolution, generator),
            None => rule.weigh(wanted, other, resolution),
        }
    }

    #[inline(never)]
    pub(super) fn attempt_refined(
        &mut self,
        frame: &Frame,
        interferers: &mut dyn Iterator<Item = &Signal>,
        Occasion { generator, .. }: Occasion,
    ) -> Result<Decision, Error> {
        let signal = &frame.signal;
        let is_gated = self
            .hearing()
            .is_some_and(|own| signal.power < own.gate(self.settings.energy_detection));
        let mut decision = match is_gated {
            true => Decision::silent(self.count_too_weak()),
            false => self.contest(frame, interferers, destroys(frame, generator))?,
        };
        // A frame that is too weak is locked onto as in FLoRa, but no demodulator finds it.
        if let Some(limit) = self.hearing().and_then(|own| own.demodulators)
            && decision.outcome == Outcome::Received
            && matches!(frame.part, SignalPart::Whole | SignalPart::Preamble)
            && signal.power >= self.threshold(signal.channel, generator)
            && let Some(Refined { demodulating, .. }) = self.refined.as_deref_mut()
        {
            demodulating.retain(|&end| end > signal.span.start);
            match demodulating.len() < limit {
                true => demodulating.push(signal.span.end),
                false => decision.outcome = Outcome::NoDemodulator,
            }
        }
        Ok(self.note(decision, generator))
    }

    #[inline(never)]
    pub(super) fn receive_refined(
        &mut self,
        tuning: Option<Channel>,
        frame: &Frame,
        interferers: &mut dyn Iterator<Item = &Signal>,
        occasion: Occasion,
    ) -> Result<Decision, Error> {
        let (signal, generator) = (&frame.signal, occasion.generator);
        let overlaps = |sent: Span| sent.start < signal.span.end && signal.span.start < sent.end;
        let mut decision = match self.detect_with(tuning, signal, generator) {
            Outcome::Received
                if self.refined.as_ref().and_then(|own| own.sent).is_some_and(overlaps) =>
            {
                Decision::silent(Outcome::Interrupted)
            }
            Outcome::Received => self.contest(frame, interferers, destroys(frame, generator))?,
            lost => Decision::silent(lost),
        };
        if decision.outcome == Outcome::Received
            && self.hearing().is_some_and(|own| own.has_errors(signal, occasion))
        {
            decision.outcome = Outcome::FrameError;
        }
        Ok(self.note(decision, generator))
    }

    fn note(&mut self, decision: Decision, generator: KeyedGenerator) -> Decision {
        let Some(own) = &mut self.refined else { return decision };
        // INET asks twice about a frame that comes in parts.
        if std::mem::replace(&mut own.latest, (decision.outcome, generator)) != own.latest {
            own.frame_errors += u64::from(decision.outcome == Outcome::FrameError);
            own.without_demodulator += u64::from(decision.outcome == Outcome::NoDemodulator);
            own.interrupted += u64::from(decision.outcome == Outcome::Interrupted);
        }
        decision
    }
}

fn destroys(
    frame: &Frame,
    generator: KeyedGenerator,
) -> impl Fn(&Receiver, &Signal) -> Result<bool, Error> {
    move |receiver, other| Ok(receiver.weigh(&frame.signal, other, generator)?.destroys())
}
