//! Where the radios stand, and how far and how fast a frame travels between them.

use crate::model::{Duration, Error, Resolution};
use crate::scenario::setup::{Point, Setup, distance_m};

pub(crate) struct Space {
    pub(crate) positions: Vec<Point>,
    /// The corners of the box around them.
    pub(crate) corners: [Point; 2],
    speed_mps: f64,
    resolution: Resolution,
    /// The medium's two ranges, cut to the reach of independent draws.
    delivery_range_m: f64,
    interference_range_m: f64,
    pub(crate) reach_m: f64,
    /// No frame matters to a radio that lies further from its sender.
    pub(crate) horizon_m: f64,
}

impl Space {
    pub(crate) fn new(setup: &Setup) -> Self {
        let (medium, reach_m) = (&setup.medium, setup.reach_m().unwrap_or(f64::INFINITY));
        let corners = setup.corners();
        Self {
            positions: setup.radios.iter().map(|radio| radio.position).collect(),
            corners,
            horizon_m: distance_m(corners[0], corners[1]).min(reach_m),
            speed_mps: medium.speed_mps,
            resolution: setup.resolution,
            delivery_range_m: medium.delivery_range_m.min(reach_m),
            interference_range_m: medium.interference_range_m.min(reach_m),
            reach_m,
        }
    }

    #[cfg(test)]
    pub(crate) fn of(positions: Vec<Point>, resolution: Resolution, range_m: f64) -> Self {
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
            horizon_m: distance_m(corners[0], corners[1]),
        }
    }

    pub(crate) fn distance_m(&self, sender: usize, radio: usize) -> f64 {
        distance_m(self.positions[sender], self.positions[radio])
    }

    pub(crate) fn diagonal_m(&self) -> f64 {
        distance_m(self.corners[0], self.corners[1])
    }

    pub(crate) fn metres_per_tick(&self) -> f64 {
        self.speed_mps / self.resolution.ticks_per_second() as f64
    }

    pub(crate) fn furthest_m(&self, sender: usize) -> f64 {
        (0..self.positions.len()).map(|radio| self.distance_m(sender, radio)).fold(0.0, f64::max)
    }

    pub(crate) fn delay(&self, distance_m: f64) -> Result<Duration, Error> {
        self.resolution.duration(distance_m / self.speed_mps)
    }

    /// For a sender whose furthest radio is known to lie within the clock's range.
    pub(crate) fn delay_between(&self, sender: usize, radio: usize) -> Duration {
        self.delay_within(self.distance_m(sender, radio))
    }

    /// The propagation delay over a distance whose delay is known to fit the clock.
    #[inline]
    pub(crate) fn delay_within(&self, distance_m: f64) -> Duration {
        Duration::from_ticks(self.resolution.ticks(distance_m / self.speed_mps))
    }

    pub(crate) fn delivers(&self, distance_m: f64) -> bool {
        distance_m < self.delivery_range_m
    }

    pub(crate) fn interferes(&self, distance_m: f64) -> bool {
        distance_m < self.interference_range_m
    }
}
