//! Reading result files, and keeping snapshots.

use std::path::PathBuf;

use florust::engine::Cell;
use florust::formats::result_file::{Entry, Label, Reader, Sample};
use florust::snapshot::{self, Fate, SnapshotFile};
use pyo3::prelude::*;

use crate::batch::Snapshot;
use crate::columns::{Columns, Value};
use crate::{raised, texts};

type Pairs = Vec<(String, String)>;

#[derive(IntoPyObject)]
pub(crate) struct Contents {
    /// Each with its id, its attributes and its iteration variables.
    runs: Vec<(String, Pairs, Pairs)>,
    parameters: Columns,
    scalars: Columns,
    statistics: Columns,
    vectors: Columns,
    warnings: Vec<String>,
}

/// A row that begins with a run's place among the runs and a result's label.
fn row<'a, const N: usize>(
    run: usize,
    label: &'a Label,
    rest: [(&'static str, Value<'a>); N],
) -> impl Iterator<Item = (&'static str, Value<'a>)> {
    let run = Cell::Whole(Some(run as i64)).into();
    [("run", run), ("module", Value::Text(&label.module)), ("name", Value::Text(&label.name))]
        .into_iter()
        .chain(rest)
}

fn of_statistic(field: &str, value: f64) -> [(&'static str, Value<'_>); 2] {
    [("field", Value::Text(field)), ("value", Cell::Real(value).into())]
}

fn of_sample(Sample { event, time, value }: Sample) -> [(&'static str, Value<'static>); 3] {
    const PER_SECOND: i128 = 10_i128.pow(18);
    let (whole, rest) = (time.attoseconds() / PER_SECOND, time.attoseconds() % PER_SECOND);
    [
        ("time_s", Cell::Real(whole as f64 + rest as f64 / 1e18).into()),
        ("event", Cell::Whole(event.map(|own| own as i64)).into()),
        ("value", Cell::Real(value).into()),
    ]
}

/// `wants_vector` is asked with each vector's name.
#[pyfunction]
pub(crate) fn read_results(
    files: Vec<PathBuf>,
    wants_vector: &Bound<'_, PyAny>,
) -> PyResult<Contents> {
    let (none, sample) =
        (Label::default(), Sample { event: None, time: Default::default(), value: 0.0 });
    let mut all = Contents {
        runs: Vec::new(),
        parameters: Columns::like(row(0, &none, [("value", Value::Text(""))])),
        scalars: Columns::like(row(0, &none, [("value", Cell::Real(0.0).into())])),
        statistics: Columns::like(row(0, &none, of_statistic("", 0.0))),
        vectors: Columns::like(row(0, &none, of_sample(sample))),
        warnings: Vec::new(),
    };
    let mut places = std::collections::HashMap::new();
    for path in files {
        let (mut reader, mut run, mut vectors) =
            (Reader::open(&path).map_err(raised)?, 0, Vec::new());
        for entry in reader.by_ref() {
            wants_vector.py().check_signals()?;
            match entry.map_err(raised)? {
                Entry::Run(header) => {
                    // Runs in different folders may have one id.
                    let key = (path.parent().map(PathBuf::from), header.id.clone());
                    run = *places.entry(key).or_insert(all.runs.len());
                    all.runs.extend((run == all.runs.len()).then_some((
                        header.id,
                        header.attributes,
                        header.itervars,
                    )));
                    vectors.clear();
                }
                Entry::Parameter(label, text) => {
                    all.parameters.add(row(run, &label, [("value", Value::Text(&text))]))
                }
                Entry::Scalar(label, value) => {
                    all.scalars.add(row(run, &label, [("value", Cell::Real(value).into())]))
                }
                Entry::Statistic(label, statistic) => {
                    let bins = statistic
                        .bins
                        .iter()
                        .map(|bin| (format!("bin from {}", bin.lower_edge), bin.count));
                    for (field, value) in statistic.fields.into_iter().chain(bins) {
                        all.statistics.add(row(run, &label, of_statistic(&field, value)));
                    }
                }
                Entry::Vector(label) => {
                    vectors.push(wants_vector.call1((&label.name,))?.is_truthy()?.then_some(label))
                }
                Entry::Samples(vector, samples) => {
                    let Some(label) = &vectors[vector] else { continue };
                    samples
                        .into_iter()
                        .for_each(|own| all.vectors.add(row(run, label, of_sample(own))));
                }
                _ => {}
            }
        }
        all.warnings.extend(texts(reader.warnings()));
        all.warnings.extend(
            reader
                .may_be_cut()
                .then(|| format!("{}: may be cut, since no empty line closes it", path.display())),
        );
    }
    Ok(all)
}

/// Returns the text of a file with the `fresh` snapshots, and how they differ from the `stored`.
#[pyfunction]
pub(crate) fn compare_snapshots(
    stored: Option<PathBuf>,
    fresh: Vec<PyRef<'_, Snapshot>>,
) -> PyResult<(String, Vec<String>)> {
    let stored = stored.map(|path| SnapshotFile::read(&path)).transpose().map_err(raised)?;
    let mut file = SnapshotFile::default();
    file.runs = fresh.iter().map(|own| own.0.clone()).collect();
    let changes = snapshot::compare(&stored.unwrap_or_default().runs, &file.runs).into_iter();
    let moved =
        changes.filter(|change| change.fate != Fate::Same).map(|change| format!("{change:#}"));
    Ok((file.to_string(), moved.collect()))
}
