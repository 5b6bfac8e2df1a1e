//! Keeping a run's results in memory, beside its files or in their place.

use super::tables::{FrameRow, NodeRow};
use super::{Sink, Total};
use crate::formats::InputError;
use crate::formats::result_file::{Entry, Label, Sample};

/// Which results of a run to keep in memory.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Keep {
    /// The parameters, scalars and statistics.
    pub totals: bool,
    /// The vectors that the run's options record.
    pub vectors: bool,
    /// The table of nodes.
    pub nodes: bool,
    /// The table of frames.
    pub frames: bool,
}

#[derive(Default)]
pub(crate) struct Memory<'a> {
    keep: Keep,
    /// It gets all that it takes as well.
    files: Option<&'a mut dyn Sink>,
    entries: Vec<Entry>,
    /// Each vector's number in the files, and its samples.
    vectors: Vec<(Option<usize>, Vec<Sample>)>,
    pub(crate) nodes: Vec<NodeRow>,
    pub(crate) frames: Vec<FrameRow>,
}

impl<'a> Memory<'a> {
    pub(crate) fn new(keep: Keep, files: Option<&'a mut dyn Sink>) -> Self {
        Self { keep, files, ..Self::default() }
    }

    /// Those that the files would have after their header.
    pub(crate) fn take_entries(&mut self) -> Vec<Entry> {
        let vectors = self.vectors.drain(..).map(|(_, samples)| samples).enumerate();
        let filled = vectors.filter(|(_, samples)| !samples.is_empty());
        self.entries.extend(filled.map(|(vector, samples)| Entry::Samples(vector, samples)));
        std::mem::take(&mut self.entries)
    }
}

impl Sink for Memory<'_> {
    fn takes_vectors(&self) -> bool {
        self.keep.vectors || self.files.as_ref().is_some_and(|files| files.takes_vectors())
    }

    fn declare(&mut self, label: &Label, has_events: bool) -> Result<Option<usize>, InputError> {
        let in_files =
            self.files.as_mut().map_or(Ok(None), |own| own.declare(label, has_events))?;
        if !self.keep.vectors {
            return Ok(in_files);
        }
        self.entries.push(Entry::Vector(label.clone()));
        self.vectors.push((in_files, Vec::new()));
        Ok(Some(self.vectors.len() - 1))
    }

    fn sample(&mut self, vector: usize, sample: Sample) -> Result<(), InputError> {
        let in_files = self.vectors.get_mut(vector).map_or(Some(vector), |(in_files, samples)| {
            samples.push(sample);
            *in_files
        });
        self.files.as_mut().zip(in_files).map_or(Ok(()), |(own, number)| own.sample(number, sample))
    }

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError> {
        self.entries.extend(self.keep.totals.then(|| total.to_entry(label)));
        self.files.as_mut().map_or(Ok(()), |files| files.total(label, total))
    }

    fn takes_frames(&self) -> bool {
        self.keep.frames || self.files.as_ref().is_some_and(|files| files.takes_frames())
    }

    fn frame(&mut self, row: &FrameRow) -> Result<(), InputError> {
        self.frames.extend(self.keep.frames.then_some(*row));
        self.files.as_mut().map_or(Ok(()), |files| files.frame(row))
    }

    fn takes_nodes(&self) -> bool {
        self.keep.nodes || self.files.as_ref().is_some_and(|files| files.takes_nodes())
    }

    fn node(&mut self, row: NodeRow) -> Result<(), InputError> {
        self.nodes.extend(self.keep.nodes.then(|| row.clone()));
        self.files.as_mut().map_or(Ok(()), |files| files.node(row))
    }
}
