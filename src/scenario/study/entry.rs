//! One line of a run's configuration, and its value as an option.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::key::Key;
use super::options::{self, ObjectKind, Scope};
use crate::formats::expression::{Value, constant};
use crate::formats::ini::Assignment;
use crate::formats::{InputError, Location};

/// A `key = value` line as one run sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The key as written.
    pub key: String,
    /// The value, with the run's variables in place of each `${...}`.
    pub value: String,
    /// Where it was written. An override has no line.
    pub location: Location,
    /// The section's name without `Config`, or `command line`.
    pub section: Arc<str>,
    /// What the key sets.
    pub kind: EntryKind,
    /// Whether the value was written with a `${...}`.
    pub has_variables: bool,
}

/// What a key sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// An option of the run, such as `network`.
    Option,
    /// Parameters, or the `typename` of submodules.
    Parameter,
    /// An option of objects, such as `**.vector-recording`.
    PerObject,
}

impl Entry {
    /// Whether it is one of florust's defaults, and no line of the user's.
    pub(crate) fn is_built_in(&self) -> bool {
        *self.location.path == *Path::new(super::BUILT_IN)
    }

    /// `substituted` replaces a value that has variables.
    pub(crate) fn from_line(line: &Assignment, substituted: Option<String>) -> Self {
        Self {
            key: line.key.clone(),
            has_variables: substituted.is_some(),
            value: substituted.unwrap_or_else(|| line.value.clone()),
            location: line.location.clone(),
            section: line.section.clone(),
            kind: match Key::of(&line.key).name() {
                None => EntryKind::Option,
                Some(name) if name.bytes().any(|byte| byte == b'-') => EntryKind::PerObject,
                Some(_) => EntryKind::Parameter,
            },
        }
    }

    /// The folder that file names in the value start from. It is empty for the working folder.
    pub(crate) fn base_directory(&self) -> &Path {
        self.location.line.and(self.location.path.parent()).unwrap_or(Path::new(""))
    }

    /// What a per-object option's key has to match.
    pub(crate) fn object_kind(&self) -> Option<ObjectKind> {
        match options::find(Key::of(&self.key).name()?)? {
            (Scope::PerObject(kind), _) => Some(kind),
            _ => None,
        }
    }

    /// Quotes are optional.
    pub(crate) fn as_text(&self) -> Result<String, InputError> {
        if !self.value.starts_with('"') {
            return Ok(self.value.clone());
        }
        match self.evaluate()? {
            Value::Text(text) => Ok(text),
            _ => Err(self.is_not("a string")),
        }
    }

    /// A relative name starts from the folder of the line's file.
    pub(crate) fn as_path(&self) -> Result<PathBuf, InputError> {
        Ok(self.base_directory().join(self.as_text()?))
    }

    pub(crate) fn as_bool(&self) -> Result<bool, InputError> {
        match self.evaluate()? {
            Value::Bool(value) => Ok(value),
            // Only a debug build of OMNeT++ rejects these.
            Value::Int(value @ (0 | 1), None) => Ok(value == 1),
            _ => Err(self.is_not("true or false")),
        }
    }

    pub(crate) fn as_integer(&self) -> Result<i64, InputError> {
        match self.evaluate()? {
            Value::Int(value, None) => Ok(value),
            _ => Err(self.is_not("an integer")),
        }
    }

    /// An empty `unit` asks for a plain number.
    pub(crate) fn as_quantity(&self, unit: &str) -> Result<f64, InputError> {
        self.evaluate()?.in_unit(unit).map_err(|cause| self.error(cause))
    }

    fn evaluate(&self) -> Result<Value, InputError> {
        constant(&self.value).map_err(|cause| self.error(cause))
    }

    pub(crate) fn is_not(&self, expected: &str) -> InputError {
        self.error(format!("expected {expected}, not `{}`", self.value))
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> InputError {
        self.location.error(format!("{}: {cause}", self.key))
    }
}
