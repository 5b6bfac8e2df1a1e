//! A node's queue, and the frames and timers of its MAC.

use std::collections::VecDeque;

use super::Node;
use super::machine::{Cue, TIMERS};
use crate::engine::agenda::Key;
use crate::engine::depot::Parcel;
use crate::engine::event::{Answer, NodeEvent};
use crate::engine::kernel::Kernel;
use crate::engine::ledger::Ticket;
use crate::engine::results::Results;
use crate::engine::stop::Step;
use crate::engine::summary::Loss;
use crate::model::Instant;
use crate::model::class_a::{State, Window};
use crate::scenario::setup::Id;

pub(super) struct Mac {
    queue: VecDeque<Ticket>,
    pub(super) current: Option<Ticket>,
    /// The frame that is coming up from the radio, if it is for this node.
    command: Option<Parcel<Answer>>,
    /// The place of the first timer that runs. Each files the next as it ends.
    pub(super) timer: Key,
    sequence: i32,
    sent: u64,
    pub(super) received: u64,
}

impl Default for Mac {
    fn default() -> Self {
        let (queue, current, command, sequence, sent, received) = Default::default();
        let timer = Key { time: Instant::ZERO, order: 0 };
        Self { queue, current, command, timer, sequence, sent, received }
    }
}

impl Mac {
    /// FLoRa records five more counters, which it never raises.
    pub(super) fn record_scalars(&self, module: Id, results: &mut Results<'_>) {
        let unused = |name| (name, 0.0);
        results.scalars(module, ["numRetry", "numSentWithoutRetry", "numGivenUp"].map(unused));
        results.scalars(
            module,
            [("numSent", self.sent as f64), ("numReceived", self.received as f64)],
        );
        results.scalars(module, ["numSentBroadcast", "numReceivedBroadcast"].map(unused));
    }

    pub(super) fn has_queue(&self) -> bool {
        !self.queue.is_empty()
    }

    pub(super) fn take_from_queue(&mut self, kernel: &mut Kernel<'_>) -> bool {
        self.queue.pop_front().map(|ticket| self.take(kernel, ticket)).is_some()
    }

    fn take(&mut self, kernel: &mut Kernel<'_>, ticket: Ticket) {
        kernel.ledger.report(ticket).frame.sequence = self.sequence;
        (self.sequence, self.current) = (self.sequence.wrapping_add(1), Some(ticket));
    }
}

impl Node<'_> {
    /// How many it has received.
    pub(in crate::engine) fn downlinks(&self) -> u64 {
        self.mac.received
    }

    #[inline(always)]
    pub(in crate::engine) fn enqueue(&mut self, kernel: &mut Kernel<'_>, ticket: Ticket) -> Step {
        if self.mac.queue.len() >= self.setup.queue_capacity {
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
            return Ok(());
        } else if self.machine.state != State::Idle {
            self.mac.queue.push_back(ticket);
            return Ok(());
        } else if self.mac.has_queue() {
            self.mac.queue.push_back(ticket);
            self.mac.take_from_queue(kernel);
        } else {
            self.mac.take(kernel, ticket);
        }
        self.cue(kernel, Cue::Uplink)
    }

    #[inline(never)]
    pub(super) fn end_phase(&mut self, kernel: &mut Kernel<'_>) -> Step {
        if self.machine.timer.is_some_and(|timer| timer + 1 < TIMERS) {
            let time = kernel.now().after(kernel.phase)?;
            self.file_timer(kernel, Key { time, order: self.mac.timer.order + 1 });
        }
        self.cue(kernel, Cue::Timer)
    }

    #[inline]
    pub(super) fn file_timer(&mut self, kernel: &mut Kernel<'_>, key: Key) {
        kernel.agenda.put_timer(key, self.event(NodeEvent::MacTimer));
        self.mac.timer = key;
    }

    #[cold]
    pub(super) fn take_own_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
        answer: Parcel<Answer>,
    ) -> Step {
        if !matches!(self.machine.state, State::Receiving(_)) {
            kernel.downlinks.take(answer);
            return Ok(());
        }
        self.mac.command = Some(answer);
        self.cue(kernel, Cue::Frame { is_for_us: true })
    }

    /// The current frame is sent. Returns the place of the first timer.
    #[inline(always)]
    pub(super) fn finish_frame(&mut self, kernel: &mut Kernel<'_>) -> Step<Key> {
        let phase = kernel.phase;
        (0..TIMERS).try_fold(kernel.now(), |end, _| end.after(phase))?;
        self.mac.sent += 1;
        if let Some(ticket) = self.mac.current.take() {
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
        }
        Ok(Key { time: kernel.now().after(phase)?, order: kernel.agenda.reserve(TIMERS.into()) })
    }

    #[cold]
    pub(super) fn pass_up(&mut self, kernel: &mut Kernel<'_>, window: Window) {
        let command = self.mac.command.take().filter(|_| window == Window::First);
        kernel.agenda.soon(self.event(command.map_or(NodeEvent::WrappedToApp, NodeEvent::ToApp)));
        self.mac.received += 1;
        if self.mac.timer > kernel.agenda.present() {
            kernel.agenda.cancel(self.mac.timer);
        }
    }
}
