//! Asking a node's policy before each transmission, and telling it the outcome.

use super::air::{Air, Transmission};
use super::events::Event;
use super::network::{Network, micros, seconds};
use super::nodes::{Node, Purpose, Radio, Stream};
use super::sensing::OnAir;
use super::traffic::Waiting;
use crate::formats::InputError;
use crate::model::lorawan::{Micros, Tuning, Uplink, UplinkKind, Window, Wish};
use crate::model::{Activity, Attempt, Choice, DevicePolicy, Error, Feedback, Random, Sensed};
use crate::scenario::setup::{Lorawan, Setup};

const SENSED_SYMBOLS: Micros = 2;
/// A policy that senses more often for one transmission is taken never to end.
const MOST_SENSINGS: u32 = 10_000;

#[derive(Default)]
pub(super) struct Policies {
    /// By node, unless none is steered.
    nodes: Vec<Option<Box<Steering>>>,
    /// Only a policy can sense.
    on_air: Option<OnAir>,
}

/// A node that has a policy, or a choice that a stepped run has made for it.
#[derive(Default)]
struct Steering {
    policy: Option<(Box<dyn DevicePolicy>, Random)>,
    /// A stepped run's choices, each for the frames that are made from its time on.
    standing: Vec<(Micros, Choice)>,
    /// What the policy has chosen for the present frame.
    chosen: Choice,
    stage: Stage,
    sensings: u32,
    /// What the node had spent when the policy was first asked about a transmission.
    spent_j: Option<f64>,
    /// The transmission that it is still to be told of.
    feedback: Option<Feedback>,
    /// The spreading factor and the power of the latest.
    latest: Option<(u8, f64)>,
}

#[derive(Default, Clone, Copy, PartialEq)]
enum Stage {
    #[default]
    Free,
    Delayed,
    Sensing(Tuning),
}

pub(super) enum Verdict {
    /// With whether it asks for an acknowledgement.
    Transmit(Wish, bool),
    /// The node has an event ahead at which it asks again.
    Wait,
    Drop,
}

impl Steering {
    fn choice_for(&self, frame: Waiting) -> Choice {
        let standing = self.standing.iter().rfind(|(since, _)| *since <= frame.made);
        standing.map_or(self.chosen, |&(_, own)| own)
    }
}

/// What a frame's rate has to hold. A repetition keeps the answers of the first transmission.
fn content_bytes(frame: Waiting, before: Option<Uplink>) -> u8 {
    before.map_or(frame.payload_bytes, |own| own.bytes - Uplink::bytes_for(0))
}

impl Policies {
    pub(super) fn new(
        setup: &Setup,
        lorawan: &Lorawan,
        air: &Air<'_>,
        nodes: &mut [Node],
    ) -> Result<Self, Error> {
        let mut policies = Self::default();
        for (index, node) in nodes.iter_mut().enumerate() {
            let mut random = Random::new(node.keyed(Purpose::Policy, 0));
            let own = setup
                .device_factory
                .as_ref()
                .map(|own| own.for_device(index, &mut random))
                .transpose()?;
            let built_in = || lorawan.node(&setup.nodes[index]).policy.map(|own| own.make());
            if let Some(policy) = own.flatten().or_else(built_in) {
                policies.steer(setup, index, node).policy = Some((policy, random));
                policies.on_air.get_or_insert_with(|| OnAir::new(air));
            }
        }
        Ok(policies)
    }

    /// Whether a node waits on its policy's word, and not for its duty cycle.
    pub(super) fn holds(&self, index: usize) -> bool {
        self.get(index).is_some_and(|own| own.stage != Stage::Free)
    }

    /// The spreading factor and the power of a steered node's latest transmission.
    pub(super) fn latest(&self, index: usize) -> Option<(u8, f64)> {
        let is_chosen =
            |own: &&Steering| own.standing.last().is_none_or(|(_, own)| *own != Choice::default());
        self.get(index).filter(is_chosen)?.latest
    }

    /// `is_own` if it carries a frame of the application.
    pub(super) fn note_uplink(
        &mut self,
        index: usize,
        (uplink, is_own): (&Uplink, bool),
        frame: &Transmission,
    ) {
        self.on_air.iter_mut().for_each(|own| own.add(frame));
        let Some(steering) = self.get_mut(index).filter(|_| is_own) else { return };
        let (sf, power_dbm) =
            *steering.latest.insert((frame.tuning.rate.sf, uplink.power_dbm.into()));
        steering.feedback = Some(Feedback {
            time_s: 0.0,
            number: uplink.attempt,
            sf,
            power_dbm,
            frequency_hz: frame.tuning.channel().frequency.0,
            airtime_s: seconds(frame.end - frame.start),
            is_confirmed: uplink.kind == UplinkKind::Confirmed,
            is_acknowledged: false,
            downlink_snr_db: None,
            downlink_rssi_dbm: None,
            energy_j: 0.0,
        });
    }

    /// For a downlink in a window. `levels` gives its power and its SNR.
    pub(super) fn note_downlink(
        &mut self,
        index: usize,
        has_ack: bool,
        levels: impl FnOnce() -> [f64; 2],
    ) {
        if let Some(feedback) = self.get_mut(index).and_then(|own| own.feedback.as_mut()) {
            [feedback.downlink_rssi_dbm, feedback.downlink_snr_db] = levels().map(Some);
            feedback.is_acknowledged = has_ack && feedback.is_confirmed;
        }
    }

    /// The node is done with its frame.
    pub(super) fn end_frame(&mut self, index: usize) {
        if let Some(own) = self.get_mut(index).filter(|own| own.stage == Stage::Free) {
            (own.chosen, own.sensings, own.spent_j) = Default::default();
        }
    }

    fn steer(&mut self, setup: &Setup, index: usize, node: &mut Node) -> &mut Steering {
        node.device.steer();
        self.nodes.resize_with(setup.nodes.len(), || None);
        self.nodes[index].get_or_insert_default()
    }

    fn get(&self, index: usize) -> Option<&Steering> {
        self.nodes.get(index)?.as_deref()
    }

    fn get_mut(&mut self, index: usize) -> Option<&mut Steering> {
        self.nodes.get_mut(index)?.as_deref_mut()
    }
}

impl Network<'_> {
    /// It holds for the frames that the node makes from now on.
    pub(crate) fn choose(&mut self, index: usize, choice: Choice) -> Result<(), InputError> {
        let traffic = &self.lorawan.node(&self.setup.nodes[index]).traffic;
        let others =
            [traffic.max_payload_bytes, traffic.alarms.as_ref().and_then(|own| own.payload_bytes)];
        self.wish(
            index,
            &choice,
            others.into_iter().flatten().fold(self.usual_frame(index).payload_bytes, u8::max),
        )?;
        if choice.senses || choice.drops || choice.delay_s != 0.0 {
            return Err(self.misfit(index, "only a policy can wait, sense or drop a frame".into()));
        } else if self.policies.get(index).is_some_and(|own| own.policy.is_some()) {
            return Err(self.misfit(index, "it has a policy, which alone chooses for it".into()));
        }
        let (now, oldest) = (self.events.now, self.oldest_frame(index));
        let standing = &mut self.policies.steer(self.setup, index, &mut self.nodes[index]).standing;
        standing.push((now, choice));
        let past = standing.partition_point(|(since, _)| *since <= oldest.unwrap_or(now));
        standing.drain(..past.saturating_sub(1));
        Ok(())
    }

    /// For a new frame, or else for the repetition of `before`.
    pub(super) fn consult(
        &mut self,
        index: usize,
        frame: Waiting,
        before: Option<Uplink>,
    ) -> Result<Verdict, InputError> {
        let Some(mut steering) = self.policies.nodes.get_mut(index).and_then(Option::take) else {
            return Ok(Verdict::Transmit(Wish::default(), frame.is_confirmed));
        };
        let verdict = self.decide(index, &mut steering, frame, before);
        self.policies.nodes[index] = Some(steering);
        verdict
    }

    /// Tells the policy of the transmission whose windows have closed, if it has not been told.
    pub(super) fn give_feedback(&mut self, index: usize) -> Result<(), InputError> {
        let Some(feedback) = self.policies.get_mut(index).and_then(|own| own.feedback.take())
        else {
            return Ok(());
        };
        let (time_s, spent_j) = (seconds(self.events.now), self.spent_j(index));
        let Some(Steering { policy: Some((policy, _)), spent_j: before, .. }) =
            self.policies.get_mut(index)
        else {
            return Ok(());
        };
        let energy_j = spent_j - before.take().unwrap_or(spent_j);
        policy.after(&Feedback { time_s, energy_j, ..feedback }).map_err(|cause| self.fault(cause))
    }

    fn decide(
        &mut self,
        index: usize,
        steering: &mut Steering,
        frame: Waiting,
        before: Option<Uplink>,
    ) -> Result<Verdict, InputError> {
        match std::mem::take(&mut steering.stage) {
            Stage::Delayed => steering.chosen.delay_s = 0.0,
            Stage::Free => self.ask_policy(index, steering, (frame, before), None)?,
            Stage::Sensing(tuning) => {
                let (radio, now) = (self.setup.nodes[index].radio, self.events.now);
                let sensed = self
                    .policies
                    .on_air
                    .as_ref()
                    .map(|own| own.sense(&self.air, radio, tuning, now));
                self.act(index, self.nodes[index].device.between_windows())?;
                self.ask_policy(index, steering, (frame, before), sensed)?;
            }
        }
        let choice = steering.choice_for(frame);
        let wish = self.wish(index, &choice, content_bytes(frame, before))?;
        if choice.drops {
            return Ok(Verdict::Drop);
        }
        let wait = match micros(choice.delay_s) {
            0 if choice.senses => self.begin_sensing(index, steering, wish, choice.frequency_hz)?,
            0 => {
                (steering.chosen.frequency_hz, steering.sensings) = (None, 0);
                return Ok(Verdict::Transmit(
                    wish,
                    choice.is_confirmed.unwrap_or(frame.is_confirmed),
                ));
            }
            delay => {
                steering.stage = Stage::Delayed;
                delay
            }
        };
        self.nodes[index].has_retry = true;
        self.events.at(self.events.now + wait, Event::Retry, index);
        Ok(Verdict::Wait)
    }

    fn ask_policy(
        &self,
        index: usize,
        steering: &mut Steering,
        (frame, before): (Waiting, Option<Uplink>),
        sensed: Option<Sensed>,
    ) -> Result<(), InputError> {
        let Some((policy, random)) = &mut steering.policy else { return Ok(()) };
        steering.spent_j.get_or_insert_with(|| self.spent_j(index));
        let (device, so_far) = (&self.nodes[index].device, steering.chosen);
        let content_bytes = content_bytes(frame, before);
        let settings = device.settings_under(self.wish(index, &so_far, content_bytes)?);
        let (region, now) = (device.profile.plan.region, self.events.now);
        let (rate, rates) =
            (region.rate(settings.rate), device.rates_for(content_bytes, settings.rate));
        let bytes = before.map_or(device.bytes_with(frame.payload_bytes), |own| own.bytes);
        let attempt = Attempt {
            time_s: seconds(now),
            index,
            position_m: self.air.place(self.setup.nodes[index].radio, now),
            number: before.map_or(1, |own| own.attempt + 1),
            payload_bytes: frame.payload_bytes,
            is_alarm: frame.is_alarm,
            is_confirmed: before.map_or(so_far.is_confirmed.unwrap_or(frame.is_confirmed), |own| {
                own.kind == UplinkKind::Confirmed
            }),
            sf: rate.sf,
            power_dbm: device.profile.power_dbm(settings.power),
            airtime_s: seconds(rate.airtime(bytes, true)),
            sfs: &Vec::from_iter(rates.map(|own| region.rate(own).sf)),
            channels_hz: &Vec::from_iter(
                device.channels_khz(settings.rate).map(|khz| 1e3 * f64::from(khz)),
            ),
            battery: self.battery(index),
            sensed,
        };
        let choice = policy.before(&attempt, random).map_err(|cause| self.fault(cause))?;
        steering.chosen = choice.over(steering.chosen);
        Ok(())
    }

    /// Returns how long it takes. The channel stays chosen, so the frame is sent where it was sensed.
    fn begin_sensing(
        &mut self,
        index: usize,
        steering: &mut Steering,
        wish: Wish,
        chosen_hz: Option<f64>,
    ) -> Result<Micros, InputError> {
        steering.sensings += 1;
        if steering.sensings > MOST_SENSINGS {
            return Err(self.misfit(index, format!("it has sensed {MOST_SENSINGS} times for one transmission; transmit or drop the frame sooner")));
        }
        let node = &mut self.nodes[index];
        let (share, rate) = (node.draw(Stream::Mac).unit(), node.device.settings_under(wish).rate);
        let channels = Vec::from_iter(node.device.channels_khz(rate));
        let any_khz = channels.get((share * channels.len() as f64) as usize).copied().unwrap_or(0);
        let khz = chosen_hz.map_or(any_khz, |hz| (hz / 1e3).round() as u32);
        let tuning = Tuning { khz, rate: node.device.profile.plan.region.rate(rate) };
        (steering.stage, steering.chosen.frequency_hz) =
            (Stage::Sensing(tuning), Some(1e3 * f64::from(khz)));
        node.radio = Radio::Resting;
        node.enter(Activity::Receiving, 0.0, self.events.now + Window::WAKING);
        Ok(Window::WAKING + SENSED_SYMBOLS * tuning.rate.symbol())
    }

    fn wish(&self, index: usize, choice: &Choice, payload_bytes: u8) -> Result<Wish, InputError> {
        let wish = match (0.0..f64::INFINITY).contains(&choice.delay_s) {
            true => self.nodes[index].device.wish(choice, payload_bytes),
            false => Err(format!("a delay must be from 0s on and finite, not {}s", choice.delay_s)),
        };
        wish.map_err(|rule| self.misfit(index, rule))
    }

    fn misfit(&self, index: usize, rule: String) -> InputError {
        let node = self.setup.label(self.setup.radios[self.setup.nodes[index].radio].host);
        self.fault(Error::Rule(format!("the choice for {node} breaks a rule: {rule}")))
    }
}
