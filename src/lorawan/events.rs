//! What is to happen, in the order of time and then of scheduling.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::lorawan::{Micros, SECOND};

/// Each but the last three is a node's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Event {
    /// Its application makes a frame.
    Frame,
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
/// slow the few, near and far events have a heap each.
#[derive(Default)]
pub(super) struct Events {
    heaps: [BinaryHeap<Entry>; 2],
    scheduled: u64,
    pub(super) handled: u64,
    pub(super) now: Micros,
}

impl Events {
    const NEAR: Micros = 10 * SECOND;

    /// A time in the past stands for now.
    pub(super) fn at(&mut self, time: Micros, event: Event, subject: usize) {
        self.scheduled += 1;
        let entry = Reverse((time.max(self.now), self.scheduled, event, subject as u32));
        self.heaps[usize::from(time - self.now > Self::NEAR)].push(entry);
    }

    pub(super) fn next(&mut self, limit: Micros) -> Option<(Event, usize)> {
        let [near, far] = &mut self.heaps;
        let heap = if near.peek() > far.peek() { near } else { far };
        heap.peek().filter(|Reverse((time, ..))| *time <= limit)?;
        let Reverse((time, _, event, subject)) = heap.pop()?;
        (self.now, self.handled) = (time, self.handled + 1);
        Some((event, subject as usize))
    }
}
