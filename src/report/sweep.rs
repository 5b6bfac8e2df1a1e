//! Runs put together as repetitions of one point, and their table.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::figures::Figures;
use super::lorawan::{MEASURES, append_mac};
use super::numbers::significant;
use super::table::{Cell, Column, Digits, Table};

/// A figure of a run, if it has that.
pub(super) type Figure<'a> = &'a dyn Fn(&Figures) -> Option<f64>;

pub(crate) struct Sweep {
    /// By their configurations and numbers.
    pub(super) runs: Vec<Figures>,
    pub(crate) warnings: Vec<String>,
}

/// A mean over repetitions.
#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    pub(super) mean: f64,
    /// Half of Student's 95 % interval. One repetition has none.
    pub(super) interval: Option<f64>,
}

impl Estimate {
    /// The runs of one repetition are averaged first, so that other variables do not widen it.
    pub(super) fn of(runs: &[&Figures], figure: Figure<'_>) -> Option<Self> {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let known = runs.iter().filter_map(|run| Some((&run.repetition, figure(run)?)));
        let samples = grouped(known, |&(repetition, _)| repetition).into_iter();
        let samples =
            Vec::from_iter(samples.map(|own| mean(&Vec::from_iter(own.iter().map(|own| own.1)))));
        let (count, mean) = (samples.len() as f64, mean(&samples));
        let variance = samples.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let law = StudentsT::new(0.0, 1.0, count - 1.0).ok();
        let interval = law.map(|law| law.inverse_cdf(0.975) * (variance / count).sqrt());
        mean.is_finite().then_some(Self { mean, interval: interval.filter(|own| own.is_finite()) })
    }
}

/// The closed form's, only if it covers the very runs that the simulated delivery does.
pub(super) fn predicted(runs: &[&Figures]) -> Option<Estimate> {
    let is_alike = |run: &&Figures| run.delivery_percent.is_some() == run.prediction.is_ok();
    let is_sole = runs.iter().all(|run| run.delivery_percent.is_none());
    Estimate::of(runs, &Figures::predicted_percent).filter(|_| is_sole || runs.iter().all(is_alike))
}

/// In the order in which each key first occurs.
pub(crate) fn grouped<T, K: Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<Vec<T>>::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}

impl Figures {
    pub(super) fn value_of(&self, variable: &str) -> Option<&str> {
        self.variables.iter().find(|(name, _)| name == variable).map(|(_, value)| value.as_str())
    }

    pub(super) fn predicted_percent(&self) -> Option<f64> {
        self.prediction.as_ref().ok().map(|own| 100.0 * own.delivered)
    }

    fn facts(&self) -> impl PartialEq + use<> {
        (self.delivery_percent, self.row.energy_per_frame_mj, self.row.sf_percent)
    }

    pub(super) fn point(&self) -> (&str, BTreeSet<&(String, String)>) {
        (&self.config, self.variables.iter().collect())
    }
}

/// The names of these runs' variables, in the order in which they first occur.
pub(super) fn variables_of<'a>(runs: &[&'a Figures]) -> Vec<&'a str> {
    let names = runs.iter().flat_map(|run| &run.variables).map(|(name, _)| name.as_str());
    grouped(names, |name| *name).into_iter().map(|alike| alike[0]).collect()
}

impl Sweep {
    pub(crate) fn new(mut runs: Vec<Figures>, mut warnings: Vec<String>) -> Self {
        runs.sort_by_cached_key(|run| {
            (in_natural_order(&run.config), run.config.clone(), run.number, run.id.clone())
        });
        warnings.extend(runs.iter().flat_map(|run| run.warnings.clone()));
        runs.dedup_by(|copy, run| {
            let is_copy =
                copy.id == run.id && copy.point() == run.point() && copy.facts() == run.facts();
            let [copy, run] = [&copy.file, &run.file].map(|file| file.display());
            warnings
                .extend(is_copy.then(|| {
                    format!("{copy} holds a copy of the run in {run}, which counts once")
                }));
            is_copy
        });
        runs.chunk_by_mut(|a, b| a.config == b.config).for_each(tell_apart);
        let mut sweep = Self { runs, warnings };
        sweep
            .warnings
            .extend(Vec::from_iter(sweep.points().iter().filter_map(|runs| unlike(runs))));
        sweep
    }

    /// Each way in which a run departs from FLoRa.
    pub(crate) fn departures(&self) -> BTreeSet<&str> {
        self.runs.iter().map(|run| run.departures.as_str()).filter(|own| !own.is_empty()).collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The runs with totals, by their configuration and the values of their variables.
    pub(super) fn points(&self) -> Vec<Vec<&Figures>> {
        grouped(self.runs.iter().filter(|run| run.has_totals()), |run| run.point())
    }

    /// A row for each point.
    pub(crate) fn table(&self) -> Table {
        let shares: [_; 6] =
            std::array::from_fn(|place| move |run: &Figures| Some(run.row.sf_percent?[place]));
        let mut figures: Vec<(Column, Figure<'_>)> = vec![
            (Column::new("delivered", "%", Digits::Decimals(2)), &|run| run.delivery_percent),
            (Column::new("closed form", "%", Digits::Decimals(2)), &Figures::predicted_percent),
            (Column::new("energy per frame", "mJ", Digits::Decimals(1)), &|run| {
                run.row.energy_per_frame_mj
            }),
        ];
        for (share, sf) in shares.iter().zip(7..) {
            figures.push((Column::new(&format!("SF{sf}"), "%", Digits::Decimals(1)), share));
        }
        let with_intervals = figures.iter().flat_map(|(column, _)| with_interval(column));
        let mut columns =
            Vec::from_iter(["config", "runs"].map(|name| Column::new(name, "", Digits::All)));
        columns.extend(with_intervals);

        let points = self.points();
        let variables = variables_of(&points.concat());
        let of_variables = Vec::from_iter(variables.iter().map(|&name| {
            let is_taken = columns.iter().any(|own| own.key == name);
            let key = if is_taken { format!("${name}") } else { name.to_owned() };
            Column { title: key.clone(), key, ..columns[0].clone() }
        }));
        columns.splice(1..1, of_variables);
        let row = |runs: &Vec<&Figures>| {
            let values =
                variables.iter().map(|name| runs[0].value_of(name).map_or(Cell::Empty, cell_of));
            let mut estimates =
                Vec::from_iter(figures.iter().map(|(_, figure)| Estimate::of(runs, figure)));
            estimates[1] = predicted(runs);
            let config = [Cell::Text(runs[0].config.clone())].into_iter();
            config
                .chain(values)
                .chain([Cell::Number(runs.len() as f64)])
                .chain(estimates.into_iter().flat_map(cells_of))
                .collect()
        };
        let mut table = Table { columns, rows: points.iter().map(row).collect() };
        if points.iter().flatten().any(|run| run.lorawan.is_some()) {
            for measure in &MEASURES {
                let cells =
                    |runs: &Vec<&Figures>| cells_of(Estimate::of(runs, &|run| measure.of(run)));
                let cells = Vec::from_iter(points.iter().map(cells));
                for (place, column) in with_interval(&measure.column()).into_iter().enumerate() {
                    table.append(column, cells.iter().map(|own| own[place].clone()));
                }
            }
            append_mac(&mut table, points.iter().map(Vec::as_slice));
        }
        table
    }
}

fn with_interval(column: &Column) -> [Column; 2] {
    let key = format!("{}_ci95", column.key);
    [column.clone(), Column { key, is_interval: true, ..column.clone() }]
}

/// The mean and the interval.
fn cells_of(estimate: Option<Estimate>) -> [Cell; 2] {
    [estimate.map(|own| own.mean), estimate.and_then(|own| own.interval)].map(Cell::from)
}

/// N5 comes before N10.
fn in_natural_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let pieces = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    pieces
        .map(|own| (if own[0].is_ascii_digit() { own.len() } else { usize::MAX }, own.to_vec()))
        .collect()
}

/// A number only if nothing of its spelling is lost.
pub(super) fn cell_of(value: &str) -> Cell {
    let number =
        value.parse().ok().filter(|&own: &f64| own.is_finite() && significant(own, 12) == own);
    number.map_or_else(|| Cell::Text(value.to_owned()), Cell::Number)
}

type Mark = fn(&Figures) -> String;

fn vary(runs: &[&Figures], mark: Mark) -> bool {
    runs.windows(2).any(|pair| mark(pair[0]) != mark(pair[1]))
}

/// Runs of one configuration may come from several studies. What parts those becomes a variable:
/// their ini file or release, and for rivals that claim one repetition their folder or their file.
fn tell_apart(runs: &mut [Figures]) {
    /// Whether the marks tell apart runs that must not be taken for repetitions.
    type AreApart = fn(&[&Figures], Mark) -> bool;
    let have_rivals: AreApart = |runs, mark| {
        grouped(runs.iter().copied(), |run| &run.repetition).iter().any(|rivals| vary(rivals, mark))
    };
    let marks: [(_, Mark, AreApart); 5] = [
        (
            "(ini)",
            |run| run.ini.clone().unwrap_or_default(),
            |runs, mark| {
                vary(runs, mark) && runs.iter().any(|run| run.settings != runs[0].settings)
            },
        ),
        (
            "(flora)",
            |run| run.release.clone().unwrap_or("OMNeT++".into()),
            |runs, mark| {
                vary(
                    &Vec::from_iter(runs.iter().copied().filter(|run| run.release.is_some())),
                    mark,
                )
            },
        ),
        (
            "(folder)",
            |run| run.file.parent().unwrap_or(&run.file).display().to_string(),
            have_rivals,
        ),
        (
            "(file)",
            |run| run.file.file_name().unwrap_or_default().display().to_string(),
            have_rivals,
        ),
        ("(run)", |run| run.id.clone(), have_rivals),
    ];
    for (name, mark, are_apart) in marks {
        let points = grouped(runs.iter().filter(|run| run.has_totals()), |run| run.point());
        if points.iter().any(|runs| are_apart(runs, mark)) {
            runs.iter_mut().for_each(|run| run.variables.push((name.to_owned(), mark(run))));
        }
    }
}

/// A warning, if the repetitions of a point were set differently, or drew alike.
fn unlike(runs: &[&Figures]) -> Option<String> {
    if let [first, second, ..] = runs
        && runs.iter().all(|run| run.facts() == first.facts())
        && first.seed_set.is_some()
        && first.seed_set == second.seed_set
    {
        let [a, b] = [first, second].map(|run| run.file.display());
        return Some(format!(
            "{a} and {b} count as repetitions, but have one seed set and the same results"
        ));
    }
    let other = runs.iter().find(|run| run.settings != runs[0].settings)?;
    let [a, b] = [runs[0], other].map(|run| BTreeSet::from_iter(&run.settings));
    let (key, _) = a.symmetric_difference(&b).next()?;
    let [a, b] = [runs[0], other].map(|run| run.file.display());
    Some(format!("{a} and {b} count as repetitions, but differ in `{key}`"))
}
