//! Frames that outlast the medium's limit, and a MAC that waits for a frame for ever.

use super::departures::Physics;
use super::findings::{FindingKind, Findings, rounded};
use crate::model::{Framing, Resolution, SpreadingFactor};
use crate::scenario::loaded::Scenario;

pub(super) fn inspect(scenario: &Scenario, physics: &Physics, findings: &mut Findings) {
    long_frames(scenario, physics, findings);
    let mut in_parts = scenario
        .all("LoRaRadio")
        .filter_map(|radio| scenario.switched_on(radio, "separateReceptionParts"));
    if let Some(at) = in_parts.next().filter(|_| {
        scenario.all("SimpleLoRaApp").nth(1).is_some() || scenario.server_adr().is_some()
    }) {
        let message = "a node that loses a frame between two of its parts waits for it for ever, \
                       and never sends again (the `stuck-mac` oddity): set \
                       `**.separateReceptionParts = false`";
        findings.add(FindingKind::NoTraffic, at, "stuck-mac", message);
    }
}

fn long_frames(scenario: &Scenario, physics: &Physics, findings: &mut Findings) -> Option<()> {
    let limits = scenario.network.find(scenario.all("LoRaMedium").next()?, "mediumLimitCache")?;
    // The default limit has a warning of its own.
    scenario.network[limits]
        .setting("maxTransmissionDuration")
        .filter(|own| !own.assignment.is_default)?;
    let limit = scenario.number(limits, "maxTransmissionDuration")?;
    let (resolution, stock) =
        (Resolution::default(), Framing { is_of_gateway: false, semtech: None, overhead_bytes: 0 });
    let frames = scenario.all("SimpleLoRaApp").filter_map(|app| {
        let framing = physics.device(scenario.device(app)?).map_or(&stock, |own| &own.framing);
        let mut frame = scenario.first_frame(app)?;
        // A node that hears nothing raises its spreading factor.
        if scenario.switched_on(app, "evaluateADRinNode").is_some() {
            frame.channel.sf = SpreadingFactor::new(12).ok()?;
        }
        Some((resolution.seconds(framing.length(&frame, resolution).ok()?), app, frame.channel.sf))
    });
    let (seconds, app, sf) =
        frames.reduce(|a, b| if b.0 > a.0 { b } else { a }).filter(|own| own.0 > limit.value)?;
    let message = format!(
        "INET aborts on a frame that outlasts this limit, and one of {} at {sf} lasts {}s: set \
         `**.maxTransmissionDuration = {}s`",
        scenario.network.short_path(app),
        rounded(seconds, 3),
        seconds.ceil()
    );
    findings.add(FindingKind::Aborts, limit.at, "airtime", &message);
    Some(())
}
