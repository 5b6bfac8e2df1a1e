//! Parses expressions.

use super::Parser;
use crate::formats::table_source::syntax::{Expression, Form, Parsed};
use crate::formats::table_source::tokens::{Class, Token};
use crate::formats::table_source::value::{Conversion, Quantity, Unit};

/// Binary operators, from the loosest to the tightest.
const PRECEDENCE: [&[&str]; 10] = [
    &["||", "or"],
    &["&&", "and"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<"],
    &["+", "-"],
    &["*", "/", "%"],
];

impl<'a> Parser<'_, 'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        self.nested(|parser| {
            let left = parser.binary(0)?;
            let line = left.line;
            let form = match parser.peek() {
                "?" => {
                    parser.at += 1;
                    let then = parser.expression_before(":")?;
                    Form::Choice(left.into(), then.into(), parser.expression()?.into())
                }
                sign @ ("=" | "+=" | "-=" | "*=" | "/=" | "%=") => {
                    parser.at += 1;
                    let operator = sign.strip_suffix('=').filter(|rest| !rest.is_empty());
                    Form::Assign {
                        operator,
                        target: left.into(),
                        value: parser.expression()?.into(),
                    }
                }
                _ => return Ok(left),
            };
            Ok(Expression { line, form })
        })
    }

    fn binary(&mut self, loosest: usize) -> Parsed<Expression<'a>> {
        let outer = self.nesting;
        let mut left = self.unary()?;
        loop {
            let (operator, line) = (self.peek(), self.line());
            let level = PRECEDENCE.iter().position(|level| level.contains(&operator));
            let Some(level) = level.filter(|&level| level >= loosest) else { break };
            self.at += 1;
            self.deepen()?;
            let right = self.binary(level + 1)?;
            left = Expression { line, form: Form::Binary(operator, left.into(), right.into()) };
        }
        self.nesting = outer;
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expression<'a>> {
        let (operator, line) = (self.peek(), self.line());
        let form = if let Some(conversion) = self.cast() {
            Form::Cast(conversion, self.nested(Self::unary)?.into())
        } else if matches!(operator, "-" | "+" | "!" | "*" | "&" | "++" | "--") {
            self.at += 1;
            let operand = self.nested(Self::unary)?;
            match operator {
                "++" | "--" => increment(operator, operand),
                _ => Form::Unary(operator, operand.into()),
            }
        } else {
            return self.postfix();
        };
        Ok(Expression { line, form })
    }

    /// Takes `(int)` or `(const Frame *)`.
    fn cast(&mut self) -> Option<Conversion> {
        let start = self.at;
        if self.eat("(") {
            let (target, names) = self.type_and_names();
            let is_number = names.iter().all(|name| Conversion::named(name).is_some());
            let is_pointer = matches!(self.tokens[self.at - 1].text, "*" | "&");
            if !names.is_empty() && (is_number || is_pointer) && self.eat(")") {
                return Some(target.conversion);
            }
        }
        self.at = start;
        None
    }

    fn postfix(&mut self) -> Parsed<Expression<'a>> {
        let mut object = self.primary()?;
        while let operator @ ("[" | "." | "->" | "++" | "--") = self.peek() {
            let line = self.line();
            self.at += 1;
            self.deepen()?;
            let form = match operator {
                "[" => Form::Index(object.into(), self.expression_before("]")?.into()),
                "." | "->" => self.member(object)?,
                _ => {
                    // `i++` is `++i - 1`.
                    let changed = Expression { line, form: increment(operator, object) };
                    let undo = if operator == "++" { "-" } else { "+" };
                    Form::Binary(undo, changed.into(), one(line))
                }
            };
            object = Expression { line, form };
        }
        Ok(object)
    }

    fn member(&mut self, mut object: Expression<'a>) -> Parsed<Form<'a>> {
        if matches!(object.form, Form::Name("this")) {
            return self.name_or_call();
        }
        let name = self.word().ok_or_else(|| self.unexpected())?;
        if name == "get" && self.peek() == "<" {
            // INET 4.6 writes `kHz(x).get()` as `x.get<kHz>()`.
            let unit = self.template_conversion().ok_or_else(|| self.unexpected())?;
            object = Expression { line: object.line, form: Form::Cast(unit, object.into()) };
        }
        let mut arguments = if self.eat("(") { self.list(")")? } else { Vec::new() };
        Ok(match name {
            "at" if arguments.len() == 1 => Form::Index(object.into(), arguments.remove(0).into()),
            _ => Form::Member { object: object.into(), name, arguments },
        })
    }

    fn template_conversion(&mut self) -> Option<Conversion> {
        self.template_arguments().iter().rev().find_map(|token| Conversion::named(token.text))
    }

    fn primary(&mut self) -> Parsed<Expression<'a>> {
        let token = *self.tokens.get(self.at).ok_or_else(|| self.unexpected())?;
        let form = match token.class {
            Class::Number => {
                let number = number(&token).ok_or_else(|| self.unexpected())?;
                self.at += 1;
                Form::Number(number)
            }
            Class::Quoted => {
                while self.tokens.get(self.at).is_some_and(|next| next.class == Class::Quoted) {
                    self.at += 1;
                }
                Form::Text(token.text)
            }
            _ if self.eat("(") => return self.expression_before(")"),
            _ if self.eat("{") => Form::Braces(self.list("}")?),
            _ => self.name_or_call()?,
        };
        Ok(Expression { line: token.line, form })
    }

    fn name_or_call(&mut self) -> Parsed<Form<'a>> {
        self.eat("::");
        let mut scope = None;
        let mut name = self.word().ok_or_else(|| self.unexpected())?;
        while self.eat("::") {
            scope = Some(name);
            name = self.word().ok_or_else(|| self.unexpected())?;
        }
        let conversion = if name.contains("_cast") {
            Some(self.template_conversion().unwrap_or_default())
        } else {
            Conversion::named(name)
        };
        let mut arguments = match self.peek() {
            "(" if self.eat("(") => self.list(")")?,
            "{" if conversion.is_some() && self.eat("{") => self.list("}")?,
            _ => return Ok(Form::Name(name)),
        };
        Ok(match conversion {
            Some(to) if arguments.len() == 1 => Form::Cast(to, arguments.remove(0).into()),
            _ => Form::Call { scope, name, arguments },
        })
    }

    fn list(&mut self, end: &str) -> Parsed<Vec<Expression<'a>>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(self.expression()?);
            if self.peek() != end {
                self.expect(",")?;
            }
        }
        Ok(items)
    }
}

fn one<'a>(line: u64) -> Box<Expression<'a>> {
    Box::new(Expression { line, form: Form::Number(Quantity::new(1.0, Unit::Integer)) })
}

fn increment<'a>(operator: &'a str, target: Expression<'a>) -> Form<'a> {
    Form::Assign { operator: Some(&operator[..1]), value: one(target.line), target: target.into() }
}

fn number(token: &Token) -> Option<Quantity> {
    let text = token.text.replace('\'', "").to_ascii_lowercase();
    let digits = text.trim_end_matches(['u', 'l']);
    let integer = |digits, radix| {
        u32::from_str_radix(digits, radix).ok().map(|n| Quantity::new(n.into(), Unit::Integer))
    };
    let quantity = if let Some(hexadecimal) = digits.strip_prefix("0x") {
        integer(hexadecimal, 16)?
    } else if !digits.contains(['.', 'e']) {
        integer(digits, if digits.starts_with('0') { 8 } else { 10 })?
    } else if let Some(single) = digits.strip_suffix('f') {
        Quantity::new(single.parse::<f32>().ok()?.into(), Unit::Real)
    } else {
        Quantity::new(digits.parse().ok()?, Unit::Real)
    };
    Some(Quantity { literal: Some((token.line, token.offset)), ..quantity })
}
