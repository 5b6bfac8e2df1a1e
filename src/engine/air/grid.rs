//! Finding the listeners around a sender, and the frames around a radio that wakes.
//!
//! Cells are at least as wide as the reach, so nine hold all that lies within it. Under exact
//! draws the reach is endless, and there is one cell.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::Transmission;
use super::space::Space;
use crate::model::Instant;

type Spot = [f64; 2];

pub(super) struct Grid {
    origin: Spot,
    cells_per_m: f64,
    /// The last column and the last row.
    last: [usize; 2],
    reach_squared: f64,
    cells: Vec<Cell>,
}

#[derive(Default)]
struct Cell {
    awake: Vec<(usize, Spot)>,
    /// What was sent from here, with the time at which it has ended everywhere.
    sent: VecDeque<(Transmission, Spot, Instant)>,
}

impl Grid {
    pub(super) fn new(space: &Space) -> Self {
        /// Rounding must not hide a radio at the very edge of the reach.
        const SLACK: f64 = 1.001;
        let [low, high] = space.corners;
        let sides = [0, 1].map(|axis| high[axis] - low[axis]);
        // However wide the network, there are about as many cells as radios at most.
        let narrowest = sides[0].max(sides[1]) / (space.positions.len() as f64).sqrt();
        let reach = SLACK * space.reach_m;
        let cells_per_m = 1.0 / reach.max(narrowest).max(1.0);
        let last = sides.map(|side| (side * cells_per_m) as usize);
        let cells = (0..(last[0] + 1) * (last[1] + 1)).map(|_| Cell::default()).collect();
        Self { origin: [low[0], low[1]], cells_per_m, last, reach_squared: reach * reach, cells }
    }

    pub(super) fn wake(&mut self, radio: usize, space: &Space) {
        let spot = spot(radio, space);
        self.cell_at(spot).awake.push((radio, spot));
    }

    pub(super) fn sleep(&mut self, radio: usize, space: &Space) {
        let awake = &mut self.cell_at(spot(radio, space)).awake;
        if let Some(place) = awake.iter().rposition(|(own, _)| *own == radio) {
            awake.swap_remove(place);
        }
    }

    /// Notes a transmission that lasts from `now` up to `silent_from`.
    pub(super) fn send(
        &mut self,
        (transmission, sender): (Transmission, usize),
        [now, silent_from]: [Instant; 2],
        space: &Space,
    ) {
        let spot = spot(sender, space);
        let sent = &mut self.cell_at(spot).sent;
        while sent.front().is_some_and(|&(.., silent_from)| silent_from < now) {
            sent.pop_front();
        }
        sent.push_back((transmission, spot, silent_from));
    }

    /// Appends the radios that are awake within the reach, and perhaps a few beyond.
    pub(super) fn listeners_around(&self, sender: usize, space: &Space, found: &mut Vec<usize>) {
        let from = spot(sender, space);
        for cell in self.cells_around(from) {
            let near = cell.awake.iter().filter(|(_, spot)| self.are_near(from, *spot));
            found.extend(near.map(|(radio, _)| radio));
        }
    }

    /// The same for the transmissions from `first` on that have not ended before `now`.
    pub(super) fn frames_around(
        &self,
        radio: usize,
        (first, now): (Transmission, Instant),
        space: &Space,
        found: &mut Vec<Transmission>,
    ) {
        let to = spot(radio, space);
        for cell in self.cells_around(to) {
            for &(transmission, from, silent_from) in cell.sent.iter().rev() {
                if transmission < first {
                    break;
                } else if silent_from >= now && self.are_near(from, to) {
                    found.push(transmission);
                }
            }
        }
    }

    fn are_near(&self, [x, y]: Spot, [other_x, other_y]: Spot) -> bool {
        (x - other_x).powi(2) + (y - other_y).powi(2) <= self.reach_squared
    }

    fn place(&self, spot: Spot, axis: usize) -> usize {
        (((spot[axis] - self.origin[axis]) * self.cells_per_m) as u32 as usize).min(self.last[axis])
    }

    fn cell_at(&mut self, spot: Spot) -> &mut Cell {
        let place = self.place(spot, 1) * (self.last[0] + 1) + self.place(spot, 0);
        &mut self.cells[place]
    }

    fn cells_around(&self, spot: Spot) -> impl Iterator<Item = &Cell> {
        let around = |axis: usize| -> RangeInclusive<usize> {
            let place = self.place(spot, axis);
            place.saturating_sub(1)..=(place + 1).min(self.last[axis])
        };
        let columns = around(0);
        around(1).flat_map(move |row| &self.cells[row * (self.last[0] + 1)..][columns.clone()])
    }
}

fn spot(radio: usize, space: &Space) -> Spot {
    let [x, y, _] = space.positions[radio];
    [x, y]
}
