//! The Rust half as a shared library, for an OMNeT++ that florust does not start in its own process.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use include_dir::{Dir, include_dir};

use super::adapters::{Adapters, CPP};
use super::cache::{self, unwritable};
use super::{Launch, Obstacle};
use crate::formats::Digest;
use crate::project::modified;

const NAME: &str = "libflorust.so";

/// `cargo install` keeps only the program, so the program holds what it takes to build the library.
static RUST: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src");
static NED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/ned");
const AT_ROOT: [(&str, &str); 3] = [
    ("Cargo.toml", include_str!("../../Cargo.toml")),
    ("Cargo.lock", include_str!("../../Cargo.lock")),
    ("build.rs", include_str!("../../build.rs")),
];

fn crate_files() -> Vec<(PathBuf, &'static [u8])> {
    let folders = [("src", &RUST), ("cpp", &CPP), ("ned", &NED)]
        .map(|(name, own)| cache::embedded(name, own));
    folders
        .into_iter()
        .flatten()
        .chain(AT_ROOT.map(|(name, text)| (name.into(), text.as_bytes())))
        .collect()
}

/// Where [`build_library`] puts the library of this very program.
fn folder_in_cache() -> Result<PathBuf, Obstacle> {
    let mut digest = Digest::default();
    crate_files().into_iter().for_each(|(_, bytes)| digest.include(Digest::of(bytes)));
    Ok(cache::root()?.join(format!("library-{}", digest.short())))
}

/// Beside the program, as `cargo build` leaves it, or else in the cache.
fn installed() -> Result<Option<PathBuf>, Obstacle> {
    let program = std::env::current_exe().unwrap_or_default();
    let beside = [program.with_file_name("deps").join(NAME), program.with_file_name(NAME)];
    match beside.into_iter().find(|path| path.is_file()) {
        Some(library) => Ok(Some(library)),
        None => Ok(Some(folder_in_cache()?.join(NAME)).filter(|path| path.is_file())),
    }
}

/// Builds the library with cargo, unless the installation has it. Returns its path.
pub(crate) fn build_library() -> Result<PathBuf, Obstacle> {
    if let Some(library) = installed()? {
        return Ok(library);
    }
    let folder = folder_in_cache()?;
    let (library, work) = (folder.join(NAME), folder.join("building"));
    let _lock = cache::lock(&folder)?;
    if !library.is_file() {
        cache::unpack(&work, crate_files())?;
        let mut cargo = Command::new("cargo");
        cargo.args(["build", "--release", "--lib", "--locked", "--target-dir", "target"]);
        let status = cargo.current_dir(&work).env_remove("CARGO_BUILD_TARGET").status();
        let status = status.map_err(|error| {
            format!("cargo cannot be run: {error}; install Rust from https://rustup.rs")
        })?;
        if !status.success() {
            return Err(Obstacle(
                "cargo could not build the library, for the reason above".to_owned(),
            ));
        }
        fs::rename(work.join("target/release").join(NAME), &library)
            .map_err(|error| unwritable(&library, &error))?;
        let _only_takes_room = fs::remove_dir_all(&work);
    }
    Ok(library)
}

/// The plugin for `-l`, with its adapters built. It is the project's own copy of the library, so its
/// path lasts, and no later `cargo build` changes it.
pub(crate) fn library_for(launch: &Launch) -> Result<PathBuf, Obstacle> {
    let Some(original) = installed()? else {
        let cause = "this needs florust as a library, which `cargo install` does not keep";
        return Err(Obstacle(format!(
            "{cause}; build it once with `florust omnetpp --build-library`"
        )));
    };
    Adapters::for_stack(&launch.stack)?;
    let folder = cache::folder_for(&launch.stack)?;
    let library = folder.join(NAME);
    if modified(&library) != modified(&original) {
        let (_lock, draft) = (cache::lock(&folder)?, folder.join("copying"));
        let copy = || {
            let flora = launch.stack.flora.tree.root.as_os_str();
            fs::write(folder.join(cache::LABEL), flora.as_encoded_bytes())?;
            fs::copy(&original, &draft)?;
            fs::File::open(&draft)?.set_modified(original.metadata()?.modified()?)?;
            fs::rename(&draft, &library)
        };
        copy().map_err(|error| unwritable(&library, &error))?;
    }
    Ok(library)
}
