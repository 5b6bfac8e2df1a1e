//! A run's files. They get their names together, once the run has ended and all are whole.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::{Component, Path, PathBuf};

use super::table_files::{self, TableFile};
use crate::flora::{Observer, trace_header};
use crate::formats::result_file::{
    Entry, Label, Reader, Run, Sample, ScalarWriter, VectorId, VectorWriter,
};
use crate::formats::trace::{Module, Record, TraceFile, TraceName};
use crate::formats::{InputError, Location, Warning, beginning_of, not_replaced};
use crate::results::tables::{FrameRow, NodeRow};
use crate::results::{Sink, Total};
use crate::scenario::Configuration;
use crate::scenario::setup::{Setup, unsupported};

/// The run attribute that marks a result file as florust's. Its value is the version.
pub(crate) const WRITER_ATTRIBUTE: &str = "florust";
/// Lists the options of physics by which the run departs from FLoRa.
pub(crate) const DEPARTURES_ATTRIBUTE: &str = "florust-departs";
/// Names the edited files of the project's FLoRa that took part, and were played as stock.
pub(crate) const EDITS_ATTRIBUTE: &str = "florust-ignored-edits";
/// Says that the user asked for that.
pub(crate) const AS_STOCK_ATTRIBUTE: &str = "florust-as-stock";

/// Says that the run's deployment came from no file, so that the run cannot be played again.
pub(crate) const DEPLOYMENT_ATTRIBUTE: &str = "florust-deployment";

/// The one that names a user's own rule for ADR.
pub(crate) const RULE_ATTRIBUTE: &str = "florust-adr-rule";
/// The name of the policy of the user's own that the devices ran.
pub(crate) const POLICY_ATTRIBUTE: &str = "florust-device-policy";

/// Options that change no result: the value that asks for nothing, and what any other goes without.
const OTHER_OUTPUT: [(&str, &str, &str); 7] = [
    ("record-eventlog", "false", "writes no event log"),
    ("fingerprint", "", "checks no fingerprint"),
    ("output-scalar-file-append", "false", "appends to no file, and keeps an earlier one as .bak"),
    ("output-vector-file-append", "false", "appends to no file, and keeps an earlier one as .bak"),
    ("fname-append-host", "false", "adds no host to a file's name"),
    ("outputscalarmanager-class", "OmnetppOutputScalarManager", "writes the scalars as text"),
    ("outputvectormanager-class", "OmnetppOutputVectorManager", "writes the vectors as text"),
];

pub(super) fn missing_output(configuration: &Configuration) -> Vec<Warning> {
    let warnings = OTHER_OUTPUT.iter().filter_map(|(name, nothing, instead)| {
        let line = configuration.option(name)?;
        let asks = line.as_text().is_ok_and(|text| text.rsplit("::").next() != Some(nothing));
        let message = format!(
            "florust {instead}; the results are the same, and `florust omnetpp` heeds `{name}`"
        );
        asks.then(|| line.location.warning(message))
    });
    warnings.collect()
}

/// Whether a file is a result file or an index, also if a killed run left only its beginning.
fn is_result(path: &Path) -> bool {
    let Some(start) = beginning_of(path) else { return false };
    let first = start.split(['\n', '\r']).next().unwrap_or_default().trim();
    if path.extension().is_some_and(|ending| ending == "vci") {
        // The line is blank until the run ends, and then has the size and the date of the `.vec`.
        let numbers = first.strip_prefix("file ").unwrap_or(first);
        return numbers.bytes().all(|own| own == b' ' || own.is_ascii_digit());
    }
    ["version 2", "version 3"].iter().any(|own| first == *own || own.starts_with(&start))
        || first_run_in(path).is_some()
}

fn first_run_in(path: &Path) -> Option<Run> {
    match Reader::open(path).ok()?.next()? {
        Ok(Entry::Run(run)) => Some(run),
        _ => None,
    }
}

/// The files that a run writes.
#[derive(Default)]
pub(super) struct Names {
    pub(super) scalars: Option<PathBuf>,
    pub(super) vectors: Option<PathBuf>,
    nodes: Option<PathBuf>,
    frames: Option<PathBuf>,
    /// With whether the user chose the name.
    trace: Option<(PathBuf, bool)>,
    /// Whether the user wants earlier results to stay.
    appends: bool,
}

impl Names {
    pub(super) fn of(configuration: &Configuration) -> Result<Self, InputError> {
        let line_of_mode = configuration.option("florust-mode");
        let mode = line_of_mode.map(|line| line.as_text()).transpose()?;
        if let Some(line) = line_of_mode.filter(|_| mode.as_deref() == Some("shadow")) {
            return Err(unsupported(&line.location, "`florust-mode = shadow`"));
        }
        let by_default = |ending| by_default(configuration, ending);
        let name = |option, ending| -> Result<_, InputError> {
            let chosen = configuration.option(option).map(|line| line.as_path()).transpose()?;
            Ok(chosen.unwrap_or_else(|| by_default(ending)))
        };
        let (scalars, vectors) =
            (name("output-scalar-file", "sca")?, name("output-vector-file", "vec")?);
        let tables =
            configuration.option("florust-tables").map(|line| line.as_text()).transpose()?;
        let table = |name| {
            let is_wanted =
                tables.iter().flat_map(|own| own.split([' ', ','])).any(|own| own == name);
            is_wanted.then(|| table_files::beside(&scalars, name))
        };
        let trace = match configuration.option("florust-trace-file") {
            Some(line) if line.as_text()?.is_empty() => None,
            Some(line) => Some((line.as_path()?, true)),
            None => (mode.as_deref() == Some("record")).then(|| (by_default("trace.gz"), false)),
        };
        Ok(Self {
            nodes: table("nodes"),
            frames: table("frames"),
            scalars: is_on(configuration, "record-scalar-results", true)?.then_some(scalars),
            vectors: is_on(configuration, "record-vector-results", true)?.then_some(vectors),
            trace,
            appends: is_on(configuration, "output-scalar-file-append", false)?
                || is_on(configuration, "output-vector-file-append", false)?,
        })
    }

    pub(super) fn all(&self) -> Vec<PathBuf> {
        let trace = self.trace.as_ref().map(|(path, _)| path);
        self.of_omnetpp().into_iter().chain(self.tables().chain(trace).cloned()).collect()
    }

    /// Those in OMNeT++'s formats, which name their run and its inputs.
    pub(super) fn of_omnetpp(&self) -> Vec<PathBuf> {
        let index = self.vectors.as_ref().map(|path| path.with_extension("vci"));
        [self.scalars.clone(), self.vectors.clone(), index].into_iter().flatten().collect()
    }

    pub(super) fn tables(&self) -> impl Iterator<Item = &PathBuf> {
        self.nodes.iter().chain(&self.frames)
    }

    /// A slip in a file's name must not cost an input, or anything else that is no result.
    fn check_places(&self) -> Result<(), InputError> {
        let trace = self.trace.as_ref().map(|(path, _)| path);
        for path in self.all().iter().filter(|path| path.exists()) {
            if !path.is_file() {
                return Err(InputError::in_file(path, "cannot be written: it is no regular file"));
            } else if self.tables().any(|own| own == path) {
                if !table_files::is_table(path) {
                    return Err(not_replaced(path, "table of florust's"));
                }
            } else if Some(path) != trace && !is_result(path) {
                return Err(not_replaced(path, "result file"));
            }
        }
        Ok(())
    }

    pub(super) fn has_trace(&self) -> bool {
        self.trace.is_some()
    }

    pub(super) fn open_trace(&self, setup: &Setup) -> Result<Option<TraceFile>, InputError> {
        let name = self.trace.as_ref().map(|(path, is_chosen)| match is_chosen {
            true => TraceName::Chosen(path),
            false => TraceName::Default(path),
        });
        name.map(|name| TraceFile::create(name, &trace_header(setup))).transpose()
    }
}

/// The name that OMNeT++ gives a file of a run unless told otherwise.
pub(super) fn by_default(configuration: &Configuration, ending: &str) -> PathBuf {
    let [folder, config, values, repetition] =
        ["resultdir", "configname", "iterationvarsf", "repetition"]
            .map(|name| configuration.variable(name).unwrap_or_default());
    PathBuf::from(format!("{folder}/{config}-{values}#{repetition}.{ending}"))
}

pub(super) fn is_on(
    configuration: &Configuration,
    option: &str,
    default: bool,
) -> Result<bool, InputError> {
    configuration.option(option).map_or(Ok(default), |line| line.as_bool())
}

pub(super) struct ResultFiles<'a> {
    names: &'a Names,
    scalars: Option<ScalarWriter>,
    vectors: Option<VectorWriter>,
    ids: Vec<VectorId>,
    nodes: Option<TableFile>,
    frames: Option<TableFile>,
}

impl<'a> ResultFiles<'a> {
    pub(super) fn create(
        names: &'a Names,
        header: &Run,
        setup: &Setup,
    ) -> Result<Self, InputError> {
        names.check_places()?;
        let scalars = names.scalars.as_ref().map(|path| ScalarWriter::create(path, header));
        let vectors = names.vectors.as_ref().map(|path| VectorWriter::create(path, header));
        let (node, frame, sites) = (NodeRow::default(), FrameRow::default(), setup.deployment());
        let nodes = names.nodes.as_ref().map(|path| TableFile::create(path, node.cells(), sites));
        let frames =
            names.frames.as_ref().map(|path| TableFile::create(path, frame.cells(), sites));
        Ok(Self {
            names,
            nodes: nodes.transpose()?,
            frames: frames.transpose()?,
            scalars: scalars.transpose()?,
            vectors: vectors.transpose()?,
            ids: Vec::new(),
        })
    }

    /// Does all the writing that is left, so that only the renaming can still fail.
    pub(super) fn close(&mut self) -> Result<(), InputError> {
        self.nodes.iter_mut().chain(&mut self.frames).try_for_each(|table| table.file.close())?;
        self.scalars.as_mut().map_or(Ok(()), ScalarWriter::close)?;
        self.vectors.as_mut().map_or(Ok(()), VectorWriter::close)
    }

    /// The `.sca` comes last, so that it can stand for a whole run.
    pub(super) fn publish(self) -> Result<Vec<Warning>, InputError> {
        let older = [&self.names.vectors, &self.names.scalars].into_iter().flatten();
        let kept = older
            .filter(|path| self.names.appends && path.exists() || is_omnetpps(path))
            .map(|path| set_aside(path));
        let warnings = kept.collect::<Result<_, _>>()?;
        self.nodes.into_iter().chain(self.frames).try_for_each(|table| table.file.publish())?;
        self.vectors.map_or(Ok(()), VectorWriter::publish)?;
        self.scalars.map_or(Ok(()), ScalarWriter::publish).map(|()| warnings)
    }
}

/// One spelling for the paths that lead to a file, as far as no link is among them.
pub(super) fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        if part != Component::ParentDir || !plain.pop() {
            plain.push(part);
        }
    }
    plain
}

/// A run attribute of one word, in a file as florust writes it. The rest of the header is long.
fn attribute_in(path: &Path, name: &str) -> Option<String> {
    const MOST_BYTES: u64 = 1 << 20;
    let lines =
        BufReader::new(File::open(path).ok()?.take(MOST_BYTES)).lines().map_while(Result::ok);
    let mut attributes = lines
        .skip_while(|line| !line.starts_with("attr "))
        .take_while(|line| line.starts_with("attr "));
    let start = format!("attr {name} ");
    attributes.find_map(|line| line.strip_prefix(&start).map(str::to_owned))
}

fn is_omnetpps(path: &Path) -> bool {
    if attribute_in(path, WRITER_ATTRIBUTE).is_some() {
        return false;
    }
    first_run_in(path).is_some_and(|run| run.attribute(WRITER_ATTRIBUTE).is_none())
}

/// OMNeT++ may have worked for hours on such a file, and has recorded more in it.
fn set_aside(path: &Path) -> Result<Warning, InputError> {
    let named = |number: u32| {
        let mut name = path.as_os_str().to_owned();
        name.push(if number == 1 { ".bak".to_owned() } else { format!(".bak{number}") });
        PathBuf::from(name)
    };
    let free =
        (1..u32::MAX).map(named).find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    fs::rename(path, &free)
        .map_err(|error| InputError::in_file(path, format!("cannot be set aside: {error}")))?;
    Ok(Location::whole(path)
        .warning(format!("OMNeT++ wrote a file of this name; it is kept as {}", free.display())))
}

impl Sink for ResultFiles<'_> {
    fn takes_vectors(&self) -> bool {
        self.vectors.is_some()
    }

    fn declare(&mut self, label: &Label, has_events: bool) -> Result<Option<usize>, InputError> {
        let Some(writer) = &mut self.vectors else { return Ok(None) };
        self.ids.push(if has_events {
            writer.declare(label)
        } else {
            writer.declare_without_events(label)
        }?);
        Ok(Some(self.ids.len() - 1))
    }

    fn sample(
        &mut self,
        vector: usize,
        Sample { event, time, value }: Sample,
    ) -> Result<(), InputError> {
        let Some(writer) = &mut self.vectors else { return Ok(()) };
        writer.record(self.ids[vector], event.unwrap_or(0), time, value)
    }

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError> {
        let Some(writer) = &mut self.scalars else { return Ok(()) };
        match total {
            Total::Parameter(text) => writer.parameter(label, text),
            Total::Scalar(value) => writer.scalar(label, value),
            Total::Statistic(statistic) => writer.statistic(label, statistic),
        }
    }

    fn takes_frames(&self) -> bool {
        self.frames.is_some()
    }

    fn frame(&mut self, row: &FrameRow) -> Result<(), InputError> {
        self.frames.as_mut().map_or(Ok(()), |table| table.add(row.cells()))
    }

    fn takes_nodes(&self) -> bool {
        self.nodes.is_some()
    }

    fn node(&mut self, row: NodeRow) -> Result<(), InputError> {
        self.nodes.as_mut().map_or(Ok(()), |table| table.add(row.cells()))
    }
}

impl Observer for TraceFile {
    fn wants_everything(&self) -> bool {
        true
    }

    fn module(&mut self, module: &Module) -> Result<(), InputError> {
        Self::module(self, module)
    }

    fn record(&mut self, record: Record) -> Result<(), InputError> {
        Self::record(self, &record)
    }
}
