//! `florust run`

mod query;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::num::NonZeroUsize;

use annotate_snippets::Level;
use florust::engine::{Batch, Played};
use florust::formats::InputError;
use florust::model::Release;
use florust::scenario::{Run, Study};
use florust::verify::compare::Inert;
use serde_json::{Value, json};

use super::diagnostics::{Diagnostics, error_to_json, warning_to_json};
use super::interrupt::Interrupt;
use super::study::StudyArguments;
use super::{Status, complain, parallel};
use query::Query;

/// Run a scenario as FLoRa would, seed for seed, without OMNeT++
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  florust run examples/town/omnetpp.ini\n  \
                        florust run omnetpp.ini -c Sweep -r 0..9 -j 4 --sim-time-limit=2d\n  \
                        florust run omnetpp.ini -c Sweep -q runs")]
pub(super) struct Arguments {
    #[command(flatten)]
    study: StudyArguments,
    /// The release to behave like: 1.2.0, 1.3.0 or 1.3.1 [default: the study's, or 1.3.1]
    #[arg(long, value_name = "VERSION")]
    flora: Option<Release>,
    /// How many runs to play at once
    #[arg(short = 'j', value_name = "N", default_value = "1", overrides_with = "jobs")]
    jobs: NonZeroUsize,
    /// Print this, and play nothing
    #[arg(short = 'q', value_enum, ignore_case = true, overrides_with = "query")]
    query: Option<Query>,
    /// Print no summaries, and with -q only the answer
    #[arg(short = 's', overrides_with = "silent")]
    silent: bool,
    /// Print the same facts as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    if let Some(query) = arguments.query {
        return query::run(arguments, query, out);
    }
    let interrupt = Interrupt::catch()?;
    let mut options = arguments.study.options(arguments.flora);
    options.interrupt = interrupt.flag.clone();
    let study = arguments.study.read();
    let prepared = study.as_ref().map_err(InputError::clone).and_then(|study| {
        let batch = Batch::new(study, &options)?;
        batch.check_files().map(|()| (study, batch))
    });
    let status = match prepared {
        Ok((study, batch)) => play(arguments, study, &batch, &interrupt, out)?,
        Err(error) => {
            Diagnostics::default().show(Level::ERROR, &error.location(), &error.cause);
            if arguments.json {
                writeln!(out, "{:#}", json!({ "error": error_to_json(&error) }))?;
            }
            Status::Unusable
        }
    };
    out.flush()?;
    interrupt.obey().map(|()| status)
}

fn play(
    arguments: &Arguments,
    study: &Study,
    batch: &Batch<'_>,
    interrupt: &Interrupt,
    out: &mut impl Write,
) -> io::Result<Status> {
    let mut diagnostics = Diagnostics::default();
    let (mut warnings, mut errors) = (BTreeSet::new(), BTreeSet::new());
    let (mut documents, mut finished) = (Vec::new(), 0);
    let work = |run: &Run| (!interrupt.has_come()).then(|| batch.play(run));
    parallel::in_order(batch.runs(), Some(arguments.jobs), work, |run, outcome| {
        let Some(outcome) = outcome else { return Ok(()) };
        let own = outcome.iter().flat_map(|played| &played.warnings);
        for warning in
            study.warnings().iter().chain(own).filter(|&new| warnings.insert(new.clone()))
        {
            diagnostics.show(Level::WARNING, &warning.location, &warning.message);
        }
        finished += usize::from(outcome.is_ok());
        documents.extend(arguments.json.then(|| run_to_json(run, &outcome)));
        match outcome {
            Ok(_) if arguments.json || arguments.silent => {}
            Ok(played) => write_summary(batch, run, &played, out)?,
            Err(error) if interrupt.has_come() || !errors.insert(error.to_string()) => {}
            Err(error) => {
                let message = format!("{} #{}: {}", batch.config(), run.number, error.cause);
                diagnostics.show(Level::ERROR, &error.location(), &message);
            }
        }
        out.flush()
    })?;

    let runs = batch.runs().len();
    if interrupt.has_come() {
        complain(format_args!(
            "interrupted after {finished} of {runs} runs; the others wrote nothing"
        ));
    } else if finished < runs && runs > 1 {
        complain(format_args!("{} of {runs} runs failed, and wrote no results", runs - finished));
    }
    if arguments.json {
        let warnings = Value::from_iter(warnings.iter().map(warning_to_json));
        let (config, flora) = (batch.config(), batch.release().to_string());
        writeln!(
            out,
            "{:#}",
            json!({ "config": config, "flora": flora, "runs": documents, "warnings": warnings })
        )?;
    }
    Ok(if finished == runs { Status::Agrees } else { Status::Unusable })
}

fn write_summary(
    batch: &Batch<'_>,
    run: &Run,
    played: &Played,
    out: &mut impl Write,
) -> io::Result<()> {
    let (config, release, summary) = (Inert(batch.config()), batch.release(), &played.summary);
    let (number, seconds) = (run.number, (summary.simulated_s * 1e3).round() / 1e3);
    writeln!(out, "{config} #{number} ({}) as FLoRa {release}, {seconds} s simulated", Inert(run))?;
    writeln!(out, "{summary}")?;
    let files = Vec::from_iter(played.files.iter().map(|path| Inert(path.display()).to_string()));
    writeln!(
        out,
        "  wrote  {}",
        if files.is_empty() { "nothing".to_owned() } else { files.join(", ") }
    )
}

fn run_to_json(run: &Run, outcome: &Result<Played, InputError>) -> Value {
    let played = outcome.as_ref().ok();
    let files = played.iter().flat_map(|played| &played.files);
    json!({
        "number": run.number,
        "variables": Value::from_iter(run.iteration_variables()),
        "summary": played.map(|played| &played.summary),
        "files": Value::from_iter(files.map(|path| path.to_string_lossy())),
        "error": outcome.as_ref().err().map(error_to_json),
    })
}
