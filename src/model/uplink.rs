//! An uplink as the network server gets it.

use super::{Address, Channel, Error, Watts};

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
    /// The gateway's [`Snir::min`](super::Snir::min), a linear ratio.
    pub snir: f64,
    /// The power at the gateway.
    pub rssi_dbm: f64,
    /// `ADRACKReq`: the node asks for a command now.
    pub requests_adr: bool,
}

impl Uplink {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (field, value) in [("SNIR", self.snir), ("transmit power", self.transmitted.0)] {
            if !(value > 0.0 && value < f64::INFINITY) {
                return Err(Error::Uplink { field, value });
            }
        }
        Ok(())
    }
}
