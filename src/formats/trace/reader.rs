//! Reading a trace as a stream.

use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::syntax::{Clause, Cursor, Parsed};
use super::{ARROW, End, Entry, Header, MAGIC, Module, Record, VERSION};
use crate::formats::input::{LineFeeds, open_text};
use crate::formats::{InputError, Progress};
use crate::model::Resolution;

/// Bounds the memory that one line takes. It is room for some 30,000 simultaneous interferers.
const MAX_LINE_BYTES: usize = 4 << 20;
const BUFFER_BYTES: usize = 1 << 16;
const MID_LINE: &str = "it stops in the middle of this line";

/// Whether a file of any name is meant as a trace.
pub(crate) fn starts_like_a_trace(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    open_text(path, &Progress::default()).is_ok_and(|mut text| text.read_exact(&mut start).is_ok())
        && start == MAGIC.as_bytes()
}

pub(crate) struct TraceReader {
    path: PathBuf,
    input: BufReader<Box<dyn Read>>,
    line: Vec<u8>,
    line_number: u64,
    resolution: Resolution,
    records: u64,
    latest_event: u64,
}

impl TraceReader {
    pub(crate) fn open(path: &Path) -> Result<(Self, Header), InputError> {
        Self::open_with_progress(path, &Progress::default())
    }

    pub(crate) fn open_with_progress(
        path: &Path,
        progress: &Progress,
    ) -> Result<(Self, Header), InputError> {
        Self::new(path, Box::new(LineFeeds::new(open_text(path, progress)?)))
    }

    pub(crate) fn new(path: &Path, text: Box<dyn Read>) -> Result<(Self, Header), InputError> {
        let mut reader = Self {
            path: path.to_owned(),
            input: BufReader::with_capacity(BUFFER_BYTES, text),
            line: Vec::new(),
            line_number: 0,
            resolution: Resolution::default(),
            records: 0,
            latest_event: 0,
        };
        let may_have_physics = reader.version()? > 1;
        let model = reader.parse_next(Clause::read_clause)?;
        let header =
            Header { model, run: reader.parse_next(Clause::read_clause)?, may_have_physics };
        reader.resolution = header.run.resolution;
        Ok((reader, header))
    }

    /// The next entry. [`Entry::End`] comes only when the whole file has proved sound.
    pub(crate) fn next_entry(&mut self) -> Result<Entry, InputError> {
        let entry = self.parse_next(parse_entry)?;
        match &entry {
            Entry::Module(_) => {}
            Entry::Record(record) => self.count(record)?,
            Entry::End(end) => self.check_end(end)?,
        }
        Ok(entry)
    }

    /// The line of the latest entry.
    pub(crate) fn line_number(&self) -> u64 {
        self.line_number
    }

    /// An error at the line of the latest entry.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> InputError {
        InputError::at_line(&self.path, self.line_number, cause)
    }

    fn version(&mut self) -> Result<u64, InputError> {
        let found = self.advance();
        let line = String::from_utf8_lossy(&self.line);
        let words: Vec<_> = line.split_ascii_whitespace().take(3).collect();
        let cause = match words[..] {
            [] if found == Ok(false) => {
                return Err(InputError::in_file(&self.path, "the file is empty"));
            }
            // An overlong first line is simply no trace; any other failure to read is the cause.
            _ if found.is_err() && self.line.len() < MAX_LINE_BYTES => return found.map(u64::from),
            [MAGIC] if !line.ends_with('\n') => return Err(self.cut(MID_LINE)),
            [MAGIC, version] => match version.parse::<u64>() {
                Ok(version @ 1..) if version <= u64::from(VERSION) => return Ok(version),
                Ok(version @ 1..) => format!(
                    "the trace has format version {version}, and this florust reads up to \
                     {VERSION}; use a newer florust"
                ),
                _ => format!("{version:?} is not a version of the trace format"),
            },
            ["version", "2" | "3"] | ["SQLite", "format", _] => {
                "this is an OMNeT++ result file, not a trace; record one with florust-mode = record"
                    .to_owned()
            }
            _ => format!("this is not a trace: it does not begin with `{MAGIC}` and a version"),
        };
        Err(self.error(cause))
    }

    fn parse_next<T>(&mut self, parse: fn(&mut Cursor) -> Parsed<T>) -> Result<T, InputError> {
        if !self.advance()? {
            return Err(self.cut("the end mark is missing"));
        }
        let parsed = str::from_utf8(&self.line).map_err(|_| "the line is not UTF-8".to_owned());
        let parsed = parsed.and_then(|rest| {
            let mut cursor = Cursor { rest, resolution: self.resolution };
            let value = parse(&mut cursor)?;
            cursor.expect_end().map(|()| value)
        });
        // A number cut short still parses, so only the end mark may lack its newline.
        let is_whole = self.line.ends_with(b"\n") || (parsed.is_ok() && is_end(&self.line));
        if !is_whole {
            return Err(self.cut(MID_LINE));
        }
        parsed.map_err(|cause| self.error(cause))
    }

    /// Moves to the next line that is neither blank nor a comment, if there is one.
    fn advance(&mut self) -> Result<bool, InputError> {
        loop {
            self.line.clear();
            let mut limited = self.input.by_ref().take(MAX_LINE_BYTES as u64);
            let read = limited.read_until(b'\n', &mut self.line);
            if matches!(read, Ok(0)) {
                return Ok(false);
            }
            self.line_number += 1;
            match read {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Err(self.cut("its gzip stream stops short"));
                }
                Err(error) => return Err(self.error(format!("cannot be read: {error}"))),
                Ok(MAX_LINE_BYTES) => {
                    return Err(self.error(format!("the line has {MAX_LINE_BYTES} bytes or more")));
                }
                Ok(_) if matches!(self.line.trim_ascii_start().first(), None | Some(b'#')) => {}
                Ok(_) => return Ok(true),
            }
        }
    }

    fn count(&mut self, record: &Record) -> Result<(), InputError> {
        if record.event < self.latest_event {
            return Err(self
                .error(format!("event {} comes after event {}", record.event, self.latest_event)));
        }
        self.latest_event = record.event;
        self.records += 1;
        Ok(())
    }

    fn check_end(&mut self, end: &End) -> Result<(), InputError> {
        if end.records != self.records {
            return Err(self.error(format!(
                "the end mark counts {} records, but the trace has {}",
                end.records, self.records
            )));
        }
        // Reading on also makes gzip test its checksum.
        if self.advance()? {
            return Err(self.error("the file goes on after the end mark"));
        }
        Ok(())
    }

    fn cut(&self, sign: &str) -> InputError {
        self.error(format!("the trace is cut: {sign}"))
    }
}

fn is_end(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"end")
}

fn parse_entry(cursor: &mut Cursor) -> Parsed<Entry> {
    if is_end(cursor.rest.as_bytes()) {
        return End::read_clause(cursor).map(Entry::End);
    }
    if !cursor.rest.trim_ascii_start().starts_with(|first: char| first.is_ascii_digit()) {
        cursor.expect_word("module").map_err(|_| cursor.expected("a record, `module` or `end`"))?;
        let (id, name) = (cursor.value()?, cursor.value()?);
        return Ok(Entry::Module(Module { id, name, kind: Clause::read_clause(cursor)? }));
    }
    let (event, time, module) = (cursor.value()?, cursor.value()?, cursor.value()?);
    let question = Clause::read_clause(cursor)?;
    cursor.expect_word(ARROW)?;
    let mut outputs = Vec::new();
    while !cursor.is_at_end() {
        outputs.push(Clause::read_clause(cursor)?);
    }
    Ok(Entry::Record(Record { event, time, module, question, outputs }))
}
