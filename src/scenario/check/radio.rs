//! The traps in the radios, the medium and the server's ADR.

use super::departures::Physics;
use super::findings::{FindingKind, Findings};
use crate::model::{AdrMethod, Hertz, Release, bands_clash};
use crate::scenario::loaded::{Scenario, Set};
use crate::scenario::network::Network;

/// Parameters that FLoRa inherits and never acts on: the type, the name, and what holds instead.
const IGNORED: [(&str, &str, &str); 7] = [
    ("LoRaTransmitter", "centerFrequency", "a node sends on its app's `initialLoRaCF`"),
    ("LoRaRadio", "bandwidth", "a node sends with its app's `initialLoRaBW`"),
    ("LoRaLogNormalShadowing", "alpha", "the exponent of this path loss is `gamma`"),
    ("LoRaReceiver", "sensitivity", "FLoRa has a table by spreading factor and bandwidth"),
    ("LoRaReceiver", "snirThreshold", "FLoRa decides by sensitivity and collisions alone"),
    ("LoRaTransmitter", "power", "a node sends at `initialLoRaTP`, and a gateway at 14dBm"),
    ("DimensionalBackgroundNoise", "power", "FLoRa takes its sensitivity table for the noise"),
];

pub(super) fn inspect(scenario: &Scenario, physics: &Physics, findings: &mut Findings) {
    adr(scenario, physics, findings);
    radios(scenario, findings);
    caches(scenario, findings);
    bands(scenario, findings);
}

fn caches(scenario: &Scenario, findings: &mut Findings) {
    let both = scenario.all("LoRaMediumCache").next().zip(scenario.all("LoRaNeighborCache").next());
    let filter = |medium| Some(scenario.text(medium, "rangeFilter")?.value);
    let filters = scenario.all("LoRaMedium").any(|id| filter(id) == Some("communicationRange"));
    if let Some((cache, _)) = both.filter(|_| filters) {
        let message = "FLoRa aborts at the first frame if `LoRaMediumCache` meets a neighbour \
                       cache and a range filter: delete this line";
        findings.add(FindingKind::Aborts, scenario.blame(&[], cache), "cache", message);
    }
}

fn bands(scenario: &Scenario, findings: &mut Findings) {
    let of_app = |app| {
        let [centre, width] = ["initialLoRaCF", "initialLoRaBW"].map(|n| scenario.number(app, n));
        Some((centre?, width?, app))
    };
    let mut bands = Vec::from_iter(scenario.all("SimpleLoRaApp").filter_map(of_app));
    bands.sort_by(|a, b| a.0.value.total_cmp(&b.0.value).then(a.1.value.total_cmp(&b.1.value)));
    // If any two overlap, so do two that follow each other.
    let clash = bands.windows(2).find(|pair| {
        let [low, high] =
            [pair[0], pair[1]].map(|(centre, width, _)| (Hertz(centre.value), Hertz(width.value)));
        bands_clash(low, high)
    });
    if let Some(&[low, high]) = clash {
        let lines = if low.0.value == high.0.value { [high.1, low.1] } else { [high.0, low.0] };
        let at = scenario.blame(&lines.map(|set| set.at), high.2);
        let [low, high] = [low, high].map(|(centre, width, _)| {
            format!("{}kHz at {}MHz", width.value / 1e3, centre.value / 1e6)
        });
        let message = format!(
            "FLoRa aborts once frames meet whose bands overlap or touch, as {low} and {high} do"
        );
        findings.add(FindingKind::Aborts, at, "bands", &message);
    }
}

fn adr(scenario: &Scenario, physics: &Physics, findings: &mut Findings) {
    let Some((server, at)) = scenario.server_adr() else { return };
    let release = scenario.types.release.unwrap_or(Release::DEFAULT);
    let has_stock_rule = physics.network().is_none_or(|own| own.adr.is_none());
    if release.has_linear_snir() && has_stock_rule {
        let message = format!(
            "the ADR of FLoRa {release} subtracts dB from a linear ratio, so a near node gets a \
             margin of hundreds of dB; 1.3.1 corrects this"
        );
        findings.add(FindingKind::LinearSnir, scenario.blame(&[at], server), "", &message);
    }
    let mut followers = scenario
        .all("SimpleLoRaApp")
        .filter_map(|app| scenario.switched_on(app, "evaluateADRinNode"));
    let chosen = physics.chosen.as_ref();
    if let Some(message) = followers.next().and_then(|_| scenario.adr_oversteps(chosen)) {
        findings.add(FindingKind::AdrOversteps, scenario.blame(&[at], server), "", &message);
    }
    let method = scenario.text(server, "adrMethod").filter(|_| has_stock_rule);
    if let Some(method) = method.filter(|method| method.value.parse::<AdrMethod>().is_err()) {
        let message = format!(
            "FLoRa knows the methods \"max\" and \"avg\"; with {:?} it reads a value that it never \
             set, at a node's 20th frame. `evaluateADRinServer = false` switches ADR off",
            method.value
        );
        findings.add(FindingKind::Aborts, method.at, "", &message);
    }
}

fn radios(scenario: &Scenario, findings: &mut Findings) {
    let network = &scenario.network;
    for (type_name, name, instead) in IGNORED {
        let settings = scenario.all(type_name).filter_map(|id| network[id].setting(name));
        for setting in settings.filter(|setting| !setting.assignment.is_default) {
            let message = format!("`{name}` does not decide which frames arrive: {instead}");
            findings.add_once(FindingKind::IgnoredParameter, setting.location(), instead, &message);
        }
    }
    let real = scenario.all("RadioMedium").next().map(|id| network.short_path(id));
    let hint =
        real.map_or(String::new(), |real| format!(": set `**.radioMediumModule = \"{real}\"`"));
    for radio in scenario.all("NarrowbandRadioBase") {
        if let Some(Set { value: medium, at }) = scenario.text(radio, "radioMediumModule")
            && network.module_at(radio, medium).is_none()
        {
            let at = scenario.blame(&[at], Network::ROOT);
            let message = format!(
                "INET aborts at start-up, as the radios look for a medium `{medium}`{hint}"
            );
            findings.add(FindingKind::Aborts, at, "medium", &message);
        }
    }
    let limits =
        scenario.all("LoRaMedium").filter_map(|medium| network.find(medium, "mediumLimitCache"));
    let mut durations = limits.filter_map(|id| network[id].setting("maxTransmissionDuration"));
    if durations.any(|duration| duration.assignment.is_default) {
        let message = "INET aborts at the first frame, which outlasts its default limit: set \
                       `**.maxTransmissionDuration = 4s`";
        findings.add(FindingKind::Aborts, &network[Network::ROOT].type_set_at, "duration", message);
    }
}
