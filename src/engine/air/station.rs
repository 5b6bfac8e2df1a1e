//! What the medium keeps for each radio: above all its contacts with the frames on the air.

use super::flights::Flight;
use super::space::Space;
use super::{Payload, Transmission};
use crate::engine::results;
use crate::model::{Address, Channel, Frame, Instant, Receiver, Signal, SignalPart, Span, Watts};

/// What the medium knows of a radio.
pub(super) struct Station {
    pub(super) owner: usize,
    pub(super) receiver: Receiver,
    /// None for a gateway, and for a node until its app tunes it.
    pub(super) tuning: Option<Channel>,
    /// The background noise there.
    pub(super) floor: Watts,
    pub(super) antenna_gain: f64,
    pub(super) is_awake: bool,
    /// Whether the grid or `listed` has it. They find out only at the next frame that it sleeps.
    pub(super) is_listed: bool,
    pub(super) is_dozing: bool,
    /// The last end among its contacts.
    pub(super) quiet_from: Instant,
    /// In the order of sending. While it is awake, it has one for all that can matter to it.
    pub(super) contacts: Vec<Contact>,
    /// How many of them have had no draws yet.
    pub(super) unmeasured: usize,
    /// The first transmission since it ceased to be listed.
    pub(super) missed: Transmission,
    pub(super) sent: u64,
    pub(super) transmissions: results::Signal,
    pub(super) collisions: results::Signal,
}

/// A transmission at one radio.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub(super) transmission: Transmission,
    /// Its power is known once it is measured.
    pub(super) signal: Signal,
    pub(super) distance_m: f64,
    pub(super) destination: Address,
    pub(super) is_measured: bool,
    pub(super) interferes: bool,
    pub(super) is_delivered: bool,
}

impl Contact {
    #[inline(always)]
    pub(super) fn frame(&self, part: SignalPart) -> Frame {
        Frame { signal: self.signal, destination: self.destination, part }
    }

    #[inline(always)]
    pub(super) fn measure(&mut self, power: Watts) {
        (self.signal.power, self.is_measured) = (power, true);
    }
}

impl Flight {
    /// At a radio that lies so far away, and which it reaches at `start`.
    #[inline(always)]
    pub(super) fn contact(&self, distance_m: f64, start: Instant, space: &Space) -> Contact {
        let span = Span {
            start,
            end: Instant::from_ticks(
                start.ticks() - self.span.start.ticks() + self.span.end.ticks(),
            ),
        };
        Contact {
            transmission: self.number,
            signal: Signal { span, channel: self.channel, power: Watts(f64::NAN) },
            distance_m,
            destination: match &self.payload {
                Payload::Downlink(answer) => answer.downlink.node,
                Payload::Uplink(..) => Address::BROADCAST,
            },
            is_measured: false,
            interferes: space.interferes(distance_m),
            is_delivered: false,
        }
    }
}

impl Station {
    /// Drops the contacts that are forgotten, or all if they are over before `now`.
    #[inline(always)]
    pub(super) fn make_room(
        &mut self,
        now: Instant,
        oldest: Transmission,
        spare: &mut Vec<Vec<Contact>>,
    ) {
        if self.contacts.capacity() == 0 {
            self.contacts = spare.pop().unwrap_or_default();
        } else if self.quiet_from >= now {
            return self.forget_before(oldest);
        }
        self.contacts.clear();
        self.unmeasured = 0;
    }

    #[inline(always)]
    pub(super) fn give_up_list(&mut self, spare: &mut Vec<Vec<Contact>>) {
        if self.contacts.capacity() > 0 {
            spare.push(std::mem::take(&mut self.contacts));
        }
        self.unmeasured = 0;
    }

    #[inline]
    pub(super) fn forget_before(&mut self, oldest: Transmission) {
        if self.contacts.first().is_some_and(|own| own.transmission < oldest) {
            let forgotten =
                self.contacts.iter().take_while(|own| own.transmission < oldest).count();
            self.unmeasured -=
                self.contacts.drain(..forgotten).filter(|own| !own.is_measured).count();
        }
    }
}
