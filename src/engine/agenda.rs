//! The events to come, in OMNeT++'s order: by time, and then as they were scheduled.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use foldhash::HashSet;

use super::event::Event;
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

#[derive(Clone, Copy)]
struct Slot(Key, Event);

pub(super) struct Agenda {
    present: Key,
    limit: Instant,
    /// How many have been taken.
    taken: u64,
    scheduled: u64,
    /// The first few of the events that are not distant. They stand in the places from 1 to `last`,
    /// falling, and place 0 holds one that never comes.
    next: [Slot; MOST_NEXT],
    last: usize,
    /// The rest of those.
    later: Heap,
    /// Nearly all of these are the apps' timers, which the other events need not pass.
    distant: Heap,
    /// Rising. These are filed nearly in their order, and would only be in the way of the others.
    timers: VecDeque<Slot>,
    /// The first of the distant events and the timers.
    first_aside: Key,
    horizon: Duration,
    /// Those that are not in the list.
    cancelled: HashSet<Key>,
}

struct Heap {
    slots: BinaryHeap<Slot>,
    first: Key,
}

impl Agenda {
    /// Events at the limit itself still happen.
    pub(super) fn new(limit: Option<Instant>, resolution: Resolution) -> Self {
        let heap = || Heap { slots: BinaryHeap::new(), first: NEVER };
        Self {
            present: Key { time: Instant::ZERO, order: 0 },
            limit: limit.unwrap_or(NEVER.time),
            taken: 0,
            scheduled: 0,
            next: [Slot(NEVER, Event::Bind); MOST_NEXT],
            last: 0,
            later: heap(),
            distant: heap(),
            timers: VecDeque::new(),
            first_aside: NEVER,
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

    /// The first of the distant events.
    pub(super) fn outlook(&self) -> Option<Event> {
        self.distant.slots.peek().map(|slot| slot.1)
    }

    /// Takes the places of `count` events that are scheduled now, and returns the first.
    pub(super) fn reserve(&mut self, count: u64) -> u64 {
        self.scheduled += count;
        self.scheduled - count
    }

    /// Files an event under a reserved place. Inlined, it is written straight into its slot.
    #[inline(always)]
    pub(super) fn put(&mut self, key: Key, event: Event) {
        debug_assert!(key.time >= self.now());
        let last = self.last % MOST_NEXT;
        let place = if key < self.next[last].0 && (1..MOST_NEXT - 2).contains(&last) {
            self.last += 1;
            last + 1
        } else {
            self.make_room(key)
        };
        match place {
            0 => self.put_in_heap(Slot(key, event)),
            place => self.next[place % MOST_NEXT] = Slot(key, event),
        }
    }

    /// The same for the events that all take one time.
    #[inline(always)]
    pub(super) fn put_timer(&mut self, key: Key, event: Event) {
        self.first_aside = self.first_aside.min(key);
        match self.timers.back() {
            Some(last) if last.0 > key => {
                self.timers
                    .insert(self.timers.partition_point(|slot| slot.0 < key), Slot(key, event));
            }
            _ => self.timers.push_back(Slot(key, event)),
        }
    }

    #[inline(always)]
    pub(super) fn soon(&mut self, event: Event) {
        self.at(self.now(), event);
    }

    #[inline(always)]
    pub(super) fn at(&mut self, time: Instant, event: Event) -> Key {
        let key = Key { time, order: self.reserve(1) };
        self.put(key, event);
        key
    }

    #[inline(always)]
    pub(super) fn after(&mut self, delay: Duration, event: Event) -> Result<Key, Error> {
        Ok(self.at(self.now().after(delay)?, event))
    }

    pub(super) fn cancel(&mut self, key: Key) {
        match self.next[..=self.last].iter().position(|slot| slot.0 == key) {
            Some(place) => {
                self.next.copy_within(place + 1..=self.last, place);
                self.last -= 1;
            }
            None => drop(self.cancelled.insert(key)),
        }
    }

    /// Moves on to the next event.
    #[inline(always)]
    pub(super) fn next(&mut self) -> Option<&Event> {
        let first = self.next[self.last % MOST_NEXT].0;
        if (first >= self.first_aside || first.time > self.limit) && !self.fetch() {
            return None;
        }
        let Slot(key, event) = &self.next[self.last % MOST_NEXT];
        (self.present, self.taken, self.last) = (*key, self.taken + 1, self.last - 1);
        Some(event)
    }

    /// Whether the run reaches `time`, and nothing that is filed happens up to then.
    pub(super) fn is_clear_until(&self, time: Instant) -> bool {
        time < self.next[self.last % MOST_NEXT].0.time
            && time < self.later.first.time
            && time < self.first_aside.time
            && time <= self.limit
    }

    /// Moves on by events that were never filed, the last of them at `time`. The way must be clear.
    pub(super) fn pass(&mut self, events: u64, time: Instant) {
        debug_assert!(self.is_clear_until(time));
        (self.present, self.taken) = (Key { time, order: self.reserve(1) }, self.taken + events);
    }

    /// The place in the list for a key, or 0 if it belongs in a heap.
    #[inline(never)]
    fn make_room(&mut self, key: Key) -> usize {
        if self.is_distant(key) || key > self.later.first || self.last == MOST_NEXT - 2 {
            return 0;
        }
        let mut place = self.last;
        self.last += 1;
        while self.next[place % MOST_NEXT].0 < key {
            self.next[(place + 1) % MOST_NEXT] = self.next[place % MOST_NEXT];
            place -= 1;
        }
        place + 1
    }

    #[inline(never)]
    fn put_in_heap(&mut self, slot: Slot) {
        if self.is_distant(slot.0) {
            self.first_aside = self.first_aside.min(slot.0);
            self.distant.push(slot);
        } else if slot.0 > self.later.first {
            self.later.push(slot);
        } else {
            const SPILT: usize = MOST_NEXT / 4;
            self.next[1..=SPILT].iter().for_each(|&slot| self.later.push(slot));
            self.next.copy_within(SPILT + 1..=self.last, 1);
            self.last -= SPILT;
            self.put(slot.0, slot.1);
        }
    }

    fn is_distant(&self, key: Key) -> bool {
        key.time.ticks() - self.now().ticks() > self.horizon.ticks()
    }

    /// Brings the first of all events to the end of the list. False if the run has none left.
    #[inline(never)]
    fn fetch(&mut self) -> bool {
        if self.last == 0 {
            self.refill();
        }
        while self.first_aside < self.next[self.last % MOST_NEXT].0
            && self.first_aside.time <= self.limit
        {
            let slot = match self.first_aside == self.distant.first {
                true => self.distant.pop(),
                false => self.timers.pop_front(),
            };
            slot.into_iter().for_each(|slot| self.append(slot));
            self.first_aside =
                self.timers.front().map_or(NEVER, |slot| slot.0).min(self.distant.first);
        }
        self.last > 0 && self.next[self.last % MOST_NEXT].0.time <= self.limit
    }

    #[inline(never)]
    fn refill(&mut self) {
        // Until it is empty, the heap goes on to take all that comes after its first.
        while self.last == 0 && !self.later.slots.is_empty() {
            let most = if self.later.slots.len() < MOST_NEXT - 4 { MOST_NEXT } else { 1 };
            while self.last < most
                && let Some(slot) = self.later.pop()
            {
                self.append(slot);
            }
            self.next[1..=self.last].reverse();
        }
    }

    #[inline(always)]
    fn append(&mut self, slot: Slot) {
        if self.cancelled.is_empty() || !self.cancelled.remove(&slot.0) {
            self.last += 1;
            self.next[self.last] = slot;
        }
    }

    /// Reaching the time limit is an event of its own, after all others of that time.
    pub(super) fn reach(&mut self, limit: Instant) {
        (self.present, self.taken) = (Key { time: limit, ..NEVER }, self.taken + 1);
    }
}

impl Heap {
    fn push(&mut self, slot: Slot) {
        self.first = self.first.min(slot.0);
        self.slots.push(slot);
    }

    #[inline(never)]
    fn pop(&mut self) -> Option<Slot> {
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand_mt::Mt;

    use super::*;

    /// Expected values: a sorted set.
    #[test]
    fn events_come_in_the_order_of_their_keys_however_many_wait() {
        let milliseconds = Resolution::from_exponent(-3).unwrap();
        let (mut agenda, mut dice) = (Agenda::new(None, milliseconds), Mt::new(1));
        let mut waiting = BTreeSet::new();
        for step in 0..200_000_u32 {
            let mut roll = |sides: u32| dice.next_u32() % sides;
            // The agenda fills and drains in turn.
            if roll(100) < if step / 500 % 2 == 0 { 58 } else { 38 } {
                let ahead = [0, roll(3), 1000, roll(2000), roll(9000)][roll(5) as usize];
                let time = Instant::from_ticks(agenda.now().ticks() + i64::from(ahead));
                let key = Key { time, order: agenda.reserve(1) };
                match ahead {
                    900..=1100 => agenda.put_timer(key, Event::Sweep),
                    _ => agenda.put(key, Event::Sweep),
                }
                waiting.insert(key);
            } else if roll(10) == 0 && !waiting.is_empty() {
                let key = *waiting.iter().nth(roll(waiting.len() as u32) as usize).unwrap();
                waiting.remove(&key);
                agenda.cancel(key);
            } else {
                assert!(waiting.first().is_none_or(|key| !agenda.is_clear_until(key.time)));
                let next = agenda.next().is_some().then(|| agenda.present());
                assert_eq!(next, waiting.pop_first(), "step {step}");
            }
        }
    }
}
