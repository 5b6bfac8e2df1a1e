//! An end node: its app, its MAC, its radio and its energy model.
//!
//! An event at a node may end in an [`Input`] for the state machine of its MAC and radio. The caller
//! then gives that to [`Node::take_input`].

mod app;
mod body;
mod mac;
mod meter;
mod radio;
mod state_machine;

pub(super) use meter::Meter;
pub(super) use state_machine::{Body, Input, StateMachine, TIMERS};

use super::event::NodeEvent;
use super::kernel::Kernel;
use super::radio_medium::{ArrivalId, RadioMedium};
use super::radio_signals::Mode;
use super::recorder::Recorder;
use super::stop::Step;
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::class_a::State;
use crate::model::{EnergyUse, SignalPart};
use crate::scenario::setup::{self, Setup};
use app::App;
use body::NodeBody;
use mac::Mac;
use radio::Radio;

pub(super) struct Node<'a> {
    parts: &'a setup::Radio,
    pub(super) machine: StateMachine,
    pub(super) app: Option<App<'a>>,
    pub(super) mac: Mac,
    pub(super) radio: Radio,
    pub(super) meter: Option<Meter<'a>>,
}

impl<'a> Node<'a> {
    pub(super) fn new(
        index: usize,
        run: &'a Setup,
        results: &mut Recorder<'_>,
    ) -> Result<Self, InputError> {
        let (setup, parts) = (&run.nodes[index], &run.radios[run.nodes[index].radio]);
        Ok(Self {
            parts,
            machine: StateMachine::off(run.release),
            meter: Meter::new(setup, run, results)?,
            radio: Radio::new(index, run, results)?,
            app: App::new(index, run, results)?,
            mac: Mac::new(index, setup),
        })
    }

    pub(super) fn is_mac_idle(&self) -> bool {
        self.machine.state == State::Idle
    }

    /// INET switches a radio off twice at start-up, and in between makes sure that it is quiet.
    pub(super) fn start_radio(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
    ) -> Step {
        self.meter.iter_mut().try_for_each(|meter| meter.connect(kernel))?;
        self.switch(kernel, medium, Mode::Off)?;
        medium.check_quiet(kernel, self.radio.number)?;
        self.switch(kernel, medium, Mode::Off)
    }

    #[inline(never)]
    pub(super) fn handle(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        event: NodeEvent,
    ) -> Step<Option<Input>> {
        let Self { machine, app, mac, radio, .. } = self;
        // Without an app a node makes no frame, and so never listens.
        let Some(app) = app else { return Ok(None) };
        Ok(match event {
            NodeEvent::Queued(uplink) => mac.enqueue(kernel, machine.state, uplink),
            NodeEvent::ToRadio(uplink) => {
                radio.begin_transmission(kernel, medium, machine, app, uplink)?
            }
            NodeEvent::SentPart => Some(radio.continue_transmission(kernel, medium, machine)),
            NodeEvent::MacTimer => Some(mac.end_phase(kernel, machine)?),
            NodeEvent::ToMac => Some(Input::Frame { is_for_us: false }),
            NodeEvent::CommandToMac(routed) => mac.take_own_frame(kernel, machine.state, routed),
            NodeEvent::ToApp(routed) => {
                let command = kernel.downlinks.take(routed).downlink.command;
                app.take_command(medium, &command, kernel.is_warm());
                None
            }
            NodeEvent::WrappedToApp => return Err(app.second_window_abort(kernel.setup)),
        })
    }

    pub(super) fn begin_reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        arrival: ArrivalId,
    ) -> Step<Option<Input>> {
        self.radio.begin_reception(kernel, medium, self.machine.mode, arrival)
    }

    pub(super) fn end_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        arrival: ArrivalId,
        part: SignalPart,
    ) -> Step<Option<Input>> {
        self.radio.end_part(kernel, medium, self.machine.mode, arrival, part)
    }

    #[inline(never)]
    pub(super) fn take_input(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        input: Input,
    ) -> Step {
        self.run_machine(kernel, medium, |machine, body| machine.take(body, input))
    }

    pub(super) fn switch(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        mode: Mode,
    ) -> Step {
        self.run_machine(kernel, medium, |machine, body| machine.switch(body, mode))
    }

    fn run_machine<'k>(
        &mut self,
        kernel: &mut Kernel<'k>,
        medium: &mut RadioMedium,
        work: impl FnOnce(&mut StateMachine, &mut NodeBody<'_, 'a, 'k>) -> Step,
    ) -> Step {
        let mut machine = self.machine;
        work(&mut machine, &mut NodeBody { node: self, kernel, medium })?;
        self.set_machine(machine);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn set_machine(&mut self, machine: StateMachine) {
        self.machine = machine;
        if machine.locked.is_none() && self.radio.lock.is_some() {
            self.radio.lock = None;
        }
    }

    /// Has the meter know what the node draws in a mode that it enters.
    #[inline(always)]
    pub(super) fn prepare_meter(&mut self, setup: &Setup, mode: Mode) -> Step {
        match (&mut self.meter, &self.app) {
            (Some(meter), Some(app)) if mode == Mode::Transmitter => {
                meter.set_power(setup, app.tuning.power_dbm)
            }
            _ => Ok(()),
        }
    }

    /// The run has ended. Returns the node's energy by state, if it has the model for that.
    pub(super) fn finish(&mut self, kernel: &mut Kernel<'_>) -> Step<Option<EnergyUse>> {
        let used = self.meter.as_mut().map_or(Ok(None), |meter| meter.close_account(kernel))?;
        if self.app.as_ref().is_some_and(App::keeps_duty_cycle) {
            kernel.note(self.parts.host, || Question::Finish {})?;
        }
        Ok(used)
    }

    pub(super) fn record_scalars(&self, results: &mut Recorder<'_>) {
        self.radio.signals.close(results);
        self.mac.record_scalars(self.parts.mac, results);
        self.app.iter().for_each(|app| app.record_scalars(self.parts.position, results));
        self.meter.iter().for_each(|meter| meter.record_scalars(results));
    }
}
