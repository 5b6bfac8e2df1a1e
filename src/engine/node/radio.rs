//! A node's radio: what it emits, and the frames that it sends and locks onto.

use super::Node;
use super::machine::{Cue, Machine};
use crate::engine::agenda::Key;
use crate::engine::air::{Lock, Meeting, Payload, Transmission, part_after};
use crate::engine::event::{NodeEvent, Report};
use crate::engine::kernel::Kernel;
use crate::engine::ledger::Ticket;
use crate::engine::results::{Results, Signal, statistics};
use crate::engine::stop::{Step, aborts};
use crate::engine::summary::Loss;
use crate::formats::InputError;
use crate::model::SignalPart;
use crate::scenario::setup::{self, Id};

/// With the numbers that INET records.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::engine) enum Mode {
    Off = 0,
    Sleep = 1,
    Receiver = 2,
    Transmitter = 3,
    /// A gateway's.
    Transceiver = 4,
}

/// Likewise.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::engine) enum Reception {
    Undefined = 0,
    Idle = 1,
    Busy = 2,
    Receiving = 3,
}

const SNIRS_AT_ONCE: usize = 7;

/// What any radio emits.
pub(in crate::engine) struct RadioSignals {
    mode: Signal,
    reception: Signal,
    transmission: Signal,
    snir: Signal,
    /// Values for its histogram, which lies elsewhere in memory and is visited once for them all.
    snirs: [f64; SNIRS_AT_ONCE],
    waiting: u8,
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
            snirs: [0.0; SNIRS_AT_ONCE],
            waiting: 0,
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
        kernel.emit(&mut self.transmission, transmission_number(is_sending))
    }

    /// Whether more is recorded of a state than how often it changed, and to what in the end.
    pub(super) fn follow_states(&self) -> bool {
        [&self.mode, &self.reception, &self.transmission].iter().any(|own| own.is_followed())
    }

    #[inline(always)]
    pub(in crate::engine) fn snir(&mut self, kernel: &mut Kernel<'_>, snir: f64) -> Step {
        if kernel.is_warm() {
            self.note_snir(&mut kernel.results, snir);
        }
        kernel.record(self.snir.vector, snir)
    }

    /// All but its vector's part, after the warm-up period.
    #[inline(always)]
    pub(super) fn note_snir(&mut self, results: &mut Results<'_>, snir: f64) {
        if self.snir.note(snir) {
            self.snirs[usize::from(self.waiting)] = snir;
            self.waiting += 1;
            if usize::from(self.waiting) == SNIRS_AT_ONCE {
                results.spread(&self.snir, &self.snirs);
                self.waiting = 0;
            }
        }
    }

    pub(in crate::engine) fn close(&self, results: &mut Results<'_>) {
        results.spread(&self.snir, &self.snirs[..self.waiting.into()]);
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
    pub(super) lock: Option<Lock>,
    /// The latest, with the end of its part.
    pub(super) sending: Option<(Transmission, Key)>,
    /// How often the three states were emitted without their signals being told.
    untold: [u64; 3],
    pub(super) signals: RadioSignals,
}

impl Radio {
    pub(super) fn new(signals: RadioSignals) -> Self {
        Self { lock: None, sending: None, untold: [0; 3], signals }
    }

    #[inline(always)]
    pub(super) fn count(&mut self, [modes, receptions, transmissions]: [u32; 3]) {
        self.untold[0] += u64::from(modes);
        self.untold[1] += u64::from(receptions);
        self.untold[2] += u64::from(transmissions);
    }

    pub(super) fn close(&mut self, last: &Machine, results: &mut Results<'_>) {
        let (signals, [modes, receptions, transmissions]) = (&mut self.signals, self.untold);
        signals.mode.note_many(modes, f64::from(last.mode as u8));
        signals.reception.note_many(receptions, f64::from(last.reception as u8));
        signals.transmission.note_many(transmissions, transmission_number(last.is_sending));
        signals.close(results);
    }
}

impl Node<'_> {
    pub(in crate::engine) fn start_radio(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.connect_meter(kernel)?;
        self.switch(kernel, Mode::Off)?;
        RadioSignals::check_quiet(kernel, self.place)?;
        self.switch(kernel, Mode::Off)
    }

    pub(in crate::engine) fn switch(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        self.run_machine(kernel, |machine, body| machine.switch(body, mode))
    }

    pub(in crate::engine) fn begin_reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        meeting: Meeting,
    ) -> Step {
        if self.machine.mode != Mode::Receiver {
            return kernel.await_end(meeting, self.first_part);
        }
        let cue = self.meet(kernel, meeting)?;
        kernel.await_end(meeting, self.first_part)?;
        self.cue(kernel, cue)
    }

    /// A later frame takes a listening radio from an earlier one (the `stolen-lock` oddity).
    #[inline(always)]
    fn meet(&mut self, kernel: &mut Kernel<'_>, meeting: Meeting) -> Step<Cue> {
        let Some(lock) = kernel.try_lock(meeting, self.first_part)? else { return Ok(Cue::Noise) };
        self.radio.lock = Some(lock);
        Ok(Cue::Holds(Some(self.first_part)))
    }

    pub(in crate::engine) fn end_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        meeting: Meeting,
        part: SignalPart,
    ) -> Step {
        if let Some(next) = part_after(part) {
            return self.begin_next_part(kernel, meeting, next);
        } else if self.machine.mode != Mode::Receiver {
            return Ok(());
        }
        let cue = self.end_reception(kernel, meeting)?;
        if let Cue::Holds(None) = cue {
            let event = match kernel.air.payload(meeting.transmission) {
                Payload::Downlink(answer) if answer.downlink.node == self.setup.address => {
                    NodeEvent::CommandToMac(kernel.downlinks.store(**answer))
                }
                _ => NodeEvent::ToMac,
            };
            kernel.agenda.soon(self.event(event));
        }
        self.cue(kernel, cue)
    }

    /// A frame that is lost here is not reported to the MAC (the `stuck-mac` oddity).
    #[cold]
    fn begin_next_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        meeting: Meeting,
        next: SignalPart,
    ) -> Step {
        let mut cue = Cue::Noise;
        if let Some(lock) = self.radio.lock.as_mut()
            && lock.transmission == meeting.transmission
        {
            cue = Cue::Holds(kernel.relock(lock, meeting, next)?.then_some(next));
            lock.part = next;
        }
        kernel.await_end(meeting, next)?;
        self.cue(kernel, cue)
    }

    /// The radio lets go by itself only of a frame that it has received.
    #[inline(always)]
    fn end_reception(&mut self, kernel: &mut Kernel<'_>, meeting: Meeting) -> Step<Cue> {
        let held = self.radio.lock.as_ref();
        let Some(lock) = held.filter(|lock| lock.transmission == meeting.transmission) else {
            return Ok(Cue::Noise);
        };
        let Some(received) = kernel.conclude(lock, meeting, true)? else { return Ok(Cue::Lost) };
        self.radio.signals.snir(kernel, received.snir).map(|()| Cue::Holds(None))
    }

    #[inline(never)]
    pub(super) fn begin_transmission(&mut self, kernel: &mut Kernel<'_>, ticket: Ticket) -> Step {
        let Some(app) = self.app.as_ref().filter(|_| self.machine.mode == Mode::Transmitter) else {
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
            return Ok(());
        };
        if self.machine.sending.is_some() && kernel.setup.independent_seed().is_some() {
            // Among a million nodes one always comes to this, and FLoRa's abort would end each run.
            kernel.ledger.lose_copy(ticket, Loss::NotTransmitted);
            return Ok(());
        } else if self.machine.sending.is_some() {
            let at = kernel.setup.line_of(app.setup.module, "timeToNextPacket");
            let name = kernel.setup.name(self.parts.host);
            let cause = "sends twice a frame that had to wait for the end of its receive windows \
                         (1.3.2 sends it once)";
            return Err(aborts(at, format!("{name} {cause}")));
        }
        // With the power of now, which a command may have changed since the app made the frame.
        let Report { frame, channel, .. } = *kernel.ledger.report(ticket);
        let payload = Payload::Uplink(ticket, frame.sequence);
        let transmission =
            kernel.transmit(self.place, payload, app.setup.frame_on(channel), app.power)?;
        self.send_part(kernel, transmission, self.first_sent_part)
    }

    #[inline(never)]
    pub(super) fn continue_transmission(&mut self, kernel: &mut Kernel<'_>) -> Step {
        match self.radio.sending.zip(self.machine.sending.and_then(part_after)) {
            Some(((transmission, _), next)) => self.send_part(kernel, transmission, next),
            None => self.cue(kernel, Cue::Sends(None)),
        }
    }

    #[inline(always)]
    fn send_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        transmission: Transmission,
        part: SignalPart,
    ) -> Step {
        let end = kernel.air.end_of(transmission, part);
        let end = kernel.agenda.at(end, self.event(NodeEvent::SentPart));
        self.radio.sending = Some((transmission, end));
        self.cue(kernel, Cue::Sends(Some(part)))
    }
}

fn transmission_number(is_sending: Option<bool>) -> f64 {
    is_sending.map_or(0.0, |is_sending| 1.0 + f64::from(is_sending))
}
