//! Independent draws: random words that depend only on the seed, the frame and the receiver.

use crate::model::KeyedGenerator;

#[derive(Clone, Copy)]
pub(crate) struct KeyedDraws(KeyedGenerator);

impl KeyedDraws {
    pub(crate) fn new(seed: u32) -> Self {
        Self(KeyedGenerator(seed.into()))
    }

    /// For the frame that a radio sends after `earlier` others.
    pub(crate) fn of_frame(self, sender: usize, earlier: u64) -> Self {
        Self(self.0.output(sender as u64).output(earlier))
    }

    /// For a frame's key.
    pub(crate) fn words_at(self, radio: usize) -> [u32; 2] {
        self.0.output(radio as u64).words()
    }
}
