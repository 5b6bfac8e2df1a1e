//! The words and signs of an expression.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_till, take_till1, take_while, take_while1};
use nom::character::complete::{anychar, char, digit0, digit1, hex_digit1, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use super::c_numbers::is_space;
use super::value::ESCAPES;

/// Where the text comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// It is one expression and nothing else.
    Alone,
    /// It is NED source, whose keywords, arrows and properties end an expression.
    InNed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Integer,
    /// `nan` and `inf` too.
    Real,
    /// With its quotes and backslashes.
    Text,
    /// An operator, a bracket, a reserved word, or any character that belongs to nothing.
    Sign,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    /// All that follows.
    pub(super) rest: &'a str,
}

impl Token<'_> {
    #[inline]
    pub(super) fn is(&self, sign: &str) -> bool {
        self.kind == Kind::Sign && self.text.bytes().eq(sign.bytes())
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self.kind, Kind::Integer | Kind::Real)
    }
}

pub(crate) const NED_ARROWS: [&str; 3] = ["<-->", "-->", "<--"];
const LONG_SIGNS: [&str; 13] =
    ["<=>", "==", "!=", "<=", ">=", "=~", "&&", "||", "##", "<<", ">>", "::", ".."];
/// Those that can follow an expression, or open a block after one.
const NED_KEYWORDS: [&str; 8] =
    ["if", "for", "like", "parameters", "gates", "types", "submodules", "connections"];

/// The first token of `input`.
pub(super) fn first(input: &str, dialect: Dialect) -> Token<'_> {
    let input = match input.starts_with(|next| is_space(next) || next == '/') {
        true => gap(input).map_or(input, |(rest, _)| rest),
        false => input,
    };
    let mut number = alt((
        recognize((digit0, char('.'), digit1, opt(exponent))).map(|text| (Kind::Real, text)),
        recognize((digit1, exponent)).map(|text| (Kind::Real, text)),
        alt((recognize((tag_no_case("0x"), hex_digit1)), digit1)).map(|text| (Kind::Integer, text)),
    ));
    let token = match input.as_bytes().first() {
        Some(b'0'..=b'9' | b'.') => number.parse(input),
        Some(&quote @ (b'"' | b'\'')) => {
            quoted(quote.into()).map(|text| (Kind::Text, text)).parse(input)
        }
        _ => word(input, dialect).map(|(rest, text)| (rest, (kind_of_word(text, dialect), text))),
    };
    let token =
        token.or_else(|_| sign(input, dialect).map(|(rest, text)| (rest, (Kind::Sign, text))));
    match token {
        Ok((rest, (kind, text))) => Token { kind, text, rest },
        Err(_) => Token { kind: Kind::End, text: "", rest: input },
    }
}

fn gap(input: &str) -> IResult<&str, usize> {
    let comment = recognize((tag("//"), take_till(|next| next == '\n')));
    many0_count(alt((take_while1(is_space), comment))).parse(input)
}

fn exponent(input: &str) -> IResult<&str, &str> {
    recognize((one_of("eE"), opt(one_of("+-")), digit1)).parse(input)
}

/// OMNeT++ takes `a:b` for one name, also after `?` and in an object.
fn word(input: &str, dialect: Dialect) -> IResult<&str, &str> {
    let is_letter = move |next: char| match next {
        '$' | '@' => dialect == Dialect::Alone,
        _ => next.is_ascii_alphabetic() || next == '_' || !next.is_ascii(),
    };
    let part =
        || (satisfy(is_letter), take_while(move |next| is_letter(next) || next.is_ascii_digit()));
    recognize((part(), many0_count((char(':'), part())))).parse(input)
}

fn kind_of_word(word: &str, dialect: Dialect) -> Kind {
    match word {
        "nan" | "inf" => Kind::Real,
        "true" | "false" | "undefined" | "null" | "nullptr" => Kind::Sign,
        _ if dialect == Dialect::InNed && NED_KEYWORDS.contains(&word) => Kind::Sign,
        _ => Kind::Name,
    }
}

/// A text with its quotes. Only a backslash continues it on the next line.
pub(crate) fn quoted<'a>(
    quote: char,
) -> impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>> {
    let plain = take_till1(move |next| next == quote || matches!(next, '\\' | '\n'));
    let piece = alt((plain, recognize((char('\\'), anychar))));
    recognize((char(quote), many0_count(piece), char(quote)))
}

fn sign(input: &str, dialect: Dialect) -> IResult<&str, &str> {
    let arrows = NED_ARROWS.iter().filter(|_| dialect == Dialect::InNed);
    let may_be_long = input.starts_with(['<', '>', '-', '=', '!', '&', '|', '#', ':', '.']);
    let long =
        may_be_long.then(|| arrows.chain(&LONG_SIGNS).find(|sign| input.starts_with(**sign)));
    match long.flatten() {
        Some(sign) => tag(*sign).parse(input),
        None => recognize(anychar).parse(input),
    }
}

/// What a [`Kind::Text`] token stands for.
pub(super) fn unquote(token: &str) -> Result<String, String> {
    let (quote, mut rest) = token[..token.len() - 1].split_at(1);
    let mut bytes = Vec::new();
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let mut following = escaped.chars();
        let letter = following.next().unwrap_or('\n');
        rest = following.as_str();
        match ESCAPES.iter().find(|escape| escape.0 == letter) {
            Some(&(_, meant)) => bytes.push(meant as u8),
            None if letter == '\n' => {}
            None if quote.starts_with(letter) => bytes.push(letter as u8),
            None if letter == 'x' => {
                let digits;
                (digits, rest) =
                    rest.split_at(rest.bytes().take(2).take_while(u8::is_ascii_hexdigit).count());
                bytes.push(u8::from_str_radix(digits, 16).unwrap_or(0));
            }
            None => {
                return Err(format!("`\\{letter}` is no escape; in a path, write `/` or `\\\\`"));
            }
        }
    }
    bytes.extend(rest.bytes());
    // A C string ends there.
    bytes.truncate(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
    String::from_utf8(bytes)
        .map_err(|_| "`\\x` escapes that are not UTF-8 are not supported".into())
}
