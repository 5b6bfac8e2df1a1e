//! What verifying found, as data and as text.

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

use crate::formats::InputError;
use crate::formats::text::{counted, grouped, verb};
use crate::formats::trace::Header;
use crate::model::Release;

/// More differences than this are counted in the text, not listed.
const LISTED_DIFFERENCES: usize = 8;

/// The result of verifying one trace.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The release that the model behaved like.
    #[serde(serialize_with = "as_text")]
    pub flora: Release,
    /// The run's configuration in its ini file.
    pub config: String,
    /// The run's number.
    pub run: u32,
    /// How many decisions of each kind agreed.
    pub agreed: Vec<Count>,
    /// The divergences by kind, earliest first.
    pub divergences: Vec<DivergenceGroup>,
    /// What else bears on the result, such as parts of the model that the trace does not cover.
    pub notes: Vec<String>,
    /// Why the trace could not be read to its end after a divergence.
    #[serde(skip)]
    pub unread: Option<InputError>,
    /// With `config` and `run`, these tell which result files are of the same run.
    #[serde(skip)]
    pub(super) seed_set_and_network: [String; 2],
}

/// A number of decisions of one kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Count {
    /// The kind, as a trace names it.
    pub kind: &'static str,
    /// The number.
    pub count: u64,
}

/// Divergences in the same output of the same kind of decision.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DivergenceGroup {
    /// How many there are.
    pub count: u64,
    /// The earliest.
    pub first: Divergence,
}

/// A decision on which FLoRa and Rust disagree.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Divergence {
    /// The kind of decision, as a trace names it.
    pub kind: &'static str,
    /// OMNeT++'s event number.
    pub event: u64,
    /// The time in seconds, as text so that no tick is lost.
    pub time_s: String,
    /// The deciding module's path below the network.
    pub module: String,
    /// The line of the trace, if there is a trace.
    pub line: Option<u64>,
    /// Who decided on what.
    pub subject: String,
    /// The outputs that differ; at least one.
    pub differences: Vec<Difference>,
    /// What the model saw.
    pub context: Vec<Context>,
    /// How many decisions had agreed by then.
    pub agreed_before: u64,
}

/// One value that FLoRa and Rust give differently.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The sort of output: its key in a trace, `outcome` or `order`.
    pub output: &'static str,
    /// The value's name.
    pub field: String,
    /// FLoRa's value.
    pub flora: String,
    /// Rust's value.
    pub rust: String,
    /// Whether these are numbers that differ only in their last digits.
    pub in_last_digits: bool,
}

/// One input of a decision, in words.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Context {
    /// What it is.
    pub label: &'static str,
    /// Its value.
    pub text: String,
}

impl Context {
    pub(super) fn new(label: &'static str, text: impl Display) -> Self {
        Self { label, text: text.to_string() }
    }
}

impl Report {
    /// Whether every decision in the trace agreed.
    pub fn agrees(&self) -> bool {
        self.divergences.is_empty()
    }

    pub(super) fn new(header: &Header) -> Self {
        Self {
            flora: header.model.flora,
            config: header.run.config.clone(),
            run: header.run.number,
            agreed: Vec::new(),
            divergences: Vec::new(),
            notes: Vec::new(),
            unread: None,
            seed_set_and_network: [header.run.seed_set.clone(), header.run.network.clone()],
        }
    }

    pub(super) fn add(&mut self, divergence: Divergence) {
        let group =
            self.divergences.iter_mut().find(|group| group.first.sort() == divergence.sort());
        match group {
            Some(group) => group.count += 1,
            None => self.divergences.push(DivergenceGroup { count: 1, first: divergence }),
        }
    }
}

impl Count {
    /// Says how many decisions agree in all and of each kind, on two lines.
    pub(crate) fn summary(counts: &[Self]) -> String {
        let total = counts.iter().map(|count| count.count).sum();
        let kinds: Vec<_> =
            counts.iter().map(|count| format!("{} {}", grouped(count.count), count.kind)).collect();
        format!("{}\n  {}", clause(total, "decision", "agree"), kinds.join(", "))
    }
}

impl Divergence {
    /// Differences in the last digits have groups of their own, so that they hide no others.
    fn sort(&self) -> (&'static str, &'static str, bool) {
        let output = self.differences.first().map_or("", |difference| difference.output);
        (self.kind, output, self.differences.iter().all(|difference| difference.in_last_digits))
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} #{} as FLoRa {}: ", self.config, self.run, self.flora)?;
        match &self.divergences[..] {
            [] => write!(f, "{}", Count::summary(&self.agreed))?,
            // Nothing agreed after it, so the divergence's own count says it all.
            [DivergenceGroup { count: 1, first }]
                if first.agreed_before
                    == self.agreed.iter().map(|kind| kind.count).sum::<u64>() =>
            {
                write!(f, "differs at line {}\n{first}", first.line.unwrap_or_default())?;
            }
            groups => {
                let total = groups.iter().map(|group| group.count).sum();
                let differing = clause(total, "decision", "differ");
                write!(f, "{differing}, {}", Count::summary(&self.agreed))?;
                for DivergenceGroup { count, first } in groups {
                    let ((kind, output, _), line) = (first.sort(), first.line.unwrap_or_default());
                    let count = grouped(*count);
                    write!(
                        f,
                        "\n{count} in the {output} of {kind}, first at line {line}:\n{first}"
                    )?;
                }
            }
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n  note: {note}"))
    }
}

impl Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "divergence at t={}s, event {}, {}", self.time_s, self.event, self.subject)?;
        let listed = self.differences.iter().take(LISTED_DIFFERENCES);
        let mut rows: Vec<_> = listed
            .map(|row| (row.field.as_str(), format!("FLoRa: {}   Rust: {}", row.flora, row.rust)))
            .collect();
        if self.differences.len() > rows.len() {
            rows.push(("", format!("and {} more", self.differences.len() - rows.len())));
        }
        rows.extend(self.context.iter().map(|context| (context.label, context.text.clone())));
        let width = rows.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0).min(60);
        for (label, text) in rows {
            writeln!(f, "  {label:width$}   {text}")?;
        }
        f.write_str(&clause(self.agreed_before, "earlier decision", "agree"))
    }
}

/// Such as "1 result agrees" or "2 results agree".
pub(super) fn clause(count: u64, noun: &str, plural_verb: &str) -> String {
    format!("{} {}", counted(count, noun), verb(count, plural_verb))
}

pub(super) fn as_text<S: Serializer>(value: &impl Display, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(value)
}

pub(super) fn as_texts<S: Serializer>(all: &[impl Display], to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(all.iter().map(ToString::to_string))
}
