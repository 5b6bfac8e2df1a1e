//! A bound on the work that a few lines of iterations and variables can ask for.

use std::fmt::{Display, Write};

use crate::formats::expression::{Value, constant};
use crate::formats::ini::variables::{mentions, with_doubled_equals};

/// Counts steps, not time, so that a study is refused on all machines or on none.
/// Moving a variable to its next value is a step, and so is producing a byte of text.
pub(super) struct Budget {
    spent: usize,
    limit: usize,
    /// The latest condition and its outcome. As a rule, all repetitions of a run share them.
    latest: Option<(String, bool)>,
}

// Evaluating text costs more than copying it.
const STEPS_PER_EXPRESSION: usize = 32;
const STEPS_PER_EVALUATED_BYTE: usize = 4;

impl Budget {
    /// For finding a configuration's runs, and again for filtering them.
    pub(super) fn for_unrolling() -> Self {
        Self { spent: 0, limit: 16_000_000, latest: None }
    }

    /// For substituting one run's variables.
    pub(super) fn for_one_run() -> Self {
        Self { spent: 0, limit: 64 << 20, latest: None }
    }

    pub(super) fn spent(&self) -> usize {
        self.spent
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), String> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent > self.limit {
            let limit = self.limit;
            return Err(format!("the iterations and variables take over {limit} steps to expand"));
        }
        Ok(())
    }

    /// Replaces each `$name` and `${name}`.
    pub(super) fn substitute<T: Display>(
        &mut self,
        text: &str,
        mut value_of: impl FnMut(&str) -> Result<T, String>,
    ) -> Result<String, String> {
        self.spend(text.len())?;
        let (mut result, mut rest) = (String::new(), text);
        for mention in mentions(text) {
            result.push_str(mention.before);
            let start = result.len();
            write!(result, "{}", value_of(mention.name)?).map_err(|error| error.to_string())?;
            self.spend(result.len() - start)?;
            rest = mention.after;
        }
        Ok(result + rest)
    }

    /// Evaluates a range's bound, a constraint or a filter, with its variables already replaced.
    pub(super) fn evaluate(&mut self, text: &str) -> Result<Value, String> {
        self.spend(STEPS_PER_EXPRESSION + STEPS_PER_EVALUATED_BYTE * text.len())?;
        constant(&with_doubled_equals(text))
    }

    pub(super) fn holds(&mut self, condition: String) -> Result<bool, String> {
        if let Some((_, holds)) = self.latest.as_ref().filter(|(text, _)| *text == condition) {
            return Ok(*holds);
        }
        match self.evaluate(&condition)? {
            Value::Bool(holds) => Ok(self.latest.insert((condition, holds)).1),
            _ => Err(format!("`{condition}` is neither true nor false")),
        }
    }
}
