//! The effective scenario, as rows.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::formats::Location;
use crate::formats::expression::Value;
use crate::formats::ned::Kind;
use crate::scenario::loaded::{Scenario, number_in};
use crate::scenario::network::{Id, Network, Setting, Usage};
use crate::scenario::placement::Placement;
use crate::scenario::study::EntryKind;
use crate::scenario::types::is_stock;

/// The types whose own parameters are listed even at their defaults.
const ESSENTIAL_TYPES: [&str; 6] = [
    "SimpleLoRaApp",
    "NetworkServerApp",
    "PacketForwarder",
    "LoRaLogNormalShadowing",
    "LoRaPathLossOulu",
    "LoRaHataOkumura",
];
const ESSENTIAL_PARAMETERS: [&str; 4] =
    ["initialX", "initialY", "initFromDisplayString", "alohaChannelModel"];

/// One value of the effective scenario, for one module or for several of a vector.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The path below the network, such as `loRaNodes[0..4,7].app[0]`. It is the network's name
    /// for the network, and empty for an option.
    pub module: String,
    /// A parameter, `typename`, an option, `position`, or a part of an XML file or a connection.
    pub name: String,
    /// The value, or a range such as `7 to 12`. None if it is evaluated at each use, or unknown.
    pub value: Option<String>,
    /// The expression as it was written, unless it is a constant.
    pub formula: Option<String>,
    /// The line that set it. None for a value of FLoRa's or INET's that no loaded file holds.
    pub location: Option<Location>,
}

/// One line's effect on the elements of a vector.
struct Group {
    /// With the path's first index left out.
    path: (String, Option<String>),
    indices: Vec<u32>,
    row: Row,
    /// The least and the greatest value.
    extremes: Option<[Value; 2]>,
}

struct Lister<'a> {
    scenario: &'a Scenario,
    list_all: bool,
    groups: Vec<Group>,
    places: HashMap<((String, Option<String>), String, Location), usize>,
}

pub(super) fn rows(scenario: &Scenario, usage: &[Usage], list_all: bool) -> Vec<Row> {
    let (network, entries) = (&scenario.network, scenario.configuration.entries());
    let mut keys = HashSet::new();
    let options = entries.iter().zip(usage).filter(|(entry, usage)| {
        entry.kind != EntryKind::Parameter && **usage == Usage::Used && keys.insert(&entry.key)
    });
    let options = options.map(|(entry, _)| Row {
        module: String::new(),
        name: entry.key.clone(),
        value: Some(entry.value.clone()),
        formula: None,
        location: Some(entry.location.clone()),
    });

    let in_ned = network[Network::ROOT]
        .of_type
        .chain
        .iter()
        .map(|declared| &declared.definition.name.location);
    let own_places =
        entries.iter().map(|entry| &entry.location).chain(in_ned.filter(|place| !is_stock(place)));
    let own_files = own_places.map(|place| &*place.path).collect();
    let mut lister = Lister { scenario, list_all, groups: Vec::new(), places: HashMap::new() };
    for id in network.ids().filter(|&id| !network[id].of_type.is_stand_in()) {
        lister.add_component(id, &own_files);
    }
    lister.add_wires();
    lister.add_documents();
    options.chain(lister.into_rows()).collect()
}

impl Lister<'_> {
    fn add_component(&mut self, id: Id, own_files: &HashSet<&Path>) {
        let scenario = self.scenario;
        let (network, is_own) =
            (&scenario.network, |place: &Location| own_files.contains(&*place.path));
        let component = &network[id];
        let of_type = &component.of_type;
        let essential = of_type
            .chain
            .iter()
            .filter(|declared| ESSENTIAL_TYPES.contains(&declared.definition.name.text.as_str()));
        let essential: Vec<_> = essential
            .flat_map(|declared| &declared.definition.body.parameters)
            .map(|found| &found.name.text)
            .collect();
        let is_top = component.parent.is_none_or(|parent| parent == Network::ROOT);
        if self.list_all
            || of_type.kind != Kind::Channel
                && (is_top || is_own(&component.type_set_at) || !essential.is_empty())
        {
            let name = if self.list_all { &of_type.name } else { of_type.simple_name() };
            self.add(
                id,
                "typename",
                Some(&Value::Text(name.to_owned())),
                None,
                &component.type_set_at,
            );
        }
        let placed = of_type
            .is_network_node()
            .then(|| scenario.placed(id))
            .flatten()
            .filter(|_| !self.list_all);
        let position = match placed.map(|placed| placed.placement) {
            Some(Placement::Display([x, y, _], at)) => {
                Some((format!("({x}m, {y}m), from the display string"), at))
            }
            Some(Placement::Disc { centre: [x, y, _], radius, at }) => {
                Some((format!("within {radius}m of ({x}m, {y}m)"), at))
            }
            _ => None,
        };
        if let Some((position, at)) = position {
            self.add_text(id, "position", position, at);
        }
        for (declared, setting) in component.parameters() {
            let is_essential = essential.contains(&&declared.name)
                || ESSENTIAL_PARAMETERS.contains(&declared.name.as_str());
            if self.list_all || is_own(setting.location()) || is_essential {
                self.add(
                    id,
                    &declared.name,
                    setting.value.as_deref(),
                    varying_formula(setting),
                    setting.location(),
                );
            }
        }
    }

    fn add_wires(&mut self) {
        let network = &self.scenario.network;
        let is_outer = |id: Id| network[id].parent == Some(Network::ROOT);
        for wire in network
            .wires
            .iter()
            .filter(|wire| !self.list_all && wire.ends.into_iter().all(is_outer))
            .collect::<Vec<_>>()
        {
            let [one, other] = if network[wire.ends[0]].index.is_some() {
                wire.ends
            } else {
                [wire.ends[1], wire.ends[0]]
            };
            let channel = wire.channel.map_or("no channel".to_owned(), |id| {
                let figures = ["datarate", "delay"]
                    .map(|name| network[id].setting(name)?.value.as_deref().map(shown));
                let parts =
                    [Some(network[id].of_type.simple_name().to_owned())].into_iter().chain(figures);
                parts.flatten().collect::<Vec<_>>().join(", ")
            });
            let index = if network[other].index.is_some() { "[]" } else { "" };
            self.add_text(
                one,
                &format!("wire to {}{index}", network[other].name),
                channel,
                &wire.location,
            );
        }
    }

    fn add_documents(&mut self) {
        let scenario = self.scenario;
        for (id, table) in scenario
            .network
            .ids()
            .filter_map(|id| Some((id, scenario.energy.get(&id)?)))
            .filter(|_| !self.list_all)
            .collect::<Vec<_>>()
        {
            let rows = table.transmit_currents.iter();
            let by_power = rows.map(|row| format!("{}mA at {}dBm", row.current_ma, row.power_dbm));
            let supply = format!(
                "{}V, {}mA idle, {}mA busy, {}mA receiving",
                table.supply_voltage,
                table.idle_current_ma,
                table.receiver_busy_current_ma,
                table.receiver_receiving_current_ma,
            );
            self.add_text(id, "supply", supply, &Location::whole(&table.location.path));
            self.add_text(id, "sending", Vec::from_iter(by_power).join(", "), &table.location);
        }
        for (id, delays) in scenario.delays.iter().filter(|_| !self.list_all).collect::<Vec<_>>() {
            for rule in &delays.rules {
                let value = format!(
                    "delay {}, datarate {}, drop {}",
                    rule.delay.text, rule.datarate.text, rule.drop.text
                );
                self.add_text(
                    *id,
                    &format!("{} to {}", rule.source.text, rule.destination.text),
                    value,
                    &rule.location,
                );
            }
        }
    }

    fn add_text(&mut self, id: Id, name: &str, text: String, at: &Location) {
        self.group(id, name, at, Some(text), None);
    }

    fn add(
        &mut self,
        id: Id,
        name: &str,
        value: Option<&Value>,
        formula: Option<&str>,
        at: &Location,
    ) {
        let group = self.group(id, name, at, None, formula);
        let Some(value) = value else { return };
        let [least, greatest] =
            group.extremes.get_or_insert_with(|| [value.clone(), value.clone()]);
        let order = |of: &Value| (number_in(of), number_in(of).is_none().then(|| of.to_string()));
        if value != least && order(value) < order(least) {
            least.clone_from(value);
        } else if value != greatest && order(value) > order(greatest) {
            greatest.clone_from(value);
        }
    }

    fn group(
        &mut self,
        id: Id,
        name: &str,
        at: &Location,
        text: Option<String>,
        formula: Option<&str>,
    ) -> &mut Group {
        let full = self.scenario.network.short_path(id);
        let cut = full
            .split_once('[')
            .and_then(|(head, rest)| Some((head, rest.split_once(']')?)))
            .filter(|_| !self.list_all);
        let index = cut.and_then(|(_, (index, _))| index.parse::<u32>().ok());
        let path = cut.map_or((full.clone(), None), |(head, (_, tail))| {
            (head.to_owned(), Some(tail.to_owned()))
        });
        let key = (path.clone(), format!("{name}{}", text.as_deref().unwrap_or("")), at.clone());
        let place = *self.places.entry(key).or_insert(self.groups.len());
        if place == self.groups.len() {
            let (formula, location) =
                (formula.map(str::to_owned), (!is_stock(at)).then(|| at.clone()));
            let row = Row {
                module: String::new(),
                name: name.to_owned(),
                value: text,
                formula,
                location,
            };
            self.groups.push(Group { path, indices: Vec::new(), row, extremes: None });
        }
        self.groups[place].indices.extend(index);
        &mut self.groups[place]
    }

    /// Each module's rows together, and within them each name's.
    fn into_rows(self) -> Vec<Row> {
        let (mut tops, mut paths, mut names) = (HashMap::new(), HashMap::new(), HashMap::new());
        let mut groups: Vec<_> = (self.groups.into_iter().enumerate())
            .map(|(place, group)| {
                let top = group.path.0.split('.').next().unwrap_or("").to_owned();
                let order = [
                    *tops.entry(top).or_insert(place),
                    *paths.entry(group.path.clone()).or_insert(place),
                    *names.entry((group.path.clone(), group.row.name.clone())).or_insert(place),
                ];
                (order, group)
            })
            .collect();
        groups.sort_by_key(|(order, _)| *order);
        groups.into_iter().map(|(_, group)| group.into_row()).collect()
    }
}

impl Group {
    fn into_row(mut self) -> Row {
        self.indices.dedup();
        let spans = self.indices.chunk_by(|a, b| a + 1 == *b).map(|span| match span {
            [first, .., last] => format!("{first}..{last}"),
            _ => span[0].to_string(),
        });
        self.row.module = match self.path {
            (head, Some(tail)) => format!("{head}[{}]{tail}", spans.collect::<Vec<_>>().join(",")),
            (whole, None) => whole,
        };
        if let Some([least, greatest]) =
            self.extremes.map(|extremes| extremes.map(|value| shown(&value)))
        {
            self.row.value =
                Some(if least == greatest { least } else { format!("{least} to {greatest}") });
        }
        self.row
    }
}

fn varying_formula(setting: &Setting) -> Option<&str> {
    let is_file = matches!(setting.value.as_deref(), Some(Value::Xml(_)));
    setting
        .formula()
        .filter(|formula| !formula.expression.is_constant() && !is_file)
        .map(|formula| formula.text.as_str())
}

/// Unlike OMNeT++, with all the digits of a real number.
fn shown(value: &Value) -> String {
    match value {
        Value::Double(number, unit) if number.is_finite() => {
            let unit = unit.as_ref().map_or("", |unit| unit.as_str());
            if *number != 0.0 && !(1e-5..1e16).contains(&number.abs()) {
                format!("{number:e}{unit}")
            } else {
                format!("{number}{unit}")
            }
        }
        other => other.to_string(),
    }
}
