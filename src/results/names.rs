//! Whose a result is, told by its module and its name.

use super::OWN_MODULE;
use super::statistics::{OF_INET, POWER, RESIDUAL_ENERGY};
use crate::model::{Address, VectorId};

/// Modules that hold nothing but INET's bookkeeping, without their indices.
#[rustfmt::skip]
const MODULES_OF_INET: [&str; 15] = [
    "eth", "ppp", "lo", "ipv4", "ipv6", "networkLayer", "udp", "tcp", "ethernet", "encap", "queue",
    "IdealEpEnergyStorage", "propagation", "ethg$o", "pppg$o",
];

/// What INET records in the modules that FLoRa extends, without the recording modes.
#[rustfmt::skip]
const STATISTICS_OF_INET: [&str; 19] = [
    "linkBroken", "packetDropIncorrectlyReceived", "packetDropInterfaceDown", "packetDropNoCarrier",
    "packetDropNotAddressedToUs", "packetDropQueueOverflow", "packetDropRetryLimitReached",
    "packetDropped", "bitErrorRate", "minSnir", "minSNIR", "packetErrorRate", "radioMode",
    "receptionState", "symbolErrorRate", "transmissionState", "powerConsumption",
    "powerGeneration", "residualEnergyCapacity",
];

/// How the names of the medium's own counters end.
const COUNTERS_OF_MEDIUM: [&str; 3] = [" cache hit", " computation count", " send count"];

/// Whether a result is one of those about LoRa that every FLoRa has, or stands among them.
pub(crate) fn is_lora_result(module: &str, name: &str) -> bool {
    let own_name = module.rsplit('.').next().unwrap_or(module);
    let is_in =
        |parent: &str| module.strip_suffix(own_name).is_some_and(|path| path.ends_with(parent));
    match own_name {
        "packetForwarder" => true,
        "mac" if is_in(".LoRaNic.") => matches!(name, "numSent" | "numReceived"),
        "mac" => is_in(".LoRaGWNic.") && name.starts_with("GW_"),
        "receiver" | "transmitter" => is_in(".radio."),
        "energyConsumer" => is_in(".radio.") && name == "totalEnergyConsumed",
        "radio" => {
            is_in(".LoRaGWNic.")
                && (name.starts_with("DER - ") || name.starts_with("LoRaGWRadioReception"))
        }
        _ => own_name.starts_with("app[") || name == "transmission count",
    }
}

/// Whether a result is known to be INET's. All others are FLoRa's, a fork's or the user's.
pub(crate) fn is_bookkeeping(module: &str, name: &str) -> bool {
    let mut parts = module.split('.').skip(1).filter_map(|part| part.split('[').next());
    let is_in_device = parts.clone().any(|part| part.ends_with("Nic"));
    let is_of_inet = parts.any(|part| MODULES_OF_INET.contains(&part))
        || name.split(':').next().is_some_and(|stem| STATISTICS_OF_INET.contains(&stem))
        || !is_in_device && COUNTERS_OF_MEDIUM.iter().any(|ending| name.ends_with(ending));
    is_of_inet && !is_lora_result(module, name)
}

/// Whether FLoRa's own C++ records a result, or else an edited FLoRa's.
pub(crate) fn is_of_flora(module: &str, name: &str) -> bool {
    // None of FLoRa's statistics has a filter.
    let has_filter = name.rsplit_once(':').is_some_and(|(_, mode)| mode.ends_with(')'));
    if is_in_unrecorded_mode(name) || has_filter {
        return false;
    }
    let parts = [".LoRaNic.", ".LoRaGWNic."].map(|nic| module.split_once(nic));
    let is_in_flora = parts
        .into_iter()
        .flatten()
        .any(|(_, part)| matches!(part, "mac" | "radio" | "radio.energyConsumer"));
    is_lora_result(module, name) || is_in_flora && !is_bookkeeping(module, name)
}

/// OMNeT++'s further recording modes. They add results, and change no others.
const UNRECORDED_MODES: [&str; 5] =
    ["timeavg", "timeWeightedHistogram", "psquare", "ksplit", "sumPerDuration"];

/// Whether a word of `result-recording-modes` is such a mode, or part of one with a filter.
pub(crate) fn is_unrecorded_mode(word: &str) -> bool {
    UNRECORDED_MODES.contains(&word) || word.contains(['(', ')'])
}

/// Whether a result comes from a recording mode that the engine leaves out.
pub(crate) fn is_in_unrecorded_mode(name: &str) -> bool {
    name.rsplit_once(':').is_some_and(|(_, mode)| UNRECORDED_MODES.contains(&mode))
}

/// Whether it is where florust counts what became of the uplinks.
pub(crate) fn is_own_module(module: &str) -> bool {
    module.split_once('.').is_some_and(|(_, rest)| rest == OWN_MODULE)
}

/// Whether a vector is worth holding against the engine's.
pub(crate) fn is_played_vector(module: &str, name: &str) -> bool {
    !is_bookkeeping(module, name) || OF_INET.iter().any(|declaration| declaration.names(name))
}

/// Whether a result depends on the energy file.
pub(crate) fn is_energy_result(module: &str, name: &str) -> bool {
    module.ends_with(".energyConsumer") || POWER.names(name) || RESIDUAL_ENERGY.names(name)
}

/// What one of the server's vectors was called before FLoRa 1.3.
pub(crate) fn old_name(name: &str) -> Option<&'static str> {
    let (stem, address) = name.rsplit_once(' ')?;
    let (_, old) = VectorId::NAMES.into_iter().find(|(new, _)| *new == stem)?;
    address.parse::<Address>().is_ok().then_some(old)
}
