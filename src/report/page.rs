//! A report as one HTML file. It has no script, and its policy lets it load nothing.

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub(crate) use super::detail::Detail;
use super::findings::{self, Finding};
use super::markup::note;
use super::picture::{Picture, data_url, label};
use super::sweep::{Sweep, grouped};
use super::{lorawan, one_run, sweep_charts};
use crate::formats::text::counted;
use crate::results::Downlinks;
use crate::verify::Options;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
const LISTED_NOTES: usize = 20;
const OF_FIGURES: &str = "Each figure is a mean over repetitions, ± Student's 95 % confidence \
    interval where there are several. Delivery is the server's count over the frames sent, after \
    the warm-up. Energy is that of all nodes over the frames delivered, both with the warm-up. The \
    SF columns are shares of the nodes at the end of the run.";
const OF_CLOSED_FORM: &str = "The closed form takes the run's own places, powers and thresholds, and \
    each node as a Poisson source. It neglects the nodes' start and the backhaul. \
    How the losses of several gateways go together is taken from a sample.";

pub(crate) fn page(sweep: &Sweep, findings: &[Finding], options: &Options) -> String {
    let configs = Vec::from_iter(
        grouped(&sweep.runs, |run| &run.config).iter().map(|runs| runs[0].config.as_str()),
    );
    let title = match configs.is_empty() {
        true => "florust report".to_owned(),
        false => format!("florust report: {}", label(configs.join(", "), 80)),
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                // Else a browser asks the server for one.
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (title) }
                p { (label(sweep.overview(findings), 6000)) }
                (notes(&sweep.warnings, "warning"))
                (findings::section(findings, options))
                (sweep_charts::charts(sweep))
                (results(sweep))
                @for run in &sweep.runs {
                    @if let Some(detail) = &run.detail { (one_run::section(run, detail)) }
                }
                footer { "Made by florust " (env!("CARGO_PKG_VERSION")) }
            }
        }
    };
    page.into_string() + "\n"
}

impl Sweep {
    /// The charts and maps of its page, each with its heading there.
    pub(crate) fn pictures(&self) -> Vec<(String, Picture)> {
        let mut pictures = sweep_charts::pictures(self);
        for run in &self.runs {
            let Some(detail) = &run.detail else { continue };
            let own = detail.map().into_iter().chain(detail.progress.charts().unwrap_or_default());
            pictures.extend(own.map(|picture| (format!("Run {}", run.name()), picture)));
        }
        pictures
    }

    pub(crate) fn overview(&self, findings: &[Finding]) -> String {
        let by_writer =
            grouped(&self.runs, |run| run.lorawan.is_none().then_some(&run.writer)).into_iter();
        let mut parts = Vec::from_iter(by_writer.map(|runs| {
            let writer = match runs[0].lorawan {
                Some(_) => lorawan::writer_of(&runs),
                None => runs[0].writer.clone(),
            };
            format!("{} from {}.", counted(runs.len() as u64, "run"), label(writer, 1000))
        }));
        let downlinks = self.runs.iter().filter_map(|run| run.row.downlinks).reduce(Downlinks::and);
        parts.extend(downlinks.filter(|own| own.made > 0).map(|own| format!("Downlinks: {own}.")));
        if !findings.is_empty() {
            let differing = findings.iter().filter(|own| own.differs).count();
            let others = findings.iter().filter(|own| own.is_no_check()).count();
            parts.push(format!(
                "{} found {}.",
                counted((findings.len() - others) as u64, "check"),
                counted(differing as u64, "difference")
            ));
            parts.extend((others > 0).then(|| format!("Not checked: {others}.")));
        }
        parts.join(" ")
    }
}

fn results(sweep: &Sweep) -> Markup {
    let table = sweep.table();
    let runs = sweep.runs.iter().filter(|run| run.has_totals());
    let has_lorawan = runs.clone().any(|run| run.lorawan.is_some());
    let reasons = runs.clone().filter_map(|run| run.prediction.as_ref().err());
    let reasons = grouped(reasons, |why| *why).into_iter();
    let reasons = reasons.map(|alike| {
        format!("No closed form applies to {}: {}.", counted(alike.len() as u64, "run"), alike[0])
    });
    html! {
        @if !table.rows.is_empty() {
            h2 { "Results" }
            @if has_lorawan {
                @let [usual, own] = lorawan::split(&table);
                (usual.to_html())
                h3 { "LoRaWAN" }
                (own.to_html())
            } @else {
                (table.to_html())
            }
            @let csv = data_url("text/csv", &table.to_csv());
            p { a download="results.csv" href=(csv) { (if has_lorawan { "Both tables as CSV" } else { "This table as CSV" }) } }
            (note(OF_FIGURES))
            @if has_lorawan { (note(lorawan::OF_FIGURES)) }
            @if runs.clone().any(|run| run.prediction.is_ok()) { (note(OF_CLOSED_FORM)) }
            (notes(&Vec::from_iter(reasons), "note"))
            @if sweep.runs.iter().all(|run| run.detail.is_none()) {
                p.note {
                    "A report of up to " (Detail::MAX_RUNS) " runs also shows each on a map, "
                    "with its losses and ADR's progress."
                }
            }
        }
    }
}

fn notes(texts: &[String], class: &str) -> Markup {
    html! {
        @for text in texts.iter().take(LISTED_NOTES) { p class=(class) { (label(text, 600)) } }
        @if texts.len() > LISTED_NOTES { p class=(class) { "And " (texts.len() - LISTED_NOTES) " more." } }
    }
}
