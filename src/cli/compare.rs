//! `florust compare`
//!
//! # JSON
//!
//! Every list of two holds what concerns A and then B.
//!
//! | field | meaning |
//! |---|---|
//! | `status` | `agrees`, `differs` or `unusable` |
//! | `error` | `null`, or the `path`, `line` and `cause` of a fault that concerns no one pair |
//! | `only_in` | the files without a partner |
//! | `files[]` | a pair: `paths`, `status` (also `empty`, if nothing in it could be compared), `error` and `comparison` |
//! | `comparison` | `null`, or `runs`, the names of the runs `only_in` one file, and `warnings` |
//! | `runs[]` | `names`, `unit` (`result` or `decision`), `compared`, `differing`, `agreeing_samples`, `mismatches`, `only_in`, `parameters` and `notes` |
//! | `mismatches[]` | `result`, `time_s` (text, to keep every tick), `event`, `differences` and `context`; earliest first |
//! | `result`, a run's `only_in[][]` | `module`, `name` and `occurrence` |
//! | `differences[]`, `parameters[]` | `name` and two `values`, as text, or `null` where a side has none |
//!
//! Later releases may add fields. `notes`, `context` and `warnings` are for people, and their
//! wording may change. From Rust, call `florust::verify::compare::compare_files`.
//!
//! With `--statistical`, the JSON has `status`, `rows`, `only_in` and `warnings`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::formats::text::Inert;
use crate::formats::{InputError, Progress};
use crate::report::significance::Significance;
use crate::verify::compare::{
    Comparison, FilePairs, Options, compare_something, nothing_in_common, pair_files,
};
use serde_json::json;

use super::diagnostics::{error_to_json, paths_to_json};
use super::outputs::inert_json;
use super::report::totals_at;
use super::{Refusal, Status, complain, progress_bar, warn};

/// Compare two result files, two traces, or two folders of them
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  florust compare before/ after/ --tolerance 1e-12\n  \
    florust compare --statistical before/ after/")]
pub(super) struct Arguments {
    /// A .sca, a .vec or a trace, plain or gzipped, or a folder to search for them
    a: PathBuf,
    /// The same for the other side
    b: PathBuf,
    #[command(flatten)]
    leniency: Leniency,
    /// Ask whether delivery or energy differs by more than the seeds explain, and by how much
    #[arg(long, conflicts_with_all = ["tolerance", "absolute_tolerance"])]
    statistical: bool,
    /// Print the same facts as JSON, with every list in full
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub(super) struct Leniency {
    /// Let numbers differ by this share of the larger one; times must still be equal
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: f64,
    /// Let numbers differ by this amount, however small they are
    #[arg(long, value_name = "AMOUNT", default_value = "0", value_parser = tolerance, allow_negative_numbers = true)]
    absolute_tolerance: f64,
    /// List what only one side has, but do not count it as a difference
    #[arg(long)]
    common: bool,
}

impl Leniency {
    pub(super) fn is_given(&self) -> bool {
        self.tolerance > 0.0 || self.absolute_tolerance > 0.0 || self.common
    }

    pub(super) fn options(&self) -> Options {
        Options {
            relative_tolerance: self.tolerance,
            absolute_tolerance: self.absolute_tolerance,
            common_only: self.common,
            ..Options::default()
        }
    }
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
    number.ok_or("expected a number of at least 0, such as 1e-12")
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> Result<Status, Refusal> {
    if arguments.statistical { statistically(arguments, out) } else { Ok(exactly(arguments, out)?) }
}

fn statistically(arguments: &Arguments, out: &mut impl Write) -> Result<Status, Refusal> {
    let sides = [totals_at(&arguments.a)?, totals_at(&arguments.b)?];
    let warnings = Vec::from_iter(sides.iter().flat_map(|side| &side.warnings));
    warnings.iter().map(Inert).for_each(warn);
    let found = Significance::of(sides.each_ref())?;
    let ([changed, all], only_in) = (found.changed(), &found.only_in);
    let is_lopsided = !arguments.leniency.common && only_in.iter().any(|own| !own.is_empty());
    let status = if changed > 0 || is_lopsided { Status::Differs } else { Status::Agrees };
    if arguments.json {
        let rows = found.table().to_json();
        out.write_all(&inert_json(
            &json!({ "status": status, "rows": rows, "only_in": only_in, "warnings": warnings }),
        ))?;
        return Ok(status);
    }
    write!(out, "{}", found.table())?;
    for (side, points) in ["A", "B"].into_iter().zip(only_in) {
        points.iter().try_for_each(|point| writeln!(out, "only in {side}: {}", Inert(point)))?;
    }
    writeln!(
        out,
        "{changed} of {all} figures changed; ± is a 95 % interval, and p allows for the number of tests"
    )?;
    Ok(status)
}

fn exactly(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    let (files, mut error) = match pair_files([&arguments.a, &arguments.b]) {
        Ok(files) => (files, None),
        Err(error) => (FilePairs::default(), Some(error)),
    };
    let (mut statuses, mut documents, mut compared) = (Vec::new(), Vec::new(), 0);
    let sizes = files.pairs.iter().flatten().filter_map(|path| Some(path.metadata().ok()?.len()));
    let template = "{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left";
    let bar = progress_bar(sizes.sum(), template);
    let (shown, options) = (bar.clone(), &mut arguments.leniency.options());
    options.progress = Progress::new(move |bytes| shown.inc(bytes));

    for pair in &files.pairs {
        let paths = pair.each_ref().map(PathBuf::as_path);
        let outcome = compare_something(paths, options);
        let status =
            outcome.as_ref().map_or(Some(Status::Unusable), |found| arguments.judge(found));
        compared += outcome.as_ref().map_or(0, Comparison::compared);
        statuses.extend(status);
        bar.suspend(|| arguments.show(paths, &outcome, out))?;
        if arguments.json {
            documents.push(json!({
                "paths": paths.map(Path::to_string_lossy),
                "status": status.map_or(json!("empty"), |status| json!(status)),
                "comparison": outcome.as_ref().ok(),
                "error": outcome.as_ref().err().map(error_to_json),
            }));
        }
    }
    bar.finish_and_clear();

    if compared == 0 && error.is_none() && !statuses.contains(&Status::Unusable) {
        error = Some(nothing_in_common([&arguments.a, &arguments.b]));
    }
    let is_lopsided = !options.common_only && files.only_in.iter().any(|files| !files.is_empty());
    let status = match error {
        Some(_) => Status::Unusable,
        None if is_lopsided => Status::Differs,
        None => Status::Agrees,
    };
    let status = statuses.iter().copied().fold(status, Status::max);
    if arguments.json {
        let document = json!({
            "status": status,
            "files": documents,
            "only_in": files.only_in.each_ref().map(|paths| paths_to_json(paths)),
            "error": error.as_ref().map(error_to_json),
        });
        out.write_all(&inert_json(&document))?;
    } else if arguments.a.is_dir() && files != FilePairs::default() {
        let empty = match files.pairs.len() - statuses.len() {
            0 => String::new(),
            count => format!(", {count} without any result"),
        };
        writeln!(out, "pairs of files: {}{empty}{files}", Status::counts(&statuses))?;
    }
    error.iter().map(Inert).for_each(complain);
    Ok(status)
}

impl Arguments {
    /// Nothing for two files without a result to compare, which neither agree nor differ.
    fn judge(&self, comparison: &Comparison) -> Option<Status> {
        if comparison.differs(self.leniency.common) {
            Some(Status::Differs)
        } else {
            (comparison.compared() > 0).then_some(Status::Agrees)
        }
    }

    fn show(
        &self,
        paths: [&Path; 2],
        outcome: &Result<Comparison, InputError>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let Ok(comparison) = outcome.as_ref().map_err(|error| complain(Inert(error))) else {
            return Ok(());
        };
        comparison.warnings.iter().map(Inert).for_each(warn);
        let [a, b] = paths.map(|path| Inert(path.display()));
        match (self.json, self.a.is_dir()) {
            (true, _) => Ok(()),
            (false, true) => writeln!(out, "{a} and {b}: {comparison}"),
            (false, false) => writeln!(out, "{comparison}"),
        }
    }
}
