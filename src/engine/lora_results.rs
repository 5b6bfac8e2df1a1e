//! Which of a result file's results are about LoRa.

use super::results::statistics::{OF_INET, POWER, RESIDUAL_ENERGY};

/// Whether FLoRa's own C++ or NED records a result. These are the ones that parity is about.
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

/// Whether the engine may record a vector: a LoRa result, or a radio's states or energy.
pub(crate) fn is_played_vector(module: &str, name: &str) -> bool {
    is_lora_result(module, name) || OF_INET.iter().any(|declaration| declaration.names(name))
}

/// Whether a result depends on the energy file.
pub(crate) fn is_energy_result(module: &str, name: &str) -> bool {
    module.ends_with(".energyConsumer") || POWER.names(name) || RESIDUAL_ENERGY.names(name)
}
