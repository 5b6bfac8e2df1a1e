//! Cmdenv's options for a run as one of a batch.

use std::path::{Path, PathBuf};

use super::files::{by_default, is_on};
use crate::formats::{InputError, beginning_of, not_replaced};
use crate::scenario::Configuration;

const REDIRECT: &str = "cmdenv-redirect-output";
const STOP: &str = "cmdenv-stop-batch-on-error";

/// What a run asks of the program that plays its batch.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Handling {
    /// Where its report goes in place of standard output, under `cmdenv-redirect-output`.
    pub output: Option<PathBuf>,
    /// Whether no run is to start after this one has failed. Unlike in OMNeT++, that takes an
    /// explicit `cmdenv-stop-batch-on-error = true`.
    pub stops_batch: bool,
}

impl Handling {
    /// The answer holds for all runs of the configuration, since they have the same keys.
    pub(super) fn is_mentioned(configuration: &Configuration) -> bool {
        [REDIRECT, STOP].iter().any(|name| configuration.option(name).is_some())
    }

    /// Only an earlier report, of florust's or of OMNeT++'s, gives way to a run's.
    pub(super) fn check_place(path: &Path) -> Result<(), InputError> {
        const SIGNS: [&str; 7] = [
            "warning: ",
            ") as FLoRa ",
            ") failed",
            ") skipped",
            "Assigned runID",
            "Setting up network",
            "** Event #",
        ];
        let is_report =
            |start: String| start.is_empty() || SIGNS.iter().any(|own| start.contains(own));
        let is_log = path.extension().is_some_and(|ending| ending == "out") && !path.is_symlink();
        match !path.is_file() || is_log || beginning_of(path).is_some_and(is_report) {
            true => Ok(()),
            false => Err(not_replaced(path, "report of a run")),
        }
    }

    pub(super) fn of(configuration: &Configuration) -> Result<Self, InputError> {
        let file = || match configuration.option("cmdenv-output-file") {
            Some(line) => line.as_path(),
            None => Ok(by_default(configuration, "out")),
        };
        Ok(Self {
            output: is_on(configuration, REDIRECT, false)?.then(file).transpose()?,
            stops_batch: is_on(configuration, STOP, false)?,
        })
    }
}
