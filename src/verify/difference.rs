//! Naming what differs between two lists of outputs.

use std::collections::{HashMap, VecDeque};
use std::fmt::Display;

use super::Difference;
use crate::formats::trace::{Output, Real, Seconds, SentDownlink};
use crate::replay::Replay;

/// A relative difference below this lies past the 14 digits that a result file keeps, or nearly.
const LAST_DIGITS: f64 = 1e-13;
const ABSENT: &str = "nothing";

/// One named value in an output.
struct Fact {
    output: &'static str,
    field: String,
    text: String,
    number: Option<f64>,
}

/// The fields in which two lists of outputs differ. For unequal lists there is at least one.
pub(super) fn differences(replay: &Replay, flora: &[Output], rust: &[Output]) -> Vec<Difference> {
    let (flora_facts, rust_facts) = (facts(replay, flora), facts(replay, rust));
    // Names repeat, so the nth of a name on one side meets the nth on the other.
    let mut unmatched: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (index, fact) in rust_facts.iter().enumerate() {
        unmatched.entry(&fact.field).or_default().push_back(index);
    }
    let mut found = Vec::new();
    for fact in &flora_facts {
        let index = unmatched.get_mut(fact.field.as_str()).and_then(VecDeque::pop_front);
        let other = index.map(|index| &rust_facts[index]);
        if other.is_none_or(|other| other.text != fact.text) {
            found.push(difference(fact, Some(fact), other));
        }
    }
    let mut only_rust: Vec<_> = unmatched.into_values().flatten().collect();
    only_rust.sort_unstable();
    let only_rust = only_rust.into_iter().map(|index| &rust_facts[index]);
    found.extend(only_rust.map(|fact| difference(fact, None, Some(fact))));

    if found.is_empty() {
        found.push(first_unequal(flora, rust));
    }
    // The outcome is the news; a signal emitted for it only follows.
    found.sort_by_key(|difference| difference.output == "emit");
    found
}

fn difference(named: &Fact, flora: Option<&Fact>, rust: Option<&Fact>) -> Difference {
    let text = |fact: Option<&Fact>| fact.map_or(ABSENT, |fact| &fact.text).to_owned();
    let numbers = flora.and_then(|fact| fact.number).zip(rust.and_then(|fact| fact.number));
    Difference {
        output: named.output,
        field: named.field.clone(),
        flora: text(flora),
        rust: text(rust),
        in_last_digits: numbers.is_some_and(|(a, b)| (a - b).abs() < LAST_DIGITS * a.abs()),
    }
}

/// For lists with the same facts: they are in another order, or in other vectors.
fn first_unequal(flora: &[Output], rust: &[Output]) -> Difference {
    let index = flora.iter().zip(rust).take_while(|(a, b)| a == b).count();
    let text = |outputs: &[Output]| match outputs.get(index) {
        None => ABSENT.to_owned(),
        Some(Output::Sample((vector, name, _))) => format!("a sample of vector {vector}, {name}"),
        Some(Output::Scalar((name, _))) => format!("scalar {name}"),
        Some(Output::Possible(yes) | Output::Attempted(yes) | Output::Successful(yes)) => {
            format!("{} = {}", outputs[index].key(), yes_or_no(*yes))
        }
        Some(other) => other.key().to_owned(),
    };
    Difference {
        output: "order",
        field: format!("output {}", index + 1),
        flora: text(flora),
        rust: text(rust),
        in_last_digits: false,
    }
}

fn facts(replay: &Replay, outputs: &[Output]) -> Vec<Fact> {
    let seconds = |instant| format!("{}s", Seconds(instant, replay.resolution()));
    let mut facts = Vec::from_iter(outcome(outputs).map(|text| plain("outcome", "outcome", text)));
    for output in outputs {
        let key = output.key();
        match output {
            Output::Possible(_) | Output::Attempted(_) | Output::Successful(_) => {}
            Output::Aborted(_) => {}
            Output::Draws(count) => facts.push(plain(key, "draws", count)),
            Output::Gain(gain) => facts.push(real(key, "gain", *gain, "")),
            Output::Power(power) => facts.push(real(key, "power", *power, " W")),
            Output::Step((from, power)) => {
                facts.push(real(key, format!("noise from {}", seconds(*from)), *power, " W"));
            }
            Output::SnirMin(ratio) => facts.push(real(key, "lowest SNIR", *ratio, "")),
            Output::SnirMax(ratio) => facts.push(real(key, "highest SNIR", *ratio, "")),
            Output::Passed(value) => facts.push(real(key, "value", *value, "")),
            Output::Busy(busy) => facts.push(plain(key, "busy", yes_or_no(*busy))),
            Output::Emit(name) => facts.push(plain(key, "emits", name)),
            Output::Wake(at) => facts.push(plain(key, "collects until", seconds(*at))),
            Output::Ends(at) => facts.push(plain(key, "a part ends at", seconds(*at))),
            Output::Next(at) => facts.push(plain(key, "goes on at", seconds(*at))),
            Output::Permitted(sends) => facts.push(plain(key, "sends", yes_or_no(*sends))),
            Output::Rssi(dbm) => facts.push(real(key, "RSSI", *dbm, " dBm")),
            Output::Sample((_, name, value)) | Output::Scalar((name, value)) => {
                facts.push(real(key, name, *value, ""));
            }
            Output::Downlink(downlink) => facts.extend(downlink_facts(replay, downlink)),
        }
    }
    facts
}

/// A receiver's flags in a word.
pub(super) fn outcome(outputs: &[Output]) -> Option<&'static str> {
    let has = |output| outputs.contains(&output);
    [
        (Output::Aborted(true), "aborts the run"),
        (Output::Possible(false), "not receivable"),
        (Output::Attempted(false), "collided"),
        (Output::Successful(false), "corrupted"),
        (Output::Successful(true), "received"),
        (Output::Attempted(true), "locked on"),
        (Output::Possible(true), "receivable"),
    ]
    .into_iter()
    .find_map(|(output, text)| has(output).then_some(text))
}

fn downlink_facts(replay: &Replay, downlink: &SentDownlink) -> [Fact; 9] {
    const KEY: &str = "downlink";
    let SentDownlink { frequency_hz, bandwidth_hz, sf, header_bytes, payload_bytes, .. } = downlink;
    [
        plain(KEY, "new SF", format!("SF{}", downlink.new_sf)),
        real(KEY, "new power", downlink.new_power_dbm, " dBm"),
        plain(KEY, "gateway", replay.name(downlink.gateway)),
        plain(KEY, "addressee", replay.name_of_node(downlink.node)),
        plain(KEY, "band", format!("{bandwidth_hz} Hz at {frequency_hz} Hz")),
        plain(KEY, "downlink SF", format!("SF{sf}")),
        plain(KEY, "coding rate", downlink.coding_rate),
        real(KEY, "downlink power", downlink.power_mw, " mW"),
        plain(KEY, "size", format!("{header_bytes} + {payload_bytes} B")),
    ]
}

fn plain(output: &'static str, field: impl Display, text: impl Display) -> Fact {
    Fact { output, field: field.to_string(), text: text.to_string(), number: None }
}

fn real(output: &'static str, field: impl Display, value: Real, unit: &str) -> Fact {
    Fact { number: Some(value.0), ..plain(output, field, format!("{value}{unit}")) }
}

fn yes_or_no(yes: bool) -> &'static str {
    if yes { "yes" } else { "no" }
}
