//! The progress bar of a sweep.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar};

use super::outcome::{Outcome, Tally};
use crate::cli::progress_bar;

/// Nothing at all unless it is seen.
pub(super) struct Progress(Option<Shown>);

struct Shown {
    bar: ProgressBar,
    runs: usize,
    start: Instant,
    tally: Mutex<Tally>,
}

impl Progress {
    pub(super) fn new(runs: usize, is_wanted: bool) -> Self {
        Self((is_wanted && runs > 1 && io::stderr().is_terminal()).then(|| {
            // The text gives way on a narrow terminal, where a wrapped line could not be erased.
            let bar = progress_bar(runs as u64, "{bar:20} {wide_msg}");
            let shown = Shown { bar, runs, start: Instant::now(), tally: Mutex::default() };
            shown.draw(&Tally::default());
            // indicatif drops updates that come fast, and the next may be an hour away.
            shown.bar.enable_steady_tick(Duration::from_millis(250));
            shown
        }))
    }

    /// For any thread, as soon as a run has ended.
    pub(super) fn count(&self, outcome: &Outcome) {
        let Some(shown) = &self.0 else { return };
        let mut tally = shown.tally.lock().unwrap_or_else(PoisonError::into_inner);
        tally.count(outcome);
        shown.draw(&tally);
    }

    /// Takes the bar away while `print` runs.
    pub(super) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(shown) => shown.bar.suspend(print),
            None => print(),
        }
    }
}

impl Shown {
    fn draw(&self, tally: &Tally) {
        let Tally { played, failed, skipped } = *tally;
        let (runs, left) = (self.runs, self.runs - tally.ended());
        let mut text = format!("{played} done, {failed} failed, {skipped} skipped of {runs}");
        // Runs that were skipped or failed say nothing of how long one takes.
        if played > 0 && left > 0 {
            let estimate = self.start.elapsed().mul_f64(left as f64 / played as f64);
            text += &format!(", about {:#} left", HumanDuration(estimate));
        }
        self.bar.set_position(tally.ended() as u64);
        self.bar.set_message(text);
    }
}

impl Drop for Shown {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
