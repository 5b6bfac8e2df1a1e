//! A copy of FLoRa, read against its release.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::catalogue::{Adapter, MODULES, Purpose, Row, StockModule, UNUSED, class_of};
use super::release::Basis;
use super::tree::{Files, SourceFile, Tree};
use crate::formats::Digest;
use crate::formats::cpp_code::Class;

/// A folder with fewer of FLoRa's 50 files has only borrowed some names.
const MIN_FILES: usize = 10;

/// The server's public members, which stay zero while Rust counts in its place.
const COUNTERS_OF_SERVER: [&str; 2] =
    ["-> counterOfSentPacketsFromNodes", "-> counterUniqueReceivedPackets"];

#[derive(Debug, Clone)]
pub(crate) struct Flora {
    pub(crate) tree: Arc<Tree>,
    pub(crate) basis: Basis,
    /// That of most of its modules' classes.
    pub(crate) namespace: String,
    /// The release's files that are changed or gone.
    pub(crate) edits: Vec<Edit>,
    /// Where those are that it has.
    paths: BTreeSet<PathBuf>,
}

/// A file whose code is not the release's.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Edit {
    pub(crate) name: String,
    /// For a removed file, where it would be.
    pub(crate) path: PathBuf,
    /// None if it is removed.
    pub(crate) digest: Option<Digest>,
    /// The class that the file is for.
    class: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Module {
    pub(crate) name: String,
    pub(crate) state: State,
    /// The files that make it edited, or that hold an added one.
    pub(crate) files: Vec<String>,
    pub(crate) adapter: Option<Adapter>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    Unedited,
    Edited,
    Missing,
    Added,
}

/// The most that the plugin can do with a module without changing a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ability {
    TakeOver,
    Shadow,
    Leave,
}

impl Flora {
    pub(crate) fn in_tree(tree: &Arc<Tree>) -> Option<Self> {
        let files = stock_files(tree);
        (files.len() >= MIN_FILES).then(|| Self::against(tree, Basis::of(&files)))
    }

    /// The same sources, held against another release.
    pub(crate) fn against(tree: &Arc<Tree>, basis: Basis) -> Self {
        let (files, version) = (stock_files(tree), basis.to_string());
        let own_rows = Vec::from_iter(Row::all().filter(|row| row.is_in(&version)));
        let edits = own_rows.iter().filter_map(|stock| match files.get(stock.name()) {
            Some(file) => {
                let is_like = |row: Row| {
                    row.name() == file.name && row.has(file.digest) && basis.accepts(&row)
                };
                (!Row::all().any(is_like)).then(|| Edit::of(file))
            }
            None => {
                let (name, path) = (stock.name().to_owned(), tree.sources.join(stock.path));
                Some(Edit { class: class_of(&name).to_owned(), name, path, digest: None })
            }
        });
        let paths = own_rows.iter().filter_map(|row| Some(files.get(row.name())?.path.clone()));

        let classes = files.values().flat_map(|file| &file.code.modules);
        let namespaces = Vec::from_iter(classes.map(|class| &class.namespace));
        let count = |namespace: &&&String| namespaces.iter().filter(|own| own == namespace).count();
        let namespace = namespaces.iter().take(MODULES.len()).max_by_key(count);
        let namespace = namespace.map_or(String::new(), |own| (*own).clone());
        Self {
            tree: tree.clone(),
            basis,
            namespace,
            edits: edits.chain(second_definitions(tree, &files)).collect(),
            paths: paths.collect(),
        }
    }

    /// Whether a file is this FLoRa's copy of one of the release's.
    pub(super) fn owns(&self, file: &SourceFile) -> bool {
        self.paths.contains(&file.path)
    }

    /// The folders of those files.
    pub(crate) fn folders(&self) -> BTreeSet<&Path> {
        self.paths.iter().filter_map(|path| path.parent()).collect()
    }

    /// The folder of its NED files, whose `package.ned` gives their package.
    pub(crate) fn ned_folder(&self) -> &Path {
        let above = self.paths.first().into_iter().flat_map(|file| file.ancestors().skip(1));
        let mut inside = above.take_while(|folder| folder.starts_with(&self.tree.sources));
        inside.find(|folder| folder.join("package.ned").is_file()).unwrap_or(&self.tree.sources)
    }

    /// FLoRa's own modules. `others` are the trees whose code may reach into them.
    pub(crate) fn modules<'a>(&self, others: impl Iterator<Item = &'a Tree>) -> Vec<Module> {
        let reads_counters = |file: &&SourceFile| {
            class_of(&file.name) != "NetworkServerApp"
                && COUNTERS_OF_SERVER.iter().any(|member| file.code.text.contains(member))
        };
        let readers = Vec::from_iter(others.flat_map(|tree| &tree.files).filter(reads_counters));
        let module = |&StockModule { name, adapter, helpers }: &StockModule| {
            let is_own = |edit: &&Edit| edit.class == name;
            let edits = self
                .edits
                .iter()
                .filter(|edit| is_own(edit) || helpers.contains(&edit.class.as_str()));
            let readers =
                readers.iter().filter(|_| name == "NetworkServerApp").map(|file| &file.name);
            let files = Vec::from_iter(edits.map(|edit| &edit.name).chain(readers).cloned());
            let state = match self.edits.iter().filter(is_own).any(|edit| edit.digest.is_none()) {
                true => State::Missing,
                false if files.is_empty() => State::Unedited,
                false => State::Edited,
            };
            Module { name: name.to_owned(), state, files, adapter }
        };
        MODULES.iter().map(module).collect()
    }

    /// The edits under which an event at a sleeping radio could have an effect.
    #[cfg(target_os = "linux")]
    pub(crate) fn edits_of_radios_and_medium(&self) -> impl Iterator<Item = &Edit> {
        let classes = ["LoRaMedium", "LoRaRadio", "LoRaGWRadio", "LoRaBandListening"];
        self.edits.iter().filter(move |edit| classes.contains(&edit.class.as_str()))
    }

    /// The edits that bear on a run. `has_module` tells whether it has a module of some type.
    pub(crate) fn edits_in_use(&self, has_module: impl Fn(&str) -> bool) -> Vec<&Edit> {
        let is_in_use = |edit: &&Edit| match edit.class.as_str() {
            class if MODULES.iter().any(|module| module.name == class) => has_module(class),
            class => !UNUSED.contains(&class),
        };
        self.edits.iter().filter(is_in_use).collect()
    }
}

/// Of two files with one name, it takes the one in FLoRa's own folder, and then the upper one.
fn stock_files(tree: &Tree) -> Files<'_> {
    let paths = BTreeMap::from_iter(Row::all().map(|row| (row.name(), row.path)));
    let mut files = Files::new();
    for file in &tree.files {
        let Some((name, path)) = paths.get_key_value(file.name.as_str()) else { continue };
        let rank = |file: &SourceFile| (!file.path.ends_with(path), file.path.iter().count());
        let known = files.entry(name).or_insert(file);
        if rank(file) < rank(known) {
            *known = file;
        }
    }
    files
}

fn classes_in(file: &SourceFile) -> impl Iterator<Item = (&Class, &SourceFile)> {
    file.code.modules.iter().map(move |class| (class, file))
}

/// The compiled files that define one of FLoRa's modules otherwise than the file of its name does.
fn second_definitions(tree: &Tree, files: &Files<'_>) -> Vec<Edit> {
    let classes = tree.listed_files().into_iter().flat_map(classes_in);
    let others = classes.filter(|(class, file)| {
        let first = files.get(format!("{}.cc", class.name).as_str());
        first.is_some_and(|first| first.digest != file.digest)
    });
    others.map(|(class, file)| Edit { class: class.name.clone(), ..Edit::of(file) }).collect()
}

/// `is_floras` says that the tree holds FLoRa, whose own modules are then left out.
pub(super) fn added_modules(tree: &Tree, is_floras: bool) -> Vec<Module> {
    let classes = tree.files.iter().flat_map(classes_in);
    let is_stock = |name: &str| is_floras && MODULES.iter().any(|module| module.name == name);
    let added = classes.filter(|(class, _)| !is_stock(&class.name)).map(|(class, file)| Module {
        name: class.name.clone(),
        state: State::Added,
        files: vec![file.name.clone()],
        adapter: None,
    });
    added.collect()
}

impl Edit {
    pub(super) fn of(file: &SourceFile) -> Self {
        let class = class_of(&file.name).to_owned();
        Self { name: file.name.clone(), path: file.path.clone(), digest: Some(file.digest), class }
    }

    /// Their names, for a sentence.
    pub(crate) fn list<'a>(edits: impl IntoIterator<Item = &'a Self>) -> String {
        let name =
            |edit: &Self| edit.name.clone() + if edit.digest.is_some() { "" } else { " (removed)" };
        Vec::from_iter(edits.into_iter().map(name)).join(", ")
    }
}

impl Module {
    pub(crate) fn ability(&self) -> Ability {
        match (self.adapter, self.state) {
            (Some(_), State::Unedited) => Ability::TakeOver,
            (Some(adapter), State::Edited) if adapter.purpose == Purpose::Decisions => {
                Ability::Shadow
            }
            _ => Ability::Leave,
        }
    }
}

impl State {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Unedited => "unedited",
            Self::Edited => "edited",
            Self::Missing => "missing",
            Self::Added => "added",
        }
    }
}

impl Ability {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::TakeOver => "take over",
            Self::Shadow => "shadow",
            Self::Leave => "leave",
        }
    }
}
