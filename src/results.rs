//! Recording results as OMNeT++ does: under its names, and as its options say.

pub(crate) mod backlog;
mod histogram;
pub(crate) mod identity;
mod intervals;
mod moments;
mod names;
mod options;
pub(crate) mod pairing;
pub(crate) mod statistics;
pub(crate) mod stored;
mod summary;
mod totals;

use std::borrow::Cow;

use foldhash::HashMap;
pub(crate) use histogram::Histogram;
pub(crate) use moments::CompensatedSums;
pub(crate) use names::{
    is_bookkeeping, is_energy_result, is_in_unrecorded_mode, is_lora_result, is_of_flora,
    is_own_module, is_played_vector, old_name,
};
pub use summary::{Delivery, Downlinks, EnergyByState, Loss, Summary};

use crate::formats::InputError;
use crate::formats::result_file::{self, Entry, Label, Sample, Time};
use crate::model::Instant;
use crate::scenario::setup::{Id, Setup};
use intervals::Intervals;
use options::{Choice, Options};
use statistics::{Declaration, Mode, Statistic, Tally};

/// The last part of the module path under which florust records its own results.
pub(crate) const OWN_MODULE: &str = "florust";

/// One of that module's scalars. It counts those under way at the end too.
pub(crate) const LOST_DOWNLINKS: &str = "downlinks lost in backhaul";

/// The place of what does not exist. It is smaller than an `Option`, and a node has twenty.
const NOWHERE: u32 = u32::MAX;

/// Where a run's results go.
pub(crate) trait Sink {
    /// False if it has no use for any.
    fn takes_vectors(&self) -> bool {
        true
    }

    /// If not, a vector is declared just before its first sample.
    fn takes_empty_vectors(&self) -> bool {
        true
    }

    /// Returns the sink's number for the vector, unless it has no use for it.
    fn declare(&mut self, label: &Label, has_events: bool) -> Result<Option<usize>, InputError>;

    fn sample(&mut self, vector: usize, sample: Sample) -> Result<(), InputError>;

    /// Comes just before a total that OMNeT++ 6.4 and later would record otherwise.
    fn compensated(&mut self, _: CompensatedSums) {}

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError>;
}

/// A result that is known when the run has ended.
#[derive(Clone, Copy)]
pub(crate) enum Total<'a> {
    Parameter(&'a str),
    Scalar(f64),
    Statistic(&'a result_file::Statistic),
}

impl Total<'_> {
    pub(crate) fn to_entry(self, label: &Label) -> Entry {
        match self {
            Self::Parameter(text) => Entry::Parameter(label.clone(), text.to_owned()),
            Self::Scalar(value) => Entry::Scalar(label.clone(), value),
            Self::Statistic(statistic) => Entry::Statistic(label.clone(), statistic.clone()),
        }
    }
}

/// What a module emits values to. Most are only counted, which is quickest where the module keeps
/// the count. It must [close](Results::close) the signal in the end.
#[derive(Clone)]
pub(crate) struct Signal {
    tally: Tally,
    statistic: u32,
    pub(crate) vector: Vector,
    /// Whether each value has to be passed on.
    is_followed: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Vector(u32);

impl Signal {
    /// Returns whether the value has to be passed on, to the vector and to [`Results::spread`].
    #[inline(always)]
    pub(crate) fn note(&mut self, value: f64) -> bool {
        if !value.is_nan() {
            self.tally = Tally { count: self.tally.count + 1, last: value };
        }
        self.is_followed
    }

    /// For values that need not be passed on.
    pub(crate) fn note_many(&mut self, count: u64, last: f64) {
        if count > 0 {
            self.tally = Tally { count: self.tally.count + count, last };
        }
    }

    pub(crate) fn is_followed(&self) -> bool {
        self.is_followed
    }

    pub(crate) fn is_heeded(&self) -> bool {
        self.is_followed || self.statistic != NOWHERE
    }
}

impl Vector {
    pub(crate) fn is_recorded(self) -> bool {
        self.0 != NOWHERE
    }
}

pub(crate) struct Results<'a> {
    setup: &'a Setup,
    sink: &'a mut dyn Sink,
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

impl<'a> Results<'a> {
    /// Unless it `obeys_options`, everything is recorded.
    pub(crate) fn new(setup: &'a Setup, sink: &'a mut dyn Sink, obeys_options: bool) -> Self {
        let (plans, plan_places, statistics, vectors, scalars) = Default::default();
        let options = Options::new(setup, obeys_options);
        let latest = vec![NOWHERE; setup.components() + 1];
        Self { setup, sink, options, plans, plan_places, statistics, latest, vectors, scalars }
    }

    pub(crate) fn signal(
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
    pub(crate) fn may_have_vectors(&self) -> bool {
        self.sink.takes_vectors() && !self.options.is_off_for_all(Choice::Vector)
    }

    /// False only if opening one can have no effect, not even that of finding a faulty option.
    pub(crate) fn heeds_vectors(&self) -> bool {
        self.may_have_vectors() || self.options.is_set(Choice::Intervals)
    }

    pub(crate) fn vector(&mut self, module: Id, name: &str) -> Result<Vector, InputError> {
        match self.options.is_on(module, name, Choice::Vector)? {
            true => self.open(module, Label::new(self.setup.path(module), name)),
            false => Ok(Vector(NOWHERE)),
        }
    }

    /// Adds values to a signal's sums and bins, if it has any.
    pub(crate) fn spread(&mut self, signal: &Signal, values: &[f64]) {
        if let Some(statistic) = self.statistics.get_mut(signal.statistic as usize)
            && self.plans[statistic.plan as usize].needs_spread
        {
            statistic.spread(values);
        }
    }

    pub(crate) fn close<'s>(&mut self, signals: impl IntoIterator<Item = &'s Signal>) {
        for signal in signals {
            if let Some(statistic) = self.statistics.get_mut(signal.statistic as usize) {
                statistic.tally = signal.tally;
            }
        }
    }

    /// For a vector that is recorded.
    pub(crate) fn record(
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

    pub(crate) fn scalars(
        &mut self,
        module: Id,
        scalars: impl IntoIterator<Item = (impl Into<Cow<'static, str>>, f64)>,
    ) {
        let scalars = scalars.into_iter();
        self.scalars
            .extend(scalars.map(|(name, value)| (module, name.into(), Final::Scalar(value))));
    }

    pub(crate) fn histogram(&mut self, module: Id, name: &'static str, histogram: Histogram) {
        self.scalars.push((module, name.into(), Final::Histogram(histogram.into())));
    }

    fn plan(&mut self, module: Id, declaration: &'static Declaration) -> Result<usize, InputError> {
        let line = self.options.line(module, declaration.name, Choice::Modes);
        let key = (declaration.name, line.map(|line| line.value.as_str()));
        if let Some(&place) = self.plan_places.get(&key) {
            return Ok(place);
        }
        let mut plan = Plan { vector: None, totals: Vec::new(), needs_spread: false };
        for mode in declaration.modes(line)? {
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
