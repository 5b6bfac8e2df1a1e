//! Files that get their name only when they are whole.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use super::InputError;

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

pub(super) fn unwritable(path: &Path, cause: &dyn Display) -> InputError {
    InputError::in_file(path, format!("cannot be written: {cause}"))
}
