//! The key that was probably meant. Only keys that match something are ever offered.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::formats::ned::TypeChoice;
use crate::formats::pattern::Pattern;
use crate::formats::spelling::{evident, nearest};
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Network};
use crate::scenario::study::{Entry, EntryKind, Key};

/// Names of FLoRa 0.8 and INET 3, and of the other INET, with what they are called here.
const RENAMED: [(&str, &str); 8] = [
    ("udpApp", "app"),
    ("numUdpApps", "numApps"),
    ("SimpleLoRaApp", "app[0]"),
    ("delayer", "ipv4Delayer"),
    ("carrierFrequency", "centerFrequency"),
    ("networkLayer", "ipv4"),
    ("crcMode", "checksumMode"),
    ("checksumMode", "crcMode"),
];

/// The submodules of FLoRa's own network, each with the type of a part that tells it from others.
const STOCK_SUBMODULES: [(&str, &str); 5] = [
    ("loRaNodes", "LoRaRadio"),
    ("loRaGW", "LoRaGWRadio"),
    ("LoRaMedium", "LoRaMedium"),
    ("networkServer", "NetworkServerApp"),
    ("internetCloud", "MatrixCloudDelayer"),
];

/// FLoRa's types that a network has only when an ini file asks for them.
const OPTIONAL_TYPES: [&str; 7] = [
    "SimpleLoRaApp",
    "NetworkServerApp",
    "LoRaEnergyConsumer",
    "LoRaLogNormalShadowing",
    "LoRaPathLossOulu",
    "LoRaHataOkumura",
    "LoRaNeighborCache",
];

pub(super) struct Advisor<'a> {
    scenario: &'a Scenario,
    /// The full path of all that a key can set, with every index zero.
    settable: BTreeSet<String>,
    /// The same for modules.
    modules: Vec<String>,
    /// The paths of modules whose insides florust does not know.
    unknown: Vec<String>,
    /// What this network calls the submodules of FLoRa's.
    own_names: HashMap<&'static str, &'a str>,
}

impl<'a> Advisor<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        let network = &scenario.network;
        let (mut settable, mut modules, mut unknown, mut seen) =
            (BTreeSet::new(), Vec::new(), Vec::new(), HashSet::new());
        for id in network.ids() {
            let (component, path) = (&network[id], without_indices(&network.path(id), "[0]"));
            if !seen.insert((path.clone(), component.of_type.name.as_str())) {
                continue;
            }
            let may_vary = component
                .declaration()
                .is_some_and(|found| matches!(found.type_choice, TypeChoice::Like { .. }));
            let names = component.parameters().map(|(declared, _)| declared.name.as_str());
            settable.extend(
                names.chain(may_vary.then_some("typename")).map(|name| format!("{path}.{name}")),
            );
            unknown.extend(component.of_type.is_opaque().then(|| path.clone()));
            modules.push(path);
        }
        settable.extend(network.absent.iter().map(|(parent, name)| {
            without_indices(&format!("{}.{name}.typename", network.path(*parent)), "[0]")
        }));
        let own_name = |part: &str| {
            // A server has its app only once a key has reached it.
            let host = || scenario.all("StandardHost").next().filter(|_| part.ends_with("App"));
            let found = scenario.all(part).next().or_else(host)?;
            Some(network[scenario.device(found).unwrap_or(found)].name.as_str())
        };
        let own_names = STOCK_SUBMODULES
            .iter()
            .filter_map(|&(stock, part)| Some((stock, own_name(part)?)))
            .collect();
        Self { scenario, settable, modules, unknown, own_names }
    }

    /// Whether the key leads into a module whose insides florust does not know.
    pub(super) fn names_unknown_module(&self, key: &str) -> bool {
        let key = without_indices(key, "[*]");
        let starts = key.match_indices('.').map(|(end, _)| &key[..end]);
        let mut named = starts
            .filter(|start| !start.ends_with(".*") && !start.ends_with("**") && *start != "*");
        named.any(|start| matches_any(start, &self.unknown))
    }

    /// Whether the key's wildcards cover such a module, as in `**.speed`.
    pub(super) fn may_reach_unknown_module(&self, key: &str) -> bool {
        let name = last_name(key);
        let inside = Vec::from_iter(self.unknown.iter().map(|path| format!("{path}.{name}")));
        matches_any(&without_indices(key, "[*]"), &inside)
    }

    pub(super) fn reservation(&self) -> &'static str {
        if self.unknown.is_empty() { "" } else { " that florust knows" }
    }

    /// The rest of a sentence that says that the key matches nothing.
    pub(super) fn advice(&self, entry: &Entry) -> String {
        let key = entry.key.as_str();
        let name = last_name(key);
        let works = |candidate: &str| match (entry.kind, Key::of(candidate)) {
            (EntryKind::PerObject, Key::Member { object, .. }) => self.has_object(object),
            _ => matches_any(&without_indices(candidate, "[*]"), &self.settable),
        };
        if entry.kind == EntryKind::PerObject {
            let object = key.strip_suffix(name).unwrap_or(key);
            if matches_any(&without_indices(object.trim_end_matches('.'), "[*]"), &self.modules)
                && name.contains("record")
            {
                return format!(
                    ": it is an option of results, not of modules; did you mean \
                     `{object}**.{name}`?"
                );
            }
        }
        if key.contains('[') && works(key) {
            let indices = key.split('[').skip(1).filter_map(|rest| Some(rest.split_once(']')?.0));
            let is_list = indices.into_iter().any(|index| index.contains([',', '-', ':']));
            let cause =
                if is_list { "a range is written `[0..9]`" } else { "there is no such index" };
            return format!(": {cause}");
        }
        if let Some(advice) = self.absent_module(key, name).or_else(|| self.empty_vector(key)) {
            return advice;
        }
        let renamed = self.rewrite(key, |part, is_first, _| self.renamed(part, is_first));
        // An old ini file also lacks the line that brings the renamed module about.
        if self.absent_module(&renamed, name).or_else(|| self.empty_vector(&renamed)).is_some() {
            return format!("; did you mean `{renamed}`?");
        }
        let is_cautious = self.may_reach_unknown_module(key);
        let respelt = self.rewrite(&renamed, |part, _, is_last| {
            let known = Vec::from_iter(self.names(is_last));
            let guess = || nearest(part, known.iter().copied()).filter(|_| !is_cautious);
            evident(part, &known).or_else(guess).map(str::to_owned)
        });
        let mended = |guess: &str| {
            let mut candidates = [guess.to_owned()].into_iter().chain(loosened(guess));
            candidates.find(|candidate| candidate != key && works(candidate))
        };
        let exact = mended(&renamed);
        if exact.is_none()
            && let Some(owner) = self.unused_owner(name)
        {
            return format!(
                ": `{name}` is a parameter of `{owner}`, which this network does not use"
            );
        }
        if let Some(meant) = exact.or_else(|| mended(&respelt)) {
            return format!("; did you mean `{meant}`?");
        }
        let elsewhere = self
            .settable
            .iter()
            .find_map(|path| path.strip_suffix(name)?.strip_suffix('.')?.split_once('.'));
        let Some((_, owner)) = elsewhere.filter(|_| name != "typename") else {
            return String::new();
        };
        format!("; `{name}` is a parameter of {}", without_indices(owner, "[*]"))
    }

    /// Whether a per-object key's pattern matches a module, or could match a result of one.
    fn has_object(&self, object: &str) -> bool {
        let object = without_indices(object, "[*]");
        let owner = object
            .rsplit_once('.')
            .map(|(owner, _)| owner)
            .filter(|owner| owner.contains(char::is_alphabetic));
        matches_any(&object, &self.modules)
            || owner.is_some_and(|owner| matches_any(owner, &self.modules))
    }

    fn absent_module(&self, key: &str, name: &str) -> Option<String> {
        if nearest(name, ["typename"]).is_some() {
            return None;
        }
        let (network, pattern) =
            (&self.scenario.network, Pattern::new(&without_indices(key, "[*]")).ok()?);
        let mut named =
            network.absent.iter().filter(|(_, module)| key.split('.').any(|part| part == module));
        let (_, module) = named.find(|(parent, module)| {
            pattern.matches(&format!("{}.{module}.{name}", network.path(*parent)))
        })?;
        Some(format!(": there is no `{module}` until `**.{module}.typename` is set"))
    }

    fn empty_vector(&self, key: &str) -> Option<String> {
        let (network, key) = (&self.scenario.network, without_indices(key, "[*]"));
        key.match_indices("[*]").find_map(|(at, index)| {
            let start = &key[..at + index.len()];
            let pattern =
                Pattern::new(start).ok().filter(|_| !matches_any(start, &self.modules))?;
            let is_meant = |(parent, name, _): &&(Id, String, String)| {
                pattern.matches(&format!("{}.{name}[0]", network.path(*parent)))
            };
            let (parent, name, size) = network.empty.iter().find(is_meant)?;
            Some(format!(": {} has no `{name}` while `{size}` is 0", network.short_path(*parent)))
        })
    }

    fn unused_owner(&self, name: &str) -> Option<&'static str> {
        let library = &self.scenario.types.library;
        let is_owner = |type_name: &&str| {
            let found = library.called(type_name).first().and_then(|own| library.resolve(own).ok());
            found.is_some_and(|found| found.position(name).is_some())
                && self.scenario.all(type_name).next().is_none()
        };
        OPTIONAL_TYPES.into_iter().find(is_owner).filter(|_| !self.knows(name, true))
    }

    /// Offers each name of the key for replacement, with whether it is the first and the last.
    fn rewrite(&self, key: &str, replace: impl Fn(&str, bool, bool) -> Option<String>) -> String {
        let parts: Vec<_> = key.split('.').collect();
        let rewritten = parts.iter().enumerate().map(|(place, part)| {
            let stars = part.len() - part.trim_start_matches('*').len();
            let (name, index) =
                part[stars..].split_at(part[stars..].find('[').unwrap_or(part.len() - stars));
            let is_plain =
                !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
            let new = is_plain
                .then(|| replace(name, place == 0 && stars == 0, place + 1 == parts.len()))
                .flatten();
            new.map_or((*part).to_owned(), |new| format!("{}{new}{index}", &part[..stars]))
        });
        rewritten.collect::<Vec<_>>().join(".")
    }

    fn renamed(&self, name: &str, is_first: bool) -> Option<String> {
        let network_name = self.scenario.network[Network::ROOT].name.as_str();
        if is_first && !self.knows(name, false) {
            return Some(network_name.to_owned());
        }
        let new = RENAMED.iter().find(|(old, _)| *old == name).map(|(_, new)| *new);
        if let Some(new) = new.or_else(|| self.own_names.get(name).copied()) {
            return Some(new.to_owned());
        }
        let module = name.strip_suffix("Type").filter(|_| !self.knows(name, true))?;
        Some(format!("{module}.typename"))
    }

    fn knows(&self, name: &str, is_parameter: bool) -> bool {
        self.names(is_parameter).any(|known| known == name)
    }

    fn names(&self, of_parameters: bool) -> impl Iterator<Item = &str> {
        let skip = usize::from(!of_parameters);
        let parts = self.settable.iter().flat_map(move |path| {
            path.rsplit('.').skip(skip).take(if of_parameters { 1 } else { usize::MAX })
        });
        parts.map(|part| part.trim_end_matches("[0]")).collect::<BTreeSet<_>>().into_iter()
    }
}

/// The key with one of the usual slips in wildcards and indices undone.
fn loosened(key: &str) -> Vec<String> {
    let mut found = Vec::new();
    if !key.starts_with("**") {
        found.push(format!("*{key}"));
        if !key.starts_with("*.") {
            let rest = key.split_once('.').map_or(key, |(_, rest)| rest);
            found.extend([format!("**.{key}"), format!("**.{rest}")]);
        }
    }
    found.extend(key.rsplit_once('.').map(|(owner, name)| format!("{owner}.**.{name}")));
    found.push(key.replace(".*.", ".**."));
    for (dot, _) in key.match_indices('.') {
        let (head, tail) = key.split_at(dot);
        match head.strip_suffix(']').and_then(|head| head.rsplit_once('[')) {
            Some((head, _)) => found.push(format!("{head}{tail}")),
            None if head.ends_with(char::is_alphanumeric) => found.push(format!("{head}[*]{tail}")),
            None => {}
        }
        found.push(format!("{head}.**{tail}"));
    }
    found
}

/// What follows the key's last dot or star.
fn last_name(key: &str) -> &str {
    key.rsplit(['.', '*']).next().unwrap_or(key)
}

fn matches_any<'a>(pattern: &str, paths: impl IntoIterator<Item = &'a String>) -> bool {
    Pattern::new(pattern).is_ok_and(|pattern| paths.into_iter().any(|path| pattern.matches(path)))
}

/// Puts `instead` in the place of each `[...]`.
pub(super) fn without_indices(key: &str, instead: &str) -> String {
    let mut pieces = key.split('[');
    let head = pieces.next().unwrap_or("").to_owned();
    pieces.fold(head, |head, piece| match piece.split_once(']') {
        Some((_, after)) => head + instead + after,
        None => head + "[" + piece,
    })
}
