//! What the operators compute. An undefined operand makes the result undefined.

use std::cmp::Ordering;

use super::Value;
use super::arithmetic::{
    align, check_linear, power, product, quotient, remainder, shift_left, sum,
};
use super::limits::{self, Budget};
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
