//! The events to come, in OMNeT++'s order: by time, and then as they were scheduled.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use foldhash::HashSet;

use crate::model::{Duration, Error, Instant, Resolution};

/// An event's place among all events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub(super) time: Instant,
    pub(super) order: u64,
}

/// After every event.
const NEVER: Key = Key { time: Instant::from_ticks(i64::MAX), order: u64::MAX };

/// Events that are filed further ahead than these many seconds go to the next heap.
const HORIZONS_S: [f64; 2] = [0.02, 4.5];

struct Slot<E>(Key, E);

pub(super) struct Agenda<E> {
    present: Key,
    limit: Instant,
    /// How many have been taken.
    taken: u64,
    scheduled: u64,
    /// Most events take no time, and so need no sorting.
    immediate: VecDeque<Slot<E>>,
    /// Signals and packets on their way, frames and receive windows, and the apps' timers. So the
    /// many events that are soon due do not have to pass the many that wait for long.
    heaps: [BinaryHeap<Slot<E>>; 3],
    firsts: [Key; 3],
    horizons: [Duration; 2],
    cancelled: HashSet<Key>,
}

impl<E> Agenda<E> {
    /// Events at the limit itself still happen.
    pub(super) fn new(limit: Option<Instant>, resolution: Resolution) -> Self {
        let (immediate, heaps, cancelled) = Default::default();
        Self {
            present: Key { time: Instant::ZERO, order: 0 },
            limit: limit.unwrap_or(NEVER.time),
            taken: 0,
            scheduled: 0,
            immediate,
            heaps,
            firsts: [NEVER; 3],
            horizons: HORIZONS_S
                .map(|seconds| resolution.duration(seconds).unwrap_or(Duration::ZERO)),
            cancelled,
        }
    }

    pub(super) fn now(&self) -> Instant {
        self.present.time
    }

    pub(super) fn present(&self) -> Key {
        self.present
    }

    /// How many events have been taken, the present one included.
    pub(super) fn taken(&self) -> u64 {
        self.taken
    }

    /// Takes the places of `count` events that are scheduled now, and returns the first.
    pub(super) fn reserve(&mut self, count: u64) -> u64 {
        self.scheduled += count;
        self.scheduled - count
    }

    /// Files an event under a reserved place.
    pub(super) fn put(&mut self, key: Key, event: impl Into<E>) {
        debug_assert!(key.time >= self.now());
        let ahead = key.time.since(self.now());
        let heap = usize::from(ahead > self.horizons[0]) + usize::from(ahead > self.horizons[1]);
        self.firsts[heap] = self.firsts[heap].min(key);
        self.heaps[heap].push(Slot(key, event.into()));
    }

    pub(super) fn soon(&mut self, event: impl Into<E>) {
        let key = Key { time: self.now(), order: self.reserve(1) };
        self.immediate.push_back(Slot(key, event.into()));
    }

    pub(super) fn at(&mut self, time: Instant, event: impl Into<E>) -> Key {
        let key = Key { time, order: self.reserve(1) };
        self.put(key, event);
        key
    }

    pub(super) fn after(&mut self, delay: Duration, event: impl Into<E>) -> Result<Key, Error> {
        Ok(self.at(self.now().after(delay)?, event))
    }

    pub(super) fn cancel(&mut self, key: Key) {
        self.cancelled.insert(key);
    }

    /// Moves on to the next event.
    pub(super) fn next(&mut self) -> Option<E> {
        loop {
            let nearer = usize::from(self.firsts[1] < self.firsts[0]);
            let heap = if self.firsts[2] < self.firsts[nearer] { 2 } else { nearer };
            let first = self.firsts[heap];
            let Slot(key, event) = if self.immediate.front().is_some_and(|slot| slot.0 < first) {
                self.immediate.pop_front()?
            } else if first.time <= self.limit {
                let slot = self.heaps[heap].pop()?;
                self.firsts[heap] = self.heaps[heap].peek().map_or(NEVER, |slot| slot.0);
                slot
            } else {
                return None;
            };
            if self.cancelled.is_empty() || !self.cancelled.remove(&key) {
                (self.present, self.taken) = (key, self.taken + 1);
                return Some(event);
            }
        }
    }

    /// Reaching the time limit is an event of its own, after all others of that time.
    pub(super) fn reach(&mut self, limit: Instant) {
        (self.present, self.taken) = (Key { time: limit, ..NEVER }, self.taken + 1);
    }
}

/// As one number, which takes no branch.
impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        let number = |key: &Self| i128::from(key.time.ticks()) << 64 | i128::from(key.order);
        number(self).cmp(&number(other))
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Reversed, so that the heap yields the earliest.
impl<E> Ord for Slot<E> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.cmp(&self.0)
    }
}

impl<E> PartialOrd for Slot<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Slot<E> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<E> Eq for Slot<E> {}
