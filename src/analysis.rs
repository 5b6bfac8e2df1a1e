//! Closed forms over the model's own rules, so that a formula can stand beside a simulation.
//! `docs/planning.md` shows their use.

pub(crate) mod battery;
pub(crate) mod capacity;
pub(crate) mod chirps;
pub(crate) mod coverage;
pub(crate) mod delivery;
pub(crate) mod frame_errors;
mod site;
mod spread;
mod staircase;
pub(crate) mod survey;
mod uplink;

pub(crate) use site::{Sender, Site};
pub(crate) use spread::Spread;
pub(crate) use uplink::Uplink;
