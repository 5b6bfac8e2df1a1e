//! Everything that can happen. Each of OMNeT++'s events has its twin here, also one that only
//! passes a packet on, since it decides ties and the numbers of later events.

use super::frame_log::RowId;
use super::store::Handle;
use super::uplink_tracker::UplinkId;
use crate::model::{Downlink, Instant, SignalPart, Uplink};
use crate::scenario::setup::Socket;

/// A transmission's number in the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TransmissionId(pub(super) u64);

/// Each number is a place among the run's radios, nodes, gateways or servers.
#[derive(Clone, Copy)]
pub(super) enum Event {
    /// An app opens its UDP socket.
    Bind,
    /// The medium forgets the transmissions that can no longer interfere.
    RemoveTransmissions,
    /// A transmission reaches a radio.
    Arrival(TransmissionId, u32),
    /// A part of it, or the whole, ends there.
    PartEnded(TransmissionId, u32, SignalPart),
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
    Queued(UplinkId),
    ToRadio(UplinkId),
    SentPart,
    MacTimer,
    /// A frame was received that is not for this node.
    ToMac,
    CommandToMac(Handle<RoutedDownlink>),
    ToApp(Handle<RoutedDownlink>),
    /// The MAC passes up a frame of the second window without unwrapping it.
    WrappedToApp,
}

#[derive(Clone, Copy)]
pub(super) enum GatewayEvent {
    UpToMac(Handle<RoutedUplink>),
    /// Another gateway's frame was received.
    StrayToMac,
    UpToForwarder(Handle<RoutedUplink>),
    DownToForwarder(Handle<RoutedDownlink>),
    DownToMac(Handle<RoutedDownlink>),
    DownToRadio(Handle<RoutedDownlink>),
    Sent,
    PauseOver,
}

#[derive(Clone, Copy)]
pub(super) enum ServerEvent {
    Arrived(Handle<RoutedUplink>),
    Deadline(UplinkId),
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

/// What travels on the wires.
#[derive(Clone, Copy)]
pub(super) enum Packet {
    ArpRequest,
    ArpReply,
    Uplink(Handle<RoutedUplink>),
    Downlink(Handle<RoutedDownlink>),
}

/// An uplink as one gateway heard it.
#[derive(Clone, Copy)]
pub(super) struct RoutedUplink {
    pub(super) id: UplinkId,
    pub(super) uplink: Uplink,
    pub(super) bytes: u32,
    /// The forwarder fills it in.
    pub(super) to: Socket,
}

/// A downlink on its way from a server.
#[derive(Clone, Copy)]
pub(super) struct RoutedDownlink {
    pub(super) server: usize,
    pub(super) to: Socket,
    pub(super) downlink: Downlink,
    /// The gateway fills in its start on the medium, and its row if frames are logged.
    pub(super) began: Instant,
    pub(super) row: Option<RowId>,
}

impl Stage {
    pub(super) fn at(self, place: usize, packet: Packet) -> Event {
        Event::Wire(self, place as u32, packet)
    }
}
