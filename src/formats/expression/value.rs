//! The values of expressions, and what assigning one to a parameter does.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::PathBuf;

use super::c_numbers::exact_integer;
use super::units::{self, Unit};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Value {
    Undefined,
    Null,
    Bool(bool),
    Int(i64, Option<Unit>),
    Double(f64, Option<Unit>),
    Text(String),
    Xml(Box<XmlSource>),
    Array(Vec<Value>),
    Object(BTreeMap<String, Value>),
}

/// The arguments of `xmldoc()` or `xml()`. The document is read only when it is needed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum XmlSource {
    File { path: PathBuf, selector: Option<String> },
    Inline { text: String, selector: Option<String> },
}

/// The declared type of a NED parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ParameterType {
    Bool,
    Int,
    Double,
    Text,
    Xml,
    Object,
}

impl Value {
    /// The value that a parameter of this type and `@unit` holds once it is assigned `self`.
    pub(crate) fn assign_to(
        self,
        kind: ParameterType,
        unit: Option<&Unit>,
    ) -> Result<Self, String> {
        match (kind, &self) {
            (ParameterType::Int, _) => Ok(Self::Int(self.int_in(unit)?, unit.cloned())),
            (ParameterType::Double, _) => Ok(Self::Double(self.double_in(unit)?, unit.cloned())),
            (ParameterType::Bool, _) => self.to_bool().map(Self::Bool),
            (ParameterType::Text, Self::Text(_))
            | (ParameterType::Xml, Self::Xml(_) | Self::Null)
            | (ParameterType::Object, _) => Ok(self),
            (ParameterType::Text, _) => Err(self.is_not("a text in quotes")),
            (ParameterType::Xml, _) => Err(self.is_not("XML, from xmldoc() or xml(),")),
        }
    }

    /// The number in `unit`. The empty unit asks for a plain number.
    pub(crate) fn in_unit(&self, unit: &str) -> Result<f64, String> {
        match self.unit() {
            Some(own) if own.as_str() == unit => self.to_double(),
            _ => self.double_in(Unit::unless_empty(unit).as_ref()),
        }
    }

    pub(super) fn unit(&self) -> Option<&Unit> {
        match self {
            Self::Int(_, Some(unit)) | Self::Double(_, Some(unit)) if !unit.is_empty() => {
                Some(unit)
            }
            _ => None,
        }
    }

    /// The unit to pass on to a result. Within an evaluation it may be the empty unit that
    /// `double("5")` gives, which acts as none, except that OMNeT++'s `m()` and the like refuse it.
    pub(super) fn label(&self) -> Option<Unit> {
        match self {
            Self::Int(_, unit) | Self::Double(_, unit) => unit.clone(),
            _ => None,
        }
    }

    pub(super) fn without_empty_unit(mut self) -> Self {
        if let Self::Int(_, unit) | Self::Double(_, unit) = &mut self {
            unit.take_if(|unit| unit.is_empty());
        }
        self
    }

    /// The number without its unit, unless a double cannot hold it.
    pub(super) fn to_double(&self) -> Result<f64, String> {
        match *self {
            Self::Int(number, _) if exact_integer(number as f64) != Some(number) => {
                Err(format!("{self} loses digits as a double; write double() around it"))
            }
            _ => self.rounded_to_double(),
        }
    }

    pub(super) fn rounded_to_double(&self) -> Result<f64, String> {
        match *self {
            Self::Int(number, _) => Ok(number as f64),
            Self::Double(number, _) => Ok(number),
            _ => Err(self.is_not("a number")),
        }
    }

    pub(super) fn double_in(&self, unit: Option<&Unit>) -> Result<f64, String> {
        units::convert(self.to_double()?, self.unit(), unit)
    }

    pub(super) fn to_bool(&self) -> Result<bool, String> {
        match *self {
            Self::Bool(truth) => Ok(truth),
            _ => Err(self.is_not("true or false")),
        }
    }

    pub(super) fn to_text(&self) -> Result<&str, String> {
        match self {
            Self::Text(text) => Ok(text),
            _ => Err(self.is_not("a text in quotes")),
        }
    }

    /// The integer without its unit.
    pub(super) fn to_int(&self) -> Result<i64, String> {
        match *self {
            Self::Int(number, _) => Ok(number),
            Self::Double(..) => Err(self.is_not("an integer") + "; int() converts it"),
            _ => Err(self.is_not("an integer")),
        }
    }

    /// An integer converts only to a unit that goes into its own a whole number of times.
    pub(super) fn int_in(&self, unit: Option<&Unit>) -> Result<i64, String> {
        let number = self.to_int()?;
        match (self.scaled_to(unit), unit) {
            (Some(scaled), _) => scaled,
            (None, Some(unit))
                if units::convert(number as f64, self.unit(), Some(unit)).is_ok() =>
            {
                Err(format!(
                    "OMNeT++ does not convert the integer {self} to {unit}; give it in {unit}"
                ))
            }
            (None, _) => Err(units::why_not(&self.to_string(), self.unit(), unit)),
        }
    }

    /// The integer in `unit`, if the factor is whole.
    pub(super) fn scaled_to(&self, unit: Option<&Unit>) -> Option<Result<i64, String>> {
        let number = self.to_int().ok()?;
        let factor = units::factor(self.unit(), unit).filter(|factor| factor.fract() == 0.0)?;
        let in_unit = || format!("{self} in {}", unit.map_or("", Unit::as_str));
        Some(match exact_integer(factor) {
            Some(factor) => {
                number.checked_mul(factor).ok_or_else(|| in_unit() + " overflows an integer")
            }
            None if number == 0 => Ok(0),
            None => Err(meaningless(in_unit())),
        })
    }

    pub(super) fn is_not(&self, wanted: &str) -> String {
        let kind = match self {
            Self::Undefined | Self::Null | Self::Bool(_) | Self::Xml(_) => "",
            Self::Int(..) => "the integer ",
            Self::Double(..) => "the double ",
            Self::Text(_) => "the text ",
            Self::Array(_) => "the array ",
            Self::Object(_) => "the object ",
        };
        format!("{wanted} is needed, not {kind}{}", abridged(&self.to_string()))
    }
}

/// The start of what may be too long for a message.
pub(super) fn abridged(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undefined => f.write_str("undefined"),
            Self::Null => f.write_str("nullptr"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Int(number, unit) => {
                write!(f, "{number}{}", unit.as_ref().map_or("", Unit::as_str))
            }
            Self::Double(number, unit) => f.write_str(&units::readable(*number, unit.as_ref())),
            Self::Text(text) => Quoted(text).fmt(f),
            Self::Xml(source) => source.fmt(f),
            Self::Array(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Self::Object(fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|(key, value)| format!("{key}: {value}")).collect();
                write!(f, "{{{}}}", fields.join(", "))
            }
        }
    }
}

impl fmt::Display for XmlSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (function, first, selector) = match self {
            Self::File { path, selector } => ("xmldoc", path.to_string_lossy(), selector),
            Self::Inline { text, selector } => ("xml", text.into(), selector),
        };
        write!(f, "{function}({}", Quoted(&first))?;
        selector.iter().try_for_each(|selector| write!(f, ", {}", Quoted(selector)))?;
        f.write_char(')')
    }
}

/// The letters that follow a backslash, with what they stand for.
pub(super) const ESCAPES: [(char, char); 6] =
    [('b', '\x08'), ('f', '\x0c'), ('n', '\n'), ('r', '\r'), ('t', '\t'), ('\\', '\\')];

pub(super) struct Quoted<'a>(pub(super) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for character in self.0.chars() {
            match ESCAPES.iter().find(|escape| escape.1 == character) {
                Some((letter, _)) => write!(f, "\\{letter}")?,
                None if character == '"' => f.write_str("\\\"")?,
                None if character.is_ascii_control() => write!(f, "\\x{:02X}", character as u8)?,
                None => f.write_char(character)?,
            }
        }
        f.write_char('"')
    }
}

/// The refusal where OMNeT++ lets undefined behaviour reach a result.
pub(super) fn meaningless(what: impl std::fmt::Display) -> String {
    format!("OMNeT++ computes a meaningless number for {what}")
}
