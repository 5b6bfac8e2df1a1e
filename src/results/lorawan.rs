//! What only a run of LoRaWAN has to sum up.

use std::fmt;

use serde::{Serialize, Serializer};

use super::tables::{Cell, Fate};
use crate::formats::text::counted;

/// The first three counts leave out the warm-up period, and the others do not.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LorawanSummary {
    /// Of the applications' uplinks, with their repetitions.
    pub transmissions: u64,
    /// How many of the uplinks asked for an acknowledgement.
    pub confirmed: u64,
    /// How many of those got one.
    pub acknowledged: u64,
    /// How many the devices sent.
    pub join_requests: u64,
    /// How many devices joined over the air.
    pub joined: u64,
    /// The mean time from such a device's first frame until it had joined.
    pub mean_joining_s: Option<f64>,
    /// How many messages the server's application had for the devices.
    pub messages_made: u64,
    /// How many of those reached their devices.
    pub messages_received: u64,
    /// How many found the server's queue for their device full.
    pub messages_dropped: u64,
    /// How many were in those queues at the end. One that lacks only its acknowledgement is among them.
    pub messages_waiting: u64,
    /// How many devices fell silent with an empty battery.
    pub empty_batteries: u64,
    /// The downlinks that were made and not received, for each cause that occurs.
    #[serde(serialize_with = "as_map")]
    pub downlinks_lost: Vec<(Fate, u64)>,
}

fn as_map<S: Serializer>(lost: &[(Fate, u64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(lost.iter().map(|(fate, count)| (fate.name(), count)))
}

impl LorawanSummary {
    /// Its further columns in the table of runs. They are empty under FLoRa's MAC.
    pub(crate) fn cells(summary: Option<&Self>) -> [(&'static str, Cell); 8] {
        let count = |pick: fn(&Self) -> u64| Cell::Whole(summary.map(|own| pick(own) as i64));
        let share =
            summary.map_or(f64::NAN, |own| 100.0 * own.acknowledged as f64 / own.confirmed as f64);
        [
            ("uplinks_confirmed", count(|own| own.confirmed)),
            ("acknowledged_percent", Cell::Real(share)),
            ("join_requests", count(|own| own.join_requests)),
            ("messages_made", count(|own| own.messages_made)),
            ("messages_received", count(|own| own.messages_received)),
            ("messages_dropped", count(|own| own.messages_dropped)),
            ("messages_waiting", count(|own| own.messages_waiting)),
            ("empty_batteries", count(|own| own.empty_batteries)),
        ]
    }

    /// Each with its name in a result file.
    pub(super) fn scalars(&self) -> impl Iterator<Item = (String, f64)> {
        let counts = [
            ("uplinks transmitted", self.transmissions),
            ("uplinks confirmed", self.confirmed),
            ("uplinks acknowledged", self.acknowledged),
            ("join requests", self.join_requests),
            ("devices joined", self.joined),
            ("messages made", self.messages_made),
            ("messages received", self.messages_received),
            ("messages dropped", self.messages_dropped),
            ("messages waiting", self.messages_waiting),
        ];
        let lost = self
            .downlinks_lost
            .iter()
            .map(|(fate, count)| (format!("downlinks lost: {}", fate.name()), *count));
        let counts = counts.map(|(name, count)| (name.to_owned(), count)).into_iter().chain(lost);
        let empty = (self.empty_batteries > 0)
            .then(|| ("empty batteries".to_owned(), self.empty_batteries));
        let joining = self.mean_joining_s.map(|seconds| ("mean joining time".to_owned(), seconds));
        counts.chain(empty).map(|(name, count)| (name, count as f64)).chain(joining)
    }
}

/// A line for each thing that the run had, each after a line break.
impl fmt::Display for LorawanSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { transmissions, confirmed, acknowledged, join_requests, joined, .. } = self;
        let lost =
            self.downlinks_lost.iter().map(|(fate, count)| format!("{count} {}", fate.name()));
        if !self.downlinks_lost.is_empty() {
            write!(f, "\n         lost {}", Vec::from_iter(lost).join(", "))?;
        }
        if self.messages_made > 0 {
            write!(
                f,
                "\n         {} of {} messages arrived; {} found the queue full, and {} still wait",
                self.messages_received,
                self.messages_made,
                self.messages_dropped,
                self.messages_waiting
            )?;
        }
        write!(f, "\n  uplinks {} of these frames", counted(*transmissions, "transmission"))?;
        if *confirmed > 0 {
            write!(f, "; {acknowledged} of {confirmed} confirmed frames acknowledged")?;
        }
        if self.empty_batteries > 0 {
            write!(
                f,
                "\n  silent {} with an empty battery",
                counted(self.empty_batteries, "device")
            )?;
        }
        if *join_requests > 0 {
            write!(f, "\n  joins  {joined} from {join_requests} requests")?;
        }
        self.mean_joining_s
            .iter()
            .try_for_each(|seconds| write!(f, ", after {seconds:.1} s on average"))
    }
}
