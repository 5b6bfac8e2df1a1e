//! The syntax of `${...}` in a value, and of `$name` inside that, a constraint or a run filter.

use nom::branch::alt;
use nom::bytes::complete::{take_while, take_while1};
use nom::character::complete::{char, satisfy};
use nom::combinator::{all_consuming, not, recognize};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::syntax::{quoted, trim};
use crate::formats::expression::c_numbers::is_space;

/// A stretch of a value.
pub(crate) enum Piece<'a> {
    Text(&'a str),
    /// `${name}`
    Reference(&'a str),
    /// `${name = values ! other}`, in which only the values are required.
    Iteration {
        name: Option<&'a str>,
        values: &'a str,
        parallel_to: Option<&'a str>,
    },
}

/// One of an iteration's comma-separated values.
#[derive(Debug, Clone)]
pub(crate) enum Item {
    Text(String),
    /// `from..to step step`
    Range([String; 3]),
}

/// Whether a name of a variable or a section may hold this character.
pub(crate) fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii()
}

pub(crate) fn is_one_string(value: &str) -> bool {
    all_consuming(quoted('"')).parse(value).is_ok()
}

pub(crate) fn pieces(value: &str) -> Result<Vec<Piece<'_>>, String> {
    // OMNeT++ looks for these two up to the end of the value, not of the braces.
    let (last_comma, last_bang) = (value.rfind(','), value.rfind('!'));
    let mut pieces = Vec::new();
    let mut rest = value;
    while let Some((text, opened)) = rest.split_once("${") {
        let start = value.len() - opened.len();
        let (inside, after) = split_outside_brackets(opened, '}')?;
        rest = after.ok_or("a `${` has no `}`")?;
        let has_last_bang = last_bang.is_some_and(|at| at < start + inside.len());
        let comma_follows = last_comma.is_some_and(|at| at >= start);
        pieces.extend([Piece::Text(text), braced(inside, comma_follows, has_last_bang)?]);
    }
    pieces.push(Piece::Text(rest));
    Ok(pieces)
}

fn braced(inside: &str, comma_follows: bool, has_last_bang: bool) -> Result<Piece<'_>, String> {
    let (name, values) = match spaced_name(inside) {
        Ok(("", name)) => return Ok(Piece::Reference(name)),
        Ok((after, name)) => match equals_sign(after) {
            Ok((values, _)) => (Some(name), values),
            Err(_) if comma_follows => (None, inside),
            Err(_) => return Err(format!("expected `=` or `}}` after `${{{name}`")),
        },
        Err(_) => (None, inside.trim_start_matches(is_space)),
    };
    let parallel = values.rsplit_once('!').filter(|_| has_last_bang).and_then(|(values, other)| {
        all_consuming(spaced_name).parse(other).ok().map(|(_, other)| (values, Some(other)))
    });
    match (name, parallel.unwrap_or((values, None))) {
        (Some(name), ("", _)) => Ok(Piece::Reference(name)),
        (None, ("", _)) => Err("a `${}` has neither a name nor values".into()),
        (name, (values, parallel_to)) => Ok(Piece::Iteration { name, values, parallel_to }),
    }
}

fn spaced_name(input: &str) -> IResult<&str, &str> {
    let name = recognize((not(satisfy(|c| c.is_ascii_digit())), take_while1(is_name_character)));
    delimited(take_while(is_space), name, take_while(is_space)).parse(input)
}

fn equals_sign(input: &str) -> IResult<&str, ()> {
    preceded(char('='), not(char('='))).parse(input)
}

pub(crate) fn items(values: &str) -> Result<Vec<Item>, String> {
    let mut items = Vec::new();
    let mut rest = Some(values);
    while let Some(text) = rest {
        let item;
        (item, rest) = split_outside_brackets(text, ',')?;
        let item = trim(item);
        // Two dots make a range even inside quotes.
        match item.split_once("..") {
            Some((from, end)) => {
                let (to, step) = split_at_step(end).unwrap_or((end, "1"));
                items.push(Item::Range([from, to, step].map(Into::into)));
            }
            None if item.is_empty() => {}
            None => items.push(Item::Text(item.into())),
        }
    }
    Ok(items)
}

fn split_at_step(text: &str) -> Option<(&str, &str)> {
    text.match_indices("step")
        .map(|(at, word)| (&text[..at], &text[at + word.len()..]))
        .find(|(to, step)| !to.ends_with(is_name_character) && !step.starts_with(is_name_character))
}

/// The text before the first `delimiter` outside quotes and brackets, and any text after it.
fn split_outside_brackets(text: &str, delimiter: char) -> Result<(&str, Option<&str>), String> {
    let mut closers = Vec::new();
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let mut after = &rest[c.len_utf8()..];
        match c {
            _ if c == delimiter && closers.is_empty() => {
                return Ok((&text[..text.len() - rest.len()], Some(after)));
            }
            '"' | '\'' => {
                let unclosed = |_| format!("a `{c}` in `${{...}}` is not closed");
                (after, _) = quoted(c).parse(rest).map_err(unclosed)?;
            }
            '(' => closers.push(')'),
            '[' => closers.push(']'),
            '{' => closers.push('}'),
            ')' | ']' | '}' if closers.pop() != Some(c) => {
                return Err(format!("the brackets in `${{...}}` do not pair up at a `{c}`"));
            }
            _ => {}
        }
        rest = after;
    }
    closers.pop().map_or(Ok((text, None)), |c| Err(format!("a `{c}` is missing in `${{...}}`")))
}

/// A `$name` or a `${name}`, with the text on each side of it.
pub(crate) struct Mention<'a> {
    pub(crate) before: &'a str,
    pub(crate) name: &'a str,
    pub(crate) braced: bool,
    pub(crate) after: &'a str,
}

/// Each mention's `before` reaches back to the one before it.
pub(crate) fn mentions(text: &str) -> impl Iterator<Item = Mention<'_>> {
    std::iter::successors(first_mention(text), |mention| first_mention(mention.after))
}

fn first_mention(text: &str) -> Option<Mention<'_>> {
    let name = || take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '@');
    text.match_indices('$').find_map(|(at, _)| {
        let braced = delimited(char('{'), name(), char('}')).map(|name| (name, true));
        let parsed: IResult<_, _, ()> =
            alt((braced, name().map(|name| (name, false)))).parse(&text[at + 1..]);
        let (after, (name, braced)) = parsed.ok()?;
        Some(Mention { before: &text[..at], name, braced, after })
    })
}

/// Doubles each lone `=`, which constraints and run filters take for `==`.
pub(crate) fn with_doubled_equals(expression: &str) -> String {
    let mut doubled = String::with_capacity(expression.len());
    let mut rest = expression;
    while let Some(c) = rest.chars().next() {
        let length = match c {
            '"' | '\'' => quoted(c).parse(rest).map_or(rest.len(), |(_, string)| string.len()),
            '=' | '!' | '<' | '>' if rest[1..].starts_with('=') => 2,
            '=' if !rest.starts_with("=~") => {
                doubled.push('=');
                1
            }
            _ => c.len_utf8(),
        };
        doubled.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    doubled
}
