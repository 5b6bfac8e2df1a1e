//! A comparison as short text.

use std::fmt::{self, Display};

use super::{Comparison, Mismatch, ResultName, RunComparison, Unequal};
use crate::formats::text::{Inert, Row, abridged, counted, grouped, verb, write_rows};
use crate::verify::report::clause;

const SIDES: [&str; 2] = ["A", "B"];

impl Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut runs = self.runs.iter();
        match runs.next() {
            Some(first) => write!(f, "{first}")?,
            None => f.write_str("no run in common")?,
        }
        runs.try_for_each(|run| write!(f, "\n{run}"))?;
        write_only_in(f, "run", &self.only_in)
    }
}

impl Display for RunComparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b] = &self.names;
        write!(f, "{}", Inert(a))?;
        if a != b {
            write!(f, " and {}", Inert(b))?;
        }
        let compared = counted(self.compared, self.unit);
        match (self.compared, self.differing) {
            (0, _) => write!(f, ": no {} in common", self.unit)?,
            (count, 0) => write!(f, ": {}", clause(count, self.unit, "agree"))?,
            (_, count) => {
                write!(f, ": {} of {compared} {}", grouped(count), verb(count, "differ"))?
            }
        }
        if self.differing == 0 && self.agreeing_samples > 0 {
            write!(f, ", with {}", counted(self.agreeing_samples, "sample"))?;
        }

        if let [first, others @ ..] = &self.mismatches[..] {
            write!(f, "\n{first}")?;
            if !others.is_empty() {
                f.write_str("\nalso differing:")?;
                write_rows(f, abridged(others, Mismatch::row))?;
            }
        }
        write_only_in(f, self.unit, &self.only_in)?;
        write_remarks(f, &self.parameters, SIDES, &self.notes)
    }
}

impl Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, SIDES)
    }
}

impl Mismatch {
    pub(crate) fn write(&self, f: &mut fmt::Formatter<'_>, sides: [&str; 2]) -> fmt::Result {
        match (self.time_s, self.event) {
            (Some(time), Some(event)) => write!(f, "divergence at t={time}s, event {event}, ")?,
            (Some(time), None) => write!(f, "divergence at t={time}s, ")?,
            (None, _) => f.write_str("first difference in ")?,
        }
        write!(f, "{}", Inert(&self.result))?;
        let mut rows = abridged(&self.differences, |unequal| unequal.row(sides));
        rows.extend(self.context.iter().map(|row| (row.label.to_owned(), row.text.clone())));
        write_rows(f, rows)
    }

    fn row(&self) -> Row {
        let text = match (self.time_s, self.differences.first().map(|first| first.row(SIDES))) {
            (Some(time), _) => format!("from t={time}s"),
            (None, Some((name, values))) if name != "value" => format!("{name}   {values}"),
            (None, first) => first.unwrap_or_default().1,
        };
        (self.result.to_string(), text)
    }
}

impl Display for ResultName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name.contains(' ') {
            true => write!(f, "{} \"{}\"", self.module, self.name)?,
            false => write!(f, "{} {}", self.module, self.name)?,
        }
        if self.occurrence > 1 { write!(f, " #{}", self.occurrence) } else { Ok(()) }
    }
}

impl Unequal {
    fn row(&self, [first, second]: [&str; 2]) -> Row {
        let [a, b] = self.values.each_ref().map(|value| value.as_deref().unwrap_or("nothing"));
        (self.name.clone(), format!("{first}: {a}   {second}: {b}"))
    }
}

/// What follows a run's verdict and its differences.
pub(in crate::verify) fn write_remarks(
    f: &mut fmt::Formatter<'_>,
    parameters: &[Unequal],
    sides: [&str; 2],
    notes: &[String],
) -> fmt::Result {
    if !parameters.is_empty() {
        write!(f, "\n{}:", clause(parameters.len() as u64, "parameter", "differ"))?;
        write_rows(f, abridged(parameters, |unequal| unequal.row(sides)))?;
    }
    notes.iter().try_for_each(|note| write!(f, "\nnote: {}", Inert(note)))
}

pub(super) fn write_only_in(
    f: &mut fmt::Formatter<'_>,
    unit: &str,
    only_in: &[Vec<impl Display>; 2],
) -> fmt::Result {
    for (side, items) in SIDES.iter().zip(only_in).filter(|(_, items)| !items.is_empty()) {
        write!(f, "\n{} only in {side}:", counted(items.len() as u64, unit))?;
        write_rows(f, abridged(items, |item| (item.to_string(), String::new())))?;
    }
    Ok(())
}
