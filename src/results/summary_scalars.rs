//! A run's summary as the scalars of florust's own module.

use super::Summary;
use crate::formats::result_file::Label;

/// It also counts the downlinks that are under way at the end. FLoRa's own scalars count all others.
pub(crate) const LOST_DOWNLINKS: &str = "downlinks lost in backhaul";

/// The attributes of `uplinks delivered`. As scalars they would move every stored snapshot.
pub(crate) const LATENCY_ATTRIBUTE: &str = "meanLatency";
pub(crate) const FAIRNESS_ATTRIBUTE: &str = "fairness";
pub(crate) const EARLY_DOWNLINKS_ATTRIBUTE: &str = "downlinksInWarmUp";

impl Summary {
    pub(crate) fn scalars(&self, module: &str) -> Vec<(Label, f64)> {
        let scalar = |name: &str, count: u64| (Label::new(module, name), count as f64);
        let mut delivered = scalar("uplinks delivered", self.delivered);
        let known = [
            (FAIRNESS_ATTRIBUTE, self.fairness),
            (LATENCY_ATTRIBUTE, self.mean_latency_s),
            (EARLY_DOWNLINKS_ATTRIBUTE, Some(self.downlinks_in_warm_up as f64)),
        ];
        let known = known.map(|(name, value)| Some((name.to_owned(), value?.to_string())));
        delivered.0.attributes.extend(known.into_iter().flatten());

        let mut all = vec![scalar("uplinks sent", self.sent), delivered];
        all.extend(
            self.lost.iter().map(|(loss, count)| scalar(&format!("uplinks lost: {loss}"), *count)),
        );
        all.extend(
            Some(scalar(LOST_DOWNLINKS, self.downlinks_lost_in_backhaul)).filter(|own| own.1 > 0.0),
        );
        if let Some(lorawan) = &self.lorawan {
            all.extend([
                scalar("uplinks delivered in warm-up", self.delivered_in_warm_up),
                scalar("downlinks made", self.downlinks.made),
                scalar("downlinks sent", self.downlinks.sent),
                scalar("downlinks received", self.downlinks.received),
            ]);
            let ratios = self
                .by_sf
                .iter()
                .map(|of| (format!("DER SF{}", of.sf), of.delivered as f64 / of.sent as f64));
            all.extend(
                ratios
                    .chain(lorawan.scalars())
                    .map(|(name, value)| (Label::new(module, name), value)),
            );
        }
        all
    }
}
