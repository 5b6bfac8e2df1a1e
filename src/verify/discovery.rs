//! Finding the traces in a folder.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::formats::InputError;
use crate::formats::trace::starts_like_a_trace;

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
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let ends_in = |endings: [&str; 4]| endings.iter().any(|ending| name.ends_with(ending));
        if name.starts_with("._") {
            // macOS leaves these beside the files that it copies.
            continue;
        } else if ends_in(TRACE_ENDINGS) || starts_like_a_trace(&file) {
            found.traces.push(file);
        } else if ends_in(RESULT_ENDINGS) {
            found.result_files.push(file);
        }
    }
    Ok(found)
}
