//! The elements that the sections of a page share.

use maud::{Markup, html};

use super::numbers::plain;
use super::picture::{Picture, label};

pub(super) fn figure(picture: &Picture) -> Markup {
    html! { figure { (picture.to_markup()) } }
}

/// Causes by their counts, the greatest first, each with its share of `all` if that is known.
pub(super) fn bars(mut counts: Vec<(&str, f64)>, all: Option<f64>) -> Markup {
    counts.sort_by(|a, b| b.1.total_cmp(&a.1));
    html! {
        table.bars { tbody { @for (cause, count) in &counts { tr {
            td.text { (label(cause, 80)) }
            td { (plain(*count)) }
            @if let Some(all) = all { td { (format!("{:.2} %", 100.0 * count / all)) } }
            td.bar { div style=(format!("width:{:.1}%", 100.0 * count / counts[0].1)) {} }
        } } } }
    }
}

pub(super) fn note(text: &str) -> Markup {
    html! { p.note { (label(text, 600)) } }
}
