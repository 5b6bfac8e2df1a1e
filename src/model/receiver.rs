//! `LoRaReceiver`: whether a radio hears, locks onto and receives a frame.

mod refined;

use std::sync::Arc;

use refined::Refined;

use super::capture::Extent;
use super::units::BEYOND_ROUNDING;
use super::{
    Address, Channel, CollisionRule, Error, KeyedGenerator, Listening, Noise, Occasion, PowerTable,
    Resolution, Signal, Span, Watts,
};

/// Whose radio a receiver belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// An end node with this address. It listens to one channel.
    Node(Address),
    /// A gateway. It listens to every channel at once.
    Gateway,
}

/// The part of a signal that a decision is about: the whole, unless INET's
/// `separateReceptionParts` is set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SignalPart {
    /// All of it.
    Whole,
    /// The preamble.
    Preamble,
    /// The header.
    Header,
    /// The payload.
    Data,
}

/// A signal that a receiver has to decide on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    /// How it arrives.
    pub signal: Signal,
    /// Whom it is for.
    pub destination: Address,
    /// Which part is in question.
    pub part: SignalPart,
}

/// A receiver's parameters.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ReceiverSettings {
    /// Node or gateway.
    pub role: Role,
    /// The run's clock, to which a symbol's length is rounded.
    pub resolution: Resolution,
    /// `alohaChannelModel`.
    pub collisions: CollisionRule,
    /// `energyDetection`: the noise at which a listening radio counts as busy.
    pub energy_detection: Watts,
    /// The weakest signal that is received. FLoRa ignores its `sensitivity` parameter.
    pub sensitivity: Arc<PowerTable>,
}

impl ReceiverSettings {
    /// FLoRa's defaults.
    pub fn new(role: Role, resolution: Resolution) -> Self {
        Self {
            role,
            resolution,
            collisions: CollisionRule::Capture,
            energy_detection: Watts::from_dbm(-90.0),
            sensitivity: Arc::default(),
        }
    }
}

/// What becomes of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Nothing stands in its way.
    Received,
    /// The node listens to another frequency, bandwidth or spreading factor.
    OtherChannel,
    /// It is weaker than the sensitivity.
    BelowSensitivity,
    /// An interferer destroys it.
    Collided {
        /// The index of the first such interferer.
        with: usize,
    },
    /// All of a gateway's demodulators were in use when it began. FLoRa has no such limit.
    NoDemodulator,
    /// A half-duplex gateway sent something while it came in.
    Interrupted,
    /// Noise corrupted it, which never happens in FLoRa.
    FrameError,
}

/// A receiver's verdict on a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// What becomes of the frame.
    pub outcome: Outcome,
    /// Whether FLoRa emits its `LoRaReceptionCollision` signal.
    pub signals_collision: bool,
}

impl Decision {
    fn silent(outcome: Outcome) -> Self {
        Self { outcome, signals_collision: false }
    }
}

/// What a receiver has counted. The warm-up period is counted too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Counters {
    /// `numCollisions`: collided frames that were meant for this radio.
    pub collisions: u64,
    /// `rcvBelowSensitivity`: frames too weak to receive, whomever they were meant for.
    pub below_sensitivity: u64,
}

impl Counters {
    /// The counters under FLoRa's names, in the order that it records them.
    pub fn scalars(self) -> impl Iterator<Item = (&'static str, f64)> {
        let counts =
            [("numCollisions", self.collisions), ("rcvBelowSensitivity", self.below_sensitivity)];
        counts.into_iter().map(|(name, count)| (name, count as f64))
    }
}

/// One radio's receiver. Call [`attempt`](Self::attempt) when a frame begins and, if the radio
/// locked onto it, [`receive`](Self::receive) when it ends.
#[derive(Debug, Clone)]
pub struct Receiver {
    settings: ReceiverSettings,
    counters: Counters,
    refined: Option<Box<Refined>>,
}

impl Receiver {
    /// A receiver that has counted nothing.
    pub fn new(settings: ReceiverSettings) -> Self {
        Self { settings, counters: Counters::default(), refined: None }
    }

    /// Its parameters.
    pub fn settings(&self) -> &ReceiverSettings {
        &self.settings
    }

    /// Its counts so far.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// Whether the radio locks onto `frame`. Only a collision prevents that, not a weak signal
    /// or another channel (the `blind-lock` oddity).
    pub fn attempt(&mut self, frame: &Frame, interferers: &[Signal]) -> Result<Decision, Error> {
        self.attempt_among(frame, interferers.iter(), Occasion::default)
    }

    /// `occasion` is asked for only under a [`Hearing`](super::Hearing).
    #[inline(always)]
    pub(crate) fn attempt_among<'a>(
        &mut self,
        frame: &Frame,
        interferers: impl Iterator<Item = &'a Signal>,
        occasion: impl FnOnce() -> Occasion,
    ) -> Result<Decision, Error> {
        match self.refined {
            None => self.contest(frame, interferers, destroys_as_flora(frame)),
            Some(_) => self.attempt_refined(frame, &mut { interferers }, occasion()),
        }
    }

    /// The frame is lost to the first interferer that `destroys` it.
    #[inline(always)]
    fn contest<'a>(
        &mut self,
        frame: &Frame,
        interferers: impl Iterator<Item = &'a Signal>,
        destroys: impl Fn(&Self, &Signal) -> Result<bool, Error>,
    ) -> Result<Decision, Error> {
        // FLoRa's clock overflows here even when nothing interferes.
        Extent::check(frame.signal.span)?;
        for (index, interferer) in interferers.enumerate() {
            if destroys(self, interferer)? {
                return Ok(self.count_collision(frame, index));
            }
        }
        Ok(Decision::silent(Outcome::Received))
    }

    #[inline(always)]
    fn count_collision(&mut self, frame: &Frame, with: usize) -> Decision {
        let role = self.settings.role;
        let own_address = match role {
            Role::Node(address) => address,
            Role::Gateway => Address::BROADCAST,
        };
        self.counters.collisions += u64::from(frame.destination == own_address);
        let reaches_payload = matches!(frame.part, SignalPart::Whole | SignalPart::Data);
        Decision {
            outcome: Outcome::Collided { with },
            signals_collision: role == Role::Gateway && reaches_payload,
        }
    }

    #[inline(always)]
    fn count_too_weak(&mut self) -> Outcome {
        self.counters.below_sensitivity += 1;
        Outcome::BelowSensitivity
    }

    /// What would become of `signal` alone on the air, at a radio tuned to `tuning`. A gateway
    /// ignores `tuning`. FLoRa's medium passes the signal's own channel for it, so a node hears
    /// every channel too (the `any-channel` oddity).
    #[inline]
    pub fn detect(&mut self, tuning: Option<Channel>, signal: &Signal) -> Outcome {
        self.detect_with(tuning, signal, KeyedGenerator::default())
    }

    #[inline(always)]
    pub(crate) fn detect_with(
        &mut self,
        tuning: Option<Channel>,
        signal: &Signal,
        generator: KeyedGenerator,
    ) -> Outcome {
        if self.settings.role != Role::Gateway && tuning != Some(signal.channel) {
            Outcome::OtherChannel
        } else if signal.power >= self.threshold(signal.channel, generator) {
            Outcome::Received
        } else {
            self.count_too_weak()
        }
    }

    /// The final decision: [`detect`](Self::detect), and then [`attempt`](Self::attempt) once
    /// more. A frame that passes both is received, whatever its SNIR.
    pub fn receive(
        &mut self,
        tuning: Option<Channel>,
        frame: &Frame,
        interferers: &[Signal],
    ) -> Result<Decision, Error> {
        self.receive_among(tuning, frame, interferers.iter(), Occasion::default)
    }

    #[inline(always)]
    pub(crate) fn receive_among<'a>(
        &mut self,
        tuning: Option<Channel>,
        frame: &Frame,
        interferers: impl Iterator<Item = &'a Signal>,
        occasion: impl FnOnce() -> Occasion,
    ) -> Result<Decision, Error> {
        if self.refined.is_some() {
            return self.receive_refined(tuning, frame, &mut { interferers }, occasion());
        }
        match self.detect(tuning, &frame.signal) {
            Outcome::Received => self.contest(frame, interferers, destroys_as_flora(frame)),
            lost => Ok(Decision::silent(lost)),
        }
    }

    /// Whether a part that the radio has locked onto is free of bit errors. In FLoRa it always
    /// is (the `no-bit-errors` oddity).
    pub(crate) fn decodes(&self) -> bool {
        true
    }

    /// Whether the medium's `listeningFilter` lets a transmission on `channel` through.
    pub fn passes_filter(&self, tuning: Option<Channel>, channel: Channel) -> Result<bool, Error> {
        match self.settings.role {
            Role::Node(_) => Ok(tuning == Some(channel)),
            Role::Gateway => Err(Error::ListeningFilterAtGateway),
        }
    }

    /// The listening decision: whether the noise during `span` makes the radio busy.
    pub fn is_busy(&self, noise: &Noise, span: Span) -> bool {
        noise.peak(span) >= self.settings.energy_detection
    }

    /// False if not even all `signals` at once would make the radio busy, so that their noise need
    /// not be laid out in time.
    #[inline(always)]
    pub(crate) fn may_be_busy<'a>(
        &self,
        floor: Watts,
        listening: &Listening,
        signals: impl Iterator<Item = &'a Signal>,
    ) -> Result<bool, Error> {
        let mut most = floor.0;
        for signal in signals {
            most += if listening.hears(signal)? { signal.power.0 } else { 0.0 };
        }
        let is_quiet = most * BEYOND_ROUNDING < self.settings.energy_detection.0;
        Ok(!is_quiet)
    }

    /// The weakest signal on `channel` that is received.
    pub fn sensitivity(&self, channel: Channel) -> Watts {
        self.settings.sensitivity.power(channel.sf, channel.bandwidth)
    }
}

#[inline(always)]
fn destroys_as_flora(frame: &Frame) -> impl Fn(&Receiver, &Signal) -> Result<bool, Error> {
    |receiver, other| {
        let ReceiverSettings { resolution, collisions, .. } = receiver.settings;
        collisions.destroys(&frame.signal, other, resolution)
    }
}

#[cfg(test)]
mod tests;
