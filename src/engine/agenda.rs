//! The events to come, in OMNeT++'s order: by time, and then as they were scheduled.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashSet, VecDeque};

use crate::model::{Duration, Error, Instant};

/// An event's place among all events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key {
    pub(super) time: Instant,
    pub(super) order: u64,
}

struct Slot<E>(Key, E);

pub(super) struct Agenda<E> {
    now: Instant,
    limit: Instant,
    /// OMNeT++'s number for the present event.
    number: u64,
    scheduled: u64,
    /// Most events take no time, and so need no sorting.
    immediate: VecDeque<Slot<E>>,
    later: BinaryHeap<Slot<E>>,
    cancelled: HashSet<Key>,
}

impl<E> Agenda<E> {
    /// Events at the limit itself still happen.
    pub(super) fn new(limit: Option<Instant>) -> Self {
        let (immediate, later, cancelled) = Default::default();
        let limit = limit.unwrap_or(Instant::from_ticks(i64::MAX));
        Self { now: Instant::ZERO, limit, number: 0, scheduled: 0, immediate, later, cancelled }
    }

    pub(super) fn now(&self) -> Instant {
        self.now
    }

    pub(super) fn number(&self) -> u64 {
        self.number
    }

    /// Takes the places of `count` events that are scheduled now, and returns the first.
    pub(super) fn reserve(&mut self, count: u64) -> u64 {
        self.scheduled += count;
        self.scheduled - count
    }

    /// Files an event under a reserved place.
    pub(super) fn put(&mut self, key: Key, event: impl Into<E>) {
        self.later.push(Slot(key, event.into()));
    }

    pub(super) fn soon(&mut self, event: impl Into<E>) {
        let key = Key { time: self.now, order: self.reserve(1) };
        self.immediate.push_back(Slot(key, event.into()));
    }

    pub(super) fn at(&mut self, time: Instant, event: impl Into<E>) -> Key {
        debug_assert!(time >= self.now);
        let key = Key { time, order: self.reserve(1) };
        self.put(key, event);
        key
    }

    pub(super) fn after(&mut self, delay: Duration, event: impl Into<E>) -> Result<Key, Error> {
        Ok(self.at(self.now.after(delay)?, event))
    }

    pub(super) fn cancel(&mut self, key: Key) {
        self.cancelled.insert(key);
    }

    /// Moves on to the next event.
    pub(super) fn next(&mut self) -> Option<E> {
        loop {
            let first = self.first().filter(|key| key.time <= self.limit)?;
            let Slot(_, event) = match self.immediate.front() {
                Some(Slot(key, _)) if *key == first => self.immediate.pop_front()?,
                _ => self.later.pop()?,
            };
            if self.cancelled.is_empty() || !self.cancelled.remove(&first) {
                self.begin(first.time);
                return Some(event);
            }
        }
    }

    /// Moves on to a reserved place that was never filed, if nothing else comes before it.
    pub(super) fn skip_to(&mut self, key: Key) -> bool {
        let is_next = key.time <= self.limit && self.first().is_none_or(|first| key < first);
        if is_next {
            self.begin(key.time);
        }
        is_next
    }

    /// Reaching the time limit is an event of its own.
    pub(super) fn begin(&mut self, time: Instant) {
        (self.now, self.number) = (time, self.number + 1);
    }

    fn first(&self) -> Option<Key> {
        match (self.immediate.front(), self.later.peek()) {
            (Some(immediate), Some(later)) => Some(immediate.0.min(later.0)),
            (immediate, later) => immediate.or(later).map(|slot| slot.0),
        }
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
