//! The variables that `${name}` stands for in a run.

use std::collections::BTreeMap;

use super::iteration::REPETITION;
use crate::formats::spelling::did_you_mean;

/// Values by name, of iteration variables and predefined ones alike.
pub(crate) type Variables = BTreeMap<String, String>;

/// All but `runid` are a run's attributes in its result files.
#[rustfmt::skip]
pub(crate) const PREDEFINED: [&str; 17] = [
    "configname", "datetime", "datetimef", "experiment", "inifile", "iterationvars",
    "iterationvarsd", "iterationvarsf", "measurement", "network", "processid", REPETITION,
    "replication", "resultdir", "runid", "runnumber", "seedset",
];

pub(super) fn undefined(name: &str, known: &Variables) -> String {
    if PREDEFINED.contains(&name) {
        return format!("`${name}` is not yet known when this option is read");
    }
    format!("`${name}` is not defined{}", did_you_mean(name, known.keys().map(String::as_str)))
}
