//! Cmdenv's options for a run as one of a batch.

use std::path::PathBuf;

use super::files::{by_default, is_on};
use crate::formats::InputError;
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
