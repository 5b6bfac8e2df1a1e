//! The chosen runs of a study, which any number of threads may play at once.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use florust::deployment::{Deployment, Schedule, Tracks};
use florust::engine::{self, Cell, FrameRow, Keep, NodeRow, Options, Played};
use florust::formats::InputError;
use florust::scenario::{Run, Study};
use florust::snapshot;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

use crate::columns::Columns;
use crate::rule::{self, Factory};
use crate::stepping::Simulation;
use crate::{policy, raised, texts};

type Borrowing<'a> = engine::Batch<'a>;

self_cell::self_cell!(
    struct StudyAndBatch {
        owner: Study,
        #[covariant]
        dependent: Borrowing,
    }
);

/// The attributes of `florust._plan.Plan`.
#[derive(FromPyObject)]
struct Plan {
    /// Without files, the study is that of the settings and the sites.
    files: Vec<PathBuf>,
    settings: String,
    /// The texts of the tables of sites, tracks and scheduled frames.
    sites: Option<Vec<u8>>,
    tracks: Option<Vec<u8>>,
    schedule: Option<Vec<u8>>,
    overrides: Vec<(String, String)>,
    config: Option<String>,
    runs: Option<String>,
    flora: Option<String>,
    as_stock: bool,
    ned_folders: Vec<PathBuf>,
    /// The rule's name, and what makes an instance of it.
    rule: Option<(String, Py<PyAny>)>,
    /// The same for the devices' policy.
    policy: Option<(String, Py<PyAny>)>,
}

#[pyclass(frozen, module = "florust._core")]
pub(crate) struct Batch {
    inner: StudyAndBatch,
    interrupt: Arc<AtomicBool>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pyclass(frozen, module = "florust._core")]
pub(crate) struct Snapshot(pub(crate) snapshot::Snapshot);

#[derive(IntoPyObject)]
pub(crate) struct Tables {
    totals: Columns,
    nodes: Columns,
    frames: Columns,
    node_names: Vec<String>,
    gateway_names: Vec<String>,
    seed_set: Option<i64>,
    files: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl Plan {
    fn study(&self) -> Result<(Study, Vec<String>), InputError> {
        if !self.files.is_empty() {
            return Ok((Study::read(&self.files, &self.overrides)?, Vec::new()));
        }
        let sites = self.sites.as_ref().map(|bytes| Deployment::parse("the sites", bytes));
        let (mut sites, warnings) = sites.transpose()?.unwrap_or_default();
        let tracks = self.tracks.as_ref().map(|bytes| Tracks::parse("the tracks", bytes));
        let schedule = self.schedule.as_ref().map(|bytes| Schedule::parse("the schedule", bytes));
        let (of_tracks, of_schedule);
        (sites.tracks, of_tracks) = tracks.transpose()?.unwrap_or_default();
        (sites.schedule, of_schedule) = schedule.transpose()?.unwrap_or_default();
        let warnings = [warnings, of_tracks, of_schedule].concat();
        Ok((Study::of_deployment(sites, &self.settings, &self.overrides)?, texts(&warnings)))
    }
}

#[pymethods]
impl Batch {
    #[new]
    fn new(py: Python<'_>, mut plan: Plan) -> PyResult<Self> {
        let (release, mut options) =
            (plan.flora.as_deref().map(str::parse).transpose(), Options::default());
        options.release = release.map_err(|cause| PyValueError::new_err(format!("{cause}")))?;
        (options.config, options.runs) = (plan.config.take(), plan.runs.take());
        (options.as_stock, options.ned_folders) = (plan.as_stock, plan.ned_folders.clone());
        options.adr_factory =
            plan.rule.take().map(|(name, make)| Arc::new(Factory::new(name, make)) as _);
        options.device_factory =
            plan.policy.take().map(|(name, make)| Arc::new(policy::Factory::new(name, make)) as _);
        let made = py.detach(|| {
            let (study, mut warnings) = plan.study()?;
            warnings.extend(texts(study.warnings()));
            let inner = StudyAndBatch::try_new(study, |study| engine::Batch::new(study, &options))?;
            Ok(Self { inner, interrupt: options.interrupt.clone(), warnings })
        });
        made.map_err(raised)
    }

    #[getter]
    fn config(&self) -> &str {
        self.inner.borrow_dependent().config()
    }

    /// Each with its number and its iteration variables.
    #[getter]
    fn runs(&self) -> Vec<(usize, Vec<(&str, String)>)> {
        let runs = self.inner.borrow_dependent().runs().iter();
        runs.map(|run| (run.number, run.iteration_variables().collect())).collect()
    }

    /// Whether the first line for FLoRa's switch leaves ADR on.
    fn has_adr(&self) -> PyResult<bool> {
        let entries = self.run(0)?.entries().map_err(raised)?;
        let switch = entries.iter().find(|entry| entry.key.ends_with("evaluateADRinServer"));
        Ok(switch.is_some_and(|entry| entry.value != "false"))
    }

    fn check_files(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.inner.borrow_dependent().check_files()).map_err(raised)
    }

    /// Ends the runs that are being played, and any later ones.
    fn stop(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }

    fn play(
        &self,
        py: Python<'_>,
        place: usize,
        writes: bool,
        with_frames: bool,
    ) -> PyResult<Tables> {
        let (batch, run, mut keep) =
            (self.inner.borrow_dependent(), self.run(place)?, Keep::default());
        (keep.nodes, keep.frames) = (true, with_frames);
        let play =
            if writes { engine::Batch::play_and_keep } else { engine::Batch::play_in_memory };
        py.detach(|| play(batch, run, keep).map(Tables::from)).map_err(rule::exception_or)
    }

    fn start(&self, place: usize, with_frames: bool) -> PyResult<Simulation> {
        let mut keep = Keep::default();
        (keep.nodes, keep.frames) = (true, with_frames);
        let started = self.inner.borrow_dependent().start(self.run(place)?, keep);
        started.map(Simulation::new).map_err(rule::exception_or)
    }

    /// `point` goes before the run's name.
    fn snapshot(&self, py: Python<'_>, place: usize, point: &str) -> PyResult<Snapshot> {
        let (batch, run) = (self.inner.borrow_dependent(), self.run(place)?);
        let mut taken =
            py.detach(|| snapshot::Snapshot::of_run(batch, run)).map_err(rule::exception_or)?;
        taken.name.insert_str(0, point);
        Ok(Snapshot(taken))
    }
}

impl Batch {
    fn run(&self, place: usize) -> PyResult<&Run> {
        self.inner
            .borrow_dependent()
            .runs()
            .get(place)
            .ok_or_else(|| PyIndexError::new_err("there is no such run"))
    }
}

impl Tables {
    pub(crate) fn new(
        cells: Vec<(&'static str, Cell)>,
        rows: (&[NodeRow], &[FrameRow]),
        sites: Option<&Deployment>,
    ) -> Self {
        let mut totals = Columns::like(cells.clone());
        totals.add(cells);
        let (mut nodes, mut frames) =
            (Columns::like(NodeRow::default().cells()), Columns::like(FrameRow::default().cells()));
        rows.0.iter().for_each(|row| nodes.add(row.cells()));
        rows.1.iter().for_each(|row| frames.add(row.cells()));
        Self {
            totals,
            nodes,
            frames,
            node_names: sites
                .iter()
                .flat_map(|own| &own.nodes)
                .map(|node| node.place.name.clone())
                .collect(),
            gateway_names: sites
                .iter()
                .flat_map(|own| &own.gateways)
                .map(|place| place.name.clone())
                .collect(),
            seed_set: None,
            files: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl From<Played> for Tables {
    fn from(played: Played) -> Self {
        let tables = Self::new(
            played.cells(),
            (&played.nodes, &played.frames),
            played.deployment.as_deref(),
        );
        Self {
            seed_set: played.header.attribute("seedset").and_then(|own| own.parse().ok()),
            files: played.files,
            warnings: texts(&played.warnings),
            ..tables
        }
    }
}
