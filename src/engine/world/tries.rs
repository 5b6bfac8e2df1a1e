//! Playing a run with receive windows put off where that may work, and again if it does not.

use super::World;
use crate::engine::results::{Results, Sink};
use crate::engine::stop::{Failure, Stop};
use crate::engine::summary::Summary;
use crate::engine::tracer::Observer;
use crate::engine::watchdog::Watchdog;
use crate::model::Instant;
use crate::scenario::setup::Setup;

/// What a run is played for.
pub(in crate::engine) struct Audience<'a> {
    pub(in crate::engine) sink: &'a mut dyn Sink,
    /// If not, everything is recorded.
    pub(in crate::engine) obeys_options: bool,
    pub(in crate::engine) observer: Option<&'a mut dyn Observer>,
}

/// `limit` is the run's own, or an earlier one.
pub(in crate::engine) fn play(
    setup: &Setup,
    Audience { sink, obeys_options, observer }: Audience<'_>,
    watchdog: Watchdog<'_>,
    limit: Option<Instant>,
) -> Result<Summary, Failure> {
    let results = Results::new(setup, sink, obeys_options);
    // Events that are put off are counted late, and so only a run's last number is right.
    // And a caller's rule must not see a run twice.
    let may_put_off = observer.is_none() && !results.may_have_vectors() && !setup.has_own_rule;
    let observer = observer.map(|observer| observer as &mut dyn Observer);
    let mut world = World::new(setup, results, observer, watchdog.clone(), limit, may_put_off)?;
    match world.run() {
        // Nothing is recorded yet. A fault, too, may not be the run's first.
        Err(stop) if world.kernel.air.puts_off() && !matches!(*stop, Stop::Outside(_)) => {}
        outcome => return world.conclude(outcome),
    }
    drop(world);
    let results = Results::new(setup, sink, obeys_options);
    let mut world = World::new(setup, results, None, watchdog, limit, false)?;
    let outcome = world.run();
    world.conclude(outcome)
}
