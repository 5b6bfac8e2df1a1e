//! Shadowing that belongs to a link's two places, and not to a frame.

use std::f64::consts::TAU;

use super::keyed_generator::normal;
use super::{KeyedGenerator, Point};

/// The more there are, the nearer their sum is to a normal distribution.
const WAVES: u64 = 32;

/// In standard deviations, for a link whose ends never move.
pub(crate) fn of_standing_link(link: KeyedGenerator) -> f64 {
    let mut taken = 0;
    normal(1.0, || {
        taken += 1;
        link.output(taken).unit()
    })
}

/// The same at the places of those of its ends that move. Moving one end by `d` leaves a
/// correlation of `exp(-d / distance_m)`, and coming back gives the same value again.
///
/// It is a sum of plane waves, whose wave numbers are drawn from that function's spectrum.
pub(crate) fn of_moving_link(
    link: KeyedGenerator,
    ends: [Option<Point>; 2],
    distance_m: f64,
) -> f64 {
    let waves = (0..WAVES).map(|number| {
        let wave = link.output(number);
        let phases = ends.into_iter().zip([1, 3]).filter_map(|(end, key)| {
            let [x, y, _] = end?;
            let per_m = ((1.0 - wave.output(key).unit()).powi(-2) - 1.0).sqrt() / distance_m;
            let (north, east) = (TAU * wave.output(key + 1).unit()).sin_cos();
            Some(per_m * (east * x + north * y))
        });
        (TAU * wave.output(0).unit() + phases.sum::<f64>()).cos()
    });
    (2.0 / WAVES as f64).sqrt() * waves.sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Expected values: a mean of zero, a variance of one, and `exp(-d / 50 m)`.
    #[test]
    fn the_correlation_falls_exponentially_with_the_way() {
        const LINKS: u64 = 8000;
        let at = |link, x| of_moving_link(KeyedGenerator(link), [Some([x, 7.0, 0.0]), None], 50.0);
        let mean = |each: &dyn Fn(u64) -> f64| (0..LINKS).map(each).sum::<f64>() / LINKS as f64;
        assert!(mean(&|link| at(link, 100.0)).abs() < 0.04);
        for way_m in [0.0, 10.0, 50.0, 150.0] {
            let found = mean(&|link| at(link, 100.0) * at(link, 100.0 + way_m));
            assert!((found - (-way_m / 50.0).exp()).abs() < 0.04, "{found} after {way_m} m");
        }
    }
}
