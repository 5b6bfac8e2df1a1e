//! What the operators compute. An undefined operand makes the result undefined.

use std::cmp::Ordering;

use super::limits::{self, Budget, meaningless};
use super::{Unit, Value};
use crate::formats::pattern::Pattern;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unary {
    Negate,
    Not,
    Complement,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Or,
    Xor,
    And,
    Equal,
    NotEqual,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Compare,
    Matches,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

/// Each with its sign and how tightly it binds.
pub(super) const BINARY: [(Binary, &str, u8); 22] = [
    (Binary::Or, "||", 1),
    (Binary::Xor, "##", 2),
    (Binary::And, "&&", 3),
    (Binary::Equal, "==", 4),
    (Binary::NotEqual, "!=", 4),
    (Binary::Less, "<", 5),
    (Binary::Greater, ">", 5),
    (Binary::AtMost, "<=", 5),
    (Binary::AtLeast, ">=", 5),
    (Binary::Compare, "<=>", 6),
    (Binary::Matches, "=~", 7),
    (Binary::BitOr, "|", 8),
    (Binary::BitXor, "#", 9),
    (Binary::BitAnd, "&", 10),
    (Binary::ShiftLeft, "<<", 11),
    (Binary::ShiftRight, ">>", 11),
    (Binary::Add, "+", 12),
    (Binary::Subtract, "-", 12),
    (Binary::Multiply, "*", 13),
    (Binary::Divide, "/", 13),
    (Binary::Remainder, "%", 13),
    (Binary::Power, "^", 14),
];

impl Unary {
    pub(super) fn apply(self, operand: Value) -> Result<Value, String> {
        match self {
            _ if operand == Value::Undefined => Ok(operand),
            Self::Negate => check_linear(&operand).and_then(|()| negated(&operand)),
            Self::Not => Ok(Value::Bool(!operand.to_bool()?)),
            Self::Complement => Ok(Value::Int(!operand.int_in(None)?, None)),
        }
    }
}

pub(super) fn negated(number: &Value) -> Result<Value, String> {
    match number {
        Value::Int(number, unit) => Ok(Value::Int(number.wrapping_neg(), unit.clone())),
        _ => Ok(Value::Double(-number.to_double()?, number.label())),
    }
}

impl Binary {
    pub(super) fn apply(
        self,
        left: Value,
        right: Value,
        budget: &mut Budget,
    ) -> Result<Value, String> {
        let result = match (left, &right) {
            (Value::Undefined, _) | (_, Value::Undefined) => Ok(Value::Undefined),
            (Value::Text(text), Value::Text(more)) if self == Self::Add => {
                budget.handle_bytes(more.len())?;
                limits::check_size(text.len() + more.len()).map(|()| Value::Text(text + more))
            }
            (left, _) => self.compute(&left, &right, budget),
        };
        result.map_err(|cause| format!("at `{}`, {cause}", self.sign()))
    }

    fn sign(self) -> &'static str {
        BINARY.iter().find(|row| row.0 == self).map_or("", |row| row.1)
    }

    fn compute(self, left: &Value, right: &Value, budget: &mut Budget) -> Result<Value, String> {
        let logic =
            |f: fn(bool, bool) -> bool| Ok(Value::Bool(f(left.to_bool()?, right.to_bool()?)));
        let bits = |f: fn(i64, i64) -> i64| {
            Ok(Value::Int(f(left.int_in(None)?, right.int_in(None)?), None))
        };
        let ordered = |f: fn(Ordering) -> bool| Ok(Value::Bool(order(left, right)?.is_some_and(f)));
        match self {
            Self::Or => logic(|a, b| a || b),
            Self::Xor => logic(|a, b| a != b),
            Self::And => logic(|a, b| a && b),
            Self::Equal => equal(left, right).map(Value::Bool),
            Self::NotEqual => equal(left, right).map(|equal| Value::Bool(!equal)),
            Self::Less => ordered(Ordering::is_lt),
            Self::Greater => ordered(Ordering::is_gt),
            Self::AtMost => ordered(Ordering::is_le),
            Self::AtLeast => ordered(Ordering::is_ge),
            Self::Compare => {
                let sign = order(left, right)?.map_or(f64::NAN, |order| f64::from(order as i8));
                Ok(Value::Double(sign, None))
            }
            Self::Matches => {
                let (text, pattern) = (left.to_text()?, right.to_text()?);
                budget.handle_bytes(text.len().saturating_mul(pattern.len()))?;
                Ok(Value::Bool(Pattern::new(pattern)?.matches(text)))
            }
            Self::BitOr => bits(|a, b| a | b),
            Self::BitXor => bits(|a, b| a ^ b),
            Self::BitAnd => bits(|a, b| a & b),
            Self::ShiftLeft => bits(shift_left),
            Self::ShiftRight => bits(|a, b| shift_left(a, b.wrapping_neg())),
            Self::Add => sum(left, right, i64::checked_add, |a, b| a + b),
            Self::Subtract => sum(left, right, i64::checked_sub, |a, b| a - b),
            Self::Multiply => product(left, right),
            Self::Divide => quotient(left, right),
            Self::Remainder => remainder(left, right),
            Self::Power => power(left, right),
        }
    }
}

const OVERFLOW: &str = "the integer overflows; write double() around an operand";

fn check_linear(value: &Value) -> Result<(), String> {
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
struct Aligned {
    numbers: [i64; 2],
    unit: Option<Unit>,
    /// No whole factor leads from one unit to the other, as from `s` to `ns`. OMNeT++ then converts
    /// to doubles, but goes on to compute with their bits as if they were still integers.
    are_bits: bool,
}

/// Prefers to convert `moved` to the unit of `kept`.
fn align(moved: &Value, kept: &Value) -> Result<Aligned, String> {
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

fn misaligned(left: &Value, right: &Value) -> String {
    meaningless(format_args!("the integers {left} and {right}; write both in one unit"))
}

fn sum(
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
    // Where an operand is zero, the bits are right by luck.
    let proper = in_doubles()?;
    let is_right = result == Some(proper.to_bits() as i64);
    is_right.then_some(Value::Double(proper, unit)).ok_or_else(|| misaligned(left, right))
}

fn product(left: &Value, right: &Value) -> Result<Value, String> {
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

fn quotient(left: &Value, right: &Value) -> Result<Value, String> {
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

fn remainder(left: &Value, right: &Value) -> Result<Value, String> {
    left.to_int().and(right.to_int())?;
    check_linear(left).and(check_linear(right))?;
    let Aligned { numbers: [dividend, divisor], unit, are_bits } = align(left, right)?;
    let result = dividend.checked_rem(divisor).ok_or("OMNeT++ crashes on this divisor")?;
    if are_bits {
        let [dividend, divisor] = [dividend, divisor].map(|bits| f64::from_bits(bits as u64));
        let proper = dividend % divisor;
        let is_right = result == proper.to_bits() as i64;
        return is_right
            .then_some(Value::Double(proper, unit))
            .ok_or_else(|| misaligned(left, right));
    }
    // Between equal units of different names, such as `C` and `As`, the left one stays.
    let is_synonym = super::units::factor(left.unit(), right.unit()) == Some(1.0);
    Ok(Value::Int(result, if is_synonym { left.label() } else { unit }))
}

fn power(base: &Value, exponent: &Value) -> Result<Value, String> {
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

fn shift_left(number: i64, places: i64) -> i64 {
    match places {
        64.. => 0,
        0.. => number << places,
        -63.. => number >> -places,
        // OMNeT++ counts zero among the negative numbers here.
        _ => -i64::from(number <= 0),
    }
}

fn equal(left: &Value, right: &Value) -> Result<bool, String> {
    let is_pointer = |value: &Value| {
        matches!(value, Value::Null | Value::Xml(_) | Value::Array(_) | Value::Object(_))
    };
    match (left, right) {
        _ if !is_pointer(left) || !is_pointer(right) => {
            Ok(order(left, right)? == Some(Ordering::Equal))
        }
        (Value::Null, other) | (other, Value::Null) => Ok(*other == Value::Null),
        _ => Err("comparing the addresses of two objects is not supported".into()),
    }
}

fn order(left: &Value, right: &Value) -> Result<Option<Ordering>, String> {
    match (left, right) {
        (Value::Int(..), Value::Int(..)) => {
            // OMNeT++ looks at the sign of the difference, even if that overflows.
            let [second, first] = align(right, left)?.numbers;
            Ok(Some(first.wrapping_sub(second).cmp(&0)))
        }
        (Value::Text(left), _) => Ok(Some(left.as_str().cmp(right.to_text()?))),
        (Value::Bool(left), _) => Ok(Some(left.cmp(&right.to_bool()?))),
        _ => Ok(left.to_double()?.partial_cmp(&right.double_in(left.unit())?)),
    }
}
