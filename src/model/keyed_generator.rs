//! Random numbers that depend only on what they are for, and not on when they are asked for.

use std::f64::consts::TAU;

/// A state of SplitMix64 (Steele, Lea and Flood, 2014), whose every output can be had directly.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct KeyedGenerator(pub(crate) u64);

/// What a frame draws for at a receiver. Stored traces depend on these numbers.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Fading = 0,
    Noise = 1,
    Capture = 2,
    Errors = 3,
}

impl KeyedGenerator {
    /// That of a node or a gateway in the runs with this seed set.
    pub(crate) fn of_device(seed_set: &str, name: &str) -> Self {
        let bytes = seed_set.bytes().chain([0]).chain(name.bytes());
        bytes.fold(Self(0), |generator, byte| generator.output(byte.into()))
    }

    /// That of this device's frame which reaches `receiver` at these ticks.
    pub(crate) fn of_link(self, receiver: Self, arrival_ticks: i64) -> Self {
        self.output(receiver.0).output(arrival_ticks as u64)
    }

    pub(crate) fn output(self, number: u64) -> Self {
        let step = number.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.0.wrapping_add(step);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        Self(bits ^ (bits >> 31))
    }

    /// The upper 53 bits as a number in `[0, 1)`.
    pub(crate) fn unit(self) -> f64 {
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Its upper and its lower half.
    pub(crate) fn words(self) -> [u32; 2] {
        [(self.0 >> 32) as u32, self.0 as u32]
    }

    /// Numbers in `[0, 1)`.
    pub(super) fn uniforms(self, purpose: Purpose) -> impl FnMut() -> f64 {
        let (stream, mut taken) = (self.output(purpose as u64), 0);
        move || {
            taken += 1;
            stream.output(taken).unit()
        }
    }
}

/// The Box-Muller transform, multiplied out in the order of OMNeT++'s `normal`.
pub(super) fn normal(deviation: f64, mut uniform: impl FnMut() -> f64) -> f64 {
    let radius = (-2.0 * (1.0 - uniform()).ln()).sqrt();
    let angle = TAU * (1.0 - uniform());
    deviation * radius * angle.cos()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Expected values: the first outputs of Vigna's splitmix64.c for the seed 1234567.
    #[test]
    fn outputs_are_those_of_splitmix64() {
        let outputs = [0, 1, 2].map(|number| KeyedGenerator(1_234_567).output(number).0);
        assert_eq!(outputs, [6457827717110365317, 3203168211198807973, 9817491932198370423]);
    }
}
