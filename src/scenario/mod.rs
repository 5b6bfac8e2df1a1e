//! What a study's ini, NED and XML files set.

mod study;

pub use study::{Entry, EntryKind, Run, Study};
