//! A comparison as short text.

use std::fmt::{self, Display, Write};

use super::{Comparison, Mismatch, ResultName, RunComparison, Unequal};
use crate::verify::report::grouped;

const SIDES: [&str; 2] = ["A", "B"];
/// Longer lists end in a count.
const LISTED: usize = 5;
/// Longer labels push their own row aside, not all of them.
const ALIGNED_CHARACTERS: usize = 80;

/// Whether a terminal shows this character, as opposed to obeying it.
pub fn is_inert(character: char) -> bool {
    let steers_layout = matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    !character.is_control() && !steers_layout
}

/// Shows text from a file on one line, with escapes for all that a terminal would obey.
#[derive(Debug, Clone, Copy)]
pub struct Inert<T>(pub T);

impl<T: Display> Display for Inert<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|character| match is_inert(character) {
            true => f.write_char(character),
            false => write!(f, "{}", character.escape_default()),
        })
    }
}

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
            (count, 0) => write!(f, ": {compared} {}", verb(count, "agree"))?,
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
        if let count @ 1.. = self.parameters.len() as u64 {
            write!(f, "\n{} {}:", counted(count, "parameter"), verb(count, "differ"))?;
            write_rows(f, abridged(&self.parameters, |unequal| unequal.row(SIDES)))?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\nnote: {}", Inert(note)))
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

/// A label and what is said of it.
type Row = (String, String);

impl Mismatch {
    fn row(&self) -> Row {
        let text = match (self.time_s, self.differences.first().map(|first| first.row(SIDES))) {
            (Some(time), _) => format!("from t={time}s"),
            (None, Some((name, values))) if name != "value" => format!("{name}   {values}"),
            (None, first) => first.unwrap_or_default().1,
        };
        (self.result.to_string(), text)
    }
}

impl Unequal {
    pub(crate) fn row(&self, [first, second]: [&str; 2]) -> Row {
        let [a, b] = self.values.each_ref().map(|value| value.as_deref().unwrap_or("nothing"));
        (self.name.clone(), format!("{first}: {a}   {second}: {b}"))
    }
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

pub(crate) fn abridged<T>(items: &[T], row: impl Fn(&T) -> Row) -> Vec<Row> {
    let mut rows: Vec<_> = items.iter().take(LISTED).map(row).collect();
    if let more @ 1.. = items.len() - rows.len() {
        rows.push((format!("and {} more", grouped(more as u64)), String::new()));
    }
    rows
}

pub(crate) fn write_rows(f: &mut fmt::Formatter<'_>, rows: Vec<Row>) -> fmt::Result {
    let widths = rows.iter().map(|(label, _)| label.chars().count());
    let width = widths.filter(|&width| width <= ALIGNED_CHARACTERS).max().unwrap_or(0);
    rows.iter().try_for_each(|(label, text)| {
        write!(f, "\n  {}", Inert(format!("{label:width$}   {text}").trim_end_matches(' ')))
    })
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn verb(count: u64, plural: &str) -> String {
    format!("{plural}{}", if count == 1 { "s" } else { "" })
}
