//! The cells of one row of a table, as texts and as numbers in their fields' units.

use std::ops::RangeInclusive;

use csv::StringRecord;

use super::columns::{Columns, Field};
use super::coordinates::{check_degrees, check_reach};
use crate::formats::sheet::Numbers;

/// What R, pandas and people write for a missing value.
const BLANKS: [&str; 5] = ["-", "NA", "N/A", "NaN", "null"];

pub(super) struct Row<'a> {
    pub(super) cells: &'a StringRecord,
    pub(super) columns: &'a Columns,
    pub(super) numbers: &'a Numbers,
}

impl<'a> Row<'a> {
    pub(super) fn position(&self, axes: [Field; 2]) -> Result<[f64; 2], String> {
        let [first, second] = axes.map(|field| {
            self.number(field)?.ok_or_else(|| {
                format!("the {} is empty; fill it in, or remove the row", field.name())
            })
        });
        let position = [first?, second?];
        let check = if axes[0] == Field::X { check_reach } else { check_degrees };
        check(position).map(|()| position)
    }

    pub(super) fn height_m(&self) -> Result<Option<f64>, String> {
        self.within(Field::Height, 0.0..=1e4, "m")
    }

    pub(super) fn whole(
        &self,
        field: Field,
        range: RangeInclusive<f64>,
        unit: &str,
    ) -> Result<Option<f64>, String> {
        match self.within(field, range, unit)? {
            Some(number) if number.fract() != 0.0 => {
                Err(format!("the {} must be whole, not {number}", field.name()))
            }
            number => Ok(number),
        }
    }

    /// None for an empty cell.
    pub(super) fn text(&self, field: Field) -> Option<&'a str> {
        let cell = self.cells.get(self.columns.get(field)?.place)?;
        // Initials such as `Na` may be a name.
        let is_blank = |own: &&str| match field {
            Field::Name => cell == *own,
            _ => cell.eq_ignore_ascii_case(own),
        };
        (!cell.is_empty() && !BLANKS.iter().any(is_blank)).then_some(cell)
    }

    /// In the field's own unit. A unit in the cell goes before that in the title.
    pub(super) fn number(&self, field: Field) -> Result<Option<f64>, String> {
        let Some((cell, column)) = self.text(field).zip(self.columns.get(field)) else {
            return Ok(None);
        };
        let cell = if field == Field::Sf {
            cell.trim_start_matches(['S', 'F', 's', 'f', ' '])
        } else {
            cell
        };
        let is_small = matches!(field, Field::Latitude | Field::Longitude | Field::Power);
        let (number, unit) = self
            .numbers
            .read(cell, is_small)
            .map_err(|cause| format!("{}: {cause}", field.name()))?;
        let factor = match (field, unit.trim_start_matches(['°', ' '])) {
            (_, "") if unit.is_empty() => column.factor,
            (Field::Latitude, "N") | (Field::Longitude, "E") if number >= 0.0 => 1.0,
            (Field::Latitude, "S") | (Field::Longitude, "W") if number >= 0.0 => -1.0,
            _ => field.factor(unit)?,
        };
        Ok(Some(number * factor))
    }

    pub(super) fn within(
        &self,
        field: Field,
        range: RangeInclusive<f64>,
        unit: &str,
    ) -> Result<Option<f64>, String> {
        match self.number(field)? {
            Some(number) if !range.contains(&number) => {
                let (name, (low, high)) = (field.name(), range.into_inner());
                Err(format!(
                    "the {name} must be from {low}{unit} to {high}{unit}, not {number}{unit}"
                ))
            }
            number => Ok(number),
        }
    }
}
