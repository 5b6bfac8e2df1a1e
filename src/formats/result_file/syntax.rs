//! The grammar of all lines but samples, and the quoting of words.

use std::io::Write;

use nom::branch::alt;
use nom::bytes::complete::{is_not, take, take_till1, take_while_m_n};
use nom::character::complete::{char, space0, u64};
use nom::combinator::{all_consuming, not, opt};
use nom::multi::{fold_many0, many0};
use nom::sequence::{delimited, preceded, terminated};
use nom::{AsChar, IResult, Parser};

use super::assembler::Line;
use super::samples::Columns;
use super::{Bin, Label, number};
use crate::formats::source::utf8_or_latin1;

/// Each character that a backslash and a letter stand for.
const ESCAPES: [(u8, u8); 7] = [
    (0x08, b'b'),
    (0x0c, b'f'),
    (b'\n', b'n'),
    (b'\r', b'r'),
    (b'\t', b't'),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// Reads a line that is neither empty, a comment nor a sample.
pub(super) fn parse(line: &[u8]) -> Result<Line, String> {
    let (rest, keyword) = word(line).unwrap_or_default();
    let pair = || (text, text);
    let (operands, parsed) = match &keyword[..] {
        b"version" => ("NUMBER", whole(rest, integer.map(Line::Version))),
        b"run" => ("ID", whole(rest, text.map(Line::Run))),
        b"attr" => ("NAME VALUE", whole(rest, pair().map(Line::Attribute))),
        b"itervar" => ("NAME VALUE", whole(rest, pair().map(Line::Itervar))),
        b"config" | b"param" => ("KEY VALUE", whole(rest, pair().map(Line::Config))),
        b"par" => {
            let parameter = (label, text).map(|(label, value)| Line::Parameter(label, value));
            ("MODULE NAME VALUE", whole(rest, parameter))
        }
        b"scalar" => {
            let scalar = (label, real).map(|(label, value)| Line::Scalar(label, value));
            ("MODULE NAME NUMBER", whole(rest, scalar))
        }
        b"statistic" => ("MODULE NAME", whole(rest, label.map(Line::Statistic))),
        b"field" => ("NAME NUMBER", whole(rest, (text, real).map(Line::Field))),
        b"bin" => {
            let bin = (real, real).map(|(lower_edge, count)| Line::Bin(Bin { lower_edge, count }));
            ("EDGE COUNT", whole(rest, bin))
        }
        b"vector" => {
            let vector = (integer, label, columns);
            let vector = vector.map(|(id, label, columns)| Line::Vector(id, label, columns));
            ("ID MODULE NAME [ETV]", whole(rest, vector))
        }
        _ => return Err(format!("no line of a result file begins like {}", excerpt(line))),
    };
    let keyword = keyword.escape_ascii();
    parsed.ok_or_else(|| format!("expected `{keyword} {operands}`, found {}", excerpt(line)))
}

/// All words of a line, unless a quote is left open.
pub(crate) fn words_of_line(line: &str) -> Option<Vec<String>> {
    let mut words = all_consuming(terminated(many0(text), space0));
    words.parse(line.as_bytes()).ok().map(|(_, words)| words)
}

/// The start of a line, safe to show.
pub(crate) fn excerpt(line: &[u8]) -> String {
    const SHOWN_BYTES: usize = 120;
    let more = if line.len() > SHOWN_BYTES { "..." } else { "" };
    format!("{:?}{more}", utf8_or_latin1(&line[..line.len().min(SHOWN_BYTES)]))
}

fn whole<'a>(
    input: &'a [u8],
    operands: impl Parser<&'a [u8], Output = Line, Error = ()>,
) -> Option<Line> {
    all_consuming(terminated(operands, space0)).parse(input).ok().map(|(_, line)| line)
}

fn label(input: &[u8]) -> Parsed<'_, Label> {
    (text, text).map(|(module, name)| Label::new(module, name)).parse(input)
}

fn columns(input: &[u8]) -> Parsed<'_, Columns> {
    // Old files have a count here, or nothing.
    let named = word.map_opt(|letters| Columns::from_letters(&letters));
    named.or(opt(integer).map(|_| Columns::TIME_AND_VALUE)).parse(input)
}

fn integer(input: &[u8]) -> Parsed<'_, u64> {
    word.map_opt(|word| all_consuming(u64::<_, ()>).parse(&word[..]).ok().map(|(_, value)| value))
        .parse(input)
}

fn real(input: &[u8]) -> Parsed<'_, f64> {
    word.map_opt(|word| number::parse(&word)).parse(input)
}

fn text(input: &[u8]) -> Parsed<'_, String> {
    word.map(|word| utf8_or_latin1(&word)).parse(input)
}

fn word(input: &[u8]) -> Parsed<'_, Vec<u8>> {
    let bare = preceded(not(char('"')), take_till1(|byte| matches!(byte, b' ' | b'\t')))
        .map(<[u8]>::to_vec);
    preceded(space0, alt((bare, quoted))).parse(input)
}

fn quoted(input: &[u8]) -> Parsed<'_, Vec<u8>> {
    let piece = alt((is_not("\"\\").map(<[u8]>::to_vec), escape.map(|byte| vec![byte])));
    let pieces = fold_many0(piece, Vec::new, |mut word, piece| {
        word.extend(piece);
        word
    });
    delimited(char('"'), pieces, char('"')).parse(input)
}

fn escape(input: &[u8]) -> Parsed<'_, u8> {
    let code = preceded(char('x'), take_while_m_n(1, 2, AsChar::is_hex_digit))
        .map_opt(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
    let letter = take(1_usize).map(|letter: &[u8]| {
        ESCAPES.iter().find(|escape| escape.1 == letter[0]).map_or(letter[0], |escape| escape.0)
    });
    preceded(char('\\'), alt((code, letter))).parse(input)
}

/// Appends a keyword and its words, each in quotes if it needs them.
#[inline]
pub(super) fn write_words(out: &mut Vec<u8>, keyword: &str, words: &[&str]) {
    out.extend_from_slice(keyword.as_bytes());
    words.iter().for_each(|word| write_word(out, word.as_bytes()));
}

fn write_word(out: &mut Vec<u8>, word: &[u8]) {
    let is_escaped = |byte: u8| (byte < b' ') | (byte == 0x7F) | (byte == b'"') | (byte == b'\\');
    out.push(b' ');
    if !word.is_empty() && !has_any(word, |byte| is_escaped(byte) | (byte == b' ')) {
        return out.extend_from_slice(word);
    }
    out.push(b'"');
    if has_any(word, is_escaped) {
        word.iter().for_each(|&byte| write_escaped(out, byte));
    } else {
        out.extend_from_slice(word);
    }
    out.push(b'"');
}

/// Searches many bytes at a time. The last piece overlaps the one before it.
#[inline(always)]
fn has_any(word: &[u8], is_sought: impl Fn(u8) -> bool + Copy) -> bool {
    fn in_pieces<const SIZE: usize>(word: &[u8], is_sought: impl Fn(u8) -> bool) -> Option<bool> {
        let is_in =
            |piece: &[u8; SIZE]| piece.iter().fold(false, |any, &byte| any | is_sought(byte));
        Some(is_in(word.last_chunk()?) || word.as_chunks().0.iter().any(is_in))
    }
    let in_long = in_pieces::<16>(word, is_sought).or_else(|| in_pieces::<8>(word, is_sought));
    in_long.unwrap_or_else(|| word.iter().any(|&byte| is_sought(byte)))
}

fn write_escaped(out: &mut Vec<u8>, byte: u8) {
    match ESCAPES.iter().find(|escape| escape.0 == byte) {
        Some(&(_, letter)) => out.extend([b'\\', letter]),
        // Writing to a `Vec` cannot fail.
        None if byte.is_ascii_control() => drop(write!(out, "\\x{byte:02X}")),
        None => out.push(byte),
    }
}

pub(crate) fn line_of_words(keyword: &str, words: &[&str]) -> String {
    let mut line = Vec::new();
    write_words(&mut line, keyword, words);
    String::from_utf8_lossy(&line).into_owned()
}

/// Appends a line for each name and value.
#[inline]
pub(super) fn write_pairs(out: &mut Vec<u8>, keyword: &str, pairs: &[(String, String)]) {
    for (name, value) in pairs {
        write_words(out, keyword, &[name, value]);
        out.push(b'\n');
    }
}
