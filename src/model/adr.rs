//! The server's adaptive data rate: from a node's recent SNIR to its next settings.

mod windows;

use std::str::FromStr;

pub(super) use windows::Windows;
pub use windows::{AdrInput, AdrRule, SnrWindow};
pub(crate) use windows::{WindowRule, WindowedAdr};

use super::units::ratio_to_db;
use super::{Error, SpreadingFactor, Watts};

/// A command follows every twentieth frame.
const FRAMES_PER_COMMAND: u32 = 20;
/// One fewer than the frames between commands (the `nineteen-samples` oddity).
const SAMPLES_KEPT: usize = 19;
const STEP_DB: f64 = 3.0;
const MIN_POWER_DBM: f64 = 2.0;
const MAX_POWER_DBM: f64 = 14.0;

/// The SNR that demodulation needs: -7.5 dB at SF7, down to -20 dB at SF12.
pub(super) fn required_snr_db(sf: SpreadingFactor) -> f64 {
    -2.5 * (f64::from(sf.get()) - 4.0)
}

/// How a node's recent samples become one figure: `adrMethod`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum AdrMethod {
    /// `max`, the best sample.
    #[default]
    Max,
    /// `avg`, the arithmetic mean.
    Average,
}

impl FromStr for AdrMethod {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "max" => Ok(Self::Max),
            "avg" => Ok(Self::Average),
            _ => Err(Error::AdrMethod(text.to_owned())),
        }
    }
}

/// The parameters of ADR. The defaults are FLoRa's.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Adr {
    /// `adrMethod`.
    pub method: AdrMethod,
    /// `adrDeviceMargin`, the headroom that a node is to keep.
    pub device_margin_db: f64,
    /// An `adrMethod` that FLoRa does not know. It runs on until it first needs the method.
    pub(super) unknown_method: Option<String>,
    /// FLoRa's 14 dBm, or under LoRaWAN what the device's region allows.
    pub(super) max_power_dbm: f64,
}

impl Default for Adr {
    fn default() -> Self {
        Self::called("max", 15.0)
    }
}

/// The settings that a node is told to use.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct AdrCommand {
    /// The spreading factor. FLoRa's server never raises it.
    pub sf: SpreadingFactor,
    /// The transmit power, from FLoRa's server 2 to 14 dBm.
    pub power_dbm: f64,
    /// The margin that led to the command.
    pub margin_db: f64,
}

impl AdrCommand {
    /// For an [`AdrRule`]. The margin is only recorded.
    pub fn new(sf: SpreadingFactor, power_dbm: f64, margin_db: f64) -> Self {
        Self { sf, power_dbm, margin_db }
    }
}

impl Adr {
    /// From the server's parameters.
    pub(crate) fn called(method: &str, device_margin_db: f64) -> Self {
        let known = method.parse().ok();
        let unknown_method = known.is_none().then(|| method.to_owned());
        Self {
            method: known.unwrap_or_default(),
            device_margin_db,
            unknown_method,
            max_power_dbm: MAX_POWER_DBM,
        }
    }

    /// A frame's transmit power as the server reads it. 7 dBm comes back as 6.999999999999996.
    pub(super) fn reported_dbm(transmitted: Watts) -> f64 {
        ratio_to_db(transmitted.0) + 30.0
    }

    /// The command for a node that sends with `sf` and `power_dbm` and is heard with `snr_db`.
    ///
    /// Each 3 dB of margin buys a step: first a lower spreading factor, then less power. A
    /// negative margin only raises the power.
    pub fn command(
        &self,
        snr_db: f64,
        sf: SpreadingFactor,
        mut power_dbm: f64,
    ) -> Result<AdrCommand, Error> {
        let index = sf.index_in("the list of required SNRs")?;
        let margin_db = snr_db - required_snr_db(sf) - self.device_margin_db;
        let steps = (margin_db / STEP_DB).round();
        if !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&steps) {
            return Err(Error::AdrSteps(margin_db));
        }
        // The casts saturate, so one of the two is zero.
        let (spare, lacking) = (steps as usize, -steps as usize);
        let faster = spare.min(index);

        // Step by step, because each step rounds. Steps past a limit are undone by the clamp.
        for _ in faster..spare {
            if power_dbm <= MIN_POWER_DBM {
                break;
            }
            power_dbm -= STEP_DB;
        }
        power_dbm = power_dbm.max(MIN_POWER_DBM);
        for _ in 0..lacking {
            if power_dbm >= self.max_power_dbm {
                break;
            }
            power_dbm += STEP_DB;
        }
        Ok(AdrCommand {
            sf: SpreadingFactor::LORAWAN[index - faster],
            power_dbm: power_dbm.min(self.max_power_dbm),
            margin_db,
        })
    }
}

/// What ADR remembers of one node. A command does not clear the samples.
#[derive(Debug, Clone, Default)]
pub(super) struct History {
    /// A ring, in which the next takes the place `pushed` if counted round.
    samples: [f64; SAMPLES_KEPT],
    pushed: usize,
    frames_since_command: u32,
}

impl History {
    /// Adds a frame's sample and says whether a command is due.
    pub(super) fn push(&mut self, snir: f64, requested: bool) -> bool {
        self.samples[self.pushed % SAMPLES_KEPT] = snir;
        self.pushed += 1;
        self.frames_since_command += 1;
        let due = requested || self.frames_since_command == FRAMES_PER_COMMAND;
        if due {
            self.frames_since_command = 0;
        }
        due
    }

    pub(super) fn estimate(&self, method: AdrMethod) -> f64 {
        let kept = self.pushed.saturating_sub(SAMPLES_KEPT)..self.pushed;
        let samples = kept.clone().map(|number| self.samples[number % SAMPLES_KEPT]);
        match method {
            AdrMethod::Max => samples.fold(f64::NEG_INFINITY, f64::max),
            AdrMethod::Average => samples.sum::<f64>() / kept.len() as f64,
        }
    }
}

#[cfg(test)]
mod tests;
