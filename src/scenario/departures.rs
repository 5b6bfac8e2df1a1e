//! A scenario's departures from FLoRa: its tables, and the options of [`crate::physics`].

mod conflicts;

use std::sync::Arc;

use super::loaded::{Finder, Scenario, locate};
use super::network::{Id, Network};
use crate::formats::{InputError, Location, SourceTable, TableKind, Warning};
use crate::model::{AdrRule, PowerTable};
use crate::physics::{Basis, Chooser, Chosen, Equipment, Layout, Line, OF_RUNS};

impl Scenario {
    /// A server that runs ADR, and the line that says so.
    pub(super) fn server_adr(&self) -> Option<(Id, &Location)> {
        self.all("NetworkServerApp")
            .find_map(|id| Some((id, self.switched_on(id, "evaluateADRinServer")?)))
    }

    /// Why the servers' ADR takes nodes out of range, unless `physics` mends that.
    pub(super) fn adr_oversteps(&self, physics: Option<&Chosen>) -> Option<String> {
        let has_own_noise = self.configuration.option("florust-noise-table").is_some();
        let is_mended = physics.is_some_and(|own| own.network.adr.is_some() || own.has("noise"));
        (!has_own_noise && !is_mended && !self.configuration.is_lorawan()).then(|| {
            "FLoRa's ADR oversteps, and leaves nodes too weak to be heard: its noise is the sensitivity, \
             so its SNIR is 7 to 20 dB too high. `**.florust-noise = \"thermal\"` or \
             `**.florust-adr = \"avg\"` mends that"
                .to_owned()
        })
    }

    pub(super) fn table(
        &self,
        option: &str,
        kind: TableKind,
        finder: Option<Finder<'_>>,
    ) -> Result<Option<PowerTable>, InputError> {
        let Some(entry) = self.configuration.option(option) else { return Ok(None) };
        if entry.as_text()?.is_empty() {
            return Ok(None);
        }
        let path = locate(&entry.as_path()?, finder).map_err(|cause| entry.error(cause))?;
        Ok(Some(SourceTable::read(&path, kind)?.table))
    }

    /// The devices of what is chosen are in the order of `radios`, each of which is after its host.
    pub(super) fn physics(
        &self,
        radios: impl Iterator<Item = (Id, Id)> + Clone,
        finder: Option<Finder<'_>>,
        own_rule: Option<Arc<dyn AdrRule>>,
    ) -> Result<(Option<Chosen>, Vec<Warning>), InputError> {
        let (network, lines) = (&self.network, self.lines_of_physics());
        if lines.is_empty() && own_rule.is_none() {
            return Ok((None, Vec::new()));
        }
        let medium = self.all("LoRaMedium").next().unwrap_or(Network::ROOT);
        let servers = self.all("NetworkServerApp").map(|server| network.path(server)).collect();
        let sensitivity =
            self.table("florust-sensitivity-table", TableKind::Sensitivity, finder)?;
        let basis = Basis {
            resolution: self.configuration.time_resolution()?,
            noise_table: self.table("florust-noise-table", TableKind::Noise, finder)?,
            has_sensitivity_table: sensitivity.is_some(),
            has_adr: self.server_adr().is_some(),
            has_own_rule: own_rule.is_some(),
            is_lorawan: self.configuration.is_lorawan(),
        };
        let origin = Location::whole(&network[Network::ROOT].type_set_at.path);
        let (layout, own_rule) =
            (Layout { medium: network.path(medium), servers }, own_rule.zip(Some(origin)));
        let Some(mut chooser) =
            Chooser::new(lines, &layout, basis, own_rule, &|path| locate(path, finder))?
        else {
            return Ok((None, Vec::new()));
        };
        for (host, radio) in radios.clone() {
            let is_aloha = |receiver| self.switched_on(receiver, "alohaChannelModel").is_some();
            let is_meter = |part: Id| network[part].of_type.is_a("LoRaEnergyConsumer");
            let equipment = Equipment {
                is_gateway: network[radio].of_type.is_a("LoRaGWRadio"),
                is_aloha: network.find(radio, "receiver").is_some_and(is_aloha),
                has_meter: network.find(radio, "energyConsumer").is_some_and(is_meter),
            };
            let height_m = self.site(host).and_then(|site| site.height_m);
            chooser.add_device(equipment, height_m, || network.path_in(host, radio))?;
        }
        let (chosen, mut warnings) = chooser.finish();
        if let Some(chosen) = &chosen {
            if chosen.network.lorawan.is_none() {
                self.check_frames(chosen, &Vec::from_iter(radios.map(|(_, radio)| radio)))?;
            }
            warnings.extend(self.displaced_parameters(chosen, medium));
        }
        Ok((chosen, warnings))
    }

    /// A key with wildcards can set an option of the run, and only the first line for it counts.
    fn lines_of_physics(&self) -> Vec<Line> {
        let own = self.configuration.entries().iter().map(|entry| (entry.key.as_str(), entry));
        let of_run = OF_RUNS.map(|key| Some((key, self.configuration.option(key)?)));
        let entries =
            own.filter(|(key, _)| !OF_RUNS.contains(key)).chain(of_run.into_iter().flatten());
        let lines = entries.filter(|(key, entry)| Line::is_of_physics(key, &entry.value));
        Vec::from_iter(lines.map(|(key, entry)| Line {
            key: key.to_owned(),
            value: entry.value.clone(),
            location: entry.location.clone(),
            folder: entry.base_directory().to_owned(),
            section: Some(entry.section.clone()),
        }))
    }
}
