//! Deferring a node's receive windows, to play them in one go when they are over.
//!
//! **Invariant.** A listener takes the same words from the generator as a sleeper, and sends nothing.
//! So it can count as a sleeper, and later go over [the past](Past). That fails if it would have
//! asked for a power ahead of its turn, or if the order of two of its events hangs on more than their
//! times. Then the run [needs a rerun](needs_rerun) without this shortcut.

use std::collections::VecDeque;

use super::arrival_order::ArrivalOrder;
use super::past::{Held, Past};
use super::transition_cache::{Action, Cache, CachedNode, StateId, Transition, Transitions};
use super::{FastNetwork, plain};
use crate::flora::event::RoutedDownlink;
use crate::flora::event::{Event, TransmissionId};
use crate::flora::event_queue::EventKey;
use crate::flora::kernel::{Clock, Kernel, Skipping};
use crate::flora::network::Network;
use crate::flora::node::{Input, Meter, Node, TIMERS};
use crate::flora::radio_medium::{Arrival, Lock, RadioMedium, Transmission};
use crate::flora::radio_signals::Mode;
use crate::flora::stop::{Step, needs_rerun};
use crate::medium::later;
use crate::model::class_a::Window;
use crate::model::{Duration, Instant, SignalPart};

/// Of so many radios, the processor's cache holds all ranks.
const RANKS_IN_CACHE: usize = 256;

pub(super) struct DeferredWindows {
    /// The oldest first.
    queue: VecDeque<Deferred>,
    /// By node.
    is_deferred: Vec<bool>,
    longest_airtime: Duration,
    /// The arrivals of the node whose windows are played. One list for all stays in the cache.
    arrivals: Vec<Arrival>,
}

struct Deferred {
    node: u32,
    radio: u32,
    first_window: Instant,
}

impl DeferredWindows {
    pub(super) fn new(nodes: usize) -> Self {
        let (queue, arrivals) = Default::default();
        Self { queue, is_deferred: vec![false; nodes], longest_airtime: Duration::ZERO, arrivals }
    }

    pub(super) fn has(&self, node: usize) -> bool {
        self.is_deferred[node]
    }

    pub(super) fn first(&self) -> Option<usize> {
        self.queue.front().map(|own| own.node as usize)
    }

    pub(super) fn first_window(&self) -> Option<Instant> {
        self.queue.front().map(|own| own.first_window)
    }

    /// Defers the windows that a node begins now, unless an event may wait for its radio.
    #[inline(always)]
    pub(super) fn defer(
        &mut self,
        index: usize,
        node: &Node<'_>,
        medium: &RadioMedium,
        now: Instant,
    ) -> bool {
        let radio = node.radio.number;
        let is_listed = medium.listeners.as_ref().is_some_and(|own| own.has(radio));
        self.is_deferred[index] = !is_listed && medium.radios[radio].quiet_from < now;
        if self.is_deferred[index] {
            let first_window = node.mac.timer.time;
            self.queue.push_back(Deferred {
                node: index as u32,
                radio: radio as u32,
                first_window,
            });
        }
        self.is_deferred[index]
    }

    #[inline(always)]
    pub(super) fn note_transmission(
        &mut self,
        sent: &Transmission,
        order: &ArrivalOrder,
        radios: usize,
    ) {
        self.longest_airtime = self.longest_airtime.max(sent.span.end.since(sent.span.start));
        if radios > RANKS_IN_CACHE {
            self.queue.iter().for_each(|own| order.expect(own.radio as usize));
        }
    }

    /// The node whose windows are over, and with them as a rule the last frame that it locked onto.
    #[inline(always)]
    pub(super) fn due(&self, kernel: &Kernel<'_, impl Skipping>) -> Option<usize> {
        let first = self.queue.front()?;
        let length = (3 * kernel.clock.phase.ticks()).saturating_add(self.longest_airtime.ticks());
        (kernel.now().since(first.first_window) > Duration::from_ticks(length))
            .then_some(first.node as usize)
    }

    /// Plays a node's windows up to the present, and schedules what is still to come.
    #[inline(never)]
    pub(super) fn play(
        &mut self,
        index: usize,
        network: &mut FastNetwork<'_>,
        transitions: &mut Transitions,
    ) -> Step {
        self.is_deferred[index] = false;
        match self.first() == Some(index) {
            true => _ = self.queue.pop_front(),
            false => self.queue.retain(|own| own.node as usize != index),
        }
        let Network { nodes, medium, kernel, .. } = network;
        let (node, cached) = (&mut nodes[index], &mut transitions.nodes[index]);
        let (radio, present) = (node.radio.number, kernel.now());
        let quiet_from = medium.radios[radio].quiet_from;
        medium.radios[radio].forget_all();
        self.arrivals.clear();
        std::mem::swap(&mut medium.radios[radio].arrivals, &mut self.arrivals);

        let generator = kernel.generators.generator(kernel.setup.medium.shadowing);
        let mut windows = Windows {
            past: Past::new(medium, &kernel.skipping, generator, radio),
            state: cached.state.unwrap_or_else(|| transitions.cache.id_of(node.machine)),
            cache: &mut transitions.cache,
            cached,
            meter: node.meter.as_mut(),
            clock: kernel.clock,
            now: node.mac.timer.time,
            timer: node.mac.timer.time,
            is_awake: false,
            held: None,
            events: 0,
            command: None,
        };
        windows
            .play_up_to(present, |snir| node.radio.signals.note_snir(&mut kernel.results, snir))?;

        let Windows { state, timer, is_awake, events, command, .. } = windows;
        let (held, unheard) =
            (windows.held.map(Held::transmission), windows.past.next_transmission());
        std::mem::swap(&mut medium.radios[radio].arrivals, &mut self.arrivals);
        medium.radios[radio].quiet_from = quiet_from;
        node.machine = transitions.cache.machine(state);
        node.radio.lock = held.map(|transmission| Lock::on(transmission, SignalPart::Whole));
        kernel.queue.count(events);
        if let Some(((routed, time), app)) = command.zip(node.app.as_mut()) {
            node.mac.received += 1;
            kernel.tracker.count_downlink(index, routed.began, routed.row);
            app.take_command(medium, &routed.downlink.command, time >= kernel.clock.warm_up);
        }
        if let Some(fired) = node.machine.timer {
            let order = node.mac.timer.order + u64::from(fired);
            node.mac.schedule_timer(kernel, EventKey { time: timer, order });
        }
        if is_awake { self.listen_on(network, radio, unheard) } else { Ok(()) }
    }

    /// Gives real events to a radio that still listens. `unheard` is the first transmission that
    /// has not reached it.
    #[cold]
    fn listen_on(
        &self,
        network: &mut FastNetwork<'_>,
        radio: usize,
        unheard: Option<TransmissionId>,
    ) -> Step {
        let Network { medium, kernel, .. } = plain(network);
        if let Some(listeners) = &mut medium.listeners {
            listeners.provide_list(&mut medium.radios[radio]);
            listeners.note_first_missed(radio, unheard.unwrap_or(medium.transmissions.next()));
        }
        for &arrival in &self.arrivals {
            medium.radios[radio].add(arrival);
            let generator = kernel.generators.generator(kernel.setup.medium.shadowing);
            let Some(skipped) = kernel.skipping.arrival(arrival.transmission, radio, generator)
            else {
                continue;
            };
            let end = EventKey { time: arrival.signal.span.end, order: skipped.end_order };
            if end > kernel.queue.present() {
                kernel.queue.put(
                    end,
                    Event::PartEnded(arrival.transmission, radio as u32, SignalPart::Whole),
                );
            }
        }
        medium.set_awake(kernel, radio, true)
    }
}

/// A node's windows, as far as they are played.
struct Windows<'a, 'm> {
    past: Past<'a>,
    cache: &'a mut Cache,
    cached: &'a mut CachedNode,
    meter: Option<&'a mut Meter<'m>>,
    clock: Clock,
    now: Instant,
    /// When the MAC's next timer runs out.
    timer: Instant,
    state: StateId,
    is_awake: bool,
    held: Option<Held<'a>>,
    /// How many events these windows add to those of a sleeping radio.
    events: u64,
    /// The downlink that has ended the windows, with its time.
    command: Option<(RoutedDownlink, Instant)>,
}

impl Windows<'_, '_> {
    /// `note_snir` gets that of each frame that is received after the warm-up period.
    #[inline(always)]
    fn play_up_to(&mut self, present: Instant, mut note_snir: impl FnMut(f64)) -> Step {
        let last = Instant::from_ticks(
            self.now.ticks() + i64::from(TIMERS - 1) * self.clock.phase.ticks(),
        );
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
                None => (self.past.next_arrival(), self.past.next_end_that_matters(self.now)),
            };
            self.now = self.timer.min(arrival).min(end);
        }
        self.past.refuse_tie(present, arrival)
    }

    #[inline(always)]
    fn end_phase(&mut self) -> Step {
        (self.now, self.events) = (self.timer, self.events + 1);
        self.timer = match self.take(Input::Timer)?.machine.timer {
            Some(_) => later(self.now, self.clock.phase),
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
            self.take(locked.map_or(Input::Noise, |_| Input::Locked(Some(SignalPart::Whole))))?;
        }
        Ok(())
    }

    /// Returns the SNIR of a frame that is received.
    #[inline(always)]
    fn end_frame(&mut self) -> Step<Option<f64>> {
        let held = self.held;
        let snir = held.map(|frame| self.past.conclude(frame)).transpose()?;
        self.take(
            snir.map_or(Input::Noise, |snir| snir.map_or(Input::Lost, |_| Input::Locked(None))),
        )?;
        let Some((frame, snir)) = held.zip(snir.flatten()) else { return Ok(None) };
        let offered = self.past.downlink_in(frame);
        let action = self.take(Input::Frame { is_for_us: offered.is_some() })?.action;
        self.events += 1 + u64::from(action.is_some());
        match action {
            None => {}
            Some(Action::PassUp(Window::First)) if !self.is_awake => {
                (self.command, self.timer) = (offered.map(|own| (*own, self.now)), Instant::NEVER);
            }
            Some(_) => return Err(needs_rerun()),
        }
        Ok(Some(snir))
    }

    #[inline(always)]
    fn take(&mut self, input: Input) -> Step<&Transition> {
        let entry = self.cache.entry(self.state, input).ok_or_else(needs_rerun)?;
        let transition =
            &entry.transitions[usize::from(entry.listens && self.past.is_busy(self.now)?)];
        (self.state, self.is_awake) = (transition.next, transition.machine.mode == Mode::Receiver);
        if transition.machine.locked.is_none() {
            self.held = None;
        }
        self.cached.make(transition, self.meter.as_deref_mut(), self.now, &self.clock);
        Ok(transition)
    }
}
