//! `florust._core`: the engine and the readers for the Python package. `_core.pyi` has the types.

mod batch;
mod columns;
mod policy;
mod results;
mod rule;
mod stepping;

use std::ffi::OsString;

use florust::formats::{InputError, Warning};
use pyo3::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// As in the command, so that a run takes as long.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The package's `InputError`.
fn raised(error: InputError) -> PyErr {
    Python::attach(|py| {
        let class = py.import("florust._errors").and_then(|own| own.getattr("InputError"));
        let made =
            class.and_then(|own| own.call1((error.cause, error.path.as_os_str(), error.line)));
        made.map_or_else(|other| other, PyErr::from_value)
    })
}

fn texts<'a>(warnings: impl IntoIterator<Item = &'a Warning>) -> Vec<String> {
    warnings.into_iter().map(Warning::to_string).collect()
}

#[pyfunction]
fn command_line(py: Python<'_>, launch: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| florust::command_line_within(launch, arguments))
}

/// The factor from a standard error to half of a 95 % interval. Not a number without freedom.
#[pyfunction]
fn student_factor(freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |law| law.inverse_cdf(0.975))
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("DEFAULTS", florust::scenario::Study::DEFAULTS)?;
    module.add_class::<batch::Batch>()?;
    module.add_class::<policy::Attempt>()?;
    module.add_class::<policy::Choice>()?;
    module.add_class::<policy::Feedback>()?;
    module.add_class::<policy::Sensed>()?;
    module.add_class::<stepping::Simulation>()?;
    module.add_class::<rule::Command>()?;
    module.add_class::<rule::Reception>()?;
    module.add_class::<rule::Uplink>()?;
    module.add_function(wrap_pyfunction!(command_line, module)?)?;
    module.add_function(wrap_pyfunction!(results::read_results, module)?)?;
    module.add_function(wrap_pyfunction!(results::compare_snapshots, module)?)?;
    module.add_function(wrap_pyfunction!(student_factor, module)?)
}
