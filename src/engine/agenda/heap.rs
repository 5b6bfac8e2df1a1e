//! Events that wait, with the first of them at hand.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};

use super::{Key, NEVER, Slot};
use crate::model::Duration;

pub(super) struct Heap {
    slots: BinaryHeap<Slot>,
    pub(super) first: Key,
    len: usize,
    /// Those from the period `next_period` on lie unsorted by their periods, since a large
    /// heap would wait for memory at every level.
    periods: BTreeMap<i64, Vec<Slot>>,
    period_ticks: i64,
    next_period: i64,
}

impl Heap {
    /// Without a `period`, all are sorted at once.
    pub(super) fn new(period: Option<Duration>) -> Self {
        let period_ticks = period.map_or(i64::MAX, |period| period.ticks().max(1));
        Self {
            slots: BinaryHeap::new(),
            first: NEVER,
            len: 0,
            periods: BTreeMap::new(),
            period_ticks,
            next_period: 1,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn peek(&self) -> Option<&Slot> {
        self.slots.peek()
    }

    pub(super) fn push(&mut self, slot: Slot) {
        (self.first, self.len) = (self.first.min(slot.0), self.len + 1);
        let ticks = slot.0.time.ticks();
        if ticks < self.next_period.saturating_mul(self.period_ticks) {
            self.slots.push(slot);
        } else {
            self.periods.entry(ticks / self.period_ticks).or_default().push(slot);
        }
    }

    #[inline(never)]
    pub(super) fn pop(&mut self) -> Option<Slot> {
        self.open_period();
        let slot = self.slots.pop();
        self.len -= usize::from(slot.is_some());
        self.open_period();
        self.first = self.slots.peek().map_or(NEVER, |slot| slot.0);
        slot
    }

    #[inline]
    fn open_period(&mut self) {
        if self.slots.is_empty()
            && let Some((period, slots)) = self.periods.pop_first()
        {
            self.slots.extend(slots);
            self.next_period = period + 1;
        }
    }
}

/// Reversed, so that the heap yields the earliest.
impl Ord for Slot {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.cmp(&self.0)
    }
}

impl PartialOrd for Slot {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Slot {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Slot {}
