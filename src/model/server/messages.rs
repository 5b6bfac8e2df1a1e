//! What goes into the server and what comes out.

use super::super::{Address, AdrCommand, Channel, Error, Instant, Watts};
use super::VectorId;

/// The caller's own number for a gateway.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct GatewayId(pub u32);

/// What all copies of one frame share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct FrameId {
    /// The sender.
    pub node: Address,
    /// The sender's count of its frames.
    pub sequence: i32,
}

/// One gateway's copy of a node's frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Uplink {
    /// Which frame it is.
    pub frame: FrameId,
    /// Who forwarded it.
    pub gateway: GatewayId,
    /// What it was sent on.
    pub channel: Channel,
    /// The node's transmit power.
    pub transmitted: Watts,
    /// The gateway's [`Snir::min`](super::super::Snir::min), a linear ratio.
    pub snir: f64,
    /// The power at the gateway.
    pub rssi_dbm: f64,
    /// `ADRACKReq`: the node asks for a command now.
    pub requests_adr: bool,
}

impl Uplink {
    pub(super) fn validate(&self) -> Result<(), Error> {
        for (field, value) in [("SNIR", self.snir), ("transmit power", self.transmitted.0)] {
            if !(value > 0.0 && value < f64::INFINITY) {
                return Err(Error::Uplink { field, value });
            }
        }
        Ok(())
    }
}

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
