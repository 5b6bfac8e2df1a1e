//! Writing a table of any length as CSV. The file gets its name only when it is whole.

use std::fmt::{Display, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::InputError;
use super::output::{temporary_beside, unwritable};

/// Dropping it removes the temporary file.
pub(crate) struct CsvFile {
    path: PathBuf,
    writer: csv::Writer<NamedTempFile>,
    text: String,
}

impl CsvFile {
    pub(crate) fn create(path: &Path, columns: &[&str]) -> Result<Self, InputError> {
        let file = temporary_beside(path).map_err(|error| unwritable(path, &error))?;
        let mut writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(file);
        writer.write_record(columns).map_err(|error| unwritable(path, &error))?;
        Ok(Self { path: path.to_owned(), writer, text: String::new() })
    }

    /// A user's text has to go through [`no_formula`](super::text::no_formula) first.
    pub(crate) fn cell(&mut self, value: Option<impl Display>) -> Result<(), InputError> {
        self.text.clear();
        value.iter().for_each(|value| _ = write!(self.text, "{value}"));
        self.writer.write_field(&self.text).map_err(|error| unwritable(&self.path, &error))
    }

    pub(crate) fn end_row(&mut self) -> Result<(), InputError> {
        self.writer.write_record(None::<&[u8]>).map_err(|error| unwritable(&self.path, &error))
    }

    /// Does all the writing that is left, so that only the renaming can still fail.
    pub(crate) fn close(&mut self) -> Result<(), InputError> {
        self.writer.flush().map_err(|error| unwritable(&self.path, &error))
    }

    pub(crate) fn publish(self) -> Result<(), InputError> {
        let file =
            self.writer.into_inner().map_err(|error| unwritable(&self.path, error.error()))?;
        file.persist(&self.path).map(drop).map_err(|error| unwritable(&self.path, &error.error))
    }
}
