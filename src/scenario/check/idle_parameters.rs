//! The parameters that FLoRa's network has, and that change none of its results.

use std::collections::{BTreeMap, HashSet};

use super::findings::{FindingKind, Findings};
use crate::formats::Location;
use crate::scenario::loaded::Scenario;
use crate::scenario::setup::has_only_stock_modules;

const FOR_DISPLAY: &str = "it only changes what is shown or printed";

/// Types, parameters of theirs, and what holds instead. An empty list of types stands for any.
#[rustfmt::skip]
const IDLE: [(&str, &str, &str); 20] = [
    ("", "displayStringTextFormat displayAddresses updateDisplayString updateFromDisplayString
        displayCommunicationRange displayInterferenceRange enabledLineStyle disabledLineStyle
        disabledIcon osgModel osgModelColor canvasImage canvasImageColor dumpTopology dumpLinks
        dumpAddresses dumpRoutes dumpConfig networkSizeX networkSizeY", FOR_DISPLAY),
    ("", "stopOperationExtraTime stopOperationTimeout", "no host is ever stopped"),
    ("StationaryMobility", "initialLatitude initialLongitude initialAltitude",
        "without a coordinate system, `initialX` and `initialY` place a device"),
    ("StationaryMobility", "initialHeading initialElevation initialBank", "these antennas have no direction"),
    ("LoRaMac LoRaGWMac", "useAck ackLength ackTimeout retryLimit", "FLoRa acknowledges and repeats no frame"),
    ("LoRaMac LoRaGWMac", "sifsTime slotTime difsTime cwMin cwMax cwMulticast", "FLoRa senses no carrier, and sends at once"),
    ("LoRaMac LoRaGWMac", "mtu fcsMode interfaceTableModule queueModule maxQueueSize prioritizeByUP", "FLoRa's MACs do not read it"),
    ("LoRaGWMac", "headerLength", "a downlink has the server's `headerLength`"),
    ("LoRaNic LoRaGWNic LoRaRadio LoRaGWRadio", "energySourceModule interfaceTableModule", "only a node's energy consumer draws energy"),
    ("LoRaRadio LoRaGWRadio LoRaTransmitter LoRaReceiver ScalarTransmitterAnalogModel
        ScalarReceiverAnalogModel MediumLimitCache", "centerFrequency bandwidth bitrate codeRate modulation
        power defaultCenterFrequency defaultBandwidth signalAnalogRepresentation",
        "a frame has the `initialLoRa` settings of its node's app"),
    ("LoRaReceiver ScalarReceiverAnalogModel", "sensitivity defaultSensitivity snirThreshold snirThresholdMode
        ignoreInterference", "FLoRa decides by its table of sensitivity and by collisions"),
    ("LoRaRadio IsotropicAntenna LoRaAnalogModel LoRaMedium MediumLimitCache", "iAmGateway numAntennas
        ignorePartialInterference physicalEnvironmentModule signalAnalogRepresentation
        maxTransmissionPower maxAntennaGain sameTransmissionStartTimeCheck", "nothing in FLoRa's radios and medium depends on it"),
    ("DimensionalBackgroundNoise", "power gainFunctionCacheLimit timeGains frequencyGains
        timeGainsNormalization frequencyGainsNormalization", "FLoRa takes its sensitivity table for the noise"),
    ("LoRaLogNormalShadowing LoRaPathLossOulu LoRaHataOkumura", "alpha systemLoss", "FLoRa's path losses have parameters of their own"),
    ("LoRaEnergyConsumer", "sleepPowerConsumption switchingPowerConsumption receiverIdlePowerConsumption
        receiverBusyPowerConsumption receiverReceivingPowerConsumption
        receiverReceivingPreamblePowerConsumption receiverReceivingHeaderPowerConsumption
        receiverReceivingDataPowerConsumption transmitterIdlePowerConsumption
        transmitterTransmittingPowerConsumption transmitterTransmittingPreamblePowerConsumption
        transmitterTransmittingHeaderPowerConsumption transmitterTransmittingDataPowerConsumption",
        "FLoRa takes its currents from the energy file"),
    ("LoRaGW", "numUdpApps udpType networkLayerType", "it is left over from INET 3"),
    ("Igmpv2 Tcp Loopback LoopbackInterface Icmp", "*", "FLoRa's traffic does not pass through this module"),
    ("StandardHost Router InternetCloud Ipv4NetworkLayer", "multicastForwarding", "FLoRa sends no multicast"),
    ("EthernetMac EthernetMacPhy Ppp Udp Ipv4 Ipv4RoutingTable Arp", "promiscuous allowNonstandardBitrate icmpv6Module
        defaultMulticastLoop useAdminDist multicastTimeToLive fragmentTimeout limitedBroadcast
        directBroadcastInterfaces enableLocalOutMulticastRouting maxLifetime retryCount
        proxyArpInterfaces", "FLoRa sends only small datagrams to single hosts, over wires that lose none"),
    ("Ipv4NetworkConfigurator", "minLinkWeight configureIsolatedNetworksSeparatly addDefaultRoutes
        addSubnetRoutes addDirectRoutes optimizeRoutes updateRoutes", "a network without a loop has one route between two hosts"),
];

/// Warns of each line of the ini file that sets nothing else. Any other module may read these
/// parameters, and so may a formula. The rows of `further` go first.
pub(super) fn inspect(
    scenario: &Scenario,
    further: &[(&str, &str, &str)],
    findings: &mut Findings,
) {
    let flora = scenario.types.project.as_ref().and_then(|project| project.flora.as_ref());
    let is_edited = flora.is_some_and(|own| !own.edits.is_empty()) && !scenario.types.is_as_stock;
    if is_edited || !has_only_stock_modules(scenario) {
        return;
    }
    let network = &scenario.network;
    // By line: its first parameter, if all that it sets are idle.
    let mut lines = BTreeMap::<&Location, Option<(&str, &str)>>::new();
    for component in network.distinct().map(|id| &network[id]) {
        for (declared, setting) in component.parameters().filter(|(_, own)| own.is_from_ini()) {
            let has = |list: &str, word: &str| list.split_ascii_whitespace().any(|own| own == word);
            let is_meant = |(types, names, _): &&(&str, &str, &str)| {
                (*names == "*" || has(names, &declared.name))
                    && (types.is_empty()
                        || types.split_ascii_whitespace().any(|own| component.of_type.is_a(own)))
            };
            let known = lines.entry(setting.location()).or_insert(Some((&declared.name, "")));
            // A parameter without a default has to be set, whatever its effect.
            let usual =
                || IDLE.iter().find(is_meant).filter(|_| declared.binding.assignment.is_some());
            let row = known.and_then(|_| further.iter().find(is_meant).or_else(usual));
            *known = known.zip(row).map(|((name, first), (.., instead))| {
                (name, if first.is_empty() { instead } else { first })
            });
        }
    }
    let formulas = scenario.configuration.entries().iter().map(|entry| entry.value.as_str());
    let words = HashSet::<_>::from_iter(
        formulas.flat_map(|text| text.split(|own: char| !own.is_alphanumeric())),
    );
    for (at, (name, instead)) in lines.into_iter().filter_map(|(at, idle)| Some((at, idle?))) {
        if !words.contains(name) && !findings.has(FindingKind::IgnoredParameter, at) {
            let message = format!("`{name}` has no effect on the results: {instead}");
            findings.add_once(FindingKind::IgnoredParameter, at, name, &message);
        }
    }
}
