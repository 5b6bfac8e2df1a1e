//! `florust run -q`

use std::io::{self, BufWriter, Write};

use crate::formats::InputError;
use crate::scenario::{Entry, Run, Study};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::Arguments;
use crate::cli::diagnostics::{error_to_json, warning_to_json};
use crate::cli::{Status, complain, warn};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "lower")]
pub(super) enum Query {
    /// Each run with its iteration variables
    Runs,
    /// The runs' numbers
    RunNumbers,
    /// How many runs there are
    NumRuns,
    /// Each run with the entries that have variables
    RunDetails,
    /// Each run with all its entries
    RunConfig,
    /// The sections in the order of look-up
    SectionInheritance,
}

#[derive(thiserror::Error, Debug)]
enum Failure {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

pub(super) fn run(arguments: &Arguments, query: Query, out: &mut impl Write) -> io::Result<Status> {
    let mut out = BufWriter::new(out);
    let status = match answer(arguments, query, &mut out) {
        Ok(()) => Status::Agrees,
        Err(Failure::Output(error)) => return Err(error),
        Err(Failure::Input(error)) => {
            complain(&error);
            if arguments.json {
                writeln!(out, "{:#}", json!({ "error": error_to_json(&error) }))?;
            }
            Status::Unusable
        }
    };
    out.flush().map(|()| status)
}

fn answer(arguments: &Arguments, query: Query, out: &mut impl Write) -> Result<(), Failure> {
    let study = arguments.study.read()?;
    study.warnings().iter().for_each(warn);
    let config = arguments.study.config.as_deref().unwrap_or("General");
    let filter = arguments.study.runs.as_deref().filter(|filter| !filter.trim().is_empty());
    if arguments.json {
        return write_json(&study, config, filter, query, out);
    }
    let verbose = !arguments.is_silent();
    if query == Query::SectionInheritance {
        for section in study.sections_of(config)? {
            writeln!(out, "{}{section}", if section == "General" { "" } else { "Config " })?;
        }
        return Ok(());
    }
    let runs = study.runs(config, filter)?;
    if verbose {
        let total = count_of_all(&study, config, filter, &runs)?;
        writeln!(out, "Config: {config}\nNumber of runs: {total}")?;
        if filter.is_some() {
            writeln!(out, "Number of runs selected: {}", runs.len())?;
        }
    }
    match query {
        Query::NumRuns if verbose => {}
        Query::NumRuns => writeln!(out, "{}", runs.len())?,
        Query::RunNumbers => {
            write!(out, "{}", if verbose { "\nRun numbers:" } else { "" })?;
            runs.iter().try_for_each(|run| write!(out, " {}", run.number))?;
            writeln!(out)?;
        }
        _ => {
            write!(out, "{}", if verbose { "\n" } else { "" })?;
            write_runs(&runs, query, out)?;
        }
    }
    Ok(())
}

fn write_runs(runs: &[Run], query: Query, out: &mut impl Write) -> Result<(), Failure> {
    for run in runs {
        writeln!(out, "Run {}: {run}", run.number)?;
        let Some(entries) = shown_entries(run, query)? else { continue };
        let line_break = if query == Query::RunDetails { "\n\t" } else { "\n" };
        for Entry { key, value, .. } in entries {
            writeln!(out, "\t{key} = {}", value.replace('\n', line_break))?;
        }
        if runs.last().is_some_and(|last| last.number != run.number) {
            writeln!(out)?;
        }
    }
    Ok(())
}

fn shown_entries(run: &Run, query: Query) -> Result<Option<Vec<Entry>>, InputError> {
    let varies_in_a_file = |entry: &Entry| entry.has_variables && entry.location.line.is_some();
    Ok(match query {
        Query::RunConfig => Some(run.entries()?),
        Query::RunDetails => Some(run.entries()?.into_iter().filter(varies_in_a_file).collect()),
        _ => None,
    })
}

fn count_of_all(
    study: &Study,
    config: &str,
    filter: Option<&str>,
    selected: &[Run],
) -> Result<usize, InputError> {
    Ok(if filter.is_some() { study.runs(config, None)?.len() } else { selected.len() })
}

/// Its fields are in the order of their names, like those of all other JSON.
#[derive(Serialize)]
struct Answer<'a> {
    config: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    runs: Option<Listed<'a>>,
    sections: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    selected: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    total: Option<usize>,
    warnings: Value,
}

/// Runs that become JSON one at a time.
struct Listed<'a>(&'a [Run], Query);

impl Serialize for Listed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().flat_map(|run| run_to_json(run, self.1)))
    }
}

fn write_json(
    study: &Study,
    config: &str,
    filter: Option<&str>,
    query: Query,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let sections = json!(study.sections_of(config)?);
    let runs =
        (query != Query::SectionInheritance).then(|| study.runs(config, filter)).transpose()?;
    // No error may come in the middle of the document.
    runs.iter().flatten().try_for_each(|run| shown_entries(run, query).map(drop))?;
    let answer = Answer {
        config,
        runs: runs.as_deref().filter(|_| query != Query::NumRuns).map(|runs| Listed(runs, query)),
        sections,
        selected: runs.as_ref().map(Vec::len),
        total: runs.as_ref().map(|runs| count_of_all(study, config, filter, runs)).transpose()?,
        warnings: study.warnings().iter().map(warning_to_json).collect(),
    };
    serde_json::to_writer_pretty(&mut *out, &answer).map_err(io::Error::from)?;
    Ok(writeln!(out)?)
}

fn run_to_json(run: &Run, query: Query) -> Result<Value, InputError> {
    let variables = Value::from_iter(run.iteration_variables());
    let mut document = json!({ "number": run.number, "variables": variables });
    if let Some(entries) = shown_entries(run, query)? {
        document["entries"] = Value::from_iter(entries.iter().map(|entry| {
            json!({
                "key": entry.key,
                "value": entry.value,
                "section": *entry.section,
                "path": entry.location.path.to_string_lossy(),
                "line": entry.location.line,
            })
        }));
    }
    Ok(document)
}
