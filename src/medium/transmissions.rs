//! The transmissions that INET's medium holds, and how long each takes to each radio.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::{InterfererOrder, later};
use crate::model::{Duration, Error, Instant, Resolution, Span, distance_m};

/// The history behind the order of interferers is shortened at so many removed transmissions,
const LONGEST_HISTORY: usize = 4096;
/// or when so many of them have had to keep their delays.
const MOST_KEPT_DELAYS: usize = 16;

/// The delay to the sender itself, and to a radio that did not exist at the time.
const MISSED: Duration = Duration::from_ticks(-1);

/// Radios have small numbers that are never used again. Transmissions are numbered from zero.
pub(crate) struct Transmissions {
    resolution: Resolution,
    speed_mps: f64,
    /// For each radio that exists, the first transmission that could reach it.
    first_heard: Vec<Option<u64>>,
    held: VecDeque<Transmission>,
    /// The number of the first that is held.
    oldest: u64,
    order: InterfererOrder,
    /// Those of the removed transmissions that [overtake](Transmission::may_overtake).
    kept_delays: HashMap<u64, Delays>,
}

pub(super) struct Transmission {
    /// At the sender.
    pub(super) span: Span,
    pub(super) delays: Delays,
    last_arrival: Instant,
    /// Whether it spreads at the same time as another. If not, every radio gets it in the order
    /// of sending, and the order of interferers does not depend on its delays.
    may_overtake: bool,
}

/// By radio.
pub(super) struct Delays(Vec<Duration>);

impl Delays {
    pub(super) fn to(&self, radio: usize) -> Option<Duration> {
        self.0.get(radio).copied().filter(|&delay| delay != MISSED)
    }

    /// Those of `radios` that are reached, by delay and then in their given order.
    pub(super) fn in_order(&self, radios: impl Iterator<Item = u32>) -> Vec<u32> {
        let with_delay = |radio| Some((self.to(radio as usize)?.ticks(), radio));
        let mut reached = Vec::from_iter(radios.filter_map(with_delay));
        reached.sort_by_key(|&(delay, _)| delay);
        reached.into_iter().map(|(_, radio)| radio).collect()
    }

    pub(super) fn radio_count(&self) -> usize {
        self.0.len()
    }
}

impl Transmissions {
    pub(crate) fn new(resolution: Resolution, speed_mps: f64) -> Self {
        let (first_heard, held, order, kept_delays) = Default::default();
        Self { resolution, speed_mps, first_heard, held, oldest: 0, order, kept_delays }
    }

    pub(super) fn add_radio(&mut self, radio: usize) {
        self.first_heard.resize(self.first_heard.len().max(radio + 1), None);
        self.first_heard[radio] = Some(self.next_number());
    }

    pub(super) fn remove_radio(&mut self, radio: usize) {
        self.first_heard[radio] = None;
    }

    pub(super) fn next_number(&self) -> u64 {
        self.oldest + self.held.len() as u64
    }

    pub(super) fn get(&self, number: u64) -> &Transmission {
        &self.held[(number - self.oldest) as usize]
    }

    /// `places` are those of all radios, by their numbers. Returns the longest delay.
    pub(super) fn add(
        &mut self,
        (sender, from): (usize, [f64; 3]),
        span: Span,
        places: impl Iterator<Item = [f64; 3]>,
    ) -> Result<Duration, Error> {
        let mut delays = vec![MISSED; self.first_heard.len()];
        for (radio, place) in places.enumerate() {
            if radio != sender && self.first_heard[radio].is_some() {
                delays[radio] =
                    self.resolution.duration(distance_m(from, place) / self.speed_mps)?;
            }
        }
        let longest = delays.iter().copied().fold(Duration::ZERO, Duration::max);
        span.end.after(longest)?;

        let mut may_overtake = false;
        for earlier in self.held.iter_mut().filter(|own| own.last_arrival >= span.start) {
            (earlier.may_overtake, may_overtake) = (true, true);
        }
        let (delays, last_arrival) = (Delays(delays), later(span.start, longest));
        self.held.push_back(Transmission { span, delays, last_arrival, may_overtake });
        self.order.add(sender, span.start);
        Ok(longest)
    }

    pub(super) fn remove_oldest(&mut self) {
        let Some(removed) = self.held.pop_front() else { return };
        self.kept_delays.extend(removed.may_overtake.then_some((self.oldest, removed.delays)));
        self.oldest += 1;
        self.order.remove_oldest();

        let history = self.order.removed_in_history();
        if history >= LONGEST_HISTORY || history > 0 && self.kept_delays.len() >= MOST_KEPT_DELAYS {
            let mut order = std::mem::take(&mut self.order);
            let radios = (0..self.first_heard.len()).filter(|&own| self.first_heard[own].is_some());
            order.shorten_history(radios, |radio, number| self.delay_for_order(radio, number));
            self.order = order;
        }
        if self.order.removed_in_history() == 0 {
            self.kept_delays.clear();
        }
    }

    pub(crate) fn delay(&self, number: u64, radio: usize) -> Option<Duration> {
        self.get(number).delays.to(radio)
    }

    /// The transmissions that touch a span at a radio, its two ends included, in INET's order.
    pub(crate) fn interferers(&mut self, radio: usize, span: Span) -> Vec<u64> {
        let touches = |own: &Transmission| {
            own.delays.to(radio).is_some_and(|delay| {
                later(own.span.start, delay) <= span.end && span.start <= later(own.span.end, delay)
            })
        };
        let found = self.held.iter().zip(self.oldest..).filter(|(own, _)| touches(own));
        let mut numbers = Vec::from_iter(found.map(|(_, number)| number));
        if numbers.len() > 1 {
            let mut order = std::mem::take(&mut self.order);
            let place_of = order.places(radio, |number, _| self.delay_for_order(radio, number));
            numbers.sort_by_key(|&number| place_of(number));
            drop(place_of);
            self.order = order;
        }
        numbers
    }

    fn delay_for_order(&self, radio: usize, number: u64) -> Option<Duration> {
        if number >= self.oldest {
            return self.delay(number, radio);
        }
        match self.kept_delays.get(&number) {
            Some(delays) => delays.to(radio),
            None => (self.first_heard[radio]? <= number).then_some(Duration::ZERO),
        }
    }
}
