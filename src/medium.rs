//! The radio medium apart from any driver: where the radios are, and when and how strong frames arrive.

mod arrivals;
mod grid;
mod interferer_order;
mod keyed;
mod links;
mod prefetch;
mod space;
mod transmissions;

pub(crate) use arrivals::{Arrivals, Due, EventKey, RadioState};
pub(crate) use grid::Grid;
pub(crate) use interferer_order::InterfererOrder;
pub(crate) use keyed::KeyedDraws;
pub(crate) use links::{Draw, Emission, LinkModel, Links, Path};
pub(crate) use prefetch::prefetch;
pub(crate) use space::{Ranges, Space};
pub(crate) use transmissions::Transmissions;

use crate::model::{Duration, Instant};

/// For sums that are known to fit the clock.
pub(crate) fn later(time: Instant, by: Duration) -> Instant {
    Instant::from_ticks(time.ticks() + by.ticks())
}
