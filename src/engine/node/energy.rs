//! A node's energy consumer, and the ideal storage that feeds it.

use super::{Mode, Node};
use crate::engine::kernel::Kernel;
use crate::engine::results::{Results, Signal, statistics};
use crate::engine::stop::{Step, beyond};
use crate::formats::InputError;
use crate::model::{Instant, Watts};
use crate::scenario::setup::{self, Consumer};

/// It is read at each change of the radio, and not at the run's end (the `last-reading` oddity).
pub(super) struct Meter<'a> {
    setup: &'a Consumer,
    pub(super) joules: f64,
    watts: f64,
    read_at: Instant,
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
        Ok(Some(Self {
            setup,
            joules: 0.0,
            watts: 0.0,
            read_at: Instant::ZERO,
            drawn,
            supplied,
            residual,
        }))
    }

    pub(super) fn record_scalars(&self, results: &mut Results<'_>) {
        results.scalars(self.setup.module, [("totalEnergyConsumed", self.joules)]);
    }
}

impl Node<'_> {
    pub(super) fn connect_meter(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.meter.iter().try_for_each(|meter| kernel.emit(meter.supplied, meter.setup.off_watts))
    }

    pub(super) fn read_meter(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let Some(meter) = &mut self.meter else { return Ok(()) };
        let table = &meter.setup.table;
        let at_current = |milliamperes| Watts::drawn(table.supply_voltage, milliamperes).0;
        let watts = match (self.radio.mode, &self.app) {
            (Mode::Off, _) => meter.setup.off_watts,
            // A listener draws one current, whatever it hears (the `free-sleep` oddity).
            (Mode::Receiver, _) => at_current(table.receiver_busy_current_ma),
            (Mode::Transmitter, Some(app)) => {
                let power_dbm = app.tuning.power_dbm;
                let row = table.transmit_currents.iter().find(|row| row.power_dbm == power_dbm);
                let row = row.ok_or_else(|| {
                    let name = kernel.setup.name(self.parts.host);
                    beyond(table.location.error(format!(
                        "{name} sends at {power_dbm}dBm, for which there is no `txSupplyCurrent`; \
                         FLoRa's result is undefined"
                    )))
                })?;
                at_current(row.current_ma)
            }
            _ => 0.0,
        };
        let now = kernel.now();
        if now != meter.read_at {
            meter.joules += kernel.setup.resolution.seconds(now.since(meter.read_at)) * meter.watts;
            kernel.emit(meter.residual, 0.0 - meter.joules)?;
        }
        (meter.watts, meter.read_at) = (watts, now);
        kernel.emit(meter.drawn, watts)?;
        kernel.emit(meter.supplied, watts)
    }
}
