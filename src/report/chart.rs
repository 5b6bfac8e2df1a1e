//! Curves over one variable, with confidence intervals.

use maud::{Markup, html};

use super::axes::Scale;
use super::legend::legend;
pub(crate) use super::legend::{Key, Mark, Shape};
use super::numbers::extent;
use super::picture::{COLOURS, Picture, clipped, heading, px};

/// A line with more points shows only a few of them, and its intervals as a band.
const MARKED_POINTS: usize = 16;
const SPARSE_POINTS: usize = 6;
/// So that the first point and its interval stand clear of the axis.
const INSET: f64 = 10.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct Chart {
    pub(crate) title: String,
    pub(crate) remarks: Vec<String>,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    pub(crate) keys: Vec<Key>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Axis {
    pub(crate) title: String,
    pub(crate) spacing: Spacing,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum Spacing {
    #[default]
    Even,
    /// Even, and never beyond 0 and 100.
    Percent,
    /// The same, and always from 0.
    Share,
    Logarithmic,
    /// They stand at 0, 1 and so on.
    Names(Vec<String>),
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub(crate) mark: Mark,
    pub(crate) colour: String,
    pub(crate) shape: Shape,
    pub(crate) points: Vec<Point>,
}

/// A `y` that is not a number breaks the line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    /// How far its interval reaches each way.
    pub(crate) interval: Option<f64>,
}

impl Axis {
    pub(crate) fn new(title: impl ToString, spacing: Spacing) -> Self {
        Self { title: title.to_string(), spacing }
    }
}

impl Spacing {
    /// Logarithmic for values that span decades, and would crowd at one end otherwise.
    pub(crate) fn that_suits(values: &[f64]) -> Self {
        let [low, high] = extent(values.iter().copied()).unwrap_or_default();
        let crowded = values.iter().filter(|&&value| value <= high / 8.0).count();
        let is_wide = low > 0.0 && high >= 50.0 * low && 2 * crowded >= values.len();
        if is_wide { Self::Logarithmic } else { Self::Even }
    }
}

/// The colour of one of so many curves.
pub(crate) fn colour(place: usize, count: usize) -> String {
    match count <= COLOURS.len() {
        true => COLOURS[place].to_owned(),
        false => format!(
            "#{:x}",
            colorous::VIRIDIS.eval_continuous(0.9 * place as f64 / (count - 1) as f64)
        ),
    }
}

impl Chart {
    /// `height` is that of the plot within it.
    pub(crate) fn draw(&self, width: f64, height: f64) -> Picture {
        let (heading, top) = heading(&self.title, &self.remarks, width);
        let (bottom, right) = (top + height, width - 20.0);
        let y = self.y_scale([bottom, top]);
        let x = self.x_scale([y.width() + INSET, right - INSET]);
        let (legend, legend_height) = legend(&self.keys, [12.0, right], bottom + 48.0 + x.slant);
        let left = y.width();
        let curves = html! { @for series in &self.series { (series.draw(&x, &y)) } };
        let body = html! {
            (heading)
            (y.draw_upright(&self.y.title, [left, right]))
            (x.draw_level(&self.x.title, [top, bottom]))
            (clipped([left, top - 5.0], [right - left, height + 10.0], curves))
            (legend)
        };
        Picture {
            size: [width, bottom + 56.0 + x.slant + legend_height],
            title: self.title.clone(),
            body,
            raster: None,
        }
    }

    fn points(&self) -> impl Iterator<Item = &Point> + Clone {
        self.series.iter().flat_map(|series| &series.points)
    }

    fn x_scale(&self, pixels: [f64; 2]) -> Scale {
        let ends = extent(self.points().map(|point| point.x)).unwrap_or([1.0, 10.0]);
        match &self.x.spacing {
            Spacing::Names(names) => Scale::of_names(names, pixels),
            Spacing::Logarithmic => Scale::logarithmic(ends, pixels, false),
            _ => {
                let digits = ends[0].abs().max(ends[1].abs()).log10().clamp(3.0, 10.0);
                let scale = Scale::around(ends, pixels, 12.0 + 11.0 * digits);
                let is_whole = self.points().all(|point| point.x.fract() == 0.0);
                if is_whole { scale.without_fractions() } else { scale }
            }
        }
    }

    fn y_scale(&self, pixels: [f64; 2]) -> Scale {
        let values = self
            .points()
            .flat_map(|own| [-1.0, 1.0].map(|side| own.y + side * own.interval.unwrap_or(0.0)));
        let [low, high] = extent(values.clone()).unwrap_or([0.0, 1.0]);
        match self.y.spacing {
            Spacing::Logarithmic => {
                let ends = extent(values.filter(|&value| value > 0.0));
                Scale::logarithmic(ends.unwrap_or([0.1, 1.0]), pixels, high <= 1.0)
            }
            Spacing::Percent | Spacing::Share => {
                let low = if self.y.spacing == Spacing::Share { 0.0 } else { low };
                // FLoRa can count a frame twice, so only an interval is cut at a hundred.
                let most = self.points().map(|point| point.y).fold(100.0, f64::max);
                Scale::around([(low - 0.5).max(0.0), (high + 0.5).min(most)], pixels, 34.0)
            }
            _ => {
                let [least, most] =
                    extent(self.points().map(|point| point.y)).unwrap_or([low, high]);
                // The wide interval of two repetitions is cut where it would flatten the curves.
                let [low, high] =
                    if least >= 0.0 { [low.max(0.0), high.min(3.0 * most)] } else { [low, high] };
                let low = if (0.0..0.3 * high).contains(&low) { 0.0 } else { low };
                let scale = Scale::around([low, high], pixels, 34.0);
                let is_whole =
                    self.points().all(|point| point.y.fract() == 0.0 || point.y.is_nan());
                if is_whole && high > low { scale.without_fractions() } else { scale }
            }
        }
    }
}

impl Series {
    fn draw(&self, x: &Scale, y: &Scale) -> Markup {
        let Self { mark, colour, shape, points } = self;
        let runs = || points.split(|point| !point.y.is_finite()).filter(|run| !run.is_empty());
        let place = |point: &Point, side: f64| {
            [x.at(point.x), y.at(point.y + side * point.interval.unwrap_or(0.0))]
        };
        let is_line = mark.is_line();
        let is_marked = !is_line || *mark == Mark::Line && points.len() <= MARKED_POINTS;
        let marked = runs().filter(|run| is_marked || run.len() == 1).flatten();
        // A long curve has a point now and then, and those of several curves take turns.
        let stride = points.len().div_ceil(SPARSE_POINTS).max(1);
        let sparse = runs().flatten().skip(shape.turn(stride)).step_by(stride);
        let sparse = sparse.filter(|_| !is_marked && *mark == Mark::Line);
        let shown = marked.clone().chain(sparse).filter(|point| y.holds(point.y));
        let bars =
            String::from_iter(marked.filter(|point| point.interval.is_some()).map(|point| {
                let ([x, low], [_, high]) = (place(point, -1.0), place(point, 1.0));
                format!("M{} {low}h6m-3 0V{high}m-3 0h6", px(x - 3.0))
            }));
        let banded =
            runs().filter(|run| !is_marked && run.iter().any(|own| own.interval.is_some()));
        let bands = String::from_iter(banded.map(|run| {
            through(
                run.iter()
                    .map(|own| place(own, 1.0))
                    .chain(run.iter().rev().map(|own| place(own, -1.0))),
            )
        }));
        let lines = runs().map(|run| through(run.iter().map(|point| place(point, 0.0))));
        html! {
            @if !bands.is_empty() { path d=(bands) fill=(colour) fill-opacity="0.2" {} }
            @if is_line { (mark.line(&String::from_iter(lines), colour)) }
            @if !bars.is_empty() { path d=(bars) fill="none" stroke=(colour) {} }
            (mark.shaped(*shape, shown.map(|point| place(point, 0.0)), 3.5, colour))
        }
    }
}

fn through(places: impl Iterator<Item = [f64; 2]>) -> String {
    places
        .zip(0..)
        .map(|([x, y], place)| format!("{}{x} {y}", if place == 0 { 'M' } else { ' ' }))
        .collect()
}
