use approx::assert_abs_diff_eq;
use proptest::prelude::*;

use super::super::keyed_generator::{KeyedGenerator, Purpose};
use super::*;

fn wall(from: Spot, to: Spot, thickness_m: f64) -> Obstacle {
    Obstacle::Wall(Wall { from, to, thickness_m, db_per_m: 1.0 })
}

fn disc(centre: Spot, radius_m: f64) -> Obstacle {
    Obstacle::Disc(Disc { centre, radius_m, db_per_m: 1.0 })
}

/// Expected values by elementary geometry, at 1 dB a metre.
#[test]
fn a_path_loses_by_its_length_inside() {
    let (upright, oblique) =
        (wall([5.0, -9.0], [5.0, 9.0], 0.2), wall([0.0, 0.0], [9.0, 9.0], 2.0));
    for (obstacle, from, to, metres) in [
        (upright, [0.0, 0.0], [10.0, 0.0], 0.2),
        (upright, [0.0, -5.0], [10.0, 5.0], 0.2 * 2_f64.sqrt()),
        (upright, [0.0, 0.0], [5.0, 0.0], 0.1),
        (upright, [5.0, -20.0], [5.0, 20.0], 18.0),
        (upright, [6.0, -20.0], [6.0, 20.0], 0.0),
        (upright, [5.0, 0.0], [5.0, 0.0], 0.0),
        // It passes beside a corner, though its box overlaps the wall's.
        (oblique, [11.0, 9.0], [0.0, 12.0], 0.0),
        (disc([0.0, 0.0], 5.0), [-9.0, 3.0], [9.0, 3.0], 8.0),
        (disc([0.0, 0.0], 5.0), [-1.0, 0.0], [2.0, 0.0], 3.0),
        (disc([0.0, 0.0], 5.0), [6.0, 0.0], [9.0, 0.0], 0.0),
    ] {
        assert_abs_diff_eq!(
            Obstacles::new(vec![obstacle]).loss_db(from, to),
            metres,
            epsilon = 1e-9
        );
    }
}

/// By angles and distances, with nothing of the code under test.
fn contains(obstacle: &Obstacle, [x, y]: Spot) -> bool {
    match *obstacle {
        Obstacle::Disc(Disc { centre, radius_m, .. }) => {
            (x - centre[0]).hypot(y - centre[1]) < radius_m
        }
        Obstacle::Wall(Wall { from, to, thickness_m, .. }) => {
            let (dx, dy, x, y) = (to[0] - from[0], to[1] - from[1], x - from[0], y - from[1]);
            let (sine, cosine) = (y.atan2(x) - dy.atan2(dx)).sin_cos();
            (0.0..dx.hypot(dy)).contains(&(x.hypot(y) * cosine))
                && (x.hypot(y) * sine).abs() < thickness_m / 2.0
        }
    }
}

/// Half of them lie on a coarse grid, which makes for paths that are parallel to walls and axes.
fn spot() -> impl Strategy<Value = Spot> {
    let coarse = || (-2..=2).prop_map(|step| f64::from(step) * 20.0);
    prop_oneof![[-50.0..50.0, -50.0..50.0], [coarse(), coarse()]]
}

fn obstacle() -> impl Strategy<Value = Obstacle> {
    // Off the grid, so that no path runs along an edge, where either answer is right.
    let shifted = || spot().prop_map(|[x, y]| [x + 0.013, y + 0.029]);
    let walls =
        (shifted(), shifted(), 0.1..8.0).prop_map(|(from, to, metres)| wall(from, to, metres));
    let discs = (spot(), 0.1..30.0).prop_map(|(centre, radius_m)| disc(centre, radius_m));
    prop_oneof![walls, discs].prop_filter("it has an extent", Obstacle::is_sound)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, ..crate::formats::expression::tests::seeded() })]

    #[test]
    fn losses_agree_with_dense_sampling(
        all in prop::collection::vec(obstacle(), 1..16),
        from in spot(),
        to in spot(),
    ) {
        const SAMPLES: u32 = 4000;
        let step_m = (to[0] - from[0]).hypot(to[1] - from[1]) / f64::from(SAMPLES);
        let spots = (0..SAMPLES).map(|sample| {
            let t = (f64::from(sample) + 0.5) / f64::from(SAMPLES);
            [0, 1].map(|axis| from[axis] + t * (to[axis] - from[axis]))
        });
        let mut sum = 0.0;
        for own in &all {
            let sampled = spots.clone().filter(|&spot| contains(own, spot)).count() as f64 * step_m;
            let clipped = Obstacles::new(vec![*own]).loss_db(from, to);
            // Each of the two ends is found to within half a step.
            prop_assert!((clipped - sampled).abs() <= step_m + 1e-9, "{own:?}: {clipped}, {sampled}");
            sum += clipped;
        }
        let together = Obstacles::new(all);
        prop_assert_eq!([together.loss_db(from, to), together.loss_db(to, from)], [sum; 2]);
    }

    /// The source is [`Obstacles::loss_db`], which the test above holds.
    #[test]
    fn a_sight_loses_the_same_to_the_last_bit(
        all in prop::collection::vec(obstacle(), 1..16),
        eye in spot(),
        spots in prop::collection::vec(spot(), 50),
    ) {
        let together = Obstacles::new(all);
        let sight = together.seen_from(eye).unwrap();
        for spot in spots {
            let loss_db = together.loss_db(eye, spot);
            prop_assert_eq!([sight.loss_db(spot, f64::INFINITY), sight.loss_db(spot, loss_db)], [loss_db; 2]);
            prop_assert!(loss_db <= 1.0 || sight.loss_db(spot, 1.0) > 1.0);
        }
    }
}

/// The source is each obstacle alone, which [`losses_agree_with_dense_sampling`] holds.
#[test]
fn the_grid_finds_every_obstacle_among_many() {
    let mut uniform = KeyedGenerator(3).uniforms(Purpose::Fading);
    // Places on a lattice make for level and upright paths.
    let mut spot =
        |side_m: f64| [(); 2].map(|()| (side_m * (uniform() - 0.5) / 10.0).round() * 10.0);
    for (count, side_m, longest_m) in [(400, 2000.0, 80.0), (100, 200.0, 400.0), (200, 1e6, 40.0)] {
        let all = (0..count).map(|number| match (spot(side_m), spot(longest_m)) {
            (centre, [x, _]) if number % 5 == 0 => disc(centre, 1.0 + x.abs()),
            (from, [x, y]) => wall(from, [from[0] + x, from[1] + y], 0.3),
        });
        let all = Vec::from_iter(all.filter(Obstacle::is_sound));
        let (together, mut hits) = (Obstacles::new(all.clone()), 0);
        let alone = Vec::from_iter(all.iter().map(|&own| Obstacles::new(vec![own])));
        for (number, aim) in all.iter().enumerate() {
            let (from, [x, y, ..]) = (spot(1.5 * side_m), aim.numbers());
            let to =
                [[2.0 * x - from[0], 2.0 * y - from[1]], [x, from[1]], [from[0], y]][number % 3];
            let sum: f64 = alone.iter().map(|own| own.loss_db(from, to)).sum();
            assert_abs_diff_eq!(together.loss_db(from, to), sum, epsilon = 1e-9);
            hits += usize::from(sum > 0.0);
        }
        assert!(hits > count / 8, "{hits}");
    }
}
