//! Getting the snapshots of a source: playing its study, or reading its result files.

mod omnetpp;

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::engine::{Batch, Options};
use crate::formats::{ErrorKind, InputError};
use crate::scenario::Study;
use crate::snapshot::{Code, Snapshot, SnapshotFile, Source};
use crate::verify::{Found, group_by_run};
use annotate_snippets::Level;

use super::paths::without_endings;
use super::{Action, Arguments, code};
use crate::cli::diagnostics::{Diagnostics, Fault};
use crate::cli::interrupt::Interrupt;
use crate::cli::parallel;
use crate::cli::study::other_configs;

#[derive(Default)]
pub(super) struct Taken {
    pub(super) runs: Vec<Snapshot>,
    /// The study's other configurations.
    pub(super) others: Vec<String>,
    pub(super) code: Option<Code>,
    /// How many lie among the result files.
    pub(super) traces: usize,
}

/// Also pins the engine's release in `source`, so that a newer default moves no snapshot.
pub(super) fn take(
    source: &mut Source,
    stored: Option<&SnapshotFile>,
    arguments: &Arguments,
    interrupt: &Interrupt,
) -> Result<Taken, Vec<Fault>> {
    let jobs = arguments.jobs;
    if !source.results.is_empty() {
        return of_results(&source.results, jobs, interrupt);
    } else if source.omnetpp {
        return omnetpp::take(source, jobs, interrupt);
    }
    let alone = |error: InputError| vec![error.into()];
    let study = Study::read(&source.ini_files, &source.overrides).map_err(alone)?;
    let mut diagnostics = Diagnostics::default();
    for warning in study.warnings() {
        diagnostics.show(Level::WARNING, &warning.location, &warning.message);
    }
    let mut options = Options::default();
    (options.config, options.runs) = (source.config.clone(), source.runs.clone());
    (options.release, options.ned_folders) = (source.release, source.ned_folders.clone());
    options.interrupt = interrupt.flag.clone();
    let mut batch = Batch::new(&study, &options).map_err(alone)?;
    match (stored, arguments.action) {
        (Some(stored), Action::Test) => {
            code::check(stored, batch.project(), &source.ini_files).map_err(|fault| vec![fault])?
        }
        (Some(stored), _)
            if arguments.flora.is_none() && code::has_other_release(stored, batch.project()) =>
        {
            options.release = None;
            batch = Batch::new(&study, &options).map_err(alone)?;
        }
        _ => {}
    }
    source.release = Some(batch.release());

    let runs = each(batch.runs(), jobs, interrupt, |run| {
        let snapshot = Snapshot::of_run(&batch, run)?;
        Ok(vec![(snapshot, format!("as run {}", run.number))])
    })?;
    Ok(Taken {
        runs,
        others: other_configs(&study, batch.config()),
        code: code::of(batch.project()),
        traces: 0,
    })
}

fn of_results(
    paths: &[PathBuf],
    jobs: Option<NonZeroUsize>,
    interrupt: &Interrupt,
) -> Result<Taken, Vec<Fault>> {
    let (mut files, mut traces) = (Vec::new(), 0);
    for path in paths {
        let found = match Found::at(path) {
            Err(error) if error.kind != ErrorKind::EmptyFolder => return Err(vec![error.into()]),
            found => found.unwrap_or_default(),
        };
        if found.result_files.is_empty() {
            return Err(vec![Fault::new(path, "holds no .sca or .vec file")]);
        }
        files.extend(found.result_files);
        traces += found.traces.len();
    }
    files.sort_unstable();
    files.dedup();
    let mut shared = files[0].clone();
    while shared.pop() && !files.iter().all(|file| file.starts_with(&shared)) {}
    let place = |file: &Path| {
        let parts = file.strip_prefix(&shared).unwrap_or(file).iter();
        format!(
            "in {}",
            without_endings(&Vec::from_iter(parts.map(|part| part.to_string_lossy())).join("/"))
        )
    };
    let runs = each(&group_by_run(&files), jobs, interrupt, |group| {
        let runs = Snapshot::of_files(group)?.into_iter();
        Ok(runs.map(|run| (run, place(&group[0]))).collect())
    })?;
    Ok(Taken { runs, traces, ..Taken::default() })
}

/// `work` returns each run with what to add to its name if another has the same.
pub(super) fn each<T: Sync>(
    items: &[T],
    jobs: Option<NonZeroUsize>,
    interrupt: &Interrupt,
    work: impl Fn(&T) -> Result<Vec<(Snapshot, String)>, InputError> + Sync,
) -> Result<Vec<Snapshot>, Vec<Fault>> {
    let (mut runs, mut faults) = (Vec::new(), Vec::new());
    let work = |item: &T| (!interrupt.has_come()).then(|| work(item));
    let done = parallel::in_order(items, jobs, work, |_, outcome| {
        match outcome.map(|outcome| outcome.map_err(Fault::from)) {
            Some(Ok(own)) => runs.extend(own),
            Some(Err(fault)) if !faults.contains(&fault) => faults.push(fault),
            _ => {}
        }
        Ok(())
    });
    faults.extend(done.err().map(|error| Fault::new(Path::new("command line"), error)));
    if !faults.is_empty() {
        return Err(faults);
    }

    let (mut namesakes, mut seen) = (HashMap::<_, u32>::new(), HashMap::<_, u32>::new());
    runs.iter().for_each(|(run, _)| *namesakes.entry(run.name.clone()).or_default() += 1);
    let named = runs.into_iter().map(|(mut run, place)| {
        if namesakes[&run.name] > 1 {
            run.name = format!("{} {place}", run.name);
            let count = seen.entry(run.name.clone()).and_modify(|count| *count += 1).or_insert(1);
            run.name.extend((*count > 1).then(|| format!(" #{count}")));
        }
        run
    });
    Ok(named.collect())
}
