//! The one error type of all readers.

use std::fmt;
use std::path::{Path, PathBuf};

/// A file that cannot be used, with the place and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}: {cause}", self.location())]
#[non_exhaustive]
pub struct InputError {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from one, unless the cause concerns the whole file.
    pub line: Option<u64>,
    /// What is wrong.
    pub cause: String,
    pub(crate) kind: ErrorKind,
}

/// The causes that a caller adds its own remedy to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum ErrorKind {
    #[default]
    Other,
    /// A folder holds none of the files that were looked for.
    EmptyFolder,
    /// A type or a network is unknown, or has C++ of the user's own.
    ForeignType,
}

impl InputError {
    pub(crate) fn in_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), line: None, cause: cause.to_string(), kind: ErrorKind::Other }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn at_line(path: &Path, line: u64, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::in_file(path, cause) }
    }
}
