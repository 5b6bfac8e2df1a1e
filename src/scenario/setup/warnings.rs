//! What a user asks for in vain, although the run goes on.

use std::collections::HashSet;
use std::path::Path;

use super::Setup;
use crate::formats::{Location, Warning};
use crate::physics::WAYS_TO_MOVE;
use crate::results::is_unrecorded_mode;
use crate::scenario::EntryKind;
use crate::scenario::network::Usage;
use crate::scenario::study::COMMAND_LINE;

/// The engine stands for these, in release and in debug builds.
const LIBRARIES: [&str; 3] = ["flora", "inet", "florust"];

impl Setup {
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let statistics = self.own_statistics().into_iter().map(|(name, at)| {
            at.warning(format!("florust records no `@statistic[{name}]` as this type asks for it"))
        });
        let own = self
            .idle_lines()
            .chain(self.other_libraries())
            .chain(self.missing_logs())
            .chain(self.missing_modes())
            .chain(self.idle_payload())
            .chain(self.endless_warm_up())
            .chain(self.lorawan_cautions())
            .chain(statistics);
        let own = own.chain(self.warning_on_edits()).chain(self.warning_on_reach());
        let own = own.chain(self.physics.iter().flat_map(|own| own.invalidity(&own.network)));
        self.scenario.warnings.iter().cloned().chain(own).collect()
    }

    /// FLoRa's own ini files are full of keys that match nothing, so those are left to `check`.
    fn idle_lines(&self) -> impl Iterator<Item = Warning> {
        let lines = self.configuration().entries().iter().zip(&self.scenario.network.usage);
        lines.filter_map(|(entry, usage)| {
            let is_override = entry.location.path.as_os_str() == COMMAND_LINE;
            let cause = match usage {
                Usage::Fixed { target, .. } if target.ends_with("mobility.typename") => {
                    format!("NED fixes `{target}`; {WAYS_TO_MOVE}")
                }
                Usage::Fixed { target, .. } => format!("NED fixes `{target}`"),
                Usage::Replaced(table) => format!("{table} takes its place"),
                Usage::Unmatched if is_override && entry.kind == EntryKind::Parameter => {
                    "it matches no parameter; `florust check` suggests one".to_owned()
                }
                _ => return None,
            };
            Some(entry.location.warning(format!("`{}` has no effect: {cause}", entry.key)))
        })
    }

    fn endless_warm_up(&self) -> Option<Warning> {
        self.time_limit.filter(|&limit| limit < self.warm_up)?;
        let line = self.configuration().option("warmup-period")?;
        Some(line.location.warning("the run ends within its warm-up period, so no frame counts"))
    }

    /// The first site whose payload FLoRa's airtime leaves out.
    fn idle_payload(&self) -> Option<Warning> {
        let (deployment, file) = self.configuration().deployment.as_ref()?;
        let (site, _) = deployment.nodes.iter().zip(&self.nodes).find(|(site, node)| {
            let device = self.device(node.radio);
            site.payload_bytes.is_some() && device.is_none_or(|own| own.framing.semtech.is_none())
        })?;
        let cause = "the payload does not change the airtime, since FLoRa sends every uplink as 20 bytes; set `**.florust-airtime = semtech`";
        Some(Location { line: site.place.line, ..file.clone() }.warning(cause))
    }

    /// Those that modules would write, and that change no result.
    fn missing_logs(&self) -> impl Iterator<Item = Warning> {
        let scenario = &self.scenario;
        let of_medium = ["recordTransmissionLog", "recordReceptionLog"]
            .map(|name| scenario.switched_on(self.medium.module, name));
        let captures = scenario.all("PcapRecorder").next().map(|id| {
            let switches = scenario.network.ancestry(id).flat_map(|own| {
                ["recordPcap", "numPcapRecorders"].map(|name| scenario.network[own].setting(name))
            });
            let lines = Vec::from_iter(switches.flatten().map(|own| own.location()));
            let cause = "florust writes no capture of packets; in OMNeT++, INET aborts on capturing a wire's frames";
            scenario.blame(&lines, id).warning(cause)
        });
        let logs = of_medium.into_iter().flatten().map(|at| at.warning("florust writes no log of the medium; the results are the same, and `florust omnetpp` writes it"));
        logs.chain(captures)
    }

    fn missing_modes(&self) -> impl Iterator<Item = Warning> {
        let lines = self.configuration().entries().iter();
        lines.filter(|own| own.key.ends_with(".result-recording-modes")).filter_map(|line| {
            let mut words = line.value.split(',').map(|word| word.trim_matches([' ', '"', '+']));
            let mode = words.find(|word| !word.starts_with('-') && is_unrecorded_mode(word))?;
            Some(line.location.warning(format!("florust records no `{mode}`; the other results are the same, and `florust omnetpp` records it")))
        })
    }

    fn other_libraries(&self) -> Option<Warning> {
        let entry = self.configuration().option("load-libs")?;
        let is_known = |path: &&str| {
            let name = Path::new(path).file_stem().unwrap_or_default().to_ascii_lowercase();
            let name = name.to_string_lossy();
            let name = name.trim_start_matches("lib").trim_end_matches("_dbg");
            let flora = self.flora().and_then(|own| own.tree.library_name());
            LIBRARIES.contains(&name) || flora.is_some_and(|own| own.eq_ignore_ascii_case(name))
        };
        let other = entry.value.split_whitespace().map(|path| path.trim_matches('"'));
        let other = other.into_iter().find(|path| !is_known(path))?;
        Some(entry.location.warning(format!(
            "florust loads no C++, so whatever `{other}` changes in FLoRa is not in these results"
        )))
    }

    /// The names of the `@statistic`s that a user has added or changed, with their types' places.
    pub(crate) fn own_statistics(&self) -> Vec<(&str, &Location)> {
        let (network, mut seen) = (&self.scenario.network, HashSet::new());
        let types = network
            .ids()
            .filter(|&id| network[id].first == id)
            .flat_map(|id| &network[id].of_type.chain);
        let types = types.filter(|own| !own.name.starts_with("inet.") && seen.insert(&own.name));
        let statistics = types.flat_map(|own| {
            let is_supplied = self.scenario.types.library.is_supplied(own);
            own.definition.body.properties.0.iter().filter_map(move |(property, values)| {
                let name = property.strip_prefix("statistic[")?.strip_suffix(']')?;
                let is_stock = is_supplied && is_as_in_flora(name, values);
                (!is_stock).then_some((name, &own.definition.name.location))
            })
        });
        statistics.collect()
    }
}

/// FLoRa counts each signal of its own, and its radios repeat some of INET's statistics.
fn is_as_in_flora(name: &str, values: &[String]) -> bool {
    let words = values.iter().map(|value| value.replace(' ', ""));
    match name.starts_with("LoRa") {
        true => words.eq([format!("source={name}"), "record=count".to_owned()]),
        false => ["Rate", "Snir", "Mode", "State"].iter().any(|ending| name.ends_with(ending)),
    }
}
