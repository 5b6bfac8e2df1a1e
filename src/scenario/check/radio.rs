//! The traps in the radios, the medium and the server's ADR.

use super::findings::{FindingKind, Findings};
use crate::formats::Location;
use crate::model::{AdrMethod, Release};
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Network};

/// Parameters that FLoRa inherits and never acts on: the type, the name, and what holds instead.
const IGNORED: [(&str, &str, &str); 4] = [
    ("LoRaReceiver", "sensitivity", "FLoRa has a table by spreading factor and bandwidth"),
    ("LoRaReceiver", "snirThreshold", "FLoRa decides by sensitivity and collisions alone"),
    ("LoRaTransmitter", "power", "a node sends at `initialLoRaTP`, and a gateway at 14dBm"),
    ("DimensionalBackgroundNoise", "power", "FLoRa takes its sensitivity table for the noise"),
];

impl Scenario {
    /// A server that runs ADR, and the line that says so.
    pub(super) fn server_adr(&self) -> Option<(Id, &Location)> {
        self.all("NetworkServerApp")
            .find_map(|id| Some((id, self.switched_on(id, "evaluateADRinServer")?)))
    }
}

pub(super) fn inspect(scenario: &Scenario, findings: &mut Findings) {
    adr(scenario, findings);
    radios(scenario, findings);
}

fn adr(scenario: &Scenario, findings: &mut Findings) {
    let Some((server, at)) = scenario.server_adr() else { return };
    let release = scenario.types.release.unwrap_or(Release::NEWEST);
    if release.has_linear_snir() {
        findings.add(FindingKind::LinearSnir, scenario.blame(&[at], server), "", || {
            format!(
                "the ADR of FLoRa {release} subtracts dB from a linear ratio, so a near node \
                 gets a margin \
                 of hundreds of dB; 1.3.1 corrects this"
            )
        });
    }
    if let Some(method) = scenario
        .text(server, "adrMethod")
        .filter(|method| method.value.parse::<AdrMethod>().is_err())
    {
        findings.add(FindingKind::Aborts, method.at, "", || {
            format!(
                "FLoRa knows the methods \"max\" and \"avg\"; with {:?} it reads a value that it \
                 never set",
                method.value
            )
        });
    }
}

fn radios(scenario: &Scenario, findings: &mut Findings) {
    let network = &scenario.network;
    for (type_name, name, instead) in IGNORED {
        let settings = scenario.all(type_name).filter_map(|id| network[id].setting(name));
        for setting in settings.filter(|setting| !setting.assignment.is_default) {
            findings.add_once(FindingKind::IgnoredParameter, setting.location(), instead, || {
                format!("`{name}` does not decide which frames arrive: {instead}")
            });
        }
    }
    for radio in scenario.all("NarrowbandRadioBase") {
        let medium = scenario.text(radio, "radioMediumModule");
        if let Some(medium) =
            medium.filter(|medium| network.module_at(radio, medium.value).is_none())
        {
            findings.add(
                FindingKind::Aborts,
                scenario.blame(&[medium.at], Network::ROOT),
                "medium",
                || {
                    let real = scenario.all("RadioMedium").next().map(|id| network.short_path(id));
                    let hint = real
                        .map(|real| format!(": set `**.radioMediumModule = \"{real}\"`"))
                        .unwrap_or_default();
                    format!(
                        "INET aborts at start-up, as the radios look for a medium `{}`{hint}",
                        medium.value
                    )
                },
            );
        }
    }
    let limits =
        scenario.all("LoRaMedium").filter_map(|medium| network.find(medium, "mediumLimitCache"));
    for duration in limits.filter_map(|id| network[id].setting("maxTransmissionDuration")) {
        if duration.assignment.is_default {
            findings.add(
                FindingKind::Aborts,
                &network[Network::ROOT].type_set_at,
                "duration",
                || {
                    "INET aborts at the first frame, which outlasts its default limit: set \
                 `**.maxTransmissionDuration = 4s`"
                        .to_owned()
                },
            );
        }
    }
}
