//! Which values make up the effective scenario.

use std::collections::HashSet;
use std::path::Path;

use super::rows::{Row, Rows, shown};
use crate::formats::Location;
use crate::formats::expression::Value;
use crate::formats::ned::Kind;
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Network, Setting, Usage};
use crate::scenario::placement::Placement;
use crate::scenario::study::EntryKind;
use crate::scenario::types::{Declared, is_stock};

/// The types whose own parameters are listed even at their defaults.
const ESSENTIAL_TYPES: [&str; 6] = [
    "SimpleLoRaApp",
    "NetworkServerApp",
    "PacketForwarder",
    "LoRaLogNormalShadowing",
    "LoRaPathLossOulu",
    "LoRaHataOkumura",
];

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

    let mut rows = Rows::new(network, !list_all);
    let components = network.ids().filter(|&id| !network[id].of_type.is_stand_in());
    if list_all {
        for id in components {
            add_type(&mut rows, network, id, &network[id].of_type.name);
            add_site(&mut rows, scenario, id);
            add_parameters(&mut rows, network, id, |_, _| true);
        }
    } else {
        let files = UsersFiles::of(scenario);
        components.for_each(|id| add_essentials(&mut rows, scenario, id, &files));
        add_wires(&mut rows, network);
        add_documents(&mut rows, scenario);
    }
    options.chain(rows.into_rows()).collect()
}

struct UsersFiles<'a> {
    ini: HashSet<&'a Path>,
    ned: HashSet<&'a Path>,
}

impl<'a> UsersFiles<'a> {
    fn of(scenario: &'a Scenario) -> Self {
        let (network, entries) = (&scenario.network, scenario.configuration.entries());
        let types = network.ids().flat_map(|id| {
            let chain = network[id].of_type.chain.iter();
            chain.filter(move |declared| {
                id == Network::ROOT || !scenario.types.library.is_supplied(declared)
            })
        });
        let places = types.map(|declared| &declared.definition.name.location);
        let sites = scenario.configuration.deployment.iter().map(|(_, file)| file);
        Self {
            ini: entries
                .iter()
                .map(|entry| &entry.location)
                .chain(sites)
                .map(|at| &*at.path)
                .collect(),
            ned: places.filter(|place| !is_stock(place)).map(|place| &*place.path).collect(),
        }
    }

    fn hold(&self, place: &Location) -> bool {
        self.ini.contains(&*place.path) || self.ned.contains(&*place.path)
    }
}

fn add_type(rows: &mut Rows<'_>, network: &Network, id: Id, name: &str) {
    rows.add(id, "typename", Some(&Value::Text(name.to_owned())), None, &network[id].type_set_at);
}

fn add_site(rows: &mut Rows<'_>, scenario: &Scenario, id: Id) {
    if scenario.network[id].parent == Some(Network::ROOT)
        && let Some((site, (_, file))) =
            scenario.site(id).zip(scenario.configuration.deployment.as_ref())
    {
        rows.add_text(id, "name", site.name.clone(), &Location { line: site.line, ..file.clone() });
    }
}

fn add_parameters(
    rows: &mut Rows<'_>,
    network: &Network,
    id: Id,
    is_wanted: impl Fn(&str, &Location) -> bool,
) {
    for (declared, setting) in network[id].parameters() {
        let (name, at) = (&declared.name, setting.location());
        if is_wanted(name, at) {
            rows.add(id, name, setting.value.as_deref(), varying_formula(setting), at);
        }
    }
}

/// What the user set, and the stock values that shape the results.
fn add_essentials(rows: &mut Rows<'_>, scenario: &Scenario, id: Id, files: &UsersFiles<'_>) {
    let (network, component) = (&scenario.network, &scenario.network[id]);
    let of_type = &component.of_type;
    if of_type.kind == Kind::Channel {
        // The row of its wire tells the rest.
        return add_parameters(rows, network, id, |_, at| files.ini.contains(&*at.path));
    }
    let is_essential = |found: &&Declared| ESSENTIAL_TYPES.contains(&&*found.definition.name.text);
    let essential = of_type.chain.iter().map(|declared| &**declared).find(is_essential);
    let is_top = component.parent.is_none_or(|parent| parent == Network::ROOT);
    if is_top || essential.is_some() || files.hold(&component.type_set_at) {
        add_type(rows, network, id, of_type.simple_name());
    }
    add_site(rows, scenario, id);
    let placed = of_type.is_network_node().then(|| scenario.placed(id)).flatten();
    match placed.map(|placed| placed.placement) {
        Some(Placement::Display([x, y, _], at)) => {
            rows.add_text(id, "position", format!("({x}m, {y}m), from the display string"), at);
        }
        Some(Placement::Disc { centre: [x, y, _], radius, at }) => {
            rows.add_text(id, "position", format!("within {radius}m of ({x}m, {y}m)"), at);
        }
        _ => {}
    }
    add_parameters(rows, network, id, |name, at| match name {
        _ if files.hold(at) => true,
        "initFromDisplayString" | "alohaChannelModel" => true,
        "initialX" | "initialY" => scenario.switched_on(id, "initFromDisplayString").is_none(),
        _ => essential.is_some_and(|declared| {
            declared.definition.body.parameters.iter().any(|own| own.name.text == name)
        }),
    });
}

fn add_wires(rows: &mut Rows<'_>, network: &Network) {
    let is_outer = |id: Id| network[id].parent == Some(Network::ROOT);
    for wire in network.wires.iter().filter(|wire| wire.ends.into_iter().all(is_outer)) {
        // At the end that is in a vector, like wires merge into one row.
        let [from, to] = wire.ends;
        let (one, other) = if network[from].index.is_some() { (from, to) } else { (to, from) };
        let channel = wire.channels[0].map_or("no channel".to_owned(), |id| {
            let figure = |name| network[id].setting(name)?.value.as_deref().map(shown);
            let name = network[id].of_type.simple_name().to_owned();
            let parts = [Some(name), figure("datarate"), figure("delay")];
            Vec::from_iter(parts.into_iter().flatten()).join(", ")
        });
        let index = if network[other].index.is_some() { "[]" } else { "" };
        let name = format!("wire to {}{index}", network[other].name);
        rows.add_text(one, &name, channel, &wire.location);
    }
}

fn add_documents(rows: &mut Rows<'_>, scenario: &Scenario) {
    for (id, table) in scenario.network.ids().filter_map(|id| Some((id, scenario.energy.get(&id)?)))
    {
        let supply = format!(
            "{}V, {}mA idle, {}mA busy, {}mA receiving",
            table.supply_voltage,
            table.idle_current_ma,
            table.receiver_busy_current_ma,
            table.receiver_receiving_current_ma,
        );
        rows.add_text(id, "supply", supply, &Location::whole(&table.location.path));
        let currents = table.transmit_currents.iter();
        let currents = currents.map(|row| format!("{}mA at {}dBm", row.current_ma, row.power_dbm));
        rows.add_text(id, "sending", Vec::from_iter(currents).join(", "), &table.location);
    }
    for (id, delays) in &scenario.delays {
        for rule in &delays.rules {
            let [delay, rate, drop] = [&rule.delay, &rule.datarate, &rule.drop].map(|of| &of.text);
            let name = format!("{} to {}", rule.source.text, rule.destination.text);
            let value = format!("delay {delay}, datarate {rate}, drop {drop}");
            rows.add_text(*id, &name, value, &rule.location);
        }
    }
}

fn varying_formula(setting: &Setting) -> Option<&str> {
    let is_file = matches!(setting.value.as_deref(), Some(Value::Xml(_)));
    setting
        .formula()
        .filter(|formula| !formula.expression.is_constant() && !is_file)
        .map(|formula| formula.text.as_str())
}
