//! The events to come, in OMNeT++'s order: by time, and then as they were scheduled.

mod heap;

use std::cmp::Ordering;
use std::collections::VecDeque;

use foldhash::HashSet;

use super::event::Event;
use crate::model::{Duration, Error, Instant, Resolution};
use heap::Heap;

/// An event's place among all events.
#[derive(Default, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct EventKey {
    pub(super) time: Instant,
    pub(super) order: u64,
}

/// After every event.
const NEVER: EventKey = EventKey { time: Instant::NEVER, order: u64::MAX };

/// An event that is scheduled further ahead than a node's receive windows last is a distant one.
const HORIZON_S: f64 = 4.5;
/// A sorted list of up to so many events is quicker than a heap.
const MOST_NEXT: usize = 32;

#[derive(Clone, Copy)]
struct Slot(EventKey, Event);

pub(super) struct EventQueue {
    present: EventKey,
    chosen_limit: Option<Instant>,
    /// The same, or else the end of time.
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
    /// Rising. These are scheduled nearly in their order, and would only be in the way of the others.
    timers: VecDeque<Slot>,
    /// The first of the distant events and the timers.
    first_aside: EventKey,
    horizon: Duration,
    /// Those that are still in a heap.
    cancelled: HashSet<EventKey>,
}

impl EventQueue {
    /// Events at the limit itself still happen.
    pub(super) fn new(limit: Option<Instant>, resolution: Resolution) -> Self {
        let horizon = resolution.duration(HORIZON_S).unwrap_or(Duration::ZERO);
        Self {
            present: EventKey { time: Instant::ZERO, order: 0 },
            chosen_limit: limit,
            limit: limit.unwrap_or(NEVER.time),
            taken: 0,
            scheduled: 0,
            next: [Slot(NEVER, Event::Bind); MOST_NEXT],
            last: 0,
            later: Heap::default(),
            distant: Heap::default(),
            timers: VecDeque::new(),
            first_aside: NEVER,
            horizon,
            cancelled: HashSet::default(),
        }
    }

    pub(super) fn now(&self) -> Instant {
        self.present.time
    }

    pub(super) fn present(&self) -> EventKey {
        self.present
    }

    /// How many events have been taken, the present one included.
    pub(super) fn taken(&self) -> u64 {
        self.taken
    }

    /// The distant event that is likely to come first.
    pub(super) fn outlook(&self) -> Option<Event> {
        self.distant.peek().map(|slot| slot.1)
    }

    /// The timer that comes after so many others.
    pub(super) fn timer(&self, others: usize) -> Option<Event> {
        self.timers.get(others).map(|slot| slot.1)
    }

    /// An event of the list that comes after so many others there.
    pub(super) fn upcoming(&self, others: usize) -> Option<Event> {
        (others < self.last).then(|| self.next[self.last - others].1)
    }

    /// Keeps the list from running short, so that there is something to look ahead to.
    pub(super) fn top_up(&mut self) {
        if self.last < MOST_NEXT / 4 {
            self.refill();
        }
    }

    /// The place of the event that was scheduled last.
    pub(super) fn latest_order(&self) -> u64 {
        self.scheduled - 1
    }

    /// Takes the places of `count` events that are scheduled now, and returns the first.
    pub(super) fn reserve(&mut self, count: u64) -> u64 {
        self.scheduled += count;
        self.scheduled - count
    }

    /// Schedules an event under a reserved place. Inlined, it is written straight into its slot.
    #[inline(always)]
    pub(super) fn put(&mut self, key: EventKey, event: Event) {
        debug_assert!(key.time >= self.now());
        let last = self.last % MOST_NEXT;
        let first_other = if last == 0 { self.later.first } else { self.next[last].0 };
        let place =
            if key < first_other && last < MOST_NEXT - 2 && (last > 0 || !self.is_distant(key)) {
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
    pub(super) fn put_timer(&mut self, key: EventKey, event: Event) {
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
    pub(super) fn at(&mut self, time: Instant, event: Event) -> EventKey {
        let key = EventKey { time, order: self.reserve(1) };
        self.put(key, event);
        key
    }

    /// For an event that is distant as a rule.
    #[inline(always)]
    pub(super) fn far_at(&mut self, time: Instant, event: Event) {
        let key = EventKey { time, order: self.reserve(1) };
        self.first_aside = self.first_aside.min(key);
        self.distant.push(Slot(key, event));
    }

    #[inline(always)]
    pub(super) fn after(&mut self, delay: Duration, event: Event) -> Result<EventKey, Error> {
        Ok(self.at(self.now().after(delay)?, event))
    }

    pub(super) fn cancel(&mut self, key: EventKey) {
        match self.next[..=self.last].iter().position(|slot| slot.0 == key) {
            Some(place) => {
                self.next.copy_within(place + 1..=self.last, place);
                self.last -= 1;
            }
            None => match self.timers.binary_search_by_key(&key, |slot| slot.0) {
                Ok(place) => {
                    self.timers.remove(place);
                    self.note_first_aside();
                }
                Err(_) => drop(self.cancelled.insert(key)),
            },
        }
    }

    /// Moves on to the next event.
    #[inline(always)]
    pub(super) fn next(&mut self) -> Option<Event> {
        loop {
            let listed = self.next[self.last % MOST_NEXT].0;
            let Slot(key, event) = if listed < self.first_aside && listed.time <= self.limit {
                self.last -= 1;
                self.next[(self.last + 1) % MOST_NEXT]
            } else if self.last == 0 && self.later.first != NEVER {
                self.refill();
                continue;
            } else if self.first_aside.time > self.limit {
                return None;
            } else {
                let slot = match self.first_aside == self.distant.first {
                    true => self.distant.pop()?,
                    false => self.timers.pop_front()?,
                };
                self.note_first_aside();
                if self.is_cancelled(slot.0) {
                    continue;
                }
                slot
            };
            (self.present, self.taken) = (key, self.taken + 1);
            return Some(event);
        }
    }

    /// Whether the run reaches `time`, and nothing that is scheduled happens up to then.
    #[inline(always)]
    pub(super) fn is_clear_until(&self, time: Instant) -> bool {
        time < self.next[self.last % MOST_NEXT].0.time
            && time < self.later.first.time
            && time < self.first_aside.time
            && time <= self.limit
    }

    /// Moves on by events that were never scheduled, the last of them at `time`. The way must be clear.
    pub(super) fn pass(&mut self, events: u64, time: Instant) {
        debug_assert!(self.is_clear_until(time));
        (self.present, self.taken) =
            (EventKey { time, order: self.reserve(1) }, self.taken + events);
    }

    /// Adds events that were never scheduled, and whose time has passed.
    pub(super) fn count(&mut self, events: u64) {
        self.taken += events;
    }

    /// The place in the list for a key, or 0 if it belongs in a heap.
    #[inline(never)]
    fn make_room(&mut self, key: EventKey) -> usize {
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

    #[inline(always)]
    fn note_first_aside(&mut self) {
        self.first_aside = self.timers.front().map_or(NEVER, |slot| slot.0).min(self.distant.first);
    }

    fn is_distant(&self, key: EventKey) -> bool {
        key.time.ticks() - self.now().ticks() > self.horizon.ticks()
    }

    /// Until it is empty, the heap goes on to take all that comes after its first.
    #[inline(never)]
    fn refill(&mut self) {
        let room = MOST_NEXT - 2 - self.last;
        let count = if self.later.len() <= room { self.later.len() } else { room / 2 };
        let (mut fetched, mut kept) = ([self.next[0]; MOST_NEXT], 0);
        for _ in 0..count {
            if let Some(slot) = self.later.pop().filter(|slot| !self.is_cancelled(slot.0)) {
                kept += 1;
                fetched[MOST_NEXT - kept] = slot;
            }
        }
        self.next.copy_within(1..=self.last, 1 + kept);
        self.next[1..=kept].copy_from_slice(&fetched[MOST_NEXT - kept..]);
        self.last += kept;
    }

    /// For an event that has left a heap.
    #[inline(always)]
    fn is_cancelled(&mut self, key: EventKey) -> bool {
        !self.cancelled.is_empty() && self.cancelled.remove(&key)
    }

    /// Reaching the time limit is an event of its own, after all others of that time.
    pub(super) fn reach_limit(&mut self) {
        if let Some(time) = self.chosen_limit {
            (self.present, self.taken) = (EventKey { time, ..NEVER }, self.taken + 1);
        }
    }
}

/// As one number, which takes no branch.
impl Ord for EventKey {
    fn cmp(&self, other: &Self) -> Ordering {
        let number = |key: &Self| i128::from(key.time.ticks()) << 64 | i128::from(key.order);
        number(self).cmp(&number(other))
    }
}

impl PartialOrd for EventKey {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests;
