//! An end node. Its app, MAC, radio and energy model call each other as FLoRa's do: at once, and
//! often while the caller is still at work. Results depend on that nesting.

mod app;
mod energy;
mod mac;
mod radio;

use super::air::first_part;
use super::event::{Event, NodeEvent};
use super::kernel::Kernel;
use super::results::Results;
use super::stop::Step;
use crate::formats::InputError;
use crate::model::SignalPart;
use crate::scenario::setup::{self, Setup};
use app::App;
use energy::Meter;
use mac::Mac;
use radio::Radio;
pub(super) use radio::{Mode, RadioSignals, Reception};

pub(super) struct Node<'a> {
    index: u32,
    setup: &'a setup::Node,
    parts: &'a setup::Radio,
    /// As in those two, which most events then need not fetch.
    place: usize,
    first_part: SignalPart,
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
    ) -> Result<Self, InputError> {
        let setup = &run.nodes[index];
        let parts = &run.radios[setup.radio];
        Ok(Self {
            index: index as u32,
            setup,
            parts,
            place: setup.radio,
            first_part: first_part(parts.receives_in_parts),
            meter: Meter::new(setup, results)?,
            radio: Radio::new(RadioSignals::new(parts.module, results)?),
            app: setup.app.as_ref().map(|app| App::new(app, results)).transpose()?,
            mac: Mac::default(),
        })
    }

    #[inline(always)]
    pub(super) fn handle(&mut self, kernel: &mut Kernel<'_>, event: NodeEvent) -> Step {
        match event {
            NodeEvent::Queued(ticket) => self.enqueue(kernel, ticket),
            NodeEvent::ToRadio(ticket) => self.begin_transmission(kernel, ticket),
            NodeEvent::SentPart => self.continue_transmission(kernel),
            NodeEvent::MacTimer(timer) => self.end_phase(kernel, timer),
            NodeEvent::ToMac => self.take_frame(kernel, None),
            NodeEvent::CommandToMac(answer) => self.take_frame(kernel, Some(answer)),
            NodeEvent::ToApp(answer) => {
                let command = kernel.downlinks.take(answer).downlink.command;
                self.take_command(kernel, &command);
                Ok(())
            }
            NodeEvent::WrappedToApp => Err(self.second_window_abort(kernel)),
        }
    }

    /// The energy that it consumed, if it has a model for that.
    pub(super) fn joules(&self) -> Option<f64> {
        self.meter.as_ref().map(|meter| meter.joules)
    }

    pub(super) fn record_scalars(&self, results: &mut Results<'_>) {
        self.radio.signals.close(results);
        self.mac.record_scalars(self.parts.mac, results);
        if let Some(app) = &self.app {
            app.record_scalars(self.parts.position, results);
        }
        self.meter.iter().for_each(|meter| meter.record_scalars(results));
    }

    fn event(&self, event: NodeEvent) -> Event {
        Event::Node(self.index, event)
    }
}
