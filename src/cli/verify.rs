//! `florust verify`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use florust::formats::{InputError, SourceTable, TableKind};
use florust::model::Release;
use florust::verify::{Options, Report, find_traces, verify_trace};
use serde_json::{Value, json};

use super::{Status, complain, warn};

/// Check FLoRa's traces, decision by decision, against the Rust model
#[derive(clap::Args)]
#[command(after_help = "Example:\n  florust verify traces/")]
pub(super) struct Arguments {
    /// Traces, plain or gzipped, or folders to search for them
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Go on after the first divergence, and group all of them by kind
    #[arg(long, visible_alias = "keep-going")]
    all: bool,
    /// Behave like this FLoRa release, not the one that the trace names: 1.2.0, 1.3.0 or 1.3.1
    #[arg(long, value_name = "VERSION")]
    flora: Option<Release>,
    /// Take the background noise from this C++ source, such as a fork's LoRaAnalogModel.cc
    #[arg(long, value_name = "FILE.cc")]
    noise_table: Option<PathBuf>,
    /// Take the sensitivity from this C++ source, such as a fork's LoRaReceiver.cc
    #[arg(long, value_name = "FILE.cc")]
    sensitivity_table: Option<PathBuf>,
    /// Print the same facts as JSON
    #[arg(long)]
    json: bool,
}

/// What became of one file. A trace that diverges and is then cut has both.
struct Checked {
    path: PathBuf,
    report: Option<Report>,
    error: Option<InputError>,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    let mut checked = Vec::new();
    let mut skipped = Vec::new();
    let mut take = |file: Checked| {
        if let Some(report) = file.report.as_ref().filter(|_| !arguments.json) {
            writeln!(out, "{}: {report}", file.path.display())?;
        }
        file.error.iter().for_each(complain);
        checked.push(file);
        io::Result::Ok(())
    };
    match arguments.options() {
        Err(error) => take(Checked::unusable(error))?,
        Ok(options) => {
            for path in &arguments.paths {
                match find_traces(path) {
                    Err(error) => take(Checked::unusable(error))?,
                    Ok(found) => {
                        found.traces.iter().try_for_each(|trace| take(check(trace, &options)))?;
                        skipped.extend(found.result_files);
                    }
                }
            }
        }
    }

    let status = checked.iter().map(Checked::status).max().unwrap_or(Status::Unusable);
    if arguments.json {
        let document = json!({
            "status": word(status),
            "files": Value::from_iter(checked.iter().map(Checked::to_json)),
            "not_checked": Value::from_iter(skipped.iter().map(|path| path.to_string_lossy())),
        });
        writeln!(out, "{document:#}")?;
    } else {
        write_totals(&checked, skipped.len(), out)?;
    }
    Ok(status)
}

impl Arguments {
    fn options(&self) -> Result<Options, InputError> {
        let table = |path: &Option<PathBuf>, kind| {
            let found = path.as_deref().map(|path| SourceTable::read(path, kind)).transpose()?;
            found.iter().flat_map(|found| &found.warnings).for_each(warn);
            Ok(found.map(|found| found.table))
        };
        let mut options = Options::default();
        options.release = self.flora;
        options.keep_going = self.all;
        options.noise_table = table(&self.noise_table, TableKind::Noise)?;
        options.sensitivity_table = table(&self.sensitivity_table, TableKind::Sensitivity)?;
        Ok(options)
    }
}

fn check(path: &Path, options: &Options) -> Checked {
    match verify_trace(path, options) {
        Ok(mut report) => {
            Checked { path: path.to_owned(), error: report.unread.take(), report: Some(report) }
        }
        Err(error) => Checked::unusable(error),
    }
}

impl Checked {
    fn unusable(error: InputError) -> Self {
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

pub(super) fn word(status: Status) -> &'static str {
    match status {
        Status::Agrees => "agrees",
        Status::Differs => "differs",
        Status::Unusable => "unusable",
    }
}

fn write_totals(checked: &[Checked], skipped: usize, out: &mut impl Write) -> io::Result<()> {
    if skipped > 0 {
        writeln!(out, "result files not checked, since they are not traces: {skipped}")?;
    }
    if checked.len() > 1 {
        let [agree, differ, unusable] = [Status::Agrees, Status::Differs, Status::Unusable]
            .map(|status| checked.iter().filter(|file| file.status() == status).count());
        let files = checked.len();
        writeln!(out, "{files} files: {agree} agree, {differ} differ, {unusable} cannot be used")?;
    }
    Ok(())
}
