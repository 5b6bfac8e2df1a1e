//! Which snapshots a call means, and what to take for each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::snapshot::{SnapshotFile, Source};
use crate::verify::Found;

use super::paths::{folder_of, paths_in, resolved, to_use, without_endings};
use super::{Action, Arguments};
use crate::cli::diagnostics::Fault;
use crate::cli::verify::without_indices;

const ENDING: &str = "snapshot";

/// What to take, with paths from the working folder, and what to hold it against.
pub(super) struct Job {
    pub(super) source: Source,
    pub(super) stored: Option<SnapshotFile>,
}

/// Each snapshot's path, with its job.
type Jobs = Vec<(PathBuf, Result<Job, Fault>)>;

pub(super) fn of(arguments: &Arguments) -> Result<Jobs, Fault> {
    if arguments.as_stock {
        let cause = "--as-stock would guard nothing of a fork; --omnetpp guards its own C++";
        return Err(Fault::new(Path::new("command line"), cause));
    }
    let is_record = arguments.action == Action::Record;
    let files = if is_record { arguments.study.files() } else { arguments.study.named_files() };
    let (mut paths, files): (Vec<_>, _) =
        without_indices(&files).into_iter().partition(|path| is_snapshot(path));
    let given = source_of(files, arguments);
    paths.extend(arguments.name.as_deref().map(|name| file_called(name, arguments)).transpose()?);

    if paths.is_empty() && (is_record || has_files(&given)) {
        paths.push(file_called(&default_name(&given), arguments)?);
    } else if paths.is_empty() {
        paths = snapshots_in(&arguments.dir);
        // Without a file, a study's flags choose among the snapshots of studies.
        let is_chosen = |Source { results, config, .. }: Source| {
            let config = config.as_deref().unwrap_or("General");
            results.is_empty() && given.config.as_ref().is_none_or(|wanted| wanted == config)
        };
        let is_meant =
            |path: &PathBuf| SnapshotFile::read(path).map_or(true, |file| is_chosen(file.source));
        paths.retain(|path| given == Source::default() || is_meant(path));
    }
    if paths.is_empty() {
        let cause = match snapshots_in(&arguments.dir).is_empty() {
            true => "holds no such snapshot; `florust snapshot record` makes one",
            false => {
                "holds no such snapshot of a study; these flags do not go with one of result files"
            }
        };
        return Err(Fault::new(&arguments.dir, cause));
    }
    let jobs = paths.into_iter().map(|path| {
        let job = job(&path, given.clone(), arguments.action);
        (path, job)
    });
    Ok(jobs.collect())
}

fn job(path: &Path, given: Source, action: Action) -> Result<Job, Fault> {
    let stored = match action {
        Action::Record if path.exists() => {
            let cause = "exists; `florust snapshot accept` updates it, and --name makes another";
            return Err(Fault::new(path, cause));
        }
        Action::Record => None,
        Action::Test | Action::Accept => Some(read(path)?),
    };
    let mut recorded =
        to_use(path, stored.as_ref().map(|old| old.source.clone()).unwrap_or_default());
    if action == Action::Accept && given.runs.is_some() && given.runs != recorded.runs {
        let cause = "would lose the runs that -r leaves out; accept all, or record another";
        return Err(Fault::new(path, cause));
    }
    if !has_files(&given)
        && let Some(lost) = paths_in(&mut recorded).find(|own| !own.exists())
    {
        let cause = format!(
            "was recorded from {}, which is missing; name what to compare it with, and the \
             snapshot with --name",
            lost.display()
        );
        return Err(Fault::new(path, cause));
    }

    let source = overlay(recorded, given);
    let mut of_study = source.clone();
    match (std::mem::take(&mut of_study.results).first(), of_study == Source::default()) {
        (None, true) => Err(Fault::new(path, "does not say what it was recorded from")),
        (Some(results), false) => {
            let cause = "is taken for results, which go with no ini file, -c, -r, -n, --flora, --omnetpp or \
                         --KEY=VALUE";
            Err(Fault::new(results, cause))
        }
        _ if source.omnetpp && source.release.is_some() => Err(Fault::new(
            path,
            "is played by your own FLoRa, so --flora cannot choose its release",
        )),
        _ => Ok(Job { source, stored }),
    }
}

/// Each argument stands in for its recorded value, and results for a whole study.
fn overlay(mut recorded: Source, mut given: Source) -> Source {
    if !given.results.is_empty() {
        return given;
    } else if given.ini_files.is_empty() {
        (given.results, given.ini_files) = (recorded.results, recorded.ini_files);
    }
    if given.ned_folders.is_empty() {
        given.ned_folders = recorded.ned_folders;
    }
    given.config = given.config.or(recorded.config);
    given.runs = given.runs.or(recorded.runs);
    given.omnetpp |= recorded.omnetpp;
    // In OMNeT++ the project's own C++ is the release.
    given.release = given.release.or(recorded.release.filter(|_| !given.omnetpp));
    recorded.overrides.append(&mut given.overrides);
    given.overrides = BTreeMap::from_iter(recorded.overrides).into_iter().collect();
    given
}

fn source_of(files: Vec<PathBuf>, arguments: &Arguments) -> Source {
    let (study, mut source) = (&arguments.study, Source::default());
    let is_of_results = |path: &PathBuf| {
        path.is_dir() || Found::at(path).is_ok_and(|found| !found.result_files.is_empty())
    };
    (source.results, source.ini_files) = files.into_iter().partition(is_of_results);
    (source.config, source.runs) = (study.config.clone(), study.runs.clone());
    (source.ned_folders, source.overrides) = (study.ned_folders(), study.overrides());
    (source.release, source.omnetpp) = (arguments.flora, arguments.omnetpp);
    source
}

fn has_files(source: &Source) -> bool {
    !source.results.is_empty() || !source.ini_files.is_empty()
}

fn read(path: &Path) -> Result<SnapshotFile, Fault> {
    if path.exists() {
        return Ok(SnapshotFile::read(path)?);
    }
    let files = snapshots_in(folder_of(path));
    let names = files.iter().filter_map(|file| Some(file.file_stem()?.to_string_lossy()));
    let others = match Vec::from_iter(names).join(", ") {
        names if names.is_empty() => names,
        names => format!(", and --name chooses among {names}"),
    };
    let cause = format!("there is no such snapshot; `florust snapshot record` makes it{others}");
    Err(Fault::new(path, cause))
}

fn snapshots_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    // macOS leaves these beside the files that it copies.
    let entries = entries.filter(|own| !own.file_name().as_encoded_bytes().starts_with(b"._"));
    let mut files = Vec::from_iter(entries.map(|own| own.path()).filter(|path| is_snapshot(path)));
    files.sort_unstable();
    files
}

fn is_snapshot(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == ENDING)
}

fn file_called(name: &str, arguments: &Arguments) -> Result<PathBuf, Fault> {
    let stem = name.strip_suffix(&format!(".{ENDING}")).unwrap_or(name);
    if stem.is_empty() || stem.contains(['/', '\\']) {
        let cause = format!("`{name}` is no plain name; --dir chooses the folder");
        return Err(Fault::new(&arguments.dir, cause));
    }
    Ok(arguments.dir.join(format!("{stem}.{ENDING}")))
}

fn default_name(source: &Source) -> String {
    let stem = |path: &PathBuf| {
        let path = if path.file_name().is_some() { Ok(path.clone()) } else { resolved(path) };
        let path = path.unwrap_or_default();
        let name = path.file_name().map_or("results".into(), |name| name.to_string_lossy());
        without_endings(&name).to_owned()
    };
    let file = source.results.first().or(source.ini_files.last()).map(stem);
    let parts = Vec::from_iter(file.into_iter().chain(source.config.clone()));
    if parts.is_empty() { "General".to_owned() } else { parts.join("-") }
}
