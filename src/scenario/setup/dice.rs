//! What a run draws and evaluates while it runs.

use super::{Id, Reader, Setup, Stream};
use crate::formats::expression::{Expression, ParameterType, Value};
use crate::formats::{InputError, Location};
use crate::scenario::loaded::{Scenario, number_in};
use crate::scenario::network::Streams;
use crate::scenario::twister::Twister;

/// A volatile parameter in seconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Interval {
    pub(crate) module: Id,
    pub(crate) name: &'static str,
    position: usize,
}

/// One run's random streams, and the formulas that draw from them.
pub(crate) struct Dice<'a> {
    scenario: &'a Scenario,
    streams: Streams,
}

impl Setup {
    pub(crate) fn dice(&self) -> Dice<'_> {
        Dice { scenario: &self.scenario, streams: self.streams.clone() }
    }
}

impl Reader<'_> {
    pub(super) fn interval(&self, module: Id, name: &'static str) -> Result<Interval, InputError> {
        let component = &self.scenario.network[module];
        let position = component.of_type.position(name);
        let position = position.ok_or_else(|| self.fault(module, name, "is missing"))?;
        Ok(Interval { module, name, position })
    }
}

impl Dice<'_> {
    pub(crate) fn generator(&mut self, stream: Stream) -> &mut Twister {
        self.streams.generator(stream)
    }

    pub(crate) fn words_drawn(&self) -> u64 {
        self.streams.words_drawn()
    }

    /// The seconds, and whether anything was drawn for them.
    pub(crate) fn seconds(
        &mut self,
        interval: Interval,
        now_s: f64,
    ) -> Result<(f64, bool), InputError> {
        let Interval { module, position, .. } = interval;
        if let Some(fixed) = &self.scenario.network[module].setting_at(position).value {
            return Ok((number_in(fixed).unwrap_or(f64::NAN), false));
        }
        let mut evaluator = self.scenario.evaluator(&mut self.streams);
        evaluator.now_s = now_s;
        let value = evaluator.parameter(module, position)?;
        Ok((number_in(&value).unwrap_or(f64::NAN), evaluator.has_drawn))
    }

    /// A formula of the cloud's file, in `unit`. A truth, which has none, comes as 0 or 1.
    pub(crate) fn of_cloud(
        &mut self,
        (delayer, at): (Id, &Location),
        formula: &Expression,
        unit: Option<&str>,
        now_s: f64,
    ) -> Result<f64, InputError> {
        let mut evaluator = self.scenario.evaluator(&mut self.streams);
        evaluator.now_s = now_s;
        let value = evaluator.expression(formula, delayer, at);
        let number = value.and_then(|value| match unit {
            Some(unit) => value.in_unit(unit),
            None => Ok(f64::from(value.assign_to(ParameterType::Bool, None)? == Value::Bool(true))),
        });
        number.map_err(|cause| at.error(cause))
    }
}
