//! Numbers, quantities, texts, arrays and objects.

use std::collections::HashSet;

use super::{Parsed, Parser};
use crate::formats::expression::c_numbers::{exact_integer, strtod};
use crate::formats::expression::code::Instruction;
use crate::formats::expression::tokens::{Dialect, Kind, Token, unquote};
use crate::formats::expression::{Value, quantity};

impl<'a> Parser<'a> {
    pub(super) fn literal(&mut self) -> Parsed {
        let first = self.next;
        let value = match (first.kind, first.text) {
            (Kind::Integer | Kind::Real, _) => number(first, &self.number_with_units()?),
            (Kind::Text, _) => unquote(self.take().text).map(Value::Text),
            (_, "true" | "false") => Ok(Value::Bool(self.take().text == "true")),
            (_, "null" | "nullptr" | "undefined") => match self.take().text {
                "undefined" => Ok(Value::Undefined),
                _ => Ok(Value::Null),
            },
            _ => return Err(self.expected("a value")),
        };
        let value = value.map_err(|cause| self.error_at(first, cause))?;
        self.emit(Instruction::Push(value));
        Ok(())
    }

    /// The tokens of a number or a quantity, with one blank between them.
    fn number_with_units(&mut self) -> Parsed<String> {
        let mut parts = vec![self.take().text];
        while self.next.kind == Kind::Name {
            parts.push(self.name()?);
            if !self.next.is_number() || self.after(self.next).kind != Kind::Name {
                break;
            }
            parts.push(self.take().text);
        }
        Ok(parts.join(" "))
    }

    /// After the `[`.
    pub(super) fn array(&mut self) -> Parsed {
        let mut count = 0;
        while self.has_another(count, "]")? {
            self.expression()?;
            count += 1;
        }
        self.emit(Instruction::Array(count));
        Ok(())
    }

    /// After the `{`.
    pub(super) fn object(&mut self) -> Parsed {
        let mut keys = Vec::new();
        while self.has_another(keys.len(), "}")? {
            keys.push(self.key()?);
            self.require(":")?;
            self.expression()?;
        }
        let mut seen = HashSet::new();
        if let Some(repeated) = keys.iter().find(|key| !seen.insert(*key)) {
            self.fault(format!("an object has the key `{repeated}` twice"));
        }
        self.emit(Instruction::Object(keys));
        Ok(())
    }

    /// Takes the comma before an element, or the end of a list, which may follow a comma.
    fn has_another(&mut self, so_far: usize, closer: &str) -> Parsed<bool> {
        if so_far > 0 && !self.take_if(",") {
            return self.require(closer).map(|()| false);
        }
        Ok(!self.take_if(closer))
    }

    fn key(&mut self) -> Parsed<String> {
        let sign = if self.take_if("-") { "-" } else { "" };
        let first = self.next;
        match (first.kind, first.text) {
            (Kind::Integer | Kind::Real, _) => Ok(format!("{sign}{}", self.number_with_units()?)),
            _ if !sign.is_empty() => Err(self.expected("a number")),
            (Kind::Text, _) => {
                unquote(self.take().text).map_err(|cause| self.error_at(first, cause))
            }
            (_, "true" | "false" | "null" | "nullptr") => Ok(self.take().text.to_owned()),
            _ => self.name().map(str::to_owned),
        }
    }

    /// Whether the `{` after a name opens an object of that class. In NED source it may open a
    /// block instead, as in `for i = 0..n {`.
    pub(super) fn opens_object(&self) -> bool {
        let has_key = || {
            let key = self.after(self.next);
            key.kind != Kind::Sign && self.after(key).is(":")
        };
        self.next.is("{") && (self.dialect == Dialect::Alone || self.depth > 1 || has_key())
    }
}

/// A quantity is an integer whenever its value is whole, as `1.5s 500ms` and `1e3m` are.
fn number(first: Token<'_>, text: &str) -> Result<Value, String> {
    if text != first.text {
        let (number, unit) = quantity::read(text)?;
        return Ok(match exact_integer(number) {
            Some(whole) => Value::Int(whole, unit),
            None => Value::Double(number, unit),
        });
    }
    let value = if first.kind == Kind::Real {
        let number = strtod(text).map(|(number, _)| number);
        number
            .filter(|number| !number.is_infinite() || text == "inf")
            .map(|number| Value::Double(number, None))
    } else {
        let hexadecimal =
            text.split_once(['x', 'X']).map(|(_, digits)| i64::from_str_radix(digits, 16));
        hexadecimal.unwrap_or_else(|| text.parse()).ok().map(|number| Value::Int(number, None))
    };
    value.ok_or_else(|| "the number is too large".into())
}
