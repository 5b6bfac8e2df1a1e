//! Independent draws: finding the listeners around a sender, and the frames around a radio that wakes.
//!
//! Cells are at least as wide as the reach, so nine hold all that lies within it.

use std::collections::VecDeque;
use std::ops::Range;

use super::space::Space;
use crate::model::{Instant, Point};

type Spot = [f64; 2];

pub(crate) struct Grid {
    origin: Spot,
    cells_per_m: f64,
    /// The last column and the last row.
    last: [usize; 2],
    reach_squared: f64,
    cells: Vec<Cell>,
}

#[derive(Default)]
struct Cell {
    listed: Vec<(usize, Spot)>,
    /// What was sent from here, with the time at which it has ended everywhere.
    sent: VecDeque<(u64, Spot, Instant)>,
}

impl Grid {
    pub(crate) fn new(space: &Space) -> Self {
        Self::with_reach(space, space.reach_m)
    }

    /// What moves beyond the corners of `space` is kept in the outermost cells.
    pub(crate) fn with_reach(space: &Space, reach_m: f64) -> Self {
        /// Rounding must not hide a radio at the very edge of the reach.
        const SLACK: f64 = 1.001;
        let [low, high] = space.corners;
        let sides = [0, 1].map(|axis| high[axis] - low[axis]);
        // However wide the network, there are about as many cells as radios at most.
        let narrowest = sides[0].max(sides[1]) / (space.positions.len() as f64).sqrt();
        let reach = SLACK * reach_m;
        let cells_per_m = 1.0 / reach.max(narrowest).max(1.0);
        let last = sides.map(|side| (side * cells_per_m) as usize);
        let cells = (0..(last[0] + 1) * (last[1] + 1)).map(|_| Cell::default()).collect();
        Self { origin: [low[0], low[1]], cells_per_m, last, reach_squared: reach * reach, cells }
    }

    #[inline]
    pub(crate) fn add(&mut self, radio: usize, [x, y, _]: Point) {
        let spot = [x, y];
        self.cell_at(spot).listed.push((radio, spot));
    }

    /// Notes a transmission that lasts from `now` up to `silent_from`.
    pub(crate) fn send(
        &mut self,
        transmission: u64,
        [x, y, _]: Point,
        [now, silent_from]: [Instant; 2],
    ) {
        let spot = [x, y];
        let sent = &mut self.cell_at(spot).sent;
        while sent.front().is_some_and(|&(.., silent_from)| silent_from < now) {
            sent.pop_front();
        }
        sent.push_back((transmission, spot, silent_from));
    }

    /// Asks of the radios within the reach, and perhaps a few beyond, whether they stay listed.
    #[inline]
    pub(crate) fn retain_around(&mut self, [x, y, _]: Point, mut stays: impl FnMut(usize) -> bool) {
        let (from, reach_squared) = ([x, y], self.reach_squared);
        let [columns, rows] = self.around(from);
        for row in rows {
            for cell in &mut self.cells[row * (self.last[0] + 1)..][columns.clone()] {
                cell.listed
                    .retain(|&(radio, to)| squared_m(from, to) > reach_squared || stays(radio));
            }
        }
    }

    /// Appends such transmissions, from `first` on, as have not ended before `now`.
    #[inline]
    pub(crate) fn frames_around(
        &self,
        [x, y, _]: Point,
        (first, now): (u64, Instant),
        found: &mut Vec<u64>,
    ) {
        let to = [x, y];
        let [columns, rows] = self.around(to);
        for row in rows {
            for cell in &self.cells[row * (self.last[0] + 1)..][columns.clone()] {
                for &(transmission, from, silent_from) in &cell.sent {
                    if silent_from >= now
                        && transmission >= first
                        && squared_m(from, to) <= self.reach_squared
                    {
                        found.push(transmission);
                    }
                }
            }
        }
    }

    /// The column and the row.
    #[inline]
    fn place(&self, spot: Spot) -> [usize; 2] {
        if self.cells.len() == 1 {
            return [0; 2];
        }
        let along =
            |axis: usize| ((spot[axis] - self.origin[axis]) * self.cells_per_m) as u32 as usize;
        [along(0).min(self.last[0]), along(1).min(self.last[1])]
    }

    #[inline]
    fn cell_at(&mut self, spot: Spot) -> &mut Cell {
        let [column, row] = self.place(spot);
        &mut self.cells[row * (self.last[0] + 1) + column]
    }

    #[inline]
    fn around(&self, spot: Spot) -> [Range<usize>; 2] {
        let place = self.place(spot);
        let along =
            |axis: usize| place[axis].saturating_sub(1)..(place[axis] + 1).min(self.last[axis]) + 1;
        [along(0), along(1)]
    }
}

fn squared_m([x, y]: Spot, [other_x, other_y]: Spot) -> f64 {
    (x - other_x).powi(2) + (y - other_y).powi(2)
}
