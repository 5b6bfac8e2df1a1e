//! Holding the entries of two runs against each other, in whatever order they come.

use std::io;

use super::names::{Kind, Names};
use super::namesakes::{Namesakes, Ranks};
use super::settings::is_same_value;
use super::vectors::{Vectors, Verdict};
use super::{Closeness, Mismatch, ResultName, RunComparison, Unequal, in_order};
use crate::formats::result_file::{Entry, Label, Statistic, Time};
use crate::formats::text::counted;
use crate::formats::trace::Real;
use crate::results::pairing::unequal_values;

/// What is kept of a result until its partner comes.
#[derive(Clone)]
enum Held {
    Parameter(String),
    Scalar(f64),
    Statistic(Statistic),
    /// Its series in [`Vectors`].
    Vector(usize),
}

pub(super) struct Compared {
    pub(super) report: RunComparison,
    /// Whether each run is only the beginning of the other.
    pub(super) is_stump: [bool; 2],
    /// With which the runs should be compared again, since their vectors may have met the wrong ones.
    pub(super) ranks: Option<Ranks>,
}

pub(super) struct RunMatch {
    report: RunComparison,
    has_equal_headers: bool,
    closeness: Closeness,
    names: Names<Held>,
    vectors: Vectors,
    namesakes: Namesakes,
    ranks: Ranks,
    has_ended: [bool; 2],
    latest_side: usize,
}

impl RunMatch {
    /// `report` holds what the runs' headers say.
    pub(super) fn new(
        report: RunComparison,
        scalars: Closeness,
        samples: Closeness,
        ranks: Ranks,
    ) -> Self {
        Self {
            has_equal_headers: report.parameters.is_empty(),
            report,
            closeness: scalars,
            names: Names::new(),
            vectors: Vectors::new(samples),
            namesakes: Namesakes::default(),
            ranks,
            has_ended: [false; 2],
            latest_side: 1,
        }
    }

    /// The side to read next so that little has to wait, until both have ended.
    pub(super) fn wanted_side(&self) -> Option<usize> {
        let [a, b] = [0, 1].map(|side| self.names.waiting()[side] + self.vectors.waiting()[side]);
        match self.has_ended {
            [true, true] => None,
            [false, false] if a == b => Some(1 - self.latest_side),
            [false, false] => Some(usize::from(a > b)),
            [a_has_ended, _] => Some(usize::from(a_has_ended)),
        }
    }

    /// Takes a side's next entry, or the end of its run.
    pub(super) fn take(&mut self, side: usize, entry: Option<Entry>) -> io::Result<()> {
        self.latest_side = side;
        match entry {
            None | Some(Entry::Run(_)) => self.has_ended[side] = true,
            Some(Entry::Parameter(label, value)) => {
                self.meet(side, Kind::Parameter, label, Held::Parameter(value));
            }
            Some(Entry::Scalar(label, value)) => {
                self.meet(side, Kind::Scalar, label, Held::Scalar(value));
            }
            Some(Entry::Statistic(label, statistic)) => {
                self.meet(side, Kind::Statistic, label, Held::Statistic(statistic));
            }
            Some(Entry::Vector(label)) => {
                let rank = self.ranks[side].get(&self.namesakes.declare(side, &label));
                let kind = rank.map_or(Kind::Vector, |rank| Kind::Ranked(*rank));
                let begin = || Held::Vector(self.vectors.begin(side));
                if let Some((name, Held::Vector(series))) =
                    self.names.meet(side, kind, label, begin)
                {
                    self.vectors.join(side, series, name);
                }
            }
            Some(Entry::Samples(vector, samples)) => {
                self.namesakes.add(side, vector, &samples);
                self.vectors.add(side, vector, &samples, self.has_ended[1 - side])?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(self, common_only: bool) -> io::Result<Compared> {
        let Self { mut report, names, mut vectors, namesakes, .. } = self;
        let has_scalars = report.compared > 0;
        let mut may_be_stump = self.has_equal_headers;
        // For each side: whether the other has more, and what speaks against it being cut short.
        let mut lacks = [false; 2];
        let mut conflicts = [(report.mismatches.len() + report.parameters.len()) as u64; 2];

        for (side, results) in names.into_unpaired().into_iter().enumerate() {
            let mut parameters = 0;
            for (name, held, is_passed_over) in results {
                match held {
                    Held::Vector(series) if !vectors.has_samples(series) => continue,
                    Held::Vector(series) => {
                        may_be_stump &= !is_passed_over;
                        vectors.give_up(series, name);
                        continue;
                    }
                    Held::Parameter(_) => parameters += 1,
                    _ => report.only_in[side].push(name),
                }
                may_be_stump &= !is_passed_over;
                lacks[1 - side] = true;
                conflicts[side] += 1;
            }
            if parameters > 0 {
                let (side, count) = (["A", "B"][side], counted(parameters, "parameter"));
                report.notes.push(format!("only {side} records {count}"));
            }
        }
        report.agreeing_samples = vectors.agreeing_samples();
        let digits = if has_scalars { self.closeness.digits } else { vectors.closeness.digits };
        report.notes.extend(digits.map(|digits| {
            format!("numbers are compared to {digits} digits, since one file keeps no more")
        }));

        let mut one_sided = Vec::new();
        for verdict in vectors.into_verdicts() {
            let ended_early = match verdict? {
                Verdict::Agrees => {
                    report.compared += 1;
                    continue;
                }
                Verdict::OnlyIn(side, first) => {
                    report.only_in[side].push(first.result.clone());
                    one_sided.extend((!common_only).then_some(first));
                    Some(1 - side)
                }
                Verdict::Differs(mismatch, ended_early) => {
                    report.compared += 1;
                    report.mismatches.push(mismatch);
                    ended_early
                }
            };
            for side in [0, 1] {
                lacks[side] |= ended_early == Some(side);
                conflicts[side] += u64::from(ended_early != Some(side));
            }
        }
        report.mismatches.sort_by_key(when);
        report.differing = report.mismatches.len() as u64;
        if let Some(earliest) = one_sided.into_iter().min_by_key(when)
            && report.mismatches.first().is_none_or(|first| when(&earliest) < when(first))
        {
            report.mismatches.insert(0, earliest);
        }

        // A cut may also spoil the one line in which it falls.
        let is_stump = [0, 1].map(|side| may_be_stump && lacks[side] && conflicts[side] <= 1);
        Ok(Compared { report, is_stump, ranks: namesakes.other_order() })
    }

    fn meet(&mut self, side: usize, kind: Kind, label: Label, own: Held) {
        let Some((result, other)) = self.names.meet(side, kind, label, || own.clone()) else {
            return;
        };
        let numbers = match in_order(side, own, other) {
            [Held::Parameter(a), Held::Parameter(b)] if !is_same_value(&a, &b) => {
                let ResultName { module, name, .. } = result;
                let unequal = Unequal::new(format!("{module}.{name}"), [Some(a), Some(b)]);
                return self.report.parameters.push(unequal);
            }
            [Held::Scalar(a), Held::Scalar(b)] => [a, b].map(|value| vec![("value".into(), value)]),
            [Held::Statistic(a), Held::Statistic(b)] => [a, b].map(Statistic::into_named_numbers),
            _ => return,
        };
        self.report.compared += 1;
        let unequal = unequal_values(numbers, |_, &a, &b| self.closeness.holds(a, b));
        let row =
            |(name, values): (_, [Option<f64>; 2])| Unequal::new(name, values.map(|v| v.map(Real)));
        let differences: Vec<_> = unequal.into_iter().map(row).collect();
        if !differences.is_empty() {
            self.report.mismatches.push(Mismatch::new(result, differences));
        }
    }
}

/// Samples in order of time, and then all else.
fn when(found: &Mismatch) -> (bool, Option<Time>, Option<u64>) {
    (found.time_s.is_none(), found.time_s, found.event)
}
