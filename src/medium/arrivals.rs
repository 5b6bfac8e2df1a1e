//! The events of INET's radios for the frames that reach them, kept beside OMNeT++'s own.
//!
//! FLoRa has an event when a frame starts at a radio, and that schedules another for its end. Here
//! both wait in a queue of their own, and only those that a radio would act on become OMNeT++'s.
//! Each has the place among OMNeT++'s events that it has in FLoRa: by time, then by priority, and
//! then by the order of scheduling.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use super::{Transmissions, later};
use crate::model::{Duration, Error, Instant, Span};

/// What orders OMNeT++'s events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EventKey {
    pub(crate) time: Instant,
    pub(crate) priority: i16,
    /// How many events OMNeT++ had scheduled before it.
    pub(crate) scheduled: i64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct RadioState {
    /// A gateway counts every frame, in any mode.
    pub(crate) is_gateway: bool,
    /// A radio that is shut down drops a frame without drawing its power.
    pub(crate) is_operating: bool,
    /// With `separateReceptionParts` a frame has two more events.
    pub(crate) receives_in_parts: bool,
    /// Whether it is off, sleeps or transmits. In INET's other modes an event can change its state.
    pub(crate) is_deaf: bool,
}

/// What has to happen before OMNeT++'s next event.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Due {
    Nothing,
    /// A frame starts at the [receivers](Arrivals::receivers) of these ranks, which sleep. Their
    /// powers are to be drawn, and then [`Arrivals::skip`] is to be told.
    Sleepers {
        transmission: u64,
        ranks: Range<usize>,
    },
    /// The radio needs the event of the frame's start, and schedules that of its end itself.
    Start {
        transmission: u64,
        radio: usize,
    },
    /// The radio slept at the frame's start, and needs the event of its end.
    End {
        transmission: u64,
        radio: usize,
    },
}

pub(crate) struct Arrivals {
    pub(crate) transmissions: Transmissions,
    /// Whether each radio's events may be skipped. Those of a removed radio are left to the caller.
    sleeps: Vec<bool>,
    skips_nothing: bool,
    /// One for each transmission that is held.
    deliveries: VecDeque<Delivery>,
    queue: BinaryHeap<Reverse<Batch>>,
    /// The batch of the latest [`Due::Sleepers`], which is out of the queue meanwhile.
    skipping: Option<Batch>,
    batches: u64,
}

#[derive(Default)]
struct Delivery {
    /// In the order of their events.
    receivers: Vec<u32>,
    /// By radio: whether its power was needed before the frame arrived, and is not drawn again.
    has_power: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Edge {
    Start,
    End,
}

/// Events of one frame at receivers of successive ranks, which were scheduled with no other
/// event between them. Batches compare as their first events do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Batch {
    next_time: Instant,
    /// How many batches were scheduled before it.
    number: u64,
    /// The same for OMNeT++'s events.
    scheduled: i64,
    transmission: u64,
    edge: Edge,
    first_rank: usize,
    end_rank: usize,
}

impl Arrivals {
    pub(crate) fn new(transmissions: Transmissions) -> Self {
        let (sleeps, deliveries, queue) = Default::default();
        Self {
            transmissions,
            sleeps,
            skips_nothing: false,
            deliveries,
            queue,
            skipping: None,
            batches: 0,
        }
    }

    /// It gets every event until its state is [set](Self::set_state).
    pub(crate) fn add_radio(&mut self, radio: usize) {
        self.sleeps.resize(self.sleeps.len().max(radio + 1), false);
        self.transmissions.add_radio(radio);
    }

    pub(crate) fn remove_radio(&mut self, radio: usize) {
        self.sleeps[radio] = false;
        self.transmissions.remove_radio(radio);
    }

    pub(crate) fn set_state(&mut self, radio: usize, state: RadioState) {
        let RadioState { is_gateway, is_operating, receives_in_parts, is_deaf } = state;
        self.sleeps[radio] =
            is_deaf && is_operating && !is_gateway && !receives_in_parts && !self.skips_nothing;
    }

    /// From now on every radio gets every event, those of the frames under way too.
    pub(crate) fn stop_skipping(&mut self) {
        self.skips_nothing = true;
        self.sleeps.fill(false);
    }

    /// Begins a transmission, which is then [sent](Self::send). Returns the longest delay.
    pub(crate) fn transmit(
        &mut self,
        sender: (usize, [f64; 3]),
        span: Span,
        places: impl Iterator<Item = [f64; 3]>,
    ) -> Result<Duration, Error> {
        let longest = self.transmissions.add(sender, span, places)?;
        let has_power = vec![false; self.sleeps.len()];
        self.deliveries.push_back(Delivery { receivers: Vec::new(), has_power });
        Ok(longest)
    }

    /// Schedules the latest transmission's starts at the radios that INET's filters have `chosen`,
    /// in their order, or else at all. Returns how many there are.
    pub(crate) fn send(&mut self, chosen: Option<&[u32]>, scheduled: i64) -> usize {
        let transmission = self.transmissions.next_number() - 1;
        let delays = &self.transmissions.get(transmission).delays;
        let receivers = match chosen {
            Some(radios) => delays.in_order(radios.iter().copied()),
            None => delays.in_order(0..delays.radio_count() as u32),
        };
        let (count, place) = (receivers.len(), self.place_of(transmission));
        self.deliveries[place].receivers = receivers;
        self.schedule(transmission, Edge::Start, 0..count, scheduled);
        count
    }

    /// All events of the transmission must be over.
    pub(crate) fn remove_oldest(&mut self) {
        self.deliveries.pop_front();
        self.transmissions.remove_oldest();
    }

    pub(crate) fn receivers(&self, transmission: u64) -> &[u32] {
        &self.deliveries[self.place_of(transmission)].receivers
    }

    /// Notes that a frame's power at a radio has been drawn.
    pub(crate) fn note_power(&mut self, transmission: u64, radio: usize) {
        let place = self.place_of(transmission);
        self.deliveries[place].has_power.get_mut(radio).into_iter().for_each(|own| *own = true);
    }

    /// `next` is OMNeT++'s next event. The ends of frames at sleepers pass unseen.
    pub(crate) fn due_before(&mut self, next: EventKey) -> Due {
        if let Some(batch) = self.skipping.take() {
            self.enqueue(batch);
        }
        while let Some(&Reverse(mut batch)) = self.queue.peek()
            && batch.precedes(batch.next_time, next)
        {
            self.queue.pop();
            let (transmission, first) = (batch.transmission, batch.first_rank);
            let sleepers = self.count_sleepers(&batch, next);
            if sleepers > 0 && batch.edge == Edge::Start {
                self.skipping = Some(batch);
                return Due::Sleepers { transmission, ranks: first..first + sleepers };
            }
            batch.first_rank += sleepers.max(1);
            self.enqueue(batch);
            let radio = self.receivers(transmission)[first] as usize;
            match (sleepers, batch.edge) {
                (0, Edge::Start) => return Due::Start { transmission, radio },
                (0, Edge::End) => return Due::End { transmission, radio },
                _ => {}
            }
        }
        Due::Nothing
    }

    /// The next `count` of the latest [`Due::Sleepers`] have their powers. OMNeT++ had by then
    /// `scheduled` so many events.
    pub(crate) fn skip(&mut self, count: usize, scheduled: i64) {
        let Some(batch) = &mut self.skipping else { return };
        let (transmission, first) = (batch.transmission, batch.first_rank);
        batch.first_rank += count;
        self.schedule(transmission, Edge::End, first..first + count, scheduled);
    }

    /// How many of a batch's next events are at sleepers, and come before any other event.
    fn count_sleepers(&self, batch: &Batch, next: EventKey) -> usize {
        let delivery = &self.deliveries[self.place_of(batch.transmission)];
        let receivers = &delivery.receivers[batch.first_rank..batch.end_rank];
        let time_at = |edge, radio| self.time_of(batch.transmission, edge, radio);
        let other = self.queue.peek().map(|Reverse(own)| (own.next_time, own.number));
        // A short frame can end at a near radio before it starts at a far one.
        let first_end = (batch.edge == Edge::Start).then(|| time_at(Edge::End, receivers[0]));
        let is_first = |&radio: &u32| {
            let time = time_at(batch.edge, radio);
            batch.precedes(time, next)
                && other.is_none_or(|other| (time, batch.number) < other)
                && first_end.is_none_or(|end| time <= end)
        };
        let is_skipped = |&&radio: &&u32| {
            let radio = radio as usize;
            self.sleeps[radio] && (batch.edge == Edge::End || !delivery.has_power[radio])
        };
        match is_skipped(&&receivers[0]) {
            true => receivers[..receivers.partition_point(is_first)]
                .iter()
                .take_while(is_skipped)
                .count(),
            false => 0,
        }
    }

    fn schedule(&mut self, transmission: u64, edge: Edge, ranks: Range<usize>, scheduled: i64) {
        let (number, next_time) = (self.batches, Instant::ZERO);
        let Range { start: first_rank, end: end_rank } = ranks;
        self.batches += 1;
        self.enqueue(Batch {
            next_time,
            number,
            scheduled,
            transmission,
            edge,
            first_rank,
            end_rank,
        });
    }

    fn enqueue(&mut self, mut batch: Batch) {
        if batch.first_rank < batch.end_rank {
            let radio = self.receivers(batch.transmission)[batch.first_rank];
            batch.next_time = self.time_of(batch.transmission, batch.edge, radio);
            self.queue.push(Reverse(batch));
        }
    }

    fn time_of(&self, transmission: u64, edge: Edge, radio: u32) -> Instant {
        let sent = self.transmissions.get(transmission);
        let delay = sent.delays.to(radio as usize).unwrap_or(Duration::ZERO);
        later(if edge == Edge::Start { sent.span.start } else { sent.span.end }, delay)
    }

    fn place_of(&self, transmission: u64) -> usize {
        self.deliveries.len() - (self.transmissions.next_number() - transmission) as usize
    }
}

impl Batch {
    /// Whether its event at `time` comes before one of OMNeT++'s.
    fn precedes(&self, time: Instant, event: EventKey) -> bool {
        EventKey { time, priority: 0, scheduled: self.scheduled } <= event
    }
}

#[cfg(test)]
mod tests;
