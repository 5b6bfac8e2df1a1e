//! Declares, reads and sets variables.

use std::rc::Rc;

use super::{Machine, Run, Stop};
use crate::formats::table_source::Remark;
use crate::formats::table_source::syntax::{Expression, Form, Type, Variable};
use crate::formats::table_source::value::{Conversion, Value};

pub(super) struct Local<'a> {
    name: &'a str,
    declared: Type,
    value: Value<'a>,
    pub(super) set_at_step: usize,
}

impl<'a> Local<'a> {
    pub(super) fn new(name: &'a str, declared: Type, value: Value<'a>) -> Self {
        Self { name, declared, value, set_at_step: 0 }
    }

    /// Makes the value unknown. Of a chain of such variables, the last and the cause are named.
    pub(super) fn make_dependent_on(&mut self, obstacle: &Remark) {
        const LINK: &str = " can vary, as ";
        let cause = obstacle.text.rsplit(LINK).next().unwrap_or_default();
        self.value = Value::unknown(obstacle.line, format!("`{}`{LINK}{cause}", self.name));
    }
}

impl<'a> Machine<'_, 'a> {
    pub(super) fn declare(&mut self, variable: &Variable<'a>) -> Run<()> {
        let Variable { line, name, declared, .. } = *variable;
        let value = self.initial_value(variable)?;
        let is_data = matches!(value, Value::Known(_) | Value::List(_) | Value::Unset);
        let is_null = matches!(
            variable.initial,
            Some(Expression { form: Form::Name("nullptr" | "NULL"), .. })
        );
        if declared.is_indirect && !declared.is_const && is_data && !is_null {
            let cause = format!("`{name}` can change another variable; make it `const` or a copy");
            return Err(Stop::NotUnderstood(Remark::new(line, cause)));
        }
        self.locals.push(Local::new(name, declared, value));
        Ok(())
    }

    pub(in crate::formats::table_source) fn read(
        &mut self,
        line: u64,
        name: &str,
    ) -> Run<Value<'a>> {
        if let Some(local) = self.local(name) {
            return Ok(local.value.clone());
        }
        match (name, self.outline.globals.get(name).map(|global| &global.variable)) {
            (_, Some(Ok(variable))) => {
                self.with_locals(Vec::new(), |machine| machine.initial_value(variable))
            }
            (_, Some(Err(remark))) => Ok(Value::Unknown(Rc::new(remark.clone()))),
            ("true", _) => Ok(Value::integer(1)),
            ("false" | "nullptr" | "NULL", _) => Ok(Value::integer(0)),
            _ => Ok(Value::unknown(line, format!("`{name}` has no fixed value in this file"))),
        }
    }

    pub(super) fn assign(&mut self, target: &Expression<'a>, value: Value<'a>) -> Run<Value<'a>> {
        let (line, step) = (target.line, self.steps);
        let refuse = |cause: String| Err(Stop::NotUnderstood(Remark::new(line, cause)));
        let Form::Name(name) = target.form else {
            let cause = "an array or object is changed after its declaration";
            self.forget(target, &Rc::new(Remark::new(line, cause)));
            return Ok(value);
        };
        // A member is never read back as known, so setting one is harmless.
        let Some(local) = self.local(name) else { return Ok(value) };
        if local.declared.is_static {
            return refuse(format!("`{name}` is static, so its value depends on earlier calls"));
        }
        local.value = value.converted(local.declared.conversion, line);
        local.set_at_step = step;
        Ok(local.value.clone())
    }

    /// Makes unknown the variable, if any, that can be changed through `place`.
    pub(super) fn forget(&mut self, mut place: &Expression<'a>, obstacle: &Rc<Remark>) {
        let step = self.steps;
        loop {
            place = match &place.form {
                Form::Index(inner, _) | Form::Unary("&" | "*", inner) => inner,
                Form::Name(name) => {
                    let local = self.local(name).filter(|local| !local.declared.is_const);
                    if let Some(local) = local.filter(|local| !matches!(local.value, Value::Signal))
                    {
                        (local.value, local.set_at_step) = (Value::Unknown(obstacle.clone()), step);
                    }
                    return;
                }
                _ => return,
            };
        }
    }

    fn local(&mut self, name: &str) -> Option<&mut Local<'a>> {
        self.locals.iter_mut().rev().find(|local| local.name == name)
    }

    fn initial_value(&mut self, variable: &Variable<'a>) -> Run<Value<'a>> {
        let Variable { line, name, declared, .. } = *variable;
        if declared.conversion == Conversion::Map {
            return Ok(Value::unknown(line, format!("`{name}` is a map; write it as an array")));
        }
        let Some(initial) = &variable.initial else { return Ok(Value::Unset) };
        let mut value = self.element(initial, declared.conversion)?;
        let mut sizes = Vec::new();
        for size in &variable.sizes {
            let size = size.as_ref().map(|size| self.evaluate(size)).transpose()?;
            sizes.push(size.and_then(|size| size.plain()).map(|size| size as usize));
        }
        if let Value::List(items) = &value {
            let is_flat = !items.iter().any(|item| matches!(item, Value::List(_)));
            value = match (&items[..], &sizes[..]) {
                ([only], []) => only.clone(),
                (_, &[_, Some(columns @ 1..)]) if is_flat => {
                    Value::List(items.chunks(columns).map(|row| Value::List(row.into())).collect())
                }
                _ => value,
            };
        }
        if !fills(&value, &sizes) {
            let cause = format!("the values of `{name}` do not match its declared size");
            return Ok(Value::unknown(line, cause));
        }
        Ok(value)
    }

    fn element(&mut self, expression: &Expression<'a>, conversion: Conversion) -> Run<Value<'a>> {
        let Form::Braces(items) = &expression.form else {
            return Ok(self.evaluate(expression)?.converted(conversion, expression.line));
        };
        let mut values = Vec::new();
        for item in items {
            let value = self.step(item.line, |machine| machine.element(item, conversion))?;
            values.push(match (value, &item.form) {
                // `std::array` doubles its braces.
                (Value::List(inner), Form::Braces(_)) => match &inner[..] {
                    [only @ Value::List(_)] => only.clone(),
                    _ => Value::List(inner),
                },
                (Value::List(_), _) => Value::unknown(item.line, "write this row out in braces"),
                (value, _) => value,
            });
        }
        Ok(Value::List(values.into()))
    }
}

/// C++ pads a short initialiser with zeros, which no table means.
fn fills(value: &Value, sizes: &[Option<usize>]) -> bool {
    match (value, sizes) {
        (Value::List(items), [size, inner @ ..]) => {
            size.is_none_or(|size| size == items.len())
                && items.iter().all(|item| fills(item, inner))
        }
        (_, sizes) => sizes.is_empty(),
    }
}
