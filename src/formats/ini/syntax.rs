//! From the text of an ini file to its statements.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till1};
use nom::character::complete::{anychar, char, satisfy};
use nom::combinator::{recognize, rest};
use nom::multi::many0_count;
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};

use crate::formats::expression::c_numbers::is_space;

/// Of a line with all its continuations.
const MAX_LINE_MEBIBYTES: usize = 1;

pub(super) enum Statement<'a> {
    Heading(&'a str),
    Include(&'a str),
    Assignment { key: &'a str, value: &'a str },
}

/// A no-break space is text to OMNeT++.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// The lines that are not blank, each with its continuations and the number of its first.
/// A final backslash splices the next line on, even to a comment; an indented line keeps its break.
pub(super) fn joined_lines(text: &str) -> impl Iterator<Item = (u64, Cow<'_, str>)> {
    // OMNeT++ drops any last control character as if it were the CR of a CRLF.
    let lines = text.split_terminator('\n');
    let lines = lines.map(|line| line.strip_suffix(|c: char| c.is_ascii_control()).unwrap_or(line));
    let mut lines = (1..).zip(lines).peekable();
    let is_indented = |line: &str| line.starts_with([' ', '\t']) && !trim(line).is_empty();
    std::iter::from_fn(move || {
        let (number, mut joined) = lines.next().map(|(number, line)| (number, Cow::from(line)))?;
        loop {
            if joined.ends_with('\\') {
                joined.to_mut().pop();
                let Some((_, next)) = lines.next() else { break };
                joined.to_mut().push_str(next);
            } else if joined.starts_with(|c| c != '#' && !is_space(c))
                && let Some((_, next)) = lines.next_if(|(_, next)| is_indented(next))
            {
                joined.to_mut().extend(["\n", next]);
            } else {
                break;
            }
        }
        Some((number, joined))
    })
    .filter(|(_, line)| !trim(line).is_empty())
}

/// An error says how many lines below the first it lies.
pub(super) fn without_comments(joined: &str) -> Result<Cow<'_, str>, (u64, String)> {
    if joined.len() > MAX_LINE_MEBIBYTES << 20 {
        return Err((0, format!("the line is over {MAX_LINE_MEBIBYTES} MiB long")));
    }
    if let Some(cause) = bad_start(joined) {
        return Err((0, cause.into()));
    }
    if memchr::memchr3(b'\n', b'"', b'#', joined.as_bytes()).is_none() {
        return Ok(joined.trim_end_matches(is_space).into());
    }
    let mut content = Cow::from("");
    for (below, line) in (0..).zip(joined.split('\n')) {
        let code = match before_comment(line) {
            Ok((comment, code)) if !comment.starts_with('"') => code,
            _ => return Err((below, "a string has no closing quote on its line".into())),
        };
        let trimmed = code.trim_end_matches(is_space);
        if below == 0 {
            content = trimmed.into();
        } else {
            // An indented comment leaves one blank in the value, as result files show.
            content.to_mut().extend(["\n", &code[..trimmed.len().max(1)]]);
        }
    }
    Ok(content)
}

fn bad_start(line: &str) -> Option<&'static str> {
    if line.starts_with([' ', '\t']) {
        Some("an indented line, even a comment, must continue an entry on the line above it")
    } else if line.starts_with(';') {
        Some("a comment starts with `#`, not `;`")
    } else if line.starts_with("#% old-wildcards") {
        Some("OMNeT++ no longer has `#% old-wildcards`; write `**` where `*` should cross dots")
    } else {
        None
    }
}

fn before_comment(line: &str) -> IResult<&str, &str> {
    recognize(many0_count(alt((is_not("\"#"), quoted('"'))))).parse(line)
}

pub(super) fn quoted<'a>(
    quote: char,
) -> impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>> {
    let plain = take_till1(move |c| c == quote || c == '\\');
    let escape = recognize((char('\\'), anychar));
    recognize((char(quote), many0_count(alt((plain, escape))), char(quote)))
}

pub(super) fn statement(content: &str) -> Result<Statement<'_>, &'static str> {
    if let Some(heading) = content.strip_prefix('[') {
        let Some(inside) = trim(heading).strip_suffix(']').map(trim) else {
            return Err(match heading.contains('\n') {
                true => "the lines under this heading are indented, which makes them part of it",
                false => "a section heading must end in `]`",
            });
        };
        return match trim(inside.strip_prefix("Config ").unwrap_or(inside)) {
            "" => Err("the section has no name"),
            name => Ok(Statement::Heading(name)),
        };
    }
    let include = preceded((tag("include"), satisfy(is_space)), rest);
    let assignment = separated_pair(take_till1(|c| c == '='), char('='), rest);
    let parsed: IResult<_, _, ()> = alt((
        include.map(|name| Statement::Include(trim(name))),
        assignment.map(|(key, value)| Statement::Assignment { key: trim(key), value: trim(value) }),
    ))
    .parse(content);
    match parsed {
        Ok((_, Statement::Assignment { key: "", .. })) | Err(_) => {
            Err("expected `key = value`, `[section]` or `include FILE`")
        }
        Ok((_, statement)) => Ok(statement),
    }
}
