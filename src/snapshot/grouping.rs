//! Which results a snapshot keeps, and which of them share a line.

use crate::engine::{OWN_MODULE, is_lora_result};
use crate::model::Address;
use crate::verify::compare::names::old_name;

/// Modules that hold nothing but INET's bookkeeping, without their indices.
#[rustfmt::skip]
const MODULES_OF_INET: [&str; 15] = [
    "eth", "ppp", "lo", "ipv4", "ipv6", "networkLayer", "udp", "tcp", "ethernet", "encap", "queue",
    "IdealEpEnergyStorage", "propagation", "ethg$o", "pppg$o",
];

/// What INET records in the modules that FLoRa extends, without the recording modes.
#[rustfmt::skip]
const NAMES_OF_INET: [&str; 17] = [
    "minSNIR", "linkBroken", "numGivenUp", "numReceivedBroadcast", "numRetry",
    "numSentBroadcast", "numSentWithoutRetry", "bitErrorRate", "minSnir", "packetErrorRate",
    "radioMode", "receptionState", "symbolErrorRate", "transmissionState", "powerConsumption",
    "powerGeneration", "residualEnergyCapacity",
];

pub(super) fn is_kept_from_run(module: &str, name: &str) -> bool {
    is_lora_result(module, name) || is_own(module)
}

/// It names what to leave out, so that the results which a fork adds are guarded too.
pub(super) fn is_kept_from_file(module: &str, name: &str) -> bool {
    let mut parts = module.split('.').skip(1).filter_map(|part| part.split('[').next());
    let statistic = name.split(':').next().unwrap_or(name);
    let is_of_inet = parts.any(|part| MODULES_OF_INET.contains(&part))
        || NAMES_OF_INET.contains(&statistic)
        || statistic.starts_with("packetDrop")
        || [" cache hit", " computation count", " send count"]
            .iter()
            .any(|ending| name.ends_with(ending));
    is_lora_result(module, name) || !is_of_inet
}

/// Whether it is where florust counts what became of the uplinks.
pub(super) fn is_own(module: &str) -> bool {
    module.split_once('.').is_some_and(|(_, rest)| rest == OWN_MODULE)
}

/// A result's module and name in a form that survives renaming the network or changing release.
pub(super) fn steady<'a>(module: &'a str, name: &'a str) -> (&'a str, &'a str) {
    (module.split_once('.').map_or(".", |(_, rest)| rest), old_name(name).unwrap_or(name))
}

/// Puts `*` for the indices in a path, but for those of apps, which differ in kind.
pub(super) fn module_group(module: &str) -> String {
    let parts = module.split('.').map(|part| match part.split_once('[') {
        Some((name, _)) if name != "app" => format!("{name}[*]"),
        _ => part.to_owned(),
    });
    Vec::from_iter(parts).join(".")
}

/// Puts `*` for a node's number or address at the end of a name.
pub(super) fn name_group(name: &str) -> String {
    match name.rsplit_once(' ') {
        Some((stem, last)) if last.parse::<u64>().is_ok() || last.parse::<Address>().is_ok() => {
            format!("{stem} *")
        }
        _ => name.to_owned(),
    }
}
