//! The medium's part in fetching into the cache what will soon be needed.

use super::{Air, Transmission};
use crate::engine::prefetch::prefetch;

/// The radios around the next sender.
#[derive(Default)]
pub(super) struct Expected {
    /// Until its place is at hand, and the radios can be looked up.
    sender: Option<usize>,
    radios: Vec<usize>,
    steps: usize,
}

impl Air {
    pub(in crate::engine) fn expect_sender(
        &mut self,
        radio: usize,
        gateway: usize,
        with_listeners: bool,
    ) {
        self.waves.fans.expect(radio, gateway);
        (self.expected.sender, self.expected.steps) = (with_listeners.then_some(radio), 0);
    }

    /// Takes one step: to a listener, and from an earlier one to its contacts.
    pub(in crate::engine) fn expect_next_listener(&mut self) {
        /// So many events take as long as memory does.
        const LAG: usize = 3;
        let Expected { sender, radios, steps } = &mut self.expected;
        *steps += 1;
        let Some(place) = steps.checked_sub(LAG) else { return };
        if let Some(sender) = sender.take() {
            radios.clear();
            self.grid.retain_around(sender, &self.space, |radio| {
                radios.push(radio);
                true
            });
        }
        let radios = &self.expected.radios;
        radios.get(place).inspect(|&&radio| self.expect_radio(radio));
        radios.get(place.wrapping_sub(LAG)).inspect(|&&radio| self.expect_contacts(radio));
    }

    pub(in crate::engine) fn expect_radio(&self, radio: usize) {
        prefetch(&self.stations[radio]);
        prefetch(&self.space.positions[radio]);
    }

    pub(in crate::engine) fn expect_contacts(&self, radio: usize) {
        prefetch(self.stations[radio].contacts.as_slice());
    }

    pub(in crate::engine) fn expect_flight(&self, transmission: Transmission) {
        prefetch(&self.flights[transmission]);
    }
}
