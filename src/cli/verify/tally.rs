//! What became of all files, as lines and as JSON.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::formats::InputError;
use crate::verify::compare::Inert;
use crate::verify::{Report, RunReport};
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
    pub(super) traces: Vec<Checked>,
    runs: Vec<(Status, Value)>,
    skipped: Vec<PathBuf>,
}

fn paths_to_json(paths: &[PathBuf]) -> Value {
    paths.iter().map(|path| path.to_string_lossy()).collect()
}

impl Tally {
    /// Returns what to print.
    pub(super) fn add_run(
        &mut self,
        files: &[PathBuf],
        origin: Origin,
        run: Result<RunReport, InputError>,
    ) -> Option<String> {
        let status = match &run {
            Ok(report) if report.agrees() => Status::Agrees,
            Ok(_) => Status::Differs,
            Err(error) if origin == Origin::BesideTraces => {
                warn(format_args!("not checked: {}", Inert(error)));
                self.skipped.extend_from_slice(files);
                return None;
            }
            Err(error) => {
                complain(Inert(error));
                Status::Unusable
            }
        };
        let (report, error) = (run.as_ref().ok(), run.as_ref().err().map(error_to_json));
        let files = report.map_or(files, |report| &report.files);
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
