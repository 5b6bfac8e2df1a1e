//! What checking a run's result files found, as data and as text.

use std::fmt::{self, Display};
use std::path::PathBuf;

use serde::Serialize;

use super::matcher::Match;
use crate::formats::text::{Inert, counted, grouped, verb};
use crate::model::Release;
use crate::results::stored::Stored;
use crate::scenario::setup::Setup;
use crate::verify::compare::text::write_remarks;
use crate::verify::compare::{Mismatch, Unequal};
use crate::verify::report::{as_text, as_texts, clause};

/// The result of playing a run again. It displays as one line, and with `{:#}` in full.
///
/// In every pair of values, the file's comes first and then Rust's.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunReport {
    /// The files that hold the run.
    #[serde(skip)]
    pub files: Vec<PathBuf>,
    /// The run's configuration in its ini file.
    pub config: String,
    /// The run's number, as its file gives it.
    pub run: Option<u64>,
    /// The releases that give these very results.
    #[serde(serialize_with = "as_texts")]
    pub fits: Vec<Release>,
    /// The release that the figures are for: the newest that fits, or else the closest.
    #[serde(serialize_with = "as_text")]
    pub flora: Release,
    /// Whether the run was played with `florust-draws = independent`. A release then fits if its
    /// rules give these results from such draws.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_independent_draws: bool,
    /// Whether the run is of `florust-mac = lorawan`, and so was held against that engine.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_lorawan: bool,
    /// How many scalars, statistics and vectors were compared.
    pub compared: u64,
    /// How many of those differ.
    pub differing: u64,
    /// How many vector samples agree.
    pub agreeing_samples: u64,
    /// How many of the files' results were not compared: INET's bookkeeping, and what a note names.
    pub not_compared: u64,
    /// The earliest sample that differs, or else the first other result.
    pub mismatch: Option<Mismatch>,
    /// Whether there are differences, but all in the last digits.
    pub in_last_digits: bool,
    /// The recorded parameters that had other values in Rust's run. They do not count as results.
    pub parameters: Vec<Unequal>,
    /// What else bears on the outcome.
    pub notes: Vec<String>,
}

impl RunReport {
    /// Whether some release gives every result that was compared.
    pub fn agrees(&self) -> bool {
        !self.fits.is_empty()
    }

    pub(super) fn new(
        run: &Stored,
        setup: &Setup,
        fits: Vec<Release>,
        found: Match,
        mut notes: Vec<String>,
    ) -> Self {
        if let Some(time) = found.other_events_from.filter(|_| found.differing == 0) {
            notes.push(format!("event numbers, which are no results, differ from t={time}s"));
        }
        Self {
            files: run.files.clone(),
            config: run.header.attribute("configname").unwrap_or("General").to_owned(),
            run: run.header.attribute("runnumber").and_then(|number| number.parse().ok()),
            fits,
            flora: setup.release,
            is_lorawan: setup.lorawan.is_some(),
            has_independent_draws: setup.independent_seed().is_some(),
            compared: found.compared,
            differing: found.differing,
            agreeing_samples: found.samples,
            not_compared: found.not_compared,
            mismatch: found.first,
            in_last_digits: found.in_last_digits,
            parameters: found.parameters,
            notes,
        }
    }

    fn write_verdict(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Inert(&self.config))?;
        self.run.map_or(Ok(()), |number| write!(f, " #{number}"))?;
        let compared = counted(self.compared, "result");
        let is_independent = self.has_independent_draws && !self.is_lorawan;
        f.write_str(if is_independent { ", with independent draws," } else { "" })?;
        let model = |releases: &[Release]| match self.is_lorawan {
            true => "florust's LoRaWAN".to_owned(),
            false => format!(
                "FLoRa {}",
                Vec::from_iter(releases.iter().map(Release::to_string)).join(", ")
            ),
        };
        if self.agrees() {
            write!(f, " fits {}: {compared} {}", model(&self.fits), verb(self.compared, "agree"))?;
            if self.agreeing_samples > 0 {
                write!(f, ", with {}", counted(self.agreeing_samples, "sample"))?;
            }
        } else {
            let (differing, differ) = (grouped(self.differing), verb(self.differing, "differ"));
            write!(f, " as {}: {differing} of {compared} {differ}", model(&[self.flora]))?;
            f.write_str(if self.in_last_digits { ", in the last digits only" } else { "" })?;
        }
        match self.not_compared {
            0 => Ok(()),
            count => write!(f, " ({} not compared)", counted(count, "other")),
        }
    }
}

impl Display for RunReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_verdict(f)?;
        if !f.alternate() {
            if let Some(Mismatch { result, time_s, .. }) = &self.mismatch {
                let when = time_s.map(|time| format!(" at t={time}s")).unwrap_or_default();
                write!(f, ", first {}{when}", Inert(result))?;
            }
            if let count @ 1.. = self.parameters.len() as u64 {
                write!(f, "; {}", clause(count, "parameter", "differ"))?;
            }
            return self.notes.iter().try_for_each(|note| write!(f, "; {}", Inert(note)));
        }
        const SIDES: [&str; 2] = ["FLoRa", "Rust"];
        if let Some(mismatch) = &self.mismatch {
            writeln!(f)?;
            mismatch.write(f, SIDES)?;
        }
        write_remarks(f, &self.parameters, SIDES, &self.notes)
    }
}
