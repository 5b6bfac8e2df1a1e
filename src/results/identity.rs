//! What tells one stored run from another.

use std::collections::BTreeSet;

use crate::formats::result_file::Run;

/// The options whose values are places on a machine.
pub(crate) const PLACES: [&str; 10] = [
    "cmdenv-output-file",
    "eventlog-file",
    "florust-trace-file",
    "image-path",
    "load-libs",
    "ned-path",
    "output-scalar-file",
    "output-vector-file",
    "result-dir",
    "snapshot-file",
];

/// A run's place in its study, which outlasts a renumbering of the runs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct RunKey([Option<String>; 2], BTreeSet<String>);

impl RunKey {
    pub(crate) fn of(run: &Run) -> Self {
        let names = ["configname", "repetition"].map(|name| run.attribute(name).map(str::to_owned));
        // `$n=20, $p=1`, in the order of the ini file's lines.
        let variables = run.attribute("iterationvars").unwrap_or_default().trim_start_matches('$');
        Self(names, variables.split(", $").map(str::to_owned).collect())
    }
}

pub(crate) fn name(run: &Run) -> String {
    match (run.attribute("configname"), run.attribute("runnumber")) {
        (Some(config), Some(number)) => format!("{config} #{number}"),
        _ => run.id.clone(),
    }
}
