//! FLoRa's parameters that have no meaning under `florust-mac = lorawan`.

use super::findings::{FindingKind, Findings};
use crate::scenario::setup::{SLOW_START, Setup};

const BACKHAUL: &str = "the backhaul is `florust-backhaul-delay` and `florust-backhaul-loss`";

/// Laid out like the table of [`super::idle_parameters`], and before it.
#[rustfmt::skip]
pub(super) const IDLE: [(&str, &str, &str); 11] = [
    ("MovingMobilityBase", "updateInterval faceForward", "LoRaWAN asks for a place at each frame"),
    ("SimpleLoRaApp", "initialLoRaCF", "LoRaWAN's devices hop over `florust-channels`"),
    ("SimpleLoRaApp", "initialLoRaCR initialUseHeader", "LoRaWAN has a header and the coding rate 4/5"),
    ("LoRaMac LoRaGWMac NetworkServerApp", "headerLength", "LoRaWAN's frames have their real bytes"),
    ("LoRaMac LoRaGWMac", "useAck ackLength ackTimeout retryLimit", "LoRaWAN has `florust-confirmed` and `florust-nb-trans`"),
    ("PacketForwarder NetworkServerApp", "localPort destPort destAddresses", BACKHAUL),
    ("MatrixCloudDelayer DatarateChannel", "*", BACKHAUL),
    ("MediumLimitCache LoRaMedium", "minInterferenceTime maxTransmissionDuration maxInterferenceRange
        radioModeFilter listeningFilter", "under LoRaWAN each frame counts for its own airtime, as far as it reaches"),
    ("LoRaRadio LoRaGWRadio", "separateTransmissionParts separateReceptionParts", "under LoRaWAN a frame is decided whole"),
    ("ConstantSpeedPropagation", "propagationSpeed", "under LoRaWAN a frame arrives everywhere at once"),
    ("LoRaEnergyConsumer", "offPowerConsumption", "LoRaWAN's devices have `florust-sleep-current`"),
];

pub(super) fn inspect(setup: &Setup, findings: &mut Findings) {
    findings.add_warnings(FindingKind::IgnoredParameter, &setup.lorawan_cautions());
    let mut warn = |at, subject: &str, cause: &str| {
        let message = format!("`{subject}` has no effect on the results: {cause}");
        findings.add_once(FindingKind::IgnoredParameter, at, subject, &message);
    };
    for option in ["simtime-resolution", "florust-draws", "florust-shortcuts"] {
        if let Some(line) = setup.configuration().option(option).filter(|own| !own.is_built_in()) {
            warn(
                &line.location,
                option,
                "LoRaWAN counts microseconds, with independent draws and one event loop",
            );
        }
    }
    let profiles = setup.lorawan.iter().flat_map(|own| &own.profiles);
    for (app, profile) in
        setup.nodes.iter().zip(profiles).filter_map(|(node, own)| Some((node.app.as_ref()?, own)))
    {
        if profile.starts_slowest() && setup.is_set(app.module, "initialLoRaSF") {
            let at = setup.line_of(app.module, "initialLoRaSF");
            warn(at, "initialLoRaSF", SLOW_START);
        }
    }
}
