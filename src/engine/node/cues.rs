//! Giving a node's machine its cues, and doing what it asks.

use super::machine::{Body, Cue, Machine};
use super::moves::{Duty, Move, Moves, Place};
use super::{Mode, Node, Reception};
use crate::engine::event::NodeEvent;
use crate::engine::kernel::{Clock, Kernel};
use crate::engine::ledger::Ticket;
use crate::engine::stop::{Step, Stop, aborts};
use crate::model::Instant;
use crate::model::class_a::Window;

impl<'a> Node<'a> {
    /// The last thing that an event does, since the next may follow at once.
    #[inline(always)]
    pub(super) fn cue(&mut self, kernel: &mut Kernel<'_>, cue: Cue) -> Step {
        let place = (self.is_plain && !self.mac.has_queue())
            .then(|| self.place_of_machine(&mut kernel.moves));
        let answer = if let Some(place) = place { kernel.moves.answer(place, cue) } else { None };
        let Some(answer) = answer else {
            return self.run_machine(kernel, |machine, body| machine.take(body, cue));
        };
        let Move { reads_meter, duty, .. } = match answer.listens {
            false => self.make_move(&answer.moves[0], kernel.agenda.now(), &kernel.clock),
            true => {
                let moves = answer.moves;
                self.listen(kernel, &moves)?
            }
        };
        kernel.air.mark_awake(self.place, self.machine.mode == Mode::Receiver);
        if reads_meter {
            self.read_meter_untold(kernel)?;
        }
        match (duty, self.mac.current) {
            (Some(Duty::PassDown), Some(ticket)) if kernel.goes_on() => {
                kernel.ledger.add_copy(ticket);
                self.begin_transmission(kernel, ticket)?;
            }
            (Some(Duty::PassDown), Some(ticket)) => self.pass_down(kernel, ticket),
            (Some(Duty::StartTimers), _) => self.start_round(kernel)?,
            (Some(Duty::PassUp(window)), _) => self.pass_up(kernel, window),
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn place_of_machine(&self, moves: &mut Moves) -> Place {
        self.known_place.unwrap_or_else(|| moves.place_of(self.machine))
    }

    #[inline(never)]
    fn listen(&mut self, kernel: &mut Kernel<'_>, moves: &[Move; 2]) -> Step<Move> {
        kernel.set_awake(self.place, true)?;
        let chosen = &moves[usize::from(kernel.is_busy(self.place)?)];
        Ok(self.make_move(chosen, kernel.now(), &kernel.clock))
    }

    /// Leaves the meter and the duty to the caller.
    #[inline(always)]
    fn make_move(&mut self, chosen: &Move, now: Instant, clock: &Clock) -> Move {
        if chosen.machine.locked.is_none() && self.radio.lock.is_some() {
            self.radio.lock = None;
        }
        (self.machine, self.known_place) = (chosen.machine, Some(chosen.next));
        if now >= clock.warm_up {
            self.radio.count(chosen.emitted);
        }
        *chosen
    }

    #[inline(never)]
    pub(super) fn run_machine<'k>(
        &mut self,
        kernel: &mut Kernel<'k>,
        work: impl FnOnce(&mut Machine, &mut Whole<'_, 'a, 'k>) -> Step,
    ) -> Step {
        let mut machine = self.machine;
        work(&mut machine, &mut Whole { node: self, kernel })?;
        (self.machine, self.known_place) = (machine, None);
        if machine.locked.is_none() {
            self.radio.lock = None;
        }
        Ok(())
    }
}

/// A node in its run.
pub(super) struct Whole<'b, 'a, 'k> {
    node: &'b mut Node<'a>,
    kernel: &'b mut Kernel<'k>,
}

impl Body for Whole<'_, '_, '_> {
    type Frame = Ticket;

    fn enter_mode(&mut self, mode: Mode) -> Step {
        self.node.radio.signals.mode(self.kernel, mode)?;
        self.node.read_meter(self.kernel, mode)?;
        self.node.account_for(self.kernel, mode)?;
        self.kernel.set_awake(self.node.place, mode == Mode::Receiver)
    }

    fn emit_reception(&mut self, state: Reception) -> Step {
        self.node.radio.signals.reception(self.kernel, state)
    }

    fn emit_transmission(&mut self, is_sending: Option<bool>) -> Step {
        self.node.radio.signals.transmission(self.kernel, is_sending)
    }

    fn read_meter_again(&mut self, mode: Mode) -> Step {
        self.node.read_meter(self.kernel, mode)
    }

    fn is_busy(&mut self) -> Step<bool> {
        self.kernel.is_busy(self.node.place)
    }

    fn take_from_queue(&mut self) -> bool {
        self.node.mac.take_from_queue(self.kernel)
    }

    fn current_frame(&self) -> Option<Ticket> {
        self.node.mac.current
    }

    fn pass_down(&mut self, ticket: Ticket) {
        self.node.pass_down(self.kernel, ticket);
    }

    fn abandon_sending(&mut self) {
        self.node.radio.sending.iter().for_each(|&(_, end)| self.kernel.agenda.cancel(end));
    }

    fn start_timers(&mut self) -> Step {
        let first = self.node.finish_frame(self.kernel)?;
        self.node.file_timer(self.kernel, first);
        Ok(())
    }

    fn pass_up(&mut self, window: Window) {
        self.node.pass_up(self.kernel, window);
    }

    fn endless(&self) -> Box<Stop> {
        let name = self.kernel.setup.name(self.node.parts.mac);
        aborts(&self.kernel.setup.origin(), format!("{name} calls itself without end"))
    }
}

impl Node<'_> {
    fn pass_down(&mut self, kernel: &mut Kernel<'_>, ticket: Ticket) {
        kernel.ledger.add_copy(ticket);
        kernel.agenda.soon(self.event(NodeEvent::ToRadio(ticket)));
    }
}
