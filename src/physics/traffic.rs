//! The options for a LoRaWAN node's own traffic, and for the algorithm that it runs.

use std::path::PathBuf;

use super::Reader;
use super::devices::fault;
use super::reader::Fault;
use crate::model::{Bandit, DevicePolicy, Slotted};

/// Beyond what FLoRa's app has.
#[derive(Debug)]
pub(crate) struct Traffic {
    /// How far a frame may lie from its time, either way.
    pub(crate) jitter_s: f64,
    /// By what share a clock may be off, either way.
    pub(crate) drift: f64,
    /// Each payload is drawn from `dataSize` up to this.
    pub(crate) max_payload_bytes: Option<u8>,
    pub(crate) schedule: Option<PathBuf>,
    pub(crate) alarms: Option<Alarms>,
}

#[derive(Debug)]
pub(crate) struct Alarms {
    pub(crate) all: Vec<Alarm>,
    pub(crate) range_m: f64,
    pub(crate) payload_bytes: Option<u8>,
    pub(crate) are_confirmed: bool,
}

/// Something that spreads from a place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Alarm {
    pub(crate) time_s: f64,
    pub(crate) origin_m: [f64; 2],
    pub(crate) speed_mps: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum BuiltInPolicy {
    Bandit,
    /// With the length of a slot, if that is set.
    Slotted(Option<f64>),
}

impl Traffic {
    /// `is_confirmed` is what holds for the node's other frames.
    pub(super) fn read(options: &mut Reader<'_>, is_confirmed: bool) -> Result<Self, Fault> {
        Ok(Self {
            jitter_s: options.number("jitter", 0.0),
            drift: 1e-6 * options.number("clock-drift", 0.0),
            max_payload_bytes: options.any_number("max-payload").map(|bytes| bytes as u8),
            schedule: options.file("schedule").map(PathBuf::from),
            alarms: Alarms::read(options, is_confirmed)?,
        })
    }

    /// Whether it is all as the app's parameters say, so that closed forms hold.
    pub(crate) fn is_plain(&self) -> bool {
        self.max_payload_bytes.is_none() && self.schedule.is_none() && self.alarms.is_none()
    }
}

impl Alarms {
    fn read(options: &mut Reader<'_>, is_confirmed: bool) -> Result<Option<Self>, Fault> {
        let Some(rows) = options.rows("alarms") else { return Ok(None) };
        let mut all = Vec::from_iter(rows.iter().map(|row| Alarm {
            time_s: row[0],
            origin_m: [row[1], row[2]],
            speed_mps: row[3],
        }));
        if let Some(row) = all.iter().position(|own| own.time_s < 0.0 || own.speed_mps <= 0.0) {
            let cause = format!("row {} needs a time from 0s on, and a speed above 0mps", row + 1);
            return Err(fault("alarms", cause));
        }
        all.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        Ok(Some(Self {
            all,
            range_m: options.number("alarm-range", f64::INFINITY),
            payload_bytes: options.any_number("alarm-payload").map(|bytes| bytes as u8),
            are_confirmed: options.flag("alarm-confirmed", is_confirmed),
        }))
    }
}

impl BuiltInPolicy {
    pub(super) fn read(options: &mut Reader<'_>) -> Option<Self> {
        match options.word("policy", "none") {
            "bandit" => Some(Self::Bandit),
            "slotted" => Some(Self::Slotted(options.any_number("slot"))),
            _ => None,
        }
    }

    pub(crate) fn make(self) -> Box<dyn DevicePolicy> {
        match self {
            Self::Bandit => Box::new(Bandit::default()),
            Self::Slotted(slot_s) => Box::new(Slotted(slot_s)),
        }
    }
}
