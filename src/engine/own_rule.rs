//! ADR rules that keep state, of which each run gets its own.

use std::fmt::{self, Debug};
use std::panic::RefUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};

use crate::model::{AdrCommand, AdrInput, AdrRule, Error};

/// Makes a rule for each run. `examples/own_adr.rs` plays a study with one.
pub trait AdrFactory: Debug + Send + Sync + RefUnwindSafe {
    /// What result files call the rule.
    fn name(&self) -> &str;

    /// Asked once, as a run is set up.
    ///
    /// # Errors
    /// An error ends the run.
    fn for_run(&self) -> Result<Box<dyn AdrPolicy>, Error>;
}

/// An [`AdrRule`] for one run, which may keep state.
pub trait AdrPolicy: Send {
    /// Asked once for each delivered frame. A command is sent to the node at once.
    ///
    /// # Errors
    /// An error ends the run.
    fn command(&mut self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error>;
}

/// A rule without state, which all runs share.
#[derive(Debug, Clone)]
struct Shared(Arc<dyn AdrRule>);

/// A policy as the server takes it.
struct OfRun {
    name: String,
    policy: Mutex<Box<dyn AdrPolicy>>,
}

pub(super) fn shared(rule: Arc<dyn AdrRule>) -> Arc<dyn AdrFactory> {
    Arc::new(Shared(rule))
}

pub(super) fn for_run(factory: &dyn AdrFactory) -> Result<Arc<dyn AdrRule>, Error> {
    Ok(Arc::new(OfRun { name: factory.name().to_owned(), policy: factory.for_run()?.into() }))
}

impl AdrFactory for Shared {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn for_run(&self) -> Result<Box<dyn AdrPolicy>, Error> {
        Ok(Box::new(self.clone()))
    }
}

impl AdrPolicy for Shared {
    fn command(&mut self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        self.0.command(input)
    }
}

impl AdrRule for OfRun {
    fn name(&self) -> &str {
        &self.name
    }

    fn command(&self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        self.policy.lock().unwrap_or_else(PoisonError::into_inner).command(input)
    }
}

impl Debug for OfRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
