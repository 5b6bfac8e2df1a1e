//! FLoRa's modules and files, and the digests of their code in each release.

use crate::formats::Digest;

/// What stands in for a module inside OMNeT++.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Adapter {
    /// Its file in `cpp/omnetpp/adapters`, without the ending.
    pub(crate) unit: &'static str,
    pub(crate) purpose: Purpose,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Those that FLoRa makes too, so that they can be shadowed.
    Decisions,
    /// florust's own physics.
    Physics,
    /// `florust-medium = fast`.
    Medium,
}

pub(super) struct StockModule {
    /// The name of its class, of its NED type and of its two files.
    pub(super) name: &'static str,
    pub(super) adapter: Option<Adapter>,
    /// The other classes whose code Rust's decisions stand in for.
    pub(super) helpers: &'static [&'static str],
}

const fn left(name: &'static str) -> StockModule {
    StockModule { name, adapter: None, helpers: &[] }
}

const fn taken(name: &'static str, unit: &'static str, purpose: Purpose) -> StockModule {
    StockModule { adapter: Some(Adapter { unit, purpose }), ..left(name) }
}

pub(super) const MODULES: [StockModule; 17] = [
    StockModule {
        helpers: &["LoRaReception", "LoRaReceptionAnalogModel"],
        ..taken("LoRaReceiver", "receiver", Purpose::Decisions)
    },
    StockModule {
        helpers: &[
            "LoRaReception",
            "LoRaReceptionAnalogModel",
            "LoRaTransmission",
            "LoRaTransmissionAnalogModel",
        ],
        ..taken("LoRaAnalogModel", "analog_model", Purpose::Decisions)
    },
    taken("LoRaLogNormalShadowing", "log_normal", Purpose::Decisions),
    taken("LoRaPathLossOulu", "oulu", Purpose::Decisions),
    taken("LoRaHataOkumura", "hata", Purpose::Decisions),
    taken("NetworkServerApp", "server", Purpose::Decisions),
    taken("LoRaTransmitter", "transmitter", Purpose::Physics),
    taken("LoRaGWRadio", "gateway_radio", Purpose::Physics),
    taken("LoRaGWMac", "gateway_mac", Purpose::Physics),
    taken("SimpleLoRaApp", "node_app", Purpose::Physics),
    taken("LoRaEnergyConsumer", "energy_consumer", Purpose::Physics),
    left("LoRaMac"),
    left("LoRaRadio"),
    left("PacketForwarder"),
    taken("LoRaMedium", "medium", Purpose::Medium),
    left("LoRaMediumCache"),
    left("LoRaNeighborCache"),
];

/// No run of stock FLoRa uses these classes.
pub(super) const UNUSED: [&str; 3] =
    ["LoRaModulation", "LoRaMacControlInfo", "LoRaRadioControlInfo"];

/// One state of one of FLoRa's files.
pub(super) struct Row {
    /// Below `src`.
    pub(super) path: &'static str,
    digest: &'static str,
    /// The releases that have the file in this state, separated by blanks.
    releases: &'static str,
}

impl Row {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let lines = include_str!("digests.txt").lines().filter(|line| !line.starts_with('#'));
        lines.filter_map(|line| {
            let (digest, rest) = line.split_once(' ')?;
            let (path, releases) = rest.split_once(' ')?;
            Some(Self { path, digest, releases })
        })
    }

    pub(super) fn name(&self) -> &'static str {
        self.path.rsplit('/').next().unwrap_or(self.path)
    }

    pub(super) fn is_in(&self, release: &str) -> bool {
        self.releases.split(' ').any(|own| own == release)
    }

    pub(super) fn has(&self, digest: Digest) -> bool {
        digest.short() == self.digest
    }
}

/// The name of the class that a file is for.
pub(super) fn class_of(file_name: &str) -> &str {
    file_name.split('.').next().unwrap_or(file_name)
}

/// The names of FLoRa's modules that have C++.
pub(crate) fn module_names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|module| module.name)
}
