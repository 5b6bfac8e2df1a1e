//! What is to happen, in the order of time and then of scheduling.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::model::lorawan::Micros;

/// Each but the last three is a node's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Event {
    /// Its application makes a frame.
    Frame,
    /// The earliest time that the jitter leaves its latest frame has come, so the next is planned.
    Plan,
    /// The next of its alarms begins to spread.
    AlarmBegins,
    /// An alarm reaches it.
    Alarm,
    /// Its application may try again to join or to send.
    Retry,
    Timer,
    UplinkEnd,
    /// Nothing of its own was in its window.
    WindowEnd,
    /// The server's application has a message for it.
    Message,
    Poll,
    /// The server has gathered the copies of the oldest uplink in the backhaul.
    Gathered,
    /// By the low bits of the downlink's number.
    DownlinkStart,
    DownlinkEnd,
}

type Entry = Reverse<(Micros, u64, Event, u32)>;

/// Every node waits for its next frame, and few are in the middle of one. So that the many do not
/// slow the few, events are kept by spans of time, and only those of the present span in order.
#[derive(Default)]
pub(super) struct Events {
    near: BinaryHeap<Entry>,
    /// A span's microseconds, as a power of two.
    span_bits: u32,
    /// The number of the last span that is among the near ones.
    span: Micros,
    far: BTreeMap<Micros, Vec<Entry>>,
    scheduled: u64,
    pub(super) handled: u64,
    pub(super) now: Micros,
    /// The time of the latest event. A run that is stepped can be further.
    pub(super) latest: Micros,
}

impl Events {
    /// A span shrinks from 17 s for a few thousand nodes to 66 ms for a million, so that the near
    /// events stay in the processor's cache.
    pub(super) fn new(nodes: usize) -> Self {
        Self { span_bits: 35_u32.saturating_sub(nodes.max(2048).ilog2()), ..Self::default() }
    }

    /// A time in the past stands for now.
    pub(super) fn at(&mut self, time: Micros, event: Event, subject: usize) {
        self.scheduled += 1;
        let time = time.max(self.now);
        let entry = Reverse((time, self.scheduled, event, subject as u32));
        match time >> self.span_bits {
            span if span <= self.span => self.near.push(entry),
            span => self.far.entry(span).or_default().push(entry),
        }
    }

    /// The node whose event is likely to be the next.
    pub(super) fn upcoming_node(&self) -> Option<usize> {
        let Reverse((.., event, subject)) = self.near.peek()?;
        (*event < Event::Gathered).then_some(*subject as usize)
    }

    /// The next one up to `limit`, with its time.
    pub(super) fn peek(&mut self, limit: Micros) -> Option<(Micros, Event, usize)> {
        if self.near.is_empty() {
            let (span, entries) = self.far.pop_first()?;
            self.span = span;
            self.near.extend(entries);
        }
        let &Reverse((time, _, event, subject)) = self.near.peek()?;
        (time <= limit).then_some((time, event, subject as usize))
    }

    pub(super) fn next(&mut self, limit: Micros) -> Option<(Event, usize)> {
        let (time, event, subject) = self.peek(limit)?;
        self.near.pop();
        (self.now, self.latest, self.handled) = (time, time, self.handled + 1);
        Some((event, subject))
    }
}
