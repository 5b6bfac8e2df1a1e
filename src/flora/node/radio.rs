//! A node's radio: the frames that it sends and locks onto.

use super::app::App;
use super::state_machine::{Input, StateMachine};
use crate::flora::event::{Event, NodeEvent, TransmissionId};
use crate::flora::event_queue::EventKey;
use crate::flora::frame_log::RowId;
use crate::flora::kernel::Kernel;
use crate::flora::radio_medium::{ArrivalId, Lock, Payload, RadioMedium, first_part, part_after};
use crate::flora::radio_signals::{Mode, RadioSignals};
use crate::flora::recorder::Recorder;
use crate::flora::stop::{Step, aborts};
use crate::flora::uplink_tracker::{AppFrame, UplinkId};
use crate::formats::InputError;
use crate::model::SignalPart;
use crate::results::Loss;
use crate::results::tables::Fate;
use crate::scenario::setup::Setup;

pub(in crate::flora) struct Radio {
    node: u32,
    /// Among all radios of the run.
    pub(in crate::flora) number: usize,
    first_received_part: SignalPart,
    first_sent_part: SignalPart,
    pub(in crate::flora) lock: Option<Lock>,
    /// The latest transmission, with the end of its part.
    sending: Option<(TransmissionId, EventKey)>,
    pub(in crate::flora) signals: RadioSignals,
}

impl Radio {
    pub(super) fn new(
        node: usize,
        run: &Setup,
        results: &mut Recorder<'_>,
    ) -> Result<Self, InputError> {
        let number = run.nodes[node].radio;
        let parts = &run.radios[number];
        Ok(Self {
            node: node as u32,
            number,
            first_received_part: first_part(parts.receives_in_parts),
            first_sent_part: first_part(parts.sends_in_parts),
            lock: None,
            sending: None,
            signals: RadioSignals::new(parts.module, results)?,
        })
    }

    /// A later frame takes a listening radio from an earlier one (the `stolen-lock` oddity).
    pub(super) fn begin_reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        mode: Mode,
        arrival: ArrivalId,
    ) -> Step<Option<Input>> {
        let (part, mut input) =
            (self.first_received_part, (mode == Mode::Receiver).then_some(Input::Noise));
        if input.is_some() && medium.begins_now(kernel, arrival) {
            let lock = medium.try_lock(kernel, arrival, part)?;
            if kernel.tracker.log.is_some() {
                self.log_attempt(kernel, medium, arrival, lock.is_some());
            }
            if lock.is_some() {
                (self.lock, input) = (lock, Some(Input::Locked(Some(part))));
            }
        }
        medium.await_end(kernel, arrival, part).map(|()| input)
    }

    /// The radio lets go by itself only of a frame that it has received.
    pub(super) fn end_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        mode: Mode,
        arrival: ArrivalId,
        part: SignalPart,
    ) -> Step<Option<Input>> {
        if let Some(next) = part_after(part) {
            return self.begin_next_part(kernel, medium, arrival, next).map(Some);
        } else if mode != Mode::Receiver {
            return Ok(None);
        }
        let Some(lock) =
            self.lock.as_ref().filter(|lock| lock.transmission == arrival.transmission)
        else {
            return Ok(Some(Input::Noise));
        };
        let Some(received) = medium.conclude(kernel, lock, arrival, true)? else {
            self.log_loss(kernel, medium, arrival.transmission, || medium.cause_of_loss(arrival));
            return Ok(Some(Input::Lost));
        };
        self.signals.snir(kernel, received.snir)?;
        let event = match medium.transmissions[arrival.transmission]
            .downlink_for(&medium.radios[self.number].receiver)
        {
            Some(routed) => NodeEvent::CommandToMac(kernel.downlinks.put(*routed)),
            None => NodeEvent::ToMac,
        };
        kernel.queue.soon(Event::Node(self.node, event));
        Ok(Some(Input::Locked(None)))
    }

    #[inline(never)]
    fn log_attempt(
        &self,
        kernel: &mut Kernel<'_>,
        medium: &RadioMedium,
        arrival: ArrivalId,
        locks: bool,
    ) {
        if let Some((log, row)) =
            kernel.tracker.log.as_mut().zip(self.row_of(medium, arrival.transmission))
        {
            log.note_level(row, self.number, &medium.arrival(arrival).signal);
        }
        match &self.lock {
            _ if !locks => self
                .log_loss(kernel, medium, arrival.transmission, || medium.cause_of_loss(arrival)),
            Some(earlier) if medium.is_on_air(earlier.transmission, kernel.now()) => {
                self.log_loss(kernel, medium, earlier.transmission, || Loss::Collided)
            }
            _ => {}
        }
    }

    /// Notes why a frame is lost, if it is a logged downlink for this node.
    fn log_loss(
        &self,
        kernel: &mut Kernel<'_>,
        medium: &RadioMedium,
        id: TransmissionId,
        cause: impl FnOnce() -> Loss,
    ) {
        if let Some(log) = &mut kernel.tracker.log
            && let Some(row) = self.row_of(medium, id)
        {
            log.row(row).fate = Fate::Lost(cause());
        }
    }

    fn row_of(&self, medium: &RadioMedium, id: TransmissionId) -> Option<RowId> {
        medium.transmissions[id].downlink_for(&medium.radios[self.number].receiver)?.row
    }

    /// A frame that is lost here is not reported to the MAC (the `stuck-mac` oddity).
    #[cold]
    fn begin_next_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        arrival: ArrivalId,
        next: SignalPart,
    ) -> Step<Input> {
        let mut input = Input::Noise;
        if let Some(lock) =
            self.lock.as_mut().filter(|lock| lock.transmission == arrival.transmission)
        {
            input = Input::Locked(medium.relock(kernel, lock, arrival, next)?.then_some(next));
            lock.part = next;
        }
        medium.await_end(kernel, arrival, next).map(|()| input)
    }

    pub(super) fn begin_transmission(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        machine: &StateMachine,
        app: &App<'_>,
        uplink: UplinkId,
    ) -> Step<Option<Input>> {
        let (setup, is_sending) = (kernel.setup, machine.sending.is_some());
        // Among a million nodes one always sends twice, and FLoRa's abort would end each run.
        if machine.mode != Mode::Transmitter || is_sending && setup.independent_seed().is_some() {
            kernel.tracker.lose_copy(uplink, Loss::NotTransmitted);
            return Ok(None);
        } else if is_sending {
            let name = setup.name(setup.radios[self.number].host);
            let cause = "sends twice a frame that had to wait for the end of its receive windows \
                         (1.3.2 sends it once)";
            return Err(aborts(
                setup.line_of(app.setup.module, "timeToNextPacket"),
                format!("{name} {cause}"),
            ));
        }
        // With the power of now, which a command may have changed since the app made the frame.
        let AppFrame { frame, channel, .. } = *kernel.tracker.frame(uplink);
        let (payload, outgoing) =
            (Payload::Uplink(uplink, frame.sequence), app.setup.frame_on(channel));
        let transmission = medium.transmit(kernel, self.number, payload, outgoing, app.power)?;
        if kernel.tracker.log.is_some() {
            kernel.tracker.log_transmission(
                uplink,
                app.power,
                medium.transmissions[transmission].span,
            );
        }
        Ok(Some(self.send_part(kernel, medium, transmission, self.first_sent_part)))
    }

    pub(super) fn continue_transmission(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &RadioMedium,
        machine: &StateMachine,
    ) -> Input {
        match self.sending.zip(machine.sending.and_then(part_after)) {
            Some(((transmission, _), next)) => self.send_part(kernel, medium, transmission, next),
            None => Input::Sends(None),
        }
    }

    pub(super) fn abandon_sending(&self, kernel: &mut Kernel<'_>) {
        self.sending.iter().for_each(|&(_, end)| kernel.queue.cancel(end));
    }

    #[inline(always)]
    fn send_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &RadioMedium,
        transmission: TransmissionId,
        part: SignalPart,
    ) -> Input {
        let sent = Event::Node(self.node, NodeEvent::SentPart);
        self.sending =
            Some((transmission, kernel.queue.at(medium.end_of(transmission, part), sent)));
        Input::Sends(Some(part))
    }
}
