//! `florust report`
//!
//! # The page
//!
//! | for | the page has |
//! |---|---|
//! | each iteration variable | delivery ratio, energy per delivered frame and SF shares against it. Up to eight combinations of the other variables get a curve each. More are averaged, over the runs that have a like one at every value, but never over a variable whose values are names, such as ADR's rules. A closed form covers the same runs as its curve |
//! | each combination of variables | a row of the table, which is also the CSV |
//! | each run, of up to four | its nodes on a map, its losses by cause, its downlinks, and ADR's progress from the nodes' `SF Vector` and `TP Vector`. Under LoRaWAN also its transmissions, acknowledgements, joins, messages and the causes of its lost downlinks |
//! | each difference | what `verify` or `compare` says, and a timeline |
//!
//! # Repetitions
//!
//! Runs with one configuration and the same variables are repetitions, and a warning says so if
//! their settings differ or their seeds do not. Runs of several studies are kept apart by a further
//! variable: `(ini)` or `(flora)` for other ini files or releases, and `(folder)`, `(file)` or
//! `(run)` where two claim the same repetition. A copy of a run counts once. A variable without a
//! name is `$0`, `$1` and so on. In CSV, a text that a spreadsheet would take for a formula gets a
//! `'` before it.
//!
//! Only florust's files have each loss's cause. For FLoRa's, the page has the gateways' counters of
//! weak and collided frames.
//!
//! # Differences
//!
//! The timeline shows the frame in question at its radio, and the frames that overlap it, each with
//! its power and its threshold. If the divergence is about no reception, it is the nearest frame of
//! that node or gateway, or failing that of any. For result files the engine plays the run again to
//! that moment. A `.sca` alone has no time, and so no timeline. The first twelve differences are
//! shown in full, and the rest in a line each.
//!
//! # Limits
//!
//! Runs have the limits of `verify`. Memory grows with the number of runs and of nodes, not of
//! samples. Charts cover up to 40 variables, with up to 24 curves each; the table has all.
//!
//! # JSON
//!
//! The fields are `rows`, `warnings`, any `departures` from FLoRa, and for a check `status` and
//! `differences`. With `--runs` there are also `columns`, and the table of the sweep as `points`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::compare::Leniency;
use super::outputs::{Format, Made, Outputs, inert_json};
use super::verify::{ModelArguments, without_indices};
use super::{Inert, Refusal, Status, parallel, warn};
use crate::formats::InputError;
use crate::report::edits;
use crate::report::figures::{Depth, Figures};
use crate::report::findings::Finding;
use crate::report::page::{Detail, page};
use crate::report::picture::Picture;
use crate::report::sweep::Sweep;
use crate::results::stored::totals_beside;
use crate::verify::compare::{nothing_in_common, pair_files};
use crate::verify::{Found, Options, Traces, group_by_run, verify_runs, verify_trace};

/// Turn result files, or a failed verify or compare, into one HTML page
#[derive(clap::Args)]
#[command(
    after_help = "Writes .html, .csv and .json files, and an .svg of all charts. Traces are always verified.\n\n\
    Examples:\n  florust report results/ -o report.html -o table.csv\n  \
    florust report results/ --runs -o runs.csv --charts charts/\n  \
    florust report --verify results/ -o verified.html\n  \
    florust report --compare before/ after/ -o changes.html"
)]
pub(super) struct Arguments {
    /// .sca or .vec files or traces, plain or gzipped, or folders to search for them
    #[arg(required = true, value_name = "RESULTS")]
    paths: Vec<PathBuf>,
    /// Verify the result files too, and show where each first diverges
    #[arg(long, conflicts_with = "compare")]
    verify: bool,
    /// Compare two files or folders, and show where they first differ
    #[arg(long)]
    compare: bool,
    /// Give the CSV and the JSON one row for each run, not for each point of a sweep
    #[arg(long)]
    runs: bool,
    /// Write each chart as an SVG file of its own into this folder
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(
        flatten,
        next_help_heading = "As for verify; also for the closed form and the gateways' places"
    )]
    model: ModelArguments,
    #[command(flatten, next_help_heading = "With --compare")]
    leniency: Leniency,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> Result<Status, Refusal> {
    let wanted =
        arguments.outputs.among(&[Format::Html, Format::Csv, Format::Json, Format::Svg])?;
    let has_pictures = wanted.has(Format::Svg) || arguments.charts.is_some();
    if wanted.is_only_text() && !has_pictures {
        return Err("name a file for the report, as in -o report.html".into());
    } else if !arguments.compare && arguments.leniency.is_given() {
        return Err("a tolerance and --common have no effect without --compare".into());
    }
    let options = arguments.model.options()?;
    let mut folders = options.scenario_folders.iter().chain(&options.ned_folders);
    if let Some(wrong) = folders.find(|own| !own.is_dir()) {
        return Err(InputError::in_file(wrong, "is no folder").into());
    }
    let found = find(&arguments.paths, !arguments.compare)?;
    let groups = group_by_run(&found.result_files);
    let findings = match arguments.compare {
        true => arguments.comparisons()?,
        false => arguments.verifications(&found.traces, &groups, &options)?,
    };
    let in_detail = (has_pictures || wanted.has(Format::Html)) && groups.len() <= Detail::MAX_RUNS;
    let sweep =
        sweep(&groups, &options, if in_detail { Depth::Detail } else { Depth::ClosedForm })?;
    if sweep.is_empty() && findings.is_empty() {
        let cause = "holds no .sca with FLoRa's totals, such as LoRa_NS_DER or finalSF";
        return Err(InputError::in_file(&arguments.paths[0], cause).into());
    }
    let unchecked = findings.iter().filter(|own| own.is_no_check()).map(Finding::line);
    let warnings = Vec::from_iter(sweep.warnings.iter().cloned().chain(unchecked));
    warnings.iter().map(Inert).for_each(warn);

    let pictures = if has_pictures { sweep.pictures() } else { Vec::new() };
    if has_pictures && pictures.is_empty() {
        return Err(
            "these runs have no chart; that takes an iteration variable, or up to four runs".into(),
        );
    }
    let table = if arguments.runs { sweep.table_of_runs() } else { sweep.table() };
    let differing = Vec::from_iter(findings.iter().filter(|own| own.differs).map(Finding::line));
    let status = if differing.is_empty() { Status::Agrees } else { Status::Differs };
    differing.iter().filter(|_| wanted.prints(Format::Csv)).for_each(warn);
    let charts = arguments.charts.iter().flat_map(|folder| chart_files(folder, &pictures));
    wanted.deliver_with(out, charts.collect(), |format| {
        Ok(match format {
            Format::Html => page(&sweep, &findings, &options).into(),
            Format::Svg => Picture::sheet(&pictures).to_svg(),
            Format::Csv => table.to_csv(),
            Format::Json => {
                let mut document = json!({
                    "rows": table.to_json(),
                    "status": (!findings.is_empty()).then_some(status),
                    "differences": differing,
                    "departures": sweep.departures(),
                    "warnings": warnings,
                });
                if arguments.runs {
                    document["columns"] = table.columns.iter().map(|own| own.key.clone()).collect();
                    document["points"] = json!(sweep.table().to_json());
                }
                inert_json(&document)
            }
            _ => {
                let lines = differing.iter().map(|line| format!("{line}\n"));
                format!("{}{}\n", String::from_iter(lines), sweep.overview(&findings)).into()
            }
        })
    })?;
    Ok(status)
}

/// Each is named by its number, its heading and its title, in plain letters.
fn chart_files(folder: &Path, pictures: &[(String, Picture)]) -> Vec<Made> {
    let files = pictures.iter().zip(1..).map(|((heading, picture), number): (_, u32)| {
        let text = format!("{heading} {}", picture.title).to_lowercase();
        let words =
            text.split(|own: char| !own.is_ascii_alphanumeric()).filter(|own| !own.is_empty());
        let name = Vec::from_iter(words).join("-");
        (folder.join(format!("{number:02}-{name:.120}.svg")), Format::Svg, picture.to_svg())
    });
    files.collect()
}

/// The totals of the runs in some files or folders.
pub(super) fn totals_at(path: &Path) -> Result<Sweep, Refusal> {
    let groups = group_by_run(&find(&[path.to_owned()], true)?.result_files);
    // Nothing is played, so a fork's edits do not matter.
    sweep(&groups, &Options { as_stock: true, ..Options::default() }, Depth::Totals)
}

/// Each file once, however often it is named.
fn find(paths: &[PathBuf], with_partners: bool) -> Result<Found, InputError> {
    let (mut all, mut seen) = (Found::default(), HashSet::new());
    for path in without_indices(paths) {
        let found = Found::at(&path)?;
        if path.is_file()
            && found.traces.len() == 1
            && path.extension().is_some_and(|own| own == "ini")
        {
            return Err(InputError::in_file(
                &path,
                "is a scenario; `florust run` makes its results",
            ));
        }
        // A report needs the totals, so a `.vec` brings its `.sca` along.
        let partner = totals_beside(&path).filter(|_| with_partners);
        let mut is_new = |file: &PathBuf| seen.insert(file.canonicalize().unwrap_or(file.clone()));
        all.traces.extend(found.traces.into_iter().filter(&mut is_new));
        all.result_files.extend(partner.into_iter().chain(found.result_files).filter(&mut is_new));
    }
    Ok(all)
}

/// On all cores. The first error ends it.
fn each<T: Sync, U: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<U, InputError> + Sync,
) -> Result<Vec<U>, Refusal> {
    let mut all = Vec::new();
    let take =
        |_: &T, outcome: Result<_, _>| outcome.map(|own| all.push(own)).map_err(io::Error::other);
    parallel::in_order(items, None, work, take).map_err(|error| error.to_string())?;
    Ok(all)
}

fn sweep(groups: &[Vec<PathBuf>], options: &Options, depth: Depth) -> Result<Sweep, Refusal> {
    let read = each(groups, |files| Figures::read(files, options, depth))?;
    let (mut runs, mut warnings) = (Vec::new(), Vec::new());
    for (files, mut own) in groups.iter().zip(read) {
        let count = own.len();
        own.retain(Figures::has_results);
        if own.len() < count.max(1) {
            warnings.push(format!(
                "{} has a run without any of FLoRa's totals, which is left out",
                files[0].display()
            ));
        }
        runs.extend(own);
    }
    warnings.extend(edits::warnings(&runs, options)?);
    Ok(Sweep::new(runs, warnings))
}

impl Arguments {
    fn verifications(
        &self,
        traces: &[PathBuf],
        groups: &[Vec<PathBuf>],
        options: &Options,
    ) -> Result<Vec<Finding>, Refusal> {
        let (mut findings, mut stand_ins) = (Vec::new(), Traces::default());
        for (path, report) in traces.iter().zip(each(traces, |path| verify_trace(path, options))?) {
            findings.push(Finding::of_trace(path, &report));
            if self.model.lets_traces_stand_in() {
                stand_ins.add(path, &report);
            }
        }
        let of_runs = each(if self.verify { groups } else { &[] }, |files| {
            let runs = verify_runs(files, options).into_iter().map(|run| match run {
                Ok(report) => Ok(Finding::of_run(report)),
                Err(own) if own.is_covered_by(&stand_ins) => Ok(Finding::not_checked(&own)),
                Err(own) => Err(own.error),
            });
            runs.collect::<Result<Vec<_>, _>>()
        })?;
        findings.extend(of_runs.into_iter().flatten());
        Ok(findings)
    }

    fn comparisons(&self) -> Result<Vec<Finding>, Refusal> {
        let [a, b] = &self.paths[..] else {
            return Err(
                format!("--compare takes two files or folders, not {}", self.paths.len()).into()
            );
        };
        let (files, options) = (pair_files([a, b])?, self.leniency.options());
        let mut findings = each(&files.pairs, |[a, b]| Finding::of_pair([a, b], &options))?;
        if findings.iter().all(|own| own.is_empty) {
            return Err(nothing_in_common([a, b]).into());
        }
        let alone = files.only_in.iter().flatten();
        findings.extend(alone.map(|path| Finding::without_partner(path, !options.common_only)));
        Ok(findings)
    }
}
