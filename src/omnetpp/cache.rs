//! Where built adapters and libraries are kept.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{env, io};

use super::Obstacle;
use super::stack::Stack;
use crate::formats::Digest;

/// Lies beside a project's own copy of the library, and names the project.
pub(super) const LABEL: &str = "project";

pub(super) fn root() -> Result<PathBuf, Obstacle> {
    let folder = |name| env::var_os(name).filter(|own| !own.is_empty()).map(PathBuf::from);
    let shared = || folder("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    let root = folder("FLORUST_CACHE").or_else(|| Some(shared()?.join("florust")));
    let root = root.ok_or(
        "there is no home folder; set FLORUST_CACHE to a folder for the adapters".to_owned(),
    )?;
    std::path::absolute(&root).map_err(|error| unwritable(&root, &error))
}

/// The folder for one FLoRa on one stack. It keeps its name through edits and upgrades.
pub(super) fn folder_for(stack: &Stack) -> Result<PathBuf, Obstacle> {
    let (flora, mut digest) = (&stack.flora.tree.root, Digest::default());
    for path in [flora, &stack.inet, &stack.omnetpp] {
        digest.add(path.as_os_str().as_encoded_bytes());
    }
    let name = flora.file_name().unwrap_or_default().to_string_lossy();
    let name = name.replace(|own: char| !own.is_ascii_alphanumeric(), "-");
    Ok(root()?.join(format!("{name}-{}-{}", stack.build.mode(), digest.short())))
}

/// Waits until no other process works in `folder`. The lock ends with the file, or the process.
pub(super) fn lock(folder: &Path) -> Result<File, Obstacle> {
    let take = || {
        fs::create_dir_all(folder)?;
        let file = File::create(folder.join("lock"))?;
        file.lock().map(|()| file)
    };
    take().map_err(|error| unwritable(folder, &error))
}

/// Writes files, each given by its path below `folder`.
pub(super) fn unpack<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (PathBuf, &'a [u8])>,
) -> Result<(), Obstacle> {
    files.into_iter().try_for_each(|(name, bytes)| {
        let path = folder.join(name);
        let written = fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, bytes));
        written.map_err(|error| unwritable(&path, &error))
    })
}

/// Every file of a folder that is built into this program, by its path below `prefix`.
pub(super) fn embedded(
    prefix: &str,
    folder: &include_dir::Dir<'static>,
) -> Vec<(PathBuf, &'static [u8])> {
    let own = folder.files().map(|file| (Path::new(prefix).join(file.path()), file.contents()));
    own.chain(folder.dirs().flat_map(|inner| embedded(prefix, inner))).collect()
}

pub(super) fn unwritable(path: &Path, error: &io::Error) -> Obstacle {
    let advice = "set FLORUST_CACHE to a folder that you can write";
    Obstacle(format!("{}: cannot be written: {error}; {advice}", path.display()))
}
