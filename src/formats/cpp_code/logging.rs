//! Statements that only print.

/// Calls that change nothing. Any other may, even where it stands in a message or its condition.
#[rustfmt::skip]
const PURE_CALLS: [&str; 58] = [
    "printf", "fprintf", "if", "sizeof", "int", "long", "float", "double", "bool", "string", "str",
    "c_str", "to_string", "size", "length", "empty", "count", "at", "front", "back", "begin", "end",
    "find", "simTime", "dbl", "raw", "inUnit", "distance", "info", "what", "name", "typeid",
    "strcmp", "abs", "fabs", "min", "max", "pow", "sqrt", "log", "log10", "floor", "ceil", "round",
    "setw", "setprecision", "setfill", "W", "mW", "Hz", "kHz", "MHz", "m", "B", "b", "fraction2dB",
    "dB2fraction", "mW2dBmW",
];
/// So do those whose names begin with one of these words.
const PURE_VERBS: [&str; 5] = ["get", "is", "has", "peek", "EV"];

const ASSIGNMENTS: [&str; 11] = ["=", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "<<="];

/// A longer statement or condition is taken for code, which bounds the work on any input.
const MAX_WORDS: usize = 400;

/// Also removes each `if` and `else` that is left with nothing to do.
pub(super) fn remove<'a>(words: &[&'a str]) -> Vec<&'a str> {
    let (mut kept, mut rest) = (Vec::with_capacity(words.len()), words);
    while let [word, after @ ..] = rest {
        let starts_statement =
            kept.last().is_none_or(|last| [";", "{", "}", ")", ":", "else", "\n"].contains(last));
        if let Some(length) = log_length(rest).filter(|_| starts_statement) {
            rest = &rest[length..];
        } else if let ("}", [before @ .., "{"]) = (*word, &kept[..])
            && (before.last() == Some(&"else") || start_of_if(before).is_some())
        {
            kept.pop();
            rest = after;
        } else {
            kept.push(*word);
            rest = after;
            continue;
        }
        add_empty_statement(&mut kept, rest.first() == Some(&"else"));
    }
    kept
}

/// With its semicolon.
fn log_length(words: &[&str]) -> Option<usize> {
    let is_log = match words.strip_prefix(&["std", "::"]).unwrap_or(words) {
        ["EV" | "cout" | "cerr" | "clog", "<<", ..] | ["printf", "(", ..] => true,
        ["fprintf", "(", "stdout" | "stderr", ..] => true,
        [word, "<<" | "(", ..] => word.starts_with("EV_"),
        _ => false,
    };
    let end = is_log.then(|| words.iter().take(MAX_WORDS).position(|word| *word == ";"))??;
    (!has_effect(&words[..end])).then_some(end + 1)
}

fn has_effect(words: &[&str]) -> bool {
    let begins_with = |name: &str, verb| {
        name.strip_prefix(verb).is_some_and(|rest: &str| !rest.starts_with(char::is_lowercase))
    };
    let is_pure = |name: &str| {
        !name.starts_with(|own: char| own.is_alphabetic() || own == '_')
            || PURE_CALLS.contains(&name)
            || PURE_VERBS.iter().any(|verb| begins_with(name, *verb))
    };
    words.iter().any(|word| ASSIGNMENTS.contains(word) || *word == "{")
        || words.windows(2).any(|pair| pair[1] == "(" && !is_pure(pair[0]))
}

/// Where the `if (...)` begins that `words` end with.
fn start_of_if(words: &[&str]) -> Option<usize> {
    let mut depth = 0;
    let closes = |word: &&str| {
        depth += i32::from(*word == ")") - i32::from(*word == "(");
        depth == 0
    };
    let length = 1 + words.iter().rev().take(MAX_WORDS).position(closes)?;
    let start = words.len().checked_sub(length + 1)?;
    (length > 1 && words[start] == "if").then_some(start)
}

fn add_empty_statement(kept: &mut Vec<&str>, is_before_else: bool) {
    loop {
        let idle_if = start_of_if(kept).filter(|&start| !has_effect(&kept[start..]));
        match (&kept[..], idle_if) {
            ([.., "else" | ")"], _) if is_before_else => return kept.push(";"),
            // The `if` before it has nothing to do either.
            ([before @ .., ";", "else"], _) if start_of_if(before).is_some() => {
                kept.truncate(before.len());
            }
            ([before @ .., "else"], _) => return kept.truncate(before.len()),
            (_, Some(start)) => kept.truncate(start),
            ([.., ")"], None) => return kept.push(";"),
            _ => return,
        }
    }
}
