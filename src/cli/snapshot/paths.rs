//! A source's paths start from the snapshot's folder when stored, and from the working one in use.

use std::io;
use std::path::{Component, Path, PathBuf};

use crate::snapshot::Source;

use crate::cli::diagnostics::Fault;

/// Makes the paths start from the snapshot's folder, so that a clone of the project finds them.
pub(super) fn to_store(snapshot: &Path, mut source: Source) -> Result<Source, Fault> {
    let base = resolved(folder_of(snapshot)).map_err(|error| Fault::new(snapshot, error))?;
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

pub(super) fn to_use(snapshot: &Path, mut source: Source) -> Source {
    paths_in(&mut source).for_each(|path| *path = tidy_join(folder_of(snapshot), path));
    source
}

pub(super) fn without_endings(name: &str) -> &str {
    [".gz", ".sca", ".vec", ".ini"].iter().fold(name, |name, ending| name.trim_end_matches(ending))
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

pub(super) fn paths_in(source: &mut Source) -> impl Iterator<Item = &mut PathBuf> {
    source.results.iter_mut().chain(&mut source.ini_files).chain(&mut source.ned_folders)
}

/// The absolute path without links, of a folder that need not exist yet.
pub(super) fn resolved(folder: &Path) -> io::Result<PathBuf> {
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
