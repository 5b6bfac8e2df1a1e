//! Frames that are sent at given times.

use std::path::Path;

use csv::StringRecord;

use super::MAX_MEBIBYTES;
use super::columns::{Field, Table};
use super::row::Row;
use super::timed_table::TimedTable;
use crate::formats::source::Source;
use crate::formats::{InputError, Warning};

/// With the words that spreadsheets in other languages save for true and false.
const YES: [&str; 11] =
    ["yes", "y", "true", "t", "1", "1.0", "confirmed", "wahr", "vrai", "verdadero", "vero"];
const NO: [&str; 10] =
    ["no", "n", "false", "f", "0", "0.0", "unconfirmed", "falsch", "faux", "falso"];

/// The frames that the nodes send.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// In the file's order, which need not be that of their times.
    pub frames: Vec<Scheduled>,
    /// The Unix time from which a file's timestamps count.
    pub(crate) start_s: Option<f64>,
}

/// One frame. The study decides whatever is left open.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scheduled {
    /// From the start of the run.
    pub time_s: f64,
    /// The name of the node that sends it.
    pub node: Option<String>,
    /// The application's bytes, from 1 to 242.
    pub payload_bytes: Option<u32>,
    /// Whether it asks for an acknowledgement.
    pub is_confirmed: Option<bool>,
    /// In the table that it is from.
    pub(crate) line: Option<u64>,
}

impl Schedule {
    /// Of these frames.
    pub fn new(frames: Vec<Scheduled>) -> Self {
        Self { frames, start_s: None }
    }

    /// Reads a CSV file with the column `time`, and any of `node`, `payload` and `confirmed` (yes
    /// or no). Its times are as [`Tracks::read`](super::Tracks::read) takes them.
    ///
    /// # Errors
    /// The file cannot be read, or a cell is faulty or doubtful.
    pub fn read(path: &Path) -> Result<(Self, Vec<Warning>), InputError> {
        Self::of_source(&Source::read(path, MAX_MEBIBYTES)?)
    }

    /// The same for a file's contents. Messages call it `name`.
    ///
    /// # Errors
    /// A cell is faulty or doubtful.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<(Self, Vec<Warning>), InputError> {
        Self::of_source(&Source::decode(name.as_ref(), bytes)?)
    }

    fn of_source(source: &Source) -> Result<(Self, Vec<Warning>), InputError> {
        let mut frames = Vec::new();
        let (warnings, start_s) = table_in(source)?.for_each_row(|row, time_s, line| {
            frames.push(Scheduled {
                time_s,
                node: row.text(Field::Name).map(str::to_owned),
                payload_bytes: row.whole(Field::Payload, 1.0..=242.0, "B")?.map(|own| own as u32),
                is_confirmed: is_confirmed(row)?,
                line: Some(line),
            });
            Ok(())
        })?;
        Ok((Self { frames, start_s }, warnings))
    }
}

impl Scheduled {
    /// With no node and no settings of its own.
    pub fn new(time_s: f64) -> Self {
        Self { time_s, node: None, payload_bytes: None, is_confirmed: None, line: None }
    }
}

/// The surest kind of header is tried first, as a note above it may be `Date:` or `Time:` too.
fn table_in(source: &Source) -> Result<TimedTable, InputError> {
    let has =
        |row: &StringRecord, field| row.iter().any(|own| Table::Schedule.is_among(own, &[field]));
    let headers: [&dyn Fn(&StringRecord) -> bool; 3] = [
        &|row| Table::Schedule.is_header(row, &[Field::Time, Field::Date]),
        &|row| has(row, Field::Time),
        &|row| has(row, Field::Date),
    ];
    for is_header in headers {
        if let Some(table) = TimedTable::parse(source, Table::Schedule, is_header)? {
            return Ok(table);
        }
    }
    Err(source
        .file
        .error("has no header with a `time`; begin it with a row such as `time,node,payload`"))
}

fn is_confirmed(row: &Row<'_>) -> Result<Option<bool>, String> {
    let Some(cell) = row.text(Field::Confirmed) else { return Ok(None) };
    let is_among = |words: &[&str]| words.iter().any(|own| own.eq_ignore_ascii_case(cell));
    match is_among(&YES) {
        false if !is_among(&NO) => Err(format!("confirmed is `{cell}`; write `yes` or `no`")),
        is_confirmed => Ok(Some(is_confirmed)),
    }
}
