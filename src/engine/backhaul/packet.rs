//! What travels on the wires, and how it reaches an app in the end.

use crate::engine::depot::Parcel;
use crate::engine::event::{Answer, Event, GatewayEvent, Relayed, ServerEvent, Stage};
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, aborts};
use crate::engine::summary::Loss;
use crate::scenario::setup::Socket;

const IP_AND_UDP_BYTES: u32 = 20 + 8;
pub(super) const ARP_BYTES: u32 = 28;

#[derive(Clone, Copy)]
pub(in crate::engine) enum Packet {
    ArpRequest,
    ArpReply,
    Uplink(Parcel<Relayed>),
    Downlink(Parcel<Answer>),
}

impl Packet {
    /// Without the link's own header.
    #[inline(always)]
    pub(super) fn bytes(self, kernel: &Kernel<'_>) -> u32 {
        match self {
            Self::ArpRequest | Self::ArpReply => ARP_BYTES,
            Self::Uplink(relayed) => IP_AND_UDP_BYTES + kernel.uplinks[relayed].bytes,
            Self::Downlink(answer) => {
                let downlink = &kernel.downlinks[answer].downlink;
                IP_AND_UDP_BYTES + downlink.header_bytes + downlink.payload_bytes
            }
        }
    }

    /// None for ARP's.
    #[inline(always)]
    pub(super) fn destination(self, kernel: &Kernel<'_>) -> Option<Socket> {
        match self {
            Self::ArpRequest | Self::ArpReply => None,
            Self::Uplink(relayed) => Some(kernel.uplinks[relayed].to),
            Self::Downlink(answer) => Some(kernel.downlinks[answer].to),
        }
    }

    pub(super) fn drop(self, kernel: &mut Kernel<'_>) {
        match self {
            Self::ArpRequest | Self::ArpReply => {}
            Self::Uplink(relayed) => {
                let ticket = kernel.uplinks.take(relayed).ticket;
                kernel.ledger.lose_copy(ticket, Loss::DroppedInBackhaul);
            }
            Self::Downlink(answer) => _ = kernel.downlinks.take(answer),
        }
    }
}

/// A datagram is at the IP layer of the device that it is for.
#[inline(always)]
pub(super) fn arrive(kernel: &mut Kernel<'_>, device: usize, packet: Packet) -> Step {
    if kernel.goes_on() {
        return deliver(kernel, packet);
    }
    kernel.agenda.soon(Stage::UdpUp.at(device, packet));
    Ok(())
}

/// The ICMP error for a closed port makes the sender's app abort.
pub(super) fn deliver(kernel: &mut Kernel<'_>, packet: Packet) -> Step {
    let setup = kernel.setup;
    let (sender, to, event) = match packet {
        Packet::ArpRequest | Packet::ArpReply => return Ok(()),
        Packet::Uplink(relayed) => {
            let (to, gateway) =
                (kernel.uplinks[relayed].to, kernel.uplinks[relayed].uplink.gateway.0 as usize);
            let server = setup.backhaul.servers.iter().position(|server| server.socket == to);
            let event =
                server.map(|server| Event::Server(server as u32, ServerEvent::Arrived(relayed)));
            (setup.gateways[gateway].forwarder, to, event)
        }
        Packet::Downlink(answer) => {
            let Answer { server, to, downlink } = kernel.downlinks[answer];
            let gateway = downlink.gateway.0 as usize;
            let event = Event::Gateway(gateway as u32, GatewayEvent::DownToForwarder(answer));
            (
                setup.backhaul.servers[server].module,
                to,
                (setup.gateways[gateway].socket == to).then_some(event),
            )
        }
    };
    let event = event.filter(|_| to.number > 0).ok_or_else(|| {
        let (name, host) =
            (setup.name(sender), setup.name(setup.backhaul.devices[to.device].module));
        let cause = format!(
            "{name} sends to port {} of {host}, on which nothing listens for it",
            to.number
        );
        aborts(setup.line_of(sender, "destPort"), cause)
    })?;
    kernel.hand_on(event);
    Ok(())
}
