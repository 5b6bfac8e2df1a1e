//! Putting off a node's receive windows, to play them in one go when they are over.
//!
//! A listener takes the same words from the generator as a sleeper, and sends nothing. So it can
//! stay off the agenda, and later [go back](Replay) over what was on the air.

use super::machine::Cue;
use super::moves::{Duty, Move};
use super::{Mode, Node};
use crate::engine::air::{Held, Lock, Replay};
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, Stop};
use crate::model::class_a::Window;
use crate::model::{Instant, SignalPart};

impl Node<'_> {
    /// For a plain node that has just sent its last frame.
    #[inline(always)]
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
        kernel.air.take_up(self.index);
        let (present, mut place) = (kernel.now(), self.place_of_machine(&mut kernel.moves));
        let Kernel { setup, air, dice, moves, results, phase, clock, .. } = kernel;
        let generator = dice.generator(setup.medium.shadowing);
        let mut replay = Replay::new(air, generator, &setup.medium.path_loss, self.place);
        let (mut held, mut is_awake, mut events, mut command) = (None::<Held>, false, 0, None);
        let (mut timer, mut arrival, mut end) =
            (self.mac.timer.time, Instant::NEVER, Instant::NEVER);
        let mut now = timer;
        while now <= present {
            replay.refuse_tie(now, present)?;
            let mut give = |node: &mut Self, replay: &mut Replay<'_>, cue| -> Step<Move> {
                let answer = moves.answer(place, cue).ok_or_else(|| Box::new(Stop::Entangled))?;
                let chosen = answer.moves[usize::from(answer.listens && replay.is_busy(now)?)];
                node.count_move(&chosen, now, clock);
                place = chosen.next;
                Ok(chosen)
            };
            let chosen = if now == timer {
                replay.refuse_tie(now, arrival.min(end))?;
                if !is_awake {
                    replay.wake(now)?;
                }
                let chosen = give(self, &mut replay, Cue::Timer)?;
                if chosen.has_timer {
                    self.mac.timer = self.mac.next_timer(*phase);
                }
                events += 1;
                chosen
            } else if now == arrival {
                let locked = replay.arrive()?;
                held = locked.or(held);
                let cue = locked.map_or(Cue::Noise, |_| Cue::Holds(Some(SignalPart::Whole)));
                give(self, &mut replay, cue)?
            } else if let Some(frame) = held {
                match replay.conclude(frame)? {
                    None => give(self, &mut replay, Cue::Lost)?,
                    Some(snir) => {
                        if now >= clock.warm_up {
                            self.radio.signals.note_snir(results, snir);
                        }
                        give(self, &mut replay, Cue::Holds(None))?;
                        let offered = replay.command_in(frame);
                        let chosen =
                            give(self, &mut replay, Cue::Frame { is_for_us: offered.is_some() })?;
                        match chosen.duty {
                            None => events += 1,
                            Some(Duty::PassUp(Window::First)) if chosen.mode != Mode::Receiver => {
                                (command, events) = (offered.map(|own| (own, now)), events + 2);
                            }
                            _ => return Err(Stop::Entangled.into()),
                        }
                        chosen
                    }
                }
            } else {
                give(self, &mut replay, Cue::Noise)?
            };
            (is_awake, held) = (chosen.mode == Mode::Receiver, held.filter(|_| chosen.holds));
            timer = if chosen.has_timer { self.mac.timer.time } else { Instant::NEVER };
            arrival = replay.next_arrival();
            replay.refuse_tie(now, timer.min(arrival))?;
            (arrival, end) = match held {
                _ if !is_awake => (Instant::NEVER, Instant::NEVER),
                Some(frame) => (arrival, replay.end_of(frame)),
                None => (arrival, replay.next_telling_end(now)),
            };
            now = timer.min(arrival).min(end);
        }
        replay.refuse_tie(present, arrival)?;
        self.radio.lock = held.map(|frame| Lock::on(replay.transmission(frame), SignalPart::Whole));
        let rest = replay.end();
        (self.machine, self.known_place) = (*moves.machine(place), Some(place));
        kernel.agenda.count(events);
        if let Some((command, time)) = command {
            self.mac.received += 1;
            self.take_command(kernel, &command, time);
        }
        if timer != Instant::NEVER {
            self.file_timer(kernel, self.mac.timer);
        }
        if is_awake {
            return kernel.listen_on(rest);
        }
        kernel.air.sleep_on(rest);
        Ok(())
    }
}
