//! Values and their arithmetic, by the rules of C++ and of INET's units.

use std::rc::Rc;

use super::Remark;

/// `Hertz` and `Watt` carry the size of the unit: 1000 for kHz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Integer,
    Real,
    Hertz(f64),
    Watt(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Quantity {
    pub(super) number: f64,
    pub(super) unit: Unit,
    /// With `Some(x)` the value is `number * dBmW2mW(x)`. So `x` survives without rounding.
    pub(super) dbm: Option<f64>,
    /// The line and offset of the literal that the value mainly comes from. It tells an entry
    /// that happens to equal the fallback from the fallback itself.
    pub(super) literal: Option<(u64, usize)>,
}

#[derive(Debug, Clone)]
pub(super) enum Value<'a> {
    Known(Quantity),
    Text(&'a str),
    List(Rc<[Value<'a>]>),
    /// The reception or listening that the function is asked about.
    Signal,
    /// A variable that has not been given a value.
    Unset,
    /// Not to be had from the file. That is an error only if it reaches the result.
    Unknown(Rc<Remark>),
    /// Unknown, but an index that a function of another file computes from the signal.
    ForeignIndex(Rc<Remark>),
}

impl Quantity {
    pub(super) fn new(number: f64, unit: Unit) -> Self {
        Self { number, unit, dbm: None, literal: None }
    }

    pub(super) fn is_bare(self) -> bool {
        matches!(self.unit, Unit::Integer | Unit::Real)
    }

    /// The value of a number without a unit.
    pub(super) fn plain(self) -> Option<f64> {
        (self.is_bare() && self.dbm.is_none()).then_some(self.number)
    }

    /// The number, in hertz or watts if it has a unit.
    pub(super) fn in_base_unit(self) -> f64 {
        match self.unit {
            Unit::Hertz(size) | Unit::Watt(size) => self.number * size,
            Unit::Integer | Unit::Real => self.number,
        }
    }

    fn converted(self, conversion: Conversion) -> Option<Self> {
        let (number, unit) = match (conversion, self.unit) {
            (Conversion::Keep, _) => return Some(self),
            (Conversion::Bool, _) => (f64::from(self.plain()? != 0.0), Unit::Integer),
            (Conversion::Float, _) => (f64::from(self.plain()? as f32), Unit::Real),
            // Below zero it wraps, which range checks rely on.
            (Conversion::Unsigned, _) => (f64::from(self.plain()? as i64 as u32), Unit::Integer),
            (Conversion::To(Unit::Integer), _) => (self.plain()?.trunc(), Unit::Integer),
            (Conversion::To(unit), Unit::Integer | Unit::Real) => (self.number, unit),
            (Conversion::To(unit @ Unit::Hertz(size)), Unit::Hertz(_))
            | (Conversion::To(unit @ Unit::Watt(size)), Unit::Watt(_)) => {
                (self.in_base_unit() / size, unit)
            }
            _ => return None,
        };
        Some(Self { number, unit, ..self })
    }

    /// `None` where the units clash or the result is no longer a level in dBm times a factor.
    pub(super) fn combine(self, operator: &str, other: Self) -> Option<Self> {
        let is_scaling = matches!(operator, "*" | "/") && other.plain().is_some();
        if operator == "*" && !is_scaling && self.plain().is_some() {
            return other.combine("*", self);
        }
        if !is_scaling && (self.dbm.is_some() || other.dbm.is_some()) {
            return None;
        }
        let (left, right, unit) = match (self.unit, other.unit) {
            (Unit::Integer, Unit::Integer) => (self.number, other.number, Unit::Integer),
            _ if self.is_bare() && other.is_bare() => (self.number, other.number, Unit::Real),
            (unit, _) if is_scaling => (self.number, other.number, unit),
            (Unit::Hertz(size), Unit::Hertz(_)) if operator != "*" => {
                let unit = if operator == "/" { Unit::Real } else { self.unit };
                (self.number, other.in_base_unit() / size, unit)
            }
            _ => return None,
        };
        let truth = |holds: bool| Some(Self::new(holds.into(), Unit::Integer));
        let number = match operator {
            "==" => return truth(left == right),
            "!=" => return truth(left != right),
            "<" => return truth(left < right),
            "<=" => return truth(left <= right),
            ">" => return truth(left > right),
            ">=" => return truth(left >= right),
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            "/" if unit == Unit::Integer => (left / right).trunc(),
            "/" => left / right,
            "%" => left % right,
            _ => return None,
        };
        let main = if is_scaling || left.abs() >= right.abs() { self } else { other };
        number.is_finite().then_some(Self { number, unit, ..main })
    }
}

impl<'a> Value<'a> {
    pub(super) fn unknown(line: u64, cause: impl Into<String>) -> Self {
        Self::Unknown(Rc::new(Remark::new(line, cause)))
    }

    pub(super) fn integer(number: impl Into<f64>) -> Self {
        Self::Known(Quantity::new(number.into(), Unit::Integer))
    }

    pub(super) fn plain(&self) -> Option<f64> {
        if let Self::Known(quantity) = self { quantity.plain() } else { None }
    }

    /// Why this value is of no use in `line`. An unknown one keeps its first cause.
    pub(super) fn obstacle(&self, line: u64) -> Rc<Remark> {
        match self {
            Self::Unknown(remark) | Self::ForeignIndex(remark) => Rc::clone(remark),
            Self::Unset => Rc::new(Remark::new(line, "a variable is used before it is set")),
            _ => Rc::new(Remark::new(line, "this calculation is not understood")),
        }
    }

    pub(super) fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(_) | Self::ForeignIndex(_))
    }

    pub(super) fn truth(&self) -> Option<bool> {
        if let Self::Signal = self { Some(true) } else { self.plain().map(|number| number != 0.0) }
    }

    pub(super) fn converted(self, conversion: Conversion, line: u64) -> Self {
        match self {
            Self::Known(quantity) => quantity.converted(conversion).map_or_else(
                || Self::unknown(line, "this conversion of a value is not understood"),
                Self::Known,
            ),
            other => other,
        }
    }
}

/// What a declaration or a cast does to a value. For a container it is the type of the elements.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) enum Conversion {
    #[default]
    Keep,
    Bool,
    Unsigned,
    Float,
    To(Unit),
    /// A type that braces fill otherwise than they fill an array.
    Map,
}

impl Conversion {
    pub(super) fn named(word: &str) -> Option<Self> {
        Some(match word {
            "bool" => Self::Bool,
            "float" => Self::Float,
            "unsigned" | "size_t" | "uint8_t" | "uint16_t" | "uint32_t" | "uint64_t" => {
                Self::Unsigned
            }
            "int" | "long" | "short" | "int16_t" | "int32_t" | "int64_t" => Self::To(Unit::Integer),
            "double" => Self::To(Unit::Real),
            "Hz" => Self::To(Unit::Hertz(1.0)),
            "kHz" => Self::To(Unit::Hertz(1e3)),
            "MHz" => Self::To(Unit::Hertz(1e6)),
            "W" => Self::To(Unit::Watt(1.0)),
            "mW" => Self::To(Unit::Watt(1e-3)),
            "map" | "unordered_map" => Self::Map,
            _ => return None,
        })
    }
}
