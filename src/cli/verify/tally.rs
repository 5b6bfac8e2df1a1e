//! What became of all files, as lines and as JSON.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::formats::InputError;
use crate::formats::text::Inert;
use crate::verify::{Report, RunReport, Traces, Unchecked};
use serde_json::{Value, json};

use super::Origin;
use crate::cli::diagnostics::{error_to_json, paths_to_json};
use crate::cli::{Status, complain, warn};

#[derive(Default)]
pub(super) struct Tally {
    traces: Vec<(Status, Value)>,
    /// None if no trace may stand in for its run's results.
    stand_ins: Option<Traces>,
    runs: Vec<(Status, Value)>,
    skipped: Vec<PathBuf>,
}

impl Tally {
    pub(super) fn new(lets_traces_stand_in: bool) -> Self {
        Self { stand_ins: lets_traces_stand_in.then(Traces::default), ..Self::default() }
    }

    /// Returns what to print. A trace that diverges and is then cut has a report and an error.
    pub(super) fn add_trace(
        &mut self,
        path: &Path,
        trace: Result<&Report, &InputError>,
    ) -> Option<String> {
        let (status, error) = match trace {
            Err(error) | Ok(Report { unread: Some(error), .. }) => (Status::Unusable, Some(error)),
            Ok(report) if report.agrees() => (Status::Agrees, None),
            Ok(_) => (Status::Differs, None),
        };
        error.iter().for_each(complain);
        let document = json!({
            "path": path.to_string_lossy(),
            "status": status,
            "report": trace.ok(),
            "error": error.map(|error| json!({ "line": error.line, "cause": error.cause })),
        });
        self.traces.push((status, document));
        let report = trace.ok()?;
        if let Some(stand_ins) = &mut self.stand_ins {
            stand_ins.add(path, report);
        }
        Some(format!("{}: {report}", path.display()))
    }

    /// Returns what to print.
    pub(super) fn add_run(
        &mut self,
        origin: Origin,
        run: Result<RunReport, Unchecked>,
    ) -> Option<String> {
        let stand_ins = self.stand_ins.as_ref().filter(|_| origin == Origin::Folder);
        let (status, files) = match &run {
            Ok(report) if report.agrees() => (Status::Agrees, &report.files),
            Ok(report) => (Status::Differs, &report.files),
            Err(own) if stand_ins.is_some_and(|traces| own.is_covered_by(traces)) => {
                warn(format_args!("not checked: {}", Inert(&own.error)));
                self.skipped.extend_from_slice(&own.files);
                return None;
            }
            Err(own) => {
                complain(Inert(&own.error));
                (Status::Unusable, &own.files)
            }
        };
        let (report, error) =
            (run.as_ref().ok(), run.as_ref().err().map(|own| error_to_json(&own.error)));
        let paths = paths_to_json(files);
        let document =
            json!({ "paths": paths, "status": status, "report": report, "error": error });
        self.runs.push((status, document));
        let others = files[1..]
            .iter()
            .map(|path| format!(" and {}", Inert(path.file_name().unwrap_or_default().display())));
        let names = format!("{}{}", Inert(files[0].display()), String::from_iter(others));
        report.map(|report| match origin {
            Origin::Named => format!("{names}: {report:#}"),
            _ => format!("{names}: {report}"),
        })
    }

    fn statuses(&self) -> impl Iterator<Item = Status> {
        self.traces.iter().chain(&self.runs).map(|(status, _)| *status)
    }

    pub(super) fn status(&self) -> Status {
        self.statuses().max().unwrap_or(Status::Unusable)
    }

    pub(super) fn into_json(self) -> Value {
        json!({
            "status": self.status(),
            "files": Value::from_iter(self.traces.into_iter().map(|(_, trace)| trace)),
            "runs": Value::from_iter(self.runs.into_iter().map(|(_, run)| run)),
            "not_checked": paths_to_json(&self.skipped),
        })
    }

    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        if !self.skipped.is_empty() {
            writeln!(out, "result files not checked: {}", self.skipped.len())?;
        }
        let noun = match (self.traces.is_empty(), self.runs.is_empty()) {
            (_, true) => "files",
            (true, false) => "runs",
            (false, false) => "traces and runs",
        };
        match &Vec::from_iter(self.statuses())[..] {
            [] | [_] => Ok(()),
            all => writeln!(out, "{} {noun}: {}", all.len(), Status::counts(all)),
        }
    }
}
