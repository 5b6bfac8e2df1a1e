//! Splits C++ text into tokens, without its comments.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till, take_until, take_while1};
use nom::character::complete::{anychar, char, none_of, one_of, satisfy};
use nom::combinator::{fail, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::Remark;

/// Operators of several characters. `>>` is missing because it also closes two templates.
const OPERATORS: [&str; 19] = [
    "<<=", "::", "->", "++", "--", "<<", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::formats) enum Class {
    Word,
    Number,
    Quoted,
    Symbol,
    LineEnd,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::formats) struct Token<'a> {
    pub(in crate::formats) class: Class,
    pub(in crate::formats) text: &'a str,
    pub(super) line: u64,
    /// The byte offset in the file, which tells equal tokens apart.
    pub(super) offset: usize,
    /// The line of the enclosing `#if` or `#else` that the file alone does not decide.
    pub(super) undecided: Option<u64>,
}

/// The tokens of a text whose lines end in `\n`.
pub(in crate::formats) fn tokenise(source: &str) -> Result<Vec<Token<'_>>, Remark> {
    let mut tokens = Vec::new();
    let (mut rest, mut line) = (source, 1);
    while !rest.is_empty() {
        let (after, class) =
            lexeme(rest).map_err(|_| Remark::new(line, "this comment or string never ends"))?;
        let text = &rest[..rest.len() - after.len()];
        if let Some(class) = class {
            let offset = source.len() - rest.len();
            tokens.push(Token { class, text, line, offset, undecided: None });
        }
        line += text.matches('\n').count() as u64;
        rest = after;
    }
    Ok(tokens)
}

/// The class of the next token, or `None` for a comment or a blank.
fn lexeme(input: &str) -> IResult<&str, Option<Class>> {
    if input.starts_with("/*") {
        return value(None, (tag("/*"), take_until("*/"), tag("*/"))).parse(input);
    }
    if input.starts_with("R\"") {
        return value(Some(Class::Quoted), raw_string).parse(input);
    }
    alt((
        value(Some(Class::LineEnd), char('\n')),
        value(None, take_while1(|c: char| c.is_whitespace() && c != '\n')),
        value(None, tag("\\\n")),
        value(None, (tag("//"), many0_count(alt((is_not("\\\n"), tag("\\\n"), tag("\\")))))),
        value(Some(Class::Number), number),
        value(Some(Class::Word), take_while1(is_word_character)),
        value(Some(Class::Quoted), alt((quoted('"', "\"\\\n"), quoted('\'', "'\\\n")))),
        // A lone quote is no error yet, for the prose that `#if 0` blocks often hold.
        value(Some(Class::Symbol), (one_of("\"'"), take_till(|c| c == '\n'))),
        value(Some(Class::Symbol), alt((operator, recognize(anychar)))),
    ))
    .parse(input)
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn number(input: &str) -> IResult<&str, &str> {
    let continuation = alt((
        recognize((one_of("eE"), one_of("+-"))),
        recognize((opt(char('\'')), satisfy(|c| is_word_character(c) || c == '.'))),
    ));
    recognize((opt(char('.')), satisfy(|c| c.is_ascii_digit()), many0_count(continuation)))
        .parse(input)
}

fn quoted<'a>(
    quote: char,
    special: &'static str,
) -> impl Parser<&'a str, Output = usize, Error = nom::error::Error<&'a str>> {
    let character = alt((none_of(special), (char('\\'), anychar).map(|(_, escaped)| escaped)));
    delimited(char(quote), many0_count(character), char(quote))
}

fn raw_string(input: &str) -> IResult<&str, ()> {
    let (rest, fence) = delimited(tag("R\""), take_till(|c| c == '('), char('(')).parse(input)?;
    let end = format!("){fence}\"");
    value((), (take_until(end.as_str()), tag(end.as_str()))).parse(rest)
}

fn operator(input: &str) -> IResult<&str, &str> {
    match OPERATORS.into_iter().find(|operator| input.starts_with(operator)) {
        Some(operator) => tag(operator).parse(input),
        None => fail().parse(input),
    }
}

/// The index of the bracket that closes the one at `open`.
pub(super) fn closing(tokens: &[Token], open: usize) -> Option<usize> {
    let opener = tokens.get(open)?.text;
    let closer = match opener {
        "(" => ")",
        "[" => "]",
        _ => "}",
    };
    let mut depth = 0;
    let length = tokens[open..].iter().position(|token| {
        depth += i32::from(token.text == opener) - i32::from(token.text == closer);
        depth == 0
    })?;
    Some(open + length)
}

/// Splits a list at the commas that are outside all brackets.
pub(super) fn split_at_commas<'t, 'a>(tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let mut depth = 0;
    let parts = tokens.split(|token| {
        depth += i32::from(matches!(token.text, "(" | "[" | "{"));
        depth -= i32::from(matches!(token.text, ")" | "]" | "}"));
        depth == 0 && token.text == ","
    });
    parts.filter(|part| !part.is_empty()).collect()
}
