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
//! let study = Study::of_deployment(deployment, "sim-time-limit = 1h\n**.timeToFirstPacket = 9s")?;
//!
//! let batch = Batch::new(&study, &Options::default())?;
//! let played = batch.play_in_memory(&batch.runs()[0], false)?;
//! assert_eq!((played.summary.sent, played.summary.delivered), (6, 6));
//! # Ok::<(), florust::formats::InputError>(())
//! ```

use crate::model::SpreadingFactor;

/// The nodes and the gateways. A study keeps its own of a kind that has none here.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Deployment {
    /// In the order of their indices.
    pub nodes: Vec<Node>,
    /// In the order of their indices.
    pub gateways: Vec<Place>,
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
        Self { nodes, gateways }
    }
}

impl Place {
    /// With no height of its own.
    pub fn new(name: impl Into<String>, position_m: [f64; 2]) -> Self {
        Self { name: name.into(), position_m, height_m: None }
    }
}

impl Node {
    /// With no settings of its own.
    pub fn new(place: Place) -> Self {
        Self { place, sf: None, power_dbm: None, payload_bytes: None, traffic: None }
    }
}
