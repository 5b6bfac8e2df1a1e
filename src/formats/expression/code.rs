//! The instructions that an expression becomes. Operands come before their operator.

use super::functions::{Function, Needs};
use super::operators::{Binary, Unary};
use super::{Unit, Value};

#[derive(Debug, Clone)]
pub(super) enum Instruction {
    Push(Value),
    Unary(Unary),
    Binary(Binary),
    /// Jumps past the right side of `&&`, `||` or `##` if the left side is undefined or `decisive`.
    ShortCircuit {
        decisive: Option<bool>,
        end: usize,
    },
    /// The `?` of `?:`. `otherwise` is the jump that skips the second branch.
    Branch {
        otherwise: usize,
    },
    Jump(usize),
    /// Takes one index off the stack for each name that has one.
    Lookup(Question, Vec<Name>),
    Call {
        function: &'static Function,
        count: usize,
    },
    /// A unit used as a function, as in `ms(x)`.
    InUnit(Unit),
    Array(usize),
    Object(Vec<String>),
    /// No function has this name and number of arguments.
    WrongCall {
        name: String,
        count: usize,
    },
    Unsupported(String),
}

/// The kinds of [`super::Reference`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Question {
    Value,
    Index,
    Sizeof,
    Exists,
    Typename,
}

#[derive(Debug, Clone)]
pub(super) struct Name {
    pub(super) text: String,
    pub(super) is_indexed: bool,
}

impl Instruction {
    pub(super) fn needs(&self) -> Needs {
        match self {
            Self::Lookup(..) => Needs::Scope,
            Self::Call { function, .. } => function.needs,
            _ => Needs::Nothing,
        }
    }
}
