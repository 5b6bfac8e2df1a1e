//! Ending a run on request, or when its time on the machine is up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Setup;
use crate::formats::InputError;

/// The clock and the flag are looked at once in so many steps.
const STEPS_PER_LOOK: u32 = 256;

#[derive(Clone)]
pub(crate) struct Watchdog<'a> {
    setup: &'a Setup,
    interrupt: &'a AtomicBool,
    deadline: Option<(Instant, InputError)>,
    steps: u32,
}

impl<'a> Watchdog<'a> {
    pub(crate) fn new(setup: &'a Setup, interrupt: &'a AtomicBool) -> Self {
        Self { setup, interrupt, deadline: None, steps: 0 }
    }

    /// OMNeT++ would record a part of the run as its result. Here that is an error.
    pub(crate) fn with_limits_of_run(mut self) -> Self {
        let limits = ["cpu-time-limit", "real-time-limit"].into_iter().filter_map(|name| {
            let entry = self.setup.configuration().option(name)?;
            let allowed = Duration::try_from_secs_f64(entry.as_quantity("s").ok()?).ok()?;
            Some((Instant::now().checked_add(allowed)?, entry.error("the run took longer")))
        });
        self.deadline = limits.min_by_key(|(deadline, _)| *deadline);
        self
    }

    #[inline(always)]
    pub(crate) fn step(&mut self) -> Result<(), InputError> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(STEPS_PER_LOOK) { self.look() } else { Ok(()) }
    }

    #[cold]
    pub(crate) fn look(&self) -> Result<(), InputError> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(self.setup.origin().error("the run was interrupted"));
        }
        match &self.deadline {
            Some((deadline, error)) if Instant::now() >= *deadline => Err(error.clone()),
            _ => Ok(()),
        }
    }
}
