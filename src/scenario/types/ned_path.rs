//! Finding and loading a study's NED files.

use std::path::{Path, PathBuf};

use foldhash::HashSet;
use walkdir::{DirEntry, WalkDir};

use super::{Library, Origin, qualified, simple_name};
use crate::formats::ned::{MAX_MEBIBYTES, NedFile};
use crate::formats::source::Source;
use crate::formats::{Digest, InputError, Warning};
use crate::model::Release;
use crate::project::{Project, Tree};

/// The types of some folders, and the stock ones behind them.
#[derive(Debug, Default)]
pub(crate) struct NedPath {
    pub(in crate::scenario) library: Library,
    /// The release that was asked for, or else the project's.
    pub(crate) release: Option<Release>,
    /// The project that the study is part of. Result files are played again without it.
    pub(crate) project: Option<Project>,
    /// Whether a fork's copies of FLoRa's types are taken for the stock ones.
    pub(crate) is_as_stock: bool,
    pub(crate) warnings: Vec<Warning>,
    /// Of the texts of all files that were loaded.
    pub(crate) digest: Digest,
    /// Each folder that was searched, with the package of the files directly in it.
    packages: Vec<(PathBuf, String)>,
    loaded: HashSet<PathBuf>,
    /// The packages whose folders are passed over.
    excluded: Vec<String>,
}

impl NedPath {
    /// Loads `roots`, as `opp_run -n` does.
    pub(crate) fn load(
        roots: &[PathBuf],
        release: Option<Release>,
        excluded: &[String],
    ) -> Result<Self, InputError> {
        let mut path = Self::without_files(release, excluded);
        for root in roots {
            path.add_folder(root, true)?;
        }
        Ok(path)
    }

    /// Loads what the OMNeT++ IDE would for an ini file in `folder`, or else that folder.
    /// `of_code` are the folders of its C++ modules' types, which may lie in another project.
    pub(crate) fn around(
        folder: &Path,
        of_code: &[&Path],
        release: Option<Release>,
        excluded: &[String],
    ) -> Result<Self, InputError> {
        let mut path = Self::without_files(release, excluded);
        let mut project = folder.to_owned();
        for _ in canonical(folder).ancestors() {
            if let Ok(list) = Source::read(&project.join(".nedfolders"), 1) {
                // Lines that start with a minus exclude packages.
                let roots = list.text.lines().map(str::trim).filter(|line| !line.starts_with('-'));
                for root in roots.filter(|root| !root.is_empty()).map(|root| project.join(root)) {
                    if root.is_dir() {
                        path.add_folder(&shortened(&root), false)?;
                    }
                }
                break;
            }
            project.push("..");
        }
        for own in of_code {
            if path.package_of(own).is_none() {
                path.add_folder(&shortened(own), false)?;
            }
        }
        path.add_folder(folder, false)?;
        Ok(path)
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn of_source(source: &Source) -> Result<Self, InputError> {
        let mut path = Self::without_files(None, &[]);
        let _repeated = path.library.add(NedFile::parse(source)?);
        Ok(path)
    }

    fn without_files(release: Option<Release>, excluded: &[String]) -> Self {
        let library = Library::stock(release.unwrap_or(Release::DEFAULT));
        Self { library, release, excluded: excluded.to_vec(), ..Self::default() }
    }

    /// Puts the stock types in place of a fork's copies of them.
    pub(crate) fn reset_to_stock(&mut self) {
        self.is_as_stock = true;
        self.library.reset_to_stock();
    }

    /// The full name of the one network that `name` can mean, whatever its ini file's package.
    pub(crate) fn network_called(&self, name: &str) -> Option<&str> {
        let ending = format!(".{name}");
        let networks = Vec::from_iter(
            self.library.networks().filter(|known| *known == name || known.ends_with(&ending)),
        );
        let is_users = |known: &&str| {
            self.library.get(known).is_some_and(|found| found.origin == Origin::File)
        };
        let users = Vec::from_iter(networks.iter().copied().filter(is_users));
        match (&users[..], &networks[..]) {
            (&[only], _) | ([], &[only]) => Some(only),
            // A fork has FLoRa's network in a package of its own.
            (_, []) if self.is_as_stock && name.contains('.') => {
                self.network_called(simple_name(name))
            }
            _ => None,
        }
    }

    /// The package in which an ini file of this folder looks for its network first.
    pub(crate) fn package_of(&self, folder: &Path) -> Option<&str> {
        let folder = canonical(folder);
        self.packages.iter().find(|(known, _)| *known == folder).map(|(_, name)| name.as_str())
    }

    /// A folder that florust guessed may be no root, and may hold other studies further down.
    fn add_folder(&mut self, root: &Path, is_given: bool) -> Result<(), InputError> {
        let start = if root.as_os_str().is_empty() { Path::new(".") } else { root };
        if !start.is_dir() {
            return Err(InputError::in_file(root, "is on the NED path, but is not a folder"));
        }
        let walk = WalkDir::new(start).follow_links(true).sort_by(|a, b| rank(a).cmp(&rank(b)));
        let is_visible = |entry: &DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let (mut packages, mut real_folders) = (Vec::<String>::new(), Vec::<PathBuf>::new());
        // A project lists its exclusions in its own folder, which may hold its `src`.
        let lists = [start.to_owned(), start.join("..")].map(|own| Tree::ned_exclusions(&own));
        let excluded = [self.excluded.clone(), lists.concat()].concat();
        let mut walk = walk.into_iter().filter_entry(is_visible);
        while let Some(entry) = walk.next() {
            let Ok(entry) = entry else { continue };
            let (path, depth) = (entry.path(), entry.depth());
            packages.truncate(depth);
            real_folders.truncate(depth);
            // Asking the system would cost a call for each step of the path.
            let real = || match real_folders.last().filter(|_| !entry.path_is_symlink()) {
                Some(folder) => folder.join(entry.file_name()),
                None => canonical(path),
            };
            if entry.file_type().is_dir() {
                let name = entry.file_name().to_string_lossy();
                packages.push(packages.last().map_or(String::new(), |up| qualified(up, &name)));
                if depth > 0 && excluded.contains(&packages[depth]) {
                    walk.skip_current_dir();
                    continue;
                }
                let real = real();
                self.packages.push((real.clone(), packages[depth].clone()));
                real_folders.push(real);
            } else if entry.file_type().is_file()
                && path.extension().is_some_and(|end| end == "ned")
            {
                let path = path.strip_prefix(".").unwrap_or(path);
                let sets_package = !is_given || depth == 1 && entry.file_name() == "package.ned";
                match self.add_file((path, real()), &mut packages[depth - 1], sets_package) {
                    Err(error) if !is_given && depth > 1 => {
                        self.warnings.push(error.location().warning(format!(
                            "{}; OMNeT++ rejects this if the folder is on its NED path",
                            error.cause
                        )));
                    }
                    outcome => outcome?,
                }
            }
        }
        Ok(())
    }

    fn add_file(
        &mut self,
        (path, real): (&Path, PathBuf),
        package: &mut String,
        sets_package: bool,
    ) -> Result<(), InputError> {
        let is_new = self.loaded.insert(real);
        if !is_new && !sets_package {
            return Ok(());
        }
        let source = Source::read(path, MAX_MEBIBYTES)?;
        let file = NedFile::parse(&source)?;
        let declared = file.package.as_ref().map_or("", |name| name.text.as_str());
        let place = file.package.as_ref().map_or(&source.file, |name| &name.location);
        if sets_package {
            if is_new && declared != package && !fits_some_root(path, declared) {
                self.warnings.push(place.warning(format!(
                    "OMNeT++ rejects the package `{declared}` in this folder: it must follow from \
                     the folders' names, or from a `package.ned` above them"
                )));
            }
            declared.clone_into(package);
            if let Some((_, known)) = self.packages.last_mut() {
                declared.clone_into(known);
            }
        } else if declared != package {
            let cause = format!("the package is `{declared}`, but the folder makes it `{package}`");
            return Err(place.error(cause));
        }
        if !is_new {
            return Ok(());
        }
        self.digest.include(Digest::of(&source.text));
        let saved_as = source.saved_as;
        let forms = [
            (saved_as.utf16, "is UTF-16"),
            (saved_as.gzipped, "is gzipped"),
            (saved_as.utf8_mark, "has a byte-order mark"),
        ];
        if let Some((_, form)) = forms.iter().find(|(holds, _)| *holds) {
            let message =
                format!("OMNeT++ rejects this file, which {form}: save it as plain UTF-8");
            self.warnings.push(source.file.warning(message));
        }
        self.library.add(file)
    }
}

/// Files before folders and package.ned first: a folder's package is needed for the rest. The paths
/// are of one folder, and so are ordered like their names.
fn rank(entry: &DirEntry) -> (bool, bool, &[u8]) {
    let path = entry.path().as_os_str().as_encoded_bytes();
    let is_package = path.ends_with(b"package.ned") && entry.file_name() == "package.ned";
    (entry.file_type().is_dir(), !is_package, path)
}

/// Whether some folder above a NED file, if it were on the NED path, would give it this package.
fn fits_some_root(file: &Path, declared: &str) -> bool {
    let (folder, mut rest) = (canonical(file.parent().unwrap_or(file)), declared);
    for root in folder.ancestors() {
        let marker = Source::read(&root.join("package.ned"), MAX_MEBIBYTES).ok();
        let own = marker.and_then(|source| NedFile::parse(&source).ok()?.package);
        if own.as_ref().map_or("", |name| name.text.as_str()) == rest {
            return true;
        }
        let (above, last) = rest.rsplit_once('.').unwrap_or(("", rest));
        if root.file_name().is_none_or(|name| name != last) {
            break;
        }
        rest = above;
    }
    false
}

fn canonical(path: &Path) -> PathBuf {
    Path::new(".").join(path).canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The same folder without a detour through `..`, for the sake of messages.
fn shortened(folder: &Path) -> PathBuf {
    let whole = canonical(folder);
    match whole.strip_prefix(canonical(Path::new(""))) {
        Ok(below) if folder.is_relative() => below.to_owned(),
        _ if folder.is_relative() => folder.to_owned(),
        _ => whole,
    }
}
