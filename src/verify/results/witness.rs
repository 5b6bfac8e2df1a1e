//! What the model saw just before a sample that differs. The run is played once more for that.

use std::collections::VecDeque;

use crate::engine::play_again;
use crate::flora::{Observer, trace_header};
use crate::formats::InputError;
use crate::formats::result_file::Label;
use crate::formats::trace::{Module, ModuleKind, Output, Question, Record, Seconds};
use crate::model::{Address, Instant, Role};
use crate::replay::Replay;
use crate::results::{Sink, Total};
use crate::scenario::setup::Setup;
use crate::verify::Context;
use crate::verify::compare::{Mismatch, ResultName};
use crate::verify::difference::outcome;
use crate::verify::explanation::explain;

const DECISIONS_SHOWN: usize = 3;

/// The last decisions about the node or gateway whose result differs, or else about any uplink.
pub(super) fn account(setup: &Setup, mismatch: &Mismatch) -> Vec<Context> {
    let time = mismatch.time_s.filter(|_| setup.lorawan.is_none());
    let Some(until) = time.and_then(|time| time.to_instant(setup.resolution)) else {
        return Vec::new();
    };
    let mut witness = Witness {
        replay: Replay::new(&trace_header(setup)),
        result: &mismatch.result,
        host: None,
        latest: VecDeque::new(),
    };
    observe(setup, &mut witness, until);

    let mut account = Vec::new();
    for record in &witness.latest {
        let (subject, inputs) = explain(&witness.replay, record, &record.outputs);
        let verdict = outcome(&record.outputs).map(|text| format!(": {text}")).unwrap_or_default();
        let time = Seconds(record.time, setup.resolution);
        account.push(Context::new("Rust saw", format!("at t={time}s {subject}{verdict}")));
        account.extend(inputs);
    }
    if account.is_empty() {
        account.push(Context::new("Rust saw", "no frame of it arrive anywhere by then"));
    }
    account
}

/// Plays a run up to a time, only for its decisions.
pub(in crate::verify) fn observe(setup: &Setup, observer: &mut dyn Observer, until: Instant) {
    let limit = setup.time_limit.map_or(until, |own| own.min(until));
    // What came before a failure is worth as much.
    let _ = play_again(setup, &mut Discard, Some(observer), Some(limit));
}

struct Witness<'a> {
    replay: Replay,
    result: &'a ResultName,
    /// The module and the address of the node or gateway that the result is about.
    host: Option<(u32, Option<Address>)>,
    latest: VecDeque<Record>,
}

impl Witness<'_> {
    fn concerns(&self, record: &Record) -> bool {
        match &record.question {
            // One that holds is followed by its reception.
            Question::Attempt { .. } if record.outputs.contains(&Output::Attempted(true)) => false,
            Question::Attempt { signal, .. } | Question::Reception { signal, .. } => {
                self.replay.receiver(record.module).is_some_and(|(hearer, receiver)| {
                    let is_gateway = receiver.settings().role == Role::Gateway;
                    self.host.map_or(is_gateway, |(host, _)| {
                        host == hearer || is_gateway && host == signal.label.sender
                    })
                })
            }
            Question::Uplink { frame, .. } | Question::Deadline { frame } => {
                self.host.is_none_or(|(_, address)| address == Some(frame.node))
            }
            _ => false,
        }
    }
}

impl Observer for Witness<'_> {
    fn wants_everything(&self) -> bool {
        false
    }

    fn module(&mut self, module: &Module) -> Result<(), InputError> {
        if let ModuleKind::Host { address, .. } = module.kind
            && self.result.is_about(&module.name, address)
        {
            self.host = Some((module.id, address));
        }
        // The engine's own replay declares it next, and reports a refusal.
        let _ = self.replay.declare(module.clone());
        Ok(())
    }

    fn record(&mut self, record: Record) -> Result<(), InputError> {
        if self.concerns(&record) {
            self.latest.push_back(record);
            self.latest.drain(..self.latest.len().saturating_sub(DECISIONS_SHOWN));
        }
        Ok(())
    }
}

struct Discard;

impl Sink for Discard {
    fn total(&mut self, _: &Label, _: Total<'_>) -> Result<(), InputError> {
        Ok(())
    }
}
