//! The traps on the way from a gateway to the network server and back.

use std::collections::{BTreeSet, HashMap};

use super::findings::{FindingKind, Findings};
use crate::formats::Location;
use crate::formats::xml::CloudDelays;
use crate::scenario::addresses::{is_module, lacks_address};
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Network};

/// Two devices of which the first sends to the second.
type Flow = [Id; 2];

pub(super) fn inspect(scenario: &Scenario, findings: &mut Findings) {
    let groups = wired_groups(&scenario.network, None);
    let mut flows = BTreeSet::new();
    for forwarder in scenario.all("PacketForwarder") {
        if let Some((kind, line, message)) = follow(scenario, forwarder, &groups, &mut flows) {
            let at = scenario.blame(line.as_slice(), forwarder);
            findings.add_once(kind, at, "forwarder", &message);
        }
    }
    for (delayer, delays) in &scenario.delays {
        if let Some(cloud) = scenario.network[*delayer].parent {
            cloud_rules(&scenario.network, cloud, delays, &flows, findings);
        }
    }
}

/// For each wired module, one module that stands for all that it can reach around `obstacle`.
fn wired_groups(network: &Network, obstacle: Option<Id>) -> HashMap<Id, Id> {
    let mut neighbours = HashMap::<Id, Vec<Id>>::new();
    for [one, other] in network.wires.iter().map(|wire| wire.ends) {
        let is_open = obstacle != Some(one) && obstacle != Some(other);
        neighbours.entry(one).or_default().extend(is_open.then_some(other));
        neighbours.entry(other).or_default().extend(is_open.then_some(one));
    }
    let mut groups = HashMap::new();
    for &start in neighbours.keys() {
        let mut open = vec![start];
        while let Some(id) = open.pop() {
            groups.entry(id).or_insert_with(|| {
                open.extend(&neighbours[&id]);
                start
            });
        }
    }
    groups
}

/// Notes the traffic that a forwarder causes, up to the first fault on its way.
fn follow<'a>(
    scenario: &'a Scenario,
    forwarder: Id,
    groups: &HashMap<Id, Id>,
    flows: &mut BTreeSet<Flow>,
) -> Option<(FindingKind, Option<&'a Location>, String)> {
    let (network, gateway) = (&scenario.network, scenario.device(forwarder)?);
    let name = network.short_path(gateway);
    let addresses = scenario.text(forwarder, "destAddresses")?;
    let aborts = |line, message| Some((FindingKind::Aborts, Some(line), message));
    let Some(address) = addresses.value.split_whitespace().next() else {
        let hint = "set its `packetForwarder.destAddresses`";
        return aborts(addresses.at, format!("FLoRa crashes once {name} hears a frame: {hint}"));
    };
    let mut named = addresses.value.split_whitespace().filter(|address| is_module(address));
    if let Some(address) = named.find(|address| network.module_at(forwarder, address).is_none()) {
        let cause = format!("{name} forwards to `{address}`, and there is no such module");
        return aborts(addresses.at, format!("FLoRa aborts at start-up: {cause}"));
    }
    let host = network.module_at(forwarder, address).filter(|_| is_module(address))?;
    if let Some((unconfigured, at)) = scenario.unconfigured().next() {
        let host = network.short_path(unconfigured);
        let message = format!(
            "{host} gets no address and no routes, so FLoRa ends normally and delivers nothing through it: delete this line"
        );
        return Some((FindingKind::NoTraffic, Some(at), message));
    } else if let Some((line, cause)) = lacks_address(scenario, host) {
        return aborts(line, format!("FLoRa aborts once {name} forwards a frame: {cause}"));
    }
    if groups.get(&gateway).is_none_or(|group| groups.get(&host) != Some(group)) {
        let message = format!("no wire leads from {name} to {address}");
        return Some((FindingKind::NoTraffic, None, message));
    }
    flows.insert([gateway, host]);

    let (uplink, downlink) =
        (scenario.number(forwarder, "destPort")?, scenario.number(forwarder, "localPort")?);
    let mut apps = network.submodules(host).filter(|&id| network[id].name == "app");
    let listens =
        |&app: &Id| scenario.number(app, "localPort").is_none_or(|port| port.value == uplink.value);
    let Some(server) = apps.find(listens) else {
        let cause = format!("no app of {address} listens on port {}", uplink.value);
        return aborts(uplink.at, format!("FLoRa aborts once {name} forwards a frame: {cause}"));
    };
    scenario.switched_on(server, "evaluateADRinServer")?;
    flows.insert([host, gateway]);
    let answers = scenario.number(server, "destPort")?;
    let cause = match answers.value {
        ..0.0 => "the server has no `destPort`".to_owned(),
        port if port == downlink.value => return None,
        port => format!("it goes to port {port}, and {name} listens on {}", downlink.value),
    };
    let at = scenario.blame(&[answers.at, downlink.at], server);
    aborts(at, format!("FLoRa aborts at the first ADR command: {cause}"))
}

impl Scenario {
    /// The hosts and routers that ask no configurator, each with the line that says so.
    pub(in crate::scenario) fn unconfigured(&self) -> impl Iterator<Item = (Id, &Location)> {
        self.all("Ipv4NodeConfigurator").filter_map(|own| {
            let set =
                self.text(own, "networkConfiguratorModule").filter(|set| set.value.is_empty())?;
            Some((self.device(own)?, set.at))
        })
    }
}

/// The cloud knows packets by the modules at its own wires, not by their senders.
fn cloud_rules(
    network: &Network,
    cloud: Id,
    delays: &CloudDelays,
    flows: &BTreeSet<Flow>,
    findings: &mut Findings,
) {
    let ends = network.wires.iter().flat_map(|wire| [wire.ends, [wire.ends[1], wire.ends[0]]]);
    let outward = ends.filter(|&[own, other]| own == cloud && network[other].parent != Some(cloud));
    let neighbours: Vec<_> = outward.map(|[_, other]| other).collect();
    if neighbours.iter().any(|&id| !network[id].of_type.is_network_node()) {
        return;
    }
    let paths: Vec<_> = neighbours.iter().map(|&id| network.path(id)).collect();
    for rule in &delays.rules {
        let ends = [&rule.source, &rule.destination];
        if ends.iter().any(|end| !paths.iter().any(|path| end.matches(path))) {
            let names = neighbours.iter().take(3).map(|&id| network.short_path(id));
            let message = format!(
                "this rule matches no traffic: `src` and `dest` name the cloud's neighbours, \
                 such as {}",
                Vec::from_iter(names).join(", ")
            );
            findings.add(FindingKind::File, &rule.location, "", &message);
        }
    }

    // Where a side has several ways into the cloud, only the routing tables tell which is taken.
    let groups = wired_groups(network, Some(cloud));
    let mut entrances = HashMap::<Id, Option<&str>>::new();
    for (neighbour, path) in neighbours.iter().zip(&paths) {
        entrances.entry(groups[neighbour]).and_modify(|only| *only = None).or_insert(Some(path));
    }
    let entrance = |device| *entrances.get(groups.get(&device)?)?;
    let crossings = flows.iter().filter_map(|&[from, to]| entrance(from).zip(entrance(to)));
    let mut rules =
        crossings.filter(|(from, to)| from != to).map(|(from, to)| delays.rule_for(from, to));
    if let Some(error) = rules.find_map(Result::err) {
        let message = format!("INET aborts at the first such packet: {}", error.cause);
        findings.add(FindingKind::Aborts, &error.location(), "", &message);
    }
}
