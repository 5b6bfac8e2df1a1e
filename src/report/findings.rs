//! What `verify` or `compare` says of some files, with the scene of each first divergence.

use std::error::Error;
use std::path::{Path, PathBuf};

use maud::{Markup, html};

use super::picture::label;
use super::timeline::timeline;
use crate::formats::InputError;
use crate::results::stored;
use crate::verify::compare::{self, Mismatch, RunComparison, compare_something};
use crate::verify::scene::Scene;
use crate::verify::{Options, Report, RunReport, Unchecked, recorded_setup, verify_results};

/// Further findings get a line each.
const IN_FULL: usize = 12;
const NO_TIME: &str =
    "There is no timeline: a total has no time. Vectors or a trace would show where the run parts.";

pub(crate) struct Finding {
    subject: String,
    /// What the command would print.
    text: String,
    pub(crate) differs: bool,
    /// Whether nothing was compared.
    pub(crate) is_empty: bool,
    /// Each with the words that name its side, if there are two.
    views: Vec<(&'static str, View)>,
}

/// Where the scene of a divergence is to be had. Only those that are shown are looked for.
enum View {
    Trace { path: PathBuf, line: u64, time_s: f64 },
    Run { files: Vec<PathBuf>, name: String, mismatch: Box<Mismatch> },
}

impl Finding {
    pub(crate) fn of_trace(path: &Path, report: &Report) -> Self {
        let first = report.divergences.first().map(|group| &group.first);
        let view = first.and_then(|first| {
            let (line, time_s) = (first.line?, first.time_s.parse().ok()?);
            Some(("", View::Trace { path: path.to_owned(), line, time_s }))
        });
        let (subject, text) = (path.display().to_string(), report.to_string());
        Self {
            subject,
            text,
            differs: !report.agrees(),
            is_empty: false,
            views: Vec::from_iter(view),
        }
    }

    pub(crate) fn of_run(report: RunReport) -> Self {
        let (text, differs, name) = (format!("{report:#}"), !report.agrees(), name_of(&report));
        let subject =
            Vec::from_iter(report.files.iter().map(|own| own.to_string_lossy())).join(" and ");
        let RunReport { files, mismatch, .. } = report;
        let view = mismatch.map(|own| ("", View::Run { files, name, mismatch: own.into() }));
        Self { subject, text, differs, is_empty: false, views: view.into_iter().collect() }
    }

    pub(crate) fn of_pair(
        paths: [&Path; 2],
        options: &compare::Options,
    ) -> Result<Self, InputError> {
        let comparison = compare_something(paths, options)?;
        let differs = comparison.differs(options.common_only);
        let first = comparison.runs.iter().find_map(|run| Some((run, run.mismatches.first()?)));
        let views = first.into_iter().flat_map(|(run, mismatch): (&RunComparison, _)| {
            [(0, "A: "), (1, "B: ")].map(|(place, side)| {
                let path = paths[place].to_owned();
                let view = match run.first_lines.zip(mismatch.time_s) {
                    Some((lines, time)) => {
                        View::Trace { path, line: lines[place], time_s: time.seconds() }
                    }
                    None => View::Run {
                        files: vec![path],
                        name: run.names[place].clone(),
                        mismatch: mismatch.clone().into(),
                    },
                };
                (side, view)
            })
        });
        Ok(Self {
            subject: format!("{} and {}", paths[0].display(), paths[1].display()),
            text: comparison.to_string(),
            differs,
            is_empty: comparison.compared() == 0,
            views: views.collect(),
        })
    }

    /// For a run whose trace stands in for it.
    pub(crate) fn not_checked(run: &Unchecked) -> Self {
        let (subject, text) =
            (run.files[0].display().to_string(), format!("not checked: {}", run.error.cause));
        Self { subject, text, differs: false, is_empty: true, views: Vec::new() }
    }

    pub(crate) fn without_partner(path: &Path, counts: bool) -> Self {
        let (subject, text) = (path.display().to_string(), "is on one side only".to_owned());
        Self { subject, text, differs: counts, is_empty: true, views: Vec::new() }
    }

    /// Whether it tells of files that were neither compared nor held against the result.
    pub(crate) fn is_no_check(&self) -> bool {
        self.is_empty && !self.differs
    }

    pub(crate) fn line(&self) -> String {
        label(format!("{}: {}", self.subject, self.text.lines().next().unwrap_or_default()), 400)
    }

    fn has_time(&self) -> bool {
        self.views.iter().any(
            |(_, view)| !matches!(view, View::Run { mismatch, .. } if mismatch.time_s.is_none()),
        )
    }

    fn in_full(&self, options: &Options) -> Markup {
        html! {
            h3 { (label(&self.subject, 400)) }
            pre { @for line in self.text.lines().take(60) { (label(line, 600)) "\n" } }
            @if !self.views.is_empty() && !self.has_time() { p.note { (NO_TIME) } }
            @for (side, view) in self.views.iter().filter(|_| self.has_time()) {
                @match view.scene(options) {
                    Ok((scene, source)) => { h4 { (side) (source) } (timeline(&scene)) }
                    Err(cause) => p.note { (side) "There is no timeline: " (label(cause, 600)) "." },
                }
            }
        }
    }
}

fn name_of(report: &RunReport) -> String {
    let number = report.run.map(|number| format!(" #{number}")).unwrap_or_default();
    format!("{}{number}", report.config)
}

impl View {
    /// With words on where it comes from.
    fn scene(&self, options: &Options) -> Result<(Scene, String), Box<dyn Error>> {
        let (scene, source) = match self {
            Self::Trace { path, line, time_s } => {
                (Scene::in_trace(path, *line, *time_s, options)?, "As the trace has it".to_owned())
            }
            Self::Run { files, name, mismatch } => {
                let reports = verify_results(files, options);
                let is_meant =
                    |own: &Result<_, _>| own.as_ref().is_ok_and(|own| name_of(own) == *name);
                let place =
                    reports.iter().position(is_meant).filter(|_| reports.len() > 1).unwrap_or(0);
                let report = reports.into_iter().nth(place).ok_or("the file holds no run")??;
                let scene = match stored::read(files, |_, _| false)?.get(place) {
                    Some(run) => {
                        Scene::in_run(&recorded_setup(run, report.flora, options)?, mismatch)
                    }
                    None => None,
                };
                let fit = if report.agrees() {
                    "which gives this file's results"
                } else {
                    "which the file departs from"
                };
                (scene, format!("As the engine plays the run like FLoRa {}, {fit}", report.flora))
            }
        };
        Ok((scene.ok_or("no radio decides on a frame around that time")?, source))
    }
}

pub(super) fn section(findings: &[Finding], options: &Options) -> Markup {
    let (mut differing, others): (Vec<_>, Vec<_>) = findings.iter().partition(|own| own.differs);
    differing.sort_by_key(|own| !own.has_time());
    let (in_full, in_short) = differing.split_at(differing.len().min(IN_FULL));
    let list =
        |findings: &[&Finding]| html! { ul.lines { @for own in findings { li { (own.line()) } } } };
    html! {
        @if !differing.is_empty() {
            h2 { "Differences" }
            @for finding in in_full { (finding.in_full(options)) }
            @if !in_short.is_empty() { h3 { "Also differing" } (list(in_short)) }
        }
        @if !others.is_empty() { h2 { "Without a difference" } (list(&others)) }
    }
}
