//! FLoRa's model of a LoRa network, equal to the original to the last bit.
//!
//! - [`model`] holds the rules. It does no I/O and can be used alone.
//! - [`verify`] checks recordings of the real FLoRa against those rules, and compares results.
//! - [`scenario`] reads a study's ini, NED and XML files, and finds the traps in them.
//! - [`formats`] reads and writes result files, and reads a fork's noise and sensitivity tables.
//!
//! With the `omnetpp` feature, the crate's shared library is a plugin that puts the rules into a
//! real OMNeT++ run.

mod bridge;
pub mod engine;
pub mod formats;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
pub mod model;
mod plugin;
mod replay;
pub mod scenario;
pub mod verify;
