//! Recording results as OMNeT++ does: under its names, and as its options say.

mod histogram;
mod intervals;
pub(super) mod statistics;

use std::collections::HashMap;

pub(super) use histogram::Histogram;

use super::summary::Summary;
use crate::formats::InputError;
use crate::formats::result_file::{Entry, Label, Sample, Time};
use crate::model::Instant;
use crate::scenario::Entry as Line;
use crate::scenario::setup::{Id, Setup};
use intervals::Intervals;
use statistics::{Declaration, Mode, Statistic};

/// The last part of the module path under which florust records its own results.
pub(crate) const OWN_MODULE: &str = "florust";

/// Where a run's results go.
pub(crate) trait Sink {
    /// Returns the sink's number for the vector, unless it has no use for it.
    fn declare(&mut self, label: &Label, has_events: bool) -> Result<Option<usize>, InputError>;

    fn sample(&mut self, vector: usize, sample: Sample) -> Result<(), InputError>;

    /// A parameter, a scalar or a statistic.
    fn entry(&mut self, entry: Entry) -> Result<(), InputError>;
}

/// What a module emits values to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Signal(usize);

/// None is a vector that is not recorded.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vector(Option<usize>);

pub(super) struct Results<'a> {
    setup: &'a Setup,
    sink: &'a mut dyn Sink,
    /// Whether the run's options choose what is recorded. Otherwise all is.
    obeys_options: bool,
    statistics: Vec<(Statistic, Vector)>,
    vectors: Vec<Recorded>,
    finals: HashMap<Id, Vec<Final>>,
}

struct Recorded {
    /// Until it is declared.
    label: Option<Box<Label>>,
    in_sink: Option<usize>,
    has_events: bool,
    intervals: Intervals,
}

enum Final {
    Scalar(String, f64),
    Histogram(&'static str, Box<Histogram>),
    Statistic(Signal),
}

impl<'a> Results<'a> {
    pub(super) fn new(setup: &'a Setup, sink: &'a mut dyn Sink, obeys_options: bool) -> Self {
        let (statistics, vectors, finals) = Default::default();
        Self { setup, sink, obeys_options, statistics, vectors, finals }
    }

    pub(super) fn signal(
        &mut self,
        module: Id,
        declaration: &'static Declaration,
    ) -> Result<Signal, InputError> {
        let (path, name) = (self.setup.path(module), declaration.name);
        let modes = match self.is_on(&path, name, "statistic-recording")? {
            true => declaration.modes(self.option(&path, name, "result-recording-modes"))?,
            false => Vec::new(),
        };
        let vector = match modes.contains(&Mode::Vector) {
            true => self.open(declaration.label(path, Mode::Vector, self.setup.release))?,
            false => Vector(None),
        };
        let signal = Signal(self.statistics.len());
        self.statistics.push((Statistic::new(declaration, modes), vector));
        self.finals.entry(module).or_default().push(Final::Statistic(signal));
        Ok(signal)
    }

    pub(super) fn vector(&mut self, module: Id, name: &str) -> Result<Vector, InputError> {
        self.open(Label::new(self.setup.path(module), name))
    }

    pub(super) fn emit(
        &mut self,
        signal: Signal,
        event: u64,
        now: Instant,
        value: f64,
    ) -> Result<(), InputError> {
        if now < self.setup.warm_up {
            return Ok(());
        }
        let (statistic, vector) = &mut self.statistics[signal.0];
        statistic.collect(value);
        let vector = *vector;
        self.record(vector, event, now, value)
    }

    pub(super) fn record(
        &mut self,
        vector: Vector,
        event: u64,
        now: Instant,
        value: f64,
    ) -> Result<(), InputError> {
        let Some(place) = vector.0.filter(|_| now >= self.setup.warm_up) else { return Ok(()) };
        let recorded = &mut self.vectors[place];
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

    pub(super) fn scalars<'n>(
        &mut self,
        module: Id,
        scalars: impl IntoIterator<Item = (&'n str, f64)>,
    ) {
        let scalars =
            scalars.into_iter().map(|(name, value)| Final::Scalar(name.to_owned(), value));
        self.finals.entry(module).or_default().extend(scalars);
    }

    pub(super) fn histogram(&mut self, module: Id, name: &'static str, histogram: Histogram) {
        self.finals.entry(module).or_default().push(Final::Histogram(name, histogram.into()));
    }

    /// Hands over all but the vectors, module by module.
    pub(super) fn finish(&mut self, summary: &Summary) -> Result<(), InputError> {
        for module in self.setup.finishing_order() {
            let path = self.setup.path(module);
            self.parameters(module, &path)?;
            let mut finals = self.finals.remove(&module).unwrap_or_default();
            finals.sort_by_key(|result| matches!(result, Final::Statistic(_)));
            for result in finals {
                let entries = match result {
                    Final::Scalar(name, value) => {
                        vec![Entry::Scalar(Label::new(&path, name), value)]
                    }
                    Final::Histogram(name, histogram) => {
                        vec![Entry::Statistic(Label::new(&path, name), histogram.finish())]
                    }
                    Final::Statistic(signal) => {
                        self.statistics[signal.0].0.finish(&path, self.setup.release)
                    }
                };
                entries.into_iter().try_for_each(|entry| self.keep(entry))?;
            }
        }
        let path = format!("{}.{OWN_MODULE}", self.setup.path(self.setup.root()));
        let totals =
            [("sent".to_owned(), summary.sent), ("delivered".to_owned(), summary.delivered)];
        let losses = summary.lost.iter().map(|(loss, count)| (format!("lost: {loss}"), *count));
        totals.into_iter().chain(losses).try_for_each(|(name, count)| {
            self.keep(Entry::Scalar(Label::new(&path, format!("uplinks {name}")), count as f64))
        })
    }

    fn parameters(&mut self, module: Id, path: &str) -> Result<(), InputError> {
        let recorded_type = self.setup.recorded_type(module);
        if let Some(name) = recorded_type
            && self.is_on(path, "typename", "param-recording")?
        {
            self.sink
                .entry(Entry::Parameter(Label::new(path, "typename"), format!("\"{name}\"")))?;
        }
        for parameter in self.setup.parameters(module) {
            if recorded_type.is_some()
                && self.is_on(path, parameter.name, "param-recording")?
                && let Some(text) = parameter.text()
            {
                let mut label = Label::new(path, parameter.name);
                label.attributes.extend(parameter.unit.map(|unit| ("unit".into(), unit.into())));
                self.sink.entry(Entry::Parameter(label, text))?;
            }
            if let Some(line) = self.option(path, parameter.name, "param-record-as-scalar")
                && line.as_bool()?
            {
                let cause = || {
                    line.error(format!("florust has no fixed number for {path}.{}", parameter.name))
                };
                let value = parameter.number().ok_or_else(cause)?;
                self.keep(Entry::Scalar(Label::new(path, parameter.name), value))?;
            }
        }
        Ok(())
    }

    /// Passes on a scalar or a statistic, as far as the options want it.
    fn keep(&mut self, mut entry: Entry) -> Result<(), InputError> {
        if let Entry::Statistic(label, statistic) = &mut entry
            && !self.is_on(&label.module, &label.name, "bin-recording")?
        {
            statistic.bins.clear();
        }
        match &entry {
            Entry::Scalar(label, _) | Entry::Statistic(label, _)
                if self.is_on(&label.module, &label.name, "scalar-recording")? =>
            {
                self.sink.entry(entry)
            }
            _ => Ok(()),
        }
    }

    fn open(&mut self, label: Label) -> Result<Vector, InputError> {
        let (module, name) = (label.module.as_str(), label.name.as_str());
        if !self.is_on(module, name, "vector-recording")? {
            return Ok(Vector(None));
        }
        let intervals = self.option(module, name, "vector-recording-intervals");
        let intervals = intervals.map(|line| Intervals::parse(line, self.setup.resolution));
        let is_due = self.is_on(module, name, "vector-record-empty")?;
        let mut recorded = Recorded {
            has_events: self.is_on(module, name, "vector-record-eventnumbers")?,
            intervals: intervals.transpose()?.unwrap_or_default(),
            in_sink: None,
            label: Some(label.into()),
        };
        if is_due {
            recorded.declare(self.sink)?;
        }
        let is_wanted = !is_due || recorded.in_sink.is_some();
        self.vectors.extend(is_wanted.then_some(recorded));
        Ok(Vector(is_wanted.then(|| self.vectors.len() - 1)))
    }

    fn option(&self, module: &str, member: &str, option: &str) -> Option<&'a Line> {
        self.setup.configuration().of_member(module, member, option).filter(|_| self.obeys_options)
    }

    /// For an option that is true by default.
    fn is_on(&self, module: &str, member: &str, option: &str) -> Result<bool, InputError> {
        self.option(module, member, option).map_or(Ok(true), Line::as_bool)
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
