//! The arguments that name a study, as `opp_run` spells them.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::engine;
use crate::formats::InputError;
use crate::model::Release;
use crate::scenario::{EXCLUSIONS, Study};

/// The hidden flag that [`mark_overrides`] puts before each `KEY=VALUE`.
const OVERRIDE: &str = "override";

#[derive(clap::Args)]
pub(super) struct StudyArguments {
    /// Ini files [default: omnetpp.ini]. --KEY=VALUE overrides any of their keys
    #[arg(value_name = "FILE.ini")]
    files: Vec<PathBuf>,
    /// An ini file, read before those without a flag
    #[arg(short = 'f', value_name = "FILE.ini")]
    flagged_files: Vec<PathBuf>,
    /// The configuration [default: General]
    #[arg(short = 'c', value_name = "CONFIG", overrides_with = "config")]
    pub(super) config: Option<String>,
    /// Runs by number, as in 0,2..5, or by a condition, as in '$sf>7 && $repetition==0'
    #[arg(short = 'r', value_name = "RUNS", overrides_with = "runs")]
    pub(super) runs: Option<String>,
    /// Folders of NED files, separated by `:` or `;`
    #[arg(short = 'n', value_name = "FOLDERS")]
    ned_path: Vec<String>,
    /// Accepted as by opp_run
    #[arg(short = 'u', value_name = "INTERFACE", value_parser = interface, overrides_with = "interface")]
    pub(super) interface: Option<String>,
    /// Accepted as by opp_run, for FLoRa's and INET's libraries
    #[arg(short = 'l', value_name = "LIBRARY")]
    libraries: Vec<String>,
    /// NED packages to leave out, separated by `;`
    #[arg(short = 'x', value_name = "PACKAGES")]
    exclusions: Vec<String>,
    /// Accepted as by opp_run; florust draws no icons
    #[arg(short = 'i', value_name = "FOLDERS", hide = true)]
    image_path: Vec<String>,
    /// Accepted as by opp_run; errors still go to standard error
    #[arg(short = 'm', hide = true, overrides_with = "merges")]
    merges: bool,
    /// Accepted as by opp_run, which has no use for it either
    #[arg(short = 'p', value_name = "PORT", hide = true, overrides_with = "port")]
    port: Option<String>,
    /// The same
    #[arg(short = 'w', hide = true, overrides_with = "unused")]
    unused: bool,
    #[arg(short = 'a', hide = true, num_args = 0, default_missing_value = "", value_parser = instead_of_a)]
    all_configs: Option<String>,
    #[arg(short = 'e', hide = true, value_parser = instead_of_e)]
    option: Option<String>,
    #[arg(short = 'v', hide = true, num_args = 0, default_missing_value = "", value_parser = instead_of_v)]
    opp_version: Option<String>,
    #[arg(long = OVERRIDE, hide = true)]
    overrides: Vec<String>,
}

#[derive(clap::Args)]
pub(super) struct Baseline {
    /// The release to behave like: 1.1.0, 1.2.0, 1.3.0, 1.3.1 or 1.3.2 [default: the study's, or 1.3.1]
    #[arg(long, value_name = "VERSION")]
    flora: Option<Release>,
    /// Take a fork's copies of FLoRa's modules for the stock ones, whatever it changed
    #[arg(long)]
    as_stock: bool,
}

fn interface(name: &str) -> Result<String, &'static str> {
    let remedy = "florust has only Cmdenv; `florust omnetpp` starts the other interfaces";
    (name == "Cmdenv").then(|| name.to_owned()).ok_or(remedy)
}

fn instead_of_a(_: &str) -> Result<String, &'static str> {
    Err(
        "opp_run's -a is not supported; `florust check` names the configurations, and -q numruns counts the runs of one",
    )
}

fn instead_of_e(_: &str) -> Result<String, &'static str> {
    Err("opp_run's -e is not supported; -q runconfig prints every option of a run")
}

fn instead_of_v(_: &str) -> Result<String, &'static str> {
    Err("opp_run's -v is `florust --version` here")
}

impl StudyArguments {
    pub(super) fn read(&self) -> Result<Study, InputError> {
        Study::read(&self.files(), &self.overrides())
    }

    pub(super) fn named_files(&self) -> Vec<PathBuf> {
        [&self.flagged_files[..], &self.files].concat()
    }

    pub(super) fn overrides(&self) -> Vec<(String, String)> {
        let pairs = self.overrides.iter().map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let libraries = self.libraries.join(" ");
        let libraries = (!libraries.is_empty()).then_some(("load-libs", libraries.as_str()));
        let exclusions = self.exclusions.join(";");
        let exclusions = (!exclusions.is_empty()).then_some((EXCLUSIONS, exclusions.as_str()));
        pairs
            .chain(libraries)
            .chain(exclusions)
            .map(|(key, value)| (key.into(), value.into()))
            .collect()
    }

    pub(super) fn files(&self) -> Vec<PathBuf> {
        let mut files = self.named_files();
        let default = PathBuf::from("omnetpp.ini");
        // With `--network`, opp_run needs no file.
        let needs_file = !self.overrides().iter().any(|(key, _)| key == "network");
        if files.is_empty() && (needs_file || default.exists()) {
            files.push(default);
        }
        files
    }

    pub(super) fn options(&self, baseline: &Baseline) -> engine::Options {
        let mut options = engine::Options::default();
        (options.config, options.runs) = (self.config.clone(), self.runs.clone());
        (options.release, options.as_stock) = (baseline.flora, baseline.as_stock);
        options.ned_folders = self.ned_folders();
        options
    }

    /// The folders of all `-n` flags, in order.
    pub(super) fn ned_folders(&self) -> Vec<PathBuf> {
        folders_of(&self.ned_path)
    }
}

pub(super) fn other_configs(study: &Study, config: &str) -> Vec<String> {
    let others =
        study.config_names().into_iter().filter(|name| ![config, "General"].contains(name));
    others.map(str::to_owned).collect()
}

pub(super) fn folders_of(ned_paths: &[String]) -> Vec<PathBuf> {
    let paths = ned_paths.iter().flat_map(|path| path.split(';'));
    paths.flat_map(std::env::split_paths).filter(|f| !f.as_os_str().is_empty()).collect()
}

/// Turns each `--KEY=VALUE` and `--KEY VALUE` that is not a flag of the subcommand into
/// `--override=KEY=VALUE`, since clap takes only flags that it knows. A subcommand without
/// [`StudyArguments`] keeps its arguments as they are.
pub(super) fn mark_overrides(
    program: &clap::Command,
    mut arguments: impl Iterator<Item = OsString>,
) -> Vec<OsString> {
    let mut marked: Vec<_> = arguments.by_ref().take(2).collect();
    let subcommand = marked.get(1).and_then(|name| program.find_subcommand(name));
    let known = subcommand.into_iter().flat_map(clap::Command::get_arguments);
    let flags: Vec<_> = known.filter_map(clap::Arg::get_long).chain(["help"]).collect();
    while flags.contains(&OVERRIDE)
        && marked.last().is_some_and(|last| last != "--")
        && let Some(argument) = arguments.next()
    {
        let long = argument.to_str().and_then(|text| text.strip_prefix("--"));
        let is_flag = |long: &str| long.split('=').next().is_some_and(|key| flags.contains(&key));
        marked.push(match long.filter(|long| !long.is_empty() && !is_flag(long)) {
            None => argument,
            Some(pair) if pair.contains('=') => format!("--{OVERRIDE}={pair}").into(),
            Some(key) => {
                let mut pair = OsString::from(format!("--{OVERRIDE}={key}="));
                pair.extend(arguments.next());
                pair
            }
        });
    }
    marked.extend(arguments);
    marked
}
