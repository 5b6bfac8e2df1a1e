//! What a study's ini, NED and XML files set.

mod addresses;
mod check;
mod departures;
mod loaded;
mod network;
mod older;
mod placement;
pub(crate) mod setup;
mod study;
pub(crate) mod twister;
mod types;

#[cfg(any(test, fuzzing))]
pub(crate) use check::check_with;
pub use check::{Check, CheckOptions, Finding, FindingKind, Rejection, Row, check};
pub(crate) use loaded::{EXCLUSIONS, packages_in};
pub(crate) use older::with_signs_of_age;
pub(crate) use study::Configuration;
pub use study::{Entry, EntryKind, Run, Study};
pub(crate) use {loaded::TypeOptions, loaded::load_types, types::NedPath};
