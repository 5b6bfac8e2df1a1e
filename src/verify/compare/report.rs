//! What a comparison found.

use serde::Serialize;

use crate::formats::Warning;
use crate::formats::result_file::{Sample, Time};
use crate::model::Address;
use crate::verify::Context;
use crate::verify::report::as_texts;

/// How two files compare.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The runs that were held against each other, in A's order.
    pub runs: Vec<RunComparison>,
    /// The names of the runs that found no partner.
    pub only_in: [Vec<String>; 2],
    /// What the readers had to say about the files.
    #[serde(serialize_with = "as_texts")]
    pub warnings: Vec<Warning>,
}

impl Comparison {
    /// How many results or decisions were compared. None is no agreement.
    pub fn compared(&self) -> u64 {
        self.runs.iter().map(|run| run.compared).sum()
    }

    /// How many of those differ.
    pub fn differing(&self) -> u64 {
        self.runs.iter().map(|run| run.differing).sum()
    }

    /// Whether some run or result is in only one of the files.
    pub fn is_lopsided(&self) -> bool {
        self.only_in.iter().any(|runs| !runs.is_empty())
            || self.runs.iter().flat_map(|run| &run.only_in).any(|results| !results.is_empty())
    }

    /// Whether some results, but none in common, are all that the files or two of their runs have.
    pub(crate) fn has_nothing_in_common(&self) -> bool {
        let is_apart = |run: &RunComparison| {
            run.compared == 0 && run.only_in.iter().any(|own| !own.is_empty())
        };
        self.runs.iter().any(is_apart) || self.runs.is_empty() && self.is_lopsided()
    }

    /// The verdict. With `common_only`, what only one file has does not count.
    pub(crate) fn differs(&self, common_only: bool) -> bool {
        self.differing() > 0 || (self.is_lopsided() && !common_only)
    }
}

/// How two runs compare.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunComparison {
    /// Each run's configuration and number.
    pub names: [String; 2],
    /// What is counted: `result`, or `decision` in traces.
    pub unit: &'static str,
    /// How many were compared. A vector or a statistic is one result.
    pub compared: u64,
    /// How many of those differ.
    pub differing: u64,
    /// How many samples agree before the first difference of their vector.
    pub agreeing_samples: u64,
    /// The first difference of each result: vectors, earliest first, and then the others. A
    /// vector that only one side has is here only if it holds the earliest. Traces give only their
    /// first, and their ends if those differ.
    pub mismatches: Vec<Mismatch>,
    /// The results that the other run lacks. A vector without samples is no result.
    pub only_in: [Vec<ResultName>; 2],
    /// The configuration entries and parameters that differ. They do not count as results.
    pub parameters: Vec<Unequal>,
    /// What else bears on the outcome.
    pub notes: Vec<String>,
    /// Where two traces first differ.
    #[serde(skip)]
    pub(crate) first_lines: Option<[u64; 2]>,
}

/// Which result is meant.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ResultName {
    /// The module's path.
    pub module: String,
    /// The result's name, or the kind of a decision.
    pub name: String,
    /// Which of the module's results of that name it is, counted from one.
    pub occurrence: u32,
}

impl ResultName {
    /// Whether it is recorded in this node or gateway, or by the server about it.
    pub(in crate::verify) fn is_about(&self, host: &str, address: Option<Address>) -> bool {
        self.module.contains(&format!(".{host}."))
            || address.is_some_and(|address| self.name.ends_with(&address.to_string()))
    }
}

/// The first place at which a result differs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// The result.
    pub result: ResultName,
    /// For a sample or a decision, the earlier of the two times.
    pub time_s: Option<Time>,
    /// The event of that time, if its file keeps it.
    pub event: Option<u64>,
    /// What differs there; at least one.
    pub differences: Vec<Unequal>,
    /// What surrounds it, in words.
    pub context: Vec<Context>,
}

impl Mismatch {
    /// Of a result that has no time.
    pub(in crate::verify) fn new(result: ResultName, differences: Vec<Unequal>) -> Self {
        Self { result, time_s: None, event: None, differences, context: Vec::new() }
    }

    /// The same at the earlier of two samples.
    pub(in crate::verify) fn at(self, samples: [Option<Sample>; 2]) -> Self {
        let earlier = samples.into_iter().flatten().min_by_key(|sample| sample.time);
        Self {
            time_s: earlier.map(|own| own.time),
            event: earlier.and_then(|own| own.event),
            ..self
        }
    }
}

/// Something that has two values.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Unequal {
    /// What it is.
    pub name: String,
    /// Its value on each side that has one.
    pub values: [Option<String>; 2],
}

impl Unequal {
    pub(crate) fn new(name: impl ToString, values: [Option<impl ToString>; 2]) -> Self {
        let values = values.map(|value| value.map(|value| value.to_string()));
        Self { name: name.to_string(), values }
    }
}
