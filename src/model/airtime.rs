//! How long a frame lasts, in `LoRaTransmitter` and in truth, and how long `LoRaGWMac` then rests.

use super::{Channel, Duration, Error, Hertz, Resolution, SpreadingFactor};

const PREAMBLE_SYMBOLS: f64 = 12.25;
/// Whatever a frame holds (the `fixed-payload` oddity).
const UPLINK_BYTES: i64 = 20;
const DOWNLINK_BYTES: i64 = 15;

/// From the start of a gateway's downlink until it accepts the next, SF7 to SF12.
const DUTY_CYCLE_PAUSES_S: [f64; 6] = [0.61696, 1.23392, 2.14016, 4.28032, 7.24992, 14.49984];

/// The lengths of a frame's parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Airtime {
    pub(crate) preamble: Duration,
    pub(crate) header: Duration,
    pub(crate) data: Duration,
}

/// How a frame is modulated, for its true airtime. The default is LoRaWAN's uplink.
///
/// ```
/// use florust::model::{FrameFormat, Hertz, SpreadingFactor};
///
/// let seconds = FrameFormat::default().airtime_s(SpreadingFactor::new(9)?, Hertz(125e3), 51)?;
/// assert_eq!(format!("{:.3} ms", 1e3 * seconds), "328.704 ms");
/// # Ok::<(), florust::model::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameFormat {
    /// The redundant bits for every four, 1 to 4.
    pub coding_rate: i32,
    /// The symbols that are set; the radio adds 4.25.
    pub preamble_symbols: u32,
    /// Whether the header is explicit.
    pub has_header: bool,
    /// Whether the payload has a CRC.
    pub has_crc: bool,
    /// Low-data-rate optimisation. By default it is on for symbols of over 16 ms.
    pub low_data_rate: Option<bool>,
}

impl Default for FrameFormat {
    fn default() -> Self {
        Self {
            coding_rate: 1,
            preamble_symbols: 8,
            has_header: true,
            has_crc: true,
            low_data_rate: None,
        }
    }
}

impl FrameFormat {
    /// How long a frame of up to 255 bytes lasts, by the formula of Semtech's AN1200.13. At SF5 and
    /// SF6 it is that of the SX126x, whose driver sends at least 12 symbols of preamble there.
    pub fn airtime_s(
        &self,
        sf: SpreadingFactor,
        bandwidth: Hertz,
        bytes: u32,
    ) -> Result<f64, Error> {
        Ok(self.parts_s(sf, bandwidth, bytes)?.iter().sum())
    }

    /// The preamble, the eight symbols that hold any header, and the rest.
    pub(super) fn parts_s(
        &self,
        sf: SpreadingFactor,
        bandwidth: Hertz,
        bytes: u32,
    ) -> Result<[f64; 3], Error> {
        Error::unless_within("the coding rate", self.coding_rate.into(), 1.0..=4.0)?;
        Error::unless_within("a frame's size in bytes", bytes.into(), 0.0..=255.0)?;
        Error::unless_within("the bandwidth in Hz", bandwidth.0, 1.0..=1e9)?;
        let (symbol_s, factor) = (sf.chips() / bandwidth.0, f64::from(sf.get()));
        let is_fast = sf.get() <= 6;
        let is_slow = self.low_data_rate.unwrap_or(symbol_s > 16e-3) && !is_fast;
        let extra_bits = 16.0 * f64::from(self.has_crc)
            + 20.0 * f64::from(self.has_header)
            + 8.0 * f64::from(!is_fast);
        let bits = 8.0 * f64::from(bytes) - 4.0 * factor + extra_bits;
        let blocks = (bits / (4.0 * (factor - 2.0 * f64::from(is_slow)))).ceil().max(0.0);
        let preamble = match is_fast {
            true => f64::from(self.preamble_symbols.max(12)) + 6.25,
            false => f64::from(self.preamble_symbols) + 4.25,
        };
        let data = blocks * f64::from(self.coding_rate + 4);
        Ok([preamble, 8.0, data].map(|symbols| symbols * symbol_s))
    }
}

impl Airtime {
    /// FLoRa's. `coding_rate` is the number of redundant bits for every four.
    pub(crate) fn new(
        is_of_gateway: bool,
        channel: Channel,
        coding_rate: i32,
        resolution: Resolution,
    ) -> Result<Self, Error> {
        let sf = i64::from(channel.sf.get());
        let bytes = if is_of_gateway { DOWNLINK_BYTES } else { UPLINK_BYTES };
        // Semtech rounds this up and counts the first eight once (the `floored-symbols` oddity).
        let blocks = (8 * bytes - 4 * sf + 44) / (4 * sf);
        let symbols = 16 + (blocks * (i64::from(coding_rate) + 4)).max(0);

        // FLoRa puts milliseconds on its clock as if they were seconds, and divides last.
        let chips = channel.sf.chips();
        let thousand_symbols = resolution.duration(chips / (channel.bandwidth.0 / 1000.0))?;
        let lasting = |symbols: f64| {
            Ok(Duration::from_ticks(thousand_symbols.times(symbols)?.ticks() / 1000))
        };
        let half = lasting(0.5 * symbols as f64)?;
        Ok(Self { preamble: lasting(PREAMBLE_SYMBOLS)?, header: half, data: half })
    }

    pub(crate) fn total(self) -> Result<Duration, Error> {
        self.preamble.plus(self.header)?.plus(self.data)
    }
}

pub(crate) fn duty_cycle_pause_s(sf: SpreadingFactor) -> Result<f64, Error> {
    Ok(DUTY_CYCLE_PAUSES_S[sf.index_in("the list of duty-cycle pauses")?])
}

#[cfg(test)]
mod tests {
    use super::super::fixtures::{channel, sf};
    use super::*;

    fn microseconds(is_of_gateway: bool, sf: i64, coding_rate: i32) -> i64 {
        let airtime = Airtime::new(is_of_gateway, channel(sf), coding_rate, Resolution::default());
        airtime.unwrap().total().unwrap().ticks() / 1_000_000
    }

    #[test]
    fn frames_last_as_long_as_in_flora_s_event_log() {
        let uplinks = [7, 8, 9, 10, 11, 12].map(|sf| microseconds(false, sf, 4));
        assert_eq!(uplinks, [78_080, 139_776, 246_784, 493_568, 856_064, 1_712_128]);
        assert_eq!(microseconds(true, 12, 0), 1_187_840);
    }

    /// Expected values: the formula of Semtech's AN1200.13 by hand. SF9 has symbols of 4.096 ms.
    #[test]
    fn semtechs_airtime_heeds_each_setting() {
        let usual = FrameFormat::default();
        for (format, factor, bandwidth, bytes, microseconds) in [
            (usual, 7, 125e3, 51, 102_656),
            (usual, 9, 125e3, 51, 328_704),
            (usual, 12, 125e3, 51, 2_465_792),
            // The last size with twelve blocks, and the first with thirteen.
            (usual, 9, 125e3, 53, 328_704),
            (usual, 9, 125e3, 54, 349_184),
            (FrameFormat { has_crc: false, ..usual }, 9, 125e3, 55, 328_704),
            (FrameFormat { has_header: false, ..usual }, 9, 125e3, 51, 308_224),
            (FrameFormat { preamble_symbols: 12, ..usual }, 9, 125e3, 51, 345_088),
            (FrameFormat { coding_rate: 4, ..usual }, 9, 125e3, 51, 476_160),
            (FrameFormat { low_data_rate: Some(true), ..usual }, 9, 125e3, 51, 390_144),
            (FrameFormat { low_data_rate: Some(false), ..usual }, 12, 125e3, 51, 2_138_112),
            (usual, 12, 500e3, 51, 534_528),
            (usual, 12, 125e3, 0, 663_552),
        ] {
            let seconds = format.airtime_s(sf(factor), Hertz(bandwidth), bytes).unwrap();
            assert_eq!(
                (seconds * 1e6).round() as i64,
                microseconds,
                "{format:?}, SF{factor}, {bytes} B"
            );
        }
        assert!(usual.airtime_s(sf(7), Hertz(125e3), 256).is_err());
    }
}
