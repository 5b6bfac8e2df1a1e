//! Everything that can happen. Except at sleeping radios, each of OMNeT++'s events has its twin
//! here, also one that only passes a packet on, since it decides ties and later events' numbers.

use super::air::Transmission;
use super::backhaul::Packet;
use super::ledger::Ticket;
use crate::model::{AdrCommand, Channel, Downlink, FrameId, SignalPart, Uplink, Watts};
use crate::scenario::setup::Socket;

pub(super) enum Event {
    /// An app opens its UDP socket.
    Bind,
    /// The medium forgets the transmissions that can no longer interfere.
    Sweep,
    /// A transmission reaches a radio.
    Arrival(Transmission, usize),
    /// A part of it, or the whole, ends there.
    PartEnded(Transmission, usize, SignalPart),
    /// A node's app makes a frame.
    AppTimer(usize),
    Node(usize, NodeEvent),
    Gateway(usize, GatewayEvent),
    Server(usize, ServerEvent),
    Wire(WireEvent),
}

pub(super) enum NodeEvent {
    Queued(Ticket),
    ToRadio(Ticket),
    SentPart,
    /// By [its number](crate::model::class_a::State::timer).
    MacTimer(usize),
    /// A frame was received; it has a command if it is for this node.
    ToMac(Option<Box<AdrCommand>>),
    ToApp(Box<AdrCommand>),
    /// The MAC passes up a frame of the second window without unwrapping it.
    WrappedToApp,
}

pub(super) enum GatewayEvent {
    /// A frame was received; it is another gateway's unless it is an uplink.
    UpToMac(Option<Box<Relayed>>),
    UpToForwarder(Box<Relayed>),
    DownToForwarder(Box<Downlink>),
    DownToMac(Box<Downlink>),
    DownToRadio(Box<Downlink>),
    Sent,
    PauseOver,
}

pub(super) enum ServerEvent {
    Arrived(Box<Relayed>),
    Deadline(Ticket),
}

/// A packet's way through a device, from the top down and up again. The number is a device's at
/// the UDP and IP layers and a port's below them.
pub(super) enum WireEvent {
    UdpDown(usize, Packet),
    IpDown(usize, Packet),
    /// The cloud releases a packet towards this port.
    Delayed(usize, Packet),
    Wrap(usize, Packet),
    Enqueue(usize, Packet),
    Sent(usize),
    GapOver(usize),
    Arrive(usize, Packet),
    Unwrap(usize, Packet),
    /// At the IP layer or ARP, from this port.
    Up(usize, Packet),
    UdpUp(Packet),
}

/// An uplink as a node's app makes it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Report {
    /// The MAC fills in the sequence number.
    pub(super) frame: FrameId,
    pub(super) channel: Channel,
    pub(super) power: Watts,
    pub(super) requests_adr: bool,
    pub(super) bytes: u32,
}

/// An uplink as one gateway heard it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Relayed {
    pub(super) ticket: Ticket,
    pub(super) uplink: Uplink,
    pub(super) bytes: u32,
    /// The forwarder fills it in.
    pub(super) to: Socket,
}

/// A downlink on its way from a server to a gateway.
pub(super) struct Answer {
    pub(super) server: usize,
    pub(super) to: Socket,
    pub(super) downlink: Downlink,
}

impl From<WireEvent> for Event {
    fn from(event: WireEvent) -> Self {
        Self::Wire(event)
    }
}
