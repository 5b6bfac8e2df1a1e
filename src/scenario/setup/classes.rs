//! Telling which C++ class stands behind each module, and refusing those that the engine lacks.

use foldhash::HashMap;

use super::unsupported;
use crate::formats::ned::Kind;
use crate::formats::{ErrorKind, InputError, Location};
use crate::model::Release;
use crate::physics::WAYS_TO_MOVE;
use crate::project::module_names;
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Network};
use crate::scenario::types::{Declared, Library, Type, is_stock, simple_name};

const NETWORK: &str = "network";

/// The mobilities that only LoRaWAN has.
const MOVING: &str = "LinearMobility CircleMobility RandomWaypointMobility BonnMotionMobility";

/// Types, and then the types that may stand inside them.
#[rustfmt::skip]
const NESTING: [(&str, &str); 18] = [
    ("LoRaNode LoRaGW IsotropicAntenna ConstantGainAntenna StandardHost Router InternetCloud", MOVING),
    (NETWORK, "LoRaNode LoRaGW LoRaMedium StandardHost Router InternetCloud Ipv4NetworkConfigurator"),
    ("LoRaMedium", "ConstantSpeedPropagation LoRaAnalogModel DimensionalBackgroundNoise
        LoRaLogNormalShadowing LoRaPathLossOulu LoRaHataOkumura MediumLimitCache LoRaMediumCache
        VectorCommunicationCache MapCommunicationCache LoRaNeighborCache FreeSpacePathLoss LogNormalShadowing
        RayleighFading RicianFading NakagamiFading BreakpointPathLoss SuiPathLoss TwoRayInterference"),
    ("LoRaNode", "InterfaceTable StationaryMobility LoRaNic SimpleLoRaApp"),
    ("LoRaNic", "DropTailQueue LoRaMac LoRaRadio"),
    ("LoRaRadio", "LoRaEnergyConsumer IdealEpEnergyStorage"),
    ("LoRaGW", "LoRaGWNic PacketForwarder Ipv4RoutingTable"),
    ("LoRaGWNic", "LoRaGWMac LoRaGWRadio"),
    ("LoRaRadio LoRaGWRadio", "IsotropicAntenna ConstantGainAntenna LoRaTransmitter LoRaReceiver"),
    ("LoRaTransmitter", "ScalarTransmitterAnalogModel"),
    ("LoRaReceiver", "ScalarReceiverAnalogModel"),
    ("LoRaGW StandardHost Router InternetCloud", "InterfaceTable MessageDispatcher
        StationaryMobility LoopbackInterface EthernetInterface PppInterface EthernetEncapsulation
        Ipv4NetworkLayer Udp Tcp"),
    ("StandardHost", "NetworkServerApp"),
    ("InternetCloud", "MatrixCloudDelayer"),
    ("EthernetInterface", "EthernetQueue DropTailQueue EthernetMac EthernetMacPhy"),
    ("PppInterface", "DropTailQueue Ppp"),
    ("LoopbackInterface", "Loopback"),
    ("Ipv4NetworkLayer", "Ipv4NodeConfigurator Ipv4RoutingTable Ipv4NatTable Icmp Igmpv2 Ipv4 Arp
        GlobalArp MessageDispatcher"),
];

/// The classes that there is more to read from than [the guards](super::guards) do.
const READ: &str = "LoRaNode LoRaGW LoRaMedium StandardHost Router InternetCloud SimpleLoRaApp
    StationaryMobility NetworkServerApp";

/// The modules that take part in the run, with their classes, in the order of initialisation.
/// Those that only repeat an earlier one are left out, unless they are to be read.
pub(super) fn identify(scenario: &Scenario) -> Result<Vec<(Id, &'static str)>, InputError> {
    let network = &scenario.network;
    let mut of_kind = HashMap::<Id, Option<(&str, bool)>>::default();
    let (mut classes, stock) =
        (Vec::new(), Library::stock(scenario.types.release.unwrap_or(Release::DEFAULT)));
    for id in network.modules() {
        let class = match of_kind.get(&network[id].first) {
            Some(&known) => known,
            None => {
                let around = match network[id].parent {
                    Some(parent) => of_kind[&network[parent].first].map(|(class, _)| class),
                    None => Some(NETWORK),
                };
                let class = identify_one(scenario, id, around, &stock)?;
                let is_read = |class| word_in(READ, class).or(word_in(MOVING, class)).is_some();
                let class = class.map(|class| (class, is_read(class)));
                *of_kind.entry(network[id].first).or_insert(class)
            }
        };
        let class = class.filter(|(_, is_read)| *is_read || network.model_of(id).is_none());
        classes.extend(class.map(|(class, _)| (id, class)));
    }
    Ok(classes)
}

/// None for a module that takes no part. `around` is its parent's class.
fn identify_one(
    scenario: &Scenario,
    id: Id,
    around: Option<&str>,
    stock: &Library,
) -> Result<Option<&'static str>, InputError> {
    let of_type = &scenario.network[id].of_type;
    let only_draws = of_type.name.starts_with("inet.visualizer.");
    let Some(around) = around.filter(|_| !only_draws && !of_type.is_stand_in()) else {
        return Ok(None);
    };
    if takes_no_part(scenario, id) {
        return Ok(None);
    } else if id == Network::ROOT && !of_type.chain.iter().any(|declared| names_class(declared)) {
        return Ok(Some(NETWORK));
    }
    let moves = scenario.configuration.is_lorawan();
    let found =
        class_of(of_type, around).filter(|(class, _)| moves || word_in(MOVING, class).is_none());
    let (class, declared) = found.ok_or_else(|| refusal(scenario, id))?;
    refuse_other_class(declared)?;
    refuse_fork(declared, stock).map(|()| Some(class))
}

/// Whether a module schedules no event and changes no other. Whatever would make use of it, such as
/// an obstacle loss or a mobility's `coordinateSystemModule`, is refused on its own.
fn takes_no_part(scenario: &Scenario, id: Id) -> bool {
    let (network, of_type) = (&scenario.network, &scenario.network[id].of_type);
    let is_inets = |name: &str| of_type.name.starts_with("inet.") && of_type.simple_name() == name;
    let is_bare = of_type.kind == Kind::Compound
        && !of_type.is_opaque()
        && !of_type.chain.iter().any(|own| {
            names_class(own)
                || own.name.starts_with("inet.")
                || is_stock(&own.definition.name.location)
        });
    let is_default = |name| network[id].setting(name).is_some_and(|own| own.assignment.is_default);
    let has_only_idle_parts = || {
        network
            .submodules(id)
            .all(|part| network[part].of_type.is_stand_in() || takes_no_part(scenario, part))
    };
    is_inets("SimpleGeographicCoordinateSystem")
        || is_inets("PcapRecorder")
        || is_inets("ScenarioManager") && is_default("script")
        || is_inets("NodeStatus") && is_default("initialStatus")
        || is_inets("PhysicalEnvironment")
        || id != Network::ROOT
            && is_bare
            && has_only_idle_parts()
            && !network.wires.iter().any(|wire| wire.ends.contains(&id))
}

/// The newest ancestor that the engine knows, unless a newer one brings a class of its own.
fn class_of<'a>(of_type: &'a Type, around: &str) -> Option<(&'static str, &'a Declared)> {
    let rows = NESTING.iter().filter(|(outer, _)| word_in(outer, around).is_some());
    let newest_first = of_type.chain.iter().rev();
    let mut telling = newest_first.filter_map(|declared| {
        match rows.clone().find_map(|(_, inner)| word_in(inner, &declared.definition.name.text)) {
            Some(class) => Some(Some((class, &**declared))),
            // The plugin's types stand for FLoRa's.
            None => {
                (names_class(declared) && !declared.name.starts_with("florust.")).then_some(None)
            }
        }
    });
    telling.next().flatten()
}

fn word_in(list: &'static str, word: &str) -> Option<&'static str> {
    list.contains(word).then(|| list.split_ascii_whitespace().find(|own| *own == word)).flatten()
}

pub(super) fn names_class(declared: &Declared) -> bool {
    declared.definition.body.properties.values("class").is_some()
}

fn refusal(scenario: &Scenario, id: Id) -> InputError {
    let network = &scenario.network;
    let (of_type, path) = (&network[id].of_type, network.short_path(id));
    let has_code = of_type.kind == Kind::Simple || of_type.chain.iter().any(|d| names_class(d));
    let is_supplied =
        of_type.chain.last().is_some_and(|own| scenario.types.library.is_supplied(own));
    if of_type.simple_name().ends_with("Mobility") {
        let (at, name) = (scenario.blame(&[], id), &of_type.name);
        return match scenario.configuration.is_lorawan() {
            true => at.error(format!("{path} is a `{name}`; LoRaWAN's nodes and gateways have {}, and `florust-track`", MOVING.replace(' ', ", "))),
            false => at.error(format!("florust cannot reproduce moving nodes on FLoRa's MAC without OMNeT++ ({path} is a `{name}`): {WAYS_TO_MOVE}")),
        };
    }
    let (what, kind) = match has_code && !is_supplied {
        true => ("a custom C++ module", ErrorKind::ForeignType),
        false => ("this module", ErrorKind::Other),
    };
    unsupported(scenario.blame(&[], id), format!("{what} ({path} is a `{}`)", of_type.name))
        .of_kind(kind)
}

/// A type of the name of one of FLoRa's modules may stand for any C++ class.
fn refuse_other_class(declared: &Declared) -> Result<(), InputError> {
    let (definition, name) = (&declared.definition, &declared.definition.name);
    if is_stock(&name.location) || !module_names().any(|own| own == name.text) {
        return Ok(());
    }
    let named = definition.body.properties.values("class").and_then(|values| values.first());
    let inherited = definition.extends.first().map(|base| simple_name(&base.text));
    match named.and_then(|class| class.rsplit("::").next()).or(inherited) {
        Some(class) if class.trim() != name.text => {
            let what = format!("a modified FLoRa (`{}` has the C++ class `{class}`)", name.text);
            Err(refusal_of_fork(&name.location, what))
        }
        _ => Ok(()),
    }
}

fn refusal_of_fork(at: &Location, what: String) -> InputError {
    let mut error = unsupported(at, what);
    error.cause += ", or play stock FLoRa with --as-stock";
    error
}

/// A parameter that FLoRa's own type lacks, or reads only once, is a sign of edited C++.
fn refuse_fork(declared: &Declared, stock: &Library) -> Result<(), InputError> {
    let definition = &declared.definition;
    let has_code = definition.kind == Kind::Simple || names_class(declared);
    if !has_code || is_stock(&definition.name.location) || declared.name.starts_with("inet.") {
        return Ok(());
    }
    let Some(&original) = stock.called(&definition.name.text).first() else { return Ok(()) };
    let original = stock.resolve(original)?;
    let mut own = definition.body.parameters.iter().filter(|own| own.declared_as.is_some());
    let is_volatile = |name| Some(original.parameters[original.position(name)?].volatile);
    match own.find(|own| is_volatile(&own.name.text).is_none_or(|stock| own.volatile && !stock)) {
        None => Ok(()),
        Some(added) => {
            let (of_type, name) = (&definition.name.text, &added.name.text);
            let sort = if added.volatile { "volatile parameter" } else { "parameter" };
            let what = format!("a modified FLoRa (stock `{of_type}` has no {sort} `{name}`)");
            Err(refusal_of_fork(&added.name.location, what))
        }
    }
}
