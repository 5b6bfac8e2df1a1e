//! The part of C++ in which tables are written.

use super::Remark;
use super::value::{Conversion, Quantity};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Type {
    pub(super) conversion: Conversion,
    pub(super) is_const: bool,
    pub(super) is_static: bool,
    /// A pointer or a reference.
    pub(super) is_indirect: bool,
}

#[derive(Debug)]
pub(super) struct Expression<'a> {
    pub(super) line: u64,
    pub(super) form: Form<'a>,
}

type Operand<'a> = Box<Expression<'a>>;

#[derive(Debug)]
pub(super) enum Form<'a> {
    Number(Quantity),
    Text(&'a str),
    Name(&'a str),
    Braces(Vec<Expression<'a>>),
    Cast(Conversion, Operand<'a>),
    Unary(&'a str, Operand<'a>),
    Binary(&'a str, Operand<'a>, Operand<'a>),
    Choice(Operand<'a>, Operand<'a>, Operand<'a>),
    /// `operator` is the `+` of `+=`.
    Assign {
        operator: Option<&'a str>,
        target: Operand<'a>,
        value: Operand<'a>,
    },
    Index(Operand<'a>, Operand<'a>),
    Call {
        scope: Option<&'a str>,
        name: &'a str,
        arguments: Vec<Expression<'a>>,
    },
    /// A method's call or a field.
    Member {
        object: Operand<'a>,
        name: &'a str,
        arguments: Vec<Expression<'a>>,
    },
}

#[derive(Debug)]
pub(super) struct Variable<'a> {
    pub(super) line: u64,
    pub(super) name: &'a str,
    pub(super) declared: Type,
    /// The sizes in square brackets, which may be empty.
    pub(super) sizes: Vec<Option<Expression<'a>>>,
    pub(super) initial: Option<Expression<'a>>,
}

#[derive(Debug)]
pub(super) enum Statement<'a> {
    Block(Vec<Statement<'a>>),
    Declare(Vec<Variable<'a>>),
    Evaluate(Expression<'a>),
    /// An `if` and its `else if`s, flat so that a long chain does not count as nesting.
    If {
        arms: Vec<(Expression<'a>, Statement<'a>)>,
        otherwise: Box<Statement<'a>>,
    },
    Switch(Expression<'a>, Vec<Statement<'a>>),
    /// `case`, or without a value `default`.
    Label(Option<Expression<'a>>),
    Loop {
        condition: Expression<'a>,
        step: Option<Expression<'a>>,
        body: Box<Statement<'a>>,
    },
    Break,
    Continue,
    Return(Expression<'a>),
    Throw,
}

#[derive(Debug)]
pub(super) struct Definition<'a> {
    pub(super) returns: Type,
    /// An unnamed parameter has an empty name.
    pub(super) parameters: Vec<(&'a str, Type)>,
    pub(super) body: Statement<'a>,
}

/// Code that could not be parsed is an error only once a table needs it.
pub(super) type Parsed<T> = Result<T, Remark>;
