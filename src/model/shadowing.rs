//! Shadowing that belongs to a link's two places, and not to a frame.

use std::f64::consts::{PI, TAU};

use super::keyed_generator::normal;
use super::{KeyedGenerator, Point};

/// The more there are, the nearer their sum is to a normal distribution.
const WAVES: usize = 32;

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
/// It is a sum of plane waves, whose directions are spread evenly from a random first one, and whose
/// wave numbers are drawn from that function's spectrum.
pub(crate) fn of_moving_link(
    link: KeyedGenerator,
    ends: [Option<Point>; 2],
    distance_m: f64,
) -> f64 {
    let mut turns: [f64; WAVES] = std::array::from_fn(|wave| link.output(wave as u64).unit());
    let step = (PI / WAVES as f64).sin_cos();
    for (end, key) in ends.into_iter().zip(WAVES as u64..) {
        let (Some([x, y, _]), own) = (end, link.output(key)) else { continue };
        let first = (TAU * own.unit()).sin_cos();
        let mut place = rotated([x, y].map(|metres| metres / (TAU * distance_m)), first);
        for (phase, wave) in turns.iter_mut().zip(0..) {
            *phase += place[0] * ((1.0 - own.output(wave).unit()).powi(-2) - 1.0).sqrt();
            place = rotated(place, step);
        }
    }
    // Single precision is several times as fast, and enough within one turn.
    let waves = turns.map(|phase| f64::from(((TAU * phase.fract()) as f32).cos()));
    (2.0 / WAVES as f64).sqrt() * waves.iter().sum::<f64>()
}

fn rotated([x, y]: [f64; 2], (sine, cosine): (f64, f64)) -> [f64; 2] {
    [cosine * x - sine * y, sine * x + cosine * y]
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
        // Both ends move, by 30 m and by 20 m at a right angle.
        let both = |link, [x, y]: [f64; 2]| {
            of_moving_link(KeyedGenerator(link), [Some([x, 0.0, 0.0]), Some([9.0, y, 0.0])], 50.0)
        };
        let found = mean(&|link| both(link, [5.0, 0.0]) * both(link, [35.0, 20.0]));
        assert!((found - (-1.0f64).exp()).abs() < 0.04, "{found}");
    }
}
