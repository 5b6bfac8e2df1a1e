//! A node's queue, and the frames and timers of its MAC.

use std::collections::VecDeque;

use super::state_machine::{Input, StateMachine, TIMERS};
use crate::flora::event::{Event, NodeEvent, RoutedDownlink};
use crate::flora::event_queue::EventKey;
use crate::flora::kernel::Kernel;
use crate::flora::recorder::Recorder;
use crate::flora::stop::Step;
use crate::flora::store::Handle;
use crate::flora::uplink_tracker::UplinkId;
use crate::model::class_a::{State, Window};
use crate::results::Loss;
use crate::scenario::setup::{self, Id};

#[derive(Default)]
pub(in crate::flora) struct Mac {
    node: u32,
    queue: VecDeque<UplinkId>,
    queue_capacity: usize,
    pub(in crate::flora) current: Option<UplinkId>,
    /// The frame that is coming up from the radio, if it is for this node.
    command: Option<Handle<RoutedDownlink>>,
    /// The place of the first timer that runs. Each schedules the next as it ends.
    pub(in crate::flora) timer: EventKey,
    sequence: i32,
    sent: u64,
    pub(in crate::flora) received: u64,
}

impl Mac {
    pub(super) fn new(node: usize, setup: &setup::Node) -> Self {
        Self { node: node as u32, queue_capacity: setup.queue_capacity, ..Self::default() }
    }

    pub(in crate::flora) fn has_queue(&self) -> bool {
        !self.queue.is_empty()
    }

    #[inline(always)]
    pub(super) fn enqueue(
        &mut self,
        kernel: &mut Kernel<'_>,
        state: State,
        uplink: UplinkId,
    ) -> Option<Input> {
        if self.queue.len() >= self.queue_capacity {
            kernel.tracker.lose_copy(uplink, Loss::NotTransmitted);
            return None;
        } else if state != State::Idle {
            self.queue.push_back(uplink);
            return None;
        } else if self.has_queue() {
            self.queue.push_back(uplink);
            self.take_from_queue(kernel);
        } else {
            self.take(kernel, uplink);
        }
        Some(Input::Uplink)
    }

    pub(super) fn take_from_queue(&mut self, kernel: &mut Kernel<'_>) -> bool {
        self.queue.pop_front().map(|uplink| self.take(kernel, uplink)).is_some()
    }

    fn take(&mut self, kernel: &mut Kernel<'_>, uplink: UplinkId) {
        kernel.tracker.frame(uplink).frame.sequence = self.sequence;
        (self.sequence, self.current) = (self.sequence.wrapping_add(1), Some(uplink));
    }

    pub(in crate::flora) fn pass_down(&self, kernel: &mut Kernel<'_>, uplink: UplinkId) {
        kernel.tracker.add_copy(uplink);
        kernel.queue.soon(Event::Node(self.node, NodeEvent::ToRadio(uplink)));
    }

    /// The current frame is sent. Returns the place of the first timer.
    #[inline(always)]
    pub(in crate::flora) fn finish_frame(&mut self, kernel: &mut Kernel<'_>) -> Step<EventKey> {
        let phase = kernel.clock.phase;
        (0..TIMERS).try_fold(kernel.now(), |end, _| end.after(phase))?;
        self.sent += 1;
        if let Some(uplink) = self.current.take() {
            kernel.tracker.lose_copy(uplink, Loss::NotTransmitted);
        }
        Ok(EventKey {
            time: kernel.now().after(phase)?,
            order: kernel.queue.reserve(TIMERS.into()),
        })
    }

    #[inline]
    pub(in crate::flora) fn schedule_timer(&mut self, kernel: &mut Kernel<'_>, key: EventKey) {
        kernel.queue.put_timer(key, Event::Node(self.node, NodeEvent::MacTimer));
        self.timer = key;
    }

    pub(super) fn end_phase(
        &mut self,
        kernel: &mut Kernel<'_>,
        machine: &StateMachine,
    ) -> Step<Input> {
        if machine.timer.is_some_and(|timer| timer + 1 < TIMERS) {
            let time = kernel.now().after(kernel.clock.phase)?;
            self.schedule_timer(kernel, EventKey { time, order: self.timer.order + 1 });
        }
        Ok(Input::Timer)
    }

    #[cold]
    pub(super) fn take_own_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
        state: State,
        routed: Handle<RoutedDownlink>,
    ) -> Option<Input> {
        if !matches!(state, State::Receiving(_)) {
            kernel.downlinks.take(routed);
            return None;
        }
        self.command = Some(routed);
        Some(Input::Frame { is_for_us: true })
    }

    #[cold]
    pub(in crate::flora) fn pass_up(&mut self, kernel: &mut Kernel<'_>, window: Window) {
        if let Some(RoutedDownlink { began, row, .. }) =
            self.command.map(|own| kernel.downlinks[own])
        {
            kernel.tracker.count_downlink(self.node as usize, began, row);
        }
        let command = self.command.take().filter(|_| window == Window::First);
        kernel.queue.soon(Event::Node(
            self.node,
            command.map_or(NodeEvent::WrappedToApp, NodeEvent::ToApp),
        ));
        self.received += 1;
        if self.timer > kernel.queue.present() {
            kernel.queue.cancel(self.timer);
        }
    }

    /// FLoRa records five more counters, which it never raises.
    pub(super) fn record_scalars(&self, module: Id, results: &mut Recorder<'_>) {
        let unused = |name| (name, 0.0);
        results.scalars(module, ["numRetry", "numSentWithoutRetry", "numGivenUp"].map(unused));
        results.scalars(
            module,
            [("numSent", self.sent as f64), ("numReceived", self.received as f64)],
        );
        results.scalars(module, ["numSentBroadcast", "numReceivedBroadcast"].map(unused));
    }
}
