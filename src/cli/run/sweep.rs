//! Playing the runs of a batch, and reporting them in order.
//!
//! # Failures
//!
//! A failed run does not stop the others. The last line lists the failures in the form that `-r`
//! takes, and the exit status is 2. With `cmdenv-stop-batch-on-error = true`, which is `opp_run`'s
//! default, no run starts after a failure, and those under way finish. A faulty value of an option,
//! in any chosen run, is refused before the first starts.
//!
//! # Resuming
//!
//! `--resume` skips a run if its `.sca`, `.vec` and `.vci`, as far as it writes them, are all
//! there, are not cut short, come from one playing, and have the digest of its present inputs in
//! the attribute `florust-inputs`. Each skipped run gets a line, or `"skipped": true` in `--json`,
//! where its `summary` is null.
//!
//! | a run is played again after a change to | but not after a change to |
//! |---|---|
//! | any entry of its sections or of the command line, or their order | comments in ini files, and other sections |
//! | its seed set or iteration variables | `repeat`, `constraint`, `iteration-nesting-order`, or other runs' values |
//! | any NED file that is loaded, or an XML file that it reads | the folder of the results, or of the study |
//! | a number in its noise or sensitivity table | `cmdenv-` and `qtenv-` options, `load-libs` |
//! | the FLoRa release, or florust's version | `cpu-time-limit`, `real-time-limit` |
//!
//! The seed set is by default the run's number, so more repetitions give most runs a new seed. With
//! `seed-set = ${repetition}`, a sweep can grow and keep all its results. A skipped run's files
//! keep the `runnumber` and `repeat` with which they were written.
//!
//! - A run that writes a trace, writes no file, or has the date in a file's name is never skipped,
//!   and gets a warning. `${processid}` in a file's name, or it or the date in a parameter or a
//!   label, also keeps a run from being skipped, but without a warning.
//! - Only the header and the end of a file are read, so an edit between them goes unnoticed.
//! - A run that fails leaves its earlier files in place, though they are out of date.
//! - `kill -9` leaves hidden `.florust-*.part` files among the results. florust neither reads nor
//!   removes them, since they may be another process's. Delete them when no run is going.
//!
//! From Rust, use `Batch::resume`.
//!
//! # Under `opp_runall`
//!
//! `opp_runall` sets `cmdenv-redirect-output = true`. Under `florust run`, a run's summary,
//! warnings and error then go to its `cmdenv-output-file`, by default a `.out` beside its results,
//! when the run ends. Standard output gets one line a run, even with `-s`, and `--json` names the
//! file in `output`. Warnings and errors also reach standard error. A skipped run's `.out` is left
//! alone, unless it tells of a later try that failed. There is no bar under `-s -u Cmdenv`, since
//! those processes share a terminal.
//!
//! After a failed run, its batch goes on, but `make` starts no further batch.
//! `MAKEFLAGS=-k opp_runall ...` plays them all.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::engine::{Batch, Handling, Resumed};
use crate::formats::Warning;
use crate::formats::text::{Inert, in_ranges};
use crate::scenario::{Run, Study, with_signs_of_age};
use annotate_snippets::Level;
use serde_json::{Value, json};

use super::Arguments;
use super::outcome::{Outcome, Tally, title};
use super::progress::Progress;
use crate::cli::diagnostics::{Diagnostics, warning_to_json};
use crate::cli::interrupt::Interrupt;
use crate::cli::{Status, complain, parallel, write_line};

pub(super) struct Sweep<'a> {
    pub(super) arguments: &'a Arguments,
    pub(super) study: &'a Study,
    pub(super) batch: &'a Batch<'a>,
    pub(super) interrupt: &'a Interrupt,
}

struct Ended {
    outcome: Outcome,
    /// The file to which its report was redirected, and how writing that went.
    output: Option<(PathBuf, io::Result<()>)>,
}

/// What has been reported so far.
#[derive(Default)]
struct Report {
    diagnostics: Diagnostics,
    warnings: BTreeSet<Warning>,
    errors: BTreeSet<String>,
    documents: Vec<Value>,
    tally: Tally,
    failed: Vec<usize>,
    lacks_output: bool,
}

impl Sweep<'_> {
    pub(super) fn play(&self, out: &mut impl Write) -> io::Result<Status> {
        let Self { arguments, batch, .. } = self;
        // opp_runall passes both flags to several processes that share one terminal.
        let is_driven = arguments.is_silent() && arguments.study.interface.is_some();
        let progress = Progress::new(batch.runs().len(), !is_driven);
        let (is_stopped, mut report) = (AtomicBool::new(false), Report::default());
        let work =
            |run: &Run| self.attempt(run, &is_stopped).inspect(|own| progress.count(&own.outcome));
        parallel::in_order(batch.runs(), NonZeroUsize::new(arguments.jobs), work, |run, ended| {
            let Some(ended) = ended else { return Ok(()) };
            progress.suspend(|| self.show(run, &ended, &mut report, out).and_then(|()| out.flush()))
        })?;
        drop(progress);
        self.conclude(report, out)
    }

    /// Nothing for a run that was not started, or was interrupted.
    fn attempt(&self, run: &Run, is_stopped: &AtomicBool) -> Option<Ended> {
        if self.interrupt.has_come() || is_stopped.load(Ordering::Relaxed) {
            return None;
        }
        let handling = self.batch.handling(run);
        let resumed = handling.clone().and_then(|_| match self.arguments.resume {
            true => self.batch.resume(run),
            false => self.batch.play(run).map(Resumed::Played),
        });
        let Handling { output, stops_batch, .. } = handling.unwrap_or_default();
        let outcome = match resumed {
            Ok(Resumed::Played(played)) => Outcome::Played(played.into()),
            // The report of its latest playing stays, unless that is of a later try that failed.
            Ok(Resumed::Skipped(files)) if !output.as_deref().is_some_and(tells_of_failure) => {
                return Some(Ended { outcome: Outcome::Skipped(files), output: None });
            }
            Ok(Resumed::Skipped(files)) => Outcome::Skipped(files),
            Err(_) if self.interrupt.has_come() => return None,
            Err(error) => {
                is_stopped.fetch_or(stops_batch, Ordering::Relaxed);
                Outcome::Failed(with_signs_of_age(error, &self.arguments.study.files()))
            }
        };
        let output = output.map(|path| {
            let written = self.redirect(run, &outcome, &path);
            (path, written)
        });
        Some(Ended { outcome, output })
    }

    /// Writes in place, since the file may be a device such as `/dev/null`.
    fn redirect(&self, run: &Run, outcome: &Outcome, path: &Path) -> io::Result<()> {
        let warnings = self.study.warnings().iter().chain(outcome.warnings());
        let warnings = String::from_iter(warnings.map(|own| format!("warning: {}\n", Inert(own))));
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
        fs::write(path, warnings + &outcome.describe(self.batch, run))
    }

    fn show(
        &self,
        run: &Run,
        Ended { outcome, output }: &Ended,
        report: &mut Report,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let Self { arguments, batch, .. } = self;
        for warning in self.study.warnings().iter().chain(outcome.warnings()) {
            if report.warnings.insert(warning.clone()) {
                report.diagnostics.show(Level::WARNING, &warning.location, &warning.message);
            }
        }
        report.tally.count(outcome);
        if let Outcome::Failed(error) = outcome {
            report.failed.push(run.number);
            if report.errors.insert(error.to_string()) {
                let message = format!("{} #{}: {}", batch.config(), run.number, error.cause);
                report.diagnostics.show(Level::ERROR, &error.location(), &message);
            }
        }
        let output = match output {
            Some((path, Ok(()))) => Some(path.as_path()),
            Some((path, Err(error))) => {
                complain(format_args!("{}: cannot be written: {error}", Inert(path.display())));
                report.lacks_output = true;
                None
            }
            None => None,
        };
        if arguments.json {
            report.documents.push(outcome.to_json(run, output));
        } else if let Some(path) = output {
            // Even with -s, as in opp_run: this is all the progress that opp_runall shows.
            write_line(out, format!("{}: output in {}", title(batch, run), Inert(path.display())))?;
        } else if !arguments.is_silent() && !matches!(outcome, Outcome::Failed(_)) {
            write!(out, "{}", outcome.describe(batch, run))?;
        }
        Ok(())
    }

    fn conclude(&self, report: Report, out: &mut impl Write) -> io::Result<Status> {
        let Tally { played, failed, skipped } = report.tally;
        let (runs, finished) = (self.batch.runs().len(), played + skipped);
        let left = runs - report.tally.ended();
        if skipped > 0 && !self.arguments.json {
            write_line(
                out,
                format!("skipped {skipped} of {runs} runs, whose results are up to date"),
            )?;
            out.flush()?;
        }
        if failed > 0 && runs > 1 {
            let list = in_ranges(&report.failed);
            complain(format_args!(
                "{failed} of {runs} runs failed, and wrote no results: -r {list}"
            ));
        }
        if self.interrupt.has_come() {
            complain(format_args!(
                "interrupted after {finished} of {runs} runs; the others wrote nothing. \
                 Add --resume to play only those"
            ));
        } else if left > 0 {
            complain(format_args!(
                "{left} of {runs} runs were not started, as `cmdenv-stop-batch-on-error` asks"
            ));
        }
        if self.arguments.json {
            let document = json!({
                "config": self.batch.config(),
                "flora": self.batch.release().to_string(),
                "runs": report.documents,
                "warnings": Value::from_iter(report.warnings.iter().map(warning_to_json)),
            });
            writeln!(out, "{document:#}")?;
        }
        Ok(if finished == runs && !report.lacks_output { Status::Agrees } else { Status::Unusable })
    }
}

fn tells_of_failure(report: &Path) -> bool {
    report.is_file()
        && fs::read_to_string(report).is_ok_and(|text| text.contains(" failed\nerror: "))
}
