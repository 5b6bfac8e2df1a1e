//! What became of a run, in words and as JSON.

use std::path::{Path, PathBuf};

use crate::engine::{Batch, Played};
use crate::formats::text::Inert;
use crate::formats::{InputError, Warning};
use crate::scenario::Run;
use serde_json::{Value, json};

use crate::cli::diagnostics::{error_to_json, paths_to_json};

pub(super) enum Outcome {
    Played(Box<Played>),
    /// With the files that were found.
    Skipped(Vec<PathBuf>),
    Failed(InputError),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) played: usize,
    pub(super) failed: usize,
    pub(super) skipped: usize,
}

impl Tally {
    pub(super) fn count(&mut self, outcome: &Outcome) {
        match outcome {
            Outcome::Played(_) => self.played += 1,
            Outcome::Skipped(_) => self.skipped += 1,
            Outcome::Failed(_) => self.failed += 1,
        }
    }

    pub(super) fn ended(&self) -> usize {
        self.played + self.failed + self.skipped
    }
}

impl Outcome {
    pub(super) fn warnings(&self) -> &[Warning] {
        if let Self::Played(played) = self { &played.warnings } else { &[] }
    }

    /// Whole lines.
    pub(super) fn describe(&self, batch: &Batch<'_>, run: &Run) -> String {
        let title = title(batch, run);
        match self {
            Self::Skipped(_) => format!("{title} skipped: its results are up to date\n"),
            Self::Failed(error) => format!("{title} failed\nerror: {}\n", Inert(error)),
            Self::Played(played) => {
                let Played { summary, files, .. } = &**played;
                let (release, seconds) =
                    (batch.release(), (summary.simulated_s * 1e3).round() / 1e3);
                let model = if summary.lorawan.is_some() {
                    "LoRaWAN 1.0.4".to_owned()
                } else {
                    format!("FLoRa {release}")
                };
                let files =
                    Vec::from_iter(files.iter().map(|own| Inert(own.display()).to_string()));
                let files = if files.is_empty() { "nothing".to_owned() } else { files.join(", ") };
                format!("{title} as {model}, {seconds} s simulated\n{summary}\n  wrote  {files}\n")
            }
        }
    }

    /// `output` is the file to which the run's report was redirected.
    pub(super) fn to_json(&self, run: &Run, output: Option<&Path>) -> Value {
        let (summary, files, error) = match self {
            Self::Played(played) => (Some(&played.summary), &played.files[..], None),
            Self::Skipped(files) => (None, &files[..], None),
            Self::Failed(error) => (None, &[][..], Some(error_to_json(error))),
        };
        let mut document = json!({
            "number": run.number,
            "variables": Value::from_iter(run.iteration_variables()),
            "summary": summary,
            "files": paths_to_json(files),
            "error": error,
        });
        if matches!(self, Self::Skipped(_)) {
            document["skipped"] = true.into();
        }
        if let Some(output) = output {
            document["output"] = output.to_string_lossy().into();
        }
        document
    }
}

pub(super) fn title(batch: &Batch<'_>, run: &Run) -> String {
    format!("{} #{} ({})", Inert(batch.config()), run.number, Inert(run))
}
