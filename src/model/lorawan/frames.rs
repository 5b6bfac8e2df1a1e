//! What a frame says, and how long it lasts. No content is kept that decides nothing.

use super::Micros;
use super::region::Rate;
use crate::model::{Channel, FrameFormat, Hertz, SpreadingFactor};

/// MHDR, DevAddr, FCtrl, FCnt and MIC.
const HEADER_BYTES: u8 = 12;
pub(super) const JOIN_REQUEST_BYTES: u8 = 23;
/// Without and with a list of channels.
pub(super) const JOIN_ACCEPT_BYTES: [u8; 2] = [17, 33];
/// More bytes of commands do not fit beside a payload, and go on port 0 in its place.
pub(super) const MOST_OPTION_BYTES: u8 = 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tuning {
    pub(crate) khz: u32,
    pub(crate) rate: Rate,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum UplinkKind {
    #[default]
    Join,
    Unconfirmed,
    Confirmed,
}

/// One transmission of a device.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Uplink {
    pub(crate) kind: UplinkKind,
    /// From one. A join request has none.
    pub(crate) counter: u32,
    /// Which transmission of the frame it is, from one.
    pub(crate) attempt: u8,
    /// The application's. An empty frame only acknowledges, answers or opens windows.
    pub(crate) payload_bytes: u8,
    pub(crate) bytes: u8,
    pub(super) has_adr: bool,
    pub(super) requests_adr_ack: bool,
    pub(super) has_ack: bool,
    /// Whether its last LinkADRAns accepts.
    pub(super) link_adr_answer: Option<bool>,
    pub(super) has_dwell_answer: bool,
    pub(super) channel: u8,
    pub(crate) rate: u8,
    pub(crate) power_dbm: i8,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Downlink {
    pub(crate) is_join_accept: bool,
    pub(crate) counter: u32,
    pub(crate) bytes: u8,
    pub(crate) is_confirmed: bool,
    pub(crate) has_ack: bool,
    /// FPending: the server has more.
    pub(super) has_more: bool,
    /// The number of the application's message that it holds.
    pub(crate) message: Option<u32>,
    /// TxParamSetupReq, for the uplinks' dwell time.
    pub(super) dwell: Option<bool>,
    /// One block.
    pub(super) link_adr: Vec<LinkAdrReq>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct LinkAdrReq {
    /// None keeps the device's.
    pub(super) rate: Option<u8>,
    pub(super) power: Option<u8>,
    /// Zero stands for one.
    pub(super) transmissions: u8,
    /// What the mask is of.
    pub(super) control: u8,
    pub(super) mask: u16,
}

/// A command that a device owes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    LinkAdr {
        is_accepted: bool,
    },
    /// TxParamSetupAns, which is repeated until a downlink comes.
    Dwell,
}

impl Uplink {
    /// Of a frame with this payload and no command.
    pub(crate) fn bytes_for(payload_bytes: u8) -> u8 {
        frame_bytes(payload_bytes, true)
    }
}

impl Answer {
    pub(super) fn bytes(self) -> u8 {
        if self == Self::Dwell { 1 } else { 2 }
    }
}

impl Downlink {
    pub(super) fn command_bytes(&self) -> u8 {
        5 * self.link_adr.len() as u8 + 2 * u8::from(self.dwell.is_some())
    }
}

/// `has_port` if there is a payload, or commands in its place.
pub(super) fn frame_bytes(content_bytes: u8, has_port: bool) -> u8 {
    HEADER_BYTES + u8::from(has_port) + content_bytes
}

impl Rate {
    pub(crate) fn symbol(self) -> Micros {
        (1000 << self.sf) / Micros::from(self.bandwidth_khz)
    }

    /// Downlinks have no CRC.
    pub(crate) fn airtime(self, bytes: u8, is_uplink: bool) -> Micros {
        let Channel { sf, bandwidth, .. } = Tuning { khz: 0, rate: self }.channel();
        let format = FrameFormat { has_crc: is_uplink, ..FrameFormat::default() };
        let seconds = format.airtime_s(sf, bandwidth, bytes.into());
        (1e6 * seconds.expect("the formula takes every rate and size of LoRaWAN")).round() as Micros
    }
}

impl Tuning {
    pub(crate) fn channel(self) -> Channel {
        let [frequency, bandwidth] =
            [self.khz, self.rate.bandwidth_khz.into()].map(|khz| Hertz(1e3 * f64::from(khz)));
        let sf = SpreadingFactor::LORAWAN[usize::from(self.rate.sf) - 7];
        Channel { frequency, bandwidth, sf }
    }
}
