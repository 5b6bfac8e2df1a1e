//! A study's snapshots in one file, with what they were taken from.
//!
//! # The format
//!
//! It is text, with words quoted as in OMNeT++'s result files. Empty lines and lines that begin
//! with `#` are skipped.
//!
//! | line | meaning |
//! |---|---|
//! | `florust-snapshot 2` | the format's version. Every later florust reads it. A file without `player` and `code` is written as version 1 |
//! | `results PATH`, `ini PATH`, `ned PATH` | the source, with paths from the snapshot's folder |
//! | `config NAME`, `runs FILTER`, `flora VERSION`, `set KEY VALUE` | the other arguments |
//! | `player omnetpp` | the runs are played in OMNeT++ |
//! | `code VERSION`, `file NAME DIGEST` | the release of the C++ beside the study, and each file that is not that release's; `removed` stands for the digest of one that is gone |
//! | `run NAME` | begins a run, which is known by its configuration and variables |
//! | `scalar`, `statistic` or `vector MODULE NAME FIELD=VALUE...` | a result. `*` stands for any index or node, and then the line sums up all of them: `count`, `mean`, `min` and `max`, or one `value`. `digest` is a CRC-32 of every number in it |
//! | `vector florust addresses digest=...` | which of the server's vectors belongs to which node's address. It counts only if both sides have it, and `accept` adds it to a file without |
//! | `timeline TIME MARKS` | up to 32 marks of 4 hex digits, the last at `TIME`. Each digests all samples up to its moment |
//! | `end` | shows that the file is whole |
//!
//! The digests notice accidents. They are no protection against forgery.

mod reader;

use std::collections::BTreeSet;
use std::fmt;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use super::Snapshot;
use crate::formats::result_file::line_of_words;
use crate::formats::{InputError, source};
use crate::model::Release;

const SIGNATURE: &str = "florust-snapshot";
const VERSION: u32 = 2;
/// Some 50,000 runs.
const MAX_MEBIBYTES: u64 = 512;

/// A `.snapshot` file. It displays as the file's text.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SnapshotFile {
    /// How to get the runs again.
    pub source: Source,
    /// The runs, whose names differ.
    pub runs: Vec<Snapshot>,
    /// The C++ beside a study that the engine played.
    pub(crate) code: Option<Code>,
}

/// A project's C++, by how it differs from its release.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Code {
    pub(crate) release: String,
    /// The name of each file that is not the release's, with the digest of its code or `removed`.
    pub(crate) files: BTreeSet<(String, String)>,
}

/// A study to play, or result files to read. In a file, paths start from the file's folder.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// Result files and folders of them. If there are any, all else is empty.
    pub results: Vec<PathBuf>,
    /// The study's ini files.
    pub ini_files: Vec<PathBuf>,
    /// The configuration.
    pub config: Option<String>,
    /// The runs, as for `opp_run -r`.
    pub runs: Option<String>,
    /// The release to behave like.
    pub release: Option<Release>,
    /// The folders of NED files.
    pub ned_folders: Vec<PathBuf>,
    /// The pairs of `--KEY=VALUE` arguments.
    pub overrides: Vec<(String, String)>,
    /// Whether the project's own FLoRa plays the runs, in OMNeT++.
    pub omnetpp: bool,
}

impl SnapshotFile {
    /// Reads a file of this or any earlier florust.
    ///
    /// # Errors
    /// It is no snapshot file, is damaged or cut, or has a newer format.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::parse(&source::Source::read(path, MAX_MEBIBYTES)?)
    }

    pub(crate) fn parse(source: &source::Source) -> Result<Self, InputError> {
        reader::parse(&source.file.path, &source.text)
    }
}

impl fmt::Display for SnapshotFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Source { results, ini_files, config, runs, release, ned_folders, overrides, omnetpp } =
            &self.source;
        // A file without the lines of version 2 stays readable for earlier releases.
        writeln!(f, "{SIGNATURE} {}", if *omnetpp || self.code.is_some() { VERSION } else { 1 })?;
        let mut line = |keyword, words: &[&str]| writeln!(f, "{}", line_of_words(keyword, words));
        for (keyword, paths) in [("results", results), ("ini", ini_files), ("ned", ned_folders)] {
            for path in paths {
                line(keyword, &[&path.to_string_lossy().replace(MAIN_SEPARATOR, "/")])?;
            }
        }
        let release = release.map(|release| release.to_string());
        for (keyword, value) in [("config", config), ("runs", runs), ("flora", &release)] {
            value.iter().try_for_each(|value| line(keyword, &[value]))?;
        }
        overrides.iter().try_for_each(|(key, value)| line("set", &[key, value]))?;
        if *omnetpp {
            line("player", &["omnetpp"])?;
        }
        if let Some(Code { release, files }) = &self.code {
            line("code", &[release])?;
            files.iter().try_for_each(|(name, digest)| line("file", &[name, digest]))?;
        }
        self.runs.iter().try_for_each(|run| writeln!(f, "\n{run}"))?;
        writeln!(f, "\nend")
    }
}
