//! The section of a page on a single run.

use maud::{Markup, html};

use super::detail::Detail;
use super::figures::Figures;
use super::markup::{bars, figure, note};
use super::picture::label;
use super::table::{Cell, Column, Digits, Table};

fn beside_closed_form(detail: &Detail, run: &Figures) -> Markup {
    let Ok(prediction) = &run.prediction else { return html! {} };
    let row = |name: String, simulated: Option<f64>, predicted: f64| {
        vec![Cell::Text(name), simulated.into(), Cell::Number(100.0 * predicted)]
    };
    let by_sf = prediction.by_sf.iter().map(|(sf, predicted)| {
        let simulated = detail.delivery.iter().find(|(name, _)| *name == sf.to_string());
        row(sf.to_string(), simulated.map(|(_, ratio)| 100.0 * ratio), *predicted)
    });
    let columns = [("frames", ""), ("simulated", "%"), ("closed form", "%")];
    let table = Table {
        columns: columns.map(|(name, unit)| Column::new(name, unit, Digits::Decimals(2))).into(),
        rows: by_sf
            .chain([row("all".to_owned(), run.delivery_percent, prediction.delivered)])
            .collect(),
    };
    html! { h3 { "Delivery beside the closed form" } (table.to_html()) }
}

fn downlinks(run: &Figures) -> Markup {
    let lost = run.lorawan.iter().flat_map(|own| &own.downlinks_lost);
    let lost = Vec::from_iter(lost.map(|(cause, count)| (cause.as_str(), *count)));
    html! {
        @if let Some(counts) = run.row.downlinks.filter(|own| own.made > 0) {
            h3 { "Downlinks" }
            p { (counts) ", with the warm-up." }
            @if !lost.is_empty() {
                (bars(lost, Some(counts.made as f64)))
                (note("The lost downlinks by cause, as shares of those made."))
            }
        }
    }
}

pub(super) fn section(run: &Figures, detail: &Detail) -> Markup {
    html! {
        h2 { "Run " (label(run.name(), 400)) }
        p.note { "From " (label(run.file.display(), 400)) }
        div.figures {
            @match detail.map() {
                Some(map) => (figure(&map)),
                None => div.side { h3 { "Nodes" } p.note { "The files hold no positions." } },
            }
            div.side { (detail.losses()) (downlinks(run)) (beside_closed_form(detail, run)) }
        }
        @if let Some(counts) = &run.lorawan { div.figures { (counts.to_html()) } }
        div.figures {
            @match detail.progress.charts() {
                Ok(charts) => @for chart in &charts { (figure(chart)) },
                Err(why) => (note(why)),
            }
        }
    }
}
