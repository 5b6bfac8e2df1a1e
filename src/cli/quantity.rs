//! Values with units on the command line, alone, in lists and in ranges.

use std::ops::RangeInclusive;

use crate::formats::expression::parse_quantity;
use crate::report::numbers::{plain, round_step, significant};

const MAX_VALUES: usize = 10_000;
/// A range without a step has at most about so many.
const STEPS: f64 = 60.0;

/// What a flag takes.
#[derive(Debug, Clone)]
pub(super) struct Quantity {
    /// Empty for a plain number.
    pub(super) unit: &'static str,
    pub(super) range: RangeInclusive<f64>,
    pub(super) is_whole: bool,
}

impl Quantity {
    pub(super) const TRANSMIT_POWER: Self = Self::real("dBm", -100.0..=60.0);
    pub(super) const COORDINATE: Self = Self::real("m", -1e9..=1e9);
    /// A gain or a margin.
    pub(super) const GAIN: Self = Self::real("dB", -200.0..=200.0);

    pub(super) const fn real(unit: &'static str, range: RangeInclusive<f64>) -> Self {
        Self { unit, range, is_whole: false }
    }

    pub(super) const fn whole(unit: &'static str, range: RangeInclusive<f64>) -> Self {
        Self { unit, range, is_whole: true }
    }

    pub(super) fn one(&self, text: &str) -> Result<f64, String> {
        let number = number(text, self.unit)?;
        if self.range.contains(&number) && (!self.is_whole || number.fract() == 0.0) {
            return Ok(number);
        }
        let [low, high] = [self.range.start(), self.range.end()].map(|&end| plain(end) + self.unit);
        let sort = if self.is_whole { "a whole number " } else { "" };
        Err(format!("must be {sort}from {low} to {high}, not `{}`", text.trim()))
    }

    /// So many, between commas. `shape` shows them.
    pub(super) fn several<const N: usize>(
        &self,
        text: &str,
        shape: &str,
    ) -> Result<[f64; N], String> {
        let numbers = text.split(',').map(|part| self.one(part)).collect::<Result<Vec<_>, _>>()?;
        numbers.try_into().map_err(|_| format!("expected {shape}, not `{text}`"))
    }

    /// Values and ranges `FROM..TO` or `FROM..TO:STEP`, between commas.
    pub(super) fn sweep(&self, text: &str) -> Result<Vec<f64>, String> {
        let mut values = Vec::new();
        for part in text.split(',') {
            match part.split_once("..") {
                None => values.push(self.one(part)?),
                Some((from, rest)) => values.extend(self.steps(from, rest)?),
            }
            if values.len() > MAX_VALUES {
                return Err(format!("`{text}` has more than {MAX_VALUES} values"));
            }
        }
        Ok(values)
    }

    fn steps(&self, from: &str, rest: &str) -> Result<Vec<f64>, String> {
        let (to, step) = rest.split_once(':').map_or((rest, None), |(to, step)| (to, Some(step)));
        let (low, high) = (self.one(from)?, self.one(to)?);
        if low == high {
            return Ok(vec![low]);
        } else if low > high {
            return Err(format!("`{from}..{to}` must rise"));
        }
        let Some(step) = step else {
            // Between the two ends, the values are round.
            let step = round_step((high - low) / STEPS).max(f64::from(self.is_whole));
            let within = (1..=STEPS as u32 + 1)
                .map(|count| ((low / step).floor() + f64::from(count)) * step);
            let within =
                within.map(|own| significant(own, 12)).filter(|&own| low < own && own < high);
            return Ok([low].into_iter().chain(within).chain([high]).collect());
        };
        let size = number(step, if self.unit == "dBm" { "dB" } else { self.unit })?;
        if !(size > 0.0 && size.is_finite()) || self.is_whole && size.fract() != 0.0 {
            let sort = if self.is_whole { "a whole number" } else { "finite and" };
            return Err(format!("the step must be {sort} above zero, not `{step}`"));
        }
        let count = (((high - low) / size + 1e-9) as usize).min(MAX_VALUES);
        // Lest 0.1 three times over -0.3 give a speck beside zero.
        let grain = round_step(size) * 1e-9;
        let value = |place: usize| match place {
            0 => low,
            _ => significant(((low + place as f64 * size) / grain).round() * grain, 12)
                .clamp(low, high),
        };
        Ok((0..=count).map(value).collect())
    }
}

/// The units are OMNeT++'s, and `%`, `dBi` and `µ`.
fn number(text: &str, unit: &str) -> Result<f64, String> {
    let text = text.trim().replace("dBi", "dB").replace(['µ', 'μ'], "u").replace('−', "-");
    let number = match (unit, text.strip_suffix('%')) {
        _ if text.is_empty() => return Err("a value is missing".to_owned()),
        ("%", None) => return Err(format!("`{text}` needs the unit %, as in 1%")),
        ("%", Some(bare)) => parse_quantity(bare, "")?,
        // OMNeT++ would convert the one into the other.
        ("", _) if text.ends_with("dB") => return Err(format!("`{text}` must be a plain number")),
        _ => parse_quantity(&text, unit)?,
    };
    // 125000Hz has to find the table's 125 kHz.
    Ok(significant(number, 12))
}
