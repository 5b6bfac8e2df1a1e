//! An ADR rule that is a Python class.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;

use florust::engine::{AdrFactory, AdrPolicy};
use florust::formats::InputError;
use florust::model::{Adr, AdrCommand, AdrInput, Error, SnrWindow, SpreadingFactor};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyType;

thread_local! {
    /// That of the rule in the run which this thread plays. The engine can carry only a text.
    static EXCEPTION: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// For a run that has failed: its rule's own exception, if that was the cause.
pub(crate) fn exception_or(error: InputError) -> PyErr {
    let Some(exception) = EXCEPTION.take() else { return crate::raised(error) };
    let _only_a_hint =
        Python::attach(|py| exception.value(py).call_method1("add_note", (error.cause,)).map(drop));
    exception
}

pub(crate) fn keep(exception: PyErr, context: String) -> Error {
    EXCEPTION.set(Some(exception));
    Error::Rule(context)
}

#[derive(Debug)]
pub(crate) struct Factory {
    name: String,
    /// A panic cannot leave a reference to a Python object half changed.
    make: AssertUnwindSafe<Py<PyAny>>,
}

/// The bound method `command` of one instance.
struct Policy(Py<PyAny>);

impl Factory {
    pub(crate) fn new(name: String, make: Py<PyAny>) -> Self {
        Self { name, make: AssertUnwindSafe(make) }
    }
}

impl AdrFactory for Factory {
    fn name(&self) -> &str {
        &self.name
    }

    fn for_run(&self) -> Result<Box<dyn AdrPolicy>, Error> {
        let method = Python::attach(|py| self.make.call0(py)?.getattr(py, "command"));
        Ok(Box::new(Policy(
            method.map_err(|own| keep(own, "the ADR rule could not be made".into()))?,
        )))
    }
}

impl AdrPolicy for Policy {
    fn command(&mut self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        let uplink = Uplink::from(input);
        let answer = Python::attach(|py| command_in(&self.0.bind(py).call1((uplink,))?));
        answer.map_err(|exception| {
            let node = input.name.map_or_else(|| input.index.to_string(), str::to_owned);
            keep(
                exception,
                format!("the ADR rule failed on frame {} of node {node}", input.counter),
            )
        })
    }
}

fn command_in(answer: &Bound<'_, PyAny>) -> PyResult<Option<AdrCommand>> {
    if answer.is_none() {
        return Ok(None);
    }
    let Command { sf, power_dbm, margin_db } = match answer.cast::<Command>() {
        Ok(command) => *command.get(),
        Err(_) => answer.extract().map(|(sf, power_dbm)| Command::new(sf, power_dbm, 0.0)).map_err(|_| {
            PyTypeError::new_err(format!("an ADR rule returns None, a Command or (sf, power_dbm) with a whole sf, not {answer:?}"))
        })?,
    };
    let factor = SpreadingFactor::new(sf).ok().filter(|_| (7..=12).contains(&sf));
    let factor = factor.ok_or_else(|| {
        PyValueError::new_err(format!("an ADR rule's sf must be from 7 to 12, not {sf}"))
    })?;
    Ok(Some(AdrCommand::new(factor, power_dbm, margin_db)))
}

/// The settings that a node is told to use. The margin is only recorded.
#[pyclass(frozen, get_all, eq, module = "florust._core")]
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Command {
    sf: i64,
    power_dbm: f64,
    margin_db: f64,
}

#[pymethods]
impl Command {
    #[new]
    #[pyo3(signature = (sf, power_dbm, margin_db = 0.0))]
    fn new(sf: i64, power_dbm: f64, margin_db: f64) -> Self {
        Self { sf, power_dbm, margin_db }
    }

    fn __repr__(&self) -> String {
        format!("Command(sf={}, power_dbm={:?})", self.sf, self.power_dbm)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> (Bound<'py, PyType>, (i64, f64, f64)) {
        let Self { sf, power_dbm, margin_db } = *this.get();
        (this.get_type(), (sf, power_dbm, margin_db))
    }
}

/// One gateway's copy of a frame, with the node's latest frames there.
#[pyclass(frozen, get_all, module = "florust._core")]
pub(crate) struct Reception {
    gateway: u32,
    rssi_dbm: f64,
    snr_db: f64,
    recent_rssi_dbm: Vec<f64>,
    recent_snr_db: Vec<f64>,
    recent_counters: Vec<i32>,
}

#[pymethods]
impl Reception {
    fn __repr__(&self) -> String {
        format!(
            "Reception(gateway={}, rssi_dbm={:.1}, snr_db={:.1})",
            self.gateway, self.rssi_dbm, self.snr_db
        )
    }
}

/// A node's name, or else its index.
#[derive(Clone, IntoPyObject)]
enum Label {
    Name(String),
    Index(usize),
}

/// A delivered frame, as the server's ADR rule sees it.
#[pyclass(frozen, module = "florust._core")]
pub(crate) struct Uplink {
    node: Label,
    #[pyo3(get)]
    index: usize,
    #[pyo3(get)]
    x_m: f64,
    #[pyo3(get)]
    y_m: f64,
    #[pyo3(get)]
    height_m: f64,
    #[pyo3(get)]
    time_s: f64,
    #[pyo3(get)]
    counter: i32,
    #[pyo3(get)]
    power_dbm: f64,
    #[pyo3(get)]
    bandwidth_hz: f64,
    #[pyo3(get)]
    frequency_hz: f64,
    #[pyo3(get)]
    payload_bytes: u32,
    #[pyo3(get)]
    is_due: bool,
    #[pyo3(get)]
    requests_adr: bool,
    sf: SpreadingFactor,
    windows: Vec<SnrWindow>,
    adr: Adr,
}

impl From<&AdrInput<'_>> for Uplink {
    fn from(input: &AdrInput<'_>) -> Self {
        let &AdrInput {
            index,
            position_m: [x_m, y_m, height_m],
            time_s,
            counter,
            sf,
            power_dbm,
            ..
        } = input;
        Self {
            node: input.name.map_or(Label::Index(index), |name| Label::Name(name.to_owned())),
            index,
            x_m,
            y_m,
            height_m,
            time_s,
            counter,
            power_dbm,
            bandwidth_hz: input.channel.bandwidth.0,
            frequency_hz: input.channel.frequency.0,
            payload_bytes: input.payload_bytes,
            is_due: input.is_due,
            requests_adr: input.requests_adr,
            sf,
            windows: input.windows.to_vec(),
            adr: input.adr.clone(),
        }
    }
}

fn latest(values: &[f64]) -> f64 {
    values.last().copied().unwrap_or(f64::NAN)
}

#[pymethods]
impl Uplink {
    #[getter]
    fn node(&self) -> Label {
        self.node.clone()
    }

    #[getter]
    fn sf(&self) -> u8 {
        self.sf.get()
    }

    #[getter]
    fn best_snr_db(&self) -> f64 {
        self.windows.iter().map(|own| latest(&own.snr_db)).fold(f64::NEG_INFINITY, f64::max)
    }

    #[getter]
    fn gateways(&self) -> Vec<Reception> {
        let receptions = self.windows.iter().map(|window| Reception {
            gateway: window.gateway.0,
            rssi_dbm: latest(&window.rssi_dbm),
            snr_db: latest(&window.snr_db),
            recent_rssi_dbm: window.rssi_dbm.clone(),
            recent_snr_db: window.snr_db.clone(),
            recent_counters: window.sequences.clone(),
        });
        receptions.collect()
    }

    /// FLoRa's command for a node that is heard with this SNR.
    fn step(&self, snr_db: f64) -> PyResult<Command> {
        let command = self.adr.command(snr_db, self.sf, self.power_dbm);
        let command = command
            .map_err(|_| PyValueError::new_err(format!("{snr_db} is no SNR in dB to step by")))?;
        Ok(Command::new(command.sf.get().into(), command.power_dbm, command.margin_db))
    }

    fn __repr__(&self) -> String {
        let Self { index, counter, time_s, power_dbm, .. } = self;
        format!(
            "Uplink(index={index}, counter={counter}, time_s={time_s:.3}, sf={}, power_dbm={power_dbm:?})",
            self.sf()
        )
    }
}
