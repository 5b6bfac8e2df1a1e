//! Everything that can happen. Except at sleeping radios, each of OMNeT++'s events has its twin
//! here, also one that only passes a packet on, since it decides ties and later events' numbers.

use super::air::Transmission;
use super::backhaul::Packet;
use super::depot::Parcel;
use super::ledger::Ticket;
use crate::model::{Channel, Downlink, FrameId, SignalPart, Uplink, Watts};
use crate::scenario::setup::Socket;

/// Each number is a place among the run's radios, nodes, gateways or servers.
#[derive(Clone, Copy)]
pub(super) enum Event {
    /// An app opens its UDP socket.
    Bind,
    /// The medium forgets the transmissions that can no longer interfere.
    Sweep,
    /// No event of its own, but the rest of the one that has sent the transmission.
    Launch(Transmission),
    /// A transmission reaches a radio.
    Arrival(Transmission, u32),
    /// A part of it, or the whole, ends there.
    PartEnded(Transmission, u32, SignalPart),
    /// A node's app makes a frame.
    AppTimer(u32),
    Node(u32, NodeEvent),
    Gateway(u32, GatewayEvent),
    Server(u32, ServerEvent),
    /// The number is a device's at the UDP and IP layers, and a port's below them.
    Wire(Stage, u32, Packet),
    /// A port has sent a packet.
    Sent(u32),
    /// The gap after an Ethernet frame is over.
    GapOver(u32),
}

#[derive(Clone, Copy)]
pub(super) enum NodeEvent {
    Queued(Ticket),
    ToRadio(Ticket),
    SentPart,
    MacTimer,
    /// A frame was received that is not for this node.
    ToMac,
    CommandToMac(Parcel<Answer>),
    ToApp(Parcel<Answer>),
    /// The MAC passes up a frame of the second window without unwrapping it.
    WrappedToApp,
}

#[derive(Clone, Copy)]
pub(super) enum GatewayEvent {
    UpToMac(Parcel<Relayed>),
    /// Another gateway's frame was received.
    StrayToMac,
    UpToForwarder(Parcel<Relayed>),
    DownToForwarder(Parcel<Answer>),
    DownToMac(Parcel<Answer>),
    DownToRadio(Parcel<Answer>),
    Sent,
    PauseOver,
}

#[derive(Clone, Copy)]
pub(super) enum ServerEvent {
    Arrived(Parcel<Relayed>),
    Deadline(Ticket),
}

/// A packet's way through a device, from the top down and up again.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    UdpDown,
    IpDown,
    /// The cloud releases a packet towards this port.
    Delayed,
    Wrap,
    Enqueue,
    Arrive,
    Unwrap,
    /// At the IP layer or ARP, from this port.
    Up,
    UdpUp,
}

/// An uplink as a node's app makes it.
#[derive(Clone, Copy)]
pub(super) struct Report {
    /// The MAC fills in the sequence number.
    pub(super) frame: FrameId,
    pub(super) channel: Channel,
    pub(super) power: Watts,
    pub(super) requests_adr: bool,
    pub(super) bytes: u32,
}

/// An uplink as one gateway heard it.
#[derive(Clone, Copy)]
pub(super) struct Relayed {
    pub(super) ticket: Ticket,
    pub(super) uplink: Uplink,
    pub(super) bytes: u32,
    /// The forwarder fills it in.
    pub(super) to: Socket,
}

/// A downlink on its way from a server.
#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub(super) server: usize,
    pub(super) to: Socket,
    pub(super) downlink: Downlink,
}

impl Stage {
    pub(super) fn at(self, place: usize, packet: Packet) -> Event {
        Event::Wire(self, place as u32, packet)
    }
}
