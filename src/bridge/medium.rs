//! The calls of the fast medium.

use super::ffi::{self, DueKind, RadioMode};
use super::guard::{Outcome, guarded};
pub(super) use crate::medium::Arrivals;
use crate::medium::{Due, EventKey, RadioState, Transmissions};
use crate::model::{Instant, Resolution};

pub(super) fn new_arrivals(scale_exponent: i32, speed_mps: f64) -> Outcome<Box<Arrivals>> {
    let resolution = Resolution::from_exponent(scale_exponent)?;
    Ok(Arrivals::new(Transmissions::new(resolution, speed_mps)).into())
}

pub(super) fn set_state(arrivals: &mut Arrivals, radio: usize, state: ffi::RadioState) {
    let ffi::RadioState { is_gateway, is_operating, receives_in_parts, mode } = state;
    let is_deaf = matches!(mode, RadioMode::Off | RadioMode::Sleep | RadioMode::Transmitter);
    arrivals.set_state(radio, RadioState { is_gateway, is_operating, receives_in_parts, is_deaf });
}

pub(super) fn transmit(
    arrivals: &mut Arrivals,
    sender: usize,
    from: ffi::Place,
    span: ffi::Span,
    places: &[ffi::Place],
) -> Outcome<i64> {
    guarded(|| {
        let places = places.iter().map(|own| own.metres);
        Ok(arrivals.transmit((sender, from.metres), span.into(), places)?.ticks())
    })
}

pub(super) fn send_to_all(arrivals: &mut Arrivals, scheduled: i64) -> Outcome<usize> {
    guarded(|| Ok(arrivals.send(None, scheduled)))
}

pub(super) fn send_to(arrivals: &mut Arrivals, radios: &[u32], scheduled: i64) -> Outcome<usize> {
    guarded(|| Ok(arrivals.send(Some(radios), scheduled)))
}

pub(super) fn due_before(arrivals: &mut Arrivals, next: ffi::EventKey) -> Outcome<ffi::Due> {
    guarded(|| {
        let ffi::EventKey { ticks, priority, scheduled } = next;
        let next = EventKey { time: Instant::from_ticks(ticks), priority, scheduled };
        let (kind, transmission, radio, ranks) = match arrivals.due_before(next) {
            Due::Nothing => (DueKind::Nothing, 0, 0, 0..0),
            Due::Sleepers { transmission, ranks } => (DueKind::Sleepers, transmission, 0, ranks),
            Due::Start { transmission, radio } => (DueKind::Start, transmission, radio, 0..0),
            Due::End { transmission, radio } => (DueKind::End, transmission, radio, 0..0),
        };
        Ok(ffi::Due { kind, transmission, radio, first_rank: ranks.start, end_rank: ranks.end })
    })
}

pub(super) fn delay_ticks(arrivals: &Arrivals, transmission: u64, radio: usize) -> i64 {
    arrivals.transmissions.delay(transmission, radio).map_or(-1, |delay| delay.ticks())
}

pub(super) fn interferers(
    arrivals: &mut Arrivals,
    radio: usize,
    span: ffi::Span,
) -> Outcome<Vec<u64>> {
    guarded(|| Ok(arrivals.transmissions.interferers(radio, span.into())))
}
