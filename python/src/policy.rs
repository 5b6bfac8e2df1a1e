//! A policy on the device that is a Python class.

use std::panic::AssertUnwindSafe;

use florust::model::{self, DeviceFactory, DevicePolicy, Error, Random};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::rule::keep;

#[derive(Debug)]
pub(crate) struct Factory {
    name: String,
    /// A panic cannot leave a reference to a Python object half changed.
    make: AssertUnwindSafe<Py<PyAny>>,
}

/// One device's instance, by its bound methods.
struct Policy {
    index: usize,
    before: Py<PyAny>,
    after: Option<Py<PyAny>>,
    /// A `random.Random`.
    generator: Py<PyAny>,
}

impl Factory {
    pub(crate) fn new(name: String, make: Py<PyAny>) -> Self {
        Self { name, make: AssertUnwindSafe(make) }
    }
}

impl DeviceFactory for Factory {
    fn name(&self) -> &str {
        &self.name
    }

    fn for_device(
        &self,
        index: usize,
        random: &mut Random,
    ) -> Result<Option<Box<dyn DevicePolicy>>, Error> {
        let policy = Python::attach(|py| {
            let instance = self.make.bind(py).call0()?;
            Ok(Policy {
                index,
                before: instance.getattr("before")?.unbind(),
                after: instance.getattr_opt("after")?.map(Bound::unbind),
                generator: py.import("random")?.call_method1("Random", (random.bits(),))?.unbind(),
            })
        });
        Ok(Some(Box::new(policy.map_err(|own| keep(own, "the policy could not be made".into()))?)))
    }
}

impl Policy {
    fn failed(&self, exception: PyErr) -> Error {
        keep(exception, format!("the policy failed on node {}", self.index))
    }
}

impl DevicePolicy for Policy {
    fn before(
        &mut self,
        attempt: &model::Attempt<'_>,
        _: &mut Random,
    ) -> Result<model::Choice, Error> {
        let choice = Python::attach(|py| {
            let answer = self
                .before
                .bind(py)
                .call1((Attempt::new(attempt, self.generator.clone_ref(py)),))?;
            match answer.cast::<Choice>() {
                Ok(choice) => Ok(choice.get().0),
                Err(_) if answer.is_none() => Ok(model::Choice::default()),
                Err(_) => Err(PyTypeError::new_err(format!(
                    "a policy returns None or a florust.Choice, such as Choice(sf=9), not {answer:?}"
                ))),
            }
        });
        choice.map_err(|exception| self.failed(exception))
    }

    fn after(&mut self, feedback: &model::Feedback) -> Result<(), Error> {
        let Some(after) = &self.after else { return Ok(()) };
        Python::attach(|py| after.call1(py, (Feedback::from(feedback),)).map(drop))
            .map_err(|exception| self.failed(exception))
    }
}

/// How to transmit. What is left out stays as it is.
#[pyclass(frozen, eq, module = "florust._core")]
#[derive(PartialEq)]
pub(crate) struct Choice(pub(crate) model::Choice);

#[pymethods]
impl Choice {
    #[new]
    #[pyo3(signature = (
        *, sf = None, bandwidth_hz = None, power_dbm = None, frequency_hz = None, confirmed = None,
        delay_s = 0.0, sense = false, drop = false
    ))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        sf: Option<i64>,
        bandwidth_hz: Option<f64>,
        power_dbm: Option<f64>,
        frequency_hz: Option<f64>,
        confirmed: Option<bool>,
        delay_s: f64,
        sense: bool,
        drop: bool,
    ) -> PyResult<Self> {
        let narrowed = |sf| {
            u8::try_from(sf)
                .map_err(|_| PyValueError::new_err(format!("sf must be from 7 to 12, not {sf}")))
        };
        let sf = sf.map(narrowed).transpose()?;
        let mut own = model::Choice::default();
        (own.sf, own.bandwidth_hz, own.power_dbm) = (sf, bandwidth_hz, power_dbm);
        (own.frequency_hz, own.is_confirmed) = (frequency_hz, confirmed);
        (own.delay_s, own.senses, own.drops) = (delay_s, sense, drop);
        Ok(Self(own))
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.0)
    }
}

/// A transmission that is due, with the settings that it has unless the policy chooses others.
#[pyclass(frozen, get_all, module = "florust._core")]
pub(crate) struct Attempt {
    time_s: f64,
    index: usize,
    x_m: f64,
    y_m: f64,
    number: u8,
    payload_bytes: u8,
    is_alarm: bool,
    is_confirmed: bool,
    sf: u8,
    power_dbm: f64,
    airtime_s: f64,
    sfs: Vec<u32>,
    channels_hz: Vec<f64>,
    battery: f64,
    sensed: Option<Sensed>,
    rng: Py<PyAny>,
}

/// What a device has found on a channel.
#[pyclass(frozen, get_all, module = "florust._core")]
#[derive(Debug, Clone)]
pub(crate) struct Sensed {
    frequency_hz: f64,
    is_busy: bool,
    rssi_dbm: f64,
}

/// What a device knows of a transmission that it has made.
#[pyclass(frozen, get_all, module = "florust._core")]
#[derive(Debug)]
pub(crate) struct Feedback {
    time_s: f64,
    number: u8,
    sf: u8,
    power_dbm: f64,
    frequency_hz: f64,
    airtime_s: f64,
    is_confirmed: bool,
    is_acknowledged: bool,
    downlink_snr_db: Option<f64>,
    downlink_rssi_dbm: Option<f64>,
    energy_j: f64,
}

impl Attempt {
    fn new(own: &model::Attempt<'_>, rng: Py<PyAny>) -> Self {
        Self {
            time_s: own.time_s,
            index: own.index,
            x_m: own.position_m[0],
            y_m: own.position_m[1],
            number: own.number,
            payload_bytes: own.payload_bytes,
            is_alarm: own.is_alarm,
            is_confirmed: own.is_confirmed,
            sf: own.sf,
            power_dbm: own.power_dbm,
            airtime_s: own.airtime_s,
            // Bytes would become Python's `bytes`.
            sfs: own.sfs.iter().map(|&sf| sf.into()).collect(),
            channels_hz: own.channels_hz.to_vec(),
            battery: own.battery,
            sensed: own.sensed.map(|own| Sensed {
                frequency_hz: own.frequency_hz,
                is_busy: own.is_busy,
                rssi_dbm: own.rssi_dbm,
            }),
            rng,
        }
    }
}

#[pymethods]
impl Attempt {
    fn __repr__(&self) -> String {
        let Self { index, time_s, number, sf, power_dbm, .. } = self;
        format!(
            "Attempt(index={index}, time_s={time_s:.3}, number={number}, sf={sf}, power_dbm={power_dbm:?})"
        )
    }
}

#[pymethods]
impl Sensed {
    fn __repr__(&self) -> String {
        format!("{self:?}")
    }
}

impl From<&model::Feedback> for Feedback {
    fn from(own: &model::Feedback) -> Self {
        Self {
            time_s: own.time_s,
            number: own.number,
            sf: own.sf,
            power_dbm: own.power_dbm,
            frequency_hz: own.frequency_hz,
            airtime_s: own.airtime_s,
            is_confirmed: own.is_confirmed,
            is_acknowledged: own.is_acknowledged,
            downlink_snr_db: own.downlink_snr_db,
            downlink_rssi_dbm: own.downlink_rssi_dbm,
            energy_j: own.energy_j,
        }
    }
}

#[pymethods]
impl Feedback {
    fn __repr__(&self) -> String {
        format!("{self:?}")
    }
}
