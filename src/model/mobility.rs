//! Where something that moves is at a time. Lines and circles are INET's.

use super::{Point, distance_m};

/// The corners of a box, which may be infinite.
pub(crate) type Area = [Point; 2];

/// A place, with the time in seconds at which it is reached.
pub(crate) type Stop = (f64, Point);

/// A straight line at a constant speed, which bounces off the sides of an area.
#[derive(Debug, Clone)]
pub(crate) struct Line {
    start: Point,
    velocity_mps: Point,
    area: Area,
}

/// A level circle, from the x axis towards the y axis. What lies outside the area is mirrored.
#[derive(Debug, Clone)]
pub(crate) struct Circle {
    pub(crate) centre: Point,
    pub(crate) radius_m: f64,
    pub(crate) speed_mps: f64,
    pub(crate) start_rad: f64,
    pub(crate) area: Area,
}

impl Line {
    /// The heading turns from the x axis towards the y axis, and the elevation upwards.
    pub(crate) fn new(start: Point, speed_mps: f64, degrees: [f64; 2], area: Area) -> Self {
        let [(north, east), (up, level)] = degrees.map(|own| (own % 360.0).to_radians().sin_cos());
        let velocity_mps = [level * east, level * north, up].map(|share| share * speed_mps);
        Self { start, velocity_mps, area }
    }

    pub(crate) fn place(&self, time_s: f64) -> Point {
        mirrored(
            [0, 1, 2].map(|axis| self.start[axis] + self.velocity_mps[axis] * time_s),
            self.area,
        )
    }

    pub(crate) fn speed_mps(&self) -> f64 {
        distance_m([0.0; 3], self.velocity_mps)
    }
}

impl Circle {
    pub(crate) fn place(&self, time_s: f64) -> Point {
        let Self { centre: [x, y, z], radius_m, speed_mps, start_rad, area } = *self;
        let (sine, cosine) = (start_rad + speed_mps / radius_m * time_s).sin_cos();
        mirrored([x + radius_m * cosine, y + radius_m * sine, z], area)
    }
}

fn mirrored(place: Point, [low, high]: Area) -> Point {
    [0, 1, 2].map(|axis| {
        let (own, low, high) = (place[axis], low[axis], high[axis]);
        let side = high - low;
        if (low..=high).contains(&own) {
            own
        } else if side.is_infinite() {
            2.0 * own.clamp(low, high) - own
        } else if side == 0.0 {
            low
        } else {
            // There and back is one period.
            let periods = (own - low) / (2.0 * side);
            low + 2.0 * side * (periods - periods.round()).abs()
        }
    })
}

/// The stops before and after a time. Before the first and after the last, both are that one.
fn leg(stops: &[Stop], time_s: f64) -> [Stop; 2] {
    let next = stops.partition_point(|(own, _)| *own <= time_s);
    [stops[next.saturating_sub(1)], stops[next.min(stops.len() - 1)]]
}

/// On straight lines between `stops`, of which there is one at least.
pub(crate) fn place_on(stops: &[Stop], time_s: f64) -> Point {
    let [(left_s, from), (due_s, to)] = leg(stops, time_s);
    let share = if due_s > left_s { (time_s - left_s) / (due_s - left_s) } else { 0.0 };
    [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * share)
}

/// A time up to which the way along `stops` is no longer than `length_m`.
pub(crate) fn stays_until(stops: &[Stop], time_s: f64, length_m: f64) -> f64 {
    match leg(stops, time_s) {
        [_, (due_s, _)] if due_s <= time_s => f64::INFINITY,
        [(left_s, _), (due_s, _)] if left_s == due_s => due_s,
        [(left_s, from), (due_s, to)] => {
            due_s.min(time_s + length_m / distance_m(from, to) * (due_s - left_s))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Expected values by hand.
    #[test]
    fn a_line_bounces_off_each_side_that_there_is() {
        let along = |low: f64, high: f64, time_s| {
            Line::new([30.0, 0.0, 0.0], 10.0, [0.0; 2], [[low, 0.0, 0.0], [high, 0.0, 0.0]])
                .place(time_s)[0]
                .round()
        };
        assert_eq!(
            [5.0, 7.0, 9.0, 18.0, 205.0].map(|own| along(0.0, 100.0, own)),
            [80.0, 100.0, 80.0, 10.0, 80.0]
        );
        assert_eq!(along(f64::NEG_INFINITY, 100.0, 50.0), -330.0);
        assert_eq!(along(30.0, 30.0, 50.0), 30.0);
    }

    /// Expected values by hand. The track waits, moves at 10 m/s, jumps, and ends.
    #[test]
    fn a_track_holds_its_ends_and_joins_its_stops() {
        let stops =
            [(10.0, 0.0), (20.0, 100.0), (20.0, 500.0)].map(|(time, x)| (time, [x, 0.0, 0.0]));
        let times = [0.0, 12.0, 19.0, 20.0, 99.0];
        assert_eq!(times.map(|own| place_on(&stops, own)[0]), [0.0, 20.0, 90.0, 500.0, 500.0]);
        let never = f64::INFINITY;
        assert_eq!(
            times.map(|own| stays_until(&stops, own, 30.0)),
            [10.0, 15.0, 20.0, never, never]
        );
    }
}
