//! A subject's answers for every combination of its values.

use std::fmt;
use std::time::Duration;

use rayon::iter::{IndexedParallelIterator, IntoParallelIterator, ParallelIterator};

use super::Subject;
use super::parameter::{Point, Setting};
use crate::cli::{Refusal, progress_bar};
use crate::report::table::{Cell, Column, Table};

const MAX_ROWS: usize = 100_000;
const LINE_LETTERS: usize = 96;

pub(super) struct Sheet<'a> {
    subject: &'a Subject,
    pub(super) settings: &'a [Setting],
    /// The places of the settings that are used and not absent, the fastest last.
    shown: Vec<usize>,
    pub(super) rows: Vec<Row>,
    pub(super) warnings: Vec<String>,
}

pub(super) struct Row {
    /// Of its value in each setting.
    pub(super) places: Vec<usize>,
    pub(super) results: Vec<Option<f64>>,
}

impl<'a> Sheet<'a> {
    pub(super) fn fill(subject: &'a Subject, settings: &'a [Setting]) -> Result<Self, Refusal> {
        let count =
            settings.iter().fold(1_usize, |count, own| count.saturating_mul(own.values.len()));
        if count > MAX_ROWS {
            return Err(format!("the sweeps make more than {MAX_ROWS} rows").into());
        }
        let mut order = Vec::from_iter(0..settings.len());
        order.sort_by_key(|&own| settings[own].values.len());
        let bar = progress_bar(count as u64, "{wide_bar} {pos} of {len} rows, {elapsed}");
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_secs(1));
        }
        let answers = (0..count).into_par_iter().with_max_len(1).map(|number| {
            let point = Point::numbered(settings, &order, number);
            let answer = (subject.answer)(&point);
            bar.inc(1);
            (point, answer)
        });
        let answers: Vec<_> = answers.collect();
        bar.finish_and_clear();

        let (mut rows, mut warnings, mut used) =
            (Vec::new(), Vec::new(), vec![false; settings.len()]);
        for (point, answer) in answers {
            used.iter_mut().zip(point.used).for_each(|(used, own)| *used |= own.get());
            for warning in point.warnings.into_inner() {
                warnings.extend((!warnings.contains(&warning)).then_some(warning));
            }
            rows.push(Row { places: point.places, results: answer? });
        }
        if let Some((idle, _)) =
            settings.iter().zip(&used).find(|(own, used)| own.is_given && !**used)
        {
            return Err(
                format!("--{} has no effect {}", idle.parameter.name, idle.parameter.idle).into()
            );
        }
        order.retain(|&own| used[own] && settings[own].values[0] != Cell::Empty);
        Ok(Self { subject, settings, shown: order, rows, warnings })
    }

    /// For programs each row has all parameters, and for people only the swept ones.
    pub(super) fn table(&self, is_for_programs: bool) -> Table {
        let shown =
            self.shown.iter().filter(|&&own| is_for_programs || self.settings[own].is_swept());
        let row = |row: &Row| {
            let values =
                shown.clone().map(|&own| self.settings[own].values[row.places[own]].clone());
            values.chain(row.results.iter().copied().map(Cell::from)).collect()
        };
        let columns = shown.clone().map(|&own| self.settings[own].parameter.column());
        Table {
            columns: columns.chain(self.subject.columns()).collect(),
            rows: self.rows.iter().map(row).collect(),
        }
    }

    /// The values that hold for every row.
    pub(super) fn given(&self) -> String {
        let fixed = self.shown.iter().map(|&own| &self.settings[own]).filter(|own| !own.is_swept());
        Vec::from_iter(fixed.map(|own| own.describe(0))).join(", ")
    }

    /// Spreading factors share a channel, so their bit rates add up.
    pub(super) fn sum(&self) -> Option<(Column, Cell)> {
        let swept = self.settings.iter().filter(|own| own.is_swept()).map(|own| own.parameter.name);
        let (place, column) =
            self.subject.columns().enumerate().find(|(_, own)| own.title == "bit rate")?;
        let sum = self.rows.iter().map(|row| row.results[place]).sum::<Option<f64>>();
        swept.eq(["sf"]).then(|| (column, sum.into()))
    }
}

impl fmt::Display for Sheet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (given, mut column) = (self.given(), 0);
        for setting in given.split_inclusive(", ") {
            if column > 0 && column + setting.len() > LINE_LETTERS {
                writeln!(f)?;
                column = 0;
            }
            write!(f, "{}{}", if column > 0 { " " } else { "" }, setting.trim_end())?;
            column += setting.len();
        }
        write!(f, "\n{}", self.table(false))?;
        self.sum().map_or(Ok(()), |(column, sum)| {
            writeln!(f, "the bit rates sum to {} {}", column.show(&sum), column.unit)
        })
    }
}
