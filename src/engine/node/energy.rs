//! A node's energy consumer, and the ideal storage that feeds it.

use super::{Mode, Node};
use crate::engine::kernel::{Clock, Kernel};
use crate::engine::results::{Results, Signal, statistics};
use crate::engine::stop::{Step, beyond};
use crate::formats::InputError;
use crate::model::{Instant, Watts};
use crate::scenario::setup::{self, Consumer, Id};

/// Those of a node's radio.
const MODES: usize = 4;

/// It is read at each change of the radio, and not at the run's end (the `last-reading` oddity).
pub(super) struct Meter<'a> {
    setup: &'a Consumer,
    pub(super) joules: f64,
    watts: f64,
    watts_by_mode: [f64; MODES],
    /// The latest power that it sent with.
    sending_dbm: f64,
    read_at: Instant,
    /// Whether each reading is recorded, and not only their outcome.
    is_watched: bool,
    drawn: Signal,
    supplied: Signal,
    residual: Signal,
}

impl<'a> Meter<'a> {
    pub(super) fn new(
        node: &'a setup::Node,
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
            joules: 0.0,
            watts: 0.0,
            watts_by_mode: [setup.off_watts, 0.0, at_current(setup, listening_ma), 0.0],
            sending_dbm: f64::NAN,
            read_at: Instant::ZERO,
            is_watched: drawn.is_heeded() || supplied.is_heeded(),
            drawn,
            supplied,
            residual,
        }))
    }

    pub(super) fn is_followed(&self) -> bool {
        self.is_watched || self.residual.is_followed()
    }

    pub(super) fn record_scalars(&self, results: &mut Results<'_>) {
        results.scalars(self.setup.module, [("totalEnergyConsumed", self.joules)]);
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
    pub(super) fn look_up_current(&mut self, kernel: &Kernel<'_>) -> Step {
        match (&mut self.meter, &self.app) {
            (Some(meter), Some(app)) if meter.sending_dbm != app.tuning.power_dbm => {
                meter.look_up(kernel, app.tuning.power_dbm, self.parts.host)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn read_meter(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        if mode == Mode::Transmitter {
            self.look_up_current(kernel)?;
        }
        let Some(meter) = &mut self.meter else { return Ok(()) };
        if meter.advance(mode, kernel.now(), &kernel.clock) {
            kernel.emit(&mut meter.residual, 0.0 - meter.joules)?;
        }
        if meter.is_watched { meter.announce(kernel) } else { Ok(()) }
    }
}

impl Meter<'_> {
    /// For one that is not [followed](Self::is_followed).
    #[inline(always)]
    pub(super) fn read_unwatched(&mut self, mode: Mode, now: Instant, clock: &Clock) {
        if self.advance(mode, now, clock) && now >= clock.warm_up {
            self.residual.note(0.0 - self.joules);
        }
    }

    /// Returns whether any time has passed.
    #[inline(always)]
    fn advance(&mut self, mode: Mode, now: Instant, clock: &Clock) -> bool {
        let (before, since) = (self.watts, self.read_at);
        (self.watts, self.read_at) = (self.watts_by_mode[mode as usize % MODES], now);
        if now != since {
            self.joules += clock.resolution.seconds(now.since(since)) * before;
        }
        now != since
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
        Ok(())
    }

    #[inline(never)]
    fn announce(&mut self, kernel: &mut Kernel<'_>) -> Step {
        kernel.emit(&mut self.drawn, self.watts)?;
        kernel.emit(&mut self.supplied, self.watts)
    }
}

fn at_current(consumer: &Consumer, milliamperes: f64) -> f64 {
    Watts::drawn(consumer.table.supply_voltage, milliamperes).0
}
