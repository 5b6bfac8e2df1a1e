//! Doing what a node's state machine asks.

use super::Node;
use super::state_machine::Body;
use crate::flora::kernel::Kernel;
use crate::flora::radio_medium::RadioMedium;
use crate::flora::radio_signals::{Mode, Reception};
use crate::flora::stop::{Step, Stop, aborts};
use crate::flora::uplink_tracker::UplinkId;
use crate::model::class_a::Window;

/// A node in its run.
pub(super) struct NodeBody<'b, 'a, 'k> {
    pub(super) node: &'b mut Node<'a>,
    pub(super) kernel: &'b mut Kernel<'k>,
    pub(super) medium: &'b mut RadioMedium,
}

impl Body for NodeBody<'_, '_, '_> {
    type Frame = UplinkId;

    fn enter_mode(&mut self, mode: Mode) -> Step {
        self.node.radio.signals.mode(self.kernel, mode)?;
        self.read_meter(mode)?;
        self.node.meter.iter_mut().try_for_each(|meter| meter.enter_mode(self.kernel, mode))?;
        self.medium.set_awake(self.kernel, self.node.radio.number, mode == Mode::Receiver)
    }

    fn emit_reception(&mut self, state: Reception) -> Step {
        self.node.radio.signals.reception(self.kernel, state)
    }

    fn emit_transmission(&mut self, is_sending: Option<bool>) -> Step {
        self.node.radio.signals.transmission(self.kernel, is_sending)
    }

    fn read_meter(&mut self, mode: Mode) -> Step {
        self.node.prepare_meter(self.kernel.setup, mode)?;
        self.node.meter.iter_mut().try_for_each(|meter| meter.read(self.kernel, mode))
    }

    fn is_busy(&mut self) -> Step<bool> {
        self.medium.is_busy(self.kernel, self.node.radio.number)
    }

    fn take_from_queue(&mut self) -> bool {
        self.node.mac.take_from_queue(self.kernel)
    }

    fn current_frame(&self) -> Option<UplinkId> {
        self.node.mac.current
    }

    fn pass_down(&mut self, uplink: UplinkId) {
        self.node.mac.pass_down(self.kernel, uplink);
    }

    fn abandon_sending(&mut self) {
        self.node.radio.abandon_sending(self.kernel);
    }

    fn start_timers(&mut self) -> Step {
        let first = self.node.mac.finish_frame(self.kernel)?;
        self.node.mac.schedule_timer(self.kernel, first);
        Ok(())
    }

    fn pass_up(&mut self, window: Window) {
        self.node.mac.pass_up(self.kernel, window);
    }

    fn endless(&self) -> Box<Stop> {
        let name = self.kernel.setup.name(self.node.parts.mac);
        aborts(&self.kernel.setup.origin(), format!("{name} calls itself without end"))
    }
}
