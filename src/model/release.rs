//! The FLoRa releases whose behaviour the model offers.

use std::fmt;
use std::str::FromStr;

use super::{Duration, Error, Resolution};

/// A FLoRa release, with the INET that it is written for. Later releases compare as greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Release {
    /// For INET 4.5. The server's vectors have the same names for all nodes.
    V1_2_0 = 0,
    /// For INET 4.6. The server's vectors carry the node's address.
    V1_3_0,
    /// For INET 4.6. The server keeps each gateway's SNIR in decibels.
    V1_3_1,
    /// For INET 4.6. A node's MAC enters each state once.
    V1_3_2,
    /// For INET 4.4, which finds the extremes of noise in its own way. Otherwise like 1.2.0.
    V1_1_0 = -1,
}

/// A series of INET's releases.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Inet {
    V4_4,
    V4_5,
    V4_6,
}

impl Inet {
    pub(crate) const ALL: [Self; 3] = [Self::V4_4, Self::V4_5, Self::V4_6];

    pub(crate) fn version(self) -> &'static str {
        ["4.4", "4.5", "4.6"][self as usize]
    }
}

impl Release {
    /// Every release, oldest first.
    pub const ALL: &[Self] =
        &[Self::V1_1_0, Self::V1_2_0, Self::V1_3_0, Self::V1_3_1, Self::V1_3_2];

    /// For a study that names none. It stays, so that such a study's results do.
    pub(crate) const DEFAULT: Self = Self::V1_3_1;

    pub(crate) fn inet(self) -> Inet {
        match self {
            Self::V1_1_0 => Inet::V4_4,
            Self::V1_2_0 => Inet::V4_5,
            Self::V1_3_0 | Self::V1_3_1 | Self::V1_3_2 => Inet::V4_6,
        }
    }

    /// The `nested-mac` oddity: a node's MAC can enter a state twice.
    pub(crate) fn has_nested_mac(self) -> bool {
        self < Self::V1_3_2
    }

    pub(super) fn names_vectors_by_node(self) -> bool {
        self >= Self::V1_3_0
    }

    /// The `linear-snir` oddity: ADR takes a linear ratio for decibels.
    pub(crate) fn has_linear_snir(self) -> bool {
        self < Self::V1_3_1
    }

    /// For how long a radio samples the noise to tell whether it is busy. Before INET 4.6 that
    /// is no time at all on a clock coarser than a picosecond (the `never-busy` oddity).
    pub(crate) fn noise_sample_time(self, resolution: Resolution) -> Result<Duration, Error> {
        if self.inet() < Inet::V4_6 { resolution.duration(1e-12) } else { Ok(Duration::TICK) }
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V1_1_0 => "1.1.0",
            Self::V1_2_0 => "1.2.0",
            Self::V1_3_0 => "1.3.0",
            Self::V1_3_1 => "1.3.1",
            Self::V1_3_2 => "1.3.2",
        })
    }
}

impl FromStr for Release {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|release| release.to_string() == text);
        known.copied().ok_or_else(|| Error::Release(text.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn releases_are_named_by_their_versions() {
        let names: Vec<_> = Release::ALL.iter().map(Release::to_string).collect();
        assert_eq!(names, ["1.1.0", "1.2.0", "1.3.0", "1.3.1", "1.3.2"]);
        assert!(Release::ALL.is_sorted());
    }
}
