//! An end node: its app, its MAC, its radio and its energy model.

mod app;
mod cues;
mod energy;
mod mac;
mod machine;
mod moves;
mod pacing;
mod radio;
mod round;

use super::air::first_part;
use super::event::{Event, NodeEvent};
use super::kernel::Kernel;
use super::results::Results;
use super::stop::Step;
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::{EnergyUse, SignalPart};
use crate::scenario::setup::{self, Setup};
use app::App;
use energy::Meter;
use mac::Mac;
use machine::{Cue, Machine};
pub(super) use moves::Moves;
use moves::Place;
use radio::Radio;
pub(super) use radio::{Mode, RadioSignals, Reception};

pub(super) struct Node<'a> {
    index: u32,
    setup: &'a setup::Node,
    parts: &'a setup::Radio,
    /// As in those two, which most events then need not fetch.
    place: usize,
    first_part: SignalPart,
    first_sent_part: SignalPart,
    machine: Machine,
    /// The machine's, once it is looked up.
    known_place: Option<Place>,
    /// Whether nothing watches the single changes of its radio, so that [`Moves`] can serve it.
    is_plain: bool,
    /// Whether its receive windows are [put off](round).
    is_put_off: bool,
    app: Option<App<'a>>,
    mac: Mac,
    radio: Radio,
    meter: Option<Meter<'a>>,
}

impl<'a> Node<'a> {
    pub(super) fn new(
        index: usize,
        run: &'a Setup,
        results: &mut Results<'_>,
        is_traced: bool,
    ) -> Result<Self, InputError> {
        let setup = &run.nodes[index];
        let parts = &run.radios[setup.radio];
        let meter =
            Meter::new(setup, run.device(setup.radio).and_then(|own| own.currents), results)?;
        let radio = Radio::new(RadioSignals::new(parts.module, results)?);
        let is_watched = is_traced
            || radio.signals.follow_states()
            || meter.as_ref().is_some_and(Meter::is_followed);
        // A filter acts each time that a radio wakes, and parts have cues of their own.
        let is_filtered = run.medium.skips_sleepers || run.medium.skips_other_channels;
        Ok(Self {
            index: index as u32,
            setup,
            parts,
            place: setup.radio,
            first_part: first_part(parts.receives_in_parts),
            first_sent_part: first_part(parts.sends_in_parts),
            machine: Machine::off(run.release),
            known_place: None,
            is_plain: !(is_watched || is_filtered || parts.receives_in_parts),
            is_put_off: false,
            meter,
            radio,
            app: setup
                .app
                .as_ref()
                .map(|app| App::new(app, run.duty_cycle(setup.radio), results))
                .transpose()?,
            mac: Mac::default(),
        })
    }

    #[inline(always)]
    pub(super) fn handle(&mut self, kernel: &mut Kernel<'_>, event: NodeEvent) -> Step {
        self.catch_up(kernel)?;
        match event {
            NodeEvent::Queued(ticket) => self.enqueue(kernel, ticket),
            NodeEvent::ToRadio(ticket) => self.begin_transmission(kernel, ticket),
            NodeEvent::SentPart => self.continue_transmission(kernel),
            NodeEvent::MacTimer => self.end_phase(kernel),
            NodeEvent::ToMac => self.cue(kernel, Cue::Frame { is_for_us: false }),
            NodeEvent::CommandToMac(answer) => self.take_own_frame(kernel, answer),
            NodeEvent::ToApp(answer) => {
                let command = kernel.downlinks.take(answer).downlink.command;
                self.take_command(kernel, &command, kernel.now());
                Ok(())
            }
            NodeEvent::WrappedToApp => Err(self.second_window_abort(kernel)),
        }
    }

    /// The energy that it consumed, if it has a model for that.
    pub(super) fn joules(&self) -> Option<f64> {
        self.meter.as_ref().map(Meter::joules)
    }

    /// The run has ended. Returns its energy by state, if it has the model for that.
    pub(super) fn conclude(&mut self, kernel: &mut Kernel<'_>) -> Step<Option<EnergyUse>> {
        let used = self.close_account(kernel)?;
        if self.app.as_ref().is_some_and(|app| app.duty_cycle.is_some()) {
            kernel.note(self.parts.host, || Question::Finish {})?;
        }
        Ok(used)
    }

    pub(super) fn record_scalars(&mut self, results: &mut Results<'_>) {
        self.radio.close(&self.machine, results);
        self.mac.record_scalars(self.parts.mac, results);
        if let Some(app) = &self.app {
            app.record_scalars(self.parts.position, results);
        }
        self.meter.iter_mut().for_each(|meter| meter.record_scalars(results));
    }

    fn event(&self, event: NodeEvent) -> Event {
        Event::Node(self.index, event)
    }
}
