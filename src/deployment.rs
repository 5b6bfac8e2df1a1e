//! A network as plain data: its nodes and gateways, where they stand and what they send.
//!
//! ```
//! use florust::deployment::{Deployment, Node, Place, Traffic};
//! use florust::engine::{Batch, Options};
//! use florust::scenario::Study;
//!
//! let mut meter = Node::new(Place::new("meter", [80.0, 60.0]));
//! meter.traffic = Some(Traffic::Periodic { interval_s: 600.0 });
//! let deployment = Deployment::new(vec![meter], vec![Place::new("mast", [0.0, 0.0])]);
//! let study = Study::of_deployment(deployment, "sim-time-limit = 1h\n**.timeToFirstPacket = 9s", &[])?;
//!
//! let batch = Batch::new(&study, &Options::default())?;
//! let played = batch.play_in_memory(&batch.runs()[0], Default::default())?;
//! assert_eq!((played.summary.sent, played.summary.delivered), (6, 6));
//! # Ok::<(), florust::formats::InputError>(())
//! ```

mod columns;
mod coordinates;
mod projection;
mod row;
mod schedule;
mod sites;
mod timed_table;
mod tracks;

use std::path::Path;

pub(crate) use projection::Projection;
pub use schedule::{Schedule, Scheduled};
pub use tracks::{Track, Tracks, Waypoint};

use crate::formats::source::Source;
use crate::formats::{Digest, InputError, Warning};
use crate::model::SpreadingFactor;

/// A million sites with every column take less.
const MAX_MEBIBYTES: u64 = 512;

/// The nodes and the gateways. A study keeps its own of a kind that has none here.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Deployment {
    /// In the order of their indices.
    pub nodes: Vec<Node>,
    /// In the order of their indices.
    pub gateways: Vec<Place>,
    /// Under LoRaWAN, as `florust-track` would give them to all devices that have no such line.
    pub tracks: Tracks,
    /// The same for `florust-schedule`.
    pub schedule: Schedule,
    /// That by which a table's latitudes and longitudes became metres.
    pub(crate) projection: Option<Projection>,
}

/// Where a node or a gateway stands.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// What tables and maps call it.
    pub name: String,
    /// To the east and to the north.
    pub position_m: [f64; 2],
    /// That of its antenna, above the ground.
    pub height_m: Option<f64>,
    /// In the table that it is from.
    pub(crate) line: Option<u64>,
}

/// A node. The study decides whatever is left open.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Where it stands.
    pub place: Place,
    /// The spreading factor that it starts with.
    pub sf: Option<SpreadingFactor>,
    /// The transmit power that it starts with.
    pub power_dbm: Option<f64>,
    /// The application's bytes in each frame.
    pub payload_bytes: Option<u32>,
    /// When it sends, after its first frame.
    pub traffic: Option<Traffic>,
}

/// When a node sends.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Traffic {
    /// At a fixed pace.
    Periodic {
        /// From one frame to the next.
        interval_s: f64,
    },
    /// After exponential waits.
    Poisson {
        /// The mean of the waits.
        mean_interval_s: f64,
    },
}

impl Deployment {
    /// Of these nodes and gateways.
    pub fn new(nodes: Vec<Node>, gateways: Vec<Place>) -> Self {
        Self { nodes, gateways, ..Self::default() }
    }

    /// Reads a table of sites, in CSV or GeoJSON.
    ///
    /// # Errors
    /// The file cannot be read, or a cell is faulty or doubtful.
    pub fn read(path: &Path) -> Result<(Self, Vec<Warning>), InputError> {
        sites::parse(&Source::read(path, MAX_MEBIBYTES)?)
    }

    /// The same for a file's contents. Messages call it `name`.
    ///
    /// # Errors
    /// A cell is faulty or doubtful.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<(Self, Vec<Warning>), InputError> {
        sites::parse(&Source::decode(name.as_ref(), bytes)?)
    }

    fn places(&self) -> impl Iterator<Item = &Place> {
        self.nodes.iter().map(|node| &node.place).chain(&self.gateways)
    }

    /// Of all that results and tables depend on.
    pub(crate) fn digest(&self) -> Digest {
        let (mut digest, or_none) = (Digest::default(), |own: Option<f64>| own.unwrap_or(f64::NAN));
        let mut numbers =
            Vec::from_iter(self.projection.iter().flat_map(|own| own.to_degrees([0.0; 2])));
        for Place { name, position_m: [x, y], height_m, .. } in self.places() {
            digest.add(name);
            numbers.extend([*x, *y, or_none(*height_m)]);
        }
        for &Node { sf, power_dbm, payload_bytes, traffic, .. } in &self.nodes {
            let interval_s = traffic.map(|own| match own {
                Traffic::Periodic { interval_s } => interval_s,
                Traffic::Poisson { mean_interval_s } => -mean_interval_s,
            });
            numbers.extend(
                [
                    sf.map(|own| own.get().into()),
                    power_dbm,
                    payload_bytes.map(f64::from),
                    interval_s,
                ]
                .map(or_none),
            );
        }
        digest.add(Vec::from_iter(numbers.into_iter().flat_map(f64::to_le_bytes)));
        digest
    }
}

impl Place {
    /// With no height of its own.
    pub fn new(name: impl Into<String>, position_m: [f64; 2]) -> Self {
        Self { name: name.into(), position_m, height_m: None, line: None }
    }
}

impl Node {
    /// With no settings of its own.
    pub fn new(place: Place) -> Self {
        Self { place, sf: None, power_dbm: None, payload_bytes: None, traffic: None }
    }
}
