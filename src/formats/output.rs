//! Files that get their name only when they are whole.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use super::input::open_text;
use super::{InputError, Progress};

/// A temporary file in the folder of `path`, which is made if need be.
pub(super) fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder)?;
    let mut names = tempfile::Builder::new();
    // Made by hand, since a temporary file would be private to its owner.
    names.prefix(".florust-").suffix(".part").make_in(folder, |path| File::create_new(path))
}

/// Writes a file whole or not at all, and through a link, not over it.
pub(crate) fn write_whole(path: &Path, bytes: &[u8], may_replace: bool) -> Result<(), InputError> {
    let write = || {
        let path = if path.is_symlink() { &path.canonicalize()? } else { path };
        let mut file = temporary_beside(path)?;
        file.as_file_mut().write_all(bytes)?;
        let named = if may_replace { file.persist(path) } else { file.persist_noclobber(path) };
        named.map(drop).map_err(io::Error::from)
    };
    write().map_err(|error| unwritable(path, &error))
}

/// The first bytes of a file that exists, unpacked and decoded.
pub(crate) fn beginning_of(path: &Path) -> Option<String> {
    let mut start = Vec::new();
    let read = open_text(path, &Progress::default()).ok()?.take(1024).read_to_end(&mut start);
    (read.is_ok() || !start.is_empty()).then(|| String::from_utf8_lossy(&start).into_owned())
}

pub(crate) fn not_replaced(path: &Path, kind: &str) -> InputError {
    let remedy = "give the output another name, or remove the file";
    InputError::in_file(path, format!("exists and is no {kind}, so it is not replaced; {remedy}"))
}

pub(super) fn unwritable(path: &Path, cause: &dyn Display) -> InputError {
    InputError::in_file(path, format!("cannot be written: {cause}"))
}
