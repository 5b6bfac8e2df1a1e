//! Taking a datagram over several wires in one step.
//!
//! Each wire costs it four or seven events. While nothing else happens, they can only be counted,
//! so the datagram goes straight to the cloud or to its destination.

use super::{Backhaul, ETHERNET_GAP_BYTES, Packet};
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::model::{Duration, Error};
use crate::scenario::setup::{self, LinkKind};

/// `Enqueue`, `Sent`, `Arrive` and `Up`.
const EVENTS_OF_PPP: u64 = 4;
/// `Wrap`, `GapOver` and `Unwrap` as well.
const EVENTS_OF_ETHERNET: u64 = 7;

/// From one port, on wires that are idle.
pub(super) struct Journey {
    /// The device that it is for, and its size.
    datagram: (usize, u32),
    /// The ports that it leaves by. None if its events could tie, or a queue holds nothing.
    ports: Vec<usize>,
    length: Duration,
    /// Up to its end.
    events: u64,
    /// For how long after that the last port stays busy, if it does.
    last_gap: Option<Duration>,
}

impl Backhaul<'_> {
    /// Moves the run on to the event in which a datagram comes up from the port that is returned,
    /// unless anything could hold it up or come between.
    pub(super) fn go_express(
        &mut self,
        kernel: &mut Kernel<'_>,
        first: usize,
        packet: Packet,
    ) -> Option<usize> {
        let datagram = (packet.destination(kernel)?.device, packet.bytes(kernel));
        if self.ports[first].journey.as_ref().is_none_or(|known| known.datagram != datagram) {
            self.ports[first].journey = Some(self.plan(first, datagram).ok()?.into());
        }
        let journey = self.ports[first].journey.as_deref()?;
        let (&last, end) = (journey.ports.last()?, kernel.now().after(journey.length).ok()?);
        let is_free =
            |&port: &usize| !self.ports[port].is_busy && end <= self.ports[port].knows_peer_until;
        if !kernel.is_clear_until(end) || !journey.ports.iter().all(is_free) {
            return None;
        }
        let gap_over = journey.last_gap.map(|gap| end.after(gap)).transpose().ok()?;
        kernel.agenda.pass(journey.events, end);
        if let Some(time) = gap_over {
            self.ports[last].is_busy = true;
            kernel.agenda.at(time, Event::GapOver(last as u32));
        }
        Some(setup::Backhaul::peer(last))
    }

    #[cold]
    fn plan(&self, first: usize, datagram: (usize, u32)) -> Result<Journey, Error> {
        let ((target, bytes), mut next) = (datagram, Some(first));
        let (mut ports, mut length, mut events) = (Vec::new(), Duration::ZERO, 0);
        // When the latest port is free again, and when all before it are.
        let (mut free, mut others_free) = (Duration::ZERO, Duration::ZERO);
        while let Some(port) = next {
            let wire = &self.setup.ports[port];
            let (gap, own_events) = match wire.kind {
                LinkKind::Ppp => (Duration::ZERO, EVENTS_OF_PPP),
                LinkKind::Ethernet => {
                    (self.sending_time(port, ETHERNET_GAP_BYTES)?, EVENTS_OF_ETHERNET)
                }
            };
            let sent = length.plus(self.frame_time(port, bytes)?)?;
            (others_free, free) = (others_free.max(free), sent.plus(gap)?);
            (length, events) = (sent.plus(wire.delay)?, events + own_events);
            ports.push(port);
            let device = self.setup.ports[setup::Backhaul::peer(port)].device;
            let goes_on = device != target && self.setup.devices[device].cloud.is_none();
            next = self.setup.towards(device, target).filter(|_| goes_on);
        }
        let holds_nothing = |&port: &usize| self.setup.ports[port].queue_capacity == 0;
        let has_delay =
            ports.last().is_some_and(|&last| self.setup.ports[last].delay > Duration::ZERO);
        if others_free >= length || free == length || !has_delay || ports.iter().any(holds_nothing)
        {
            ports.clear();
        }
        let last_gap = (free > length).then(|| Duration::from_ticks(free.ticks() - length.ticks()));
        Ok(Journey {
            datagram,
            ports,
            length,
            events: events - u64::from(last_gap.is_some()),
            last_gap,
        })
    }
}
