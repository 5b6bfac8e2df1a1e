//! The preprocessor's lines, as far as the file alone decides them.

use crate::formats::table_source::tokens::{Class, Token};

/// An open `#if`.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    /// Its directives stay in the code.
    Undecided,
    /// An include guard, or the `#else` of an `#if 0`.
    Taken,
    Skipped,
}

/// The words without includes, pragmas `once`, the include guard and `#if 0` blocks; and the names
/// of the included files.
pub(super) fn apply<'a>(tokens: &[Token<'a>]) -> (Vec<&'a str>, Vec<String>) {
    let lines = tokens.split(|token| token.class == Class::LineEnd).filter(|line| !line.is_empty());
    let mut lines =
        lines.map(|line| Vec::from_iter(line.iter().map(|token| token.text))).peekable();
    let (mut words, mut includes, mut open) = (Vec::new(), Vec::new(), Vec::new());
    // How many `#if`s are open inside a skipped block.
    let mut nested = 0_usize;
    while let Some(line) = lines.next() {
        match (&line[..], open.last().copied()) {
            (["#", "if" | "ifdef" | "ifndef", ..], Some(Branch::Skipped)) => nested += 1,
            (["#", "endif", ..], _) if nested > 0 => nested -= 1,
            (["#", word @ ("else" | "elif"), rest @ ..], Some(Branch::Skipped)) if nested == 0 => {
                open.pop();
                open.push(if *word == "else" { Branch::Taken } else { Branch::Undecided });
                words.extend(rest.iter().filter(|_| *word == "elif"));
            }
            (["#", "endif", ..], Some(Branch::Skipped | Branch::Taken)) => drop(open.pop()),
            (_, Some(Branch::Skipped)) | (["#", "pragma", "once"], _) => {}
            (["#", "if", "0"], _) => open.push(Branch::Skipped),
            (["#", "include", path @ ..], _) => {
                let path = path.concat();
                let name = path.trim_matches(['"', '<', '>']).rsplit(['/', '\\']).next();
                includes.extend(name.map(str::to_owned));
            }
            (["#", "ifndef", name], None)
                if words.is_empty() && lines.next_if_eq(&["#", "define", name]).is_some() =>
            {
                open.push(Branch::Taken);
            }
            (["#", word, ..], _) => {
                match *word {
                    "if" | "ifdef" | "ifndef" => open.push(Branch::Undecided),
                    "endif" => drop(open.pop()),
                    _ => {}
                }
                words.extend(line.iter().chain(&["\n"]));
            }
            _ => words.extend(line),
        }
    }
    (words, includes)
}
