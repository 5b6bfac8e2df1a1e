//! The uplinks that are on the air, for the nodes that sense a channel.

use std::collections::VecDeque;

use super::air::{Air, Transmission, within_band};
use crate::medium::Grid;
use crate::model::lorawan::{Micros, Tuning};
use crate::model::{Instant, Sensed, Watts};

pub(super) struct OnAir {
    /// By their numbers, from `first` on.
    kept: VecDeque<Transmission>,
    first: u64,
    grid: Grid,
}

impl OnAir {
    pub(super) fn new(air: &Air<'_>) -> Self {
        Self { kept: VecDeque::new(), first: 0, grid: Grid::new(&air.space) }
    }

    pub(super) fn add(&mut self, frame: &Transmission) {
        while self.kept.front().is_some_and(|own| own.end < frame.start) {
            self.kept.pop_front();
            self.first += 1;
        }
        let (number, times) = (self.first + self.kept.len() as u64, [frame.start, frame.end]);
        self.grid.send(number, frame.emission.origin, times.map(Instant::from_ticks));
        self.kept.push_back(frame.clone());
    }

    /// A radio finds the frames that have been on the air for a symbol, and still are.
    pub(super) fn sense(&self, air: &Air<'_>, radio: usize, tuning: Tuning, now: Micros) -> Sensed {
        let (mut found, channel) = (Vec::new(), tuning.channel());
        self.grid.frames_around(
            air.place(radio, now),
            (self.first, Instant::from_ticks(now)),
            &mut found,
        );
        let frames = found.into_iter().map(|number| &self.kept[(number - self.first) as usize]);
        let (mut is_busy, mut power) = (false, air.noise(radio, channel).0);
        for frame in frames.filter(|own| own.start + tuning.rate.symbol() <= now && now < own.end) {
            let arrival = air.arrival(frame, radio);
            is_busy |= frame.tuning == tuning && air.is_audible(&arrival);
            power += within_band(&arrival.signal, channel).map_or(0.0, |own| own.power.0);
        }
        Sensed { frequency_hz: channel.frequency.0, is_busy, rssi_dbm: Watts(power).to_dbm() }
    }
}
