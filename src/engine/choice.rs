//! Which engine plays a run.

use std::sync::atomic::AtomicBool;

use crate::flora::{self, Audience, Failure, Observer};
use crate::lorawan;
use crate::model::Instant;
use crate::results::{Sink, Summary};
use crate::scenario::setup::{Setup, Watchdog};

/// `limit` is the run's own, or an earlier one. Only FLoRa's MAC has anything to observe.
pub(super) fn play(
    setup: &Setup,
    audience: Audience<'_>,
    watchdog: Watchdog<'_>,
    limit: Option<Instant>,
) -> Result<Summary, Failure> {
    let Some(settings) = &setup.lorawan else {
        return flora::play(setup, audience, watchdog, limit);
    };
    let played =
        lorawan::play(setup, settings, (audience.sink, audience.obeys_options), watchdog, limit);
    played.map_err(|error| Failure { error, aborts_flora: false })
}

/// Plays a run as it was recorded, up to `limit`.
pub(crate) fn play_again(
    setup: &Setup,
    sink: &mut dyn Sink,
    observer: Option<&mut dyn Observer>,
    limit: Option<Instant>,
) -> Result<Summary, Failure> {
    let never = AtomicBool::new(false);
    let observer = observer.map(|observer| observer as &mut dyn Observer);
    let watchdog = Watchdog::new(setup, &never).with_limits_of_run();
    play(setup, Audience { sink, obeys_options: true, observer }, watchdog, limit)
}
