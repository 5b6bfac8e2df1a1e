//! Running a user's project in their OMNeT++: the stack, the adapters for it, and the launch.
//!
//! The plugin has two halves. The Rust half is in this program, and also in the crate's shared
//! library. The C++ half, the adapters, is compiled for each project from the sources in this crate.

mod adapters;
mod cache;
mod command;
#[cfg(target_os = "linux")]
mod host;
mod library;
mod stack;
mod toolchain;

pub(crate) use adapters::known_failures;
pub(crate) use command::Launch;
#[cfg(target_os = "linux")]
pub(crate) use host::{plug_in, run};
pub(crate) use library::{build_library, library_for};

use crate::formats::InputError;

/// A piece that is missing or cannot be used, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Obstacle(String);

impl From<InputError> for Obstacle {
    fn from(error: InputError) -> Self {
        Self(error.to_string())
    }
}

impl From<String> for Obstacle {
    fn from(text: String) -> Self {
        Self(text)
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn run(_: &Launch) -> Result<std::convert::Infallible, Obstacle> {
    Err(Obstacle("the plugin needs Linux; on Windows, use it inside WSL".to_owned()))
}
