//! From values to pixels, and the axes that say so.

use maud::{Markup, html};

use super::numbers::{plain, round_step};
use super::picture::{FAINT_INK, LETTER, RULE, label, px, upright_text};

/// A logarithmic axis that would be longer leaves the smallest values out.
const MAX_DECADES: f64 = 8.0;

#[derive(Debug, Clone)]
pub(super) struct Scale {
    /// Their logarithms, on such an axis.
    ends: [f64; 2],
    is_logarithmic: bool,
    pub(super) pixels: [f64; 2],
    pub(super) ticks: Vec<(f64, String)>,
    /// The further room below a level axis whose names stand at a slant, or else zero.
    pub(super) slant: f64,
}

impl Scale {
    /// From exactly one end to the other, with ticks at least `gap` pixels apart.
    pub(super) fn linear(ends: [f64; 2], pixels: [f64; 2], gap: f64) -> Self {
        let [low, high] = apart(ends);
        let step = step_of([low, high], pixels, gap);
        let numbers = (0..100).map(|tick| ((low / step - 1e-6).ceil() + f64::from(tick)) * step);
        let ticks = numbers.take_while(|&tick| tick <= high + 1e-6 * step);
        let ticks = ticks.map(|tick| (tick, plain(tick))).collect();
        Self { ends: [low, high], is_logarithmic: false, pixels, ticks, slant: 0.0 }
    }

    /// The same, widened to the next ticks.
    pub(super) fn around(ends: [f64; 2], pixels: [f64; 2], gap: f64) -> Self {
        let [low, high] = apart(ends);
        let step = step_of([low, high], pixels, gap);
        let ends = [(low / step + 1e-6).floor() * step, (high / step - 1e-6).ceil() * step];
        Self::linear(
            ends,
            pixels,
            0.999 * step * (pixels[1] - pixels[0]).abs() / (ends[1] - ends[0]),
        )
    }

    /// Whole decades around positive values. With `may_cut`, only the highest of them.
    pub(super) fn logarithmic([low, high]: [f64; 2], pixels: [f64; 2], may_cut: bool) -> Self {
        let high = (high.log10() - 1e-9).ceil();
        let low = (low.log10() + 1e-9).floor().min(high - 1.0);
        let low = if may_cut { low.max(high - MAX_DECADES) } else { low };
        let powers = (low as i32..=high as i32).step_by(((high - low) / 9.0).ceil() as usize);
        let tick = |power: i32| match low < -2.0 && power != 0 {
            true => (10_f64.powi(power), format!("1e{power}")),
            false => (10_f64.powi(power), plain(10_f64.powi(power))),
        };
        Self {
            ends: [low, high],
            is_logarithmic: true,
            pixels,
            ticks: powers.map(tick).collect(),
            slant: 0.0,
        }
    }

    /// The names stand at 0, 1 and so on. Of very many, only some are written.
    pub(super) fn of_names(names: &[String], pixels: [f64; 2]) -> Self {
        let (names, room) =
            (distinct_parts(names), (pixels[1] - pixels[0]) / names.len().max(1) as f64);
        let longest =
            LETTER * names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as f64;
        let (slant, stride) = match longest < room {
            true => (0.0, 1),
            false => ((0.8 * longest).round(), (14.0 / room).ceil() as usize),
        };
        let ends = [-0.5, names.len() as f64 - 0.5];
        let ticks = (0..).map(f64::from).zip(names).step_by(stride).collect();
        Self { ends, is_logarithmic: false, pixels, ticks, slant }
    }

    /// No spreading factor lies between two.
    pub(super) fn without_fractions(mut self) -> Self {
        self.ticks.retain(|(_, text)| !text.contains('.'));
        self
    }

    pub(super) fn at(&self, value: f64) -> f64 {
        // Zero lies far below a logarithmic axis.
        let value = if self.is_logarithmic { value.max(1e-300).log10() } else { value };
        let ([low, high], [from, to]) = (self.ends, self.pixels);
        px(from + (to - from) * (value - low) / (high - low))
    }

    pub(super) fn holds(&self, value: f64) -> bool {
        let ([from, to], at) = (self.pixels, self.at(value));
        (from.min(to) - 0.5..=from.max(to) + 0.5).contains(&at)
    }

    /// As a level axis along `bottom`, with rules up to `top`.
    pub(super) fn draw_level(&self, title: &str, [top, bottom]: [f64; 2]) -> Markup {
        let [left, right] = self.pixels;
        let rules = self
            .ticks
            .iter()
            .map(|(tick, _)| format!("M{} {top}V{}", self.at(*tick), bottom + 4.0));
        html! {
            path d=(String::from_iter(rules)) stroke=(if top < bottom { RULE } else { FAINT_INK }) {}
            path d={ "M" (left) " " (bottom) "H" (right) } stroke=(FAINT_INK) {}
            g text-anchor="middle" {
                @for (tick, text) in &self.ticks {
                    @if self.slant == 0.0 {
                        text x=(self.at(*tick)) y=(bottom + 18.0) font-size="12" { (text) }
                    } @else {
                        @let turn = format!("translate({} {})rotate(-60)", self.at(*tick), bottom + 10.0);
                        text transform=(turn) y="4" font-size="12" text-anchor="end" { (text) }
                    }
                }
                text x=(px(0.5 * (left + right))) y=(bottom + 37.0 + self.slant) {
                    (label(title, ((right - left) / LETTER) as usize + 8))
                }
            }
        }
    }

    /// As an upright axis along `left`, with rules up to `right`.
    pub(super) fn draw_upright(&self, title: &str, [left, right]: [f64; 2]) -> Markup {
        let [bottom, top] = self.pixels;
        let rules = self
            .ticks
            .iter()
            .map(|(tick, _)| format!("M{} {}H{right}", left - 4.0, self.at(*tick)));
        html! {
            path d=(String::from_iter(rules)) stroke=(if left < right { RULE } else { FAINT_INK }) {}
            path d={ "M" (left) " " (top) "V" (bottom) } stroke=(FAINT_INK) {}
            @for (tick, text) in &self.ticks {
                text x=(left - 7.0) y=(px(self.at(*tick) + 4.0)) font-size="12" text-anchor="end" { (text) }
            }
            (upright_text([20.0, (0.5 * (top + bottom)).max(top + 16.0)], title))
        }
    }

    /// The room that an upright axis takes.
    pub(super) fn width(&self) -> f64 {
        let longest = self.ticks.iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0);
        (40.0 + LETTER * longest.max(3) as f64).round()
    }
}

/// Long names lose the beginning that all share, and then their middles.
fn distinct_parts(names: &[String]) -> Vec<String> {
    const LETTERS: usize = 20;
    let names = Vec::from_iter(names.iter().map(|name| Vec::from_iter(label(name, 1000).chars())));
    let is_shared = |place: &usize| {
        names.iter().all(|name| name.len() > place + 1 && name[*place] == names[0][*place])
    };
    let longest = names.iter().map(Vec::len).max().unwrap_or(0);
    // It ends where a word does.
    let shared =
        (0..longest).take_while(is_shared).filter(|&place| !names[0][place].is_alphanumeric());
    let skipped = shared.last().filter(|_| longest > LETTERS).map_or(0, |place| place + 1);
    let shortened = |name: &Vec<char>| {
        let rest = [&['…'][..skipped.min(1)], &name[skipped..]].concat();
        match rest.len() > LETTERS {
            true => rest[..LETTERS / 2]
                .iter()
                .chain(&['…'])
                .chain(&rest[rest.len() + 1 - LETTERS / 2..])
                .collect(),
            false => rest.into_iter().collect(),
        }
    };
    names.iter().map(shortened).collect()
}

fn apart([low, high]: [f64; 2]) -> [f64; 2] {
    let [low, high] = [low, high].map(|end| end.clamp(-1e300, 1e300));
    match high - low > (1e-11 * low.abs()).max(1e-300) {
        true => [low, high],
        false => [-1.0, 1.0]
            .map(|side| low + side * if low.abs() < 1e-290 { 1.0 } else { 0.1 * low.abs() }),
    }
}

fn step_of([low, high]: [f64; 2], [from, to]: [f64; 2], gap: f64) -> f64 {
    round_step((high - low) * gap / (to - from).abs())
}
