//! A gateway: its radio, its MAC with the duty cycle, and the packet forwarder.

use super::event::{
    Event, GatewayEvent, Packet, RoutedDownlink, RoutedUplink, Stage, TransmissionId,
};
use super::kernel::Kernel;
use super::radio_medium::{ArrivalId, Lock, Payload, RadioMedium, first_part, part_after};
use super::radio_signals::{Mode, RadioSignals, Reception};
use super::recorder::{Recorder, Signal};
use super::stop::{Step, Stop, aborts};
use super::store::Handle;
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::{
    Downlink, DutyCycle, GatewayId, Outgoing, SignalPart, Uplink, Watts, duty_cycle_pause_s,
};
use crate::results::{Loss, statistics};
use crate::scenario::setup::{self, Setup};

/// What FLoRa's forwarder emits for a frame.
const FORWARDED_VALUE: f64 = 42.0;

pub(super) struct Gateway<'a> {
    index: u32,
    setup: &'a setup::Gateway,
    parts: &'a setup::Radio,
    /// The frames that are coming in. There is no limit to them.
    pub(super) incoming: Vec<(TransmissionId, Result<Lock, Loss>)>,
    /// The part of a frame that its radio begins with.
    first_part: SignalPart,
    is_sending: bool,
    is_pausing: bool,
    /// ETSI's duty cycle, in place of FLoRa's pause.
    duty_cycle: Option<Box<DutyCycle>>,
    /// These three leave out the warm-up period.
    started: u64,
    received: u64,
    forwarded_up: u64,
    /// The downlinks that the MAC passed to the radio, and those that its duty cycle dropped.
    pub(super) forwarded_down: u64,
    pub(super) dropped_down: u64,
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
        results: &mut Recorder<'_>,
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

    pub(super) fn start_radio(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
    ) -> Step {
        self.radio_signals.mode(kernel, Mode::Off)?;
        medium.check_quiet(kernel, self.setup.radio)?;
        self.radio_signals.mode(kernel, Mode::Off)
    }

    /// The only time that FLoRa updates a gateway's states.
    pub(super) fn switch_on(&mut self, kernel: &mut Kernel<'_>, medium: &mut RadioMedium) -> Step {
        self.radio_signals.mode(kernel, Mode::Transceiver)?;
        medium.check_quiet(kernel, self.setup.radio)?;
        self.radio_signals.reception(kernel, Reception::Idle)?;
        self.radio_signals.transmission(kernel, Some(false))
    }

    pub(super) fn begin_reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        arrival: ArrivalId,
    ) -> Step {
        // Other gateways' downlinks count like any frame (the `counted-downlinks` oddity).
        self.started += u64::from(kernel.is_warm());
        kernel.emit(&mut self.started_signal, 1.0)?;
        let lock = match self.is_sending {
            true => Err(Loss::GatewayTransmitting),
            false => medium
                .try_lock(kernel, arrival, self.first_part)?
                .ok_or_else(|| medium.latest_loss(arrival.radio)),
        };
        self.incoming.push((arrival.transmission, lock));
        medium.await_end(kernel, arrival, self.first_part)
    }

    /// A downlink harms a frame only at its start or its end (the `half-deaf` oddity).
    pub(super) fn end_part(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        arrival: ArrivalId,
        part: SignalPart,
    ) -> Step {
        let Some(place) = self.incoming.iter().position(|(own, _)| *own == arrival.transmission)
        else {
            return Ok(());
        };
        let Some(next) = part_after(part) else {
            let (_, lock) = self.incoming.swap_remove(place);
            return self.end_reception(kernel, medium, arrival, lock);
        };
        let held = &mut self.incoming[place].1;
        if let Ok(lock) = held {
            let holds = self.is_sending || medium.relock(kernel, lock, arrival, next)?;
            lock.part = next;
            if !holds {
                *held = Err(Loss::Collided);
            }
        }
        medium.await_end(kernel, arrival, next)
    }

    fn end_reception(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        arrival: ArrivalId,
        lock: Result<Lock, Loss>,
    ) -> Step {
        let outcome = match lock {
            Ok(_) if self.is_sending => {
                self.freed_timers += 1;
                Err(Loss::GatewayTransmitting)
            }
            Ok(lock) => medium
                .conclude(kernel, &lock, arrival, false)?
                .ok_or_else(|| medium.latest_loss(arrival.radio)),
            Err(loss) => Err(loss),
        };
        let uplink = medium.transmissions[arrival.transmission].uplink();
        if let Some((log, id)) = kernel.tracker.log.as_mut().zip(uplink)
            && let Some(row) = kernel.tracker.under_way[id].row
        {
            log.note_level(row, arrival.radio, &medium.arrival(arrival).signal);
            log.row(row).gateways += u32::from(outcome.is_ok());
        }
        let received = match (outcome, uplink) {
            (Ok(received), _) => received,
            (Err(_), None) => return Ok(()),
            (Err(loss), Some(id)) => {
                let loss = if medium.is_too_weak(arrival) { Loss::BelowSensitivity } else { loss };
                kernel.tracker.lose_copy(id, loss);
                return Ok(());
            }
        };
        kernel.emit(&mut self.received_signal, 1.0)?;
        self.received += u64::from(kernel.is_warm());
        // FLoRa announces the packet, and then INET does.
        for _ in 0..2 {
            self.radio_signals.snir(kernel, received.snir)?;
        }
        let next = uplink.map_or(GatewayEvent::StrayToMac, |id| {
            let sent = kernel.tracker.frame(id);
            let uplink = Uplink {
                frame: sent.frame,
                gateway: GatewayId(self.index),
                channel: sent.channel,
                transmitted: sent.power,
                snir: received.snir,
                rssi_dbm: received.power.to_dbm(),
                requests_adr: sent.requests_adr,
            };
            let routed = RoutedUplink { id, uplink, bytes: sent.bytes, to: self.setup.socket };
            GatewayEvent::UpToMac(kernel.uplinks.put(routed))
        });
        kernel.queue.soon(self.event(next));
        Ok(())
    }

    #[inline(never)]
    pub(super) fn handle(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        event: GatewayEvent,
    ) -> Step {
        match event {
            GatewayEvent::StrayToMac => {}
            GatewayEvent::UpToMac(routed) => {
                kernel.queue.soon(self.event(GatewayEvent::UpToForwarder(routed)))
            }
            GatewayEvent::UpToForwarder(routed) => self.forward(kernel, routed)?,
            GatewayEvent::DownToForwarder(routed) => {
                kernel.queue.soon(self.event(GatewayEvent::DownToMac(routed)))
            }
            GatewayEvent::DownToMac(routed) if !self.may_send(kernel, routed)? => {
                kernel.downlinks.take(routed);
                self.dropped_down += 1;
            }
            GatewayEvent::DownToMac(routed) => {
                self.forwarded_down += 1;
                kernel.queue.soon(self.event(GatewayEvent::DownToRadio(routed)));
            }
            GatewayEvent::DownToRadio(routed) => self.transmit(kernel, medium, routed)?,
            GatewayEvent::Sent if self.parts.sends_in_parts => {
                let at = kernel.setup.line_of(self.parts.module, "separateTransmissionParts");
                return Err(aborts(at, "it crashes on a gateway that sends a downlink in parts"));
            }
            GatewayEvent::Sent => self.is_sending = false,
            GatewayEvent::PauseOver => self.is_pausing = false,
        }
        Ok(())
    }

    /// A downlink that may be sent counts against the duty cycle.
    #[inline(never)]
    fn may_send(&mut self, kernel: &mut Kernel<'_>, routed: Handle<RoutedDownlink>) -> Step<bool> {
        let frame = outgoing(&kernel.downlinks[routed].downlink);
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
        kernel.queue.after(pause, self.event(GatewayEvent::PauseOver))?;
        self.is_pausing = true;
        Ok(true)
    }

    /// `sent` counts the frames of all nodes after the warm-up period.
    pub(super) fn record_scalars(&self, sent: u64, results: &mut Recorder<'_>) {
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
    fn forward(&mut self, kernel: &mut Kernel<'_>, routed: Handle<RoutedUplink>) -> Step {
        kernel.emit(&mut self.forwarded_signal, FORWARDED_VALUE)?;
        self.forwarded_up += u64::from(kernel.is_warm());
        if kernel.setup.backhaul.is_unconfigured {
            drop_without_address(kernel, routed);
            return Ok(());
        }
        kernel.uplinks[routed].to = *self
            .setup
            .destination
            .as_ref()
            .map_err(|error| Box::new(Stop::Aborts(error.clone())))?;
        kernel.queue.soon(Stage::UdpDown.at(self.setup.socket.device, Packet::Uplink(routed)));
        Ok(())
    }

    #[inline(never)]
    fn transmit(
        &mut self,
        kernel: &mut Kernel<'_>,
        medium: &mut RadioMedium,
        routed: Handle<RoutedDownlink>,
    ) -> Step {
        let routed = RoutedDownlink { began: kernel.now(), ..kernel.downlinks.take(routed) };
        let (frame, mut sent) = (outgoing(&routed.downlink), None);
        let power = Watts(routed.downlink.power_mw / 1000.0);
        if !self.is_sending {
            let payload = Payload::Downlink(routed.into());
            let transmission = medium.transmit(kernel, self.setup.radio, payload, frame, power)?;
            let end = medium.end_of(transmission, first_part(self.parts.sends_in_parts));
            kernel.queue.at(end, self.event(GatewayEvent::Sent));
            (self.is_sending, sent) = (true, Some(transmission));
        }
        if let Some(log) = &mut kernel.tracker.log {
            let row = log.row_of(self.setup.radio, frame, power.to_dbm(), routed.began);
            let span = sent.map(|id| medium.transmissions[id].span);
            let longest_delay = medium.space.delay(medium.space.diagonal_m())?;
            let heard_until = span.map_or(Ok(routed.began), |own| own.end.after(longest_delay))?;
            let row = log.add_downlink(row, routed.downlink.node, span, heard_until);
            if let Some(Payload::Downlink(own)) =
                sent.map(|id| &mut medium.transmissions[id].payload)
            {
                own.row = Some(row);
            }
        }
        Ok(())
    }

    fn event(&self, event: GatewayEvent) -> Event {
        Event::Gateway(self.index, event)
    }
}

/// UDP and IP have an event each, and nothing comes of them.
#[cold]
fn drop_without_address(kernel: &mut Kernel<'_>, routed: Handle<RoutedUplink>) {
    kernel.tracker.lose_copy(kernel.uplinks.take(routed).id, Loss::DroppedInBackhaul);
    [Event::Bind; 2].into_iter().for_each(|event| kernel.queue.soon(event));
}

fn outgoing(&Downlink { channel, coding_rate, payload_bytes, .. }: &Downlink) -> Outgoing {
    Outgoing { channel, coding_rate: coding_rate.into(), payload_bytes, has_header: true }
}
