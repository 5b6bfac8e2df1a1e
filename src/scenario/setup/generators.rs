//! What a run draws and evaluates while it runs.

use std::convert::Infallible;

use rand::Rng;

use super::{Id, Reader, Setup, Stream};
use crate::formats::expression::{Expression, ParameterType, Shortcut, Value};
use crate::formats::{InputError, Location};
use crate::model::KeyedGenerator;
use crate::scenario::loaded::{Scenario, number_in};
use crate::scenario::network::Streams;
use crate::scenario::twister::Twister;

/// A volatile parameter in its own unit, which but for a speed is seconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Interval {
    pub(crate) module: Id,
    position: u32,
    shortcut: Option<Shortcut>,
}

impl Interval {
    /// Whether it takes the evaluator, which may look at any other parameter.
    pub(super) fn is_formula(&self) -> bool {
        self.shortcut.is_none()
    }

    /// None unless it is plainly `exponential(mean)`.
    pub(crate) fn exponential_mean_s(&self) -> Option<f64> {
        if let Some(Shortcut::Exponential { mean }) = self.shortcut { Some(mean) } else { None }
    }
}

/// One run's random streams, and the formulas that draw from them.
pub(crate) struct Generators<'a> {
    scenario: &'a Scenario,
    streams: Streams,
}

/// With how many words it has given.
struct KeyedWords(KeyedGenerator, u64);

impl rand::TryRng for KeyedWords {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|bits| (bits >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.1 += 1;
        Ok(self.0.output(self.1).0)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.next_u32() as u8);
        Ok(())
    }
}

impl Setup {
    /// The parameter's name, and the line that sets it.
    pub(crate) fn origin_of(&self, interval: &Interval) -> (&str, &Location) {
        let parameters = &self.scenario.network[interval.module].of_type.parameters;
        let name = &parameters[interval.position as usize].name;
        (name, self.line_of(interval.module, name))
    }

    pub(crate) fn generators(&self) -> Generators<'_> {
        Generators { scenario: &self.scenario, streams: self.streams.clone() }
    }
}

impl Reader<'_> {
    pub(super) fn interval(&self, module: Id, name: &str) -> Result<Interval, InputError> {
        let component = &self.scenario.network[module];
        let position = component.of_type.position(name);
        let position = position.ok_or_else(|| self.fault(module, name, "is missing"))?;
        let setting = component.setting_at(position);
        let shortcut = match (&setting.value, &component.of_type.parameters[position].unit) {
            (Some(fixed), _) => Some(Shortcut::Constant(number_in(fixed).unwrap_or(f64::NAN))),
            (None, unit) => (setting.formula().zip(unit.as_ref()))
                .and_then(|(formula, unit)| formula.expression.shortcut(Some(unit.as_str()))),
        };
        // A formula of an enclosing module draws from that module's stream.
        let shortcut = shortcut.filter(|_| setting.value.is_some() || setting.is_own());
        Ok(Interval { module, position: position as u32, shortcut })
    }
}

impl Generators<'_> {
    pub(crate) fn generator(&mut self, stream: Stream) -> &mut Twister {
        self.streams.generator(stream)
    }

    pub(crate) fn words_drawn(&self) -> u64 {
        self.streams.words_drawn()
    }

    /// None until the module has drawn in the usual way, which finds and opens its stream.
    #[inline(always)]
    pub(crate) fn quickly(&mut self, module: Id, shortcut: Shortcut) -> Option<f64> {
        let word = if shortcut.draws() { self.streams.first_of(module)?.word() } else { 0 };
        Some(shortcut.evaluate(word))
    }

    /// The seconds, and whether anything was drawn for them.
    #[inline(always)]
    pub(crate) fn seconds(
        &mut self,
        interval: &Interval,
        now_s: f64,
    ) -> Result<(f64, bool), InputError> {
        let &Interval { module, position, shortcut, .. } = interval;
        if let Some(shortcut) = shortcut
            && let Some(seconds) = self.quickly(module, shortcut)
        {
            return Ok((seconds, shortcut.draws()));
        }
        self.seconds_in_full(module, position as usize, now_s)
    }

    #[inline(never)]
    fn seconds_in_full(
        &mut self,
        module: Id,
        position: usize,
        now_s: f64,
    ) -> Result<(f64, bool), InputError> {
        let mut evaluator = self.scenario.evaluator(&mut self.streams);
        evaluator.now_s = now_s;
        let value = evaluator.parameter(module, position)?;
        Ok((number_in(&value).unwrap_or(f64::NAN), evaluator.has_drawn))
    }

    /// The seconds, with all that is drawn for them taken from `generator`.
    pub(crate) fn keyed_seconds(
        &mut self,
        &Interval { module, position, shortcut, .. }: &Interval,
        now_s: f64,
        generator: KeyedGenerator,
    ) -> Result<f64, InputError> {
        let mut words = KeyedWords(generator, 0);
        if let Some(shortcut) = shortcut {
            return Ok(shortcut.evaluate(words.next_u32()));
        }
        let mut evaluator = self.scenario.evaluator(&mut self.streams);
        evaluator.now_s = now_s;
        evaluator.own_generator = Some(&mut words);
        Ok(number_in(&evaluator.parameter(module, position as usize)?).unwrap_or(f64::NAN))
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
