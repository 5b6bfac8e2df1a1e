//! What every module of a run works with.

use super::agenda::Agenda;
use super::air::Air;
use super::event::Event;
use super::ledger::Ledger;
use super::results::{Results, Signal, Vector};
use super::stop::Step;
use super::tracer::Tracer;
use super::watchdog::Watchdog;
use crate::formats::trace::Question;
use crate::model::{Duration, Instant};
use crate::scenario::setup::{Dice, Id, Setup};

pub(super) struct Kernel<'a> {
    pub(super) setup: &'a Setup,
    pub(super) agenda: Agenda<Event>,
    pub(super) dice: Dice<'a>,
    pub(super) air: Air,
    pub(super) results: Results<'a>,
    pub(super) ledger: Ledger,
    pub(super) tracer: Option<Tracer<'a>>,
    pub(super) watchdog: Watchdog<'a>,
}

impl Kernel<'_> {
    pub(super) fn now(&self) -> Instant {
        self.agenda.now()
    }

    pub(super) fn now_s(&self) -> f64 {
        self.setup.resolution.seconds(self.now().since(Instant::ZERO))
    }

    pub(super) fn is_warm(&self) -> bool {
        self.now() >= self.setup.warm_up
    }

    pub(super) fn duration(&self, seconds: f64) -> Step<Duration> {
        Ok(self.setup.resolution.duration(seconds)?)
    }

    pub(super) fn emit(&mut self, signal: Signal, value: f64) -> Step {
        Ok(self.results.emit(signal, self.agenda.number(), self.agenda.now(), value)?)
    }

    pub(super) fn record(&mut self, vector: Vector, value: f64) -> Step {
        Ok(self.results.record(vector, self.agenda.number(), self.agenda.now(), value)?)
    }

    /// Tells whoever watches the run of a decision that `module` is about to make.
    pub(super) fn note(&mut self, module: Id, question: impl FnOnce() -> Question) -> Step {
        let Some(tracer) = &mut self.tracer else { return Ok(()) };
        Ok(tracer.note(self.agenda.number(), self.agenda.now(), module, question())?)
    }
}
