//! The words of a NED file.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_while, take_while1};
use nom::character::complete::{anychar, char, satisfy};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::{Formula, Name, Properties};
use crate::formats::expression::{Expression, quoted};
use crate::formats::source::Source;
use crate::formats::{InputError, Location};

pub(super) type Parsed<T> = Result<T, InputError>;

/// A place in a file, always at the start of a word.
pub(super) struct Cursor<'a> {
    source: &'a Source,
    line_ends: Vec<usize>,
    last_word_end: usize,
    pub(super) rest: &'a str,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        let line_ends = memchr::memchr_iter(b'\n', source.text.as_bytes()).collect();
        let last_word_end = source.text.trim_end().len();
        Self { source, line_ends, last_word_end, rest: after_blanks(&source.text) }
    }

    pub(super) fn location(&self) -> Location {
        self.location_of(self.rest)
    }

    fn location_of(&self, rest: &str) -> Location {
        // The end of the file belongs to its last line that has something on it.
        let offset = (self.source.text.len() - rest.len()).min(self.last_word_end);
        self.source.file.at_line(self.line_ends.partition_point(|&end| end < offset) as u64 + 1)
    }

    pub(super) fn expected(&self, wanted: &str) -> InputError {
        let found = match self.rest.split_whitespace().next() {
            Some(word) => format!("`{}`", word.chars().take(30).collect::<String>().escape_debug()),
            None => "the end of the file".to_owned(),
        };
        self.location().error(format!("expected {wanted}, found {found}"))
    }

    fn take<T>(&mut self, mut parser: impl FnMut(&'a str) -> IResult<&'a str, T>) -> Option<T> {
        let (rest, taken) = parser(self.rest).ok()?;
        self.rest = after_blanks(rest);
        Some(taken)
    }

    #[inline]
    pub(super) fn at(&self, symbol: &str) -> bool {
        self.rest.as_bytes().first() == symbol.as_bytes().first() && self.rest.starts_with(symbol)
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        self.at(symbol) && self.take(tag(symbol)).is_some()
    }

    pub(super) fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// Ends a statement. A missing semicolon is reported where it belongs, not at the next word.
    pub(super) fn end(&mut self, statement: &Location) -> Parsed<()> {
        self.expect(";").map_err(|error| statement.error(error.cause))
    }

    pub(super) fn at_keyword(&self, keyword: &str) -> bool {
        self.at(keyword) && !self.rest[keyword.len()..].starts_with(continues_word)
    }

    pub(super) fn keyword(&mut self, keyword: &str) -> bool {
        self.at_keyword(keyword) && self.eat(keyword)
    }

    /// The meaning of the next word, if it is one of these.
    pub(super) fn one_of<T: Copy>(&mut self, keywords: &[(&str, T)]) -> Option<T> {
        keywords.iter().find(|(keyword, _)| self.keyword(keyword)).map(|&(_, meaning)| meaning)
    }

    fn located(
        &mut self,
        wanted: &str,
        parser: impl FnMut(&'a str) -> IResult<&'a str, &'a str>,
    ) -> Parsed<Name> {
        let location = self.location();
        let text = self.take(parser).ok_or_else(|| self.expected(wanted))?;
        Ok(Name { text: text.to_owned(), location })
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        self.located("a name", word)
    }

    pub(super) fn dotted_name(&mut self) -> Parsed<Name> {
        let more = |text| many0_count(preceded(char('.'), word)).parse(text);
        self.located("a name", |text| recognize((word, more)).parse(text))
    }

    /// A name that may have wildcards and indices.
    pub(super) fn pattern(&mut self, wanted: &str) -> Parsed<Name> {
        let plain = |text| {
            take_while1(|c| continues_word(c) || matches!(c, '*' | '.' | '$' | '[' | ']'))(text)
        };
        let range = |text| {
            let inside = take_while1(|c: char| c.is_ascii_digit() || c == '.');
            delimited(char('{'), inside, char('}')).parse(text)
        };
        let piece = move |text| alt((plain, range)).parse(text);
        self.located(wanted, |text| recognize((piece, many0_count(piece))).parse(text))
    }

    pub(super) fn formula(&mut self) -> Parsed<Formula> {
        let location = self.location();
        let (expression, rest) = Expression::parse_prefix(self.rest).map_err(|error| {
            self.location_of(self.rest.get(error.offset..).unwrap_or(self.rest)).error(error.cause)
        })?;
        let text = self.rest[..self.rest.len() - rest.len()].trim().to_owned();
        self.rest = after_blanks(rest);
        Ok(Formula { expression, text, location })
    }

    /// The formula of `<...> like`, whose closing bracket would pass for an operator.
    pub(super) fn formula_before_like(&mut self) -> Parsed<Formula> {
        let mut rest = self.rest;
        let is_end = |rest: &str| {
            let after = rest.strip_prefix('>').map(after_blanks);
            after.is_some_and(|after| word(after).is_ok_and(|(_, word)| word == "like"))
        };
        while !is_end(rest) {
            let step = alt((quoted('"'), recognize(satisfy(|c| c != ';')))).parse(rest);
            rest = after_blanks(step.map_err(|_| self.expected("`> like` after the type"))?.0);
        }
        let formula = Formula::parse(&self.rest[..self.rest.len() - rest.len()], &self.location())?;
        self.rest = rest;
        Ok(formula)
    }

    /// `[formula]`, if it is there.
    pub(super) fn index(&mut self) -> Parsed<Option<Formula>> {
        if !self.eat("[") {
            return Ok(None);
        }
        let index = self.formula()?;
        self.expect("]").map(|()| Some(index))
    }

    /// Adds all properties that stand here.
    pub(super) fn properties(&mut self, properties: &mut Properties) -> Parsed<()> {
        while self.eat("@") {
            let name =
                |text| take_while1(|c| continues_word(c) || matches!(c, ':' | '.' | '-'))(text);
            let index = |text| opt(delimited(char('['), is_not("]\n"), char(']'))).parse(text);
            let name = self.located("a property", |text| recognize((name, index)).parse(text))?;
            let values = if self.at("(") { self.property_values()? } else { Vec::new() };
            properties.0.push((name.text, values));
        }
        Ok(())
    }

    fn property_values(&mut self) -> Parsed<Vec<String>> {
        let (mut values, mut value) = (Vec::new(), String::new());
        let (mut rest, mut depth) = (&self.rest[1..], 0_usize);
        loop {
            let is_plain =
                |c| !matches!(c, '"' | ',' | ';' | '(' | ')' | '[' | ']' | '{' | '}' | '\\');
            let (after, piece) = alt((take_while1(is_plain), quoted('"'), recognize(anychar)))
                .parse(rest)
                .map_err(|_| self.location().error("this property's `(` is never closed"))?;
            rest = after;
            match piece {
                ")" | "," | ";" if depth == 0 => {
                    values.push(std::mem::take(&mut value).trim().to_owned());
                    if piece == ")" {
                        self.rest = after_blanks(rest);
                        return Ok(values);
                    }
                    continue;
                }
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            let inside = piece.strip_prefix('"').and_then(|piece| piece.strip_suffix('"'));
            match inside.unwrap_or(piece) {
                text if text.contains('\n') => value.push_str(&text.replace("\\\n", "")),
                text => value.push_str(text),
            }
        }
    }
}

fn continues_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii() && !c.is_whitespace()
}

fn word(text: &str) -> IResult<&str, &str> {
    let first = satisfy(|c| continues_word(c) && !c.is_ascii_digit());
    recognize((first, take_while(continues_word))).parse(text)
}

fn after_blanks(text: &str) -> &str {
    let mut rest = text.trim_ascii_start();
    while rest.starts_with("//") {
        let end = memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len());
        rest = rest[end..].trim_ascii_start();
    }
    rest
}
