//! A packet's size and destination, and how it reaches an app in the end.

use crate::flora::event::{Event, GatewayEvent, Packet, RoutedDownlink, ServerEvent};
use crate::flora::kernel::Kernel;
use crate::flora::stop::{Step, aborts};
use crate::results::Loss;
use crate::scenario::setup::Socket;

const IP_AND_UDP_BYTES: u32 = 20 + 8;
pub(in crate::flora) const ARP_BYTES: u32 = 28;

impl Packet {
    /// Without the link's own header.
    #[inline(always)]
    pub(in crate::flora) fn bytes(self, kernel: &Kernel<'_>) -> u32 {
        match self {
            Self::ArpRequest | Self::ArpReply => ARP_BYTES,
            Self::Uplink(routed) => IP_AND_UDP_BYTES + kernel.uplinks[routed].bytes,
            Self::Downlink(routed) => {
                let downlink = &kernel.downlinks[routed].downlink;
                IP_AND_UDP_BYTES + downlink.header_bytes + downlink.payload_bytes
            }
        }
    }

    /// None for ARP's packets.
    #[inline(always)]
    pub(in crate::flora) fn destination(self, kernel: &Kernel<'_>) -> Option<Socket> {
        match self {
            Self::ArpRequest | Self::ArpReply => None,
            Self::Uplink(routed) => Some(kernel.uplinks[routed].to),
            Self::Downlink(routed) => Some(kernel.downlinks[routed].to),
        }
    }

    pub(super) fn drop(self, kernel: &mut Kernel<'_>) {
        match self {
            Self::ArpRequest | Self::ArpReply => {}
            Self::Uplink(routed) => {
                let id = kernel.uplinks.take(routed).id;
                kernel.tracker.lose_copy(id, Loss::DroppedInBackhaul);
            }
            Self::Downlink(routed) => _ = kernel.downlinks.take(routed),
        }
    }
}

/// The ICMP error for a closed port makes the sender's app abort.
pub(super) fn deliver(kernel: &mut Kernel<'_>, packet: Packet) -> Step {
    let setup = kernel.setup;
    let (sender, to, event) = match packet {
        Packet::ArpRequest | Packet::ArpReply => return Ok(()),
        Packet::Uplink(routed) => {
            let (to, gateway) =
                (kernel.uplinks[routed].to, kernel.uplinks[routed].uplink.gateway.0 as usize);
            let server = setup.backhaul.servers.iter().position(|server| server.socket == to);
            let event =
                server.map(|server| Event::Server(server as u32, ServerEvent::Arrived(routed)));
            (setup.gateways[gateway].forwarder, to, event)
        }
        Packet::Downlink(routed) => {
            let RoutedDownlink { server, to, downlink, .. } = kernel.downlinks[routed];
            let gateway = downlink.gateway.0 as usize;
            let event = Event::Gateway(gateway as u32, GatewayEvent::DownToForwarder(routed));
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
    kernel.queue.soon(event);
    Ok(())
}
