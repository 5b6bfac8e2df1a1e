//! Holding recorded outputs against Rust's, one record at a time.

use super::difference::differences;
use super::explanation::explain;
use super::{Context, Count, Divergence};
use crate::formats::trace::{Header, Module, Output, Question, Record, Seconds};
use crate::model::Error;
use crate::replay::{Refusal, Replay};

/// The kinds of decision, in the order in which a frame meets them.
const KINDS: [&str; 19] = [
    "hold",
    "pace",
    "permit",
    "airtime",
    "loss",
    "power",
    "link",
    "noise",
    "snir",
    "listening",
    "filter",
    "possible",
    "attempt",
    "success",
    "reception",
    "uplink",
    "deadline",
    "energy",
    "finish",
];

pub(crate) struct Checker {
    replay: Replay,
    agreed: [u64; KINDS.len()],
    outputs: Vec<Output>,
}

impl Checker {
    pub(crate) fn new(header: &Header) -> Self {
        Self { replay: Replay::new(header), agreed: [0; KINDS.len()], outputs: Vec::new() }
    }

    pub(crate) fn declare(&mut self, module: Module) -> Result<(), Refusal> {
        self.replay.declare(module)
    }

    /// An error means that Rust has no answer to compare with, not that it disagrees.
    pub(crate) fn check(&mut self, record: &Record) -> Result<Option<Divergence>, Refusal> {
        let Record { time, module, question, .. } = record;
        self.outputs.clear();
        let objection = match self.replay.answer(*time, *module, question, &mut self.outputs) {
            Ok(()) => None,
            Err(Refusal::Model(error)) if error.aborts_flora() => Some(error),
            // FLoRa acted where Rust sees no reason to.
            Err(Refusal::Model(error @ Error::NotCollecting { .. })) => Some(error),
            Err(refusal) => return Err(refusal),
        };
        if self.outputs != record.outputs {
            return Ok(Some(self.divergence(record, objection)));
        }
        match objection {
            Some(error) if !error.aborts_flora() => return Err(error.into()),
            _ => self.count(question),
        }
        Ok(None)
    }

    /// How many decisions of each kind have agreed. Kinds that never came up are left out.
    pub(crate) fn agreed(&self) -> Vec<Count> {
        let counts = KINDS.into_iter().zip(self.agreed).filter(|&(_, count)| count > 0);
        counts.map(|(kind, count)| Count { kind, count }).collect()
    }

    pub(super) fn replay(&self) -> &Replay {
        &self.replay
    }

    fn count(&mut self, question: &Question) {
        // `sent`, `mode` and `relay` are no decisions.
        if let Some(index) = KINDS.iter().position(|&kind| kind == question.word()) {
            self.agreed[index] += 1;
        }
    }

    fn divergence(&self, record: &Record, objection: Option<Error>) -> Divergence {
        let (subject, mut context) = explain(&self.replay, record, &self.outputs);
        context.extend(objection.map(|error| Context::new("Rust", error)));
        let differences = differences(&self.replay, &record.outputs, &self.outputs);
        if differences.iter().all(|difference| difference.in_last_digits) {
            let hint = "only the last digits differ, as they do between maths libraries";
            context.push(Context::new("hint", hint));
        }
        Divergence {
            kind: record.question.word(),
            event: record.event,
            time_s: Seconds(record.time, self.replay.resolution()).to_string(),
            module: self.replay.name(record.module),
            line: None,
            subject,
            differences,
            context,
            agreed_before: self.agreed.iter().sum(),
        }
    }
}
