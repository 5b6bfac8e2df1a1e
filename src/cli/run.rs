//! `florust run`
//!
//! # JSON
//!
//! The fields are `config`, `flora`, `warnings` and `runs`. A run has `number`, `variables`,
//! `files`, and `summary` or `error`. Independent draws add `reach_m`. With `-q`, the fields are
//! `config`, `sections`, `warnings`, `total`, `selected` and `runs`, or `error`.
//!
//! # Files
//!
//! The `.sca`, `.vec` and `.vci` get OMNeT++'s names, in `results/` by default. Two runs of one
//! scenario give the same bytes, but for dates and process ids. The attributes `flora` and
//! `florust` say what wrote a file.
//!
//! - The files appear when the run has ended and all are whole. After an error, Ctrl-C or a full
//!   disk, the earlier files are untouched.
//! - A result file of florust's is replaced. One that OMNeT++ wrote is kept as `.bak`. A name that
//!   belongs to any other file, such as the ini file, is refused.
//! - Runs that would write the same file are refused before any starts.
//! - `--florust-mode=record`, or `--florust-trace-file=FILE`, also writes a trace.
//!
//! # What is recorded
//!
//! | module | results |
//! |---|---|
//! | a node's app, the server's app, the packet forwarder | all |
//! | both MACs | FLoRa's counters |
//! | receivers and transmitters | all |
//! | radios | the gateway's DER and reception counts; `radioMode`, `receptionState`, `transmissionState` and `minSnir` |
//! | the energy consumer and its storage | `totalEnergyConsumed`, `powerConsumption` and `residualEnergyCapacity` |
//! | the medium | `transmission count`, `signal send count` and `reception computation count` |
//! | `florust`, below the network | `uplinks sent`, `uplinks delivered` and `uplinks lost: CAUSE` |
//!
//! Parameters are recorded for the network, the apps, the forwarder and the path loss. INET's
//! bookkeeping is not recorded: queues, packet drops, error rates, caches and the wired network.
//! Nor is a `@statistic` that you add or change in a NED file, which gets a warning.
//!
//! `warmup-period` and the options for recording apply as in OMNeT++: switches, intervals,
//! precision, event numbers, and the modes `vector`, `count`, `last`, `sum`, `mean`, `avg`, `min`,
//! `max`, `stats` and `histogram`. OMNeT++'s other modes, such as `timeavg` or one with a filter,
//! are left out with a warning.
//!
//! # What the FLoRa engine covers
//!
//! Any network, FLoRa's or your own, of `LoRaNode`, `LoRaGW`, one `LoRaMedium`, and INET's
//! `StandardHost`, `Router` and `InternetCloud`, wired by Ethernet or PPP without a loop. That
//! includes antenna gains, the medium's filters, several servers, any expression for a parameter,
//! `num-rngs` with `rng-N`, seeds and `simtime-resolution`.
//!
//! - The path loss is one of FLoRa's three, or INET's `FreeSpacePathLoss`, `BreakpointPathLoss`,
//!   `LogNormalShadowing`, `RayleighFading`, `RicianFading`, `NakagamiFading`, `SuiPathLoss` (from
//!   FLoRa 1.3 on) or `TwoRayInterference`. INET's do not go with independent draws,
//!   `florust-path-loss`, maps or the closed form.
//! - Modules that take no part may be there, such as a coordinate system, a node's status or a
//!   visualizer.
//! - An event log, a fingerprint, a capture of packets and the medium's logs are not written.
//!   Results are written as text, also where SQLite is asked for, and never appended. Each gets a
//!   warning.
//! - Every parameter of the stock network is honoured, refused, or named by `check` as having no
//!   effect. A test changes each in turn.
//!
//! All else is refused by name, at the line that asks for it. Run it in OMNeT++, with the plugin:
//!
//! - a C++ module of your own, or one of FLoRa's with a parameter added, unless `--as-stock` leaves
//!   that out
//! - moving nodes, INET's obstacles, nodes inside compound modules, and other INET modules, such as
//!   switches
//! - INET's parameters that change timing or routing, such as `switchingTimes` and `mtu`
//! - another generator or event set, a scheduler other than the sequential and the real-time one,
//!   and parallel simulation
//! - recording modes with filters, such as `vector(sum)`, and INET's path losses that need a ground
//!   or an ultra-wideband signal
//!
//! A project for FLoRa 0.8 or 1.0, or for OMNeT++ 5, is named as such, with a list of what to
//! change.
//!
//! Edits to FLoRa's C++ are not played, and get a warning. A run that passes `cpu-time-limit` or
//! `real-time-limit` is an error, since its results would depend on the machine. Where FLoRa
//! aborts, hangs or computes with an undefined value, the run stops and says why. A few setups on
//! which only INET aborts, such as a route of over 32 hops, run on.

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
