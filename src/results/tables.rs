//! The rows of the tables of nodes, frames and runs, as `docs/results.md` describes them.

use super::{Downlinks, Loss, Summary};

/// A value in a table. All cells of a column are of one kind.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// A count or an index, unless it is empty.
    Whole(Option<i64>),
    /// Not a number stands for an empty cell.
    Real(f64),
    /// One of a few words.
    Word(&'static str),
    /// Yes or no.
    Flag(bool),
    /// A node's index. A table shows its name, where it has one.
    Node(usize),
    /// The same for a gateway, unless it is empty.
    Gateway(Option<usize>),
}

/// What became of a node's frames. Its counts leave out the warm-up period.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeRow {
    /// Its index among the nodes.
    pub node: usize,
    /// Where it starts, with its height. In a run that is being stepped, where it is.
    pub position_m: [f64; 3],
    /// Its latitude and longitude, if the deployment has those.
    pub degrees: Option<[f64; 2]>,
    /// How many of its uplinks a server counted.
    pub delivered: u64,
    /// The rest, for each of [`Loss::ALL`].
    pub lost: Vec<u64>,
    /// The mean latency of the delivered ones.
    pub mean_latency_s: Option<f64>,
    /// How many downlinks it received.
    pub downlinks_received: u64,
    /// The same in the warm-up period.
    pub downlinks_in_warm_up: u64,
    /// Under LoRaWAN: how often its uplinks were transmitted, with their repetitions.
    pub transmissions: Option<u64>,
    /// Under LoRaWAN: how many of them it had acknowledged.
    pub acknowledged: Option<u64>,
    /// When it joined, if it did so over the air.
    pub joined_s: Option<f64>,
    /// Under LoRaWAN: when its battery ran out, if it did.
    pub empty_s: Option<f64>,
    /// What it consumed, in the warm-up period too.
    pub energy_j: Option<f64>,
    /// The spreading factor that it ends on, if it has an app.
    pub final_sf: Option<u8>,
    /// The same for its power.
    pub final_power_dbm: Option<f64>,
}

/// One transmission, or an uplink that was made and never transmitted.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct FrameRow {
    /// Its start; or else when it was made.
    pub time_s: f64,
    /// Whether a gateway sends it.
    pub is_downlink: bool,
    /// The index of the node that sends it, or that it is for.
    pub node: usize,
    /// What it is for.
    pub kind: FrameKind,
    /// Its frame counter, if it was transmitted and has one.
    pub counter: Option<u32>,
    /// Counted from one. Zero if it was not transmitted.
    pub attempt: u8,
    /// Its spreading factor.
    pub sf: u8,
    /// Its bandwidth.
    pub bandwidth_hz: f64,
    /// Its centre frequency.
    pub frequency_hz: f64,
    /// Its transmit power.
    pub power_dbm: f64,
    /// Its payload, with the overhead that its airtime counts.
    pub bytes: u32,
    /// None if it was not transmitted.
    pub airtime_s: Option<f64>,
    /// What became of it.
    pub fate: Fate,
    /// How many gateways received an uplink. One for a downlink.
    pub gateways: u32,
    /// The gateway at which an uplink was strongest, or that sent a downlink.
    pub gateway: Option<usize>,
    /// Its highest power at a gateway, or a downlink's at its node if that listened.
    pub best_rssi_dbm: Option<f64>,
    /// The true SNR there.
    pub best_snr_db: Option<f64>,
    /// From its making until a delivered uplink first reached a server.
    pub latency_s: Option<f64>,
    /// Whether the counts leave it out.
    pub is_in_warm_up: bool,
    /// Where its node is at its start.
    pub position_m: [f64; 2],
    /// The same in latitude and longitude, if the deployment has those.
    pub degrees: Option<[f64; 2]>,
    /// Whether it reports an alarm.
    pub is_alarm: bool,
}

/// What a frame is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameKind {
    /// It has an application's payload.
    #[default]
    Unconfirmed,
    /// The same, and it asks for an acknowledgement.
    Confirmed,
    /// It has only an acknowledgement or commands, or nothing at all.
    Empty,
    /// A join request or a join accept.
    Join,
}

/// What became of a frame.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// A server counted the uplink, or the node's MAC took the downlink.
    #[default]
    Delivered,
    /// It was lost to this cause.
    Lost(Loss),
    /// The downlink did not lie within one of its node's receive windows.
    NotListening,
    /// The backhaul was too slow for both of them.
    TooLate,
}

impl FrameKind {
    pub(crate) fn of_payload(is_confirmed: bool) -> Self {
        if is_confirmed { Self::Confirmed } else { Self::Unconfirmed }
    }
}

impl Fate {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Delivered => "delivered",
            Self::Lost(loss) => loss.name(),
            Self::NotListening => "not listening",
            Self::TooLate => "too late",
        }
    }
}

/// A run's totals. Files from OMNeT++ have only some of them.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct RunRow {
    pub(crate) sent: Option<f64>,
    pub(crate) delivered: Option<f64>,
    /// For each of [`Loss::ALL`].
    pub(crate) lost: Option<Vec<f64>>,
    pub(crate) downlinks: Option<Downlinks>,
    /// Of those that were received.
    pub(crate) downlinks_in_warm_up: Option<f64>,
    pub(crate) mean_latency_s: Option<f64>,
    pub(crate) fairness: Option<f64>,
    /// Under LoRaWAN: the transmissions, the acknowledged uplinks and the devices that joined.
    pub(crate) lorawan: [Option<f64>; 3],
    pub(crate) energy_j: Option<f64>,
    /// Infinite if nothing was delivered.
    pub(crate) energy_per_frame_mj: Option<f64>,
    /// Of the nodes, by the spreading factor that they end on, from SF7.
    pub(crate) sf_percent: Option<[f64; 6]>,
}

fn count(number: impl TryInto<i64>) -> Cell {
    Cell::Whole(number.try_into().ok())
}

fn real(number: Option<f64>) -> Cell {
    Cell::Real(number.filter(|own| own.is_finite()).unwrap_or(f64::NAN))
}

impl NodeRow {
    /// How many uplinks its app made.
    pub fn sent(&self) -> u64 {
        self.delivered + self.lost.iter().sum::<u64>()
    }

    /// Each column's name, with its cell.
    pub fn cells(&self) -> Vec<(&'static str, Cell)> {
        let [x_m, y_m, height_m] = self.position_m.map(Cell::Real);
        let mut cells = vec![
            ("node", Cell::Node(self.node)),
            ("index", count(self.node)),
            ("x_m", x_m),
            ("y_m", y_m),
            ("height_m", height_m),
            ("latitude", real(self.degrees.map(|own| own[0]))),
            ("longitude", real(self.degrees.map(|own| own[1]))),
            ("sent", count(self.sent())),
            ("delivered", count(self.delivered)),
        ];
        let lost = |loss: Loss| self.lost.get(loss as usize).copied().unwrap_or(0);
        cells.extend(Loss::ALL.iter().map(|&loss| (loss.column(), count(lost(loss)))));
        cells.extend([
            ("mean_latency_s", real(self.mean_latency_s)),
            ("downlinks_received", count(self.downlinks_received)),
            ("downlinks_in_warm_up", count(self.downlinks_in_warm_up)),
            ("transmissions", Cell::Whole(self.transmissions.map(|own| own as i64))),
            ("acknowledged", Cell::Whole(self.acknowledged.map(|own| own as i64))),
            ("joined_s", real(self.joined_s)),
            ("energy_j", real(self.energy_j)),
            ("final_sf", Cell::Whole(self.final_sf.map(i64::from))),
            ("final_power_dbm", real(self.final_power_dbm)),
            ("empty_s", real(self.empty_s)),
        ]);
        cells
    }
}

impl FrameRow {
    /// Each column's name, with its cell.
    pub fn cells(&self) -> impl Iterator<Item = (&'static str, Cell)> + use<> {
        let kind = ["unconfirmed", "confirmed", "empty", "join"][self.kind as usize];
        let cells = [
            ("time_s", Cell::Real(self.time_s)),
            ("direction", Cell::Word(if self.is_downlink { "down" } else { "up" })),
            ("node", Cell::Node(self.node)),
            ("kind", Cell::Word(kind)),
            ("counter", Cell::Whole(self.counter.map(i64::from))),
            ("attempt", count(self.attempt)),
            ("sf", count(self.sf)),
            ("bandwidth_hz", Cell::Real(self.bandwidth_hz)),
            ("frequency_hz", Cell::Real(self.frequency_hz)),
            ("power_dbm", Cell::Real(self.power_dbm)),
            ("bytes", count(self.bytes)),
            ("airtime_s", real(self.airtime_s)),
            ("fate", Cell::Word(self.fate.name())),
            ("gateways", count(self.gateways)),
            ("gateway", Cell::Gateway(self.gateway)),
            ("best_rssi_dbm", real(self.best_rssi_dbm)),
            ("best_snr_db", real(self.best_snr_db)),
            ("latency_s", real(self.latency_s)),
            ("in_warm_up", Cell::Flag(self.is_in_warm_up)),
            ("x_m", Cell::Real(self.position_m[0])),
            ("y_m", Cell::Real(self.position_m[1])),
            ("latitude", real(self.degrees.map(|own| own[0]))),
            ("longitude", real(self.degrees.map(|own| own[1]))),
            ("alarm", Cell::Flag(self.is_alarm)),
        ];
        cells.into_iter()
    }
}

impl RunRow {
    pub(crate) fn of(summary: &Summary, nodes: &[NodeRow]) -> Self {
        let lost = |loss: &Loss| summary.lost.iter().find(|(own, _)| own == loss);
        let frames = (summary.delivered + summary.delivered_in_warm_up) as f64;
        Self {
            sent: Some(summary.sent as f64),
            delivered: Some(summary.delivered as f64),
            lost: Some(
                Loss::ALL.iter().map(|own| lost(own).map_or(0.0, |own| own.1 as f64)).collect(),
            ),
            downlinks: Some(summary.downlinks),
            downlinks_in_warm_up: Some(summary.downlinks_in_warm_up as f64),
            mean_latency_s: summary.mean_latency_s,
            fairness: summary.fairness,
            lorawan: summary.lorawan.as_ref().map_or([None; 3], |own| {
                [own.transmissions, own.acknowledged, own.joined].map(|count| Some(count as f64))
            }),
            energy_j: summary.energy_j,
            energy_per_frame_mj: summary.energy_j.map(|joules| 1e3 * joules / frames),
            sf_percent: percent_by_sf(nodes.iter().filter_map(|node| node.final_sf).map(f64::from)),
        }
    }

    pub(crate) fn delivered_percent(&self) -> Option<f64> {
        Some(100.0 * self.delivered? / self.sent?).filter(|own| own.is_finite())
    }

    pub(crate) fn cells(&self) -> Vec<(&'static str, Cell)> {
        const SHARES: [&str; 6] = [
            "sf7_percent",
            "sf8_percent",
            "sf9_percent",
            "sf10_percent",
            "sf11_percent",
            "sf12_percent",
        ];
        let whole = |number: Option<f64>| Cell::Whole(number.map(|own| own as i64));
        let downlinks =
            |pick: fn(Downlinks) -> u64| whole(self.downlinks.map(|own| pick(own) as f64));
        let received = self.downlinks.zip(self.downlinks_in_warm_up);
        let lost = |loss: Loss| whole(self.lost.as_ref().map(|lost| lost[loss as usize]));
        let mut cells = vec![
            ("sent", whole(self.sent)),
            ("delivered", whole(self.delivered)),
            ("delivered_percent", real(self.delivered_percent())),
        ];
        cells.extend(Loss::ALL.iter().map(|&loss| (loss.column(), lost(loss))));
        cells.extend([
            ("downlinks_made", downlinks(|own| own.made)),
            ("downlinks_sent", downlinks(|own| own.sent)),
            ("downlinks_received", whole(received.map(|(all, early)| all.received as f64 - early))),
            ("downlinks_in_warm_up", whole(self.downlinks_in_warm_up)),
            ("mean_latency_s", real(self.mean_latency_s)),
            ("fairness", real(self.fairness)),
            ("transmissions", whole(self.lorawan[0])),
            ("acknowledged", whole(self.lorawan[1])),
            ("joined", whole(self.lorawan[2])),
            ("energy_j", real(self.energy_j)),
            ("energy_per_frame_mj", real(self.energy_per_frame_mj)),
        ]);
        let share = |place: usize| real(self.sf_percent.map(|shares| shares[place]));
        cells.extend(SHARES.into_iter().zip((0..).map(share)));
        cells
    }
}

/// How many nodes have a spreading factor, and how many of them have each from SF7.
#[derive(Debug, Clone, Default)]
pub(crate) struct SfCounts {
    all: f64,
    by_sf: [f64; 6],
}

impl SfCounts {
    pub(crate) fn add(&mut self, value: f64) {
        self.all += 1.0;
        for (count, sf) in self.by_sf.iter_mut().zip(7_u8..) {
            *count += f64::from(value == f64::from(sf));
        }
    }

    pub(crate) fn percent(&self) -> Option<[f64; 6]> {
        (self.all > 0.0).then(|| self.by_sf.map(|count| 100.0 * count / self.all))
    }
}

/// The shares of SF7 to SF12 among these, if there are any.
pub(crate) fn percent_by_sf(factors: impl Iterator<Item = f64>) -> Option<[f64; 6]> {
    let mut counts = SfCounts::default();
    factors.for_each(|sf| counts.add(sf));
    counts.percent()
}

/// Jain's index: one where all shares are equal, and 1/n where one of n has everything.
pub(crate) fn fairness(shares: impl Iterator<Item = f64>) -> Option<f64> {
    let add =
        |[count, sum, squares]: [f64; 3], own: f64| [count + 1.0, sum + own, squares + own * own];
    let [count, sum, squares] = shares.fold([0.0; 3], add);
    (squares > 0.0).then(|| (sum * sum / (count * squares)).min(1.0))
}
