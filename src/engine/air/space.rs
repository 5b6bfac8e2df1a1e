//! Where the radios stand, and how far and how fast a frame travels between them.

use crate::model::{Duration, Error, Resolution};
use crate::scenario::setup::{Point, Setup, distance_m};

pub(super) struct Space {
    pub(super) positions: Vec<Point>,
    /// The corners of the box around them.
    pub(super) corners: [Point; 2],
    speed_mps: f64,
    resolution: Resolution,
    /// The medium's two ranges, cut to the reach of independent draws.
    delivery_range_m: f64,
    interference_range_m: f64,
    pub(super) reach_m: f64,
}

impl Space {
    pub(super) fn new(setup: &Setup) -> Self {
        let (medium, reach_m) = (&setup.medium, setup.reach_m().unwrap_or(f64::INFINITY));
        Self {
            positions: setup.radios.iter().map(|radio| radio.position).collect(),
            corners: setup.corners(),
            speed_mps: medium.speed_mps,
            resolution: setup.resolution,
            delivery_range_m: medium.delivery_range_m.min(reach_m),
            interference_range_m: medium.interference_range_m.min(reach_m),
            reach_m,
        }
    }

    #[cfg(test)]
    pub(super) fn of(positions: Vec<Point>, resolution: Resolution, range_m: f64) -> Self {
        let (delivery_range_m, interference_range_m) = (range_m, range_m);
        let extreme =
            |pick| [0, 1, 2].map(|axis| positions.iter().map(|own| own[axis]).fold(f64::NAN, pick));
        let corners = [f64::min as fn(f64, f64) -> f64, f64::max].map(extreme);
        let (speed_mps, reach_m) = (3e8, f64::INFINITY);
        Self {
            positions,
            corners,
            speed_mps,
            resolution,
            delivery_range_m,
            interference_range_m,
            reach_m,
        }
    }

    pub(super) fn distance_m(&self, sender: usize, radio: usize) -> f64 {
        distance_m(self.positions[sender], self.positions[radio])
    }

    pub(super) fn diagonal_m(&self) -> f64 {
        distance_m(self.corners[0], self.corners[1])
    }

    pub(super) fn metres_per_tick(&self) -> f64 {
        self.speed_mps / self.resolution.ticks_per_second() as f64
    }

    /// No frame matters to a radio that lies further from its sender.
    pub(super) fn horizon_m(&self) -> f64 {
        self.diagonal_m().min(self.reach_m)
    }

    pub(super) fn delay(&self, distance_m: f64) -> Result<Duration, Error> {
        self.resolution.duration(distance_m / self.speed_mps)
    }

    /// For a sender whose furthest radio is known to lie within the clock's range.
    pub(super) fn delay_between(&self, sender: usize, radio: usize) -> Duration {
        self.delay_within(self.distance_m(sender, radio))
    }

    /// The same for a distance that is no more than that.
    #[inline]
    pub(super) fn delay_within(&self, distance_m: f64) -> Duration {
        Duration::from_ticks(self.resolution.ticks(distance_m / self.speed_mps))
    }

    pub(super) fn delivers(&self, distance_m: f64) -> bool {
        distance_m < self.delivery_range_m
    }

    pub(super) fn interferes(&self, distance_m: f64) -> bool {
        distance_m < self.interference_range_m
    }
}
