//! When a radio may send, and for how long it then does.

use super::class_a::PHASE_S;
use super::{Airtime, Channel, Duration, Error, FrameFormat, Hertz, Instant, Resolution};

/// ETSI EN 300 220's sub-bands in MHz, each with one over its duty cycle.
const SUB_BANDS: [(f64, f64, f64); 6] = [
    (868.0, 868.6, 100.0),
    (868.7, 869.2, 1000.0),
    (869.4, 869.65, 10.0),
    (869.7, 870.0, 100.0),
    (865.0, 868.0, 100.0),
    (863.0, 865.0, 1000.0),
];
/// From the end of an uplink to the next: the two waits and windows, and one more phase to spare.
const ROUND_S: f64 = 5.0 * PHASE_S;
/// FLoRa's MAC can be stuck for good, which must not keep a run from ending.
const MAX_HOLDS: u8 = 60;

/// A frame as its sender describes it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Outgoing {
    pub(crate) channel: Channel,
    pub(crate) coding_rate: i32,
    /// The app's or the server's, without any header.
    pub(crate) payload_bytes: u32,
    /// `initialUseHeader`
    pub(crate) has_header: bool,
}

/// How a device's frames are built.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Framing {
    pub(crate) is_of_gateway: bool,
    /// None for FLoRa's airtime.
    pub(crate) semtech: Option<FrameFormat>,
    pub(crate) overhead_bytes: u32,
}

/// What a radio has used of its duty cycle.
#[derive(Debug, Clone, Default)]
pub(crate) struct DutyCycle {
    open_from: [Instant; SUB_BANDS.len()],
    sending_until: Instant,
    holds: u8,
    deferred: u64,
}

impl Framing {
    pub(crate) fn airtime(&self, frame: &Outgoing, clock: Resolution) -> Result<Airtime, Error> {
        let Some(mut format) = self.semtech else {
            return Airtime::new(self.is_of_gateway, frame.channel, frame.coding_rate, clock);
        };
        format.has_header &= frame.has_header;
        // FLoRa's server leaves it at zero, and LoRaWAN has 4/5.
        format.coding_rate = if self.is_of_gateway { 1 } else { frame.coding_rate };
        let (Channel { sf, bandwidth, .. }, bytes) =
            (frame.channel, frame.payload_bytes.saturating_add(self.overhead_bytes));
        let [preamble, header, data] =
            format.parts_s(sf, bandwidth, bytes)?.map(|seconds| clock.duration(seconds));
        Ok(Airtime { preamble: preamble?, header: header?, data: data? })
    }

    /// The whole airtime, which is what a duty cycle counts.
    pub(crate) fn length(&self, frame: &Outgoing, clock: Resolution) -> Result<Duration, Error> {
        self.airtime(frame, clock)?.total()
    }
}

impl DutyCycle {
    /// The place of a centre frequency's sub-band.
    pub(crate) fn sub_band(frequency: Hertz) -> Result<usize, Error> {
        let megahertz = frequency.0.round() / 1e6;
        let place = SUB_BANDS.iter().position(|&(low, high, _)| (low..=high).contains(&megahertz));
        place.ok_or(Error::NoSubBand(frequency))
    }

    /// Whether a gateway sends a downlink now. It drops one that it may not.
    pub(crate) fn permits(
        &mut self,
        now: Instant,
        frequency: Hertz,
        airtime: Duration,
    ) -> Result<bool, Error> {
        let band = Self::sub_band(frequency)?;
        let is_open = now >= self.open_from[band] && now > self.sending_until;
        if is_open {
            self.open_from[band] = now.after(airtime.times(SUB_BANDS[band].2)?)?;
            self.sending_until = now.after(airtime)?;
        }
        Ok(is_open)
    }

    /// From the start of a node's frame to that of its next.
    pub(crate) fn shortest_interval(
        frequency: Hertz,
        airtime: Duration,
        clock: Resolution,
    ) -> Result<Duration, Error> {
        let period = airtime.times(SUB_BANDS[Self::sub_band(frequency)?].2)?;
        Ok(period.max(airtime.plus(clock.duration(ROUND_S)?)?))
    }

    /// When a node that sends now sends next, if its app would like to in `wanted_s`.
    pub(crate) fn next_frame(
        &mut self,
        now: Instant,
        (frequency, airtime): (Hertz, Duration),
        wanted_s: f64,
        clock: Resolution,
    ) -> Result<Instant, Error> {
        let earliest = now.after(Self::shortest_interval(frequency, airtime, clock)?)?;
        let wanted = now.after(clock.duration(wanted_s)?)?;
        (self.holds, self.deferred) = (0, self.deferred + u64::from(wanted < earliest));
        Ok(wanted.max(earliest))
    }

    /// When a node tries again whose frame is due while another's still keeps its window open.
    /// None if it has waited long enough.
    pub(crate) fn hold(
        &mut self,
        now: Instant,
        clock: Resolution,
    ) -> Result<Option<Instant>, Error> {
        if self.holds == MAX_HOLDS {
            return Ok(None);
        }
        self.holds += 1;
        now.after(clock.duration(PHASE_S)?).map(Some)
    }

    /// A node's.
    pub(crate) fn scalars(&self) -> [(&'static str, f64); 1] {
        [("deferredPackets", self.deferred as f64)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: i64 = 1_000_000_000_000;

    /// Expected values: ETSI EN 300 220's 1 %, 0.1 % and 10 %.
    #[test]
    fn each_sub_band_closes_for_its_own_time() {
        let (mut gateway, second) = (DutyCycle::default(), Duration::from_ticks(SECOND));
        let mut sends = |seconds: i64, megahertz: f64| {
            gateway.permits(Instant::from_ticks(seconds * SECOND), Hertz(megahertz * 1e6), second)
        };
        for (seconds, megahertz, is_sent) in [
            (1, 868.0, true),
            (2, 869.525, false),
            (3, 869.525, true),
            (5, 868.9, true),
            (12, 869.525, false),
            (13, 869.525, true),
            (100, 868.5, false),
            (101, 868.5, true),
            (103, 867.1, true),
            (1004, 868.9, false),
            (1005, 868.9, true),
        ] {
            assert_eq!(sends(seconds, megahertz), Ok(is_sent), "{seconds} s, {megahertz} MHz");
        }
        assert_eq!(sends(2000, 869.3), Err(Error::NoSubBand(Hertz(869.3e6))));
    }
}
