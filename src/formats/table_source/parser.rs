//! Parses declarations and statements.

mod expressions;

use super::Remark;
use super::syntax::{Definition, Expression, Form, Parsed, Statement, Type, Variable};
use super::tokens::{Class, Token, split_at_commas};
use super::value::{Conversion, Unit};

const MAX_NESTING: usize = 100;
const MAX_TEMPLATE_TOKENS: usize = 64;

/// Parses a function from the tokens before its name, between its parentheses and of its body.
pub(super) fn definition<'a>(
    head: &[Token<'a>],
    parameters: &[Token<'a>],
    body: &[Token<'a>],
) -> Parsed<Definition<'a>> {
    let parameter = |tokens| {
        let (declared, names) = Parser::new(tokens).type_and_names();
        (if let [_, .., name] = names[..] { name } else { "" }, declared)
    };
    Ok(Definition {
        returns: Parser::new(head).type_and_names().0,
        parameters: split_at_commas(parameters).into_iter().map(parameter).collect(),
        body: Parser::new(body).statement()?,
    })
}

/// Parses a declaration outside functions, with its semicolon.
pub(super) fn variables<'a>(tokens: &[Token<'a>]) -> Parsed<Vec<Variable<'a>>> {
    let mut parser = Parser::new(tokens);
    parser.declaration()?.ok_or_else(|| parser.unexpected())
}

struct Parser<'t, 'a> {
    tokens: &'t [Token<'a>],
    at: usize,
    nesting: usize,
}

impl<'t, 'a> Parser<'t, 'a> {
    fn new(tokens: &'t [Token<'a>]) -> Self {
        Self { tokens, at: 0, nesting: 0 }
    }

    fn peek(&self) -> &'a str {
        self.tokens.get(self.at).map_or("", |token| token.text)
    }

    fn line(&self) -> u64 {
        self.tokens.get(self.at).or(self.tokens.last()).map_or(1, |token| token.line)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn word(&mut self) -> Option<&'a str> {
        let token = self.tokens.get(self.at).filter(|token| token.class == Class::Word)?;
        self.at += 1;
        Some(token.text)
    }

    fn unexpected(&self) -> Remark {
        let cause = match self.peek() {
            "" => "the code ends in the middle of a statement".to_owned(),
            "#" => "`#include` is not followed; paste the table here".to_owned(),
            text => format!("`{text:.40}` is not understood here"),
        };
        Remark::new(self.line(), cause)
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(Remark::new(self.line(), "the code is nested too deeply"));
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.nesting;
        self.deepen()?;
        let parsed = parse(self);
        self.nesting = outer;
        parsed
    }

    /// Takes `<...>` if it holds only types and sizes.
    fn template_arguments(&mut self) -> &'t [Token<'a>] {
        let rest = &self.tokens[self.at..];
        let mut depth = 0;
        for (index, token) in rest.iter().take(MAX_TEMPLATE_TOKENS).enumerate() {
            match token.text {
                "<" => depth += 1,
                _ if depth == 0 => break,
                ">" => depth -= 1,
                "::" | "," | "*" | "&" => {}
                _ if token.class == Class::Symbol => break,
                _ => {}
            }
            if depth == 0 {
                self.at += index + 1;
                return &rest[..index];
            }
        }
        &[]
    }

    /// Reads on as long as a type or a declared name could go on. The names are those of the
    /// type and then of the variable, without their scopes and without `const` and its like.
    fn type_and_names(&mut self) -> (Type, Vec<&'a str>) {
        let (mut declared, mut names, mut conversions) = (Type::default(), Vec::new(), Vec::new());
        loop {
            match self.word() {
                Some("const" | "constexpr") => declared.is_const = true,
                Some("static") => declared.is_static = true,
                Some("inline" | "virtual") => {}
                Some(_) if self.eat("::") => {}
                Some(name) => {
                    names.push(name);
                    let words = self.template_arguments().iter().map(|token| token.text);
                    conversions
                        .extend([name].into_iter().chain(words).filter_map(Conversion::named));
                }
                None if !names.is_empty() && (self.eat("*") || self.eat("&")) => {
                    declared.is_indirect = true;
                }
                None => break,
            }
        }
        declared.conversion = match conversions[..] {
            [Conversion::To(Unit::Integer), real @ Conversion::To(Unit::Real)] => real,
            [first, ..] => first,
            [] => Conversion::Keep,
        };
        (declared, names)
    }

    /// A declaration with its semicolon, or `None` with nothing taken.
    fn declaration(&mut self) -> Parsed<Option<Vec<Variable<'a>>>> {
        let start = self.at;
        let (declared, names) = self.type_and_names();
        let [_, .., mut name] = names[..] else {
            self.at = start;
            return Ok(None);
        };
        let mut variables = Vec::new();
        loop {
            variables.push(self.variable(name, declared)?);
            if self.eat(";") {
                return Ok(Some(variables));
            }
            self.expect(",")?;
            name = self.word().ok_or_else(|| self.unexpected())?;
        }
    }

    fn variable(&mut self, name: &'a str, declared: Type) -> Parsed<Variable<'a>> {
        let line = self.line();
        let mut sizes = Vec::new();
        while self.eat("[") {
            sizes.push(self.optional_expression("]")?);
        }
        let has_value = self.eat("=") || matches!(self.peek(), "(" | "{");
        let initial = has_value.then(|| self.expression()).transpose()?;
        Ok(Variable { line, name, declared, sizes, initial })
    }

    fn optional_expression(&mut self, end: &str) -> Parsed<Option<Expression<'a>>> {
        let expression = (self.peek() != end).then(|| self.expression()).transpose()?;
        self.expect(end)?;
        Ok(expression)
    }

    fn expression_before(&mut self, end: &str) -> Parsed<Expression<'a>> {
        let expression = self.expression()?;
        self.expect(end)?;
        Ok(expression)
    }

    fn condition(&mut self) -> Parsed<Expression<'a>> {
        self.expect("(")?;
        self.expression_before(")")
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        self.nested(|parser| {
            let keyword = parser.peek();
            parser.at += 1;
            match keyword {
                "{" => parser.rest_of_block(false).map(Statement::Block),
                "if" => parser.rest_of_if(),
                "switch" => {
                    let subject = parser.condition()?;
                    parser.expect("{")?;
                    Ok(Statement::Switch(subject, parser.rest_of_block(true)?))
                }
                "for" => parser.rest_of_for(),
                "while" => {
                    let condition = parser.condition()?;
                    Ok(Statement::Loop { condition, step: None, body: parser.statement()?.into() })
                }
                "break" => parser.expect(";").map(|()| Statement::Break),
                "continue" => parser.expect(";").map(|()| Statement::Continue),
                "return" => parser.expression_before(";").map(Statement::Return),
                "throw" => parser.expression_before(";").map(|_| Statement::Throw),
                _ => {
                    parser.at -= 1;
                    parser.simple_statement()
                }
            }
        })
    }

    fn simple_statement(&mut self) -> Parsed<Statement<'a>> {
        let upcoming = self.tokens[self.at..].iter().map(|token| token.text);
        let is_attribute = upcoming.take(3).eq(["[", "[", "fallthrough"]);
        match self.peek() {
            "goto" | "do" | "try" | "else" | "case" | "default" | "typedef" | "struct" | "enum" => {
                Err(self.unexpected())
            }
            first if is_attribute || matches!(first, ";" | "using" | "static_assert") => {
                while !matches!(self.peek(), ";" | "" | "=") {
                    self.at += 1;
                }
                self.expect(";").map(|()| Statement::Block(Vec::new()))
            }
            _ => match self.declaration()? {
                Some(variables) => Ok(Statement::Declare(variables)),
                None => self.expression_before(";").map(Statement::Evaluate),
            },
        }
    }

    fn rest_of_block(&mut self, is_switch: bool) -> Parsed<Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(if is_switch && (self.eat("case") || self.eat("default")) {
                Statement::Label(self.optional_expression(":")?)
            } else {
                self.statement()?
            });
        }
        Ok(statements)
    }

    fn rest_of_if(&mut self) -> Parsed<Statement<'a>> {
        let mut arms = Vec::new();
        let otherwise = loop {
            arms.push((self.condition()?, self.statement()?));
            if !self.eat("else") {
                break Statement::Block(Vec::new());
            }
            if !self.eat("if") {
                break self.statement()?;
            }
        };
        Ok(Statement::If { arms, otherwise: otherwise.into() })
    }

    fn rest_of_for(&mut self) -> Parsed<Statement<'a>> {
        self.expect("(")?;
        let start = self.simple_statement()?;
        let always = Expression { line: self.line(), form: Form::Name("true") };
        let condition = self.optional_expression(";")?.unwrap_or(always);
        let step = self.optional_expression(")")?;
        let body = self.statement()?.into();
        Ok(Statement::Block(vec![start, Statement::Loop { condition, step, body }]))
    }
}
