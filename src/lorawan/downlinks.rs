//! The downlinks that are booked or on the air, and what a node's radio makes of them.

use std::collections::VecDeque;

use super::air::{Air, Arrival, Transmission};
use super::tally::RowId;
use crate::medium::Grid;
use crate::model::lorawan::{Booking, Micros, SECOND, Tuning};
use crate::model::{Error, Instant};
use crate::results::Loss;
use crate::results::tables::Fate;

/// A downlink is kept for so long after its end, since a longer one that it met may not have ended.
const KEPT: Micros = 3 * SECOND;
/// A receiver locks onto a preamble of which it hears so many symbols, of so many.
const LOCK_SYMBOLS: Micros = 5;
const PREAMBLE_SYMBOLS: Micros = 8;

pub(super) struct Downlinks {
    /// By their numbers, from `first` on.
    kept: VecDeque<Downlink>,
    first: u64,
    /// It has the numbers of those that their gateways send.
    grid: Grid,
    found: Vec<u64>,
}

pub(super) struct Downlink {
    pub(super) node: usize,
    pub(super) booking: Booking,
    pub(super) transmission: Transmission,
    pub(super) power_dbm: f64,
    /// Whether its node's window has locked onto it, or else onto an earlier frame.
    pub(super) lock: Option<bool>,
    /// From its start until its end.
    pub(super) row: Option<RowId>,
}

impl Downlinks {
    pub(super) fn new(air: &Air<'_>, reach_m: f64) -> Self {
        let grid = Grid::with_reach(&air.space, reach_m);
        Self { kept: VecDeque::new(), first: 0, grid, found: Vec::new() }
    }

    /// Returns the low bits of its number.
    pub(super) fn book(&mut self, now: Micros, downlink: Downlink) -> usize {
        while self.kept.front().is_some_and(|own| own.transmission.end + KEPT < now) {
            self.kept.pop_front();
            self.first += 1;
        }
        let number = self.first + self.kept.len() as u64;
        let times = [now, downlink.transmission.end + KEPT].map(Instant::from_ticks);
        self.grid.send(number, downlink.transmission.emission.origin, times);
        self.kept.push_back(downlink);
        number as u32 as usize
    }

    /// By the low bits of its number.
    pub(super) fn get(&mut self, number: usize) -> &mut Downlink {
        &mut self.kept[(number as u32).wrapping_sub(self.first as u32) as usize]
    }

    pub(super) fn ending_after(&self, time: Micros) -> impl Iterator<Item = &Downlink> {
        self.kept.iter().filter(move |own| own.transmission.end > time)
    }

    /// The first that a window finds, whoever it is for. Its node and its arrival come with it.
    pub(super) fn lock(
        &mut self,
        air: &Air<'_>,
        (node, radio): (usize, usize),
        tuning: Tuning,
        window: [Micros; 2],
    ) -> Option<(usize, Arrival)> {
        self.look_around(air, radio, window[0]);
        let on_time = self.near().filter(|(_, own)| is_found(&own.transmission, tuning, window));
        let arrivals = on_time.map(|(place, own)| (place, air.arrival(&own.transmission, radio)));
        let audible = arrivals.filter(|(_, arrival)| air.is_audible(arrival));
        let order = |own: &Arrival| (own.signal.span.start, -own.signal.power.0);
        let (first, arrival) =
            audible.reduce(|a, b| if order(&b.1) < order(&a.1) { b } else { a })?;
        for place in self.found.iter().map(|number| (number - self.first) as usize) {
            let own = &mut self.kept[place];
            if own.node == node && is_found(&own.transmission, tuning, window) {
                own.lock = Some(place == first);
            }
        }
        Some((self.kept[first].node, arrival))
    }

    /// Of a downlink that has just ended, at its node. `listening` is what that has been tuned to
    /// between its windows, and since when.
    pub(super) fn fate(
        &mut self,
        air: &Air<'_>,
        (number, radio): (usize, usize),
        listening: Option<(Tuning, Micros)>,
    ) -> Result<(Fate, Arrival), Error> {
        let Downlink { transmission, lock, .. } = self.get(number);
        let (arrival, lock, start) = (air.arrival(transmission, radio), *lock, transmission.start);
        let listening = listening
            .filter(|&(tuning, since)| is_found(transmission, tuning, [since, Micros::MAX]));
        if !air.is_audible(&arrival) {
            return Ok((Fate::Lost(Loss::BelowSensitivity), arrival));
        } else if lock.is_none() && listening.is_none() {
            return Ok((Fate::NotListening, arrival));
        }
        let loss = self.loss(air, radio, &arrival)?;
        // Between its windows too, a radio stays with the first frame that it finds.
        let is_taken = listening.filter(|_| lock.is_none()).is_some_and(|(tuning, since)| {
            let others = self.near().map(|(_, other)| &other.transmission);
            let mut earlier = others.filter(|other| other.start < start && start < other.end);
            earlier.any(|other| {
                is_found(other, tuning, [since, start + KEPT])
                    && air.is_audible(&air.arrival(other, radio))
            })
        });
        let loss = (is_taken || lock == Some(false)).then_some(Loss::Collided).or(loss);
        Ok((loss.map_or(Fate::Delivered, Fate::Lost), arrival))
    }

    /// Of a frame that a radio has locked onto, and that has just ended.
    pub(super) fn loss(
        &mut self,
        air: &Air<'_>,
        radio: usize,
        wanted: &Arrival,
    ) -> Result<Option<Loss>, Error> {
        let span = wanted.signal.span;
        self.look_around(air, radio, span.end.ticks());
        for (_, Downlink { transmission: other, .. }) in self.near() {
            if other.start < span.end.ticks() && span.start.ticks() < other.end {
                let other = air.arrival(other, radio);
                if !other.is(wanted) && air.destroys(&other.signal, wanted)? {
                    return Ok(Some(Loss::Collided));
                }
            }
        }
        Ok(air.has_errors(wanted).then_some(Loss::FrameError))
    }

    fn look_around(&mut self, air: &Air<'_>, radio: usize, now: Micros) {
        self.found.clear();
        if !self.kept.is_empty() {
            let since = (self.first, Instant::from_ticks(now));
            self.grid.frames_around(air.place(radio, now), since, &mut self.found);
        }
    }

    /// Those around the latest radio, each with its place.
    fn near(&self) -> impl Iterator<Item = (usize, &Downlink)> {
        let places = self.found.iter().map(|number| (number - self.first) as usize);
        places.map(|place| (place, &self.kept[place]))
    }
}

/// A receiver hears its own frequency and rate alone.
fn is_found(frame: &Transmission, tuning: Tuning, [opens, closes]: [Micros; 2]) -> bool {
    let symbol = tuning.rate.symbol();
    let heard = closes.min(frame.start + PREAMBLE_SYMBOLS * symbol) - opens.max(frame.start);
    frame.tuning == tuning && heard >= LOCK_SYMBOLS * symbol
}
