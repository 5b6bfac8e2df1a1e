//! The radio medium apart from any driver: when frames arrive, and in which order INET lists them.

mod arrivals;
mod interferer_order;
mod transmissions;

pub(crate) use arrivals::{Arrivals, Due, EventKey, RadioState};
pub(crate) use interferer_order::InterfererOrder;
pub(crate) use transmissions::Transmissions;

use crate::model::{Duration, Instant};

/// For sums that are known to fit the clock.
pub(crate) fn later(time: Instant, by: Duration) -> Instant {
    Instant::from_ticks(time.ticks() + by.ticks())
}
