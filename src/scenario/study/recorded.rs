//! A run's configuration as the header of its result files holds it.

use std::path::Path;

use super::variables::PREDEFINED;
use super::{Configuration, Entry, EntryKind, Key, Run, options};
use crate::formats::ini::Assignment;
use crate::formats::ini::variables::is_one_string;
use crate::formats::{InputError, Location, result_file};

/// What `config-recording = essentials` keeps.
const ESSENTIAL_OPTIONS: [&str; 3] = ["network", "repeat", "sim-time-limit"];

impl Configuration {
    /// The configuration that wrote the file at `path`.
    pub(crate) fn recorded(header: &result_file::Run, path: &Path) -> Result<Self, InputError> {
        let (location, section) = (Location::whole(path), std::sync::Arc::<str>::from("recorded"));
        let entries = header.config.iter().cloned().map(|(key, value)| {
            let (location, section) = (location.clone(), section.clone());
            Entry::from_line(&Assignment { key, value, location, section }, None)
        });
        let variables = header.attributes.iter().chain(&header.itervars).cloned();
        Self::new(entries.collect(), variables.collect(), &Default::default())
    }

    /// The header that OMNeT++ gives the result files of `run`, whose configuration this is.
    pub(crate) fn header(&self, run: &Run) -> Result<result_file::Run, InputError> {
        let variable = |name: &str| self.variable(name).unwrap_or_default().to_owned();
        let mut header = result_file::Run::new(variable("runid"));
        let attributes = PREDEFINED.into_iter().filter(|name| *name != "runid");
        header.attributes = attributes.map(|name| (name.to_owned(), variable(name))).collect();
        let is_named = |name: &str| !name.starts_with(|first: char| first.is_ascii_digit());
        let itervars = run.iteration_variables();
        let itervars = itervars.filter(|(name, _)| is_named(name) && !PREDEFINED.contains(name));
        header.itervars = itervars.map(|(name, value)| (name.to_owned(), value)).collect();
        header.itervars.sort_unstable();

        let choice = self.option("config-recording").map_or("all", |entry| &entry.value);
        let keeps =
            |word| choice.split_whitespace().any(|chosen| chosen == word || chosen == "all");
        let [params, config, global, essentials] =
            ["params", "config", "globalconfig", "essentials"].map(keeps);
        for entry in self.entries() {
            let name = || Key::of(&entry.key).name().unwrap_or(&entry.key);
            let is_kept = match entry.kind {
                EntryKind::Parameter => params,
                EntryKind::PerObject => config,
                EntryKind::Option => {
                    config || global || essentials && ESSENTIAL_OPTIONS.contains(&name())
                }
            };
            let value = match is_one_string(&entry.value) && options::is_text(name()) {
                true => entry.as_text()?,
                false => entry.value.clone(),
            };
            header.config.extend(is_kept.then(|| (entry.key.clone(), value)));
        }
        Ok(header)
    }
}
