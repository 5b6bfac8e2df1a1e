//! The cases in `tests/fixtures/check`, and what florust lists for them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use florust::formats::result_file::{Entry, Label, Reader};
use serde_json::Value;

pub(crate) fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/check")
}

pub(crate) struct Case {
    pub(crate) ini: &'static str,
    pub(crate) config: String,
    /// What real FLoRa does.
    pub(crate) outcome: String,
}

pub(crate) fn read(name: &str) -> String {
    std::fs::read_to_string(folder().join(name)).unwrap()
}

pub(crate) fn all() -> Vec<Case> {
    let mut cases = Vec::<Case>::new();
    for ini in ["traps.ini", "networks.ini"] {
        for line in read(ini).lines() {
            if let Some(heading) = line.strip_prefix("[Config ") {
                let config = heading.trim_end_matches(']').to_owned();
                cases.push(Case { ini, config, outcome: String::new() });
            } else if let Some(outcome) = line.strip_prefix("description = ") {
                cases.last_mut().unwrap().outcome = outcome.trim_matches('"').to_owned();
            }
        }
    }
    assert!(cases.len() > 50);
    cases
}

/// `Campus.ned` as people save it, with the warning for each form that OMNeT++ cannot load.
pub(crate) fn saved_forms() -> [(Vec<u8>, Option<&'static str>); 7] {
    let text = read("Campus.ned").replace("// What all", "// Köln. What all");
    let marked = format!("\u{feff}{text}");
    [
        (text.replace('\n', "\r\n").into_bytes(), None),
        (text.replace("    ", "\t").into(), None),
        (text.trim_end().into(), None),
        (text.chars().map(|c| c as u8).collect(), None),
        (marked.clone().into(), Some("byte-order mark")),
        (text.replace('\n', "\r").into(), None),
        (marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), Some("UTF-16")),
    ]
}

/// The exit status and the JSON of `florust check` in the cases' folder.
pub(crate) fn check(arguments: &[&str]) -> (i32, Value) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
    command.current_dir(folder()).env_remove("NEDPATH").env_remove("OMNETPP_NED_PATH");
    let output = command.args(["check", "--json"]).args(arguments).output().unwrap();
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
}

/// By module and name.
pub(crate) type Parameters = BTreeMap<(String, String), Option<String>>;

/// What `florust check --all` lists. Channels that do nothing are left out on both sides.
pub(crate) fn listed_parameters(arguments: &[&str]) -> Parameters {
    let (status, json) = check(&[arguments, &["--all"]].concat());
    assert_eq!(status, 0, "{json:#}");
    let text = |value: &Value| value.as_str().map(str::to_owned);
    let rows = json["settings"].as_array().unwrap().iter().filter(|row| row["module"] != "");
    let key = |row: &Value| (text(&row["module"]).unwrap(), text(&row["name"]).unwrap());
    without_ideal_channels(rows.map(|row| (key(row), text(&row["value"]))).collect())
}

pub(crate) fn recorded_parameters(sca: &Path) -> Parameters {
    let parameters = Reader::open(sca).unwrap().filter_map(|entry| match entry.unwrap() {
        Entry::Parameter(Label { module, name, .. }, value) => {
            let below = module.split_once('.').map_or(&*module, |(_, below)| below);
            Some(((below.to_owned(), name), Some(value)))
        }
        _ => None,
    });
    without_ideal_channels(parameters.collect())
}

fn without_ideal_channels(mut parameters: Parameters) -> Parameters {
    parameters.retain(|_, value| value.as_deref() != Some("\"ned.IdealChannel\""));
    parameters
}

/// Asserts that both have the same parameters, and returns how many values were compared.
pub(crate) fn assert_same_parameters(listed: &Parameters, recorded: &Parameters) -> usize {
    let lacking = |one: &Parameters, other: &Parameters| {
        Vec::from_iter(other.keys().filter(|key| !one.contains_key(*key)).cloned())
    };
    assert_eq!((lacking(listed, recorded), lacking(recorded, listed)), (vec![], vec![]));
    // A file has a document's root, and the address that a module took in place of "auto".
    let is_comparable = |value: &&String| !value.starts_with("xml") && *value != "\"auto\"";
    let known =
        listed.iter().filter_map(|(key, value)| Some((key, value.as_ref().filter(is_comparable)?)));
    let compare = |(key, value): (_, &String)| {
        assert_eq!(in_six_digits(value), in_six_digits(recorded[key].as_ref().unwrap()), "{key:?}");
    };
    known.map(compare).count()
}

/// OMNeT++ records a parameter with `%g`.
fn in_six_digits(value: &str) -> String {
    let numbers = (1..=value.len())
        .rev()
        .map(|end| value.get(..end)?.parse::<f64>().ok().zip(value.get(end..)));
    numbers
        .flatten()
        .next()
        .map_or(value.to_owned(), |(number, unit)| format!("{number:.5e}{}", unit.trim()))
}
