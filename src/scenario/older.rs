//! Recognising a study for FLoRa 0.8 or 1.0, or for OMNeT++ 5, which fails on its first old name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::formats::InputError;
use crate::formats::source::Source;

const MAX_MEBIBYTES: u64 = 16;

/// What a line has, what the study is then for, and what to change.
#[rustfmt::skip]
const SIGNS: [(&str, &str, &str); 11] = [
    ("loranetwork.", "FLoRa 0.8", "write `flora.` for the package `loranetwork.`"),
    ("udpApp[", "FLoRa 0.8", "write `app[` for `udpApp[`, and the server's `numApps` for `numUdpApps`"),
    (".pathLossType", "FLoRa 0.8", "write `pathLoss.typename` for `pathLossType`"),
    (".energyConsumerType", "FLoRa 0.8", "write `energyConsumer.typename` for `energyConsumerType`"),
    (".neighborCacheType", "FLoRa 0.8", "write `neighborCache.typename` for `neighborCacheType`"),
    (".mediumLimitCacheType", "FLoRa 0.8", "write `mediumLimitCache.typename` for `mediumLimitCacheType`"),
    (".mobilityType", "FLoRa 0.8", "write `mobility.typename` for `mobilityType`"),
    ("ipv4.IPv4", "FLoRa 0.8", "write `Ipv4` for `IPv4` in INET's types"),
    ("].SimpleLoRaApp.", "FLoRa 0.8 or 1.0", "write `app[0]` for a node's `SimpleLoRaApp`, with `numApps = 1` and `app[0].typename = \"SimpleLoRaApp\"`"),
    ("inet.physicallayer.pathloss.", "FLoRa 0.8 or 1.0", "import INET's radio types from `inet.physicallayer.wireless.common`"),
    ("inet.physicallayer.common.", "FLoRa 0.8 or 1.0", "import INET's radio types from `inet.physicallayer.wireless.common`"),
];

/// Adds to the error of a study what its files show of their age.
pub(crate) fn with_signs_of_age(mut error: InputError, ini_files: &[PathBuf]) -> InputError {
    let mut files = Vec::from_iter(ini_files.iter().cloned().chain([error.path.clone()]));
    let folder = ini_files.first().and_then(|file| file.parent()).unwrap_or(Path::new(""));
    let beside = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    files.extend(beside.map(|entry| folder.join(entry.file_name())).filter(|own| is_ned(own)));

    // By what to change: the release, and the first place.
    let mut found = BTreeMap::new();
    for file in files.iter().filter(|file| file.is_file()) {
        let Ok(source) = Source::read(file, MAX_MEBIBYTES) else { continue };
        let (comment, mut continues) = (if is_ned(file) { "//" } else { "#" }, false);
        for (line, number) in source.text.lines().zip(1..) {
            let code = line.split(comment).next().unwrap_or(line);
            let signs = SIGNS.iter().filter(|(sign, ..)| code.contains(sign));
            let is_indented = !is_ned(file) && !continues && is_indented_entry(code);
            let indentation = ("", "OMNeT++ 5", "remove the blanks before each key");
            for (_, release, change) in signs.chain(is_indented.then_some(&indentation)) {
                found
                    .entry(*change)
                    .or_insert_with(|| (*release, format!("{}:{number}", file.display())));
            }
            continues = code.trim_end().ends_with(['\\', ',', '(', '{', '[', '=', '&', '|']);
        }
    }
    let mut releases = Vec::from_iter(found.values().map(|(release, _)| *release));
    releases.sort_unstable();
    releases.dedup_by(|later, earlier| later.starts_with(*earlier));
    if !found.is_empty() {
        let changes = found.iter().map(|(change, (_, at))| format!("{change} ({at})"));
        error.cause += &format!(
            ". This project is for {}, and florust reads those for FLoRa 1.1 and OMNeT++ 6 on: {}",
            releases.join(" and "),
            Vec::from_iter(changes).join("; ")
        );
    }
    error
}

/// OMNeT++ 6 takes such a line for the rest of the one before it.
fn is_indented_entry(code: &str) -> bool {
    let key = code
        .split_once('=')
        .filter(|(_, value)| !value.starts_with('='))
        .map(|(key, _)| key.trim());
    let is_key = |key: &str| !key.is_empty() && !key.contains([' ', '"', '$', '(', '!', '<', '>']);
    code.starts_with([' ', '\t']) && key.is_some_and(is_key)
}

fn is_ned(file: &Path) -> bool {
    file.extension().is_some_and(|ending| ending == "ned")
}
