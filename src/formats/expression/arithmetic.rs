//! Arithmetic on numbers with units, under OMNeT++'s rules for integers.

use super::value::meaningless;
use super::{Unit, Value, units};

const OVERFLOW: &str = "the integer overflows; write double() around an operand";

pub(super) fn check_linear(value: &Value) -> Result<(), String> {
    match value.unit() {
        Some(unit) if unit.is_logarithmic() => Err(format!(
            "OMNeT++ does no arithmetic in {unit}; compute a plain number and write {unit}() around it"
        )),
        _ => Ok(()),
    }
}

fn are_integers(left: &Value, right: &Value) -> bool {
    matches!((left, right), (Value::Int(..), Value::Int(..)))
}

/// Two integers in one unit.
pub(super) struct Aligned {
    pub(super) numbers: [i64; 2],
    unit: Option<Unit>,
    /// No whole factor leads from one unit to the other, as from `s` to `ns`. OMNeT++ then converts
    /// to doubles, but goes on to compute with their bits as if they were still integers.
    are_bits: bool,
}

/// Prefers to convert `moved` to the unit of `kept`.
pub(super) fn align(moved: &Value, kept: &Value) -> Result<Aligned, String> {
    let bits = |number: f64| number.to_bits() as i64;
    let (numbers, unit, are_bits) = if let Some(scaled) = moved.scaled_to(kept.unit()) {
        ([scaled?, kept.to_int()?], kept.label(), false)
    } else if let Some(scaled) = kept.scaled_to(moved.unit()) {
        ([moved.to_int()?, scaled?], moved.label(), false)
    } else {
        ([bits(moved.double_in(kept.unit())?), bits(kept.to_double()?)], kept.label(), true)
    };
    Ok(Aligned { numbers, unit, are_bits })
}

/// The `proper` result, if computing with the bits gave it by luck, as where an operand is zero.
fn by_luck(of_bits: Option<i64>, proper: f64, [left, right]: [&Value; 2]) -> Result<f64, String> {
    let refusal =
        || meaningless(format!("the integers {left} and {right}; write both in one unit"));
    (of_bits == Some(proper.to_bits() as i64)).then_some(proper).ok_or_else(refusal)
}

pub(super) fn sum(
    left: &Value,
    right: &Value,
    of_integers: fn(i64, i64) -> Option<i64>,
    of_doubles: fn(f64, f64) -> f64,
) -> Result<Value, String> {
    check_linear(left).and(check_linear(right))?;
    let in_doubles =
        || Ok::<_, String>(of_doubles(left.to_double()?, right.double_in(left.unit())?));
    if !are_integers(left, right) {
        return Ok(Value::Double(in_doubles()?, left.label()));
    }
    let Aligned { numbers: [second, first], unit, are_bits } = align(right, left)?;
    let result = of_integers(first, second);
    if !are_bits {
        return Ok(Value::Int(result.ok_or(OVERFLOW)?, unit));
    }
    Ok(Value::Double(by_luck(result, in_doubles()?, [left, right])?, unit))
}

pub(super) fn product(left: &Value, right: &Value) -> Result<Value, String> {
    check_linear(left).and(check_linear(right))?;
    if left.unit().is_some() && right.unit().is_some() {
        return Err(format!("{left} and {right} both have a unit, and only one may"));
    }
    let unit = left.unit().cloned().or_else(|| right.label());
    match (left, right) {
        (Value::Int(a, _), Value::Int(b, _)) => {
            Ok(Value::Int(a.checked_mul(*b).ok_or(OVERFLOW)?, unit))
        }
        _ => Ok(Value::Double(left.to_double()? * right.to_double()?, unit)),
    }
}

pub(super) fn quotient(left: &Value, right: &Value) -> Result<Value, String> {
    let (dividend, divisor) = (left.to_double()?, right.to_double()?);
    check_linear(right)?;
    // Older models spell "no value" as `0dB/0`.
    if divisor != 0.0 {
        check_linear(left)?;
    }
    match right.unit() {
        Some(_) => Ok(Value::Double(dividend / right.double_in(left.unit())?, None)),
        None => Ok(Value::Double(dividend / divisor, left.label())),
    }
}

pub(super) fn remainder(left: &Value, right: &Value) -> Result<Value, String> {
    left.to_int().and(right.to_int())?;
    check_linear(left).and(check_linear(right))?;
    let Aligned { numbers: [dividend, divisor], unit, are_bits } = align(left, right)?;
    let result = dividend.checked_rem(divisor).ok_or("OMNeT++ crashes on this divisor")?;
    if are_bits {
        let [dividend, divisor] = [dividend, divisor].map(|bits| f64::from_bits(bits as u64));
        return Ok(Value::Double(by_luck(Some(result), dividend % divisor, [left, right])?, unit));
    }
    // Between equal units of different names, such as `C` and `As`, the left one stays.
    let is_synonym = units::factor(left.unit(), right.unit()) == Some(1.0);
    Ok(Value::Int(result, if is_synonym { left.label() } else { unit }))
}

pub(super) fn power(base: &Value, exponent: &Value) -> Result<Value, String> {
    if !are_integers(base, exponent) {
        return Ok(Value::Double(base.double_in(None)?.powf(exponent.double_in(None)?), None));
    }
    let (base, exponent) = (base.int_in(None)?, exponent.int_in(None)?);
    if exponent < 0 {
        return Err(format!("an integer has no negative power; write {base}.0"));
    }
    // Only -1, 0 and 1 survive a huge exponent, and for them only its parity counts.
    let exponent = u32::try_from(exponent).unwrap_or(64 + (exponent % 2) as u32);
    Ok(Value::Int(base.checked_pow(exponent).ok_or(OVERFLOW)?, None))
}

pub(super) fn shift_left(number: i64, places: i64) -> i64 {
    match places {
        64.. => 0,
        0.. => number << places,
        -63.. => number >> -places,
        // OMNeT++ counts zero among the negative numbers here.
        _ => -i64::from(number <= 0),
    }
}
