//! `florust snapshot`
//!
//! An argument that is given to `test` or `accept` replaces its recorded value, and `accept` stores
//! it. Another `-r` narrows a test. A path inside a `--KEY=VALUE` starts from the working folder.
//! Runs with `--omnetpp` start in the ini file's folder. JUnit XML has a suite for each snapshot
//! and a case for each run.
//!
//! # JSON
//!
//! The fields are `status`, and `snapshots` with `path`, `status`, `written`, `notes`, `errors` and
//! `runs`. A run has `run`, `fate` (`same`, `moved`, `new` or `gone`), `compared`, `moved`, `onset`
//! and `has_samples`.

mod code;
mod jobs;
mod junit;
mod paths;
mod taking;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::formats;
use crate::formats::text::{Inert, counted};
use crate::model::Release;
use crate::snapshot::{Change, Fate, Snapshot, SnapshotFile, compare};
use serde_json::{Value, json};

use super::diagnostics::{Diagnostics, Fault, error_to_json};
use super::interrupt::Interrupt;
use super::study::StudyArguments;
use super::{Status, complain};
use jobs::Job;

/// Record a study's results, and later test them for regressions
#[derive(clap::Args)]
#[command(
    mut_arg("files", |files| files.value_name("FILE").help(
        "Ini files; .sca and .vec files and folders of them; or .snapshot files [default: what \
         each snapshot was recorded from; for record, omnetpp.ini]. --KEY=VALUE overrides a key"
    )),
    after_help = "Examples:\n  florust snapshot record omnetpp.ini -c Sweep\n  \
                  florust snapshot record results/\n  \
                  florust snapshot test --junit snapshots.xml\n  florust snapshot accept"
)]
pub(super) struct Arguments {
    #[arg(value_enum)]
    action: Action,
    #[command(flatten)]
    study: StudyArguments,
    /// The release to behave like: 1.1.0, 1.2.0, 1.3.0, 1.3.1 or 1.3.2 [default: the snapshot's, or as for run]
    #[arg(long, value_name = "VERSION")]
    flora: Option<Release>,
    /// Let your own FLoRa play the runs, in OMNeT++. The snapshot remembers it
    #[arg(long, conflicts_with = "flora")]
    omnetpp: bool,
    /// Known only so that it can be refused with a reason.
    #[arg(long, hide = true)]
    as_stock: bool,
    /// The folder of the snapshots
    #[arg(long, value_name = "FOLDER", default_value = "snapshots")]
    dir: PathBuf,
    /// The snapshot's name [default: from FILE and -c; without them, every snapshot]
    #[arg(long)]
    name: Option<String>,
    /// How many runs to take at once [default: one a core]
    #[arg(short = 'j', value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Also write the outcome as JUnit XML
    #[arg(long, value_name = "FILE.xml")]
    junit: Option<PathBuf>,
    /// Print the same facts as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Action {
    /// Store a new snapshot
    Record,
    /// Show what has moved since, and fail if anything has
    Test,
    /// Store what has moved
    Accept,
}

/// What became of one snapshot file.
struct Outcome {
    path: PathBuf,
    changes: Vec<Change>,
    faults: Vec<Fault>,
    notes: Vec<String>,
    /// What to store, if it differs from what is stored.
    fresh: Option<SnapshotFile>,
    is_written: bool,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    let interrupt = Interrupt::default();
    interrupt.catch()?;
    let report = arguments.junit.as_deref();
    let jobs = report.map_or(Ok(()), junit::check_place).and_then(|()| jobs::of(arguments));
    let mut outcomes = match jobs {
        Ok(jobs) => Vec::from_iter(jobs.into_iter().map(|(path, job)| {
            let job = job.map_err(|fault| vec![fault]);
            let outcome = job.and_then(|job| Outcome::of(&path, job, arguments, &interrupt));
            outcome.unwrap_or_else(|faults| Outcome::new(path, faults))
        })),
        Err(fault) => vec![Outcome::new(arguments.dir.clone(), vec![fault])],
    };
    if interrupt.has_come() {
        complain("interrupted; nothing was written");
        return interrupt.obey().map(|()| Status::Unusable);
    }
    if arguments.action != Action::Test && outcomes.iter().all(|own| own.faults.is_empty()) {
        outcomes.iter_mut().for_each(|outcome| outcome.store(arguments.action));
    }
    if let Some(path) = report.filter(|path| junit::check_place(path).is_ok())
        && let Err(fault) = junit::write(path, &outcomes, arguments.action == Action::Test)
    {
        outcomes.push(Outcome::new(path.to_owned(), vec![fault]));
    }

    let mut diagnostics = Diagnostics::default();
    outcomes.iter().flat_map(|own| &own.faults).for_each(|fault| diagnostics.show_fault(fault));
    let status = outcomes.iter().map(|outcome| outcome.status(arguments.action)).max();
    let status = status.unwrap_or(Status::Unusable);
    if arguments.json {
        let snapshots = Value::from_iter(outcomes.iter().map(|own| own.to_json(arguments.action)));
        writeln!(out, "{:#}", json!({ "status": status, "snapshots": snapshots }))?;
    } else {
        outcomes.iter().try_for_each(|outcome| outcome.write(arguments.action, out))?;
        if status == Status::Differs {
            writeln!(out, "If this is meant, repeat the command with `accept` for `test`.")?;
        }
    }
    Ok(status)
}

impl Outcome {
    fn new(path: PathBuf, faults: Vec<Fault>) -> Self {
        let (changes, notes) = Default::default();
        Self { path, changes, faults, notes, fresh: None, is_written: false }
    }

    fn of(
        path: &Path,
        Job { mut source, stored }: Job,
        arguments: &Arguments,
        interrupt: &Interrupt,
    ) -> Result<Self, Vec<Fault>> {
        let taken = taking::take(&mut source, stored.as_ref(), arguments, interrupt)?;
        let source = paths::to_store(path, source).map_err(|fault| vec![fault])?;
        let fresh = SnapshotFile { source, runs: taken.runs, code: taken.code };
        let mut outcome = Self::new(path.to_owned(), Vec::new());
        outcome.notes.extend((taken.traces > 0).then(|| {
            format!(
                "{} among the results: no snapshot holds those, and `florust verify` checks them",
                counted(taken.traces as u64, "trace")
            )
        }));
        outcome.changes = compare(stored.as_ref().map_or(&[], |old| &old.runs), &fresh.runs);
        // Only a test may choose other runs than the recorded ones.
        if stored.as_ref().is_some_and(|old| old.source.runs != fresh.source.runs) {
            outcome.changes.retain(|change| change.fate != Fate::Gone);
        }
        let has_other_source = stored.as_ref().is_some_and(|old| old.source != fresh.source);
        if has_other_source {
            outcome.notes.push("these arguments are not those at the snapshot's top".to_owned());
        }
        if stored.is_none() && arguments.study.config.is_none() && !taken.others.is_empty() {
            let others = taken.others.join(", ");
            outcome.notes.push(format!("not recorded: {others}; choose each with -c"));
        }
        let has_addresses = |file: &SnapshotFile| file.runs.iter().any(Snapshot::has_addresses);
        let is_outdated = stored.as_ref().is_some_and(|old| {
            old.code != fresh.code || !has_addresses(old) && has_addresses(&fresh)
        });
        outcome.fresh =
            (has_other_source || is_outdated || outcome.moved_runs() > 0).then_some(fresh);
        Ok(outcome)
    }

    fn store(&mut self, action: Action) {
        if let Some(fresh) = self.fresh.take() {
            let stored = write_whole(&self.path, &fresh.to_string(), action == Action::Accept);
            self.is_written = stored.is_ok();
            self.faults.extend(stored.err());
        }
    }

    fn moved_runs(&self) -> usize {
        self.changes.iter().filter(|change| change.fate != Fate::Same).count()
    }

    fn status(&self, action: Action) -> Status {
        match (self.faults.is_empty(), action) {
            (false, _) => Status::Unusable,
            (true, Action::Test) if self.moved_runs() > 0 => Status::Differs,
            (true, _) => Status::Agrees,
        }
    }

    fn write(&self, action: Action, out: &mut impl Write) -> io::Result<()> {
        if !self.faults.is_empty() {
            return Ok(());
        }
        let shown = self.changes.iter().filter(|_| action != Action::Record);
        for (place, change) in shown.filter(|change| change.fate != Fate::Same).enumerate() {
            // Runs tend to move alike, so one in full is enough.
            if place == 0 { writeln!(out, "{change:#}") } else { writeln!(out, "{change}") }?;
        }
        let (moved, all) = (self.moved_runs(), self.changes.len());
        let runs = if all == 1 { "1 run".to_owned() } else { format!("{all} runs") };
        let results: u64 = self.changes.iter().map(|change| change.compared).sum();
        let verdict = match (action, self.is_written) {
            (Action::Record, _) => format!("recorded {runs}"),
            (_, true) => format!("accepted; {moved} of {runs} moved"),
            _ if moved == 0 => format!("nothing moved in {runs}, with {results} results"),
            (Action::Test, _) => format!("{moved} of {runs} moved"),
            (Action::Accept, _) => format!("{moved} of {runs} moved; not accepted, for the error"),
        };
        writeln!(out, "{}: {verdict}", Inert(self.path.display()))?;
        self.notes.iter().try_for_each(|note| writeln!(out, "note: {}", Inert(note)))
    }

    fn to_json(&self, action: Action) -> Value {
        json!({
            "path": self.path.to_string_lossy(),
            "status": self.status(action),
            "written": self.is_written,
            "runs": self.changes,
            "notes": self.notes,
            "errors": Value::from_iter(self.faults.iter().map(Fault::error).map(error_to_json)),
        })
    }
}

fn write_whole(path: &Path, text: &str, may_replace: bool) -> Result<(), Fault> {
    formats::write_whole(path, text.as_bytes(), may_replace)
        .map_err(|own| Fault::new(path, own.cause))
}
