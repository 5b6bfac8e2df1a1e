//! A node's energy consumer, and the ideal storage that feeds it.

use crate::flora::kernel::Kernel;
use crate::flora::radio_signals::Mode;
use crate::flora::recorder::{Recorder, Signal};
use crate::flora::stop::{Step, beyond};
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::{Activity, Duration, EnergyAccount, EnergyUse, Instant, Resolution, Watts};
use crate::results::statistics;
use crate::scenario::setup::{self, Consumer, Id, Setup};

/// How many modes a node's radio has.
const MODES: usize = 4;

/// It is read at each change of the radio, and not at the run's end (the `last-reading` oddity).
pub(in crate::flora) struct Meter<'a> {
    setup: &'a Consumer,
    host: Id,
    read_at: Instant,
    joules: f64,
    /// From the latest reading on.
    watts: f64,
    watts_by_mode: [f64; MODES],
    /// The latest power that the node sent with.
    sending_dbm: f64,
    /// Under `florust-energy = states`.
    states: Option<Box<States>>,
    /// Whether each reading's power is recorded.
    is_watched: bool,
    drawn: Signal,
    supplied: Signal,
    residual: Signal,
}

struct States {
    account: EnergyAccount,
    sending_ma: f64,
    /// Once the run has ended.
    used: Option<EnergyUse>,
}

impl States {
    /// Returns what it has told the account.
    #[inline(never)]
    fn enter(&mut self, mode: Mode, now: Instant) -> (Activity, f64) {
        let (activity, current) = match mode {
            Mode::Transmitter => (Activity::Transmitting, self.sending_ma),
            Mode::Receiver => (Activity::Receiving, 0.0),
            _ => (Activity::Resting, 0.0),
        };
        self.account.enter(activity, current, now);
        (activity, current)
    }
}

impl<'a> Meter<'a> {
    pub(super) fn new(
        node: &'a setup::Node,
        run: &Setup,
        results: &mut Recorder<'_>,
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
            host: run.radios[node.radio].host,
            read_at: Instant::ZERO,
            joules: 0.0,
            watts: 0.0,
            watts_by_mode: [setup.off_watts, 0.0, at_current(setup, listening_ma), 0.0],
            sending_dbm: f64::NAN,
            states: run.device(node.radio).and_then(|device| device.currents.clone()).map(|own| {
                Box::new(States { account: EnergyAccount::new(own), sending_ma: 0.0, used: None })
            }),
            is_watched: drawn.is_heeded() || supplied.is_heeded(),
            drawn,
            supplied,
            residual,
        }))
    }

    pub(super) fn connect(&mut self, kernel: &mut Kernel<'_>) -> Step {
        kernel.emit(&mut self.supplied, self.setup.off_watts)
    }

    /// For the power that the node is about to send with.
    #[inline(always)]
    pub(super) fn set_power(&mut self, setup: &Setup, power_dbm: f64) -> Step {
        if power_dbm == self.sending_dbm { Ok(()) } else { self.look_up(setup, power_dbm) }
    }

    #[cold]
    fn look_up(&mut self, setup: &Setup, power_dbm: f64) -> Step {
        let table = &self.setup.table;
        let row = table.transmit_currents.iter().find(|row| row.power_dbm == power_dbm);
        let row = row.ok_or_else(|| {
            let name = setup.name(self.host);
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

    pub(super) fn read(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        if self.advance(mode, kernel.now(), kernel.clock.resolution) {
            kernel.emit(&mut self.residual, 0.0 - self.joules)?;
        }
        if self.is_watched {
            kernel.emit(&mut self.drawn, self.watts)?;
            kernel.emit(&mut self.supplied, self.watts)?;
        }
        Ok(())
    }

    /// For a radio that has entered `mode`, once the meter is read.
    pub(super) fn enter_mode(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        let Some(states) = &mut self.states else { return Ok(()) };
        let (activity, current) = states.enter(mode, kernel.now());
        kernel.note(self.host, || Question::Mode { activity, current })
    }

    /// Returns whether any time has passed.
    #[inline(always)]
    fn advance(&mut self, mode: Mode, now: Instant, resolution: Resolution) -> bool {
        let passed = Duration::from_ticks(now.ticks() - self.read_at.ticks());
        if passed != Duration::ZERO {
            self.joules += resolution.seconds(passed) * self.watts;
        }
        (self.read_at, self.watts) = (now, self.watts_by_mode[mode as usize % MODES]);
        passed != Duration::ZERO
    }

    /// Whether more is recorded of the readings than how many there were, and the last.
    pub(in crate::flora) fn is_followed(&self) -> bool {
        // The signal passes over a sum that is no number.
        let rows = self.setup.table.transmit_currents.iter();
        let sending = rows.map(|row| at_current(self.setup, row.current_ma));
        let stays_finite = sending.chain(self.watts_by_mode).all(|watts| watts.abs() < 1e100);
        self.is_watched || self.residual.is_followed() || !stays_finite
    }

    /// Reads a meter that is not followed, and emits nothing. Returns whether it would have emitted
    /// the residual energy, which the caller is to [count](Self::add_counted).
    #[inline(always)]
    pub(in crate::flora) fn read_silently(
        &mut self,
        mode: Mode,
        now: Instant,
        resolution: Resolution,
    ) -> bool {
        if let Some(states) = &mut self.states {
            states.enter(mode, now);
        }
        self.advance(mode, now, resolution)
    }

    pub(in crate::flora) fn add_counted(&mut self, readings: u64) {
        self.residual.note_many(readings, 0.0 - self.joules);
    }

    pub(super) fn close_account(&mut self, kernel: &mut Kernel<'_>) -> Step<Option<EnergyUse>> {
        let (Some(states), supply) = (&mut self.states, self.setup.supply()) else {
            return Ok(None);
        };
        kernel.note(self.host, || Question::Energy { supply })?;
        states.used = Some(states.account.close(supply, kernel.now(), kernel.clock.resolution));
        Ok(states.used)
    }

    pub(in crate::flora) fn joules(&self) -> f64 {
        self.used().map_or(self.joules, |used| used.total_j())
    }

    fn used(&self) -> Option<EnergyUse> {
        self.states.as_ref()?.used
    }

    pub(super) fn record_scalars(&self, results: &mut Recorder<'_>) {
        match self.used() {
            Some(used) => results.scalars(self.setup.module, used.scalars()),
            None => results.scalars(self.setup.module, [("totalEnergyConsumed", self.joules)]),
        }
        results.close([&self.drawn, &self.supplied, &self.residual]);
    }
}

fn at_current(consumer: &Consumer, milliamperes: f64) -> f64 {
    Watts::drawn(consumer.table.supply_voltage, milliamperes).0
}
