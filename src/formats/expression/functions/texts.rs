//! Functions on texts. Lengths and positions count bytes.

use memchr::memmem;

use super::{Call, Function, pure};
use crate::formats::expression::c_numbers::is_space;
use crate::formats::expression::{Value, limits};

pub(super) static ALL: &[Function] = &[
    pure("length", (1, 1), |call| Ok(Value::Int(call.text(0)?.len() as i64, None))),
    pure("indexOf", (2, 2), |call| {
        Ok(Value::Int(call.text(0)?.find(call.text(1)?).map_or(-1, |place| place as i64), None))
    }),
    pure("contains", (2, 2), |call| Ok(Value::Bool(call.text(0)?.contains(call.text(1)?)))),
    pure("startsWith", (2, 2), |call| Ok(Value::Bool(call.text(0)?.starts_with(call.text(1)?)))),
    pure("endsWith", (2, 2), |call| {
        let (text, end) = (call.text(0)?, call.text(1)?);
        // In OMNeT++, "not found" equals the position of an end that is one byte too long.
        Ok(Value::Bool(text.ends_with(end) || end.len() == text.len() + 1))
    }),
    pure("substringBefore", (2, 2), |call| part(call, |text, mark| Some(text.split_once(mark)?.0))),
    pure("substringAfter", (2, 2), |call| part(call, |text, mark| Some(text.split_once(mark)?.1))),
    pure("substringBeforeLast", (2, 2), |call| {
        part(call, |text, mark| Some(text.rsplit_once(mark)?.0))
    }),
    pure("substringAfterLast", (2, 2), |call| {
        part(call, |text, mark| Some(text.rsplit_once(mark)?.1))
    }),
    pure("substring", (2, 3), |call| {
        let rest = &call.text(0)?.as_bytes()[start(call, 1)?..];
        from_bytes(&rest[..rest.len().min(call.optional_count(2)?.unwrap_or(usize::MAX))])
    }),
    pure("tail", (2, 2), |call| {
        let text = call.text(0)?.as_bytes();
        from_bytes(&text[text.len().saturating_sub(call.count(1)?)..])
    }),
    pure("replace", (3, 4), |call| replace(call, usize::MAX)),
    pure("replaceFirst", (3, 4), |call| replace(call, 1)),
    pure("trim", (1, 1), |call| Ok(Value::Text(call.text(0)?.trim_matches(is_space).to_owned()))),
    pure("toUpper", (1, 1), |call| Ok(Value::Text(call.text(0)?.to_ascii_uppercase()))),
    pure("toLower", (1, 1), |call| Ok(Value::Text(call.text(0)?.to_ascii_lowercase()))),
    pure("choose", (2, 2), |call| {
        let index = call.count(0)?;
        let word = call.text(1)?.split_ascii_whitespace().nth(index);
        Ok(Value::Text(
            word.ok_or_else(|| format!("the list has no word number {index}"))?.to_owned(),
        ))
    }),
];

fn part(
    call: &Call<'_>,
    pick: for<'a> fn(&'a str, &str) -> Option<&'a str>,
) -> Result<Value, String> {
    Ok(Value::Text(pick(call.text(0)?, call.text(1)?).unwrap_or("").to_owned()))
}

/// The argument at `place` as a position in the first.
fn start(call: &Call<'_>, place: usize) -> Result<usize, String> {
    match call.optional_count(place)?.unwrap_or(0) {
        start if start > call.text(0)?.len() => {
            Err(format!("position {start} is past the end of the text"))
        }
        start => Ok(start),
    }
}

fn from_bytes(bytes: &[u8]) -> Result<Value, String> {
    let text = str::from_utf8(bytes).map_err(|_| "cutting a character in two is not supported")?;
    Ok(Value::Text(text.to_owned()))
}

/// OMNeT++ resumes the search `old.len() - 1` bytes before the end of what it put in, and stops if
/// that lies before the start of the text.
fn replace(call: &mut Call<'_>, at_most: usize) -> Result<Value, String> {
    let (mut text, old, new) = (call.text(0)?.as_bytes().to_vec(), call.text(1)?, call.text(2)?);
    let mut from = Some(start(call, 3)?);
    for _ in 0..at_most {
        let found =
            from.and_then(|from| Some(from + memmem::find(text.get(from..)?, old.as_bytes())?));
        let Some(found) = found else { break };
        text.splice(found..found + old.len(), new.bytes());
        limits::check_size(text.len())?;
        call.budget.handle_bytes(text.len())?;
        from = (found + new.len() + 1).checked_sub(old.len());
    }
    from_bytes(&text)
}
