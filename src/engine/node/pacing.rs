//! A node's app under ETSI's duty cycle, which defers frames where FLoRa's draws again.

use super::Node;
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, Stop};
use crate::formats::trace::Question;
use crate::model::Channel;
use crate::model::class_a::State;

impl Node<'_> {
    /// Whether the frame that is due has to wait for the end of the receive windows.
    #[inline(always)]
    pub(in crate::engine) fn holds_back(&mut self, kernel: &mut Kernel<'_>) -> Step<bool> {
        if self.machine.state == State::Idle {
            return Ok(false);
        }
        let Some(duty_cycle) = self.app.as_mut().and_then(|app| app.duty_cycle.as_mut()) else {
            return Ok(false);
        };
        kernel.note(self.parts.host, || Question::Hold {})?;
        let until = duty_cycle.hold(kernel.now(), kernel.clock.resolution)?;
        Ok(until.map(|time| kernel.agenda.far_at(time, Event::AppTimer(self.index))).is_some())
    }

    /// For an app that has just made a frame on `channel`.
    #[inline(never)]
    pub(super) fn pace(&mut self, kernel: &mut Kernel<'_>, channel: Channel) -> Step {
        let Some((app, device)) = self.app.as_mut().zip(kernel.setup.device(self.place)) else {
            return Ok(());
        };
        let Some(duty_cycle) = &mut app.duty_cycle else { return Ok(()) };
        let (frame, clock) = (app.setup.frame_on(channel), kernel.clock.resolution);
        let (wanted, _) =
            kernel.dice.seconds(&app.setup.next_interval, kernel.now_s()).map_err(Stop::Aborts)?;
        kernel.note(self.parts.host, || Question::Pace { frame, wanted })?;
        let sent = (channel.frequency, device.framing.length(&frame, clock)?);
        let time = duty_cycle.next_frame(kernel.now(), sent, wanted, clock)?;
        kernel.agenda.far_at(time, Event::AppTimer(self.index));
        Ok(())
    }
}
