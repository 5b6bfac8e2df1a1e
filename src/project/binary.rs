//! Finding what a project's sources were built into.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use walkdir::WalkDir;

use super::tree::{SourceFile, Tree};
use crate::formats::InputError;

/// Which of OMNeT++'s two sets of libraries a run uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Build {
    Release,
    Debug,
}

impl Build {
    /// The value of make's `MODE`.
    pub(crate) fn mode(self) -> &'static str {
        if self == Self::Debug { "debug" } else { "release" }
    }

    /// How the names of its programs and libraries end.
    pub(crate) fn suffix(self) -> &'static str {
        if self == Self::Debug { "_dbg" } else { "" }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Binary {
    Library(PathBuf),
    /// A static library, which is part of some other binary.
    Archive,
    Program(PathBuf),
}

impl Binary {
    fn at(path: PathBuf) -> Self {
        match path.extension().and_then(|ending| ending.to_str()) {
            Some("so") => Self::Library(path),
            Some("a") => Self::Archive,
            _ => Self::Program(path),
        }
    }
}

impl Tree {
    /// None for a project without C++ modules.
    ///
    /// # Errors
    /// It is not built, or a source has changed since.
    pub(crate) fn binary(&self, build: Build) -> Result<Option<Binary>, InputError> {
        let has_modules = self.files.iter().any(|file| !file.code.modules.is_empty());
        if !has_modules && (self.makefile.is_none() || self.files.is_empty()) {
            return Ok(None);
        }
        let found =
            self.target(build).filter(|path| path.is_file()).or_else(|| self.newest_binary(build));
        let Some(path) = found else {
            let cause = format!("has no {} build; {}", build.mode(), self.how_to_build(build));
            return Err(InputError::in_file(&self.root, cause));
        };
        self.check_age(&path, build).map(|()| Some(Binary::at(path)))
    }

    /// A binary that is older than a source holds other code than florust has read.
    pub(crate) fn check_age(&self, binary: &Path, build: Build) -> Result<(), InputError> {
        let built = modified(binary);
        self.compiled_files().find(|file| modified(&file.path) > built).map_or(Ok(()), |file| {
            let cause = format!("is newer than {}; {}", binary.display(), self.how_to_build(build));
            Err(InputError::in_file(&file.path, cause))
        })
    }

    fn how_to_build(&self, build: Build) -> String {
        let (mode, root) = (build.mode(), self.root.display());
        match (&self.makefile, self.root.join("Makefile").is_file()) {
            (Some(_), _) => format!("run `make MODE={mode}` in {}", self.sources.display()),
            (None, true) => format!("run `make makefiles` and `make MODE={mode}` in {root}"),
            (None, false) => format!("build {root} in {mode} mode"),
        }
    }

    /// The `.cc` and message files that the Makefile lists, or all where that cannot be read.
    pub(super) fn listed_files(&self) -> Vec<&SourceFile> {
        let objects = self.makefile.as_ref().and_then(|own| {
            let [folder, objects] = ["$O/", "$(OBJS)"].map(|text| own.expand(text, &|_| None));
            let below = |object: &str| object.strip_prefix(&folder).map(str::to_owned);
            objects.split_whitespace().map(below).collect::<Option<HashSet<_>>>()
        });
        let objects = objects.filter(|objects| !objects.is_empty());
        let is_listed = |file: &&SourceFile| {
            let below =
                file.path.strip_prefix(&self.sources).unwrap_or(&file.path).with_extension("");
            let object =
                format!("{}{}.o", below.display(), if file.is_header() { "_m" } else { "" });
            let is_compiled = !file.is_header() || file.name.ends_with(".msg");
            is_compiled && objects.as_ref().is_none_or(|objects| objects.contains(&object))
        };
        self.files.iter().filter(is_listed).collect()
    }

    /// Leaves out what the Makefile does not list and nothing includes: no build would cure its age.
    fn compiled_files(&self) -> impl Iterator<Item = &SourceFile> {
        let mut used = self.listed_files();
        let folders = HashSet::<_>::from_iter(used.iter().map(|file| file.path.parent()));
        let (mut others, mut apart): (Vec<_>, Vec<_>) =
            (self.files.iter().filter(|file| file.is_header()))
                .partition(|file| folders.contains(&file.path.parent()));
        // A header in a folder without compiled files, beside one of its name, is a spare copy.
        let names = HashSet::<_>::from_iter(others.iter().map(|file| &file.name));
        others.extend(apart.extract_if(.., |file| !names.contains(&file.name)));
        let mut read = 0;
        while read < used.len() {
            let included =
                HashSet::<_>::from_iter(used[read..].iter().flat_map(|file| &file.code.includes));
            read = used.len();
            used.extend(others.extract_if(.., |file| included.contains(&file.name)));
        }
        used.into_iter()
    }

    /// As `-l` takes it, if the Makefile builds a library.
    pub(crate) fn library_name(&self) -> Option<String> {
        Some(self.target(Build::Release)?.file_stem()?.to_str()?.strip_prefix("lib")?.to_owned())
    }

    fn target(&self, build: Build) -> Option<PathBuf> {
        let of_omnetpp = |name: &str| {
            let known = [
                ("D", build.suffix()),
                ("LIB_PREFIX", "lib"),
                ("SHARED_LIB_SUFFIX", ".so"),
                ("A_LIB_SUFFIX", ".a"),
            ];
            known.iter().find(|(own, _)| *own == name).map(|(_, value)| (*value).to_owned())
        };
        let target = self.makefile.as_ref()?.expand("./$(TARGET_DIR)/$(TARGET)", &of_omnetpp);
        Some(self.sources.join(target).components().collect())
    }

    /// For a project that is built by other means, such as CMake.
    fn newest_binary(&self, build: Build) -> Option<PathBuf> {
        let places = [(self.sources.clone(), 1), (self.root.clone(), 1)].into_iter();
        let places =
            places.chain(["bin", "lib", "build", "out"].map(|own| (self.root.join(own), 3)));
        let entries =
            places.flat_map(|(folder, depth)| WalkDir::new(folder).max_depth(depth)).flatten();
        let kernel = format!("liboppsim{}.so", build.suffix());
        let is_binary = |path: &PathBuf| {
            let may_be = path.is_file() && path.extension().is_none_or(|ending| ending == "so");
            let uses_kernel = |bytes: Vec<u8>| {
                bytes.starts_with(b"\x7fELF")
                    && memchr::memmem::find(&bytes, kernel.as_bytes()).is_some()
            };
            may_be && fs::read(path).is_ok_and(uses_kernel)
        };
        let binaries = entries.map(walkdir::DirEntry::into_path).filter(is_binary);
        binaries.min_by_key(|path| std::cmp::Reverse(modified(path)))
    }
}

pub(crate) fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|own| own.modified()).ok()
}
