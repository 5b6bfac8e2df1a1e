//! What the medium keeps for each radio, and what the radio's receiver makes of its arrivals.

use std::sync::Arc;

use super::transmissions::{Payload, Transmission};
use crate::flora::event::TransmissionId;
use crate::flora::recorder::{self, Recorder};
use crate::formats::InputError;
use crate::medium::{Draw, Emission, Links, Path, Space, later};
use crate::model::{
    Address, Channel, Decision, Error, Frame, Instant, Listening, Noise, PowerTable, Receiver,
    ReceiverSettings, Role, Signal, SignalPart, Span, Watts,
};
use crate::results::statistics;
use crate::scenario::setup::Setup;

pub(in crate::flora) struct RadioState {
    number: u32,
    /// Its place among the nodes or the gateways.
    pub(super) owner: usize,
    pub(in crate::flora) receiver: Receiver,
    /// None for a gateway, and for a node until its app tunes it.
    pub(super) tuning: Option<Channel>,
    /// The background noise on that channel.
    pub(super) floor: Watts,
    pub(super) antenna_gain: f64,
    pub(in crate::flora) is_awake: bool,
    /// In the order of sending. While it is awake, it has all that can matter to it.
    pub(in crate::flora) arrivals: Vec<Arrival>,
    /// The last end among them.
    pub(in crate::flora) quiet_from: Instant,
    /// How many of them have no power yet.
    pub(in crate::flora) undrawn: usize,
    pub(super) sent: u64,
    pub(super) transmissions: recorder::Signal,
    pub(super) collisions: recorder::Signal,
}

/// A transmission at one radio.
#[derive(Clone, Copy)]
pub(in crate::flora) struct Arrival {
    pub(in crate::flora) transmission: TransmissionId,
    pub(in crate::flora) signal: Signal,
    pub(super) distance_m: f64,
    pub(super) destination: Address,
    /// Whether the signal's power has been drawn.
    pub(super) has_power: bool,
    interferes: bool,
    /// Whether it has passed the medium's filters.
    pub(super) is_delivered: bool,
}

/// Picks the arrivals at a radio during some time, also those that are sent but have not begun.
#[derive(Clone, Copy)]
pub(in crate::flora) struct Overlap {
    pub(super) span: Span,
    /// In ticks, of the time that each shares with the span.
    least: i64,
    /// The place of the frame that they interfere with, if any.
    wanted: usize,
}

impl Arrival {
    /// At a radio that lies so far away.
    #[inline(always)]
    pub(in crate::flora) fn new(sent: &Transmission, distance_m: f64, space: &Space) -> Self {
        let delay = space.delay_within(distance_m.min(space.reach_m));
        let span = Span { start: later(sent.span.start, delay), end: later(sent.span.end, delay) };
        Self {
            transmission: sent.id,
            signal: Signal { span, channel: sent.channel, power: Watts(f64::NAN) },
            distance_m,
            destination: match &sent.payload {
                Payload::Downlink(routed) => routed.downlink.node,
                Payload::Uplink(..) => Address::BROADCAST,
            },
            has_power: false,
            interferes: space.interferes(distance_m),
            is_delivered: false,
        }
    }

    #[inline(always)]
    pub(super) fn frame(&self, part: SignalPart) -> Frame {
        Frame { signal: self.signal, destination: self.destination, part }
    }
}

impl Overlap {
    /// What a listener hears during `span`, with `minInterferenceTime` in ticks.
    #[inline(always)]
    pub(in crate::flora) fn audible(span: Span, least: i64) -> Self {
        Self { span, least: least.max(0), wanted: usize::MAX }
    }

    #[inline(always)]
    pub(super) fn among(self, arrivals: &[Arrival]) -> impl Iterator<Item = (usize, &Arrival)> {
        arrivals.iter().enumerate().filter(move |&(place, arrival)| {
            let (own, other) = (self.span, arrival.signal.span);
            (other.end.ticks() - own.start.ticks() >= self.least)
                & (own.end.ticks() - other.start.ticks() >= self.least)
                & arrival.interferes
                & (place != self.wanted)
        })
    }

    #[inline(always)]
    fn signals(self, arrivals: &[Arrival]) -> impl Iterator<Item = &Signal> {
        self.among(arrivals).map(|(_, arrival)| &arrival.signal)
    }
}

impl RadioState {
    pub(super) fn new(
        setup: &Setup,
        number: usize,
        sensitivity: Arc<PowerTable>,
        links: &Links,
        results: &mut Recorder<'_>,
    ) -> Result<Self, InputError> {
        let radio = &setup.radios[number];
        let mut receiver = Receiver::new(ReceiverSettings {
            role: radio.role,
            resolution: setup.resolution,
            collisions: radio.collisions,
            energy_detection: Watts::from_dbm(radio.energy_detection_dbm),
            sensitivity,
        });
        if let Some(device) = setup.device(number) {
            receiver.refine(Arc::clone(&device.hearing));
        }
        Ok(Self {
            number: number as u32,
            owner: radio.owner,
            receiver,
            tuning: None,
            floor: links.floor(number, None),
            antenna_gain: radio.antenna_gain,
            is_awake: radio.role == Role::Gateway,
            arrivals: Vec::new(),
            quiet_from: Instant::ZERO,
            undrawn: 0,
            sent: 0,
            transmissions: results.signal(radio.transmitter, &statistics::TRANSMISSIONS)?,
            collisions: results.signal(radio.receiver, &statistics::COLLISIONS)?,
        })
    }

    /// Returns its place.
    #[inline(always)]
    pub(in crate::flora) fn add(&mut self, arrival: Arrival) -> usize {
        self.undrawn += usize::from(!arrival.has_power);
        self.quiet_from = self.quiet_from.max(arrival.signal.span.end);
        let mut place = self.arrivals.len();
        self.arrivals.push(arrival);
        while place > 0 && self.arrivals[place - 1].transmission > arrival.transmission {
            self.arrivals.swap(place - 1, place);
            place -= 1;
        }
        place
    }

    pub(in crate::flora) fn forget_all(&mut self) {
        self.arrivals.clear();
        self.undrawn = 0;
    }

    #[inline]
    pub(super) fn forget_before(&mut self, oldest: TransmissionId) {
        if self.arrivals.first().is_some_and(|own| own.transmission < oldest) {
            let count = self.arrivals.iter().take_while(|own| own.transmission < oldest).count();
            self.undrawn -= self.arrivals.drain(..count).filter(|own| !own.has_power).count();
        }
    }

    #[inline(always)]
    pub(super) fn path<'a>(&'a self, place: usize, emission: &'a Emission) -> Path<'a> {
        let (Arrival { signal, distance_m, .. }, radio) =
            (&self.arrivals[place], self.number as usize);
        Path { emission, radio, antenna_gain: self.antenna_gain, distance_m: *distance_m, signal }
    }

    #[inline(always)]
    pub(in crate::flora) fn set_power(
        &mut self,
        place: usize,
        emission: &Emission,
        draw: Draw,
        links: &Links,
    ) {
        let power = links.received(self.path(place, emission), draw);
        let arrival = &mut self.arrivals[place];
        (arrival.signal.power, arrival.has_power) = (power, true);
        self.undrawn -= 1;
    }

    /// The interferers of the arrival at `place`. One that only touches it does not count.
    #[inline(always)]
    pub(in crate::flora) fn interferers(&self, place: usize, least_overlap: i64) -> Overlap {
        Overlap {
            span: self.arrivals[place].signal.span,
            least: (least_overlap + 1).max(0),
            wanted: place,
        }
    }

    /// Whether the receiver locks onto a part of the frame that `overlap` interferes with.
    #[inline(always)]
    pub(in crate::flora) fn attempt(
        &mut self,
        overlap: Overlap,
        part: SignalPart,
        emission: &Emission,
        links: &Links,
    ) -> Result<Decision, Error> {
        let frame = self.arrivals[overlap.wanted].frame(part);
        let occasion = || links.occasion(emission, self.number as usize, &frame.signal);
        self.receiver.attempt_among(&frame, overlap.signals(&self.arrivals), occasion)
    }

    /// The verdict on that frame. The medium tunes the listening to it (the `any-channel` oddity).
    #[inline(always)]
    pub(in crate::flora) fn receive(
        &mut self,
        overlap: Overlap,
        part: SignalPart,
        emission: &Emission,
        links: &Links,
    ) -> Result<Decision, Error> {
        let frame = self.arrivals[overlap.wanted].frame(part);
        let occasion = || links.occasion(emission, self.number as usize, &frame.signal);
        let (tuning, others) = (Some(frame.signal.channel), overlap.signals(&self.arrivals));
        self.receiver.receive_among(tuning, &frame, others, occasion)
    }

    /// That frame's SNIR if it has no interferer, which needs no noise over time.
    #[inline(always)]
    pub(in crate::flora) fn snir_if_alone(&self, overlap: Overlap, links: &Links) -> Option<f64> {
        let signal = &self.arrivals[overlap.wanted].signal;
        let snir = || signal.power.0 / links.floor(self.number as usize, Some(signal.channel)).0;
        overlap.signals(&self.arrivals).next().is_none().then(snir)
    }

    /// False if the noise is certain to be too low to make the radio busy.
    #[inline(always)]
    pub(in crate::flora) fn may_be_busy(&self, overlap: Overlap) -> Result<bool, Error> {
        let listening = Listening { span: overlap.span, channel: self.tuning };
        self.receiver.may_be_busy(self.floor, &listening, overlap.signals(&self.arrivals))
    }

    /// On the channel of the wanted frame, or else on the radio's own.
    pub(super) fn listening(&self, overlap: Overlap) -> Listening {
        let wanted = self.arrivals.get(overlap.wanted).map(|own| own.signal.channel);
        Listening { span: overlap.span, channel: wanted.or(self.tuning) }
    }

    /// Sums the signals in the order of sending. Returns whether INET's order could give other last
    /// digits: the noise adds up the changes at one instant, and signals may share one.
    pub(in crate::flora) fn sum_noise(
        &self,
        overlap: Overlap,
        links: &Links,
        noise: &mut Noise,
    ) -> Result<bool, Error> {
        let listening = self.listening(overlap);
        let floor = links.floor(self.number as usize, listening.channel);
        let share_instants = noise.sum_anew(floor, &listening, overlap.signals(&self.arrivals))?;
        Ok(share_instants && overlap.signals(&self.arrivals).count() > 2)
    }
}
