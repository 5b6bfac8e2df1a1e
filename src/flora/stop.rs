//! Why a run ends before its time.

use std::fmt::Display;

use crate::formats::{InputError, Location};
use crate::model;

/// Boxed, since nearly every call in the event loop returns one.
pub(super) type Step<T = ()> = Result<T, Box<Stop>>;

#[derive(Debug)]
pub(super) enum Stop {
    /// FLoRa ends with an error here too.
    Aborts(InputError),
    Model(model::Error),
    /// FLoRa hangs, goes on with an undefined value, or does what the engine does not.
    Beyond(InputError),
    /// Nothing in the simulation is at fault.
    Outside(InputError),
    /// Deferred receive windows may have had a bearing on the rest of the run.
    NeedsRerun,
}

/// A run that did not reach its end.
#[derive(Debug, Clone)]
pub(crate) struct Failure {
    pub(crate) error: InputError,
    /// Whether the real FLoRa, too, ends there with an error.
    pub(crate) aborts_flora: bool,
}

#[cold]
pub(super) fn aborts(at: &Location, cause: impl Display) -> Box<Stop> {
    Stop::Aborts(at.error(cause)).into()
}

#[cold]
pub(super) fn beyond(error: InputError) -> Box<Stop> {
    Stop::Beyond(error).into()
}

#[cold]
pub(super) fn needs_rerun() -> Box<Stop> {
    Stop::NeedsRerun.into()
}

impl Stop {
    /// `moment` says when it happened, and `origin` is the place of what has no line of its own.
    pub(super) fn into_failure(self, moment: impl Display, origin: &Location) -> Failure {
        let (mut error, aborts_flora, lead) = match self {
            Self::Outside(error) => return error.into(),
            Self::NeedsRerun => (origin.error("a shortcut has failed"), false, "the run stops"),
            Self::Aborts(error) => (error, true, "FLoRa aborts"),
            Self::Beyond(error) => (error, false, "the run stops"),
            Self::Model(error) => (origin.error(&error), error.aborts_flora(), "the run stops"),
        };
        error.cause = format!("{lead} {moment}: {}", error.cause);
        Failure { error, aborts_flora }
    }
}

impl From<model::Error> for Box<Stop> {
    #[cold]
    fn from(error: model::Error) -> Self {
        Stop::Model(error).into()
    }
}

impl From<InputError> for Box<Stop> {
    #[cold]
    fn from(error: InputError) -> Self {
        Stop::Outside(error).into()
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self { error, aborts_flora: false }
    }
}
