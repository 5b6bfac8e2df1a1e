//! The marks of a drawing, and the legend that explains them.

use maud::{Markup, html};

use super::picture::{INK, LETTER, LINE, label, px};

/// How a series or a thing on a map is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Line,
    Dashes,
    Dots,
    /// Rings without a line.
    Rings,
    /// Points without a line.
    Points,
    Patch,
    Triangle,
    Disc,
    /// The outline of something large.
    Circle,
    /// An upright stroke.
    Post,
}

/// The outline of a curve's points, by which curves differ where colours do not show.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Shape(usize);

/// The corners of each shape after the circle, around a middle of zero: a square, a triangle, a
/// diamond, a triangle on its tip, a cross, a star, and a triangle to the right.
const CORNERS: [&[[f64; 2]]; 7] = [
    &[[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
    &[[0.0, -1.4], [1.3, 0.9], [-1.3, 0.9]],
    &[[0.0, -1.4], [1.2, 0.0], [0.0, 1.4], [-1.2, 0.0]],
    &[[0.0, 1.4], [1.3, -0.9], [-1.3, -0.9]],
    &[
        [0.0, -0.5],
        [0.8, -1.3],
        [1.3, -0.8],
        [0.5, 0.0],
        [1.3, 0.8],
        [0.8, 1.3],
        [0.0, 0.5],
        [-0.8, 1.3],
        [-1.3, 0.8],
        [-0.5, 0.0],
        [-1.3, -0.8],
        [-0.8, -1.3],
    ],
    &[
        [0.0, -1.7],
        [0.5, -0.5],
        [1.7, 0.0],
        [0.5, 0.5],
        [0.0, 1.7],
        [-0.5, 0.5],
        [-1.7, 0.0],
        [-0.5, -0.5],
    ],
    &[[1.4, 0.0], [-0.9, 1.3], [-0.9, -1.3]],
];

impl Shape {
    /// That of a chart's curve, by its place among them.
    pub(crate) fn of(place: usize) -> Self {
        Self(place % (1 + CORNERS.len()))
    }

    /// Where among so many points a long curve has its first.
    pub(super) fn turn(self, stride: usize) -> usize {
        self.0 * stride / (1 + CORNERS.len())
    }

    /// A path from its middle on, unless it is the circle.
    fn outline(self, radius: f64) -> String {
        let corners = self.0.checked_sub(1).map_or(&[][..], |place| CORNERS[place]);
        let steps =
            [[0.0; 2]].iter().chain(corners).zip(corners).map(|([a, b], [x, y])| {
                format!("{} {}", px(radius * (x - a)), px(radius * (y - b)))
            });
        format!("m{}z", Vec::from_iter(steps).join(" "))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Key {
    pub(crate) mark: Mark,
    pub(crate) colour: String,
    pub(crate) text: String,
    /// A line without one is shown without a point.
    pub(crate) shape: Option<Shape>,
}

impl Key {
    pub(crate) fn new(mark: Mark, colour: &str, text: impl ToString) -> Self {
        Self { mark, colour: colour.to_owned(), text: text.to_string(), shape: None }
    }

    pub(crate) fn with(self, shape: Shape) -> Self {
        Self { shape: Some(shape), ..self }
    }
}

impl Mark {
    pub(super) fn is_line(self) -> bool {
        matches!(self, Self::Line | Self::Dashes | Self::Dots)
    }

    pub(super) fn line(self, path: &str, colour: &str) -> Markup {
        let dashes = match self {
            Self::Dashes => Some("7 5"),
            Self::Dots => Some("2 3"),
            _ => None,
        };
        let width = if self == Self::Dots { 1.5 } else { 2.0 };
        html! {
            path d=(path) fill="none" stroke=(colour) stroke-width=(width) stroke-linejoin="round"
                stroke-dasharray=[dashes] {}
        }
    }

    pub(super) fn at(
        self,
        places: impl IntoIterator<Item = [f64; 2]>,
        radius: f64,
        colour: &str,
    ) -> Markup {
        self.shaped(Shape::default(), places, radius, colour)
    }

    /// All in one path, so that thousands stay small.
    pub(super) fn shaped(
        self,
        shape: Shape,
        places: impl IntoIterator<Item = [f64; 2]>,
        radius: f64,
        colour: &str,
    ) -> Markup {
        let (side, places, outline) = (px(2.0 * radius), places.into_iter(), shape.outline(radius));
        let shapes = places.map(|[x, y]| match self {
            Self::Patch => format!("M{} {}h{side}v{side}h-{side}z", px(x - radius), px(y - radius)),
            Self::Triangle => {
                format!("M{x} {}l{radius} {}h-{side}z", px(y - radius), px(1.7 * radius))
            }
            Self::Post => format!("M{x} {}v{side}", px(y - radius)),
            _ if shape == Shape::default() => {
                format!("M{} {y}a{radius} {radius} 0 1 0 0-.1z", px(x - radius))
            }
            _ => format!("M{x} {y}{outline}"),
        });
        let (fill, stroke, width) = match self {
            Self::Rings | Self::Circle => ("none", colour, 1.5),
            Self::Post => ("none", colour, 2.0),
            Self::Triangle => (colour, INK, 1.5),
            Self::Patch | Self::Disc => (colour, INK, 0.8),
            _ => (colour, "none", 0.0),
        };
        html! { path d=(String::from_iter(shapes)) fill=(fill) stroke=(stroke) stroke-width=(width) {} }
    }
}

/// In rows from `left` to `right`, with the height that they take.
pub(super) fn legend(keys: &[Key], [left, right]: [f64; 2], top: f64) -> (Markup, f64) {
    let (mut x, mut y) = (left, top + 0.5 * LINE);
    let mut entries = Vec::new();
    for Key { mark, colour, text, shape } in keys {
        let text = shortened(text, ((right - left - 30.0) / LETTER) as usize);
        let is_line = mark.is_line();
        let sign = if is_line { 25.0 } else { 17.0 };
        let width = sign + 0.93 * LETTER * text.chars().count() as f64;
        if x > left && x + width > right {
            (x, y) = (left, y + LINE);
        }
        let radius = match mark {
            Mark::Patch | Mark::Triangle | Mark::Circle | Mark::Post => 6.5,
            _ => 3.5,
        };
        entries.push(html! {
            @match is_line {
                true => {
                    (mark.line(&format!("M{} {y}h20", px(x)), colour))
                    @if let Some(shape) = shape { (mark.shaped(*shape, [[px(x + 10.0), y]], radius, colour)) }
                },
                false => (mark.shaped(shape.unwrap_or_default(), [[px(x + 6.0), y]], radius, colour)),
            }
            text x=(px(x + sign)) y=(y + 4.0) font-size="12" { (text) }
        });
        x += width + 16.0;
    }
    (
        html! { @for entry in entries { (entry) } },
        if keys.is_empty() { 0.0 } else { y + 0.5 * LINE - top },
    )
}

/// A text such as `a = 1, b = 2` loses the beginnings of its names first, since its values tell the
/// curves apart.
fn shortened(text: &str, letters: usize) -> String {
    const SHORTEST_NAME: usize = 4;
    let with_names_of = |most: usize| {
        let pairs = text.split(", ").map(|pair| match pair.split_once(" = ") {
            Some((name, value)) if name.chars().count() > most => {
                format!(
                    "…{} = {value}",
                    String::from_iter(name.chars().skip(name.chars().count() + 1 - most))
                )
            }
            _ => pair.to_owned(),
        });
        Vec::from_iter(pairs).join(", ")
    };
    let fitting = (SHORTEST_NAME..=letters)
        .rev()
        .map(with_names_of)
        .find(|own| own.chars().count() <= letters);
    label(fitting.as_deref().unwrap_or(text), letters)
}

#[cfg(test)]
mod tests {
    /// Expected values by hand.
    #[test]
    fn a_long_entry_keeps_its_values() {
        let text = "florust_confirmed = false, florust_nb_trans = 4";
        assert_eq!(super::shortened(text, 47), text);
        assert_eq!(super::shortened(text, 34), "…confirmed = false, …_nb_trans = 4");
        assert_eq!(super::shortened("a very long name of a curve", 7), "a very…");
    }
}
