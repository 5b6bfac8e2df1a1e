//! What a result file holds.

use super::Time;

/// The significant digits of a text file, unless its run asks for others.
const DEFAULT_DIGITS: usize = 14;
/// These many tell any two doubles apart.
pub(crate) const ALL_DIGITS: usize = 17;

/// One piece of a result file. Every piece belongs to the latest [`Entry::Run`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Entry {
    /// The start of a run.
    Run(Run),
    /// A module's parameter, spelled as in NED.
    Parameter(Label, String),
    /// One number.
    Scalar(Label, f64),
    /// A summary of many numbers.
    Statistic(Label, Statistic),
    /// The declaration of a vector. It may never get a sample.
    Vector(Label),
    /// Further samples, at least one, of a vector. A run's vectors are numbered from 0 in the
    /// order of their declarations.
    Samples(usize, Vec<Sample>),
}

/// The header of a run. Its lists hold names and values in the order of the file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The name that the run's `.sca` and `.vec` share.
    pub id: String,
    /// Such as `configname`, `repetition` and `seedset`.
    pub attributes: Vec<(String, String)>,
    /// The iteration variables.
    pub itervars: Vec<(String, String)>,
    /// The ini entries; the first match wins. Version 2 keeps only those that set parameters.
    pub config: Vec<(String, String)>,
}

impl Run {
    /// A run with empty lists.
    pub fn new(id: impl Into<String>) -> Self {
        Self { id: id.into(), ..Self::default() }
    }

    /// The value of an attribute.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        first(&self.attributes, name)
    }

    /// How many significant digits the run's `.sca` keeps as text.
    pub(crate) fn scalar_digits(&self) -> usize {
        self.digits("output-scalar-precision")
    }

    /// How many significant digits the run's `.vec` keeps as text.
    pub(crate) fn vector_digits(&self) -> usize {
        self.digits("output-vector-precision")
    }

    fn digits(&self, option: &str) -> usize {
        let asked = first(&self.config, option).and_then(|value| value.parse().ok());
        asked.unwrap_or(DEFAULT_DIGITS).clamp(1, ALL_DIGITS)
    }
}

fn first<'a>(pairs: &'a [(String, String)], name: &str) -> Option<&'a str> {
    pairs.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
}

/// Whose result this is and what it is called. Names may repeat within a module.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The module's full path.
    pub module: String,
    /// The result's name.
    pub name: String,
    /// Such as `title` and `unit`.
    pub attributes: Vec<(String, String)>,
}

impl Label {
    /// A label without attributes.
    pub fn new(module: impl Into<String>, name: impl Into<String>) -> Self {
        Self { module: module.into(), name: name.into(), attributes: Vec::new() }
    }
}

/// A summary of many numbers, with their histogram if it has bins.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Statistic {
    /// Such as `count`, `mean` and `max`.
    pub fields: Vec<(String, f64)>,
    /// The bins, rising. The first holds the underflows and the last the overflows.
    pub bins: Vec<Bin>,
}

impl Statistic {
    /// The value of a field.
    pub fn field(&self, name: &str) -> Option<f64> {
        self.fields.iter().find(|(key, _)| key == name).map(|&(_, value)| value)
    }

    /// The fields, and then each bin's edge and count.
    pub(crate) fn into_named_numbers(self) -> Vec<(String, f64)> {
        let Self { mut fields, bins } = self;
        fields.extend(bins.iter().zip(1..).flat_map(|(bin, number): (_, u64)| {
            [
                (format!("edge of bin {number}"), bin.lower_edge),
                (format!("bin {number}"), bin.count),
            ]
        }));
        fields
    }
}

/// A bin of a histogram. It reaches up to the next one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bin {
    /// The lowest value that falls into it.
    pub lower_edge: f64,
    /// The number of values in it, or their weight.
    pub count: f64,
}

/// One value of a vector.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    /// The event that recorded it, if the file keeps event numbers.
    pub event: Option<u64>,
    /// When it was recorded.
    pub time: Time,
    /// The value.
    pub value: f64,
}
