//! Putting off a node's receive windows, to play them in one go when they are over.
//!
//! A listener takes the same words from the generator as a sleeper, and sends nothing. So it can
//! stay off the agenda, and later [go back](Hindsight) over what was on the air.

use super::energy::{Reading, States};
use super::machine::{Cue, TIMERS};
use super::moves::{Duty, Move, Moves, Place};
use super::{Mode, Node};
use crate::engine::agenda::Key;
use crate::engine::air::{Held, Hindsight, Lock};
use crate::engine::kernel::{Clock, Kernel};
use crate::engine::stop::{Step, entangled};
use crate::model::class_a::Window;
use crate::model::{AdrCommand, Duration, Instant, SignalPart};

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
        let (medium, meter) = (&setup.medium, self.meter.as_ref());
        let mut round = Round {
            past: Hindsight::new(air, dice.generator(medium.shadowing), self.place),
            moves,
            clock: *clock,
            phase: *phase,
            listening_watts: meter.map_or(0.0, |meter| meter.watts_in(Mode::Receiver)),
            now: self.mac.timer.time,
            timer: self.mac.timer.time,
            place,
            is_awake: false,
            held: None,
            emitted: [0; 3],
            reading: meter.map_or(Reading::NONE, |meter| meter.reading),
            states: self.meter.as_mut().and_then(|meter| meter.states.as_deref_mut()),
            events: 0,
            command: None,
        };
        round.play_up_to(present, |snir| self.radio.signals.note_snir(results, snir))?;

        let Round { timer, place, is_awake, command, .. } = round;
        (self.machine, self.known_place) = (*round.moves.machine(place), Some(place));
        self.radio.lock = round.held.map(|frame| Lock::on(frame.transmission(), SignalPart::Whole));
        self.radio.count(round.emitted);
        let (events, unheard, reading) =
            (round.events, round.past.next_transmission(), round.reading);
        self.meter.iter_mut().for_each(|meter| meter.reading = reading);
        kernel.agenda.count(events);
        if let Some((command, time)) = command {
            self.mac.received += 1;
            self.take_command(kernel, &command, time);
        }
        if let Some(fired) = self.machine.timer {
            self.file_timer(
                kernel,
                Key { time: timer, order: self.mac.timer.order + u64::from(fired) },
            );
        }
        if is_awake { kernel.listen_on(self.place, unheard) } else { Ok(()) }
    }
}

/// A node's windows, as far as they are played.
struct Round<'a> {
    past: Hindsight<'a>,
    moves: &'a mut Moves,
    clock: Clock,
    phase: Duration,
    listening_watts: f64,
    now: Instant,
    /// When the next runs out.
    timer: Instant,
    place: Place,
    is_awake: bool,
    held: Option<Held<'a>>,
    emitted: [u32; 3],
    reading: Reading,
    states: Option<&'a mut States>,
    /// Those that no sleeper would have had.
    events: u64,
    /// The one that has ended the round, with its time.
    command: Option<(AdrCommand, Instant)>,
}

impl<'a> Round<'a> {
    /// `note_snir` gets that of each frame that is received after the warm-up period.
    #[inline(always)]
    fn play_up_to(&mut self, present: Instant, mut note_snir: impl FnMut(f64)) -> Step {
        let last =
            Instant::from_ticks(self.now.ticks() + i64::from(TIMERS - 1) * self.phase.ticks());
        if self.past.is_silent(self.now, last, present) {
            return (0..TIMERS).try_for_each(|_| self.end_phase());
        }
        let (mut arrival, mut end) = (Instant::NEVER, Instant::NEVER);
        while self.now <= present {
            self.past.refuse_tie(self.now, present)?;
            if self.now == self.timer {
                self.past.refuse_tie(self.now, arrival.min(end))?;
                if !self.is_awake {
                    self.past.wake(self.now)?;
                }
                self.end_phase()?;
            } else if self.now == arrival {
                self.begin_frame()?;
            } else if let Some(snir) = self.end_frame()?.filter(|_| self.now >= self.clock.warm_up)
            {
                note_snir(snir);
            }
            self.past.refuse_tie(self.now, self.timer.min(self.past.next_arrival()))?;
            (arrival, end) = match self.held {
                _ if !self.is_awake => (Instant::NEVER, Instant::NEVER),
                Some(frame) => (self.past.next_arrival(), frame.end),
                None => (self.past.next_arrival(), self.past.next_telling_end(self.now)),
            };
            self.now = self.timer.min(arrival).min(end);
        }
        self.past.refuse_tie(present, arrival)
    }

    #[inline(always)]
    fn end_phase(&mut self) -> Step {
        (self.now, self.events) = (self.timer, self.events + 1);
        self.timer = match self.give(Cue::Timer)?.machine.timer {
            Some(_) => Instant::from_ticks(self.now.ticks() + self.phase.ticks()),
            None => Instant::NEVER,
        };
        Ok(())
    }

    #[inline(always)]
    fn begin_frame(&mut self) -> Step {
        let (locked, held) = (self.past.arrive()?, self.held);
        self.held = locked.or(held);
        // The states of a radio that holds a frame do not show which it is.
        if held.is_none() {
            self.give(locked.map_or(Cue::Noise, |_| Cue::Holds(Some(SignalPart::Whole))))?;
        }
        Ok(())
    }

    /// Returns the SNIR of a frame that is received.
    #[inline(always)]
    fn end_frame(&mut self) -> Step<Option<f64>> {
        let held = self.held;
        let snir = held.map(|frame| self.past.conclude(frame)).transpose()?;
        self.give(snir.map_or(Cue::Noise, |snir| snir.map_or(Cue::Lost, |_| Cue::Holds(None))))?;
        let Some((frame, snir)) = held.zip(snir.flatten()) else { return Ok(None) };
        let offered = self.past.command_in(frame);
        let duty = self.give(Cue::Frame { is_for_us: offered.is_some() })?.duty;
        self.events += 1 + u64::from(duty.is_some());
        match duty {
            None => {}
            Some(Duty::PassUp(Window::First)) if !self.is_awake => {
                (self.command, self.timer) = (offered.map(|own| (*own, self.now)), Instant::NEVER);
            }
            Some(_) => return Err(entangled()),
        }
        Ok(Some(snir))
    }

    #[inline(always)]
    fn give(&mut self, cue: Cue) -> Step<&Move> {
        let answer = self.moves.answer(self.place, cue).ok_or_else(entangled)?;
        let chosen = &answer.moves[usize::from(answer.listens && self.past.is_busy(self.now)?)];
        (self.place, self.is_awake) = (chosen.next, chosen.machine.mode == Mode::Receiver);
        if chosen.machine.locked.is_none() {
            self.held = None;
        }
        if self.now >= self.clock.warm_up {
            self.emitted.iter_mut().zip(chosen.emitted).for_each(|(sum, own)| *sum += own);
        }
        if chosen.reads_meter {
            let watts = if self.is_awake { self.listening_watts } else { 0.0 };
            self.reading.advance_untold(watts, self.now, &self.clock);
            if let Some(states) = &mut self.states {
                states.enter(chosen.machine.mode, self.now);
            }
        }
        Ok(chosen)
    }
}
