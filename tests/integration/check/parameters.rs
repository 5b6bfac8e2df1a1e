//! Every parameter of the stock network is honoured, refused, or named as having no effect.
//! `tests/omnetpp/engine.rs` shows that the named ones have none in the real FLoRa.

use crate::parameter_walk::{Change, Walk, changes_in};
use crate::support::{Workspace, reference};

/// Those that FLoRa's and INET's C++ reads, or that shape the network in NED.
const HONOURED: &str = "numberOfNodes numberOfGateways numApps numEthInterfaces numPppInterfaces
    numLoInterfaces hasTcp hasUdp hasStatus recordPcap numPcapRecorders forwarding routingTableType length delay
    deploymentType maxGatewayDistance gatewayX gatewayY initialX initialY initialZ initFromDisplayString
    constraintAreaMinX constraintAreaMinY constraintAreaMinZ constraintAreaMaxX constraintAreaMaxY
    constraintAreaMaxZ numberOfPacketsToSend timeToFirstPacket timeToNextPacket initialLoRaTP
    initialLoRaCF initialLoRaSF initialLoRaBW initialLoRaCR initialUseHeader evaluateADRinNode dataSize
    localPort destPort evaluateADRinServer headerLength adrMethod adrDeviceMargin packetCapacity
    energyDetection alohaChannelModel separateTransmissionParts separateReceptionParts
    offPowerConsumption propagationSpeed d0 gamma sigma radioModeFilter listeningFilter
    recordTransmissionLog recordReceptionLog minInterferenceTime maxTransmissionDuration
    maxCommunicationRange maxInterferenceRange retryTimeout cacheTimeout energySourceModule";

/// The list is real FLoRa 1.3.0's, whose INET has the most parameters.
#[test]
fn no_parameter_is_passed_over_in_silence() {
    let workspace = Workspace::new();
    let walk = Walk { folder: &workspace.path(""), release: "1.3.0" };
    let changes = changes_in(&reference("1.3.0", "WithParameters-0.sca"));
    assert!(changes.len() > 400, "{}", changes.len());
    let is_honoured = |own: &Change| {
        HONOURED.split_whitespace().any(|name| own.line.contains(&format!(".{name} = ")))
    };
    let (named, silent) = walk.sort(changes.into_iter().filter(|own| !is_honoured(own)));
    assert_eq!(Vec::from_iter(silent.iter().map(|change| &change.line)), [""; 0]);
    assert!(named.len() > 180, "{}", named.len());
    assert_eq!(walk.play(&named).unwrap(), walk.play(&[]).unwrap());
}
