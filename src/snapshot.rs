//! Compact summaries of runs, to notice when a study's results move.
//!
//! A [`Snapshot`] displays as the text that `florust snapshot` stores, so a Rust test can hand it
//! to `insta::assert_snapshot!`.
//!
//! ```
//! use florust::engine::{Batch, Options};
//! use florust::scenario::Study;
//! use florust::snapshot::Snapshot;
//!
//! let study = Study::read(&["traces/scenarios/ladder.ini".into()], &[])?;
//! let mut options = Options::default();
//! options.config = Some("OneNode".to_owned());
//! let batch = Batch::new(&study, &options)?;
//!
//! let snapshot = Snapshot::of_run(&batch, &batch.runs()[0])?;
//! assert!(snapshot.to_string().contains("scalar loRaNodes[*].app[0] finalSF value="));
//! # Ok::<(), florust::formats::InputError>(())
//! ```
//!
//! # What a snapshot holds
//!
//! Of a run that the engine plays, it holds the LoRa results and the causes of loss, whatever the
//! recording options say. Of result files and of runs in OMNeT++, it holds everything but INET's
//! bookkeeping, so a fork's own results count. INET's statistics of a radio, such as `minSnir` and
//! `radioMode`, its energy storage and the medium's counts of signals are bookkeeping here;
//! `compare` and `verify` look at them. A trace among the files gets a note. Parameters, event
//! numbers, the network's name and the renaming of vectors in FLoRa 1.3 move nothing, and a run of
//! florust's can be tested against FLoRa's files.
//!
//! The event of a change comes from vector samples, so a `.sca` alone names none. In the first 512
//! moments with samples it is the first sample that differs. Later it is a range of under 1 % of
//! the moments so far; `compare` on both runs' files gives the very sample.

mod change;
mod collector;
mod file;
mod grouping;
mod timeline;

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

pub use change::{Change, Fate, Moved, compare};
pub(crate) use file::Code;
pub use file::{SnapshotFile, Source};
pub use timeline::{Moment, Onset};

use crate::engine::Batch;
use crate::formats::InputError;
use crate::formats::result_file::line_of_words;
use crate::results::OWN_MODULE;
use crate::results::stored::{self, Stored};
use crate::scenario::Run;
use collector::Collector;
use timeline::Timeline;

/// One run: a line for each result, with those of like modules taken together, and marks along
/// its samples from which a later run can tell where it departs.
#[derive(Debug, Clone)]
pub struct Snapshot {
    /// The run's configuration and variables. Runs are compared by it.
    pub name: String,
    results: BTreeMap<Key, Fields>,
    timeline: Timeline,
}

/// A result, or a group of them.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// One of [`KINDS`].
    kind: &'static str,
    module: String,
    name: String,
}

const KINDS: [&str; 3] = ["scalar", "statistic", "vector"];

impl Key {
    /// Of the line that digests which node each of the server's vectors is of. FLoRa before 1.3
    /// does not tell, so the line counts only where both sides have it.
    fn of_addresses() -> Self {
        Self { kind: "vector", module: OWN_MODULE.to_owned(), name: "addresses".to_owned() }
    }
}

/// Names, and values as they are written.
type Fields = Vec<(String, String)>;

impl Snapshot {
    pub(crate) fn has_addresses(&self) -> bool {
        self.results.contains_key(&Key::of_addresses())
    }

    /// Plays a run, and keeps its LoRa results whatever its recording options say. It writes no
    /// file.
    ///
    /// # Errors
    /// As for [`Batch::play`]; or the run has modules that the project's FLoRa has edited.
    pub fn of_run(batch: &Batch<'_>, run: &Run) -> Result<Self, InputError> {
        let mut collector = Collector::default();
        batch.play_into(run, &mut collector)?;
        Ok(collector.finish(format!("{} {run}", batch.config())))
    }

    /// The runs in result files from any FLoRa, with all results but INET's bookkeeping. A `.sca`
    /// and a `.vec` of one run make one snapshot.
    ///
    /// # Errors
    /// A file cannot be read, or a run has no such result.
    pub fn of_files(files: &[PathBuf]) -> Result<Vec<Self>, InputError> {
        let runs = stored::read(files, grouping::is_kept)?;
        let snapshots = runs.iter().map(|run| {
            run.if_cut.clone().map_or(Ok(()), Err)?;
            let snapshot = Collector::of_stored(run)?.finish(name_of(run));
            match snapshot.results.is_empty() {
                true => Err(InputError::in_file(&run.files[0], "holds no LoRa result to keep")),
                false => Ok(snapshot),
            }
        });
        snapshots.collect()
    }
}

fn name_of(run: &Stored) -> String {
    let attribute = |name| run.header.attribute(name).filter(|value| !value.is_empty());
    let repetition = attribute("repetition").map(|number| format!("$repetition={number}"));
    let variables = attribute("iterationvars").map(str::to_owned).into_iter().chain(repetition);
    let config = attribute("configname").unwrap_or("General");
    format!("{config} {}", Vec::from_iter(variables).join(", ")).trim_end().to_owned()
}

/// The run's block of a snapshot file, which `src/snapshot/file.rs` describes.
impl fmt::Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&line_of_words("run", &[&self.name]))?;
        for (Key { kind, module, name }, fields) in &self.results {
            write!(f, "\n{}", line_of_words(kind, &[module, name]))?;
            fields.iter().try_for_each(|(name, value)| write!(f, " {name}={value}"))?;
        }
        write!(f, "{}", self.timeline)
    }
}
