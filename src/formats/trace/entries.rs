//! What a trace holds.

use super::real::Real;
use super::syntax::{Clause, Cursor, Field, Line, Parsed, clause, mismatch, one_field_of};
use crate::model::obstacles::{Disc, Obstacle, Wall};
use crate::model::{
    Activity, Address, Channel, FrameId, Hertz, Instant, Link, NoiseStep, Outgoing, PowerTable,
    Release, Resolution, Signal, SignalPart, Span, SpreadingFactor, Supply, Watts,
};

/// OMNeT++'s id of a module.
pub(crate) type ModuleId = u32;

/// Whose answers a trace holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Decider {
    Flora,
    Rust,
}

/// Whether the run reached `finish()`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RunOutcome {
    Finished,
    Aborted,
}

/// Which frame a signal carries. No decision of FLoRa's depends on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) sender: ModuleId,
    pub(crate) sequence: i32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Heard {
    pub(crate) label: Label,
    pub(crate) signal: Signal,
}

/// A downlink as it leaves the server. An edited FLoRa may put anything into it, so the
/// spreading factors are plain numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SentDownlink {
    pub(crate) gateway: ModuleId,
    pub(crate) node: Address,
    pub(crate) frequency_hz: Real,
    pub(crate) bandwidth_hz: Real,
    pub(crate) sf: i32,
    pub(crate) coding_rate: i32,
    pub(crate) power_mw: Real,
    pub(crate) header_bytes: u32,
    pub(crate) payload_bytes: u32,
    pub(crate) new_sf: i32,
    pub(crate) new_power_dbm: Real,
}

clause! {
    /// The model that a run used.
    struct Model = "model" {
        flora: Release,
        /// The source files that differ from that release.
        edited: Vec<String>,
        decider: Decider,
        noise_table: Option<PowerTable>,
        sensitivity_table: Option<PowerTable>,
        /// In metres, for a run with independent draws.
        reach: Option<f64>,
    }
}

clause! {
    /// Which run a trace is of.
    struct Run = "run" {
        ini: String,
        config: String,
        number: u32,
        seed_set: String,
        network: String,
        resolution: Resolution,
    }
}

clause! {
    /// The mark at the end of a whole trace.
    struct End = "end" {
        records: u64,
        outcome: RunOutcome,
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Header {
    pub(crate) model: Model,
    pub(crate) run: Run,
    /// Which takes version 2.
    pub(crate) may_have_physics: bool,
}

clause! {
    /// What a module is, with its parameters.
    enum ModuleKind = "a kind of module" {
        /// Some of the obstacles. All come before the physics.
        Obstacles = "obstacles" { wall: Vec<Wall>, disc: Vec<Disc> },
        /// The network's departures from FLoRa. They come before any host.
        Physics = "physics" { option: Vec<(String, String)> },
        /// A node or a gateway as a whole, with its own departures. Without any it decides nothing.
        Host = "host" { address: Option<Address>, option: Vec<(String, String)> },
        LogNormal = "log_normal" { d0: f64, gamma: f64, sigma: f64 },
        Oulu = "oulu" { d0: f64, n: f64, b: f64, sigma: f64, antenna_gain: f64 },
        Hata = "hata" { k1: f64, k2: f64 },
        AnalogModel = "analog_model" {},
        /// A gateway's receiver has no address.
        Receiver = "receiver" {
            host: ModuleId,
            address: Option<Address>,
            aloha: bool,
            energy_detection: f64,
        },
        Server = "server" {
            warm_up: Instant,
            adr: bool,
            adr_method: String,
            device_margin: f64,
            header_bytes: u32,
        },
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Module {
    pub(crate) id: ModuleId,
    /// Its path below the network.
    pub(crate) name: String,
    pub(crate) kind: ModuleKind,
}

impl Module {
    /// The declarations of a network's physics. Their ids fall from the highest there is.
    pub(crate) fn of_physics(option: Vec<(String, String)>, obstacles: &[Obstacle]) -> Vec<Self> {
        const ON_A_LINE: usize = 1000;
        let groups = obstacles.chunks(ON_A_LINE).enumerate().map(|(place, group)| {
            let (mut wall, mut disc) = (Vec::new(), Vec::new());
            group.iter().for_each(|obstacle| match *obstacle {
                Obstacle::Wall(own) => wall.push(own),
                Obstacle::Disc(own) => disc.push(own),
            });
            (format!("obstacles[{place}]"), ModuleKind::Obstacles { wall, disc })
        });
        let all = groups.chain([("physics".to_owned(), ModuleKind::Physics { option })]);
        all.zip((0..=ModuleId::MAX).rev())
            .map(|((name, kind), id)| Self { id, name, kind })
            .collect()
    }
}

clause! {
    /// The inputs of a decision.
    enum Question = "a kind of decision" {
        Loss = "loss" { distance: f64, draw: Vec<f64> },
        Power = "power" { host: ModuleId, frame: Label, link: Link },
        Noise = "noise" { host: ModuleId, span: Span, tuning: Option<Channel>, signal: Vec<Heard> },
        Snir = "snir" { host: ModuleId, signal: Heard, step: Vec<NoiseStep> },
        Listening = "listening" { span: Span, step: Vec<NoiseStep> },
        Filter = "filter" { tuning: Option<Channel>, channel: Channel },
        Possible = "possible" { tuning: Option<Channel>, signal: Heard },
        Attempt = "attempt" { signal: Heard, to: Address, part: SignalPart, against: Vec<Heard> },
        Success = "success" { signal: Heard, part: SignalPart },
        Reception = "reception" {
            tuning: Option<Channel>,
            signal: Heard,
            to: Address,
            part: SignalPart,
            against: Vec<Heard>,
            bytes: Option<u32>,
        },
        /// Only an input: it shows in the server's results.
        Sent = "sent" { sf: SpreadingFactor },
        Uplink = "uplink" {
            frame: FrameId,
            gateway: ModuleId,
            channel: Channel,
            transmitted: Watts,
            snir: f64,
            rssi: f64,
            adr_request: bool,
        },
        Deadline = "deadline" { frame: FrameId },
        Finish = "finish" {},
        /// A value that FLoRa only passes on. It is recorded just when it came out changed.
        Relay = "relay" { what: String, value: Real },
        /// Under florust's physics, in place of `Power`. The rest are then put to a host.
        Link = "link" {
            host: ModuleId,
            frame: Label,
            arrival: Instant,
            frequency: Hertz,
            from: [f64; 3],
            to: [f64; 3],
            link: Link,
            draw: Vec<f64>,
        },
        Airtime = "airtime" { frame: Outgoing },
        Permit = "permit" { frame: Outgoing },
        Pace = "pace" { frame: Outgoing, wanted: f64 },
        Hold = "hold" {},
        /// Only an input: it shows in the energy.
        Mode = "mode" { activity: Activity, current: f64 },
        Energy = "energy" { supply: Supply },
    }
}

one_field_of! {
    /// One thing that a module answered or did.
    enum Output = "an output" {
        Draws(u32) = "draws",
        Gain(Real) = "gain",
        Power(Real) = "power",
        Step((Instant, Real)) = "step",
        SnirMin(Real) = "min",
        SnirMax(Real) = "max",
        Busy(bool) = "busy",
        Possible(bool) = "possible",
        Attempted(bool) = "attempted",
        Successful(bool) = "successful",
        /// An OMNeT++ signal, by name.
        Emit(String) = "emit",
        Wake(Instant) = "wake",
        Rssi(Real) = "rssi",
        /// A vector's number, counted in order of first samples, its name, and the value.
        Sample((u32, String, Real)) = "sample",
        Downlink(SentDownlink) = "downlink",
        Scalar((String, Real)) = "scalar",
        Passed(Real) = "passed",
        /// The module ended the run with an error instead of answering.
        Aborted(bool) = "aborted",
        /// The end of a part of a frame.
        Ends(Instant) = "ends",
        Permitted(bool) = "permitted",
        /// When a node's app acts again.
        Next(Instant) = "next",
    }
}

impl Output {
    pub(crate) fn scalar((name, value): (&str, f64)) -> Self {
        Self::Scalar((name.to_owned(), Real(value)))
    }
}

/// One decision: when, by whom, on what, and with what result.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Record {
    pub(crate) event: u64,
    pub(crate) time: Instant,
    pub(crate) module: ModuleId,
    pub(crate) question: Question,
    pub(crate) outputs: Vec<Output>,
}

/// A line after the header.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Entry {
    Module(Module),
    Record(Record),
    End(End),
}
