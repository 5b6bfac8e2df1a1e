//! FLoRa's rules for path loss, noise, reception and the network server, and the physics that it
//! lacks.
//!
//! Nothing here reads a file, a clock or a random generator. Times and draws come in as
//! arguments, so the same code serves OMNeT++, the verifier and your own program. Real numbers
//! are computed in FLoRa's order of operations and equal FLoRa's to the last bit.
//!
//! # From a transmitter to a decision
//!
//! ```
//! use florust::model::{
//!     Address, Channel, Frame, Hertz, Instant, Link, LogNormal, Outcome, PathLoss, Receiver,
//!     ReceiverSettings, Resolution, Role, Signal, SignalPart, Span, SpreadingFactor, Watts,
//! };
//!
//! let path_loss = PathLoss::LogNormal(LogNormal { sigma_db: 0.0, ..LogNormal::default() });
//! let channel = Channel {
//!     frequency: Hertz(868e6),
//!     bandwidth: Hertz(125e3),
//!     sf: SpreadingFactor::new(12)?,
//! };
//! let signal_from = |distance_m| Signal {
//!     span: Span { start: Instant::ZERO, end: Instant::from_ticks(1_712_128_000_000) },
//!     channel,
//!     // With sigma 0 the draws have no effect, but FLoRa takes them all the same.
//!     power: Link::isotropic(Watts::from_dbm(14.0), path_loss.gain(distance_m, || 0.5)).received(),
//! };
//!
//! let mut gateway = Receiver::new(ReceiverSettings::new(Role::Gateway, Resolution::default()));
//! let mut outcome = |signal, interferers: &[Signal]| {
//!     let frame = Frame { signal, destination: Address::BROADCAST, part: SignalPart::Whole };
//!     gateway.receive(None, &frame, interferers).map(|decision| decision.outcome)
//! };
//! assert_eq!(outcome(signal_from(540.0), &[])?, Outcome::Received);
//! assert_eq!(outcome(signal_from(550.0), &[])?, Outcome::BelowSensitivity);
//! assert_eq!(outcome(signal_from(300.0), &[signal_from(100.0)])?, Outcome::Collided { with: 0 });
//! # Ok::<(), florust::model::Error>(())
//! ```
//!
//! [`Server`] has an example of the network server.

mod adr;
mod airtime;
mod analog;
pub(crate) mod app;
mod capture;
pub(crate) mod class_a;
mod energy;
mod error;
mod error_rate;
mod fading;
mod frame_errors;
mod hearing;
mod inet_loss;
mod keyed_generator;
pub(crate) mod lorawan;
pub(crate) mod mobility;
mod names;
pub(crate) mod obstacles;
mod path_loss;
mod policy;
mod propagation;
mod reach;
mod receiver;
mod release;
mod server;
pub(crate) mod shadowing;
mod signal;
mod table;
mod time;
mod transmitter;
mod units;
mod uplink;

pub use adr::{Adr, AdrCommand, AdrInput, AdrMethod, AdrRule, SnrWindow};
pub(crate) use adr::{WindowRule, WindowedAdr};
pub use airtime::FrameFormat;
pub(crate) use airtime::{Airtime, duty_cycle_pause_s};
pub(crate) use analog::bands_clash;
pub use analog::{Link, Listening, Noise, NoiseStep, Snir};
pub(crate) use capture::Capture;
pub use capture::{CollisionRule, Interference};
pub(crate) use energy::{Activity, Currents, Drawn, EnergyAccount, EnergyUse, Supply};
pub use error::Error;
pub use error_rate::SymbolErrors;
pub use fading::Fading;
pub(crate) use frame_errors::{FrameErrors, any_of, symbols};
pub(crate) use hearing::{Hearing, Occasion, Sensitivity};
pub(crate) use inet_loss::{FreeSpace, InetLoss, Ray, Terrain};
pub(crate) use keyed_generator::KeyedGenerator;
pub use names::{Address, SpreadingFactor};
pub use path_loss::{Hata, LogNormal, Oulu, PathLoss};
pub(crate) use path_loss::{Surroundings, fraunhofer_m, wavelength_m};
pub use policy::{Attempt, Choice, DeviceFactory, DevicePolicy, Feedback, Random, Sensed};
pub(crate) use policy::{Bandit, Slotted};
pub(crate) use propagation::{Antenna, Hop, Point, Propagation, Spreading, corners, distance_m};
pub(crate) use reach::Budget;
pub use receiver::{
    Counters, Decision, Frame, Outcome, Receiver, ReceiverSettings, Role, SignalPart,
};
pub(crate) use release::Inet;
pub use release::Release;
pub use server::{Downlink, Effect, Server, ServerSettings, VectorId};
pub use signal::{Channel, Signal};
pub use table::{PowerTable, TableEntry};
pub use time::{Duration, Instant, Resolution, Span};
pub(crate) use transmitter::{DutyCycle, Framing, Outgoing};
pub use units::{Hertz, Watts};
pub(crate) use units::{db_to_ratio, ratio_to_db};
pub use uplink::{FrameId, GatewayId, Uplink};

#[cfg(test)]
mod fixtures;

/// So many standard deviations of a draw are allowed for. One link in 740 gets more.
const DEVIATIONS: f64 = 3.0;
