//! A run in a few numbers.

use std::fmt;

use serde::{Serialize, Serializer};

use super::LorawanSummary;
use crate::model::EnergyUse;
use crate::physics::Chosen;

/// Why an uplink did not count at the server. A frame that several gateways lose gets the cause of
/// the copy that came furthest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Loss {
    /// The node's queue or radio dropped it.
    NotTransmitted,
    /// There is no gateway, or the medium's range filter kept it from all of them.
    NoGateway,
    /// It was too weak for the gateway, whatever else happened to it there.
    BelowSensitivity,
    /// The gateway was sending a downlink when it began or ended, or under half duplex in between.
    GatewayTransmitting,
    /// Another frame destroyed it.
    Collided,
    /// The cloud or a full queue of the wired network dropped it.
    DroppedInBackhaul,
    /// It reached the server after a later frame of its node.
    Overtaken,
    /// The run ended while it was on its way, or while the server waited for more copies.
    Unfinished,
    /// All of the gateway's demodulators were in use. Only florust's own physics has that.
    NoDemodulator,
    /// Noise corrupted it. Only florust's own physics has that.
    FrameError,
    /// The duty cycle held earlier frames until the queue was full, or left a gateway no time.
    /// Only LoRaWAN has this and the next two.
    DutyCycle,
    /// Its device had not joined.
    NotJoined,
    /// Its payload did not fit into a frame at the device's rate, beside the commands that were due.
    TooLong,
}

impl Loss {
    /// Every cause, in order.
    pub const ALL: &[Self] = &[
        Self::NotTransmitted,
        Self::NoGateway,
        Self::BelowSensitivity,
        Self::GatewayTransmitting,
        Self::Collided,
        Self::DroppedInBackhaul,
        Self::Overtaken,
        Self::Unfinished,
        Self::NoDemodulator,
        Self::FrameError,
        Self::DutyCycle,
        Self::NotJoined,
        Self::TooLong,
    ];

    /// Each cause in words, and as the name of a table's column.
    const NAMES: [[&str; 2]; Self::ALL.len()] = [
        ["not transmitted", "not_transmitted"],
        ["no gateway", "no_gateway"],
        ["below sensitivity", "below_sensitivity"],
        ["gateway transmitting", "gateway_transmitting"],
        ["collided", "collided"],
        ["dropped in backhaul", "dropped_in_backhaul"],
        ["overtaken", "overtaken"],
        ["unfinished", "unfinished"],
        ["no demodulator", "no_demodulator"],
        ["frame error", "frame_error"],
        ["duty cycle", "duty_cycle"],
        ["not joined", "not_joined"],
        ["too long", "too_long"],
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize][0]
    }

    pub(crate) fn column(self) -> &'static str {
        Self::NAMES[self as usize][1]
    }

    pub(crate) fn is_in_flora(self) -> bool {
        self <= Self::Unfinished
    }

    /// The further a copy came, the higher.
    #[inline(always)]
    pub(crate) fn progress(self) -> u8 {
        match self {
            Self::NoDemodulator => 2 * Self::Collided as u8 - 1,
            Self::FrameError => 2 * Self::Collided as u8 + 1,
            Self::DutyCycle | Self::NotJoined | Self::TooLong => 0,
            _ => 2 * self as u8,
        }
    }

    /// Of two copies' causes, that of the one that came further.
    pub(crate) fn furthest(self, other: Self) -> Self {
        if other.progress() > self.progress() { other } else { self }
    }
}

/// The name that it has in result files and in JSON.
impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// What became of the uplinks that were made after the warm-up period. Each counts once.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many the apps made.
    pub sent: u64,
    /// How many of those a server counted.
    pub delivered: u64,
    /// The same for each spreading factor that was used, rising.
    pub by_sf: Vec<Delivery>,
    /// The rest, for each of [`Loss::ALL`]. A run that keeps to FLoRa has only FLoRa's causes.
    #[serde(serialize_with = "as_map")]
    pub lost: Vec<(Loss, u64)>,
    /// The mean time from the making of a delivered uplink until it first reached a server.
    pub mean_latency_s: Option<f64>,
    /// Jain's index over the delivered shares of the nodes that sent.
    pub fairness: Option<f64>,
    /// The servers' answers, in the warm-up period too.
    pub downlinks: Downlinks,
    /// None for FLoRa's MAC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lorawan: Option<Box<LorawanSummary>>,
    /// What the nodes with an energy model consumed, in the warm-up period too.
    pub energy_j: Option<f64>,
    /// That of the nodes with `florust-energy = states`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_by_state: Option<EnergyByState>,
    /// Where the run departs from FLoRa, each as `option = value`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub departures: Vec<String>,
    /// The length of the run.
    pub simulated_s: f64,
    /// How many events OMNeT++ would have counted. Independent draws leave out those at sleeping
    /// and distant radios.
    pub events: u64,
    /// How many 32-bit words it took from OMNeT++'s generators.
    #[serde(skip)]
    pub random_words: u64,
    /// Under independent draws, which are not FLoRa's seed for seed: the distance from which on a
    /// frame was left out. It may be infinite, which JSON has as `null`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reach_m: Option<f64>,
    /// How often a gateway of FLoRa's kept a pointer to a timer that it freed (the `freed-timer`
    /// oddity).
    #[serde(skip)]
    pub(crate) freed_timers: u64,
    /// The energy was spent on these too.
    #[serde(skip)]
    pub(crate) delivered_in_warm_up: u64,
    /// How many of the downlinks that were received began in the warm-up period.
    #[serde(skip)]
    pub(crate) downlinks_in_warm_up: u64,
    /// How many downlinks did not get as far as a gateway's MAC.
    #[serde(skip)]
    pub(crate) downlinks_lost_in_backhaul: u64,
    /// What follows the departures in their announcement.
    #[serde(skip)]
    pub(crate) caveat: &'static str,
}

/// How far the servers' ADR commands came.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Downlinks {
    /// How many the servers made.
    pub made: u64,
    /// How many of those the gateways' duty cycles let through.
    pub sent: u64,
    /// How many of those their nodes received.
    pub received: u64,
}

impl Downlinks {
    /// So few may just be under way when the run ends.
    const TOO_FEW_TO_TELL: u64 = 5;

    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            made: self.made.saturating_add(other.made),
            sent: self.sent.saturating_add(other.sent),
            received: self.received.saturating_add(other.received),
        }
    }

    /// Where they are lost, if most are.
    pub(crate) fn shortfall(self) -> Option<&'static str> {
        let Self { made, sent, received } = self;
        let cause = match made.saturating_sub(sent) > sent.saturating_sub(received) {
            true => "the gateways' duty cycles or the backhaul drop them",
            false => {
                "they are sent, but miss the nodes' windows, are too weak or meet other frames"
            }
        };
        (made > Self::TOO_FEW_TO_TELL && received < made.div_ceil(2)).then_some(cause)
    }
}

impl fmt::Display for Downlinks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} made, {} sent, {} received", self.made, self.sent, self.received)
    }
}

/// The uplinks of one spreading factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Delivery {
    /// The spreading factor.
    pub sf: u8,
    /// How many were made.
    pub sent: u64,
    /// How many of those a server counted.
    pub delivered: u64,
}

/// The energy of all nodes, by the state of their radios.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EnergyByState {
    /// While sending.
    pub transmit_j: f64,
    /// While a receive window is open.
    pub receive_j: f64,
    /// While waiting for one.
    pub idle_j: f64,
    /// While asleep, from the last receive window to the next transmission.
    pub sleep_j: f64,
    /// While the radio wakes.
    pub startup_j: f64,
    /// How long the first battery to run out would last.
    pub shortest_battery_days: f64,
}

impl EnergyByState {
    pub(crate) const NONE: Self = Self {
        transmit_j: 0.0,
        receive_j: 0.0,
        idle_j: 0.0,
        sleep_j: 0.0,
        startup_j: 0.0,
        shortest_battery_days: f64::INFINITY,
    };

    pub(crate) fn add(&mut self, node: EnergyUse) {
        let Self { transmit_j, receive_j, idle_j, sleep_j, startup_j, shortest_battery_days } =
            self;
        for (sum, own) in
            [transmit_j, receive_j, idle_j, sleep_j, startup_j].into_iter().zip(node.joules)
        {
            *sum += own;
        }
        *shortest_battery_days = shortest_battery_days.min(node.battery_days);
    }
}

impl Summary {
    pub(crate) fn add_energy(&mut self, node: Option<EnergyUse>) {
        if let Some(node) = node {
            *self.energy_j.get_or_insert(0.0) += node.total_j();
            self.energy_by_state.get_or_insert(EnergyByState::NONE).add(node);
        }
    }
}

/// The alternate form leaves out what is said of FLoRa's windows.
impl fmt::Display for EnergyByState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { transmit_j, receive_j, idle_j, sleep_j, startup_j, shortest_battery_days } =
            self;
        write!(
            f,
            "{transmit_j:.3} J transmit, {receive_j:.3} receive, {idle_j:.3} idle, {sleep_j:.3} \
             sleep, {startup_j:.3} start-up; "
        )?;
        match shortest_battery_days.is_finite() {
            true if f.alternate() => {
                write!(f, "the first battery lasts {shortest_battery_days:.0} days")
            }
            true => write!(
                f,
                "the first battery lasts {shortest_battery_days:.0} days,\n         which is several \
                 times too short for a real device, since FLoRa's windows stay open for a second"
            ),
            false => f.write_str("no battery runs out"),
        }
    }
}

fn as_map<S: Serializer>(lost: &[(Loss, u64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(lost.iter().map(|(loss, count)| (loss.to_string(), count)))
}

/// A table by spreading factor, then the losses, the kind of draws, the energy and any departures.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "  {:<6} {:>9} {:>9}", "", "sent", "delivered")?;
        let by_sf = self.by_sf.iter().map(|of| (format!("SF{}", of.sf), of.sent, of.delivered));
        for (name, sent, delivered) in by_sf.chain([("all".into(), self.sent, self.delivered)]) {
            write!(f, "\n  {name:<6} {sent:>9} {delivered:>9}")?;
            if sent > 0 {
                write!(f, " {:>6.1} %", 100.0 * delivered as f64 / sent as f64)?;
            }
        }
        let lost = self.lost.iter().filter(|(_, count)| *count > 0);
        let lost = Vec::from_iter(lost.map(|(loss, count)| format!("{count} {loss}")));
        if !lost.is_empty() {
            write!(f, "\n  lost   {}", lost.join(", "))?;
        }
        if self.downlinks.made > 0 {
            write!(f, "\n  downlinks {}", self.downlinks)?;
        }
        self.lorawan.iter().try_for_each(|own| own.fmt(f))?;
        if let Some(reach_m) = self.reach_m.filter(|_| self.lorawan.is_none()) {
            write!(f, "\n  draws  independent, so not seed for seed; frames reach {reach_m} m")?;
        }
        match self.energy_j {
            None => write!(f, "\n  energy not modelled"),
            Some(joules) if self.delivered == 0 => write!(f, "\n  energy {joules:.3} J"),
            Some(joules) => {
                let each = 1000.0 * joules / (self.delivered + self.delivered_in_warm_up) as f64;
                let span = if self.delivered_in_warm_up > 0 { ", with the warm-up" } else { "" };
                write!(f, "\n  energy {joules:.3} J, {each:.1} mJ for each delivered frame{span}")
            }
        }?;
        match (&self.energy_by_state, &self.lorawan) {
            (Some(states), None) => write!(f, "\n         {states}"),
            (Some(states), Some(_)) => write!(f, "\n         {states:#}"),
            (None, _) => Ok(()),
        }?;
        if !self.departures.is_empty() {
            let said = Chosen::announcement(&self.departures).replace(char::is_control, "?");
            write!(f, "\n  {said}{}", self.caveat)?;
        }
        Ok(())
    }
}
