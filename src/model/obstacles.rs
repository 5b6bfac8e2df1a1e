//! Walls and discs in plan view. A path loses in proportion to its length inside each.

mod grid;
mod sight;
#[cfg(test)]
mod tests;

use grid::{Circle, Grid};
pub(crate) use sight::Sight;

/// A place in plan view, in metres.
pub(crate) type Spot = [f64; 2];

/// What a wall of the usual thickness loses, and that thickness. The losses are LoRaFlexSim's.
pub(crate) const MATERIALS: [(&str, Material); 6] = [
    ("concrete", Material { loss_db: 15.0, thickness_m: 0.2 }),
    ("brick", Material { loss_db: 10.0, thickness_m: 0.2 }),
    ("steel", Material { loss_db: 20.0, thickness_m: 0.01 }),
    ("glass", Material { loss_db: 6.0, thickness_m: 0.01 }),
    ("wood", Material { loss_db: 5.0, thickness_m: 0.05 }),
    ("vegetation", Material { loss_db: 3.0, thickness_m: 10.0 }),
];

/// Losses are summed as whole multiples of this, so that the order of the obstacles cannot show.
const GRAIN_DB: f64 = 1.0 / (1_u64 << 40) as f64;
/// Circles are this much too large, so that rounding hides no obstacle from the search.
const SLACK_M: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Material {
    pub(crate) loss_db: f64,
    pub(crate) thickness_m: f64,
}

/// A rectangle around the line between two spots.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Wall {
    pub(crate) from: Spot,
    pub(crate) to: Spot,
    pub(crate) thickness_m: f64,
    pub(crate) db_per_m: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Disc {
    pub(crate) centre: Spot,
    pub(crate) radius_m: f64,
    pub(crate) db_per_m: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Obstacle {
    Wall(Wall),
    Disc(Disc),
}

#[derive(Debug, Default)]
pub(crate) struct Obstacles {
    all: Vec<Obstacle>,
    grids: Vec<Grid<Obstacle>>,
}

/// The spots `start + t step` for `t` from 0 to 1.
#[derive(Clone, Copy)]
struct Path {
    start: Spot,
    step: Spot,
}

impl Obstacles {
    pub(crate) fn new(all: Vec<Obstacle>) -> Self {
        Self { grids: Grid::by_size(all.iter().map(|&own| (own.circle(), own))), all }
    }

    pub(crate) fn all(&self) -> &[Obstacle] {
        &self.all
    }

    /// The same in both directions, to the last bit.
    pub(crate) fn loss_db(&self, from: Spot, to: Spot) -> f64 {
        let (path, length_m) = Path::between(from, to);
        let mut grains = 0_u64;
        for grid in &self.grids {
            grid.visit(from, to, |own| grains = grains.saturating_add(own.grains(path, length_m)));
        }
        grains as f64 * GRAIN_DB
    }
}

impl Path {
    /// The same from either end, with its length.
    #[inline(always)]
    fn between(from: Spot, to: Spot) -> (Self, f64) {
        let (start, end) = if from < to { (from, to) } else { (to, from) };
        let step = minus(end, start);
        (Self { start, step }, dot(step, step).sqrt())
    }
}

impl Obstacle {
    /// No coordinate or size may be larger.
    pub(crate) const MAX_M: f64 = 1e9;

    /// False if it has no extent, gains power or lies out of bounds.
    pub(crate) fn is_sound(&self) -> bool {
        let [places @ .., size_m, db_per_m] = self.numbers();
        let is_near = places.iter().chain([&size_m]).all(|metres| metres.abs() <= Self::MAX_M);
        let is_point = matches!(self, Self::Wall(wall) if wall.from == wall.to);
        is_near && !is_point && size_m > 0.0 && (0.0..f64::INFINITY).contains(&db_per_m)
    }

    /// All that tells it from another.
    pub(crate) fn numbers(&self) -> [f64; 6] {
        match *self {
            Self::Wall(Wall { from: [a, b], to: [c, d], thickness_m, db_per_m }) => {
                [a, b, c, d, thickness_m, db_per_m]
            }
            Self::Disc(Disc { centre: [x, y], radius_m, db_per_m }) => {
                [x, y, x, y, radius_m, db_per_m]
            }
        }
    }

    /// What it takes from a path of this length.
    #[inline(always)]
    fn grains(&self, path: Path, length_m: f64) -> u64 {
        let [enters, leaves] = self.span_of(path);
        (clipped(enters, leaves) * length_m * self.db_per_m() / GRAIN_DB + 0.5) as i64 as u64
    }

    /// The `t` at which the path's line enters it and leaves it. They do not rise if it misses.
    #[inline(always)]
    fn span_of(&self, path: Path) -> [f64; 2] {
        match self {
            Self::Wall(wall) => wall.span_of(path),
            Self::Disc(disc) => disc.span_of(path),
        }
    }

    #[inline(always)]
    fn db_per_m(&self) -> f64 {
        let (Self::Wall(Wall { db_per_m, .. }) | Self::Disc(Disc { db_per_m, .. })) = *self;
        db_per_m
    }

    fn circle(&self) -> Circle {
        let [a, b, c, d, size_m, _] = self.numbers();
        let radius_m = 0.5 * (c - a).hypot(d - b) + size_m + SLACK_M;
        Circle { centre: [0.5 * (a + c), 0.5 * (b + d)], radius_m }
    }
}

impl Wall {
    fn span_of(&self, path: Path) -> [f64; 2] {
        let along = minus(self.to, self.from);
        let (across, start) = ([-along[1], along[0]], minus(path.start, self.from));
        // Neither axis is of unit length, so the bounds are scaled with them.
        let square = dot(along, along);
        let side = 0.5 * self.thickness_m * square.sqrt();
        let between = |axis, [low, high]: [f64; 2]| {
            let (at, rate) = (dot(start, axis), dot(path.step, axis));
            match rate == 0.0 {
                true => [0.0, f64::from((low..high).contains(&at))],
                false => ordered((low - at) / rate, (high - at) / rate),
            }
        };
        let ([a, b], [c, d]) = (between(along, [0.0, square]), between(across, [-side, side]));
        [a.max(c), b.min(d)]
    }
}

impl Disc {
    fn span_of(&self, path: Path) -> [f64; 2] {
        let (square, centre) = (dot(path.step, path.step), minus(self.centre, path.start));
        let nearest = dot(centre, path.step) / square;
        let aside = minus(centre, path.step.map(|metres| metres * nearest));
        let half = ((self.radius_m * self.radius_m - dot(aside, aside)) / square).sqrt();
        if half > 0.0 { [nearest - half, nearest + half] } else { [0.0; 2] }
    }
}

/// How much of a path lies between two of its `t`.
fn clipped(enters: f64, leaves: f64) -> f64 {
    (leaves.min(1.0) - enters.max(0.0)).max(0.0)
}

fn ordered(a: f64, b: f64) -> [f64; 2] {
    if a < b { [a, b] } else { [b, a] }
}

fn minus(a: Spot, b: Spot) -> Spot {
    [a[0] - b[0], a[1] - b[1]]
}

fn dot(a: Spot, b: Spot) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}
