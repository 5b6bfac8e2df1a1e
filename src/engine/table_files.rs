//! A run's tables as CSV files, for `florust-tables`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::deployment::Deployment;
use crate::formats::csv_file::CsvFile;
use crate::formats::text::no_formula;
use crate::formats::{InputError, beginning_of};
use crate::results::tables::Cell;

/// The beginning of the header of each table, by which an earlier one is known.
const BEGINNINGS: [&str; 2] = ["node,index,x_m,", "time_s,direction,node,"];

pub(super) struct TableFile {
    pub(super) file: CsvFile,
    deployment: Option<Arc<Deployment>>,
}

/// `NAME.nodes.csv` for `NAME.sca`.
pub(super) fn beside(scalars: &Path, table: &str) -> PathBuf {
    let has_ending = scalars.extension().is_some_and(|ending| ending == "sca");
    let mut name =
        if has_ending { scalars.with_extension("") } else { scalars.into() }.into_os_string();
    name.push(format!(".{table}.csv"));
    name.into()
}

pub(super) fn is_table(path: &Path) -> bool {
    let is_own =
        |start: String| start.is_empty() || BEGINNINGS.iter().any(|own| start.starts_with(own));
    beginning_of(path).is_some_and(is_own)
}

impl TableFile {
    /// `example` is any row's cells.
    pub(super) fn create(
        path: &Path,
        example: impl IntoIterator<Item = (&'static str, Cell)>,
        deployment: Option<&Arc<Deployment>>,
    ) -> Result<Self, InputError> {
        let columns = Vec::from_iter(example.into_iter().map(|(name, _)| name));
        Ok(Self { file: CsvFile::create(path, &columns)?, deployment: deployment.cloned() })
    }

    pub(super) fn add(
        &mut self,
        cells: impl IntoIterator<Item = (&'static str, Cell)>,
    ) -> Result<(), InputError> {
        let (file, sites) = (&mut self.file, self.deployment.as_deref());
        for (_, cell) in cells {
            let site = sites.and_then(|sites| match cell {
                Cell::Node(index) => Some(&sites.nodes.get(index)?.place),
                Cell::Gateway(index) => sites.gateways.get(index?),
                _ => None,
            });
            match cell {
                _ if site.is_some() => file.cell(site.map(|site| no_formula(&site.name))),
                Cell::Whole(number) => file.cell(number),
                Cell::Real(number) => file.cell(Some(number).filter(|own| !own.is_nan())),
                Cell::Word(word) => file.cell(Some(word)),
                Cell::Flag(flag) => file.cell(Some(flag)),
                Cell::Node(index) => file.cell(Some(index)),
                Cell::Gateway(index) => file.cell(index),
            }?;
        }
        file.end_row()
    }
}
