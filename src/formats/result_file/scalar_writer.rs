//! Writing a `.sca`.

use std::path::Path;

use super::draft::Draft;
use super::entries::ALL_DIGITS;
use super::number::{self, rounded};
use super::syntax::{write_pairs, write_words};
use super::{Label, Run, Statistic};
use crate::formats::InputError;

/// The digits that OMNeT++ gives a histogram whose edges would otherwise run together.
const NARROW_BIN_DIGITS: usize = 16;

/// Writes one run's `.sca` in version 3. The file appears at [`finish`](Self::finish), or never.
pub struct ScalarWriter {
    draft: Draft,
    digits: usize,
}

impl ScalarWriter {
    /// Starts a file. Numbers keep the digits of the run's `output-scalar-precision`.
    pub fn create(path: &Path, run: &Run) -> Result<Self, InputError> {
        Ok(Self { draft: Draft::create(path, "", run)?, digits: run.scalar_digits() })
    }

    /// Adds a module's parameter, spelled as in NED.
    pub fn parameter(&mut self, label: &Label, value: &str) -> Result<(), InputError> {
        write_words(&mut self.draft.text, "par", &[&label.module, &label.name, value]);
        self.end_result(label)
    }

    /// Adds a scalar.
    pub fn scalar(&mut self, label: &Label, value: f64) -> Result<(), InputError> {
        let out = &mut self.draft.text;
        write_words(out, "scalar", &[&label.module, &label.name]);
        out.push(b' ');
        number::write(out, value, self.digits);
        self.end_result(label)
    }

    /// Adds a statistic or a histogram.
    pub fn statistic(&mut self, label: &Label, statistic: &Statistic) -> Result<(), InputError> {
        let out = &mut self.draft.text;
        write_words(out, "statistic", &[&label.module, &label.name]);
        for (name, value) in &statistic.fields {
            write_words(out, "\nfield", &[name]);
            out.push(b' ');
            let is_exact = name == "count";
            number::write(out, *value, if is_exact { ALL_DIGITS } else { self.digits });
        }
        self.end_result(label)?;

        // Rounding moves an edge by less than this share of it.
        let share = 10_f64.powi(1 - self.digits as i32);
        let stay_apart = |low: &f64, high: &f64| {
            high - low > share * (low.abs() + high.abs())
                || rounded(*low, self.digits) < rounded(*high, self.digits)
        };
        let edges = statistic.bins.iter().map(|bin| bin.lower_edge);
        let digits = if edges.is_sorted_by(stay_apart) { self.digits } else { NARROW_BIN_DIGITS };
        let out = &mut self.draft.text;
        for bin in &statistic.bins {
            out.extend_from_slice(b"bin\t");
            number::write(out, bin.lower_edge, digits);
            out.push(b'\t');
            number::write(out, bin.count, digits);
            out.push(b'\n');
        }
        Ok(())
    }

    /// Completes the file and gives it its name, in place of any older file.
    pub fn finish(mut self) -> Result<(), InputError> {
        self.close()?;
        self.publish()
    }

    /// The first half of [`finish`](Self::finish): all the writing.
    pub(crate) fn close(&mut self) -> Result<(), InputError> {
        self.draft.close()
    }

    pub(crate) fn publish(self) -> Result<(), InputError> {
        self.draft.publish()
    }

    fn end_result(&mut self, label: &Label) -> Result<(), InputError> {
        self.draft.text.push(b'\n');
        write_pairs(&mut self.draft.text, "attr", &label.attributes);
        self.draft.flush_if_full()
    }
}
