//! Taking a datagram over several wires in one step.
//!
//! Each wire costs it four or seven events, and ARP fourteen more. While nothing else happens,
//! they can only be counted, so the datagram goes straight to the cloud or to its destination.

use super::{ARP_BYTES, Backhaul, ETHERNET_GAP_BYTES};
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::model::{Duration, Error, Instant};
use crate::scenario::setup::{self, LinkKind};

/// `Enqueue`, `Sent`, `Arrive` and `Up`.
const EVENTS_OF_PPP: u64 = 4;
/// `Wrap`, `GapOver` and `Unwrap` as well.
const EVENTS_OF_ETHERNET: u64 = 7;

/// The device that it is for, and its size.
pub(super) type Datagram = (usize, u32);

/// From one port, on wires that are idle.
pub(super) struct Journey {
    datagram: Datagram,
    /// Empty if its events could tie, or a queue holds nothing.
    hops: Vec<Hop>,
    length: Duration,
    /// Up to its end.
    events: u64,
    /// For how long after that the last port stays busy, if it does.
    last_gap: Option<Duration>,
    end: Landing,
}

/// Where a datagram comes up from a wire.
#[derive(Clone, Copy)]
pub(super) struct Landing {
    pub(super) port: usize,
    /// The port that it leaves that device by, unless it has arrived.
    pub(super) onwards: Option<usize>,
}

#[derive(Clone, Copy)]
struct Hop {
    port: usize,
    /// Since the journey's start, if ARP holds up none before it.
    begins_after: Duration,
    /// How long ARP's request takes, and its reply too. None if that is not all there is to them.
    asking: Option<Duration>,
}

impl Backhaul<'_> {
    /// Moves the run on to the event in which a datagram comes up, unless anything could hold it
    /// up or come between.
    #[inline(always)]
    pub(super) fn go_express(
        &mut self,
        kernel: &mut Kernel<'_>,
        first: usize,
        datagram: Datagram,
    ) -> Option<Landing> {
        let journey = match self.ports[first].journey.as_deref() {
            Some(known) if known.datagram == datagram => known,
            _ => return self.plan_and_go(kernel, first, datagram),
        };
        let (last, mut end) = (journey.hops.last()?.port, kernel.now().after(journey.length).ok()?);
        let Journey { mut events, last_gap, end: landing, .. } = *journey;
        let is_ready = |hop: &Hop| {
            let port = &self.ports[hop.port];
            !port.is_busy && end <= port.knows_peer_until
        };
        if !kernel.is_clear_until(end) {
            return None;
        } else if !journey.hops.iter().all(is_ready) {
            let exchanges;
            (end, exchanges) = self.ask_on_the_way(kernel, first)?;
            events += exchanges * 2 * EVENTS_OF_ETHERNET;
        }
        let gap_over = last_gap.map(|gap| end.after(gap)).transpose().ok()?;
        kernel.agenda.pass(events, end);
        if let Some(time) = gap_over {
            self.ports[last].is_busy = true;
            kernel.agenda.at(time, Event::GapOver(last as u32));
        }
        Some(landing)
    }

    /// Does ARP's exchanges, if the way is clear for them too. Returns when the journey then ends,
    /// and how many there are.
    #[inline(never)]
    fn ask_on_the_way(&mut self, kernel: &Kernel<'_>, first: usize) -> Option<(Instant, u64)> {
        let (journey, mut start) = (self.ports[first].journey.as_deref()?, kernel.now());
        self.heard.clear();
        for &Hop { port, begins_after, asking } in &journey.hops {
            let (peer, begins) = (setup::Backhaul::peer(port), start.after(begins_after).ok()?);
            let is_idle = |own: usize| !self.ports[own].is_busy && self.ports[own].asking.is_none();
            if !is_idle(port) {
                return None;
            } else if begins > self.ports[port].knows_peer_until {
                let one_way = asking.filter(|_| is_idle(peer))?;
                let asked = begins.after(one_way).ok()?;
                self.heard.extend([(peer, asked), (port, asked.after(one_way).ok()?)]);
                start = start.after(one_way.plus(one_way).ok()?).ok()?;
            }
        }
        let end = start.after(journey.length).ok().filter(|&end| kernel.is_clear_until(end))?;
        end.after(journey.last_gap.unwrap_or(Duration::ZERO)).ok()?;
        for place in 0..self.heard.len() {
            let (port, time) = self.heard[place];
            self.hear_peer(port, time);
        }
        Some((end, self.heard.len() as u64 / 2))
    }

    #[cold]
    fn plan_and_go(
        &mut self,
        kernel: &mut Kernel<'_>,
        first: usize,
        datagram: Datagram,
    ) -> Option<Landing> {
        self.ports[first].journey = Some(self.plan(first, datagram).ok()?.into());
        self.go_express(kernel, first, datagram)
    }

    fn plan(&self, first: usize, datagram: Datagram) -> Result<Journey, Error> {
        let ((target, bytes), mut port) = (datagram, first);
        let (mut hops, mut length, mut events) = (Vec::new(), Duration::ZERO, 0);
        // When the latest port is free again, and when all before it are.
        let (mut free, mut others_free) = (Duration::ZERO, Duration::ZERO);
        let end = loop {
            let wire = &self.setup.ports[port];
            let (gap, own_events) = match wire.kind {
                LinkKind::Ppp => (Duration::ZERO, EVENTS_OF_PPP),
                LinkKind::Ethernet => {
                    (self.sending_time(port, ETHERNET_GAP_BYTES)?, EVENTS_OF_ETHERNET)
                }
            };
            hops.push(Hop { port, begins_after: length, asking: self.plain_asking(port) });
            let sent = length.plus(self.frame_time(port, bytes)?)?;
            (others_free, free) = (others_free.max(free), sent.plus(gap)?);
            (length, events) = (sent.plus(wire.delay)?, events + own_events);
            let peer = setup::Backhaul::peer(port);
            let device = self.setup.ports[peer].device;
            match self.onwards(device, target) {
                Some(next) if self.setup.devices[device].cloud.is_none() => port = next,
                onwards => break Landing { port: peer, onwards },
            }
        };
        let holds_nothing = |hop: &Hop| self.setup.ports[hop.port].queue_capacity == 0;
        let has_delay = self.setup.ports[port].delay > Duration::ZERO;
        if others_free >= length || free == length || !has_delay || hops.iter().any(holds_nothing) {
            hops.clear();
        }
        let last_gap = (free > length).then(|| Duration::from_ticks(free.ticks() - length.ticks()));
        let events = events - u64::from(last_gap.is_some());
        Ok(Journey { datagram, hops, length, events, last_gap, end })
    }

    /// For a wire that is alike in both directions, and whose ends wait for the answer. The gap
    /// after either frame is then over before the next has arrived.
    fn plain_asking(&self, port: usize) -> Option<Duration> {
        let [there, back] = [port, setup::Backhaul::peer(port)].map(|end| {
            let wire = &self.setup.ports[end];
            let one_way = self.frame_time(end, ARP_BYTES).ok()?.plus(wire.delay).ok()?;
            let is_patient =
                one_way.plus(one_way).ok()? < self.setup.devices[wire.device].arp?.patience;
            let gap = self.sending_time(end, ETHERNET_GAP_BYTES).ok()?;
            let is_plain = is_patient && wire.queue_capacity > 0 && gap < one_way;
            is_plain.then_some((one_way, wire.delay))
        });
        there.filter(|_| there == back).map(|(one_way, _)| one_way)
    }
}
