//! Putting off a node's receive windows, to play them in one go when they are over.
//!
//! A listener takes the same words from the generator as a sleeper, and sends nothing. So it can
//! stay off the agenda, and later [go back](Hindsight) over what was on the air.

use super::energy::Reading;
use super::machine::{Cue, TIMERS};
use super::moves::{Duty, Move, Moves, Place};
use super::{Mode, Node};
use crate::engine::air::{Held, Hindsight, Lock};
use crate::engine::kernel::{Clock, Kernel};
use crate::engine::stop::{Step, entangled};
use crate::model::class_a::Window;
use crate::model::{AdrCommand, Instant, SignalPart};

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
        let (present, place) = (kernel.now(), self.place_of_machine(&mut kernel.moves));
        let Kernel { setup, air, dice, moves, results, phase, clock, .. } = kernel;
        let generator = dice.generator(setup.medium.shadowing);
        let mut past = Hindsight::new(air, generator, &setup.medium.path_loss, self.place);
        let mut round = Round::new(self, place, *clock);
        let (mut timer, mut arrival, mut end) =
            (self.mac.timer.time, Instant::NEVER, Instant::NEVER);
        let (mut now, mut held, mut command) = (timer, None::<Held<'_>>, None);
        let last_timer = Instant::from_ticks(timer.ticks() + i64::from(TIMERS - 1) * phase.ticks());
        if past.is_silent(timer, last_timer, present) {
            for _ in 0..TIMERS {
                round.give(Cue::Timer, now, moves, &mut past)?;
                now = Instant::from_ticks(now.ticks().wrapping_add(phase.ticks()));
            }
            (round.events, self.mac.timer.time) = (TIMERS.into(), last_timer);
            if round.is_awake {
                return Err(entangled());
            }
            self.take_in(kernel, &round, None);
            return Ok(());
        }
        while now <= present {
            past.refuse_tie(now, present)?;
            if now == timer {
                past.refuse_tie(now, arrival.min(end))?;
                if !round.is_awake {
                    past.wake(now)?;
                }
                let has_timer =
                    round.give(Cue::Timer, now, moves, &mut past)?.machine.timer.is_some();
                timer = if has_timer { self.mac.wind_timer(*phase).time } else { Instant::NEVER };
                round.events += 1;
            } else if now == arrival {
                let locked = past.arrive()?;
                held = locked.or(held);
                let cue = locked.map_or(Cue::Noise, |_| Cue::Holds(Some(SignalPart::Whole)));
                round.give(cue, now, moves, &mut past)?;
            } else {
                let snir = held.map(|frame| past.conclude(frame)).transpose()?;
                let cue =
                    snir.map_or(Cue::Noise, |snir| snir.map_or(Cue::Lost, |_| Cue::Holds(None)));
                round.give(cue, now, moves, &mut past)?;
                if let Some((frame, snir)) = held.zip(snir.flatten()) {
                    if now >= clock.warm_up {
                        self.radio.signals.note_snir(results, snir);
                    }
                    let offered = past.command_in(frame);
                    let cue = Cue::Frame { is_for_us: offered.is_some() };
                    round.events += 1;
                    match round.give(cue, now, moves, &mut past)?.duty {
                        None => {}
                        Some(Duty::PassUp(Window::First)) if !round.is_awake => {
                            (command, timer) = (offered.map(|own| (*own, now)), Instant::NEVER);
                        }
                        Some(_) => return Err(entangled()),
                    }
                }
            }
            held = held.filter(|_| round.holds);
            past.refuse_tie(now, timer.min(past.next_arrival()))?;
            (arrival, end) = match held {
                _ if !round.is_awake => (Instant::NEVER, Instant::NEVER),
                Some(frame) => (past.next_arrival(), frame.end),
                None => (past.next_arrival(), past.next_telling_end(now)),
            };
            now = timer.min(arrival).min(end);
        }
        past.refuse_tie(present, arrival)?;
        self.radio.lock = held.map(|frame| Lock::on(frame.transmission(), SignalPart::Whole));
        let next = past.next_transmission();
        self.take_in(kernel, &round, command);
        if timer != Instant::NEVER {
            self.file_timer(kernel, self.mac.timer);
        }
        if round.is_awake { kernel.listen_on(self.place, next) } else { Ok(()) }
    }

    /// With the command that ended the round, and its time.
    #[inline(always)]
    fn take_in(
        &mut self,
        kernel: &mut Kernel<'_>,
        round: &Round,
        command: Option<(AdrCommand, Instant)>,
    ) {
        (self.machine, self.known_place) = (*kernel.moves.machine(round.place), Some(round.place));
        self.radio.count(round.emitted);
        if let Some(meter) = &mut self.meter {
            meter.reading = round.reading;
        }
        kernel.agenda.count(round.events + u64::from(command.is_some()));
        if let Some((command, time)) = command {
            self.mac.received += 1;
            self.take_command(kernel, &command, time);
        }
    }
}

/// All of a node that its windows change, as far as they are played.
struct Round {
    place: Place,
    is_awake: bool,
    holds: bool,
    emitted: [u32; 3],
    reading: Reading,
    listening_watts: f64,
    clock: Clock,
    /// Those that no sleeper would have had.
    events: u64,
}

impl Round {
    #[inline(always)]
    fn new(node: &Node<'_>, place: Place, clock: Clock) -> Self {
        let meter = node.meter.as_ref();
        Self {
            place,
            is_awake: false,
            holds: false,
            emitted: [0; 3],
            reading: meter.map_or(Reading::NONE, |meter| meter.reading),
            listening_watts: meter.map_or(0.0, |meter| meter.watts_in(Mode::Receiver)),
            clock,
            events: 0,
        }
    }

    #[inline(always)]
    fn give<'m>(
        &mut self,
        cue: Cue,
        now: Instant,
        moves: &'m mut Moves,
        past: &mut Hindsight<'_>,
    ) -> Step<&'m Move> {
        let answer = moves.answer(self.place, cue).ok_or_else(entangled)?;
        let chosen = &answer.moves[usize::from(answer.listens && past.is_busy(now)?)];
        (self.place, self.holds) = (chosen.next, chosen.machine.locked.is_some());
        self.is_awake = chosen.machine.mode == Mode::Receiver;
        if now >= self.clock.warm_up {
            self.emitted.iter_mut().zip(chosen.emitted).for_each(|(sum, own)| *sum += own);
        }
        if chosen.reads_meter {
            let watts = if self.is_awake { self.listening_watts } else { 0.0 };
            self.reading.advance_untold(watts, now, &self.clock);
        }
        Ok(chosen)
    }
}
