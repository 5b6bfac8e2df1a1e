//! `florust check`
//!
//! # JSON
//!
//! | field | meaning |
//! |---|---|
//! | `status` | `usable`, or `unusable` with only `warnings` and an `error`: `path`, `line`, `cause` |
//! | `config`, `run`, `network`, `nodes`, `gateways` | the run that is shown |
//! | `runs`, `runs_checked` | how many were chosen, and how many of them were looked at |
//! | `flora`, `flora_is_assumed` | the release, and whether nothing named it |
//! | `has_independent_draws`, `reach_m` | whether that run's draws are independent, and then how far its frames reach |
//! | `departures` | the options of physics by which that run departs from FLoRa |
//! | `project` | null without FLoRa's sources; or their `folder`, `flora`, `namespace`, `edited_files` and `modules`. A module has `name`, `state` (`unedited`, `edited`, `missing` or `added`), `files` and `florust_can` (`take over`, `shadow` or `leave`) |
//! | `settings` | `module`, `name`, `value`, `formula`, `path`, `line`. A stock value has no path. A value that is drawn at each use, or that florust's table lacks, is null |
//! | `warnings` | `kind`, `message`, `path`, `line` |

mod project;

use std::io::{self, Write};

use crate::formats::Location;
use crate::formats::text::counted;
use crate::model::Release;
use crate::physics::Chosen;
use crate::scenario::{Check, CheckOptions, Finding, Rejection, Row, check, with_signs_of_age};
use annotate_snippets::Level;
use serde_json::{Value, json};

use super::Status;
use super::diagnostics::Diagnostics;
use super::study::{StudyArguments, other_configs};
use project::Listing;

/// More rows than this for one parameter of one vector become a single line.
const MAX_ROWS_PER_NAME: usize = 8;
/// A longer value pushes its line's place to the right, not every line's.
const MAX_COLUMN: usize = 64;

/// Show what a scenario really sets, and what in it is wrong or has no effect
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  florust check traces/scenarios/ladder.ini -c Adr --flora 1.2.0"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    study: StudyArguments,
    /// The release that will run it: 1.1.0, 1.2.0, 1.3.0, 1.3.1 or 1.3.2 [default: the study's, or 1.3.1]
    #[arg(long, value_name = "VERSION")]
    flora: Option<Release>,
    /// Take a fork's copies of FLoRa's modules for the stock ones, whatever it changed
    #[arg(long)]
    as_stock: bool,
    /// List every parameter of every module
    #[arg(long)]
    all: bool,
    /// Print the same facts as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    let mut options = CheckOptions::default();
    (options.config, options.runs) = (arguments.study.config.clone(), arguments.study.runs.clone());
    (options.release, options.list_all) = (arguments.flora, arguments.all);
    (options.ned_folders, options.as_stock) = (arguments.study.ned_folders(), arguments.as_stock);
    let study = arguments.study.read().map_err(Rejection::from);
    let (found, study) = match study.and_then(|study| Ok((check(&study, &options)?, study))) {
        Ok(both) => both,
        Err(mut rejection) => {
            rejection.error = with_signs_of_age(rejection.error, &arguments.study.files());
            return refuse(&rejection, arguments.json, out);
        }
    };
    if arguments.json {
        writeln!(out, "{:#}", to_json(&found))?;
    } else {
        write_heading(&found, out)?;
        Listing::of(found.project.as_ref()).map_or(Ok(()), |listing| listing.write(out))?;
        write_rows(&found.rows, out)?;
        out.flush()?;
    }
    show_findings(&found.findings);
    if !arguments.json {
        let others = other_configs(&study, &found.config);
        if options.config.is_none() && !others.is_empty() {
            writeln!(out, "not checked, for -c to choose: {}", printable(&others.join(", ")))?;
        }
        write_totals(&found, out)?;
    }
    Ok(Status::Agrees)
}

fn show_findings(findings: &[Finding]) {
    let mut diagnostics = Diagnostics::default();
    for Finding { warning, .. } in findings {
        diagnostics.show(Level::WARNING, &warning.location, &warning.message);
    }
}

fn refuse(rejection: &Rejection, json: bool, out: &mut impl Write) -> io::Result<Status> {
    let Rejection { error, findings, project } = rejection;
    let listing = Listing::of(project.as_deref());
    if let Some(listing) = listing.as_ref().filter(|_| !json) {
        listing.write(out)?;
        out.flush()?;
    }
    show_findings(findings);
    Diagnostics::default().show(Level::ERROR, &error.location(), &error.cause);
    if json {
        let error = placed(Some(&error.location()), json!({ "cause": error.cause }));
        let warnings = findings_to_json(findings);
        let document = json!({ "status": "unusable", "error": error, "warnings": warnings });
        writeln!(out, "{:#}", with_project(document, listing))?;
    }
    Ok(Status::Unusable)
}

fn write_heading(found: &Check, out: &mut impl Write) -> io::Result<()> {
    let Check { config, run, network, release, .. } = found;
    let (nodes, gateways) =
        (counted(found.nodes as u64, "node"), counted(found.gateways as u64, "gateway"));
    writeln!(
        out,
        "{}",
        printable(&format!("{config}, run {} ({run}): {network}, {nodes}, {gateways}", run.number))
    )?;
    let remark = match (found.release_is_assumed, found.has_adr) {
        (false, _) => "",
        (true, false) => ", unless --flora names another",
        (true, true) => ", unless --flora names another; earlier ones compute ADR differently",
    };
    writeln!(out, "on FLoRa {release}{remark}")?;
    if let Some(reach_m) = found.reach_m {
        writeln!(out, "the draws are independent, so not seed for seed; frames reach {reach_m} m")?;
    }
    if !found.departures.is_empty() {
        writeln!(out, "{}{}", printable(&Chosen::announcement(&found.departures)), found.caveat)?;
    }
    Ok(())
}

fn write_totals(found: &Check, out: &mut impl Write) -> io::Result<()> {
    let warnings = counted(found.findings.len() as u64, "warning");
    if found.runs_checked == found.runs {
        return writeln!(out, "{warnings} in {}", counted(found.runs as u64, "run"));
    }
    writeln!(
        out,
        "{warnings} in the first {} of {} runs; -r chooses others",
        found.runs_checked, found.runs
    )
}

/// A module's path without its first index: `loRaNodes[].app[0]`, and that index.
fn split_index(module: &str) -> (String, &str) {
    match module.split_once('[').and_then(|(head, rest)| Some((head, rest.split_once(']')?))) {
        Some((head, (index, tail))) => (format!("{head}[*]{tail}"), index),
        None => (module.to_owned(), ""),
    }
}

fn write_rows(rows: &[Row], out: &mut impl Write) -> io::Result<()> {
    let mut blocks = Vec::new();
    for of_module in rows.chunk_by(|a, b| split_index(&a.module).0 == split_index(&b.module).0) {
        let first = &of_module[0].module;
        let is_uniform = of_module.iter().all(|row| row.module == *first);
        let mut lines = Vec::new();
        for of_name in of_module.chunk_by(|a, b| a.name == b.name) {
            let is_whole = |row| is_uniform || of_name.len() == 1 && is_of_all_elements(row);
            match of_name {
                [first, .., last] if of_name.len() > MAX_ROWS_PER_NAME => lines.push((
                    format!("{} = {} values, see --all", first.name, of_name.len()),
                    format!("{} to {}", place(first), place(last)),
                )),
                _ => lines
                    .extend(of_name.iter().map(|row| (statement(row, is_whole(row)), place(row)))),
            }
        }
        let heading = if is_uniform { first.clone() } else { split_index(first).0 };
        blocks.push((if heading.is_empty() { "options".to_owned() } else { heading }, lines));
    }
    let widths =
        blocks.iter().flat_map(|(_, lines)| lines).map(|(statement, _)| statement.chars().count());
    let width = widths.filter(|width| *width <= MAX_COLUMN).max().unwrap_or(0);
    for (heading, lines) in blocks {
        writeln!(out, "\n{}", printable(&heading))?;
        for (statement, place) in lines {
            writeln!(out, "  {:width$}  {}", printable(&statement), printable(&place))?;
        }
    }
    writeln!(out)
}

fn is_of_all_elements(row: &Row) -> bool {
    let index = split_index(&row.module).1;
    index.starts_with("0..") && !index.contains(',')
}

fn statement(row: &Row, is_whole: bool) -> String {
    let value = match (&row.formula, &row.value) {
        (Some(formula), Some(value)) => format!("{formula}, here {value}"),
        (Some(only), None) | (None, Some(only)) => only.clone(),
        (None, None) => "?".to_owned(),
    };
    let elements =
        if is_whole { String::new() } else { format!("[{}] ", split_index(&row.module).1) };
    format!("{elements}{} = {value}", row.name)
}

fn place(row: &Row) -> String {
    row.location.as_ref().map_or("stock".to_owned(), Location::to_string)
}

fn placed(location: Option<&Location>, mut object: Value) -> Value {
    object["path"] = json!(location.map(|place| place.path.to_string_lossy()));
    object["line"] = json!(location.and_then(|place| place.line));
    object
}

fn findings_to_json(findings: &[Finding]) -> Value {
    let to_json = |Finding { kind, warning, .. }: &Finding| {
        placed(Some(&warning.location), json!({ "kind": kind, "message": warning.message }))
    };
    findings.iter().map(to_json).collect()
}

fn to_json(found: &Check) -> Value {
    let rows = found.rows.iter().map(|Row { module, name, value, formula, location, .. }| {
        placed(
            location.as_ref(),
            json!({ "module": module, "name": name, "value": value, "formula": formula }),
        )
    });
    let document = json!({
        "status": "usable",
        "config": found.config,
        "run": found.run.number,
        "runs": found.runs,
        "runs_checked": found.runs_checked,
        "flora": found.release.to_string(),
        "flora_is_assumed": found.release_is_assumed,
        "network": found.network,
        "nodes": found.nodes,
        "gateways": found.gateways,
        "departures": found.departures,
        "has_independent_draws": found.reach_m.is_some(),
        "reach_m": found.reach_m,
        "settings": Value::from_iter(rows),
        "warnings": findings_to_json(&found.findings),
    });
    with_project(document, Listing::of(found.project.as_ref()))
}

fn with_project(mut document: Value, listing: Option<Listing<'_>>) -> Value {
    if let Some(listing) = listing {
        document["project"] = listing.to_json();
    }
    document
}

/// Keeps a file's text from steering the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
