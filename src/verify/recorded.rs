//! The setup of a run of which only result files are at hand.

mod input_search;
mod searches;

use std::sync::Arc;

pub(super) use input_search::InputSearch;
pub(crate) use searches::Searches;

use super::Options;
use crate::engine::{DEPLOYMENT_ATTRIBUTE, POLICY_ATTRIBUTE, WRITER_ATTRIBUTE};
use crate::formats::InputError;
use crate::model::Release;
use crate::physics;
use crate::results::stored::Stored;
use crate::scenario::Configuration;
use crate::scenario::setup::Setup;

/// A stored run, ready to be played again as a release.
pub(crate) fn recorded_setup(
    run: &Stored,
    release: Release,
    options: &Options,
) -> Result<Setup, InputError> {
    check_configuration(run)?;
    with_tables(set_up(run, release, &InputSearch::of(run, options)?)?, run, options)
}

pub(super) fn check_configuration(run: &Stored) -> Result<(), InputError> {
    let config = &run.header.config;
    let choice = config.iter().find(|(key, _)| key == "config-recording");
    let keeps = |word| {
        choice.is_none_or(|(_, words)| words.split(' ').any(|own| own == word || own == "all"))
    };
    let is_held =
        config.iter().any(|(key, _)| key == "network") && keeps("config") && keeps("params");
    if is_held { Ok(()) } else { Err(lacks_configuration(run)) }
}

pub(super) fn lacks_configuration(run: &Stored) -> InputError {
    let cause = "does not hold its run's configuration, so the run cannot be played again: the \
                 file is too old (from before OMNeT++ 6), or `config-recording` left it out";
    InputError::in_file(&run.files[0], cause)
}

pub(super) fn with_tables(
    mut setup: Setup,
    run: &Stored,
    options: &Options,
) -> Result<Setup, InputError> {
    if setup.physics.is_some()
        && (options.noise_table.is_some() || options.sensitivity_table.is_some())
    {
        return Err(InputError::in_file(
            &run.files[0],
            "has florust's own physics, and so only its own tables",
        ));
    }
    let medium = &mut setup.medium;
    medium.noise_table = options.noise_table.clone().or(medium.noise_table.take());
    medium.sensitivity_table =
        options.sensitivity_table.clone().map(Arc::new).or(medium.sensitivity_table.take());
    Ok(setup)
}

pub(super) fn set_up(
    run: &Stored,
    release: Release,
    inputs: &InputSearch,
) -> Result<Setup, InputError> {
    if run.header.attribute(DEPLOYMENT_ATTRIBUTE).is_some() {
        let cause = "was played on a deployment in memory, so the run cannot be played again; \
                     save the sites as a table, and name it in `florust-sites`";
        return Err(InputError::in_file(&run.files[0], cause));
    }
    let mut header = run.header.clone();
    // In these modes of the plugin FLoRa decided, with its own tables.
    if header.config.iter().any(|(key, mode)| key == "florust-mode" && mode != "replace")
        && header.attribute(WRITER_ATTRIBUTE).is_none()
        && !header.config.iter().any(|(key, value)| physics::Line::is_of_physics(key, value))
    {
        header.config.retain(|(key, _)| !key.starts_with("florust-"));
    }
    let configuration = Configuration::recorded(&header, &run.files[0])?;
    let mut network = configuration
        .option("network")
        .cloned()
        .ok_or_else(|| InputError::in_file(&run.files[0], "names no network"))?;
    let types = inputs.types(&network.value, release)?;
    network.value = types.network_called(&network.value).unwrap_or(&network.value).to_owned();
    let finder = |path: &_| inputs.find(path);
    let mut setup = Setup::new(configuration, &network, types, Some(&finder), Default::default())?;
    setup.has_own_policy = run.header.attribute(POLICY_ATTRIBUTE).is_some();
    Ok(setup)
}
