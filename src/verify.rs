//! Checking FLoRa's traces against the model, and its result files against the engine.
//!
//! ```
//! use florust::verify::{Options, verify_trace};
//!
//! let report = verify_trace("traces/adr-1.3.1.trace.gz".as_ref(), &Options::default())?;
//! assert!(report.agrees());
//! println!("{report}");
//! # Ok::<(), florust::formats::InputError>(())
//! ```

mod checker;
pub mod compare;
mod difference;
mod discovery;
mod explanation;
mod recorded;
mod report;
mod results;
pub(crate) mod scene;

use std::path::{Path, PathBuf};

pub use crate::results::stored::group_by_run;
pub(crate) use checker::Checker;
pub use discovery::{Found, find_traces};
pub(crate) use recorded::{Searches, recorded_setup};
pub use report::{Context, Count, Difference, Divergence, DivergenceGroup, Report};
pub use results::{RunReport, verify_results};
pub(crate) use results::{Traces, Unchecked, verify_runs};

use crate::formats::InputError;
use crate::formats::trace::{Decider, Entry, Header, RunOutcome, TraceReader};
use crate::model::{PowerTable, Release};

/// How to verify. By default everything is taken from the file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The release to behave like.
    pub release: Option<Release>,
    /// The background noise to use.
    pub noise_table: Option<PowerTable>,
    /// The sensitivity to use.
    pub sensitivity_table: Option<PowerTable>,
    /// Plays a result file's run on stock FLoRa, whatever the fork that wrote it has changed. The
    /// parameters and results that the fork added are left out.
    pub as_stock: bool,
    /// Go on after a trace's first divergence.
    pub keep_going: bool,
    /// Where to look first for the XML and NED files of a result file's run.
    pub scenario_folders: Vec<PathBuf>,
    /// The NED path of a result file's run, as for `opp_run -n`.
    pub ned_folders: Vec<PathBuf>,
    /// Shared by the runs of one command, during which the folders are taken not to change.
    pub(crate) searches: Option<std::sync::Arc<Searches>>,
}

/// Recomputes every output in a trace from its inputs.
///
/// A file that is empty, cut, foreign, of a newer format or without any decision is an error,
/// unless a divergence comes first: then the error is in [`Report::unread`].
pub fn verify_trace(path: &Path, options: &Options) -> Result<Report, InputError> {
    verify_opened(path, TraceReader::open(path)?, options)
}

pub(crate) fn verify_opened(
    path: &Path,
    (mut reader, recorded): (TraceReader, Header),
    options: &Options,
) -> Result<Report, InputError> {
    let header = options.applied_to(&recorded);
    let mut checker = Checker::new(&header);
    let mut report = Report::new(&header);
    report.notes = notes_on(&recorded, &header);

    match check_entries(&mut reader, &mut checker, &mut report, options.keep_going) {
        Err(error) if report.divergences.is_empty() => return Err(error),
        Err(error) => report.unread = Some(error),
        Ok(None) => {}
        Ok(Some(outcome)) => {
            if outcome == RunOutcome::Aborted {
                report
                    .notes
                    .push("the run ended in an error, so it recorded no results".to_owned());
            }
            if checker.replay().physics().is_some() {
                report.notes.push("the run departs from FLoRa by florust's own physics".to_owned());
            }
            let absent = checker.replay().absent_parts();
            if !absent.is_empty() {
                report.notes.push(format!("not in this trace: {}", absent.join(", ")));
            }
        }
    }
    report.agreed = checker.agreed();
    if report.agreed.is_empty() && report.divergences.is_empty() {
        return Err(InputError::in_file(path, "the trace holds no decision to compare"));
    }
    Ok(report)
}

/// Returns how the run ended, or `None` after stopping at a divergence.
fn check_entries(
    reader: &mut TraceReader,
    checker: &mut Checker,
    report: &mut Report,
    keep_going: bool,
) -> Result<Option<RunOutcome>, InputError> {
    loop {
        match reader.next_entry()? {
            Entry::Module(module) => {
                checker.declare(module).map_err(|cause| reader.error(cause))?
            }
            Entry::Record(record) => {
                let divergence = checker.check(&record).map_err(|cause| reader.error(cause))?;
                if let Some(divergence) = divergence {
                    report.add(Divergence { line: Some(reader.line_number()), ..divergence });
                    if !keep_going {
                        return Ok(None);
                    }
                }
            }
            Entry::End(end) => return Ok(Some(end.outcome)),
        }
    }
}

impl Options {
    fn applied_to(&self, recorded: &Header) -> Header {
        let mut header = recorded.clone();
        let model = &mut header.model;
        model.flora = self.release.unwrap_or(model.flora);
        model.noise_table = self.noise_table.clone().or(model.noise_table.take());
        model.sensitivity_table = self.sensitivity_table.clone().or(model.sensitivity_table.take());
        header
    }
}

fn notes_on(recorded: &Header, used: &Header) -> Vec<String> {
    let (recorded, used) = (&recorded.model, &used.model);
    let release = recorded.flora;
    let mut notes = Vec::new();
    if recorded.decider == Decider::Rust {
        notes.push("Rust made these decisions, so they are no evidence about FLoRa".to_owned());
    }
    notes.extend(recorded.reach.map(|reach_m| {
        format!("the draws are independent, so FLoRa gives others for this seed; frames reach {reach_m} m")
    }));
    if used.flora != release {
        notes.push(format!("the trace was recorded with FLoRa {release}"));
    }
    if !recorded.edited.is_empty() {
        notes.push(format!("edited since FLoRa {release}: {}", recorded.edited.join(", ")));
    }
    for (kind, table) in [("noise", &used.noise_table), ("sensitivity", &used.sensitivity_table)] {
        if table.as_ref().is_some_and(|table| *table != PowerTable::default()) {
            notes.push(format!("the {kind} table is a user's, not FLoRa's"));
        }
    }
    notes
}

#[cfg(test)]
mod tests;
