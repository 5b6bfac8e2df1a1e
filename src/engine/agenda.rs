//! The events to come, in OMNeT++'s order: by time, and then as they were scheduled.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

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

/// An event that is filed further ahead than a node's round lasts is a distant one.
const HORIZON_S: f64 = 4.5;
/// A sorted list of up to so many events is quicker than a heap.
const MOST_NEXT: usize = 32;

struct Slot<E>(Key, E);

pub(super) struct Agenda<E> {
    present: Key,
    limit: Instant,
    /// How many have been taken.
    taken: u64,
    scheduled: u64,
    /// Of the events that are not distant: the first few, with the very first at the end.
    next: Vec<Slot<E>>,
    /// The rest of those.
    later: Heap<E>,
    /// Nearly all of these are the apps' timers, which the other events need not pass.
    distant: Heap<E>,
    horizon: Duration,
    /// Those that are still in a heap.
    cancelled: HashSet<Key>,
}

struct Heap<E> {
    slots: BinaryHeap<Slot<E>>,
    first: Key,
}

impl<E> Agenda<E> {
    /// Events at the limit itself still happen.
    pub(super) fn new(limit: Option<Instant>, resolution: Resolution) -> Self {
        let heap = || Heap { slots: BinaryHeap::new(), first: NEVER };
        Self {
            present: Key { time: Instant::ZERO, order: 0 },
            limit: limit.unwrap_or(NEVER.time),
            taken: 0,
            scheduled: 0,
            next: Vec::new(),
            later: heap(),
            distant: heap(),
            horizon: resolution.duration(HORIZON_S).unwrap_or(Duration::ZERO),
            cancelled: HashSet::default(),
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
    #[inline]
    pub(super) fn put(&mut self, key: Key, event: impl Into<E>) {
        debug_assert!(key.time >= self.now());
        if key.time.ticks() - self.now().ticks() > self.horizon.ticks() {
            return self.distant.push(Slot(key, event.into()));
        } else if key > self.later.first {
            return self.later.push(Slot(key, event.into()));
        }
        let place = self.next.iter().rposition(|slot| slot.0 > key).map_or(0, |place| place + 1);
        self.next.insert(place, Slot(key, event.into()));
        if self.next.len() > MOST_NEXT {
            self.spill();
        }
    }

    #[inline]
    pub(super) fn soon(&mut self, event: impl Into<E>) {
        self.at(self.now(), event);
    }

    #[inline]
    pub(super) fn at(&mut self, time: Instant, event: impl Into<E>) -> Key {
        let key = Key { time, order: self.reserve(1) };
        self.put(key, event);
        key
    }

    #[inline]
    pub(super) fn after(&mut self, delay: Duration, event: impl Into<E>) -> Result<Key, Error> {
        Ok(self.at(self.now().after(delay)?, event))
    }

    pub(super) fn cancel(&mut self, key: Key) {
        match self.next.iter().position(|slot| slot.0 == key) {
            Some(place) => drop(self.next.remove(place)),
            None => drop(self.cancelled.insert(key)),
        }
    }

    /// Moves on to the next event.
    #[inline]
    pub(super) fn next(&mut self) -> Option<E> {
        let Slot(key, event) = match self.next.last() {
            Some(Slot(key, _)) if *key < self.distant.first && key.time <= self.limit => {
                self.next.pop()?
            }
            _ => self.next_from_heaps()?,
        };
        (self.present, self.taken) = (key, self.taken + 1);
        Some(event)
    }

    /// Whether the run reaches `time`, and nothing that is filed happens up to then.
    pub(super) fn is_clear_until(&self, time: Instant) -> bool {
        let first = self.next.last().map_or(self.later.first, |slot| slot.0);
        time < first.time && time < self.distant.first.time && time <= self.limit
    }

    /// Moves on by events that were never filed, the last of them at `time`. The way must be clear.
    pub(super) fn pass(&mut self, events: u64, time: Instant) {
        debug_assert!(self.is_clear_until(time));
        (self.present, self.taken) = (Key { time, order: self.reserve(1) }, self.taken + events);
    }

    #[inline(never)]
    fn next_from_heaps(&mut self) -> Option<Slot<E>> {
        loop {
            let first = self.next.last().map_or(self.later.first, |slot| slot.0);
            let slot = if first.min(self.distant.first).time > self.limit {
                return None;
            } else if self.distant.first < first {
                self.distant.pop()?
            } else {
                self.next.pop().or_else(|| self.later.pop())?
            };
            if self.cancelled.is_empty() || !self.cancelled.remove(&slot.0) {
                return Some(slot);
            }
        }
    }

    #[inline(never)]
    fn spill(&mut self) {
        self.next.drain(..MOST_NEXT / 4).for_each(|slot| self.later.push(slot));
    }

    /// Reaching the time limit is an event of its own, after all others of that time.
    pub(super) fn reach(&mut self, limit: Instant) {
        (self.present, self.taken) = (Key { time: limit, ..NEVER }, self.taken + 1);
    }
}

impl<E> Heap<E> {
    #[inline(never)]
    fn push(&mut self, slot: Slot<E>) {
        self.first = self.first.min(slot.0);
        self.slots.push(slot);
    }

    fn pop(&mut self) -> Option<Slot<E>> {
        let slot = self.slots.pop();
        self.first = self.slots.peek().map_or(NEVER, |slot| slot.0);
        slot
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
