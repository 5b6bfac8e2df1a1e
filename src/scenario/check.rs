//! What a configuration really sets, and what in it is wrong or has no effect.
//!
//! # Warnings
//!
//! | kind | cause |
//! |---|---|
//! | `unmatched-key` | A key matches nothing. The warning gives the key that was probably meant: a misspelt or shortened name, a missing wildcard or index, a name from FLoRa 0.8 such as `pathLossType` or `udpApp`, or a stock name in a renamed network |
//! | `shadowed-key` | Earlier lines of its section decide all that a key matches. Giving way to another section is no fault |
//! | `fixed-key` | NED leaves the ini file no say, as for `receiver.typename` and `mobility.typename` |
//! | `ignored-parameter` | It changes no result, and the warning says what holds instead. That is so for about 200 parameters, such as `sensitivity`, `alpha`, `useAck` and a radio's `power`, for an unknown `deploymentType`, and for a position while `initFromDisplayString` is on. With modules or C++ of your own, which may read them, fewer are named. Or an option of physics has no effect, displaces a parameter, or misleads beside another |
//! | `data-size` | `dataSize` is set, but every uplink has the airtime of 20 bytes without `florust-airtime` |
//! | `linear-snir` | ADR is on, and the release subtracts dB from a linear ratio |
//! | `adr-oversteps` | FLoRa's ADR takes the sensitivity for the noise, and so steps too far. The warning names the options that mend it |
//! | `missing-power` | The energy file lacks a power that a node starts with, draws in 200 tries, or can be given by ADR |
//! | `endless-interval` | FLoRa draws a send interval until it is above 5 s for the first frame, and 7.808 s (SF7) to 171.2128 s (SF12) later. This one is constant, or failed 20,000 times. A node with ADR may reach a higher SF: one step for every 96 unanswered frames |
//! | `circle-aborts` | `deploymentType = "circle"` without `parameter-mutability-check = false` |
//! | `out-of-range` | Without shadowing, no gateway hears a node at its power and spreading factor, or at SF12 if its ADR is on. florust's physics and your own sensitivity table count, without their draws, and so does a path loss outside its range of validity. Moving nodes, directional antennas, and INET's obstacles and path losses are not judged |
//! | `aborts` | FLoRa aborts or reads an unset value: a wrong port, address, medium, configurator or energy source, bands that overlap, `LoRaMediumCache` beside a neighbour cache and a range filter, a position outside the constraint area, a display position with a layout, a frame longer than `maxTransmissionDuration`, `stuck-mac`, SF6, an unknown `adrMethod`, a missing cloud rule. Other aborts are not foreseen, such as those of a slow backhaul or of wires that do not fit their gates |
//! | `no-traffic` | Nodes have no app, or no wire leads from a gateway to its server |
//! | `unknown-type` | florust knows a type only by name, and checks no key that could be meant for it; or `rng-class` is not the Mersenne Twister |
//! | `file` | OMNeT++ would reject the file as it is saved or a NED package in its folder, or something in an XML file is misread or ignored |
//!
//! # NED
//!
//! florust reads packages, imports, inheritance, interfaces, inner types, parameters and their
//! patterns, gates, conditional and vector submodules, display positions, and connections with
//! their loops and channels. `ask` is refused.
//!
//! The NED path is that of `-n`, `ned-path`, `OMNETPP_NED_PATH` and `NEDPATH`. Without any, it is
//! the ini file's folder and the folders in the nearest `.nedfolders` above it, or else the working
//! folder. The sources' folders of your project and of its FLoRa are added to those.
//!
//! FLoRa's and INET's folders may be left out. florust has a table of FLoRa's types and of the INET
//! types that they are made of, and takes INET to be built whole. It knows INET's other types by
//! name. For such a module it checks no key and draws no random number, so the values drawn after
//! it are not the run's. `-n` with INET's `src` folder ends both gaps.
//!
//! NED files may be saved in any of the forms that ini files may. OMNeT++ loads none that has a
//! byte-order mark, or is UTF-16 or gzipped.
//!
//! # Limits
//!
//! Those of ini files and expressions hold too.
//!
//! | what | at most |
//! |---|---|
//! | nodes, or any other vector | 100,000 |
//! | modules and channels | 2,000,000; a node has about 14 |
//! | modules within each other, and ancestors of a type | 50 |
//! | rounds of connection loops, with the elements of gate vectors | 4,000,000 |
//! | loops and conditions on a connection | 32 |
//! | parameters that wait for each other's values | 24 deep, 10,000 for one value |
//! | a NED file | 16 MiB |
//!
//! Independent draws raise the limits on vectors, modules and rounds tenfold. The sizes are worked
//! out early, from one element of each vector, so a run past a limit is refused at once. It takes
//! longer only where a vector's later elements are far larger than its first.
//!
//! Further runs are checked until they add up to 2,000,000 modules and ini lines; the last line of
//! the output says if that left any out. Runs that differ from an earlier one only in their seeds
//! are built until they add up to 100,000 modules, or about 7,000 nodes; `-r` chooses later ones.

mod backhaul;
mod coverage;
mod departures;
mod findings;
mod frames;
mod idle_parameters;
mod keys;
mod listing;
mod lorawan;
mod nodes;
mod radio;
mod rows;
mod suggestions;

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::Arc;

pub use findings::{Finding, FindingKind};
pub use rows::Row;

use super::loaded::{Scenario, TypeOptions, load_types, sketch};
use super::network::{Network, Usage};
use super::setup::Setup;
use super::study::{Configuration, EntryKind, Run, Study};
use super::types::NedPath;
use crate::formats::InputError;
use crate::model::Release;
use crate::project::Project;
use departures::Physics;
use findings::Findings;

/// Further runs are looked at until their modules and ini lines add up to this.
const WORK_FOR_ALL_RUNS: usize = 2_000_000;
/// The same for the quick look at their sizes, which comes first.
const WORK_FOR_SKETCHES: usize = 20_000;
/// The same for runs that differ from an earlier one only in their seeds.
const WORK_FOR_OTHER_SEEDS: usize = 100_000;

/// How to check.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The configuration; by default that of `cmdenv-config-name`, or else `General`.
    pub config: Option<String>,
    /// Runs by number or by a condition, as for `opp_run -r`; by default those of
    /// `cmdenv-runs-to-execute`, or else all.
    pub runs: Option<String>,
    /// By default that of the study's project, or else 1.3.1.
    pub release: Option<Release>,
    /// As for `opp_run -n`. FLoRa's and INET's folders may be left out.
    pub ned_folders: Vec<PathBuf>,
    /// Takes a fork's copies of FLoRa's modules for the stock ones, whatever it changed.
    pub as_stock: bool,
    /// List each parameter of each module, not only those that matter, in groups.
    pub list_all: bool,
}

/// What [`check`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Check {
    /// The configuration's name.
    pub config: String,
    /// The first of the chosen runs, which the rest describes. Findings cover the others too.
    pub run: Run,
    /// How many runs were chosen.
    pub runs: usize,
    /// How many of them were looked at before the limit on work was reached.
    pub runs_checked: usize,
    /// The release that was checked against.
    pub release: Release,
    /// Whether that is only the default, because nothing named one.
    pub release_is_assumed: bool,
    /// The network's type, with its package.
    pub network: String,
    /// The number of LoRa nodes.
    pub nodes: usize,
    /// The number of gateways.
    pub gateways: usize,
    /// Whether a network server runs ADR.
    pub has_adr: bool,
    /// Where the run departs from FLoRa, each as `option = value`.
    pub departures: Vec<String>,
    /// What follows them in their announcement.
    pub(crate) caveat: &'static str,
    /// Under independent draws, the distance from which on a frame is left out in that run. It may
    /// be infinite.
    pub reach_m: Option<f64>,
    /// The effective scenario.
    pub rows: Vec<Row>,
    /// In the order of their lines.
    pub findings: Vec<Finding>,
    pub(crate) project: Option<Project>,
}

/// Why a configuration cannot be used.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{error}")]
#[non_exhaustive]
pub struct Rejection {
    /// What OMNeT++ would refuse, or the limit that was passed.
    pub error: InputError,
    /// What was found up to then. Often one of these is the reason.
    pub findings: Vec<Finding>,
    pub(crate) project: Option<Box<Project>>,
}

impl From<InputError> for Rejection {
    fn from(error: InputError) -> Self {
        Self { error, findings: Vec::new(), project: None }
    }
}

/// Builds the networks of a configuration as OMNeT++ would, and looks for FLoRa's traps in them.
///
/// ```
/// use florust::scenario::{CheckOptions, Study, check};
///
/// let study = Study::read(&["traces/scenarios/ladder.ini".into()], &[])?;
/// let mut options = CheckOptions::default();
/// options.config = Some("Gateways".to_owned());
/// let found = check(&study, &options)?;
/// assert_eq!((found.nodes, found.gateways), (25, 3));
/// # Ok::<(), florust::scenario::Rejection>(())
/// ```
///
/// # Errors
/// OMNeT++ would refuse to set up one of the runs, or a limit is passed.
pub fn check(study: &Study, options: &CheckOptions) -> Result<Check, Rejection> {
    let types = TypeOptions {
        ned_folders: &options.ned_folders,
        release: options.release,
        as_stock: options.as_stock,
    };
    check_with(study, options, |first| load_types(first, types))
}

pub(crate) fn check_with(
    study: &Study,
    options: &CheckOptions,
    load_types: impl FnOnce(&Configuration) -> Result<NedPath, InputError>,
) -> Result<Check, Rejection> {
    let mut findings = Findings::default();
    findings.add_warnings(FindingKind::File, study.warnings());
    let mut project = None;
    let load_types = |first: &_| {
        load_types(first).inspect(|types| project = types.project.clone().map(Box::new))
    };
    match inspect_runs(study, options, load_types, &mut findings) {
        Ok(found) => Ok(Check { findings: findings.into_sorted(), ..found }),
        Err(error) => Err(Rejection { error, findings: findings.into_sorted(), project }),
    }
}

fn inspect_runs(
    study: &Study,
    options: &CheckOptions,
    load_types: impl FnOnce(&Configuration) -> Result<NedPath, InputError>,
    findings: &mut Findings,
) -> Result<Check, InputError> {
    let (config, runs) = study.chosen_runs(options.config.as_deref(), options.runs.as_deref())?;
    let config = config.as_str();
    let run = runs
        .first()
        .ok_or_else(|| study.error(format!("no run of `{config}` is left to check")))?;
    let configuration = study.configuration(run)?;
    if configuration.option("network").is_none() {
        return Err(study.no_network(config));
    }
    let types = Arc::new(load_types(&configuration)?);
    findings.add_warnings(FindingKind::File, &types.warnings);
    refuse_large_runs(study, &runs[1..], &types)?;
    let mut usage = vec![Usage::default(); configuration.entries().len()];
    let mut load = |run: &Run, mut configuration: Configuration| {
        configuration.needs_all_modules = true;
        let network =
            configuration.option("network").cloned().ok_or_else(|| study.no_network(config))?;
        findings.run =
            (run.number != runs[0].number).then(|| format!("run {} ({run})", run.number));
        usage.resize(usage.len().max(configuration.entries().len()), Usage::default());
        // Only LoRaWAN's setup knows what a region allows.
        let scenario = if configuration.is_lorawan() {
            let setup =
                Setup::new(configuration, &network, types.clone(), None, Default::default())?;
            lorawan::inspect(&setup, findings);
            setup.scenario
        } else {
            Scenario::new(configuration, &network, types.clone(), None)?
        };
        findings.sites = scenario.configuration.deployment.as_ref().map(|(_, file)| file.clone());
        inspect(&scenario, &mut usage, findings).map(|physics| (scenario, physics))
    };

    let hasher = RandomState::new();
    let mut seen = HashSet::from([hasher.hash_one(essence(&configuration))]);
    let (first, physics) = load(run, configuration)?;
    let (mut work, mut runs_checked) = (first.network.ids().len(), 1);
    let mut work_on_seeds = work;
    for run in &runs[1..] {
        if work > WORK_FOR_ALL_RUNS {
            break;
        }
        let in_run = |error| in_run(run, error);
        let configuration = study.configuration(run).map_err(in_run)?;
        work += configuration.entries().len();
        if seen.insert(hasher.hash_one(essence(&configuration))) {
            work += load(run, configuration).map_err(in_run)?.0.network.ids().len();
        } else if first.streams.were_drawn_from() && work_on_seeds < WORK_FOR_OTHER_SEEDS {
            work_on_seeds += load(run, configuration).map_err(in_run)?.0.network.ids().len();
        }
        runs_checked += 1;
    }
    findings.run = None;
    keys::report(&first, &usage, findings);
    let (departures, caveat) =
        physics.chosen.map(|own| (own.departures, own.caveat)).unwrap_or_default();

    Ok(Check {
        config: config.to_owned(),
        run: run.clone(),
        runs: runs.len(),
        runs_checked,
        release: types.release.unwrap_or(Release::DEFAULT),
        release_is_assumed: types.release.is_none(),
        network: first.network[Network::ROOT].of_type.name.clone(),
        nodes: first.all("LoRaRadio").count(),
        gateways: first.all("LoRaGWRadio").count(),
        has_adr: first.server_adr().is_some(),
        departures,
        caveat,
        reach_m: reach_of(study, run, &types),
        rows: listing::rows(&first, &usage, options.list_all),
        findings: Vec::new(),
        project: types.project.clone(),
    })
}

/// Spares the wait for all the runs before one that is past a limit. Sweeps grow, so the last run
/// comes first.
fn refuse_large_runs(study: &Study, runs: &[Run], types: &NedPath) -> Result<(), InputError> {
    let (mut work, mut seen) = (0, HashSet::new());
    for run in runs.iter().rev() {
        let Ok(configuration) = study.configuration(run) else { break };
        work += configuration.entries().len();
        if seen.insert(essence(&configuration).join("\n")) {
            work += sketch(&configuration, types).map_err(|error| in_run(run, error))?;
        }
        if work > WORK_FOR_SKETCHES {
            break;
        }
    }
    Ok(())
}

fn in_run(run: &Run, mut error: InputError) -> InputError {
    error.cause = format!("{}, in run {} ({run})", error.cause, run.number);
    error
}

/// None also for a run that the engine cannot play.
fn reach_of(study: &Study, run: &Run, types: &Arc<NedPath>) -> Option<f64> {
    let configuration = study.configuration(run).ok().filter(Configuration::draws_independently)?;
    let network = configuration.option("network")?.clone();
    Setup::new(configuration, &network, types.clone(), None, Default::default()).ok()?.reach_m()
}

fn inspect(
    scenario: &Scenario,
    usage: &mut [Usage],
    findings: &mut Findings,
) -> Result<Physics, InputError> {
    findings.add_warnings(FindingKind::File, &scenario.warnings);
    keys::add_usage(scenario, usage)?;
    let physics = Physics::of(scenario, findings)?;
    if scenario.configuration.is_lorawan() {
        coverage::inspect(scenario, &physics, findings)?;
        idle_parameters::inspect(scenario, &lorawan::IDLE, findings);
        return Ok(physics);
    }
    let of_nodes = nodes::inspect(scenario, &physics, findings);
    coverage::inspect(scenario, &physics, findings)?;
    radio::inspect(scenario, &physics, findings);
    idle_parameters::inspect(scenario, &[], findings);
    backhaul::inspect(scenario, findings);
    frames::inspect(scenario, &physics, findings);
    let Some(unset) = &scenario.network.unset else { return of_nodes.map(|()| physics) };
    keys::report(scenario, usage, findings);
    Err(unset.clone())
}

/// Runs that agree in this differ only in their seeds and the names of their files.
fn essence(configuration: &Configuration) -> Vec<&str> {
    let options = [
        "network",
        "num-rngs",
        "parameter-mutability-check",
        "warmup-period",
        "florust-mac",
        "florust-profile",
        "florust-sites",
    ];
    let varying = configuration.entries().iter().filter(|entry| entry.has_variables);
    let shaping = varying
        .filter(|entry| entry.kind != EntryKind::Option || options.contains(&entry.key.as_str()));
    shaping.map(|entry| entry.value.as_str()).collect()
}
