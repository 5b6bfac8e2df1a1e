//! A run's scalars, and the totals that follow from them.

use std::collections::BTreeMap;

use crate::formats::result_file::Entry;
use crate::model::obstacles::Spot;
use crate::results::stored::Stored;
use crate::results::tables::{RunRow, percent_by_sf};
use crate::results::{
    Downlinks, EARLY_DOWNLINKS_ATTRIBUTE, FAIRNESS_ATTRIBUTE, LATENCY_ATTRIBUTE, LOST_DOWNLINKS,
    Loss, is_own_module,
};

/// By their names and then by their modules.
pub(super) struct Scalars<'a> {
    named: BTreeMap<&'a str, Vec<(&'a str, f64)>>,
    /// How many send, at least. Recording may be off for some.
    pub(super) nodes: usize,
    /// Those of florust's own scalars.
    attributes: Vec<&'a (String, String)>,
}

impl<'a> Scalars<'a> {
    pub(super) fn of(run: &'a Stored) -> Self {
        let (mut named, mut attributes) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for entry in &run.entries {
            if let Entry::Scalar(label, value) = entry
                && value.is_finite()
            {
                named.entry(label.name.as_str()).or_default().push((label.module.as_str(), *value));
                attributes.extend(&label.attributes);
            }
        }
        let mut scalars = Self { named, nodes: 0, attributes };
        scalars.nodes =
            scalars.named("finalSF").len().max(scalars.beginning("numReceivedFromNode ").count());
        scalars
    }

    pub(super) fn named(&self, name: &str) -> &[(&'a str, f64)] {
        self.named.get(name).map_or(&[], Vec::as_slice)
    }

    fn sum(&self, name: &str) -> Option<f64> {
        self.named(name).iter().map(|(_, value)| *value).reduce(|a, b| a + b)
    }

    /// Each with the rest of its name, and its sum.
    pub(super) fn beginning(&self, start: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        let names = self
            .named
            .range(start..)
            .map_while(move |(name, _)| Some((*name, name.strip_prefix(start)?)));
        names.filter_map(|(name, rest)| Some((rest, self.sum(name)?)))
    }

    fn sum_of_all(&self, start: &'a str) -> Option<f64> {
        self.beginning(start).map(|(_, sum)| sum).reduce(|a, b| a + b)
    }

    /// florust's own count of the uplinks that were `sent` or `delivered`, and so on.
    pub(super) fn uplinks(&self, which: &str) -> Option<f64> {
        self.own(&format!("uplinks {which}"))
    }

    /// A scalar of florust's own module.
    pub(super) fn own(&self, name: &str) -> Option<f64> {
        self.named(name).iter().find(|(module, _)| is_own_module(module)).map(|(_, count)| *count)
    }

    /// Of a file from OMNeT++, those that were lost before a gateway are not known.
    pub(super) fn downlinks(&self) -> Option<Downlinks> {
        let of_lorawan = ["made", "sent", "received"]
            .map(|name| Some(self.own(&format!("downlinks {name}"))? as u64));
        if let [Some(made), Some(sent), Some(received)] = of_lorawan {
            return Some(Downlinks { made, sent, received });
        }
        let of_macs =
            self.named("numReceived").iter().filter(|(module, _)| module.ends_with(".LoRaNic.mac"));
        let (received, nodes) =
            of_macs.fold((0.0, 0), |(sum, nodes), (_, count)| (sum + count, nodes + 1));
        let sent = self.sum("GW_forwardedDown").filter(|_| nodes >= self.nodes)?;
        let made = sent + self.sum("GW_droppedDC")? + self.sum(LOST_DOWNLINKS).unwrap_or(0.0);
        Some(Downlinks { made: made as u64, sent: sent as u64, received: received as u64 })
    }

    /// The nodes' apps, each with its place.
    pub(super) fn places(&self) -> Vec<(&'a str, Spot)> {
        let ys = BTreeMap::from_iter(self.named("positionY").iter().copied());
        let xs = self.named("positionX").iter();
        xs.filter_map(|&(module, x)| Some((module, [x, *ys.get(module)?]))).collect()
    }

    /// After the warm-up. Several servers can each count one frame, which florust's count avoids.
    fn delivered(&self) -> Option<f64> {
        let at_servers = self.sum_of_all("counterUniqueReceivedPacketsPerSF ");
        let own = self.uplinks("delivered");
        if self.servers() > 1 { own.or(at_servers) } else { at_servers.or(own) }
    }

    pub(super) fn is_lorawan(&self) -> bool {
        self.uplinks("transmitted").is_some()
    }

    fn servers(&self) -> usize {
        self.named("counterUniqueReceivedPacketsPerSF SF7").len()
    }

    pub(super) fn delivery(&self) -> Option<f64> {
        let ratio = match self.named("LoRa_NS_DER") {
            &[(_, ratio)] => ratio,
            _ => {
                self.delivered()?
                    / self.uplinks("sent").or_else(|| self.over_nodes("sentPackets"))?
            }
        };
        ratio.is_finite().then_some(ratio)
    }

    /// It is infinite if nothing was delivered. FLoRa's energy includes the warm-up, and so only does
    /// its count for each node.
    pub(super) fn energy_mj(&self, has_warm_up: bool) -> Option<f64> {
        let by_node = || {
            let own =
                self.uplinks("delivered in warm-up").zip(self.delivered()).map(|(a, b)| a + b);
            own.or(self.sum_of_all("numReceivedFromNode "))
                .or(self.delivered().filter(|&own| own == 0.0))
        };
        let frames = if has_warm_up { by_node() } else { self.delivered() };
        Some(1e3 * self.over_nodes("totalEnergyConsumed")? / frames?).filter(|own| !own.is_nan())
    }

    /// florust's own counts where the file has them, and else FLoRa's.
    pub(super) fn row(&self, has_warm_up: bool) -> RunRow {
        let attribute = |name| self.attributes.iter().find(|(own, _)| own == name)?.1.parse().ok();
        let lost = |loss| self.uplinks(&format!("lost: {loss}")).unwrap_or(0.0);
        RunRow {
            sent: self.uplinks("sent").or_else(|| self.over_nodes("sentPackets")),
            delivered: self.uplinks("delivered").or_else(|| self.delivered()),
            lost: self.uplinks("sent").map(|_| Loss::ALL.iter().map(lost).collect()),
            downlinks: self.downlinks(),
            downlinks_in_warm_up: attribute(EARLY_DOWNLINKS_ATTRIBUTE)
                .or((!has_warm_up).then_some(0.0)),
            mean_latency_s: attribute(LATENCY_ATTRIBUTE),
            fairness: attribute(FAIRNESS_ATTRIBUTE),
            lorawan: ["uplinks transmitted", "uplinks acknowledged", "devices joined"]
                .map(|name| self.own(name)),
            energy_j: self.over_nodes("totalEnergyConsumed"),
            energy_per_frame_mj: self.energy_mj(has_warm_up),
            sf_percent: percent_by_sf(self.named("finalSF").iter().map(|(_, sf)| *sf)),
        }
    }

    /// Each goes on from the name of the run's file.
    pub(super) fn warnings(&self, has_warm_up: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        for (name, effect) in [
            ("totalEnergyConsumed", "its energy is left out"),
            ("finalSF", "its SF shares are of those alone"),
        ] {
            let (count, nodes) = (self.named(name).len(), self.nodes);
            if (1..nodes).contains(&count) {
                warnings
                    .push(format!("has `{name}` for only {count} of {nodes} nodes, so {effect}"));
            }
        }
        warnings.extend(self.downlinks().filter(|_| !self.is_lorawan()).and_then(|own| {
            Some(format!(
                "loses most downlinks ({own}), so ADR has little effect: {}",
                own.shortfall()?
            ))
        }));
        if self.servers() > 1 && (has_warm_up || self.uplinks("sent").is_none()) {
            warnings.push("has several servers, and a frame may count at each".to_owned());
        }
        let own = self.uplinks("delivered").zip(self.uplinks("sent"));
        // A frame or two can be under way when the warm-up ends.
        let most = own.map_or(1.0, |(delivered, sent)| (delivered + 2.0) / sent) + 0.01;
        if let Some(ratio) = self.delivery().filter(|&ratio| ratio > most) {
            warnings.push(format!(
                "has a delivery of {:.1} %, since FLoRa's server counts late copies again (the `late-copy` oddity)",
                100.0 * ratio
            ));
        }
        if self.energy_mj(has_warm_up).is_some_and(f64::is_infinite) {
            warnings.push(
                "has no delivered frame, so it and its repetitions have no energy per frame"
                    .to_owned(),
            );
        }
        warnings
    }

    /// None unless every node has it.
    fn over_nodes(&self, name: &str) -> Option<f64> {
        self.sum(name).filter(|_| self.named(name).len() >= self.nodes)
    }
}
