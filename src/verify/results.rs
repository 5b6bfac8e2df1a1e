//! Checking result files by playing their run again.
//!
//! # Inputs and special cases
//!
//! A result file does not hold the XML and NED files. They are looked for in the `--scenario`
//! folders, beside the file and in the two folders above it, and in any neighbouring folder that
//! has the run's ini file, unless two of those disagree. The run's `ned-path`, the folders of its
//! includes and the paths among its recorded parameters help. A report of a difference names the
//! files that were used.
//!
//! | case | outcome |
//! |---|---|
//! | florust wrote the run with independent draws | it is played with them, and the report says so: `has_independent_draws` in JSON |
//! | the results differ, and a gateway was sending when a frame ended | a note names FLoRa's freed timers |
//! | the energy file is missing | all else is checked, and a note says what was left out |
//! | a file lacks its closing empty line, which editors drop too | exit 2 if it also lacks a result, and otherwise a note |
//! | the cloud's file is missing | exit 2, since its delays and draws shape the run |
//! | the file is from before OMNeT++ 6, or the run has modules or parameters that FLoRa lacks | exit 2; a snapshot can still guard it, and `--as-stock` leaves added parameters out |
//! | one of a run's two files is cut, empty or malformed | exit 2, and the other is still checked |
//! | a `.sca` and a `.vec` of one name are of two runs, seeds or settings | exit 2, and the report says which run lacks its vectors |
//! | the engine cannot play the run, and the call verifies a trace beside it of the same configuration, number, seed set and network | a warning, and its files count as not checked, since traces reach further. With `--scenario` or `-n`, exit 2 |
//!
//! # Compensated sums
//!
//! OMNeT++ 6.4 and later add up a statistic's values with Neumaier's compensation, which can change
//! the last digits of `sum`, `sqrsum`, `mean` and `stddev`. florust computes both sums, and accepts
//! a field that equals either. That is no tolerance: a value between the two is a difference. A
//! note counts the results that needed the second sum.
//!
//! This follows OMNeT++'s announcement; **6.4 itself was not run**. The announcement does not say
//! which product in the variance is fused with `fma`, so `stddev` may equal any of five formulas.
//!
//! # Limits
//!
//! A run has the limits of `check`. Time grows with the run, since it is played up to once for each
//! release. Memory grows with the modules and results of the `-j` runs under way, not with their
//! samples: those wait in a file in the temporary folder (`TMPDIR`), which needs about as much room
//! as the `.vec`.

mod matcher;
mod pending;
mod report;
mod witness;

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

pub use report::RunReport;
pub(super) use witness::observe;

use super::compare::sums;
use super::recorded::{InputSearch, check_configuration, lacks_configuration, set_up, with_tables};
use super::{Options, Report};
use crate::engine::{
    DEPARTURES_ATTRIBUTE, EDITS_ATTRIBUTE, POLICY_ATTRIBUTE, RULE_ATTRIBUTE, WRITER_ATTRIBUTE,
    play_again,
};
use crate::formats::result_file::{Entry, Label};
use crate::formats::text::counted;
use crate::formats::{ErrorKind, InputError};
use crate::model::Release;
use crate::physics::Chosen;
use crate::project::{Basis, Edit};
use crate::results::is_played_vector;
use crate::results::stored::{self, Stored};
use crate::scenario::Entry as Line;
use crate::scenario::setup::Setup;
use matcher::{Match, Matcher};

/// Plays each run in `files` from the configuration and the seed that the files hold, and compares
/// every scalar, statistic and vector sample that the engine records. A `.sca` and a `.vec` of one
/// run make one report.
///
/// A run is an error if its file cannot be read, is too old to hold its configuration, or has no
/// LoRa result; or if the engine cannot play it.
pub fn verify_results(files: &[PathBuf], options: &Options) -> Vec<Result<RunReport, InputError>> {
    let runs = verify_runs(files, options).into_iter();
    runs.map(|run| run.map_err(|unchecked| unchecked.error)).collect()
}

/// A file or a run that has no verdict.
pub(crate) struct Unchecked {
    pub(crate) error: InputError,
    pub(crate) files: Vec<PathBuf>,
    /// Of a run that is whole, and that the engine cannot play.
    unplayable: Option<Box<Identity>>,
}

/// What a trace and a result file both say of their run.
#[derive(PartialEq, Eq, Hash)]
struct Identity(PathBuf, [String; 4]);

impl Identity {
    fn of(file: &Path, [config, number, seed_set, network]: [&str; 4]) -> Self {
        // An ini file may name the network without its package.
        let network = network.rsplit('.').next().unwrap_or(network);
        let folder = file.parent().unwrap_or(Path::new("")).to_owned();
        Self(folder, [config, number, seed_set, network].map(str::to_owned))
    }
}

impl Unchecked {
    /// Traces reach further than the engine, so a run's own trace can stand in for its results.
    pub(crate) fn is_covered_by(&self, traces: &Traces) -> bool {
        self.unplayable.as_deref().is_some_and(|run| traces.0.contains(run))
    }
}

/// The runs whose traces were checked.
#[derive(Default)]
pub(crate) struct Traces(HashSet<Identity>);

impl Traces {
    pub(crate) fn add(&mut self, path: &Path, report: &Report) {
        let ([seed_set, network], number) = (&report.seed_set_and_network, report.run.to_string());
        self.0.insert(Identity::of(path, [&report.config, &number, seed_set, network]));
    }
}

/// A file that cannot be read does not keep its partner from being checked.
pub(crate) fn verify_runs(
    files: &[PathBuf],
    options: &Options,
) -> Vec<Result<RunReport, Unchecked>> {
    let (runs, errors) = stored::read_usable(files, is_played_vector);
    let runs = runs.iter().map(|run| {
        verify_run(run, options).map_err(|fault| {
            let said = ["configname", "runnumber", "seedset", "network"]
                .map(|name| run.header.attribute(name).unwrap_or_default());
            let (error, unplayable) = match (fault, &run.if_cut) {
                (Fault::Unplayable(error), None) => {
                    (error, Some(Identity::of(&run.files[0], said).into()))
                }
                (Fault::Unplayable(error) | Fault::Unusable(error), _) => (error, None),
            };
            Unchecked { error, files: run.files.clone(), unplayable }
        })
    });
    let unread = errors
        .into_iter()
        .map(|error| Err(Unchecked { files: vec![error.path.clone()], error, unplayable: None }));
    runs.chain(unread).collect()
}

enum Fault {
    Unplayable(InputError),
    Unusable(InputError),
}

/// One release's go at a run.
struct Trial {
    setup: Setup,
    found: Match,
    notes: Vec<String>,
    freed_timers: u64,
}

fn verify_run(run: &Stored, options: &Options) -> Result<RunReport, Fault> {
    let path = &run.files[0];
    check_configuration(run).map_err(Fault::Unplayable)?;
    for (attribute, what) in [(RULE_ATTRIBUTE, "ADR rule"), (POLICY_ATTRIBUTE, "policy")] {
        if let Some(name) = run.header.attribute(attribute) {
            let cause =
                format!("was played with the {what} {name:?}, which only its own program has");
            return Err(Fault::Unplayable(InputError::in_file(path, cause)));
        }
    }
    let inputs = InputSearch::of(run, options).map_err(Fault::Unusable)?;
    let flora = LazyCell::new(|| inputs.project()?.flora.clone());
    // A fork's results fit no release, so only its sources tell which one is its baseline.
    let of_fork = || match flora.as_ref()?.basis {
        Basis::Supported(release) => Some(release),
        _ => None,
    };
    // LoRaWAN's results are of no release, so only the one that gave the NED types is tried.
    let written_as = || run.header.attribute("flora").filter(|_| is_lorawan(run))?.parse().ok();
    let chosen = options.release.or_else(written_as).or_else(|| options.as_stock.then(of_fork)?);
    let releases = chosen.as_ref().map_or(Release::ALL, std::slice::from_ref);
    let (mut fits, mut best, mut failure) = (Vec::new(), None::<Trial>, None);
    for &release in releases {
        match try_release(run, release, &inputs, options) {
            Err(error) => failure = Some(error),
            Ok(trial) => {
                fits.extend((trial.found.differing == 0).then_some(release));
                best = best.into_iter().chain([trial]).max_by_key(|trial| {
                    (
                        trial.found.differing == 0,
                        trial.found.agrees_until(),
                        Reverse(trial.found.differing),
                        trial.setup.release == Release::DEFAULT,
                    )
                });
            }
        }
    }
    if fits.is_empty() && !holds_parameters(run) {
        return Err(Fault::Unplayable(lacks_configuration(run)));
    }
    // A release that could not be played to the end might have fitted.
    let Trial { setup, mut found, mut notes, freed_timers } = match (best, failure) {
        (Some(best), None) => best,
        (Some(best), Some(_)) if !fits.is_empty() => best,
        (_, failure) => {
            let error = failure.unwrap_or_else(|| InputError::in_file(path, "no release is known"));
            return Err(Fault::Unplayable(error));
        }
    };
    let lacks_result = found
        .first
        .iter()
        .flat_map(|first| &first.differences)
        .any(|unequal| unequal.values[0].is_none());
    if let Some(error) = run.if_cut.as_ref().filter(|_| lacks_result) {
        return Err(Fault::Unusable(error.clone()));
    } else if found.lora_results == 0 && found.differing == 0 {
        return Err(Fault::Unusable(InputError::in_file(path, "holds no LoRa result to compare")));
    }

    if let Some(parameter) =
        added_parameter(run, &setup).filter(|_| !fits.is_empty() && !setup.is_as_stock())
    {
        let cause = format!(
            "is from a modified FLoRa, although its results are stock FLoRa's: it has a parameter \
             {parameter}; --as-stock leaves that out"
        );
        return Err(Fault::Unplayable(InputError::in_file(path, cause)));
    }

    notes.extend(reservations(run, &setup, &found));
    if let Some(mismatch) = &mut found.first {
        mismatch.context = witness::account(&setup, mismatch);
        let end = run.last_time().filter(|end| mismatch.time_s.is_some_and(|time| time > *end));
        let edits = flora.as_ref().map(|flora| flora.edits_in_use(|name| setup.has_module(name)));
        let edits = edits
            .filter(|edits| !edits.is_empty() && run.header.attribute(WRITER_ATTRIBUTE).is_none());
        notes.push(match (edits, end) {
            (Some(edits), _) => format!("the FLoRa beside it has edits in {}", Edit::list(edits)),
            (_, Some(end)) => format!(
                "every sample agrees up to t={end}s, where the file ends: its run was stopped \
                 early, or is from a modified FLoRa"
            ),
            (_, None) => likely_cause(run, found.in_last_digits, chosen.is_some()).to_owned(),
        });
        if freed_timers > 0
            && setup.physics.is_none()
            && run.header.attribute(WRITER_ATTRIBUTE).is_none()
        {
            notes.push(format!(
                "stock FLoRa can also differ here, from itself too: its gateways kept {} after freeing \
                 them (the `freed-timer` oddity), which mostly adds to their collisions",
                counted(freed_timers, "timer")
            ));
        }
        notes.extend(inputs.used_files());
    }
    Ok(RunReport::new(run, &setup, fits, found, notes))
}

fn is_lorawan(run: &Stored) -> bool {
    run.header.attribute(DEPARTURES_ATTRIBUTE).is_some_and(|own| own.starts_with("florust-mac"))
}

/// What keeps an agreement from being the whole story.
fn reservations(run: &Stored, setup: &Setup, found: &Match) -> Vec<String> {
    let mut notes = Vec::new();
    if let [first, ..] = &found.strangers[..] {
        let count = counted(found.strangers.len() as u64, "result");
        notes.push(format!("not compared, since FLoRa has no such: {count}, such as {first}"));
    }
    if found.compensated > 0 {
        notes.push(sums::note(found.compensated));
    }
    let edits = run.header.attribute(EDITS_ATTRIBUTE);
    notes.extend(edits.map(|files| format!("the run was played without the edits in {files}")));
    if setup.independent_seed().is_some() && setup.lorawan.is_none() {
        notes.push(
            "the draws are independent, so FLoRa gives other numbers for this seed".to_owned(),
        );
    }
    if run.header.attribute(WRITER_ATTRIBUTE).is_some() {
        notes.push("florust wrote these results, so they are no evidence about FLoRa".to_owned());
    }
    notes.extend(
        setup
            .physics
            .iter()
            .map(|own| format!("the run {}", Chosen::announcement(&own.departures))),
    );
    notes.extend(setup.missing_files().map(|file| {
        format!("the energy results were left out, since {} was not found", file.display())
    }));
    let statistics = setup.own_statistics().into_iter();
    notes.extend(statistics.map(|(name, _)| format!("your `@statistic[{name}]` was left out")));
    let options = ["florust-noise-table", "florust-sensitivity-table"].into_iter();
    let tables = options.filter_map(|option| setup.configuration().option(option));
    notes.extend(tables.map(|Line { key, value, .. }| {
        format!("the run has `{key} = {value}`, which stock FLoRa does not")
    }));
    let index = run.files[0].with_extension("vci");
    if index.is_file() && !["vec", "vec.gz"].iter().any(|own| index.with_extension(own).exists()) {
        notes.push(format!("no vectors were compared: {} has lost its .vec", index.display()));
    }
    notes.extend(run.if_cut.iter().map(|InputError { path, .. }| {
        format!("{} may be cut, since no empty line closes it", path.display())
    }));
    notes
}

/// A run whose parameters are all set in NED has no such line, and nor has a file that lost them.
fn holds_parameters(run: &Stored) -> bool {
    let is_florusts = run.header.attribute(WRITER_ATTRIBUTE).is_some();
    is_florusts || run.header.config.iter().any(|(key, _)| key.contains('.'))
}

/// A recorded parameter of one of FLoRa's apps that the app does not have.
fn added_parameter(run: &Stored, setup: &Setup) -> Option<String> {
    let apps = HashMap::<_, _>::from_iter(setup.apps().map(|module| (setup.path(module), module)));
    run.entries.iter().find_map(|entry| {
        let Entry::Parameter(Label { module, name, .. }, _) = entry else { return None };
        let is_own = setup.parameters(*apps.get(module)?).any(|own| own.name == name);
        (!is_own && name != "typename").then(|| format!("{module}.{name}"))
    })
}

fn likely_cause(run: &Stored, in_last_digits: bool, is_release_chosen: bool) -> &'static str {
    let is_clocked = |key: &str| matches!(key, "cpu-time-limit" | "real-time-limit");
    if in_last_digits {
        "only the last digits differ, as they do between maths libraries"
    } else if is_lorawan(run) {
        "the file has been changed, or is from another version of florust or from other input files"
    } else if is_release_chosen {
        "the run may be from another release, a modified FLoRa, or other XML or NED files"
    } else if run.header.config.iter().any(|(key, _)| is_clocked(key)) {
        "it fits no release: its limit on computing time cut it short, or it is from a modified \
         FLoRa, or from other XML or NED files"
    } else if run.last_time().is_none() {
        "it fits no release: it is from a modified FLoRa, from other XML or NED files, or from a \
         run that was stopped early"
    } else {
        "it fits no release: it is from a modified FLoRa, or from other XML or NED files"
    }
}

fn try_release(
    run: &Stored,
    release: Release,
    inputs: &InputSearch,
    options: &Options,
) -> Result<Trial, InputError> {
    let path = &run.files[0];
    let unplayable = |error: InputError| {
        let cause = if error.path == *path { error.cause } else { error.to_string() };
        InputError::in_file(path, format!("its run cannot be played as FLoRa {release}: {cause}"))
    };
    let setup = set_up(run, release, inputs).map_err(|mut error| {
        if error.kind == ErrorKind::ForeignType {
            error.cause += "; results of a modified FLoRa cannot be verified, only guarded with \
                            `florust snapshot`, or held against stock FLoRa with --as-stock";
        }
        unplayable(error)
    })?;
    let setup = with_tables(setup, run, options)?;
    let mut matcher = Matcher::new(run, &setup);
    let (mut notes, mut freed_timers) = (Vec::new(), 0);
    let found = match play_again(&setup, &mut matcher, None, setup.time_limit) {
        Ok(summary) => {
            freed_timers = summary.freed_timers;
            matcher.finish()
        }
        // FLoRa leaves its vectors behind when it aborts, and no scalars.
        Err(failure) if failure.aborts_flora && run.entries.is_empty() => {
            notes.push(failure.error.cause);
            matcher.finish()
        }
        Err(failure) => matcher.so_far().ok_or_else(|| unplayable(failure.error))?,
    };
    Ok(Trial { setup, found, notes, freed_timers })
}
