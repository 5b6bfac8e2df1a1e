//! The parts of a key.

use crate::formats::pattern::Pattern;

/// A key cut at its last dot outside brackets.
pub(crate) enum Key<'a> {
    /// No such dot. Even with wildcards, such a key sets only options.
    Option,
    /// `object.name`
    Member { object: &'a str, name: &'a str },
    /// A `**` follows the last dot, so only the whole key tells which objects it means.
    /// `name` is its tail from the last `*`, which the name must match.
    Path { name: &'a str },
}

impl<'a> Key<'a> {
    pub(crate) fn of(key: &'a str) -> Self {
        let Some(dot) = last_dot(key.as_bytes()) else { return Self::Option };
        let (object, name) = (&key[..dot], &key[dot + 1..]);
        match name.as_bytes().windows(2).rposition(|pair| pair == b"**") {
            Some(stars) => Self::Path { name: &name[stars + 1..] },
            None => Self::Member { object, name },
        }
    }

    pub(crate) fn name(&self) -> Option<&'a str> {
        match self {
            Self::Option => None,
            Self::Member { name, .. } | Self::Path { name } => Some(name),
        }
    }
}

fn last_dot(key: &[u8]) -> Option<usize> {
    // Most keys have no set, and no bracket that is open at their last dot.
    let dot = key.iter().rposition(|&byte| byte == b'.')?;
    let bracket = key[..dot].iter().rfind(|byte| matches!(byte, b'[' | b']'));
    if bracket != Some(&b'[') && !key.contains(&b'{') {
        return Some(dot);
    }
    let (mut closer, mut last_dot) = (None, None);
    for (at, &byte) in key.iter().enumerate() {
        match (closer, byte) {
            (None, b'[') => closer = Some(b']'),
            (None, b'{') => closer = Some(b'}'),
            (None, b'.') => last_dot = Some(at),
            (Some(expected), _) if byte == expected => closer = None,
            _ => {}
        }
    }
    last_dot
}

pub(super) fn has_wildcards(text: &str) -> bool {
    text.contains(['*', '?', '{', '\\']) || text.contains("..")
}

pub(super) fn check_pattern(key: &str) -> Result<(), String> {
    // Nothing else can be left unfinished.
    if memchr::memchr2(b'{', b'\\', key.as_bytes()).is_some() {
        Pattern::new(key).map(drop)
    } else {
        Ok(())
    }
}
