//! The transmissions that the medium knows of.

use std::ops::{Index, IndexMut};

use crate::flora::event::{RoutedDownlink, TransmissionId};
use crate::flora::uplink_tracker::UplinkId;
use crate::medium::{Emission, later};
use crate::model::{Airtime, Channel, Instant, Receiver, Role, SignalPart, Span};

/// Those that are no longer needed go so many at a time, since all others have to move for it.
const LEAST_DROPPED: usize = 24;

#[derive(Default)]
pub(in crate::flora) struct Transmissions {
    kept: Vec<Transmission>,
    dropped: u64,
    /// How many can no longer interfere, so that INET has removed them.
    pub(super) removed: u64,
    /// Removed ones are kept from this one on, for whoever has yet to look at them.
    pub(in crate::flora) needed_from: Option<TransmissionId>,
}

pub(in crate::flora) struct Transmission {
    pub(in crate::flora) id: TransmissionId,
    pub(in crate::flora) emission: Emission,
    /// At the sender.
    pub(in crate::flora) span: Span,
    pub(super) airtime: Airtime,
    pub(super) channel: Channel,
    pub(in crate::flora) payload: Payload,
    /// When it has ended everywhere.
    pub(in crate::flora) silent_from: Instant,
    pub(super) removed_from: Instant,
    /// The queue's place for the arrival at radio 0; the others follow it.
    pub(in crate::flora) first_order: u64,
    pub(super) sleepers: Sleepers,
    /// How many its sender has sent before it.
    pub(super) earlier: u64,
}

pub(in crate::flora) enum Payload {
    /// With its sequence number.
    Uplink(UplinkId, i32),
    Downlink(Box<RoutedDownlink>),
}

/// What a transmission is to the radios that sleep when it is sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::flora) enum Sleepers {
    /// Each has an arrival, as in FLoRa.
    Served,
    /// Their events and draws are [skipped](crate::flora::kernel::Skipping), and count as FLoRa's.
    Skipped,
    /// They have no events and no draws.
    Ignored,
}

impl Transmissions {
    /// The first that is not removed.
    pub(in crate::flora) fn oldest(&self) -> TransmissionId {
        TransmissionId(self.removed)
    }

    pub(in crate::flora) fn next(&self) -> TransmissionId {
        TransmissionId(self.dropped + self.kept.len() as u64)
    }

    #[inline(always)]
    pub(in crate::flora) fn since(
        &self,
        TransmissionId(number): TransmissionId,
    ) -> &[Transmission] {
        &self.kept[(number - self.dropped) as usize..]
    }

    #[inline(always)]
    pub(super) fn add(&mut self, transmission: Transmission) {
        self.kept.push(transmission);
    }

    pub(super) fn drop_removed(&mut self) {
        let first = self.needed_from.map_or(self.removed, |needed| needed.0.min(self.removed));
        let count = (first - self.dropped) as usize;
        if count >= LEAST_DROPPED.max(self.kept.len() / 2) {
            self.kept.drain(..count);
            self.dropped = first;
        }
    }
}

impl Index<TransmissionId> for Transmissions {
    type Output = Transmission;

    fn index(&self, TransmissionId(number): TransmissionId) -> &Transmission {
        &self.kept[(number - self.dropped) as usize]
    }
}

impl IndexMut<TransmissionId> for Transmissions {
    fn index_mut(&mut self, TransmissionId(number): TransmissionId) -> &mut Transmission {
        &mut self.kept[(number - self.dropped) as usize]
    }
}

impl Transmission {
    pub(in crate::flora) fn uplink(&self) -> Option<UplinkId> {
        if let Payload::Uplink(uplink, _) = self.payload { Some(uplink) } else { None }
    }

    /// None unless it is a downlink that is addressed to the receiver's node.
    pub(in crate::flora) fn downlink_for(&self, receiver: &Receiver) -> Option<&RoutedDownlink> {
        let Payload::Downlink(routed) = &self.payload else { return None };
        (receiver.settings().role == Role::Node(routed.downlink.node)).then_some(routed)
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

/// The part that a radio begins with.
pub(in crate::flora) fn first_part(in_parts: bool) -> SignalPart {
    if in_parts { SignalPart::Preamble } else { SignalPart::Whole }
}

pub(in crate::flora) fn part_after(part: SignalPart) -> Option<SignalPart> {
    match part {
        SignalPart::Preamble => Some(SignalPart::Header),
        SignalPart::Header => Some(SignalPart::Data),
        SignalPart::Data | SignalPart::Whole => None,
    }
}
