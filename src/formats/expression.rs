//! Expressions of ini, NED and XML files, evaluated as OMNeT++ 6.2 evaluates them.
//!
//! An expression is kept as a flat list of instructions for a stack machine, so that no length of
//! chain makes evaluating, cloning or dropping it recurse.

mod arithmetic;
pub(crate) mod c_numbers;
mod code;
mod functions;
mod limits;
mod machine;
mod operators;
mod parser;
mod quantity;
mod scope;
mod shortcut;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;
mod units;
mod value;

use code::Instruction;
use functions::Needs;
use limits::Budget;
use tokens::Dialect;

pub(crate) use functions::draws::{standard_gamma, unit_of_word};
pub(crate) use quantity::parse_quantity;
pub(crate) use scope::{Reference, Scope, Step};
pub(crate) use shortcut::Shortcut;
pub(super) use tokens::{NED_ARROWS, quoted};
pub(crate) use units::Unit;
pub(crate) use value::{ParameterType, Value, XmlSource};

/// A parsed expression.
#[derive(Debug, Clone)]
pub(crate) struct Expression {
    code: Vec<Instruction>,
    /// A fault beyond syntax that OMNeT++ reports even in a branch that is not taken. A NED file
    /// loads with it, so it waits until the expression is used.
    fault: Option<String>,
}

/// Text that is no expression.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct SyntaxError {
    /// In bytes from the start of the text.
    pub(crate) offset: usize,
    pub(crate) cause: String,
}

impl Expression {
    /// Reads all of `text`.
    pub(crate) fn parse(text: &str) -> Result<Self, SyntaxError> {
        parser::parse(text, Dialect::Alone).map(|(expression, _)| expression)
    }

    pub(crate) fn of_value(value: Value) -> Self {
        Self { code: vec![Instruction::Push(value)], fault: None }
    }

    /// Reads the longest expression at the start of NED source. The rest begins right after the
    /// expression's last token.
    pub(crate) fn parse_prefix(text: &str) -> Result<(Self, &str), SyntaxError> {
        parser::parse(text, Dialect::InNed)
    }

    pub(crate) fn evaluate(&self, scope: &mut dyn Scope) -> Result<Value, String> {
        machine::run(self, scope, &mut Budget::default()).map(Value::without_empty_unit)
    }

    /// Whether it has no operator, name or call.
    fn is_json(&self) -> bool {
        use Instruction::{Array, Object, Push};
        self.code.iter().all(|step| matches!(step, Push(_) | Array(_) | Object(_)))
    }

    /// Its value, if it is nothing but a number or a truth.
    pub(crate) fn literal(&self) -> Option<Value> {
        let [Instruction::Push(value)] = &self.code[..] else { return None };
        let is_plain = matches!(value, Value::Bool(_) | Value::Int(..) | Value::Double(..));
        (is_plain && self.fault.is_none()).then(|| value.clone().without_empty_unit())
    }

    /// Evaluates where there are no names and no random numbers.
    pub(crate) fn evaluate_constant(&self) -> Result<Value, String> {
        struct Nothing;
        impl Scope for Nothing {}
        self.evaluate(&mut Nothing)
    }

    /// Whether any branch calls a distribution, or `eval`, which may call one.
    pub(crate) fn is_random(&self) -> bool {
        self.code.iter().any(|step| matches!(step.needs(), Needs::Draws | Needs::Anything))
    }

    /// Whether it may differ from one module to the next by more than its draws.
    pub(crate) fn depends_on_module(&self) -> bool {
        self.code.iter().any(|step| matches!(step.needs(), Needs::Scope | Needs::Anything))
    }

    /// Whether no branch asks the scope for anything.
    pub(crate) fn is_constant(&self) -> bool {
        self.code.iter().all(|step| step.needs() == Needs::Nothing)
    }
}

/// The value of a text that refers to nothing and draws nothing.
pub(crate) fn constant(text: &str) -> Result<Value, String> {
    let expression = Expression::parse(text).map_err(|error| error.cause);
    let value = expression.and_then(|expression| expression.evaluate_constant());
    value.map_err(|cause| format!("cannot evaluate `{}`: {cause}", text.trim()))
}
