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

/// The file that this code is in, if that is Python's extension module.
#[cfg(target_os = "linux")]
pub(super) fn python_module() -> Option<PathBuf> {
    crate::loader::own_file().filter(|path| path.to_string_lossy().ends_with(".abi3.so"))
}

/// Python's extension module is this library and more. Its copy in the cache takes the interpreter's
/// symbols as optional, so that OMNeT++ can load it.
#[cfg(target_os = "linux")]
fn from_python() -> Result<Option<PathBuf>, Obstacle> {
    let Some(module) = python_module() else { return Ok(None) };
    let library = folder_in_cache()?.join("from-python").join(NAME);
    if !library.is_file() {
        let unusable = |cause: &dyn std::fmt::Display| format!("{}: {cause}", module.display());
        let mut bytes = fs::read(&module).map_err(|error| unusable(&error))?;
        for place in bindings_to_python(&bytes).map_err(|error| unusable(&error))? {
            bytes[place] = elf::abi::STB_WEAK << 4 | bytes[place] & 0xf;
        }
        crate::formats::write_whole(&library, &bytes, true)?;
    }
    Ok(Some(library))
}

/// Where a library says how it binds each symbol that it takes from the interpreter.
#[cfg(target_os = "linux")]
fn bindings_to_python(bytes: &[u8]) -> Result<Vec<usize>, elf::ParseError> {
    let file = elf::ElfBytes::<elf::endian::AnyEndian>::minimal_parse(bytes)?;
    let found = file.section_header_by_name(".dynsym")?.zip(file.dynamic_symbol_table()?);
    let Some((section, (symbols, names))) = found else { return Ok(Vec::new()) };
    let binding = if file.ehdr.class == elf::file::Class::ELF64 { 4 } else { 12 };
    let is_pythons = |name: &str| name.trim_start_matches('_').starts_with("Py");
    let imported = symbols.iter().zip(0..).filter(|(symbol, _)| {
        symbol.is_undefined() && names.get(symbol.st_name as usize).is_ok_and(is_pythons)
    });
    Ok(imported
        .map(|(_, number)| (section.sh_offset + number * section.sh_entsize + binding) as usize)
        .collect())
}

/// In the Python package, or beside the program as `cargo build` leaves it, or else in the cache.
fn installed() -> Result<Option<PathBuf>, Obstacle> {
    #[cfg(target_os = "linux")]
    if let Some(library) = from_python()? {
        return Ok(Some(library));
    }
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
        // The Python package is left out, and cargo then drops its crates from the lock file.
        let manifest = AT_ROOT[0].1.replace("members = [\"python\"]", "");
        fs::write(work.join(AT_ROOT[0].0), manifest).map_err(|error| unwritable(&work, &error))?;
        let mut cargo = Command::new("cargo");
        cargo.args(["build", "--release", "--lib", "--target-dir", "target"]);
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
