//! A run that Python advances.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use florust::engine::{self, Cell, FrameRow};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::batch::Tables;
use crate::policy::Choice;
use crate::rule::exception_or;

/// A long advance is made in parts of about this length, between which Ctrl-C is noticed.
const PART: Duration = Duration::from_millis(50);

/// None once it is finished. Any thread may use or collect it, for which PyO3 wants the mutex.
#[pyclass(module = "florust._core")]
pub(crate) struct Simulation(Mutex<Option<engine::Simulation>>);

/// Empty cells become None.
fn dict_of<'py>(
    py: Python<'py>,
    cells: impl IntoIterator<Item = (&'static str, Cell)>,
) -> PyResult<Bound<'py, PyDict>> {
    let row = PyDict::new(py);
    for (name, cell) in cells {
        let name = PyString::intern(py, name);
        match cell {
            Cell::Whole(number) => row.set_item(name, number),
            Cell::Real(number) => row.set_item(name, Some(number).filter(|own| !own.is_nan())),
            Cell::Word(word) => row.set_item(name, word),
            Cell::Flag(flag) => row.set_item(name, flag),
            Cell::Node(index) => row.set_item(name, index),
            Cell::Gateway(index) => row.set_item(name, index),
            _ => row.set_item(name, py.None()),
        }?;
    }
    Ok(row)
}

impl Simulation {
    pub(crate) fn new(run: engine::Simulation) -> Self {
        Self(Some(run).into())
    }

    fn unfinished(&mut self) -> &mut Option<engine::Simulation> {
        self.0.get_mut().expect("it is never locked")
    }

    fn run(&mut self) -> PyResult<&mut engine::Simulation> {
        self.unfinished()
            .as_mut()
            .ok_or_else(|| PyValueError::new_err("the run is finished; use its result"))
    }
}

#[pymethods]
impl Simulation {
    fn time_s(&mut self) -> PyResult<f64> {
        Ok(self.run()?.time_s())
    }

    fn is_done(&mut self) -> bool {
        self.unfinished().as_mut().is_none_or(engine::Simulation::is_done)
    }

    fn advance_to(&mut self, py: Python<'_>, time_s: f64) -> PyResult<()> {
        let (run, mut part_s) = (self.run()?, 1.0);
        while run.time_s() + part_s < time_s && !run.is_done() {
            let began = Instant::now();
            run.advance_to(run.time_s() + part_s).map_err(exception_or)?;
            part_s *= if began.elapsed() < PART { 2.0 } else { 0.5 };
            py.check_signals()?;
        }
        run.advance_to(time_s).map_err(exception_or)
    }

    fn advance_to_frame(&mut self) -> PyResult<Option<usize>> {
        self.run()?.advance_to_frame().map_err(exception_or)
    }

    fn node<'py>(&mut self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyDict>> {
        let row = self
            .run()?
            .node(index)
            .ok_or_else(|| PyIndexError::new_err(format!("there is no node {index}")))?;
        dict_of(py, row.cells())
    }

    fn gateways(&mut self) -> PyResult<Vec<(f64, f64)>> {
        Ok(self.run()?.gateways().into_iter().map(|[x, y, _]| (x, y)).collect())
    }

    fn frames_from<'py>(
        &mut self,
        py: Python<'py>,
        first: usize,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        self.run()?.frames().iter().skip(first).map(|row| dict_of(py, row.cells())).collect()
    }

    fn tables(&mut self, with_frames: bool) -> PyResult<Tables> {
        let run = self.run()?;
        let nodes = Vec::from_iter((0..run.node_count()).filter_map(|index| run.node(index)));
        let frames: &[FrameRow] = if with_frames { run.frames() } else { &[] };
        Ok(Tables::new(run.summary().cells(&nodes), (&nodes, frames), run.deployment()))
    }

    fn choose(&mut self, node: usize, choice: &Choice) -> PyResult<()> {
        self.run()?.choose(node, choice.0).map_err(exception_or)
    }

    fn move_node(&mut self, node: usize, x_m: f64, y_m: f64) -> PyResult<()> {
        self.run()?.move_node(node, [x_m, y_m]).map_err(exception_or)
    }

    fn move_gateway(&mut self, gateway: usize, x_m: f64, y_m: f64) -> PyResult<()> {
        self.run()?.move_gateway(gateway, [x_m, y_m]).map_err(exception_or)
    }

    fn send(&mut self, node: usize, payload_bytes: Option<u32>) -> PyResult<()> {
        self.run()?.send(node, payload_bytes).map_err(exception_or)
    }

    fn send_message(&mut self, node: usize) -> PyResult<()> {
        self.run()?.send_message(node).map_err(exception_or)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Tables> {
        self.advance_to(py, f64::INFINITY)?;
        let run =
            self.unfinished().take().expect("only a run that is not finished can be advanced");
        run.finish().map(Tables::from).map_err(exception_or)
    }
}
