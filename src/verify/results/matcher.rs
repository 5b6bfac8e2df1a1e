//! Holding what the engine records against what a run's files hold.

use super::pending::Pending;
use crate::formats::InputError;
use crate::formats::result_file::{Entry, Label, Sample, Time, rounded};
use crate::formats::trace::Real;
use crate::results::pairing::unequal_values;
use crate::results::stored::{Samples, Stored, Vector, is_stored_as};
use crate::results::{
    CompensatedSums, Sink, Total, is_bookkeeping, is_energy_result, is_in_unrecorded_mode,
    is_lora_result, is_of_flora, is_own_module,
};
use crate::scenario::setup::Setup;
use crate::verify::compare::settings::is_same_value;
use crate::verify::compare::{Mismatch, ResultName, Unequal};

/// How far another maths library moves a result, once sums and differences have worked on it.
const LAST_DIGITS: f64 = 1e-11;
/// OMNeT++ gives a histogram's edges these digits where the file's own would merge two.
const EDGE_DIGITS: usize = 16;

/// How the names begin of the results that stock FLoRa records in some runs and not in others.
const OF_HEARD_NODES: [&str; 7] = [
    "Vector of SNIR",
    "Vector of RSSI",
    "Received SeqNo",
    "Calculated SNRmargin",
    "numReceivedFromNode",
    "SF Vector",
    "TP Vector",
];

/// How a run compares with its files. In every pair the file comes first.
#[derive(Default)]
pub(super) struct Match {
    pub(super) compared: u64,
    /// How many of those are LoRa results.
    pub(super) lora_results: u64,
    pub(super) samples: u64,
    pub(super) differing: u64,
    /// How many agree only by the sums of OMNeT++ 6.4.
    pub(super) compensated: u64,
    /// The file's results that the engine does not record.
    pub(super) not_compared: u64,
    /// Those of them that are not INET's bookkeeping.
    pub(super) strangers: Vec<ResultName>,
    /// The earliest, but one in the last digits only if there is no other.
    pub(super) first: Option<Mismatch>,
    pub(super) in_last_digits: bool,
    pub(super) parameters: Vec<Unequal>,
    pub(super) other_events_from: Option<Time>,
}

impl Match {
    /// The larger, the closer the run comes to its files.
    pub(super) fn agrees_until(&self) -> Option<Rank> {
        self.first.as_ref().map(|first| rank(first, self.in_last_digits))
    }

    fn offer(&mut self, mismatch: Mismatch, in_last_digits: bool) {
        if self.agrees_until().is_none_or(|known| rank(&mismatch, in_last_digits) < known) {
            (self.first, self.in_last_digits) = (Some(mismatch), in_last_digits);
        }
    }

    /// `is_added` says that a fork records it beside FLoRa's own results.
    fn pass_over(&mut self, result: ResultName, is_added: bool) {
        let ResultName { module, name, .. } = &result;
        self.not_compared += 1;
        if !is_bookkeeping(module, name)
            && (is_added || !is_of_flora(module, name))
            && !is_own_module(module)
            && !is_in_unrecorded_mode(name)
        {
            self.strangers.push(result);
        }
    }

    fn count(&mut self, result: &ResultName, differs: bool) {
        self.compared += 1;
        self.lora_results += u64::from(is_lora_result(&result.module, &result.name));
        self.differing += u64::from(differs);
    }
}

type Rank = (bool, bool, Option<Time>);

fn rank(mismatch: &Mismatch, in_last_digits: bool) -> Rank {
    (in_last_digits, mismatch.time_s.is_none(), mismatch.time_s)
}

pub(super) struct Matcher<'a> {
    run: &'a Stored,
    lacks_energy: bool,
    is_as_stock: bool,
    /// Those of the total that comes next.
    sums: Option<CompensatedSums>,
    /// Those that the user's NED files declare.
    own_statistics: Vec<&'a str>,
    /// For a `.vec` alone, the time after which a run that differs has nothing more to tell.
    end: Option<Time>,
    parameters: Pending<'a, &'a str>,
    totals: Pending<'a, &'a Entry>,
    vectors: Pending<'a, &'a Vector>,
    playing: Vec<Playing<'a>>,
    found: Match,
}

struct Playing<'a> {
    name: ResultName,
    /// The file's samples that the engine has not reached.
    ahead: Samples<'a>,
    passed: u64,
    differs: bool,
    /// Once it is, its later samples say nothing.
    is_astray: bool,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(run: &'a Stored, setup: &'a Setup) -> Self {
        let parameters = run.entries.iter().filter_map(|entry| match entry {
            Entry::Parameter(label, text) => Some((label, text.as_str())),
            _ => None,
        });
        let totals = run.entries.iter().filter_map(|entry| match entry {
            Entry::Scalar(label, _) | Entry::Statistic(label, _) => Some((label, entry)),
            _ => None,
        });
        // In the order in which the engine declares them here; `compare/namesakes.rs` says why.
        let mut vectors = Vec::from_iter(run.vectors.iter().map(|own| (&own.label, own)));
        vectors.sort_by_key(|(_, own)| (own.span.is_none(), own.span.map(|(first, _)| first.time)));
        Self {
            run,
            lacks_energy: setup.missing_files().next().is_some(),
            is_as_stock: setup.is_as_stock(),
            sums: None,
            own_statistics: setup.own_statistics().into_iter().map(|(name, _)| name).collect(),
            end: run.last_time().filter(|_| run.entries.is_empty()),
            parameters: Pending::new(parameters),
            totals: Pending::new(totals),
            vectors: Pending::new(vectors.into_iter()),
            playing: Vec::new(),
            found: Match { not_compared: run.other_vectors, ..Match::default() },
        }
    }

    /// For a run that has reached its end: what is left in the files differs too.
    pub(super) fn finish(mut self) -> Match {
        for (name, vector) in self.vectors.leftovers() {
            let is_added = self.is_added(&name);
            match self.is_expected(&name) && !is_added {
                true => self.playing.push(Playing::new(name, self.run.samples_of(vector))),
                false if vector.span.is_none() => {}
                false => self.found.pass_over(name, is_added),
            }
        }
        for vector in &mut self.playing {
            if let Some(extra) = vector.ahead.upcoming.filter(|_| !vector.is_astray) {
                vector.differs = true;
                self.found.offer(vector.mismatch([Some(extra), None]), false);
            }
        }
        for (name, entry) in self.totals.leftovers() {
            let is_added = self.is_added(&name);
            match self.is_expected(&name) && !is_added {
                true => self.compare_totals(name, [Some(entry.clone()), None], None),
                false => self.found.pass_over(name, is_added),
            }
        }
        self.tally()
    }

    /// For a run that stopped early, if it differed before that.
    pub(super) fn so_far(self) -> Option<Match> {
        Some(self.tally()).filter(|found| found.differing > 0 && !found.in_last_digits)
    }

    fn tally(mut self) -> Match {
        for vector in self.playing.iter().filter(|vector| vector.differs || vector.passed > 0) {
            self.found.count(&vector.name, vector.differs);
        }
        self.found
    }

    fn is_left_out(&self, module: &str, name: &str) -> bool {
        self.lacks_energy && is_energy_result(module, name)
            || name.split_once(':').is_some_and(|(stem, _)| self.own_statistics.contains(&stem))
    }

    /// Whether it counts against a side that it lacks this result.
    fn is_expected(&self, ResultName { module, name, .. }: &ResultName) -> bool {
        is_of_flora(module, name) && !self.is_left_out(module, name)
    }

    /// Whether a result that only the file has is one that its fork added, and is to be left out.
    fn is_added(&self, result: &ResultName) -> bool {
        self.is_as_stock && !OF_HEARD_NODES.iter().any(|start| result.name.starts_with(start))
    }

    fn compare_totals(
        &mut self,
        result: ResultName,
        sides: [Option<Entry>; 2],
        sums: Option<CompensatedSums>,
    ) {
        let digits = self.run.scalar_digits.unwrap_or_default();
        let numbers = sides.map(|entry| match entry {
            Some(Entry::Scalar(_, value)) => vec![("value".to_owned(), value)],
            Some(Entry::Statistic(_, statistic)) => statistic.into_named_numbers(),
            _ => Vec::new(),
        });
        let mut unequal = unequal_values(numbers, |name, &stored, &played| {
            is_stored_as(stored, played, digits)
                || name.starts_with("edge") && is_stored_as(stored, played, EDGE_DIGITS)
        });
        if let Some(sums) = sums.filter(|_| !unequal.is_empty()) {
            unequal.retain(|(name, [stored, _])| {
                !stored.is_some_and(|stored| {
                    sums.values_of(name).any(|own| is_stored_as(stored, own, digits))
                })
            });
            self.found.compensated += u64::from(unequal.is_empty());
        }
        self.found.count(&result, !unequal.is_empty());
        if unequal.is_empty() {
            return;
        }
        let in_last_digits = unequal.iter().all(|(_, [stored, played])| {
            stored.zip(*played).is_some_and(|(stored, played)| are_close(stored, played))
        });
        let rows = unequal.into_iter().map(|(name, [stored, played])| {
            Unequal::new(name, [stored, played.map(|v| rounded(v, digits))].map(|v| v.map(Real)))
        });
        self.found.offer(Mismatch::new(result, rows.collect()), in_last_digits);
    }
}

impl Sink for Matcher<'_> {
    fn takes_vectors(&self) -> bool {
        self.run.vector_digits.is_some()
    }

    fn takes_empty_vectors(&self) -> bool {
        false
    }

    fn declare(&mut self, label: &Label, _: bool) -> Result<Option<usize>, InputError> {
        if self.run.vector_digits.is_none() || self.is_left_out(&label.module, &label.name) {
            return Ok(None);
        }
        let (name, samples) = self.vectors.take(label);
        if samples.is_none() && !self.is_expected(&name) {
            return Ok(None);
        }
        self.playing.push(Playing::new(
            name,
            samples.map(|own| self.run.samples_of(own)).unwrap_or_default(),
        ));
        Ok(Some(self.playing.len() - 1))
    }

    fn sample(&mut self, vector: usize, mut played: Sample) -> Result<(), InputError> {
        let (vector, found) = (&mut self.playing[vector], &mut self.found);
        if vector.is_astray {
            let is_over = self.end.is_some_and(|end| played.time > end);
            let stop = || InputError::in_file(&self.run.files[0], "ends before its run");
            return if is_over { Err(stop()) } else { Ok(()) };
        }
        let digits = self.run.vector_digits.unwrap_or_default();
        match vector.ahead.take()? {
            Some(stored)
                if stored.time == played.time
                    && is_stored_as(stored.value, played.value, digits) =>
            {
                found.samples += 1;
                if stored.event.zip(played.event).is_some_and(|(own, other)| own != other) {
                    found.other_events_from.get_or_insert(stored.time);
                }
            }
            stored => {
                played.value = rounded(played.value, digits);
                vector.is_astray = !stored.is_some_and(|stored| {
                    let [a, b] = [stored, played].map(|sample| sample.time.attoseconds() as f64);
                    are_close(a, b) && are_close(stored.value, played.value)
                });
                if vector.is_astray || !vector.differs {
                    found.offer(vector.mismatch([stored, Some(played)]), !vector.is_astray);
                }
                vector.differs = true;
            }
        }
        vector.passed += u64::from(!vector.is_astray);
        Ok(())
    }

    fn compensated(&mut self, sums: CompensatedSums) {
        self.sums = Some(sums);
    }

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError> {
        let (played, sums) = (total.to_entry(label), self.sums.take());
        match &played {
            Entry::Parameter(label, text) => {
                if let (ResultName { module, name, .. }, Some(stored)) = self.parameters.take(label)
                    && !is_same_value(stored, text)
                {
                    let values = [Some(stored), Some(text)];
                    self.found.parameters.push(Unequal::new(format!("{module}.{name}"), values));
                }
            }
            Entry::Scalar(label, _) | Entry::Statistic(label, _)
                if self.run.scalar_digits.is_some()
                    && !self.is_left_out(&label.module, &label.name) =>
            {
                let (name, stored) = self.totals.take(label);
                if stored.is_some() || self.is_expected(&name) {
                    self.compare_totals(name, [stored.cloned(), Some(played)], sums);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl<'a> Playing<'a> {
    fn new(name: ResultName, ahead: Samples<'a>) -> Self {
        Self { name, ahead, passed: 0, differs: false, is_astray: false }
    }

    fn mismatch(&self, sides: [Option<Sample>; 2]) -> Mismatch {
        let texts =
            sides.map(|side| side.map(|of| format!("{} at t={}s", Real(of.value), of.time)));
        let unequal = Unequal::new(format!("sample {}", self.passed + 1), texts);
        Mismatch::new(self.name.clone(), vec![unequal]).at(sides)
    }
}

fn are_close(a: f64, b: f64) -> bool {
    a == b || a.is_finite() && (a - b).abs() <= LAST_DIGITS * a.abs()
}
