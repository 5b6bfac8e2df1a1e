//! Compiling the plugin's C++ half for a project, once.
//!
//! Each adapter is a library of its own, so one that does not compile or load costs the others nothing.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use include_dir::{Dir, include_dir};

use super::Obstacle;
use super::cache::{self, unwritable};
use super::stack::Stack;
use super::toolchain::{self, Toolchain};
use crate::formats::Digest;
use crate::project::{Build, INET_LANDMARK, Module, Project, State, modified};

pub(super) static CPP: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/cpp");

/// What cxx makes of the bridge, and its own C++.
const GENERATED: [(&str, &str); 5] = [
    (
        "florust/src/bridge.rs.h",
        include_str!(concat!(env!("OUT_DIR"), "/cxxbridge/include/florust/src/bridge.rs.h")),
    ),
    (
        "src/bridge.cc",
        include_str!(concat!(env!("OUT_DIR"), "/cxxbridge/sources/florust/src/bridge.rs.cc")),
    ),
    ("src/cxx.cc", include_str!(concat!(env!("FLORUST_CXX_FOLDER"), "/src/cxx.cc"))),
    ("include/cxx.h", include_str!(concat!(env!("FLORUST_CXX_FOLDER"), "/include/cxx.h"))),
    ("rust/cxx.h", "#include \"../include/cxx.h\"\n"),
];

/// The libraries that all adapters need, in the order of loading, with their sources.
const SHARED: [(&str, &[&str]); 2] = [
    ("bridge", &["src/bridge.cc", "src/cxx.cc"]),
    (
        "core",
        &[
            "cpp/omnetpp/plugin.cc",
            "cpp/omnetpp/run.cc",
            "cpp/omnetpp/convert.cc",
            "cpp/omnetpp/survey.cc",
            "cpp/omnetpp/medium_survey.cc",
        ],
    ),
];
const PRELUDE: &str = "cpp/omnetpp/prelude.h";
const PRECOMPILED: &str = "cpp/omnetpp/prelude.h.gch";

/// So many builds are kept for a project, for switching between its branches.
const KEPT_BUILDS: usize = 4;
const BUILD_PREFIX: &str = "adapters-";

/// A whole build, in the cache.
pub(super) struct Adapters {
    folder: PathBuf,
}

impl Adapters {
    /// Builds them unless they are there.
    pub(super) fn for_stack(stack: &Stack) -> Result<Self, Obstacle> {
        let project = cache::folder_for(stack)?;
        let adapters = Self::in_cache(&project, stack);
        if !adapters.folder.is_dir() {
            let _lock = cache::lock(&project)?;
            // Another process may have built them meanwhile.
            if !adapters.folder.is_dir() {
                let draft = project.join("building");
                build(stack, &draft)?;
                remove_old_builds(&project);
                fs::rename(&draft, &adapters.folder).map_err(|error| unwritable(&draft, &error))?;
            }
        }
        Ok(adapters)
    }

    fn in_cache(project: &Path, stack: &Stack) -> Self {
        Self { folder: project.join(format!("{BUILD_PREFIX}{}", inputs(stack).short())) }
    }

    /// Those that come before any adapter.
    pub(super) fn shared_libraries(&self) -> impl Iterator<Item = PathBuf> {
        SHARED.iter().map(|(name, _)| self.folder.join(format!("{name}.so")))
    }

    /// The library of a module's adapter, or why it has none.
    pub(super) fn library_of(&self, module: &Module) -> Result<PathBuf, String> {
        let unit = module
            .adapter
            .filter(|_| module.state != State::Missing)
            .ok_or("which the project lacks")?
            .unit;
        let [library, log] =
            ["so", "log"].map(|ending| self.folder.join(format!("{unit}.{ending}")));
        match library.is_file() {
            true => Ok(library),
            false => Err(format!("whose adapter does not compile with it; see {}", log.display())),
        }
    }
}

/// The modules whose adapters did not compile, if they were built for the project as it is now.
pub(crate) fn known_failures(project: &Project) -> Vec<String> {
    let Ok(stack) = Stack::of(Some(project), Build::Release) else { return Vec::new() };
    let built = cache::folder_for(&stack).map(|folder| Adapters::in_cache(&folder, &stack));
    let Some(built) = built.ok().filter(|own| own.folder.is_dir()) else { return Vec::new() };
    let modules = with_adapters(&stack).filter(|module| built.library_of(module).is_err());
    modules.map(|module| module.name).collect()
}

fn with_adapters(stack: &Stack) -> impl Iterator<Item = Module> {
    let modules = stack.flora.modules(std::iter::empty()).into_iter();
    modules.filter(|module| module.adapter.is_some() && module.state != State::Missing)
}

fn sources() -> Vec<(PathBuf, &'static [u8])> {
    let generated = GENERATED.map(|(name, text)| (name.into(), text.as_bytes()));
    cache::embedded("cpp", &CPP).into_iter().chain(generated).collect()
}

/// Of all that the compiler reads. An edit to one of FLoRa's `.cc` files is not among it.
fn inputs(stack: &Stack) -> Digest {
    let mut digest = Digest::of(toolchain::chosen_compiler().unwrap_or_default());
    sources().into_iter().for_each(|(_, bytes)| digest.include(Digest::of(bytes)));
    toolchain::project_flags(stack).iter().for_each(|flag| digest.add(flag.as_encoded_bytes()));
    with_adapters(stack).for_each(|module| digest.add(module.name));
    for header in stack.flora.tree.files.iter().filter(|file| file.is_header()) {
        digest.add(format!("{} {}", header.path.display(), header.code.includes.join(" ")));
        digest.append(header.digest);
    }
    for settings in [stack.omnetpp.join("Makefile.inc"), stack.inet.join(INET_LANDMARK)] {
        digest.add(fs::read(settings).unwrap_or_default());
    }
    // INET's headers are too many to read, and an edit to one rebuilds its library.
    let built = [stack.omnetpp_library("sim"), stack.inet_library()].map(|own| modified(&own));
    digest.add(format!("{built:?}"));
    digest
}

fn build(stack: &Stack, folder: &Path) -> Result<(), Obstacle> {
    let (flora, toolchain) = (&stack.flora.tree.root, Toolchain::of(stack)?);
    let _ =
        writeln!(std::io::stderr(), "florust: building the adapters for {}, once", flora.display());
    let _left_by_an_interruption = fs::remove_dir_all(folder);
    cache::unpack(folder, sources())?;

    let compile = |arguments: &[&str]| {
        let mut command = toolchain.command(folder);
        command.args(arguments);
        command
    };
    let library = |name: &'static str, arguments: &[&str]| {
        (name, compile(&[arguments, &["-shared", "-o", &format!("{name}.so")]].concat()))
    };
    let [(bridge, of_bridge), (core, of_core)] = SHARED;
    let prelude = ("prelude", compile(&["-x", "c++-header", PRELUDE, "-o", PRECOMPILED]));
    let mut failed = run_all(&toolchain, folder, vec![prelude, library(bridge, of_bridge)])?;
    if failed.is_empty() {
        let with_prelude =
            |name, sources: &[&str]| library(name, &[&["-include", PRELUDE], sources].concat());
        let units = with_adapters(stack).filter_map(|module| module.adapter).map(|own| own.unit);
        let units =
            units.map(|unit| with_prelude(unit, &[&format!("cpp/omnetpp/adapters/{unit}.cc")]));
        failed = run_all(
            &toolchain,
            folder,
            [with_prelude(core, of_core)].into_iter().chain(units).collect(),
        )?;
    }
    let _only_saved_time = fs::remove_file(folder.join(PRECOMPILED));
    match failed.into_iter().find(|name| ["prelude", bridge, core].contains(name)) {
        None => Ok(()),
        Some(name) => Err(Obstacle(format!(
            "the plugin does not compile with {} and {}; see {}",
            stack.omnetpp.display(),
            stack.inet.display(),
            folder.join(format!("{name}.log")).display()
        ))),
    }
}

/// One compiler on each core, without a thread: this may run under the dynamic loader's lock.
/// Returns the names of those that rejected their code. Any other failure may pass, and is an error.
fn run_all(
    toolchain: &Toolchain,
    folder: &Path,
    jobs: Vec<(&'static str, Command)>,
) -> Result<Vec<&'static str>, Obstacle> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let (mut waiting, mut running) = (VecDeque::from(jobs), Vec::<(&str, Child)>::new());
    let (mut rejected, mut fault) = (Vec::new(), None);
    let log_of = |name| folder.join(format!("{name}.log"));
    while !running.is_empty() || fault.is_none() && !waiting.is_empty() {
        while running.len() < cores
            && fault.is_none()
            && let Some((name, mut command)) = waiting.pop_front()
        {
            let log = File::create(log_of(name)).map_err(|error| unwritable(folder, &error));
            let child = log.and_then(|log| {
                command.stderr(log).spawn().map_err(|error| toolchain.missing(&error))
            });
            match child {
                Ok(child) => running.push((name, child)),
                Err(obstacle) => fault = Some(obstacle),
            }
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
        running.retain_mut(|(name, child)| {
            let Some(ended) = child.try_wait().transpose() else { return true };
            match ended.map(|status| status.code()) {
                Ok(Some(0)) => {}
                Ok(Some(1)) if blames_code(&log_of(name)) => rejected.push(*name),
                _ => {
                    let log = log_of(name);
                    fault = Some(Obstacle(format!(
                        "the compiler failed; see {}, and try again",
                        log.display()
                    )));
                }
            }
            false
        });
    }
    fault.map_or(Ok(rejected), Err)
}

/// Whether an error has a line and a column, as one of a full disk or of too little memory has not.
fn blames_code(log: &Path) -> bool {
    let text = String::from_utf8_lossy(&fs::read(log).unwrap_or_default()).into_owned();
    let places = text
        .lines()
        .filter_map(|line| line.split_once(": error: ").or(line.split_once(": fatal error: ")));
    let mut places =
        places.filter(|(_, cause)| !cause.contains("No space left") && !cause.contains("quota"));
    places.any(|(place, _)| place.ends_with(|own: char| own.is_ascii_digit()))
}

fn remove_old_builds(project: &Path) {
    let entries = fs::read_dir(project).into_iter().flatten().flatten();
    let builds = entries.filter(|own| own.file_name().to_string_lossy().starts_with(BUILD_PREFIX));
    let mut builds = Vec::from_iter(
        builds.map(|own| (own.metadata().and_then(|own| own.modified()).ok(), own.path())),
    );
    builds.sort_unstable();
    for (_, old) in builds.iter().rev().skip(KEPT_BUILDS - 1) {
        // Under another name first, so that no half of a build is ever taken for a whole one.
        let removed = project.join("removed");
        let _stays_otherwise =
            fs::rename(old, &removed).and_then(|()| fs::remove_dir_all(&removed));
    }
}
