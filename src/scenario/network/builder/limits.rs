//! How large a network may be.

use crate::formats::{InputError, Location};
use crate::scenario::study::Configuration;

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The most modules in one vector, such as the nodes.
    pub(super) vector: usize,
    /// The most modules and channels in all. A node has 13 or 15.
    pub(super) components: usize,
    /// The most rounds of connection loops and elements of gate vectors, together.
    pub(super) wiring_steps: usize,
}

impl Limits {
    /// Exact draws take a time that grows with the square of the nodes, so they get a tenth.
    pub(super) fn of(configuration: &Configuration) -> Self {
        let vector = if configuration.draws_independently() { 1_000_000 } else { 100_000 };
        Self { vector, components: 20 * vector, wiring_steps: 40 * vector }
    }

    pub(super) fn too_many_components(self, place: &Location) -> InputError {
        place.error(format!("the network would have over {} modules and channels", self.components))
    }
}
