//! A node's queue and its class A MAC.

use std::collections::VecDeque;

use super::{Mode, Node, Reception};
use crate::engine::agenda::Key;
use crate::engine::depot::Parcel;
use crate::engine::event::{Answer, NodeEvent};
use crate::engine::kernel::Kernel;
use crate::engine::ledger::Ticket;
use crate::engine::results::Results;
use crate::engine::stop::{Step, Stop, aborts};
use crate::engine::summary::Loss;
use crate::model::class_a::{Input, State, Window};
use crate::scenario::setup::Id;

/// No round nests this deep unless it never ends.
const MAX_NESTING: u32 = 64;
const TIMERS: u8 = 4;

pub(super) struct Mac {
    state: State,
    queue: VecDeque<Ticket>,
    current: Option<Ticket>,
    /// The frame that is coming up from the radio, if it is for this node.
    command: Option<Parcel<Answer>>,
    /// The number and the place of the first timer that runs. Each files the next as it ends.
    timer: Option<(u8, Key)>,
    /// What the radio last said.
    was_receiving: bool,
    was_transmitting: bool,
    nesting: u32,
    sequence: i32,
    sent: u64,
    received: u64,
}

impl Default for Mac {
    fn default() -> Self {
        Self {
            state: State::Idle,
            queue: VecDeque::new(),
            current: None,
            command: None,
            timer: None,
            was_receiving: false,
            was_transmitting: false,
            nesting: 0,
            sequence: 0,
            sent: 0,
            received: 0,
        }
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

    fn is_overdue(&self) -> bool {
        self.state.timer().is_some_and(|own| self.timer.is_none_or(|(first, _)| own < first.into()))
    }
}

impl Node<'_> {
    pub(super) fn enqueue(&mut self, kernel: &mut Kernel<'_>, ticket: Ticket) -> Step {
        if self.mac.queue.len() >= self.setup.queue_capacity {
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
            return Ok(());
        } else if self.mac.state == State::Idle && self.mac.queue.is_empty() {
            return self.send(kernel, ticket);
        }
        self.mac.queue.push_back(ticket);
        if self.mac.state == State::Idle { self.send_next(kernel) } else { Ok(()) }
    }

    pub(super) fn end_phase(&mut self, kernel: &mut Kernel<'_>, timer: u8) -> Step {
        self.mac.timer = None;
        if timer + 1 < TIMERS {
            self.file_timer(kernel, timer + 1, kernel.agenda.present().order + 1)?;
        }
        self.tell_mac(kernel, Input::Timer)
    }

    #[inline]
    fn file_timer(&mut self, kernel: &mut Kernel<'_>, timer: u8, order: u64) -> Step {
        let key = Key { time: kernel.now().after(kernel.phase)?, order };
        kernel.agenda.put_timer(key, self.event(NodeEvent::MacTimer(timer)));
        self.mac.timer = Some((timer, key));
        Ok(())
    }

    pub(super) fn take_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
        command: Option<Parcel<Answer>>,
    ) -> Step {
        if !matches!(self.mac.state, State::Receiving(_)) {
            if let Some(answer) = command {
                kernel.downlinks.take(answer);
            }
            return Ok(());
        }
        self.mac.command = command;
        self.tell_mac(kernel, Input::Frame { is_for_us: self.mac.command.is_some() })
    }

    pub(super) fn on_reception_state(&mut self, kernel: &mut Kernel<'_>, new: Reception) -> Step {
        if self.mac.was_receiving {
            self.set_mode(kernel, Mode::Sleep)?;
        }
        self.mac.was_receiving = new == Reception::Receiving;
        self.tell_mac(kernel, Input::Medium { is_receiving: self.radio.is_receiving() })
    }

    pub(super) fn on_lost_frame(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.set_mode(kernel, Mode::Sleep)?;
        self.tell_mac(kernel, Input::Lost)
    }

    /// `is_sending` is None while the transmitter is off.
    pub(super) fn on_transmission_state(
        &mut self,
        kernel: &mut Kernel<'_>,
        is_sending: Option<bool>,
    ) -> Step {
        if self.mac.was_transmitting && is_sending == Some(false) {
            self.tell_mac(kernel, Input::TransmissionEnded)?;
            self.set_mode(kernel, Mode::Sleep)?;
        }
        self.mac.was_transmitting = is_sending == Some(true);
        Ok(())
    }

    #[inline(always)]
    fn tell_mac(&mut self, kernel: &mut Kernel<'_>, input: Input) -> Step {
        match self.mac.state.after(input, self.mac.is_overdue()) {
            None if self.mac.state != State::Idle && self.mac.nesting < MAX_NESTING => Ok(()),
            next => self.move_on(kernel, next),
        }
    }

    #[inline(never)]
    fn move_on(&mut self, kernel: &mut Kernel<'_>, next: Option<State>) -> Step {
        self.mac.nesting += 1;
        if self.mac.nesting > MAX_NESTING {
            return Err(self.endless(kernel));
        }
        if let Some(next) = next {
            self.leave(kernel, next)?;
            self.mac.state = next;
            // Entering a state can lead on to others. Of those, FLoRa enters the ones that come
            // later in the round a second time (the `nested-mac` oddity).
            loop {
                let entered = self.mac.state;
                self.enter(kernel)?;
                if self.mac.state.place() <= entered.place() {
                    break;
                }
            }
        }
        if self.mac.state == State::Idle {
            if self.radio.is_receiving() {
                self.tell_mac(kernel, Input::Medium { is_receiving: true })?;
            } else {
                self.send_next(kernel)?;
            }
        }
        self.mac.nesting -= 1;
        Ok(())
    }

    fn send_next(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.mac.queue.pop_front().map_or(Ok(()), |ticket| self.send(kernel, ticket))
    }

    #[inline(never)]
    fn send(&mut self, kernel: &mut Kernel<'_>, ticket: Ticket) -> Step {
        kernel.ledger.report(ticket).frame.sequence = self.mac.sequence;
        self.mac.sequence = self.mac.sequence.wrapping_add(1);
        self.mac.current = Some(ticket);
        self.tell_mac(kernel, Input::Uplink)
    }

    fn leave(&mut self, kernel: &mut Kernel<'_>, next: State) -> Step {
        match (self.mac.state, next) {
            (State::Transmitting, _) => return self.start_timers(kernel),
            (State::Receiving(window), State::Idle) => self.pass_up(kernel, window),
            _ => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn start_timers(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let phase = kernel.phase;
        (0..TIMERS).try_fold(kernel.now(), |end, _| end.after(phase))?;
        let order = kernel.agenda.reserve(TIMERS.into());
        self.file_timer(kernel, 0, order)?;
        self.mac.sent += 1;
        if let Some(ticket) = self.mac.current.take() {
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
        }
        Ok(())
    }

    #[cold]
    fn pass_up(&mut self, kernel: &mut Kernel<'_>, window: Window) {
        let command = self.mac.command.take().filter(|_| window == Window::First);
        kernel.agenda.soon(self.event(command.map_or(NodeEvent::WrappedToApp, NodeEvent::ToApp)));
        self.mac.received += 1;
        if let Some((_, key)) = self.mac.timer.take() {
            kernel.agenda.cancel(key);
        }
    }

    fn enter(&mut self, kernel: &mut Kernel<'_>) -> Step {
        match self.mac.state {
            State::Idle | State::Waiting(_) => self.set_mode(kernel, Mode::Sleep),
            State::Listening(_) => self.set_mode(kernel, Mode::Receiver),
            State::Receiving(_) => Ok(()),
            State::Transmitting => self.pass_down(kernel),
        }
    }

    #[inline(never)]
    fn pass_down(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let current = self.mac.current;
        self.set_mode(kernel, Mode::Transmitter)?;
        if let Some(ticket) = current {
            kernel.ledger.add_copy(ticket);
            kernel.agenda.soon(self.event(NodeEvent::ToRadio(ticket)));
        }
        Ok(())
    }

    #[cold]
    fn endless(&self, kernel: &Kernel<'_>) -> Box<Stop> {
        let name = kernel.setup.name(self.parts.mac);
        aborts(&kernel.setup.origin(), format!("{name} calls itself without end"))
    }
}
