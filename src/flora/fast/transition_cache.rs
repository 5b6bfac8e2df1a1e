//! What a node's state machine does on an input, worked out once for all nodes.
//!
//! **Invariant.** Nothing watches the node's single changes of state, so only their number, the last
//! state and at most one action can show. An input runs through a dozen nested calls, and a run sees
//! only a few dozen states.

use foldhash::HashMap;

use super::FastNetwork;
use crate::flora::kernel::{Clock, Kernel};
use crate::flora::node::{Body, Input, Meter, Node, StateMachine};
use crate::flora::radio_medium::RadioMedium;
use crate::flora::radio_signals::{Mode, Reception};
use crate::flora::stop::{Step, Stop, needs_rerun};
use crate::model::class_a::Window;
use crate::model::{Instant, SignalPart};

const INPUTS: usize = 10;

pub(super) struct Transitions {
    pub(super) cache: Cache,
    pub(super) nodes: Vec<CachedNode>,
}

/// For nodes whose queues are empty, and which send and receive whole frames.
#[derive(Default)]
pub(super) struct Cache {
    states: Vec<StateMachine>,
    ids: HashMap<StateMachine, StateId>,
    /// For each state, one for each input. None until it is asked for, or if the machine has to run.
    entries: Vec<Option<Entry>>,
}

#[derive(Clone, Copy)]
pub(super) struct StateId(u32);

pub(super) struct Entry {
    /// Whether the radio asks if it is busy. It is awake for that.
    pub(super) listens: bool,
    /// If it is not busy, and if it is.
    pub(super) transitions: [Transition; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Transition {
    pub(super) next: StateId,
    pub(super) machine: StateMachine,
    /// How often the mode, the reception state and the transmission state are emitted.
    emitted: [u32; 3],
    reads_meter: bool,
    pub(super) action: Option<Action>,
}

/// The one thing that is left for the node to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    PassDown,
    StartTimers,
    PassUp(Window),
}

#[derive(Clone, Copy)]
pub(super) struct CachedNode {
    uses_cache: bool,
    /// That of its machine, once it is looked up.
    pub(super) state: Option<StateId>,
    /// The emissions that its signals have not been told of.
    emitted: [u64; 3],
    readings: u64,
}

impl Transitions {
    pub(super) fn new(network: &FastNetwork<'_>) -> Self {
        let setup = network.kernel.setup;
        // A filter acts each time that a radio wakes, and parts have inputs of their own.
        let is_filtered = setup.medium.skips_sleepers || setup.medium.skips_other_channels;
        let nodes = network.nodes.iter().map(|node| {
            let is_watched = network.kernel.tracer.is_some()
                || node.radio.signals.follow_states()
                || node.meter.as_ref().is_some_and(Meter::is_followed);
            let uses_cache =
                !(is_watched || is_filtered || setup.radios[node.radio.number].receives_in_parts);
            CachedNode { uses_cache, state: None, emitted: [0; 3], readings: 0 }
        });
        Self { cache: Cache::default(), nodes: nodes.collect() }
    }

    /// Does what [`Node::take_input`] does, but may leave an action to the caller.
    #[inline(always)]
    pub(super) fn take_input(
        &mut self,
        index: usize,
        node: &mut Node<'_>,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        input: Input,
    ) -> Step<Option<Action>> {
        let (own, radio) = (&mut self.nodes[index], node.radio.number);
        let state = (own.uses_cache && !node.mac.has_queue())
            .then(|| own.state.unwrap_or_else(|| self.cache.id_of(node.machine)));
        let Some(entry) = state.and_then(|state| self.cache.entry(state, input)) else {
            own.state = None;
            return node.take_input(kernel, medium, input).map(|()| None);
        };
        let is_busy = entry.listens && {
            medium.set_awake(kernel, radio, true)?;
            medium.is_busy(kernel, radio)?
        };
        let transition = &entry.transitions[usize::from(is_busy)];
        node.set_machine(transition.machine);
        medium.radios[radio].is_awake = transition.machine.mode == Mode::Receiver;
        if transition.reads_meter {
            node.prepare_meter(kernel.setup, transition.machine.mode)?;
        }
        own.make(transition, node.meter.as_mut(), kernel.now(), &kernel.clock);
        Ok(transition.action)
    }

    /// For a run that has ended.
    pub(super) fn hand_over_counts(&self, nodes: &mut [Node<'_>]) {
        for (own, node) in self.nodes.iter().zip(nodes) {
            let StateMachine { mode, reception, is_sending, .. } = node.machine;
            node.radio.signals.add_counted(own.emitted, (mode, reception, is_sending));
            node.meter.iter_mut().for_each(|meter| meter.add_counted(own.readings));
        }
    }
}

impl CachedNode {
    /// Counts what a transition emits, and reads the meter.
    #[inline(always)]
    pub(super) fn make(
        &mut self,
        transition: &Transition,
        meter: Option<&mut Meter<'_>>,
        now: Instant,
        clock: &Clock,
    ) {
        self.state = Some(transition.next);
        let meter = meter.filter(|_| transition.reads_meter);
        let has_read = meter
            .is_some_and(|own| own.read_silently(transition.machine.mode, now, clock.resolution));
        if now >= clock.warm_up {
            self.emitted
                .iter_mut()
                .zip(transition.emitted)
                .for_each(|(sum, own)| *sum += u64::from(own));
            self.readings += u64::from(has_read);
        }
    }
}

impl Cache {
    pub(super) fn id_of(&mut self, machine: StateMachine) -> StateId {
        *self.ids.entry(machine).or_insert_with(|| {
            self.states.push(machine);
            self.entries.resize_with(self.states.len() * INPUTS, || None);
            StateId(self.states.len() as u32 - 1)
        })
    }

    pub(super) fn machine(&self, StateId(id): StateId) -> StateMachine {
        self.states[id as usize]
    }

    /// None if the machine itself has to run.
    #[inline(always)]
    pub(super) fn entry(&mut self, state: StateId, input: Input) -> Option<&Entry> {
        let cell = state.0 as usize * INPUTS + column(input)?;
        match self.entries[cell] {
            Some(_) => self.entries[cell].as_ref(),
            None => self.learn(state, input, cell),
        }
    }

    #[cold]
    fn learn(&mut self, state: StateId, input: Input, cell: usize) -> Option<&Entry> {
        let (listens, idle) = self.record(state, input, false)?;
        let transitions = [idle, self.record(state, input, true)?.1];
        Some(self.entries[cell].insert(Entry { listens, transitions }))
    }

    /// With whether the radio listens.
    fn record(
        &mut self,
        state: StateId,
        input: Input,
        is_busy: bool,
    ) -> Option<(bool, Transition)> {
        let mut machine = self.machine(state);
        let has_frame = matches!(input, Input::Uplink);
        let mut body = Recorder { is_busy, has_frame, ..Recorder::default() };
        machine.take(&mut body, input).ok()?;
        let Recorder { listens, emitted, reads_meter, actions, needs_machine, .. } = body;
        // The order of two actions could show in that of the events.
        if needs_machine || actions.len() + usize::from(listens) > 1 {
            return None;
        }
        let (next, action) = (self.id_of(machine), actions.first().copied());
        Some((listens, Transition { next, machine, emitted, reads_meter, action }))
    }
}

#[inline(always)]
fn column(input: Input) -> Option<usize> {
    Some(match input {
        Input::Uplink => 0,
        Input::Sends(Some(SignalPart::Whole)) => 1,
        Input::Sends(None) => 2,
        Input::Timer => 3,
        Input::Noise => 4,
        Input::Locked(Some(SignalPart::Whole)) => 5,
        Input::Locked(None) => 6,
        Input::Lost => 7,
        Input::Frame { is_for_us } => 8 + usize::from(is_for_us),
        Input::Sends(_) | Input::Locked(_) => return None,
    })
}

/// A body that only notes what is asked of it.
#[derive(Default)]
struct Recorder {
    is_busy: bool,
    has_frame: bool,
    listens: bool,
    emitted: [u32; 3],
    reads_meter: bool,
    actions: Vec<Action>,
    needs_machine: bool,
}

impl Recorder {
    fn count(&mut self, signal: usize) -> Step {
        self.emitted[signal] += 1;
        Ok(())
    }
}

impl Body for Recorder {
    type Frame = ();

    fn enter_mode(&mut self, _: Mode) -> Step {
        self.reads_meter = true;
        self.count(0)
    }

    fn emit_reception(&mut self, _: Reception) -> Step {
        self.count(1)
    }

    fn emit_transmission(&mut self, _: Option<bool>) -> Step {
        self.count(2)
    }

    fn read_meter(&mut self, _: Mode) -> Step {
        self.reads_meter = true;
        Ok(())
    }

    fn is_busy(&mut self) -> Step<bool> {
        self.listens = true;
        Ok(self.is_busy)
    }

    fn take_from_queue(&mut self) -> bool {
        false
    }

    fn current_frame(&self) -> Option<()> {
        self.has_frame.then_some(())
    }

    fn pass_down(&mut self, (): ()) {
        self.actions.push(Action::PassDown);
    }

    fn abandon_sending(&mut self) {
        self.needs_machine = true;
    }

    fn start_timers(&mut self) -> Step {
        self.actions.push(Action::StartTimers);
        Ok(())
    }

    fn pass_up(&mut self, window: Window) {
        self.actions.push(Action::PassUp(window));
    }

    fn endless(&self) -> Box<Stop> {
        needs_rerun()
    }
}
