//! OMNeT++'s wildcard patterns, such as `**.loRaNodes[0..9].app[*].data*`.

mod index;

use std::ops::RangeInclusive;

use nom::branch::alt;
use nom::bytes::complete::{tag, take};
use nom::character::complete::{char, digit0};
use nom::combinator::{not, opt, value};
use nom::multi::many0;
use nom::sequence::{delimited, preceded, separated_pair};
use nom::{IResult, Parser};

pub(crate) use index::Index;

/// A pattern for a whole dotted path. Like OMNeT++'s, it looks at bytes, and case matters.
#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    pieces: Vec<Piece>,
    /// False if it has nothing but stars and text without digits.
    may_see_digits: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Piece {
    Literal(Vec<u8>),
    /// `{a-f}`, `{^a-f}`, and `?`, which is `{^.}`.
    OneOf {
        ranges: Vec<RangeInclusive<u8>>,
        negated: bool,
    },
    /// `{3..5}`, and the inside of `[3..5]`. It takes all the digits there are.
    Number(RangeInclusive<u64>),
    /// `*` and `**`.
    Any {
        crosses_dots: bool,
    },
}

impl Pattern {
    pub(crate) fn new(text: &str) -> Result<Self, String> {
        let may_see_digits = text.bytes().any(|byte| matches!(byte, b'0'..=b'9' | b'?' | b'{'))
            || text.as_bytes().windows(2).any(|pair| pair == b"..");
        let mut pattern = Self { pieces: Vec::with_capacity(4), may_see_digits };
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let plain = plain_length(rest);
            if plain > 0 {
                pattern.push(Piece::Literal(rest[..plain].into()));
                rest = &rest[plain..];
                continue;
            }
            if let [b'*', after @ ..] = rest {
                rest = after.strip_prefix(b"*").unwrap_or(after);
                pattern.push(Piece::Any { crosses_dots: rest.len() < after.len() });
                continue;
            }
            // A backslash does not keep an index range from being one.
            if let Ok((after, range)) =
                preceded(opt(char('\\')), number_range('[', ']')).parse(rest)
            {
                pattern.push(Piece::Literal(vec![b'[']));
                pattern.push(Piece::Number(range));
                pattern.push(Piece::Literal(vec![b']']));
                rest = after;
                continue;
            }
            let (after, piece) = piece(rest).map_err(|_| match rest[0] {
                b'{' => format!("a `{{` in the pattern `{text}` is not closed"),
                _ => format!("the pattern `{text}` ends in a backslash"),
            })?;
            pattern.push(piece);
            rest = after;
        }
        Ok(pattern)
    }

    fn push(&mut self, piece: Piece) {
        match (self.pieces.last_mut(), piece) {
            (Some(Piece::Literal(last)), Piece::Literal(more)) => last.extend(more),
            (Some(Piece::Any { crosses_dots: last }), Piece::Any { crosses_dots }) => {
                *last |= crosses_dots;
            }
            (_, piece) => self.pieces.push(piece),
        }
    }

    /// Some of the [`words`] that every matching text has.
    fn whole_words(&self) -> impl Iterator<Item = &[u8]> {
        let literals = self.pieces.iter().enumerate().filter_map(|(at, piece)| match piece {
            Piece::Literal(bytes) => Some((at, bytes)),
            _ => None,
        });
        literals.flat_map(|(at, bytes)| {
            // A word beside a wildcard may be only a part of one.
            let mut words = words(bytes);
            if at > 0 {
                words.next();
            }
            if at + 1 < self.pieces.len() {
                words.next_back();
            }
            words.filter(|word| !word.is_empty())
        })
    }

    /// False only if the pattern treats `text` as it does with any other numbers in its brackets,
    /// except in those after a name that `is_fixed`.
    pub(crate) fn heeds_indices_of(&self, text: &str, is_fixed: &dyn Fn(&[u8]) -> bool) -> bool {
        let is_met = |word| is_number(word) || find(word, text.as_bytes()).is_some();
        self.may_see_digits && self.whole_words().all(is_met) && self.sees_digits(is_fixed)
    }

    /// False if it heeds no index in any text.
    pub(crate) fn may_see_digits(&self) -> bool {
        self.may_see_digits
    }

    fn sees_digits(&self, is_fixed: &dyn Fn(&[u8]) -> bool) -> bool {
        self.pieces.iter().any(|piece| match piece {
            Piece::Literal(bytes) => spells_open_number(bytes, is_fixed),
            Piece::OneOf { .. } | Piece::Number(_) => true,
            Piece::Any { .. } => false,
        })
    }

    /// Takes time in proportion to the text's length times the pattern's, at worst.
    pub(crate) fn matches(&self, text: &str) -> bool {
        let (mut pieces, mut text) = (self.pieces.as_slice(), text.as_bytes());
        if let [Piece::Literal(start), others @ ..] = pieces {
            let fits = text.first() == start.first();
            let Some(rest) = fits.then(|| text.strip_prefix(start.as_slice())).flatten() else {
                return false;
            };
            (pieces, text) = (others, rest);
        }
        // Digits at the end could belong to a number range before them.
        if let [others @ .., Piece::Literal(end)] = pieces
            && !end[0].is_ascii_digit()
        {
            let fits = text.last() == end.last();
            let Some(rest) = fits.then(|| text.strip_suffix(end.as_slice())).flatten() else {
                return false;
            };
            (pieces, text) = (others, rest);
        }
        match pieces {
            [] => text.is_empty(),
            [Piece::Any { crosses_dots }] => *crosses_dots || !text.contains(&b'.'),
            _ => match_at_first_places(pieces, text)
                .unwrap_or_else(|| matches_backwards(pieces, text)),
        }
    }
}

/// Looks for each literal at its first place. None if a later place, or another kind of piece,
/// could decide.
fn match_at_first_places(mut pieces: &[Piece], mut text: &[u8]) -> Option<bool> {
    let mut fits = true;
    loop {
        match pieces {
            [Piece::Any { crosses_dots }] => {
                return (fits && (*crosses_dots || !text.contains(&b'.'))).then_some(true);
            }
            [Piece::Any { crosses_dots }, Piece::Literal(literal), rest @ ..] => {
                let Some(at) = find(literal, text) else { return Some(false) };
                fits &= *crosses_dots || !text[..at].contains(&b'.');
                (pieces, text) = (rest, &text[at + literal.len()..]);
            }
            _ => return None,
        }
    }
}

/// Both are too short for a searcher to pay.
fn find(literal: &[u8], text: &[u8]) -> Option<usize> {
    let middle = literal.len() / 2;
    let marks =
        text.get(middle..)?.iter().enumerate().filter(|(_, byte)| **byte == literal[middle]);
    marks.map(|(at, _)| at).find(|&at| text[at] == literal[0] && text[at..].starts_with(literal))
}

fn is_number(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(u8::is_ascii_digit)
}

/// Whether a literal has a number, other than as the index in `.name[7` of a name that `is_fixed`.
fn spells_open_number(literal: &[u8], is_fixed: &dyn Fn(&[u8]) -> bool) -> bool {
    literal.iter().any(u8::is_ascii_digit)
        && literal.split(|&byte| byte == b'.').enumerate().any(|(place, step)| {
            let name = step.split(|&byte| byte == b'[').next().unwrap_or(step);
            let is_pinned = place > 0 && !words(name).any(is_number) && is_fixed(name);
            !is_pinned && words(step).any(is_number)
        })
}

/// The names and indices in a path.
pub(crate) fn words(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    path.split(|byte| matches!(byte, b'.' | b'[' | b']'))
}

/// Keeps, for each place in the text, whether the pieces seen so far match from there to the end.
fn matches_backwards(pieces: &[Piece], text: &[u8]) -> bool {
    let (mut short, mut long) = ([false; 128], Vec::new());
    let matches_from = short.get_mut(..=text.len()).unwrap_or_else(|| {
        long.resize(text.len() + 1, false);
        &mut long
    });
    matches_from[text.len()] = true;
    for piece in pieces.iter().rev() {
        if let Piece::Any { crosses_dots } = piece {
            for (at, &byte) in text.iter().enumerate().rev() {
                matches_from[at] |= matches_from[at + 1] && (*crosses_dots || byte != b'.');
            }
            continue;
        }
        for at in 0..=text.len() {
            let length = piece.length_at_start_of(&text[at..]);
            matches_from[at] = length.is_some_and(|length| matches_from[at + length]);
        }
        if !matches_from.contains(&true) {
            return false;
        }
    }
    matches_from[0]
}

impl Piece {
    fn length_at_start_of(&self, text: &[u8]) -> Option<usize> {
        let first = text.first()?;
        match self {
            Self::Literal(bytes) => {
                (bytes[0] == *first && text.starts_with(bytes)).then_some(bytes.len())
            }
            Self::OneOf { ranges, negated } => {
                (ranges.iter().any(|range| range.contains(first)) != *negated).then_some(1)
            }
            Self::Number(range) => {
                let length = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
                range.contains(&number(&text[..length])?).then_some(length)
            }
            Self::Any { .. } => None,
        }
    }
}

fn number(digits: &[u8]) -> Option<u64> {
    let digits = digits.iter().map(|digit| u64::from(digit - b'0'));
    digits.reduce(|sum, digit| sum.saturating_mul(10).saturating_add(digit))
}

/// How much at the start of a pattern stands for itself.
fn plain_length(pattern: &[u8]) -> usize {
    let is_special = |&(at, byte): &(usize, &u8)| match byte {
        b'[' => {
            let after_digits = pattern[at + 1..].iter().find(|byte| !byte.is_ascii_digit());
            after_digits == Some(&b'.') && number_range('[', ']').parse(&pattern[at..]).is_ok()
        }
        _ => matches!(byte, b'*' | b'?' | b'{' | b'\\'),
    };
    pattern.iter().enumerate().find(is_special).map_or(pattern.len(), |(at, _)| at)
}

fn piece(input: &[u8]) -> IResult<&[u8], Piece> {
    alt((
        char('?').map(|_| Piece::OneOf { ranges: vec![b'.'..=b'.'], negated: true }),
        number_range('{', '}').map(Piece::Number),
        set,
        alt((preceded(char('\\'), byte), value(b'[', char('['))))
            .map(|byte| Piece::Literal(vec![byte])),
    ))
    .parse(input)
}

fn number_range<'a>(
    open: char,
    close: char,
) -> impl Parser<&'a [u8], Output = RangeInclusive<u64>, Error = nom::error::Error<&'a [u8]>> {
    delimited(char(open), separated_pair(digit0, tag(".."), digit0), char(close))
        .map(|(low, high)| number(low).unwrap_or(0)..=number(high).unwrap_or(u64::MAX))
}

/// A `}` that comes first is a member.
fn set(input: &[u8]) -> IResult<&[u8], Piece> {
    let member = |input| {
        (byte, opt(preceded((char('-'), not(char('}'))), byte)))
            .map(|(low, high)| low..=high.unwrap_or(low))
            .parse(input)
    };
    let members = (member, many0(preceded(not(char('}')), member)));
    delimited(char('{'), (opt(char('^')), members), char('}'))
        .map(|(caret, (first, others))| Piece::OneOf {
            ranges: [first].into_iter().chain(others).collect(),
            negated: caret.is_some(),
        })
        .parse(input)
}

fn byte(input: &[u8]) -> IResult<&[u8], u8> {
    take(1_usize).map(|bytes: &[u8]| bytes[0]).parse(input)
}

#[cfg(test)]
mod tests;
