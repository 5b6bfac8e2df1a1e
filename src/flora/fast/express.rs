//! Taking a datagram over several wires in one step.
//!
//! **Invariant.** The wires are idle, and no other event falls within the journey. Its events, four
//! or seven a wire and fourteen more for ARP, can then only be counted. So the datagram goes
//! straight to the cloud or to its destination.

use super::{FastNetwork, plain};
use crate::flora::backhaul::{ARP_BYTES, Backhaul, ETHERNET_GAP_BYTES};
use crate::flora::event::{Event, Packet, Stage};
use crate::flora::event_queue::EventQueue;
use crate::flora::network::Network;
use crate::flora::stop::Step;
use crate::model::{Duration, Error, Instant};
use crate::scenario::setup::{self, LinkKind};

/// `Enqueue`, `Sent`, `Arrive` and `Up`.
const EVENTS_OF_PPP: u64 = 4;
/// `Wrap`, `GapOver` and `Unwrap` as well.
const EVENTS_OF_ETHERNET: u64 = 7;

pub(super) struct Express {
    /// For each port, the journey that was last planned from it.
    journeys: Vec<Option<Box<Journey>>>,
    /// The ports that hear from ARP on a journey, and when. It is kept to spare the allocator.
    heard: Vec<(usize, Instant)>,
}

/// The device that it is for, and its size.
type Datagram = (usize, u32);

/// From one port, on wires that are idle.
struct Journey {
    datagram: Datagram,
    /// Empty if its events could tie, or a queue holds nothing.
    hops: Vec<Hop>,
    length: Duration,
    /// How many events the plain loop takes until the datagram comes up at the last port.
    events: u64,
    /// For how long after that the last port stays busy, if it does.
    last_gap: Option<Duration>,
    /// The port at which the datagram comes up.
    end: usize,
}

#[derive(Clone, Copy)]
struct Hop {
    port: usize,
    /// Since the journey's start, if ARP holds up none before it.
    begins_after: Duration,
    /// The one-way time of an ARP packet on this wire. None if the exchange needs real events.
    asking: Option<Duration>,
}

impl Express {
    pub(super) fn new(backhaul: &Backhaul<'_>) -> Self {
        Self { journeys: backhaul.ports.iter().map(|_| None).collect(), heard: Vec::new() }
    }

    /// Does what the plain loop does with an event on the wires.
    #[inline(never)]
    pub(super) fn handle(
        &mut self,
        network: &mut FastNetwork<'_>,
        mut stage: Stage,
        mut place: usize,
        packet: Packet,
    ) -> Step {
        let is_spreading = network.kernel.skipping.is_spreading();
        let Network { backhaul, kernel, .. } = plain(network);
        while let Some(port) = backhaul.handle(kernel, stage, place, packet)? {
            let datagram = packet.destination(kernel).map(|to| (to.device, packet.bytes(kernel)));
            let end = datagram
                .filter(|_| !is_spreading)
                .and_then(|own| self.go(backhaul, &mut kernel.queue, port, own));
            let Some(end) = end else {
                backhaul.send_on(kernel, port, packet);
                break;
            };
            (stage, place) = (Stage::Up, end);
        }
        Ok(())
    }

    /// Moves the run on to the event in which a datagram comes up, unless anything could hold it
    /// up or come between. Returns the port where it does.
    #[inline(always)]
    fn go(
        &mut self,
        backhaul: &mut Backhaul<'_>,
        queue: &mut EventQueue,
        first: usize,
        datagram: Datagram,
    ) -> Option<usize> {
        let journey = match &mut self.journeys[first] {
            Some(known) if known.datagram == datagram => &*known,
            other => other.insert(plan(backhaul, first, datagram).ok()?.into()),
        };
        let (last, mut end) = (journey.hops.last()?.port, queue.now().after(journey.length).ok()?);
        let mut events = journey.events;
        let is_ready = |hop: &Hop| {
            let port = &backhaul.ports[hop.port];
            !port.is_busy && end <= port.knows_peer_until
        };
        if !queue.is_clear_until(end) {
            return None;
        } else if !journey.hops.iter().all(is_ready) {
            end = ask_on_the_way(backhaul, journey, queue.now(), &mut self.heard)
                .filter(|&end| queue.is_clear_until(end))?;
            self.heard.iter().for_each(|&(port, time)| backhaul.hear_peer(port, time));
            events += self.heard.len() as u64 * EVENTS_OF_ETHERNET;
        }
        let gap_over = journey.last_gap.map(|gap| end.after(gap)).transpose().ok()?;
        queue.pass(events, end);
        if let Some(time) = gap_over {
            backhaul.ports[last].is_busy = true;
            queue.at(time, Event::GapOver(last as u32));
        }
        Some(journey.end)
    }
}

/// When a journey ends that has to wait for ARP. `heard` gets each of ARP's packets.
#[inline(never)]
fn ask_on_the_way(
    backhaul: &Backhaul<'_>,
    journey: &Journey,
    mut start: Instant,
    heard: &mut Vec<(usize, Instant)>,
) -> Option<Instant> {
    heard.clear();
    for &Hop { port, begins_after, asking } in &journey.hops {
        let (peer, begins) = (setup::Backhaul::peer(port), start.after(begins_after).ok()?);
        let is_idle =
            |own: usize| !backhaul.ports[own].is_busy && backhaul.ports[own].asking.is_none();
        if !is_idle(port) {
            return None;
        } else if begins > backhaul.ports[port].knows_peer_until {
            let one_way = asking.filter(|_| is_idle(peer))?;
            let asked = begins.after(one_way).ok()?;
            heard.extend([(peer, asked), (port, asked.after(one_way).ok()?)]);
            start = start.after(one_way.plus(one_way).ok()?).ok()?;
        }
    }
    let end = start.after(journey.length).ok()?;
    end.after(journey.last_gap.unwrap_or(Duration::ZERO)).is_ok().then_some(end)
}

#[cold]
fn plan(backhaul: &Backhaul<'_>, first: usize, datagram: Datagram) -> Result<Journey, Error> {
    let ((target, bytes), mut port) = (datagram, first);
    let (mut hops, mut length, mut events) = (Vec::new(), Duration::ZERO, 0);
    // When the latest port is free again, and when all before it are.
    let (mut free, mut others_free) = (Duration::ZERO, Duration::ZERO);
    let end = loop {
        let wire = &backhaul.setup.ports[port];
        let (gap, own_events) = match wire.kind {
            LinkKind::Ppp => (Duration::ZERO, EVENTS_OF_PPP),
            LinkKind::Ethernet => {
                (backhaul.sending_time(port, ETHERNET_GAP_BYTES)?, EVENTS_OF_ETHERNET)
            }
        };
        hops.push(Hop { port, begins_after: length, asking: plain_asking(backhaul, port) });
        let sent = length.plus(backhaul.frame_time(port, bytes)?)?;
        (others_free, free) = (others_free.max(free), sent.plus(gap)?);
        (length, events) = (sent.plus(wire.delay)?, events + own_events);
        let peer = setup::Backhaul::peer(port);
        let device = backhaul.setup.ports[peer].device;
        match backhaul.onwards(device, target) {
            Some(next) if backhaul.setup.devices[device].cloud.is_none() => port = next,
            _ => break peer,
        }
    };
    let holds_nothing = |hop: &Hop| backhaul.setup.ports[hop.port].queue_capacity == 0;
    let has_delay = backhaul.setup.ports[port].delay > Duration::ZERO;
    if others_free >= length || free == length || !has_delay || hops.iter().any(holds_nothing) {
        hops.clear();
    }
    let last_gap = (free > length).then(|| Duration::from_ticks(free.ticks() - length.ticks()));
    let events = events - u64::from(last_gap.is_some());
    Ok(Journey { datagram, hops, length, events, last_gap, end })
}

/// For a wire that is alike in both directions, and whose ends wait for the answer. The gap
/// after either frame is then over before the next has arrived.
fn plain_asking(backhaul: &Backhaul<'_>, port: usize) -> Option<Duration> {
    let [there, back] = [port, setup::Backhaul::peer(port)].map(|end| {
        let wire = &backhaul.setup.ports[end];
        let one_way = backhaul.frame_time(end, ARP_BYTES).ok()?.plus(wire.delay).ok()?;
        let is_patient =
            one_way.plus(one_way).ok()? < backhaul.setup.devices[wire.device].arp?.patience;
        let gap = backhaul.sending_time(end, ETHERNET_GAP_BYTES).ok()?;
        let is_plain = is_patient && wire.queue_capacity > 0 && gap < one_way;
        is_plain.then_some((one_way, wire.delay))
    });
    there.filter(|_| there == back).map(|(one_way, _)| one_way)
}
