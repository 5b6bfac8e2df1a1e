//! The FLoRa engine: FLoRa's modules on OMNeT++'s order of events.
//!
//! [`network`] has the plain event loop, with every event that FLoRa has. [`fast`] drives the same
//! modules to the same results, and leaves out the events that decide nothing. No other module
//! imports it.
//!
//! # The order of events
//!
//! Events are ordered as in OMNeT++, by time and then by the order of scheduling. Each of FLoRa's
//! messages is an event here or is counted as one, down to ARP and Ethernet, so ties fall the same
//! way and event numbers are equal. `florust compare` on a trace from each side names the first
//! draw or decision at which a run drifts.
//!
//! The plain loop has every event that FLoRa has, and `florust-shortcuts = false` plays it alone.
//! By default `flora/fast.rs` drives the same modules, and leaves out the events that decide
//! nothing. It lists the shortcuts, and each states its invariant at the top of its file. The plain
//! modules call back only through the trait `Skipping`. The generated scenarios hold both ways
//! equal.
//!
//! Receive windows are deferred only in a run without vectors and without a trace, since their
//! events are counted late. A listener can disturb the order of the draws when two of its events
//! fall on one tick. Such a run, like one that ends in a fault, is played again without deferring,
//! which at worst doubles its time.
//!
//! Independent draws use the same events, but find the listeners in a grid and count no sleepers.
//!
//! # The way of one uplink
//!
//! `florust run` goes from `cli/run/sweep.rs` to `engine::Batch::play`, which gets the run's
//! `Setup` and calls `flora::play`. Read the plain loop first, which `--florust-shortcuts=false`
//! selects: `Network::run` in `flora/network.rs` takes events from the queue, and `Network::handle`
//! gives each to its module. The paths below are in `src/flora`.
//!
//! | step | where | the rule, in `src/model` |
//! |---|---|---|
//! | The app's timer fires. It makes a frame, and draws the time of the next | `node/app.rs`: `make_frame`, `plan_next_frame` | `app.rs` |
//! | The MAC queues the frame. That is an `Input` to the node's state machine, which switches the radio to sending, and acts through `node/body.rs` | `node/mac.rs`: `enqueue`; `node.rs`: `take_input`; `node/state_machine.rs` | `class_a.rs` |
//! | The radio starts a transmission, and the medium works out its airtime | `node/radio.rs`: `begin_transmission`; `radio_medium/sending.rs`: `transmit` | `airtime.rs` |
//! | After that event, the loop has the medium schedule an arrival at every other radio | `radio_medium/sending.rs`: `send` | |
//! | At each arrival the received power is drawn, by `src/medium/links.rs` | `radio_medium/power.rs`: `arrive` | `path_loss.rs`, `analog.rs` |
//! | A gateway tries to lock onto the frame, and decides at its end | `gateway.rs`: `begin_reception`, `end_reception`; `radio_medium/reception.rs`: `try_lock`, `conclude` | `receiver.rs`, `capture.rs` |
//! | The forwarder's datagram crosses the wires and the cloud | `gateway.rs`: `forward`; `backhaul.rs`; `backhaul/endpoints.rs`: `deliver` | |
//! | The server collects the copies, and may answer with an ADR command | `server.rs`: `take`, `close_collection` | `server.rs`, `adr.rs` |
//! | Meanwhile the node's timers open and close its two receive windows | `node/mac.rs`: `end_phase`; `node/state_machine.rs`: `enter` | `class_a.rs` |
//! | The command goes back over the wires and the medium | `gateway.rs`: `transmit`; `node/mac.rs`: `pass_up`; `node/app.rs`: `take_command` | |
//!
//! `uplink_tracker.rs` follows the frame all the way, to count it as delivered or under one cause
//! of loss. Every module gets a `Kernel`, which has the clock, the queue, the generators and the
//! results.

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
