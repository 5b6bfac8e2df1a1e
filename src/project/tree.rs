//! One project's folder: its sources, its Makefile and its NED folders.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::formats::cpp_code::Code;
use crate::formats::makefile::Makefile;
use crate::formats::source::Source;
use crate::formats::{Digest, InputError};

/// Below the folder of INET, and of OMNeT++. Each defines its version.
pub(crate) const INET_LANDMARK: &str = "src/inet/common/INETDefs.h";
pub(crate) const OMNETPP_LANDMARK: &str = "include/omnetpp/simkerneldefs.h";

const MAX_MEBIBYTES: u64 = 64;
/// How far below the sources' folder a file is looked for.
const MAX_DEPTH: usize = 8;
const ENDINGS: [&str; 7] = ["cc", "cpp", "cxx", "h", "hpp", "hh", "msg"];

#[derive(Debug)]
pub(crate) struct Tree {
    pub(crate) root: PathBuf,
    /// Where the C++ is, with its Makefile: `src`, or the root.
    pub(crate) sources: PathBuf,
    pub(super) makefile: Option<Makefile>,
    /// The C++ and message files, without the generated ones, in order of their paths.
    pub(crate) files: Vec<SourceFile>,
}

#[derive(Debug)]
pub(crate) struct SourceFile {
    pub(crate) path: PathBuf,
    /// Without its folders.
    pub(crate) name: String,
    pub(crate) code: Code,
    pub(crate) digest: Digest,
}

/// The projects' folders above `folder`, the innermost first.
pub(super) fn roots_around(folder: &Path) -> Vec<PathBuf> {
    let Ok(folder) = Path::new(".").join(folder).canonicalize() else { return Vec::new() };
    // A study may lie among INET's examples, or among OMNeT++'s samples.
    let below_library = folder.ancestors().take_while(|own| !is_library(own));
    below_library.filter(|own| is_root(own)).map(Path::to_owned).collect()
}

fn is_library(folder: &Path) -> bool {
    [INET_LANDMARK, OMNETPP_LANDMARK].iter().any(|landmark| folder.join(landmark).exists())
}

fn is_root(folder: &Path) -> bool {
    let has_sources =
        |folder: &Path| folder.join("LoRaPhy").is_dir() || makefile_in(folder).is_some();
    let names_flora = |version: Source| version.text.starts_with("flora-");
    [".nedfolders", ".oppbuildspec", "src/package.ned"].iter().any(|own| folder.join(own).is_file())
        || has_sources(&folder.join("src"))
        || has_sources(folder) && !folder.ends_with("src")
        || Source::read(&folder.join("Version"), 1).is_ok_and(names_flora)
}

/// Only one that `opp_makemake` wrote, and not one that merely calls it.
fn makefile_in(folder: &Path) -> Option<Makefile> {
    let text = Source::read(&folder.join("Makefile"), MAX_MEBIBYTES).ok()?.text;
    if !text.contains("opp_makemake") || !text.contains("\nTARGET") {
        return None;
    }
    let fragment = Source::read(&folder.join("makefrag"), MAX_MEBIBYTES);
    Some(Makefile::parse(&(text + "\n" + &fragment.map(|own| own.text).unwrap_or_default())))
}

impl Tree {
    pub(crate) fn read(root: &Path) -> Result<Self, InputError> {
        let (below, at_root) = (root.join("src"), makefile_in(root));
        let (sources, makefile) = match (makefile_in(&below), at_root) {
            (None, at_root) if at_root.is_some() || !below.is_dir() => (root.to_owned(), at_root),
            (makefile, _) => (below, makefile),
        };
        let is_own = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            let is_other = || {
                ["out", "results", "build", "target"].contains(&&*name)
                    || is_library(entry.path())
                    || makefile_in(&entry.path().join("src")).is_some()
            };
            entry.depth() == 0
                || !(name.starts_with('.') || entry.file_type().is_dir() && is_other())
        };
        let walk =
            WalkDir::new(&sources).follow_links(true).max_depth(MAX_DEPTH).sort_by_file_name();
        let entries = walk.into_iter().filter_entry(is_own).flatten();
        let paths = entries.filter(|own| own.file_type().is_file()).map(DirEntry::into_path);
        let files = paths.filter(|path| is_source(path)).map(SourceFile::read);
        Ok(Self {
            root: root.to_owned(),
            files: files.collect::<Result<_, _>>()?,
            sources,
            makefile,
        })
    }

    /// The projects directly inside this one, such as a FLoRa that is a submodule in Git.
    pub(super) fn inner_roots(&self) -> Vec<PathBuf> {
        let folders = [&self.root, &self.sources].map(std::fs::read_dir);
        let entries = folders.into_iter().flatten().flatten().flatten().map(|entry| entry.path());
        let mut roots =
            Vec::from_iter(entries.filter(|own| own.is_dir() && !is_library(own) && is_root(own)));
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// The words of the Makefile's variables that begin with `flag`, such as `-I`, without it.
    pub(crate) fn compiler_flags(&self, flag: &str) -> Vec<String> {
        let outer = |name: &str| std::env::var(name).ok().filter(|_| name != "CFLAGS");
        let flags = self.makefile.iter().map(|own| own.expand("$(COPTS) $(CXXFLAGS)", &outer));
        let flags = String::from_iter(flags);
        flags
            .split_whitespace()
            .filter_map(|word| word.strip_prefix(flag))
            .map(str::to_owned)
            .collect()
    }

    /// Those of the Makefile that exist.
    pub(crate) fn include_folders(&self) -> Vec<PathBuf> {
        let folders = self.compiler_flags("-I").into_iter().filter(|own| !own.is_empty());
        folders.filter_map(|folder| self.sources.join(folder).canonicalize().ok()).collect()
    }

    /// As the IDE lists them; without that list, the usual ones.
    pub(crate) fn ned_folders(&self) -> Vec<PathBuf> {
        let mut listed = lines_in(&self.root.join(".nedfolders"));
        listed.retain(|line| !line.starts_with('-'));
        let mut folders = Vec::from_iter(listed.iter().map(|line| self.root.join(line)));
        if folders.is_empty() && self.root.join("package.ned").is_file() {
            folders.push(self.root.clone());
        } else if folders.is_empty() {
            folders.extend([self.root.join("src"), self.root.join("simulations")]);
        }
        folders.iter().filter_map(|folder| folder.canonicalize().ok()).collect()
    }

    /// The NED packages that the project at `root` leaves out.
    pub(crate) fn ned_exclusions(root: &Path) -> Vec<String> {
        let listed = lines_in(&root.join(".nedfolders")).into_iter();
        let listed = listed.filter_map(|line| Some(line.strip_prefix('-')?.trim().to_owned()));
        listed.chain(lines_in(&root.join(".nedexclusions"))).collect()
    }
}

fn lines_in(list: &Path) -> Vec<String> {
    let text = Source::read(list, 1).map(|source| source.text).unwrap_or_default();
    let lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(str::to_owned).collect()
}

fn is_source(path: &Path) -> bool {
    let is_generated =
        path.file_stem().is_some_and(|stem| stem.as_encoded_bytes().ends_with(b"_m"));
    !is_generated && path.extension().is_some_and(|ending| ENDINGS.iter().any(|own| ending == *own))
}

impl SourceFile {
    fn read(path: PathBuf) -> Result<Self, InputError> {
        let code = Code::of(&Source::read(&path, MAX_MEBIBYTES)?.text);
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { path, name, digest: Digest::of(&code.text), code })
    }

    /// Whether the compiler reads it for other files, itself or through the header made of it.
    pub(crate) fn is_header(&self) -> bool {
        !self.name.rsplit('.').next().is_some_and(|ending| ending.starts_with('c'))
    }
}

/// A tree's files that have the name of one of FLoRa's.
pub(super) type Files<'a> = std::collections::BTreeMap<&'static str, &'a SourceFile>;
