//! The plugin's side of one OMNeT++ run: who decides, what is compared and what is written.
//!
//! # One path for all modes
//!
//! An adapter turns each call into a question, which is a trace record without its outputs. In
//! `replace` mode the replay answers it and the adapter acts on the outputs. In the other modes
//! FLoRa answers, and the adapter reports what it did: `record` writes that down, and `shadow`
//! gives it to the checker that `florust verify` uses.
//!
//! The adapters take over by registering class factories under FLoRa's own class names. To see
//! FLoRa's inputs without drawing a random number twice, they put stand-ins between it and the
//! medium's submodules for the length of a call.
//!
//! Calls cross the bridge only from C++ into Rust. Each catches panics and returns them as errors,
//! which the adapters throw as `cRuntimeError`.
//!
//! The fast medium (`adapters/medium.cc`) also replaces INET's communication cache, with one that
//! makes an entry when it is asked for, and OMNeT++'s event queue, with one that first asks Rust
//! what is due.
//!
//! # Physics
//!
//! Rust reads the options' lines for both drivers. The plugin hands the outcome to the replay as a
//! trace's declarations, so a trace holds all that decided its run. An option's default and the way
//! that it draws are therefore part of the trace format. Those draws are keyed by frame and radio
//! (`model/keyed_generator.rs`), which leaves OMNeT++'s streams and the engine's shortcuts as they
//! are.
//!
//! # Under the physics options
//!
//! With a line for florust's own physics, the plugin also takes over the transmitters, the nodes'
//! app and energy consumer, and the gateways' radio and MAC. FLoRa cannot make those decisions, so
//! `record` then writes a trace of `replace` mode, and `shadow` refuses a run that departs. So does
//! any mode if a module that the physics needs is of a class of your own, or is left out of
//! `florust-modules`.
//!
//! # Trace files
//!
//! A trace is written as `NAME.part` and gets its name when the run ends, in an error too, unless
//! the run never reached a decision. A killed run leaves the `.part` file, which `verify` reports
//! as cut.
//!
//! A repeat of a run replaces that run's trace, as OMNeT++ replaces its results. A repeat has the
//! same ini file name and configuration and, under a name that you chose, the same run number and
//! seed set. Any other file, and a trace that another run is writing, stops the run with an error.
//! For a sweep, keep the default name or put `${runnumber}` into yours.
//!
//! Every frame reaches every radio, and each arrival takes about 290 bytes of text, or 70 gzipped.
//! A day of 100 nodes is some 800,000 arrivals. `florust-modules = receiver server` leaves them
//! out.
//!
//! # Limits
//!
//! - Only FLoRa's own classes are taken over. Your subclass, INET's path-loss models, antennas and
//!   obstacles keep running as C++, and their results are inputs to Rust.
//! - The MACs, the radios' state machines, the transmitter, the nodes' app and the energy consumer
//!   remain FLoRa's. Under the physics, Rust gives them airtimes, send times and energies. If you
//!   edited one that the physics needs, the run is refused; under `florust-modules = all`, your
//!   edits to the transmitter have no effect.
//! - `shadow` and `record` see the server through its messages, timers, signals and results. They
//!   refuse a server that sets timers of its own; leave `server` out of `florust-modules` for it.
//! - An edit that changes no decision, such as another vector in the receiver, is no divergence.
//! - The plugin has been run in Cmdenv only.
//!
//! # How the fast medium works
//!
//! A radio *sleeps* while it is a node's, is off, asleep or transmitting, and is not shut down. One
//! with `separateReceptionParts` never counts as a sleeper. The start and the end of a frame at
//! each radio wait in a queue beside OMNeT++'s, in FLoRa's order. When one is due at a radio that
//! does not sleep, it becomes an event. So a radio that wakes during a frame finds it on the air,
//! and gets its end.
//!
//! When a frame starts at a sleeper, all that has an effect in FLoRa still happens, with
//! `simTime()` at the arrival:
//!
//! | the network has | at a sleeper |
//! |---|---|
//! | FLoRa's analog model and path loss, taken over by Rust | the random numbers are drawn, and kept in case the radio wakes |
//! | another path loss, yours or INET's | it is called, and its gain is kept |
//! | an analog model of your own, an antenna that is not isotropic or of constant gain, an obstacle loss, a trace, or `shadow` mode | the whole reception is computed, which gains least |
//!
//! Every mobility but `StationaryMobility` is asked for its place at each transmission, as in
//! FLoRa. Nodes may be created and deleted, and INET's filters keep their effect.
//!
//! INET's queues work out their data rates for every tenth of a second. Where these vectors are not
//! recorded, the fast medium lets them pass over the idle intervals. INET's background noise, which
//! FLoRa never reads, is made only if your code asks for it.

mod medium;
mod options;
mod survey;
mod target;

pub(crate) use options::{Medium, Mode, Options, Part, Parts};
pub(crate) use survey::{Radio, Stranger, Survey};
pub(crate) use target::{LOADED_TARGET, Target};

use std::collections::HashMap;

use crate::formats::InputError;
use crate::formats::trace::{
    Header, Module, ModuleId, ModuleKind, Record, RunOutcome, TraceFile, TraceName,
};
use crate::physics::Chosen;
use crate::replay::{Refusal, Replay, ResultLayout};
use crate::verify::{Checker, Context, Count, Divergence};

/// Why a run cannot go on.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Stop {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    File(#[from] InputError),
    #[error("FLoRa and Rust disagree\n{0}\n")]
    Diverged(Box<Divergence>),
    #[error(
        "{0} mode saw no decision; check florust-modules, and that the network uses FLoRa's own modules"
    )]
    NothingSeen(Mode),
    #[error("an adapter asked for what {0} mode does not do")]
    WrongMode(Mode),
}

enum Judge {
    Replace(Replay),
    Shadow(Checker),
    Record,
}

/// Everything that the plugin holds for one run. Nothing outlives it.
pub(crate) struct Session {
    header: Header,
    target: Target,
    mode: Mode,
    parts: Parts,
    medium: Option<Medium>,
    remark_on_medium: Option<String>,
    /// FLoRa's class of each declared module that decides.
    classes: HashMap<ModuleId, &'static str>,
    judge: Judge,
    trace: Option<TraceFile>,
    records: u64,
    warnings: Vec<String>,
    /// With the place among its devices of each host, by name.
    physics: Option<(Chosen, HashMap<String, usize>)>,
}

impl Session {
    pub(crate) fn open(
        header: Header,
        target: Target,
        Options { mode, parts, medium }: Options,
        trace: Option<TraceName>,
        warnings: Vec<String>,
    ) -> Result<Self, Stop> {
        let judge = match mode {
            Mode::Replace => Judge::Replace(Replay::new(&header)),
            Mode::Shadow => Judge::Shadow(Checker::new(&header)),
            Mode::Record => Judge::Record,
        };
        let trace = trace.map(|name| TraceFile::create(name, &header)).transpose()?;
        Ok(Self {
            header,
            target,
            mode,
            parts,
            medium,
            remark_on_medium: None,
            classes: HashMap::new(),
            judge,
            trace,
            records: 0,
            warnings,
            physics: None,
        })
    }

    pub(crate) fn rust_decides(&self) -> bool {
        self.mode == Mode::Replace
    }

    pub(crate) fn is_traced(&self) -> bool {
        self.trace.is_some()
    }

    /// Whether anyone will read the names of hosts and frames, which cost time to look up.
    pub(crate) fn needs_labels(&self) -> bool {
        self.is_traced() || self.mode == Mode::Shadow || self.physics.is_some()
    }

    /// `class` is one of FLoRa's or INET's, without its namespace.
    pub(crate) fn takes_over(&self, class: &str) -> bool {
        let is_only_for_medium = matches!(class, "LoRaMedium" | "VectorCommunicationCache");
        let is_chosen = self.parts.covers(Part::of_class(class), self.header.may_have_physics)
            && (self.parts != Parts::Unedited || self.target.edits_of(class).is_empty());
        is_chosen && !is_only_for_medium || self.takes_over_for_medium(class)
    }

    /// What to print at start-up, given the part that each of florust's modules plays.
    pub(crate) fn announcement(&self, modules: &[Part]) -> String {
        let model = &self.header.model;
        let (mut taken, mut left) = (Vec::new(), Vec::new());
        for part in Part::ALL {
            match modules.iter().filter(|&&played| played == part).count() {
                0 => left.push(part.to_string()),
                count => taken.push(format!("{part} ({count})")),
            }
        }
        let taken = if taken.is_empty() { "nothing".to_owned() } else { taken.join(", ") };
        let mut lines =
            vec![format!("{} mode, as FLoRa {}; took over {taken}", self.mode, model.flora)];
        if !left.is_empty() {
            lines.push(format!("not taken over: {}", left.join(", ")));
        }
        lines.extend(self.target.remarks(self.mode, &self.parts, self.header.may_have_physics));
        for (kind, table, user) in [
            ("noise", &model.noise_table, Part::AnalogModel),
            ("sensitivity", &model.sensitivity_table, Part::Receiver),
        ] {
            let option = format!("florust-{kind}-table");
            lines.extend(table.as_ref().map(|_| match modules.contains(&user) {
                true => format!("Rust uses the {kind} table of {option}"),
                false => format!("warning: {option} has no effect, as no {user} was taken over"),
            }));
        }
        lines.extend(
            self.physics.iter().map(|(own, _)| Chosen::announcement(&own.departures) + own.caveat),
        );
        lines.extend(self.remark_on_medium.clone());
        lines.extend(self.warnings.iter().map(|warning| format!("warning: {warning}")));
        lines.iter().map(|line| format!("florust: {line}\n")).collect()
    }

    pub(crate) fn declare(&mut self, mut module: Module) -> Result<(), Stop> {
        if let (ModuleKind::Host { option, .. }, Some((physics, places))) =
            (&mut module.kind, &self.physics)
            && let Some(&place) = places.get(&module.name)
        {
            option.extend(physics.devices[place].choices.clone());
        }
        self.classes.extend(class_of(&module.kind).map(|class| (module.id, class)));
        self.add_to_trace(|trace| trace.module(&module))?;
        match &mut self.judge {
            Judge::Replace(replay) => replay.declare(module)?,
            Judge::Shadow(checker) => checker.declare(module)?,
            Judge::Record => {}
        }
        Ok(())
    }

    /// Fills in Rust's outputs.
    pub(crate) fn decide(&mut self, record: &mut Record) -> Result<(), Stop> {
        let Judge::Replace(replay) = &mut self.judge else {
            return Err(Stop::WrongMode(self.mode));
        };
        let answer =
            replay.answer(record.time, record.module, &record.question, &mut record.outputs);
        if answer.as_ref().err().is_none_or(Refusal::aborts_flora) {
            self.write(record)?;
        }
        answer.map_err(|refusal| self.place(refusal))
    }

    /// Takes FLoRa's outputs. A diverging record is written first, so that the trace shows it.
    pub(crate) fn observe(&mut self, record: &Record) -> Result<(), Stop> {
        if self.rust_decides() {
            return Err(Stop::WrongMode(self.mode));
        }
        self.write(record)?;
        let Judge::Shadow(checker) = &mut self.judge else { return Ok(()) };
        let Some(mut divergence) = checker.check(record)? else { return Ok(()) };
        let edits = self.classes.get(&record.module).map(|class| self.target.edits_of(class));
        let edits = edits.filter(|files| !files.is_empty());
        divergence
            .context
            .extend(edits.map(|files| Context { label: "edited", text: files.join(", ") }));
        Err(Stop::Diverged(divergence.into()))
    }

    pub(crate) fn draws(&self, module: ModuleId) -> Result<usize, Stop> {
        Ok(self.replay()?.draws(module))
    }

    pub(crate) fn result_layout(&self, module: ModuleId) -> Result<ResultLayout, Stop> {
        Ok(self.replay()?.result_layout(module))
    }

    /// Completes the trace and returns what to print.
    pub(crate) fn close(&mut self, outcome: RunOutcome) -> Result<String, Stop> {
        let (trace, finished) = (self.trace.take(), outcome == RunOutcome::Finished);
        let mut summary = String::new();
        if self.records == 0 {
            let was_watching = finished && !self.rust_decides();
            return if was_watching { Err(Stop::NothingSeen(self.mode)) } else { Ok(summary) };
        }
        if let (Judge::Shadow(checker), true) = (&self.judge, finished) {
            summary += &format!("florust: {}\n", Count::summary(&checker.agreed()));
        }
        summary.extend(self.invalidity().map(|warning| format!("florust: warning: {warning}\n")));
        if let Some(trace) = trace {
            summary += &format!("florust: wrote {}\n", trace.complete(outcome)?.display());
        }
        Ok(summary)
    }

    fn replay(&self) -> Result<&Replay, Stop> {
        match &self.judge {
            Judge::Replace(replay) => Ok(replay),
            _ => Err(Stop::WrongMode(self.mode)),
        }
    }

    fn write(&mut self, record: &Record) -> Result<(), InputError> {
        self.records += 1;
        self.add_to_trace(|trace| trace.record(record))
    }

    fn add_to_trace(
        &mut self,
        write: impl FnOnce(&mut TraceFile) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let written = self.trace.as_mut().map_or(Ok(()), write);
        // A trace with a gap must never get an end mark.
        written.inspect_err(|_| self.trace = None)
    }
}

fn class_of(kind: &ModuleKind) -> Option<&'static str> {
    Some(match kind {
        ModuleKind::LogNormal { .. } => "LoRaLogNormalShadowing",
        ModuleKind::Oulu { .. } => "LoRaPathLossOulu",
        ModuleKind::Hata { .. } => "LoRaHataOkumura",
        ModuleKind::AnalogModel { .. } => "LoRaAnalogModel",
        ModuleKind::Receiver { .. } => "LoRaReceiver",
        ModuleKind::Server { .. } => "NetworkServerApp",
        ModuleKind::Obstacles { .. } | ModuleKind::Physics { .. } | ModuleKind::Host { .. } => {
            return None;
        }
    })
}
