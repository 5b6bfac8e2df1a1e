//! Handing over all but the vectors when a run has ended, module by module.

use foldhash::HashMap;

use super::options::Choice;
use super::{Final, NOWHERE, Recorder};
use crate::formats::InputError;
use crate::formats::result_file::Label;
use crate::results::statistics::Outcome;
use crate::results::{CompensatedSums, OWN_MODULE, Summary, Total};
use crate::scenario::setup::{Id, Parameter};

/// What one module leaves for the next.
#[derive(Default)]
struct Scratch<'a> {
    label: Label,
    /// By kind.
    recorded_types: HashMap<Id, Option<String>>,
    /// The latest parameter in each position of each kind, with its spelling.
    spellings: HashMap<(Id, usize), (Parameter<'a>, Option<String>)>,
    statistics: Vec<u32>,
}

impl<'a> Recorder<'a> {
    /// `record` is called for each module of the top level, to record the scalars within it.
    pub(in crate::flora) fn finish(
        &mut self,
        summary: &Summary,
        mut record: impl FnMut(Id, &mut Self) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let (setup, root) = (self.setup, self.setup.root());
        let mut scratch = Scratch::default();
        scratch.label.module = setup.path(root);
        for top in setup.submodules(root) {
            record(top, self)?;
            self.finish_tree(top, &mut scratch)?;
            self.scalars.clear();
        }
        self.finish_module(root, &mut scratch)?;

        let path = format!("{}.{OWN_MODULE}", setup.path(root));
        for (label, value) in summary.scalars(&path) {
            let line = self.options.line_at(&path, &label.name, Choice::Scalar);
            if line.map_or(Ok(true), |line| line.as_bool())? {
                self.sink.total(&label, Total::Scalar(value))?;
            }
        }
        Ok(())
    }

    /// OMNeT++ records a module after its submodules.
    fn finish_tree(&mut self, module: Id, scratch: &mut Scratch<'a>) -> Result<(), InputError> {
        let around = scratch.label.module.len();
        self.setup.extend_path(module, &mut scratch.label.module);
        self.setup.submodules(module).try_for_each(|inner| self.finish_tree(inner, scratch))?;
        self.finish_module(module, scratch)?;
        scratch.label.module.truncate(around);
        Ok(())
    }

    /// The scratch has its path.
    fn finish_module(&mut self, module: Id, scratch: &mut Scratch<'a>) -> Result<(), InputError> {
        self.parameters(module, scratch)?;

        let (mut scalars, label) = (std::mem::take(&mut self.scalars), &mut scratch.label);
        for (_, name, result) in scalars.iter_mut().filter(|(owner, ..)| *owner == module) {
            name.as_ref().clone_into(&mut label.name);
            let (outcome, sums) = match result {
                Final::Scalar(value) => (Outcome::Scalar(*value), None),
                Final::Histogram(own) => {
                    (Outcome::Statistic(own.finish()), Some(own.moments.compensated(None)))
                }
            };
            self.keep(module, label, outcome, sums)?;
        }
        self.scalars = scalars;

        let mut place = self.latest[module.number() as usize];
        while place != NOWHERE {
            scratch.statistics.push(place);
            place = self.statistics[place as usize].earlier;
        }
        for place in scratch.statistics.drain(..).rev().map(|place| place as usize) {
            let plan = self.statistics[place].plan as usize;
            let mut totals = std::mem::take(&mut self.plans[plan].totals);
            for (mode, own) in &mut totals {
                own.module.clone_from(&label.module);
                let statistic = &self.statistics[place];
                self.keep(module, own, statistic.outcome(*mode), statistic.compensated(*mode))?;
            }
            self.plans[plan].totals = totals;
        }
        Ok(())
    }

    fn parameters(&mut self, module: Id, scratch: &mut Scratch<'a>) -> Result<(), InputError> {
        let (setup, kind, label) = (self.setup, self.setup.kind_of(module), &mut scratch.label);
        let recorded_type = scratch.recorded_types.entry(kind);
        let recorded_type = recorded_type
            .or_insert_with(|| setup.recorded_type(module).map(|name| format!("\"{name}\"")));
        match recorded_type {
            Some(name) if self.options.is_on(module, "typename", Choice::Parameter)? => {
                "typename".clone_into(&mut label.name);
                self.sink.total(label, Total::Parameter(name))?;
            }
            None if !self.options.is_set(Choice::ParameterAsScalar) => return Ok(()),
            _ => {}
        }
        for (position, parameter) in setup.parameters(module).enumerate() {
            parameter.name.clone_into(&mut label.name);
            if recorded_type.is_some()
                && self.options.is_on(module, &label.name, Choice::Parameter)?
            {
                let spelt = || (parameter, parameter.text());
                let latest = scratch.spellings.entry((kind, position)).or_insert_with(spelt);
                if !latest.0.is(&parameter) {
                    *latest = spelt();
                }
                if let Some(text) = &latest.1 {
                    label
                        .attributes
                        .extend(parameter.unit.map(|unit| ("unit".into(), unit.into())));
                    self.sink.total(label, Total::Parameter(text))?;
                    label.attributes.clear();
                }
            }
            if let Some(line) = self.options.line(module, &label.name, Choice::ParameterAsScalar)
                && self.options.truth(line)?
            {
                let Label { module: path, name, .. } = label;
                let cause = || line.error(format!("florust has no fixed number for {path}.{name}"));
                let value = parameter.number().ok_or_else(cause)?;
                self.keep(module, label, Outcome::Scalar(value), None)?;
            }
        }
        Ok(())
    }

    /// Passes on a scalar or a statistic, as far as the options want it.
    #[inline(always)]
    fn keep(
        &mut self,
        module: Id,
        label: &Label,
        mut outcome: Outcome,
        sums: Option<CompensatedSums>,
    ) -> Result<(), InputError> {
        if let Outcome::Statistic(statistic) = &mut outcome
            && !self.options.is_on(module, &label.name, Choice::Bins)?
        {
            statistic.bins.clear();
        }
        if !self.options.is_on(module, &label.name, Choice::Scalar)? {
            return Ok(());
        }
        sums.into_iter().for_each(|sums| self.sink.compensated(sums));
        match outcome {
            Outcome::Scalar(value) => self.sink.total(label, Total::Scalar(value)),
            Outcome::Statistic(statistic) => self.sink.total(label, Total::Statistic(&statistic)),
        }
    }
}
