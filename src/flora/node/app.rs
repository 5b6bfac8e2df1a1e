//! A node's app: making frames, and taking ADR commands.

use crate::flora::event::Event;
use crate::flora::kernel::Kernel;
use crate::flora::radio_medium::RadioMedium;
use crate::flora::recorder::{Recorder, Signal, Vector};
use crate::flora::stop::{Step, Stop, aborts, beyond};
use crate::flora::uplink_tracker::{AppFrame, UplinkId};
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::app::{FIRST_INTERVAL_FLOOR_S, Tuning, interval_floor_s};
use crate::model::{
    Address, AdrCommand, Channel, DutyCycle, FrameId, Point, SpreadingFactor, Watts,
};
use crate::results::statistics;
use crate::scenario::setup::{self, Id, Interval, Setup};

/// An interval that is drawn so often in vain is taken to be endless. FLoRa needs about ten
/// seconds for that.
const MAX_DRAWS: u32 = 50_000_000;

pub(in crate::flora) struct App<'a> {
    pub(super) setup: &'a setup::App,
    node: u32,
    radio: usize,
    host: Id,
    address: Address,
    pub(in crate::flora) tuning: Tuning,
    /// The tuning's power, in watts.
    pub(super) power: Watts,
    /// These two leave out the warm-up period.
    sent: i64,
    commands: u64,
    sent_signal: Signal,
    /// `SF Vector` and `TP Vector`, which are opened at the first frame.
    vectors: Option<[Vector; 2]>,
    /// ETSI's duty cycle, which defers frames where FLoRa draws the interval again.
    duty_cycle: Option<Box<DutyCycle>>,
}

impl<'a> App<'a> {
    pub(super) fn new(
        node: usize,
        run: &'a Setup,
        results: &mut Recorder<'_>,
    ) -> Result<Option<Self>, InputError> {
        let setup::Node { app: Some(ref setup), radio, address, .. } = run.nodes[node] else {
            return Ok(None);
        };
        Ok(Some(Self {
            setup,
            node: node as u32,
            radio,
            host: run.radios[radio].host,
            address,
            tuning: setup.tuning,
            power: Watts::from_dbm(setup.tuning.power_dbm),
            sent: 0,
            commands: 0,
            sent_signal: results.signal(setup.module, &statistics::APP_SENT)?,
            vectors: None,
            duty_cycle: run.duty_cycle(radio),
        }))
    }

    pub(super) fn keeps_duty_cycle(&self) -> bool {
        self.duty_cycle.is_some()
    }

    pub(in crate::flora) fn start(
        &self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
    ) -> Step {
        medium.tune(self.radio, self.tuning.channel);
        self.set_timer(kernel, &self.setup.first_interval, FIRST_INTERVAL_FLOOR_S)
    }

    /// Whether a frame that is due while the MAC is at work waits for the end of its windows.
    pub(in crate::flora) fn holds_back(&mut self, kernel: &mut Kernel<'_>) -> Step<bool> {
        let Some(duty_cycle) = &mut self.duty_cycle else { return Ok(false) };
        kernel.note(self.host, || Question::Hold {})?;
        let until = duty_cycle.hold(kernel.now(), kernel.clock.resolution)?;
        Ok(until.map(|time| kernel.queue.far_at(time, Event::AppTimer(self.node))).is_some())
    }

    /// With the spreading factor that FLoRa announces for the frame. That is the next frame's
    /// where the node backs off (the `announced-sf` oddity).
    #[inline(always)]
    pub(in crate::flora) fn make_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
    ) -> Step<(UplinkId, SpreadingFactor)> {
        self.record_tuning(kernel)?;
        let frame = AppFrame {
            frame: FrameId { node: self.address, sequence: 0 },
            channel: self.tuning.channel,
            power: self.power,
            requests_adr: self.tuning.handle_frame(),
            bytes: self.setup.bytes,
        };
        let (uplink, channel) =
            (kernel.tracker.open(frame, self.node, kernel.now()), self.tuning.channel);
        medium.tune(self.radio, channel);
        kernel.emit(&mut self.sent_signal, channel.sf.get().into())?;
        self.sent += i64::from(kernel.is_warm());
        Ok((uplink, channel.sf))
    }

    #[inline(always)]
    pub(in crate::flora) fn plan_next_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
        made: UplinkId,
    ) -> Step {
        if self.setup.frames != 0 && self.sent >= self.setup.frames.into() {
            return Ok(());
        } else if self.keeps_duty_cycle() {
            let channel = kernel.tracker.frame(made).channel;
            return self.plan_by_duty_cycle(kernel, channel);
        }
        let sf = self.tuning.channel.sf;
        let floor_s = interval_floor_s(sf).ok_or_else(|| {
            let at = kernel.setup.line_of(self.setup.module, "initialLoRaSF");
            beyond(at.error(format!(
                "FLoRa knows no shortest interval for {sf}, so its result is undefined"
            )))
        })?;
        self.set_timer(kernel, &self.setup.next_interval, floor_s)
    }

    /// Schedules the next frame under the duty cycle, after a frame on `channel`.
    #[inline(never)]
    fn plan_by_duty_cycle(&mut self, kernel: &mut Kernel<'_>, channel: Channel) -> Step {
        let Some((duty_cycle, device)) =
            self.duty_cycle.as_mut().zip(kernel.setup.device(self.radio))
        else {
            return Ok(());
        };
        let (frame, clock) = (self.setup.frame_on(channel), kernel.clock.resolution);
        let (wanted, _) = kernel
            .generators
            .seconds(&self.setup.next_interval, kernel.now_s())
            .map_err(Stop::Aborts)?;
        kernel.note(self.host, || Question::Pace { frame, wanted })?;
        let sent = (channel.frequency, device.framing.length(&frame, clock)?);
        let time = duty_cycle.next_frame(kernel.now(), sent, wanted, clock)?;
        kernel.queue.far_at(time, Event::AppTimer(self.node));
        Ok(())
    }

    #[cold]
    pub(in crate::flora) fn take_command(
        &mut self,
        medium: &mut RadioMedium,
        command: &AdrCommand,
        is_warm: bool,
    ) {
        self.commands += u64::from(is_warm);
        self.tuning.handle_command(command);
        self.power = Watts::from_dbm(self.tuning.power_dbm);
        medium.tune(self.radio, self.tuning.channel);
    }

    #[cold]
    pub(super) fn second_window_abort(&self, setup: &Setup) -> Box<Stop> {
        let cloud = setup.backhaul.devices.iter().find_map(|device| device.cloud.as_ref());
        let at = cloud.map_or_else(|| setup.origin(), |(_, delays)| delays.location.clone());
        let name = setup.name(self.host);
        let cause =
            "in its second receive window, which FLoRa cannot unwrap: the backhaul is too slow";
        aborts(&at, format!("{name} gets an ADR command {cause}"))
    }

    /// Draws the interval until it lies above the floor (the `redrawn-intervals` oddity).
    #[inline(always)]
    fn set_timer(&self, kernel: &mut Kernel<'_>, interval: &Interval, floor_s: f64) -> Step {
        let (floor, mut outcome) = (kernel.duration(floor_s)?, "was not in 50 million draws");
        for _ in 0..MAX_DRAWS {
            let (seconds, was_random) =
                kernel.generators.seconds(interval, kernel.now_s()).map_err(Stop::Aborts)?;
            let Ok(wait) = kernel.clock.resolution.duration(seconds) else {
                return Err(too_long(kernel, interval, seconds));
            };
            if wait > floor {
                let time =
                    kernel.now().after(wait).map_err(|_| too_long(kernel, interval, seconds))?;
                kernel.queue.far_at(time, Event::AppTimer(self.node));
                return Ok(());
            } else if !was_random {
                outcome = "never is";
                break;
            }
            kernel.watchdog.step()?;
        }
        Err(endless(kernel, interval, floor_s, outcome))
    }

    pub(super) fn record_scalars(&self, [x, y, _]: Point, results: &mut Recorder<'_>) {
        let scalars = [
            ("positionX", x),
            ("positionY", y),
            ("finalTP", self.tuning.power_dbm),
            ("finalSF", self.tuning.channel.sf.get().into()),
            ("sentPackets", self.sent as f64),
            ("receivedADRCommands", self.commands as f64),
        ];
        results.scalars(self.setup.module, scalars);
        results.scalars(self.setup.module, self.duty_cycle.iter().flat_map(|own| own.scalars()));
        results.close([&self.sent_signal]);
    }

    #[inline(always)]
    fn record_tuning(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let mut open = |name| kernel.results.vector(self.setup.module, name);
        let [sf, power] = match self.vectors {
            Some(vectors) => vectors,
            None => *self.vectors.insert([open("SF Vector")?, open("TP Vector")?]),
        };
        kernel.record(sf, self.tuning.channel.sf.get().into())?;
        kernel.record(power, self.tuning.power_dbm)
    }
}

#[cold]
fn too_long(kernel: &Kernel<'_>, interval: &Interval, seconds: f64) -> Box<Stop> {
    let cause = "does not fit the clock; choose a coarser `simtime-resolution`";
    aborts(kernel.setup.origin_of(interval).1, format!("an interval of {seconds}s {cause}"))
}

#[cold]
fn endless(kernel: &Kernel<'_>, interval: &Interval, floor_s: f64, outcome: &str) -> Box<Stop> {
    let (app, (name, at)) = (kernel.setup.name(interval.module), kernel.setup.origin_of(interval));
    beyond(at.error(format!(
        "FLoRa would hang: {app} draws `{name}` until it is above {floor_s}s, and it {outcome}"
    )))
}
