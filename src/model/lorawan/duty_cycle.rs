//! The ways of keeping to a sub-band's share of the time.

use std::collections::VecDeque;

use super::{HOUR, MILLISECOND, Micros, Region};

/// The most that a region has.
const SUB_BANDS: usize = 6;
/// Join requests get at most one part in so many.
const JOIN_FACTOR: u32 = 100;
/// For a device that has tried to join for less than each of these times: its credit in
/// milliseconds. The same time passes before the credit is renewed.
const JOIN_BACK_OFF: [(Micros, u32); 3] =
    [(HOUR, 3_600_000), (11 * HOUR, 3_600_000), (35 * HOUR, 870_000)];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum DutyRule {
    /// A share of each hour, where the region has one.
    Hourly,
    /// Each frame closes its sub-band for its airtime over the share.
    Pauses,
    None,
}

/// A device's credit in each sub-band, as LoRaMac-node keeps it.
#[derive(Debug, Clone, Default)]
pub(super) struct Budget {
    /// A frame costs its airtime in whole milliseconds, over the share.
    credits: [u32; SUB_BANDS],
    renewed: Micros,
    /// Zero before the first attempt.
    period: Micros,
}

/// From when each sub-band is open again.
#[derive(Debug, Clone, Default)]
pub(super) struct Pauses([Micros; SUB_BANDS]);

/// A gateway's frames in one sub-band, so that no hour at all holds more than its share.
#[derive(Debug, Clone, Default)]
pub(super) struct SlidingHour {
    /// Each with its end and its airtime.
    frames: VecDeque<(Micros, Micros)>,
    airtime: Micros,
}

impl Budget {
    /// Comes before each attempt to send. `joining_for` is the time since the first join request.
    pub(super) fn renew(&mut self, now: Micros, joining_for: Option<Micros>) {
        let is_current = |(period, _): &&(Micros, u32)| joining_for.unwrap_or(0) < *period;
        let (period, credit) = *JOIN_BACK_OFF.iter().find(is_current).unwrap_or(&JOIN_BACK_OFF[2]);
        if period != self.period || now - self.renewed >= period {
            *self = Self { credits: [credit; SUB_BANDS], renewed: now, period };
        }
    }

    pub(super) fn cost(region: &Region, band: usize, airtime: Micros, is_join: bool) -> u32 {
        let factor = region.sub_bands[band].factor.max(if is_join { JOIN_FACTOR } else { 1 });
        (airtime as u32).div_ceil(MILLISECOND as u32) * factor
    }

    /// When a frame of this cost may be sent, which may be in the past.
    pub(super) fn open_from(&self, band: usize, cost: u32) -> Micros {
        if self.credits[band] > cost { self.renewed } else { self.renewed + self.period }
    }

    pub(super) fn spend(&mut self, band: usize, cost: u32) {
        self.credits[band] = self.credits[band].saturating_sub(cost);
    }
}

impl Pauses {
    pub(super) fn open_from(&self, band: usize) -> Micros {
        self.0[band]
    }

    pub(super) fn add(&mut self, region: &Region, band: usize, start: Micros, airtime: Micros) {
        self.0[band] = start + airtime * Micros::from(region.sub_bands[band].factor);
    }
}

impl SlidingHour {
    /// Of a frame that is to begin from `now` on.
    pub(super) fn admits(&mut self, now: Micros, airtime: Micros, factor: u32) -> bool {
        while let Some(&(end, length)) = self.frames.front()
            && end <= now - HOUR
        {
            self.airtime -= length;
            self.frames.pop_front();
        }
        (self.airtime + airtime) * Micros::from(factor) <= HOUR
    }

    pub(super) fn add(&mut self, start: Micros, airtime: Micros) {
        self.frames.push_back((start + airtime, airtime));
        self.airtime += airtime;
    }
}

#[cfg(test)]
mod tests {
    use super::super::SECOND;
    use super::*;

    /// Expected values by hand: a share of 1 % is 36 s, and a frame counts for an hour from its end.
    #[test]
    fn a_sliding_hour_frees_each_frames_airtime_an_hour_after_its_end() {
        let mut hour = SlidingHour::default();
        hour.add(0, 20 * SECOND);
        hour.add(100 * SECOND, 10 * SECOND);
        for (now_s, free_s) in [(200, 6), (3619, 6), (3620, 26), (3709, 26), (3710, 36)] {
            let fits = [0, 1].map(|more| hour.admits(now_s * SECOND, free_s * SECOND + more, 100));
            assert_eq!(fits, [true, false], "at {now_s} s");
        }
    }
}
