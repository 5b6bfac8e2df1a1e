//! florust's own physics in a run's setup, and the settings that it cannot go with.

use std::sync::Arc;

use foldhash::HashMap;

use super::{App, Finder, Lorawan, Radio, Setup};
use crate::formats::InputError;
use crate::model::{
    AdrRule, Budget, Channel, DutyCycle, Hertz, PowerTable, SpreadingFactor, Watts,
};
use crate::physics::{Basis, Chosen, Device, Gateways, Station};

impl Setup {
    /// None where all is as in FLoRa.
    #[inline(always)]
    pub(crate) fn device(&self, radio: usize) -> Option<&Device> {
        self.physics.as_ref().map(|physics| &*physics.devices[radio])
    }

    /// What stands for FLoRa's own gateway in a run without further physics.
    pub(crate) fn plain_device(&self) -> Result<Device, InputError> {
        let basis = Basis { noise_table: self.medium.noise_table.clone(), ..Basis::default() };
        Device::restore(&[], true, &basis).map_err(|cause| self.origin().error(cause))
    }

    pub(crate) fn adr_oversteps(&self) -> Option<String> {
        self.scenario.adr_oversteps(self.physics.as_deref())
    }

    /// An unused one, if the radio keeps ETSI's.
    pub(crate) fn duty_cycle(&self, radio: usize) -> Option<Box<DutyCycle>> {
        self.device(radio)?.keeps_duty_cycle.then(Box::default)
    }

    pub(super) fn add_physics(
        &mut self,
        finder: Option<Finder<'_>>,
        own_rule: Option<Arc<dyn AdrRule>>,
    ) -> Result<(), InputError> {
        let radios = self.radios.iter().map(|radio| (radio.host, radio.module));
        self.has_own_rule = own_rule.is_some();
        let own_rule = own_rule.map(|rule| self.informing(rule));
        let (physics, warnings) = self.scenario.physics(radios, finder, own_rule)?;
        self.scenario.warnings.extend(warnings);
        let Some(physics) = physics else { return Ok(()) };
        if physics.network.propagation.spreading.is_some() {
            self.refuse_inet_loss("`florust-path-loss`")?;
        }
        self.medium.draws = physics.network.propagation.draws().unwrap_or(self.medium.draws);
        let physics = Arc::new(physics);
        let mut lorawan = Lorawan::of(&physics);
        lorawan.iter_mut().try_for_each(|own| self.add_tables(own, finder))?;
        let placed = self.radios.iter().zip(&physics.devices).enumerate();
        let standing =
            placed.filter(|(radio, _)| lorawan.as_ref().is_none_or(|own| !own.moves(*radio)));
        let placed = standing.map(|(_, (radio, device))| (radio.host, radio.position, &**device));
        self.scenario.check_distances(&physics.network, placed)?;
        lorawan.iter().try_for_each(|own| self.tune_to_region(own))?;
        if physics.has("initial-sf") {
            self.refuse_inet_loss("`florust-initial-sf`")?;
            self.start_on_lowest_sf(&physics);
        }
        lorawan.iter_mut().try_for_each(|own| self.add_profiles(own))?;
        (self.physics, self.lorawan) = (Some(physics), lorawan);
        self.lorawan.iter().try_for_each(|own| self.lorawan_adr(own).map(drop))?;
        Ok(())
    }

    /// A spreading factor in a node's row of the sites stays.
    fn start_on_lowest_sf(&mut self, physics: &Chosen) {
        let station = |radio: usize| {
            let Radio { position, antenna_gain: gain, .. } = self.radios[radio];
            Station { position, gain, device: physics.devices[radio].clone() }
        };
        let stations = self.gateways.iter().map(|gateway| station(gateway.radio)).collect();
        let table = self.medium.sensitivity_table.clone().unwrap_or_default();
        let gateways = Gateways::new(stations, &physics.network, self.medium.path_loss, &table);
        let sites = self.deployment().cloned().unwrap_or_default();
        for (index, node) in self.nodes.iter_mut().enumerate() {
            let is_open = sites.nodes.get(index).is_none_or(|site| site.sf.is_none());
            let Some(App { tuning, .. }) = node.app.as_mut().filter(|_| is_open) else { continue };
            let power = Watts::from_dbm(tuning.power_dbm);
            let lowest = gateways.lowest_sf(&station(node.radio), power, tuning.channel);
            tuning.channel.sf = lowest.unwrap_or(tuning.channel.sf);
        }
    }

    /// For the longest waves between the highest antennas.
    pub(super) fn refined_reach_m(
        &self,
        physics: &Chosen,
        budget: Budget,
        sensitivity: &PowerTable,
    ) -> f64 {
        let devices = HashMap::from_iter(physics.devices.iter().map(|own| (Arc::as_ptr(own), own)));
        let radios = Vec::from_iter(devices.values().map(|own| (&own.antenna, &*own.hearing)));
        let starts = self.nodes.iter().flat_map(|node| &node.app).map(|app| app.tuning.channel);
        let frequency = Hertz(starts.clone().map(|own| own.frequency.0).fold(f64::MAX, f64::min));
        let widths = HashMap::from_iter(starts.map(|own| (own.bandwidth.0.to_bits(), own)));
        let on_each_sf =
            |start: &Channel| SpreadingFactor::LORAWAN.map(|sf| Channel { sf, ..*start });
        let channels = Vec::from_iter(widths.values().flat_map(on_each_sf));
        let heights_m = [false, true].map(|is_gateway| {
            let antennas = radios.iter().filter(|(own, _)| own.is_of_gateway == is_gateway);
            antennas.map(|(own, _)| own.height_m).fold(f64::MIN_POSITIVE, f64::max)
        });
        let propagation = &physics.network.propagation;
        let path_loss =
            propagation.path_loss(frequency, heights_m).unwrap_or(self.medium.path_loss);
        budget
            .refined(&radios, &channels, sensitivity, propagation.fading_peak_db())
            .reach_m(&path_loss)
    }
}
