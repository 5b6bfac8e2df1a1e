//! The share of a rectangle from which some gateway is reached.

use rayon::iter::{IntoParallelIterator, ParallelIterator};

use super::survey::Grid;
use super::{Spread, Uplink};
use crate::model::obstacles::Spot;

const CELLS: usize = 300;

/// The gateways in the middles of equal cells, as near to squares as their number allows.
pub(crate) fn spread_evenly(count: usize, [width_m, length_m]: [f64; 2]) -> Vec<Spot> {
    let rows = ((count as f64 * length_m / width_m).sqrt().round() as usize).clamp(1, count);
    let in_row = move |row: usize| {
        let columns = (row + 1) * count / rows - row * count / rows;
        let grid = Grid { low: [0.0; 2], high: [width_m, length_m], size: [columns, rows] };
        (0..columns).map(move |column| grid.middle([column, row]))
    };
    (0..rows).flat_map(in_row).collect()
}

/// A node counts if it reaches `needed_dbm` at any gateway. Each link has shadowing of its own.
pub(crate) fn covered(
    uplink: &Uplink,
    needed_dbm: f64,
    size_m: [f64; 2],
    gateways: &[Spot],
) -> f64 {
    let grid = Grid { low: [0.0; 2], high: size_m, size: [CELLS; 2] };
    let spread = Spread::normal(uplink.path_loss.sigma_db());
    let reach_m = uplink.range_m(needed_dbm - spread.reach_db[1]);
    let reached = |[x, y]: Spot| {
        let distances = gateways.iter().map(|[a, b]| ((x - a).powi(2) + (y - b).powi(2)).sqrt());
        let misses = distances.filter(|&distance_m| distance_m <= reach_m).map(|distance_m| {
            1.0 - spread.share_above(needed_dbm - uplink.level_dbm(uplink.loss_db(distance_m)))
        });
        1.0 - misses.product::<f64>()
    };
    let in_row = |row| (0..CELLS).map(|column| reached(grid.middle([column, row]))).sum();
    // Summed in order, so that the threads do not show in the last digits.
    let rows: Vec<f64> = (0..CELLS).into_par_iter().map(in_row).collect();
    rows.iter().sum::<f64>() / (CELLS * CELLS) as f64
}
