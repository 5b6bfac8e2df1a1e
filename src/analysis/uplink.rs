//! The link budget from a node to a gateway.

use crate::model::{Link, PathLoss, ratio_to_db};

/// Its levels are medians of the shadowing, and means of the fading.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Uplink {
    pub(crate) path_loss: PathLoss,
    sent_dbm: f64,
    gain_db: f64,
}

impl Uplink {
    /// Of `link`, only the power and the antennas count.
    pub(crate) fn new(link: Link, path_loss: PathLoss) -> Self {
        let gain_db = ratio_to_db(link.transmitter_gain * link.receiver_gain);
        Self { path_loss, sent_dbm: link.transmitted.to_dbm(), gain_db }
    }

    #[inline]
    pub(crate) fn loss_db(&self, distance_m: f64) -> f64 {
        // A draw of zero shadows nothing.
        self.path_loss.loss_db(distance_m, || 0.0)
    }

    /// What arrives after so much loss.
    #[inline]
    pub(crate) fn level_dbm(&self, loss_db: f64) -> f64 {
        Link::received_dbm(self.sent_dbm, self.gain_db - loss_db)
    }

    /// The loss that leaves just this level.
    pub(crate) fn bearable_db(&self, level_dbm: f64) -> f64 {
        self.sent_dbm + self.gain_db - level_dbm
    }

    /// From where on less than this level arrives.
    pub(crate) fn range_m(&self, level_dbm: f64) -> f64 {
        match level_dbm > self.sent_dbm {
            true => 0.0,
            false => self.path_loss.distance_m(self.bearable_db(level_dbm)),
        }
    }
}
