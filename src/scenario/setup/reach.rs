//! Independent draws, and how far a frame reaches under them.

use super::{Lorawan, Setup};
use crate::formats::Warning;
use crate::model::{Budget, CollisionRule, Point, PowerTable, Watts, distance_m};

impl Setup {
    /// The seed of the shadowing, if its draws are independent.
    pub(crate) fn independent_seed(&self) -> Option<u32> {
        self.configuration().draws_independently().then_some(self.medium.shadowing.seed)
    }

    /// The distance from which on a frame is left out. None under exact draws.
    pub(crate) fn reach_m(&self) -> Option<f64> {
        self.independent_seed()?;
        Some(self.chosen_reach_m.unwrap_or_else(|| self.budget_reach_m()))
    }

    /// The distance from which on a frame is too weak to matter.
    pub(crate) fn budget_reach_m(&self) -> f64 {
        let apps = self.nodes.iter().flat_map(|node| &node.app);
        let profiles = self.lorawan.iter().flat_map(|own| &own.profiles);
        let under_adr = profiles.filter(|own| own.has_adr).map(|own| own.power_dbm(0));
        self.reach_of_m(
            apps.map(|app| app.tuning.power_dbm).chain(under_adr).fold(f64::MIN, f64::max),
        )
    }

    /// LoRaWAN's gateways send with more power than its nodes, most of all in RX2.
    pub(crate) fn downlink_reach_m(&self, lorawan: &Lorawan) -> f64 {
        let khz = lorawan.network().region.rx2_khz;
        let powers =
            self.gateways.iter().map(|own| self.downlink_power_dbm(lorawan, own.radio, khz));
        let own_m = || self.reach_of_m(powers.fold(f64::MIN, f64::max)).max(self.budget_reach_m());
        self.chosen_reach_m.unwrap_or_else(own_m)
    }

    fn reach_of_m(&self, power_dbm: f64) -> f64 {
        let gain = self.radios.iter().map(|radio| radio.antenna_gain).fold(0.0, f64::max);
        let (medium, stock) = (&self.medium, PowerTable::default());
        let sensitivity = medium.sensitivity_table.as_deref().unwrap_or(&stock);
        let budget = Budget::new(Watts::from_dbm(power_dbm), gain, sensitivity);
        match &self.physics {
            Some(physics) => self.refined_reach_m(physics, budget, sensitivity).ceil(),
            None => budget.reach_m(&medium.path_loss).ceil(),
        }
    }

    /// Of the box around all radios.
    pub(crate) fn corners(&self) -> [Point; 2] {
        crate::model::corners(self.radios.iter().map(|radio| radio.position))
    }

    pub(super) fn warning_on_reach(&self) -> Option<Warning> {
        let configuration = self.configuration();
        let Some(reach_m) = self.reach_m() else {
            let cause = "`florust-reach` has no effect without `florust-draws = independent`";
            return Some(configuration.option("florust-reach")?.location.warning(cause));
        };
        let budget_m = self.budget_reach_m();
        if let Some(entry) = configuration.option("florust-reach").filter(|_| reach_m < budget_m) {
            let cause =
                format!("`florust-reach` leaves out frames that can be received up to {budget_m}m");
            return Some(entry.location.warning(cause));
        }
        let [low, high] = self.corners();
        let width_m = distance_m(low, high);
        let mut radios = self.radios.iter().filter(|_| width_m >= reach_m);
        let radio = radios.find(|radio| radio.collisions == CollisionRule::Aloha)?;
        Some(self.line_of(radio.receiver, "alohaChannelModel").warning(format!(
            "in FLoRa frames collide at any distance under this rule, and here within {reach_m}m"
        )))
    }
}
