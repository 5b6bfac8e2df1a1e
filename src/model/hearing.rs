//! A receiver's noise, the true SNR that follows from it, and what that lets through.

use super::adr::required_snr_db;
use super::capture::Capture;
use super::keyed_generator::{KeyedGenerator, Purpose, normal};
use super::units::db_to_ratio;
use super::{Channel, FrameErrors, PowerTable, Signal, SpreadingFactor, Watts};

/// Thermal noise at 290 K, in each hertz.
const THERMAL_DBM: f64 = -174.0;
/// So far below the required SNR, even the best curve delivers next to nothing.
const WATERFALL_DB: f64 = 8.0;

/// What decides whether a frame is strong enough.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sensitivity {
    Table,
    RequiredSnr,
    /// Only the curve of frame errors.
    Unlimited,
}

/// A receiver's settings beyond FLoRa's.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Hearing {
    /// The background noise, unless it is thermal.
    pub(crate) table: Option<PowerTable>,
    /// FLoRa's own table is the sensitivity, so the true SNR is then taken over thermal noise.
    pub(crate) is_table_true: bool,
    /// The background of a radio that is tuned to nothing.
    pub(crate) untuned: Watts,
    pub(crate) thermal_per_hz: Watts,
    pub(crate) deviation_db: f64,
    /// A factor on every SNR.
    pub(crate) offset: f64,
    pub(crate) has_processing_gain: bool,
    /// Whether it passes on the true SNR in place of the SNIR.
    pub(crate) reports_snr: bool,
    pub(crate) sensitivity: Sensitivity,
    /// With the bytes that a frame has beside its payload.
    pub(crate) errors: Option<(FrameErrors, u32)>,
    pub(crate) capture: Capture,
    /// Whether it ignores frames below `energyDetection`.
    pub(crate) has_energy_gate: bool,
    pub(crate) demodulators: Option<usize>,
    pub(crate) is_half_duplex: bool,
}

/// What a decision on a frame needs beside its signal.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Occasion {
    pub(crate) generator: KeyedGenerator,
    pub(crate) payload_bytes: u32,
}

impl Hearing {
    pub(crate) fn thermal_per_hz(noise_figure_db: f64) -> Watts {
        Watts::from_dbm(THERMAL_DBM + noise_figure_db)
    }

    /// The background noise before any deviation.
    pub(crate) fn floor(&self, tuning: Option<Channel>) -> Watts {
        match (tuning, &self.table) {
            (None, _) => self.untuned,
            (_, Some(table)) => table.floor(tuning),
            (Some(channel), None) => self.thermal(channel),
        }
    }

    /// What the radio passes on for a frame whose SNIR over the [floor](Self::floor) is `snir`.
    pub(crate) fn reported(&self, snir: f64, signal: &Signal, generator: KeyedGenerator) -> f64 {
        let gain = self.processing_gain(signal.channel.sf);
        if self.reports_snr {
            return self.snr(signal, generator) * gain;
        } else if self.deviation_db == 0.0 || snir == 0.0 {
            return snir * self.offset * gain;
        }
        let noise = self.floor(Some(signal.channel)).0 / signal.power.0;
        self.offset * gain / ((1.0 / snir - noise).max(0.0) + noise * self.deviation(generator))
    }

    /// The weakest signal that is received, before any deviation. `tabled` is the table's.
    pub(crate) fn threshold(&self, channel: Channel, tabled: Watts) -> Watts {
        match self.sensitivity {
            Sensitivity::Table => tabled,
            Sensitivity::RequiredSnr => self.at_required_snr(channel),
            Sensitivity::Unlimited => Watts(0.0),
        }
    }

    /// The same for a frame with this generator, and above the energy gate.
    #[inline(always)]
    pub(crate) fn least_power(
        &self,
        channel: Channel,
        tabled: Watts,
        energy_detection: impl FnOnce() -> Watts,
        generator: KeyedGenerator,
    ) -> Watts {
        let Watts(gate) = if self.has_energy_gate { energy_detection() } else { Watts(0.0) };
        Watts((self.threshold(channel, tabled).0 * self.deviation(generator)).max(gate))
    }

    /// The threshold, but where only errors decide, a level below which they leave next to nothing.
    pub(crate) fn weakest_dbm(&self, channel: Channel, tabled: Watts) -> f64 {
        match self.sensitivity {
            Sensitivity::Unlimited => self.at_required_snr(channel).to_dbm() - WATERFALL_DB,
            _ => self.threshold(channel, tabled).to_dbm(),
        }
    }

    /// The same, but where only errors decide, the level of the required SNR.
    pub(crate) fn usable(&self, channel: Channel, tabled: Watts) -> Watts {
        if self.sensitivity == Sensitivity::Table { tabled } else { self.at_required_snr(channel) }
    }

    /// The power below which a radio with this `energyDetection` takes no frame.
    pub(crate) fn gate(&self, energy_detection: Watts) -> Watts {
        if self.has_energy_gate { energy_detection } else { Watts(0.0) }
    }

    /// The factor on the noise for one frame.
    pub(super) fn deviation(&self, generator: KeyedGenerator) -> f64 {
        match self.deviation_db == 0.0 {
            true => 1.0,
            false => db_to_ratio(normal(self.deviation_db, generator.uniforms(Purpose::Noise))),
        }
    }

    pub(crate) fn has_errors(&self, signal: &Signal, occasion: Occasion) -> bool {
        let Some((curve, snr, bytes)) = self.exposure(signal, occasion) else { return false };
        let draw = occasion.generator.uniforms(Purpose::Errors)();
        snr == 0.0 || curve.strikes(draw, snr, signal.channel.sf, bytes)
    }

    /// The chance of [that](Self::has_errors).
    pub(crate) fn error_rate(&self, signal: &Signal, occasion: Occasion) -> f64 {
        let exposure = self.exposure(signal, occasion);
        exposure.map_or(0.0, |(curve, snr, bytes)| curve.rate(snr, signal.channel.sf, bytes))
    }

    /// The curve of errors, with the SNR and the bytes that it is to be given.
    #[inline(always)]
    fn exposure(&self, signal: &Signal, occasion: Occasion) -> Option<(FrameErrors, f64, u32)> {
        let (curve, overhead_bytes) = self.errors?;
        let gain = if curve.despreads() { 1.0 } else { self.processing_gain(signal.channel.sf) };
        let bytes = occasion.payload_bytes.saturating_add(overhead_bytes);
        Some((curve, self.snr(signal, occasion.generator) * gain, bytes))
    }

    /// The true one, as a ratio and without the processing gain.
    fn snr(&self, signal: &Signal, generator: KeyedGenerator) -> f64 {
        signal.power.0 * self.offset
            / (self.true_noise(signal.channel).0 * self.deviation(generator))
    }

    fn at_required_snr(&self, channel: Channel) -> Watts {
        let needed = db_to_ratio(required_snr_db(channel.sf));
        Watts(
            self.true_noise(channel).0 * needed / (self.offset * self.processing_gain(channel.sf)),
        )
    }

    pub(crate) fn true_noise(&self, channel: Channel) -> Watts {
        if self.is_table_true { self.floor(Some(channel)) } else { self.thermal(channel) }
    }

    fn thermal(&self, channel: Channel) -> Watts {
        Watts(self.thermal_per_hz.0 * channel.bandwidth.0)
    }

    fn processing_gain(&self, sf: SpreadingFactor) -> f64 {
        if self.has_processing_gain { sf.chips() } else { 1.0 }
    }
}
