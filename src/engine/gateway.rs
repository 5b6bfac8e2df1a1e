//! A gateway: its radio, its MAC with the duty cycle, and the packet forwarder.

use super::air::{Lock, Meeting, Payload, Transmission, first_part, part_after};
use super::backhaul::Packet;
use super::depot::Parcel;
use super::event::{Answer, Event, GatewayEvent, Relayed, Stage};
use super::kernel::Kernel;
use super::node::{Mode, RadioSignals, Reception};
use super::prefetch::prefetch;
use super::results::{Results, Signal, statistics};
use super::stop::{Step, Stop, aborts};
use super::summary::Loss;
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::{
    Downlink, DutyCycle, GatewayId, Outgoing, SignalPart, Uplink, Watts, duty_cycle_pause_s,
};
use crate::scenario::setup::{self, Setup};

/// What FLoRa's forwarder emits for a frame.
const FORWARDED_VALUE: f64 = 42.0;

pub(super) struct Gateway<'a> {
    index: u32,
    setup: &'a setup::Gateway,
    parts: &'a setup::Radio,
    /// The frames that are coming in. There is no limit to them.
    incoming: Vec<(Transmission, Result<Lock, Loss>)>,
    /// As in `parts`, which need not be fetched for it.
    first_part: SignalPart,
    is_sending: bool,
    is_pausing: bool,
    /// ETSI's, in place of that pause.
    duty_cycle: Option<Box<DutyCycle>>,
    /// These three leave out the warm-up period.
    started: u64,
    received: u64,
    forwarded_up: u64,
    forwarded_down: u64,
    dropped_down: u64,
    pub(super) freed_timers: u64,
    radio_signals: RadioSignals,
    started_signal: Signal,
    received_signal: Signal,
    forwarded_signal: Signal,
}

impl<'a> Gateway<'a> {
    pub(super) fn new(
        index: usize,
        run: &'a Setup,
        results: &mut Results<'_>,
    ) -> Result<Self, InputError> {
        let setup = &run.gateways[index];
        let parts = &run.radios[setup.radio];
        Ok(Self {
            index: index as u32,
            setup,
            parts,
            incoming: Vec::new(),
            first_part: first_part(parts.receives_in_parts),
            is_sending: false,
            is_pausing: false,
            duty_cycle: run.duty_cycle(setup.radio),
            started: 0,
            received: 0,
            forwarded_up: 0,
            forwarded_down: 0,
            dropped_down: 0,
            freed_timers: 0,
            received_signal: results.signal(parts.module, &statistics::GATEWAY_RECEIVED)?,
            started_signal: results.signal(parts.module, &statistics::GATEWAY_STARTED)?,
            radio_signals: RadioSignals::new(parts.module, results)?,
            forwarded_signal: results.signal(setup.forwarder, &statistics::FORWARDED)?,
        })
    }

    pub(super) fn start_radio(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.radio_signals.mode(kernel, Mode::Off)?;
        RadioSignals::check_quiet(kernel, self.setup.radio)?;
        self.radio_signals.mode(kernel, Mode::Off)
    }

    /// The only time that FLoRa updates a gateway's states.
    pub(super) fn switch_on(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.radio_signals.mode(kernel, Mode::Transceiver)?;
        RadioSignals::check_quiet(kernel, self.setup.radio)?;
        self.radio_signals.reception(kernel, Reception::Idle)?;
        self.radio_signals.transmission(kernel, Some(false))
    }

    pub(super) fn expect_frame(&self) {
        prefetch(self.incoming.as_slice());
    }

    pub(super) fn begin_reception(&mut self, kernel: &mut Kernel<'_>, meeting: Meeting) -> Step {
        let part = self.first_part;
        self.count_start(kernel)?;
        let lock = if self.is_sending { None } else { kernel.try_lock(meeting, part)? };
        self.await_frame(kernel, meeting.transmission, lock);
        kernel.await_end(meeting, part)
    }

    /// The same for a wave that has passed in one step.
    #[inline(always)]
    pub(super) fn begin_in_passing(
        &mut self,
        kernel: &mut Kernel<'_>,
        transmission: Transmission,
    ) -> Step {
        let Some(is_locked) =
            kernel.arrive_in_passing(transmission, self.setup.radio, !self.is_sending)?
        else {
            return Ok(());
        };
        self.await_frame(
            kernel,
            transmission,
            is_locked.then(|| Lock::on(transmission, SignalPart::Whole)),
        );
        self.count_start(kernel)
    }

    /// Other gateways' downlinks count like any frame (the `counted-downlinks` oddity).
    #[inline(always)]
    fn count_start(&mut self, kernel: &mut Kernel<'_>) -> Step {
        self.started += u64::from(kernel.is_warm());
        kernel.emit(&mut self.started_signal, 1.0)
    }

    #[inline(always)]
    fn await_frame(&mut self, kernel: &Kernel<'_>, transmission: Transmission, lock: Option<Lock>) {
        let loss = || match self.is_sending {
            true => Loss::GatewayTransmitting,
            false => kernel.latest_loss(self.setup.radio),
        };
        self.incoming.push((transmission, lock.ok_or_else(loss)));
    }

    /// A downlink harms a frame only at its start or its end (the `half-deaf` oddity).
    pub(super) fn end_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        meeting: Meeting,
        part: SignalPart,
    ) -> Step {
        let Some(place) = self.incoming.iter().position(|(own, _)| *own == meeting.transmission)
        else {
            return Ok(());
        };
        let Some(next) = part_after(part) else {
            let (_, lock) = self.incoming.swap_remove(place);
            return self.end_reception(kernel, meeting, lock);
        };
        let held = &mut self.incoming[place].1;
        if let Ok(lock) = held {
            let holds = self.is_sending || kernel.relock(lock, meeting, next)?;
            lock.part = next;
            if !holds {
                *held = Err(Loss::Collided);
            }
        }
        kernel.await_end(meeting, next)
    }

    fn end_reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        meeting: Meeting,
        lock: Result<Lock, Loss>,
    ) -> Step {
        let outcome = match lock {
            Ok(_) if self.is_sending => {
                self.freed_timers += 1;
                Err(Loss::GatewayTransmitting)
            }
            Ok(lock) => kernel
                .conclude(&lock, meeting, false)?
                .ok_or_else(|| kernel.latest_loss(self.setup.radio)),
            Err(loss) => Err(loss),
        };
        let uplink = match *kernel.air.payload(meeting.transmission) {
            Payload::Uplink(ticket, _) => Some(ticket),
            Payload::Downlink(_) => None,
        };
        let received = match (outcome, uplink) {
            (Ok(received), _) => received,
            (Err(_), None) => return Ok(()),
            (Err(loss), Some(ticket)) => {
                let loss = if kernel.is_too_weak(meeting) { Loss::BelowSensitivity } else { loss };
                kernel.ledger.lose_copy(ticket, loss);
                return Ok(());
            }
        };
        kernel.emit(&mut self.received_signal, 1.0)?;
        self.received += u64::from(kernel.is_warm());
        // FLoRa announces the packet, and then INET does.
        for _ in 0..2 {
            self.radio_signals.snir(kernel, received.snir)?;
        }
        let Some(ticket) = uplink else { return self.go_on(kernel, GatewayEvent::StrayToMac) };
        let report = kernel.ledger.report(ticket);
        let uplink = Uplink {
            frame: report.frame,
            gateway: GatewayId(self.index),
            channel: report.channel,
            transmitted: report.power,
            snir: received.snir,
            rssi_dbm: received.power.to_dbm(),
            requests_adr: report.requests_adr,
        };
        let relayed = Relayed { ticket, uplink, bytes: report.bytes, to: self.setup.socket };
        let relayed = kernel.uplinks.store(relayed);
        // To the MAC, and on to the forwarder.
        if kernel.goes_on_to(2, kernel.now()) {
            return self.forward(kernel, relayed);
        }
        kernel.agenda.soon(self.event(GatewayEvent::UpToMac(relayed)));
        Ok(())
    }

    #[inline(never)]
    pub(super) fn handle(&mut self, kernel: &mut Kernel<'_>, event: GatewayEvent) -> Step {
        let next = match event {
            GatewayEvent::StrayToMac => return Ok(()),
            GatewayEvent::UpToMac(relayed) => GatewayEvent::UpToForwarder(relayed),
            GatewayEvent::UpToForwarder(relayed) => return self.forward(kernel, relayed),
            GatewayEvent::DownToForwarder(downlink) => GatewayEvent::DownToMac(downlink),
            GatewayEvent::DownToMac(answer) if !self.may_send(kernel, answer)? => {
                kernel.downlinks.take(answer);
                self.dropped_down += 1;
                return Ok(());
            }
            GatewayEvent::DownToMac(downlink) => {
                self.forwarded_down += 1;
                GatewayEvent::DownToRadio(downlink)
            }
            GatewayEvent::DownToRadio(downlink) => return self.transmit(kernel, downlink),
            GatewayEvent::Sent if self.parts.sends_in_parts => {
                let at = kernel.setup.line_of(self.parts.module, "separateTransmissionParts");
                return Err(aborts(at, "it crashes on a gateway that sends a downlink in parts"));
            }
            GatewayEvent::Sent => {
                self.is_sending = false;
                return Ok(());
            }
            GatewayEvent::PauseOver => {
                self.is_pausing = false;
                return Ok(());
            }
        };
        self.go_on(kernel, next)
    }

    /// If so, the downlink counts against the duty cycle.
    #[inline(never)]
    fn may_send(&mut self, kernel: &mut Kernel<'_>, answer: Parcel<Answer>) -> Step<bool> {
        let frame = outgoing(&kernel.downlinks[answer].downlink);
        if let Some((duty_cycle, device)) =
            self.duty_cycle.as_mut().zip(kernel.setup.device(self.setup.radio))
        {
            kernel.note(self.parts.host, || Question::Permit { frame })?;
            let airtime = device.framing.length(&frame, kernel.clock.resolution)?;
            return Ok(duty_cycle.permits(kernel.now(), frame.channel.frequency, airtime)?);
        } else if self.is_pausing {
            return Ok(false);
        }
        let pause = kernel.duration(duty_cycle_pause_s(frame.channel.sf)?)?;
        kernel.agenda.after(pause, self.event(GatewayEvent::PauseOver))?;
        self.is_pausing = true;
        Ok(true)
    }

    fn go_on(&mut self, kernel: &mut Kernel<'_>, next: GatewayEvent) -> Step {
        if kernel.goes_on() {
            return self.handle(kernel, next);
        }
        kernel.agenda.soon(self.event(next));
        Ok(())
    }

    /// How many it has sent, and how many its duty cycle dropped.
    pub(super) fn downlinks(&self) -> [u64; 2] {
        [self.forwarded_down, self.dropped_down]
    }

    /// `sent` counts the frames of all nodes after the warm-up period.
    pub(super) fn record_scalars(&self, sent: u64, results: &mut Results<'_>) {
        self.radio_signals.close(results);
        results.close([&self.started_signal, &self.received_signal, &self.forwarded_signal]);
        let downlinks =
            [("GW_forwardedDown", self.forwarded_down), ("GW_droppedDC", self.dropped_down)];
        results.scalars(self.parts.mac, downlinks.map(|(name, count)| (name, count as f64)));
        let extracted = self.received as f64 / self.started as f64;
        results.scalars(self.parts.module, [("DER - Data Extraction Rate", extracted)]);
        results.scalars(
            self.setup.forwarder,
            [("LoRa_GW_DER", self.forwarded_up as f64 / sent as f64)],
        );
    }

    #[inline(always)]
    fn forward(&mut self, kernel: &mut Kernel<'_>, relayed: Parcel<Relayed>) -> Step {
        kernel.emit(&mut self.forwarded_signal, FORWARDED_VALUE)?;
        self.forwarded_up += u64::from(kernel.is_warm());
        if kernel.setup.backhaul.is_unconfigured {
            drop_without_address(kernel, relayed);
            return Ok(());
        }
        kernel.uplinks[relayed].to = *self
            .setup
            .destination
            .as_ref()
            .map_err(|error| Box::new(Stop::Aborts(error.clone())))?;
        let stage = if kernel.goes_on() { Stage::IpDown } else { Stage::UdpDown };
        kernel.hand_on(stage.at(self.setup.socket.device, Packet::Uplink(relayed)));
        Ok(())
    }

    #[inline(never)]
    fn transmit(&mut self, kernel: &mut Kernel<'_>, answer: Parcel<Answer>) -> Step {
        let answer @ Answer { downlink, .. } = kernel.downlinks.take(answer);
        if !self.is_sending {
            let (payload, power) =
                (Payload::Downlink(answer.into()), Watts(downlink.power_mw / 1000.0));
            let transmission =
                kernel.transmit(self.setup.radio, payload, outgoing(&downlink), power)?;
            let end = kernel.air.end_of(transmission, first_part(self.parts.sends_in_parts));
            kernel.agenda.at(end, self.event(GatewayEvent::Sent));
            self.is_sending = true;
        }
        Ok(())
    }

    fn event(&self, event: GatewayEvent) -> Event {
        Event::Gateway(self.index, event)
    }
}

/// UDP and IP have an event each, and nothing comes of them.
#[cold]
fn drop_without_address(kernel: &mut Kernel<'_>, relayed: Parcel<Relayed>) {
    kernel.ledger.lose_copy(kernel.uplinks.take(relayed).ticket, Loss::DroppedInBackhaul);
    [Event::Bind; 2].into_iter().for_each(|event| kernel.agenda.soon(event));
}

fn outgoing(&Downlink { channel, coding_rate, payload_bytes, .. }: &Downlink) -> Outgoing {
    Outgoing { channel, coding_rate: coding_rate.into(), payload_bytes, has_header: true }
}
