//! Changing each parameter of the stock network, in a copy of `traces/scenarios`.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

const STUDY: &str = "sim-time-limit = 12min\n**.numberOfNodes = 2\n**.initialLoRaSF = 7\n\
    **.timeTo*Packet = exponential(12s)\n**.evaluateADRin* = true\n**.vector-recording = false\n\
    **.param-recording = false\n**.hasTcp = false\ninclude base.ini\n";

/// For the parameters that take only some strings: another than the default.
const OTHER_WORDS: [(&str, &str); 11] = [
    ("fcsMode crcMode checksumMode", "computed"),
    ("timeGainsNormalization frequencyGainsNormalization", "integral"),
    ("signalAnalogRepresentation", "scalar"),
    ("snirThresholdMode", "mean"),
    ("initialRadioMode", "sleep"),
    ("receptionMode", "onEnd"),
    ("sameTransmissionStartTimeCheck", "error"),
    ("modulation", "QPSK"),
    ("switchingTimes", "ms 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0"),
    ("timeGains", "left 0s 1dB left"),
    ("frequencyGains", "left 0Hz 1dB left"),
];

#[derive(Clone)]
pub(crate) struct Change {
    pub(crate) line: String,
}

/// One for each parameter of each type, from the `par` lines of a real FLoRa's `.sca`.
pub(crate) fn changes_in(scalars: &str) -> Vec<Change> {
    let lines = scalars.lines().filter_map(|line| line.strip_prefix("par "));
    let lines = Vec::from_iter(
        lines.filter_map(|line| <[_; 3]>::try_from(Vec::from_iter(line.splitn(3, ' '))).ok()),
    );
    let types = BTreeMap::from_iter(
        lines.iter().filter(|own| own[1] == "typename").map(|own| (own[0], own[2])),
    );
    let mut changes = BTreeMap::new();
    for [module, name, value] in lines.iter().filter(|own| own[1] != "typename") {
        let change = || Change { line: format!("{module}.{name} = {}", other_value(name, value)) };
        changes.entry((types[module], name)).or_insert_with(change);
    }
    changes.into_values().collect()
}

fn other_value(name: &str, value: &str) -> String {
    let word = OTHER_WORDS.iter().find(|(names, _)| names.split(' ').any(|own| own == name));
    let plain = value.trim_matches('"').trim_start_matches('-');
    let (number, unit) = match ["nan", "inf"].iter().find_map(|own| plain.strip_prefix(own)) {
        Some(unit) => ("0", unit.trim()),
        None => plain.split_at(plain.trim_end_matches(char::is_alphabetic).len()),
    };
    match (value, number.parse::<f64>()) {
        ("true" | "false", _) => (value == "false").to_string(),
        (_, Ok(number)) => format!("{}{unit}", (number + 1.0).ceil()),
        _ if name.starts_with("config") => "xml(\"<other/>\")".to_owned(),
        _ if name.ends_with("Mapping") => "{ a: 1 }".to_owned(),
        _ => format!("\"{}\"", word.map_or("other", |(_, word)| word)),
    }
}

pub(crate) struct Walk<'a> {
    pub(crate) folder: &'a Path,
    pub(crate) release: &'a str,
}

impl Walk<'_> {
    /// Writes `walk.ini`, with the changes from its second line on.
    pub(crate) fn write(&self, changes: &[Change]) {
        let lines = String::from_iter(changes.iter().map(|own| format!("{}\n", own.line)));
        std::fs::write(self.folder.join("walk.ini"), format!("[General]\n{lines}{STUDY}")).unwrap();
    }

    fn florust(&self, arguments: &str, changes: &[Change]) -> Output {
        self.write(changes);
        let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
        command.current_dir(self.folder).args(arguments.split(' '));
        command.args(["walk.ini", "--flora", self.release]).output().unwrap()
    }

    /// The summary, or the refusal.
    pub(crate) fn play(&self, changes: &[Change]) -> Result<String, String> {
        let Output { status, stdout, stderr } = self.florust("run", changes);
        let [summary, refusal] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        if status.success() { Ok(summary) } else { Err(refusal) }
    }

    fn is_named_as_idle(&self, change: &Change) -> bool {
        let said = self.florust("check --json", std::slice::from_ref(change)).stdout;
        let document: Value = serde_json::from_slice(&said).unwrap();
        document["warnings"].as_array().unwrap().iter().any(|own| {
            own["path"] == "walk.ini"
                && own["line"] == 2
                && (own["kind"] == "ignored-parameter" || own["kind"] == "fixed-key")
        })
    }

    /// Tries each alone. Returns those that are named as idle, and those that run without a word.
    pub(crate) fn sort(&self, changes: impl Iterator<Item = Change>) -> (Vec<Change>, Vec<Change>) {
        let (named, others): (_, Vec<_>) = changes.partition(|own| self.is_named_as_idle(own));
        (
            named,
            others.into_iter().filter(|own| self.play(std::slice::from_ref(own)).is_ok()).collect(),
        )
    }
}
