//! Reading the text form as a stream.

use std::io::Read;
use std::mem::take;

use encoding_rs::{Encoding, UTF_8};

use super::assembler::{Assembler, Line};
use super::ending::Ending;
use super::lines::{Lines, skip_blanks, split_line};
use super::samples::scan_id;
use super::{Entry, cut, read_failure, syntax};
use crate::formats::input::decode;
use crate::formats::{InputError, Location, Warning};

pub(super) struct TextReader {
    file: Location,
    lines: Lines,
    /// The latest line that was looked at.
    line_number: u64,
    has_begun: bool,
    /// Each is set until it has been warned of.
    may_have_bare_returns: bool,
    may_have_gaps: bool,
    begins_late: bool,
    /// The id on the latest line that was not empty, if that was a sample.
    latest_id: Option<u64>,
    assembler: Assembler,
    ending: Ending,
    pub(super) warnings: Vec<Warning>,
    pub(super) may_be_cut: bool,
    pub(super) ends_open: bool,
}

impl TextReader {
    /// `head` repeats the first few of `bytes`.
    pub(super) fn new(file: Location, head: &[u8], bytes: impl Read + 'static) -> Self {
        let saved_as = Encoding::for_bom(head).map(|(encoding, _)| {
            let form = if encoding == UTF_8 { "has a byte-order mark" } else { "is UTF-16" };
            file.warning(format!("the file {form}, which opp_scavetool rejects"))
        });
        Self {
            file,
            lines: Lines::new(Box::new(decode(bytes))),
            line_number: 0,
            has_begun: false,
            may_have_bare_returns: true,
            may_have_gaps: true,
            begins_late: false,
            latest_id: None,
            assembler: Assembler::default(),
            ending: Ending::default(),
            warnings: Vec::from_iter(saved_as),
            may_be_cut: false,
            ends_open: false,
        }
    }

    /// The next entry. After `None` or an error it must not be called again.
    pub(super) fn next_entry(&mut self) -> Result<Option<Entry>, InputError> {
        self.advance().map_err(|cause| self.place().error(cause))
    }

    fn advance(&mut self) -> Result<Option<Entry>, String> {
        loop {
            let start = self.lines.position();
            let unread = self.lines.unread().map_err(|error| {
                self.line_number += 1;
                read_failure(&error)
            })?;
            if unread.is_empty() {
                return self.end_file();
            }
            if let Some((id, _)) = scan_id(unread).filter(|_| self.has_begun) {
                return self.assembler.take().map_or_else(|| self.read_samples(id), Ok).map(Some);
            }
            let (line, ending) = split_line(unread);
            self.line_number += 1;
            let parsed = match skip_blanks(line) {
                [] => {
                    self.ending.empty_lines += u64::from(ending > 0);
                    None
                }
                [b'#', ..] => None,
                line if !self.has_begun => Some(first_line(line, ending)?),
                line => Some(syntax::parse(line).map_err(|cause| unless_cut(cause, ending))?),
            };
            let length = line.len() + ending;
            // A last CR may be what a cut left of a CRLF.
            let is_bare_return = ending == 1 && matches!(unread[line.len()..], [b'\r', _, ..]);
            self.lines.consume(length);
            if is_bare_return && take(&mut self.may_have_bare_returns) {
                self.warn("the line ends in a carriage return alone, which opp_scavetool misreads");
            }
            if let Some(line) = parsed {
                self.note(&line, start)?;
                self.ending.lacks_newline = ending == 0;
                if let Some(entry) = self.assembler.push(line)? {
                    return Ok(Some(entry));
                }
            }
        }
    }

    /// Reads the lines of one vector that come next: at least one.
    fn read_samples(&mut self, id: u64) -> Result<Entry, String> {
        let goes_on = self.latest_id.replace(id) == Some(id);
        if goes_on && self.ending.empty_lines > 0 && take(&mut self.may_have_gaps) {
            self.warn("opp_scavetool rejects an empty line among a vector's samples");
        }
        let unread = self.lines.unread().map_err(|error| read_failure(&error))?;
        let Some((vector, columns)) = self.assembler.vector(id) else {
            self.line_number += 1;
            return Err(unless_cut(format!("vector {id} is not declared"), split_line(unread).1));
        };
        let mut samples = Vec::new();
        let outcome = columns.scan_block(id, unread, &mut samples);
        self.line_number += samples.len() as u64 + u64::from(outcome.is_err());
        let rest = outcome.map_err(|faulty| {
            let (line, ending) = split_line(faulty);
            unless_cut(format!("expected `{id}{columns}`, found {}", syntax::excerpt(line)), ending)
        })?;
        let length = unread.len() - rest.len();
        self.ending.lacks_newline = !matches!(unread[..length].last(), Some(b'\n' | b'\r'));
        self.ending.empty_lines = 0;
        self.lines.consume(length);
        Ok(Entry::Samples(vector, samples))
    }

    /// Keeps track of where runs begin and end.
    fn note(&mut self, line: &Line, start: u64) -> Result<(), String> {
        self.begins_late |= !self.has_begun && self.line_number > 1;
        (self.has_begun, self.latest_id) = (true, None);
        if matches!(line, Line::Vector(..)) && take(&mut self.begins_late) {
            self.warn("opp_scavetool reads no samples unless `version` is the file's first line");
        }
        match line {
            // Files that were joined repeat this line after a run's end.
            Line::Version(version) => {
                self.ending.is_version_2 = *version == 2;
                return Ok(());
            }
            Line::Run(id) => {
                if self.ending.run.is_some() && self.ending.is_suspect() {
                    self.end_open_run("the run before this line")?;
                }
                self.ending.run = Some((id.clone(), start));
                self.ending.has_results = false;
            }
            Line::Attribute(_) | Line::Itervar(_) | Line::Config(_) => {}
            _ => self.ending.has_results = true,
        }
        self.ending.empty_lines = 0;
        Ok(())
    }

    fn end_file(&mut self) -> Result<Option<Entry>, String> {
        if self.ending.run.is_none() {
            return Err(cut(if self.has_begun { "it holds no run" } else { "it is empty" }));
        }
        if !self.ending.is_closed() {
            if let Some(sign) = self.ending.sign_in_size(&self.file.path, self.lines.position()) {
                return Err(cut(sign));
            }
            (self.ends_open, self.may_be_cut) = (true, self.ending.is_suspect());
            self.end_open_run("the file")?;
            if self.ending.lacks_newline {
                self.warn("the line has no newline, so opp_scavetool would leave it out");
            }
            // The end is judged once, though the last entry is still to be handed out.
            self.ending.empty_lines = u64::MAX;
        }
        Ok(self.assembler.take())
    }

    fn end_open_run(&mut self, subject: &str) -> Result<(), String> {
        if let Some(sign) = self.ending.sign_in_run(self.assembler.open()) {
            return Err(cut(sign));
        }
        if self.ending.is_suspect() {
            self.warn(&format!("{subject} may be cut: no empty line closes it"));
        }
        Ok(())
    }

    fn warn(&mut self, message: &str) {
        self.warnings.push(self.place().warning(message));
    }

    fn place(&self) -> Location {
        match self.line_number {
            0 => self.file.clone(),
            line => self.file.at_line(line),
        }
    }
}

/// Reads the first line that says anything, or tells what else the file is.
fn first_line(line: &[u8], ending: usize) -> Result<Line, String> {
    let reason = match syntax::parse(line) {
        Ok(line @ (Line::Version(_) | Line::Run(_))) => return Ok(line),
        Err(cause) if b"version ".starts_with(line) => return Err(unless_cut(cause, ending)),
        _ if line.starts_with(b"version https://git-lfs") => "it is a pointer; run `git lfs pull`",
        Err(cause) if line.starts_with(b"version ") => return Err(cause),
        _ if line.contains(&0) => {
            "it is binary, packed other than by gzip, or UTF-16 without a byte-order mark"
        }
        _ if line.starts_with(b"florust-trace") => "it is a trace",
        _ if line.starts_with(b"file ") => "it is the index of a .vec",
        _ => "it does not begin with `version`",
    };
    Err(format!("this is not an OMNeT++ result file: {reason}"))
}

/// A line that is wrong and has no ending is the stump of a right one.
fn unless_cut(cause: String, ending: usize) -> String {
    if ending == 0 { cut("it stops in the middle of this line") } else { cause }
}
