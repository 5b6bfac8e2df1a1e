//! Turning nested loops through all their combinations of values.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use super::{Variable, no_such_iteration, places};
use crate::formats::InputError;
use crate::formats::expression::Value;
use crate::formats::expression::c_numbers::format_g;
use crate::formats::ini::Assignment;
use crate::formats::ini::variables::Item;
use crate::scenario::study::budget::Budget;

/// OMNeT++ stops there too.
pub(crate) const MAX_RUNS: usize = 1_000_000;

/// What a variable stands for in one run.
#[derive(Debug, Clone)]
pub(crate) enum Choice {
    Text(Arc<str>),
    /// Of a range. As text it keeps only six digits.
    Number(f64),
}

/// The values of `variables` in each run, in order.
pub(crate) fn combinations(
    variables: &[Variable],
    constraint: Option<&Assignment>,
) -> Result<Vec<Vec<Choice>>, InputError> {
    let mut odometer = Odometer {
        variables,
        places: places(variables),
        wheels: variables.iter().map(|_| Wheel::default()).collect(),
        budget: Budget::for_unrolling(),
    };
    let mut combinations = Vec::new();
    let mut found = odometer.start()?;
    while found {
        if constraint.map_or(Ok(true), |constraint| odometer.meets(constraint))? {
            if combinations.len() == MAX_RUNS {
                return Err(odometer.blame(format!("the iterations make over {MAX_RUNS} runs")));
            }
            combinations.push(odometer.wheels.iter().map(Wheel::choice).collect());
        }
        found = odometer.advance(variables.len())?;
    }
    Ok(combinations)
}

struct Odometer<'a> {
    variables: &'a [Variable],
    places: HashMap<&'a str, usize>,
    wheels: Vec<Wheel>,
    budget: Budget,
}

/// A variable's values, for the present values of those outside it.
#[derive(Default)]
struct Wheel {
    /// Each with the position of its first value.
    spans: Vec<(usize, Span)>,
    length: usize,
    position: usize,
}

enum Span {
    Text(Arc<str>),
    Range { from: f64, step: f64 },
}

impl Wheel {
    fn choice(&self) -> Choice {
        let after = self.spans.partition_point(|(start, _)| *start <= self.position);
        match &self.spans[after - 1] {
            (_, Span::Text(text)) => Choice::Text(text.clone()),
            (start, Span::Range { from, step }) => {
                Choice::Number(from + step * (self.position - start) as f64)
            }
        }
    }
}

impl Odometer<'_> {
    /// Finds the first combination. As in OMNeT++, a parallel variable starts at its first value
    /// here even when an empty loop outside it has moved its partner on.
    fn start(&mut self) -> Result<bool, InputError> {
        let mut level = 0;
        while level < self.wheels.len() {
            if self.rewind(level)? {
                level += 1;
            } else if !self.advance(level)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Moves on by one turn of the `outer` outermost loops, and past any that are empty.
    fn advance(&mut self, mut outer: usize) -> Result<bool, InputError> {
        'turn: loop {
            self.budget.spend(self.wheels.len()).map_err(|cause| self.blame(cause))?;
            let can_turn = |&level: &usize| {
                let wheel = &self.wheels[level];
                self.variables[level].parallel_to.is_none() && wheel.position + 1 < wheel.length
            };
            let Some(turned) = (0..outer).rev().find(can_turn) else { return Ok(false) };
            self.wheels[turned].position += 1;
            for level in turned + 1..self.wheels.len() {
                let has_values = self.rewind(level)?;
                if let Some(partner) = &self.variables[level].parallel_to {
                    self.follow(level, partner)?;
                } else if !has_values {
                    outer = level;
                    continue 'turn;
                }
            }
            return Ok(true);
        }
    }

    fn follow(&mut self, level: usize, partner: &str) -> Result<(), InputError> {
        let position = self.wheels[self.places[partner]].position;
        if position >= self.wheels[level].length {
            let cause = format!("this iteration has fewer values than `{partner}`, its parallel");
            return Err(self.variables[level].location.error(cause));
        }
        self.wheels[level].position = position;
        Ok(())
    }

    /// Returns whether the variable has any value.
    fn rewind(&mut self, level: usize) -> Result<bool, InputError> {
        let variable = &self.variables[level];
        if variable.mentions_others || self.wheels[level].length == 0 {
            self.wheels[level] =
                self.wheel(level).map_err(|cause| variable.location.error(cause))?;
        }
        self.wheels[level].position = 0;
        Ok(self.wheels[level].length > 0)
    }

    fn wheel(&mut self, level: usize) -> Result<Wheel, String> {
        let mut wheel = Wheel::default();
        for item in &self.variables[level].items {
            let (span, length) = match item {
                Item::Text(text) => (Span::Text(self.substitute(text, level)?.into()), 1),
                Item::Range([from, to, step]) => {
                    let (from, to) = (self.number(from, level)?, self.number(to, level)?);
                    let step = self.number(step, level)?;
                    // OMNeT++'s margin, which lets `1..9 step 0.1` reach 9.
                    let length = ((to - from + 1.000001 * step) / step).floor();
                    let length = if length.is_finite() { length as usize } else { 0 };
                    (Span::Range { from, step }, length)
                }
            };
            wheel.spans.push((wheel.length, span));
            wheel.length = wheel.length.saturating_add(length);
        }
        Ok(wheel)
    }

    /// OMNeT++ drops a bound's unit.
    fn number(&mut self, text: &str, level: usize) -> Result<f64, String> {
        let text = self.substitute(text, level)?;
        match self.budget.evaluate(&text) {
            Ok(Value::Int(number, _)) => Ok(number as f64),
            Ok(Value::Double(number, _)) => Ok(number),
            Ok(_) => Err(format!("`..` makes a range, but `{}` is not a number", text.trim())),
            Err(cause) => Err(format!("in a range made by `..`: {cause}")),
        }
    }

    fn meets(&mut self, constraint: &Assignment) -> Result<bool, InputError> {
        let condition = self.substitute(&constraint.value, self.wheels.len());
        let holds = condition.and_then(|condition| self.budget.holds(condition));
        holds.map_err(|cause| constraint.location.error(format!("constraint: {cause}")))
    }

    /// Only the `outer` outermost variables have values.
    fn substitute(&mut self, text: &str, outer: usize) -> Result<String, String> {
        self.budget.substitute(text, |name| match self.places.get(name) {
            Some(&level) if level < outer => Ok(self.wheels[level].choice()),
            Some(_) => Err(format!("`${{{name}}}` has no value yet; write `${name}`")),
            None => Err(no_such_iteration(name, self.variables)),
        })
    }

    /// An error at the variable with the most values. There always is one, the repetition.
    fn blame(&self, cause: String) -> InputError {
        let longest = (0..self.wheels.len()).rev().max_by_key(|&level| self.wheels[level].length);
        self.variables[longest.unwrap_or(0)].location.error(cause)
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            // Most are small counts, which need none of the general way's work.
            Self::Number(number @ 1.0..1e6) if number.fract() == 0.0 => (*number as u32).fmt(f),
            Self::Number(number) => f.write_str(&format_g(*number)),
        }
    }
}
