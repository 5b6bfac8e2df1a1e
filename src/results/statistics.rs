//! The `@statistic`s of FLoRa's NED types, and what each recording mode makes of one.

use super::histogram::Histogram;
use super::moments::{CompensatedSums, Moments};
use crate::formats::result_file::{self, Label};
use crate::model::{Inet, Release};

pub(crate) struct Declaration {
    pub(crate) name: &'static str,
    /// Empty where it is the name.
    source: &'static str,
    title: Option<&'static str>,
    pub(crate) by_default: &'static [Mode],
    attributes: &'static [(&'static str, &'static str)],
}

const fn count_of(name: &'static str) -> Declaration {
    Declaration { name, source: "", title: None, by_default: &[Mode::Count], attributes: &[] }
}

pub(crate) const APP_SENT: Declaration = count_of("LoRa_AppPacketSent");
pub(crate) const TRANSMISSIONS: Declaration = count_of("LoRaTransmissionCreated");
pub(crate) const COLLISIONS: Declaration = count_of("LoRaReceptionCollision");
pub(crate) const GATEWAY_STARTED: Declaration = count_of("LoRaGWRadioReceptionStarted");
pub(crate) const GATEWAY_RECEIVED: Declaration = count_of("LoRaGWRadioReceptionFinishedCorrect");
pub(crate) const FORWARDED: Declaration = count_of("LoRa_GWPacketReceived");
pub(crate) const DELIVERED: Declaration = count_of("LoRa_ServerPacketReceived");

const HELD: (&str, &str) = ("interpolationmode", "sample-hold");
const NAMED: (&str, &str) = ("type", "enum");

pub(crate) const RADIO_MODE: Declaration = Declaration {
    name: "radioMode",
    source: "radioModeChanged",
    title: Some("Radio mode"),
    by_default: &[Mode::Count, Mode::Vector],
    attributes: &[HELD, NAMED, ("enum", "OFF,SLEEP,RECEIVER,TRANSMITTER,TRANSCEIVER,SWITCHING")],
};
pub(crate) const RECEPTION_STATE: Declaration = Declaration {
    name: "receptionState",
    source: "receptionStateChanged",
    title: Some("Radio reception state"),
    attributes: &[HELD, NAMED, ("enum", "UNDEFINED,IDLE,BUSY,RECEIVING")],
    ..RADIO_MODE
};
pub(crate) const TRANSMISSION_STATE: Declaration = Declaration {
    name: "transmissionState",
    source: "transmissionStateChanged",
    title: Some("Radio transmission state"),
    attributes: &[HELD, NAMED, ("enum", "UNDEFINED,IDLE,TRANSMITTING")],
    ..RADIO_MODE
};
pub(crate) const MIN_SNIR: Declaration = Declaration {
    name: "minSnir",
    source: "minimumSnir(packetSentToUpper)",
    title: Some("Min SNIR"),
    by_default: &[Mode::Histogram],
    attributes: &[],
};
pub(crate) const POWER: Declaration = Declaration {
    name: "powerConsumption",
    source: "powerConsumptionChanged",
    title: Some("Power consumption"),
    by_default: &[Mode::Vector],
    attributes: &[HELD, ("unit", "W")],
};
pub(crate) const RESIDUAL_ENERGY: Declaration = Declaration {
    name: "residualEnergyCapacity",
    source: "residualEnergyCapacityChanged",
    title: Some("Residual energy capacity"),
    by_default: &[Mode::Vector, Mode::Last],
    attributes: &[("interpolationmode", "linear"), ("unit", "J")],
};

/// Those that FLoRa inherits.
pub(crate) const OF_INET: [Declaration; 6] =
    [RADIO_MODE, RECEPTION_STATE, TRANSMISSION_STATE, MIN_SNIR, POWER, RESIDUAL_ENERGY];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Vector,
    Count,
    Last,
    Sum,
    Mean,
    Average,
    Min,
    Max,
    Stats,
    Histogram,
}

/// In the order of [`Mode`].
pub(crate) const MODES: [(Mode, &str); 10] = [
    (Mode::Vector, "vector"),
    (Mode::Count, "count"),
    (Mode::Last, "last"),
    (Mode::Sum, "sum"),
    (Mode::Mean, "mean"),
    (Mode::Average, "avg"),
    (Mode::Min, "min"),
    (Mode::Max, "max"),
    (Mode::Stats, "stats"),
    (Mode::Histogram, "histogram"),
];

impl Declaration {
    /// Whether `result` is this statistic's in some mode.
    pub(crate) fn names(&self, result: &str) -> bool {
        result.strip_prefix(self.name).is_some_and(|mode| mode.starts_with(':'))
    }

    /// Without a module.
    pub(crate) fn label(&self, mode: Mode, release: Release) -> Label {
        let mode_name = MODES[mode as usize].1;
        let source = if self.source.is_empty() { self.name } else { self.source };
        let title = self.title.map(|title| match mode {
            Mode::Vector | Mode::Stats | Mode::Histogram => title.to_owned(),
            _ => format!("{title}, {mode_name}"),
        });
        let own = [("recordingmode", mode_name), ("source", source)];
        let is_due = |(key, _): &(&str, &str)| match *key {
            "type" | "enum" => release.inet() >= Inet::V4_6,
            "unit" => release.inet() >= Inet::V4_5,
            _ => true,
        };
        let pairs = self.attributes.iter().copied().filter(is_due).chain(own);
        let pairs = pairs.chain(title.as_deref().map(|title| ("title", title)));
        let mut label = Label::new("", format!("{}:{mode_name}", self.name));
        label.attributes.extend(pairs.map(|(key, value)| (key.to_owned(), value.to_owned())));
        label.attributes.sort_unstable();
        label
    }
}

/// What one module has emitted to one statistic.
pub(crate) struct Statistic {
    /// The places of its plan, and of the module's statistic before it.
    pub(crate) plan: u32,
    pub(crate) earlier: u32,
    pub(crate) tally: Tally,
    /// From the first value on, if a mode needs it.
    spread: Option<Box<Histogram>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub(crate) count: u64,
    pub(crate) last: f64,
}

impl Tally {
    pub(crate) const NONE: Self = Self { count: 0, last: f64::NAN };
}

pub(crate) enum Outcome {
    Scalar(f64),
    Statistic(result_file::Statistic),
}

impl Statistic {
    pub(crate) fn new(plan: u32, earlier: u32) -> Self {
        Self { plan, earlier, tally: Tally::NONE, spread: None }
    }

    pub(crate) fn spread(&mut self, values: &[f64]) {
        if !values.is_empty() {
            let histogram = self.spread.get_or_insert_default();
            values.iter().for_each(|&value| histogram.collect(value));
        }
    }

    /// None if the mode's outcome rests on no sum.
    pub(crate) fn compensated(&self, mode: Mode) -> Option<CompensatedSums> {
        let scalar = match mode {
            Mode::Stats | Mode::Histogram => None,
            Mode::Sum => Some("sum"),
            Mode::Mean | Mode::Average => Some("mean"),
            _ => return None,
        };
        Some(self.spread.as_ref()?.moments.compensated(scalar))
    }

    pub(crate) fn outcome(&self, mode: Mode) -> Outcome {
        let moments = self.spread.as_ref().map_or_else(Moments::default, |spread| spread.moments);
        Outcome::Scalar(match mode {
            Mode::Stats => return Outcome::Statistic(moments.statistic()),
            Mode::Histogram => {
                return Outcome::Statistic(
                    self.spread.as_deref().unwrap_or(&Histogram::default()).finish(),
                );
            }
            Mode::Count => self.tally.count as f64,
            Mode::Last | Mode::Vector => self.tally.last,
            Mode::Sum => moments.sum,
            Mode::Mean | Mode::Average => moments.mean(),
            Mode::Min => moments.min,
            Mode::Max => moments.max,
        })
    }
}
