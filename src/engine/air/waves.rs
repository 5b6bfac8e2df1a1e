//! A transmission reaches every radio, and ends at each. Those events are not filed one by one:
//! each of the two waves is one entry of the agenda, which walks the radios by their distance.

use super::{Air, Delivery, Transmission, later};
use crate::engine::agenda::Key;

impl Air {
    /// The place of the arrival that the first wave brings next.
    pub(in crate::engine) fn next_arrival(&mut self, transmission: Transmission) -> Option<Key> {
        let flight = self.flight_mut(transmission);
        loop {
            let hop = *flight.hops.get(flight.arrived)?;
            if flight.arrivals[hop.radio].delivery == Delivery::ByWave {
                let order = flight.first_order + hop.radio as u64;
                return Some(Key { time: later(flight.span.start, hop.delay), order });
            }
            flight.arrived += 1;
        }
    }

    /// The radio of that arrival.
    pub(in crate::engine) fn take_arrival(&mut self, transmission: Transmission) -> usize {
        let flight = self.flight_mut(transmission);
        flight.arrived += 1;
        flight.hops[flight.arrived - 1].radio
    }

    /// The same for the second wave, which pauses if it catches up with the first.
    pub(in crate::engine) fn next_ending(&mut self, transmission: Transmission) -> Option<Key> {
        let flight = self.flight_mut(transmission);
        while let Some(hop) = flight.hops[..flight.arrived].get(flight.ended) {
            if let Some(order) = flight.arrivals[hop.radio].end_order {
                flight.is_ending_filed = true;
                return Some(Key { time: later(flight.span.end, hop.delay), order });
            }
            flight.ended += 1;
        }
        flight.is_ending_filed = false;
        None
    }

    pub(in crate::engine) fn take_ending(&mut self, transmission: Transmission) -> usize {
        let flight = self.flight_mut(transmission);
        flight.ended += 1;
        flight.hops[flight.ended - 1].radio
    }
}
