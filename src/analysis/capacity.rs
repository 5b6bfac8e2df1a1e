//! ALOHA on one channel and one spreading factor, with and without capture.
//!
//! All N nodes share one SF, and each of r receivers hears all. The load G is N × duty cycle /
//! channels, where `--interval` makes the duty cycle airtime / interval.
//!
//! | result | formula |
//! |---|---|
//! | ALOHA | e^(-2G) |
//! | realistic capture | e^(-2G) (1 + Σ (2G)^n / n! (1 - (1 - K^(n-1) / n)^r)), for n from 2 to N, with K = 10^(-threshold / (10 exponent)) / 2 |
//! | perfect capture | the same with K = 1 |
//! | success | the one that `--capture` names, times `--heard`, times (1 + erf((lead - threshold) / 3 dB)) / 2 if there is a `--lead` |
//! | throughput | G × success |
//! | round time | interval / success: the mean time from one delivered frame of a node to its next |
//! | most nodes | the N up to which the success stays at `--target` or above |
//!
//! The sum has no term for a single interferer. So it lies low under a light load, and with several
//! receivers it dips and rises again.

use crate::model::any_of;

/// Nodes are counted up to here.
pub(crate) const MAX_NODES: f64 = 1e9;

/// Whether one of several frames that collide can survive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Capture {
    None,
    /// Each receiver gets one of them.
    Perfect,
    /// Only one that leads by the threshold, among nodes that are spread evenly over a disc.
    Realistic {
        threshold_db: f64,
        exponent: f64,
    },
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Aloha {
    /// The share of the time for which one node is on this channel.
    pub(crate) share: f64,
    pub(crate) receivers: f64,
    pub(crate) capture: Capture,
}

impl Aloha {
    /// The share of frames that survive among so many nodes.
    pub(crate) fn survival(&self, nodes: f64) -> f64 {
        let overlaps = 2.0 * nodes * self.share;
        let wins = match self.capture {
            Capture::None => return (-overlaps).exp(),
            Capture::Perfect => 1.0,
            Capture::Realistic { threshold_db, exponent } => {
                0.5 * 10_f64.powf(-threshold_db / (10.0 * exponent))
            }
        };
        // Poisson's terms, as far as they show.
        let width = 12.0 * overlaps.sqrt() + 40.0;
        let first = if wins < 1.0 && overlaps < 1e3 { 2.0 } else { (overlaps - width).max(2.0) };
        let captures = (first as u64..=(overlaps + width).min(nodes) as u64).map(|count| {
            let count = count as f64;
            let chance = (count * overlaps.ln() - overlaps - libm::lgamma(count + 1.0)).exp();
            chance * any_of(self.receivers, wins.powf(count - 1.0) / count)
        });
        (-overlaps).exp() + captures.sum::<f64>()
    }

    /// The most nodes up to which the survival stays at `wanted` or above. None if there is no end.
    pub(crate) fn most_nodes(&self, wanted: f64) -> Option<f64> {
        // With many receivers the survival dips and rises again, so this may not leap.
        let (mut kept, mut lost) = (0.0, 1.0);
        while self.survival(lost) >= wanted {
            (kept, lost) = (lost, (1.05 * lost).ceil());
            if kept > MAX_NODES {
                return None;
            }
        }
        while lost - kept > 1.0 {
            let middle = (0.5 * (kept + lost)).floor();
            *(if self.survival(middle) >= wanted { &mut kept } else { &mut lost }) = middle;
        }
        Some(kept)
    }
}
