//! The transmissions that the medium knows of.

use super::keyed::Key;
use super::waves::Wave;
use super::{Payload, Transmission, later};
use crate::engine::ledger::Ticket;
use crate::model::{Airtime, Channel, Instant, SignalPart, Span, Watts};
use crate::scenario::setup::Point;

/// Those that are no longer needed go so many at a time, since all others have to move for it.
const LEAST_DROPPED: usize = 24;

#[derive(Default)]
pub(super) struct Flights {
    kept: Vec<Flight>,
    dropped: u64,
    /// How many can no longer interfere. A listener that goes back may still need some of them.
    pub(super) forgotten: u64,
}

pub(super) struct Flight {
    pub(super) number: Transmission,
    pub(super) sender: usize,
    pub(super) origin: Point,
    /// At the sender.
    pub(super) span: Span,
    pub(super) airtime: Airtime,
    pub(super) channel: Channel,
    pub(super) power: Watts,
    pub(super) antenna_gain: f64,
    pub(super) payload: Payload,
    pub(super) payload_bytes: u32,
    /// When it has ended everywhere.
    pub(super) silent_from: Instant,
    pub(super) forgotten_from: Instant,
    /// The agenda's place for the arrival at radio 0; the others follow it.
    pub(super) first_order: u64,
    pub(super) sleepers: Sleepers,
    /// Unused under exact draws.
    pub(super) key: Key,
}

/// What a transmission is to the radios that sleep when it is sent.
pub(super) enum Sleepers {
    Counted(Wave),
    /// Each has a contact.
    Served,
    Ignored,
}

impl Flights {
    pub(super) fn oldest(&self) -> Transmission {
        Transmission(self.forgotten)
    }

    pub(super) fn next(&self) -> Transmission {
        Transmission(self.dropped + self.kept.len() as u64)
    }

    /// For one that is kept or still to be sent.
    #[inline(always)]
    pub(super) fn get(&self, Transmission(number): Transmission) -> Option<&Flight> {
        self.kept.get((number - self.dropped) as usize)
    }

    #[inline(always)]
    pub(super) fn since(&self, Transmission(number): Transmission) -> &[Flight] {
        &self.kept[(number - self.dropped) as usize..]
    }

    #[inline(always)]
    pub(super) fn add(&mut self, flight: Flight) {
        self.kept.push(flight);
    }

    #[inline(always)]
    pub(super) fn drop_before(&mut self, Transmission(number): Transmission) {
        let count = (number - self.dropped) as usize;
        if count >= LEAST_DROPPED.max(self.kept.len() / 2) {
            self.kept.drain(..count);
            self.dropped = number;
        }
    }
}

impl std::ops::Index<Transmission> for Flights {
    type Output = Flight;

    fn index(&self, Transmission(number): Transmission) -> &Flight {
        &self.kept[(number - self.dropped) as usize]
    }
}

impl std::ops::IndexMut<Transmission> for Flights {
    fn index_mut(&mut self, Transmission(number): Transmission) -> &mut Flight {
        &mut self.kept[(number - self.dropped) as usize]
    }
}

impl Flight {
    pub(super) fn ticket(&self) -> Option<Ticket> {
        if let Payload::Uplink(ticket, _) = self.payload { Some(ticket) } else { None }
    }

    /// A part's time at a radio where the whole has the span given.
    pub(super) fn part(&self, Span { start, end }: Span, part: SignalPart) -> Span {
        let header = later(start, self.airtime.preamble);
        let data = later(header, self.airtime.header);
        match part {
            SignalPart::Whole => Span { start, end },
            SignalPart::Preamble => Span { start, end: header },
            SignalPart::Header => Span { start: header, end: data },
            SignalPart::Data => Span { start: data, end },
        }
    }
}
