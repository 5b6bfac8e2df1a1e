//! The folder of snapshots: which of its files a call means, and the paths that they hold.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use florust::snapshot::{SnapshotFile, Source};
use florust::verify::Found;

use super::{Action, Arguments, write_whole};
use crate::cli::diagnostics::Fault;

const ENDING: &str = "snapshot";

pub(super) struct Folder<'a>(&'a Path);

/// What to take, with paths from the working folder, and what to hold it against.
pub(super) struct Job {
    pub(super) source: Source,
    pub(super) stored: Option<SnapshotFile>,
}

type Jobs = Vec<(PathBuf, Result<Job, Fault>)>;

impl<'a> Folder<'a> {
    pub(super) fn new(path: &'a Path) -> Self {
        Self(path)
    }

    pub(super) fn jobs(&self, arguments: &Arguments) -> Result<Jobs, Fault> {
        let named = arguments.name.as_deref().map(|name| self.file_called(name)).transpose()?;
        if arguments.action != Action::Record && arguments.study.is_empty() {
            let paths = named.map_or_else(|| self.files(), |path| vec![path]);
            if paths.is_empty() {
                let cause = "holds no snapshot; `florust snapshot record` makes one";
                return Err(Fault::new(self.0, cause));
            }
            let job = |path: PathBuf| {
                let job = self.read(&path).and_then(|stored| self.again(&path, stored, arguments));
                (path, job)
            };
            return Ok(paths.into_iter().map(job).collect());
        }

        let mut source = source_of(arguments)?;
        let path = match named {
            Some(path) => path,
            None => self.file_called(&default_name(&source))?,
        };
        let stored = match arguments.action {
            Action::Record if path.exists() => {
                let cause =
                    "exists; `florust snapshot accept` updates it, and --name makes another";
                return Err(Fault::new(&path, cause));
            }
            Action::Record => None,
            Action::Test | Action::Accept => Some(self.read(&path)?),
        };
        if source.results.is_empty() {
            source.release = source.release.or(stored.as_ref().and_then(|old| old.source.release));
        }
        Ok(vec![(path, Ok(Job { source, stored }))])
    }

    /// Makes the paths start from this folder, so that a clone of the project finds them.
    pub(super) fn seen_from_inside(&self, mut source: Source) -> Result<Source, Fault> {
        let base = resolved(self.0).map_err(|error| Fault::new(self.0, error))?;
        for path in paths_in(&mut source) {
            // A link keeps its own name, since where it leads may differ between machines.
            let whole = match path.parent().zip(path.file_name()) {
                Some((folder, name)) => resolved(folder).map(|folder| folder.join(name)),
                None => resolved(path),
            };
            let whole = whole.map_err(|error| Fault::new(path, error))?;
            let relative = pathdiff::diff_paths(&whole, &base).unwrap_or(whole);
            if relative.to_str().is_none() {
                return Err(Fault::new(path, "a snapshot cannot hold a path that is not UTF-8"));
            }
            *path = if relative.as_os_str().is_empty() { ".".into() } else { relative };
        }
        Ok(source)
    }

    pub(super) fn store(
        &self,
        path: &Path,
        file: &SnapshotFile,
        may_replace: bool,
    ) -> Result<(), Fault> {
        // Through a link, not over it.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        write_whole(if path.is_symlink() { &target } else { path }, &file.to_string(), may_replace)
    }

    /// The job of taking a snapshot again from its own source.
    fn again(
        &self,
        path: &Path,
        stored: SnapshotFile,
        arguments: &Arguments,
    ) -> Result<Job, Fault> {
        let mut source = stored.source.clone();
        if source == Source::default() {
            return Err(Fault::new(path, "does not say what it was recorded from"));
        }
        for own in paths_in(&mut source) {
            *own = tidy_join(self.0, own);
            if !own.exists() {
                let cause = format!(
                    "was recorded from {}, which is missing; name what to compare it with, and \
                     the snapshot with --name",
                    own.display()
                );
                return Err(Fault::new(path, cause));
            }
        }
        match arguments.flora {
            Some(_) if !source.results.is_empty() => {
                return Err(Fault::new(path, "is of result files, on which --flora has no effect"));
            }
            chosen => source.release = chosen.or(source.release),
        }
        Ok(Job { source, stored: Some(stored) })
    }

    fn read(&self, path: &Path) -> Result<SnapshotFile, Fault> {
        if path.exists() {
            return Ok(SnapshotFile::read(path)?);
        }
        let files = self.files();
        let names = files.iter().filter_map(|file| Some(file.file_stem()?.to_string_lossy()));
        let others = match Vec::from_iter(names).join(", ") {
            names if names.is_empty() => names,
            names => format!(", and --name chooses among {names}"),
        };
        let cause =
            format!("there is no such snapshot; `florust snapshot record` makes it{others}");
        Err(Fault::new(path, cause))
    }

    fn files(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.0).into_iter().flatten().flatten();
        let entries = entries.filter(|own| !own.file_name().as_encoded_bytes().starts_with(b"._"));
        let mut files = Vec::from_iter(entries.map(|entry| entry.path()));
        files.retain(|path| path.extension().is_some_and(|ending| ending == ENDING));
        files.sort();
        files
    }

    fn file_called(&self, name: &str) -> Result<PathBuf, Fault> {
        let stem = name.strip_suffix(&format!(".{ENDING}")).unwrap_or(name);
        if stem.is_empty() || stem.contains(['/', '\\']) {
            let cause = format!("`{name}` is no plain name; --dir chooses the folder");
            return Err(Fault::new(self.0, cause));
        }
        Ok(self.0.join(format!("{stem}.{ENDING}")))
    }
}

fn source_of(arguments: &Arguments) -> Result<Source, Fault> {
    let (study, mut source) = (&arguments.study, Source::default());
    let is_of_results = |path: &PathBuf| {
        path.is_dir() || Found::at(path).is_ok_and(|found| !found.result_files.is_empty())
    };
    (source.results, source.ini_files) = study.files().into_iter().partition(is_of_results);
    (source.config, source.runs) = (study.config.clone(), study.runs.clone());
    (source.ned_folders, source.overrides) = (study.ned_folders(), study.overrides());
    source.release = arguments.flora;

    let mut rest = source.clone();
    if let Some(results) = std::mem::take(&mut rest.results).first()
        && rest != Source::default()
    {
        let cause = "is taken for results, which go with no ini file, -c, -r, -n, --flora or \
                     --KEY=VALUE";
        return Err(Fault::new(results, cause));
    }
    Ok(source)
}

fn default_name(source: &Source) -> String {
    let stem = |path: &PathBuf| {
        let path = if path.file_name().is_some() { Ok(path.clone()) } else { resolved(path) };
        let path = path.unwrap_or_default();
        let name = path.file_name().map_or("results".into(), |name| name.to_string_lossy());
        let endings = [".gz", ".sca", ".vec", ".ini"];
        endings.iter().fold(&*name, |name, ending| name.trim_end_matches(ending)).to_owned()
    };
    let file = source.results.first().or(source.ini_files.last()).map(stem);
    let parts = Vec::from_iter(file.into_iter().chain(source.config.clone()));
    if parts.is_empty() { "General".to_owned() } else { parts.join("-") }
}

fn paths_in(source: &mut Source) -> impl Iterator<Item = &mut PathBuf> {
    source.results.iter_mut().chain(&mut source.ini_files).chain(&mut source.ned_folders)
}

/// The absolute path without links, of a folder that need not exist yet.
fn resolved(folder: &Path) -> io::Result<PathBuf> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    folder.canonicalize().or_else(|error| match folder.parent().zip(folder.file_name()) {
        Some((parent, name)) => Ok(resolved(parent)?.join(name)),
        None => Err(error),
    })
}

/// Spares the user `snapshots/../omnetpp.ini`.
fn tidy_join(folder: &Path, path: &Path) -> PathBuf {
    let mut joined = folder.to_owned();
    for part in path.components() {
        match part {
            Component::ParentDir if joined.file_name().is_some() && !joined.is_symlink() => {
                joined.pop();
            }
            _ => joined.push(part),
        }
    }
    if joined.as_os_str().is_empty() { ".".into() } else { joined }
}
