//! Entries taken apart, for comparing two traces.

use super::syntax::{Clause, Line};
use super::{End, Header, Heard, Module, ModuleId, Output, Question, Record};
use crate::model::Resolution;

/// Keys and values, spelled as in a trace.
type Fields = Vec<(String, String)>;

impl Header {
    pub(crate) fn fields(&self) -> Fields {
        [fields(&self.model, self.run.resolution), fields(&self.run, self.run.resolution)].concat()
    }
}

impl End {
    pub(crate) fn fields(&self, resolution: Resolution) -> Fields {
        fields(self, resolution)
    }
}

impl Module {
    pub(crate) fn fields(&self, resolution: Resolution) -> Fields {
        fields(&self.kind, resolution)
    }
}

impl Record {
    /// The inputs and then the outputs.
    pub(crate) fn fields(&self, resolution: Resolution) -> Fields {
        let outputs = self.outputs.iter().flat_map(|output| fields(output, resolution));
        fields(&self.question, resolution).into_iter().chain(outputs).collect()
    }

    /// Replaces every module id in the record.
    pub(crate) fn renumber_modules(&mut self, new_id: impl Fn(ModuleId) -> ModuleId) {
        let renumber = |id: &mut ModuleId| *id = new_id(*id);
        let sender = |heard: &mut Heard| renumber(&mut heard.label.sender);
        renumber(&mut self.module);
        match &mut self.question {
            Question::Power { host, frame, .. } | Question::Link { host, frame, .. } => {
                [host, &mut frame.sender].into_iter().for_each(renumber)
            }
            Question::Noise { host, signal, .. } => {
                renumber(host);
                signal.iter_mut().for_each(sender);
            }
            Question::Snir { host, signal, .. } => {
                renumber(host);
                sender(signal);
            }
            Question::Possible { signal, .. } | Question::Success { signal, .. } => sender(signal),
            Question::Attempt { signal, against, .. }
            | Question::Reception { signal, against, .. } => {
                against.iter_mut().chain([signal]).for_each(sender);
            }
            Question::Uplink { gateway, .. } => renumber(gateway),
            Question::Loss { .. }
            | Question::Listening { .. }
            | Question::Filter { .. }
            | Question::Sent { .. }
            | Question::Deadline { .. }
            | Question::Finish {}
            | Question::Airtime { .. }
            | Question::Permit { .. }
            | Question::Pace { .. }
            | Question::Hold {}
            | Question::Mode { .. }
            | Question::Energy { .. }
            | Question::Relay { .. } => {}
        }
        for output in &mut self.outputs {
            if let Output::Downlink(downlink) = output {
                renumber(&mut downlink.gateway);
            }
        }
    }
}

fn fields(clause: &impl Clause, resolution: Resolution) -> Fields {
    let mut line = Line { text: String::new(), resolution };
    clause.write_clause(&mut line);
    let (mut is_quoted, mut is_escaped) = (false, false);
    let words = line.text.split(|character| {
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        character == ' ' && !is_quoted
    });
    let pairs = words.filter_map(|word| word.split_once('='));
    pairs.map(|(key, value)| (key.to_owned(), value.to_owned())).collect()
}
