//! Holding two traces against each other, decision by decision.

use std::collections::HashMap;
use std::path::Path;

use super::{Closeness, Comparison, Mismatch, Options, ResultName, RunComparison, Unequal};
use crate::formats::InputError;
use crate::formats::result_file::Time;
use crate::formats::text::{counted, grouped};
use crate::formats::trace::{Entry, Header, ModuleId, Output, Record, TraceReader};
use crate::replay::Replay;
use crate::results::old_name;
use crate::results::pairing::unequal_values;
use crate::verify::Context;
use crate::verify::explanation::explain;
use crate::verify::report::clause;

/// The fields that end in a real number. Their other parts are times, ids and settings.
const MEASURED: [&str; 16] = [
    "against",
    "distance",
    "draw",
    "gain",
    "max",
    "min",
    "passed",
    "power",
    "rssi",
    "sample",
    "scalar",
    "signal",
    "snir",
    "step",
    "transmitted",
    "value",
];

struct Trace {
    reader: TraceReader,
    header: Header,
    /// Knows the modules, to put a decision into words.
    replay: Replay,
    /// For each module, the number that its name has in both traces. Ids differ between releases.
    shared_ids: HashMap<ModuleId, ModuleId>,
    settings: Vec<(String, String)>,
    decisions: u64,
    /// Set at the end.
    outcome: Option<String>,
}

pub(super) fn compare(paths: [&Path; 2], options: &Options) -> Result<Comparison, InputError> {
    let mut traces = [Trace::open(paths[0], options)?, Trace::open(paths[1], options)?];
    let closeness = Closeness::new(options, [None; 2]);
    let mut names = HashMap::new();
    let mut report = RunComparison { unit: "decision", ..RunComparison::default() };
    let (mut records, mut are_used) = ([None, None], [true; 2]);
    loop {
        for side in [0, 1].into_iter().filter(|&side| are_used[side]) {
            records[side] = traces[side].next_record(&mut names)?;
        }
        // The later decision waits, so that an extra one does not shift all that follow.
        are_used = match &records {
            [None, None] => break,
            [Some(a), Some(b)] => {
                let order = traces[0].time(a).cmp(&traces[1].time(b));
                [order.is_le(), order.is_ge()]
            }
            _ => [true; 2],
        };
        let differences = differences(&traces, &records, closeness);
        let differs = !differences.is_empty();
        if differs && report.differing == 0 {
            report.mismatches.extend(mismatch(&traces, &records, differences, report.compared));
            report.first_lines = Some(traces.each_ref().map(|trace| trace.reader.line_number()));
        }
        report.differing += u64::from(differs);
        report.compared += 1;
    }

    if traces[0].outcome != traces[1].outcome {
        (report.compared, report.differing) = (report.compared + 1, report.differing + 1);
        report.mismatches.push(unequal_ends(&traces));
    }
    let counts = traces.each_ref().map(|trace| trace.decisions);
    if counts[0] != counts[1] {
        report.notes.push(format!(
            "A has {} and B has {}",
            counted(counts[0], "decision"),
            grouped(counts[1])
        ));
    }
    if counts.contains(&0) {
        (report.compared, report.differing, report.mismatches) = Default::default();
    }
    let runs = traces.each_ref().map(|trace| &trace.header.run);
    report.names = runs.map(|run| format!("{} #{}", run.config, run.number));
    let settings = unequal_values(traces.map(|trace| trace.settings), |_, a, b| a == b);
    report.parameters =
        settings.into_iter().map(|(key, values)| Unequal::new(key, values)).collect();
    Ok(Comparison { runs: vec![report], ..Comparison::default() })
}

impl Trace {
    fn open(path: &Path, options: &Options) -> Result<Self, InputError> {
        let (reader, header) = TraceReader::open_with_progress(path, &options.progress)?;
        let mut settings = header.fields();
        settings.retain(|(key, _)| !["ini", "config", "number"].contains(&key.as_str()));
        let (replay, shared_ids) = (Replay::new(&header), HashMap::new());
        Ok(Self { reader, header, replay, shared_ids, settings, decisions: 0, outcome: None })
    }

    fn next_record(
        &mut self,
        names: &mut HashMap<String, ModuleId>,
    ) -> Result<Option<Record>, InputError> {
        while self.outcome.is_none() {
            match self.reader.next_entry()? {
                Entry::Record(record) => {
                    self.decisions += 1;
                    return Ok(Some(record));
                }
                Entry::Module(module) => {
                    let unused = names.len() as ModuleId;
                    let shared = *names.entry(module.name.clone()).or_insert(unused);
                    self.shared_ids.insert(module.id, shared);
                    let fields = module.fields(self.header.run.resolution).into_iter();
                    let fields = fields.filter(|(key, _)| key != "host");
                    let name = &module.name;
                    self.settings.extend(fields.map(|(key, text)| (format!("{name}.{key}"), text)));
                    self.replay.declare(module).map_err(|cause| self.reader.error(cause))?;
                }
                Entry::End(end) => {
                    let mut fields = end.fields(self.header.run.resolution).into_iter();
                    let outcome = fields.find(|(key, _)| key == "outcome").unwrap_or_default();
                    self.outcome = Some(outcome.1);
                }
            }
        }
        Ok(None)
    }

    /// The record without what two recordings of one run may differ in.
    fn portable(&self, record: &Record) -> Record {
        let mut record = Record { event: 0, ..record.clone() };
        record.renumber_modules(|id| self.shared_ids.get(&id).copied().unwrap_or(!id));
        for output in &mut record.outputs {
            if let Output::Sample((_, name, _)) = output
                && let Some(old_name) = old_name(name)
            {
                old_name.clone_into(name);
            }
        }
        record
    }

    fn time(&self, record: &Record) -> Time {
        Time::new(record.time, self.header.run.resolution)
    }

    /// When the decision fell, who made it and of what kind it is.
    fn outline(&self, record: &Record) -> String {
        let (kind, module) = (record.question.word(), self.replay.name(record.module));
        format!("{kind} by {module} at t={}s", self.time(record))
    }
}

fn differences(
    traces: &[Trace; 2],
    records: &[Option<Record>; 2],
    closeness: Closeness,
) -> Vec<Unequal> {
    let outlines = || [0, 1].map(|side| Some(traces[side].outline(records[side].as_ref()?)));
    let [Some(a), Some(b)] = records else { return vec![Unequal::new("decision", outlines())] };
    let portable = [traces[0].portable(a), traces[1].portable(b)];
    let resolutions = traces.each_ref().map(|trace| trace.header.run.resolution);
    if resolutions[0] == resolutions[1] && portable[0] == portable[1] {
        return Vec::new();
    }
    let outlines = outlines();
    if outlines[0] != outlines[1] {
        return vec![Unequal::new("decision", outlines)];
    }

    // Fields are compared in their portable form, and shown as they stand in the files.
    let fields = [(0, a), (1, b)].map(|(side, record)| {
        let [shown, compared] = [record, &portable[side]].map(|r| r.fields(resolutions[side]));
        let both = shown.into_iter().zip(compared);
        both.map(|((key, shown), (_, compared))| (key, (shown, compared))).collect()
    });
    let unequal = unequal_values(fields, |key, a, b| agree(key, &a.1, &b.1, closeness));
    let shown = |values: [Option<(String, String)>; 2]| values.map(|value| Some(value?.0));
    let mut differences: Vec<_> =
        unequal.into_iter().map(|(key, values)| Unequal::new(key, shown(values))).collect();
    let orders = [a, b].map(|record| Vec::from_iter(record.outputs.iter().map(|out| out.key())));
    if differences.is_empty() && orders[0] != orders[1] {
        differences.push(Unequal::new("order", orders.map(|keys| Some(keys.join(" ")))));
    }
    differences
}

fn unequal_ends(traces: &[Trace; 2]) -> Mismatch {
    let outcomes = traces.each_ref().map(|trace| trace.outcome.as_ref());
    let module = traces[0].header.run.network.clone();
    let result = ResultName { module, name: "end".to_owned(), occurrence: 1 };
    Mismatch::new(result, vec![Unequal::new("outcome", outcomes)])
}

fn agree(key: &str, a: &str, b: &str, closeness: Closeness) -> bool {
    let reals = if key == "link" { usize::MAX } else { usize::from(MEASURED.contains(&key)) };
    let [a, b] = [a, b].map(|text| Vec::from_iter(text.rsplit(',')));
    let is_close = |a: &str, b: &str| Some(closeness.holds(a.parse().ok()?, b.parse().ok()?));
    let part_agrees = |place: usize| {
        a[place] == b[place] || (place < reals && is_close(a[place], b[place]) == Some(true))
    };
    a.len() == b.len() && (0..a.len()).all(part_agrees)
}

fn mismatch(
    traces: &[Trace; 2],
    records: &[Option<Record>; 2],
    differences: Vec<Unequal>,
    agreeing: u64,
) -> Option<Mismatch> {
    let present = traces.iter().zip(records).filter_map(|(trace, r)| Some((trace, r.as_ref()?)));
    let (trace, record) = present.min_by_key(|(trace, record)| trace.time(record))?;
    let (subject, mut context) = explain(&trace.replay, record, &[]);
    context.insert(0, Context::new("subject", subject));
    let [a, b] = traces.each_ref().map(|trace| trace.reader.line_number());
    let earlier = clause(agreeing, "earlier decision", "agree");
    context.push(Context::new("place", format!("line {a} of A and {b} of B; {earlier}")));
    let (module, name) = (trace.replay.name(record.module), record.question.word().to_owned());
    Some(Mismatch {
        result: ResultName { module, name, occurrence: 1 },
        time_s: Some(trace.time(record)),
        event: Some(record.event),
        differences,
        context,
    })
}
