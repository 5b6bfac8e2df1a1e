//! What became of all files, as lines and as JSON.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::formats::InputError;
use crate::formats::text::Inert;
use crate::verify::{Report, RunReport, Traces, Unchecked};
use serde_json::{Value, json};

use super::{Origin, word};
use crate::cli::diagnostics::error_to_json;
use crate::cli::{Status, complain, warn};

/// What became of one trace. One that diverges and is then cut has both.
pub(super) struct Checked {
    pub(super) path: PathBuf,
    pub(super) report: Option<Report>,
    pub(super) error: Option<InputError>,
}

#[derive(Default)]
pub(super) struct Tally {
    traces: Vec<Checked>,
    /// None if no trace may stand in for its run's results.
    stand_ins: Option<Traces>,
    runs: Vec<(Status, Value)>,
    skipped: Vec<PathBuf>,
}

fn paths_to_json(paths: &[PathBuf]) -> Value {
    paths.iter().map(|path| path.to_string_lossy()).collect()
}

impl Tally {
    pub(super) fn new(lets_traces_stand_in: bool) -> Self {
        Self { stand_ins: lets_traces_stand_in.then(Traces::default), ..Self::default() }
    }

    pub(super) fn add_trace(&mut self, trace: Checked) {
        if let Some((traces, report)) = self.stand_ins.as_mut().zip(trace.report.as_ref()) {
            traces.add(&trace.path, report);
        }
        self.traces.push(trace);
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
        self.runs.push((
            status,
            json!({ "paths": paths, "status": word(status), "report": report, "error": error }),
        ));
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
        self.traces.iter().map(Checked::status).chain(self.runs.iter().map(|(status, _)| *status))
    }

    pub(super) fn status(&self) -> Status {
        self.statuses().max().unwrap_or(Status::Unusable)
    }

    pub(super) fn into_json(self) -> Value {
        json!({
            "status": word(self.status()),
            "files": Value::from_iter(self.traces.iter().map(Checked::to_json)),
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
        let [agree, differ, unusable] = [Status::Agrees, Status::Differs, Status::Unusable]
            .map(|status| self.statuses().filter(|own| *own == status).count());
        match agree + differ + unusable {
            ..2 => Ok(()),
            all => writeln!(
                out,
                "{all} {noun}: {agree} agree, {differ} differ, {unusable} cannot be used"
            ),
        }
    }
}

impl Checked {
    pub(super) fn unusable(error: InputError) -> Self {
        Self { path: error.path.clone(), report: None, error: Some(error) }
    }

    fn status(&self) -> Status {
        match (&self.report, &self.error) {
            (Some(report), None) if report.agrees() => Status::Agrees,
            (Some(_), None) => Status::Differs,
            _ => Status::Unusable,
        }
    }

    fn to_json(&self) -> Value {
        let error = self.error.as_ref();
        json!({
            "path": self.path.to_string_lossy(),
            "status": word(self.status()),
            "report": self.report,
            "error": error.map(|error| json!({ "line": error.line, "cause": error.cause })),
        })
    }
}
