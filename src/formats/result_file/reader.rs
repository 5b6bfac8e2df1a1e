//! One reader for every form of result file.

use std::fs::File;
use std::io;
use std::path::Path;

use super::sqlite::{self, SqliteReader};
use super::text::TextReader;
use super::{Entry, read_failure};
use crate::formats::input::{peek, unpack};
use crate::formats::{InputError, Location, Progress, Warning};

/// Reads a `.sca` or `.vec` as a stream of entries: text of version 2 or 3 or SQLite, plain or
/// gzipped, whatever its name.
///
/// The first entry is a run, and an error is the last item. A file is known to be whole only when
/// the stream has ended without one.
pub struct Reader {
    form: Form,
    has_ended: bool,
}

enum Form {
    Text(Box<TextReader>),
    Sqlite(SqliteReader),
}

impl Reader {
    /// Opens a file. Nothing is ever written beside it.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        Self::open_with_progress(path, &Progress::default())
    }

    /// Opens a file, and tells `progress` how the reading goes.
    pub fn open_with_progress(path: &Path, progress: &Progress) -> Result<Self, InputError> {
        let file = Location::whole(path);
        let open = || {
            let (bytes, gzipped) = unpack(progress.watch(File::open(path)?))?;
            let (head, bytes) = peek(bytes, sqlite::MAGIC.len())?;
            Ok(if head != sqlite::MAGIC {
                Form::Text(TextReader::new(file.clone(), &head, bytes).into())
            } else if gzipped || !path.is_file() {
                Form::Sqlite(SqliteReader::from_stream(file.clone(), bytes)?)
            } else {
                Form::Sqlite(SqliteReader::in_place(file.clone(), progress.clone())?)
            })
        };
        Self::new(&file, open())
    }

    fn new(file: &Location, form: io::Result<Form>) -> Result<Self, InputError> {
        let form = form.map_err(|error| file.error(read_failure(&error)))?;
        Ok(Self { form, has_ended: false })
    }

    /// What a user should know about the part that has been read.
    pub fn warnings(&self) -> &[Warning] {
        match &self.form {
            Form::Text(text) => &text.warnings,
            Form::Sqlite(_) => &[],
        }
    }

    /// Whether the file, read to its end, showed neither that it is whole nor that it is cut.
    pub fn may_be_cut(&self) -> bool {
        matches!(&self.form, Form::Text(text) if text.may_be_cut)
    }

    /// Whether the file, read to its end, has the empty line that closes a run, or needs none.
    pub(crate) fn is_closed(&self) -> bool {
        !matches!(&self.form, Form::Text(text) if text.ends_open)
    }

    /// Whether the file is text, which rounds its numbers.
    pub fn is_text(&self) -> bool {
        matches!(self.form, Form::Text(_))
    }
}

impl Iterator for Reader {
    type Item = Result<Entry, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = match &mut self.form {
            _ if self.has_ended => None,
            Form::Text(text) => text.next_entry().transpose(),
            Form::Sqlite(sqlite) => sqlite.next_entry().transpose(),
        };
        self.has_ended = !matches!(item, Some(Ok(_)));
        item
    }
}

/// Ways in for tests that make up their input.
#[cfg(any(fuzzing, test))]
impl Reader {
    /// Reads `bytes` to their end as the text form.
    pub(crate) fn read_text(bytes: &[u8]) -> Result<Vec<Entry>, InputError> {
        let file = Location::whole("bytes");
        let text = TextReader::new(file.clone(), bytes, io::Cursor::new(bytes.to_vec()));
        Self::new(&file, Ok(Form::Text(text.into())))?.collect()
    }

    /// Reads `bytes` to their end as the SQLite form.
    pub(crate) fn read_sqlite(bytes: &[u8]) -> Result<Vec<Entry>, InputError> {
        let file = Location::whole("bytes");
        Self::new(&file, SqliteReader::from_stream(file.clone(), bytes).map(Form::Sqlite))?
            .collect()
    }
}
