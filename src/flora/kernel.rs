//! What OMNeT++ gives every module: the clock, the events, the generators and the recording.

use super::event::{RoutedDownlink, RoutedUplink, TransmissionId};
use super::event_queue::{EventKey, EventQueue};
use super::frame_log::FrameLog;
use super::recorder::{Recorder, Signal, Vector};
use super::stop::Step;
use super::store::Store;
use super::tracer::{Observer, Tracer};
use super::uplink_tracker::UplinkTracker;
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::class_a::PHASE_S;
use crate::model::{Duration, Instant, Resolution};
use crate::scenario::setup::{Generators, Id, Setup, Twister, Watchdog};

pub(super) struct Kernel<'a, S: ?Sized = dyn Skipping> {
    pub(super) setup: &'a Setup,
    pub(super) clock: Clock,
    pub(super) queue: EventQueue,
    pub(super) generators: Generators<'a>,
    pub(super) results: Recorder<'a>,
    pub(super) tracker: UplinkTracker<'a>,
    pub(super) tracer: Option<Tracer<'a>>,
    pub(super) watchdog: Watchdog<'a>,
    pub(super) uplinks: Store<RoutedUplink>,
    pub(super) downlinks: Store<RoutedDownlink>,
    pub(super) skipping: S,
}

#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub(super) resolution: Resolution,
    pub(super) warm_up: Instant,
    pub(super) limit: Option<Instant>,
    /// The length of each of a node's receive windows, and of the wait before it.
    pub(super) phase: Duration,
}

/// All that the modules have to know of the shortcuts: some events at sleeping radios were skipped.
pub(super) trait Skipping {
    /// How many skipped events come before the present one.
    fn events_before(&self, present: EventKey) -> u64;

    /// None unless the transmission's arrival at the radio was skipped.
    fn arrival(
        &self,
        id: TransmissionId,
        radio: usize,
        generator: &Twister,
    ) -> Option<SkippedArrival>;
}

/// What the event of an arrival would have left behind.
pub(super) struct SkippedArrival {
    /// The place in the queue of the frame's end.
    pub(super) end_order: u64,
    /// The random words for the path loss.
    pub(super) words: [u32; 2],
}

pub(super) struct NothingSkipped;

impl Skipping for NothingSkipped {
    fn events_before(&self, _: EventKey) -> u64 {
        0
    }

    fn arrival(&self, _: TransmissionId, _: usize, _: &Twister) -> Option<SkippedArrival> {
        None
    }
}

impl<'a, S> Kernel<'a, S> {
    pub(super) fn new(
        setup: &'a Setup,
        results: Recorder<'a>,
        observer: Option<&'a mut dyn Observer>,
        watchdog: Watchdog<'a>,
        limit: Option<Instant>,
        skipping: S,
    ) -> Result<Self, InputError> {
        let Setup { resolution, warm_up, .. } = *setup;
        let phase = resolution.duration(PHASE_S).map_err(|cause| setup.origin().error(cause))?;
        let log = results.sink.takes_frames().then(|| FrameLog::new(setup)).transpose()?;
        Ok(Self {
            setup,
            clock: Clock { resolution, warm_up, limit, phase },
            queue: EventQueue::new(limit, resolution),
            generators: setup.generators(),
            results,
            tracker: UplinkTracker::new(setup, log),
            tracer: observer.map(|observer| Tracer::new(setup, observer)).transpose()?,
            watchdog,
            uplinks: Store::default(),
            downlinks: Store::default(),
            skipping,
        })
    }
}

impl<S: Skipping + ?Sized> Kernel<'_, S> {
    pub(super) fn now(&self) -> Instant {
        self.queue.now()
    }

    pub(super) fn now_s(&self) -> f64 {
        self.clock.resolution.seconds(self.now().since(Instant::ZERO))
    }

    pub(super) fn is_warm(&self) -> bool {
        self.now() >= self.clock.warm_up
    }

    pub(super) fn duration(&self, seconds: f64) -> Step<Duration> {
        Ok(self.clock.resolution.duration(seconds)?)
    }

    /// OMNeT++'s number for the present event.
    pub(super) fn event_number(&self) -> u64 {
        self.queue.taken() + self.skipping.events_before(self.queue.present())
    }

    /// Whether a trace has every link's loss, and the interferers in FLoRa's very order.
    pub(super) fn traces_everything(&self) -> bool {
        self.tracer.as_ref().is_some_and(|tracer| tracer.is_complete)
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, signal: &mut Signal, value: f64) -> Step {
        if self.is_warm() && signal.note(value) {
            return self.pass_on(signal, value);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn record(&mut self, vector: Vector, value: f64) -> Step {
        if vector.is_recorded() && self.is_warm() { self.sample(vector, value) } else { Ok(()) }
    }

    /// Tells whoever watches the run of a decision that `module` is about to make.
    #[inline]
    pub(super) fn note(&mut self, module: Id, question: impl FnOnce() -> Question) -> Step {
        if self.tracer.is_some() { self.trace(module, question()) } else { Ok(()) }
    }

    #[inline(never)]
    fn pass_on(&mut self, signal: &Signal, value: f64) -> Step {
        self.results.spread(signal, &[value]);
        self.record(signal.vector, value)
    }

    #[inline(never)]
    fn sample(&mut self, vector: Vector, value: f64) -> Step {
        Ok(self.results.record(vector, self.event_number(), self.now(), value)?)
    }

    #[cold]
    fn trace(&mut self, module: Id, question: Question) -> Step {
        let (event, now) = (self.event_number(), self.now());
        Ok(self
            .tracer
            .as_mut()
            .map_or(Ok(()), |tracer| tracer.note(event, now, module, question))?)
    }
}
