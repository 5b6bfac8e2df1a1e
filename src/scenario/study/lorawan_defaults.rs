//! The lines that stand behind a user's under `florust-mac = lorawan`.

use super::{BUILT_IN, Entry, Study};
use crate::formats::InputError;
use crate::formats::ini::Ini;
use crate::formats::source::Source;

/// They come before [`Study::DEFAULTS`].
const OWN: &str = "**.loRaNodes[*].**.initialX = uniform(-250m, 250m)
**.loRaNodes[*].**.initialY = uniform(-250m, 250m)
**.loRaGW[*].**.initialX = 0m
**.loRaGW[*].**.initialY = 0m
**.evaluateADRinNode = true
**.evaluateADRinServer = true
";

/// A file that gives its nodes their app is one of FLoRa's, and gets only what it has no more use
/// for or cannot run without. Any other also gets traffic and places.
pub(super) fn behind(entries: &[Entry]) -> Result<Vec<Entry>, InputError> {
    let has_area = |key: &str| {
        let is_for_others = |own: &str| match key.contains("loRaGW") {
            true => own.contains("loRaNodes"),
            false => key.contains("loRaNodes") && own.contains("loRaGW"),
        };
        entries.iter().any(|own| own.key.contains("constraintArea") && !is_for_others(&own.key))
    };
    let is_short =
        !entries.iter().any(|own| own.key.ends_with("numApps") && !own.key.contains("erver"));
    let is_wanted = |key: &str| match key.rsplit('.').next().unwrap_or(key) {
        "simtime-resolution" => false,
        "vector-recording" => !key.contains("app"),
        "typename" => !key.contains("pathLoss"),
        "evaluateADRinNode" | "evaluateADRinServer" => {
            entries.iter().any(|own| own.key.ends_with("florust-adr"))
        }
        // A constraint area places whatever it is set for.
        "initialX" | "initialY" => is_short && !has_area(key),
        "sim-time-limit" | "initFromDisplayString" | "numberOfPacketsToSend" => is_short,
        "timeToFirstPacket" | "timeToNextPacket" => is_short,
        _ => true,
    };
    let source = Source::decode(BUILT_IN.as_ref(), [OWN, Study::DEFAULTS].concat().as_bytes())?;
    let ini = Ini::parse([&source])?;
    let lines = ini.sections.iter().flat_map(|section| &section.assignments);
    let lines =
        lines.filter(|line| is_wanted(&line.key) && entries.iter().all(|own| own.key != line.key));
    Ok(lines.map(|line| Entry::from_line(line, None)).collect())
}
