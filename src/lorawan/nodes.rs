//! The nodes: each one's radio doing what its device asks.

use std::collections::VecDeque;

use super::air::{Air, Arrival};
use super::events::Event;
use super::network::{Network, micros, seconds};
use super::policies::Verdict;
use super::tally::{Counts, Frame, RowId};
use super::traffic::Waiting;
use crate::formats::InputError;
use crate::model::lorawan::{
    Action, Device, Downlink, Input, Micros, Refusal, Request, SECOND, Tuning, Uplink, UplinkKind,
    Window, Wish,
};
use crate::model::{Activity, EnergyAccount, EnergyUse, Instant, KeyedGenerator, Point};
use crate::results::Loss;
use crate::results::tables::{Fate, NodeRow};
use crate::scenario::setup::{Lorawan, Setup};

pub(super) struct Node {
    pub(super) device: Device,
    pub(super) radio: Radio,
    generator: KeyedGenerator,
    /// By [`Stream`].
    drawn: [u32; 3],
    /// When its next frame is due, but for the jitter.
    pub(super) due: Micros,
    /// How many of its planned frames it has made.
    pub(super) made: u32,
    /// How many of its alarms have begun.
    pub(super) alarms: u16,
    pub(super) queue: VecDeque<Waiting>,
    /// The application's frame that the device is busy with.
    frame: Option<Box<Frame>>,
    pub(super) has_retry: bool,
    has_timer: bool,
    /// Whether the server waits for an uplink, if only an empty one.
    is_invited: bool,
    pub(super) is_empty: bool,
    /// The number of the first message that it has not had.
    next_message: u32,
    pub(super) energy: Option<EnergyAccount>,
    pub(super) counts: Counts,
}

#[derive(Clone)]
pub(super) enum Radio {
    Resting,
    Sending(Uplink, Option<RowId>),
    /// With another device's frame, if it has locked onto one.
    InWindow(Option<Box<Arrival>>),
    /// Since then.
    Listening(Tuning, Micros),
}

/// What a node draws for. No stream moves another.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    Traffic,
    Mac,
    Messages,
}

/// What else it draws for, by a number that it has anyway.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Drift = 10,
    Jitter,
    Payload,
    Policy,
}

impl Node {
    pub(super) fn new(setup: &Setup, lorawan: &Lorawan, air: &Air<'_>, index: usize) -> Self {
        let node = &setup.nodes[index];
        let currents =
            lorawan.device(node.radio).0.currents.clone().filter(|_| node.consumer.is_some());
        Self {
            device: Device::new(lorawan.profiles[index].clone()),
            radio: Radio::Resting,
            generator: air.generator_of(node.radio),
            drawn: [0; 3],
            due: 0,
            made: 0,
            alarms: 0,
            is_empty: false,
            queue: VecDeque::new(),
            frame: None,
            has_retry: false,
            has_timer: false,
            is_invited: false,
            next_message: 0,
            energy: currents.map(EnergyAccount::new),
            counts: Counts::default(),
        }
    }

    pub(super) fn draw(&mut self, stream: Stream) -> KeyedGenerator {
        next_of(self.generator, stream, &mut self.drawn)
    }

    /// How often it has drawn.
    pub(super) fn count(&self, stream: Stream) -> u32 {
        self.drawn[stream as usize]
    }

    pub(super) fn keyed(&self, purpose: Purpose, number: u32) -> KeyedGenerator {
        self.generator.output(purpose as u64).output(number.into())
    }

    /// An empty queue gives its room back, as nearly all are empty.
    fn take_waiting(&mut self) -> Option<Waiting> {
        let frame = self.queue.pop_front();
        self.queue.shrink_to(2 * self.queue.len());
        frame
    }

    /// Calls the device with its draws.
    fn ask<T>(&mut self, call: impl FnOnce(&mut Device, &mut dyn FnMut(u32) -> u32) -> T) -> T {
        let Self { device, generator, drawn, .. } = self;
        call(device, &mut |below| {
            (next_of(*generator, Stream::Mac, drawn).unit() * f64::from(below)) as u32
        })
    }

    pub(super) fn enter(&mut self, activity: Activity, sending_ma: f64, time: Micros) {
        self.energy
            .iter_mut()
            .for_each(|own| own.enter(activity, sending_ma, Instant::from_ticks(time)));
    }
}

fn next_of(generator: KeyedGenerator, stream: Stream, drawn: &mut [u32; 3]) -> KeyedGenerator {
    let count = &mut drawn[stream as usize];
    *count = count.wrapping_add(1);
    generator.output(stream as u64).output((*count).into())
}

impl Network<'_> {
    pub(super) fn start(&mut self, index: usize) -> Result<(), InputError> {
        self.act(index, self.nodes[index].device.between_windows())?;
        self.plan_alarm(index);
        self.plan_frame(index)
    }

    /// When the oldest frame that a node is not done with was made.
    pub(super) fn oldest_frame(&self, index: usize) -> Option<Micros> {
        let node = &self.nodes[index];
        node.frame.as_ref().map(|own| &own.waiting).or(node.queue.front()).map(|own| own.made)
    }

    /// The run has ended, or the battery is empty. `loss` is that of the frames that are cut short.
    pub(super) fn give_up(&mut self, index: usize, loss: Loss) {
        let node = &mut self.nodes[index];
        let row = if let Radio::Sending(_, row) = node.radio { Some(row) } else { None };
        self.tally.close_row(row.flatten(), |row| row.fate = Fate::Lost(loss));
        if let Some(mut frame) = node.frame.take() {
            if row.is_some() || frame.transmissions < node.device.settings().transmissions {
                frame.loss = frame.loss.map(|own| own.furthest(loss));
            }
            self.tally.count(&frame, &mut node.counts);
        }
        let loss = if node.device.is_joined() { loss } else { Loss::NotJoined };
        std::mem::take(&mut node.queue)
            .into_iter()
            .for_each(|own| self.drop_frame(index, own, loss));
    }

    /// Up to now. Without a place, it has that of its start.
    pub(super) fn node_row(
        &self,
        index: usize,
        place: Option<Point>,
    ) -> (NodeRow, Option<EnergyUse>) {
        let (Node { device, counts, .. }, empty) =
            (&self.nodes[index], self.empty_since(index, 0.0));
        let energy = self.energy_use(index, empty.unwrap_or(self.events.now));
        let own = (device.profile.plan.region.rate(device.settings().rate).sf, device.power_dbm());
        let settings = self.setup.nodes[index]
            .app
            .as_ref()
            .map(|_| self.policies.latest(index).unwrap_or(own));
        let (final_sf, final_power_dbm) = settings.unzip();
        let (energy_j, empty_s) = (energy.map(|own| own.total_j()), empty.map(seconds));
        (
            NodeRow {
                energy_j,
                empty_s,
                final_sf,
                final_power_dbm,
                ..counts.row(self.setup, index, place)
            },
            energy,
        )
    }

    pub(super) fn retry(&mut self, index: usize) -> Result<(), InputError> {
        self.nodes[index].has_retry = false;
        self.serve(index)
    }

    /// Hands the device what waits, if it is free. A device powers up with its first frame.
    pub(super) fn serve(&mut self, index: usize) -> Result<(), InputError> {
        loop {
            let node = &self.nodes[index];
            let first = node.queue.front().copied();
            if node.has_retry || node.is_empty {
                return Ok(());
            } else if let Some(&before) = node.device.repetition() {
                return self.repeat(index, before);
            } else if node.device.is_busy() || first.is_none() && !node.is_invited {
                return Ok(());
            } else if !node.device.is_joined() {
                self.join(index)?;
                continue;
            }
            let verdict = first.map(|frame| self.consult(index, frame, None)).transpose()?;
            match verdict.unwrap_or(Verdict::Transmit(Wish::default(), false)) {
                Verdict::Transmit(wish, is_confirmed) => {
                    let payload_bytes = first.map_or(0, |own| own.payload_bytes);
                    self.send_first(index, Request { payload_bytes, is_confirmed }, wish)?;
                }
                Verdict::Wait => {}
                Verdict::Drop => self.drop_first(index, Loss::NotTransmitted),
            }
        }
    }

    fn join(&mut self, index: usize) -> Result<(), InputError> {
        let now = self.events.now;
        match self.nodes[index].ask(|device, draw| device.join(now, draw)) {
            Ok(uplink) => return self.transmit(index, uplink),
            Err(Refusal::Until(time)) => self.retry_from(index, time),
            Err(_) => self.retry_from(index, now + SECOND),
        }
        Ok(())
    }

    /// The first frame that waits, or without one an empty frame.
    fn send_first(&mut self, index: usize, request: Request, wish: Wish) -> Result<(), InputError> {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        let sent = node.ask(|device, draw| device.send_as(now, request, wish, draw));
        if let Err(Refusal::Until(time)) = sent {
            self.retry_from(index, time);
            return Ok(());
        }
        node.is_invited = false;
        match sent {
            Ok(uplink) if uplink.payload_bytes > 0 => {
                node.frame =
                    node.take_waiting().map(|own| Frame::new(own, &uplink, &node.device).into());
            }
            Ok(_) => self.drop_first(index, Loss::TooLong),
            Err(_) => self.drop_first(index, Loss::NotTransmitted),
        }
        sent.into_iter().try_for_each(|uplink| self.transmit(index, uplink))
    }

    fn drop_first(&mut self, index: usize, loss: Loss) {
        self.nodes[index]
            .take_waiting()
            .into_iter()
            .for_each(|own| self.drop_frame(index, own, loss));
        self.policies.end_frame(index);
    }

    /// For a device that is steered. An empty frame is repeated as it is.
    fn repeat(&mut self, index: usize, before: Uplink) -> Result<(), InputError> {
        let frame = self.nodes[index].frame.as_ref().map(|own| own.waiting);
        let wish = match frame.map(|own| self.consult(index, own, Some(before))).transpose()? {
            Some(Verdict::Wait) => return Ok(()),
            Some(Verdict::Drop) => None,
            Some(Verdict::Transmit(wish, _)) => Some(wish),
            None => Some(Wish::default()),
        };
        let now = self.events.now;
        let action = self.nodes[index].ask(|device, draw| device.repeat_as(now, wish, draw));
        self.follow(index, action, true)
    }

    /// Join requests get a random pause on top, or devices that met once would meet again.
    fn retry_from(&mut self, index: usize, time: Micros) {
        let node = &mut self.nodes[index];
        let longest_s = self.lorawan.node(&self.setup.nodes[index]).join_pause_s;
        let pause_s = longest_s
            .filter(|_| !node.device.is_joined())
            .map(|own| own * node.draw(Stream::Mac).unit());
        node.has_retry = true;
        self.events.at(time + micros(pause_s.unwrap_or(0.0)), Event::Retry, index);
    }

    pub(super) fn drive(&mut self, index: usize, input: Input<'_>) -> Result<(), InputError> {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        let was_joined = node.device.is_joined();
        node.has_timer &= !matches!(input, Input::Timer);
        let action = node.ask(|device, draw| device.handle(now, input, draw));
        if !node.device.is_busy() || node.device.repetition().is_some() {
            self.give_feedback(index)?;
        }
        self.follow(index, action, was_joined)
    }

    /// Does what the device asks, and gives it more once it is free.
    fn follow(&mut self, index: usize, action: Action, was_joined: bool) -> Result<(), InputError> {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        if let Some(time) = node.device.timer().filter(|_| !node.has_timer) {
            node.has_timer = true;
            self.events.at(time, Event::Timer, index);
        }
        self.act(index, action)?;
        let node = &mut self.nodes[index];
        if !node.device.is_busy() {
            node.frame
                .take()
                .into_iter()
                .for_each(|frame| self.tally.count(&frame, &mut node.counts));
            self.policies.end_frame(index);
            match (was_joined, node.device.is_joined()) {
                (_, false) => self.retry_from(index, now),
                (false, true) => self.tally.count_join(
                    now,
                    node.queue.front().map(|own| own.made),
                    &mut node.counts,
                ),
                (true, true) => {}
            }
        }
        self.serve(index)
    }

    pub(super) fn act(&mut self, index: usize, action: Action) -> Result<(), InputError> {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        match action {
            Action::Transmit(uplink) => return self.transmit(index, uplink),
            Action::Open(window) => self.open(index, window),
            Action::Listen(_) if matches!(node.radio, Radio::Listening(..)) => {}
            Action::Listen(tuning) => {
                node.radio = Radio::Listening(tuning, now);
                node.enter(Activity::Receiving, 0.0, now);
            }
            Action::Rest => {
                node.radio = Radio::Resting;
                node.enter(Activity::Resting, 0.0, now);
            }
        }
        Ok(())
    }

    fn transmit(&mut self, index: usize, uplink: Uplink) -> Result<(), InputError> {
        let (settings, now) = (&self.setup.nodes[index], self.events.now);
        let (tuning, power_dbm) =
            (self.nodes[index].device.profile.tuning_of(&uplink), f64::from(uplink.power_dbm));
        let airtime = tuning.rate.airtime(uplink.bytes, true);
        let sending_ma = settings.consumer.as_ref().map_or(0.0, |own| own.sending_ma(power_dbm));
        if !self.runs_on(index, sending_ma * seconds(airtime)) {
            return Ok(());
        }
        let node = &mut self.nodes[index];
        let frame = self.air.transmission(
            settings.radio,
            (tuning, uplink.bytes, power_dbm),
            [now, airtime],
        );
        let row = self.tally.begin_uplink(
            (index, &uplink),
            &frame,
            node.frame.as_deref_mut(),
            &mut node.counts,
        );
        self.policies.note_uplink(index, (&uplink, node.frame.is_some()), &frame);
        node.radio = Radio::Sending(uplink, row);
        node.enter(Activity::Transmitting, sending_ma, now);
        self.recording.settings(index, now, [tuning.rate.sf.into(), power_dbm])?;
        self.events.at(frame.end, Event::UplinkEnd, index);
        self.uplinks.begin(&self.air, settings.radio, &frame).map_err(|cause| self.fault(cause))
    }

    pub(super) fn end_uplink(&mut self, index: usize) -> Result<(), InputError> {
        let Radio::Sending(uplink, row) = self.nodes[index].radio else { return Ok(()) };
        let outcome = self.uplinks.end(&self.air, self.setup.nodes[index].radio);
        let loss = match outcome.copies.is_empty() {
            true => Some(outcome.loss),
            false => (!self.forward(index, uplink, outcome.copies)).then_some(Loss::Unfinished),
        };
        let arrived = self.events.now + self.delay;
        let latency_s =
            self.nodes[index].frame.as_mut().and_then(|frame| frame.note(loss, arrived));
        self.tally.close_row(row, |row| {
            let levels = outcome.strongest.map(|(_, arrival)| self.air.levels(&arrival));
            (row.best_rssi_dbm, row.best_snr_db) = levels.map(|[rssi, snr]| (rssi, snr)).unzip();
            (row.fate, row.latency_s) = (loss.map_or(Fate::Delivered, Fate::Lost), latency_s);
            (row.gateways, row.gateway) = (outcome.gateways, outcome.strongest.map(|(own, _)| own));
        });
        self.drive(index, Input::Sent)
    }

    /// Every downlink that the window can find has been booked by now.
    fn open(&mut self, index: usize, window: Window) {
        let (node, opens) = (&mut self.nodes[index], self.events.now + Window::WAKING);
        let (own, closes) = ((index, self.setup.nodes[index].radio), opens + window.length());
        let lock = self.downlinks.lock(&self.air, own, window.tuning, [opens, closes]);
        node.enter(Activity::Receiving, 0.0, opens);
        node.radio =
            Radio::InWindow(lock.filter(|(to, _)| *to != index).map(|(_, arrival)| arrival.into()));
        match lock {
            None => self.events.at(closes, Event::WindowEnd, index),
            Some((to, _)) if to == index => {}
            Some((_, arrival)) => {
                self.events.at(arrival.signal.span.end.ticks(), Event::WindowEnd, index)
            }
        }
    }

    pub(super) fn end_window(&mut self, index: usize) -> Result<(), InputError> {
        let Radio::InWindow(Some(arrival)) = &self.nodes[index].radio else {
            return self.drive(index, Input::Nothing);
        };
        let loss = self.downlinks.loss(&self.air, self.setup.nodes[index].radio, arrival);
        let is_read = loss.map_err(|cause| self.fault(cause))?.is_none();
        self.drive(index, if is_read { Input::Foreign } else { Input::Nothing })
    }

    /// A downlink of its own.
    pub(super) fn receive(
        &mut self,
        index: usize,
        downlink: &Downlink,
        arrival: &Arrival,
    ) -> Result<(), InputError> {
        let node = &mut self.nodes[index];
        node.counts.downlinks[usize::from(arrival.signal.span.start >= self.setup.warm_up)] += 1;
        if matches!(node.radio, Radio::InWindow(_)) {
            self.policies.note_downlink(index, downlink.has_ack, || self.air.levels(arrival));
        }
        node.is_invited |= node.device.invites_uplink(downlink);
        if let Some(number) = downlink.message.filter(|&number| number >= node.next_message) {
            node.next_message = number + 1;
            self.tally.totals.messages_received += 1;
        }
        if let Some(frame) = node.frame.as_mut().filter(|own| own.kind == UplinkKind::Confirmed) {
            frame.is_acknowledged |= downlink.has_ack && matches!(node.radio, Radio::InWindow(_));
        }
        self.drive(index, Input::Downlink(downlink))
    }
}
