//! FLoRa's runs without OMNeT++: the same draws, ties and ticks, and so the same results.
//!
//! ```
//! use florust::engine::{Batch, Options};
//! use florust::scenario::Study;
//!
//! # let folder = tempfile::tempdir().unwrap();
//! let overrides = [("result-dir".to_owned(), folder.path().display().to_string())];
//! let study = Study::read(&["traces/scenarios/ladder.ini".into()], &overrides)?;
//! let mut options = Options::default();
//! options.config = Some("OneNode".to_owned());
//!
//! let batch = Batch::new(&study, &options)?;
//! let played = batch.play(&batch.runs()[0])?;
//! assert_eq!(played.summary.delivered, played.summary.sent);
//! assert!(played.files[0].ends_with("OneNode-#0.sca"));
//! # Ok::<(), florust::formats::InputError>(())
//! ```

mod cautions;
mod choice;
mod files;
mod handling;
mod own_rule;
mod resume;
mod simulation;
mod table_files;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use choice::play_again;
pub(crate) use files::{
    AS_STOCK_ATTRIBUTE, DEPARTURES_ATTRIBUTE, DEPLOYMENT_ATTRIBUTE, EDITS_ATTRIBUTE,
    POLICY_ATTRIBUTE, RULE_ATTRIBUTE, WRITER_ATTRIBUTE,
};
pub use handling::Handling;
pub use own_rule::{AdrFactory, AdrPolicy};
pub use simulation::Simulation;

pub use crate::results::tables::{Cell, Fate, FrameKind, FrameRow, NodeRow};
pub use crate::results::{Delivery, Downlinks, EnergyByState, Keep, LorawanSummary, Loss, Summary};

use crate::deployment::Deployment;
use crate::flora::{Audience, Failure, Observer};
use crate::formats::result_file::{Entry, Run as Header};
use crate::formats::trace::RunOutcome;
use crate::formats::{InputError, Warning};
use crate::model::{AdrRule, DeviceFactory, Release};
use crate::project::{Edit, Project};
use crate::results::tables::RunRow;
use crate::results::{Memory, Sink};
use crate::scenario::setup::{OwnCode, Setup, Watchdog};
use crate::scenario::{Configuration, NedPath, Run, Study, TypeOptions, load_types};
use files::{Names, ResultFiles};

/// Which runs of a study to play, and how.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The configuration; by default that of `cmdenv-config-name`, or else `General`.
    pub config: Option<String>,
    /// Runs by number or by a condition, as for `opp_run -r`; by default those of
    /// `cmdenv-runs-to-execute`, or else all.
    pub runs: Option<String>,
    /// By default that of the study's project, or else 1.3.1.
    pub release: Option<Release>,
    /// Takes a fork's copies of FLoRa's modules for the stock ones, whatever it changed. The
    /// parameters that it added have no effect, but formulas may refer to them.
    pub as_stock: bool,
    /// As for `opp_run -n`. FLoRa's and INET's folders may be left out.
    pub ned_folders: Vec<PathBuf>,
    /// Setting it ends the runs with an error, and with no files.
    pub interrupt: Arc<AtomicBool>,
    /// A rule of your own for the servers that run ADR. Such runs write no trace, and are never
    /// skipped by [`Batch::resume`].
    pub adr_rule: Option<Arc<dyn AdrRule>>,
    /// The same for a rule that keeps state, of which each run gets its own. It goes before
    /// `adr_rule`.
    pub adr_factory: Option<Arc<dyn AdrFactory>>,
    /// A policy of your own for LoRaWAN's devices. It goes before `florust-policy`, and such runs
    /// are never skipped either.
    pub device_factory: Option<Arc<dyn DeviceFactory>>,
}

/// The chosen runs of one configuration. They may be played in any order, and at once.
#[derive(Debug)]
pub struct Batch<'a> {
    study: &'a Study,
    config: String,
    runs: Vec<Run>,
    /// That of the first run, until the run is played.
    first: Mutex<Option<Configuration>>,
    types: Arc<NedPath>,
    /// Spares most studies the work of finding each run's [`Handling`].
    mentions_handling: bool,
    interrupt: Arc<AtomicBool>,
    own_rule: Option<Arc<dyn AdrFactory>>,
    device_factory: Option<Arc<dyn DeviceFactory>>,
}

/// A run that has reached its end.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Played {
    /// What happened in it.
    pub summary: Summary,
    /// What it wrote.
    pub files: Vec<PathBuf>,
    /// What its user should know of its files.
    pub warnings: Vec<Warning>,
    /// What its result files begin with.
    pub header: Header,
    /// The results that were to be [kept](Keep), as its files would hold them.
    pub entries: Vec<Entry>,
    /// The table of nodes, if it was to be kept.
    pub nodes: Vec<NodeRow>,
    /// The table of frames, if it was to be kept.
    pub frames: Vec<FrameRow>,
    /// The sites that it was played on, which have the names of the nodes and gateways.
    pub deployment: Option<Arc<Deployment>>,
}

impl Played {
    /// Its numbers in the table of runs, each with its column's name. The shares of the spreading
    /// factors need the table of nodes.
    pub fn cells(&self) -> Vec<(&'static str, Cell)> {
        self.summary.cells(&self.nodes)
    }
}

impl Summary {
    /// As [`Played::cells`], with this table of nodes.
    pub fn cells(&self, nodes: &[NodeRow]) -> Vec<(&'static str, Cell)> {
        let mut cells = RunRow::of(self, nodes).cells();
        cells.extend(LorawanSummary::cells(self.lorawan.as_deref()));
        cells
    }
}

/// What [`Batch::resume`] did with a run.
#[derive(Debug, Clone, PartialEq)]
// A box would break the programs that match on it.
#[allow(clippy::large_enum_variant)]
pub enum Resumed {
    /// It was played.
    Played(Played),
    /// These files, all that it would write, are up to date.
    Skipped(Vec<PathBuf>),
}

impl<'a> Batch<'a> {
    /// Chooses the runs and loads the NED files.
    ///
    /// # Errors
    /// No run is chosen, or OMNeT++ would reject the configuration or a NED file.
    pub fn new(study: &'a Study, options: &Options) -> Result<Self, InputError> {
        let (config, runs) =
            study.chosen_runs(options.config.as_deref(), options.runs.as_deref())?;
        let first =
            runs.first().ok_or_else(|| study.error(format!("no run of `{config}` is chosen")))?;
        let first = study.configuration(first)?;
        first.option("network").ok_or_else(|| study.no_network(&config))?;
        let Options { ref ned_folders, release, as_stock, .. } = *options;
        let types = Arc::new(load_types(&first, TypeOptions { ned_folders, release, as_stock })?);
        let (mentions_handling, interrupt) =
            (Handling::is_mentioned(&first), options.interrupt.clone());
        let shared = || options.adr_rule.clone().map(own_rule::shared);
        let (first, own_rule) =
            (Mutex::new(Some(first)), options.adr_factory.clone().or_else(shared));
        let device_factory = options.device_factory.clone();
        Ok(Self {
            study,
            config,
            runs,
            first,
            types,
            mentions_handling,
            interrupt,
            own_rule,
            device_factory,
        })
    }

    /// The configuration's name.
    pub fn config(&self) -> &str {
        &self.config
    }

    /// In the order of their numbers, or of the list that chose them.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The release that the runs behave like.
    pub fn release(&self) -> Release {
        self.types.release.unwrap_or(Release::DEFAULT)
    }

    /// What a run's `cmdenv-` options ask of the caller. [`Self::play`] does not act on them.
    ///
    /// # Errors
    /// An option has a faulty value in this run.
    pub fn handling(&self, run: &Run) -> Result<Handling, InputError> {
        match self.mentions_handling {
            true => Handling::of(&self.study.configuration(run)?),
            false => Ok(Handling::default()),
        }
    }

    /// Makes sure that no run would write over a file of another, as it would in OMNeT++.
    ///
    /// # Errors
    /// Two files have one name, or a run asks for output that the engine does not write.
    pub fn check_files(&self) -> Result<(), InputError> {
        let mut writers = HashMap::new();
        for (place, run) in self.runs.iter().enumerate() {
            let first = self.first();
            let configuration = match first.as_ref().filter(|_| place == 0) {
                Some(first) => first,
                None => &self.study.configuration(run)?,
            };
            // Runs may share a device, such as `/dev/null`.
            let output = Handling::of(configuration)?.output;
            let output = output.filter(|path| path.is_file() || !path.exists());
            output.as_deref().map_or(Ok(()), Handling::check_place)?;
            for path in Names::of(configuration)?.all().into_iter().chain(output) {
                let whose = match writers.insert(files::plain(&path), run.number) {
                    None => continue,
                    Some(other) if other == run.number => {
                        format!("run {other} would write it twice")
                    }
                    Some(other) => format!("runs {other} and {} would both write it", run.number),
                };
                let advice = "give each file its own name, such as with ${runnumber}";
                return Err(InputError::in_file(&path, format!("{whose}; {advice}")));
            }
        }
        Ok(())
    }

    /// Plays a run and writes its result files, under the names that OMNeT++ gives them.
    ///
    /// # Errors
    /// The run asks for what the engine cannot reproduce, FLoRa would abort or hang, or a file
    /// cannot be written. Then no result file is written or changed.
    pub fn play(&self, run: &Run) -> Result<Played, InputError> {
        self.play_and_keep(run, Keep::default())
    }

    /// Like [`Self::play`], and keeps some results in memory too.
    ///
    /// # Errors
    /// As for [`Self::play`].
    pub fn play_and_keep(&self, run: &Run, keep: Keep) -> Result<Played, InputError> {
        let setup = self.setup(run)?;
        self.play_to(&Names::of(setup.configuration())?, run, &setup, keep)
    }

    /// Plays a run, and writes nothing.
    ///
    /// # Errors
    /// The run asks for what the engine cannot reproduce, or FLoRa would abort or hang.
    pub fn play_in_memory(&self, run: &Run, keep: Keep) -> Result<Played, InputError> {
        self.play_to(&Names::default(), run, &self.setup(run)?, keep)
    }

    /// Like [`Self::play`], unless all the run's files exist, are whole, and were written from the
    /// same settings, seed, NED and XML files and tables, by this version of florust.
    ///
    /// # Errors
    /// As for [`Self::play`].
    pub fn resume(&self, run: &Run) -> Result<Resumed, InputError> {
        let setup = self.setup(run)?;
        let (names, inputs) = (Names::of(setup.configuration())?, setup.digest());
        let obstacle = resume::obstacle(&names, setup.configuration());
        let has_own_code = self.own_rule.is_some() || self.device_factory.is_some();
        if obstacle.is_none() && !has_own_code && resume::is_done(&names, inputs) {
            return Ok(Resumed::Skipped(names.all()));
        }
        let mut played = self.play_to(&names, run, &setup, Keep::default())?;
        played.warnings.extend(obstacle.map(|obstacle| {
            setup.origin().warning(format!("--resume never skips a run that {obstacle}"))
        }));
        Ok(Resumed::Played(played))
    }

    fn play_to(
        &self,
        names: &Names,
        run: &Run,
        setup: &Setup,
        keep: Keep,
    ) -> Result<Played, InputError> {
        if self.own_rule.is_some() && names.has_trace() {
            return Err(setup.origin().error("a trace cannot hold an ADR rule of your own"));
        }
        if setup.lorawan.is_some() && names.has_trace() {
            let cause = "a trace is of FLoRa's MAC; `florust-tables = frames` lists LoRaWAN's transmissions";
            return Err(setup.origin().error(cause));
        }
        let header = self.header(run, setup)?;
        let (mut results, mut trace) =
            (ResultFiles::create(names, &header, setup)?, names.open_trace(setup)?);
        let mut memory = Memory::new(keep, Some(&mut results));

        let watchdog = Watchdog::new(setup, &self.interrupt).with_limits_of_run();
        let observer = trace.as_mut().map(|trace| trace as &mut dyn Observer);
        let audience = Audience { sink: &mut memory, obeys_options: true, observer };
        let summary = match choice::play(setup, audience, watchdog, setup.time_limit) {
            Ok(summary) => summary,
            Err(Failure { error, aborts_flora }) => {
                // The trace shows how it came to that, and FLoRa's own would end there too.
                trace
                    .filter(|_| aborts_flora)
                    .map(|trace| trace.complete(RunOutcome::Aborted))
                    .transpose()?;
                return Err(error);
            }
        };
        let entries = memory.take_entries();
        let Memory { nodes, frames, .. } = memory;
        results.close()?;
        trace.map(|trace| trace.complete(RunOutcome::Finished)).transpose()?;
        let warnings = [
            self.types.warnings.clone(),
            setup.warnings(),
            cautions::of(setup, &summary),
            files::missing_output(setup.configuration()),
            results.publish()?,
        ];
        let (warnings, deployment) = (warnings.concat(), setup.deployment().cloned());
        Ok(Played {
            summary,
            files: names.all(),
            warnings,
            header,
            entries,
            nodes,
            frames,
            deployment,
        })
    }

    /// OMNeT++'s header, with florust's own attributes.
    fn header(&self, run: &Run, setup: &Setup) -> Result<Header, InputError> {
        let (reach_m, edits) = (setup.reach_m(), setup.ignored_edits());
        let marks = [
            ("flora", Some(setup.release.to_string())),
            (WRITER_ATTRIBUTE, Some(env!("CARGO_PKG_VERSION").into())),
            (resume::INPUTS_ATTRIBUTE, Some(setup.digest().to_string())),
            ("florust-draws", reach_m.map(|_| "independent".into())),
            ("florust-reach", reach_m.map(|reach_m| format!("{reach_m}m"))),
            (DEPARTURES_ATTRIBUTE, setup.physics.as_ref().map(|own| own.departures.join(", "))),
            (EDITS_ATTRIBUTE, (!edits.is_empty()).then(|| Edit::list(edits.iter().copied()))),
            (AS_STOCK_ATTRIBUTE, setup.is_as_stock().then(|| "true".into())),
            (RULE_ATTRIBUTE, self.own_rule.as_ref().map(|rule| rule.name().into())),
            (POLICY_ATTRIBUTE, self.device_factory.as_ref().map(|own| own.name().into())),
            (DEPLOYMENT_ATTRIBUTE, self.study.has_deployment().then(|| "in memory".into())),
        ];
        let mut header = setup.configuration().header(run)?;
        let marks = marks.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
        header.attributes.extend(marks);
        header.attributes.sort_unstable();
        Ok(header)
    }

    pub(crate) fn project(&self) -> Option<&Project> {
        self.types.project.as_ref()
    }

    /// Plays a run with all its results, whatever its recording options say. They are to guard the
    /// study, which they cannot if its FLoRa is edited.
    pub(crate) fn play_into(&self, run: &Run, sink: &mut dyn Sink) -> Result<Summary, InputError> {
        let setup = self.setup(run)?;
        if let edits @ [first, ..] = &setup.ignored_edits()[..]
            && !setup.is_as_stock()
        {
            let cause = format!(
                "florust would play stock FLoRa, without your edits in {}; give `florust snapshot record` \
                 or `accept` the flag --omnetpp, to guard your own C++",
                Edit::list(edits.iter().copied())
            );
            return Err(InputError::in_file(&first.path, cause));
        }
        let audience = Audience { sink, obeys_options: false, observer: None };
        choice::play(&setup, audience, Watchdog::new(&setup, &self.interrupt), setup.time_limit)
            .map_err(|failure| failure.error)
    }

    fn first(&self) -> MutexGuard<'_, Option<Configuration>> {
        self.first.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn setup(&self, run: &Run) -> Result<Setup, InputError> {
        let first = std::ptr::eq(run, &self.runs[0]).then(|| self.first().take()).flatten();
        let mut configuration = first.map_or_else(|| self.study.configuration(run), Ok)?;
        configuration.interrupt = self.interrupt.clone();
        let network = configuration.option("network").cloned();
        let network = network.ok_or_else(|| self.study.no_network(&self.config))?;
        let rule = self.own_rule.as_deref().map(own_rule::for_run).transpose();
        let adr_rule = rule.map_err(|cause| self.study.error(cause))?;
        let own_code = OwnCode { adr_rule, device_factory: self.device_factory.clone() };
        Setup::new(configuration, &network, self.types.clone(), None, own_code)
    }
}
