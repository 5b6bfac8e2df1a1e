//! Holding the samples of paired vectors against each other.

use std::io;

use super::{Closeness, Mismatch, ResultName, Unequal, in_order};
use crate::formats::result_file::Sample;
use crate::formats::text::grouped;
use crate::formats::trace::Real;
use crate::results::backlog::Backlog;
use crate::verify::Context;
use crate::verify::report::clause;

/// A vector and, once it has come, its partner.
#[derive(Default)]
struct Series {
    /// Set when the partner comes.
    name: Option<ResultName>,
    counts: [u64; 2],
    agreeing: u64,
    /// The side whose samples wait in the backlog.
    leader: usize,
    /// The first two samples that differ. Later ones are only counted.
    unequal: Option<Box<[Sample; 2]>>,
}

pub(super) enum Verdict {
    Agrees,
    /// The other side has no sample of the vector.
    OnlyIn(usize, Mismatch),
    /// With the side that ran out of samples, if that is the difference.
    Differs(Mismatch, Option<usize>),
}

pub(super) struct Vectors {
    pub(super) closeness: Closeness,
    series: Vec<Series>,
    /// The series of each side's vectors.
    series_of: [Vec<usize>; 2],
    /// A queue for each series.
    backlog: Backlog,
    waiting: [u64; 2],
}

impl Vectors {
    pub(super) fn new(closeness: Closeness) -> Self {
        let (series, series_of, backlog) = Default::default();
        Self { closeness, series, series_of, backlog, waiting: [0; 2] }
    }

    /// Takes a side's next vector, which has no partner yet, and returns its series.
    pub(super) fn begin(&mut self, side: usize) -> usize {
        self.series_of[side].push(self.series.len());
        self.series.push(Series::default());
        self.backlog.add_queue()
    }

    /// Takes a side's next vector as the partner in a series.
    pub(super) fn join(&mut self, side: usize, index: usize, name: ResultName) {
        self.series_of[side].push(index);
        self.series[index].name = Some(name);
        self.waiting[1 - side] += self.backlog.length(index);
    }

    /// How many samples of each side wait for a partner that is declared. Those of other vectors
    /// may wait for ever, and so must not hold their side back.
    pub(super) fn waiting(&self) -> [u64; 2] {
        self.waiting
    }

    pub(super) fn add(
        &mut self,
        side: usize,
        vector: usize,
        mut samples: &[Sample],
        other_has_ended: bool,
    ) -> io::Result<()> {
        let index = self.series_of[side][vector];
        let series = &mut self.series[index];
        series.counts[side] += samples.len() as u64;
        if series.unequal.is_some() {
            return Ok(());
        }
        if series.leader != side {
            let partners = self.backlog.pop(index, samples.len())?;
            self.waiting[1 - side] -= partners.len() as u64;
            let agree = |(own, other): &(&Sample, &Sample)| {
                own.time == other.time && self.closeness.holds(own.value, other.value)
            };
            let agreeing = samples.iter().zip(&partners).take_while(agree).count();
            series.agreeing += agreeing as u64;
            if let Some(&partner) = partners.get(agreeing) {
                series.unequal = Some(in_order(side, samples[agreeing], partner).into());
                self.waiting[1 - side] -= self.backlog.clear(index);
                return Ok(());
            }
            samples = &samples[agreeing..];
        }
        if other_has_ended {
            // Of samples that nothing will meet, the report needs only the first.
            samples = &samples[..samples.len().min(usize::from(self.backlog.length(index) == 0))];
        }
        if !samples.is_empty() {
            series.leader = side;
            self.waiting[side] += series.name.as_ref().map_or(0, |_| samples.len() as u64);
            self.backlog.push(index, samples)?;
        }
        Ok(())
    }

    /// Names a series whose partner never came, so that it gets a verdict too.
    pub(super) fn give_up(&mut self, index: usize, name: ResultName) {
        self.series[index].name = Some(name);
    }

    pub(super) fn has_samples(&self, index: usize) -> bool {
        self.series[index].counts != [0; 2]
    }

    pub(super) fn agreeing_samples(&self) -> u64 {
        self.series.iter().map(|series| series.agreeing).sum()
    }

    /// After both runs have ended: the verdict on each pair that has any samples.
    pub(super) fn into_verdicts(self) -> impl Iterator<Item = io::Result<Verdict>> {
        let Self { series, mut backlog, .. } = self;
        series.into_iter().enumerate().filter_map(move |(index, mut series)| {
            let name = series.name.take().filter(|_| series.counts != [0; 2])?;
            Some(backlog.pop(index, 1).map(|mut surplus| series.verdict(name, surplus.pop())))
        })
    }
}

impl Series {
    /// `surplus` is the leader's first sample that has no partner.
    fn verdict(&self, name: ResultName, surplus: Option<Sample>) -> Verdict {
        let overhang = in_order(self.leader, surplus, None);
        match (self.unequal.as_deref(), surplus) {
            _ if self.counts.contains(&0) => {
                Verdict::OnlyIn(self.leader, self.mismatch(name, overhang))
            }
            (Some(samples), _) => Verdict::Differs(self.mismatch(name, samples.map(Some)), None),
            (None, None) => Verdict::Agrees,
            (None, _) => Verdict::Differs(self.mismatch(name, overhang), Some(1 - self.leader)),
        }
    }

    fn mismatch(&self, result: ResultName, samples: [Option<Sample>; 2]) -> Mismatch {
        let times = samples.map(|sample| sample.map(|sample| format!("{}s", sample.time)));
        let values = samples.map(|sample| sample.map(|sample| Real(sample.value)));
        let mut differences = Vec::new();
        if times[0] != times[1] {
            differences.push(Unequal::new("time", times));
        }
        if values[0] != values[1] {
            differences.push(Unequal::new("value", values));
        }
        let [a, b] = self.counts.map(grouped);
        let earlier = clause(self.agreeing, "earlier sample", "agree");
        let context = vec![Context::new("vector", format!("{earlier}; A has {a}, B has {b}"))];
        Mismatch { context, ..Mismatch::new(result, differences).at(samples) }
    }
}
