//! Histograms with the bins that OMNeT++ chooses by default.
//!
//! It holds the first values back until their range settles, lays round bins over that range, and
//! then adds and merges bins as outliers come.

use super::moments::Moments;
use crate::formats::result_file::{Bin, Statistic};

const TARGET_BINS: usize = 60;
/// The bins are laid out after this many values, or this many that did not widen the range.
const MOST_HELD: usize = 1000;
const SETTLED_AFTER: u32 = 50;
/// A whole number that is among so many first values takes no further place.
const SHARED_PLACES: usize = 10;
/// Anything larger counts as infinite, since the arithmetic on edges would overflow.
const LARGEST: f64 = 1e300;

#[derive(Clone, Default)]
pub(crate) struct Histogram {
    pub(crate) moments: Moments,
    underflows: f64,
    overflows: f64,
    held: Held,
    grid: Option<Grid>,
}

impl Histogram {
    #[inline(always)]
    pub(crate) fn collect(&mut self, value: f64) {
        if value.is_nan() {
            return;
        }
        self.moments.collect(value);
        match &mut self.grid {
            _ if value < -LARGEST => self.underflows += 1.0,
            _ if value > LARGEST => self.overflows += 1.0,
            Some(grid) => grid.add(value, 1.0),
            None => self.hold(value),
        }
    }

    #[inline(never)]
    fn hold(&mut self, value: f64) {
        if self.held.add(value) {
            self.grid = Some(std::mem::take(&mut self.held).to_grid());
        }
    }

    pub(crate) fn finish(&self) -> Statistic {
        let Grid { mut bins, end, .. } = self.grid.clone().unwrap_or_else(|| self.held.to_grid());
        bins.insert(0, Bin { lower_edge: f64::NEG_INFINITY, count: self.underflows });
        bins.push(Bin { lower_edge: end, count: self.overflows });
        Statistic { bins, ..self.moments.statistic() }
    }
}

/// The values from before there are bins, each with how often it came.
#[derive(Clone, Default)]
struct Held {
    values: Vec<(f64, f64)>,
    extremes: Moments,
    calm: u32,
}

impl Held {
    /// Holds a value back. Returns whether the bins are to be laid out now.
    fn add(&mut self, value: f64) -> bool {
        let places = if is_whole(value) { SHARED_PLACES } else { 0 };
        match self.values.iter_mut().take(places).find(|(own, _)| *own == value) {
            Some((_, count)) => *count += 1.0,
            None => self.values.push((value, 1.0)),
        }
        let before = self.extremes.max - self.extremes.min;
        self.extremes.collect(value);
        self.calm = if self.extremes.max - self.extremes.min == before { self.calm + 1 } else { 0 };
        self.calm >= SETTLED_AFTER || self.values.len() > MOST_HELD
    }

    fn to_grid(&self) -> Grid {
        if self.values.is_empty() {
            return Grid::even(0.0, 1.0, 1.0);
        }
        let Moments { min, max, .. } = self.extremes;
        let reach = if min == max { 0.5 } else { (max - min) * 1.5 / 2.0 };
        let (low, high) = ((min + max) / 2.0 - reach, (min + max) / 2.0 + reach);
        let low = if min >= 0.0 && max > 0.0 { low.max(0.0) } else { low };

        let even_share = (high - low) / TARGET_BINS as f64;
        let mut width = if even_share > 0.0 { round_width(even_share) } else { 1.0 };
        if (min, max) != (0.0, 0.0) && self.values.iter().all(|&(value, _)| is_whole(value)) {
            width = width.ceil();
        }
        let mut grid = match outer_multiples(low, high, width) {
            [low, high] if low == high => Grid::even(low, low.next_up(), low.next_up() - low),
            [low, high] => Grid::even(low, high, width),
        };
        [min, max].into_iter().for_each(|extreme| grid.reach(extreme));
        self.values.iter().for_each(|&(value, count)| grid.add(value, count));
        grid
    }
}

/// At least one bin.
#[derive(Clone)]
struct Grid {
    bins: Vec<Bin>,
    /// The last bin's upper edge.
    end: f64,
    width: f64,
}

impl Grid {
    fn even(low: f64, high: f64, width: f64) -> Self {
        /// A share of a bin that is taken for a rounding error.
        const SLACK: f64 = 1e-10;
        let count = ((high - low) * (1.0 - SLACK) / width).ceil().max(1.0) as u32;
        let edges = (0..=count).map(|step| low + f64::from(step) * width);
        let mut edges = edges.map(|edge| if edge.abs() < width * SLACK { 0.0 } else { edge });
        let start = edges.next().unwrap_or(low);
        let mut grid =
            Self { bins: Vec::with_capacity(count.min(100) as usize + 2), end: start, width };
        edges.for_each(|edge| grid.append(edge));
        if grid.bins.is_empty() {
            grid.append(start.next_up());
        }
        grid
    }

    #[inline(always)]
    fn add(&mut self, value: f64, count: f64) {
        let guess = ((value - self.start()) / self.width) as u32 as usize;
        match self.bins.get_mut(guess..guess + 2) {
            Some([bin, next]) if (bin.lower_edge..next.lower_edge).contains(&value) => {
                bin.count += count
            }
            _ => self.add_by_search(value, count),
        }
    }

    #[inline(never)]
    fn add_by_search(&mut self, value: f64, count: f64) {
        self.reach(value);
        let place = self.bins.partition_point(|bin| bin.lower_edge <= value) - 1;
        self.bins[place].count += count;
    }

    fn start(&self) -> f64 {
        self.bins[0].lower_edge
    }

    fn append(&mut self, end: f64) {
        if end > self.end {
            self.bins.push(Bin { lower_edge: std::mem::replace(&mut self.end, end), count: 0.0 });
        }
    }

    /// Grows until `value` has a bin.
    fn reach(&mut self, value: f64) {
        if (self.start()..self.end).contains(&value) {
            return;
        }
        let even_share = (value.max(self.end) - value.min(self.start())) / TARGET_BINS as f64;
        if even_share >= self.end - self.start() {
            self.collapse(even_share);
        }
        let (start, end, mut steps) = (self.start(), self.end, 0.0);
        while !(self.start()..self.end).contains(&value) {
            steps += 1.0;
            let below = start - self.width * steps;
            if value >= end {
                self.append(end + self.width * steps);
            } else if below < self.start() {
                self.bins.insert(0, Bin { lower_edge: below, count: 0.0 });
            }
        }
        if self.bins.len() > TARGET_BINS * 3 / 2 {
            self.coarsen(self.bins.len().div_ceil(TARGET_BINS));
        }
    }

    /// Leaves one bin, of a round width.
    fn collapse(&mut self, wanted_width: f64) {
        let (span, round) = (self.end - self.start(), round_width(wanted_width));
        let width = if round < span { round * (span / round).ceil() } else { round };
        let [low, high] = outer_multiples(self.start(), self.end, width);
        let count = self.bins.iter().map(|bin| bin.count).sum();
        let bins = vec![Bin { lower_edge: low.min(self.start()), count }];
        *self = Self { bins, end: high.max(self.end), width: high - low };
    }

    /// Joins the bins in groups, of which the last is filled up.
    fn coarsen(&mut self, group: usize) {
        let (end, lacking) = (self.end, self.bins.len().next_multiple_of(group) - self.bins.len());
        (1..=lacking).for_each(|steps| self.append(end + steps as f64 * self.width));
        let joined = self.bins.chunks(group).map(|bins| Bin {
            lower_edge: bins[0].lower_edge,
            count: bins.iter().map(|bin| bin.count).sum(),
        });
        self.bins = joined.collect();
        self.width *= group as f64;
    }
}

/// For a finite value. Unlike `fract`, it needs no call into the C library.
fn is_whole(value: f64) -> bool {
    value as i64 as f64 == value || value.abs() > i64::MAX as f64
}

fn outer_multiples(low: f64, high: f64, of: f64) -> [f64; 2] {
    [of * (low / of).floor(), of * (high / of).ceil()]
}

/// The nearest 1, 2 or 5 times a power of ten, for a positive `width`.
fn round_width(width: f64) -> f64 {
    let candidates = [1.0, 2.0, 5.0].map(|digit| digit * nearest_power_of_ten(width / digit));
    let distance = |candidate: &f64| (candidate - width).abs();
    candidates.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(width)
}

/// Goes decade by decade, since the rounding of each step shows in the edges.
fn nearest_power_of_ten(number: f64) -> f64 {
    let (mut rest, mut power) = (number.max(f64::MIN_POSITIVE), 1.0);
    let halfway = 10_f64.sqrt();
    while rest <= halfway / 10.0 {
        (rest, power) = (rest * 10.0, power / 10.0);
    }
    while rest > halfway && power >= 1.0 {
        (rest, power) = (rest / 10.0, power * 10.0);
    }
    power
}
