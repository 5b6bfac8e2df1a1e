//! From each node's counts of its uplinks to its row and to a run's summary.

use super::tables::{NodeRow, fairness};
use super::{Delivery, Loss, Summary};

/// One node's uplinks after the warm-up period.
#[derive(Debug, Clone, Default)]
pub(crate) struct UplinkCounts {
    delivered: u32,
    lost: [u32; Loss::ALL.len()],
    /// The sum over the delivered ones.
    latency_s: f64,
}

impl UplinkCounts {
    /// The latency counts only without a loss.
    pub(crate) fn add(&mut self, loss: Option<Loss>, latency_s: f64) {
        match loss {
            Some(loss) => self.lost[loss as usize] += 1,
            None => {
                (self.delivered, self.latency_s) = (self.delivered + 1, self.latency_s + latency_s)
            }
        }
    }

    pub(crate) fn row(&self, node: usize) -> NodeRow {
        NodeRow {
            node,
            delivered: self.delivered.into(),
            lost: self.lost.map(u64::from).into(),
            mean_latency_s: (self.delivered > 0)
                .then(|| self.latency_s / f64::from(self.delivered)),
            ..NodeRow::default()
        }
    }

    fn share(&self) -> f64 {
        f64::from(self.delivered)
            / self.lost.into_iter().chain([self.delivered]).map(f64::from).sum::<f64>()
    }
}

impl Summary {
    /// `by_sf` has those sent and delivered, by the spreading factor's number.
    pub(crate) fn of_uplinks<'a>(
        by_sf: &[[u64; 2]],
        nodes: impl Iterator<Item = &'a UplinkCounts> + Clone,
    ) -> Self {
        let by_sf = by_sf.iter().zip(0..).filter(|([sent, _], _)| *sent > 0);
        let by_sf = by_sf.map(|(&[sent, delivered], sf)| Delivery { sf, sent, delivered });
        let delivered = by_sf.clone().map(|of| of.delivered).sum();
        let mut lost = Vec::from_iter(Loss::ALL.iter().map(|&loss| (loss, 0)));
        for node in nodes.clone() {
            lost.iter_mut().zip(node.lost).for_each(|((_, sum), own)| *sum += u64::from(own));
        }
        let latency_s: f64 = nodes.clone().map(|node| node.latency_s).sum();
        Self {
            mean_latency_s: (delivered > 0).then(|| latency_s / delivered as f64),
            fairness: fairness(nodes.map(UplinkCounts::share).filter(|share| !share.is_nan())),
            sent: by_sf.clone().map(|of| of.sent).sum(),
            delivered,
            by_sf: by_sf.collect(),
            lost,
            ..Self::default()
        }
    }
}
