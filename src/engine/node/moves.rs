//! The machine's answers to its cues, worked out once for all nodes.
//!
//! A cue runs through a dozen nested calls, and a run sees only a few dozen states. Where nothing
//! watches the single changes, their sum is all that a node needs.

use foldhash::HashMap;

use super::machine::{Body, Cue, Machine};
use super::{Mode, Reception};
use crate::engine::stop::{Step, Stop, entangled};
use crate::model::SignalPart;
use crate::model::class_a::Window;

const CUES: usize = 10;

/// For nodes whose queues are empty, and which send and receive whole frames.
#[derive(Default)]
pub(in crate::engine) struct Moves {
    machines: Vec<Machine>,
    places: HashMap<Machine, Place>,
    /// For each machine, one for each cue. None until it is asked for, or if it is too intricate.
    answers: Vec<Option<Answer>>,
}

/// Stands for a state of the machine.
#[derive(Clone, Copy)]
pub(super) struct Place(u32);

pub(super) struct Answer {
    /// Whether the radio asks if it is busy. It is awake for that.
    pub(super) listens: bool,
    /// If it is not busy, and if it is.
    pub(super) moves: [Move; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) next: Place,
    pub(super) machine: Machine,
    /// How often the mode, the reception state and the transmission state are emitted.
    pub(super) emitted: [u32; 3],
    pub(super) reads_meter: bool,
    pub(super) duty: Option<Duty>,
}

/// The one thing that is left for the node to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Duty {
    PassDown,
    StartTimers,
    PassUp(Window),
}

impl Moves {
    pub(super) fn place_of(&mut self, machine: Machine) -> Place {
        *self.places.entry(machine).or_insert_with(|| {
            self.machines.push(machine);
            self.answers.resize_with(self.machines.len() * CUES, || None);
            Place(self.machines.len() as u32 - 1)
        })
    }

    #[inline(always)]
    pub(super) fn machine(&self, Place(place): Place) -> &Machine {
        &self.machines[place as usize]
    }

    /// None if the machine itself has to run.
    #[inline(always)]
    pub(super) fn answer(&mut self, place: Place, cue: Cue) -> Option<&Answer> {
        let cell = place.0 as usize * CUES + column(cue)?;
        match self.answers[cell] {
            Some(_) => self.answers[cell].as_ref(),
            None => self.learn(place, cue, cell),
        }
    }

    #[cold]
    fn learn(&mut self, place: Place, cue: Cue, cell: usize) -> Option<&Answer> {
        let (listens, idle) = self.rehearse(place, cue, false)?;
        let moves = [idle, self.rehearse(place, cue, true)?.1];
        Some(self.answers[cell].insert(Answer { listens, moves }))
    }

    /// With whether the radio listens.
    fn rehearse(&mut self, place: Place, cue: Cue, is_busy: bool) -> Option<(bool, Move)> {
        let mut machine = *self.machine(place);
        let has_frame = matches!(cue, Cue::Uplink);
        let mut body = Rehearsal { is_busy, has_frame, ..Rehearsal::default() };
        machine.take(&mut body, cue).ok()?;
        let Rehearsal { listens, emitted, reads_meter, duties, is_intricate, .. } = body;
        // The order of two such deeds could show in that of the events.
        if is_intricate || duties.len() + usize::from(listens) > 1 {
            return None;
        }
        let (next, duty) = (self.place_of(machine), duties.first().copied());
        Some((listens, Move { next, machine, emitted, reads_meter, duty }))
    }
}

#[inline(always)]
fn column(cue: Cue) -> Option<usize> {
    Some(match cue {
        Cue::Uplink => 0,
        Cue::Sends(Some(SignalPart::Whole)) => 1,
        Cue::Sends(None) => 2,
        Cue::Timer => 3,
        Cue::Noise => 4,
        Cue::Holds(Some(SignalPart::Whole)) => 5,
        Cue::Holds(None) => 6,
        Cue::Lost => 7,
        Cue::Frame { is_for_us } => 8 + usize::from(is_for_us),
        Cue::Sends(_) | Cue::Holds(_) => return None,
    })
}

/// A body that only notes what is asked of it.
#[derive(Default)]
struct Rehearsal {
    is_busy: bool,
    has_frame: bool,
    listens: bool,
    emitted: [u32; 3],
    reads_meter: bool,
    duties: Vec<Duty>,
    is_intricate: bool,
}

impl Rehearsal {
    fn count(&mut self, signal: usize) -> Step {
        self.emitted[signal] += 1;
        Ok(())
    }
}

impl Body for Rehearsal {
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

    fn read_meter_again(&mut self, _: Mode) -> Step {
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
        self.duties.push(Duty::PassDown);
    }

    fn abandon_sending(&mut self) {
        self.is_intricate = true;
    }

    fn start_timers(&mut self) -> Step {
        self.duties.push(Duty::StartTimers);
        Ok(())
    }

    fn pass_up(&mut self, window: Window) {
        self.duties.push(Duty::PassUp(window));
    }

    fn endless(&self) -> Box<Stop> {
        entangled()
    }
}
