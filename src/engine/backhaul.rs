//! The wired network, hop by hop: UDP, IPv4, ARP, Ethernet, PPP and the cloud's delays.

mod cloud;
mod express;
mod packet;

use std::collections::VecDeque;

use super::event::{Event, Stage};
use super::kernel::Kernel;
use super::stop::{Step, beyond};
use crate::model::{Duration, Error, Instant, Resolution};
use crate::scenario::setup::{self, LinkKind, Setup, unsupported};
use cloud::Crossings;
pub(super) use packet::Packet;
use packet::{ARP_BYTES, arrive, deliver};

const PPP_BYTES: u32 = 7;
/// The header and the checksum.
const ETHERNET_BYTES: u32 = 14 + 4;
const MIN_ETHERNET_FRAME_BYTES: u32 = 64;
const ETHERNET_PREAMBLE_BYTES: u32 = 8;
const ETHERNET_GAP_BYTES: u32 = 12;

pub(super) struct Backhaul<'a> {
    setup: &'a setup::Backhaul,
    resolution: Resolution,
    ports: Vec<Port>,
    crossings: Crossings<'a>,
    /// Scratch: the ports that hear from ARP on a journey, and when.
    heard: Vec<(usize, Instant)>,
}

struct Port {
    queue: VecDeque<Packet>,
    is_busy: bool,
    /// The last time at which it need not ask ARP for the wire's other end.
    knows_peer_until: Instant,
    /// Since when ARP has been asking, and the packets that wait for the answer.
    asking: Option<(Instant, Vec<Packet>)>,
    /// The latest that began here.
    journey: Option<Box<express::Journey>>,
}

impl<'a> Backhaul<'a> {
    pub(super) fn new(run: &'a Setup) -> Self {
        let ports = run.backhaul.ports.iter().map(|wire| {
            let asks =
                wire.kind == LinkKind::Ethernet && run.backhaul.devices[wire.device].arp.is_some();
            let knows_peer_until = if asks { Instant::from_ticks(-1) } else { Instant::NEVER };
            let (queue, is_busy, asking, journey) = Default::default();
            Port { queue, is_busy, knows_peer_until, asking, journey }
        });
        let ports = ports.collect();
        Self {
            setup: &run.backhaul,
            resolution: run.resolution,
            ports,
            crossings: Crossings::default(),
            heard: Vec::new(),
        }
    }

    #[inline(never)]
    pub(super) fn handle(
        &mut self,
        kernel: &mut Kernel<'a>,
        mut stage: Stage,
        place: usize,
        packet: Packet,
    ) -> Step {
        let leaves_by = loop {
            stage = match stage {
                Stage::UdpDown => Stage::IpDown,
                Stage::IpDown => break self.route(kernel, place, None, packet)?,
                Stage::Delayed => break Some(place),
                Stage::Wrap => Stage::Enqueue,
                Stage::Enqueue => return self.enqueue(kernel, place, packet),
                Stage::Arrive if self.setup.ports[place].kind == LinkKind::Ethernet => {
                    Stage::Unwrap
                }
                Stage::Arrive | Stage::Unwrap => Stage::Up,
                Stage::Up if matches!(packet, Packet::ArpRequest | Packet::ArpReply) => {
                    return self.take_arp(kernel, place, packet);
                }
                Stage::Up => {
                    break self.route(
                        kernel,
                        self.setup.ports[place].device,
                        Some(place),
                        packet,
                    )?;
                }
                Stage::UdpUp => return deliver(kernel, packet),
            };
            if !kernel.goes_on() {
                kernel.agenda.soon(stage.at(place, packet));
                return Ok(());
            }
        };
        leaves_by.map_or(Ok(()), |port| self.carry(kernel, port, packet))
    }

    /// A port has sent a packet.
    pub(super) fn end_sending(&mut self, kernel: &mut Kernel<'_>, port: usize) -> Step {
        if self.setup.ports[port].kind == LinkKind::Ppp {
            return self.send_next(kernel, port);
        }
        let gap = self.sending_time(port, ETHERNET_GAP_BYTES)?;
        Ok(kernel.agenda.after(gap, Event::GapOver(port as u32)).map(drop)?)
    }

    /// The port by which a datagram leaves at once, if it does.
    #[inline(always)]
    fn route(
        &mut self,
        kernel: &mut Kernel<'a>,
        device: usize,
        from: Option<usize>,
        packet: Packet,
    ) -> Step<Option<usize>> {
        let Some(to) = packet.destination(kernel) else { return Ok(None) };
        match (from, self.onwards(device, to.device)) {
            (_, None) => arrive(kernel, device, packet).map(|()| None),
            (None, onwards) => Ok(onwards),
            (Some(from), Some(port)) => {
                self.forward(kernel, [from, port], packet, packet.bytes(kernel))
            }
        }
    }

    fn onwards(&self, device: usize, target: usize) -> Option<usize> {
        (device != target).then(|| self.setup.towards(device, target)).flatten()
    }

    /// The same in a router, for the ports in and out.
    #[inline(always)]
    fn forward(
        &mut self,
        kernel: &mut Kernel<'a>,
        way: [usize; 2],
        packet: Packet,
        bytes: u32,
    ) -> Step<Option<usize>> {
        let Some(delay) = self.crossings.cross(kernel, way, bytes)? else {
            packet.drop(kernel);
            return Ok(None);
        };
        let time = kernel.now().after(delay)?;
        if delay > Duration::ZERO && !kernel.goes_on_to(1, time) {
            kernel.agenda.at(time, Stage::Delayed.at(way[1], packet));
            return Ok(None);
        }
        Ok(Some(way[1]))
    }

    /// Takes a datagram from a port as far as it gets before anything else happens.
    #[inline(always)]
    fn carry(&mut self, kernel: &mut Kernel<'a>, mut first: usize, packet: Packet) -> Step {
        let (Some(to), bytes) = (packet.destination(kernel), packet.bytes(kernel)) else {
            return Ok(());
        };
        while let Some(landing) = self.go_express(kernel, first, (to.device, bytes)) {
            let Some(onwards) = landing.onwards else {
                return arrive(kernel, self.setup.ports[landing.port].device, packet);
            };
            match self.forward(kernel, [landing.port, onwards], packet, bytes)? {
                Some(next) => first = next,
                None => return Ok(()),
            }
        }
        self.address(kernel, first, packet);
        Ok(())
    }

    /// Sends a datagram on, once the address of the wire's other end is known.
    #[inline(never)]
    fn address(&mut self, kernel: &mut Kernel<'a>, index: usize, packet: Packet) {
        let now = kernel.now();
        if self.setup.ports[index].kind == LinkKind::Ppp {
            kernel.agenda.soon(Stage::Enqueue.at(index, packet));
        } else if let Some((_, waiting)) = &mut self.ports[index].asking {
            waiting.push(packet);
        } else if now <= self.ports[index].knows_peer_until {
            kernel.agenda.soon(Stage::Wrap.at(index, packet));
        } else {
            self.ports[index].asking = Some((now, vec![packet]));
            kernel.agenda.soon(Stage::Wrap.at(index, Packet::ArpRequest));
        }
    }

    fn hear_peer(&mut self, index: usize, time: Instant) {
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
            .for_each(|packet| kernel.agenda.soon(Stage::Wrap.at(index, packet)));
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
        kernel.agenda.after(sending.plus(wire.delay)?, arrival)?;
        kernel.agenda.after(sending, Event::Sent(index as u32))?;
        Ok(())
    }

    /// For a packet of so many bytes, in the link's own frame.
    fn frame_time(&self, port: usize, bytes: u32) -> Result<Duration, Error> {
        let bytes = match self.setup.ports[port].kind {
            LinkKind::Ppp => PPP_BYTES + bytes,
            LinkKind::Ethernet => {
                ETHERNET_PREAMBLE_BYTES + (ETHERNET_BYTES + bytes).max(MIN_ETHERNET_FRAME_BYTES)
            }
        };
        self.sending_time(port, bytes)
    }

    fn sending_time(&self, port: usize, bytes: u32) -> Result<Duration, Error> {
        self.resolution.duration(f64::from(8 * bytes) / self.setup.ports[port].datarate_bps)
    }
}
