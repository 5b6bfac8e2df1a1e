//! The options and parameters that the engine knows at only one value.

use foldhash::HashMap;

use super::unsupported;
use crate::formats::InputError;
use crate::formats::expression::Value;
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Setting};
use crate::scenario::study::Configuration;
use crate::scenario::types::is_stock;

/// Each option with its value, and what any other asks for.
const OPTIONS: [(&str, &str, &str); 5] = [
    ("rngmanager-class", "cRngManager", "another manager of generators"),
    ("rng-class", "cMersenneTwister", "another generator"),
    ("scheduler-class", "cSequentialScheduler", "another scheduler"),
    ("futureeventset-class", "cEventHeap", "another event set"),
    ("parallel-simulation", "false", "a parallel simulation"),
];

/// What ties the modules of a wired host together. NED sets these, and the ini file must not.
const WIRING: &str = "interfaceTableModule routingTableModule arpModule icmpModule
    networkProtocolModule protocol routerId";

/// Classes, and parameters of theirs as `name=value`. A bare name must be left to INET. All other
/// parameters are either read, or named by `check/idle_parameters.rs`.
#[rustfmt::skip]
const PARAMETERS: [(&str, &str); 21] = [
    ("StationaryMobility LinearMobility CircleMobility RandomWaypointMobility BonnMotionMobility",
        r#"coordinateSystemModule="" subjectModule"#),
    ("LoRaRadio LoRaGWRadio", r#"initialRadioMode="off" sendRawBytes=false switchingTimes"#),
    ("LoRaGWRadio", "iAmGateway=true"),
    ("IsotropicAntenna ConstantGainAntenna", r#"mobilityModule="^.^.^.mobility""#),
    ("LoRaMac LoRaGWMac", r#"radioModule="^.radio""#),
    ("PacketForwarder NetworkServerApp", r#"localAddress="""#),
    ("LoRaMedium", "macAddressFilter=false"),
    ("ConstantSpeedPropagation", "ignoreMovementDuringTransmission=true
        ignoreMovementDuringPropagation=true ignoreMovementDuringReception=true"),
    ("MediumLimitCache LoRaMediumCache", "maxSpeed minInterferencePower minReceptionPower"),
    ("DropTailQueue EthernetQueue", "dataCapacity dropperClass comparatorClass bufferModule"),
    ("EthernetInterface", r#"address="auto" bitrate duplexMode=true"#),
    ("EthernetMac EthernetMacPhy", r#"mtu=1500B sendRawBytes=false receptionMode="auto""#),
    ("Ppp", "mtu=4470B sendRawBytes=false"),
    ("StandardHost Router InternetCloud EthernetInterface", r#"fcsMode="declared""#),
    ("EthernetEncapsulation", r#"fcsMode="declared" registerProtocol=true"#),
    ("MessageDispatcher", "forwardServiceRegistration=true forwardProtocolRegistration=true
        interfaceMapping serviceMapping protocolMapping"),
    ("Udp Ipv4", r#"crcMode="declared" checksumMode="declared" timeToLive=32
        enableTimestampOption=false"#),
    ("Ipv4RoutingTable", r#"routingFile="" netmaskRoutes="*" forwarding"#),
    ("Ipv4NatTable Ipv4NetworkConfigurator", "config"),
    ("Ipv4NodeConfigurator", "configureRoutingTable=true"),
    ("Ipv4NetworkConfigurator", "assignAddresses=true assignUniqueAddresses=true
        addStaticRoutes=true"),
];

pub(super) fn check_options(configuration: &Configuration) -> Result<(), InputError> {
    for (name, value, what) in OPTIONS {
        let Some(entry) = configuration.option(name) else { continue };
        let text = entry.as_text()?;
        // This scheduler only waits for the clock between the same events.
        let own = text
            .trim_start_matches("omnetpp::")
            .replace("cRealTimeScheduler", "cSequentialScheduler");
        if own != value {
            return Err(unsupported(&entry.location, format!("{what} (`{name} = {text}`)")));
        }
    }
    Ok(())
}

pub(super) fn check_parameters(
    scenario: &Scenario,
    classes: &[(Id, &'static str)],
) -> Result<(), InputError> {
    let mut guards = HashMap::<_, Vec<_>>::default();
    for (owners, parameters) in PARAMETERS {
        for owner in owners.split(' ') {
            let pairs =
                parameters.split_ascii_whitespace().map(|word| match word.split_once('=') {
                    Some((name, value)) => (name, Some(value)),
                    None => (word, None),
                });
            guards.entry(owner).or_default().extend(pairs);
        }
    }
    for &(id, class) in classes {
        let is_in_radio = |name: &str| class.starts_with("LoRa") && name != "protocol";
        let is_rewired = |name: &&str| {
            !is_in_radio(name)
                && scenario.network[id].setting(name).is_some_and(Setting::is_from_ini)
        };
        let rewired = WIRING.split_ascii_whitespace().filter(is_rewired).map(|name| (name, None));
        for (name, stock) in guards.get(class).into_iter().flatten().copied().chain(rewired) {
            let setting = scenario.network[id].setting(name);
            if let Some(setting) =
                setting.filter(|own| !is_inets(scenario, id, own) && departs(own, name, stock))
            {
                let text = setting.formula().map_or("", |formula| &formula.text);
                let what = format!("`{name} = {text}` in {}", scenario.network.short_path(id));
                return Err(unsupported(scenario.line_of(id, name), what));
            }
        }
    }
    Ok(())
}

/// Whether INET's own files, or the table that stands for them, give a module this value.
fn is_inets(scenario: &Scenario, module: Id, setting: &Setting) -> bool {
    let (network, at) = (&scenario.network, setting.location());
    let mut types = network.ancestry(module).flat_map(|id| &network[id].of_type.chain);
    is_stock(at)
        || types.any(|own| {
            own.name.starts_with("inet.") && own.definition.name.location.path == at.path
        })
}

fn departs(setting: &Setting, name: &str, stock: Option<&str>) -> bool {
    match (setting.value.as_deref(), stock) {
        // A unit, and then a matrix.
        (Some(Value::Text(text)), None) if name == "switchingTimes" => {
            text.split_whitespace().skip(1).any(|time| time.parse() != Ok(0.0))
        }
        // UDP's header keeps its length without a checksum.
        (Some(Value::Text(text)), Some("\"declared\"")) if text == "disabled" => false,
        (Some(Value::Text(text)), Some(stock)) => text != stock.trim_matches('"'),
        (Some(value), Some(stock)) => value.to_string() != stock,
        _ => true,
    }
}
