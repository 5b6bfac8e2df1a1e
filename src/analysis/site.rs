//! A run's nodes and gateways as they are at its start.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use super::staircase::Staircase;
use super::{Spread, Uplink};
use crate::formats::{InputError, Warning};
use crate::model::app::interval_floor_s;
use crate::model::lorawan::Profile;
use crate::model::{
    DutyCycle, Framing, Hop, Link, Outgoing, Point, PowerTable, Propagation, SpreadingFactor,
    Watts, distance_m,
};
use crate::physics::Device;
use crate::scenario::setup::{App, Generators, Setup};

/// The mean of an interval that is not exponential is taken from so many draws, over all nodes.
const DRAWS: usize = 20_000;

pub(crate) struct Site<'a> {
    pub(crate) setup: &'a Setup,
    /// What stands for FLoRa's own modules in a run without further physics.
    plain: (Propagation, Device),
    sensitivity: Arc<PowerTable>,
    /// Most gateways hear alike, and a curve of errors takes many integrals.
    staircases: RefCell<HashMap<[u64; 5], Staircase>>,
}

/// A node with the settings that it starts with.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sender<'a> {
    pub(super) radio: usize,
    pub(super) app: &'a App,
    pub(super) position: Point,
    pub(crate) frame: Outgoing,
    pub(crate) power_dbm: f64,
}

/// How often a node sends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    pub(super) frames_per_s: f64,
    pub(super) is_random: bool,
}

impl Sender<'_> {
    fn profile<'a>(&self, setup: &'a Setup) -> Option<&'a Profile> {
        Some(&setup.lorawan.as_ref()?.profiles[setup.radios[self.radio].owner])
    }

    /// Under LoRaWAN: its region's name, and the least and the most that it may put out there with its
    /// antenna and its channels.
    pub(crate) fn powers_dbm(&self, setup: &Setup) -> Option<(&'static str, [f64; 2])> {
        let Profile { plan, start, antenna_gain_db, .. } = self.profile(setup)?;
        let steps = [plan.region.weakest_power, plan.strongest_power(start.rate)];
        Some((plan.region.name, steps.map(|own| plan.region.power_dbm(own, *antenna_gain_db))))
    }
}

impl<'a> Site<'a> {
    pub(crate) fn new(setup: &'a Setup) -> Result<Self, InputError> {
        setup.refuse_inet_loss("a map or a closed form")?;
        let plain = (Propagation::default(), setup.plain_device()?);
        let sensitivity = setup.medium.sensitivity_table.clone().unwrap_or_default();
        Ok(Self { setup, plain, sensitivity, staircases: RefCell::default() })
    }

    pub(crate) fn senders(&self) -> impl Iterator<Item = Sender<'a>> + Clone + use<'a> {
        let setup = self.setup;
        setup.nodes.iter().filter_map(move |node| {
            let (app, radio) = (node.app.as_ref()?, node.radio);
            let (frame, position) =
                (app.frame_on(app.tuning.channel), setup.radios[radio].position);
            let sender = Sender { radio, app, position, frame, power_dbm: app.tuning.power_dbm };
            let most_dbm = sender.powers_dbm(setup).map_or(f64::INFINITY, |(_, [_, most])| most);
            Some(Sender { power_dbm: sender.power_dbm.min(most_dbm), ..sender })
        })
    }

    /// Their radios.
    pub(super) fn gateways(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        self.setup.gateways.iter().map(|gateway| gateway.radio)
    }

    pub(super) fn device(&self, radio: usize) -> &Device {
        self.setup.device(radio).unwrap_or(&self.plain.1)
    }

    pub(crate) fn propagation(&self) -> &Propagation {
        self.setup.physics.as_ref().map_or(&self.plain.0, |own| &own.network.propagation)
    }

    /// With a further normal deviation.
    pub(super) fn spread(&self, further_db: f64) -> Spread {
        let (propagation, module) = (self.propagation(), &self.setup.medium.path_loss);
        let sigma_db = propagation.sigma_db().unwrap_or(module.sigma_db());
        // Beyond that a power is as good as anywhere, and the sums would only take longer.
        Spread::new(sigma_db.hypot(further_db).min(100.0), propagation.fading)
    }

    pub(super) fn uplink(&self, sender: &Sender<'_>, gateway: usize) -> Uplink {
        let ends = [sender.radio, gateway];
        let [transmitter_gain, receiver_gain] = ends.map(|end| self.setup.radios[end].antenna_gain);
        let bare = Link::isotropic(Watts::from_dbm(sender.power_dbm), 1.0);
        let antennas = ends.map(|end| &self.device(end).antenna);
        let link = Link { transmitter_gain, receiver_gain, ..bare }.through(antennas);
        let heights_m = antennas.map(|antenna| antenna.height_m);
        let own = self.propagation().path_loss(sender.frame.channel.frequency, heights_m);
        Uplink::new(link, own.unwrap_or(self.setup.medium.path_loss))
    }

    /// With its distance.
    pub(super) fn level_dbm(&self, sender: &Sender<'_>, gateway: usize) -> (f64, f64) {
        let (from, to) = (sender.position, self.setup.radios[gateway].position);
        let (uplink, distance_m) = (self.uplink(sender, gateway), distance_m(from, to));
        let walls_db = self.propagation().obstacles.loss_db([from[0], from[1]], [to[0], to[1]]);
        (uplink.level_dbm(uplink.loss_db(distance_m) + walls_db), distance_m)
    }

    pub(super) fn staircase(&self, frame: &Outgoing, gateway: usize) -> Staircase {
        let (Outgoing { channel, payload_bytes, .. }, hearing) =
            (*frame, &self.device(gateway).hearing);
        let gate_dbm = self.setup.radios[gateway].energy_detection_dbm;
        let (sf, bandwidth) = (channel.sf.get().into(), channel.bandwidth.0.to_bits());
        let key = [
            Arc::as_ptr(hearing).addr() as u64,
            gate_dbm.to_bits(),
            sf,
            bandwidth,
            payload_bytes.into(),
        ];
        let tabled = self.sensitivity.power(channel.sf, channel.bandwidth);
        let new = || Staircase::new(hearing, (channel, payload_bytes), tabled, gate_dbm);
        self.staircases.borrow_mut().entry(key).or_insert_with(new).clone()
    }

    pub(super) fn airtime_s(&self, sender: &Sender<'_>) -> Result<f64, InputError> {
        let clock = self.setup.resolution;
        let length = self.framing(sender).length(&sender.frame, clock);
        length.map(|own| clock.seconds(own)).map_err(|cause| self.fault(sender, "dataSize", cause))
    }

    /// The mean of a formula that is not plainly exponential is drawn from `generators`.
    pub(super) fn pace(
        &self,
        sender: &Sender<'_>,
        generators: &mut Generators<'_>,
    ) -> Result<Pace, InputError> {
        let pace = self.pace_on_all_channels(sender, generators)?;
        Ok(Pace { frames_per_s: pace.frames_per_s / self.channels(sender), ..pace })
    }

    /// How many it hops over. The closed form is of one of them.
    pub(super) fn channels(&self, sender: &Sender<'_>) -> f64 {
        self.profile(sender)
            .map_or(1.0, |own| own.plan.frequencies_khz(own.start.rate).count() as f64)
    }

    pub(super) fn profile(&self, sender: &Sender<'_>) -> Option<&'a Profile> {
        sender.profile(self.setup)
    }

    /// Whether the sender's region has a spreading factor, on its bandwidth.
    pub(crate) fn allows(&self, sender: &Sender<'_>, sf: SpreadingFactor) -> bool {
        self.setup.lorawan.as_ref().is_none_or(|own| {
            own.rates_on(sender.frame.channel.bandwidth).any(|(_, own)| own == sf.get())
        })
    }

    fn pace_on_all_channels(
        &self,
        sender: &Sender<'_>,
        generators: &mut Generators<'_>,
    ) -> Result<Pace, InputError> {
        let (interval, defers) = (&sender.app.next_interval, self.defers(sender));
        let floor_s = self.shortest_interval_s(sender)?;
        if let Some(mean_s) = interval.exponential_mean_s().filter(|&mean_s| mean_s > 0.0) {
            // It has no memory, so what lies above the floor has the same mean.
            let share = if defers { (-floor_s / mean_s).exp() } else { 1.0 };
            return Ok(Pace { frames_per_s: 1.0 / (floor_s + share * mean_s), is_random: true });
        }
        let wanted = (DRAWS / self.setup.nodes.len()).max(20) as f64;
        let (mut count, mut sum_s) = (0.0, 0.0);
        for _ in 0..DRAWS {
            let (seconds, is_random) = generators.seconds(interval, 0.0)?;
            if defers || seconds > floor_s {
                (count, sum_s) = (count + 1.0, sum_s + seconds.max(floor_s));
            }
            if !is_random {
                return Ok(Pace { frames_per_s: 1.0 / seconds.max(floor_s), is_random });
            } else if count >= wanted {
                break;
            }
        }
        // What hardly ever passes the floor does so by little.
        let frames_per_s = if count > 0.0 { count / sum_s } else { 1.0 / floor_s };
        Ok(Pace { frames_per_s, is_random: true })
    }

    /// Where the path loss is used outside its range, between the nodes or a probe on these corners
    /// and the nearest gateway.
    pub(crate) fn invalidity(
        &self,
        probe: Sender<'a>,
        [low, high]: [[f64; 2]; 2],
    ) -> Option<Warning> {
        let physics =
            self.setup.physics.as_ref().filter(|_| self.propagation().spreading.is_some())?;
        let corners = [low, high, [low[0], high[1]], [high[0], low[1]]];
        let corners = corners.map(|[x, y]| Sender { position: [x, y, probe.position[2]], ..probe });
        for sender in self.senders().take(DRAWS).chain(corners) {
            let distance =
                |&gateway: &usize| distance_m(sender.position, self.setup.radios[gateway].position);
            let nearest = self.gateways().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let antennas = [sender.radio, nearest].map(|end| &self.device(end).antenna);
            let frequency = sender.frame.channel.frequency;
            self.propagation().note_limits(Hop {
                antennas,
                frequency,
                distance_m: distance(&nearest),
            });
        }
        physics.invalidity(&physics.network)
    }

    fn framing(&self, sender: &Sender<'_>) -> Framing {
        Framing { is_of_gateway: false, ..self.device(sender.radio).framing }
    }

    /// Whether it puts a frame off that comes too soon, where FLoRa draws again.
    fn defers(&self, sender: &Sender<'_>) -> bool {
        self.device(sender.radio).keeps_duty_cycle
    }

    fn shortest_interval_s(&self, sender: &Sender<'_>) -> Result<f64, InputError> {
        let (clock, channel) = (self.setup.resolution, sender.frame.channel);
        if self.setup.lorawan.is_some() {
            return Ok(0.0);
        } else if !self.defers(sender) {
            let cause = format!("FLoRa knows no shortest interval for {}", channel.sf);
            return interval_floor_s(channel.sf)
                .ok_or_else(|| self.fault(sender, "initialLoRaSF", cause));
        }
        (self.framing(sender).length(&sender.frame, clock))
            .and_then(|airtime| DutyCycle::shortest_interval(channel.frequency, airtime, clock))
            .map(|shortest| clock.seconds(shortest))
            .map_err(|cause| self.fault(sender, "initialLoRaCF", cause))
    }

    pub(super) fn fault(
        &self,
        sender: &Sender<'_>,
        name: &str,
        cause: impl std::fmt::Display,
    ) -> InputError {
        self.setup.line_of(sender.app.module, name).error(cause)
    }
}
