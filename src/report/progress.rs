//! ADR's progress over a run, from the settings that each node records with each frame.

use super::chart::{Axis, Chart, Key, Mark, Point, Series, Shape, Spacing};
use super::numbers::extent;
use super::picture::{COLOURS, Picture};
use crate::formats::InputError;
use crate::results::stored::Stored;
use crate::results::tables::SfCounts;

pub(super) const VECTORS: [&str; 2] = ["SF Vector", "TP Vector"];
const STEPS: u32 = 200;

#[derive(Debug, Clone)]
pub(super) struct Progress {
    /// Empty without those vectors.
    moments: Vec<Moment>,
    has_warm_up: bool,
    is_lorawan: bool,
}

/// Over all nodes, at one time.
#[derive(Debug, Clone, Default)]
struct Moment {
    time_s: f64,
    factors: SfCounts,
    with_power: f64,
    sum_dbm: f64,
}

impl Moment {
    fn add(&mut self, vector: &str, value: f64) {
        if vector == VECTORS[0] {
            self.factors.add(value);
        } else {
            self.with_power += 1.0;
            self.sum_dbm += value;
        }
    }

    fn mean_dbm(&self) -> Option<f64> {
        Some(self.sum_dbm / self.with_power).filter(|own| own.is_finite())
    }
}

impl Progress {
    /// Before its first frame, a node is taken to have that frame's settings.
    pub(super) fn of(
        run: &Stored,
        has_warm_up: bool,
        is_lorawan: bool,
    ) -> Result<Self, InputError> {
        let spans = run.vectors.iter().filter_map(|vector| vector.span);
        let ends = spans.flat_map(|(first, last)| [first.time, last]);
        let Some([start_s, end_s]) = extent(ends.map(|time| time.seconds())) else {
            return Ok(Self { moments: Vec::new(), has_warm_up, is_lorawan });
        };
        let times = (0..=STEPS)
            .map(|step| end_s - (end_s - start_s) * f64::from(STEPS - step) / f64::from(STEPS));
        let mut moments =
            Vec::from_iter(times.map(|time_s| Moment { time_s, ..Moment::default() }));
        for vector in &run.vectors {
            let mut samples = run.samples_of(vector);
            let Some(mut latest) = samples.upcoming else { continue };
            for moment in &mut moments {
                while samples.upcoming.is_some_and(|next| next.time.seconds() <= moment.time_s) {
                    latest = samples.take()?.unwrap_or(latest);
                }
                moment.add(&vector.label.name, latest.value);
            }
        }
        Ok(Self { moments, has_warm_up, is_lorawan })
    }

    pub(super) fn is_known(&self) -> bool {
        !self.moments.is_empty()
    }

    /// The error says why there are none.
    pub(super) fn charts(&self) -> Result<Vec<Picture>, &'static str> {
        let Some(last) = self.moments.last() else {
            return Err(match self.is_lorawan {
                true => {
                    "ADR's progress needs the run's .vec among the files. LoRaWAN records its vectors only with “**.vector-recording = true”."
                }
                false => {
                    "ADR's progress needs the run's .vec among the files, with “SF Vector” or “TP Vector”."
                }
            });
        };
        let settings = |moment: &Moment| (moment.factors.percent(), moment.mean_dbm());
        if self.moments.iter().all(|own| settings(own) == settings(last)) {
            return Err("No node's spreading factor or power changes in the recorded vectors.");
        }
        let mut units = [("d", 86400.0), ("h", 3600.0), ("min", 60.0)].into_iter();
        let (unit, unit_s) =
            units.find(|(_, seconds)| last.time_s > 3.0 * seconds).unwrap_or(("s", 1.0));
        let series = |place: usize, value: &dyn Fn(&Moment) -> Option<f64>| {
            let point =
                |own| Some(Point { y: value(own)?, x: own.time_s / unit_s, interval: None });
            Series {
                mark: Mark::Line,
                colour: COLOURS[place].to_owned(),
                shape: Shape::of(place),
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
            let series = series(place, &|own| Some(own.factors.percent()?[place]));
            if series.points.iter().any(|point| point.y > 0.0) {
                shares.series.push(series);
                shares.keys.push(
                    Key::new(Mark::Line, colour, format!("SF{}", 7 + place)).with(Shape::of(place)),
                );
            }
        }
        let mut power = chart("ADR: mean transmit power", Axis::new("dBm", Spacing::Even));
        power.series.extend(last.mean_dbm().map(|_| series(0, &Moment::mean_dbm)));
        let drawn = [shares, power].into_iter().filter(|chart| !chart.series.is_empty());
        Ok(drawn.map(|chart| chart.draw(600.0, 230.0)).collect())
    }
}
