//! Opening the SQLite form safely, and reading it as a stream.

mod rows;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::{self, JoinHandle};

use rusqlite::config::DbConfig;
use rusqlite::limits::Limit;
use rusqlite::{Connection, OpenFlags};
use tempfile::{NamedTempFile, TempPath};

use super::{Entry, cut, read_failure};
use crate::formats::{InputError, Location, Progress};

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";
const ENTRIES_AHEAD: usize = 16;
const MAX_ROW_BYTES: i32 = 1 << 20;
/// A sound file takes a few of SQLite's instructions for each byte. Pages that point at each other
/// could take any number.
const MAX_STEPS_PER_BYTE: u64 = 200;
const STEPS_PER_CHECK: u16 = 10_000;

/// Why the reading stops early.
#[derive(Debug, thiserror::Error)]
enum Stop {
    #[error("is damaged, or no SQLite result file of OMNeT++: {0}")]
    Sqlite(#[from] rusqlite::Error),
    #[error("{}", read_failure(.0))]
    Io(#[from] io::Error),
    #[error("{}", cut(.0))]
    Cut(String),
    #[error("{0}")]
    Refused(String),
    #[error("the reader was dropped")]
    Unwanted,
}

/// SQLite's cursors borrow their connection, so a thread holds both and sends the entries.
pub(super) struct SqliteReader {
    file: Location,
    entries: Receiver<Entry>,
    thread: Option<JoinHandle<Result<(), Stop>>>,
    /// Removed on this thread, since the other may not outlive the process.
    _copy: Option<TempPath>,
}

impl SqliteReader {
    pub(super) fn in_place(file: Location, progress: Progress) -> io::Result<Self> {
        Self::start(file, None, progress)
    }

    /// SQLite needs to seek, so the stream goes into a temporary file first.
    pub(super) fn from_stream(file: Location, mut bytes: impl Read) -> io::Result<Self> {
        let mut copy = NamedTempFile::new().map_err(|error| {
            io::Error::other(format!("the temporary folder takes no unpacked copy: {error}"))
        })?;
        io::copy(&mut bytes, &mut copy)?;
        Self::start(file, Some(copy.into_temp_path()), Progress::default())
    }

    fn start(file: Location, copy: Option<TempPath>, progress: Progress) -> io::Result<Self> {
        let path = copy.as_deref().unwrap_or(&file.path).to_owned();
        let (sender, entries) = sync_channel(ENTRIES_AHEAD);
        let thread = thread::Builder::new().spawn(move || {
            let bytes = check_whole(&path)?;
            let mut send = |entry| sender.send(entry).map_err(|_| Stop::Unwanted);
            rows::read(&connect(&path, bytes)?, bytes, &progress, &mut send)
        })?;
        Ok(Self { file, entries, thread: Some(thread), _copy: copy })
    }

    pub(super) fn next_entry(&mut self) -> Result<Option<Entry>, InputError> {
        if let Ok(entry) = self.entries.recv() {
            return Ok(Some(entry));
        }
        match self.thread.take().map(JoinHandle::join) {
            Some(Ok(Err(stop))) => Err(self.file.error(stop)),
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            Some(Ok(Ok(()))) | None => Ok(None),
        }
    }
}

/// Looks for the signs of a cut that lie outside the tables. Returns the file's size.
fn check_whole(path: &Path) -> Result<u64, Stop> {
    let real_path = fs::canonicalize(path)?;
    let beside = |suffix| {
        let mut name = real_path.clone().into_os_string();
        name.push(suffix);
        fs::metadata(PathBuf::from(name))
    };
    // OMNeT++ keeps the journal, empty between transactions, until it closes the file.
    if beside("-journal").is_ok() {
        return Err(Stop::Cut(
            "its -journal file remains, so the run was killed or goes on; delete an empty one \
             that another program left"
                .into(),
        ));
    }
    if beside("-wal").is_ok_and(|log| log.len() > 0) {
        let cause = "part of it is still in its -wal file; close the program that has it open";
        return Err(Stop::Refused(cause.into()));
    }

    let mut file = File::open(path)?;
    let (bytes, mut header) = (file.metadata()?.len(), [0; 32]);
    file.read_exact(&mut header).map_err(|_| Stop::Cut("it stops within its header".into()))?;
    let page_bytes = match u16::from_be_bytes([header[16], header[17]]) {
        1 => 1 << 16,
        size => u64::from(size),
    };
    let [.., a, b, c, d] = header;
    match page_bytes * u64::from(u32::from_be_bytes([a, b, c, d])) {
        size if size > bytes => Err(Stop::Cut(format!("it has {bytes} of its {size} bytes"))),
        _ => Ok(bytes),
    }
}

fn connect(path: &Path, bytes: u64) -> rusqlite::Result<Connection> {
    // Only an immutable database is never locked and never given files beside it.
    let name = path.as_os_str().as_encoded_bytes();
    let escaped: String = name.iter().map(|byte| format!("%{byte:02X}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(format!("file:{escaped}?immutable=1"), flags)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_ROW_BYTES)?;
    let mut checks_left = bytes.saturating_mul(MAX_STEPS_PER_BYTE) / u64::from(STEPS_PER_CHECK);
    let is_exhausted = move || {
        checks_left = checks_left.saturating_sub(1);
        checks_left == 0
    };
    connection.progress_handler(STEPS_PER_CHECK.into(), Some(is_exhausted))?;
    Ok(connection)
}
