//! Finding the OMNeT++ and the INET that a project's FLoRa is built with.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Obstacle;
use crate::formats::source::Source;
use crate::model::Release;
use crate::project::{Basis, Build, Flora, INET_LANDMARK, OMNETPP_LANDMARK, Project, Tree};

/// All that the adapters are compiled against.
#[derive(Debug)]
pub(super) struct Stack {
    pub(super) omnetpp: PathBuf,
    pub(super) inet: PathBuf,
    pub(super) flora: Flora,
    pub(super) release: Release,
    pub(super) build: Build,
}

impl Stack {
    /// By `PATH` and the project's Makefiles, and else by `INET_ROOT` and `FLORA_ROOT`.
    pub(super) fn of(project: Option<&Project>, build: Build) -> Result<Self, Obstacle> {
        let flora = flora_of(project)?;
        let omnetpp = omnetpp_on_path()?;
        let trees = [&flora.tree].into_iter().chain(project.map(|own| &own.tree));
        let folders = Vec::from_iter(trees.flat_map(|tree| tree.include_folders()));
        if let Some(inet) = folders.iter().find_map(|own| root_above(own, INET_LANDMARK)) {
            return Self::new(omnetpp, inet, flora, build);
        }
        let inet = root_in_variable("INET", |root| {
            Ok(root.join(INET_LANDMARK).is_file().then_some(root))
        })?;
        let (found, needed) = (inet_version(&inet)?, release_of(&flora)?.inet().version());
        if found != needed {
            return Err(Obstacle(format!(
                "INET_ROOT is INET {found}, but {} is FLoRa {}, which needs INET {needed}; set \
                 INET_ROOT to the INET that it is built with",
                flora.tree.root.display(),
                flora.basis
            )));
        }
        Self::new(omnetpp, inet, flora, build)
    }

    /// `flora` is built with this INET, so a fork that was ported to it counts as that INET's release.
    pub(super) fn new(
        omnetpp: PathBuf,
        inet: PathBuf,
        mut flora: Flora,
        build: Build,
    ) -> Result<Self, Obstacle> {
        let (mut release, version) = (release_of(&flora)?, inet_version(&inet)?);
        if release.inet().version() != version {
            let fitting = Release::ALL.iter().find(|own| own.inet().version() == version);
            release = *fitting.ok_or_else(|| {
                format!(
                    "{} is INET {version}; build FLoRa with INET 4.4, 4.5 or 4.6",
                    inet.display()
                )
            })?;
            flora = Flora::against(&flora.tree, Basis::Supported(release));
        }
        match version_in(&omnetpp.join(OMNETPP_LANDMARK), "OMNETPP_VERSION")? {
            [6, _] => Ok(Self { omnetpp, inet, flora, release, build }),
            [major, minor] => Err(Obstacle(format!(
                "{} is OMNeT++ {major}.{minor}; put the bin folder of OMNeT++ 6 first on PATH",
                omnetpp.display()
            ))),
        }
    }

    /// One of OMNeT++'s libraries, such as `sim`.
    pub(super) fn omnetpp_library(&self, name: &str) -> PathBuf {
        self.omnetpp.join(format!("lib/libopp{name}{}.so", self.build.suffix()))
    }

    pub(super) fn inet_library(&self) -> PathBuf {
        self.inet.join(format!("src/libINET{}.so", self.build.suffix()))
    }

    pub(super) fn check_libraries(&self) -> Result<(), Obstacle> {
        let mode = self.build.mode();
        for (library, root) in
            [(self.omnetpp_library("sim"), &self.omnetpp), (self.inet_library(), &self.inet)]
        {
            if !library.is_file() {
                let (library, root) = (library.display(), root.display());
                return Err(Obstacle(format!(
                    "{library} is missing; run `make MODE={mode}` in {root}"
                )));
            }
        }
        Ok(())
    }
}

/// The project's own, or else that of `FLORA_ROOT`. It is of a release that florust knows.
pub(super) fn flora_of(project: Option<&Project>) -> Result<Flora, Obstacle> {
    if let Some(project) = project
        && let Some(Ok(basis)) = project.basis()
    {
        basis.release(project.folder_of_flora(), "")?;
    }
    let flora = match project.and_then(|project| project.flora.clone()) {
        Some(flora) => flora,
        None => root_in_variable("FLoRa", |root| Ok(Flora::in_tree(&Arc::new(Tree::read(&root)?))))
            .map_err(|cause| {
                format!("no project around the ini file has FLoRa's sources, and {cause}")
            })?,
    };
    release_of(&flora).map(|_| flora)
}

fn release_of(flora: &Flora) -> Result<Release, Obstacle> {
    Ok(flora.basis.release(&flora.tree.root, "")?)
}

/// The nearest folder at or above `path` that has `landmark`.
pub(super) fn root_above(path: &Path, landmark: &str) -> Option<PathBuf> {
    path.ancestors().take(5).find(|root| root.join(landmark).is_file()).map(Path::to_owned)
}

fn omnetpp_on_path() -> Result<PathBuf, Obstacle> {
    let path = env::var_os("PATH").unwrap_or_default();
    // One that was built in debug mode alone has only the second.
    let mut programs = env::split_paths(&path)
        .flat_map(|own| ["opp_run", "opp_run_dbg"].map(|name| own.join(name)));
    let program = programs.find(|program| program.is_file());
    let program = program
        .ok_or("opp_run is not on PATH; run `source setenv` in OMNeT++'s folder".to_owned())?;
    // Package managers link the program into a shared bin folder.
    let mut places = program.canonicalize().into_iter().chain([program.clone()]);
    let root = places.find_map(|place| root_above(&place, OMNETPP_LANDMARK)?.canonicalize().ok());
    Ok(root.ok_or_else(|| {
        format!(
            "{} has no OMNeT++ headers in ../include; put the bin folder of a full OMNeT++ 6 first on PATH",
            program.display()
        )
    })?)
}

/// What `read` makes of the folder in `INET_ROOT` or `FLORA_ROOT`.
fn root_in_variable<T>(
    name: &str,
    read: impl FnOnce(PathBuf) -> Result<Option<T>, Obstacle>,
) -> Result<T, Obstacle> {
    let variable = format!("{}_ROOT", name.to_uppercase());
    let advice = format!("set it to {name}'s folder, the one that holds src/");
    let Some(root) = env::var_os(&variable).filter(|value| !value.is_empty()).map(PathBuf::from)
    else {
        return Err(Obstacle(format!("{variable} is not set; {advice}")));
    };
    let found = root.canonicalize().map_or(Ok(None), read)?;
    Ok(found
        .ok_or_else(|| format!("{variable} is {}, which is no {name}; {advice}", root.display()))?)
}

fn inet_version(inet: &Path) -> Result<String, Obstacle> {
    let [major, minor] = version_in(&inet.join(INET_LANDMARK), "INET_VERSION")?;
    Ok(format!("{major}.{minor}"))
}

/// The major and minor version in a line such as `#define INET_VERSION 0x0406`.
fn version_in(header: &Path, name: &str) -> Result<[u8; 2], Obstacle> {
    let version = Source::read(header, 1)?.text.lines().find_map(|line| {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["#define", defined, value, ..] if defined == name => {
                u16::from_str_radix(value.strip_prefix("0x")?, 16).ok()
            }
            _ => None,
        }
    });
    Ok(version.ok_or_else(|| format!("{} defines no {name}", header.display()))?.to_be_bytes())
}
