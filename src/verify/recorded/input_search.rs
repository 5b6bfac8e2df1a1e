//! Finding the XML and NED files of a run of which only result files are at hand.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs::DirEntry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::searches::{Roots, Searches};
use crate::engine::AS_STOCK_ATTRIBUTE;
use crate::formats::InputError;
use crate::formats::ini::included_files;
use crate::formats::result_file::Entry;
use crate::model::Release;
use crate::project::Project;
use crate::results::stored::Stored;
use crate::scenario::{EXCLUSIONS, NedPath, packages_in};
use crate::verify::Options;

/// How many folders above its result file a study may lie.
const LEVELS_UP: usize = 2;

pub(crate) struct InputSearch<'a> {
    options: &'a Options,
    searches: Arc<Searches>,
    /// By the options, or because florust played the run so.
    as_stock: bool,
    /// Where the run's ini file may have been, the likeliest first.
    folders: Vec<PathBuf>,
    /// Where those begin that only have an ini file of the right name.
    first_guess: usize,
    /// The run's `ned-path`, from its ini file's folder.
    ned_path: Vec<PathBuf>,
    excluded: Vec<String>,
    /// Where the XML files were, if the run recorded its parameters.
    originals: Vec<PathBuf>,
    ini_name: PathBuf,
    used: RefCell<BTreeSet<PathBuf>>,
}

impl<'a> InputSearch<'a> {
    pub(crate) fn of(run: &Stored, options: &'a Options) -> Result<Self, InputError> {
        if let Some(wrong) = options.scenario_folders.iter().find(|folder| !folder.is_dir()) {
            return Err(InputError::in_file(wrong, "is given as the scenario, but is no folder"));
        }
        let ini = portable(run.header.attribute("inifile").unwrap_or_default());
        let (ini_folder, ini_name) = (ini.parent().unwrap_or(&ini), ini.file_name());
        let has_ini = |folder: &PathBuf| ini_name.is_some_and(|name| folder.join(name).is_file());

        let own = run.files[0].parent().unwrap_or(Path::new("")).to_owned();
        let upwards = std::iter::successors(Some(own), |folder| Some(above(folder)));
        let upwards = Vec::from_iter(upwards.take(1 + LEVELS_UP));
        let bases = options.scenario_folders.iter().chain(&upwards);
        let mut folders = Vec::new();
        for base in bases {
            let as_named = Some(base.join(ini_folder)).filter(|_| ini_folder.is_relative());
            folders.extend(as_named.filter(has_ini).into_iter().chain([base.clone()]));
        }
        folders.extend([ini_folder.to_owned()].into_iter().filter(has_ini));
        folders.dedup();
        let (first_guess, searches) = (folders.len(), options.searches.clone().unwrap_or_default());
        // Any other folder must show the ini file itself, and counts only if these do not.
        if options.scenario_folders.is_empty() && !upwards[..1].iter().any(has_ini) {
            for folder in &upwards[..2] {
                let key = (folder.clone(), ini_name.unwrap_or_default().into());
                let search = |_: &_| subfolders(folder).into_iter().filter(has_ini).collect();
                folders.extend_from_slice(&searches.neighbours.get(key, search));
            }
        }

        let lists = run.header.config.iter().filter(|(key, _)| key == "ned-path").take(1);
        let ned_path = lists.flat_map(|(_, list)| list.trim_matches('"').split([';', ':']));
        let ned_path = ned_path.filter(|folder| !folder.is_empty()).map(portable).collect();
        let lists = run.header.config.iter().filter(|(key, _)| key == EXCLUSIONS);
        let excluded = packages_in(lists.map(|(_, list)| list.as_str()));
        let originals = run.entries.iter().filter_map(|entry| {
            let Entry::Parameter(_, text) = entry else { return None };
            Some(portable(text.rsplit_once("> at ")?.1.rsplit_once(':')?.0))
        });
        let mut originals = Vec::from_iter(originals);
        originals.dedup();
        let (ini_name, used) = (ini_name.unwrap_or_default().into(), RefCell::default());
        let as_stock = options.as_stock || run.header.attribute(AS_STOCK_ATTRIBUTE).is_some();
        Ok(Self {
            options,
            searches,
            as_stock,
            folders,
            first_guess,
            ned_path,
            excluded,
            originals,
            ini_name,
            used,
        })
    }

    /// `path` is as the configuration names it. The error says that several files may be meant.
    pub(crate) fn find(&self, path: &Path) -> Result<Option<PathBuf>, String> {
        let path = portable(&path.to_string_lossy());
        let name = Path::new(path.file_name().unwrap_or_default());
        let among = |folders: &[PathBuf]| {
            let as_named = folders.iter().map(|own| own.join(&path)).filter(|_| path.is_relative());
            as_named.chain(folders.iter().map(|own| own.join(name))).find(|file| file.is_file())
        };
        // OMNeT++ puts two slashes after the folder of the ini file that names it.
        let ending = format!("//{}", path.display());
        let original = self.originals.iter().find(|own| own.to_string_lossy().ends_with(&ending));
        let base = original.and_then(|original| original.ancestors().nth(path.iter().count()));

        let (likely, guessed) = self.folders.split_at(self.first_guess);
        let mut found = among(&self.options.scenario_folders)
            .or_else(|| among(&self.included_folders(base?)))
            .or_else(|| among(likely))
            // An included ini file names its files from its own folder.
            .or_else(|| among(&self.folders_of_includes(likely)?));
        if found.is_none() {
            let mut guesses = guessed.chunks(1).filter_map(among);
            found = guesses.next();
            let bytes = |file: &PathBuf| std::fs::read(file).ok();
            if let Some(first) = &found
                && let Some(other) = guesses.find(|other| bytes(other) != bytes(first))
            {
                let (first, other) = (first.display(), other.display());
                return Err(format!("{first} or {other} may be meant; choose with --scenario"));
            }
        }
        let unmoved = || original.into_iter().chain([&path]).find(|file| file.is_file()).cloned();
        let found = found.or_else(unmoved);
        self.used.borrow_mut().extend(found.clone());
        Ok(found)
    }

    /// Those of the files that the run's ini file includes, if one of these folders has it.
    fn folders_of_includes(&self, likely: &[PathBuf]) -> Option<Vec<PathBuf>> {
        let study = likely.iter().find(|folder| folder.join(&self.ini_name).is_file())?;
        let search = |ini: &PathBuf| {
            let folder = ini.parent().unwrap_or(ini);
            let files = included_files(ini).unwrap_or_default();
            files.iter().map(|file| file.parent().unwrap_or(folder).to_owned()).collect()
        };
        Some(self.searches.included.get(study.join(&self.ini_name), search))
    }

    /// What may be `original` here, if that was the folder of an included ini file.
    fn included_folders(&self, original: &Path) -> Vec<PathBuf> {
        let above = original.ancestors().skip(1).take(LEVELS_UP);
        let tails = above.filter_map(|folder| original.strip_prefix(folder).ok());
        let folders = tails.flat_map(|tail| self.folders.iter().map(move |own| own.join(tail)));
        // One with the run's own ini file is a whole study, perhaps the original of this copy.
        folders.filter(|folder| !folder.join(&self.ini_name).is_file()).collect()
    }

    /// The project that the run was probably made in.
    pub(crate) fn project(&self) -> Option<Arc<Project>> {
        let folders = [&self.options.ned_folders, &self.folders[..self.first_guess]].concat();
        self.searches.projects.get(folders, |folders| {
            Project::among(folders.iter().map(PathBuf::as_path)).ok().flatten().map(Arc::new)
        })
    }

    /// The first NED files that declare `network`, or else FLoRa's own types.
    pub(crate) fn types(
        &self,
        network: &str,
        release: Release,
    ) -> Result<Arc<NedPath>, InputError> {
        let load = |roots| self.load(roots, release);
        if !self.options.ned_folders.is_empty() {
            return load(Roots::Given(self.options.ned_folders.clone()));
        }
        let is_ned = |entry: DirEntry| entry.file_name().as_encoded_bytes().ends_with(b".ned");
        let has_types = |folder: &PathBuf| contents(folder).any(is_ned);
        let mut fault = None;
        for folder in &self.folders {
            let roots = self.ned_path.iter().map(|root| folder.join(root));
            let roots = Vec::from_iter(roots.filter(|root| root.is_dir()));
            if !roots.is_empty()
                && let Ok(types) = load(Roots::Given(roots))
                && types.network_called(network).is_some()
            {
                return Ok(types);
            }
            let is_given = self.options.scenario_folders.contains(folder);
            if !is_given && !self.searches.has_types.get(folder.clone(), has_types) {
                continue;
            }
            match load(Roots::Around(folder.clone())) {
                Ok(types) if types.network_called(network).is_some() => return Ok(types),
                Ok(_) => {}
                Err(error) if is_given => return Err(error),
                Err(error) => fault = fault.or(Some(error)),
            }
        }
        let stock = load(Roots::Given(Vec::new()))?;
        fault.filter(|_| stock.network_called(network).is_none()).map_or(Ok(stock), Err)
    }

    fn load(&self, roots: Roots, release: Release) -> Result<Arc<NedPath>, InputError> {
        self.searches.types.get(
            (roots, self.excluded.clone(), release, self.as_stock),
            |(roots, excluded, ..)| {
                let mut types = match roots {
                    Roots::Given(roots) => NedPath::load(roots, Some(release), excluded)?,
                    Roots::Around(folder) => NedPath::around(folder, &[], Some(release), excluded)?,
                };
                if self.as_stock {
                    types.reset_to_stock();
                }
                Ok(Arc::new(types))
            },
        )
    }

    /// A note, since a wrong guess looks like a difference.
    pub(crate) fn used_files(&self) -> Option<String> {
        let names = Vec::from_iter(self.used.borrow().iter().map(|f| f.display().to_string()));
        (!names.is_empty()).then(|| format!("played with {}", names.join(", ")))
    }
}

/// The run may have been made on Windows.
fn portable(path: &str) -> PathBuf {
    path.replace('\\', "/").into()
}

fn above(folder: &Path) -> PathBuf {
    let is_plain = folder.file_name().is_some() && !folder.is_symlink();
    folder.parent().filter(|_| is_plain).map_or_else(|| folder.join(".."), Path::to_owned)
}

fn contents(folder: &Path) -> impl Iterator<Item = DirEntry> + use<> {
    std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten()
}

/// With the links, in order of their names. A sweep's thousands of files are not looked at.
fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries =
        contents(folder).filter(|entry| !entry.file_type().is_ok_and(|own| own.is_file()));
    let mut paths = Vec::from_iter(entries.map(|entry| folder.join(entry.file_name())));
    paths.sort_unstable();
    paths
}
