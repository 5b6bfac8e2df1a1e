//! Errors and warnings that show the line at fault.

use std::fmt;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use crate::formats::text::Inert;
use crate::formats::{InputError, Location, Warning};
use annotate_snippets::{AnnotationKind, Level, Origin, Renderer, Snippet};
use serde_json::{Value, json};

/// Each reads its file again, so a flood of warnings gets only the places.
const MAX_SHOWN_LINES: usize = 100;

#[derive(Default)]
pub(super) struct Diagnostics {
    shown_lines: usize,
}

/// An error from the library, or one that the command finds itself.
#[derive(PartialEq)]
pub(super) enum Fault {
    Input(InputError),
    /// It is told in one line.
    Own(InputError),
}

impl Diagnostics {
    pub(super) fn show_fault(&mut self, fault: &Fault) {
        match fault {
            Fault::Input(error) => self.show(Level::ERROR, &error.location(), &error.cause),
            Fault::Own(error) => super::complain(Inert(error)),
        }
    }

    pub(super) fn show(&mut self, level: Level<'_>, at: &Location, message: &str) {
        self.shown_lines += 1;
        let line = (self.shown_lines <= MAX_SHOWN_LINES).then(|| at.source_line()).flatten();
        let (title, path) = (level.primary_title(message), at.path.to_string_lossy());
        let number = at.line.map(|number| number as usize);
        let report = match (&line, number) {
            (Some(line), Some(number)) => {
                let span = line.len() - line.trim_start().len()..line.trim_end().len();
                let annotation = AnnotationKind::Primary.span(span.start.min(span.end)..span.end);
                title.element(
                    Snippet::source(line).line_start(number).path(path).annotation(annotation),
                )
            }
            (_, Some(number)) => title.element(Origin::path(path).line(number)),
            (_, None) => title.element(Origin::path(path)),
        };
        let is_styled = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let renderer = if is_styled { Renderer::styled() } else { Renderer::plain() };
        let _ = super::write_line(&mut io::stderr(), renderer.render(&[report]) + "\n");
    }
}

impl Fault {
    pub(super) fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self::Own(InputError::in_file(path, cause))
    }

    pub(super) fn error(&self) -> &InputError {
        let (Self::Input(error) | Self::Own(error)) = self;
        error
    }
}

impl From<InputError> for Fault {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

pub(super) fn paths_to_json(paths: &[PathBuf]) -> Value {
    paths.iter().map(|path| path.to_string_lossy()).collect()
}

pub(super) fn error_to_json(error: &InputError) -> Value {
    json!({ "path": error.path.to_string_lossy(), "line": error.line, "cause": error.cause })
}

pub(super) fn warning_to_json(Warning { location, message, .. }: &Warning) -> Value {
    json!({ "path": location.path.to_string_lossy(), "line": location.line, "message": message })
}
