//! What every module of a run works with.

use super::agenda::Agenda;
use super::air::Air;
use super::event::{Event, Relayed};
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
    /// The boxes that uplinks have left, for later ones.
    #[allow(clippy::vec_box)]
    pub(super) empties: Vec<Box<Relayed>>,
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

    /// Whether no other event comes between the present one and `time`, not even a sleeper's draw.
    pub(super) fn is_clear_until(&self, time: Instant) -> bool {
        self.air.is_calm() && self.agenda.is_clear_until(time)
    }

    /// Moves on to an event that takes no time, if it would be the next. Then its caller, whose own
    /// event must be over, handles it at once in place of filing it.
    pub(super) fn goes_on(&mut self) -> bool {
        let is_next = self.is_clear_until(self.now());
        if is_next {
            self.agenda.pass(1, self.now());
        }
        is_next
    }

    pub(super) fn pack(&mut self, relayed: Relayed) -> Box<Relayed> {
        let Some(mut empty) = self.empties.pop() else { return relayed.into() };
        *empty = relayed;
        empty
    }

    /// OMNeT++'s number for the present event.
    pub(super) fn event_number(&self) -> u64 {
        self.agenda.taken() + self.air.passed_events(self.agenda.present())
    }

    #[inline]
    pub(super) fn emit(&mut self, signal: Signal, value: f64) -> Step {
        if self.is_warm() {
            self.results.collect(signal, value);
        }
        self.record(signal.vector, value)
    }

    #[inline]
    pub(super) fn record(&mut self, vector: Vector, value: f64) -> Step {
        if vector.is_recorded() && self.is_warm() { self.sample(vector, value) } else { Ok(()) }
    }

    /// Tells whoever watches the run of a decision that `module` is about to make.
    #[inline]
    pub(super) fn note(&mut self, module: Id, question: impl FnOnce() -> Question) -> Step {
        if self.tracer.is_some() { self.trace(module, question()) } else { Ok(()) }
    }

    #[inline(never)]
    fn sample(&mut self, vector: Vector, value: f64) -> Step {
        Ok(self.results.record(vector, self.event_number(), self.now(), value)?)
    }

    #[cold]
    fn trace(&mut self, module: Id, question: Question) -> Step {
        let (event, now) = (self.event_number(), self.now());
        let Some(tracer) = &mut self.tracer else { return Ok(()) };
        Ok(tracer.note(event, now, module, question)?)
    }
}
