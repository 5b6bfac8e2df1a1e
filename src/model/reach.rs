//! How far a frame can matter.

use super::capture::most_lead_db;
use super::server::DOWNLINK_POWER_DBM;
use super::units::ratio_to_db;
use super::{PathLoss, PowerTable, Watts};

/// So many standard deviations of shadowing are allowed for. One link in 740 gets more.
const DEVIATIONS: f64 = 3.0;

/// The distance beyond which a frame is too weak to be received, or to destroy one that could be.
/// `strongest` is the most that a node starts with, and `antenna_gain` the best, as a ratio.
pub(crate) fn reach_m(
    path_loss: &PathLoss,
    strongest: Watts,
    antenna_gain: f64,
    sensitivity: &PowerTable,
) -> f64 {
    let sent_dbm = strongest.to_dbm().max(DOWNLINK_POWER_DBM) + 2.0 * ratio_to_db(antenna_gain);
    let cells = sensitivity.entries().map(|entry| entry.dbm);
    let harmless_dbm = cells.fold(sensitivity.fallback_dbm(), f64::min) - most_lead_db();
    path_loss.distance_m(sent_dbm - harmless_dbm + DEVIATIONS * path_loss.sigma_db())
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::super::{Hata, LogNormal};
    use super::*;

    /// Expected values by hand: 14 dBm against -137 dBm and 1 dB of capture leave 152 dB.
    #[test]
    fn the_reach_is_where_the_link_budget_ends() {
        let reach = |path_loss, dbm, gain| {
            reach_m(&path_loss, Watts::from_dbm(dbm), gain, &PowerTable::default())
        };
        let (shadowed, hata) = (PathLoss::LogNormal(LogNormal::default()), Hata::default());
        // 40 m * 10^((152 + 3 * 3.57 - 127.41) / 20.8)
        assert_relative_eq!(reach(shadowed, 2.0, 1.0), 1991.4, max_relative = 1e-4);
        // 1 km * 10^((152 + 6 + 20 - 127.5) / 35.2)
        assert_relative_eq!(reach(PathLoss::Hata(hata), 20.0, 10.0), 27_206.0, max_relative = 1e-4);
        let lossless = PathLoss::Hata(Hata { loss_per_decade_db: 0.0, ..hata });
        assert_eq!(reach(lossless, 14.0, 1.0), f64::INFINITY);
    }
}
