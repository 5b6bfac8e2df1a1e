//! The share of a run's uplinks that arrive, where the closed form applies to the run.

use std::collections::BTreeMap;

use super::{Source, Traffic, at_any_gateway};
use crate::analysis::Site;
use crate::formats::InputError;
use crate::model::lorawan::Profile;
use crate::model::{Outgoing, SpreadingFactor};
use crate::physics::LorawanNode;
use crate::scenario::setup::Setup;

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
    if senders.is_empty() || setup.gateways.is_empty() {
        return Err("it has no sender or no gateway".into());
    } else if has_adr || senders.iter().any(|own| own.app.tuning.follows_adr()) {
        return Err("ADR is on".into());
    } else if let Some(misfit) = misfit_of_devices(setup) {
        return Err(misfit.into());
    }
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for (place, sender) in senders.iter().enumerate() {
        let Outgoing { channel, payload_bytes, .. } = sender.frame;
        let airtime_s = site.airtime_s(sender).map_err(|error| error.cause)?;
        let numbers = [channel.frequency.0, channel.bandwidth.0, airtime_s].map(f64::to_bits);
        kinds.entry((channel.sf, numbers, payload_bytes)).or_default().push(place);
    }
    let traffic = Traffic::new(site, kinds.len()).map_err(|error| error.cause)?;
    if let Some(misfit) = traffic.misfit().filter(|_| senders.len() > 1) {
        return Err(misfit.into());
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

/// What keeps even a single device from the closed form.
fn misfit_of_devices(setup: &Setup) -> Option<&'static str> {
    let lorawan = setup.lorawan.as_ref()?;
    let nodes = || setup.nodes.iter().map(|node| lorawan.node(node));
    if lorawan.has_movement() {
        Some("its devices move")
    } else if setup.has_own_policy || nodes().any(|own| own.policy.is_some()) {
        Some("its devices run a policy")
    } else if lorawan.network().shadowing_distance_m.is_some() {
        Some("each of its links keeps its shadowing")
    } else {
        let is_plain = lorawan.schedule(0).is_none() && nodes().all(|own| own.traffic.is_plain());
        (!is_plain).then_some("its devices have a schedule, alarms or varying payloads")
    }
}

impl Traffic<'_> {
    /// How the run's traffic is unlike steady Poisson sources before unlimited gateways.
    pub(in crate::analysis) fn misfit(&self) -> Option<&'static str> {
        let radios = &self.site.setup.radios;
        let of_devices = self.sources.first().and_then(|_| misfit_of_devices(self.site.setup));
        if let Some(misfit) = of_devices.or_else(|| self.misfit_of_lorawan()) {
            Some(misfit)
        } else if self.sources.iter().any(|own| own.sender.app.frames != 0) {
            Some("its nodes stop after a number of frames")
        } else if self.sources.iter().any(|own| !own.pace.is_random) {
            Some("its nodes send at fixed intervals")
        } else if self.sources.iter().any(|own| radios[own.sender.radio].receives_in_parts) {
            Some("its nodes can get stuck under separateReceptionParts")
        } else if self.site.gateways().any(|gateway| self.without_demodulator(gateway) > 0.01) {
            Some("its gateways run short of demodulators")
        } else {
            None
        }
    }

    fn misfit_of_lorawan(&self) -> Option<&'static str> {
        let (site, setup) = (self.site, self.site.setup);
        let (lorawan, first) = (setup.lorawan.as_ref()?, &self.sources.first()?.sender);
        let channels_of = |radio: usize| &lorawan.device(radio).1.channels_khz;
        let has_more = |own: &LorawanNode| {
            own.is_confirmed
                || own.transmissions > 1
                || own.join_pause_s.or(own.message_interval_s).is_some()
        };
        let is_other = |radio: usize| channels_of(radio) != channels_of(first.radio);
        let is_held = |own: &Source<'_>| {
            let share = own.pace.frames_per_s * site.channels(&own.sender) * own.airtime_s;
            share > site.profile(&own.sender).map_or(1.0, Profile::steady_share)
        };
        if setup.nodes.iter().map(|node| lorawan.node(node)).any(has_more) {
            Some("its devices repeat, join or get downlinks")
        } else if self.sources.iter().any(|own| {
            is_other(own.sender.radio)
                || own.sender.frame.channel.bandwidth != first.frame.channel.bandwidth
        }) || site.gateways().any(|own| !channels_of(own).is_empty() && is_other(own))
        {
            Some("its radios differ in their channels")
        } else if lorawan.network().backhaul_loss > 0.0 {
            Some("its backhaul loses frames")
        } else {
            self.sources.iter().any(is_held).then_some("its devices come near their duty cycle")
        }
    }

    /// The share of frames that find none, by Erlang's formula.
    fn without_demodulator(&self, gateway: usize) -> f64 {
        let Some(limit) = self.site.device(gateway).hearing.demodulators else { return 0.0 };
        let loads = self.sources.iter().map(|own| {
            let threshold_dbm = self.site.staircase(&own.sender.frame, gateway).threshold_dbm();
            let heard = self
                .spread
                .share_above(threshold_dbm - self.site.level_dbm(&own.sender, gateway).0);
            own.pace.frames_per_s * self.site.channels(&own.sender) * own.airtime_s * heard
        });
        let load: f64 = loads.sum();
        (1..=limit).fold(1.0, |blocked, count| load * blocked / (count as f64 + load * blocked))
    }

    /// For sources that send one kind of frame.
    fn chances(&self, members: &[usize]) -> Result<Vec<f64>, InputError> {
        let (site, first) = (self.site, &self.sources[members[0]].sender);
        let hazards = self.hazards(first)?;
        let chance = |&place: &usize| {
            let (source, mut found) = (&self.sources[place], Vec::new());
            for (gateway, hazard) in site.gateways().zip(&hazards) {
                let (level_dbm, distance_m) = site.level_dbm(&source.sender, gateway);
                if distance_m < site.setup.medium.delivery_range_m
                    && level_dbm >= hazard.hopeless_dbm(&self.spread)
                {
                    let own = self.threats(first, gateway)?(source)?;
                    let chance = hazard.chance_without(own, level_dbm, &self.spread);
                    found.push((chance, hazard.in_moments(level_dbm, &self.spread)));
                }
            }
            Ok(at_any_gateway(&mut found))
        };
        members.iter().map(chance).collect()
    }
}
