//! Quantities as OMNeT++ prints them, which is also what `string()` returns.

use super::Unit;
use super::table::{Known, UNITS};
use crate::formats::expression::c_numbers::format_g;

/// These stay among their own kind. All other units of a dimension are one family.
const FAMILIES: [&[&str]; 6] =
    [&["Ws"], &["Wh", "kWh", "MWh"], &["C"], &["Ah", "mAh"], &["rad"], &["deg"]];
/// OMNeT++ prefers any other unit to these.
const SHUNNED: [&str; 6] = ["dm", "cm", "t", "kmps", "kmph", "dBm"];

/// Very small and very large numbers move to a better unit.
pub(in crate::formats::expression) fn readable(number: f64, unit: Option<&Unit>) -> String {
    let known = unit.and_then(|unit| unit.known).filter(|_| !(0.1..10_000.0).contains(&number));
    match known {
        Some(known) if !number.is_nan() => {
            let best = best_unit(number, known);
            plain(known.convert(number, best), Some(&best.into()))
        }
        _ => plain(number, unit),
    }
}

pub(super) fn plain(number: f64, unit: Option<&Unit>) -> String {
    let gap = if unit.is_some() && !number.is_finite() { " " } else { "" };
    format!("{}{gap}{}", format_g(number), unit.map_or("", Unit::as_str))
}

fn best_unit(number: f64, unit: &'static Known) -> &'static Known {
    if !number.is_finite() || (number == 0.0 && !unit.logarithmic) {
        return unit;
    }
    let number = if unit.logarithmic { number } else { number.abs() };
    let scored = UNITS
        .iter()
        .filter(|other| other.logarithmic == unit.logarithmic)
        .filter(|other| other.dimension() == unit.dimension())
        .map(|other| (other, score(number, unit, other)));
    scored
        .reduce(|best, next| if best.1 < next.1 { next } else { best })
        .map_or(unit, |best| best.0)
}

/// Whole points for the kind of unit, and a fraction that favours the smallest number from one up.
fn score(number: f64, unit: &'static Known, other: &'static Known) -> f64 {
    let converted = unit.convert(number, other);
    let kind = match unit.base {
        "b" => points_for_data(number, converted, unit, other),
        _ => points_for_kind(unit, other),
    };
    let (kind, is_large, size) = match other.logarithmic {
        #[expect(clippy::approx_constant, reason = "OMNeT++ rounds it so")]
        true => (kind, converted >= 0.0, (converted / 10.0).atan() / 3.1416 + 0.5),
        false => (kind + 1, converted >= 1.0, converted.log10() / 620.0 + 0.5),
    };
    if is_large { f64::from(kind + 10) - size } else { f64::from(kind) + size }
}

fn points_for_kind(unit: &Known, other: &Known) -> i32 {
    let family = |unit: &Known| FAMILIES.iter().position(|family| family.contains(&unit.name));
    let is_preferred = family(unit) == family(other) && !SHUNNED.contains(&other.name);
    let is_decimal = other.logarithmic || is_whole(other.factor.log10());
    30 + 20 * i32::from(is_preferred) - i32::from(!is_decimal)
}

fn points_for_data(number: f64, converted: f64, unit: &Known, other: &Known) -> i32 {
    const FEW: f64 = 10_240.0;
    let counts_bytes = |unit: &Known| unit.name.ends_with('B');
    let is_bare = |unit: &Known| unit.name.len() == 1;
    let is_binary = |unit: &Known| is_bare(unit) || unit.name.contains('i');
    let stays_in_bits = unit.name == "b" && other.name == "b";
    let rules = [
        (10, counts_bytes(unit) == counts_bytes(other)),
        (1, is_bare(other) || is_binary(unit) == is_binary(other)),
        (1, is_bare(other) && (1000.0..FEW).contains(&converted)),
        (5, stays_in_bits && is_whole(number) && !is_whole(number / 8.0) && number < FEW),
        (5, is_whole(number) && is_whole(converted) && converted < 1000.0),
    ];
    rules.iter().map(|&(points, applies)| points * i32::from(applies)).sum()
}

fn is_whole(number: f64) -> bool {
    (number - (number + 0.5).floor()).abs() < 1e-15
}
