//! The obstacles as seen from one spot, for the million paths of a map that all end there.

use std::f64::consts::TAU;

use super::{GRAIN_DB, Obstacle, Obstacles, Path, SLACK_M, Spot, clipped, dot, minus};

const SECTORS: usize = 4096;
/// Beyond so many entries, the sectors take more memory than they save time.
const MAX_ENTRIES: usize = 1 << 21;

pub(crate) struct Sight<'a> {
    eye: Spot,
    obstacles: &'a [Obstacle],
    sectors: Vec<Sector>,
}

#[derive(Default, Clone)]
struct Sector {
    /// The obstacles by their place, each after a distance that it lies beyond, rising.
    obstacles: Vec<(f32, u32)>,
    /// Distances, rising, each with a loss that every longer path has at least.
    sure_losses: Vec<(f32, f32)>,
}

impl Obstacles {
    /// None where it would be no gain.
    pub(crate) fn seen_from(&self, eye: Spot) -> Option<Sight<'_>> {
        let mut views = Vec::from_iter(self.all.iter().map(|own| own.view_from(eye)).zip(0..));
        let entries: usize = views.iter().map(|((_, sectors), _)| sectors.len()).sum();
        if !(1..=MAX_ENTRIES).contains(&entries) {
            return None;
        }
        views.sort_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
        let mut sectors = vec![Sector::default(); SECTORS];
        for ((distance_m, range), place) in views {
            let entry = ((distance_m as f32).next_down(), place);
            range.for_each(|number| sectors[number % SECTORS].obstacles.push(entry));
        }
        for (sector, number) in sectors.iter_mut().zip(0..) {
            sector.sure_losses = self.sure_losses(eye, number, &sector.obstacles);
        }
        Some(Sight { eye, obstacles: &self.all, sectors })
    }

    /// An obstacle is convex, so no path through a sector has less of it than both of its edges.
    fn sure_losses(&self, eye: Spot, sector: u32, within: &[(f32, u32)]) -> Vec<(f32, f32)> {
        const FAR_M: f64 = 1e10;
        let edges = [f64::from(sector) - 0.01, f64::from(sector) + 1.01].map(|edge| {
            let (sine, cosine) = (TAU * edge / SECTORS as f64).sin_cos();
            Path { start: eye, step: [FAR_M * cosine, FAR_M * sine] }
        });
        let mut losses = Vec::from_iter(within.iter().filter_map(|&(_, place)| {
            let obstacle = &self.all[place as usize];
            let [[a, b], [c, d]] = edges.map(|edge| obstacle.span_of(edge));
            let inside_m = FAR_M * clipped(a, b).min(clipped(c, d)) - SLACK_M;
            (inside_m > 0.0)
                .then(|| (((FAR_M * b.max(d)) as f32).next_up(), inside_m * obstacle.db_per_m()))
        }));
        losses.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let summed = losses.into_iter().scan(0.0, |sum_db, (distance_m, loss_db)| {
            *sum_db += loss_db;
            Some((distance_m, (0.999 * *sum_db) as f32))
        });
        summed.collect()
    }
}

impl Sight<'_> {
    /// That of [`Obstacles::loss_db`] to the last bit, or some loss above `enough_db`.
    #[inline]
    pub(crate) fn loss_db(&self, spot: Spot, enough_db: f64) -> f64 {
        let (path, length_m) = Path::between(self.eye, spot);
        let Sector { obstacles, sure_losses } =
            &self.sectors[sector_of(angle(minus(spot, self.eye))) % SECTORS];
        let passed =
            sure_losses.partition_point(|&(distance_m, _)| f64::from(distance_m) < length_m);
        if sure_losses[..passed].last().is_some_and(|&(_, loss_db)| f64::from(loss_db) > enough_db)
        {
            return f64::INFINITY;
        }
        let (enough, mut grains) = (((enough_db + 1e-6) / GRAIN_DB) as u64, 0_u64);
        for &(distance_m, place) in obstacles {
            if f64::from(distance_m) > length_m || grains > enough {
                break;
            }
            grains = grains.saturating_add(self.obstacles[place as usize].grains(path, length_m));
        }
        grains as f64 * GRAIN_DB
    }
}

impl Obstacle {
    /// How near it comes at most, and the sectors that it may lie in.
    fn view_from(&self, eye: Spot) -> (f64, std::ops::Range<usize>) {
        // Either lies within a radius of a line.
        let ([a, b, c, d, size_m, _], is_wall) = (self.numbers(), matches!(self, Self::Wall(_)));
        let radius_m = if is_wall { 0.5 * size_m } else { size_m } + SLACK_M;
        let ends = [minus([a, b], eye), minus([c, d], eye)];
        let along = minus(ends[1], ends[0]);
        let share =
            if is_wall { (-dot(ends[0], along) / dot(along, along)).clamp(0.0, 1.0) } else { 0.0 };
        let nearest_m = (ends[0][0] + share * along[0]).hypot(ends[0][1] + share * along[1]);
        if nearest_m <= radius_m || nearest_m.is_nan() {
            return (0.0, 0..SECTORS);
        }
        let turn =
            angle([dot(ends[0], ends[1]), ends[0][0] * ends[1][1] - ends[0][1] * ends[1][0]]);
        let [first, last] = [(ends[0], 0.0), (ends[1], turn)]
            .map(|(end, turn)| (angle(ends[0]) + turn, (radius_m / end[0].hypot(end[1])).asin()));
        let (low, high) =
            ((first.0 - first.1).min(last.0 - last.1), (first.0 + first.1).max(last.0 + last.1));
        let (low, high) = (sector_of(low - 1e-6), sector_of(high + 1e-6));
        (nearest_m - radius_m, low..(high + 1).min(low + SECTORS))
    }
}

fn angle([x, y]: Spot) -> f64 {
    y.atan2(x)
}

/// Counted from two turns below zero.
fn sector_of(angle: f64) -> usize {
    ((angle / TAU + 2.0) * SECTORS as f64) as usize
}
