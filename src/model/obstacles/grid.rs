//! Finding the obstacles near a path. An R-tree is several times slower over a path's many boxes.

use std::collections::BTreeMap;

use super::{Spot, dot, minus, ordered};

/// A row is so many times as high as the mean spacing, and a column that much narrower. A path
/// pays for each row, and reads its columns in one go.
const TALLNESS: f64 = 3.0;

/// It holds an obstacle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Circle {
    pub(super) centre: Spot,
    pub(super) radius_m: f64,
}

/// Items of about one size, each in the cell of its circle's centre.
#[derive(Debug)]
pub(super) struct Grid<T> {
    origin: Spot,
    cell_m: Spot,
    /// Columns and rows.
    size: [usize; 2],
    largest_m: f64,
    /// Where each cell begins among the circles, row by row, and where the last ends.
    starts: Vec<u32>,
    circles: Vec<Circle>,
    items: Vec<T>,
}

impl<T> Grid<T> {
    /// One for each size, so that a large item does not widen the search for all.
    pub(super) fn by_size(items: impl Iterator<Item = (Circle, T)>) -> Vec<Self> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (circle, item) in items {
            let size = (circle.radius_m as u64 / 8).checked_ilog(8);
            groups.entry(size.unwrap_or(0)).or_default().push((circle, item));
        }
        groups.into_values().map(Self::new).collect()
    }

    fn new(mut items: Vec<(Circle, T)>) -> Self {
        let circles = items.iter().map(|(circle, _)| circle);
        let largest_m = circles.clone().map(|own| own.radius_m).fold(0.0, f64::max);
        let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
            let places = circles.clone().map(|own| own.centre[axis]);
            places.fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at), high.max(at)])
        });
        let ([width, height], count) = ([right - left, bottom - top], items.len() as f64);
        let spacing_m =
            (width * height / count).sqrt().max((width + height) / count).max(largest_m);
        let cell_m = [spacing_m / TALLNESS, spacing_m * TALLNESS];
        let size = [width / cell_m[0], height / cell_m[1]].map(|cells| cells as usize + 1);
        let (origin, (starts, circles, no_items)) = ([left, top], Default::default());
        let mut grid = Self { origin, cell_m, size, largest_m, starts, circles, items: no_items };

        let cell = |Circle { centre: [x, y], .. }| grid.place(1, y) * size[0] + grid.place(0, x);
        items.sort_by_cached_key(|&(circle, _)| cell(circle));
        let cells = Vec::from_iter(items.iter().map(|&(circle, _)| cell(circle)));
        let starts = (0..=size[0] * size[1]).map(|own| cells.partition_point(|&other| other < own));
        grid.starts = starts.map(|start| start as u32).collect();
        (grid.circles, grid.items) = items.into_iter().unzip();
        grid
    }

    /// Visits once each item whose circle the path between two spots meets, and a few others.
    #[inline(always)]
    pub(super) fn visit(&self, start: Spot, end: Spot, mut visit: impl FnMut(&T)) {
        let (step, margin_m) = (minus(end, start), self.largest_m);
        let (across, length_m) = ([-step[1], step[0]], dot(step, step).sqrt());
        let ([top, bottom], rise) = (ordered(start[1], end[1]), step[1].recip());
        // Gathered without a branch, since none could be predicted.
        let (mut found, mut count) = ([0; 64], 0);
        for row in self.place(1, top - margin_m)..self.place(1, bottom + margin_m) + 1 {
            let upper = self.origin[1] + row as f64 * self.cell_m[1] - start[1];
            let shares = match rise.is_finite() {
                true => [upper - margin_m, upper + self.cell_m[1] + margin_m].map(|y| y * rise),
                false => [0.0, 1.0],
            };
            let [a, b] = shares.map(|share| start[0] + share.clamp(0.0, 1.0) * step[0]);
            let [left, right] = ordered(a, b);
            let columns = [self.place(0, left - margin_m), self.place(0, right + margin_m) + 1];
            let [from, to] =
                columns.map(|column| self.starts[row * self.size[0] + column] as usize);
            for (circle, number) in self.circles[from..to].iter().zip(from..) {
                let aside = dot(minus(circle.centre, start), across).abs();
                found[count] = number;
                count += usize::from(aside <= circle.radius_m * length_m);
                if count == found.len() {
                    found.iter().for_each(|&number| visit(&self.items[number]));
                    count = 0;
                }
            }
        }
        found[..count].iter().for_each(|&number| visit(&self.items[number]));
    }

    /// A column or a row. What lies outside falls to the outermost.
    #[inline(always)]
    fn place(&self, axis: usize, metres: f64) -> usize {
        let cells = (metres - self.origin[axis]) / self.cell_m[axis];
        (cells as u32 as usize).min(self.size[axis] - 1)
    }
}
