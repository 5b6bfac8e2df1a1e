//! A network server: it takes a frame's copies, and books an answer with a gateway.

pub(super) mod adr;
mod record;
mod schedule;

use std::sync::Arc;

pub(crate) use adr::Algorithm;
use record::Record;
use schedule::Schedule;

use super::frames::JOIN_ACCEPT_BYTES;
use super::profile::ANSWER_TIMEOUT;
use super::{
    Class, Downlink, DutyRule, MILLISECOND, Micros, Profile, SECOND, Tuning, Uplink, UplinkKind,
};
use crate::model::{Error, Point};

/// A downlink of class C is booked at least so long ahead.
const LEAD: Micros = 300 * MILLISECOND;
/// It is tried again after so long, if its gateway has no time for it.
const RETRY: Micros = 5 * SECOND;
/// No frame lasts longer.
const LONGEST_AIRTIME: Micros = 3 * SECOND;

#[derive(Debug)]
pub(crate) struct Server {
    /// By device, and by gateway.
    records: Vec<Record>,
    schedules: Vec<Schedule>,
    algorithm: Option<Algorithm>,
    /// Over the backhaul, one way.
    delay: Micros,
    /// Whether devices are told to drop their dwell time.
    lifts_dwell: bool,
}

/// What one gateway has received of an uplink.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Copy {
    pub(crate) gateway: u32,
    pub(crate) rssi_dbm: f64,
    pub(crate) snr_db: f64,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Reaction {
    pub(crate) downlink: Option<Booking>,
    /// When [`Server::poll`] is to be called for the device.
    pub(crate) poll: Option<Micros>,
}

/// A downlink that a gateway is to send, or the last chance that it missed.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Booking {
    pub(crate) gateway: u32,
    pub(crate) start: Micros,
    pub(crate) tuning: Tuning,
    pub(crate) frame: Downlink,
    /// If not, it is for class C's listening.
    pub(crate) is_for_window: bool,
    pub(crate) missed: Option<Missed>,
}

/// Why no gateway sends a downlink. Of several causes, the last one here counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Missed {
    TooLate,
    GatewayBusy,
    DutyCycle,
}

impl Booking {
    pub(crate) fn airtime(&self) -> Micros {
        self.tuning.rate.airtime(self.frame.bytes, false)
    }
}

impl Server {
    /// It waits so long for further copies of a frame.
    pub(crate) const GATHERING: Micros = 200 * MILLISECOND;

    pub(crate) fn new(
        devices: impl Iterator<Item = Arc<Profile>>,
        gateways: impl Iterator<Item = DutyRule>,
        algorithm: Option<Algorithm>,
        delay: Micros,
        lifts_dwell: bool,
    ) -> Self {
        let records = devices.map(Record::new).collect();
        Self {
            records,
            schedules: gateways.map(Schedule::new).collect(),
            algorithm,
            delay,
            lifts_dwell,
        }
    }

    /// Takes the copies of an uplink that ended at `ended`, once they have been gathered.
    ///
    /// # Errors
    /// An ADR rule of the user's has failed.
    pub(crate) fn take(
        &mut self,
        now: Micros,
        device: usize,
        (uplink, ended): (&Uplink, Micros),
        copies: &mut [Copy],
    ) -> Result<Reaction, Error> {
        copies.sort_by(|a, b| b.snr_db.total_cmp(&a.snr_db));
        let record = &mut self.records[device];
        if record.note(uplink, copies[0].gateway)
            && let Some(algorithm) = self.algorithm.as_mut().filter(|_| uplink.has_adr)
        {
            record.adapt(algorithm, (device, now), uplink, copies)?;
        }
        let windows = record.profile.windows(uplink);
        record.busy_until = record.busy_until.max(ended + windows[1].0 + LONGEST_AIRTIME);
        let lifts_dwell = self.lifts_dwell && record.has_dwell;
        let is_due = record.needs_answer(uplink) || lifts_dwell;
        let downlink = is_due.then(|| self.answer(now, device, (uplink, ended), copies)).flatten();
        Ok(Reaction { downlink, poll: self.next_poll(device) })
    }

    /// The place of the device whose uplink is taken next. Only a user's ADR rule looks at it.
    pub(crate) fn locate(&mut self, place: Point) {
        if let Some(Algorithm::Windowed(own)) = &mut self.algorithm {
            own.0.sender.0 = place;
        }
    }

    /// Queues a message of the application, unless too many wait.
    pub(crate) fn queue(&mut self, device: usize) -> Reaction {
        self.records[device].queue();
        Reaction { downlink: None, poll: self.next_poll(device) }
    }

    /// Those of a device's messages that it has not given up, or seen through.
    pub(crate) fn waiting_messages(&self, device: usize) -> usize {
        self.records[device].waiting_messages()
    }

    /// Sends a waiting message to a device of class C, if it may now.
    pub(crate) fn poll(&mut self, now: Micros, device: usize) -> Reaction {
        let record = &mut self.records[device];
        record.is_polled = false;
        let is_due = now >= record.busy_until && record.has_message();
        let downlink = record.gateway.filter(|_| is_due).and_then(|gateway| {
            let (start, tuning) = (now + self.delay.max(LEAD), record.profile.continuous());
            let frame = record.message_alone();
            let booking =
                Booking { gateway, start, tuning, frame, is_for_window: false, missed: None };
            let (airtime, region) = (booking.airtime(), record.profile.plan.region);
            record.busy_until = now + RETRY;
            self.schedules[gateway as usize].book(now, region, tuning.khz, start, airtime).ok()?;
            let patience =
                if booking.frame.is_confirmed { ANSWER_TIMEOUT + LONGEST_AIRTIME } else { 0 };
            record.busy_until = start + airtime + patience;
            record.note_booked(&booking.frame);
            Some(booking)
        });
        Reaction { downlink, poll: self.next_poll(device) }
    }

    /// RX1 before RX2, and in each the gateways by their SNR.
    fn answer(
        &mut self,
        now: Micros,
        device: usize,
        (uplink, ended): (&Uplink, Micros),
        copies: &[Copy],
    ) -> Option<Booking> {
        let record = &mut self.records[device];
        let (region, mut failed) = (record.profile.plan.region, None::<Booking>);
        for (delay, khz, rate) in record.profile.windows(uplink) {
            let frame = match uplink.kind {
                UplinkKind::Join => {
                    let bytes = JOIN_ACCEPT_BYTES[usize::from(record.profile.plan.is_listed())];
                    Some(Downlink { is_join_accept: true, bytes, ..Downlink::default() })
                }
                _ => record.answer(uplink, region.max_payload(rate, false), self.lifts_dwell),
            };
            let Some(frame) = frame else { continue };
            let (start, tuning) = (ended + delay, Tuning { khz, rate: region.rate(rate) });
            let missed = failed.and_then(|own| own.missed);
            let mut booking =
                Booking { gateway: 0, start, tuning, frame, is_for_window: true, missed };
            for copy in copies {
                booking.gateway = copy.gateway;
                let schedule = &mut self.schedules[copy.gateway as usize];
                let outcome = match now + self.delay <= start {
                    true => schedule.book(now, region, khz, start, booking.airtime()),
                    false => Err(Missed::TooLate),
                };
                if outcome.is_ok() {
                    record.note_booked(&booking.frame);
                    return Some(Booking { missed: None, ..booking });
                }
                booking.missed = booking.missed.max(outcome.err());
            }
            failed = Some(booking);
        }
        failed
    }

    /// A device has at most one poll ahead.
    fn next_poll(&mut self, device: usize) -> Option<Micros> {
        let record = &mut self.records[device];
        let is_reachable = record.profile.class == Class::C && record.gateway.is_some();
        let is_wanted = is_reachable && record.has_message() && !record.is_polled;
        record.is_polled |= is_wanted;
        is_wanted.then_some(record.busy_until)
    }
}
