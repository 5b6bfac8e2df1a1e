//! What `verify` or `compare` says of some files, with the scene of each first divergence.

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
    views: Vec<View>,
}

/// Where the scene of a divergence is to be had. Only those that are shown are looked for.
enum View {
    Trace { side: &'static str, path: PathBuf, line: u64, time_s: f64 },
    Run { side: &'static str, files: Vec<PathBuf>, name: String, mismatch: Box<Mismatch> },
}

impl Finding {
    pub(crate) fn of_trace(path: &Path, report: &Report) -> Self {
        let first = report.divergences.first().map(|group| &group.first);
        let view = first.and_then(|first| {
            Some(View::Trace {
                side: "",
                path: path.to_owned(),
                line: first.line?,
                time_s: first.time_s.parse().ok()?,
            })
        });
        let (subject, differs) = (path.display().to_string(), !report.agrees());
        Self {
            subject,
            text: report.to_string(),
            differs,
            is_empty: false,
            views: view.into_iter().collect(),
        }
    }

    pub(crate) fn of_run(report: RunReport) -> Self {
        let (text, differs, name) = (format!("{report:#}"), !report.agrees(), name_of(&report));
        let subject =
            Vec::from_iter(report.files.iter().map(|own| own.to_string_lossy())).join(" and ");
        let view = report.mismatch.map(|own| View::Run {
            side: "",
            files: report.files,
            name,
            mismatch: own.into(),
        });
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
                match run.first_lines.zip(mismatch.time_s) {
                    Some((lines, time)) => View::Trace {
                        side,
                        path: paths[place].to_owned(),
                        line: lines[place],
                        time_s: time.seconds(),
                    },
                    None => View::Run {
                        side,
                        files: vec![paths[place].to_owned()],
                        name: run.names[place].clone(),
                        mismatch: mismatch.clone().into(),
                    },
                }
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
        self.views
            .iter()
            .any(|view| !matches!(view, View::Run { mismatch, .. } if mismatch.time_s.is_none()))
    }

    fn in_full(&self, options: &Options) -> Markup {
        html! {
            h3 { (label(&self.subject, 400)) }
            pre { @for line in self.text.lines().take(60) { (label(line, 600)) "\n" } }
            @if !self.views.is_empty() && !self.has_time() { p.note { (NO_TIME) } }
            @for view in self.views.iter().filter(|_| self.has_time()) {
                @let (View::Trace { side, .. } | View::Run { side, .. }) = view;
                @match view.scene(options) {
                    Ok((scene, source)) => { h4 { (side) (source) } (timeline(&scene)) }
                    Err(cause) => p.note { (side) "There is no timeline: " (label(cause, 600)) "." },
                }
            }
        }
    }
}

fn name_of(report: &RunReport) -> String {
    format!(
        "{}{}",
        report.config,
        report.run.map(|number| format!(" #{number}")).unwrap_or_default()
    )
}

impl View {
    /// With words on where it comes from.
    fn scene(&self, options: &Options) -> Result<(Scene, String), String> {
        let (scene, source) = match self {
            Self::Trace { path, line, time_s, .. } => {
                let scene = Scene::in_trace(path, *line, *time_s, options)
                    .map_err(|error| error.to_string())?;
                (scene, "As the trace has it".to_owned())
            }
            Self::Run { files, name, mismatch, .. } => {
                let reports = verify_results(files, options);
                let is_meant =
                    |own: &Result<_, _>| own.as_ref().is_ok_and(|own| name_of(own) == *name);
                let place =
                    reports.iter().position(is_meant).filter(|_| reports.len() > 1).unwrap_or(0);
                let played =
                    reports.into_iter().nth(place).ok_or("the file holds no run")?.and_then(
                        |report| {
                            let runs = stored::read(files, |_, _| false)?;
                            let setup = runs
                                .get(place)
                                .map(|run| recorded_setup(run, report.flora, options))
                                .transpose()?;
                            Ok((setup.and_then(|setup| Scene::in_run(&setup, mismatch)), report))
                        },
                    );
                let (scene, report) = played.map_err(|error| error.to_string())?;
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
