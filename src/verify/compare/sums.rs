//! Telling the compensated sums of OMNeT++ 6.4 and later from a difference between two files.
//!
//! Neither file holds the values that were summed, so the run is played again for both exact sums.

use std::collections::HashMap;
use std::path::Path;

use crate::engine::play_again;
use crate::formats::InputError;
use crate::formats::result_file::{Label, Run};
use crate::model::Release;
use crate::results::stored::{self, is_stored_as};
use crate::results::{CompensatedSums, Sink, Total};
use crate::verify::compare::{Mismatch, RunComparison, Unequal};
use crate::verify::report::clause;
use crate::verify::{Options, recorded_setup};

/// No compensation moves a value by this share of it, so larger differences are worth no run.
const BEYOND_ROUNDING: f64 = 1e-6;

pub(crate) fn note(results: u64) -> String {
    let agreeing = clause(results, "result", "agree");
    format!("{agreeing} by the compensated sums of OMNeT++ 6.4 and later")
}

/// Removes the mismatches in which each side has one of the exact values of the run's own sums.
pub(super) fn reconcile(comparison: &mut RunComparison, paths: [&Path; 2], runs: &[Run; 2]) {
    if !comparison.mismatches.iter().any(may_be_of_sums) {
        return;
    }
    let digits = runs.each_ref().map(Run::scalar_digits);
    let mut is_played = false;
    for totals in (0..2).flat_map(|side| totals_of(paths[side], &runs[side])) {
        is_played = true;
        let before = comparison.mismatches.len();
        comparison.mismatches.retain(|mismatch| !totals.explain(mismatch, digits));
        if let explained @ 1.. = (before - comparison.mismatches.len()) as u64 {
            comparison.differing -= explained;
            return comparison.notes.push(note(explained));
        }
    }
    if !is_played && comparison.mismatches.iter().all(may_be_of_sums) {
        let note = "only sums differ, as they do from OMNeT++ 6.4 on; florust cannot play this run to tell";
        comparison.notes.push(note.to_owned());
    }
}

fn may_be_of_sums(Mismatch { result, time_s, differences, .. }: &Mismatch) -> bool {
    let is_of_sums = |unequal: &Unequal| {
        let mode = result.name.rsplit(':').next().unwrap_or_default();
        let field = if unequal.name == "value" { mode } else { &unequal.name };
        ["sum", "sqrsum", "mean", "avg", "stddev"].contains(&field)
            && numbers_in(unequal).is_some_and(|[a, b]| (a - b).abs() <= BEYOND_ROUNDING * a.abs())
    };
    time_s.is_none() && differences.iter().all(is_of_sums)
}

fn numbers_in(Unequal { values: [a, b], .. }: &Unequal) -> Option<[f64; 2]> {
    Some([a.as_ref()?.parse().ok()?, b.as_ref()?.parse().ok()?])
}

/// Those of a file's run as each release, the newest first. Each is played when it is asked for.
fn totals_of(path: &Path, header: &Run) -> impl Iterator<Item = Totals> + use<> {
    // A pipe cannot be read twice.
    let runs =
        path.is_file().then(|| stored::read(&[path.to_owned()], |_, _| false).ok()).flatten();
    let run = runs.into_iter().flatten().find(|run| run.header.id == header.id);
    Release::ALL.iter().rev().filter_map(move |&release| {
        let setup = recorded_setup(run.as_ref()?, release, &Options::default()).ok()?;
        let mut totals = Totals::default();
        play_again(&setup, &mut totals, None, setup.time_limit).ok().map(|_| totals)
    })
}

/// A total's fields by the plain sums, each with its name.
type PlainFields = Vec<(String, f64)>;

/// The totals that rest on sums, by module and name.
#[derive(Default)]
struct Totals {
    all: HashMap<(String, String), (PlainFields, CompensatedSums)>,
    next: Option<CompensatedSums>,
}

impl Totals {
    fn explain(&self, Mismatch { result, differences, .. }: &Mismatch, digits: [usize; 2]) -> bool {
        let Some((plain, sums)) = self.all.get(&(result.module.clone(), result.name.clone()))
        else {
            return false;
        };
        differences.iter().all(|unequal| {
            let plain =
                plain.iter().filter(|(name, _)| *name == unequal.name).map(|(_, value)| *value);
            let exact = Vec::from_iter(plain.chain(sums.values_of(&unequal.name)));
            let is_exact =
                |(stored, digits)| exact.iter().any(|&own| is_stored_as(stored, own, digits));
            numbers_in(unequal).is_some_and(|sides| sides.into_iter().zip(digits).all(is_exact))
        })
    }
}

impl Sink for Totals {
    fn takes_vectors(&self) -> bool {
        false
    }

    fn compensated(&mut self, sums: CompensatedSums) {
        self.next = Some(sums);
    }

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError> {
        let Some(sums) = self.next.take() else { return Ok(()) };
        let plain = match total {
            Total::Scalar(value) => vec![("value".to_owned(), value)],
            Total::Statistic(statistic) => statistic.fields.clone(),
            Total::Parameter(_) => Vec::new(),
        };
        self.all.insert((label.module.clone(), label.name.clone()), (plain, sums));
        Ok(())
    }
}
