//! The frames at one radio around a divergence: when each was on the air, and how strong.

use maud::{Markup, html};

use super::axes::Scale;
use super::legend::{Key, Mark, legend};
use super::markup::figure;
use super::numbers::{extent, plain};
use super::picture::{COLOURS, INK, Picture, heading, label, px};
use super::table::{Cell, Column, Digits, Table};
use crate::verify::scene::{Arrival, Scene};

const WIDTH: f64 = 1100.0;
const ROW: f64 = 26.0;
/// The closest contests come first, so the rest matter least.
const MAX_ROWS: usize = 24;
const WANTED: &str = COLOURS[0];
const FATAL: &str = COLOURS[1];
const HARMLESS: &str = "#a8a8a8";

pub(super) fn timeline(scene: &Scene) -> Markup {
    let frames = &scene.frames[..scene.frames.len().min(MAX_ROWS)];
    html! {
        (figure(&draw(scene, frames)))
        (table(frames).to_html())
        @if scene.frames.len() > frames.len() {
            @let count = scene.frames.len() - frames.len();
            p.note { (count) " more frames overlap it, none of them a closer contest." }
        }
    }
}

fn draw(scene: &Scene, frames: &[Arrival]) -> Picture {
    let title = format!("{} at {}", frames[0].name, scene.radio);
    let remark = match frames.len() {
        1 => "No other frame overlaps it.",
        _ => "Below it stand those that overlap it, with Rust's verdicts.",
    };
    let choice = match scene.is_in_question {
        true => "It is the frame in question, or else the nearest in time.",
        false => "The radio in question has no frame then, and this is the nearest of any.",
    };
    let (heading, top) = heading(&title, &[format!("{choice} {remark}")], WIDTH);
    let bottom = top + ROW * frames.len() as f64 + 8.0;
    let times_s = frames.iter().flat_map(|own| own.span_s).chain([scene.time_s]);
    let [start_s, end_s] = extent(times_s).unwrap_or_default();
    let since = |time_s: f64| 1e3 * (time_s - scene.time_s);
    let margin_s = 0.03 * (end_s - start_s);
    let time =
        Scale::linear([since(start_s - margin_s), since(end_s + margin_s)], [290.0, 730.0], 56.0);
    let levels = frames.iter().flat_map(|own| [Some(own.power_dbm), own.threshold_dbm]).flatten();
    let [low, high] = extent(levels).unwrap_or([-140.0, -100.0]);
    let power = Scale::around([low - 1.0, high + 1.0], [780.0, WIDTH - 30.0], 44.0);
    let at_level = |dbm: f64| dbm.is_finite().then(|| power.at(dbm));
    let keys = [
        Key::new(Mark::Patch, WANTED, "the frame"),
        Key::new(Mark::Patch, FATAL, "destroys it"),
        Key::new(Mark::Patch, HARMLESS, "harmless"),
        Key::new(Mark::Dashes, INK, "the divergence"),
        Key::new(Mark::Disc, "#ffffff", "power"),
        Key::new(
            Mark::Post,
            INK,
            "threshold: the least that the frame needs, or the most that it bears of another",
        ),
    ];
    let (legend, legend_height) = legend(&keys, [12.0, WIDTH - 12.0], bottom + 48.0);
    let body = html! {
        (heading)
        (time.draw_level(&format!("ms from t = {} s", plain(scene.time_s)), [top, bottom]))
        (power.draw_level("received power (dBm)", [top, bottom]))
        @for (frame, row) in frames.iter().zip(0..) {
            @let y = top + ROW * (f64::from(row) + 0.5) + 4.0;
            @let colour = if row == 0 { WANTED } else if frame.destroys { FATAL } else { HARMLESS };
            @let [from, to] = frame.span_s.map(|time_s| time.at(since(time_s)));
            text x="280" y=(y + 4.0) font-size="12" text-anchor="end" {
                (label(&frame.name, 32)) ", " (frame.channel.sf)
            }
            rect x=(from) y=(y - 8.0) width=(px(to - from).max(1.0)) height="16" fill=(colour) {}
            @let level = at_level(frame.power_dbm);
            @if let Some(threshold) = frame.threshold_dbm.and_then(at_level) {
                (Mark::Line.line(&format!("M{threshold} {y}H{}", level.unwrap_or(threshold)), colour))
                (Mark::Post.at([[threshold, y]], 10.0, INK))
            }
            (Mark::Disc.at(level.map(|x| [x, y]), 5.0, colour))
        }
        (Mark::Dashes.line(&format!("M{} {top}V{bottom}", time.at(0.0)), INK))
        (legend)
    };
    Picture { size: [WIDTH, bottom + 56.0 + legend_height], title, body, raster: None }
}

fn table(frames: &[Arrival]) -> Table {
    let columns = [
        ("frame", "", Digits::All),
        ("SF", "", Digits::All),
        ("frequency", "MHz", Digits::All),
        ("start", "s", Digits::Decimals(6)),
        ("end", "s", Digits::Decimals(6)),
        ("power", "dBm", Digits::Decimals(2)),
        ("threshold", "dBm", Digits::Decimals(2)),
        ("verdict", "", Digits::All),
    ];
    let row = |frame: &Arrival| {
        let Arrival { channel, span_s: [start_s, end_s], power_dbm, .. } = *frame;
        let numbers =
            [channel.sf.get().into(), channel.frequency.0 / 1e6, start_s, end_s, power_dbm];
        let numbers = numbers.map(Some).into_iter().chain([frame.threshold_dbm]).map(Cell::from);
        [Cell::Text(frame.name.clone())]
            .into_iter()
            .chain(numbers)
            .chain([Cell::Text(frame.verdict.clone())])
            .collect()
    };
    Table {
        columns: columns.map(|(name, unit, digits)| Column::new(name, unit, digits)).into(),
        rows: frames.iter().map(row).collect(),
    }
}
