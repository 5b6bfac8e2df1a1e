//! Telling a text file that was cut from one that only lost its last newlines.
//!
//! OMNeT++ closes a run with an empty line. Editors drop that line, so its absence proves
//! nothing; it only makes the other signs worth a look.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::assembler::Line;
use super::{Entry, Statistic, syntax};

/// C's library writes files in multiples of this, so a killed run's `.sca` ends at one.
const PAGE_BYTES: u64 = 4096;
/// The ending of the last line and the empty line, as CRLF.
const CLOSING_BYTES: u64 = 4;

/// What the lines so far say about the end of the latest run.
#[derive(Default)]
pub(super) struct Ending {
    /// The run's id, and the position of its first line.
    pub(super) run: Option<(String, u64)>,
    pub(super) has_results: bool,
    pub(super) empty_lines: u64,
    pub(super) lacks_newline: bool,
    pub(super) is_version_2: bool,
}

impl Ending {
    /// An empty line follows the header too.
    pub(super) fn is_closed(&self) -> bool {
        self.empty_lines >= if self.has_results { 1 } else { 2 }
    }

    /// Whether a whole run would end otherwise. The first writers of version 2 closed no run.
    pub(super) fn is_suspect(&self) -> bool {
        !self.is_closed() && (self.lacks_newline || !self.is_version_2)
    }

    /// What in a run that is not closed shows it to be cut, given its last entry.
    pub(super) fn sign_in_run(&self, last: Option<&Entry>) -> Option<&'static str> {
        match last {
            _ if !self.has_results => Some("no result follows the header of a run"),
            Some(Entry::Statistic(_, statistic)) => missing_part(statistic),
            _ => None,
        }
    }

    /// What shows a file of `length` bytes to be cut when its last run is not closed.
    pub(super) fn sign_in_size(&self, path: &Path, length: u64) -> Option<String> {
        let (id, start) = self.run.as_ref()?;
        // A run that is appended counts its pages from its own start.
        let ends_a_page = [length, length - start].iter().any(|n| n.is_multiple_of(PAGE_BYTES));
        match size_in_index(path, id) {
            Some(None) => {
                Some("its .vci was never completed, so the run was killed or goes on".into())
            }
            Some(Some(size)) if size > length + CLOSING_BYTES => {
                Some(format!("it has {length} of the {size} bytes that its .vci records"))
            }
            None if ends_a_page && self.is_suspect() => Some(format!(
                "it stops at a multiple of {PAGE_BYTES} bytes, without the empty line that closes \
                 a run"
            )),
            _ => None,
        }
    }
}

fn missing_part(statistic: &Statistic) -> Option<&'static str> {
    let has = |name| statistic.field(name).is_some();
    let is_weighted = has("weights");
    if !has("max") || !has(if is_weighted { "weightedSqrSum" } else { "sqrsum" }) {
        return Some("a statistic lacks some of its fields");
    }
    let binned: f64 = statistic.bins.iter().map(|bin| bin.count).sum();
    let lacks_values = statistic.field("count").is_some_and(|count| binned.round() < count);
    (lacks_values && !is_weighted && !statistic.bins.is_empty())
        .then_some("a histogram lacks some of its bins")
}

/// If this run's index lies beside a `.vec`: the size that it records once the run has ended.
fn size_in_index(path: &Path, run: &str) -> Option<Option<u64>> {
    let has_ending = |path: &Path, ending| path.extension().is_some_and(|own| own == ending);
    let unpacked = if has_ending(path, "gz") { path.with_extension("") } else { path.to_owned() };
    let index = unpacked.with_extension("vci");
    if !has_ending(&unpacked, "vec") || !index.is_file() {
        return None;
    }
    let mut head = Vec::new();
    File::open(index).ok()?.take(PAGE_BYTES).read_to_end(&mut head).ok()?;
    let head = String::from_utf8_lossy(&head);
    let is_own =
        |line: &str| matches!(syntax::parse(line.as_bytes()), Ok(Line::Run(id)) if id == run);
    let size = head.strip_prefix("file ").and_then(|rest| rest.split(' ').next()?.parse().ok());
    head.lines().any(is_own).then_some(size)
}
