//! What a server knows of one device, and what it has to tell it.

use std::sync::Arc;

use super::super::frames::{LinkAdrReq, MOST_OPTION_BYTES, frame_bytes};
use super::super::plan::{NARROW, NARROW_CHANNELS};
use super::super::{Downlink, Micros, Profile, Settings, Uplink, UplinkKind};
use super::adr::History;
use super::{Algorithm, Copy};
use crate::model::Error;

/// A further message for the device is dropped.
const MOST_MESSAGES: usize = 100;
/// A confirmed message is given up after so many downlinks.
const MOST_ATTEMPTS: u8 = 8;

#[derive(Debug)]
pub(super) struct Record {
    pub(super) profile: Arc<Profile>,
    /// The best one for its latest frame, once it has sent any but a join request.
    pub(super) gateway: Option<u32>,
    /// Until then, nothing is sent to it outside its windows.
    pub(super) busy_until: Micros,
    pub(super) is_polled: bool,
    pub(super) has_dwell: bool,
    /// Those of the latest uplink and of the next downlink.
    counters: [u32; 2],
    /// As far as the server can tell.
    settings: Settings,
    /// What ADR wants in their place, and what was last sent.
    wanted: Option<Settings>,
    asked: Option<Settings>,
    history: History,
    /// The numbers of the messages that wait.
    messages: std::ops::Range<u32>,
    /// How often the first of them has been sent.
    attempts: u8,
}

impl Record {
    pub(super) fn new(profile: Arc<Profile>) -> Self {
        Self {
            gateway: None,
            busy_until: 0,
            is_polled: false,
            has_dwell: profile.plan.region.has_dwell_time,
            counters: [0; 2],
            settings: profile.start,
            wanted: None,
            asked: None,
            history: History::default(),
            messages: 0..0,
            attempts: 0,
            profile,
        }
    }

    /// Returns whether it is a new frame, and neither a repetition nor a join request.
    pub(super) fn note(&mut self, uplink: &Uplink, gateway: u32) -> bool {
        if uplink.kind == UplinkKind::Join {
            return false;
        }
        let is_first = self.gateway.replace(gateway).is_none();
        if std::mem::replace(&mut self.counters[0], uplink.counter) == uplink.counter {
            return false;
        }
        self.has_dwell &= !uplink.has_dwell_answer;
        if uplink.has_ack && self.attempts > 0 {
            self.end_message();
        }
        let before = self.settings;
        if let Some(asked) = self.asked.take().filter(|_| uplink.link_adr_answer == Some(true)) {
            self.settings = asked;
        }
        if uplink.rate != self.settings.rate {
            // A device that changes its rate by itself has backed off, and so has its full power.
            let power = if is_first { self.settings.power } else { 0 };
            self.settings = Settings { rate: uplink.rate, power, ..self.settings };
        }
        if self.settings != before {
            (self.history.samples, self.wanted) = (Vec::new(), None);
        }
        true
    }

    /// `at` has the device's index and the time.
    pub(super) fn adapt(
        &mut self,
        algorithm: &mut Algorithm,
        at: (usize, Micros),
        uplink: &Uplink,
        copies: &[Copy],
    ) -> Result<(), Error> {
        let link = (&*self.profile, self.settings, self.has_dwell);
        let wanted = algorithm.decide(&mut self.history, at, link, uplink, copies)?;
        self.wanted = wanted.or(self.wanted).filter(|&own| own != self.settings);
        Ok(())
    }

    pub(super) fn queue(&mut self) {
        self.messages.end += u32::from(self.messages.len() < MOST_MESSAGES);
    }

    pub(super) fn waiting_messages(&self) -> usize {
        self.messages.len()
    }

    pub(super) fn has_message(&self) -> bool {
        !self.messages.is_empty()
    }

    pub(super) fn needs_answer(&self, uplink: &Uplink) -> bool {
        uplink.kind != UplinkKind::Unconfirmed
            || uplink.requests_adr_ack
            || uplink.has_dwell_answer
            || self.wanted.is_some()
            || self.has_message()
    }

    /// For a window with `room` bytes, unless a message waits that is too long for it. Commands go
    /// before a message.
    pub(super) fn answer(&self, uplink: &Uplink, room: u8, lifts_dwell: bool) -> Option<Downlink> {
        let payload_bytes = self.profile.messages.payload_bytes;
        if self.has_message() && payload_bytes > room {
            return None;
        }
        let mut frame = Downlink {
            counter: self.counters[1],
            has_ack: uplink.kind == UplinkKind::Confirmed,
            dwell: (lifts_dwell && self.has_dwell).then_some(false),
            link_adr: self.wanted.map(|own| self.requests(own)).unwrap_or_default(),
            ..Downlink::default()
        };
        let command_bytes = frame.command_bytes();
        let is_on_port_0 = command_bytes > MOST_OPTION_BYTES;
        let has_message =
            self.has_message() && !is_on_port_0 && command_bytes <= room - payload_bytes;
        if has_message {
            self.add_message(&mut frame);
        } else {
            frame.bytes = frame_bytes(command_bytes, is_on_port_0);
        }
        frame.has_more = self.messages.len() > usize::from(has_message);
        Some(frame)
    }

    /// For class C's listening, where commands do not count.
    pub(super) fn message_alone(&self) -> Downlink {
        let mut frame = Downlink { counter: self.counters[1], ..Downlink::default() };
        self.add_message(&mut frame);
        frame
    }

    pub(super) fn note_booked(&mut self, frame: &Downlink) {
        self.counters[1] += u32::from(!frame.is_join_accept);
        self.asked = self.wanted.filter(|_| !frame.link_adr.is_empty()).or(self.asked);
        if frame.message.is_some() {
            self.attempts += 1;
            if !frame.is_confirmed || self.attempts == MOST_ATTEMPTS {
                self.end_message();
            }
        }
    }

    fn add_message(&self, frame: &mut Downlink) {
        let messages = self.profile.messages;
        (frame.message, frame.is_confirmed) = (Some(self.messages.start), messages.are_confirmed);
        frame.bytes = frame_bytes(frame.command_bytes() + messages.payload_bytes, true);
    }

    fn end_message(&mut self) {
        (self.messages.start, self.attempts) = (self.messages.start + 1, 0);
    }

    /// Each request has to name the device's channels, which in a fixed layout can take several.
    fn requests(&self, Settings { rate, power, transmissions }: Settings) -> Vec<LinkAdrReq> {
        let (plan, rate, power) = (&self.profile.plan, Some(rate), Some(power));
        let request = |control, mask| LinkAdrReq { rate, power, transmissions, control, mask };
        let wide = (plan.usual >> NARROW_CHANNELS) as u16;
        let parts = (0..4).map(|part| request(part, (plan.usual >> (16 * part)) as u16));
        let parts = parts.filter(|own| own.mask != 0);
        match plan.region.is_fixed() {
            false => parts.collect(),
            true if plan.usual & NARROW == NARROW => vec![request(6, wide)],
            true => [request(7, wide)].into_iter().chain(parts).collect(),
        }
    }
}
