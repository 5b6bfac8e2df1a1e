//! The bounds on an expression and on one evaluation of it.

use super::Value;

/// Of calls, indexes, arrays and objects within each other. Parentheses and operators are free.
pub(super) const MAX_NESTING: usize = 64;
/// Of one text, array or object, in bytes.
pub(super) const MAX_SIZE: usize = 1 << 20;
const MAX_BYTES_HANDLED: usize = 64 << 20;
const MAX_WORDS_DRAWN: usize = 2_000_000;
const MAX_EVALS: usize = 16;

/// What one evaluation has used up.
#[derive(Debug, Default)]
pub(super) struct Budget {
    bytes: usize,
    words: usize,
    evals: usize,
}

impl Budget {
    pub(super) fn handle_bytes(&mut self, count: usize) -> Result<(), String> {
        self.bytes = self.bytes.saturating_add(count);
        if self.bytes > MAX_BYTES_HANDLED {
            return Err(format!("handles over {} MiB of text", MAX_BYTES_HANDLED >> 20));
        }
        Ok(())
    }

    pub(super) fn draw_word(&mut self) -> Result<(), String> {
        self.words += 1;
        if self.words > MAX_WORDS_DRAWN {
            return Err(format!("has no result after {MAX_WORDS_DRAWN} random numbers"));
        }
        Ok(())
    }

    pub(super) fn start_eval(&mut self) -> Result<(), String> {
        self.evals += 1;
        if self.evals > MAX_EVALS {
            return Err(format!("is called over {MAX_EVALS} times in one expression"));
        }
        Ok(())
    }

    /// Accounts for a new value. Parameters can build on each other, so the size of the source
    /// does not bound it.
    pub(super) fn admit(&mut self, value: Value) -> Result<Value, String> {
        let size = size(&value, 0)?;
        check_size(size)?;
        self.handle_bytes(size).map(|()| value)
    }
}

pub(super) fn check_size(size: usize) -> Result<(), String> {
    if size > MAX_SIZE {
        return Err(format!("a text, array or object is over {} MiB", MAX_SIZE >> 20));
    }
    Ok(())
}

pub(super) fn too_deep() -> String {
    format!("calls, indexes, arrays and objects nest over {MAX_NESTING} deep")
}

fn size(value: &Value, depth: usize) -> Result<usize, String> {
    const PER_ELEMENT: usize = 8;
    let element = |value| size(value, depth + 1).map(|size| size + PER_ELEMENT);
    match value {
        _ if depth > MAX_NESTING => Err(too_deep()),
        Value::Text(text) => Ok(text.len()),
        Value::Xml(source) => match &**source {
            super::XmlSource::Inline { text, .. } => Ok(text.len()),
            super::XmlSource::File { .. } => Ok(0),
        },
        Value::Array(items) => items.iter().map(element).sum(),
        Value::Object(fields) => {
            fields.iter().map(|(key, value)| Ok(key.len() + element(value)?)).sum()
        }
        _ => Ok(0),
    }
}
