//! Tables as columns of bytes, which NumPy takes over whole.

use std::collections::HashMap;

use florust::engine::Cell;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

/// Stands for an empty cell among whole numbers.
const EMPTY: i64 = i64::MIN;

#[derive(Default)]
pub(crate) struct Columns(Vec<Column>);

struct Column {
    name: &'static str,
    kind: &'static str,
    /// Eight for each cell, in the machine's order.
    bytes: Vec<u8>,
    /// The number that stands for each text.
    codes: HashMap<String, i64>,
}

/// A cell of the engine's, or any text.
pub(crate) enum Value<'a> {
    Cell(Cell),
    Text(&'a str),
}

impl From<Cell> for Value<'_> {
    fn from(cell: Cell) -> Self {
        if let Cell::Word(word) = cell { Self::Text(word) } else { Self::Cell(cell) }
    }
}

impl Columns {
    /// With the columns of `example`, and without its values.
    pub(crate) fn like<'a>(
        example: impl IntoIterator<Item = (&'static str, impl Into<Value<'a>>)>,
    ) -> Self {
        let columns = example.into_iter().map(|(name, value)| {
            let kind = match value.into() {
                Value::Text(_) => "text",
                Value::Cell(Cell::Whole(_)) => "whole",
                Value::Cell(Cell::Flag(_)) => "flag",
                Value::Cell(Cell::Node(_)) => "node",
                Value::Cell(Cell::Gateway(_)) => "gateway",
                Value::Cell(_) => "real",
            };
            Column { name, kind, bytes: Vec::new(), codes: HashMap::new() }
        });
        Self(columns.collect())
    }

    pub(crate) fn add<'a>(
        &mut self,
        row: impl IntoIterator<Item = (&'static str, impl Into<Value<'a>>)>,
    ) {
        for (Column { bytes, codes, .. }, (_, value)) in self.0.iter_mut().zip(row) {
            bytes.extend(match value.into() {
                Value::Text(text) => {
                    let (known, next) = (codes.get(text).copied(), codes.len() as i64);
                    known
                        .unwrap_or_else(|| *codes.entry(text.to_owned()).or_insert(next))
                        .to_ne_bytes()
                }
                Value::Cell(Cell::Whole(number)) => number.unwrap_or(EMPTY).to_ne_bytes(),
                Value::Cell(Cell::Flag(flag)) => i64::from(flag).to_ne_bytes(),
                Value::Cell(Cell::Node(index)) => (index as i64).to_ne_bytes(),
                Value::Cell(Cell::Gateway(index)) => {
                    index.map_or(EMPTY, |own| own as i64).to_ne_bytes()
                }
                Value::Cell(Cell::Real(number)) => number.to_ne_bytes(),
                Value::Cell(_) => f64::NAN.to_ne_bytes(),
            });
        }
    }
}

/// For each name: the column's kind, its bytes, and its texts in the order of their numbers.
impl<'py> IntoPyObject<'py> for Columns {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let columns = PyDict::new(py);
        for Column { name, kind, bytes, codes } in self.0 {
            let mut texts = Vec::from_iter(codes);
            texts.sort_unstable_by_key(|(_, code)| *code);
            let texts = Vec::from_iter(texts.into_iter().map(|(text, _)| text));
            columns.set_item(name, (kind, PyBytes::new(py, &bytes), texts))?;
        }
        Ok(columns)
    }
}
