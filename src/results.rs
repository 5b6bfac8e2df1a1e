//! A run's results apart from any engine: where they go, their summary, and stored runs.

pub(crate) mod backlog;
mod counts;
mod histogram;
pub(crate) mod identity;
mod lorawan;
mod memory;
mod moments;
mod names;
pub(crate) mod pairing;
pub(crate) mod statistics;
pub(crate) mod stored;
mod summary;
mod summary_scalars;
pub(crate) mod tables;

pub(crate) use counts::UplinkCounts;
pub(crate) use histogram::Histogram;
pub use lorawan::LorawanSummary;
pub use memory::Keep;
pub(crate) use memory::Memory;
pub(crate) use moments::CompensatedSums;
pub(crate) use names::{
    is_bookkeeping, is_energy_result, is_in_unrecorded_mode, is_lora_result, is_of_flora,
    is_own_module, is_played_vector, is_unrecorded_mode, old_name,
};
pub use summary::{Delivery, Downlinks, EnergyByState, Loss, Summary};
pub(crate) use summary_scalars::{
    EARLY_DOWNLINKS_ATTRIBUTE, FAIRNESS_ATTRIBUTE, LATENCY_ATTRIBUTE, LOST_DOWNLINKS,
};

use crate::formats::InputError;
use crate::formats::result_file::{self, Entry, Label, Sample};
use tables::{FrameRow, NodeRow};

/// The last part of the module path under which florust records its own results.
pub(crate) const OWN_MODULE: &str = "florust";

/// Where a run's results go.
pub(crate) trait Sink: Send {
    /// False if the sink has no use for any vector.
    fn takes_vectors(&self) -> bool {
        true
    }

    /// If not, a vector is declared just before its first sample.
    fn takes_empty_vectors(&self) -> bool {
        true
    }

    /// Returns the sink's number for the vector, unless it has no use for it.
    fn declare(&mut self, _: &Label, _has_events: bool) -> Result<Option<usize>, InputError> {
        Ok(None)
    }

    fn sample(&mut self, _vector: usize, _: Sample) -> Result<(), InputError> {
        Ok(())
    }

    /// Comes just before a total that OMNeT++ 6.4 and later would record otherwise.
    fn compensated(&mut self, _: CompensatedSums) {}

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError>;

    fn takes_frames(&self) -> bool {
        false
    }

    /// Comes once a frame's fate is known, and those of all that began before it.
    fn frame(&mut self, _: &FrameRow) -> Result<(), InputError> {
        Ok(())
    }

    fn takes_nodes(&self) -> bool {
        false
    }

    /// Comes for each node when the run has ended.
    fn node(&mut self, _: NodeRow) -> Result<(), InputError> {
        Ok(())
    }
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
