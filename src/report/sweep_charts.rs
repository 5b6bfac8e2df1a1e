//! Delivery, energy and spreading factors against each variable of a sweep.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::chart::{Axis, Chart, Key, Mark, Point, Series, Shape, Spacing, colour};
use super::figures::Figures;
use super::lorawan::MEASURES;
use super::markup::figure;
use super::picture::{COLOURS, INK, Picture, label};
use super::sweep::{Estimate, Figure, Sweep, grouped, predicted, variables_of};

/// The table still has all the rest.
const MAX_VARIABLES: usize = 40;
/// With more rules than this, a chart for each of them says less than the table.
const MAX_RULES: usize = 6;
const MAX_CURVES: usize = 24;
const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 230.0;

/// Runs along one axis.
struct Slice<'a> {
    heading: String,
    axis: Axis,
    /// Each run with its place on the axis.
    runs: Vec<(f64, &'a Figures)>,
    /// The variables that vary at some place.
    others: Vec<&'a str>,
    /// Those of them whose values are names, such as of ADR's methods. No mean is taken over these.
    rules: Vec<&'a str>,
    /// Those that only move with the axis.
    parallel: Vec<&'a str>,
}

pub(super) fn charts(sweep: &Sweep) -> Markup {
    let slices = slices(sweep);
    html! {
        @for (runs, variable) in slices.iter().take(MAX_VARIABLES) {
            @let slice = Slice::new(runs, *variable);
            h2 { (slice.heading) }
            @if let count @ 1.. = slice.runs.len() - slice.pool().len() {
                p.note {
                    "Averages over the other variables leave out " (count) " of " (slice.runs.len())
                    " runs, whose other variables do not occur at every value."
                }
            }
            @let charts = slice.charts();
            @if charts.is_empty() { p.note { "No chart can show these runs. The table has all." } }
            div.figures { @for chart in charts { (figure(&chart.draw(WIDTH, HEIGHT))) } }
        }
        @if slices.len() > MAX_VARIABLES {
            @let count = slices.len() - MAX_VARIABLES;
            p.note { "The charts of " (count) " more variables are left out. The table has all." }
        }
    }
}

/// The same charts, each with the heading that it has on the page.
pub(super) fn pictures(sweep: &Sweep) -> Vec<(String, Picture)> {
    let mut pictures = Vec::new();
    for (runs, variable) in slices(sweep).iter().take(MAX_VARIABLES) {
        let slice = Slice::new(runs, *variable);
        pictures.extend(
            slice.charts().iter().map(|own| (slice.heading.clone(), own.draw(WIDTH, HEIGHT))),
        );
    }
    pictures
}

/// Each with its runs and its variable. Without one, configurations stand side by side.
fn slices(sweep: &Sweep) -> Vec<(Vec<&Figures>, Option<&str>)> {
    let (mut slices, mut plain) = (Vec::new(), Vec::new());
    for runs in grouped(sweep.points().concat(), |run| &run.config) {
        let mut variables = varying(&runs, variables_of(&runs));
        variables
            .sort_by_cached_key(|name| Reverse(grouped(&runs, |run| run.value_of(name)).len()));
        plain.extend(runs.iter().filter(|_| variables.is_empty()));
        slices.extend(variables.into_iter().map(|name| (runs.clone(), Some(name))));
    }
    if plain.iter().any(|run: &&Figures| run.config != plain[0].config) {
        slices.push((plain, None));
    }
    slices
}

fn varying<'a>(runs: &[&Figures], mut names: Vec<&'a str>) -> Vec<&'a str> {
    names.retain(|name| runs.iter().any(|run| run.value_of(name) != runs[0].value_of(name)));
    names
}

/// Values such as `10dBm`, if all are numbers of one unit.
fn quantities<'a>(values: &[&'a str]) -> Option<(Vec<f64>, &'a str)> {
    let unit = |value: &'a str| &value[value.trim_end_matches(char::is_alphabetic).len()..];
    let shared = unit(values.first()?);
    let number = |&value: &&'a str| {
        let number = value.strip_suffix(shared)?.trim().parse().ok();
        number.filter(|own: &f64| own.is_finite() && unit(value) == shared)
    };
    Some((values.iter().map(number).collect::<Option<_>>()?, shared))
}

impl<'a> Slice<'a> {
    /// Without a variable, the configurations stand side by side.
    fn new(runs: &[&'a Figures], variable: Option<&'a str>) -> Self {
        let value = |run: &&'a Figures| {
            variable.map_or(run.config.as_str(), |name| run.value_of(name).unwrap_or("-"))
        };
        let groups = grouped(runs.iter().copied(), value);
        let values = Vec::from_iter(groups.iter().map(|runs| value(&runs[0])));
        let name = variable.unwrap_or("configuration");
        let (places, axis) = match quantities(&values) {
            Some((numbers, unit)) => {
                let title =
                    if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") };
                let spacing = Spacing::that_suits(&numbers);
                (numbers, Axis::new(title, spacing))
            }
            None => {
                let names = Spacing::Names(values.iter().map(|&value| value.to_owned()).collect());
                ((0..values.len()).map(|place| place as f64).collect(), Axis::new(name, names))
            }
        };
        let moving =
            varying(runs, variables_of(runs)).into_iter().filter(|&name| Some(name) != variable);
        let (others, mut parallel): (Vec<_>, Vec<_>) = moving
            .partition(|&name| groups.iter().any(|runs| !varying(runs, vec![name]).is_empty()));
        parallel.retain(|_| variable.is_some());
        let placed = places
            .into_iter()
            .zip(groups)
            .flat_map(|(x, runs)| runs.into_iter().map(move |run| (x, run)));
        let heading = match variable {
            Some(name) => format!("{}, by {}", label(&runs[0].config, 200), label(name, 200)),
            None => "By configuration".to_owned(),
        };
        let is_rule = |name: &&str| {
            quantities(&Vec::from_iter(runs.iter().filter_map(|run| run.value_of(name)))).is_none()
        };
        let rules = others.iter().copied().filter(is_rule).collect();
        Self { heading, axis, runs: placed.collect(), others, rules, parallel }
    }

    /// The runs that can be averaged over the other variables: those whose values occur at every place.
    /// Else a gap in the sweep would look like a trend.
    fn pool(&self) -> Vec<(f64, &'a Figures)> {
        if self.others.is_empty() {
            return self.runs.clone();
        }
        let places = |runs: &[(f64, &Figures)]| grouped(runs, |(x, _)| x.to_bits()).len();
        let alike = grouped(self.runs.iter().copied(), |&(_, run)| {
            (values_of(&self.others, run), &run.repetition)
        });
        let all = places(&self.runs);
        alike.into_iter().filter(|runs| places(runs) == all).flatten().collect()
    }

    fn charts(&self) -> Vec<Chart> {
        let pools = grouped(self.pool(), |&(_, run)| values_of(&self.rules, run));
        let mut curves =
            grouped(self.runs.iter().copied(), |&(_, run)| values_of(&self.others, run));
        let is_pooled = curves.len() > COLOURS.len() && self.rules != self.others;
        if is_pooled {
            curves.clone_from(&pools);
        }
        if curves.len() > MAX_CURVES {
            return Vec::new();
        }
        let mut delivery =
            self.chart("Delivery ratio", Axis::new("delivered (%)", Spacing::Percent), is_pooled);
        let mut energy =
            self.chart("Energy per delivered frame", Axis::new("mJ", Spacing::Even), is_pooled);
        let mut of_lorawan = MEASURES.each_ref().map(|measure| {
            let spacing = if measure.unit == "%" { Spacing::Percent } else { Spacing::Even };
            self.chart(measure.title, Axis::new(measure.column().label(), spacing), is_pooled)
        });
        for (place, runs) in curves.iter().enumerate() {
            let (colour, shape) = (colour(place, curves.len()), Shape::of(place));
            let names = if is_pooled { &self.rules } else { &self.others };
            let key = (curves.len() > 1).then(|| settings(names, runs[0].1));
            self.add(
                &mut delivery,
                runs,
                &|run| run.delivery_percent,
                (&colour, shape, key.clone()),
            );
            for (chart, measure) in of_lorawan.iter_mut().zip(&MEASURES) {
                self.add(chart, runs, &|run| measure.of(run), (&colour, shape, key.clone()));
            }
            self.add(&mut energy, runs, &|run| run.row.energy_per_frame_mj, (&colour, shape, key));
            let mut points = points(runs, &predicted);
            points.iter_mut().for_each(|point| point.interval = None);
            let is_alone = curves.len() == 1;
            let colour = if is_alone { INK.to_owned() } else { colour };
            delivery.series.extend(has_any(&points).then(|| Series {
                mark: self.mark(Mark::Dashes),
                colour,
                shape,
                points,
            }));
        }
        if delivery.series.iter().any(|own| own.mark == self.mark(Mark::Dashes)) {
            let simulated = Key::new(
                self.mark(Mark::Line),
                if curves.len() == 1 { COLOURS[0] } else { INK },
                "simulated",
            );
            delivery
                .keys
                .extend([simulated, Key::new(self.mark(Mark::Dashes), INK, "closed form")]);
        }
        let shares =
            pools.iter().filter(|_| pools.len() <= MAX_RULES).map(|pool| self.shares(pool));
        let charts = [delivery, energy].into_iter().chain(shares).chain(of_lorawan);
        charts.filter(|chart| !chart.series.is_empty()).map(|chart| self.spaced(chart)).collect()
    }

    fn shares(&self, pool: &[(f64, &Figures)]) -> Chart {
        let y = Axis::new("nodes (%)", Spacing::Share);
        let mut chart = self.chart("Nodes by final SF", y, self.rules != self.others);
        chart.remarks.extend((!self.rules.is_empty()).then(|| settings(&self.rules, pool[0].1)));
        for (place, colour) in COLOURS.into_iter().enumerate().take(6) {
            let share = |run: &Figures| Some(run.row.sf_percent?[place]);
            if pool.iter().any(|(_, run)| share(run) > Some(0.0)) {
                self.add(
                    &mut chart,
                    pool,
                    &share,
                    (colour, Shape::of(place), Some(format!("SF{}", 7 + place))),
                );
            }
        }
        chart
    }

    fn chart(&self, title: &str, y: Axis, is_pooled: bool) -> Chart {
        let averaged = self.others.iter().copied().filter(|name| !self.rules.contains(name));
        let remarks = [
            is_pooled.then(|| format!("averaged over {}", Vec::from_iter(averaged).join(", "))),
            (!self.parallel.is_empty())
                .then(|| format!("changing with it: {}", self.parallel.join(", "))),
        ];
        let remarks = remarks.into_iter().flatten().collect();
        Chart { title: title.to_owned(), remarks, x: self.axis.clone(), y, ..Chart::default() }
    }

    fn add(
        &self,
        chart: &mut Chart,
        runs: &[(f64, &Figures)],
        figure: Figure<'_>,
        (colour, shape, key): (&str, Shape, Option<String>),
    ) {
        let (mark, points) =
            (self.mark(Mark::Line), points(runs, &|runs| Estimate::of(runs, figure)));
        if has_any(&points) {
            chart.series.push(Series { mark, colour: colour.to_owned(), shape, points });
            chart.keys.extend(key.map(|text| Key::new(mark, colour, text).with(shape)));
        }
    }

    /// No line runs from one name to the next.
    fn mark(&self, line: Mark) -> Mark {
        match (&self.axis.spacing, line) {
            (Spacing::Names(_), Mark::Line) => Mark::Points,
            (Spacing::Names(_), _) => Mark::Rings,
            _ => line,
        }
    }

    /// Over one name, the series stand side by side.
    fn spaced(&self, mut chart: Chart) -> Chart {
        let count = chart.series.len() as f64;
        if matches!(self.axis.spacing, Spacing::Names(_)) {
            for (series, place) in chart.series.iter_mut().zip(0..) {
                let shift = (f64::from(place) - 0.5 * (count - 1.0)) * (0.6 / count).min(0.15);
                series.points.iter_mut().for_each(|point| point.x += shift);
            }
        }
        chart
    }
}

fn values_of<'a>(names: &[&str], run: &'a Figures) -> Vec<Option<&'a str>> {
    names.iter().map(|name| run.value_of(name)).collect()
}

fn settings(names: &[&str], run: &Figures) -> String {
    let each = names.iter().map(|name| format!("{name} = {}", run.value_of(name).unwrap_or("-")));
    Vec::from_iter(each).join(", ")
}

fn has_any(points: &[Point]) -> bool {
    points.iter().any(|point| point.y.is_finite())
}

fn points(
    runs: &[(f64, &Figures)],
    estimate: &dyn Fn(&[&Figures]) -> Option<Estimate>,
) -> Vec<Point> {
    let mut points = Vec::from_iter(grouped(runs, |(x, _)| x.to_bits()).into_iter().map(|here| {
        let estimate = estimate(&Vec::from_iter(here.iter().map(|(_, run)| *run)));
        let (y, interval) = estimate.map_or((f64::NAN, None), |own| (own.mean, own.interval));
        Point { x: here[0].0, y, interval }
    }));
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    points
}
