//! Numbers with units in text, such as `1d 2h`.

use super::c_numbers::{is_space, strtod};
use super::units::{self, Unit};

/// Reads an option such as `sim-time-limit`. An empty `expected_unit` asks for a plain number.
pub(crate) fn parse_quantity(text: &str, expected_unit: &str) -> Result<f64, String> {
    let (number, unit) = read(text)?;
    units::convert(number, unit.as_ref(), Unit::unless_empty(expected_unit).as_ref())
}

/// The sum of all parts, in the unit of the last.
pub(super) fn read(text: &str) -> Result<(f64, Option<Unit>), String> {
    sum_of_parts(text).map_err(|cause| format!("`{}` is no quantity: {cause}", text.trim()))
}

fn sum_of_parts(text: &str) -> Result<(f64, Option<Unit>), &'static str> {
    let (first, mut unit, mut rest) = part(text)?;
    let is_negative = first < 0.0;
    let mut sum = if is_negative { -first } else { first };
    while !rest.is_empty() {
        let larger = unit.ok_or("something other than a unit follows the number")?;
        let number;
        (number, unit, rest) = part(rest)?;
        let smaller = unit.as_ref().ok_or("a part lacks its unit")?;
        if number < 0.0 {
            return Err("only the first part may have a minus sign");
        }
        let factor = units::factor(Some(&larger), Some(smaller)).filter(|&factor| factor > 1.0);
        sum = sum * factor.ok_or("each unit must be a fraction of the one before")? + number;
    }
    Ok((if is_negative { -sum } else { sum }, unit))
}

fn part(text: &str) -> Result<(f64, Option<Unit>, &str), &'static str> {
    let (number, rest) = strtod(text).ok_or("a number is missing")?;
    let digits = &text[..text.len() - rest.len()];
    let is_letter = |character: char| character.is_ascii_alphabetic();
    if digits.ends_with(is_letter) && rest.starts_with(is_letter) {
        return Err("a blank must separate this number from its unit");
    }
    let is_nonzero = |digit: char| matches!(digit, '1'..='9');
    if !number.is_normal()
        && digits.split(['e', 'E', 'p', 'P']).next().unwrap_or("").contains(is_nonzero)
    {
        return Err("the number is out of range");
    }
    let rest = rest.trim_start_matches(is_space);
    let (unit, rest) = rest.split_at(rest.find(|next| !is_letter(next)).unwrap_or(rest.len()));
    Ok((number, Unit::unless_empty(unit), rest.trim_start_matches(is_space)))
}
