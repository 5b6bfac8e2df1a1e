//! A result file in the making, which gets its name only when it is whole.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use tempfile::NamedTempFile;

use super::Run;
use super::syntax::{write_pairs, write_words};
use crate::formats::InputError;
use crate::formats::output::{temporary_beside, unwritable};

const BUFFER_BYTES: usize = 1 << 16;

/// Dropping it removes the temporary file.
pub(super) struct Draft {
    path: PathBuf,
    /// Gone after a failed write, so that a file with a gap can never be published.
    file: Option<NamedTempFile>,
    written: u64,
    /// What is still to be written. Callers append to it.
    pub(super) text: Vec<u8>,
}

impl Draft {
    /// Starts a file with `preamble` and the header of a run, and makes its folder if need be.
    pub(super) fn create(path: &Path, preamble: &str, run: &Run) -> Result<Self, InputError> {
        let file = Some(temporary_beside(path).map_err(|error| unwritable(path, &error))?);

        let mut text = Vec::with_capacity(2 * BUFFER_BYTES);
        text.extend(preamble.bytes().chain(*b"version 3\n"));
        write_words(&mut text, "run", &[&run.id]);
        text.push(b'\n');
        write_pairs(&mut text, "attr", &run.attributes);
        write_pairs(&mut text, "itervar", &run.itervars);
        write_pairs(&mut text, "config", &run.config);
        text.push(b'\n');
        Ok(Self { path: path.to_owned(), file, written: 0, text })
    }

    pub(super) fn length(&self) -> u64 {
        self.written + self.text.len() as u64
    }

    pub(super) fn flush_if_full(&mut self) -> Result<(), InputError> {
        if self.text.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    /// Closes the run with its empty line, and writes everything out.
    pub(super) fn close(&mut self) -> Result<(), InputError> {
        self.text.push(b'\n');
        self.flush()
    }

    /// When the file was last written, in seconds since 1970.
    pub(super) fn modified(&mut self) -> Result<u64, InputError> {
        let time = self.attempt(|file, _| file.metadata()?.modified())?;
        Ok(time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs())
    }

    /// Overwrites the start of a closed file.
    pub(super) fn fill_preamble(&mut self, text: &str) -> Result<(), InputError> {
        self.attempt(|file, _| file.rewind().and_then(|()| file.write_all(text.as_bytes())))
    }

    pub(super) fn publish(mut self) -> Result<(), InputError> {
        let file = self.take_file()?;
        file.persist(&self.path).map(drop).map_err(|failure| self.error(&failure.error))
    }

    pub(super) fn error(&self, cause: &dyn std::fmt::Display) -> InputError {
        unwritable(&self.path, cause)
    }

    fn flush(&mut self) -> Result<(), InputError> {
        let outcome = self.attempt(|file, text| file.write_all(text));
        self.written = self.length();
        self.text.clear();
        outcome
    }

    fn attempt<T>(
        &mut self,
        action: impl FnOnce(&mut File, &[u8]) -> io::Result<T>,
    ) -> Result<T, InputError> {
        let mut file = self.take_file()?;
        let value = action(file.as_file_mut(), &self.text).map_err(|error| self.error(&error))?;
        self.file = Some(file);
        Ok(value)
    }

    fn take_file(&mut self) -> Result<NamedTempFile, InputError> {
        self.file.take().ok_or_else(|| self.error(&"an earlier write failed"))
    }
}
