//! What a device is set up with, which its server knows too.

use super::{DutyRule, Micros, Plan, SECOND, Tuning, Uplink, UplinkKind};

const JOIN_ACCEPT_DELAY_S: u8 = 5;
/// How long a device of class C has to acknowledge a downlink outside its windows.
pub(super) const ANSWER_TIMEOUT: Micros = 8 * SECOND;

/// Devices that are set alike share one.
#[derive(Debug, Clone)]
pub(crate) struct Profile {
    pub(crate) plan: Plan,
    pub(crate) class: Class,
    pub(crate) is_otaa: bool,
    pub(crate) has_adr: bool,
    pub(crate) start: Settings,
    pub(crate) antenna_gain_db: f64,
    pub(crate) timing: Timing,
    pub(crate) duty_rule: DutyRule,
    pub(crate) messages: Messages,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Class {
    A,
    C,
}

/// What ADR chooses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Settings {
    pub(crate) rate: u8,
    pub(crate) power: u8,
    /// NbTrans
    pub(crate) transmissions: u8,
}

/// The receive windows, once a device has joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Timing {
    pub(crate) rx1_delay_s: u8,
    pub(crate) rx1_offset: u8,
    pub(crate) rx2_rate: u8,
}

/// The application's downlinks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Messages {
    pub(crate) payload_bytes: u8,
    pub(crate) are_confirmed: bool,
}

impl Profile {
    /// Whatever rate it is set to, until ADR raises that.
    pub(crate) fn starts_slowest(&self) -> bool {
        self.has_adr && !self.is_otaa
    }

    pub(crate) fn tuning_of(&self, uplink: &Uplink) -> Tuning {
        Tuning { khz: self.plan.khz(uplink.channel), rate: self.plan.region.rate(uplink.rate) }
    }

    /// RX1 and RX2: how long after the uplink's end a downlink begins, its frequency and its rate.
    pub(super) fn windows(&self, uplink: &Uplink) -> [(Micros, u32, u8); 2] {
        let region = self.plan.region;
        let Timing { rx1_delay_s, rx1_offset, rx2_rate } = match uplink.kind {
            UplinkKind::Join => Timing {
                rx1_delay_s: JOIN_ACCEPT_DELAY_S,
                rx1_offset: 0,
                rx2_rate: region.rx2_rate,
            },
            _ => self.timing,
        };
        let delay = Micros::from(rx1_delay_s) * SECOND;
        [
            (delay, self.plan.rx1_khz(uplink.channel), region.rx1_rate(uplink.rate, rx1_offset)),
            (delay + SECOND, region.rx2_khz, rx2_rate),
        ]
    }

    /// Where class C listens between its windows.
    pub(super) fn continuous(&self) -> Tuning {
        Tuning { khz: self.plan.region.rx2_khz, rate: self.plan.region.rate(self.timing.rx2_rate) }
    }

    /// A share of the time up to which its duty cycle seldom holds a frame back.
    pub(crate) fn steady_share(&self) -> f64 {
        match self.duty_rule {
            DutyRule::Hourly if self.plan.region.has_duty_cycle => 0.005,
            DutyRule::Pauses => 0.001,
            _ => 0.05,
        }
    }

    pub(crate) fn power_dbm(&self, power: u8) -> f64 {
        self.plan.region.power_dbm(power, self.antenna_gain_db)
    }
}
