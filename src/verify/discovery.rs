//! Finding the traces and the result files in a folder.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::formats::result_file::Reader;
use crate::formats::trace::starts_like_a_trace;
use crate::formats::{ErrorKind, InputError};

/// `.part` is what a killed run leaves: it is found so that it is reported as cut.
const TRACE_ENDINGS: [&str; 4] = [".trace", ".trace.gz", ".trace.part", ".trace.gz.part"];
const RESULT_ENDINGS: [&str; 4] = [".sca", ".vec", ".sca.gz", ".vec.gz"];

/// The files below a path.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// The traces, in order of their names.
    pub traces: Vec<PathBuf>,
    /// OMNeT++ result files, which are not traces.
    pub result_files: Vec<PathBuf>,
}

impl Found {
    /// What a user means by `path`: all in a folder, or one file. That is a result file if its
    /// name or its first bytes say so, and otherwise a trace. An empty folder is an error.
    pub fn at(path: &Path) -> Result<Self, InputError> {
        if path.is_dir() {
            let cause = "the folder holds no trace and no result file";
            let found = Some(find_files(path)?).filter(|found| *found != Self::default());
            return found
                .ok_or_else(|| InputError::in_file(path, cause).of_kind(ErrorKind::EmptyFolder));
        }
        // A pipe cannot be read twice.
        let starts_with_run = || {
            Reader::open(path)
                .is_ok_and(|mut reader| reader.next().is_some_and(|first| first.is_ok()))
        };
        let is_result = match path.is_file() {
            true => {
                !starts_like_a_trace(path) && (ends_in(path, RESULT_ENDINGS) || starts_with_run())
            }
            false => ends_in(path, RESULT_ENDINGS),
        };
        let mut found = Self::default();
        if is_result { &mut found.result_files } else { &mut found.traces }.push(path.to_owned());
        Ok(found)
    }
}

fn ends_in(path: &Path, endings: [&str; 4]) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    endings.iter().any(|ending| name.ends_with(ending))
}

/// Finds the traces in a folder and its subfolders, by their names or their first bytes. A path
/// that is no folder is taken for a trace. A folder without any is an error.
pub fn find_traces(path: &Path) -> Result<Found, InputError> {
    if !path.is_dir() {
        return Ok(Found { traces: vec![path.to_owned()], ..Found::default() });
    }
    let found = find_files(path)?;
    if found.traces.is_empty() {
        let cause = "the folder holds no trace; record one with florust-mode = record";
        return Err(InputError::in_file(path, cause));
    }
    Ok(found)
}

pub(super) fn find_files(path: &Path) -> Result<Found, InputError> {
    let mut found = Found::default();
    for entry in WalkDir::new(path).follow_links(true).sort_by_file_name() {
        let file = match entry {
            Ok(entry) if entry.file_type().is_file() => entry.into_path(),
            Ok(_) => continue,
            // A link back to a folder that is being searched holds nothing new.
            Err(error) if error.loop_ancestor().is_some() => continue,
            Err(error) => match error.path() {
                Some(link) if link.is_symlink() && !link.exists() => link.to_owned(),
                place => return Err(InputError::in_file(place.unwrap_or(path), &error)),
            },
        };
        if file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._")) {
            // macOS leaves these beside the files that it copies.
            continue;
        } else if ends_in(&file, TRACE_ENDINGS) || starts_like_a_trace(&file) {
            found.traces.push(file);
        } else if ends_in(&file, RESULT_ENDINGS) {
            found.result_files.push(file);
        }
    }
    Ok(found)
}
