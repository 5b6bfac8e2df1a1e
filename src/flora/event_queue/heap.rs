//! Events that wait, with the first of them at hand.
//!
//! A large binary heap waits for memory at every level. So events lie unsorted until their time
//! draws near, and are then sorted in batches.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::{EventKey, NEVER, Slot};
use crate::model::Instant;

/// A batch ends at the fourth of sixteen samples, and so takes about a quarter.
const SAMPLES: usize = 16;
const SAMPLES_TAKEN: usize = 4;
const BEFORE_ALL: EventKey = EventKey { time: Instant::from_ticks(i64::MIN), order: 0 };

pub(super) struct Heap {
    pub(super) first: EventKey,
    /// Falling.
    batch: Vec<Slot>,
    batch_end: EventKey,
    /// Those that belong in the batch, but came after it was sorted.
    latecomers: BinaryHeap<Slot>,
    unsorted: Vec<Slot>,
}

impl Default for Heap {
    fn default() -> Self {
        let (batch, latecomers, unsorted) = Default::default();
        Self { first: NEVER, batch, batch_end: BEFORE_ALL, latecomers, unsorted }
    }
}

impl Heap {
    pub(super) fn len(&self) -> usize {
        self.batch.len() + self.latecomers.len() + self.unsorted.len()
    }

    /// As a rule, the first.
    #[inline(always)]
    pub(super) fn peek(&self) -> Option<&Slot> {
        match self.latecomers.peek() {
            Some(slot) if slot.0 == self.first => Some(slot),
            _ => self.batch.last(),
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, slot: Slot) {
        self.first = self.first.min(slot.0);
        if slot.0 <= self.batch_end { self.latecomers.push(slot) } else { self.unsorted.push(slot) }
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<Slot> {
        self.fill_batch();
        let slot = match self.batch.last() {
            Some(slot) if slot.0 == self.first => self.batch.pop(),
            _ => self.latecomers.pop(),
        };
        self.fill_batch();
        let [sorted, late] =
            [self.batch.last(), self.latecomers.peek()].map(|own| own.map_or(NEVER, |slot| slot.0));
        self.first = sorted.min(late);
        slot
    }

    #[inline(always)]
    fn fill_batch(&mut self) {
        if self.batch.is_empty() && self.latecomers.is_empty() {
            self.sort_batch();
        }
    }

    #[inline(never)]
    fn sort_batch(&mut self) {
        let count = self.unsorted.len();
        if count < 2 * SAMPLES {
            self.batch.append(&mut self.unsorted);
        } else {
            let mut samples: [EventKey; SAMPLES] = std::array::from_fn(|sample| {
                self.unsorted[(2 * sample + 1) * count / (2 * SAMPLES)].0
            });
            let end = *samples.select_nth_unstable(SAMPLES_TAKEN - 1).1;
            // Those that stay are gathered in front, without a branch.
            let mut staying = 0;
            for place in 0..count {
                let stays = self.unsorted[place].0 > end;
                self.unsorted.swap(staying, place);
                staying += usize::from(stays);
            }
            self.batch.extend(self.unsorted.drain(staying..));
        }
        self.batch.sort_unstable();
        self.batch_end = self.batch.first().map_or(BEFORE_ALL, |slot| slot.0);
    }
}

/// Reversed, so that a heap yields the earliest.
impl Ord for Slot {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.cmp(&self.0)
    }
}

impl PartialOrd for Slot {
    #[inline(always)]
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
