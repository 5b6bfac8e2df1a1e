//! Lines of an ini file that have no effect.

use std::collections::{BTreeSet, HashMap};

use super::findings::{FindingKind, Findings};
use super::suggestions::{Advisor, without_indices};
use crate::formats::InputError;
use crate::formats::pattern::Pattern;
use crate::physics::Line;
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Usage};
use crate::scenario::study::{Entry, EntryKind, Key, ObjectKind};
use crate::scenario::types::is_stock;

/// Per-object keys are tried on so many objects in all; the rest are taken to match.
const MAX_TRIALS: usize = 20_000_000;
/// So many lines get a search for the key that was meant.
const MAX_ADVICE: usize = 200;

/// Adds what this run makes of each entry to what the earlier runs did.
pub(super) fn add_usage(scenario: &Scenario, usage: &mut [Usage]) -> Result<(), InputError> {
    let (network, configuration) = (&scenario.network, &scenario.configuration);
    let entries = configuration.entries();
    let (mut paths, mut trials) = (Vec::new(), 0);
    for (place, entry) in entries.iter().enumerate() {
        usage[place].improve(network.usage[place].clone());
        if entry.kind == EntryKind::Option {
            let is_same =
                |earlier: &Entry| earlier.key == entry.key && earlier.section == entry.section;
            usage[place] =
                entries[..place].iter().position(is_same).map_or(Usage::Used, Usage::Shadowed);
        } else if Line::is_of_physics(&entry.key, &entry.value) {
            // These hold for whole devices, and the physics itself says which have no effect.
            usage[place] = Usage::Used;
        } else if entry.kind == EntryKind::PerObject && usage[place] != Usage::Used {
            if paths.is_empty() {
                paths = network.ids().map(|id| (id, network.path(id))).collect();
            }
            trials += paths.len();
            let found = (trials <= MAX_TRIALS)
                .then(|| per_object_usage(scenario, place, &paths))
                .transpose()?;
            usage[place].improve(found.flatten().unwrap_or(Usage::Used));
        }
    }
    Ok(())
}

/// None where it cannot be told. Modules name their results in C++, so a key for results is
/// tried on a result that is named as the key's own last part asks.
fn per_object_usage(
    scenario: &Scenario,
    place: usize,
    paths: &[(Id, String)],
) -> Result<Option<Usage>, InputError> {
    let (network, entries) = (&scenario.network, scenario.configuration.entries());
    let entry = &entries[place];
    let (Key::Member { object, name }, Some(kind)) = (Key::of(&entry.key), entry.object_kind())
    else {
        return Ok(None);
    };
    let pattern = Pattern::new(object).map_err(|cause| entry.location.error(cause))?;
    let last = Key::of(object).name().unwrap_or(object).rsplit("**").next().unwrap_or("");
    let is_of_results =
        matches!(kind, ObjectKind::Statistic | ObjectKind::Scalar | ObjectKind::Vector);
    if is_of_results && (last.contains(['{', '\\']) || last.contains("..")) {
        return Ok(None);
    }
    let names_module = |(id, path): &(Id, String)| {
        last.split('[').next() == Some(&network[*id].name) && pattern.matches(path)
    };
    if is_of_results && paths.iter().any(names_module) {
        return Ok(Some(Usage::Unmatched));
    }
    let result = [last.replace(['*', '?'], "_") + if last.is_empty() { "_" } else { "" }];
    let mut usage = Usage::Unmatched;
    for (id, path) in paths {
        let members: Vec<&str> = match kind {
            ObjectKind::Module | ObjectKind::Component => vec![""],
            ObjectKind::Parameter => network[*id]
                .parameters()
                .map(|(declared, _)| declared.name.as_str())
                .chain(["typename"])
                .collect(),
            _ => vec![&result[0]],
        };
        let objects = members.iter().map(|member| {
            if member.is_empty() { path.clone() } else { format!("{path}.{member}") }
        });
        for object in objects.filter(|object| pattern.matches(object)) {
            let mut rivals =
                Usage::of_rivals(entries, scenario.configuration.matching(&object, name));
            usage.improve(
                rivals.find(|(rival, _)| *rival == place).map_or(Usage::Used, |(_, own)| own),
            );
        }
        if usage == Usage::Used {
            if let Some(own) = name.strip_prefix("rng-").and_then(|number| number.parse().ok()) {
                scenario.evaluator(&mut scenario.streams.clone()).mapped_stream(*id, own)?;
            }
            break;
        }
    }
    Ok(Some(usage))
}

pub(super) fn report(scenario: &Scenario, usage: &[Usage], findings: &mut Findings) {
    let (network, entries) = (&scenario.network, scenario.configuration.entries());
    for id in network.ids().filter(|&id| network[id].of_type.is_opaque()) {
        let name = network[id].of_type.chain[0].definition.name.text.as_str();
        let message = format!(
            "florust knows `{name}` only by name, and checks no key for it: add INET's src folder \
             with -n"
        );
        findings.add_once(FindingKind::UnknownType, scenario.blame(&[], id), name, &message);
    }

    if let Some(entry) = scenario.configuration.option("rng-class")
        && !entry.value.contains("cMersenneTwister")
    {
        let message = "florust has only `cMersenneTwister`, so the random values that it shows and \
                       judges are not this run's";
        findings.add(FindingKind::UnknownType, &entry.location, "", message);
    }

    report_sweeping_mobility(scenario, usage, findings);

    // Lines that differ only in an index, such as one for each node, share a warning.
    let mut groups = HashMap::<_, Vec<usize>>::new();
    for place in (0..entries.len())
        .filter(|&place| usage[place] != Usage::Used && !entries[place].is_built_in())
    {
        let key = without_indices(&entries[place].key, "[*]");
        groups.entry((std::mem::discriminant(&usage[place]), key)).or_default().push(place);
    }
    if groups.is_empty() {
        return;
    }
    let advisor = Advisor::new(scenario);
    for (rank, places) in BTreeSet::from_iter(groups.into_values()).iter().enumerate() {
        let entry @ Entry { key, location, .. } = &entries[places[0]];
        let (kind, said) = match &usage[places[0]] {
            Usage::Shadowed(first) => {
                let Entry { key: first, location: at, .. } = &entries[*first];
                let said = format!("is shadowed by `{first}` at {at}: the first match wins");
                (FindingKind::ShadowedKey, said)
            }
            Usage::Replaced(table) => {
                (FindingKind::FixedKey, format!("has no effect, as {table} takes its place"))
            }
            _ if advisor.names_unknown_module(key) => continue,
            Usage::Fixed { target, at } => {
                let place = if is_stock(at) { "the stock NED".to_owned() } else { at.to_string() };
                let hint = way_around(target);
                (FindingKind::FixedKey, format!("has no effect, as {place} fixes `{target}`{hint}"))
            }
            _ => {
                let advice = if rank < MAX_ADVICE { advisor.advice(entry) } else { String::new() };
                if advice.is_empty() && advisor.may_reach_unknown_module(key) {
                    continue;
                }
                let reservation = advisor.reservation();
                (FindingKind::UnmatchedKey, format!("matches nothing{reservation}{advice}"))
            }
        };
        let more = match places.len() - 1 {
            0 => String::new(),
            1 => " (and 1 more line like it)".to_owned(),
            more => format!(" ({more} more lines are like it)"),
        };
        findings.add(kind, location, key, &format!("`{key}` {said}{more}"));
    }
}

/// `**.mobility.typename` is in use, since it reaches antennas and hosts, but not as it is meant.
fn report_sweeping_mobility(scenario: &Scenario, usage: &[Usage], findings: &mut Findings) {
    let (network, configuration) = (&scenario.network, &scenario.configuration);
    let Some(node) = scenario.all("LoRaNode").next().filter(|_| !configuration.is_lorawan()) else {
        return;
    };
    let target = format!("{}.mobility", network.path(node));
    if let Some(place) = configuration.matching(&target, "typename").next()
        && usage[place] == Usage::Used
    {
        let Entry { key, location, .. } = &configuration.entries()[place];
        let hint = way_around(&format!("{}.mobility.typename", network.short_path(node)));
        let message = format!(
            "`{key}` misses the nodes' `mobility`, which NED fixes, and hits other modules{hint}"
        );
        findings.add(FindingKind::FixedKey, location, key, &message);
    }
}

fn way_around(target: &str) -> String {
    if let Some(device) = target.strip_suffix(".mobility.typename") {
        let key = format!("**.{}.**.antenna.mobility.typename", without_indices(device, "[*]"));
        format!(
            "; a radio moves with a mobility of its own: did you mean `{key}`? That takes `florust omnetpp`, and `florust-mac = lorawan` takes either key"
        )
    } else if target.ends_with(".receiver.typename") {
        "; no key changes it, but florust's plugin replaces the receiver without one".to_owned()
    } else {
        String::new()
    }
}
