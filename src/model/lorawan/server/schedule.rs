//! The downlinks that a server has booked with one gateway.

use super::super::duty_cycle::{Pauses, SlidingHour};
use super::super::{DutyRule, Micros, Region};
use super::Missed;

#[derive(Debug)]
pub(super) struct Schedule {
    rule: DutyRule,
    /// The starts and ends of those that have not ended.
    ahead: Vec<[Micros; 2]>,
    /// By sub-band.
    hours: Vec<SlidingHour>,
    pauses: Pauses,
}

impl Schedule {
    pub(super) fn new(rule: DutyRule) -> Self {
        Self { rule, ahead: Vec::new(), hours: Vec::new(), pauses: Pauses::default() }
    }

    pub(super) fn book(
        &mut self,
        now: Micros,
        region: &Region,
        khz: u32,
        start: Micros,
        airtime: Micros,
    ) -> Result<(), Missed> {
        let (band, end) = (region.sub_band(khz).unwrap_or(0), start + airtime);
        self.ahead.retain(|&[_, until]| until > now);
        self.hours.resize_with(region.sub_bands.len(), SlidingHour::default);
        let is_hourly = self.rule == DutyRule::Hourly && region.has_duty_cycle;
        if is_hourly && !self.hours[band].admits(now, airtime, region.sub_bands[band].factor)
            || self.rule == DutyRule::Pauses && start < self.pauses.open_from(band)
        {
            return Err(Missed::DutyCycle);
        } else if self.ahead.iter().any(|&[from, until]| from < end && start < until) {
            return Err(Missed::GatewayBusy);
        }
        self.ahead.push([start, end]);
        self.pauses.add(region, band, start, airtime);
        if is_hourly {
            self.hours[band].add(start, airtime);
        }
        Ok(())
    }
}
