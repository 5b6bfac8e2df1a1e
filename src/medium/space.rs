//! Where the radios stand, and how far and how fast a frame travels between them.

use crate::model::{Duration, Error, Point, Resolution, corners, distance_m};

/// The distances from which a frame no longer has an effect. Each may be infinite.
#[derive(Clone, Copy)]
pub(crate) struct Ranges {
    pub(crate) delivery_m: f64,
    pub(crate) interference_m: f64,
    /// That of independent draws, which cuts both others.
    pub(crate) reach_m: f64,
}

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
    pub(crate) fn new(
        positions: Vec<Point>,
        speed_mps: f64,
        resolution: Resolution,
        ranges: Ranges,
    ) -> Self {
        let (corners, reach_m) = (corners(positions.iter().copied()), ranges.reach_m);
        Self {
            positions,
            corners,
            horizon_m: distance_m(corners[0], corners[1]).min(reach_m),
            speed_mps,
            resolution,
            delivery_range_m: ranges.delivery_m.min(reach_m),
            interference_range_m: ranges.interference_m.min(reach_m),
            reach_m,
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
