//! `LoRaTransmitter` and `LoRaGWMac`: how long a frame lasts, and how long a gateway then rests.

use super::{Channel, Duration, Error, Resolution, Role, SpreadingFactor};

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
    /// The header and the payload get half of the symbols each.
    pub(crate) half: Duration,
}

impl Airtime {
    /// `coding_rate` is the number of redundant bits for every four.
    pub(crate) fn new(
        sender: Role,
        channel: Channel,
        coding_rate: i32,
        resolution: Resolution,
    ) -> Result<Self, Error> {
        let sf = i64::from(channel.sf.get());
        let bytes = if sender == Role::Gateway { DOWNLINK_BYTES } else { UPLINK_BYTES };
        // Semtech rounds this up and counts the first eight once (the `floored-symbols` oddity).
        let blocks = (8 * bytes - 4 * sf + 44) / (4 * sf);
        let symbols = 16 + (blocks * (i64::from(coding_rate) + 4)).max(0);

        // FLoRa puts milliseconds on its clock as if they were seconds, and divides last.
        let chips = f64::from(1_u32 << sf);
        let thousand_symbols = resolution.duration(chips / (channel.bandwidth.0 / 1000.0))?;
        let lasting = |symbols: f64| {
            Ok(Duration::from_ticks(thousand_symbols.times(symbols)?.ticks() / 1000))
        };
        Ok(Self { preamble: lasting(PREAMBLE_SYMBOLS)?, half: lasting(0.5 * symbols as f64)? })
    }

    pub(crate) fn total(self) -> Result<Duration, Error> {
        self.preamble.plus(self.half)?.plus(self.half)
    }
}

pub(crate) fn duty_cycle_pause_s(sf: SpreadingFactor) -> Result<f64, Error> {
    Ok(DUTY_CYCLE_PAUSES_S[sf.index_in("the list of duty-cycle pauses")?])
}

#[cfg(test)]
mod tests {
    use super::super::{Address, Hertz};
    use super::*;

    fn microseconds(sender: Role, sf: i64, coding_rate: i32) -> i64 {
        let sf = SpreadingFactor::new(sf).unwrap();
        let channel = Channel { frequency: Hertz(868e6), bandwidth: Hertz(125e3), sf };
        let airtime = Airtime::new(sender, channel, coding_rate, Resolution::default()).unwrap();
        airtime.total().unwrap().ticks() / 1_000_000
    }

    #[test]
    fn frames_last_as_long_as_in_flora_s_event_log() {
        let node = Role::Node(Address::from_bits(1));
        let uplinks = [7, 8, 9, 10, 11, 12].map(|sf| microseconds(node, sf, 4));
        assert_eq!(uplinks, [78_080, 139_776, 246_784, 493_568, 856_064, 1_712_128]);
        assert_eq!(microseconds(Role::Gateway, 12, 0), 1_187_840);
    }
}
