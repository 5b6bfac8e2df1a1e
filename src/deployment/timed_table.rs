//! A table whose rows each have a time, as those of tracks and of frames do.

use csv::StringRecord;

use super::columns::{Columns, Field, Table};
use super::row::Row;
use crate::formats::sheet::{Numbers, Sheet};
use crate::formats::source::Source;
use crate::formats::times::{Time, seconds_from_start, seem_serial_dates, start_of};
use crate::formats::{InputError, Location, Warning};

const HOUR_S: f64 = 3600.0;

pub(super) struct TimedTable {
    sheet: Sheet,
    pub(super) columns: Columns,
    numbers: Numbers,
}

impl TimedTable {
    /// None if no row `is_header`. A table has at least one row.
    pub(super) fn parse(
        source: &Source,
        table: Table,
        is_header: impl Fn(&StringRecord) -> bool,
    ) -> Result<Option<Self>, InputError> {
        if source.text.trim_start().starts_with('{') {
            return Err(source.file.error("is JSON, which is not read here; save it as CSV"));
        }
        let Some(sheet) = Sheet::parse(source, is_header, |_| false)? else { return Ok(None) };
        let (at, header) = &sheet.header;
        let mut columns = Columns::of(header, table).map_err(|cause| at.error(cause))?;
        let (_, first) =
            sheet.rows.first().ok_or_else(|| at.error("there is no row below the header"))?;
        let mut numeric = columns.numeric();
        if let Some(time) = columns.get(Field::Time) {
            let cell = first.get(time.place).unwrap_or_default();
            // The point in a timestamp says nothing of the numbers' decimal mark.
            numeric.extend((!Time::is_spelled_out(cell)).then_some(time.place));
            // A date only completes a time of day.
            if !cell.contains(':') || matches!(Time::parse(cell), Ok(Time::Stamp { .. })) {
                columns.leave_unread(Field::Date, header);
            }
        }
        Ok(Some(Self { numbers: sheet.numbers(&numeric), sheet, columns }))
    }

    pub(super) fn header(&self) -> &Location {
        &self.sheet.header.0
    }

    /// The column that the times are in, or should be.
    pub(super) fn time_field(&self) -> Field {
        match [Field::Time, Field::Date].map(|field| self.columns.get(field)) {
            [None, Some(_)] => Field::Date,
            _ => Field::Time,
        }
    }

    /// Hands `read` each row in the file's order, with its seconds from the start and its line.
    /// The warnings come with the Unix time of that start, if the table has one.
    pub(super) fn for_each_row<'a>(
        &'a self,
        mut read: impl FnMut(&Row<'a>, f64, u64) -> Result<(), String>,
    ) -> Result<(Vec<Warning>, Option<f64>), InputError> {
        let (rows, field) = (&self.sheet.rows, self.time_field());
        let row = |index: usize| Row {
            cells: &rows[index].1,
            columns: &self.columns,
            numbers: &self.numbers,
        };
        let at = |index: usize| self.header().at_line(rows[index].0);
        let times = (0..rows.len())
            .map(|index| time_of(&row(index), field).map_err(|cause| at(index).error(cause)));
        let times: Vec<_> = times.collect::<Result<_, _>>()?;
        let seconds =
            seconds_from_start(&times).map_err(|(index, cause)| at(index).error(cause))?;
        for (index, time_s) in seconds.into_iter().enumerate() {
            read(&row(index), time_s, rows[index].0).map_err(|cause| at(index).error(cause))?;
        }
        // In a table that is grouped by device, the time falls wherever the name changes.
        let midnight = (1..rows.len()).find(|&index| {
            matches!(times[index - 1..=index], [Time::Clock(a), Time::Clock(b)] if (23.0 * HOUR_S..24.0 * HOUR_S).contains(&a) && b < HOUR_S)
                && row(index - 1).text(Field::Name) == row(index).text(Field::Name)
        });
        let midnight = midnight.map(|index| {
            at(index).warning("this time counts as earlier than the one above; if it is of the next day, add a column `date`")
        });
        let serial = seem_serial_dates(&times).then(|| {
            at(0).warning("the times are read as seconds, but look like a spreadsheet's dates; if they are, save them as 2024-12-31 23:59:00")
        });
        let warnings = [self.columns.warning(self.header()), midnight, serial];
        Ok((warnings.into_iter().flatten().collect(), start_of(&times)))
    }
}

fn time_of(row: &Row<'_>, field: Field) -> Result<Time, String> {
    let filled = |field: Field| {
        row.text(field)
            .ok_or_else(|| format!("the {} is empty; fill it in, or remove the row", field.name()))
    };
    let text = filled(field)?;
    if field == Field::Time && row.columns.get(Field::Date).is_some() {
        return Time::parse(&format!("{} {text}", filled(Field::Date)?));
    } else if field == Field::Date || Time::is_spelled_out(text) {
        return Time::parse(text);
    }
    let seconds = row
        .number(field)
        .map_err(|cause| format!("{cause}; write seconds, hh:mm:ss or 2024-12-31 23:59:00"))?;
    match Time::of_number(seconds.unwrap_or_default())? {
        Time::Unix(_) if text.find("E+").is_some_and(|figures| figures < 11) => Err(format!(
            "`{text}` is a Unix time that a spreadsheet has rounded; save it with all its digits"
        )),
        time => Ok(time),
    }
}
