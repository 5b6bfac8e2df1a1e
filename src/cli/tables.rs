//! `florust tables`: prints the tables of C++ source files.
//!
//! The command prints each table as a grid. A dash is a cell that takes the fallback. Where a cell
//! differs from FLoRa's built-in table, FLoRa's value follows in brackets. The exit status is 0, or
//! 2 if a file has no table or one that cannot be read.
//!
//! # JSON
//!
//! `--json` prints one object with two lists, `tables` and `errors`. An error has `file`, `line`
//! (or `null`) and `cause`. A table has:
//!
//! | field | meaning |
//! |---|---|
//! | `file`, `line`, `name` | the function or array |
//! | `kind` | `"noise"`, `"sensitivity"`, or `null` if no name tells |
//! | `entries` | a list of `sf`, `bandwidth_hz` and `dbm` |
//! | `fallback_dbm`, `has_own_fallback` | the fallback, and whether it comes from the source |
//! | `built_in_fallback_dbm` | FLoRa's fallback |
//! | `differences` | the cells that differ from FLoRa's, like `entries` with `built_in_dbm` |
//! | `warnings` | the warnings, which also go to standard error |

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::formats::SourceTable;
use crate::model::{Hertz, PowerTable, SpreadingFactor};
use clap::Args;
use serde::Serialize;

use super::{Status, complain, warn};

/// Print the noise or sensitivity table of a FLoRa source file
#[derive(Args)]
#[command(after_help = "\
Example:
  florust tables flora/src/LoRaPhy/LoRaAnalogModel.cc flora/src/LoRaPhy/LoRaReceiver.cc

Exit status: 0 every file was read, 2 a file has no table or one that cannot be read.")]
pub(super) struct Arguments {
    /// C++ files, such as LoRaAnalogModel.cc and LoRaReceiver.cc of FLoRa or of a fork
    #[arg(required = true, value_name = "FILE.cc")]
    files: Vec<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Default, Serialize)]
struct Report {
    tables: Vec<Table>,
    errors: Vec<Failure>,
}

#[derive(Serialize)]
struct Failure {
    file: String,
    line: Option<u64>,
    cause: String,
}

#[derive(Serialize)]
struct Table {
    file: String,
    line: u64,
    name: String,
    kind: Option<String>,
    entries: Vec<Cell>,
    fallback_dbm: f64,
    has_own_fallback: bool,
    built_in_fallback_dbm: f64,
    differences: Vec<Difference>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Cell {
    sf: u8,
    bandwidth_hz: f64,
    dbm: f64,
}

#[derive(Serialize)]
struct Difference {
    #[serde(flatten)]
    cell: Cell,
    built_in_dbm: f64,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    let mut report = Report::default();
    for path in &arguments.files {
        match SourceTable::read_all(path) {
            Ok(found) => report.tables.extend(found.into_iter().map(|it| Table::new(path, it))),
            Err(error) => {
                complain(&error);
                let file = path.display().to_string();
                report.errors.push(Failure { file, line: error.line, cause: error.cause });
            }
        }
    }
    report.tables.iter().flat_map(|table| &table.warnings).for_each(warn);
    if arguments.json {
        writeln!(out, "{}", serde_json::to_string_pretty(&report)?)?;
    } else {
        for (index, table) in report.tables.iter().enumerate() {
            if index > 0 {
                writeln!(out)?;
            }
            table.print(out)?;
        }
    }
    Ok(if report.errors.is_empty() { Status::Agrees } else { Status::Unusable })
}

impl Table {
    fn new(path: &Path, found: SourceTable) -> Self {
        let (table, built_in) = (&found.table, &PowerTable::default());
        let mut places: Vec<_> =
            table.entries().chain(built_in.entries()).map(|it| (it.sf, it.bandwidth)).collect();
        places.sort_by(|left, right| left.0.cmp(&right.0).then(left.1.0.total_cmp(&right.1.0)));
        places.dedup();
        let cell = |sf: SpreadingFactor, bandwidth: Hertz| Cell {
            sf: sf.get(),
            bandwidth_hz: bandwidth.0,
            dbm: dbm_at(table, sf, bandwidth),
        };
        let compared = places.into_iter().map(|(sf, bandwidth)| Difference {
            cell: cell(sf, bandwidth),
            built_in_dbm: dbm_at(built_in, sf, bandwidth),
        });
        Self {
            file: path.display().to_string(),
            line: found.line,
            kind: found.kind.map(|kind| kind.to_string()),
            entries: table.entries().map(|entry| cell(entry.sf, entry.bandwidth)).collect(),
            fallback_dbm: table.fallback_dbm(),
            has_own_fallback: found.has_own_fallback,
            built_in_fallback_dbm: built_in.fallback_dbm(),
            differences: compared.filter(|it| it.cell.dbm != it.built_in_dbm).collect(),
            name: found.name,
            warnings: found.warnings,
        }
    }

    fn print(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { file, line, name, fallback_dbm, built_in_fallback_dbm, .. } = self;
        let kind = self.kind.as_deref().unwrap_or("noise or sensitivity");
        writeln!(out, "{file}:{line}: {kind} table in dBm, from {name}")?;
        self.print_grid(out)?;
        let origin = if self.has_own_fallback { "" } else { " (FLoRa's; the source has none)" };
        let fallback_differs = fallback_dbm != built_in_fallback_dbm;
        let note = if fallback_differs { &format!(" [{built_in_fallback_dbm}]") } else { origin };
        writeln!(out, "  fallback: {fallback_dbm} dBm{note}")?;

        match self.differences.len() + usize::from(fallback_differs) {
            0 => writeln!(out, "  equal to FLoRa's built-in table"),
            count => {
                let values = if count == 1 { "value differs" } else { "values differ" };
                writeln!(out, "  {count} {values} from FLoRa's built-in table [in brackets]")
            }
        }
    }

    /// A dash is a cell without an entry. FLoRa's value follows in brackets where it differs.
    fn print_grid(&self, out: &mut impl Write) -> io::Result<()> {
        let cells = || self.entries.iter().chain(self.differences.iter().map(|it| &it.cell));
        let mut bandwidths: Vec<_> = cells().map(|cell| cell.bandwidth_hz).collect();
        bandwidths.sort_by(f64::total_cmp);
        bandwidths.dedup();
        let mut factors: Vec<_> = cells().map(|cell| cell.sf).collect();
        factors.sort_unstable();
        factors.dedup();

        let heading =
            bandwidths.iter().map(|hertz| (format!("{} kHz", hertz / 1e3), String::new()));
        let mut rows = vec![(String::new(), heading.collect::<Vec<_>>())];
        for sf in factors {
            let texts = bandwidths.iter().map(|&hertz| self.cell_texts(sf, hertz));
            rows.push((format!("SF{sf}"), texts.collect()));
        }
        let texts = || rows.iter().flat_map(|(_, texts)| texts);
        let width = texts().map(|(value, _)| value.len()).max().unwrap_or_default();
        let note_width = texts().map(|(_, note)| note.len()).max().unwrap_or_default();
        for (label, texts) in &rows {
            let texts =
                texts.iter().map(|(value, note)| format!("  {value:>width$}{note:note_width$}"));
            writeln!(out, "  {label:4}{}", texts.collect::<String>().trim_end())?;
        }
        Ok(())
    }

    fn cell_texts(&self, sf: u8, hertz: f64) -> (String, String) {
        let is_here = |cell: &Cell| (cell.sf, cell.bandwidth_hz) == (sf, hertz);
        let entry = self.entries.iter().find(|cell| is_here(cell));
        let difference = self.differences.iter().find(|difference| is_here(&difference.cell));
        (
            entry.map_or_else(|| "-".to_owned(), |cell| cell.dbm.to_string()),
            difference.map(|it| format!(" [{}]", it.built_in_dbm)).unwrap_or_default(),
        )
    }
}

fn dbm_at(table: &PowerTable, sf: SpreadingFactor, bandwidth: Hertz) -> f64 {
    let entry = table.entries().find(|entry| entry.sf == sf && entry.bandwidth == bandwidth);
    entry.map_or(table.fallback_dbm(), |entry| entry.dbm)
}
