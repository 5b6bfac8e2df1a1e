//! What every module of a run works with.

use super::agenda::Agenda;
use super::air::Air;
use super::depot::Depot;
use super::event::{Answer, Event, Relayed};
use super::ledger::Ledger;
use super::node::Moves;
use super::results::{Results, Signal, Vector};
use super::stop::Step;
use super::tracer::Tracer;
use super::watchdog::Watchdog;
use crate::formats::trace::Question;
use crate::model::{Duration, Instant, Resolution};
use crate::scenario::setup::{Dice, Id, Setup};

pub(super) struct Kernel<'a> {
    pub(super) setup: &'a Setup,
    pub(super) clock: Clock,
    pub(super) agenda: Agenda,
    /// The next event, if it was passed and never filed.
    pub(super) at_once: Option<Event>,
    /// Each wait and each window of a node.
    pub(super) phase: Duration,
    pub(super) dice: Dice<'a>,
    pub(super) air: Air,
    pub(super) moves: Moves,
    pub(super) results: Results<'a>,
    pub(super) ledger: Ledger,
    pub(super) tracer: Option<Tracer<'a>>,
    pub(super) watchdog: Watchdog<'a>,
    pub(super) uplinks: Depot<Relayed>,
    pub(super) downlinks: Depot<Answer>,
}

/// As in the setup, and closer at hand.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub(super) resolution: Resolution,
    pub(super) warm_up: Instant,
}

impl Kernel<'_> {
    pub(super) fn now(&self) -> Instant {
        self.agenda.now()
    }

    pub(super) fn now_s(&self) -> f64 {
        self.clock.resolution.seconds(self.now().since(Instant::ZERO))
    }

    pub(super) fn is_warm(&self) -> bool {
        self.now() >= self.clock.warm_up
    }

    #[inline(always)]
    pub(super) fn duration(&self, seconds: f64) -> Step<Duration> {
        Ok(self.clock.resolution.duration(seconds)?)
    }

    /// Whether no other event comes between the present one and `time`, not even a sleeper's draw.
    #[inline(always)]
    pub(super) fn is_clear_until(&self, time: Instant) -> bool {
        self.air.is_calm() && self.agenda.is_clear_until(time)
    }

    /// Moves on to an event that takes no time, if it would be the next. Then its caller, whose own
    /// event must be over, handles it at once in place of filing it.
    #[inline(always)]
    pub(super) fn goes_on(&mut self) -> bool {
        self.goes_on_to(1, self.now())
    }

    /// The same for several events in a row, the last of them at `time`.
    #[inline(always)]
    pub(super) fn goes_on_to(&mut self, events: u64, time: Instant) -> bool {
        let are_next = self.is_clear_until(time);
        if are_next {
            self.agenda.pass(events, time);
        }
        are_next
    }

    /// Has an event that takes no time follow the present one, which must be over.
    #[inline(always)]
    pub(super) fn hand_on(&mut self, event: Event) {
        if self.goes_on() { self.at_once = Some(event) } else { self.agenda.soon(event) }
    }

    /// OMNeT++'s number for the present event.
    pub(super) fn event_number(&self) -> u64 {
        self.agenda.taken() + self.air.passed_events(self.agenda.present())
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, signal: &mut Signal, value: f64) -> Step {
        if self.is_warm() && signal.note(value) {
            return self.pass_on(signal, value);
        }
        Ok(())
    }

    /// Emits a one to a signal that the medium keeps.
    #[inline]
    pub(super) fn emit_own(&mut self, signal: impl Fn(&mut Air) -> &mut Signal) -> Step {
        if self.is_warm() && signal(&mut self.air).note(1.0) {
            let signal = signal(&mut self.air).clone();
            return self.pass_on(&signal, 1.0);
        }
        Ok(())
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
    fn pass_on(&mut self, signal: &Signal, value: f64) -> Step {
        self.results.spread(signal, &[value]);
        self.record(signal.vector, value)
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
