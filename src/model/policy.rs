//! An algorithm that runs on a LoRaWAN device, and what it is told and may choose.

mod bandit;
mod slotted;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

pub(crate) use bandit::Bandit;
pub(crate) use slotted::Slotted;

use super::{Error, KeyedGenerator};

/// One device's algorithm. `examples/own_policy.rs` plays a study with one.
///
/// It is asked about its application's frames, and not about join requests or empty frames.
pub trait DevicePolicy: Send {
    /// Asked before each transmission, a repetition too. It is asked again after it has sensed the
    /// channel, and after the duty cycle has held the frame back.
    ///
    /// # Errors
    /// An error ends the run, and so does a choice that breaks a rule of the region.
    fn before(&mut self, attempt: &Attempt<'_>, random: &mut Random) -> Result<Choice, Error>;

    /// Told once a transmission's receive windows have closed.
    ///
    /// # Errors
    /// An error ends the run.
    fn after(&mut self, _feedback: &Feedback) -> Result<(), Error> {
        Ok(())
    }
}

/// Makes a [`DevicePolicy`] for each device of each run.
pub trait DeviceFactory: Debug + Send + Sync + RefUnwindSafe {
    /// What result files call the policy.
    fn name(&self) -> &str;

    /// Asked as a run starts, with a node's index. None leaves that node as its study sets it.
    ///
    /// # Errors
    /// An error ends the run.
    fn for_device(
        &self,
        index: usize,
        random: &mut Random,
    ) -> Result<Option<Box<dyn DevicePolicy>>, Error>;
}

/// A transmission that is due, with the settings that it has unless the policy chooses others.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Attempt<'a> {
    /// The time now.
    pub time_s: f64,
    /// The node's index.
    pub index: usize,
    /// Where it is, with its height.
    pub position_m: [f64; 3],
    /// Which transmission of its frame this is, from one.
    pub number: u8,
    /// The application's bytes.
    pub payload_bytes: u8,
    /// Whether the frame reports an alarm.
    pub is_alarm: bool,
    /// Whether it asks for an acknowledgement.
    pub is_confirmed: bool,
    /// Its spreading factor.
    pub sf: u8,
    /// Its transmit power.
    pub power_dbm: f64,
    /// Its airtime on that spreading factor.
    pub airtime_s: f64,
    /// The spreading factors that the region allows for this payload and bandwidth, rising.
    pub sfs: &'a [u8],
    /// The device's channels for this bandwidth.
    pub channels_hz: &'a [f64],
    /// What is left of its battery, from one to zero.
    pub battery: f64,
    /// What it has just found, if it chose to sense.
    pub sensed: Option<Sensed>,
}

/// What a device has found on a channel.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sensed {
    /// The channel.
    pub frequency_hz: f64,
    /// Whether an uplink on its own spreading factor was strong enough to be received.
    pub is_busy: bool,
    /// The power of all uplinks in the channel, with the noise.
    pub rssi_dbm: f64,
}

/// How to transmit. What is left open stays as it was for this frame, or else as the device has it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The spreading factor.
    pub sf: Option<u8>,
    /// The bandwidth. With the spreading factor it makes the data rate.
    pub bandwidth_hz: Option<f64>,
    /// The power. The device takes the region's step at or below it.
    pub power_dbm: Option<f64>,
    /// One of the device's channels, for this transmission alone. Otherwise the device hops.
    pub frequency_hz: Option<f64>,
    /// Whether to ask for an acknowledgement. A repetition cannot change that.
    pub is_confirmed: Option<bool>,
    /// How long to wait first.
    pub delay_s: f64,
    /// Whether to sense the channel for two symbols in place of transmitting, and be asked again.
    pub senses: bool,
    /// Whether to give the frame up.
    pub drops: bool,
}

/// What a device knows of a transmission that it has made.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Feedback {
    /// The time now.
    pub time_s: f64,
    /// Which transmission of its frame it was, from one.
    pub number: u8,
    /// Its spreading factor.
    pub sf: u8,
    /// Its transmit power.
    pub power_dbm: f64,
    /// Its channel.
    pub frequency_hz: f64,
    /// Its airtime.
    pub airtime_s: f64,
    /// Whether it asked for an acknowledgement.
    pub is_confirmed: bool,
    /// Whether it got one.
    pub is_acknowledged: bool,
    /// That of a downlink in one of its windows.
    pub downlink_snr_db: Option<f64>,
    /// The same downlink's power.
    pub downlink_rssi_dbm: Option<f64>,
    /// What the device has spent since the policy was first asked about it. Zero without an energy model.
    pub energy_j: f64,
}

/// A device's own generator. It depends only on the run's seed and on the device's name.
#[derive(Debug, Clone)]
pub struct Random {
    generator: KeyedGenerator,
    drawn: u64,
}

impl Random {
    pub(crate) fn new(generator: KeyedGenerator) -> Self {
        Self { generator, drawn: 0 }
    }

    /// 64 random bits, which can seed another generator.
    pub fn bits(&mut self) -> u64 {
        self.drawn += 1;
        self.generator.output(self.drawn).0
    }

    /// A number from zero up to one.
    pub fn uniform(&mut self) -> f64 {
        KeyedGenerator(self.bits()).unit()
    }

    /// A whole number below `count`.
    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }
}

impl Choice {
    /// This choice, with `earlier`'s settings where it leaves them open.
    pub(crate) fn over(self, earlier: Self) -> Self {
        Self {
            sf: self.sf.or(earlier.sf),
            bandwidth_hz: self.bandwidth_hz.or(earlier.bandwidth_hz),
            power_dbm: self.power_dbm.or(earlier.power_dbm),
            frequency_hz: self.frequency_hz.or(earlier.frequency_hz),
            is_confirmed: self.is_confirmed.or(earlier.is_confirmed),
            ..self
        }
    }
}
