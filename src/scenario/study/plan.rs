//! What all runs of one configuration share: its lines and its iteration variables.

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use super::budget::Budget;
use super::entry::Entry;
use super::iteration::odometer::combinations;
use super::iteration::{self, REPETITION, Variable};
use super::key::check_pattern;
use super::key_index::KeyIndex;
use super::variables::{PREDEFINED, Variables, undefined};
use crate::formats::ini::variables::{Piece, pieces};
use crate::formats::ini::{Assignment, Section};
use crate::formats::{InputError, Location};

#[derive(Debug)]
pub(super) struct Plan {
    pub(super) config: String,
    pub(super) file: Location,
    /// In the order of matching.
    pub(super) lines: Vec<Line>,
    /// The outermost loop comes first.
    pub(super) variables: Vec<Variable>,
    /// The places in `lines` of keys without a dot.
    options: Vec<usize>,
    /// From the first run's configuration on. Keys hold no variables.
    pub(super) index: OnceLock<Result<Arc<KeyIndex>, InputError>>,
}

#[derive(Debug)]
pub(super) struct Line {
    pub(super) written: Arc<Assignment>,
    /// Empty if the value has no `${`.
    parts: Vec<Part>,
}

#[derive(Debug)]
enum Part {
    Text(String),
    Variable(String),
}

impl Plan {
    pub(super) fn new<'a>(
        config: &str,
        is_filtered_by_condition: bool,
        file: &Location,
        overrides: &[Arc<Assignment>],
        sections: impl Iterator<Item = &'a Section>,
    ) -> Result<Self, InputError> {
        let mut found = Definitions::default();
        let mut lines: Vec<_> =
            overrides.iter().map(|l| found.scan(l)).collect::<Result<_, _>>()?;
        // A line that is shadowed iterates all the same.
        for written in sections.flat_map(|section| &section.assignments) {
            let line = found.scan(written)?;
            if written.key != "abstract" || *written.section == *config {
                lines.push(line);
            }
        }
        let options = (0..lines.len()).filter(|&at| !lines[at].written.key.contains('.')).collect();
        let (config, file) = (config.to_owned(), file.clone());
        let mut plan =
            Self { config, file, lines, variables: Vec::new(), options, index: OnceLock::new() };

        let repeat = plan.option("repeat").map(|line| Entry::from_line(&line.written, None));
        let count = repeat.as_ref().map_or(Ok(1), Entry::as_integer)?;
        let location = repeat.map_or(plan.file.clone(), |entry| entry.location);
        let values = format!("0..{}", count.max(0) - 1);
        found.variables.push(Variable::new(REPETITION.into(), &values, None, &location)?);
        let order = plan.option("iteration-nesting-order").map(|line| &*line.written);
        if order.is_some() && !is_filtered_by_condition {
            // OMNeT++ then counts the runs in the default order, which has to work too.
            combinations(&iteration::nested(found.variables.clone(), None)?, plan.constraint())?;
        }
        plan.variables = iteration::nested(found.variables, order)?;
        Ok(plan)
    }

    pub(super) fn constraint(&self) -> Option<&Assignment> {
        self.option("constraint").map(|line| &*line.written).filter(|line| !line.value.is_empty())
    }

    pub(super) fn option(&self, name: &str) -> Option<&Line> {
        self.options.iter().map(|&at| &self.lines[at]).find(|line| line.written.key == name)
    }
}

#[derive(Default)]
struct Definitions {
    variables: Vec<Variable>,
    names: HashSet<String>,
}

impl Definitions {
    fn scan(&mut self, written: &Arc<Assignment>) -> Result<Line, InputError> {
        let location = &written.location;
        check_pattern(&written.key).map_err(|cause| location.error(cause))?;
        let mut line = Line { written: written.clone(), parts: Vec::new() };
        if !written.value.as_bytes().windows(2).any(|pair| pair == b"${") {
            return Ok(line);
        }
        for piece in pieces(&written.value).map_err(|cause| location.error(cause))? {
            line.parts.push(match piece {
                Piece::Text(text) => Part::Text(text.into()),
                Piece::Reference(name) => Part::Variable(name.into()),
                Piece::Iteration { .. } if location.line.is_none() => {
                    return Err(location.error("an iteration can be defined only in an ini file"));
                }
                Piece::Iteration { name, values, parallel_to } => {
                    let name = self.claim(name).map_err(|cause| location.error(cause))?;
                    let variable = Variable::new(name.clone(), values, parallel_to, location)?;
                    self.variables.push(variable);
                    Part::Variable(name)
                }
            });
        }
        Ok(line)
    }

    /// Iterations without a name are numbered from zero.
    fn claim(&mut self, name: Option<&str>) -> Result<String, String> {
        match name {
            None => Ok((self.variables.len() - self.names.len()).to_string()),
            Some(name) if PREDEFINED.contains(&name) => {
                Err(format!("`${name}` is predefined, and cannot be set"))
            }
            Some(name) if self.names.insert(name.into()) => Ok(name.into()),
            Some(name) => Err(format!(
                "`${name}` is defined twice in this configuration and the sections it extends"
            )),
        }
    }
}

impl Line {
    pub(super) fn has_variables(&self) -> bool {
        !self.parts.is_empty()
    }

    pub(super) fn expand(
        &self,
        variables: &Variables,
        budget: &mut Budget,
    ) -> Result<Entry, InputError> {
        let error = |cause| self.written.location.error(cause);
        let mut value = String::new();
        for part in &self.parts {
            let text = match part {
                Part::Text(text) => text,
                Part::Variable(name) => {
                    variables.get(name).ok_or_else(|| error(undefined(name, variables)))?
                }
            };
            budget.spend(text.len() + 1).map_err(error)?;
            value.push_str(text);
        }
        let entry = Entry::from_line(&self.written, self.has_variables().then_some(value));
        budget.spend(self.written.value.len()).map_err(error)?;
        Ok(entry)
    }
}
