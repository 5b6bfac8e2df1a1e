//! FLoRa's parameters as the settings of LoRaWAN's devices. What a region does not allow is refused.

mod cautions;
mod courses;
mod places;
mod schedules;
mod tables;

use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::HashMap;

pub(in crate::scenario) use cautions::SLOW_START;
use courses::Course;
pub(crate) use places::Places;

use super::{App, Node, Setup};
use crate::formats::{Digest, InputError};
use crate::model::lorawan::{Algorithm, Plan, Profile, Region, Settings, Tuning};
use crate::model::{AdrMethod, Hertz, WindowRule, WindowedAdr, ratio_to_db};
use crate::physics::{Chosen, Device, LorawanDevice, LorawanNetwork, LorawanNode};

/// What the LoRaWAN engine needs beyond the rest of a setup.
pub(crate) struct Lorawan {
    physics: Arc<Chosen>,
    /// By node.
    pub(crate) profiles: Vec<Arc<Profile>>,
    /// By node, unless none has one.
    schedules: Vec<Option<schedules::Frames>>,
    /// By radio, unless none moves.
    courses: Vec<Option<Box<Course>>>,
    /// Of the schedules and the tracks.
    pub(super) inputs: Digest,
}

impl Lorawan {
    pub(super) fn of(physics: &Arc<Chosen>) -> Option<Self> {
        physics.network.lorawan.as_ref()?;
        let (profiles, schedules, courses, inputs) = Default::default();
        Some(Self { physics: physics.clone(), profiles, schedules, courses, inputs })
    }

    pub(crate) fn has_movement(&self) -> bool {
        !self.courses.is_empty()
    }

    pub(super) fn moves(&self, radio: usize) -> bool {
        self.courses.get(radio).is_some_and(Option::is_some)
    }

    pub(crate) fn schedule(&self, node: usize) -> Option<&[schedules::Planned]> {
        self.schedules.get(node)?.as_deref()
    }

    /// The uplink rates that a device may be set to, slowest first, each with its spreading factor.
    pub(crate) fn rates_on(&self, bandwidth: Hertz) -> impl Iterator<Item = (u8, u8)> + Clone {
        let region = self.network().region;
        let rates = (region.slowest_rate(self.has_dwell())..=region.wide_rate())
            .map(|own| (own, region.rate(own)));
        rates
            .filter(move |(_, own)| 1e3 * f64::from(own.bandwidth_khz) == bandwidth.0)
            .map(|(number, own)| (number, own.sf))
    }

    fn has_dwell(&self) -> bool {
        self.network().region.has_dwell_time && !self.network().lifts_dwell
    }

    pub(crate) fn network(&self) -> &LorawanNetwork {
        self.physics.network.lorawan.as_ref().expect("it is made only from such physics")
    }

    pub(crate) fn device(&self, radio: usize) -> (&Device, &LorawanDevice) {
        let device = &self.physics.devices[radio];
        (device, device.lorawan.as_ref().expect("under LoRaWAN each device has its options"))
    }

    pub(crate) fn node(&self, node: &Node) -> &LorawanNode {
        self.device(node.radio).1.node.as_ref().expect("a node's radio has a node's options")
    }
}

impl Setup {
    /// The first of two steps. Each app gets a power that its region has, and what LoRaWAN fixes.
    pub(super) fn tune_to_region(&mut self, lorawan: &Lorawan) -> Result<(), InputError> {
        let (region, mut has_warned) = (lorawan.network().region, false);
        let frequency =
            Plan::new(region, &[], false).ok().and_then(|own| own.frequencies_khz(0).next());
        for radio in self.gateways.iter().map(|gateway| gateway.radio) {
            let most_dbm = region.downlink_eirp_dbm(region.rx2_khz);
            if lorawan.device(radio).1.downlink_power_dbm.is_some_and(|own| own > most_dbm) {
                let cause =
                    format!("in {} a gateway may send with {most_dbm}dBm at most", region.name);
                return Err(lorawan.physics.line_of("downlink-power").error(cause));
            }
        }
        for index in 0..self.nodes.len() {
            let (radio, Some(app)) = (self.nodes[index].radio, &self.nodes[index].app) else {
                continue;
            };
            let (wanted_dbm, at) =
                (app.tuning.power_dbm, self.line_of(app.module, "initialLoRaTP"));
            let gain_db = self.antenna_gain_db(lorawan, radio);
            let power = power_step(region, gain_db, wanted_dbm)
                .filter(|_| wanted_dbm <= region.max_eirp_dbm);
            let Some(power_dbm) = power.map(|power| region.power_dbm(power, gain_db)) else {
                let [high, low] =
                    [0, region.weakest_power].map(|own| region.power_dbm(own, gain_db));
                let (name, node) = (region.name, self.label(self.radios[radio].host));
                return Err(at.error(format!("{node} would send with {wanted_dbm}dBm, and in {name} it may with {low}dBm to {high}dBm")));
            };
            if power_dbm != wanted_dbm && !std::mem::replace(&mut has_warned, true) {
                let warning = at.warning(format!(
                    "a device sends with the next of {}'s steps of power below this, which lie 2 dB apart and allow for its antenna",
                    region.name
                ));
                self.scenario.warnings.push(warning);
            }
            if let Some(app) = &mut self.nodes[index].app {
                (app.tuning.power_dbm, app.coding_rate, app.has_header) = (power_dbm, 1, true);
                // Maps and closed forms take this for each of the device's channels.
                app.tuning.channel.frequency = Hertz(1e3 * f64::from(frequency.unwrap_or(0)));
            }
        }
        Ok(())
    }

    /// The second step, once each node has its spreading factor.
    pub(super) fn add_profiles(&mut self, lorawan: &mut Lorawan) -> Result<(), InputError> {
        let (region, mut known) = (lorawan.network().region, HashMap::default());
        for index in 0..self.nodes.len() {
            let node = &self.nodes[index];
            let ((physics, device), own) = (lorawan.device(node.radio), lorawan.node(node));
            let (antenna_gain_db, app) =
                (self.antenna_gain_db(lorawan, node.radio), node.app.as_ref());
            let is_chosen = physics.sf_margin_db.is_some();
            let rate = app.map_or(Ok(0), |app| self.start_rate(lorawan, app, is_chosen))?;
            self.check_payloads(lorawan, index, rate)?;
            let power =
                app.and_then(|app| power_step(region, antenna_gain_db, app.tuning.power_dbm));
            let start =
                Settings { rate, power: power.unwrap_or(0), transmissions: own.transmissions };
            let has_adr = app.is_some_and(|app| app.tuning.follows_adr());
            let key = (std::ptr::from_ref(device), rate, power, has_adr, antenna_gain_db.to_bits());
            if let Entry::Vacant(place) = known.entry(key) {
                let at =
                    || self.line_of(app.map_or(self.root(), |app| app.module), "initialLoRaBW");
                let plan = Plan::new(region, &device.channels_khz, rate == region.wide_rate());
                let plan = plan.map_err(|cause| at().error(cause))?;
                plan.check_edges(rate).map_err(|cause| at().error(cause))?;
                if plan.frequencies_khz(rate).next().is_none() {
                    return Err(
                        at().error("`florust-channels` has no wide channel for this bandwidth")
                    );
                }
                let LorawanNode { class, timing, messages, join_pause_s, .. } = *own;
                let (is_otaa, duty_rule) = (join_pause_s.is_some(), device.duty_rule);
                let profile = Profile {
                    plan,
                    class,
                    is_otaa,
                    has_adr,
                    start,
                    antenna_gain_db,
                    timing,
                    duty_rule,
                    messages,
                };
                place.insert(Arc::new(profile));
            }
            if self.time_limit.is_none()
                && (own.join_pause_s.is_some() || own.message_interval_s.is_some())
            {
                let cause = "join requests and downlinks can go on for ever, so the run needs a `sim-time-limit`";
                return Err(self.origin().error(cause));
            }
            lorawan.profiles.push(known[&key].clone());
            if let Some(App { tuning, .. }) = &mut self.nodes[index].app {
                tuning.channel.sf = Tuning { khz: 0, rate: region.rate(rate) }.channel().sf;
            }
        }
        Ok(())
    }

    /// The parameters of the nodes' places take a tenth of a run's memory. Once they are read, only
    /// a formula that is evaluated during the run could need them.
    pub(super) fn drop_read_places(&mut self) {
        let mut apps = self.nodes.iter().flat_map(|node| &node.app);
        let has_formulas =
            apps.any(|app| app.first_interval.is_formula() || app.next_interval.is_formula());
        if self.lorawan.is_none()
            || self.configuration().needs_all_modules
            || has_formulas
            || self.lorawan.as_ref().is_some_and(Lorawan::has_movement)
        {
            return;
        }
        let network = &mut self.scenario.network;
        for radio in &self.radios {
            network
                .find(radio.host, "mobility")
                .into_iter()
                .for_each(|id| network[id].drop_own_settings());
        }
    }

    /// That of a new run, if the server has ADR.
    pub(crate) fn lorawan_adr(&self, lorawan: &Lorawan) -> Result<Option<Algorithm>, InputError> {
        let Some(server) = self.backhaul.servers.iter().find(|server| server.has_adr) else {
            return Ok(None);
        };
        let margin_db =
            self.is_set(server.module, "adrDeviceMargin").then_some(server.adr.device_margin_db);
        let rule = match (lorawan.network().server_adr, &lorawan.physics.network.adr) {
            (Some("chirpstack"), _) => return Ok(Some(Algorithm::chirpstack(margin_db))),
            (Some(_), _) => return Ok(Some(Algorithm::things_stack(margin_db))),
            (None, Some(rule)) => rule.clone(),
            (None, None) => {
                let method = server.adr_method.parse::<AdrMethod>();
                let rule = match method
                    .map_err(|cause| self.line_of(server.module, "adrMethod").error(cause))?
                {
                    AdrMethod::Max => WindowRule::Max,
                    AdrMethod::Average => WindowRule::Average,
                };
                WindowedAdr::built_in(rule)
            }
        };
        let addresses = self.nodes.iter().map(|node| node.address).collect();
        Ok(Some(Algorithm::windowed(rule, server.adr.clone(), addresses)))
    }

    /// A payload that no rate of the node holds would only ever be lost.
    fn check_payloads(&self, lorawan: &Lorawan, index: usize, rate: u8) -> Result<(), InputError> {
        let (node, region) = (&self.nodes[index], lorawan.network().region);
        let (own, Some(app)) = (lorawan.node(node), &node.app) else { return Ok(()) };
        let fault = |name, cause: String| Err(lorawan.physics.line_of(name).error(cause));
        if own.traffic.max_payload_bytes.is_some_and(|most| u32::from(most) < app.payload_bytes) {
            return fault(
                "max-payload",
                format!(
                    "payloads are drawn from `dataSize`, which is {}B, up to this; raise it",
                    app.payload_bytes
                ),
            );
        } else if app.tuning.follows_adr() || own.policy.is_some() || self.has_own_policy {
            return Ok(());
        }
        let (room, sf) = (region.max_payload(rate, lorawan.has_dwell()), region.rate(rate).sf);
        let scheduled =
            lorawan.schedule(index).into_iter().flatten().filter_map(|own| own.payload_bytes);
        let of_alarms = own.traffic.alarms.as_ref().and_then(|own| own.payload_bytes);
        for (name, bytes) in [
            ("max-payload", own.traffic.max_payload_bytes),
            ("alarm-payload", of_alarms),
            ("schedule", scheduled.max()),
        ] {
            if let Some(bytes) = bytes.filter(|&own| own > room) {
                return fault(
                    name,
                    format!(
                        "on SF{sf} {} allows {room}B and not {bytes}B; shorten it, or lower the SF",
                        region.name
                    ),
                );
            }
        }
        Ok(())
    }

    /// What a gateway's radio puts out on a frequency.
    pub(crate) fn downlink_power_dbm(&self, lorawan: &Lorawan, radio: usize, khz: u32) -> f64 {
        let allowed_dbm = || {
            lorawan.network().region.downlink_eirp_dbm(khz) - self.antenna_gain_db(lorawan, radio)
        };
        lorawan.device(radio).1.downlink_power_dbm.unwrap_or_else(allowed_dbm)
    }

    /// Less the cable's loss. The way through ratios leaves a trace in the last digits.
    fn antenna_gain_db(&self, lorawan: &Lorawan, radio: usize) -> f64 {
        let gain = self.radios[radio].antenna_gain * lorawan.device(radio).0.antenna.gain;
        (ratio_to_db(gain) * 1e9).round() / 1e9
    }

    /// A spreading factor that the user has not set, or that `is_chosen` for the node, gives way to
    /// the slowest that the region has.
    fn start_rate(&self, lorawan: &Lorawan, app: &App, is_chosen: bool) -> Result<u8, InputError> {
        let (region, channel) = (lorawan.network().region, app.tuning.channel);
        let has_dwell = lorawan.has_dwell();
        let fault = |name, cause| {
            self.line_of(app.module, name)
                .error(format!("{}.{name}: {cause}", self.name(app.module)))
        };
        let mut rates = lorawan.rates_on(channel.bandwidth);
        let Some((slowest, _)) = rates.clone().next() else {
            let wide_khz = region.rate(region.wide_rate()).bandwidth_khz;
            return Err(fault(
                "initialLoRaBW",
                format!("{} has uplinks on 125kHz and {wide_khz}kHz", region.name),
            ));
        };
        let is_open = is_chosen || !self.is_set(app.module, "initialLoRaSF");
        let known = rates.clone().map(|(_, sf)| format!("SF{sf}"));
        let dwell = if has_dwell { ", unless `florust-dwell-time = false`" } else { "" };
        let rate = rates.find(|&(_, sf)| sf == channel.sf.get()).map(|(rate, _)| rate);
        let rate = rate.or(is_open.then_some(slowest)).ok_or_else(|| {
            let (name, known) = (region.name, Vec::from_iter(known).join(", "));
            fault(
                "initialLoRaSF",
                format!("on this bandwidth {name} has {known} and not {}{dwell}", channel.sf),
            )
        })?;
        let (room, sf) = (region.max_payload(rate, has_dwell), region.rate(rate).sf);
        if app.payload_bytes > room.into() {
            let (name, bytes) = (region.name, app.payload_bytes);
            return Err(fault(
                "dataSize",
                format!(
                    "on SF{sf} {name} allows {room}B and not {bytes}B{dwell}; shorten it, or lower the SF"
                ),
            ));
        }
        Ok(rate)
    }
}

/// The strongest that is not above `wanted_dbm`.
fn power_step(region: &Region, antenna_gain_db: f64, wanted_dbm: f64) -> Option<u8> {
    (0..=region.weakest_power).find(|&power| region.power_dbm(power, antenna_gain_db) <= wanted_dbm)
}
