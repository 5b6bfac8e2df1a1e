//! NED files: what they declare, with no name resolved and nothing evaluated.

mod cursor;
mod definitions;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use definitions::PARAMETER_TYPES;

use super::expression::Value;
use super::expression::{Expression, ParameterType};
use super::pattern::Pattern;
use super::source::Source;
use super::{InputError, Location};

/// The largest NED file. Generated networks with a submodule a node stay far below it.
pub(crate) const MAX_MEBIBYTES: u64 = 16;

#[derive(Debug, Default)]
pub(crate) struct NedFile {
    pub(crate) package: Option<Name>,
    /// Whole names, or patterns of them.
    pub(crate) imports: Vec<String>,
    pub(crate) definitions: Vec<Definition>,
}

impl NedFile {
    pub(crate) fn parse(source: &Source) -> Result<Self, InputError> {
        definitions::file(&mut cursor::Cursor::new(source))
    }
}

/// A name, simple or dotted, where it was written.
#[derive(Debug, Clone)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) location: Location,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Simple,
    Compound,
    Network,
    Channel,
    Interface,
}

/// A module, channel or interface type.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) kind: Kind,
    pub(crate) name: Name,
    /// Only an interface has several.
    pub(crate) extends: Vec<Name>,
    pub(crate) like: Vec<Name>,
    pub(crate) body: Body,
    pub(crate) inner_types: Vec<Definition>,
    pub(crate) submodules: Vec<Submodule>,
    pub(crate) connections: Vec<ConnectionGroup>,
    pub(crate) allows_unconnected: bool,
}

impl Definition {
    pub(crate) fn new(kind: Kind, name: Name) -> Self {
        Self {
            kind,
            name,
            extends: Vec::new(),
            like: Vec::new(),
            body: Body::default(),
            inner_types: Vec::new(),
            submodules: Vec::new(),
            connections: Vec::new(),
            allows_unconnected: false,
        }
    }
}

/// What stands between the braces of a type, a submodule or a channel.
#[derive(Debug, Default)]
pub(crate) struct Body {
    pub(crate) properties: Properties,
    pub(crate) parameters: Vec<Parameter>,
    /// Assignments to the parameters and types of what lies inside.
    pub(crate) patterns: Vec<(Pattern, Arc<Assignment>)>,
    pub(crate) gates: Vec<Gate>,
}

/// Each `@name(values)`, with its values unquoted.
#[derive(Debug, Default, Clone)]
pub(crate) struct Properties(pub(crate) Vec<(String, Vec<String>)>);

impl Properties {
    pub(crate) fn values(&self, name: &str) -> Option<&[String]> {
        self.0.iter().find(|(found, _)| found == name).map(|(_, values)| values.as_slice())
    }

    /// The first value, which is empty for a bare `@name`.
    pub(crate) fn value(&self, name: &str) -> Option<&str> {
        self.values(name).map(|values| values.first().map_or("", String::as_str))
    }

    pub(crate) fn is_on(&self, name: &str) -> bool {
        self.value(name).is_some_and(|value| value != "false")
    }
}

/// The declaration of a parameter, an assignment to one, or both.
#[derive(Debug, Clone)]
pub(crate) struct Parameter {
    pub(crate) name: Name,
    pub(crate) declared_as: Option<ParameterType>,
    pub(crate) volatile: bool,
    pub(crate) properties: Properties,
    pub(crate) assignment: Option<Arc<Assignment>>,
}

/// The right side of an `=`.
#[derive(Debug)]
pub(crate) struct Assignment {
    pub(crate) value: Assigned,
    /// Whether a later assignment or an ini file may still change it.
    pub(crate) is_default: bool,
    pub(crate) location: Location,
}

#[derive(Debug)]
pub(crate) enum Assigned {
    Formula(Formula),
    /// A bare `default`: the default so far becomes final.
    EarlierDefault,
    /// Some value. No file says this; the table of stock types does, where nothing needs more.
    Unknown,
}

/// An expression, as and where it was written.
#[derive(Debug, Clone)]
pub(crate) struct Formula {
    pub(crate) expression: Expression,
    pub(crate) text: String,
    pub(crate) location: Location,
}

impl Formula {
    /// One that is nothing but a value, which has no text.
    pub(crate) fn of_value(value: Value, location: Location) -> Self {
        Self { expression: Expression::of_value(value), text: String::new(), location }
    }

    pub(crate) fn parse(text: &str, location: &Location) -> Result<Self, InputError> {
        let expression = Expression::parse(text).map_err(|error| location.error(error.cause))?;
        Ok(Self { expression, text: text.trim().to_owned(), location: location.clone() })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    InOut,
}

/// The declaration of a gate, or the size of one declared elsewhere.
#[derive(Debug)]
pub(crate) struct Gate {
    pub(crate) name: Name,
    pub(crate) direction: Option<Direction>,
    pub(crate) is_vector: bool,
    pub(crate) size: Option<Formula>,
    pub(crate) properties: Properties,
}

#[derive(Debug)]
pub(crate) enum TypeChoice {
    Named(Name),
    /// `<...> like Interface`
    Like {
        interface: Name,
        choice: Option<Arc<Assignment>>,
    },
}

#[derive(Debug)]
pub(crate) struct Submodule {
    pub(crate) name: Name,
    pub(crate) size: Option<Formula>,
    pub(crate) type_choice: TypeChoice,
    pub(crate) condition: Option<Formula>,
    pub(crate) body: Body,
}

/// Connections under common loops and conditions. A lone connection is a group without any.
#[derive(Debug)]
pub(crate) struct ConnectionGroup {
    pub(crate) clauses: Vec<Clause>,
    pub(crate) connections: Vec<Connection>,
}

#[derive(Debug)]
pub(crate) enum Clause {
    For { variable: String, first: Formula, last: Formula },
    If(Formula),
}

#[derive(Debug)]
pub(crate) struct Connection {
    pub(crate) from: GateReference,
    pub(crate) to: GateReference,
    pub(crate) both_ways: bool,
    pub(crate) channel: Option<Channel>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) location: Location,
}

#[derive(Debug)]
pub(crate) struct GateReference {
    /// A submodule and its index; none for a gate of the enclosing module.
    pub(crate) module: Option<(String, Option<Formula>)>,
    pub(crate) gate: String,
    /// `$i` or `$o`
    pub(crate) half: Option<Direction>,
    pub(crate) index: GateIndex,
}

#[derive(Debug)]
pub(crate) enum GateIndex {
    Scalar,
    At(Formula),
    /// `++`
    FirstFree,
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub(crate) name: Option<String>,
    /// Without one, the parameters tell the type.
    pub(crate) type_choice: Option<TypeChoice>,
    pub(crate) body: Body,
}
