//! FLoRa's model of a LoRa network, equal to the original to the last bit.
//!
//! - [`model`] holds the rules, with physics that FLoRa lacks. It does no I/O and can be used alone.
//! - [`engine`] plays FLoRa's runs on those rules, seed for seed, without OMNeT++.
//! - [`deployment`] is a network as plain data, which a study can take in place of its own.
//! - [`verify`] checks the real FLoRa's traces and result files against both, and compares results.
//! - [`snapshot`] sums a run up, to notice when its results move.
//! - [`scenario`] reads a study's ini, NED and XML files, and finds the traps in them.
//! - [`formats`] reads and writes result files, and reads a fork's noise and sensitivity tables.
//!
//! The crate's shared library is a plugin that puts the rules into a real OMNeT++ run, as the
//! command `florust omnetpp` does.

mod analysis;
mod bridge;
mod cli;
pub mod deployment;
pub mod engine;
mod flora;
pub mod formats;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
#[cfg(target_os = "linux")]
mod loader;
mod lorawan;
mod medium;
pub mod model;
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "the plugin needs Linux"))]
mod omnetpp;
mod physics;
mod plugin;
mod project;
mod replay;
mod report;
mod results;
pub mod scenario;
pub mod snapshot;
pub mod verify;

pub use cli::{command_line, command_line_within};

#[cfg(test)]
#[path = "../tests/integration/maths.rs"]
mod maths;
