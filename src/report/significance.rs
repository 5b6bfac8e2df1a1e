//! Whether delivery or energy differs between two sets of runs by more than their seeds explain.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::figures::Figures;
use super::sweep::{Sweep, grouped};
use super::table::{Cell, Column, Digits, Table};
use crate::results::pairing::take_pairs;
use crate::results::tables::RunRow;

/// The chance of calling any figure changed where none has.
const LEVEL: f64 = 0.05;

type Pick = fn(&RunRow) -> Option<f64>;

const FIGURES: [(&str, Pick); 3] = [
    ("delivered_percent", RunRow::delivered_percent),
    ("energy_j", |row| row.energy_j),
    ("energy_per_frame_mj", |row| row.energy_per_frame_mj),
];

pub(crate) struct Significance {
    tests: Vec<Test>,
    /// The points that only A has, and those that only B has.
    pub(crate) only_in: [Vec<String>; 2],
}

/// Student's t test of one figure at one point of a sweep.
struct Test {
    point: String,
    figure: &'static str,
    runs: [usize; 2],
    means: [f64; 2],
    is_paired: bool,
    /// Half of the 95 % interval of B's mean less A's.
    interval: f64,
    p: f64,
}

impl Significance {
    /// The error says why nothing can be told.
    pub(crate) fn of(sides: [&Sweep; 2]) -> Result<Self, String> {
        let mut points = sides.map(Sweep::points);
        // Two configurations, such as those of two rules, meet by their variables alone.
        let heeds_config =
            points.iter().any(|side| grouped(side, |runs| &runs[0].config).len() > 1);
        let are_single = points.iter().all(|side| side.len() == 1);
        let pairs = take_pairs(&mut points, |runs| {
            let (config, variables) = runs[0].point();
            Some((heeds_config.then_some(config), (!are_single).then_some(variables)))
        });
        let mut tests = Vec::new();
        for pair in &pairs {
            let point = name_of(pair[0][0]);
            for runs in pair {
                let seeds = grouped(runs, |run| run.seed_set.as_ref().unwrap_or(&run.id)).len();
                if seeds < runs.len().max(2) {
                    let count = runs.len();
                    return Err(format!(
                        "{point}: a test needs two runs or more, each with a seed of its own, and {} has {count} with {seeds}; set `repeat`",
                        runs[0].file.parent().unwrap_or(&runs[0].file).display()
                    ));
                }
            }
            tests.extend(FIGURES.iter().filter_map(|&figure| Test::of(&point, pair, figure)));
        }
        if tests.is_empty() {
            return Err(
                "the two sides have no point of a sweep in common, with its delivery or energy"
                    .into(),
            );
        }
        adjust_by_holm(&mut tests);
        Ok(Self {
            tests,
            only_in: points.map(|side| side.iter().map(|runs| name_of(runs[0])).collect()),
        })
    }

    /// How many figures have changed, and of how many.
    pub(crate) fn changed(&self) -> [usize; 2] {
        [self.tests.iter().filter(|test| test.p < LEVEL).count(), self.tests.len()]
    }

    pub(crate) fn table(&self) -> Table {
        let (words, three) = (Digits::All, Digits::Decimals(3));
        let column = |(name, digits)| Column {
            is_interval: name == "change ci95",
            ..Column::new(name, "", digits)
        };
        let columns = [
            ("point", words),
            ("figure", words),
            ("runs A", words),
            ("runs B", words),
            ("A", three),
            ("B", three),
            ("change", three),
            ("change ci95", three),
            ("test", words),
            ("p", Digits::Decimals(4)),
            ("verdict", words),
        ];
        let row =
            |&Test { ref point, figure, runs, means: [a, b], is_paired, interval, p }: &Test| {
                let text = |own: &str| Cell::Text(own.to_owned());
                let mut cells = vec![text(point), text(figure)];
                cells.extend(
                    [runs[0] as f64, runs[1] as f64, a, b, b - a, interval].map(Cell::Number),
                );
                cells.extend([text(if is_paired { "paired" } else { "Welch" }), Cell::Number(p)]);
                cells.push(text(if p < LEVEL { "changed" } else { "not shown" }));
                cells
            };
        Table { columns: columns.map(column).into(), rows: self.tests.iter().map(row).collect() }
    }
}

fn name_of(run: &Figures) -> String {
    let variables = run.variables.iter().map(|(name, value)| format!(", {name} = {value}"));
    format!("{}{}", run.config, String::from_iter(variables))
}

/// The mean, and the variance of that mean.
fn mean_of(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
}

impl Test {
    /// Paired if both sides have the same seeds, and else Welch's. None unless each run has the figure.
    fn of(
        point: &str,
        sides: &[Vec<&Figures>; 2],
        (figure, pick): (&'static str, Pick),
    ) -> Option<Self> {
        let [a, b] = sides.clone().map(|mut runs| {
            runs.sort_unstable_by_key(|run| &run.seed_set);
            let values = runs.iter().map(|run| pick(&run.row).filter(|own| own.is_finite()));
            Some((
                values.collect::<Option<Vec<_>>>()?,
                Vec::from_iter(runs.iter().map(|run| &run.seed_set)),
            ))
        });
        let ((a, seeds), (b, other_seeds)) = (a?, b?);
        let (is_paired, runs) = (seeds == other_seeds && seeds[0].is_some(), [a.len(), b.len()]);
        let ([(mean_a, of_a), (mean_b, of_b)], [freedom_a, freedom_b]) =
            ([mean_of(&a), mean_of(&b)], runs.map(|count| count as f64 - 1.0));
        let (variance, freedom) = match is_paired {
            true => (mean_of(&Vec::from_iter(a.iter().zip(&b).map(|(a, b)| b - a))).1, freedom_a),
            false => (
                of_a + of_b,
                (of_a + of_b).powi(2) / (of_a * of_a / freedom_a + of_b * of_b / freedom_b),
            ),
        };
        let (change, error) = (mean_b - mean_a, variance.sqrt());
        let (interval, p) = match StudentsT::new(0.0, 1.0, freedom) {
            Ok(law) if error > 0.0 => {
                (law.inverse_cdf(0.975) * error, 2.0 * law.sf(change.abs() / error))
            }
            _ => (0.0, f64::from(change == 0.0)),
        };
        Some(Self {
            point: point.to_owned(),
            figure,
            runs,
            means: [mean_a, mean_b],
            is_paired,
            interval,
            p,
        })
    }
}

/// Holm's method (1979): among many tests, some would pass the level by chance alone.
fn adjust_by_holm(tests: &mut [Test]) {
    let (mut rising, mut highest) = (Vec::from_iter(tests), 0.0_f64);
    rising.sort_unstable_by(|a, b| a.p.total_cmp(&b.p));
    for (rest, test) in (1..=rising.len()).rev().zip(rising) {
        highest = highest.max(rest as f64 * test.p).min(1.0);
        test.p = highest;
    }
}
