//! `florust verify`
//!
//! # JSON
//!
//! | field | meaning |
//! |---|---|
//! | `status` | `agrees`, `differs` or `unusable`: the worst of all files |
//! | `not_checked` | result files whose runs cannot be played, and have their own traces |
//! | `runs[].paths`, `.status` | the result files of one run |
//! | `runs[].error` | `null`, or its `path`, `line` and `cause` |
//! | `runs[].report` | `null`, or `config`, `run`, `fits`, `flora`, `compared`, `differing`, `agreeing_samples`, `not_compared`, `in_last_digits`, `notes`, and `mismatch` and `parameters` as in `compare` |
//! | `files[].path`, `.status` | one trace |
//! | `files[].error` | `null`, or its `line` and `cause` |
//! | `files[].report` | `null`, or `flora`, `config`, `run`, `notes`, `agreed` (a list of `kind` and `count`) and `divergences` |
//! | `divergences[]` | a group: its `count` and its `first` divergence |
//! | `first` | `kind`, `event`, `time_s` (text, to keep every tick), `module`, `line`, `subject`, `agreed_before`, `differences` and `context` |
//! | `differences[]` | `output`, `field`, `flora`, `rust` and `in_last_digits` |
//! | `context[]` | `label` and `text` |
//!
//! Later releases may add fields. `subject`, `notes` and `context` are for people, and their
//! wording may change. From Rust, call `florust::verify::verify_trace` or `verify_results`.

mod tally;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::formats::{ErrorKind, InputError, SourceTable, TableKind};
use crate::model::Release;
use crate::verify::{
    Found, Options, Report, RunReport, Unchecked, group_by_run, verify_runs, verify_trace,
};

use super::study::folders_of;
use super::{Status, parallel, warn};
use tally::Tally;

/// Check FLoRa's traces and result files, event by event, against the Rust model
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  florust verify traces/\n  \
                  florust verify results/ --scenario simulations/")]
pub(super) struct Arguments {
    /// Traces, .sca or .vec files, plain or gzipped, or folders to search for them
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Go on after a trace's first divergence, and group all of them by kind
    #[arg(long, visible_alias = "keep-going")]
    all: bool,
    #[command(flatten)]
    model: ModelArguments,
    /// How many runs to check at once [default: one a core]
    #[arg(short = 'j', value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print the same facts as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub(super) struct ModelArguments {
    /// Behave like this FLoRa release, and no other: 1.1.0, 1.2.0, 1.3.0, 1.3.1 or 1.3.2
    #[arg(long, value_name = "VERSION")]
    flora: Option<Release>,
    /// Take a fork's copies of FLoRa's modules for the stock ones, whatever it changed
    #[arg(long)]
    as_stock: bool,
    /// Take the background noise from this C++ source, such as a fork's LoRaAnalogModel.cc
    #[arg(long, value_name = "FILE.cc")]
    noise_table: Option<PathBuf>,
    /// Take the sensitivity from this C++ source, such as a fork's LoRaReceiver.cc
    #[arg(long, value_name = "FILE.cc")]
    sensitivity_table: Option<PathBuf>,
    /// A folder with the XML and NED files that a result file's run used [default: near the file]
    #[arg(long, value_name = "FOLDER")]
    scenario: Vec<PathBuf>,
    /// That run's folders of NED files, separated by `:` or `;`
    #[arg(short = 'n', value_name = "FOLDERS")]
    ned_path: Vec<String>,
}

/// A trace, or the result files of a run.
enum Task {
    Trace(PathBuf),
    Results { files: Vec<PathBuf>, origin: Origin },
    Nothing(InputError),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Named,
    Folder,
}

enum Done {
    Trace(PathBuf, Result<Box<Report>, InputError>),
    Runs(Origin, Vec<Result<RunReport, Unchecked>>),
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    let (options, tasks) = match arguments.model.options() {
        Ok(options) => (Options { keep_going: arguments.all, ..options }, tasks(arguments)),
        Err(error) => (Options::default(), vec![Task::Nothing(error)]),
    };
    let work = |task: &Task| match task {
        Task::Trace(path) => Done::Trace(path.clone(), verify_trace(path, &options).map(Box::new)),
        Task::Results { files, origin } => Done::Runs(*origin, verify_runs(files, &options)),
        Task::Nothing(error) => Done::Trace(error.path.clone(), Err(error.clone())),
    };
    let mut tally = Tally::new(arguments.model.lets_traces_stand_in());
    parallel::in_order(&tasks, arguments.jobs, work, |_, done| {
        let lines = match done {
            Done::Trace(path, trace) => Vec::from_iter(tally.add_trace(&path, trace.as_deref())),
            Done::Runs(origin, runs) => {
                runs.into_iter().filter_map(|run| tally.add_run(origin, run)).collect()
            }
        };
        lines.iter().filter(|_| !arguments.json).try_for_each(|line| writeln!(out, "{line}"))
    })?;

    let status = tally.status();
    if arguments.json {
        writeln!(out, "{:#}", tally.into_json())?;
    } else {
        tally.write(out)?;
    }
    Ok(status)
}

fn tasks(arguments: &Arguments) -> Vec<Task> {
    let mut tasks = Vec::new();
    for task in without_indices(&arguments.paths).iter().flat_map(|path| tasks_at(path)) {
        // A shell's `*` names a run's `.vec` right after its `.sca`.
        if let Task::Results { files: new, origin: Origin::Named } = &task
            && let Some(Task::Results { files, origin: Origin::Named }) = tasks.last_mut()
            && let [both] = &group_by_run(&[&files[..], new].concat())[..]
        {
            files.clone_from(both);
        } else {
            tasks.push(task);
        }
    }
    tasks
}

/// A shell's `*` takes in the vectors' indices too.
pub(super) fn without_indices(paths: &[PathBuf]) -> Vec<PathBuf> {
    let is_index = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "vci");
    let has_others = !paths.iter().all(is_index);
    paths.iter().filter(|path| !has_others || !is_index(path)).cloned().collect()
}

fn tasks_at(path: &Path) -> Vec<Task> {
    let found = match Found::at(path) {
        Ok(found) => found,
        Err(mut error) => {
            if error.kind == ErrorKind::EmptyFolder {
                error.cause += "; record a trace with florust-mode = record";
            }
            return vec![Task::Nothing(error)];
        }
    };
    let origin = if path.is_dir() { Origin::Folder } else { Origin::Named };
    let runs = group_by_run(&found.result_files).into_iter();
    let runs = runs.map(|files| Task::Results { files, origin });
    found.traces.into_iter().map(Task::Trace).chain(runs).collect()
}

impl ModelArguments {
    /// Flags that only result files need say that those are meant to be checked.
    pub(super) fn lets_traces_stand_in(&self) -> bool {
        self.scenario.is_empty() && self.ned_path.is_empty()
    }

    pub(super) fn options(&self) -> Result<Options, InputError> {
        let table = |path: &Option<PathBuf>, kind| {
            let found = path.as_deref().map(|path| SourceTable::read(path, kind)).transpose()?;
            found.iter().flat_map(|found| &found.warnings).for_each(warn);
            Ok(found.map(|found| found.table))
        };
        Ok(Options {
            release: self.flora,
            noise_table: table(&self.noise_table, TableKind::Noise)?,
            sensitivity_table: table(&self.sensitivity_table, TableKind::Sensitivity)?,
            as_stock: self.as_stock,
            keep_going: false,
            scenario_folders: self.scenario.clone(),
            ned_folders: folders_of(&self.ned_path),
            searches: Some(Default::default()),
        })
    }
}
