//! Units and the conversions between them, rounded step by step as OMNeT++ rounds them.

mod readable;
mod table;

use std::borrow::Cow;
use std::fmt;
use std::hint::black_box;
use std::ptr;

use table::{Known, UNITS};

pub(super) use readable::readable;

/// A unit as it was spelt. One that OMNeT++ does not know is valid, and converts only to itself.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Unit {
    spelling: Cow<'static, str>,
    known: Option<&'static Known>,
}

impl Unit {
    pub(crate) fn new(spelling: &str) -> Self {
        match by_name(spelling) {
            Some(known) => known.into(),
            None => Self { spelling: spelling.to_owned().into(), known: by_any_name(spelling) },
        }
    }

    /// The empty text stands for no unit.
    pub(crate) fn unless_empty(spelling: &str) -> Option<Self> {
        (!spelling.is_empty()).then(|| Self::new(spelling))
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.spelling
    }

    pub(super) fn is_empty(&self) -> bool {
        self.spelling.is_empty()
    }

    pub(super) fn is_known(&self) -> bool {
        self.known.is_some()
    }

    pub(super) fn is_logarithmic(&self) -> bool {
        self.known.is_some_and(|known| known.logarithmic)
    }
}

impl From<&'static Known> for Unit {
    fn from(known: &'static Known) -> Self {
        Self { spelling: known.name.into(), known: Some(known) }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelling)
    }
}

fn by_name(name: &str) -> Option<&'static Known> {
    UNITS.iter().find(|unit| unit.name.len() == name.len() && unit.name.bytes().eq(name.bytes()))
}

/// Long names count in any case, and names of three letters or more in the plural.
fn by_any_name(mut name: &str) -> Option<&'static Known> {
    loop {
        let is_meant =
            |unit: &&Known| unit.name == name || unit.long_name.eq_ignore_ascii_case(name);
        if let Some(unit) = UNITS.iter().find(is_meant) {
            return Some(unit);
        }
        name = name.strip_suffix('s').filter(|singular| singular.len() >= 3)?;
    }
}

impl Known {
    fn is_base(&self) -> bool {
        self.name == self.base
    }

    fn base(&'static self) -> &'static Self {
        by_name(self.base).unwrap_or(self)
    }

    /// The base of the base: `W` for `dBm`.
    fn dimension(&'static self) -> &'static str {
        self.base().base
    }

    fn in_base(&self, number: f64) -> f64 {
        match self.logarithmic {
            // Hidden from LLVM, which may turn `pow(10, x)` into `exp10(x)`.
            true => black_box(10.0_f64).powf(number / self.factor),
            false => self.factor * number,
        }
    }

    fn out_of_base(&self, number: f64) -> f64 {
        if self.logarithmic { self.factor * number.log10() } else { number / self.factor }
    }

    /// Goes down to the common base and up again, unless one unit is the base of the other.
    fn convert(&'static self, number: f64, target: &'static Self) -> f64 {
        if ptr::eq(self, target) {
            number
        } else if self.base == target.name {
            self.in_base(number)
        } else if self.name == target.base {
            target.out_of_base(number)
        } else if !self.is_base() {
            self.base().convert(self.in_base(number), target)
        } else if !target.is_base() {
            target.out_of_base(self.convert(number, target.base()))
        } else {
            f64::NAN
        }
    }
}

/// `number` of `from`, in `to`. NaN needs no unit, and converts between any two known ones.
pub(super) fn convert(number: f64, from: Option<&Unit>, to: Option<&Unit>) -> Result<f64, String> {
    if from.map(Unit::as_str) == to.map(Unit::as_str) || (number.is_nan() && from.is_none()) {
        return Ok(number);
    }
    let known = from.and_then(|unit| unit.known).zip(to.and_then(|unit| unit.known));
    let converted = known.map(|(from, to)| from.convert(number, to));
    converted
        .filter(|converted| !converted.is_nan() || number.is_nan())
        .ok_or_else(|| why_not(&readable::plain(number, from), from, to))
}

/// How many of `to` make one of `from`, with the rounding that makes 1 s not quite 10^9 ns.
pub(super) fn factor(from: Option<&Unit>, to: Option<&Unit>) -> Option<f64> {
    if from.map(Unit::as_str) == to.map(Unit::as_str) {
        return Some(1.0);
    }
    let (from, to) = (from?.known?, to?.known?);
    if ptr::eq(from, to) {
        return Some(1.0);
    }
    let is_proportional = from.base == to.base && !from.logarithmic && !to.logarithmic;
    is_proportional.then(|| from.factor * (1.0 / to.factor))
}

/// Says why `quantity`, which is in `from`, cannot be had in `to`.
pub(super) fn why_not(quantity: &str, from: Option<&Unit>, to: Option<&Unit>) -> String {
    let (from, to) = match (from, to) {
        (Some(from), Some(to)) => (from, to),
        (None, Some(to)) => return format!("{quantity} needs a unit, such as {to}"),
        _ => return format!("{quantity} has a unit where a plain number is needed"),
    };
    let Some(wanted) = to.known else {
        return format!("{quantity} cannot be converted to {to}, which OMNeT++ does not know");
    };
    let fitting = UNITS.iter().filter(|unit| unit.dimension() == wanted.dimension());
    let hint = match from.known {
        Some(known) if known.dimension() == wanted.dimension() => String::new(),
        _ => format!("; use {}", fitting.map(|unit| unit.name).collect::<Vec<_>>().join(", ")),
    };
    let meaning = from.known.map_or("an unknown unit", |known| known.long_name);
    format!("{quantity} ({meaning}) cannot be converted to {to}{hint}")
}

/// The short names of all units, grouped by what they measure.
#[cfg(test)]
pub(super) fn by_dimension() -> Vec<Vec<&'static str>> {
    let like =
        |base: &'static Known| UNITS.iter().filter(move |unit| unit.dimension() == base.name);
    let bases = UNITS.iter().filter(|unit| unit.is_base());
    bases.map(|base| like(base).map(|unit| unit.name).collect()).collect()
}
