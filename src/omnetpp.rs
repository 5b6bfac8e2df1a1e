//! Running a user's project in their OMNeT++: the stack, the adapters for it, and the launch.
//!
//! The plugin has two halves. The Rust half is in this program, and also in the crate's shared
//! library. The C++ half, the adapters, is compiled for each project from the sources in this crate.
//!
//! # Loading
//!
//! Cargo builds the Rust half and needs no stack. The `florust` program and `libflorust.so` both
//! export it, and both hold the sources of the C++ half, which they compile against the user's
//! project. Each adapter is a library of its own, so that one that fails costs the others nothing.
//!
//! For a project that is a library, the program loads OMNeT++, the project and the adapters into
//! its own process, and calls OMNeT++'s `evMain`. Anywhere else OMNeT++ loads `libflorust.so`,
//! whose initialiser finds the stack among the loaded files and then loads the adapters.
//!
//! # Adapters and the cache
//!
//! An adapter is a small C++ subclass that hands one of FLoRa's modules to Rust. The first run
//! compiles the adapters against your headers. It uses OMNeT++'s compiler and flags, those for
//! floating point too; `CXX` names another compiler. Runs that start at once wait for one build.
//!
//! The adapters are compiled again only after a change to the code of a header or a message file,
//! to the stack, or to florust. They are kept in `FLORUST_CACHE`, by default `florust` in
//! `XDG_CACHE_HOME` or in `~/.cache`. The cache holds the last four builds for each project, and
//! may be deleted when nothing runs.
//!
//! # As a library
//!
//! `--print-library` names the project's own copy in the cache, which no `cargo build` changes. As
//! it is loaded, it finds the running stack and builds any adapters that are out of date, for
//! `opp_run_dbg` too. A project that is an executable is run with this library in the same way.
//!
//! The Python package holds the library, and needs no cargo. `cargo install` keeps only the
//! program. `florust omnetpp --build-library` then builds the library once, from sources that the
//! program holds. In a checkout, `cargo build --release` leaves it as
//! `target/release/libflorust.so`, which `-l` also takes directly.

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
