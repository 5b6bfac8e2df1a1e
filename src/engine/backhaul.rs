//! The wired network, hop by hop: UDP, IPv4, ARP, Ethernet, PPP and the cloud's delays.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::event::{Event, GatewayEvent, Relayed, ServerEvent, WireEvent};
use super::kernel::Kernel;
use super::stop::{Step, Stop, aborts, beyond};
use super::summary::Loss;
use crate::formats::xml::CloudRule;
use crate::model::{Downlink, Duration, Instant};
use crate::scenario::setup::{self, LinkKind, Socket, unsupported};

const IP_AND_UDP_BYTES: u32 = 20 + 8;
const ARP_BYTES: u32 = 28;
const PPP_BYTES: u32 = 7;
/// The header and the checksum.
const ETHERNET_BYTES: u32 = 14 + 4;
const MIN_ETHERNET_FRAME_BYTES: u32 = 64;
const ETHERNET_PREAMBLE_BYTES: u32 = 8;
const ETHERNET_GAP_BYTES: u32 = 12;

pub(super) enum Packet {
    ArpRequest,
    ArpReply,
    Datagram(Socket, Content),
}

pub(super) enum Content {
    Uplink(Box<Relayed>),
    /// From this server.
    Downlink(usize, Box<Downlink>),
}

impl Packet {
    /// Without the link's own header.
    fn bytes(&self) -> u32 {
        match self {
            Self::ArpRequest | Self::ArpReply => ARP_BYTES,
            Self::Datagram(_, Content::Uplink(relayed)) => IP_AND_UDP_BYTES + relayed.bytes,
            Self::Datagram(_, Content::Downlink(_, downlink)) => {
                IP_AND_UDP_BYTES + downlink.header_bytes + downlink.payload_bytes
            }
        }
    }

    fn drop(self, kernel: &mut Kernel<'_>) {
        if let Self::Datagram(_, Content::Uplink(relayed)) = self {
            kernel.ledger.lose_copy(relayed.ticket, Loss::DroppedInBackhaul);
        }
    }
}

pub(super) struct Backhaul<'a> {
    setup: &'a setup::Backhaul,
    ports: Vec<Port>,
    /// The cloud's ways, by the ports in and out.
    crossings: HashMap<[usize; 2], Crossing<'a>>,
}

#[derive(Default)]
struct Port {
    queue: VecDeque<Packet>,
    is_busy: bool,
    /// When ARP last heard from the wire's other end.
    peer_seen: Option<Instant>,
    /// Since when ARP has been asking, and the packets that wait for the answer.
    asking: Option<(Instant, Vec<Packet>)>,
}

#[derive(Clone, Copy)]
struct Crossing<'a> {
    rule: &'a CloudRule,
    /// No packet overtakes an earlier one.
    free_from: Instant,
}

impl<'a> Backhaul<'a> {
    pub(super) fn new(setup: &'a setup::Backhaul) -> Self {
        let ports = setup.ports.iter().map(|_| Port::default()).collect();
        Self { setup, ports, crossings: HashMap::default() }
    }

    pub(super) fn handle(&mut self, kernel: &mut Kernel<'_>, event: WireEvent) -> Step {
        let is_ethernet = |port: usize| self.setup.ports[port].kind == LinkKind::Ethernet;
        let next = match event {
            WireEvent::UdpDown(device, packet) => WireEvent::IpDown(device, packet),
            WireEvent::IpDown(device, packet) => return self.route(kernel, device, None, packet),
            WireEvent::Delayed(port, packet) => return self.address(kernel, port, packet),
            WireEvent::Wrap(port, packet) => WireEvent::Enqueue(port, packet),
            WireEvent::Enqueue(port, packet) => return self.enqueue(kernel, port, packet),
            WireEvent::Sent(port) if is_ethernet(port) => {
                let gap = self.sending_time(kernel, port, ETHERNET_GAP_BYTES)?;
                return Ok(kernel.agenda.after(gap, WireEvent::GapOver(port)).map(drop)?);
            }
            WireEvent::Sent(port) | WireEvent::GapOver(port) => {
                return self.send_next(kernel, port);
            }
            WireEvent::Arrive(port, packet) if is_ethernet(port) => WireEvent::Unwrap(port, packet),
            WireEvent::Arrive(port, packet) | WireEvent::Unwrap(port, packet) => {
                WireEvent::Up(port, packet)
            }
            WireEvent::Up(port, packet @ Packet::Datagram(..)) => {
                return self.route(kernel, self.setup.ports[port].device, Some(port), packet);
            }
            WireEvent::Up(port, arp) => return self.take_arp(kernel, port, &arp),
            WireEvent::UdpUp(to, content) => return deliver(kernel, to, content),
        };
        kernel.agenda.soon(next);
        Ok(())
    }

    fn route(
        &mut self,
        kernel: &mut Kernel<'_>,
        device: usize,
        from: Option<usize>,
        packet: Packet,
    ) -> Step {
        let Packet::Datagram(to, content) = packet else { return Ok(()) };
        let Some(port) = self.setup.towards(device, to.device).filter(|_| device != to.device)
        else {
            kernel.agenda.soon(WireEvent::UdpUp(to, content));
            return Ok(());
        };
        let packet = Packet::Datagram(to, content);
        let Some(from) = from else { return self.address(kernel, port, packet) };
        match self.cross(kernel, [from, port], packet.bytes())? {
            None => packet.drop(kernel),
            Some(delay) if delay > Duration::ZERO => {
                kernel.agenda.after(delay, WireEvent::Delayed(port, packet))?;
            }
            Some(_) => self.address(kernel, port, packet)?,
        }
        Ok(())
    }

    /// How long a router holds a packet, unless it drops it. Only the cloud does either.
    fn cross(
        &mut self,
        kernel: &mut Kernel<'_>,
        way: [usize; 2],
        bytes: u32,
    ) -> Step<Option<Duration>> {
        let (setup, now) = (self.setup, kernel.now());
        let Some((delayer, delays)) = &setup.devices[setup.ports[way[0]].device].cloud else {
            return Ok(Some(Duration::ZERO));
        };
        let abort = |error| Box::new(Stop::Aborts(error));
        let Crossing { rule, free_from } = match self.crossings.get(&way) {
            Some(&crossing) => crossing,
            None => {
                let neighbour =
                    |port| &setup.devices[setup.ports[setup::Backhaul::peer(port)].device];
                let [from, to] = way.map(|port| kernel.setup.path(neighbour(port).module));
                let crossing =
                    Crossing { rule: delays.rule_for(&from, &to).map_err(abort)?, free_from: now };
                self.crossings
                    .extend(crossing.rule.symmetric.then_some(([way[1], way[0]], crossing)));
                *self.crossings.entry(way).or_insert(crossing)
            }
        };
        let (place, now_s) = ((*delayer, &rule.location), kernel.now_s());
        let mut evaluate =
            |formula, unit| kernel.dice.of_cloud(place, formula, unit, now_s).map_err(abort);
        if evaluate(&rule.drop.expression, None)? != 0.0 {
            return Ok(None);
        }
        let delay_s = evaluate(&rule.delay.expression, Some("s"))?;
        let datarate_bps = evaluate(&rule.datarate.expression, Some("bps"))?;
        let waiting = kernel.duration(delay_s)?.max(free_from.since(now));
        let delay = waiting.plus(kernel.duration(f64::from(8 * bytes) / datarate_bps)?)?;
        self.crossings.insert(way, Crossing { rule, free_from: now.after(delay)? });
        Ok(Some(delay))
    }

    /// Sends a datagram on, once the address of the wire's other end is known.
    fn address(&mut self, kernel: &mut Kernel<'_>, index: usize, packet: Packet) -> Step {
        let (port, wire, now) = (&mut self.ports[index], &self.setup.ports[index], kernel.now());
        let is_known =
            |arp: setup::Arp| port.peer_seen.is_some_and(|seen| now.since(seen) <= arp.lifetime);
        if wire.kind == LinkKind::Ppp {
            kernel.agenda.soon(WireEvent::Enqueue(index, packet));
        } else if let Some((_, waiting)) = &mut port.asking {
            waiting.push(packet);
        } else if self.setup.devices[wire.device].arp.is_none_or(is_known) {
            kernel.agenda.soon(WireEvent::Wrap(index, packet));
        } else {
            port.asking = Some((now, vec![packet]));
            kernel.agenda.soon(WireEvent::Wrap(index, Packet::ArpRequest));
        }
        Ok(())
    }

    /// A request tells the asker's address as well as a reply does.
    fn take_arp(&mut self, kernel: &mut Kernel<'_>, index: usize, packet: &Packet) -> Step {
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
        port.peer_seen = Some(kernel.now());
        let (asked_at, waiting) = port.asking.take().unwrap_or((kernel.now(), Vec::new()));
        if kernel.now().since(asked_at) >= arp.patience {
            return Err(refusal(arp.module, "retryTimeout", "an ARP request that times out"));
        }
        let reply = matches!(packet, Packet::ArpRequest).then_some(Packet::ArpReply);
        waiting
            .into_iter()
            .chain(reply)
            .for_each(|packet| kernel.agenda.soon(WireEvent::Wrap(index, packet)));
        Ok(())
    }

    fn enqueue(&mut self, kernel: &mut Kernel<'_>, index: usize, packet: Packet) -> Step {
        let (port, wire) = (&mut self.ports[index], &self.setup.ports[index]);
        if port.queue.len() < wire.queue_capacity {
            port.queue.push_back(packet);
            return if port.is_busy { Ok(()) } else { self.send_next(kernel, index) };
        } else if !matches!(packet, Packet::Datagram(..)) {
            let at = kernel.setup.line_of(wire.queue, "packetCapacity");
            return Err(beyond(unsupported(at, "a full queue that drops an ARP packet")));
        }
        packet.drop(kernel);
        Ok(())
    }

    fn send_next(&mut self, kernel: &mut Kernel<'_>, index: usize) -> Step {
        let (port, wire) = (&mut self.ports[index], &self.setup.ports[index]);
        port.is_busy = !port.queue.is_empty();
        let Some(packet) = port.queue.pop_front() else { return Ok(()) };
        let bytes = match wire.kind {
            LinkKind::Ppp => PPP_BYTES + packet.bytes(),
            LinkKind::Ethernet => {
                ETHERNET_PREAMBLE_BYTES
                    + (ETHERNET_BYTES + packet.bytes()).max(MIN_ETHERNET_FRAME_BYTES)
            }
        };
        let sending = self.sending_time(kernel, index, bytes)?;
        let arrival = WireEvent::Arrive(setup::Backhaul::peer(index), packet);
        kernel.agenda.after(sending.plus(wire.delay)?, arrival)?;
        kernel.agenda.after(sending, WireEvent::Sent(index))?;
        Ok(())
    }

    fn sending_time(&self, kernel: &Kernel<'_>, port: usize, bytes: u32) -> Step<Duration> {
        kernel.duration(f64::from(8 * bytes) / self.setup.ports[port].datarate_bps)
    }
}

/// The ICMP error for a closed port makes the sender's app abort.
fn deliver(kernel: &mut Kernel<'_>, to: Socket, content: Content) -> Step {
    let setup = kernel.setup;
    let (sender, event) = match content {
        Content::Uplink(relayed) => {
            let server = setup.backhaul.servers.iter().position(|server| server.socket == to);
            let forwarder = setup.gateways[relayed.uplink.gateway.0 as usize].forwarder;
            (forwarder, server.map(|server| Event::Server(server, ServerEvent::Arrived(relayed))))
        }
        Content::Downlink(server, downlink) => {
            let gateway = downlink.gateway.0 as usize;
            let event = Event::Gateway(gateway, GatewayEvent::DownToForwarder(downlink));
            (
                setup.backhaul.servers[server].module,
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
    kernel.agenda.soon(event);
    Ok(())
}
