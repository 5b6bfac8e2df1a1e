//! The wired network, hop by hop: UDP, IPv4, ARP, Ethernet, PPP and the cloud's delays.

mod cloud;
mod endpoints;

use std::collections::VecDeque;

use super::event::{Event, Packet, Stage};
use super::kernel::Kernel;
use super::stop::{Step, beyond};
use crate::model::{Duration, Error, Instant, Resolution};
use crate::scenario::setup::{self, LinkKind, Setup, unsupported};
use cloud::Crossings;
pub(super) use endpoints::ARP_BYTES;
use endpoints::deliver;

const PPP_BYTES: u32 = 7;
/// The header and the checksum.
const ETHERNET_BYTES: u32 = 14 + 4;
const MIN_ETHERNET_FRAME_BYTES: u32 = 64;
const ETHERNET_PREAMBLE_BYTES: u32 = 8;
pub(super) const ETHERNET_GAP_BYTES: u32 = 12;

pub(super) struct Backhaul<'a> {
    pub(super) setup: &'a setup::Backhaul,
    resolution: Resolution,
    pub(super) ports: Vec<Port>,
    crossings: Crossings<'a>,
}

pub(super) struct Port {
    queue: VecDeque<Packet>,
    pub(super) is_busy: bool,
    /// The last time at which it need not ask ARP for the wire's other end.
    pub(super) knows_peer_until: Instant,
    /// Since when ARP has been asking, and the packets that wait for the answer.
    pub(super) asking: Option<(Instant, Vec<Packet>)>,
}

impl<'a> Backhaul<'a> {
    pub(super) fn new(run: &'a Setup) -> Self {
        let ports = run.backhaul.ports.iter().map(|wire| {
            let asks =
                wire.kind == LinkKind::Ethernet && run.backhaul.devices[wire.device].arp.is_some();
            let knows_peer_until = if asks { Instant::from_ticks(-1) } else { Instant::NEVER };
            let (queue, is_busy, asking) = Default::default();
            Port { queue, is_busy, knows_peer_until, asking }
        });
        let ports = ports.collect();
        Self {
            setup: &run.backhaul,
            resolution: run.resolution,
            ports,
            crossings: Crossings::default(),
        }
    }

    /// Returns the port by which IP has a datagram leave now, for the caller to
    /// [send it on](Self::send_on).
    #[inline(always)]
    pub(super) fn handle(
        &mut self,
        kernel: &mut Kernel<'a>,
        stage: Stage,
        place: usize,
        packet: Packet,
    ) -> Step<Option<usize>> {
        let next = match stage {
            Stage::UdpDown => Stage::IpDown,
            Stage::IpDown => return self.route(kernel, place, None, packet),
            Stage::Delayed => return Ok(Some(place)),
            Stage::Wrap => Stage::Enqueue,
            Stage::Enqueue => return self.enqueue(kernel, place, packet).map(|()| None),
            Stage::Arrive if self.setup.ports[place].kind == LinkKind::Ethernet => Stage::Unwrap,
            Stage::Arrive | Stage::Unwrap => Stage::Up,
            Stage::Up if matches!(packet, Packet::ArpRequest | Packet::ArpReply) => {
                return self.take_arp(kernel, place, packet).map(|()| None);
            }
            Stage::Up => {
                return self.route(kernel, self.setup.ports[place].device, Some(place), packet);
            }
            Stage::UdpUp => return deliver(kernel, packet).map(|()| None),
        };
        kernel.queue.soon(next.at(place, packet));
        Ok(None)
    }

    /// A port has sent a packet.
    pub(super) fn end_sending(&mut self, kernel: &mut Kernel<'_>, port: usize) -> Step {
        if self.setup.ports[port].kind == LinkKind::Ppp {
            return self.send_next(kernel, port);
        }
        let gap = self.sending_time(port, ETHERNET_GAP_BYTES)?;
        Ok(kernel.queue.after(gap, Event::GapOver(port as u32)).map(drop)?)
    }

    /// The port by which a datagram leaves at once, if it does. `from` is the port that it came by.
    #[inline(never)]
    fn route(
        &mut self,
        kernel: &mut Kernel<'a>,
        device: usize,
        from: Option<usize>,
        packet: Packet,
    ) -> Step<Option<usize>> {
        let Some(to) = packet.destination(kernel) else { return Ok(None) };
        let Some(port) = self.onwards(device, to.device) else {
            kernel.queue.soon(Stage::UdpUp.at(device, packet));
            return Ok(None);
        };
        let Some(from) = from else { return Ok(Some(port)) };
        let bytes = packet.bytes(kernel);
        match self.crossings.cross(kernel, [from, port], bytes)? {
            Some(delay) if delay > Duration::ZERO => {
                _ = kernel.queue.after(delay, Stage::Delayed.at(port, packet))?
            }
            Some(_) => return Ok(Some(port)),
            None => packet.drop(kernel),
        }
        Ok(None)
    }

    /// The port by which `device` routes towards `target`. None if it is the target, or has no route.
    pub(super) fn onwards(&self, device: usize, target: usize) -> Option<usize> {
        (device != target).then(|| self.setup.towards(device, target)).flatten()
    }

    /// Sends a datagram by a port, once the address of the wire's other end is known.
    #[inline(never)]
    pub(super) fn send_on(&mut self, kernel: &mut Kernel<'a>, index: usize, packet: Packet) {
        let now = kernel.now();
        if self.setup.ports[index].kind == LinkKind::Ppp {
            kernel.queue.soon(Stage::Enqueue.at(index, packet));
        } else if let Some((_, waiting)) = &mut self.ports[index].asking {
            waiting.push(packet);
        } else if now <= self.ports[index].knows_peer_until {
            kernel.queue.soon(Stage::Wrap.at(index, packet));
        } else {
            self.ports[index].asking = Some((now, vec![packet]));
            kernel.queue.soon(Stage::Wrap.at(index, Packet::ArpRequest));
        }
    }

    pub(super) fn hear_peer(&mut self, index: usize, time: Instant) {
        if let Some(arp) = self.setup.devices[self.setup.ports[index].device].arp {
            self.ports[index].knows_peer_until = time.after(arp.lifetime).unwrap_or(Instant::NEVER);
        }
    }

    /// A request tells the asker's address as well as a reply does.
    #[inline(never)]
    fn take_arp(&mut self, kernel: &mut Kernel<'_>, index: usize, packet: Packet) -> Step {
        self.hear_peer(index, kernel.now());
        let (port, device) =
            (&mut self.ports[index], &self.setup.devices[self.setup.ports[index].device]);
        let refusal = |module, parameter, what: &str| {
            beyond(unsupported(kernel.setup.line_of(module, parameter), what))
        };
        let Some(arp) = device.arp else {
            return Err(refusal(
                device.module,
                "",
                "a wire with `Arp` at one end and `GlobalArp` at the other",
            ));
        };
        let (asked_at, waiting) = port.asking.take().unwrap_or((kernel.now(), Vec::new()));
        if kernel.now().since(asked_at) >= arp.patience {
            return Err(refusal(arp.module, "retryTimeout", "an ARP request that times out"));
        }
        let reply = matches!(packet, Packet::ArpRequest).then_some(Packet::ArpReply);
        waiting
            .into_iter()
            .chain(reply)
            .for_each(|packet| kernel.queue.soon(Stage::Wrap.at(index, packet)));
        Ok(())
    }

    fn enqueue(&mut self, kernel: &mut Kernel<'_>, index: usize, packet: Packet) -> Step {
        let (port, wire) = (&mut self.ports[index], &self.setup.ports[index]);
        if port.queue.len() < wire.queue_capacity {
            port.queue.push_back(packet);
            return if port.is_busy { Ok(()) } else { self.send_next(kernel, index) };
        } else if packet.destination(kernel).is_none() {
            let at = kernel.setup.line_of(wire.queue, "packetCapacity");
            return Err(beyond(unsupported(at, "a full queue that drops an ARP packet")));
        }
        packet.drop(kernel);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn send_next(&mut self, kernel: &mut Kernel<'_>, index: usize) -> Step {
        let port = &mut self.ports[index];
        port.is_busy = !port.queue.is_empty();
        port.queue.pop_front().map_or(Ok(()), |packet| self.send(kernel, index, packet))
    }

    #[inline(never)]
    fn send(&mut self, kernel: &mut Kernel<'_>, index: usize, packet: Packet) -> Step {
        let wire = &self.setup.ports[index];
        let sending = self.frame_time(index, packet.bytes(kernel))?;
        let arrival = Stage::Arrive.at(setup::Backhaul::peer(index), packet);
        kernel.queue.after(sending.plus(wire.delay)?, arrival)?;
        kernel.queue.after(sending, Event::Sent(index as u32))?;
        Ok(())
    }

    /// For a packet of so many bytes, in the link's own frame.
    pub(super) fn frame_time(&self, port: usize, bytes: u32) -> Result<Duration, Error> {
        let bytes = match self.setup.ports[port].kind {
            LinkKind::Ppp => PPP_BYTES + bytes,
            LinkKind::Ethernet => {
                ETHERNET_PREAMBLE_BYTES + (ETHERNET_BYTES + bytes).max(MIN_ETHERNET_FRAME_BYTES)
            }
        };
        self.sending_time(port, bytes)
    }

    pub(super) fn sending_time(&self, port: usize, bytes: u32) -> Result<Duration, Error> {
        self.resolution.duration(f64::from(8 * bytes) / self.setup.ports[port].datarate_bps)
    }
}
