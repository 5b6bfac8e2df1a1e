//! LoRaWAN 1.0.4, as `docs/lorawan.md` describes it.
//!
//! The [`Device`] and the [`Server`] are state machines. They are told the time and what has
//! happened, and answer with what is to be done. The device follows Semtech's LoRaMac-node.

mod device;
mod duty_cycle;
mod frames;
mod plan;
mod profile;
mod region;
mod server;
#[cfg(test)]
mod tests;

pub(crate) use device::{Action, Device, Input, Refusal, Request, Window, Wish};
pub(crate) use duty_cycle::DutyRule;
pub(crate) use frames::{Downlink, Tuning, Uplink, UplinkKind};
pub(crate) use plan::Plan;
pub(crate) use profile::{Class, Messages, Profile, Settings, Timing};
pub(crate) use region::{REGIONS, Region};
pub(crate) use server::{Algorithm, Booking, Copy, Missed, Reaction, Server};

/// A time or a length of time in microseconds, in which every airtime is whole.
pub(crate) type Micros = i64;

pub(crate) const MILLISECOND: Micros = 1000;
pub(crate) const SECOND: Micros = 1000 * MILLISECOND;
const HOUR: Micros = 3600 * SECOND;
