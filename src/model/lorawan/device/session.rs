//! What a device keeps from one frame to the next: its settings, its counters and what it owes.

use super::super::frames::{Answer, LinkAdrReq, MOST_OPTION_BYTES, frame_bytes};
use super::super::plan::NARROW;
use super::super::profile::ANSWER_TIMEOUT;
use super::super::{Class, Downlink, Micros, Profile, Settings, Uplink, UplinkKind};
use super::Request;
use super::hopping::Hopping;

const ADR_ACK_LIMIT: u32 = 64;
const ADR_ACK_DELAY: u32 = 32;
/// Further answers are dropped.
const MOST_ANSWERS: usize = 32;

#[derive(Debug, Clone)]
pub(super) struct Session {
    pub(super) settings: Settings,
    pub(super) hopping: Hopping,
    /// The frames since a window last brought a downlink.
    pub(super) unanswered: u32,
    /// From then on, the acknowledgement that it owes is of no more use.
    pub(super) answer_by: Option<Micros>,
    counter: u32,
    answers: Vec<Answer>,
    owes_ack: bool,
    pub(super) has_dwell: bool,
    /// Whether a window has ever brought a downlink, and whether one has raised the rate.
    has_heard: bool,
    was_raised: bool,
}

impl Session {
    pub(super) fn new(profile: &Profile) -> Self {
        Self {
            settings: profile.start,
            hopping: Hopping::new(&profile.plan),
            unanswered: 0,
            answer_by: None,
            counter: 0,
            answers: Vec::new(),
            owes_ack: false,
            has_dwell: profile.plan.region.has_dwell_time,
            has_heard: false,
            was_raised: false,
        }
    }

    pub(super) fn allowed_power(&self, profile: &Profile) -> u8 {
        self.settings.power.max(self.strongest_power(self.settings.rate, profile))
    }

    pub(super) fn strongest_power(&self, rate: u8, profile: &Profile) -> u8 {
        profile.plan.region.strongest_power(rate, (self.hopping.enabled & NARROW).count_ones())
    }

    /// That of a new frame. Without a join, ADR starts on the slowest.
    pub(super) fn next_rate(&self, profile: &Profile) -> u8 {
        let slowest = profile.plan.region.slowest_rate(self.has_dwell);
        match profile.has_adr {
            false => profile.start.rate.max(slowest),
            true if profile.starts_slowest() && !self.was_raised => slowest,
            true => self.settings.rate,
        }
    }

    /// A device that hears nothing takes its full power, then ever slower rates, and at last all
    /// its channels.
    pub(super) fn back_off(&mut self, profile: &Profile) {
        let overdue = self.unanswered.saturating_sub(ADR_ACK_LIMIT);
        if !profile.has_adr || overdue < ADR_ACK_DELAY {
            return;
        }
        self.settings.power = 0;
        if overdue < 2 * ADR_ACK_DELAY || !overdue.is_multiple_of(ADR_ACK_DELAY) {
            return;
        }
        let slowest = profile.plan.region.slowest_rate(self.has_dwell);
        if self.settings.rate == slowest {
            self.hopping.restore(&profile.plan);
            self.settings.transmissions = 1;
        }
        let mut slower = (slowest..self.settings.rate).rev();
        let is_carried = |&rate: &u8| self.hopping.enabled & profile.plan.carrying(rate) != 0;
        self.settings.rate = slower.find(is_carried).unwrap_or(slowest);
    }

    /// Whether a payload fits beside the answers.
    pub(super) fn has_room(&self, payload_bytes: u8, profile: &Profile) -> bool {
        u16::from(payload_bytes) + u16::from(self.answer_bytes()) <= self.room(profile).into()
    }

    /// The next frame, but for its channel, rate and power.
    pub(super) fn frame(&mut self, now: Micros, request: Request, profile: &Profile) -> Uplink {
        let fits = self.has_room(request.payload_bytes, profile)
            && self.answer_bytes() <= MOST_OPTION_BYTES;
        let payload_bytes = if fits { request.payload_bytes } else { 0 };
        while !self.has_room(payload_bytes, profile) {
            self.answers.pop();
        }
        self.owes_ack &= self.answer_by.is_none_or(|time| now <= time);
        // Class C has to know that the server has seen it, before it relies on its listening.
        let must_confirm = profile.is_otaa && profile.class == Class::C && !self.has_heard;
        let content_bytes = payload_bytes + self.answer_bytes();
        Uplink {
            kind: match request.is_confirmed && fits || must_confirm {
                true => UplinkKind::Confirmed,
                false => UplinkKind::Unconfirmed,
            },
            counter: self.counter + 1,
            payload_bytes,
            bytes: frame_bytes(content_bytes, content_bytes > 0),
            has_adr: profile.has_adr,
            requests_adr_ack: profile.has_adr && self.unanswered >= ADR_ACK_LIMIT,
            has_ack: self.owes_ack,
            link_adr_answer: self.answers.iter().rev().find_map(|answer| match answer {
                Answer::LinkAdr { is_accepted } => Some(*is_accepted),
                Answer::Dwell => None,
            }),
            has_dwell_answer: self.answers.contains(&Answer::Dwell),
            ..Uplink::default()
        }
    }

    pub(super) fn note_sent(&mut self, frame: &Uplink) {
        (self.counter, self.owes_ack) = (frame.counter, false);
        self.answers.retain(|answer| *answer == Answer::Dwell);
    }

    /// In a window after an uplink of this kind.
    pub(super) fn take(&mut self, downlink: &Downlink, kind: UplinkKind, profile: &Profile) {
        (self.unanswered, self.has_heard, self.owes_ack) = (0, true, downlink.is_confirmed);
        if kind != UplinkKind::Confirmed || downlink.has_ack {
            self.answers.retain(|answer| *answer != Answer::Dwell);
        }
        let region = profile.plan.region;
        if let Some(has_dwell) = downlink.dwell.filter(|_| region.has_dwell_time) {
            self.has_dwell = has_dwell;
            self.settings.rate = self.settings.rate.max(region.slowest_rate(has_dwell));
            self.answers.push(Answer::Dwell);
        }
        // Without ADR each request stands alone.
        let block_size = if profile.has_adr { usize::MAX } else { 1 };
        for block in downlink.link_adr.chunks(block_size) {
            let is_accepted = self.apply(block, profile).is_some();
            self.answers.extend(block.iter().map(|_| Answer::LinkAdr { is_accepted }));
        }
        self.answers.truncate(MOST_ANSWERS);
    }

    /// Class C. Its commands do not count there.
    pub(super) fn take_outside_windows(&mut self, now: Micros, downlink: &Downlink) {
        self.owes_ack = downlink.is_confirmed;
        if downlink.is_confirmed {
            self.answer_by = Some(now + ANSWER_TIMEOUT);
        }
    }

    /// Whole or not at all. Without ADR only the channels count.
    fn apply(&mut self, block: &[LinkAdrReq], profile: &Profile) -> Option<()> {
        let (plan, present) = (&profile.plan, self.settings);
        let mask = self.hopping.asked_by(plan, block)?;
        let (rate, power, transmissions) = match block.last().filter(|_| profile.has_adr) {
            Some(last) => (last.rate, last.power, last.transmissions.max(1)),
            None => (Some(present.rate), None, present.transmissions),
        };
        let slowest = plan.region.slowest_rate(self.has_dwell);
        if rate.is_some_and(|rate| rate < slowest || mask & plan.carrying(rate) == 0)
            || power.is_some_and(|power| power > plan.region.weakest_power)
        {
            return None;
        }
        let (rate, power) = (rate.unwrap_or(present.rate), power.unwrap_or(present.power));
        self.was_raised |= rate > present.rate;
        self.settings = Settings { rate, power, transmissions };
        self.hopping.enable(mask);
        Some(())
    }

    pub(super) fn answer_bytes(&self) -> u8 {
        self.answers.iter().map(|answer| answer.bytes()).sum()
    }

    fn room(&self, profile: &Profile) -> u8 {
        profile.plan.region.max_payload(self.settings.rate, self.has_dwell)
    }
}
