//! The nodes: each one's application, and its radio doing what its device asks.

use std::collections::VecDeque;

use super::air::{Air, Arrival};
use super::events::Event;
use super::network::{Network, micros};
use super::tally::{Counts, Frame, RowId, Tally};
use crate::formats::InputError;
use crate::model::lorawan::{
    Action, Device, Downlink, Input, MILLISECOND, Micros, Refusal, Request, SECOND, Tuning, Uplink,
    UplinkKind, Window,
};
use crate::model::{Activity, EnergyAccount, EnergyUse, Instant, KeyedGenerator};
use crate::results::Loss;
use crate::results::tables::{Fate, NodeRow};
use crate::scenario::setup::{Lorawan, Setup};

/// The frames that wait, where the ini file sets no limit. No device has room for all.
const USUAL_QUEUE: usize = 16;

pub(super) struct Node {
    device: Device,
    pub(super) radio: Radio,
    generator: KeyedGenerator,
    /// By [`Stream`].
    drawn: [u32; 3],
    /// When each waiting frame was made.
    queue: VecDeque<Micros>,
    /// The application's frame that the device is busy with.
    frame: Option<Frame>,
    has_retry: bool,
    has_timer: bool,
    /// Whether the server waits for an uplink, if only an empty one.
    is_invited: bool,
    /// The number of the first message that it has not had.
    next_message: u32,
    energy: Option<EnergyAccount>,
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

    /// The run has ended.
    pub(super) fn give_up(&mut self, index: usize, end: Micros, tally: &mut Tally<'_>) {
        let row = if let Radio::Sending(_, row) = self.radio { Some(row) } else { None };
        tally.close_row(row.flatten(), |row| row.fate = Fate::Lost(Loss::Unfinished));
        if let Some(mut frame) = self.frame.take() {
            if row.is_some() || frame.transmissions < self.device.settings().transmissions {
                frame.loss = frame.loss.map(|_| Loss::Unfinished);
            }
            tally.count(&frame, &mut self.counts);
        }
        let loss = if self.device.is_joined() { Loss::Unfinished } else { Loss::NotJoined };
        for made in std::mem::take(&mut self.queue) {
            tally.add_untransmitted((index, &self.device), [made, end], loss, &mut self.counts);
        }
    }

    pub(super) fn conclude(
        &mut self,
        setup: &Setup,
        index: usize,
        end: Micros,
    ) -> (NodeRow, Option<EnergyUse>) {
        let node = &setup.nodes[index];
        let meter = self.energy.as_mut().zip(node.consumer.as_ref());
        let energy = meter.map(|(account, consumer)| {
            account.close(consumer.supply(), Instant::from_ticks(end), setup.resolution)
        });
        let sf = self.device.profile.plan.region.rate(self.device.settings().rate).sf;
        let row = NodeRow {
            energy_j: energy.map(|own| own.total_j()),
            final_sf: node.app.as_ref().map(|_| sf),
            final_power_dbm: node.app.as_ref().map(|_| self.device.power_dbm()),
            ..self.counts.row(setup, index)
        };
        (row, energy)
    }

    /// An empty queue gives its room back, as nearly all are empty.
    fn take_waiting(&mut self) -> Option<Micros> {
        let made = self.queue.pop_front();
        self.queue.shrink_to(2 * self.queue.len());
        made
    }

    /// Calls the device with its draws.
    fn ask<T>(&mut self, call: impl FnOnce(&mut Device, &mut dyn FnMut(u32) -> u32) -> T) -> T {
        let Self { device, generator, drawn, .. } = self;
        call(device, &mut |below| {
            (next_of(*generator, Stream::Mac, drawn).unit() * f64::from(below)) as u32
        })
    }

    fn enter(&mut self, activity: Activity, sending_ma: f64, time: Micros) {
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
        self.plan_frame(index)
    }

    fn plan_frame(&mut self, index: usize) -> Result<(), InputError> {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        let made = node.drawn[Stream::Traffic as usize];
        let app = self.setup.nodes[index].app.as_ref();
        let Some(app) = app.filter(|app| app.frames == 0 || i64::from(made) < app.frames.into())
        else {
            return Ok(());
        };
        let interval = if made == 0 { &app.first_interval } else { &app.next_interval };
        let now_s = now as f64 / SECOND as f64;
        let seconds = self.generators.keyed_seconds(interval, now_s, node.draw(Stream::Traffic))?;
        let cause = if seconds.is_nan() || seconds < 0.0 {
            format!("is {seconds}s; keep it from being negative, as `truncnormal` does")
        } else if Micros::from(made) > 1000 + now / MILLISECOND {
            "makes over a thousand frames a second, far more than any radio sends".to_owned()
        } else {
            self.events.at(now + micros(seconds), Event::Frame, index);
            return Ok(());
        };
        let (module, (name, at)) = (self.setup.name(app.module), self.setup.origin_of(interval));
        Err(at.error(format!("{module}.{name} {cause}")))
    }

    pub(super) fn make_frame(&mut self, index: usize) -> Result<(), InputError> {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        let capacity = Some(self.setup.nodes[index].queue_capacity).filter(|&own| own < usize::MAX);
        let is_free = !node.device.is_busy() && !node.has_retry;
        if is_free || node.queue.len() < capacity.unwrap_or(USUAL_QUEUE) {
            node.queue.push_back(now);
        } else {
            let loss = match node.device.is_joined() {
                false => Loss::NotJoined,
                true if node.has_retry || node.device.is_deferred() => Loss::DutyCycle,
                true => Loss::NotTransmitted,
            };
            self.tally.add_untransmitted((index, &node.device), [now; 2], loss, &mut node.counts);
        }
        self.plan_frame(index)?;
        self.serve(index)
    }

    pub(super) fn retry(&mut self, index: usize) -> Result<(), InputError> {
        self.nodes[index].has_retry = false;
        self.serve(index)
    }

    /// Hands the device what waits, if it is free. A device powers up with its first frame.
    fn serve(&mut self, index: usize) -> Result<(), InputError> {
        let (now, settings) = (self.events.now, &self.setup.nodes[index]);
        loop {
            let node = &mut self.nodes[index];
            let (made, is_joined) = (node.queue.front().copied(), node.device.is_joined());
            if node.device.is_busy() || node.has_retry || made.is_none() && !node.is_invited {
                return Ok(());
            }
            let request = Request {
                payload_bytes: made
                    .and(settings.app.as_ref())
                    .map_or(0, |app| app.payload_bytes as u8),
                is_confirmed: made.is_some() && self.lorawan.node(settings).is_confirmed,
            };
            let sent = node.ask(|own, draw| {
                if is_joined { own.send(now, request, draw) } else { own.join(now, draw) }
            });
            match sent {
                Err(Refusal::Until(time)) => self.retry_from(index, time),
                Err(_) if !is_joined => self.retry_from(index, now + SECOND),
                _ if !is_joined => {}
                _ => {
                    node.is_invited = false;
                    match (node.take_waiting(), sent) {
                        (None, _) => {}
                        (Some(made), Ok(uplink)) if uplink.payload_bytes > 0 => {
                            node.frame = Some(Frame::new(made, &uplink, &node.device));
                        }
                        (Some(made), _) => {
                            let loss =
                                if sent.is_ok() { Loss::TooLong } else { Loss::NotTransmitted };
                            self.tally.add_untransmitted(
                                (index, &node.device),
                                [made, now],
                                loss,
                                &mut node.counts,
                            );
                        }
                    }
                }
            }
            sent.into_iter().try_for_each(|uplink| self.act(index, Action::Transmit(uplink)))?;
        }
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
        if let Some(time) = node.device.timer().filter(|_| !node.has_timer) {
            node.has_timer = true;
            self.events.at(time, Event::Timer, index);
        }
        self.act(index, action)?;
        let node = &mut self.nodes[index];
        if node.device.is_busy() {
            return Ok(());
        }
        node.frame.take().into_iter().for_each(|frame| self.tally.count(&frame, &mut node.counts));
        match (was_joined, node.device.is_joined()) {
            (_, false) => self.retry_from(index, now),
            (false, true) => {
                self.tally.count_join(now, node.queue.front().copied(), &mut node.counts)
            }
            (true, true) => {}
        }
        self.serve(index)
    }

    fn act(&mut self, index: usize, action: Action) -> Result<(), InputError> {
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
        let (node, settings, now) =
            (&mut self.nodes[index], &self.setup.nodes[index], self.events.now);
        let (tuning, power_dbm) =
            (node.device.profile.tuning_of(&uplink), f64::from(uplink.power_dbm));
        let span = [now, tuning.rate.airtime(uplink.bytes, true)];
        let frame = self.air.transmission(settings.radio, (tuning, uplink.bytes, power_dbm), span);
        let row = self.tally.begin_uplink(
            (index, &uplink),
            &frame,
            node.frame.as_mut(),
            &mut node.counts,
        );
        node.radio = Radio::Sending(uplink, row);
        let sending_ma = settings.consumer.as_ref().map_or(0.0, |own| own.sending_ma(power_dbm));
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

    /// A downlink of its own that began at `start`.
    pub(super) fn receive(
        &mut self,
        index: usize,
        downlink: &Downlink,
        start: Micros,
    ) -> Result<(), InputError> {
        let node = &mut self.nodes[index];
        node.counts.downlinks[usize::from(start >= self.setup.warm_up.ticks())] += 1;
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
