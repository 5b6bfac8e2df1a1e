//! An option's value, from its text and back.

use std::fmt;

use super::Choice;
use super::catalogue::{self, Declared, Syntax};
use crate::formats::expression::{self, constant, parse_quantity};
use crate::formats::spelling::did_you_mean;
use crate::formats::trace::Real;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Value {
    Flag(bool),
    Word(&'static str),
    /// With its unit.
    Number(f64, &'static str),
    /// With the unit of each column.
    Rows(Vec<Vec<f64>>, &'static [&'static str]),
    File(String),
}

impl Value {
    /// `text` is all that stands after the `=`. Quotes are optional.
    pub(super) fn parse(option: &Declared, text: &str) -> Result<Self, String> {
        let unquoted = match text.starts_with('"').then(|| constant(text)).transpose()? {
            Some(expression::Value::Text(inner)) => inner,
            _ => text.to_owned(),
        };
        let text = unquoted.trim();
        match &option.syntax {
            Syntax::File => Ok(Self::File(unquoted)),
            Syntax::Flag => match constant(text) {
                Ok(expression::Value::Bool(truth)) => Ok(Self::Flag(truth)),
                _ => Err(format!("expected true or false, not `{text}`")),
            },
            Syntax::Words(words) => {
                let words = words.split_whitespace();
                words.clone().find(|word| *word == text).map(Self::Word).ok_or_else(|| {
                    let (hint, all) = (did_you_mean(text, words.clone()), Vec::from_iter(words));
                    format!("expected {}, not `{text}`{hint}", all.join(" or "))
                })
            }
            Syntax::Number(unit, range) | Syntax::Count(unit, range) => {
                // OMNeT++ has no dBi.
                let number = constant(&text.replace("dBi", "dB"))?.in_unit(unit)?;
                let is_whole = matches!(option.syntax, Syntax::Count(..));
                if range.contains(&number) && (!is_whole || number.fract() == 0.0) {
                    return Ok(Self::Number(number, unit));
                }
                let [low, high] = [range.start(), range.end()].map(|&end| Self::Number(end, unit));
                let sort = if is_whole { "a whole number " } else { "" };
                Err(format!("must be {sort}from {low} to {high}, not `{text}`"))
            }
            Syntax::Rows(units, count, shape) => rows(text, units, count)
                .map(|rows| Self::Rows(rows, units))
                .map_err(|cause| format!("{cause}; write {shape}")),
        }
    }

    pub(super) fn of_choices(choices: &[Choice]) -> Result<Vec<(&'static Declared, Self)>, String> {
        let parse = |(name, text): &Choice| {
            let option = catalogue::find_by_whole_name(name);
            let option = option.ok_or_else(|| format!("this florust has no option {name:?}"))?;
            Ok((option, Self::parse(option, text).map_err(|cause| format!("{name}: {cause}"))?))
        };
        choices.iter().map(parse).collect()
    }
}

/// Rows end at a `;` or a `]`. Decibels need no unit, but a bare 125 is not meant as hertz.
fn rows(
    text: &str,
    units: &[&str],
    count: &std::ops::RangeInclusive<usize>,
) -> Result<Vec<Vec<f64>>, String> {
    let rows = text.split([';', ']']).map(|row| {
        let cells = row.split(|next: char| next.is_whitespace() || next == ',' || next == '[');
        Vec::from_iter(cells.filter(|cell| !cell.is_empty()))
    });
    let mut rows = Vec::from_iter(rows.filter(|row| !row.is_empty()));
    if units.len() == 1 {
        rows = rows.concat().into_iter().map(|cell| vec![cell]).collect();
    }
    if !count.contains(&rows.len()) {
        return Err(format!("the number of rows is {}", rows.len()));
    }
    let number = |(cell, unit): (&str, &&str)| {
        let bare = cell.parse().ok().filter(|_| unit.starts_with("dB"));
        let number = bare.map_or_else(|| parse_quantity(cell, unit), Ok)?;
        if number.is_finite() { Ok(number) } else { Err(format!("`{cell}` is not finite")) }
    };
    let numbers = |(row, place): (Vec<&str>, usize)| match row.len() {
        length if length == units.len() => row.into_iter().zip(units).map(number).collect(),
        length => Err(format!("the length of row {place} is {length}")),
    };
    rows.into_iter().zip(1..).map(numbers).collect()
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(truth) => truth.fmt(f),
            Self::Word(word) => f.write_str(word),
            Self::Number(number, unit) => write!(f, "{}{unit}", Real(*number)),
            Self::Rows(rows, units) => {
                let cell = |(&number, unit): (&f64, &&str)| {
                    format!("{}{}", Real(number), unit.trim_end_matches("dB"))
                };
                let line =
                    |row: &Vec<f64>| Vec::from_iter(row.iter().zip(*units).map(cell)).join(" ");
                f.write_str(&Vec::from_iter(rows.iter().map(line)).join("; "))
            }
            // A trace is meant to be shared, so it names no folder. Nor may the name look quoted.
            Self::File(path) => f.write_str(path.rsplit(['/', '\\', '"']).next().unwrap_or(path)),
        }
    }
}
