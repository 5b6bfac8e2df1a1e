//! Skipping a frame's events at the radios that sleep.
//!
//! **Invariant.** Before each real event, the generator and the queue's count of scheduled events
//! are where FLoRa has them.
//!
//! An arrival at a sleeper takes its random words and a place in the queue for its end, and the end
//! does nothing. So the arrivals that precede a real event are passed in one step, and ends are
//! counted only when an event's number is asked for. A radio that wakes gets its words from the
//! generator's past. Only one frame's arrivals are skipped at a time: a frame that is sent while
//! another is still *spreading* gets single events.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::arrival_order::ArrivalOrder;
use crate::flora::event::TransmissionId;
use crate::flora::event_queue::EventKey;
use crate::flora::kernel::{Kernel, SkippedArrival, Skipping};
use crate::flora::network::Network;
use crate::medium::{Space, later};
use crate::model::{Instant, Span};
use crate::scenario::setup::Twister;

pub(in crate::flora) struct SkippedArrivals {
    space: Option<Rc<Space>>,
    /// For each transmission from `oldest` on: when it has ended everywhere, and what was skipped.
    /// All earlier ones are *settled*: their ends are counted, and their words not needed.
    frames: VecDeque<(Instant, Option<Frame>)>,
    oldest: u64,
    pub(super) spreading: Option<TransmissionId>,
    /// The skipped arrivals, and the skipped ends of the settled frames.
    counted: u64,
    /// The words that one arrival takes.
    draws: u64,
}

struct Frame {
    sender: usize,
    span: Span,
    first_order: u64,
    order: Rc<ArrivalOrder>,
    /// How many ranks it has passed.
    arrived: u32,
    /// How many of its ends were real events.
    real_ends: u32,
    first_word: u64,
    /// The latest, once it has arrived anywhere.
    stretch: Stretch,
    /// Few frames have several stretches, or are ever searched.
    details: OnceCell<Box<Details>>,
}

#[derive(Default)]
struct Details {
    earlier_stretches: Vec<Stretch>,
    radios: OnceCell<Vec<u32>>,
}

/// Arrivals in a row, up to the next stretch. Each took the next place in the queue, and at a
/// sleeper the next words.
#[derive(Clone, Copy)]
struct Stretch {
    rank: u32,
    end_order: u64,
    word: u64,
}

impl SkippedArrivals {
    pub(in crate::flora) fn new(draws: usize) -> Self {
        let (space, frames, oldest, spreading, counted) = Default::default();
        Self { space, frames, oldest, spreading, counted, draws: draws as u64 }
    }

    pub(super) fn place_radios(&mut self, space: Rc<Space>) {
        self.space = Some(space);
    }

    pub(super) fn is_spreading(&self) -> bool {
        self.spreading.is_some()
    }

    /// The first transmission that is not settled.
    pub(super) fn oldest(&self) -> TransmissionId {
        TransmissionId(self.oldest)
    }

    /// For the next transmission. Without an `order` none of its events is skipped.
    #[inline(always)]
    pub(super) fn add(
        network: &mut Network<'_, Self>,
        id: TransmissionId,
        order: Option<Rc<ArrivalOrder>>,
    ) {
        let (Kernel { setup, generators, skipping, .. }, medium) =
            (&mut network.kernel, &mut network.medium);
        let sent = &medium.transmissions[id];
        let frame = order.map(|order| {
            let generator = generators.generator(setup.medium.shadowing);
            let first_word = generator.position();
            let oldest = skipping.frames.iter().find_map(|(_, frame)| frame.as_ref());
            generator.release(oldest.map_or(first_word, |frame| frame.first_word));
            medium.signals_sent += u64::from(order.reached);
            skipping.spreading = (order.reached > 0).then_some(id);
            Frame {
                sender: sent.emission.sender,
                span: sent.span,
                first_order: sent.first_order,
                order,
                arrived: 0,
                real_ends: 0,
                first_word,
                stretch: Stretch { rank: 0, end_order: 0, word: first_word },
                details: OnceCell::new(),
            }
        });
        skipping.frames.push_back((sent.silent_from, frame));
    }

    /// Passes the arrivals at sleepers that come before the present event. `arrival` is what that
    /// event brings to which radio, if it is an arrival.
    pub(super) fn catch_up(
        network: &mut Network<'_, Self>,
        arrival: Option<(TransmissionId, usize)>,
    ) {
        let (skipping, present) = (&network.kernel.skipping, network.kernel.queue.present());
        let Some((id, frame)) = skipping.spreading.and_then(|id| Some((id, skipping.frame(id)?)))
        else {
            return;
        };
        let rank = match arrival {
            Some((own, radio)) if own == id => frame.order.rank(radio),
            _ if present.time > later(frame.span.start, frame.order.longest_delay) => {
                frame.order.reached
            }
            _ => frame.search(frame.order.reached, |_, radio| {
                let time = later(
                    frame.span.start,
                    network.medium.space.delay_between(frame.sender, radio),
                );
                EventKey { time, order: frame.first_order + radio as u64 } < present
            }),
        };
        let Kernel { setup, queue, generators, skipping, .. } = &mut network.kernel;
        let draws = skipping.draws;
        let Some(frame) = skipping.frame_mut(id) else { return };
        let (count, is_over) = (u64::from(rank - frame.arrived), rank == frame.order.reached);
        if count > 0 {
            let generator = generators.generator(setup.medium.shadowing);
            let (end_order, word) = (queue.reserve(count), generator.position());
            let offset = u64::from(frame.arrived - frame.stretch.rank);
            if (frame.stretch.end_order + offset, frame.stretch.word + offset * draws)
                != (end_order, word)
            {
                frame.begin_stretch(end_order, word);
            }
            generator.skip((count * draws) as usize);
            frame.arrived = rank;
            skipping.counted += count;
            network.medium.powers_drawn += count;
        }
        if is_over {
            skipping.spreading = None;
        }
    }

    /// A real event has brought a transmission to a radio, and scheduled its end under `end_order`.
    #[inline(always)]
    pub(super) fn note_arrival(&mut self, id: TransmissionId, end_order: u64) {
        let Some(frame) = self.frame_mut(id) else { return };
        if frame.stretch.end_order + u64::from(frame.arrived - frame.stretch.rank) != end_order {
            frame.begin_stretch(end_order, frame.first_word);
        }
        frame.arrived += 1;
        if frame.arrived == frame.order.reached {
            self.spreading = None;
        }
    }

    #[inline(always)]
    pub(super) fn note_end(&mut self, id: TransmissionId) {
        self.frame_mut(id).into_iter().for_each(|frame| frame.real_ends += 1);
    }

    /// Settles the oldest frames, as far as they have ended everywhere before `time`. Returns the
    /// first that is left.
    #[inline(always)]
    pub(super) fn settle(&mut self, time: Instant) -> TransmissionId {
        while let Some((_, frame)) =
            self.frames.front().filter(|(silent_from, _)| *silent_from < time)
        {
            self.counted +=
                frame.as_ref().map_or(0, |own| u64::from(own.order.reached - own.real_ends));
            self.frames.pop_front();
            self.oldest += 1;
        }
        self.oldest()
    }

    #[inline(always)]
    fn frame(&self, TransmissionId(number): TransmissionId) -> Option<&Frame> {
        self.frames.get(number.wrapping_sub(self.oldest) as usize)?.1.as_ref()
    }

    #[inline(always)]
    fn frame_mut(&mut self, TransmissionId(number): TransmissionId) -> Option<&mut Frame> {
        self.frames.get_mut(number.wrapping_sub(self.oldest) as usize)?.1.as_mut()
    }
}

impl Skipping for SkippedArrivals {
    fn events_before(&self, present: EventKey) -> u64 {
        let ends = self.frames.iter().filter_map(|(silent_from, frame)| {
            Some(frame.as_ref()?.skipped_ends(present, *silent_from, self.space.as_ref()?))
        });
        self.counted + ends.sum::<u64>()
    }

    #[inline(always)]
    fn arrival(
        &self,
        id: TransmissionId,
        radio: usize,
        generator: &Twister,
    ) -> Option<SkippedArrival> {
        let frame = self.frame(id)?;
        let rank = Some(frame.order.rank(radio)).filter(|&rank| rank < frame.arrived)?;
        let (stretch, offset) = frame.stretch_of(rank);
        let words =
            if self.draws == 0 { [0; 2] } else { generator.recall_two(stretch.word + 2 * offset) };
        Some(SkippedArrival { end_order: stretch.end_order + offset, words })
    }
}

impl Frame {
    fn skipped_ends(&self, present: EventKey, silent_from: Instant, space: &Space) -> u64 {
        let ended = if present.time < self.span.end {
            return 0;
        } else if silent_from < present.time {
            self.order.reached
        } else {
            self.search(self.arrived, |rank, radio| {
                let (stretch, offset) = self.stretch_of(rank);
                let time = later(self.span.end, space.delay_between(self.sender, radio));
                EventKey { time, order: stretch.end_order + offset } <= present
            })
        };
        u64::from(ended - self.real_ends)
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
            || self.details.get_or_init(Box::default).radios.get_or_init(|| self.order.sorted());
        let radios = &self.order.in_order.as_ref().unwrap_or_else(own)[..end as usize];
        radios.partition_point(|&radio| is_past(self.order.rank(radio as usize), radio as usize))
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
