//! OMNeT++'s result files, `.sca` and `.vec`.
//!
//! ```
//! use florust::formats::result_file::{Entry, Label, Reader, Run, ScalarWriter};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("General-#0.sca");
//! let mut writer = ScalarWriter::create(&path, &Run::new("General-0"))?;
//! writer.scalar(&Label::new("Net.node[0]", "sent packets"), 12.0)?;
//! writer.finish()?;
//!
//! for entry in Reader::open(&path)? {
//!     if let Entry::Scalar(label, value) = entry? {
//!         assert_eq!((label.name.as_str(), value), ("sent packets", 12.0));
//!     }
//! }
//! # Ok::<(), florust::formats::InputError>(())
//! ```
//!
//! # What is read
//!
//! The content of a file tells its form, not its name. Every form may be gzipped.
//!
//! | form | notes |
//! |---|---|
//! | text, version 3 | OMNeT++ 6 |
//! | text, version 2 | OMNeT++ 4 and 5. It records no options, only the ini entries that set parameters |
//! | SQLite | the tables of OMNeT++ 6, or those of 5 with `runItervar` and `runParam` |
//!
//! A file may hold several runs, with parameters, scalars, statistics, histograms and vectors.
//! Names may be quoted and may repeat. Numbers may be `nan`, `-nan`, `inf` or Windows' `1.#INF` and
//! `1.#IND`. A vector's columns may come in any order, with or without event numbers. Times stay
//! exact decimals.
//!
//! Any other line is an error that names the file, the line and the cause.
//!
//! | saved with | `opp_scavetool` | florust |
//! |---|---|---|
//! | CRLF, tabs, indented lines, Latin-1 | reads | reads |
//! | a byte-order mark, UTF-16, lines ending in CR alone | rejects | reads, and warns |
//! | an empty line among a vector's samples | rejects | reads, and warns |
//! | no final newline | drops the last line | reads, and warns |
//! | a line before `version` in a `.vec` | finds no samples | reads, and warns |
//!
//! # Files that are cut
//!
//! A killed run or a broken copy leaves the beginning of a file. Each of these signs is an error
//! that begins with `the file is cut`:
//!
//! | form | sign |
//! |---|---|
//! | text | it is empty, or stops in the middle of a line, of a statistic, or after a run's header |
//! | | it stops at a multiple of 4,096 bytes, where C's library leaves a killed run's file |
//! | | the `.vci` beside it was never completed, or records a larger size |
//! | | in `compare`, it is the beginning of the other file |
//! | gzip | the stream stops short |
//! | SQLite | pages or samples are missing, or its `-journal` remains |
//!
//! OMNeT++ closes each run with an empty line. The signs in a text count only where that line is
//! missing. If it is missing and there is no other sign, a warning says that the file may be cut,
//! since editors drop that line too. Early writers of version 2 closed no run, so a file of that
//! version that is cut between two lines is noticed only beside one that is closed.
//!
//! # What is written
//!
//! `ScalarWriter` and `VectorWriter` write one run in version 3, the latter with its `.vci`.
//! `opp_scavetool` and the Python package `omnetpp.scave` read the files and use that index. The
//! lines are those that OMNeT++ 6.2 writes, though blocks of samples may come in another order.
//! Numbers keep 14 digits, unless the run sets `output-scalar-precision` or
//! `output-vector-precision`.
//!
//! A file gets its name, in place of any older file, only when it is whole. Until then it is a
//! hidden `.florust-*.part` in the same folder, which remains only if the process is killed.
//!
//! # Limits
//!
//! | what | at most |
//! |---|---|
//! | a line of text, or a row of a database | 1 MiB |
//! | decimals of a time | 18 |
//! | the size of a file, its runs and its samples | no limit |
//!
//! A gzipped database is first unpacked into the temporary folder (`TMPDIR`), and SQLite sorts the
//! samples of a database with several runs there. A database that another program holds open with a
//! `-wal` file is refused.

mod assembler;
mod draft;
mod ending;
mod entries;
mod lines;
mod number;
mod reader;
mod samples;
mod scalar_writer;
mod sqlite;
mod syntax;
mod text;
mod time;
mod vector_writer;

pub(crate) use entries::ALL_DIGITS;
pub use entries::{Bin, Entry, Label, Run, Sample, Statistic};
pub(crate) use number::{rounded, spelled};
pub use reader::Reader;
pub use scalar_writer::ScalarWriter;
pub(crate) use syntax::{excerpt, line_of_words, words_of_line};
pub use time::Time;
pub use vector_writer::{VectorId, VectorWriter};

/// The most samples in one [`Entry::Samples`].
const BLOCK_SAMPLES: usize = 4096;

/// The cause of every error about a file that lacks its end.
pub(crate) fn cut(sign: impl std::fmt::Display) -> String {
    format!("the file is cut: {sign}")
}

fn read_failure(error: &std::io::Error) -> String {
    match error.kind() {
        std::io::ErrorKind::UnexpectedEof => cut("its gzip stream stops short"),
        _ => format!("cannot be read: {error}"),
    }
}

#[cfg(test)]
mod tests;
