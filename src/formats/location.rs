//! Places in a user's files, and warnings about them.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::InputError;

/// Where a piece of text came from.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Location {
    /// The file, or the name of another origin, such as `command line`.
    pub path: Arc<Path>,
    /// The line, counted from one, unless the place is the whole file or no file.
    pub line: Option<u64>,
}

impl Location {
    pub(crate) fn whole(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().into(), line: None }
    }

    pub(crate) fn at_line(&self, line: u64) -> Self {
        Self { path: self.path.clone(), line: Some(line) }
    }

    pub(crate) fn error(&self, cause: impl fmt::Display) -> InputError {
        InputError { line: self.line, ..InputError::in_file(&self.path, cause) }
    }

    pub(crate) fn warning(&self, message: impl fmt::Display) -> Warning {
        Warning { location: self.clone(), message: message.to_string() }
    }
}

impl InputError {
    /// The file and the line.
    pub fn location(&self) -> Location {
        Location { line: self.line, ..Location::whole(&self.path) }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

/// Something that a user should know about a file that could be read.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Warning {
    /// The place.
    pub location: Location,
    /// What to know.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.message)
    }
}
