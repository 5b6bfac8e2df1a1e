//! An end device, from a request of its application until its receive windows have closed.

mod hopping;
mod session;
mod steering;

use std::sync::Arc;

use super::duty_cycle::{Budget, Pauses};
use super::frames::JOIN_REQUEST_BYTES;
use super::plan::{Mask, numbers_in};
use super::{
    Class, Downlink, DutyRule, MILLISECOND, Micros, Profile, SECOND, Settings, Tuning, Uplink,
    UplinkKind,
};
use session::Session;
pub(crate) use steering::Wish;

/// How far a device takes its clock to be off, either way.
const CLOCK_ERROR: Micros = 10 * MILLISECOND;
const FEWEST_SYMBOLS: Micros = 6;
/// Of a fixed layout's join requests, one in so many is on a wide channel.
const WIDE_JOIN_EVERY: u8 = 9;

/// Returns a whole number below its argument, each as likely as any other.
pub(crate) type Draw<'a> = &'a mut dyn FnMut(u32) -> u32;

#[derive(Debug, Clone)]
pub(crate) struct Device {
    pub(crate) profile: Arc<Profile>,
    session: Session,
    budget: Budget,
    /// Only under [`DutyRule::Pauses`].
    pauses: Option<Box<Pauses>>,
    is_joined: bool,
    is_steered: bool,
    /// When it first tried to join.
    powered_up: Option<Micros>,
    join_requests: u8,
    phase: Phase,
    /// The latest transmission.
    uplink: Uplink,
    /// When its windows open.
    opens: [Micros; 2],
    /// When a confirmed frame counts as unacknowledged.
    timeout: Micros,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    Sending,
    /// For RX1 or RX2, as 0 or 1.
    BeforeWindow(usize),
    InWindow(usize),
    /// Its windows have closed without an acknowledgement.
    BeforeTimeout,
    /// A repetition waits for the duty cycle, until then.
    Deferred(Micros),
    /// A repetition waits for whoever steers the device.
    Ready {
        has_heard: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub(crate) payload_bytes: u8,
    pub(crate) is_confirmed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refusal {
    Busy,
    /// The duty cycle allows nothing before then.
    Until(Micros),
    /// None that is on carries the rate.
    NoChannel,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Input<'a> {
    /// The time of [`Device::timer`] has come.
    Timer,
    /// The transmission has ended.
    Sent,
    /// A window has ended without a frame, or with one that could not be read.
    Nothing,
    /// A frame for another device has ended.
    Foreign,
    Downlink(&'a Downlink),
}

/// What the radio is to do from now on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Action {
    Transmit(Uplink),
    Open(Window),
    /// Class C's listening, which has no end.
    Listen(Tuning),
    Rest,
}

/// The radio wakes, and then looks for a preamble for so many symbols.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) tuning: Tuning,
    pub(crate) symbols: Micros,
}

impl Window {
    pub(crate) const WAKING: Micros = MILLISECOND;

    fn on(tuning: Tuning) -> Self {
        let for_the_clock = ceiling(2 * CLOCK_ERROR, tuning.rate.symbol());
        Self { tuning, symbols: (2 * FEWEST_SYMBOLS - 8 + for_the_clock).max(FEWEST_SYMBOLS) }
    }

    pub(crate) fn length(self) -> Micros {
        self.symbols * self.tuning.rate.symbol()
    }

    /// From a downlink's start. It centres the window on the preamble, to a timer's millisecond.
    fn offset(self) -> Micros {
        let exact = 4 * self.tuning.rate.symbol() - self.length() / 2 - Self::WAKING;
        ceiling(exact, MILLISECOND) * MILLISECOND
    }
}

fn ceiling(dividend: Micros, divisor: Micros) -> Micros {
    (dividend + divisor - 1).div_euclid(divisor)
}

impl Device {
    pub(crate) fn new(profile: Arc<Profile>) -> Self {
        Self {
            session: Session::new(&profile),
            budget: Budget::default(),
            pauses: (profile.duty_rule == DutyRule::Pauses).then(Box::default),
            is_joined: !profile.is_otaa,
            is_steered: false,
            powered_up: None,
            join_requests: 0,
            phase: Phase::Idle,
            uplink: Uplink::default(),
            opens: [0; 2],
            timeout: 0,
            profile,
        }
    }

    pub(crate) fn is_joined(&self) -> bool {
        self.is_joined
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.phase != Phase::Idle
    }

    /// Whether a repetition waits for the duty cycle.
    pub(crate) fn is_deferred(&self) -> bool {
        matches!(self.phase, Phase::Deferred(_))
    }

    pub(crate) fn settings(&self) -> Settings {
        self.session.settings
    }

    /// What the radio would put out now.
    pub(crate) fn power_dbm(&self) -> f64 {
        self.profile.power_dbm(self.session.allowed_power(&self.profile))
    }

    /// When it is to be given [`Input::Timer`].
    pub(crate) fn timer(&self) -> Option<Micros> {
        match self.phase {
            Phase::BeforeWindow(slot) => Some(self.opens[slot]),
            Phase::BeforeTimeout => Some(self.timeout),
            Phase::Deferred(until) => Some(until),
            Phase::Idle | Phase::Sending | Phase::InWindow(_) | Phase::Ready { .. } => None,
        }
    }

    /// What the radio does while it neither sends nor has a window open.
    pub(crate) fn between_windows(&self) -> Action {
        match self.is_joined && self.profile.class == Class::C {
            true => Action::Listen(self.profile.continuous()),
            false => Action::Rest,
        }
    }

    /// Whether the server waits for an uplink after this downlink, to have it acknowledged or to
    /// send more.
    pub(crate) fn invites_uplink(&self, downlink: &Downlink) -> bool {
        match self.profile.class {
            Class::A => downlink.is_confirmed || downlink.has_more,
            Class::C => downlink.is_confirmed && !matches!(self.phase, Phase::InWindow(_)),
        }
    }

    /// Sends a join request, for a device that has not joined.
    pub(crate) fn join(&mut self, now: Micros, draw: Draw<'_>) -> Result<Uplink, Refusal> {
        if self.is_busy() {
            return Err(Refusal::Busy);
        }
        let (plan, number) = (&self.profile.plan, self.join_requests.wrapping_add(1));
        let wide = plan.region.wide_rate();
        // Without a wide channel LoRaMac-node would try that ninth request for ever.
        let is_wide = plan.region.is_fixed()
            && number.is_multiple_of(WIDE_JOIN_EVERY)
            && plan.usual & plan.carrying(wide) != 0;
        let narrow = self.profile.start.rate.min(plan.region.fastest_narrow);
        self.session.settings.rate =
            if is_wide { wide } else { plan.region.join_rate.unwrap_or(narrow) };
        self.powered_up.get_or_insert(now);
        let request = Uplink { bytes: JOIN_REQUEST_BYTES, ..Uplink::default() };
        let channel = self.choose_channel(now, &request, Wish::default(), draw)?;
        self.join_requests = number;
        Ok(self.transmit(now, request, channel))
    }

    /// On its own settings.
    #[cfg(test)]
    pub(crate) fn send(
        &mut self,
        now: Micros,
        request: Request,
        draw: Draw<'_>,
    ) -> Result<Uplink, Refusal> {
        self.send_as(now, request, Wish::default(), draw)
    }

    pub(crate) fn handle(&mut self, now: Micros, input: Input<'_>, draw: Draw<'_>) -> Action {
        match (self.phase, input) {
            (Phase::Sending, Input::Sent) => {
                self.opens = self.windows().map(|(delay, own)| now + delay + own.offset());
                self.phase = Phase::BeforeWindow(0);
                if self.uplink.kind == UplinkKind::Confirmed {
                    let pause = SECOND + Micros::from(draw(2001)) * MILLISECOND;
                    self.timeout = self.opens[1] + pause;
                }
            }
            (Phase::BeforeWindow(slot), Input::Timer) => {
                self.phase = Phase::InWindow(slot);
                return Action::Open(self.windows()[slot].1);
            }
            (Phase::InWindow(0), Input::Nothing) if now < self.opens[1] => {
                self.phase = Phase::BeforeWindow(1);
            }
            (Phase::InWindow(_), _) => return self.close_windows(now, input, draw),
            (Phase::BeforeTimeout, Input::Timer) => return self.repeat_or_end(now, false, draw),
            (Phase::Deferred(_), Input::Timer) => return self.repeat(now, false, draw),
            (_, Input::Downlink(downlink)) => self.session.take_outside_windows(now, downlink),
            _ => {}
        }
        self.between_windows()
    }

    /// Each with the time from the uplink's end to the start of a downlink in it.
    fn windows(&self) -> [(Micros, Window); 2] {
        self.profile.windows(&self.uplink).map(|(delay, khz, rate)| {
            (delay, Window::on(Tuning { khz, rate: self.profile.plan.region.rate(rate) }))
        })
    }

    /// Any frame in RX1 cancels RX2, another device's too.
    fn close_windows(&mut self, now: Micros, input: Input<'_>, draw: Draw<'_>) -> Action {
        let kind = self.uplink.kind;
        match input {
            _ if kind == UplinkKind::Join => {
                self.is_joined = matches!(input, Input::Downlink(own) if own.is_join_accept);
                self.phase = Phase::Idle;
                return self.between_windows();
            }
            Input::Downlink(downlink) => self.session.take(downlink, kind, &self.profile),
            _ => {}
        }
        let has_heard = !matches!(input, Input::Nothing);
        let is_done = match (kind, input) {
            (UplinkKind::Confirmed, Input::Downlink(downlink)) => downlink.has_ack,
            (UplinkKind::Confirmed, _) => false,
            _ => has_heard,
        };
        let waits = kind == UplinkKind::Confirmed && !matches!(input, Input::Foreign);
        if is_done {
            self.end(true)
        } else if waits && now < self.timeout {
            self.phase = Phase::BeforeTimeout;
            self.between_windows()
        } else {
            self.repeat_or_end(now, has_heard, draw)
        }
    }

    fn repeat_or_end(&mut self, now: Micros, has_heard: bool, draw: Draw<'_>) -> Action {
        match self.uplink.attempt < self.session.settings.transmissions {
            true => self.repeat(now, has_heard, draw),
            false => self.end(has_heard),
        }
    }

    fn repeat(&mut self, now: Micros, has_heard: bool, draw: Draw<'_>) -> Action {
        if !self.is_steered {
            return self.repeat_now(now, has_heard, Wish::default(), draw);
        }
        self.phase = Phase::Ready { has_heard };
        self.between_windows()
    }

    /// The frame stays as it is, but its rate and its power are the present ones.
    fn repeat_now(&mut self, now: Micros, has_heard: bool, wish: Wish, draw: Draw<'_>) -> Action {
        let frame = self.uplink;
        match self.choose_channel(now, &frame, wish, draw) {
            Ok(channel) if self.session.has_room(frame.payload_bytes, &self.profile) => {
                Action::Transmit(self.transmit(now, frame, channel))
            }
            Err(Refusal::Until(time)) => {
                self.phase = Phase::Deferred(time);
                self.between_windows()
            }
            _ => self.end(has_heard),
        }
    }

    /// `has_heard` if a window has just brought any frame.
    fn end(&mut self, has_heard: bool) -> Action {
        self.phase = Phase::Idle;
        self.session.unanswered += u32::from(!has_heard);
        self.between_windows()
    }

    fn choose_channel(
        &mut self,
        now: Micros,
        frame: &Uplink,
        wish: Wish,
        draw: Draw<'_>,
    ) -> Result<u8, Refusal> {
        let (plan, rate) = (&self.profile.plan, self.session.settings.rate);
        let joining_since = self.powered_up.filter(|_| !self.is_joined);
        self.budget.renew(now, joining_since.map(|since| now - since));
        let candidates = match wish.channel {
            Some(channel) => 1 << channel,
            None => self.session.hopping.candidates(plan, rate, !self.is_joined)?,
        };
        let airtime = plan.region.rate(rate).airtime(frame.bytes, true);
        let open_from = |channel| self.open_from(plan.sub_band(channel), airtime);
        let open = numbers_in(candidates).filter(|&channel| open_from(channel) <= now);
        match open.map(|channel| 1 << channel).sum::<Mask>() {
            0 => Err(Refusal::Until(numbers_in(candidates).map(open_from).min().unwrap_or(now))),
            open => Ok(self.session.hopping.choose(plan, open, !self.is_joined, draw)),
        }
    }

    fn open_from(&self, band: usize, airtime: Micros) -> Micros {
        let paused = self.pauses.as_ref().map_or(0, |pauses| pauses.open_from(band));
        self.cost(band, airtime).map_or(0, |cost| self.budget.open_from(band, cost)).max(paused)
    }

    /// None where the budget does not bind.
    fn cost(&self, band: usize, airtime: Micros) -> Option<u32> {
        let region = self.profile.plan.region;
        let is_hourly = self.profile.duty_rule == DutyRule::Hourly && region.has_duty_cycle;
        (is_hourly || !self.is_joined).then(|| Budget::cost(region, band, airtime, !self.is_joined))
    }

    fn transmit(&mut self, now: Micros, frame: Uplink, channel: u8) -> Uplink {
        let (rate, power_dbm) = (self.session.settings.rate, self.power_dbm() as i8);
        let (region, band) = (self.profile.plan.region, self.profile.plan.sub_band(channel));
        let airtime = region.rate(rate).airtime(frame.bytes, true);
        if let Some(cost) = self.cost(band, airtime) {
            self.budget.spend(band, cost);
        }
        self.pauses.iter_mut().for_each(|pauses| pauses.add(region, band, now, airtime));
        self.session.answer_by = None;
        self.phase = Phase::Sending;
        self.uplink = Uplink { attempt: frame.attempt + 1, channel, rate, power_dbm, ..frame };
        self.uplink
    }
}
