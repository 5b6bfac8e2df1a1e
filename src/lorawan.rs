//! The LoRaWAN engine: one event loop that joins the devices and the server of `model::lorawan`.
//!
//! [`traffic`] gives the devices their frames, [`policies`] lets an algorithm choose how they are sent,
//! and [`nodes`] does what the devices ask of their radios. [`uplinks`] and
//! [`downlinks`] decide what arrives, which never depends on the other direction's frames, since
//! their IQ is inverted. [`tally`] counts, and [`recording`] hands the results over.

mod air;
mod batteries;
mod downlinks;
mod events;
mod network;
mod nodes;
mod policies;
mod recording;
mod sensing;
mod stepping;
mod tally;
mod traffic;
mod uplinks;

use crate::formats::InputError;
use crate::model::Instant;
use crate::results::{Sink, Summary};
use crate::scenario::setup::{Lorawan, Setup, Watchdog};
pub(crate) use network::Network;

/// If the run does not obey its options for recording, everything is recorded.
pub(crate) fn play(
    setup: &Setup,
    lorawan: &Lorawan,
    (sink, obeys_options): (&mut dyn Sink, bool),
    mut watchdog: Watchdog<'_>,
    limit: Option<Instant>,
) -> Result<Summary, InputError> {
    let recording = recording::Recording::new(setup, recording::Target::Outer(sink), obeys_options);
    let mut network = Network::new(setup, lorawan, recording, limit.map(Instant::ticks))?;
    network.run(network.end(), &mut watchdog)?;
    network.conclude()
}
