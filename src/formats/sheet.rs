//! A table with a header, from CSV as a spreadsheet saves it, or from GeoJSON's points.
//!
//! # What is read
//!
//! A file may be as a spreadsheet saves it:
//!
//! - Commas, semicolons, tabs or bars part the cells. Titles may stand above the header, and empty
//!   rows anywhere.
//! - It is UTF-8, Windows-1252, or UTF-16 with a byte-order mark.
//! - Letter case does not count. A unit may follow a title or a number, as in `height (ft)` and
//!   `15 min`.
//! - Numbers have a decimal point or a decimal comma, and may have their thousands grouped.
//!
//! GeoJSON is a collection of points, with the columns as their properties.
//!
//! What is doubtful is refused at its line. Among that are `1.200` where nothing shows which mark
//! is the decimal one, an `x` and a `y` that look like degrees, and a site over 1,000 km from the
//! others. So are swapped coordinates, where a latitude is beyond 90° or one site's differ from the
//! rest. If all are swapped and all are valid, nothing can tell; look at the GeoJSON map. A file
//! has at most 512 MiB.

mod geojson;
mod numbers;

use csv::StringRecord;
pub(crate) use numbers::Numbers;

use super::source::Source;
use super::{InputError, Location};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// So many rows of titles and notes may stand above the header.
const MOST_TITLE_ROWS: usize = 100;

pub(crate) struct Sheet {
    pub(crate) header: (Location, StringRecord),
    /// Each with its line. None is empty, and none has a cell beyond the header's.
    pub(crate) rows: Vec<(u64, StringRecord)>,
    /// None for JSON, whose numbers have one spelling.
    delimiter: Option<u8>,
}

impl Sheet {
    /// The header is the first row that `is_header` under any delimiter. None if there is no such.
    /// GeoJSON's points go before any property that `is_coordinate`.
    pub(crate) fn parse(
        source: &Source,
        is_header: impl Fn(&StringRecord) -> bool,
        is_coordinate: impl Fn(&str) -> bool,
    ) -> Result<Option<Self>, InputError> {
        if source.text.trim_start().starts_with('{') {
            return geojson::parse(source, is_coordinate).map(Some);
        }
        for delimiter in DELIMITERS {
            let mut rows = rows_of(source, delimiter);
            let mut above = rows.by_ref().take(MOST_TITLE_ROWS).map_while(Result::ok);
            let Some((line, header)) = above.find(|(_, row)| is_header(row)) else { continue };
            let width = header.len() - header.iter().rev().take_while(|own| own.is_empty()).count();
            let mut kept = Vec::new();
            for row in rows {
                let (line, row) = row?;
                if row.iter().skip(width).any(|cell| !cell.is_empty()) {
                    let hint = match delimiter {
                        b',' => "put quotes around a name or a number that has a comma",
                        _ => "name each column",
                    };
                    let cause =
                        format!("this row has {} cells, and the header {width}; {hint}", row.len());
                    return Err(source.file.at_line(line).error(cause));
                } else if swallows_rows(&row, delimiter, width) {
                    return Err(source
                        .file
                        .at_line(line)
                        .error("a quote in this row is never closed"));
                }
                // Joined files repeat their header.
                kept.extend((row != header && !row[0].starts_with("# ")).then_some((line, row)));
            }
            let header = (source.file.at_line(line), header);
            return Ok(Some(Self { header, rows: kept, delimiter: Some(delimiter) }));
        }
        Ok(None)
    }
}

/// Whether a cell holds a line with as many delimiters as a whole row has.
fn swallows_rows(row: &StringRecord, delimiter: u8, width: usize) -> bool {
    let is_row =
        |line: &str| line.bytes().filter(|&own| own == delimiter).count() + 1 >= width.min(4);
    row.as_slice().contains('\n') && row.iter().any(|cell| cell.lines().skip(1).any(is_row))
}

fn start_of(row: &StringRecord) -> usize {
    row.position().map_or(0, |position| position.byte() as usize)
}

/// Those that are not empty, without the blanks around their cells.
fn rows_of(
    source: &Source,
    delimiter: u8,
) -> impl Iterator<Item = Result<(u64, StringRecord), InputError>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
    let rows = builder.from_reader(source.text.as_bytes()).into_records().map(|row| {
        let row = row.map_err(|error| source.file.error(error))?;
        // A row's position is that of the empty lines before it.
        let skipped = source.text.as_bytes()[start_of(&row)..]
            .iter()
            .take_while(|&&own| own == b'\n')
            .count();
        Ok((row.position().map_or(0, csv::Position::line) + skipped as u64, row))
    });
    rows.filter(|row| row.as_ref().map_or(true, |(_, row)| row.iter().any(|cell| !cell.is_empty())))
}
