//! How far a frame can matter.

use super::DEVIATIONS;
use super::capture::Capture;
use super::server::DOWNLINK_POWER_DBM;
use super::units::ratio_to_db;
use super::{Antenna, Channel, Hearing, PathLoss, PowerTable, Watts};

/// The best of each thing that a network's links have.
pub(crate) struct Budget {
    sent_dbm: f64,
    gains_db: f64,
    /// Weaker frames are neither received nor destroy one that could be.
    harmless_dbm: f64,
}

impl Budget {
    /// FLoRa's. `strongest` is the most that a node starts with, and `antenna_gain` a ratio.
    pub(crate) fn new(strongest: Watts, antenna_gain: f64, sensitivity: &PowerTable) -> Self {
        let cells = sensitivity.entries().map(|entry| entry.dbm);
        let weakest_dbm = cells.fold(sensitivity.fallback_dbm(), f64::min);
        Self {
            sent_dbm: strongest.to_dbm().max(DOWNLINK_POWER_DBM),
            gains_db: 2.0 * ratio_to_db(antenna_gain),
            harmless_dbm: weakest_dbm - Capture::default().most_lead_db(),
        }
    }

    /// For a network of these radios on these channels, in which fading adds up to `fading_db`.
    pub(crate) fn refined(
        self,
        radios: &[(&Antenna, &Hearing)],
        channels: &[Channel],
        sensitivity: &PowerTable,
        fading_db: f64,
    ) -> Self {
        let (mut sent_dbm, mut gain_db, mut harmless_dbm) = (f64::MIN, f64::MIN, self.harmless_dbm);
        for (antenna, hearing) in radios {
            let amplified_dbm = self.sent_dbm + ratio_to_db(antenna.amplifier_gain);
            sent_dbm = sent_dbm.max(amplified_dbm.min(antenna.max_power.to_dbm()));
            gain_db = gain_db.max(ratio_to_db(antenna.gain));
            let below_db =
                DEVIATIONS * hearing.deviation_db + hearing.capture.most_lead_db().max(0.0);
            for &channel in channels {
                let tabled = sensitivity.power(channel.sf, channel.bandwidth);
                harmless_dbm = harmless_dbm.min(hearing.weakest_dbm(channel, tabled) - below_db);
            }
        }
        Self { sent_dbm, gains_db: self.gains_db + 2.0 * gain_db + fading_db, harmless_dbm }
    }

    /// The distance beyond which a frame is harmless.
    pub(crate) fn reach_m(&self, path_loss: &PathLoss) -> f64 {
        let budget_db = self.sent_dbm + self.gains_db - self.harmless_dbm;
        path_loss.distance_m(budget_db + DEVIATIONS * path_loss.sigma_db())
    }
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
            Budget::new(Watts::from_dbm(dbm), gain, &PowerTable::default()).reach_m(&path_loss)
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
