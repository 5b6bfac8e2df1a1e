//! A node's app: making frames, and taking ADR commands.

use super::Node;
use crate::engine::event::{Event, Report};
use crate::engine::kernel::Kernel;
use crate::engine::ledger::Ticket;
use crate::engine::results::{Results, Signal, Vector, statistics};
use crate::engine::stop::{Step, Stop, aborts, beyond};
use crate::formats::InputError;
use crate::model::app::{FIRST_INTERVAL_FLOOR_S, Tuning, interval_floor_s};
use crate::model::{AdrCommand, DutyCycle, FrameId, Instant, SpreadingFactor, Watts};
use crate::scenario::setup::{self, Interval, Point};

/// An interval that is drawn so often in vain is taken to be endless. FLoRa needs about ten
/// seconds for that.
const MAX_DRAWS: u32 = 50_000_000;

pub(super) struct App<'a> {
    pub(super) setup: &'a setup::App,
    pub(super) tuning: Tuning,
    /// The tuning's.
    pub(super) power: Watts,
    /// These two leave out the warm-up period.
    sent: i64,
    commands: u64,
    sent_signal: Signal,
    /// The spreading factor's and the power's, from the first frame on.
    vectors: Option<[Vector; 2]>,
    /// ETSI's, in place of FLoRa's shortest intervals.
    pub(super) duty_cycle: Option<Box<DutyCycle>>,
}

impl<'a> App<'a> {
    pub(super) fn new(
        setup: &'a setup::App,
        duty_cycle: Option<Box<DutyCycle>>,
        results: &mut Results<'_>,
    ) -> Result<Self, InputError> {
        let sent_signal = results.signal(setup.module, &statistics::APP_SENT)?;
        Ok(Self {
            setup,
            tuning: setup.tuning,
            power: Watts::from_dbm(setup.tuning.power_dbm),
            sent: 0,
            commands: 0,
            sent_signal,
            vectors: None,
            duty_cycle,
        })
    }

    pub(super) fn record_scalars(&self, [x, y, _]: Point, results: &mut Results<'_>) {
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

impl Node<'_> {
    pub(in crate::engine) fn start_app(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let Some(app) = &self.app else { return Ok(()) };
        kernel.air.tune(self.place, app.tuning.channel);
        self.set_timer(kernel, &app.setup.first_interval, FIRST_INTERVAL_FLOOR_S)
    }

    /// With the spreading factor that FLoRa announces for the frame. That is the next frame's
    /// where the node backs off (the `announced-sf` oddity).
    #[inline(always)]
    pub(in crate::engine) fn make_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
    ) -> Step<Option<(Ticket, SpreadingFactor)>> {
        let Some(app) = &mut self.app else { return Ok(None) };
        app.record_tuning(kernel)?;
        let channel = app.tuning.channel;
        let report = Report {
            frame: FrameId { node: self.setup.address, sequence: 0 },
            channel,
            power: app.power,
            requests_adr: app.tuning.handle_frame(),
            bytes: app.setup.bytes,
        };
        let ticket = kernel.ledger.open(report, kernel.is_warm());
        let channel = app.tuning.channel;
        kernel.air.tune(self.place, channel);
        kernel.emit(&mut app.sent_signal, channel.sf.get().into())?;
        app.sent += i64::from(kernel.is_warm());
        Ok(Some((ticket, channel.sf)))
    }

    #[inline(always)]
    pub(in crate::engine) fn plan_next_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
        made: Ticket,
    ) -> Step {
        let has_more = |app: &&App<'_>| app.setup.frames == 0 || app.sent < app.setup.frames.into();
        let Some(app) = self.app.as_ref().filter(has_more) else { return Ok(()) };
        if app.duty_cycle.is_some() {
            let channel = kernel.ledger.report(made).channel;
            return self.pace(kernel, channel);
        }
        let sf = app.tuning.channel.sf;
        let floor_s = interval_floor_s(sf).ok_or_else(|| {
            let at = kernel.setup.line_of(app.setup.module, "initialLoRaSF");
            beyond(at.error(format!(
                "FLoRa knows no shortest interval for {sf}, so its result is undefined"
            )))
        })?;
        self.set_timer(kernel, &app.setup.next_interval, floor_s)
    }

    #[cold]
    pub(super) fn take_command(
        &mut self,
        kernel: &mut Kernel<'_>,
        command: &AdrCommand,
        time: Instant,
    ) {
        if let Some(app) = &mut self.app {
            app.commands += u64::from(time >= kernel.clock.warm_up);
            app.tuning.handle_command(command);
            app.power = Watts::from_dbm(app.tuning.power_dbm);
            kernel.air.tune(self.place, app.tuning.channel);
        }
    }

    #[cold]
    pub(super) fn second_window_abort(&self, kernel: &Kernel<'_>) -> Box<Stop> {
        let setup = kernel.setup;
        let cloud = setup.backhaul.devices.iter().find_map(|device| device.cloud.as_ref());
        let at = cloud.map_or_else(|| setup.origin(), |(_, delays)| delays.location.clone());
        let name = setup.name(self.parts.host);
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
                kernel.dice.seconds(interval, kernel.now_s()).map_err(Stop::Aborts)?;
            let Ok(wait) = kernel.clock.resolution.duration(seconds) else {
                return Err(too_long(kernel, interval, seconds));
            };
            if wait > floor {
                let time =
                    kernel.now().after(wait).map_err(|_| too_long(kernel, interval, seconds))?;
                kernel.agenda.far_at(time, Event::AppTimer(self.index));
                return Ok(());
            } else if !was_random {
                outcome = "never is";
                break;
            }
            kernel.watchdog.step()?;
        }
        Err(endless(kernel, interval, floor_s, outcome))
    }
}

#[cold]
fn too_long(kernel: &Kernel<'_>, interval: &Interval, seconds: f64) -> Box<Stop> {
    let cause = "does not fit the clock; choose a coarser `simtime-resolution`";
    aborts(
        kernel.setup.line_of(interval.module, interval.name),
        format!("an interval of {seconds}s {cause}"),
    )
}

#[cold]
fn endless(kernel: &Kernel<'_>, interval: &Interval, floor_s: f64, outcome: &str) -> Box<Stop> {
    let (app, name) = (kernel.setup.name(interval.module), interval.name);
    beyond(kernel.setup.line_of(interval.module, name).error(format!(
        "FLoRa would hang: {app} draws `{name}` until it is above {floor_s}s, and it {outcome}"
    )))
}
