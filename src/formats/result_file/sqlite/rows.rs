//! Turning OMNeT++'s tables into the entries that the text form would give.

use std::iter::Peekable;

use rusqlite::{Connection, Row};

use super::Stop;
use crate::formats::Progress;
use crate::formats::result_file::assembler::{Assembler, Line};
use crate::formats::result_file::samples::Columns;
use crate::formats::result_file::{BLOCK_SAMPLES, Bin, Entry, Label, Sample, Time};
use crate::formats::source::utf8_or_latin1;
use crate::model::{Instant, Resolution};

/// Each field of a statistic, which is also its column after `stat`, and which statistics have it.
const FIELDS: [(&str, &str); 11] = [
    ("count", "1"),
    ("mean", "1"),
    ("stddev", "1"),
    ("min", "1"),
    ("max", "1"),
    ("sum", "NOT isWeighted"),
    ("sqrsum", "NOT isWeighted"),
    ("weights", "isWeighted"),
    ("weightedSum", "isWeighted"),
    ("sqrSumWeights", "isWeighted"),
    ("weightedSqrSum", "isWeighted"),
];
/// Each table of results, the prefix of its columns, its table of attributes and its value.
const RESULTS: [[&str; 4]; 4] = [
    ["parameter", "param", "paramAttr", "paramValue"],
    ["scalar", "scalar", "scalarAttr", "scalarValue"],
    ["statistic", "stat", "statisticAttr", "0"],
    ["vector", "vector", "vectorAttr", "vectorCount"],
];

/// A query for all but the samples, a row for each line of the text form. SQLite sorts on disk.
///
/// The first five columns order the rows: the run, the table, the result's id, the part of the
/// result and the place in that part. Then come the kind of line and three operands.
fn lines_query(is_omnetpp_5: bool) -> String {
    let config = match is_omnetpp_5 {
        true => "paramOrder, 'config', paramKey, paramValue, 0 FROM runParam",
        false => "configOrder, 'config', configKey, configValue, 0 FROM runConfig",
    };
    let mut parts = vec![
        "runId, 0, 0, 0, 0, 'run', runName, 0, simtimeExp FROM run".to_owned(),
        "runId, 0, 0, 1, rowid, 'attr', attrName, attrValue, 0 FROM runAttr".to_owned(),
        "runId, 0, 0, 2, rowid, 'itervar', itervarName, itervarValue, 0 FROM runItervar".to_owned(),
        format!("runId, 0, 0, 3, {config}"),
        "runId, 'statistic', statId, 3, histogramBin.rowid, 'bin', 0, lowerEdge, binValue \
         FROM histogramBin JOIN statistic USING (statId)"
            .to_owned(),
    ];
    for [table, prefix, attributes, value] in RESULTS {
        if is_omnetpp_5 && table == "parameter" {
            continue;
        }
        let result = format!("runId, '{table}', {prefix}Id");
        parts.push(format!(
            "{result}, 0, 0, '{table}', moduleName, {prefix}Name, {value} FROM {table}"
        ));
        parts.push(format!(
            "{result}, 2, {attributes}.rowid, 'attr', attrName, attrValue, 0 \
             FROM {attributes} JOIN {table} USING ({prefix}Id)"
        ));
    }
    parts.extend(FIELDS.iter().enumerate().map(|(place, (name, condition))| {
        format!(
            "runId, 'statistic', statId, 1, {place}, 'field', '{name}', 0, stat{name} \
             FROM statistic WHERE {condition}"
        )
    }));
    format!("SELECT {} ORDER BY 1, 2, 3, 4, 5", parts.join(" UNION ALL SELECT "))
}

/// A vector's id, the event, the ticks and the value.
type SampleRow = (i64, i64, i64, Option<f64>);

/// The run whose rows are being read.
struct OpenRun {
    id: i64,
    resolution: Resolution,
    /// How many samples its vectors say they have.
    samples: u64,
}

/// Sends every entry of a database of `bytes` bytes.
pub(super) fn read(
    connection: &Connection,
    bytes: u64,
    progress: &Progress,
    send: &mut impl FnMut(Entry) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let number = |query| connection.query_row(query, [], |row| row.get::<_, i64>(0));
    let order = match number("SELECT count(*) FROM run")? {
        0 => return Err(Stop::Cut("it holds no run".into())),
        // Sorting the samples of a lone run would only cost time.
        1 => "ORDER BY rowid",
        _ => "LEFT JOIN vector USING (vectorId) ORDER BY runId NULLS LAST, vectorData.rowid",
    };
    let rows = number("SELECT ifnull(max(rowid), 1) FROM vectorData")?;
    let bytes_per_sample = bytes / rows.unsigned_abs().max(1);
    let mut send = |entry: Entry| {
        if let Entry::Samples(_, samples) = &entry {
            progress.advance(bytes_per_sample.saturating_mul(samples.len() as u64));
        }
        send(entry)
    };

    let query = format!("SELECT vectorId, eventNumber, simtimeRaw, value FROM vectorData {order}");
    let is_omnetpp_5 = connection.table_exists(None, "runParam")?;
    let (mut samples, mut lines) =
        (connection.prepare(&query)?, connection.prepare(&lines_query(is_omnetpp_5))?);
    let mut samples = samples.query_map([], |row| SampleRow::try_from(row))?.peekable();
    let mut lines = lines.query([])?;
    let (mut assembler, mut run) = (Assembler::default(), None);
    while let Some(row) = lines.next()? {
        let (id, line) = (row.get(0)?, line(row)?);
        if let Line::Run(_) = line {
            let resolution = Resolution::from_exponent(row.get(8)?)
                .map_err(|error| Stop::Refused(error.to_string()))?;
            let ended = run.replace(OpenRun { id, resolution, samples: 0 });
            end_run(ended, &mut assembler, &mut samples, &mut send)?;
        }
        let Some(run) = run.as_mut().filter(|run| run.id == id) else {
            return Err(Stop::Refused(format!("it has rows of run {id}, but not that run")));
        };
        if let Line::Vector(..) = line {
            let unfinished = || Stop::Cut("a vector was never completed".into());
            let count = row.get::<_, Option<i64>>(8)?.ok_or_else(unfinished)?;
            run.samples = run.samples.saturating_add_signed(count);
        }
        assembler.push(line).map_err(Stop::Refused)?.map(&mut send).transpose()?;
    }
    end_run(run, &mut assembler, &mut samples, &mut send)?;
    match samples.next().transpose()? {
        Some((id, ..)) => Err(Stop::Refused(format!("vector {id} is not declared"))),
        None => Ok(()),
    }
}

fn line(row: &Row) -> rusqlite::Result<Line> {
    let text = |column| Ok::<_, rusqlite::Error>(utf8_or_latin1(row.get_ref(column)?.as_bytes()?));
    // SQLite stores NaN as NULL.
    let real = |column| row.get::<_, Option<f64>>(column).map(|value| value.unwrap_or(f64::NAN));
    let pair = || Ok::<_, rusqlite::Error>((text(6)?, text(7)?));
    let label = || pair().map(|(module, name)| Label::new(module, name));
    Ok(match row.get_ref(5)?.as_str()? {
        "run" => Line::Run(text(6)?),
        "attr" => Line::Attribute(pair()?),
        "itervar" => Line::Itervar(pair()?),
        "config" => Line::Config(pair()?),
        "parameter" => Line::Parameter(label()?, text(8)?),
        "scalar" => Line::Scalar(label()?, real(8)?),
        "statistic" => Line::Statistic(label()?),
        "field" => Line::Field((text(6)?, real(8)?)),
        "bin" => Line::Bin(Bin { lower_edge: real(7)?, count: real(8)? }),
        _ => Line::Vector(row.get::<_, i64>(2)?.cast_unsigned(), label()?, Columns::TIME_AND_VALUE),
    })
}

/// Sends a run's last declaration, and then all its samples.
fn end_run(
    run: Option<OpenRun>,
    assembler: &mut Assembler,
    rows: &mut Peekable<impl Iterator<Item = rusqlite::Result<SampleRow>>>,
    send: &mut impl FnMut(Entry) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let Some(run) = run else { return Ok(()) };
    assembler.take().map(&mut *send).transpose()?;
    let mut count = 0;
    while let Some(&Ok((id, ..))) = rows.peek()
        && let Some((vector, _)) = assembler.vector(id.cast_unsigned())
    {
        let mut samples = Vec::new();
        while samples.len() < BLOCK_SAMPLES
            && let Some(row) = rows.next_if(|row| matches!(row, Ok(row) if row.0 == id))
        {
            let (_, event, ticks, value) = row?;
            let time = Time::new(Instant::from_ticks(ticks), run.resolution);
            let (event, value) = (event.try_into().ok(), value.unwrap_or(f64::NAN));
            samples.push(Sample { event, time, value });
        }
        count += samples.len() as u64;
        send(Entry::Samples(vector, samples))?;
    }
    rows.next_if(Result::is_err).transpose()?;
    if count < run.samples {
        return Err(Stop::Cut(format!("a run has {count} of its {} samples", run.samples)));
    }
    Ok(())
}
