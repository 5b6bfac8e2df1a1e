//! Reads noise and sensitivity tables from the C++ sources of FLoRa and its forks.
//!
//! The function that holds a table is not matched against patterns but run, once for each
//! spreading factor and bandwidth. Whatever the file does not decide is an unknown value, and an
//! error if it reaches the result.
//!
//! # Which table is taken
//!
//! A file's only table serves as either kind. Among several, the name of the function, array or
//! class decides (`noise`, `analog`; `sensi`, `receiver`), and it is an error if that leaves none
//! or two.
//!
//! # Forms that are read
//!
//! florust runs the function for SF5 to SF12, at 125, 250 and 500 kHz and at every other bandwidth
//! that it tests for. It looks at `getBackgroundNoisePower`, `getSensitivity` and any other
//! function that returns a power from a list of levels. An array at file scope counts on its own if
//! there is no such function, or if it is named for the kind that no function gives.
//!
//! | part | forms |
//! |---|---|
//! | inputs | `getLoRaSF()`, `getLoRaBW()`, `getBandwidth()` and the like, on a parameter; parameters named `sf`, `spreadingFactor`, `bw` or `bandwidth` (in Hz, unless the name ends in `kHz`) |
//! | control | `if`, `else`, `switch`, `?:`, `for`, `while`, early `return`, calls to functions of the same file |
//! | bandwidths | `Hz(125000)`, `kHz(125)`, `125e3`, `125'000`, `.get()`, `.get<kHz>()` |
//! | powers | `W(dBmW2mW(x) / 1000)`, `mW(dBmW2mW(x))`, `dBm2mW`, `pow(10, x / 10.0)`, a plain number from -250 to -30 as dBm |
//! | arrays | C arrays, `std::array`, `std::vector`, in the function or at file scope, indexed as the code does |
//! | names | local variables, constants, enumerators, `#define` with or without parameters |
//! | ignored | comments, `#if 0` blocks, logging, and all else that does not reach the result |
//! | encodings | UTF-8, Latin-1, UTF-16 with a byte-order mark, any line ends |
//!
//! # Warnings
//!
//! A table is read with a warning when the source can behave otherwise than the table:
//!
//! - A setting is compared with texts to select a model, and just one model is a table. florust
//!   reads that one, whatever the ini file selects.
//! - The function gives its own values at bandwidths that it does not name, as with a last `else`.
//!   florust uses the fallback there.
//! - The function throws or returns nothing for a cell from SF7 to SF12 at 125, 250 or 500 kHz.
//!   florust uses the fallback there.
//! - An index comes from a function of another file, such as `bandwidthIndex(bw)`, or an array is
//!   used only by code that florust does not run. florust assumes rows from SF7 to SF12 and columns
//!   of 125, 250 and 500 kHz.
//!
//! # Forms that are refused
//!
//! The error names the line and the cause.
//!
//! - A value or condition that needs run time or another file: `par(...)`, a member, a random draw,
//!   a constant from a header, a variable that other code sets, an `#ifdef` within the function.
//! - A formula with functions such as `log10`, or a function in which the SF makes no difference.
//! - A wrong unit factor, as in `W(dBmW2mW(x))`, or a power in watts rather than dBm.
//! - An index outside its array, too few values for an array's size, a bare array that is not 6x3
//!   or 7x3.
//! - Maps, structs, lambdas, range-based `for`, `goto`, and changes through references or pointers.
//!
//! # Limits
//!
//! A file may have 1 MiB, 100 levels of nesting and 32 bandwidths, and take three million steps to
//! evaluate. `#include` is not followed. The table is what the function returns: a margin that the
//! receiver adds where it uses the value is not seen.

mod machine;
mod outline;
mod parser;
mod preprocess;
mod search;
mod syntax;
mod tabulate;
pub(super) mod tokens;
mod value;

use std::fmt;
use std::path::Path;

use super::InputError;
use super::source::Source;
use crate::model::PowerTable;
use outline::Outline;
use search::Candidate;

const MAX_MEBIBYTES: u64 = 1;

/// The bandwidths of an array's columns.
const COLUMNS_HZ: [f64; 3] = [125e3, 250e3, 500e3];

/// The spreading factor of the first of so many rows.
fn first_row_sf(rows: usize) -> Option<u8> {
    match rows {
        6 => Some(7),
        7 => Some(6),
        _ => None,
    }
}

/// What a [`PowerTable`] is used for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableKind {
    /// The background noise, which FLoRa keeps in `LoRaAnalogModel.cc`.
    Noise,
    /// The weakest signal that is received, which FLoRa keeps in `LoRaReceiver.cc`.
    Sensitivity,
}

impl fmt::Display for TableKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Noise => "noise",
            Self::Sensitivity => "sensitivity",
        })
    }
}

/// A table in a C++ source file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SourceTable {
    /// What the names in the source say the table is for, if they do.
    pub kind: Option<TableKind>,
    /// The function or array that holds it.
    pub name: String,
    /// The line of that name, counted from one.
    pub line: u64,
    /// The powers.
    pub table: PowerTable,
    /// Whether the fallback comes from the source. If not, it is FLoRa's.
    pub has_own_fallback: bool,
    /// Where the source may behave otherwise than the table, each as `file:line: text`.
    pub warnings: Vec<String>,
}

impl SourceTable {
    /// Reads every table of a file, in the file's order.
    ///
    /// # Errors
    ///
    /// If the file has no table, or one whose values it does not fully determine.
    pub fn read_all(path: &Path) -> Result<Vec<Self>, InputError> {
        Self::all_in(&Source::read(path, MAX_MEBIBYTES)?)
    }

    pub(crate) fn all_in(source: &Source) -> Result<Vec<Self>, InputError> {
        candidates(source)?.into_iter().map(|own| Self::new(&source.file.path, own)).collect()
    }

    /// Reads a file's noise or sensitivity table. Its only table serves as either kind, as
    /// FLoRa's numbers do; among several, `kind` chooses.
    ///
    /// ```
    /// use florust::formats::{SourceTable, TableKind};
    ///
    /// let found = SourceTable::read("tests/fixtures/tables/by_hand.cc".as_ref(), TableKind::Noise)?;
    /// assert_eq!(found.table.entries().count(), 18);
    /// # Ok::<(), florust::formats::InputError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file has no table, if `kind` does not single one out, or if the file does not
    /// fully determine its values.
    pub fn read(path: &Path, kind: TableKind) -> Result<Self, InputError> {
        let mut found = candidates(&Source::read(path, MAX_MEBIBYTES)?)?;
        let places: Vec<_> =
            found.iter().map(|it| format!("`{}` in line {}", it.name, it.line)).collect();
        if found.len() > 1 {
            found.retain(|candidate| candidate.kind == Some(kind));
        }
        match <[Candidate; 1]>::try_from(found) {
            Ok([only]) => Self::new(path, only),
            Err(_) => {
                let cause = format!("cannot tell which is the {kind} table: {}", places.join(", "));
                Err(InputError::in_file(path, cause))
            }
        }
    }

    fn new(path: &Path, candidate: Candidate) -> Result<Self, InputError> {
        let Candidate { kind, name, line, outcome } = candidate;
        let found = outcome.map_err(|remark| {
            InputError::at_line(path, remark.line, format!("cannot read `{name}`: {}", remark.text))
        })?;
        let warnings =
            found.warnings.iter().map(|remark| remark.locate(path).to_string()).collect();
        let (table, has_own_fallback) = (found.table, found.has_own_fallback);
        Ok(Self { kind, name, line, table, has_own_fallback, warnings })
    }
}

/// At least one candidate.
fn candidates(source: &Source) -> Result<Vec<Candidate>, InputError> {
    let path = &*source.file.path;
    let code = tokens::tokenise(&source.text).and_then(|tokens| preprocess::preprocess(&tokens));
    let code = code.map_err(|remark| remark.locate(path))?;
    let found = search::candidates(&Outline::of(&code).map_err(|remark| remark.locate(path))?);
    if found.is_empty() {
        let cause = "has no noise or sensitivity table: no `getBackgroundNoisePower`, no \
                     `getSensitivity`, and no other function or array of levels in dBm";
        return Err(InputError::in_file(path, cause));
    }
    Ok(found)
}

/// An error or a warning about one line.
#[derive(Debug, Clone)]
pub(super) struct Remark {
    line: u64,
    text: String,
}

impl Remark {
    fn new(line: u64, text: impl Into<String>) -> Self {
        Self { line, text: text.into() }
    }

    fn unclosed(line: u64, bracket: &str) -> Self {
        Self::new(line, format!("this `{bracket}` is never closed"))
    }

    fn locate(&self, path: &Path) -> InputError {
        InputError::at_line(path, self.line, &self.text)
    }
}
