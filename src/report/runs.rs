//! The table with one row for each run.

use super::figures::Figures;
use super::lorawan;
use super::sweep::{Sweep, cell_of, variables_of};
use super::table::{Cell, Column, Digits, Table};
use crate::results::tables::{self, RunRow};

impl Sweep {
    pub(crate) fn table_of_runs(&self) -> Table {
        let runs = Vec::from_iter(self.runs.iter().filter(|run| run.has_totals()));
        let (variables, example) = (variables_of(&runs), RunRow::default().cells());
        let (before, after) = (["config", "run"], ["repetition", "seed_set"]);
        let after = Vec::from_iter(
            after
                .into_iter()
                .chain(example.iter().map(|(name, _)| *name))
                .chain(["closed_form_percent"]),
        );
        let of_variables =
            variables.iter().map(|name| match before.contains(name) || after.contains(name) {
                true => format!("${name}"),
                false => (*name).to_owned(),
            });
        let keys = before
            .map(str::to_owned)
            .into_iter()
            .chain(of_variables)
            .chain(after.iter().map(|&own| own.to_owned()));
        let columns =
            keys.map(|key| Column { title: key.clone(), key, ..Column::new("", "", Digits::All) });
        let row = |run: &&Figures| {
            let identity =
                [Cell::Text(run.config.clone()), run.number.map(|own| own as f64).into()];
            let values = variables.iter().map(|name| run.value_of(name));
            let values = values.chain([Some(run.repetition.as_str()), run.seed_set.as_deref()]);
            let numbers = run.row.cells().into_iter().map(|(_, cell)| match cell {
                tables::Cell::Whole(count) => count.map(|own| own as f64).into(),
                tables::Cell::Real(number) => Some(number).into(),
                _ => Cell::Empty,
            });
            identity
                .into_iter()
                .chain(values.map(|own| own.map_or(Cell::Empty, cell_of)))
                .chain(numbers)
                .chain([run.predicted_percent().into()])
                .collect()
        };
        let mut table = Table { columns: columns.collect(), rows: runs.iter().map(row).collect() };
        lorawan::append_to_runs(&mut table, &runs);
        table
    }
}
