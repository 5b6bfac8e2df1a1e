//! Spreading factors and addresses, by which errors name their subjects too.

use std::fmt;

/// A spreading factor, 5 to 12. FLoRa works with 7 to 12 only.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SpreadingFactor(pub(super) u8);

impl SpreadingFactor {
    /// The spreading factors that FLoRa's arrays cover, in their order.
    pub(crate) const LORAWAN: [Self; 6] = [Self(7), Self(8), Self(9), Self(10), Self(11), Self(12)];

    /// The number, which is also the bits in a symbol.
    pub fn get(self) -> u8 {
        self.0
    }

    /// The chips in a symbol.
    pub(crate) fn chips(self) -> f64 {
        f64::from(1_u32 << self.0)
    }
}

impl fmt::Display for SpreadingFactor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SF{}", self.0)
    }
}

/// A 48-bit MAC address, written as `0A-AA-00-00-00-01`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub(super) u64);

impl Address {
    /// The destination of every uplink.
    pub const BROADCAST: Self = Self(0xFFFF_FFFF_FFFF);

    /// The address in the low 48 bits of `bits`.
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits & Self::BROADCAST.0)
    }

    /// The address as a number.
    pub const fn to_bits(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = [b'-'; 17];
        for (group, byte) in text.chunks_mut(3).zip(&self.0.to_be_bytes()[2..]) {
            let figures = [byte >> 4, byte & 15].map(|half| b"0123456789ABCDEF"[usize::from(half)]);
            group[..2].copy_from_slice(&figures);
        }
        f.write_str(str::from_utf8(&text).unwrap_or_default())
    }
}
