//! A user's OMNeT++ project: where its FLoRa is, which release that is, and what was changed in it.
//!
//! # What a project is
//!
//! A project is the nearest folder above the ini file that has a `.nedfolders`, an `.oppbuildspec`,
//! a `src/package.ned`, a Makefile from `opp_makemake` or FLoRa's sources; the last two may lie in
//! its `src`. It may be built as a library or as an executable. Its FLoRa is the first of these:
//!
//! 1. a FLoRa whose library the run loads, by `-l` or `load-libs`
//! 2. its own sources, if at least ten files have the names of FLoRa's
//! 3. a FLoRa that its Makefile includes with `-I`
//! 4. a FLoRa directly inside it, or around it
//!
//! A FLoRa on the NED path counts too. `FLORA_ROOT` is only the last resort of runs in OMNeT++: the
//! engine's results never depend on it.
//!
//! Sources are read to a depth of eight folders and up to 64 MiB each. Hidden folders, `out`,
//! `build`, `target` and `results` are skipped.
//!
//! # What counts as an edit
//!
//! florust compares every `.cc`, `.h` and `.msg` file of FLoRa's, wherever below your sources it
//! now lies. It holds digests of their code, and none of FLoRa's text. These are no edits:
//!
//! - comments, white space and line ends
//! - statements that only log, through `EV` and its kin or `std::cout`. They may call getters,
//!   functions named `is…` or `has…`, and the usual maths; any other call may have an effect
//! - another name for the namespace, the NED package or the library
//! - include guards and `#include` lines
//!
//! Any other change is one, even if it changes no result. A module counts as edited with its own
//! two files, and if the Makefile compiles another definition of it. The receiver and the analog
//! model also do with the classes of receptions, and the analog model with those of transmissions.
//! The server also does if other code reads its counters of frames. Changes to NED files are not
//! edits, since florust reads those files. The engine refuses a module of FLoRa's with another
//! `@class` or an added parameter.
//!
//! florust does not read INET's sources, or what a macro of yours makes of FLoRa's code. If you
//! changed either, run `shadow` once.

mod binary;
mod catalogue;
mod flora;
mod release;
#[cfg(test)]
mod tests;
mod tree;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use binary::{Binary, Build, modified};
pub(crate) use catalogue::{Purpose, module_names};
pub(crate) use flora::{Ability, Edit, Flora, Module, State};
pub(crate) use release::Basis;
pub(crate) use tree::{INET_LANDMARK, OMNETPP_LANDMARK, Tree};

use crate::formats::{InputError, Warning};
use tree::SourceFile;

#[derive(Debug, Clone)]
pub(crate) struct Project {
    pub(crate) tree: Arc<Tree>,
    /// Its own copy, or the one that it is built with.
    pub(crate) flora: Option<Flora>,
    /// What a `Version` file says. It counts only without a `flora`.
    version: Option<Result<Basis, Warning>>,
}

impl Project {
    /// The innermost project that `folder` lies in. INET and OMNeT++ are none.
    pub(crate) fn around(folder: &Path) -> Result<Option<Self>, InputError> {
        let roots = tree::roots_around(folder);
        let Some((root, outer)) = roots.split_first() else { return Ok(None) };
        let tree = Arc::new(Tree::read(root)?);
        let mut flora = Flora::in_tree(&tree);
        if flora.is_none() {
            let linked = tree.include_folders().into_iter();
            let linked = linked.filter_map(|folder| tree::roots_around(&folder).into_iter().next());
            let others = linked.chain(tree.inner_roots()).chain(outer.iter().cloned());
            for other in others.filter(|other| other != root) {
                flora = Flora::in_tree(&Arc::new(Tree::read(&other)?));
                if flora.is_some() {
                    break;
                }
            }
        }
        let version = roots.iter().find_map(|root| release::in_version_file(root));
        Ok(Some(Self { tree, flora, version }))
    }

    /// The first of the projects around these folders that has FLoRa's sources; or else the first
    /// that names a release; or else the first.
    pub(crate) fn among<'a>(
        folders: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Option<Self>, InputError> {
        let mut found = Vec::new();
        for folder in folders {
            match Self::around(folder)? {
                Some(project) if project.flora.is_some() => return Ok(Some(project)),
                other => found.extend(other),
            }
        }
        Ok(found.into_iter().min_by_key(|project| project.version.is_none()))
    }

    /// A FLoRa that a run loads by name, from one of these folders, is the one that counts.
    pub(crate) fn with_libraries(
        own: Option<Self>,
        folders: &[PathBuf],
    ) -> Result<Option<Self>, InputError> {
        let named = folders.iter().map(PathBuf::as_path).filter(|own| !own.as_os_str().is_empty());
        let named = Self::among(named)?;
        Ok(match (own, named.filter(|named| named.flora.is_some())) {
            (Some(own), Some(named)) if own.flora.is_none() => {
                Some(Self { flora: named.flora, ..own })
            }
            (Some(own), Some(named)) if own.folder_of_flora() == named.folder_of_flora() => {
                Some(own)
            }
            (own, named) => named.or(own),
        })
    }

    /// The release that it is built on. The warning is of a `Version` that florust does not know.
    pub(crate) fn basis(&self) -> Option<Result<Basis, Warning>> {
        self.flora.as_ref().map(|flora| Ok(flora.basis)).or_else(|| self.version.clone())
    }

    /// The folder that [`Self::basis`] speaks of.
    pub(crate) fn folder_of_flora(&self) -> &Path {
        &self.flora.as_ref().map_or(&self.tree, |flora| &flora.tree).root
    }

    /// FLoRa's tree, and then the project's if that is another.
    pub(crate) fn trees(&self) -> impl Iterator<Item = &Tree> {
        let flora = self.flora.as_ref().map(|flora| &*flora.tree);
        flora.filter(|flora| flora.root != self.tree.root).into_iter().chain([&*self.tree])
    }

    /// Where the NED files of FLoRa's C++ modules are, and those of its own.
    pub(crate) fn ned_folders_of_code(&self) -> Vec<&Path> {
        let own = Some(&*self.tree.sources).filter(|own| own.join("package.ned").is_file());
        self.flora.as_ref().map(Flora::ned_folder).into_iter().chain(own).collect()
    }

    /// The C++ modules that FLoRa lacks.
    pub(crate) fn added_modules(&self) -> Vec<Module> {
        let is_floras =
            |tree: &Tree| self.flora.as_ref().is_some_and(|own| own.tree.root == tree.root);
        self.trees().flat_map(|tree| flora::added_modules(tree, is_floras(tree))).collect()
    }

    /// Every file whose code is not the release's: the edited, the removed and the added ones.
    pub(crate) fn changes(&self) -> Vec<Edit> {
        let Some(flora) = &self.flora else { return Vec::new() };
        let files = self.trees().flat_map(|tree| &tree.files);
        let is_listed = |file: &SourceFile| {
            flora.owns(file) || flora.edits.iter().any(|own| own.path == file.path)
        };
        let added = files.filter(|file| !is_listed(file)).map(Edit::of);
        flora.edits.iter().cloned().chain(added).collect()
    }
}
