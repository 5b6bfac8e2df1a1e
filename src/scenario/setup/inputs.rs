//! A digest of all that decides a run's results.

use super::Setup;
use crate::formats::Digest;
use crate::scenario::network::Network;
use crate::scenario::{Entry, EntryKind};

/// The run's number is not among them: it acts only through the seed and through entries.
const VARIABLES: [&str; 4] = ["configname", "iterationvars", "repetition", "seedset"];

/// Options that say which runs there are, where files lie, or when to give up. Any other counts.
#[rustfmt::skip]
const WITHOUT_EFFECT: &[&str] = &[
    "constraint", "cpu-time-limit", "eventlog-file", "florust-trace-file", "image-path",
    "iteration-nesting-order", "load-libs", "ned-path", "output-scalar-file", "output-vector-file",
    "real-time-limit", "repeat", "result-dir", "resultdir-subdivision", "snapshot-file",
];

impl Setup {
    /// Equal for runs that give the same results, whenever and wherever they are played.
    pub(crate) fn digest(&self) -> Digest {
        let (scenario, configuration) = (&self.scenario, self.configuration());
        let mut digest = Digest::of(env!("CARGO_PKG_VERSION"));
        digest.add(self.release.to_string());
        for name in VARIABLES {
            digest.add(configuration.variable(name).unwrap_or_default());
        }
        for entry in configuration.entries().iter().filter(|entry| may_have_effect(entry)) {
            digest.add(&entry.key);
            digest.add(&entry.value);
        }
        // The ini file's folder decides which network a short name means.
        digest.add(&scenario.network[Network::ROOT].of_type.name);
        digest.append(scenario.types.digest);
        digest.append(scenario.documents);
        self.deployment().into_iter().for_each(|sites| digest.append(sites.digest()));
        self.lorawan.iter().for_each(|own| digest.append(own.inputs));
        // The result files name them.
        self.ignored_edits().iter().for_each(|edit| digest.add(&edit.name));
        if self.is_as_stock() {
            digest.add("as stock");
        }
        for table in [self.medium.noise_table.as_ref(), self.medium.sensitivity_table.as_deref()] {
            let Some(table) = table else { continue };
            let cells =
                table.entries().flat_map(|cell| [cell.sf.get().into(), cell.bandwidth.0, cell.dbm]);
            let numbers = cells.chain([table.fallback_dbm()]);
            digest.add(Vec::from_iter(numbers.flat_map(f64::to_le_bytes)));
        }
        if let Some(physics) = &self.physics {
            let numbers = physics.obstacles().iter().flat_map(|obstacle| obstacle.numbers());
            digest.add(Vec::from_iter(numbers.flat_map(f64::to_le_bytes)));
        }
        digest
    }
}

fn may_have_effect(Entry { kind, key, .. }: &Entry) -> bool {
    let is_of_interface = || key.starts_with("cmdenv-") || key.starts_with("qtenv-");
    *kind != EntryKind::Option || !(is_of_interface() || WITHOUT_EFFECT.contains(&key.as_str()))
}
