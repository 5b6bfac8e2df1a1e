//! Calls and references.

use super::{Parsed, Parser};
use crate::formats::expression::code::{Instruction, Name, Question};
use crate::formats::expression::tokens::Kind;
use crate::formats::expression::value::abridged;
use crate::formats::expression::{Unit, functions};

impl<'a> Parser<'a> {
    pub(super) fn operand(&mut self) -> Parsed {
        if self.take_if("[") {
            return self.array();
        } else if self.take_if("{") {
            return self.object();
        } else if self.next.kind != Kind::Name {
            return self.literal();
        }
        let name = self.name()?;
        if self.take_if("(") {
            match name {
                "sizeof" => self.enclosed_reference(Question::Sizeof),
                "exists" => self.enclosed_reference(Question::Exists),
                "expr" => self.unevaluated(),
                _ => self.call(name, 0),
            }
        } else if self.next.is("::") || self.opens_object() {
            self.object_of_class(name)
        } else {
            self.reference(name, Question::Value)
        }
    }

    pub(super) fn name(&mut self) -> Parsed<&'a str> {
        if self.next.kind != Kind::Name {
            return Err(self.expected("a name"));
        }
        if self.next.text.contains(':') {
            let name = abridged(self.next.text);
            let cause = format!("OMNeT++ reads `{name}` as one name; put a blank after the colon");
            return Err(self.error_at(self.next, cause));
        }
        Ok(self.take().text)
    }

    /// After the dot that follows a value. `x.f(y)` is `f(x, y)`.
    pub(super) fn member(&mut self) -> Parsed {
        let name = self.name()?;
        if self.take_if("(") {
            return self.call(name, 1);
        }
        self.fault(format!("`.{name}` does not follow the name of a module"));
        self.indexed(name).map(drop)
    }

    /// After the `(`.
    fn call(&mut self, name: &str, receivers: usize) -> Parsed {
        let mut count = receivers;
        if !self.next.is(")") {
            loop {
                self.expression()?;
                count += 1;
                if !self.take_if(",") {
                    break;
                }
            }
        }
        self.require(")")?;
        self.emit_call(name, count, receivers == 0);
        Ok(())
    }

    fn emit_call(&mut self, name: &str, count: usize, is_free: bool) {
        if let Some(function) = functions::find(name).filter(|function| function.accepts(count)) {
            return self.emit(Instruction::Call { function, count });
        }
        // `meter_per_sec(x)` and `watt_hour(x)` stand for `meter/sec` and `watt-hour`.
        let unit = Unit::new(&name.replace("_per_", "/").replace('_', "-"));
        if is_free && count == 1 && unit.is_known() {
            return self.emit(Instruction::InUnit(unit));
        }
        if is_free && functions::is_from_c(name) {
            self.fault(functions::explain(name, count));
        }
        self.emit(Instruction::WrongCall { name: name.to_owned(), count });
    }

    /// After `expr(`, which makes an object for C++ code to evaluate under rules of its own.
    fn unevaluated(&mut self) -> Parsed {
        let (start, fault) = (self.here(), self.output.fault.take());
        self.expression()?;
        self.output.code.truncate(start);
        self.output.fault = fault;
        self.emit(Instruction::Unsupported("expr()".into()));
        self.require(")")
    }

    fn object_of_class(&mut self, mut class: &'a str) -> Parsed {
        while self.take_if("::") {
            class = self.name()?;
        }
        self.require("{")?;
        self.object()?;
        self.emit(Instruction::Unsupported(format!("an object of the C++ class `{class}`")));
        Ok(())
    }

    fn enclosed_reference(&mut self, question: Question) -> Parsed {
        let first = self.name()?;
        self.reference(first, question)?;
        self.require(")")
    }

    fn reference(&mut self, first: &str, question: Question) -> Parsed {
        let mut path = vec![self.indexed(first)?];
        while self.next.is(".") && !self.after(self.after(self.next)).is("(") {
            self.take();
            let name = self.name()?;
            path.push(self.indexed(name)?);
        }
        self.emit_reference(path, question);
        Ok(())
    }

    fn indexed(&mut self, name: &str) -> Parsed<Name> {
        let is_indexed = self.take_if("[");
        if is_indexed {
            self.expression()?;
            self.require("]")?;
        }
        Ok(Name { text: name.to_owned(), is_indexed })
    }

    fn emit_reference(&mut self, mut path: Vec<Name>, mut question: Question) {
        let last = path.last().filter(|last| question == Question::Value && !last.is_indexed);
        question = match last.map(|last| last.text.as_str()) {
            Some("index") => Question::Index,
            Some("typename") => Question::Typename,
            _ => question,
        };
        if !is_well_formed(question, &path) {
            let spelt = |name: &Name| name.text.clone() + if name.is_indexed { "[]" } else { "" };
            let path = abridged(&path.iter().map(spelt).collect::<Vec<_>>().join("."));
            self.fault(format!("OMNeT++ takes no reference of the form `{path}` here"));
        }
        if matches!(question, Question::Index | Question::Typename) {
            path.pop();
        }
        self.emit(Instruction::Lookup(question, path));
    }
}

/// After an optional `this` or `parent`, a path reaches no further than into a submodule.
fn is_well_formed(question: Question, path: &[Name]) -> bool {
    let is_qualifier = |name: &Name| matches!(name.text.as_str(), "this" | "parent");
    let names = match path {
        [first, names @ ..] if is_qualifier(first) && !first.is_indexed => names,
        names => names,
    };
    let has_shape = match names {
        [] => matches!(question, Question::Sizeof | Question::Exists),
        [only] => !only.is_indexed || (question == Question::Exists && path.len() == 2),
        [_, last] => !last.is_indexed && !matches!(question, Question::Index | Question::Typename),
        _ => false,
    };
    has_shape && !names.iter().any(is_qualifier)
}
