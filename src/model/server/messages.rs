//! What goes into the server and what comes out.

use super::super::{Address, AdrCommand, Channel, FrameId, GatewayId, Instant};
use super::series::{Series, VectorId};

/// An ADR command on its way to a node.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Downlink {
    /// The gateway with the best SNIR; of equals, the one whose copy came first.
    pub gateway: GatewayId,
    /// The addressee.
    pub node: Address,
    /// The channel of the uplink that it answers.
    pub channel: Channel,
    /// FLoRa's `LoRaCR`, which the server leaves at zero (the `downlink-coding-rate` oddity).
    pub coding_rate: u8,
    /// The gateway's transmit power.
    pub power_mw: f64,
    /// The size of the MAC header.
    pub header_bytes: u32,
    /// The size of the command.
    pub payload_bytes: u32,
    /// What the node is told.
    pub command: AdrCommand,
}

/// Something that the server's caller has to do.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Effect {
    /// Call [`handle_deadline`](super::Server::handle_deadline) later.
    Wake {
        /// When.
        at: Instant,
        /// For which frame.
        frame: FrameId,
    },
    /// Emit `LoRa_ServerPacketReceived`.
    Delivered,
    /// Add to the RSSI histogram. The value is the first copy's, not the best's.
    Rssi {
        /// The value.
        dbm: f64,
    },
    /// Record a vector's sample. OMNeT++ drops those of the warm-up period.
    Sample {
        /// Which vector; [`vector_name`](super::Server::vector_name) names it.
        vector: VectorId,
        /// The value.
        value: f64,
    },
    /// Send a frame.
    Downlink(Downlink),
    /// Record a scalar. Names can repeat.
    Scalar {
        /// FLoRa's name for it.
        name: String,
        /// The value.
        value: f64,
    },
    /// Record the RSSI histogram.
    RssiHistogram {
        /// FLoRa's name for it.
        name: &'static str,
    },
}

impl Series {
    pub(super) fn sample(self, node: usize, value: f64) -> Effect {
        Effect::Sample { vector: VectorId { node, series: self }, value }
    }
}
