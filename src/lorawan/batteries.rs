//! What the nodes have spent, and the moment at which a battery is empty.

use super::network::{Network, micros};
use super::nodes::Radio;
use crate::model::lorawan::Micros;
use crate::model::{Drawn, EnergyUse, Instant};
use crate::results::Loss;

impl Network<'_> {
    /// None without an energy model.
    fn drawn(&self, index: usize) -> Option<Drawn> {
        let (account, consumer) =
            self.nodes[index].energy.as_ref().zip(self.setup.nodes[index].consumer.as_ref())?;
        Some(account.drawn(
            consumer.supply(),
            Instant::from_ticks(self.events.now),
            self.setup.resolution,
        ))
    }

    /// Infinite on the mains.
    fn capacity_mc(&self, index: usize) -> f64 {
        let settings = &self.setup.nodes[index];
        let currents = self.lorawan.device(settings.radio).0.currents.as_ref();
        currents
            .filter(|_| !self.lorawan.node(settings).is_on_mains)
            .map_or(f64::INFINITY, |own| 3600.0 * own.battery_mah)
    }

    pub(super) fn spent_j(&self, index: usize) -> f64 {
        let volts = self.setup.nodes[index].consumer.as_ref().map_or(0.0, |own| own.supply().volts);
        self.drawn(index).map_or(0.0, |own| volts * own.millicoulombs / 1000.0)
    }

    /// What is left, from one to zero.
    pub(super) fn battery(&self, index: usize) -> f64 {
        match self.empty.contains_key(&index) {
            true => 0.0,
            false => self
                .drawn(index)
                .map_or(1.0, |own| (1.0 - own.millicoulombs / self.capacity_mc(index)).max(0.0)),
        }
    }

    /// When its battery ran out, if it has, or now if it does not hold `further_mc`. A transmission
    /// is begun only if the battery holds it.
    pub(super) fn empty_since(&self, index: usize, further_mc: f64) -> Option<Micros> {
        if self.nodes[index].is_empty {
            return self.empty.get(&index).copied();
        }
        let Drawn { millicoulombs, ma, open_s } = self.drawn(index)?;
        let beyond_mc = millicoulombs - self.capacity_mc(index);
        let is_out =
            beyond_mc + further_mc >= 0.0 && !matches!(self.nodes[index].radio, Radio::Sending(..));
        is_out.then(|| self.events.now - micros((beyond_mc / ma).max(0.0).min(open_s)))
    }

    /// Whether a node still runs. One that is found empty gives its frames up.
    pub(super) fn runs_on(&mut self, index: usize, further_mc: f64) -> bool {
        let Some(time) = self.empty_since(index, further_mc) else { return true };
        if self.empty.insert(index, time).is_none() {
            self.nodes[index].is_empty = true;
            self.give_up(index, Loss::NotTransmitted);
            self.nodes[index].radio = Radio::Resting;
        }
        false
    }

    /// Up to `end`. It leaves the node's account open.
    pub(super) fn energy_use(&self, index: usize, end: Micros) -> Option<EnergyUse> {
        let (account, consumer) =
            self.nodes[index].energy.as_ref().zip(self.setup.nodes[index].consumer.as_ref())?;
        Some(account.clone().close(
            consumer.supply(),
            Instant::from_ticks(end),
            self.setup.resolution,
        ))
    }
}
