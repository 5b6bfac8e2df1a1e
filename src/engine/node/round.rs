//! Putting off a node's receive windows, to play them in one go when they are over.
//!
//! A listener takes the same words from the generator as a sleeper, and sends nothing. So it can
//! stay off the agenda, and later [go back](crate::engine::air::Replay) over what was on the air.

use super::machine::Cue;
use super::moves::{Answer, Duty};
use super::{Mode, Node};
use crate::engine::air::{Happening, Meeting, Payload, Replay};
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, Stop};
use crate::model::Instant;
use crate::model::class_a::Window;

impl Node<'_> {
    /// For a plain node that has just sent its last frame.
    #[inline]
    pub(super) fn start_round(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.mac.timer = self.finish_frame(kernel)?;
        self.is_put_off = kernel.put_off(self.index, self.place);
        if !self.is_put_off {
            self.file_timer(kernel, self.mac.timer);
        }
        Ok(())
    }

    /// Plays what was put off, and leaves to the agenda what is still to come.
    #[inline(always)]
    pub(in crate::engine) fn catch_up(&mut self, kernel: &mut Kernel<'_>) -> Step {
        if self.is_put_off { self.play_round(kernel) } else { Ok(()) }
    }

    #[inline(never)]
    fn play_round(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.is_put_off = false;
        let mut replay = kernel.go_back(self.index, self.place);
        let (mut timer, mut on_air) = (self.mac.timer.time, (Instant::NEVER, Happening::Arrival));
        while kernel.visit(&replay, timer.min(on_air.0))? {
            if timer < on_air.0 {
                if self.machine.mode != Mode::Receiver {
                    kernel.wake_in(&mut replay)?;
                }
                kernel.agenda.count(1);
                self.replay(kernel, Cue::Timer)?;
                if self.machine.timer.is_some() {
                    self.mac.timer = self.mac.next_timer(kernel.phase);
                }
            } else if let Happening::End(meeting) = on_air.1 {
                self.replay_end(kernel, meeting)?;
            } else {
                self.replay_arrival(kernel, &mut replay)?;
            }
            timer = if self.machine.timer.is_some() { self.mac.timer.time } else { Instant::NEVER };
            on_air = kernel.next_on_air(&replay);
            kernel.refuse_tie(timer.min(on_air.0))?;
            if self.machine.mode != Mode::Receiver {
                on_air.0 = Instant::NEVER;
            }
        }
        kernel.come_back(replay, self.machine.mode == Mode::Receiver)?;
        if self.machine.timer.is_some() {
            self.file_timer(kernel, self.mac.timer);
        }
        Ok(())
    }

    #[inline(always)]
    fn replay_arrival(&mut self, kernel: &mut Kernel<'_>, replay: &mut Replay) -> Step {
        let meeting = kernel.arrive_in(replay)?;
        let cue = self.meet(kernel, meeting)?;
        self.replay(kernel, cue).map(drop)
    }

    #[inline(always)]
    fn replay_end(&mut self, kernel: &mut Kernel<'_>, meeting: Meeting) -> Step {
        kernel.air.end_in(meeting);
        let cue = self.end_reception(kernel, meeting)?;
        self.replay(kernel, cue)?;
        if !matches!(cue, Cue::Holds(None)) {
            return Ok(());
        }
        kernel.agenda.count(1);
        let command = match kernel.air.payload(meeting.transmission) {
            Payload::Downlink(answer) if answer.downlink.node == self.setup.address => {
                Some(answer.downlink.command)
            }
            _ => None,
        };
        match (self.replay(kernel, Cue::Frame { is_for_us: command.is_some() })?, command) {
            (None, _) => {}
            (Some(Duty::PassUp(Window::First)), Some(command)) => {
                self.mac.received += 1;
                kernel.agenda.count(1);
                self.take_command(kernel, &command);
            }
            _ => return Err(Stop::Entangled.into()),
        }
        Ok(())
    }

    #[inline(always)]
    fn replay(&mut self, kernel: &mut Kernel<'_>, cue: Cue) -> Step<Option<Duty>> {
        let Answer { listens, moves } =
            self.known_answer(kernel, cue).ok_or_else(|| Box::new(Stop::Entangled))?;
        let chosen = moves[usize::from(listens && kernel.is_busy(self.place)?)];
        self.make_move(kernel, chosen).map(|()| chosen.duty)
    }
}
