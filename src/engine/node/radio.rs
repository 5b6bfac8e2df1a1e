//! A node's radio: its modes and states, and the frames that it sends and locks onto.

use super::Node;
use crate::engine::agenda::Key;
use crate::engine::air::{Lock, Meeting, Payload, Transmission, first_part, part_after};
use crate::engine::event::NodeEvent;
use crate::engine::kernel::Kernel;
use crate::engine::ledger::Ticket;
use crate::engine::results::{Results, Signal, statistics};
use crate::engine::stop::{Step, aborts};
use crate::engine::summary::Loss;
use crate::formats::InputError;
use crate::model::SignalPart;
use crate::scenario::setup::{self, Id};

/// With the numbers that INET records.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Mode {
    Off = 0,
    Sleep = 1,
    Receiver = 2,
    Transmitter = 3,
    /// A gateway's.
    Transceiver = 4,
}

/// Likewise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Reception {
    Undefined = 0,
    Idle = 1,
    Busy = 2,
    Receiving = 3,
}

/// What any radio emits.
pub(in crate::engine) struct RadioSignals {
    mode: Signal,
    reception: Signal,
    transmission: Signal,
    pub(in crate::engine) snir: Signal,
}

impl RadioSignals {
    pub(in crate::engine) fn new(
        module: Id,
        results: &mut Results<'_>,
    ) -> Result<Self, InputError> {
        Ok(Self {
            mode: results.signal(module, &statistics::RADIO_MODE)?,
            reception: results.signal(module, &statistics::RECEPTION_STATE)?,
            transmission: results.signal(module, &statistics::TRANSMISSION_STATE)?,
            snir: results.signal(module, &statistics::MIN_SNIR)?,
        })
    }

    #[inline(always)]
    pub(in crate::engine) fn mode(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        kernel.emit(&mut self.mode, f64::from(mode as u8))
    }

    #[inline(always)]
    pub(in crate::engine) fn reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        state: Reception,
    ) -> Step {
        kernel.emit(&mut self.reception, f64::from(state as u8))
    }

    #[inline(always)]
    pub(in crate::engine) fn transmission(
        &mut self,
        kernel: &mut Kernel<'_>,
        is_sending: Option<bool>,
    ) -> Step {
        kernel.emit(
            &mut self.transmission,
            is_sending.map_or(0.0, |is_sending| 1.0 + f64::from(is_sending)),
        )
    }

    pub(in crate::engine) fn close(&self, results: &mut Results<'_>) {
        results.close([&self.mode, &self.reception, &self.transmission, &self.snir]);
    }

    /// INET switches a radio off twice at start-up, and in between makes sure that it is quiet.
    pub(in crate::engine) fn check_quiet(kernel: &mut Kernel<'_>, radio: usize) -> Step {
        let setup::Radio { receiver, energy_detection_dbm, .. } = kernel.setup.radios[radio];
        if !kernel.is_busy(radio)? {
            return Ok(());
        }
        let cause = format!(
            "the background noise is above an `energyDetection` of {energy_detection_dbm}dBm"
        );
        Err(aborts(kernel.setup.line_of(receiver, "energyDetection"), cause))
    }
}

pub(super) struct Radio {
    pub(super) mode: Mode,
    lock: Option<Lock>,
    sending: Option<(Transmission, SignalPart, Key)>,
    /// These four are as last announced.
    reception: Reception,
    is_sending: Option<bool>,
    received_part: Option<SignalPart>,
    sent_part: Option<SignalPart>,
    pub(super) signals: RadioSignals,
}

impl Radio {
    pub(super) fn new(signals: RadioSignals) -> Self {
        Self {
            mode: Mode::Off,
            lock: None,
            sending: None,
            reception: Reception::Undefined,
            is_sending: None,
            received_part: None,
            sent_part: None,
            signals,
        }
    }

    pub(super) fn is_receiving(&self) -> bool {
        self.reception == Reception::Receiving
    }
}

impl Node<'_> {
    pub(in crate::engine) fn start_radio(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.connect_meter(kernel)?;
        self.switch(kernel, Mode::Off)?;
        RadioSignals::check_quiet(kernel, self.place)?;
        self.switch(kernel, Mode::Off)
    }

    #[inline]
    pub(in crate::engine) fn set_mode(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        if mode == self.radio.mode { Ok(()) } else { self.switch(kernel, mode) }
    }

    pub(in crate::engine) fn begin_reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        meeting: Meeting,
    ) -> Step {
        let part = self.first_part;
        if self.radio.mode != Mode::Receiver {
            return kernel.await_end(meeting, part);
        }
        // A later frame takes the radio from an earlier one (the `stolen-lock` oddity).
        if let Some(lock) = kernel.try_lock(meeting, part)? {
            self.radio.lock = Some(lock);
        }
        kernel.await_end(meeting, part)?;
        self.announce_states(kernel)
    }

    pub(in crate::engine) fn end_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        meeting: Meeting,
        part: SignalPart,
    ) -> Step {
        let lock = self.radio.lock.take_if(|lock| lock.transmission == meeting.transmission);
        match (lock, part_after(part)) {
            (lock, Some(next)) => {
                if let Some(mut lock) = lock
                    && kernel.relock(&mut lock, meeting, next)?
                {
                    lock.part = next;
                    self.radio.lock = Some(lock);
                }
                kernel.await_end(meeting, next)?;
            }
            (Some(lock), None) => self.end_reception(kernel, lock, meeting)?,
            (None, None) if self.radio.mode != Mode::Receiver => return Ok(()),
            (None, None) => {}
        }
        self.announce_states(kernel)
    }

    #[inline(never)]
    fn end_reception(&mut self, kernel: &mut Kernel<'_>, lock: Lock, meeting: Meeting) -> Step {
        let Some(received) = kernel.conclude(&lock, meeting, true)? else {
            // The radio lets go of the frame only as the MAC puts it to sleep.
            self.radio.lock = Some(lock);
            return self.on_lost_frame(kernel);
        };
        kernel.emit(&mut self.radio.signals.snir, received.snir)?;
        let event = match *kernel.air.payload(lock.transmission) {
            Payload::Downlink(answer) if answer.downlink.node == self.setup.address => {
                NodeEvent::CommandToMac(kernel.downlinks.store(answer))
            }
            _ => NodeEvent::ToMac,
        };
        kernel.agenda.soon(self.event(event));
        Ok(())
    }

    #[inline(never)]
    pub(super) fn begin_transmission(&mut self, kernel: &mut Kernel<'_>, ticket: Ticket) -> Step {
        let Some(app) = self.app.as_ref().filter(|_| self.radio.mode == Mode::Transmitter) else {
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
            return Ok(());
        };
        if self.radio.sending.is_some() && kernel.setup.independent_seed().is_some() {
            // Among a million nodes one always comes to this, and FLoRa's abort would end each run.
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
            return Ok(());
        } else if self.radio.sending.is_some() {
            let at = kernel.setup.line_of(app.setup.module, "timeToNextPacket");
            let name = kernel.setup.name(self.parts.host);
            let cause = "sends twice a frame that had to wait for the end of its receive windows";
            return Err(aborts(at, format!("{name} {cause}")));
        }
        // With the power of now, which a command may have changed since the app made the frame.
        let payload = Payload::Uplink(ticket, *kernel.ledger.report(ticket));
        let transmission =
            kernel.transmit(self.place, payload, app.setup.coding_rate, app.power)?;
        self.send_part(kernel, transmission, first_part(self.parts.sends_in_parts))
    }

    pub(super) fn continue_transmission(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let sending = self.radio.sending.take();
        match sending.and_then(|(transmission, part, _)| Some((transmission, part_after(part)?))) {
            Some((transmission, next)) => self.send_part(kernel, transmission, next),
            None => self.announce_states(kernel),
        }
    }

    fn send_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        transmission: Transmission,
        part: SignalPart,
    ) -> Step {
        let key = kernel
            .agenda
            .at(kernel.air.end_of(transmission, part), self.event(NodeEvent::SentPart));
        self.radio.sending = Some((transmission, part, key));
        self.announce_states(kernel)
    }

    fn switch(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        if self.radio.lock.is_some() || self.radio.sending.is_some() {
            self.break_off(kernel, mode)?;
        }
        self.radio.mode = mode;
        self.radio.signals.mode(kernel, mode)?;
        self.read_meter(kernel)?;
        kernel.set_awake(self.place, mode == Mode::Receiver)?;
        self.announce_states(kernel)
    }

    /// Ends the reception or the transmission that a new mode has no place for.
    #[inline(never)]
    fn break_off(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        if mode != Mode::Receiver && self.radio.lock.take().is_some() {
            self.announce_states(kernel)?;
        }
        if let Some((.., key)) = self.radio.sending.take_if(|_| mode != Mode::Transmitter) {
            kernel.agenda.cancel(key);
            self.announce_states(kernel)?;
        }
        Ok(())
    }

    /// Tells the recorders, the MAC and the energy model, in this order, of each change.
    fn announce_states(&mut self, kernel: &mut Kernel<'_>) -> Step {
        let reception = match self.radio.mode {
            Mode::Receiver if self.radio.lock.is_some() => Reception::Receiving,
            Mode::Receiver if kernel.is_busy(self.place)? => Reception::Busy,
            Mode::Receiver => Reception::Idle,
            _ => Reception::Undefined,
        };
        if changes(&mut self.radio.reception, reception) {
            self.radio.signals.reception(kernel, reception)?;
            self.on_reception_state(kernel, reception)?;
            self.read_meter_again(kernel)?;
        }
        let is_sending =
            (self.radio.mode == Mode::Transmitter).then_some(self.radio.sending.is_some());
        if changes(&mut self.radio.is_sending, is_sending) {
            self.radio.signals.transmission(kernel, is_sending)?;
            self.on_transmission_state(kernel, is_sending)?;
            self.read_meter_again(kernel)?;
        }
        if changes(&mut self.radio.received_part, self.radio.lock.as_ref().map(|lock| lock.part)) {
            self.read_meter_again(kernel)?;
        }
        if changes(&mut self.radio.sent_part, self.radio.sending.map(|(_, part, _)| part)) {
            self.read_meter_again(kernel)?;
        }
        Ok(())
    }
}

fn changes<T: PartialEq + Copy>(known: &mut T, new: T) -> bool {
    std::mem::replace(known, new) != new
}
