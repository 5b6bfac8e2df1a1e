//! Expressions of ini, NED and XML files, evaluated as OMNeT++ 6.2 evaluates them.
//!
//! An expression is kept as a flat list of instructions for a stack machine, so that no length of
//! chain makes evaluating, cloning or dropping it recurse.
//!
//! # What is evaluated
//!
//! florust evaluates the expressions of ini, NED and XML files as OMNeT++ 6.2 does: the same types,
//! the same bits, and the same number of words from the Mersenne Twister.
//!
//! | part | what is read |
//! |---|---|
//! | values | numbers, quantities (`1h 30min`), texts, `true`, `nan`, `inf`, `undefined`, `nullptr`, arrays, objects |
//! | units | all of OMNeT++'s, by short or long name, and as functions (`dBm(2 + 3 * index)`). An unknown unit converts only to itself |
//! | operators | all, with `?:`, `=~`, `<=>`, `#` and `##` |
//! | references | parameters, `this`, `parent`, `index`, `typename`, `sizeof()`, `exists()` |
//! | functions | maths, units, texts, conversions, `select`, `get`, `size`, `dup`, `eval`, `parseJSON`; `x.f(y)` is `f(x, y)` |
//! | distributions | all 21, each with its optional generator number |
//!
//! These are refused by name when an evaluation reaches them: `expr()`, objects of C++ classes, the
//! CSV functions, those that read other files than XML (`readFile`, `readJSON`), `xmlattr`,
//! comparing two arrays or objects, `string()` of XML, and texts that are not UTF-8.
//!
//! An `object` parameter takes any value. OMNeT++ also has rules on who owns the parts of one, and
//! rejects `[{a: null}]`, for example.
//!
//! ## Traps that florust reproduces
//!
//! | you write | OMNeT++ gives |
//! |---|---|
//! | `14 / 2` for an `int` parameter | an error: division gives a double |
//! | `-2 ^ 2` | 4 |
//! | `c ? a:b`, `{a:true}` | a syntax error: `a:b` is one name |
//! | `14dBm + 3dB` | an error: there is no arithmetic in decibels |
//! | `convertUnit(1s, "ms")` | `1ms`: a whole number keeps its digits. `ms(1s)` converts |
//! | `dBm(double("14"))` | an error |
//! | `endsWith("a", "xy")` | true, as for any end that is one byte longer than the text |
//! | `intuniform(0, 4294967301)` | at most 5: the bounds are cut to 32 bits |
//!
//! ## Traps that florust refuses
//!
//! | you write | OMNeT++ gives |
//! |---|---|
//! | `1s + 1ns`, `1kB - 1KiB`, `1rad % 7deg` | a meaningless number, for whole quantities whose units are no whole multiple of each other after rounding |
//! | `poisson(1e18)`, `geometric(0)` | a meaningless number: the result overflows 32 bits |
//! | `drop="0"` in the cloud's file | an uninitialised truth value, which can drop every packet |
//! | `1 % 0` | a crash |
//! | `5 // five` in an ini file | a crash |
//!
//! # Limits
//!
//! | what | limit |
//! |---|---|
//! | calls, indexes, arrays and objects within each other | 64 deep |
//! | parentheses, and chains of operators or `?:` | none |
//! | one computed text, array or object | 1 MiB |
//! | one evaluation | 64 MiB of text handled, 2,000,000 random words, 16 calls of `eval` or `parseJSON` |
//! | an XML file | 8 MiB, 100,000 elements, 100 deep |
//! | an XML path | 32 slashes |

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
