//! The events and draws of the radios that sleep through a frame.
//!
//! An arrival at a sleeper takes its random words and a place in the agenda for its end; the end
//! does nothing. So before each real event, the arrivals that precede it are passed in one step,
//! and ends are counted only when an event's number is asked for. Only one wave spreads at a time:
//! a frame that is sent meanwhile gets single events.

use std::cell::OnceCell;
use std::rc::Rc;

use super::fans::{Fan, Fans};
use super::space::Space;
use super::{Air, Flight, Sleepers, Transmission, later};
use crate::engine::agenda::{Agenda, Key};
use crate::engine::kernel::Kernel;
use crate::model::{Duration, Instant};
use crate::scenario::setup::Twister;

/// Of so many radios, the cache holds all ranks.
const FANS_IN_CACHE: usize = 256;

pub(super) struct Waves {
    pub(super) fans: Fans,
    pub(super) spreading: Option<Transmission>,
    /// All earlier flights have ended everywhere. Their ends are counted, and their words not needed.
    audible_from: u64,
    /// The arrivals at sleepers so far, and the ends of those earlier flights at them.
    passed: u64,
    /// The words that one arrival takes.
    draws: u64,
}

pub(super) struct Wave {
    fan: Rc<Fan>,
    /// How many ranks it has passed.
    arrived: u32,
    /// How many of its ends were real events.
    real_ends: u32,
    first_word: u64,
    /// The latest, once it has arrived anywhere.
    stretch: Stretch,
    /// Few waves are broken, or ever searched.
    details: OnceCell<Box<Details>>,
}

#[derive(Default)]
struct Details {
    earlier_stretches: Vec<Stretch>,
    radios: OnceCell<Vec<u32>>,
}

/// Arrivals in a row, up to the next stretch. Each took the next place, and at a sleeper the next
/// words.
#[derive(Clone, Copy)]
struct Stretch {
    rank: u32,
    end_order: u64,
    word: u64,
}

/// What a wave did at a radio while it slept.
pub(super) struct Passage {
    pub(super) end_order: u64,
    pub(super) words: [u32; 2],
}

impl Waves {
    pub(super) fn new(draws: usize) -> Self {
        Self {
            fans: Fans::default(),
            spreading: None,
            audible_from: 0,
            passed: 0,
            draws: draws as u64,
        }
    }

    /// For a wave that has reached no radio yet. Returns how many it reaches.
    #[inline(always)]
    pub(super) fn pass_all(
        &mut self,
        wave: &mut Wave,
        agenda: &mut Agenda,
        generator: &mut Twister,
    ) -> u64 {
        let count = u64::from(wave.fan.reached);
        wave.stretch =
            Stretch { rank: 0, end_order: agenda.reserve(count), word: generator.position() };
        generator.skip((count * self.draws) as usize);
        (wave.arrived, self.spreading) = (wave.fan.reached, None);
        self.passed += count;
        count
    }

    /// The first that is not settled.
    pub(super) fn oldest(&self) -> Transmission {
        Transmission(self.audible_from)
    }
}

impl Kernel<'_> {
    /// For the transmission that is about to be added.
    #[inline(always)]
    pub(super) fn start_wave(&mut self, fan: Rc<Fan>) -> Wave {
        let Air { flights, waves, signals_sent, put_off, .. } = &mut self.air;
        if self.setup.radios.len() > FANS_IN_CACHE {
            let (older, newer) = put_off.as_slices();
            older.iter().for_each(|round| fan.expect(round.radio as usize));
            newer.iter().for_each(|round| fan.expect(round.radio as usize));
        }
        let generator = self.dice.generator(self.setup.medium.shadowing);
        let first_word = generator.position();
        let oldest = flights.since(waves.oldest()).iter().find_map(Flight::wave);
        generator.release(oldest.map_or(first_word, |wave| wave.first_word));

        *signals_sent += u64::from(fan.reached);
        waves.spreading = (fan.reached > 0).then_some(flights.next());
        let stretch = Stretch { rank: 0, end_order: 0, word: first_word };
        Wave { fan, arrived: 0, real_ends: 0, first_word, stretch, details: OnceCell::new() }
    }

    /// Passes the arrivals at sleepers that come before the present event. `arrival` is what
    /// that event brings to which radio, if it is an arrival.
    #[inline]
    pub(in crate::engine) fn catch_up(&mut self, arrival: Option<(Transmission, usize)>) {
        if let Some(transmission) = self.air.waves.spreading {
            let radio = arrival.filter(|(own, _)| *own == transmission).map(|(_, radio)| radio);
            self.spread(transmission, radio);
        }
    }

    #[inline(always)]
    fn spread(&mut self, transmission: Transmission, up_to_radio: Option<usize>) {
        let (air, present) = (&mut self.air, self.agenda.present());
        let Flight { sender, span, first_order, sleepers: Sleepers::Counted(wave), .. } =
            &mut air.flights[transmission]
        else {
            return;
        };
        let up_to = match up_to_radio {
            Some(radio) => wave.fan.rank(radio),
            None if present.time > later(span.start, wave.fan.longest_delay) => wave.fan.reached,
            None => wave.search(wave.fan.reached, |_, radio| {
                let time = later(span.start, air.space.delay_between(*sender, radio));
                Key { time, order: *first_order + radio as u64 } < present
            }),
        };
        let count = u64::from(up_to - wave.arrived);
        if count > 0 {
            let generator = self.dice.generator(self.setup.medium.shadowing);
            let (end_order, word) = (self.agenda.reserve(count), generator.position());
            let offset = u64::from(wave.arrived - wave.stretch.rank);
            let Stretch { end_order: first_order, word: first_word, .. } = wave.stretch;
            if (first_order + offset, first_word + offset * air.waves.draws) != (end_order, word) {
                wave.begin_stretch(end_order, word);
            }
            generator.skip((count * air.waves.draws) as usize);
            wave.arrived = up_to;
            air.waves.passed += count;
            air.signals_drawn += count;
        }
        if up_to == wave.fan.reached {
            air.waves.spreading = None;
        }
    }

    /// None if no wave has brought the transmission to this radio.
    #[inline(always)]
    pub(super) fn passage(&mut self, transmission: Transmission, radio: usize) -> Option<Passage> {
        let medium = &self.setup.medium;
        let generator = self.dice.generator(medium.shadowing);
        self.air.flights[transmission].passage(radio, generator, medium.draws)
    }
}

impl Air {
    /// A real event has brought a transmission to a radio, and filed its end under `end_order`.
    #[inline(always)]
    pub(super) fn note_arrival(&mut self, transmission: Transmission, end_order: u64) {
        if let Sleepers::Counted(wave) = &mut self.flights[transmission].sleepers {
            if wave.stretch.end_order + u64::from(wave.arrived - wave.stretch.rank) != end_order {
                wave.begin_stretch(end_order, wave.first_word);
            }
            wave.arrived += 1;
            if wave.arrived == wave.fan.reached {
                self.waves.spreading = None;
            }
        }
    }

    pub(in crate::engine) fn is_calm(&self) -> bool {
        self.waves.spreading.is_none()
    }

    pub(super) fn note_end(&mut self, transmission: Transmission) {
        if let Sleepers::Counted(wave) = &mut self.flights[transmission].sleepers {
            wave.real_ends += 1;
        }
    }

    /// How many events at sleepers come before the `present` one.
    pub(in crate::engine) fn passed_events(&self, present: Key) -> u64 {
        let flights =
            self.flights.since(self.waves.oldest()).iter().take_while(|_| self.key.is_none());
        self.waves.passed
            + flights.map(|flight| flight.passed_ends(present, &self.space)).sum::<u64>()
    }

    /// Settles the waves of the oldest flights, as far as no listener can still need them.
    #[inline(always)]
    pub(super) fn settle_waves(&mut self, now: Instant) {
        let now = self.put_off.front().map_or(now, |round| round.wakes_at.min(now));
        let waves = &mut self.waves;
        for flight in self.flights.since(waves.oldest()) {
            if flight.silent_from >= now {
                return;
            }
            waves.passed +=
                flight.wave().map_or(0, |wave| u64::from(wave.fan.reached - wave.real_ends));
            waves.audible_from += 1;
        }
    }
}

impl Flight {
    fn wave(&self) -> Option<&Wave> {
        if let Sleepers::Counted(wave) = &self.sleepers { Some(wave) } else { None }
    }

    #[inline(always)]
    pub(super) fn passage(
        &self,
        radio: usize,
        generator: &Twister,
        draws: usize,
    ) -> Option<Passage> {
        let wave = self.wave()?;
        let rank = Some(wave.fan.rank(radio)).filter(|&rank| rank < wave.arrived)?;
        let (stretch, offset) = wave.stretch_of(rank);
        let words = match draws {
            0 => [0; 2],
            _ => generator.recall_two(stretch.word + 2 * offset),
        };
        Some(Passage { end_order: stretch.end_order + offset, words })
    }

    fn passed_ends(&self, present: Key, space: &Space) -> u64 {
        let Some(wave) = self.wave().filter(|_| self.span.end <= present.time) else { return 0 };
        let end_at =
            |radio| -> Instant { later(self.span.end, space.delay_between(self.sender, radio)) };
        let ended = match self.silent_from < present.time {
            true => wave.fan.reached,
            false => wave.search(wave.arrived, |rank, radio| {
                let (stretch, offset) = wave.stretch_of(rank);
                Key { time: end_at(radio), order: stretch.end_order + offset } <= present
            }),
        };
        u64::from(ended - wave.real_ends)
    }
}

impl Wave {
    pub(super) fn longest_delay(&self) -> Duration {
        self.fan.longest_delay
    }

    #[inline(always)]
    fn begin_stretch(&mut self, end_order: u64, word: u64) {
        let earlier =
            std::mem::replace(&mut self.stretch, Stretch { rank: self.arrived, end_order, word });
        if self.arrived > 0 {
            self.keep(earlier);
        }
    }

    #[cold]
    fn keep(&mut self, stretch: Stretch) {
        let mut details = self.details.take().unwrap_or_default();
        details.earlier_stretches.push(stretch);
        self.details = details.into();
    }

    /// The first of the ranks below `end` for which `is_past` fails. It also gets the radio.
    #[inline(never)]
    fn search(&self, end: u32, is_past: impl Fn(u32, usize) -> bool) -> u32 {
        let own =
            || self.details.get_or_init(Box::default).radios.get_or_init(|| self.fan.sorted());
        let radios = &self.fan.in_order.as_ref().unwrap_or_else(own)[..end as usize];
        radios.partition_point(|&radio| is_past(self.fan.rank(radio as usize), radio as usize))
            as u32
    }

    /// For a rank that was passed: its stretch, and its place there.
    #[inline(always)]
    fn stretch_of(&self, rank: u32) -> (Stretch, u64) {
        debug_assert!(rank < self.arrived);
        let stretch = match self.details.get() {
            Some(details) if rank < self.stretch.rank => {
                let all = &details.earlier_stretches;
                all[all.partition_point(|own| own.rank <= rank) - 1]
            }
            _ => self.stretch,
        };
        (stretch, u64::from(rank - stretch.rank))
    }
}
