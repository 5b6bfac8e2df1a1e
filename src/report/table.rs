//! A table as text, CSV, JSON and HTML.

use std::fmt::{self, Display};

use maud::{Markup, html};
use serde_json::Value;

use super::numbers::{plain, significant};
use crate::formats::text::{Inert, no_formula};

#[derive(Debug, Clone, Default)]
pub(crate) struct Table {
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Vec<Cell>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// For programs.
    pub(crate) key: String,
    /// For people.
    pub(crate) title: String,
    pub(crate) unit: &'static str,
    pub(crate) digits: Digits,
    /// Whether people see it as a ± behind the column before.
    pub(crate) is_interval: bool,
    /// Whether an empty cell is an answer, so that people see the column even without any other.
    pub(crate) may_be_none: bool,
}

/// How many of them people see. Programs get twelve.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Digits {
    All,
    Decimals(usize),
    /// Four, with an exponent.
    Rate,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Number(f64),
    Text(String),
}

impl Column {
    /// Its key is `name` with the unit, as in `airtime_ms`.
    pub(crate) fn new(name: &str, unit: &'static str, digits: Digits) -> Self {
        let suffix = unit.replace('%', "percent").replace("b/s", "bps");
        let key = format!("{name} {suffix}").trim_end().replace([' ', '-'], "_").to_lowercase();
        Self { key, title: name.to_owned(), unit, digits, is_interval: false, may_be_none: false }
    }

    /// The title with the unit.
    pub(crate) fn label(&self) -> String {
        match self.unit {
            "" => self.title.clone(),
            unit => format!("{} ({unit})", self.title),
        }
    }

    pub(crate) fn show(&self, cell: &Cell) -> String {
        match (cell, self.digits) {
            (Cell::Empty, _) => "-".to_owned(),
            (Cell::Text(text), _) => Inert(text).to_string(),
            (&Cell::Number(number), Digits::Decimals(count)) if number.abs() < 1e10 => {
                let text = format!("{number:.count$}");
                if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
            }
            (&Cell::Number(number), Digits::All) => plain(number),
            (Cell::Number(number), _) => format!("{number:.3e}"),
        }
    }
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.filter(|number| number.is_finite()).map_or(Self::Empty, Self::Number)
    }
}

impl Cell {
    pub(crate) fn number(&self) -> Option<f64> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }

    pub(crate) fn to_json(&self) -> Value {
        match *self {
            Self::Empty => Value::Null,
            Self::Number(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => {
                (whole as i64).into()
            }
            Self::Number(number) => significant(number, 12).into(),
            Self::Text(ref text) => text.as_str().into(),
        }
    }

    fn to_csv(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Number(number) => plain(*number),
            Self::Text(text) => no_formula(text),
        }
    }
}

impl Table {
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let header = Vec::from_iter(self.columns.iter().map(|column| no_formula(&column.key)));
        let rows = self.rows.iter().map(|row| row.iter().map(Cell::to_csv).collect());
        let mut writer = csv::Writer::from_writer(Vec::new());
        for record in [header].into_iter().chain(rows) {
            writer.write_record(record).expect("rows are of one length, and memory takes any");
        }
        writer.into_inner().unwrap_or_default()
    }

    /// An object for each row.
    pub(crate) fn to_json(&self) -> Value {
        let keys = || self.columns.iter().map(|column| column.key.clone());
        let object = |row: &Vec<Cell>| Value::from_iter(keys().zip(row.iter().map(Cell::to_json)));
        self.rows.iter().map(object).collect()
    }

    pub(super) fn to_html(&self) -> Markup {
        let shown = self.for_people();
        let is_text =
            |place: usize| self.rows.iter().any(|row| matches!(row[place], Cell::Text(_)));
        let classes =
            Vec::from_iter(shown.iter().map(|&(place, _)| is_text(place).then_some("text")));
        html! {
            div.scroll { table {
                thead { tr { @for ((place, _), class) in shown.iter().zip(&classes) {
                    th class=[class] { (Inert(self.columns[*place].label())) }
                } } }
                tbody { @for row in 0..self.rows.len() { tr {
                    @for ((_, texts), class) in shown.iter().zip(&classes) {
                        td class=[class] { (texts[row]) }
                    }
                } } }
            } }
        }
    }

    /// The places of the columns that are not empty, each with its cells.
    fn for_people(&self) -> Vec<(usize, Vec<String>)> {
        let mut shown = Vec::<(usize, Vec<String>)>::new();
        for (place, column) in self.columns.iter().enumerate() {
            let cells = self.rows.iter().map(|row| &row[place]);
            match shown.last_mut() {
                _ if cells.clone().all(|cell| *cell == Cell::Empty) && !column.may_be_none => {}
                Some((_, means)) if column.is_interval => {
                    let known =
                        means.iter_mut().zip(cells).filter(|(_, cell)| **cell != Cell::Empty);
                    known.for_each(|(mean, cell)| *mean += &format!(" ± {}", column.show(cell)));
                }
                _ => shown.push((place, cells.map(|cell| column.show(cell)).collect())),
            }
        }
        shown
    }
}

/// The titles, the units and the rows, each line ended.
impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![String::new(); 2 + self.rows.len()];
        for (place, cells) in self.for_people() {
            let Column { title, unit, .. } = &self.columns[place];
            let texts = [vec![Inert(title).to_string(), unit.to_string()], cells].concat();
            let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0).min(80);
            for (line, text) in lines.iter_mut().zip(texts) {
                *line += &format!("  {text:>width$}");
            }
        }
        let lines = lines.iter().map(|line| line.trim_end()).filter(|line| !line.is_empty());
        lines.into_iter().try_for_each(|line| writeln!(f, "{line}"))
    }
}
