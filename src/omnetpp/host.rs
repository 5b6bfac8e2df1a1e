//! Bringing OMNeT++, a project and the plugin's two halves together in one process.

use std::convert::Infallible;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use super::adapters::Adapters;
use super::library::python_module;
use super::stack::{Stack, flora_of, root_above};
use super::{Launch, Obstacle, cache, library_for};
use crate::loader;
use crate::plugin::{LOADED_TARGET, Target};
use crate::project::{Build, INET_LANDMARK, OMNETPP_LANDMARK, Project, Purpose, Tree};

/// This process becomes the simulation, so its output, its signals and its exit status are OMNeT++'s.
pub(crate) fn run(launch: &Launch) -> Result<Infallible, Obstacle> {
    let Launch { stack, outer, flora_library: Some(flora), program: None, arguments } = launch
    else {
        return run_with_library(launch);
    };
    // A program that uses this crate does not export the bridge. Python's module finds it in
    // itself, but the interpreter hides it from all other libraries.
    if !loader::has_rust_half() || python_module().is_some() {
        return run_with_library(launch);
    }
    let adapters = Adapters::for_stack(stack)?;
    let of_omnetpp = ["sim", "envir", "cmdenv"].map(|name| stack.omnetpp_library(name));
    for library in of_omnetpp.iter().chain([&stack.inet_library(), flora]) {
        loader::load(library)
            .map_err(|cause| format!("{cause}; build {} again", library.display()))?;
    }
    // OMNeT++ may be built without it, and says so if a run asks for it.
    let _ = loader::load(&stack.omnetpp_library("qtenv"));
    load_adapters(stack, &adapters, outer.as_deref(), true)?;
    std::process::exit(loader::run_omnetpp(launch.without_plugin().get_program(), arguments)?)
}

fn run_with_library(launch: &Launch) -> Result<Infallible, Obstacle> {
    let mut command = launch.without_plugin();
    let error = command.arg("-l").arg(library_for(launch)?).exec();
    Err(Obstacle(format!("{} cannot be run: {error}", command.get_program().display())))
}

/// For the library, as OMNeT++ loads it: finds the stack among the files that are loaded already.
pub(crate) fn plug_in() -> Result<(), Obstacle> {
    let own_file = loader::own_file().ok_or("the library does not find itself".to_owned())?;
    if loader::has_adapters() {
        return Ok(());
    }
    let files = loaded_files()?;
    let named = |start: &str| {
        files.iter().find(|own| {
            own.file_name().is_some_and(|name| name.to_string_lossy().starts_with(start))
        })
    };
    let kernel =
        named("liboppsim").ok_or("the plugin needs an OMNeT++ with shared libraries".to_owned())?;
    let build =
        if kernel.to_string_lossy().ends_with("_dbg.so") { Build::Debug } else { Build::Release };
    let omnetpp = root_above(kernel, OMNETPP_LANDMARK);
    let omnetpp = omnetpp
        .ok_or_else(|| format!("{} has no OMNeT++ headers in ../include", kernel.display()))?;
    let inet = named("libINET")
        .ok_or("FLoRa is not loaded yet; give its -l before that of florust".to_owned())?;
    let inet = root_above(inet, INET_LANDMARK)
        .ok_or_else(|| format!("{} is not in INET's folder", inet.display()))?;

    let mut projects = Vec::new();
    for file in files.iter().filter(|file| !is_same_file(file, &own_file)) {
        projects
            .extend(Project::around(file.parent().unwrap_or(file))?.map(|project| (project, file)));
    }
    projects.sort_by_key(|(project, _)| {
        (project.flora.is_none(), project.folder_of_flora() != project.tree.root)
    });
    let stack =
        Stack::new(omnetpp, inet, flora_of(projects.first().map(|(project, _)| project))?, build)?;
    let flora = &stack.flora.tree;
    match projects.iter().find(|(project, _)| project.tree.root == flora.root) {
        Some((_, file)) => flora
            .check_age(file, build)
            .unwrap_or_else(|error| eprintln!("florust: warning: {error}")),
        None => eprintln!(
            "florust: warning: takes the FLoRa of this run for the one in {}",
            flora.root.display()
        ),
    }
    let outer =
        projects.iter().map(|(project, _)| &*project.tree).find(|tree| tree.root != flora.root);

    let adapters = Adapters::for_stack(&stack)?;
    // The loader shares a library's symbols only after its initialiser.
    loader::load(&own_file)?;
    load_adapters(&stack, &adapters, outer, own_file.with_file_name(cache::LABEL).is_file())
}

fn load_adapters(
    stack: &Stack,
    adapters: &Adapters,
    outer: Option<&Tree>,
    spares_edits: bool,
) -> Result<(), Obstacle> {
    adapters.shared_libraries().try_for_each(|library| loader::load(&library))?;
    let mut modules = stack.flora.modules([&*stack.flora.tree].into_iter().chain(outer));
    modules.retain(|module| module.adapter.is_some());
    let left_out = modules.iter().filter_map(|module| {
        let load = |library: PathBuf| {
            loader::load(&library).map_err(|cause| format!("whose adapter does not load: {cause}"))
        };
        Some((module.name.clone(), adapters.library_of(module).and_then(load).err()?))
    });
    let (left_out, edited_files) =
        (left_out.collect(), stack.flora.edits.iter().map(|edit| edit.name.clone()).collect());
    modules.retain(|module| module.adapter.is_some_and(|own| own.purpose != Purpose::Medium));
    let edits_of_radios_and_medium =
        stack.flora.edits_of_radios_and_medium().map(|edit| edit.name.clone()).collect();
    LOADED_TARGET.get_or_init(|| Target {
        release: stack.release,
        edited_files,
        edits_of_radios_and_medium,
        modules,
        left_out,
        spares_edits,
    });
    Ok(())
}

/// The program and its libraries.
fn loaded_files() -> Result<Vec<PathBuf>, Obstacle> {
    let maps =
        std::fs::read("/proc/self/maps").map_err(|error| format!("/proc/self/maps: {error}"))?;
    let maps = String::from_utf8_lossy(&maps);
    let code = maps
        .lines()
        .filter(|line| line.split(' ').nth(1).is_some_and(|rights| rights.contains('x')));
    let mut files =
        Vec::from_iter(code.filter_map(|line| Some(PathBuf::from(&line[line.find('/')?..]))));
    files.dedup();
    Ok(files)
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().ok() == b.canonicalize().ok()
}
