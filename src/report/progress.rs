//! ADR's progress over a run, from the settings that each node records with each frame.

use maud::{Markup, html};

use super::chart::{Axis, Chart, Key, Mark, Point, Series, Spacing};
use super::figures::percent_by_sf;
use super::numbers::extent;
use super::page::{figure, note};
use super::picture::COLOURS;
use crate::formats::result_file::Sample;
use crate::verify::stored::Stored;

pub(super) const VECTORS: [&str; 2] = ["SF Vector", "TP Vector"];
const STEPS: u32 = 200;

#[derive(Debug, Clone)]
pub(super) struct Progress {
    /// Empty without those vectors.
    moments: Vec<Moment>,
    has_warm_up: bool,
}

#[derive(Debug, Clone, Copy)]
struct Moment {
    time_s: f64,
    sf_percent: Option<[f64; 6]>,
    mean_dbm: Option<f64>,
}

impl Progress {
    /// Before its first frame, a node is taken to have that frame's settings.
    pub(super) fn of(run: &Stored, has_warm_up: bool) -> Self {
        let [factors, powers] = VECTORS.map(|name| {
            let vectors = run
                .vectors
                .iter()
                .filter(|(label, samples)| label.name == name && !samples.is_empty());
            Vec::from_iter(vectors.map(|(_, samples)| samples.as_slice()))
        });
        let ends = factors.iter().chain(&powers).flat_map(|own| [own[0], own[own.len() - 1]]);
        let Some([start_s, end_s]) = extent(ends.map(|sample| sample.time.seconds())) else {
            return Self { moments: Vec::new(), has_warm_up };
        };
        let moment = |step: u32| {
            let time_s = end_s - (end_s - start_s) * f64::from(STEPS - step) / f64::from(STEPS);
            let latest = |samples: &&[Sample]| {
                samples
                    [samples.partition_point(|own| own.time.seconds() <= time_s).saturating_sub(1)]
                .value
            };
            let mean_dbm = Some(powers.iter().map(latest).sum::<f64>() / powers.len() as f64);
            let sf_percent = percent_by_sf(factors.iter().map(latest));
            Moment { time_s, sf_percent, mean_dbm: mean_dbm.filter(|own| own.is_finite()) }
        };
        Self { moments: (0..=STEPS).map(moment).collect(), has_warm_up }
    }

    pub(super) fn is_known(&self) -> bool {
        !self.moments.is_empty()
    }

    pub(super) fn charts(&self) -> Markup {
        let Some(last) = self.moments.last() else {
            return note(
                "ADR's progress needs the run's .vec among the files, with “SF Vector” or “TP Vector”.",
            );
        };
        if self
            .moments
            .iter()
            .all(|own| (own.sf_percent, own.mean_dbm) == (last.sf_percent, last.mean_dbm))
        {
            return note("No node's spreading factor or power changes in the recorded vectors.");
        }
        let mut units = [("d", 86400.0), ("h", 3600.0), ("min", 60.0)].into_iter();
        let (unit, unit_s) =
            units.find(|(_, seconds)| last.time_s > 3.0 * seconds).unwrap_or(("s", 1.0));
        let series = |colour: &str, value: &dyn Fn(&Moment) -> Option<f64>| {
            let point =
                |own| Some(Point { y: value(own)?, x: own.time_s / unit_s, interval: None });
            Series {
                mark: Mark::Line,
                colour: colour.to_owned(),
                points: self.moments.iter().filter_map(point).collect(),
            }
        };
        let chart = |title: &str, y| {
            let x = Axis::new(format!("time ({unit})"), Spacing::Even);
            let remarks =
                Vec::from_iter(self.has_warm_up.then(|| "The warm-up is not recorded.".into()));
            Chart { title: title.to_owned(), remarks, x, y, ..Chart::default() }
        };
        let mut shares =
            chart("ADR: nodes by spreading factor", Axis::new("nodes (%)", Spacing::Share));
        for (place, colour) in COLOURS.into_iter().enumerate().take(6) {
            let series = series(colour, &|own| Some(own.sf_percent?[place]));
            if series.points.iter().any(|point| point.y > 0.0) {
                shares.series.push(series);
                shares.keys.push(Key::new(Mark::Line, colour, format!("SF{}", 7 + place)));
            }
        }
        let mut power = chart("ADR: mean transmit power", Axis::new("dBm", Spacing::Even));
        power.series.extend(last.mean_dbm.map(|_| series(COLOURS[0], &|own| own.mean_dbm)));
        let drawn = [shares, power].into_iter().filter(|chart| !chart.series.is_empty());
        html! { @for chart in drawn { (figure(&chart.draw(600.0, 230.0))) } }
    }
}
