//! What travels on the air, and the checks on its spreading factor and addresses.

use std::str::FromStr;

use super::{Address, Error, Hertz, Span, SpreadingFactor, Watts};

impl SpreadingFactor {
    /// Checks that `value` is a spreading factor.
    pub fn new(value: i64) -> Result<Self, Error> {
        match value {
            5..=12 => Ok(Self(value as u8)),
            _ => Err(Error::SpreadingFactor(value)),
        }
    }

    /// The place in an array over [`Self::LORAWAN`]; `array` names it in the error.
    pub(super) fn index_in(self, array: &'static str) -> Result<usize, Error> {
        match usize::from(self.0).checked_sub(7) {
            Some(index) => Ok(index),
            None => Err(Error::OutsideArray { sf: self, array }),
        }
    }
}

/// What a radio is tuned to, or a signal is sent on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Channel {
    /// The centre frequency.
    pub frequency: Hertz,
    /// The bandwidth.
    pub bandwidth: Hertz,
    /// The spreading factor.
    pub sf: SpreadingFactor,
}

/// One transmission as it arrives at one radio.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Signal {
    /// When it arrives, from the start of its preamble.
    pub span: Span,
    /// What it was sent on.
    pub channel: Channel,
    /// The received power, constant over the span.
    pub power: Watts,
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let malformed = || Error::Address(text.to_owned());
        let mut groups = text.split('-');
        let mut bytes = [0; 8];
        for byte in &mut bytes[2..] {
            let group = groups.next().filter(|group| group.len() == 2 && !group.starts_with('+'));
            *byte = group.and_then(|hex| u8::from_str_radix(hex, 16).ok()).ok_or_else(malformed)?;
        }
        match groups.next() {
            None => Ok(Self(u64::from_be_bytes(bytes))),
            Some(_) => Err(malformed()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_written_as_inet_writes_them() {
        // From a vector's name in the reference results of FLoRa 1.3.0.
        let address = Address::from_bits(0x0AAA_0000_0019);
        assert_eq!(address.to_string(), "0A-AA-00-00-00-19");
        assert_eq!("0a-aa-00-00-00-19".parse(), Ok(address));
        assert_eq!(Address::from_bits(u64::MAX), Address::BROADCAST);
    }

    #[test]
    fn malformed_addresses_are_refused() {
        for text in ["", "0A-AA", "0A-AA-00-00-00-19-00", "0A-AA-00-00-00-9", "0A-AA-00-00-00-+9"] {
            assert_eq!(text.parse::<Address>(), Err(Error::Address(text.to_owned())));
        }
    }

    #[test]
    fn spreading_factors_run_from_5_to_12() {
        let valid: Vec<_> = (-1..300).filter(|&n| SpreadingFactor::new(n).is_ok()).collect();
        assert_eq!(valid, [5, 6, 7, 8, 9, 10, 11, 12]);
    }
}
