//! Powers by spreading factor and bandwidth: FLoRa's sensitivity and its background noise.

use super::{Channel, Error, Hertz, SpreadingFactor, Watts};

const SX1272_BANDWIDTHS: [Hertz; 3] = [Hertz(125e3), Hertz(250e3), Hertz(500e3)];

/// Sensitivity in dBm. FLoRa cites the SX1272/73 datasheet, revision 3.1, table 10.
#[rustfmt::skip]
const SX1272_DBM: [(i64, [f64; 3]); 7] = [
    //     125 kHz  250 kHz  500 kHz
    ( 6, [ -121.0,  -118.0,  -111.0]),
    ( 7, [ -124.0,  -122.0,  -116.0]),
    ( 8, [ -127.0,  -125.0,  -119.0]),
    ( 9, [ -130.0,  -128.0,  -122.0]),
    (10, [ -133.0,  -130.0,  -125.0]),
    (11, [ -135.0,  -132.0,  -128.0]),
    (12, [ -137.0,  -135.0,  -129.0]),
];

const FLORA_FALLBACK_DBM: f64 = -126.5;

/// One cell of a [`PowerTable`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TableEntry {
    /// The row.
    pub sf: SpreadingFactor,
    /// The column.
    pub bandwidth: Hertz,
    /// The power.
    pub dbm: f64,
}

/// A power for each spreading factor and bandwidth, and a fallback for all others.
///
/// The default is FLoRa's table, which serves both as sensitivity and as background noise (the
/// `noise-is-sensitivity` oddity).
#[derive(Debug, Clone, PartialEq)]
pub struct PowerTable {
    cells: Vec<(TableEntry, Watts)>,
    /// The place of the first cell of each spreading factor, by its number.
    rows: [usize; 13],
    fallback_dbm: f64,
    fallback: Watts,
}

impl PowerTable {
    /// Makes a table. It needs at least one entry, no cell twice, and finite numbers.
    pub fn new(
        entries: impl IntoIterator<Item = TableEntry>,
        fallback_dbm: f64,
    ) -> Result<Self, Error> {
        let fallback = usable_power(fallback_dbm)?;
        let mut cells = Vec::new();
        for entry in entries {
            let Hertz(bandwidth) = entry.bandwidth;
            if !(bandwidth.is_finite() && bandwidth > 0.0) {
                return Err(Error::Table(format!("{bandwidth} Hz is not a bandwidth")));
            }
            cells.push((entry, usable_power(entry.dbm)?));
        }
        if cells.is_empty() {
            return Err(Error::Table("a table needs at least one entry".to_owned()));
        }
        // Positive floats are ordered like their bits.
        let place = |(entry, _): &(TableEntry, Watts)| (entry.sf, entry.bandwidth.0.to_bits());
        cells.sort_by_key(place);
        if let Some(pair) = cells.windows(2).find(|pair| place(&pair[0]) == place(&pair[1])) {
            let TableEntry { sf, bandwidth: Hertz(bandwidth), .. } = pair[0].0;
            return Err(Error::Table(format!("{sf} at {bandwidth} Hz has two entries")));
        }
        let rows = std::array::from_fn(|sf| {
            cells.partition_point(|(at, _)| usize::from(at.sf.get()) < sf)
        });
        Ok(Self { cells, rows, fallback_dbm, fallback })
    }

    /// The entry for exactly this spreading factor and bandwidth, or else the fallback.
    #[inline]
    pub fn power(&self, sf: SpreadingFactor, bandwidth: Hertz) -> Watts {
        let from_row = &self.cells[self.rows[usize::from(sf.get())]..];
        let cell = from_row.iter().find(|(at, _)| at.sf == sf && at.bandwidth == bandwidth);
        cell.map_or(self.fallback, |&(_, power)| power)
    }

    /// The entries, by spreading factor and then by bandwidth.
    pub fn entries(&self) -> impl Iterator<Item = TableEntry> + '_ {
        self.cells.iter().map(|&(entry, _)| entry)
    }

    /// The power where the table has no entry.
    pub fn fallback_dbm(&self) -> f64 {
        self.fallback_dbm
    }

    /// As background noise, for a radio that may be tuned to nothing.
    #[inline(always)]
    pub(crate) fn floor(&self, tuning: Option<Channel>) -> Watts {
        tuning.map_or(self.fallback, |channel| self.power(channel.sf, channel.bandwidth))
    }
}

impl Default for PowerTable {
    fn default() -> Self {
        let entries = SX1272_DBM.into_iter().flat_map(|(sf, row)| {
            let sf = SpreadingFactor::new(sf).expect("the rows are spreading factors");
            let cells = SX1272_BANDWIDTHS.into_iter().zip(row);
            cells.map(move |(bandwidth, dbm)| TableEntry { sf, bandwidth, dbm })
        });
        Self::new(entries, FLORA_FALLBACK_DBM).expect("the built-in table is valid")
    }
}

fn usable_power(dbm: f64) -> Result<Watts, Error> {
    let power = Watts::from_dbm(dbm);
    if power.0.is_normal() {
        Ok(power)
    } else {
        Err(Error::Table(format!("{dbm} dBm is not a usable power")))
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixtures::sf;
    use super::*;

    fn entry(factor: i64, bandwidth: f64, dbm: f64) -> TableEntry {
        TableEntry { sf: sf(factor), bandwidth: Hertz(bandwidth), dbm }
    }

    #[test]
    fn a_cell_needs_both_its_row_and_its_column() {
        let table = PowerTable::new([entry(9, 250e3, -100.0), entry(7, 125e3, -90.0)], -80.0);
        let table = table.unwrap();
        assert_eq!(table.power(sf(9), Hertz(250e3)), Watts::from_dbm(-100.0));
        assert_eq!(table.power(sf(9), Hertz(125e3)), Watts::from_dbm(-80.0));
        assert_eq!(table.fallback_dbm(), -80.0);
        assert_eq!(table.entries().map(|entry| entry.dbm).collect::<Vec<_>>(), [-90.0, -100.0]);
    }

    #[test]
    fn unusable_tables_are_refused_with_the_cause() {
        let cause = |entries: &[TableEntry], fallback| {
            PowerTable::new(entries.iter().copied(), fallback).unwrap_err().to_string()
        };
        let good = entry(7, 125e3, -124.0);
        assert_eq!(cause(&[], -120.0), "a table needs at least one entry");
        assert_eq!(cause(&[good, good], -120.0), "SF7 at 125000 Hz has two entries");
        assert_eq!(cause(&[good], f64::NAN), "NaN dBm is not a usable power");
        assert_eq!(cause(&[entry(7, 125e3, -9e3)], -120.0), "-9000 dBm is not a usable power");
        assert_eq!(cause(&[entry(7, 0.0, -124.0)], -120.0), "0 Hz is not a bandwidth");
        assert_eq!(cause(&[entry(7, f64::INFINITY, -124.0)], -120.0), "inf Hz is not a bandwidth");
    }
}
