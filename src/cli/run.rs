//! `florust run`
//!
//! # JSON
//!
//! The fields are `config`, `flora`, `warnings` and `runs`. A run has `number`, `variables`,
//! `files`, and `summary` or `error`. Independent draws add `reach_m`. With `-q`, the fields are
//! `config`, `sections`, `warnings`, `total`, `selected` and `runs`, or `error`.

mod outcome;
mod progress;
mod query;
mod sweep;

use std::ffi::OsString;
use std::io::{self, Write};
use std::mem::ManuallyDrop;

use crate::engine::Batch;
use crate::formats::InputError;
use crate::scenario::with_signs_of_age;
use annotate_snippets::Level;
use serde_json::json;

use super::Status;
use super::diagnostics::{Diagnostics, error_to_json};
use super::interrupt::Interrupt;
use super::study::{Baseline, StudyArguments};
use query::Query;
use sweep::Sweep;

/// Run a scenario as FLoRa would, seed for seed, without OMNeT++
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  florust run examples/town/omnetpp.ini\n  \
                        florust run omnetpp.ini -c Sweep -r 0..9 -j 4 --sim-time-limit=2d\n  \
                        florust run omnetpp.ini -c Sweep -j --resume\n  \
                        florust run omnetpp.ini -c Sweep -q runs")]
pub(super) struct Arguments {
    #[command(flatten)]
    study: StudyArguments,
    #[command(flatten)]
    baseline: Baseline,
    /// How many runs to play at once; -j alone or -j 0 for one on each core
    #[arg(short = 'j', value_name = "N", default_value = "1", overrides_with = "jobs")]
    jobs: usize,
    /// Skip the runs whose files are whole and were written from the same inputs
    #[arg(long, overrides_with = "resume")]
    resume: bool,
    /// Print this, and play nothing
    #[arg(short = 'q', value_enum, ignore_case = true, overrides_with = "query")]
    query: Option<Query>,
    /// Print no summaries, and with -q only the answer
    #[arg(short = 's', overrides_with = "silent")]
    silent: bool,
    /// As -s, for opp_run's silent mode
    #[arg(short = 'S', hide = true, overrides_with = "mute")]
    mute: bool,
    /// Print the same facts as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    fn is_silent(&self) -> bool {
        self.silent || self.mute
    }
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    if let Some(query) = arguments.query {
        return query::run(arguments, query, out);
    }
    let interrupt = Interrupt::default();
    let mut options = arguments.study.options(&arguments.baseline);
    options.interrupt = interrupt.flag.clone();
    // The process ends with this command, which frees them sooner.
    let study = ManuallyDrop::new(arguments.study.read());
    let prepared = study.as_ref().map_err(InputError::clone).and_then(|study| {
        let batch = ManuallyDrop::new(Batch::new(study, &options)?);
        batch.check_files().map(|()| (study, batch))
    });
    let status = match prepared {
        Ok((study, batch)) => {
            interrupt.catch()?;
            Sweep { arguments, study, batch: &batch, interrupt: &interrupt }.play(out)?
        }
        Err(error) => {
            let error = with_signs_of_age(error, &arguments.study.files());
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

/// Gives a bare `-j` its number, lest clap take the file in `-j omnetpp.ini` for it.
pub(super) fn complete_jobs(arguments: &mut [OsString]) {
    if arguments.get(1).is_none_or(|subcommand| subcommand != "run") {
        return;
    }
    let is_number = |text: &str| {
        let digits = text.strip_prefix('+').unwrap_or(text);
        digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    let flags = arguments.iter().take_while(|argument| *argument != "--").count();
    for at in 2..flags {
        let has_number =
            arguments.get(at + 1).and_then(|next| next.to_str()).is_some_and(is_number);
        if matches!(arguments[at].to_str(), Some("-j" | "-sj")) && !has_number {
            arguments[at].push("0");
        }
    }
}
