//! Keeping a run's results in memory, as the entries that its files would have.

use super::{Sink, Total};
use crate::formats::InputError;
use crate::formats::result_file::{Entry, Label, Run, Sample};

pub(crate) struct Memory {
    entries: Vec<Entry>,
    /// Each vector's samples, in the order of the declarations. None if no vector is wanted.
    samples: Option<Vec<Vec<Sample>>>,
}

impl Memory {
    pub(crate) fn new(header: Run, keeps_vectors: bool) -> Self {
        Self { entries: vec![Entry::Run(header)], samples: keeps_vectors.then(Vec::new) }
    }

    pub(crate) fn into_entries(mut self) -> Vec<Entry> {
        let vectors = self.samples.into_iter().flatten().enumerate();
        let filled = vectors.filter(|(_, samples)| !samples.is_empty());
        self.entries.extend(filled.map(|(vector, samples)| Entry::Samples(vector, samples)));
        self.entries
    }
}

impl Sink for Memory {
    fn takes_vectors(&self) -> bool {
        self.samples.is_some()
    }

    fn declare(&mut self, label: &Label, _: bool) -> Result<Option<usize>, InputError> {
        let Some(samples) = &mut self.samples else { return Ok(None) };
        self.entries.push(Entry::Vector(label.clone()));
        samples.push(Vec::new());
        Ok(Some(samples.len() - 1))
    }

    fn sample(&mut self, vector: usize, sample: Sample) -> Result<(), InputError> {
        self.samples.iter_mut().for_each(|samples| samples[vector].push(sample));
        Ok(())
    }

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError> {
        self.entries.push(total.to_entry(label));
        Ok(())
    }
}
