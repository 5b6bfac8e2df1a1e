//! The elements that the sections of a page share.

use maud::{Markup, html};

use super::picture::{Picture, label};

pub(super) fn figure(picture: &Picture) -> Markup {
    html! { figure { (picture.to_markup()) } }
}

pub(super) fn note(text: &str) -> Markup {
    html! { p.note { (label(text, 600)) } }
}
