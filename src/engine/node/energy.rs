//! A node's energy consumer, and the ideal storage that feeds it.

use super::{Mode, Node};
use crate::engine::kernel::{Clock, Kernel};
use crate::engine::results::{Results, Signal, statistics};
use crate::engine::stop::{Step, beyond};
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::{
    Activity, Currents, Duration, EnergyAccount, EnergyUse, Instant, Supply, Watts,
};
use crate::scenario::setup::{self, Consumer, Id};

/// Those of a node's radio.
const MODES: usize = 4;

/// It is read at each change of the radio, and not at the run's end (the `last-reading` oddity).
pub(super) struct Meter<'a> {
    setup: &'a Consumer,
    pub(super) reading: Reading,
    watts_by_mode: [f64; MODES],
    /// The latest power that it sent with.
    sending_dbm: f64,
    /// Under `florust-energy = states`.
    pub(super) states: Option<Box<States>>,
    /// Whether each reading is recorded, and not only their outcome.
    is_watched: bool,
    drawn: Signal,
    supplied: Signal,
    residual: Signal,
}

pub(super) struct States {
    account: EnergyAccount,
    sending_ma: f64,
    /// Once the run has ended.
    used: Option<EnergyUse>,
}

impl States {
    /// Returns what it has told the account.
    #[inline(never)]
    pub(super) fn enter(&mut self, mode: Mode, now: Instant) -> (Activity, f64) {
        let (activity, current) = match mode {
            Mode::Transmitter => (Activity::Transmitting, self.sending_ma),
            Mode::Receiver => (Activity::Receiving, 0.0),
            _ => (Activity::Resting, 0.0),
        };
        self.account.enter(activity, current, now);
        (activity, current)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reading {
    time: Instant,
    pub(super) joules: f64,
    /// From that time on.
    watts: f64,
    /// How often the residual energy was emitted without its signal being told.
    untold: u64,
}

impl Reading {
    pub(super) const NONE: Self = Self { time: Instant::ZERO, joules: 0.0, watts: 0.0, untold: 0 };

    /// For a meter that is not [followed](Meter::is_followed).
    #[inline(always)]
    pub(super) fn advance_untold(&mut self, watts: f64, now: Instant, clock: &Clock) {
        if self.advance(watts, now, clock) {
            self.untold += u64::from(now >= clock.warm_up);
        }
    }

    /// Returns whether any time has passed.
    #[inline(always)]
    fn advance(&mut self, watts: f64, now: Instant, clock: &Clock) -> bool {
        let passed = Duration::from_ticks(now.ticks() - self.time.ticks());
        if passed != Duration::ZERO {
            self.joules += clock.resolution.seconds(passed) * self.watts;
        }
        (self.time, self.watts) = (now, watts);
        passed != Duration::ZERO
    }
}

impl<'a> Meter<'a> {
    pub(super) fn new(
        node: &'a setup::Node,
        currents: Option<Currents>,
        results: &mut Results<'_>,
    ) -> Result<Option<Self>, InputError> {
        let Some(storage) = node.storage else { return Ok(None) };
        let supplied = results.signal(storage, &statistics::POWER)?;
        let residual = results.signal(storage, &statistics::RESIDUAL_ENERGY)?;
        let Some(setup) = &node.consumer else { return Ok(None) };
        let drawn = results.signal(setup.module, &statistics::POWER)?;
        // A listener draws one current, whatever it hears (the `free-sleep` oddity).
        let listening_ma = setup.table.receiver_busy_current_ma;
        Ok(Some(Self {
            setup,
            reading: Reading::NONE,
            watts_by_mode: [setup.off_watts, 0.0, at_current(setup, listening_ma), 0.0],
            sending_dbm: f64::NAN,
            states: currents.map(|own| {
                Box::new(States { account: EnergyAccount::new(own), sending_ma: 0.0, used: None })
            }),
            is_watched: drawn.is_heeded() || supplied.is_heeded(),
            drawn,
            supplied,
            residual,
        }))
    }

    pub(super) fn is_followed(&self) -> bool {
        // The signal passes over a sum that is no number.
        let currents = self
            .setup
            .table
            .transmit_currents
            .iter()
            .map(|row| at_current(self.setup, row.current_ma));
        let is_tame = currents.chain(self.watts_by_mode).all(|watts| watts.abs() < 1e100);
        self.is_watched || self.residual.is_followed() || !is_tame
    }

    pub(super) fn joules(&self) -> f64 {
        self.used().map_or(self.reading.joules, |used| used.total_j())
    }

    fn used(&self) -> Option<EnergyUse> {
        self.states.as_ref()?.used
    }

    pub(super) fn record_scalars(&mut self, results: &mut Results<'_>) {
        self.residual.note_many(self.reading.untold, 0.0 - self.reading.joules);
        match self.used() {
            Some(used) => results.scalars(self.setup.module, used.scalars()),
            None => results.scalars(self.setup.module, [("totalEnergyConsumed", self.joules())]),
        }
        results.close([&self.drawn, &self.supplied, &self.residual]);
    }
}

impl Node<'_> {
    pub(super) fn connect_meter(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let Some(meter) = &mut self.meter else { return Ok(()) };
        kernel.emit(&mut meter.supplied, meter.setup.off_watts)
    }

    /// Has the meter know what the node draws when it sends.
    #[inline(always)]
    fn look_up_current(&mut self, kernel: &Kernel<'_>) -> Step {
        match (&mut self.meter, &self.app) {
            (Some(meter), Some(app)) if meter.sending_dbm != app.tuning.power_dbm => {
                meter.look_up(kernel, app.tuning.power_dbm, self.parts.host)
            }
            _ => Ok(()),
        }
    }

    /// For a plain node.
    #[inline(always)]
    pub(super) fn read_meter_untold(&mut self, kernel: &Kernel<'_>) -> Step {
        if self.machine.mode == Mode::Transmitter {
            self.look_up_current(kernel)?;
        }
        if let Some(meter) = &mut self.meter {
            meter.reading.advance_untold(
                meter.watts_in(self.machine.mode),
                kernel.now(),
                &kernel.clock,
            );
            if let Some(states) = &mut meter.states {
                states.enter(self.machine.mode, kernel.now());
            }
        }
        Ok(())
    }

    /// For a radio that has entered `mode`, once its meter is read.
    pub(super) fn account_for(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        let Some(states) = self.meter.as_mut().and_then(|meter| meter.states.as_mut()) else {
            return Ok(());
        };
        let (activity, current) = states.enter(mode, kernel.now());
        kernel.note(self.parts.host, || Question::Mode { activity, current })
    }

    pub(super) fn close_account(&mut self, kernel: &mut Kernel<'_>) -> Step<Option<EnergyUse>> {
        let Some(Meter { setup, states: Some(states), .. }) = &mut self.meter else {
            return Ok(None);
        };
        let supply = Supply {
            volts: setup.table.supply_voltage,
            receive_ma: setup.table.receiver_busy_current_ma,
            idle_ma: setup.table.idle_current_ma,
        };
        kernel.note(self.parts.host, || Question::Energy { supply })?;
        states.used = Some(states.account.close(supply, kernel.now(), kernel.clock.resolution));
        Ok(states.used)
    }

    pub(super) fn read_meter(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        if mode == Mode::Transmitter {
            self.look_up_current(kernel)?;
        }
        let Some(meter) = &mut self.meter else { return Ok(()) };
        if meter.reading.advance(meter.watts_in(mode), kernel.now(), &kernel.clock) {
            kernel.emit(&mut meter.residual, 0.0 - meter.reading.joules)?;
        }
        if meter.is_watched { meter.announce(kernel) } else { Ok(()) }
    }
}

impl Meter<'_> {
    #[inline(always)]
    pub(super) fn watts_in(&self, mode: Mode) -> f64 {
        self.watts_by_mode[mode as usize % MODES]
    }

    #[cold]
    fn look_up(&mut self, kernel: &Kernel<'_>, power_dbm: f64, host: Id) -> Step {
        let table = &self.setup.table;
        let row = table.transmit_currents.iter().find(|row| row.power_dbm == power_dbm);
        let row = row.ok_or_else(|| {
            let name = kernel.setup.name(host);
            beyond(table.location.error(format!(
                "{name} sends at {power_dbm}dBm, for which there is no `txSupplyCurrent`; \
                 FLoRa's result is undefined"
            )))
        })?;
        self.watts_by_mode[Mode::Transmitter as usize] = at_current(self.setup, row.current_ma);
        self.sending_dbm = power_dbm;
        self.states.iter_mut().for_each(|states| states.sending_ma = row.current_ma);
        Ok(())
    }

    #[inline(never)]
    fn announce(&mut self, kernel: &mut Kernel<'_>) -> Step {
        kernel.emit(&mut self.drawn, self.reading.watts)?;
        kernel.emit(&mut self.supplied, self.reading.watts)
    }
}

fn at_current(consumer: &Consumer, milliamperes: f64) -> f64 {
    Watts::drawn(consumer.table.supply_voltage, milliamperes).0
}
