//! The FLoRa engine: FLoRa's modules on OMNeT++'s order of events.
//!
//! [`network`] has the plain event loop, with every event that FLoRa has. [`fast`] drives the same
//! modules to the same results, and leaves out the events that decide nothing. No other module
//! imports it.

mod backhaul;
mod event;
mod event_queue;
mod fast;
mod frame_log;
mod gateway;
mod kernel;
mod network;
mod node;
mod radio_medium;
mod radio_signals;
mod recorder;
mod server;
mod stop;
mod store;
mod tracer;
mod uplink_tracker;

pub(crate) use stop::Failure;
pub(crate) use tracer::{Observer, header as trace_header};

use crate::model::Instant;
use crate::results::{Sink, Summary};
use crate::scenario::setup::{Setup, Watchdog};
use fast::{FastRun, SkippedArrivals};
use kernel::{Kernel, NothingSkipped};
use network::Network;
use recorder::Recorder;
use stop::Stop;

/// What a run is played for.
pub(crate) struct Audience<'a> {
    pub(crate) sink: &'a mut dyn Sink,
    /// If not, everything is recorded.
    pub(crate) obeys_options: bool,
    pub(crate) observer: Option<&'a mut dyn Observer>,
}

/// `limit` is the run's own, or an earlier one.
pub(crate) fn play(
    setup: &Setup,
    Audience { sink, obeys_options, observer }: Audience<'_>,
    watchdog: Watchdog<'_>,
    limit: Option<Instant>,
) -> Result<Summary, Failure> {
    let results = Recorder::new(setup, sink, obeys_options);
    let observer = observer.map(|observer| observer as &mut dyn Observer);
    if !setup.has_shortcuts {
        let kernel = Kernel::new(setup, results, observer, watchdog, limit, NothingSkipped)?;
        let network: &mut Network<'_> = &mut Network::new(kernel)?;
        let outcome = network.run();
        return network.conclude(outcome);
    }

    let skipped = || SkippedArrivals::new(setup.medium.draws);
    let kernel = Kernel::new(setup, results, observer, watchdog.clone(), limit, skipped())?;
    let mut run = FastRun::new(kernel, true)?;
    match run.play() {
        // Nothing is recorded yet. A fault, too, may not be the run's first.
        Err(stop) if run.defers_windows() && !matches!(*stop, Stop::Outside(_)) => drop(run),
        outcome => return run.conclude(outcome),
    }
    let results = Recorder::new(setup, sink, obeys_options);
    let mut rerun =
        FastRun::new(Kernel::new(setup, results, None, watchdog, limit, skipped())?, false)?;
    let outcome = rerun.play();
    rerun.conclude(outcome)
}
