//! The share of a run's uplinks that arrive, where the closed form applies to the run.

use std::collections::BTreeMap;

use super::{AnyGateway, Traffic};
use crate::analysis::Site;
use crate::formats::InputError;
use crate::model::{Outgoing, SpreadingFactor};

/// The shares of uplinks that some gateway receives.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Prediction {
    pub(crate) delivered: f64,
    /// For each spreading factor in use, rising.
    pub(crate) by_sf: Vec<(SpreadingFactor, f64)>,
}

/// The error says why the closed form does not apply.
pub(crate) fn predict(site: &Site<'_>) -> Result<Prediction, String> {
    let (setup, senders) = (site.setup, Vec::from_iter(site.senders()));
    let has_adr = setup.backhaul.servers.iter().any(|server| server.has_adr);
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for (place, sender) in senders.iter().enumerate() {
        let Outgoing { channel, payload_bytes, .. } = sender.frame;
        let airtime_s = site.airtime_s(sender).map_err(|error| error.cause)?;
        let numbers = [channel.frequency.0, channel.bandwidth.0, airtime_s].map(f64::to_bits);
        kinds.entry((channel.sf, numbers, payload_bytes)).or_default().push(place);
    }
    if senders.is_empty() || setup.gateways.is_empty() {
        return Err("it has no sender or no gateway".into());
    } else if has_adr || senders.iter().any(|own| own.app.tuning.follows_adr()) {
        return Err("ADR is on".into());
    } else if senders.len() > 1 && senders.iter().any(|own| own.app.frames != 0) {
        return Err("its nodes stop after a number of frames".into());
    }
    // Each kind has a staircase of some thousand steps at each gateway.
    let effort = kinds.len() * (1 + 2000 / senders.len());
    let traffic = Traffic::new(site, effort).map_err(|error| error.cause)?;
    if senders.len() > 1 && traffic.sources.iter().any(|own| !own.pace.is_random) {
        return Err("its nodes send at fixed intervals".into());
    }
    let mut sums = BTreeMap::<_, [f64; 2]>::new();
    for ((sf, ..), members) in kinds {
        let chances = traffic.chances(&members).map_err(|error| error.cause)?;
        let [sent, delivered] = sums.entry(sf).or_default();
        for (place, chance) in members.into_iter().zip(chances) {
            let rate = traffic.sources[place].pace.frames_per_s;
            (*sent, *delivered) = (*sent + rate, *delivered + rate * chance);
        }
    }
    let [sent, delivered] = [0, 1].map(|part| sums.values().map(|sum| sum[part]).sum::<f64>());
    let by_sf = sums.into_iter().map(|(sf, [sent, delivered])| (sf, delivered / sent)).collect();
    Ok(Prediction { delivered: delivered / sent, by_sf })
}

impl Traffic<'_> {
    /// For sources that send one kind of frame.
    fn chances(&self, members: &[usize]) -> Result<Vec<f64>, InputError> {
        let (site, first) = (self.site, &self.sources[members[0]].sender);
        let mut at_gateways = vec![Vec::new(); members.len()];
        for gateway in site.gateways() {
            let threats = self.threats(first, gateway)?;
            let hazard = self.sum(first, gateway, &threats);
            for (&place, found) in members.iter().zip(&mut at_gateways) {
                let (level_dbm, distance_m) = site.level_dbm(&self.sources[place].sender, gateway);
                let (own, is_reached) =
                    (threats[place], distance_m < site.setup.medium.delivery_range_m);
                let chance = if is_reached {
                    hazard.chance_without(own, level_dbm, &self.spread)
                } else {
                    0.0
                };
                let own =
                    own.filter(|own| own.needed_dbm.is_none()).map_or(0.0, |own| own.overlaps);
                found.extend((chance > 0.0).then_some((chance, hazard.certain - own)));
            }
        }
        let any = |found: Vec<(f64, f64)>| {
            let mut any =
                AnyGateway::new(found.iter().fold(f64::MAX, |least, own| own.1.min(least)));
            found.into_iter().for_each(|(chance, certain)| any.add(chance, certain));
            any.chance()
        };
        Ok(at_gateways.into_iter().map(any).collect())
    }
}
