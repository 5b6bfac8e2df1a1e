//! Completing `opp_run`'s command line for a project.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Obstacle;
use super::stack::Stack;
use crate::formats::ned::{MAX_MEBIBYTES, NedFile};
use crate::formats::source::Source;
use crate::project::{Binary, Build, Project, Tree};
use crate::scenario::Study;

/// `opp_run`'s flags that take a value.
const FLAGS_WITH_VALUES: &str = "hfulcrnxipqe";

/// A run of a project that is built, on its stack.
pub(crate) struct Launch {
    pub(super) stack: Stack,
    /// The project around the ini file, if that is not FLoRa itself.
    pub(super) outer: Option<std::sync::Arc<Tree>>,
    /// A project that is an executable. It takes the place of `opp_run`.
    pub(super) program: Option<PathBuf>,
    /// FLoRa's library, unless FLoRa is part of the program or of the project's library.
    pub(super) flora_library: Option<PathBuf>,
    /// The user's, and then those that florust adds.
    pub(super) arguments: Vec<OsString>,
}

/// What the user's arguments say of where things are.
#[derive(Default)]
struct Given {
    ini_files: Vec<PathBuf>,
    libraries: Vec<PathBuf>,
    ned_folders: Vec<PathBuf>,
}

impl Launch {
    /// `arguments` are as for `opp_run`.
    pub(crate) fn new(arguments: &[OsString], build: Build) -> Result<Self, Obstacle> {
        let given = Given::in_arguments(arguments);
        let ini_folder =
            given.ini_files.first().and_then(|file| file.parent()).unwrap_or(Path::new(""));
        if let Some(lost) = given.ini_files.iter().find(|file| !file.exists()) {
            return Err(Obstacle(format!("{}: there is no such ini file", lost.display())));
        }
        let libraries = Vec::from_iter(given.libraries.iter().map(|own| own.with_file_name("")));
        let mut project = Project::with_libraries(Project::around(ini_folder)?, &libraries)?;
        if project.as_ref().is_none_or(|own| own.flora.is_none()) {
            project = Project::with_libraries(project, &given.ned_folders)?;
        }
        let stack = Stack::of(project.as_ref(), build)?;
        stack.check_libraries()?;

        let flora = &stack.flora.tree;
        let outer = project.map(|own| own.tree).filter(|tree| tree.root != flora.root);
        let of_outer = outer.as_ref().map(|tree| tree.binary(build)).transpose()?.flatten();
        let (mut program, mut libraries) = (None, vec![stack.inet_library()]);
        let of_flora = flora.binary(build)?;
        let flora_library =
            if let Some(Binary::Library(path)) = &of_flora { Some(path.clone()) } else { None };
        for binary in of_flora.into_iter().chain(of_outer) {
            match binary {
                Binary::Library(path) => libraries.push(path),
                Binary::Program(path) => program = Some(path),
                Binary::Archive => {}
            }
        }
        if program.is_none() && libraries.len() == 1 {
            let root = flora.root.display();
            return Err(Obstacle(format!(
                "{root} is built as neither a shared library nor a program; build it as one"
            )));
        }

        let mut arguments = arguments.to_vec();
        let mut add = |flag: &str, value: &OsStr| arguments.extend([flag.into(), value.to_owned()]);
        libraries.iter().for_each(|library| add("-l", library.as_ref()));
        let trees = Vec::from_iter(outer.iter().chain([flora]).map(|tree| &**tree));
        ned_folders(&trees, &stack.inet, ini_folder, &given.ned_folders)
            .iter()
            .for_each(|own| add("-n", own.as_ref()));
        let roots = trees.iter().map(|tree| &tree.root).chain([&stack.inet]);
        roots
            .clone()
            .flat_map(|root| Tree::ned_exclusions(root))
            .for_each(|package| add("-x", package.as_ref()));
        roots
            .map(|root| root.join("images"))
            .filter(|own| own.is_dir())
            .for_each(|own| add("-i", own.as_ref()));
        Ok(Self { stack, outer, program, flora_library, arguments })
    }

    /// The project's own C++ in the user's OMNeT++, without the plugin.
    pub(crate) fn without_plugin(&self) -> Command {
        let opp_run =
            || self.stack.omnetpp.join(format!("bin/opp_run{}", self.stack.build.suffix()));
        let mut command = Command::new(self.program.clone().unwrap_or_else(opp_run));
        command.args(&self.arguments);
        command
    }
}

impl Given {
    fn in_arguments(arguments: &[OsString]) -> Self {
        let (mut given, mut positional, mut overridden) = (Self::default(), Vec::new(), Vec::new());
        let mut words = arguments.iter().peekable();
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            if let Some(long) = text.strip_prefix("--") {
                let value = words.next_if(|_| !long.is_empty() && !long.contains('='));
                let value = value.map(|own| own.to_string_lossy()).unwrap_or_default();
                let (key, value) = long.split_once('=').unwrap_or((long, &value));
                given.add_option(key, value, Path::new(""));
                overridden.push(key.to_owned());
            } else if let Some(letters) = text.strip_prefix('-') {
                let mut letters = letters.chars();
                let Some(flag) = letters.next().filter(|own| FLAGS_WITH_VALUES.contains(*own))
                else {
                    continue;
                };
                let is_value =
                    |next: &&OsString| flag != 'h' || !next.as_encoded_bytes().starts_with(b"-");
                let value = match letters.as_str() {
                    "" => words.next_if(is_value).cloned().unwrap_or_default(),
                    attached => attached.into(),
                };
                match flag {
                    'f' => given.ini_files.push(value.into()),
                    'l' => given.libraries.push(value.into()),
                    'n' => given.add_option("ned-path", &value.to_string_lossy(), Path::new("")),
                    _ => {}
                }
            } else {
                positional.push(word.into());
            }
        }
        given.ini_files.append(&mut positional);
        for variable in ["OMNETPP_NED_PATH", "NEDPATH"] {
            let folders = std::env::var(variable).unwrap_or_default();
            given.add_option("ned-path", &folders, Path::new(""));
        }
        let files = if given.ini_files.is_empty() {
            vec!["omnetpp.ini".into()]
        } else {
            given.ini_files.clone()
        };
        // OMNeT++ is the judge of the ini files, so one that florust cannot read is no error here.
        let lines = Study::general_lines(&files).unwrap_or_default();
        for key in ["load-libs", "ned-path"] {
            let is_overridden = overridden.iter().any(|own| own == key);
            if !is_overridden && let Some(line) = lines.iter().find(|line| line.key == key) {
                given.add_option(key, &line.value, line.base_directory());
            }
        }
        given
    }

    /// Paths in `value` start from `folder`.
    fn add_option(&mut self, key: &str, value: &str, folder: &Path) {
        let (paths, separators) = match key {
            "load-libs" => (&mut self.libraries, &[' '][..]),
            "ned-path" => (&mut self.ned_folders, &[':', ';'][..]),
            _ => return,
        };
        let named = value.split(separators).map(|own| own.trim_matches('"'));
        paths.extend(named.filter(|own| !own.is_empty()).map(|own| folder.join(own)));
    }
}

/// Those that the user has not given. OMNeT++ rejects a type that two folders define, so of two
/// with one package, such as a copy of FLoRa's `simulations`, the one nearer to the ini file counts.
fn ned_folders(trees: &[&Tree], inet: &Path, ini_folder: &Path, given: &[PathBuf]) -> Vec<PathBuf> {
    let mut wanted =
        Vec::from_iter(trees.iter().flat_map(|tree| tree.ned_folders()).chain([inet.join("src")]));
    if let Ok(own) = Path::new(".").join(ini_folder).canonicalize() {
        // Its package may start further up.
        let root = own
            .ancestors()
            .take_while(|folder| *folder == own || package_of(folder).is_some())
            .last();
        let root = root.unwrap_or(&own).to_owned();
        let has_types = || {
            let mut entries = std::fs::read_dir(&root).into_iter().flatten().flatten();
            entries.any(|entry| entry.path().extension().is_some_and(|ending| ending == "ned"))
        };
        if !wanted.iter().any(|folder| own.starts_with(folder)) && has_types() {
            wanted.insert(0, root);
        }
    }
    let mut known = Vec::from_iter(given.iter().filter_map(|folder| folder.canonicalize().ok()));
    let from_user = known.len();
    for folder in wanted {
        let is_covered = |other: &PathBuf| {
            let has_same_types = |package: String| {
                package.ends_with("simulations") && package_of(other) == Some(package)
            };
            folder.starts_with(other) || package_of(&folder).is_some_and(has_same_types)
        };
        if !known.iter().any(is_covered) {
            known.push(folder);
        }
    }
    known.split_off(from_user)
}

fn package_of(folder: &Path) -> Option<String> {
    let source = Source::read(&folder.join("package.ned"), MAX_MEBIBYTES).ok()?;
    Some(NedFile::parse(&source).ok()?.package?.text)
}
