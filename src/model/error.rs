//! Why the model gives no answer.

use std::ops::RangeInclusive;

use super::{Address, Hertz, SpreadingFactor};

/// An input that is out of range, or a point at which FLoRa aborts or its result is undefined.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two bands overlap or touch without being equal.
    #[error(
        "the band at {} Hz, {} Hz wide, overlaps or touches the band at {} Hz, {} Hz wide, \
         without being equal to it; FLoRa cannot sum such noise and aborts",
        .heard.0.0, .heard.1.0, .listened.0.0, .listened.1.0
    )]
    OverlappingBands {
        /// The centre and width of the signal's band.
        heard: (Hertz, Hertz),
        /// The centre and width of the listener's band.
        listened: (Hertz, Hertz),
    },
    /// A time does not fit the clock. FLoRa adds two times, so it has only half of the range.
    #[error("a time overflows the clock, where FLoRa aborts; choose a coarser simtime-resolution")]
    ClockOverflow,
    /// The medium's `listeningFilter` reached a gateway.
    #[error("FLoRa aborts when the medium's listeningFilter is applied to a gateway; turn it off")]
    ListeningFilterAtGateway,
    /// FLoRa would index an array that covers only SF7 to SF12.
    #[error("{sf} lies outside {array}, which covers SF7 to SF12; FLoRa's result is undefined")]
    OutsideArray {
        /// The spreading factor that has no place.
        sf: SpreadingFactor,
        /// What the array holds.
        array: &'static str,
    },
    /// The number of ADR steps does not fit FLoRa's `int`.
    #[error(
        "an ADR margin of {0} dB gives more steps than FLoRa's int holds, so its result is \
         undefined; before FLoRa 1.3.1 a node within metres of a gateway can cause this"
    )]
    AdrSteps(f64),
    /// FLoRa's number for a node does not fit its `int`.
    #[error("the address {0} overflows FLoRa's number for a node, so its result is undefined")]
    NodeNumber(Address),
    /// An `adrMethod` that FLoRa does not know.
    #[error(
        "adrMethod {0:?} is neither \"max\" nor \"avg\"; FLoRa's result is undefined. `evaluateADRinServer = false` switches ADR off"
    )]
    AdrMethod(String),
    /// A gateway reported a power or an SNIR that no reception has.
    #[error("the {field} of an uplink must be positive and finite, not {value}")]
    Uplink {
        /// The field's name.
        field: &'static str,
        /// Its value.
        value: f64,
    },
    /// The server was woken for a frame that it is not collecting.
    #[error("the server is not collecting frame {sequence} of {node}")]
    NotCollecting {
        /// The frame's sender.
        node: Address,
        /// The frame's sequence number.
        sequence: i32,
    },
    /// A number that is no spreading factor.
    #[error("{0} is not a spreading factor: LoRa has 5 to 12")]
    SpreadingFactor(i64),
    /// An exponent that is no `simtime-resolution`.
    #[error("{0} is not a time resolution: the exponent runs from -18 to 0")]
    Resolution(i32),
    /// Text that is no MAC address.
    #[error("{0:?} is not a MAC address such as 0A-AA-00-00-00-01")]
    Address(String),
    /// Text that names no known FLoRa release.
    #[error("florust does not know FLoRa {0:?}; it has 1.1.0, 1.2.0, 1.3.0, 1.3.1 and 1.3.2")]
    Release(String),
    /// A power table that cannot be used, and why.
    #[error("{0}")]
    Table(String),
    /// A number lies outside the range of its formula.
    #[error("{what} must be from {} to {}, not {value}", .range.start(), .range.end())]
    OutOfRange {
        /// What the number stands for.
        what: &'static str,
        /// The number.
        value: f64,
        /// Where it has to lie.
        range: RangeInclusive<f64>,
    },
    /// A path loss is asked for over no distance.
    #[error("a node stands on a gateway, and a distance of zero has no path loss")]
    NoDistance,
    /// A frequency has no duty cycle under ETSI's rules.
    #[error("{} MHz lies in none of ETSI's sub-bands between 863 and 870 MHz", .0.0 / 1e6)]
    NoSubBand(Hertz),
    /// A user's own rule for ADR or policy on a device has failed, and says why.
    #[error("{0}")]
    Rule(String),
}

impl Error {
    pub(super) fn unless_within(
        what: &'static str,
        value: f64,
        range: RangeInclusive<f64>,
    ) -> Result<(), Self> {
        if range.contains(&value) { Ok(()) } else { Err(Self::OutOfRange { what, value, range }) }
    }

    /// Whether the real FLoRa, too, ends the run with an error on this input.
    pub fn aborts_flora(&self) -> bool {
        matches!(
            self,
            Self::OverlappingBands { .. } | Self::ClockOverflow | Self::ListeningFilterAtGateway
        )
    }
}
