//! A study: ini files and overrides, unrolled into runs as OMNeT++ 6.2 does it.

mod budget;
mod configuration;
mod entry;
mod filter;
mod inheritance;
mod iteration;
mod key;
mod key_index;
mod lorawan_defaults;
mod options;
mod plan;
mod recorded;
mod run;
#[cfg(test)]
mod tests;
mod validation;
mod variables;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use self::configuration::Configuration;
pub use self::entry::{Entry, EntryKind};
pub(crate) use self::key::Key;
pub(crate) use self::options::ObjectKind;
use self::plan::Plan;
pub use self::run::Run;
use crate::deployment::Deployment;
use crate::formats::ini::{Assignment, GENERAL, Ini};
use crate::formats::source::Source;
use crate::formats::{InputError, Location, Warning};

/// The origin of overrides and run filters, in place of a file and a section.
pub(super) const COMMAND_LINE: &str = "command line";

/// The origin of the lines that a study without a file starts from.
pub(super) const BUILT_IN: &str = "florust's defaults";

/// The configurations of one or more ini files.
///
/// ```
/// use florust::scenario::Study;
///
/// let overrides = [("repeat".to_owned(), "3".to_owned())];
/// let study = Study::read(&["traces/scenarios/ladder.ini".into()], &overrides)?;
/// let runs = study.runs("Shadowing", Some("$repetition > 0"))?;
/// assert_eq!((runs[0].number, runs[0].to_string().as_str()), (1, "$repetition=1"));
/// # Ok::<(), florust::formats::InputError>(())
/// ```
#[derive(Debug)]
pub struct Study {
    ini: Ini,
    /// The last file, which is the one that `${inifile}` names.
    file: Location,
    overrides: Vec<Arc<Assignment>>,
    /// For each section, itself and those that it falls back to, in order.
    chains: Vec<Vec<usize>>,
    deployment: Option<Arc<Deployment>>,
}

impl Study {
    /// Reads the files in order. `overrides` are the pairs of `--KEY=VALUE` arguments.
    ///
    /// # Errors
    /// A file cannot be read, or OMNeT++ would reject its syntax, a key or an `extends`.
    pub fn read(files: &[PathBuf], overrides: &[(String, String)]) -> Result<Self, InputError> {
        let overrides = checked_overrides(overrides)?;
        let file = Location::whole(files.last().cloned().unwrap_or_default());
        Self::new(Ini::read(files)?, file, overrides)
    }

    /// The lines that [`Self::of_deployment`] puts behind its settings: FLoRa's stock network, with
    /// one server, a lossless backhaul and an SX1272's currents.
    pub const DEFAULTS: &str = include_str!("study/defaults.ini");

    /// A study that needs no file. `settings` are an ini file's text, and `overrides` are as for
    /// [`Self::read`].
    ///
    /// # Errors
    /// OMNeT++ would reject the settings' syntax or a key, or they have an `include`.
    pub fn of_deployment(
        deployment: Deployment,
        settings: &str,
        overrides: &[(String, String)],
    ) -> Result<Self, InputError> {
        let settings = Source::decode("settings".as_ref(), settings.as_bytes())?;
        let defaults = Source::decode(BUILT_IN.as_ref(), Self::DEFAULTS.as_bytes())?;
        let ini = Ini::parse([&settings, &defaults])?;
        let study = Self::new(ini, settings.file, checked_overrides(overrides)?)?;
        Ok(Self { deployment: Some(deployment.into()), ..study })
    }

    /// The lines of `[General]`, of files that may have options which only a fork knows.
    pub(crate) fn general_lines(files: &[PathBuf]) -> Result<Vec<Entry>, InputError> {
        let ini = Ini::read(files)?;
        let lines = ini.position(GENERAL).into_iter().flat_map(|at| &ini.sections[at].assignments);
        Ok(lines.map(|line| Entry::from_line(line, None)).collect())
    }

    /// Like [`Self::read`], but it refuses an `include`, and so never opens a file.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn parse(
        source: &Source,
        overrides: &[(String, String)],
    ) -> Result<Self, InputError> {
        Self::new(Ini::parse([source])?, source.file.clone(), checked_overrides(overrides)?)
    }

    fn new(
        mut ini: Ini,
        file: Location,
        overrides: Vec<Arc<Assignment>>,
    ) -> Result<Self, InputError> {
        for section in &ini.sections {
            validation::check_section(section, &mut ini.warnings)?;
        }
        // A file that is included twice would say everything twice.
        ini.warnings.sort_unstable();
        ini.warnings.dedup();
        Ok(Self { chains: inheritance::chains(&ini)?, ini, file, overrides, deployment: None })
    }

    /// What was read here but not, or not as meant, by OMNeT++.
    pub fn warnings(&self) -> &[Warning] {
        &self.ini.warnings
    }

    /// The sections' names, without `Config`, in the files' order.
    pub fn config_names(&self) -> Vec<&str> {
        self.ini.sections.iter().map(|section| &*section.name).collect()
    }

    /// The sections in which `config` looks keys up, starting with itself.
    ///
    /// # Errors
    /// There is no such configuration.
    pub fn sections_of(&self, config: &str) -> Result<Vec<&str>, InputError> {
        Ok(self.chain(config)?.iter().map(|&at| &*self.ini.sections[at].name).collect())
    }

    /// The runs of `config`, or those that `filter` picks: a list such as `0,2..5`, or a condition
    /// such as `$x>1 && $repetition==0`.
    ///
    /// # Errors
    /// There is no such configuration, a variable or the filter is faulty, or a limit is passed.
    pub fn runs(&self, config: &str, filter: Option<&str>) -> Result<Vec<Run>, InputError> {
        let sections = self.chain(config)?.iter().map(|&at| &self.ini.sections[at]);
        let filter = filter.unwrap_or_default();
        let plan =
            Plan::new(config, filter::is_condition(filter), &self.file, &self.overrides, sections)?;
        filter::select(Run::all_of(plan)?, filter)
    }

    /// Also checks the options' values, which OMNeT++ reads only when a run starts.
    pub(crate) fn configuration(&self, run: &Run) -> Result<Configuration, InputError> {
        let mut configuration = run.configuration()?;
        let origin = || Location::whole("the sites");
        configuration.deployment = self.deployment.clone().map(|own| (own, origin()));
        Ok(configuration)
    }

    /// The configuration and the runs that `opp_run` takes for its flags `-c` and `-r`.
    pub(crate) fn chosen_runs(
        &self,
        config: Option<&str>,
        filter: Option<&str>,
    ) -> Result<(String, Vec<Run>), InputError> {
        let or_option = |given: Option<&str>, name| match given {
            Some(given) => Ok(Some(given.to_owned())),
            None => self.general_option(name),
        };
        let config = or_option(config, "cmdenv-config-name")?.filter(|name| !name.is_empty());
        let config = config.unwrap_or_else(|| GENERAL.to_owned());
        let runs = self.runs(&config, or_option(filter, "cmdenv-runs-to-execute")?.as_deref())?;
        Ok((config, runs))
    }

    /// Whether it has a deployment that comes from no file.
    pub(crate) fn has_deployment(&self) -> bool {
        self.deployment.is_some()
    }

    /// Whether OMNeT++ would reject it without the plugin.
    pub(crate) fn has_options_of_florust(&self) -> bool {
        let lines = self.ini.sections.iter().flat_map(|section| &section.assignments);
        lines.chain(&self.overrides).any(|line| line.key.contains("florust-"))
    }

    pub(crate) fn no_network(&self, config: &str) -> InputError {
        let others =
            Vec::from_iter(self.config_names().into_iter().filter(|name| *name != GENERAL));
        let hint = match others.as_slice() {
            [_, ..] if config == GENERAL => format!("choose one of {} with -c", others.join(", ")),
            _ => "add `network = flora.simulations.LoRaNetworkTest`, or your own".to_owned(),
        };
        self.error(format!("`{config}` names no network: {hint}"))
    }

    /// The text of an option as it stands before a configuration is chosen, which is how
    /// OMNeT++ reads `cmdenv-config-name` and `cmdenv-runs-to-execute`.
    pub(crate) fn general_option(&self, name: &str) -> Result<Option<String>, InputError> {
        let general = self.ini.position(GENERAL).map(|at| &self.ini.sections[at].assignments);
        let mut lines = self.overrides.iter().chain(general.into_iter().flatten());
        let line = lines.find(|line| line.key == name);
        line.map(|line| Entry::from_line(line, None).as_text()).transpose()
    }

    /// An error that belongs to no line.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> InputError {
        self.file.error(cause)
    }

    fn chain(&self, config: &str) -> Result<&[usize], InputError> {
        match self.ini.position(config) {
            Some(section) => Ok(&self.chains[section]),
            None if config == GENERAL => Ok(&[]),
            None => Err(self.file.error(inheritance::no_such_config(&self.ini, config))),
        }
    }
}

/// OMNeT++ matches overrides in the order of their keys' bytes, and keeps a key's last value.
fn checked_overrides(pairs: &[(String, String)]) -> Result<Vec<Arc<Assignment>>, InputError> {
    let sorted: BTreeMap<_, _> = pairs.iter().cloned().collect();
    let checked = sorted.into_iter().map(|(key, value)| {
        let location = Location::whole(COMMAND_LINE);
        let key = validation::override_key(key, &value).map_err(|cause| location.error(cause))?;
        Ok(Arc::new(Assignment { key, value, location, section: COMMAND_LINE.into() }))
    });
    checked.collect()
}
