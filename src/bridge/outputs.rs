//! Outputs in both directions: Rust's to C++, and FLoRa's from it.

use super::ffi::{self, Kind};
use super::guard::Outcome;
use crate::formats::trace::{Output, Real, SentDownlink};
use crate::model::{Address, Instant};

pub(super) fn to_cpp(output: Output) -> ffi::Output {
    let of = |kind, integer: i64, Real(real), name| ffi::Output {
        kind,
        integer,
        real,
        name,
        downlink: ffi::Downlink::default(),
    };
    let whole = |kind, integer| of(kind, integer, Real(0.0), String::new());
    let real = |kind, value| of(kind, 0, value, String::new());
    match output {
        Output::Draws(count) => whole(Kind::Draws, count.into()),
        Output::Gain(gain) => real(Kind::Gain, gain),
        Output::Power(watts) => real(Kind::Power, watts),
        Output::Step((from, watts)) => of(Kind::Step, from.ticks(), watts, String::new()),
        Output::SnirMin(ratio) => real(Kind::SnirMin, ratio),
        Output::SnirMax(ratio) => real(Kind::SnirMax, ratio),
        Output::Busy(flag) => whole(Kind::Busy, flag.into()),
        Output::Possible(flag) => whole(Kind::Possible, flag.into()),
        Output::Attempted(flag) => whole(Kind::Attempted, flag.into()),
        Output::Successful(flag) => whole(Kind::Successful, flag.into()),
        Output::Emit(name) => of(Kind::Emit, 0, Real(0.0), name),
        Output::Wake(at) => whole(Kind::Wake, at.ticks()),
        Output::Rssi(dbm) => real(Kind::Rssi, dbm),
        Output::Sample((vector, name, value)) => of(Kind::Sample, vector.into(), value, name),
        Output::Downlink(sent) => ffi::Output { downlink: sent.into(), ..whole(Kind::Downlink, 0) },
        Output::Scalar((name, value)) => of(Kind::Scalar, 0, value, name),
        Output::Passed(value) => real(Kind::Passed, value),
        Output::Ends(at) => whole(Kind::Ends, at.ticks()),
        Output::Permitted(flag) => whole(Kind::Permitted, flag.into()),
        Output::Next(at) => whole(Kind::Next, at.ticks()),
        Output::Aborted(flag) => whole(Kind::Aborted, flag.into()),
    }
}

pub(super) fn from_cpp(output: &ffi::Output) -> Outcome<Output> {
    let (flag, instant) = (output.integer != 0, Instant::from_ticks(output.integer));
    let (real, name) = (Real(output.real), output.name.clone());
    Ok(match output.kind {
        Kind::Draws => Output::Draws(output.integer.try_into()?),
        Kind::Gain => Output::Gain(real),
        Kind::Power => Output::Power(real),
        Kind::Step => Output::Step((instant, real)),
        Kind::SnirMin => Output::SnirMin(real),
        Kind::SnirMax => Output::SnirMax(real),
        Kind::Busy => Output::Busy(flag),
        Kind::Possible => Output::Possible(flag),
        Kind::Attempted => Output::Attempted(flag),
        Kind::Successful => Output::Successful(flag),
        Kind::Emit => Output::Emit(name),
        Kind::Wake => Output::Wake(instant),
        Kind::Rssi => Output::Rssi(real),
        Kind::Sample => Output::Sample((output.integer.try_into()?, name, real)),
        Kind::Downlink => Output::Downlink((&output.downlink).into()),
        Kind::Scalar => Output::Scalar((name, real)),
        Kind::Passed => Output::Passed(real),
        Kind::Aborted => Output::Aborted(flag),
        other => Err(format!("{} is no kind of output", other.repr))?,
    })
}

impl From<SentDownlink> for ffi::Downlink {
    fn from(sent: SentDownlink) -> Self {
        Self {
            gateway: sent.gateway,
            node: sent.node.to_bits(),
            frequency_hz: sent.frequency_hz.0,
            bandwidth_hz: sent.bandwidth_hz.0,
            sf: sent.sf,
            coding_rate: sent.coding_rate,
            power_mw: sent.power_mw.0,
            header_bytes: sent.header_bytes,
            payload_bytes: sent.payload_bytes,
            new_sf: sent.new_sf,
            new_power_dbm: sent.new_power_dbm.0,
        }
    }
}

impl From<&ffi::Downlink> for SentDownlink {
    fn from(raw: &ffi::Downlink) -> Self {
        Self {
            gateway: raw.gateway,
            node: Address::from_bits(raw.node),
            frequency_hz: Real(raw.frequency_hz),
            bandwidth_hz: Real(raw.bandwidth_hz),
            sf: raw.sf,
            coding_rate: raw.coding_rate,
            power_mw: Real(raw.power_mw),
            header_bytes: raw.header_bytes,
            payload_bytes: raw.payload_bytes,
            new_sf: raw.new_sf,
            new_power_dbm: Real(raw.new_power_dbm),
        }
    }
}
