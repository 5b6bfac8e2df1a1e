//! What a study's ini, NED and XML files set.

mod check;
mod loaded;
mod network;
mod placement;
mod study;
mod types;

pub use check::{Check, CheckOptions, Finding, FindingKind, Rejection, Row, check};
pub use study::{Entry, EntryKind, Run, Study};
#[cfg(any(test, fuzzing))]
pub(crate) use {check::check_with, types::NedPath};
