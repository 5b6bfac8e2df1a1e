//! Recording results as OMNeT++ does: under its names, and as its options say.

mod intervals;
mod options;
mod totals;

use std::borrow::Cow;

use foldhash::HashMap;

use crate::formats::InputError;
use crate::formats::result_file::{Label, Sample, Time};
use crate::model::Instant;
use crate::results::statistics::{Declaration, Mode, Statistic, Tally};
use crate::results::{Histogram, Sink};
use crate::scenario::setup::{Id, Setup};
use intervals::Intervals;
use options::{Choice, Options};

/// The place of what does not exist. It is smaller than an `Option`, and a node has twenty.
const NOWHERE: u32 = u32::MAX;

/// What a module emits values to. Most are only counted, which is quickest where the module keeps
/// the count. It must [close](Recorder::close) the signal in the end.
#[derive(Clone)]
pub(super) struct Signal {
    tally: Tally,
    statistic: u32,
    pub(super) vector: Vector,
    /// Whether each value has to be passed on.
    is_followed: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Vector(u32);

impl Signal {
    /// Returns whether the value has to be passed on, to the vector and to [`Recorder::spread`].
    #[inline(always)]
    pub(super) fn note(&mut self, value: f64) -> bool {
        if !value.is_nan() {
            self.tally = Tally { count: self.tally.count + 1, last: value };
        }
        self.is_followed
    }

    /// For values that need not be passed on.
    pub(super) fn note_many(&mut self, count: u64, last: f64) {
        if count > 0 {
            self.tally = Tally { count: self.tally.count + count, last };
        }
    }

    pub(super) fn is_followed(&self) -> bool {
        self.is_followed
    }

    pub(super) fn is_heeded(&self) -> bool {
        self.is_followed || self.statistic != NOWHERE
    }
}

impl Vector {
    pub(super) fn is_recorded(self) -> bool {
        self.0 != NOWHERE
    }
}

pub(super) struct Recorder<'a> {
    setup: &'a Setup,
    pub(super) sink: &'a mut dyn Sink,
    options: Options<'a>,
    plans: Vec<Plan>,
    /// By the statistic's name and the line that chooses its modes.
    plan_places: HashMap<(&'static str, Option<&'a str>), usize>,
    statistics: Vec<Statistic>,
    /// The place of each module's latest statistic, by the module's number.
    latest: Vec<u32>,
    vectors: Vec<Recorded>,
    /// What the modules of one host have recorded at the end, until it is handed over.
    scalars: Vec<(Id, Cow<'static, str>, Final)>,
}

/// What is recorded of one statistic in any number of modules. Its labels are used for each.
struct Plan {
    vector: Option<Label>,
    totals: Vec<(Mode, Label)>,
    needs_spread: bool,
}

struct Recorded {
    /// Until it is declared.
    label: Option<Box<Label>>,
    in_sink: Option<usize>,
    has_events: bool,
    intervals: Intervals,
}

enum Final {
    Scalar(f64),
    Histogram(Box<Histogram>),
}

impl<'a> Recorder<'a> {
    /// Unless it `obeys_options`, everything is recorded.
    pub(super) fn new(setup: &'a Setup, sink: &'a mut dyn Sink, obeys_options: bool) -> Self {
        let (plans, plan_places, statistics, vectors, scalars) = Default::default();
        let options = Options::new(setup, obeys_options);
        let latest = vec![NOWHERE; setup.components() + 1];
        Self { setup, sink, options, plans, plan_places, statistics, latest, vectors, scalars }
    }

    pub(super) fn signal(
        &mut self,
        module: Id,
        declaration: &'static Declaration,
    ) -> Result<Signal, InputError> {
        let mut signal = Signal {
            tally: Tally::NONE,
            statistic: NOWHERE,
            vector: Vector(NOWHERE),
            is_followed: false,
        };
        if !self.options.is_on(module, declaration.name, Choice::Statistic)? {
            return Ok(signal);
        }
        let place = self.plan(module, declaration)?;
        let Plan { vector, totals, needs_spread } = &self.plans[place];
        if !totals.is_empty() {
            signal.statistic = self.statistics.len() as u32;
            let latest = &mut self.latest[module.number() as usize];
            let earlier = std::mem::replace(latest, signal.statistic);
            self.statistics.push(Statistic::new(place as u32, earlier));
            signal.is_followed = *needs_spread;
        }
        if let Some(label) = vector
            && self.options.is_on(module, &label.name, Choice::Vector)?
        {
            let label = Label { module: self.setup.path(module), ..label.clone() };
            signal.vector = self.open(module, label)?;
            signal.is_followed |= signal.vector.is_recorded();
        }
        Ok(signal)
    }

    /// False only if none will be recorded.
    pub(super) fn may_have_vectors(&self) -> bool {
        self.sink.takes_vectors() && !self.options.is_off_for_all(Choice::Vector)
    }

    /// False only if opening one can have no effect, not even that of finding a faulty option.
    pub(super) fn heeds_vectors(&self) -> bool {
        self.may_have_vectors() || self.options.is_set(Choice::Intervals)
    }

    pub(super) fn vector(&mut self, module: Id, name: &str) -> Result<Vector, InputError> {
        match self.options.is_on(module, name, Choice::Vector)? {
            true => self.open(module, Label::new(self.setup.path(module), name)),
            false => Ok(Vector(NOWHERE)),
        }
    }

    /// Adds values to a signal's sums and bins, if it has any.
    pub(super) fn spread(&mut self, signal: &Signal, values: &[f64]) {
        if let Some(statistic) = self.statistics.get_mut(signal.statistic as usize)
            && self.plans[statistic.plan as usize].needs_spread
        {
            statistic.spread(values);
        }
    }

    pub(super) fn close<'s>(&mut self, signals: impl IntoIterator<Item = &'s Signal>) {
        for signal in signals {
            if let Some(statistic) = self.statistics.get_mut(signal.statistic as usize) {
                statistic.tally = signal.tally;
            }
        }
    }

    /// For a vector that is recorded.
    pub(super) fn record(
        &mut self,
        vector: Vector,
        event: u64,
        now: Instant,
        value: f64,
    ) -> Result<(), InputError> {
        let recorded = &mut self.vectors[vector.0 as usize];
        if !recorded.intervals.contain(now) {
            return Ok(());
        }
        recorded.declare(self.sink)?;
        let (event, time) =
            (recorded.has_events.then_some(event), Time::new(now, self.setup.resolution));
        recorded
            .in_sink
            .map_or(Ok(()), |number| self.sink.sample(number, Sample { event, time, value }))
    }

    pub(super) fn scalars(
        &mut self,
        module: Id,
        scalars: impl IntoIterator<Item = (impl Into<Cow<'static, str>>, f64)>,
    ) {
        let scalars = scalars.into_iter();
        self.scalars
            .extend(scalars.map(|(name, value)| (module, name.into(), Final::Scalar(value))));
    }

    pub(super) fn histogram(&mut self, module: Id, name: &'static str, histogram: Histogram) {
        self.scalars.push((module, name.into(), Final::Histogram(histogram.into())));
    }

    fn plan(&mut self, module: Id, declaration: &'static Declaration) -> Result<usize, InputError> {
        let line = self.options.line(module, declaration.name, Choice::Modes);
        let key = (declaration.name, line.map(|line| line.value.as_str()));
        if let Some(&place) = self.plan_places.get(&key) {
            return Ok(place);
        }
        let mut plan = Plan { vector: None, totals: Vec::new(), needs_spread: false };
        for mode in options::modes(declaration, line)? {
            match (mode, declaration.label(mode, self.setup.release)) {
                (Mode::Vector, label) => plan.vector = Some(label),
                total => plan.totals.push(total),
            }
        }
        plan.needs_spread =
            plan.totals.iter().any(|(mode, _)| !matches!(mode, Mode::Count | Mode::Last));
        self.plans.push(plan);
        Ok(*self.plan_places.entry(key).or_insert(self.plans.len() - 1))
    }

    fn open(&mut self, module: Id, label: Label) -> Result<Vector, InputError> {
        let (options, name) = (&mut self.options, label.name.as_str());
        let intervals = options.line(module, name, Choice::Intervals);
        let intervals = intervals.map(|line| Intervals::parse(line, self.setup.resolution));
        let is_due =
            options.is_on(module, name, Choice::EmptyVector)? && self.sink.takes_empty_vectors();
        let mut recorded = Recorded {
            has_events: options.is_on(module, name, Choice::EventNumbers)?,
            intervals: intervals.transpose()?.unwrap_or_default(),
            in_sink: None,
            label: Some(label.into()),
        };
        if is_due || !self.sink.takes_vectors() {
            recorded.declare(self.sink)?;
            if recorded.in_sink.is_none() {
                return Ok(Vector(NOWHERE));
            }
        }
        self.vectors.push(recorded);
        Ok(Vector(self.vectors.len() as u32 - 1))
    }
}

impl Recorded {
    fn declare(&mut self, sink: &mut dyn Sink) -> Result<(), InputError> {
        if let Some(label) = self.label.take() {
            self.in_sink = sink.declare(&label, self.has_events)?;
        }
        Ok(())
    }
}
