//! Independent draws: random words that depend only on the seed, the frame and the receiver.

/// A state of SplitMix64 (Steele, Lea and Flood, 2014), whose every output can be had directly.
#[derive(Clone, Copy)]
pub(super) struct Key(u64);

impl Key {
    pub(super) fn new(seed: u32) -> Self {
        Self(seed.into())
    }

    /// For the frame that a radio sends after `earlier` others.
    pub(super) fn of_frame(self, sender: usize, earlier: u64) -> Self {
        self.output(sender as u64).output(earlier)
    }

    /// For a frame's key.
    pub(super) fn words_at(self, radio: usize) -> [u32; 2] {
        let Self(bits) = self.output(radio as u64);
        [(bits >> 32) as u32, bits as u32]
    }

    fn output(self, number: u64) -> Self {
        let mut bits = self.0.wrapping_add((number + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        Self(bits ^ (bits >> 31))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Expected values: the first outputs of Vigna's splitmix64.c for the seed 1234567.
    #[test]
    fn outputs_are_those_of_splitmix64() {
        let outputs = [0, 1, 2].map(|number| Key::new(1_234_567).output(number).0);
        assert_eq!(outputs, [6457827717110365317, 3203168211198807973, 9817491932198370423]);
    }
}
