//! Tables, charts, maps and the HTML page. All markup goes through maud, which escapes it, and a
//! user's text also through [`Inert`](crate::formats::text::Inert).

mod axes;
pub(crate) mod chart;
pub(crate) mod coverage_map;
mod detail;
pub(crate) mod edits;
pub(crate) mod figures;
pub(crate) mod findings;
mod legend;
mod lorawan;
mod markup;
pub(crate) mod numbers;
mod one_run;
pub(crate) mod page;
pub(crate) mod picture;
mod plan;
mod progress;
mod runs;
mod scalars;
pub(crate) mod significance;
pub(crate) mod sweep;
mod sweep_charts;
pub(crate) mod table;
mod timeline;
