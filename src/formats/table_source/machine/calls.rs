//! Evaluates calls: to the signal, to the libraries and to other functions of the file.

use std::rc::Rc;

use super::{Machine, Run, Stop};
use crate::formats::table_source::Remark;
use crate::formats::table_source::syntax::{Expression, Form, Type};
use crate::formats::table_source::value::{Conversion, Quantity, Unit, Value};

/// Functions that are known to leave their arguments alone.
const OBSERVERS: [&str; 12] = [
    "ASSERT",
    "ASSERT2",
    "assert",
    "emit",
    "printf",
    "fprintf",
    "record",
    "recordScalar",
    "collect",
    "mW2dBmW",
    "mW2dBm",
    "to_string",
];

impl<'a> Machine<'_, 'a> {
    /// The argument for a parameter of the function that holds the table.
    pub(super) fn input(&self, line: u64, name: &str, declared: Type) -> Value<'a> {
        let is_number = declared.conversion != Conversion::Keep;
        match (self.property(name), declared.conversion) {
            (Some(known), Conversion::To(Unit::Hertz(_))) => Value::Known(known),
            (Some(known), _) => {
                let is_kilohertz = name.to_ascii_lowercase().ends_with("khz");
                let number = known.number / if is_kilohertz { 1e3 } else { 1.0 };
                let unit = if known.is_bare() { known.unit } else { Unit::Real };
                Value::Known(Quantity::new(number, unit))
            }
            (None, _) if is_number => Value::unknown(
                line,
                format!("the parameter `{name}` is neither `sf` nor `bandwidth`"),
            ),
            (None, _) => Value::Signal,
        }
    }

    /// The spreading factor or the bandwidth, if `name` is a usual name of one or its getter.
    fn property(&self, name: &str) -> Option<Quantity> {
        let name = name.to_ascii_lowercase().replace('_', "");
        let name = name.trim_start_matches("get").trim_start_matches("lora");
        match name.trim_end_matches("khz").trim_end_matches("hz") {
            "sf" | "spreadingfactor" | "spreadfactor" => {
                Some(Quantity::new(self.question.sf.into(), Unit::Integer))
            }
            "bw" | "bandwidth" => Some(Quantity::new(self.question.hertz, Unit::Hertz(1.0))),
            _ => None,
        }
    }

    pub(super) fn member(
        &mut self,
        line: u64,
        object: &Expression<'a>,
        name: &str,
        arguments: &[Expression<'a>],
    ) -> Run<Value<'a>> {
        let value = self.evaluate(object)?;
        let values = self.evaluate_all(arguments)?;
        let known = match (&value, name) {
            _ if !values.is_empty() => None,
            (Value::Signal, _) => self.property(name).map(Value::Known),
            (&Value::Known(known), "get") => {
                Some(Value::Known(Quantity { unit: Unit::Real, ..known }))
            }
            (Value::List(items), "size") => Some(Value::integer(items.len() as f64)),
            (Value::Unset, "get") => Some(Value::Unset),
            _ => None,
        };
        Ok(known.unwrap_or_else(|| {
            let obstacle =
                if value.is_unknown() { value.obstacle(line) } else { opaque(line, name) };
            self.forget(object, &obstacle);
            self.forget_arguments(name, arguments, &obstacle);
            Value::Unknown(obstacle)
        }))
    }

    pub(super) fn call(
        &mut self,
        line: u64,
        scope: Option<&str>,
        name: &str,
        arguments: &[Expression<'a>],
    ) -> Run<Value<'a>> {
        if let ("pow", [base, exponent]) = (name, arguments) {
            return self.power_of_ten(line, base, exponent);
        }
        let values = self.evaluate_all(arguments)?;
        if let Some(value) = self.call_in_file(scope, name, &values)? {
            return Ok(value);
        }
        if let Some(value) = self.call_library(line, name, &values)? {
            return Ok(value);
        }
        let obstacle = opaque(line, name);
        let inputs = [self.question.hertz, self.question.sf.into()];
        let is_of_signal = match values[..] {
            [Value::Signal] => true,
            [Value::Known(known)] => {
                known.literal.is_none() && inputs.contains(&known.in_base_unit())
            }
            _ => false,
        };
        if is_of_signal && is_index_name(name) {
            return Ok(Value::ForeignIndex(obstacle));
        }
        self.forget_arguments(name, arguments, &obstacle);
        Ok(Value::Unknown(obstacle))
    }

    fn evaluate_all(&mut self, arguments: &[Expression<'a>]) -> Run<Vec<Value<'a>>> {
        arguments.iter().map(|argument| self.evaluate(argument)).collect()
    }

    /// An unknown function may take its arguments by reference.
    fn forget_arguments(
        &mut self,
        name: &str,
        arguments: &[Expression<'a>],
        obstacle: &Rc<Remark>,
    ) {
        if !OBSERVERS.contains(&name) {
            arguments.iter().for_each(|argument| self.forget(argument, obstacle));
        }
    }

    fn call_in_file(
        &mut self,
        scope: Option<&str>,
        name: &str,
        values: &[Value<'a>],
    ) -> Run<Option<Value<'a>>> {
        let functions = &self.outline.functions;
        self.steps += functions.len() / 16;
        let mut matching = functions.iter().filter(|function| {
            function.name == name
                && (scope.is_none() || function.class.is_none() || scope == function.class)
                && function
                    .definition
                    .as_ref()
                    .map_or(true, |it| it.parameters.len() == values.len())
        });
        let (Some(function), None) = (matching.next(), matching.next()) else { return Ok(None) };
        let definition = function.definition.as_ref().map_err(|remark| Rc::new(remark.clone()))?;
        let changes_argument =
            definition.parameters.iter().zip(values).any(|((_, declared), value)| {
                declared.is_indirect && !declared.is_const && !matches!(value, Value::Signal)
            });
        if changes_argument {
            let cause = format!("`{name}` can change its arguments; let it return the value");
            return Err(Stop::NotUnderstood(Remark::new(function.line, cause)));
        }
        Ok(Some(self.invoke(function.line, definition, values.to_vec())?.1))
    }

    fn call_library(
        &mut self,
        line: u64,
        name: &str,
        values: &[Value<'a>],
    ) -> Run<Option<Value<'a>>> {
        let rounded = |known: Quantity, round: fn(f64) -> f64| {
            let number = round(known.plain()?);
            Some(Value::Known(Quantity { number, ..known }))
        };
        Ok(match (name, values) {
            ("error" | "opp_error" | "abort" | "exit", _) => return Err(Stop::Throws),
            ("dBmW2mW" | "dBm2mW", [level]) => Some(milliwatts(line, level)),
            ("par", [Value::Text(parameter)]) => {
                Some(Value::unknown(line, format!("`par({parameter})` is set only at run time")))
            }
            ("strcmp", [left, right]) => Some(self.binary(line, "!=", left, right)),
            ("abs" | "fabs", &[Value::Known(known)]) => rounded(known, f64::abs),
            ("round" | "lround", &[Value::Known(known)]) => rounded(known, f64::round),
            ("min", [left, right]) => Some(self.pick(line, "<", left, right)),
            ("max", [left, right]) => Some(self.pick(line, ">", left, right)),
            ("clamp", [value, low, high]) => {
                let raised = self.pick(line, ">", value, low);
                Some(self.pick(line, "<", &raised, high))
            }
            _ => None,
        })
    }

    fn pick(&mut self, line: u64, order: &str, left: &Value<'a>, right: &Value<'a>) -> Value<'a> {
        let comparison = self.binary(line, order, left, right);
        comparison.truth().map_or(comparison, |holds| if holds { left } else { right }.clone())
    }

    /// `pow(10, x / 10)`, which is how INET defines `dBmW2mW(x)`.
    fn power_of_ten(
        &mut self,
        line: u64,
        base: &Expression<'a>,
        exponent: &Expression<'a>,
    ) -> Run<Value<'a>> {
        let base = self.evaluate(base)?;
        if let Form::Binary("/", level, divisor) = &exponent.form {
            let (level, divisor) = (self.evaluate(level)?, self.evaluate(divisor)?);
            let is_integer =
                |value: &Value| matches!(value, Value::Known(it) if it.unit == Unit::Integer);
            let truncates = is_integer(&level) && is_integer(&divisor);
            if [base.plain(), divisor.plain()] == [Some(10.0); 2] && !truncates {
                return Ok(milliwatts(line, &level));
            }
        }
        Ok(Value::unknown(line, "`pow` is read only as `pow(10, dBm / 10.0)`"))
    }
}

fn milliwatts<'a>(line: u64, level: &Value<'a>) -> Value<'a> {
    match *level {
        Value::Known(known) if known.plain().is_some() => {
            Value::Known(Quantity { number: 1.0, unit: Unit::Real, dbm: known.plain(), ..known })
        }
        Value::Unset => Value::Unset,
        _ => Value::Unknown(level.obstacle(line)),
    }
}

fn opaque(line: u64, name: &str) -> Rc<Remark> {
    Rc::new(Remark::new(line, format!("the result of `{name}` is not known from this file")))
}

fn is_index_name(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    ["index", "idx", "row", "col"].iter().any(|word| name.contains(word))
}
