//! Comparing two result files or two traces.
//!
//! ```
//! use florust::verify::compare::{Options, compare_files};
//!
//! let traces = ["traces/adr-1.2.0.trace.gz".as_ref(), "traces/adr-1.3.1.trace.gz".as_ref()];
//! let comparison = compare_files(traces, &Options::default())?;
//! assert!(comparison.differing() > 0);
//! println!("{comparison}");
//! # Ok::<(), florust::formats::InputError>(())
//! ```
//!
//! Every array of two holds what concerns the first input, A, and then the second, B.
//!
//! # The first divergence
//!
//! The divergence is the differing sample with the earliest time, wherever it stands in the files.
//! Without `--common`, that may be the first sample of a vector that the other side lacks. A
//! scalar, a statistic and a whole vector each count as one result. Then follow what only one side
//! has and the parameters that differ. Each list stops after five entries.
//!
//! # What is compared
//!
//! | in result files | how |
//! |---|---|
//! | scalars, the fields of statistics, the edges and counts of bins, the values of samples | equal, or within the tolerance. Every `nan` equals every other |
//! | the times of samples | equal to the tick, whatever the tolerance and the two resolutions |
//! | iteration variables, the network, the seed set, ini entries and recorded parameters | listed where they differ, without effect on the exit status. Rival ini entries in another order get a note |
//! | event numbers, attributes such as `title` and `unit`, vectors without samples | not compared |
//! | dates, process ids, options such as `result-dir`, the folder of an XML file | not compared |
//!
//! Where one file keeps fewer digits than the other, as text does beside SQLite, numbers are
//! compared to those digits and a note says so.
//!
//! Where only sums differ, florust plays the run, and accepts two values that are its plain and its
//! compensated sums. If it cannot play the run, they stay a difference.
//!
//! Traces are compared decision by decision, inputs and outputs alike, without event numbers and
//! module ids. Where the times of two decisions differ, the later one waits, so an extra decision
//! shifts only those of its own time. A run that aborted differs from one that finished. The report
//! explains the first difference and counts the others.
//!
//! # How files, runs and results are paired
//!
//! | thing | its partner |
//! |---|---|
//! | a file in a folder | the same path, with or without `.gz`; failing that, the file of that subfolder and ending that begins with the same run |
//! | a run | the one with the same configuration, iteration variables and repetition. If no run has such a partner and both files hold equally many, they meet in order |
//! | a result | the one with the same module and name. Where a name repeats, the nth meets the nth, and the report calls it `#n`. If only one file declares such vectors in the order of their first samples, as OMNeT++ 6.0 does after a warm-up period, the files are read again and that order counts |
//!
//! FLoRa 1.3 renamed the server's vectors. The nth vector of an old name meets the nth of its new
//! name:
//!
//! | before 1.3 | since 1.3 |
//! |---|---|
//! | `Vector of SNIR per node` | `Vector of SNIR ADDRESS` |
//! | `Vector of RSSI per node` | `Vector of RSSI ADDRESS` |
//! | `Received Sequence number` | `Received SeqNo ADDRESS` |
//! | `Calculated SNRmargin in ADR` | `Calculated SNRmargin ADDRESS` |
//!
//! Between 1.2.0 and 1.3.0 the `.vec` results of the LoRa modules then agree. The `.sca` files
//! differ in what INET records: 4.6 adds results, and some radios count one more `receptionState`.
//!
//! # Limits
//!
//! - Memory grows with the number of results, not of samples. Samples that wait for their partners
//!   go into a file in the temporary folder (`TMPDIR`), at 32 bytes each.
//! - One of two traces may be a pipe, and so may both result files unless their runs are in
//!   different orders. Such runs make florust read the files again.
//! - Modules meet by their full paths, so two networks with different names have nothing in common.

mod folders;
mod names;
mod namesakes;
mod report;
mod result_files;
mod run;
pub(super) mod settings;
pub(super) mod sums;
pub(super) mod text;
mod traces;
mod vectors;

use std::path::Path;

pub use crate::formats::text::{Inert, is_inert};
pub use folders::{FilePairs, pair_files};
pub use report::{Comparison, Mismatch, ResultName, RunComparison, Unequal};

use crate::formats::result_file::{ALL_DIGITS, rounded};
use crate::formats::trace::starts_like_a_trace;
use crate::formats::{InputError, Progress};

/// How to compare. By default numbers must be equal; times always must.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The share of the larger of two numbers by which they may differ.
    pub relative_tolerance: f64,
    /// The amount by which two numbers may differ, however small they are.
    pub absolute_tolerance: f64,
    /// Whether a sample that only one side has must not be named as the divergence.
    pub common_only: bool,
    /// Who hears how far the reading has come.
    pub progress: Progress,
}

/// Compares two result files or two traces. A file that is cut or malformed is an error.
pub fn compare_files(paths: [&Path; 2], options: &Options) -> Result<Comparison, InputError> {
    // A pipe cannot be read twice, so it is taken to be like the other file.
    match paths.map(|path| path.is_file() && starts_like_a_trace(path)) {
        [false, false] => result_files::compare(paths, options),
        _ => traces::compare(paths, options),
    }
}

/// Like [`compare_files`], but what is left out for `common_only` must not be all of a run.
pub(crate) fn compare_something(
    paths: [&Path; 2],
    options: &Options,
) -> Result<Comparison, InputError> {
    let comparison = compare_files(paths, options)?;
    match options.common_only && comparison.has_nothing_in_common() {
        true => Err(nothing_in_common(paths)),
        false => Ok(comparison),
    }
}

/// The error for inputs of which nothing could be compared: that is never a pass.
pub fn nothing_in_common([a, b]: [&Path; 2]) -> InputError {
    InputError::in_file(a, format!("has nothing in common with {}", b.display()))
}

/// When two numbers count as the same.
#[derive(Debug, Clone, Copy)]
struct Closeness {
    relative: f64,
    absolute: f64,
    /// The digits of the coarser file, if the two keep different numbers of them.
    digits: Option<usize>,
    /// Whether the finer file has rounded its numbers too.
    are_both_rounded: bool,
}

impl Closeness {
    fn new(options: &Options, [a, b]: [Option<usize>; 2]) -> Self {
        let digits = a.into_iter().chain(b).min().filter(|_| a != b);
        let are_both_rounded = [a, b].iter().all(|kept| kept.is_some_and(|n| n < ALL_DIGITS));
        let (relative, absolute) = (options.relative_tolerance, options.absolute_tolerance);
        Self { relative, absolute, digits, are_both_rounded }
    }

    fn holds(self, a: f64, b: f64) -> bool {
        let allowed = || self.absolute.max(self.relative * a.abs().max(b.abs()));
        a == b
            || (a.is_nan() && b.is_nan())
            || (a.is_finite() && b.is_finite() && (a - b).abs() <= allowed())
            || self.digits.is_some_and(|digits| self.round_alike(a, b, digits))
    }

    /// A number that was itself rounded to a final 5 may have lain on either side of it.
    fn round_alike(self, a: f64, b: f64, digits: usize) -> bool {
        let lies_halfway = |fine: f64, coarse: f64| {
            let sides = [fine.next_down(), fine.next_up()];
            fine.is_finite() && sides.iter().any(|&side| rounded(side, digits) == coarse)
        };
        rounded(a, digits) == rounded(b, digits)
            || self.are_both_rounded && (lies_halfway(a, b) || lies_halfway(b, a))
    }
}

/// Puts what `side` has and what the other side has into the order A, B.
fn in_order<T>(side: usize, own: T, other: T) -> [T; 2] {
    if side == 0 { [own, other] } else { [other, own] }
}
