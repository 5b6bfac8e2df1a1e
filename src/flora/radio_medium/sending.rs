//! Beginning a transmission, sending it to the radios, and removing it.

use super::{Arrival, ArrivalId, Draws, Payload, RadioMedium, Sleepers, Transmission};
use crate::flora::event::{Event, TransmissionId};
use crate::flora::event_queue::EventKey;
use crate::flora::kernel::Kernel;
use crate::flora::stop::{Step, Stop, aborts};
use crate::formats::trace::Question;
use crate::medium::Emission;
use crate::model::{
    Airtime, Duration, Hertz, Instant, Outgoing, Resolution, Role, SignalPart, Span, Watts,
    distance_m,
};
use crate::physics::Device;
use crate::scenario::setup::Setup;

/// The medium's timer for removing the transmissions that can no longer interfere.
#[derive(Clone, Copy)]
pub(super) enum Removal {
    NotDue,
    /// Its place in the queue is taken, and its time is known once the transmission is sent.
    Reserved(u64),
    Due,
}

/// The latest airtime of each spreading factor, for nodes and for gateways.
#[derive(Default)]
pub(super) struct Airtimes([[Option<(Coding, Airtime)>; 2]; 13]);

/// The bandwidth and the coding rate.
type Coding = (Hertz, i32);

impl Airtimes {
    #[inline(always)]
    fn of(&mut self, is_gateway: bool, frame: &Outgoing, resolution: Resolution) -> Step<Airtime> {
        let Outgoing { channel, coding_rate, .. } = *frame;
        let latest = &mut self.0[usize::from(channel.sf.get())][usize::from(is_gateway)];
        let coding = (channel.bandwidth, coding_rate);
        match *latest {
            Some((known, airtime)) if known == coding => Ok(airtime),
            _ => Ok(latest
                .insert((coding, Airtime::new(is_gateway, channel, coding_rate, resolution)?))
                .1),
        }
    }
}

impl RadioMedium {
    /// Begins a transmission. It is [sent](Self::send) at the end of the present event.
    pub(in crate::flora) fn transmit(
        &mut self,
        kernel: &mut Kernel<'_>,
        sender: usize,
        payload: Payload,
        frame: Outgoing,
        power: Watts,
    ) -> Step<TransmissionId> {
        let (setup, start) = (kernel.setup, kernel.now());
        kernel.emit(&mut self.radios[sender].transmissions, 1.0)?;
        let airtime = match setup.device(sender) {
            None => {
                self.airtimes.of(self.owner(sender).0 == Role::Gateway, &frame, setup.resolution)?
            }
            Some(device) => self.announce_frame(kernel, sender, device, frame)?,
        };
        let length = airtime.total()?;
        if length > setup.medium.max_airtime
            || setup.medium.fault.is_some()
            || length == Duration::ZERO
        {
            return Err(refusal_to_send(setup, length));
        }

        if let Removal::NotDue = self.removal {
            self.removal = Removal::Reserved(kernel.queue.reserve(1));
        }
        let (id, radio, end) =
            (self.transmissions.next(), &mut self.radios[sender], start.after(length)?);
        let (origin, antenna_gain) = (self.space.positions[sender], radio.antenna_gain);
        self.transmissions.add(Transmission {
            id,
            emission: Emission {
                sender,
                origin,
                power,
                antenna_gain,
                payload_bytes: frame.payload_bytes,
            },
            span: Span { start, end },
            airtime,
            channel: frame.channel,
            payload,
            silent_from: end,
            removed_from: end,
            first_order: kernel.queue.reserve(setup.radios.len() as u64),
            sleepers: Sleepers::Served,
            earlier: radio.sent,
        });
        radio.sent += 1;
        Ok(*self.unsent.insert(id))
    }

    /// Under florust's own physics, where the sender's receiver has to know of the frame.
    #[inline(never)]
    fn announce_frame(
        &mut self,
        kernel: &mut Kernel<'_>,
        sender: usize,
        device: &Device,
        frame: Outgoing,
    ) -> Step<Airtime> {
        kernel.note(kernel.setup.radios[sender].host, || Question::Airtime { frame })?;
        let (start, airtime) =
            (kernel.now(), device.framing.airtime(&frame, kernel.clock.resolution)?);
        let span = Span { start, end: start.after(airtime.total()?)? };
        self.radios[sender].receiver.handle_transmission(span);
        Ok(airtime)
    }

    /// The transmission that the present event has begun, for the caller to send.
    #[inline(always)]
    pub(in crate::flora) fn unsent(&mut self) -> Option<TransmissionId> {
        self.unsent.take()
    }

    /// Sends a transmission to every radio, or under independent draws to the listeners in reach.
    pub(in crate::flora) fn send(&mut self, kernel: &mut Kernel<'_>, id: TransmissionId) -> Step {
        let sender = self.transmissions[id].emission.sender;
        let (sleepers, furthest_m) = match self.draws {
            Draws::Exact(_) => (Sleepers::Served, self.space.furthest_m(sender)),
            Draws::Independent(_) => (Sleepers::Ignored, self.space.horizon_m),
        };
        self.hold(kernel, id, sleepers, self.space.delay(furthest_m)?)?;
        self.send_to_radios(kernel, id)
    }

    /// Keeps a transmission for as long as it can interfere anywhere.
    #[inline(always)]
    pub(in crate::flora) fn hold(
        &mut self,
        kernel: &mut Kernel<'_>,
        id: TransmissionId,
        sleepers: Sleepers,
        longest_delay: Duration,
    ) -> Step {
        let sent = &mut self.transmissions[id];
        (sent.sleepers, sent.silent_from) = (sleepers, sent.span.end.after(longest_delay)?);
        sent.removed_from = sent.silent_from.after(kernel.setup.medium.max_airtime)?;
        if let Removal::Reserved(order) = std::mem::replace(&mut self.removal, Removal::Due) {
            kernel
                .queue
                .put(EventKey { time: sent.removed_from, order }, Event::RemoveTransmissions);
        }
        if let Draws::Exact(order) = &mut self.draws {
            order.add(sent.emission.sender, sent.span.start);
        }
        Ok(())
    }

    /// Schedules the arrivals of a transmission that is [held](Self::hold).
    #[inline(never)]
    pub(in crate::flora) fn send_to_radios(
        &mut self,
        kernel: &mut Kernel<'_>,
        id: TransmissionId,
    ) -> Step {
        let sent = &self.transmissions[id];
        match self.listeners.as_mut().filter(|_| sent.sleepers != Sleepers::Served) {
            None => {
                let sender = sent.emission.sender;
                let mut others = (0..self.radios.len()).filter(|&radio| radio != sender);
                others.try_for_each(|radio| self.send_to(kernel, id, radio))?;
            }
            Some(listeners) => {
                let found = listeners.find(sent, &self.radios, &self.space);
                found.iter().try_for_each(|&radio| self.send_to(kernel, id, radio))?;
                self.listeners.iter_mut().zip([found]).for_each(|(own, found)| own.reuse(found));
            }
        }
        // The medium's own copy of an uplink ends, now that the gateways have theirs.
        if let Some(uplink) = self.transmissions[id].uplink() {
            kernel.tracker.lose_copy(uplink, self.rules.unreached);
        }
        Ok(())
    }

    #[inline(always)]
    fn send_to(&mut self, kernel: &mut Kernel<'_>, id: TransmissionId, radio: usize) -> Step {
        let arrival = self.add_arrival(kernel, id, radio);
        if self.passes_filters(kernel, arrival)? {
            let (sent, time) = (&self.transmissions[id], self.arrival(arrival).signal.span.start);
            let order = sent.first_order + radio as u64;
            kernel.queue.put(EventKey { time, order }, Event::Arrival(id, radio as u32));
            self.signals_sent += u64::from(sent.sleepers != Sleepers::Skipped);
            if let ((Role::Gateway, _), Some(uplink)) = (self.owner(radio), sent.uplink()) {
                kernel.tracker.add_copy(uplink);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn add_arrival(
        &mut self,
        kernel: &Kernel<'_>,
        transmission: TransmissionId,
        radio: usize,
    ) -> ArrivalId {
        let (sent, state) = (&self.transmissions[transmission], &mut self.radios[radio]);
        // The listening filter is asked even about frames that are over.
        let over_before =
            if kernel.setup.medium.skips_other_channels { Instant::ZERO } else { kernel.now() };
        if state.quiet_from < over_before {
            state.forget_all();
        } else {
            state.forget_before(self.transmissions.oldest());
        }
        self.listeners.iter_mut().for_each(|listeners| listeners.provide_list(state));
        let distance_m = distance_m(sent.emission.origin, self.space.positions[radio]);
        ArrivalId {
            transmission,
            radio,
            place: state.add(Arrival::new(sent, distance_m, &self.space)),
        }
    }

    /// Marks an arrival as delivered, if it is.
    #[inline(always)]
    fn passes_filters(
        &mut self,
        kernel: &mut Kernel<'_>,
        ArrivalId { radio, place, .. }: ArrivalId,
    ) -> Step<bool> {
        let (medium, state) = (&kernel.setup.medium, &mut self.radios[radio]);
        if medium.skips_sleepers && !state.is_awake {
            return Ok(false);
        } else if medium.skips_other_channels {
            let (tuning, channel) = (state.tuning, state.arrivals[place].signal.channel);
            kernel.note(kernel.setup.radios[radio].receiver, || Question::Filter {
                tuning,
                channel,
            })?;
            if !state.receiver.passes_filter(tuning, channel)? {
                return Ok(false);
            }
        }
        let arrival = &mut state.arrivals[place];
        arrival.is_delivered = self.space.delivers(arrival.distance_m);
        Ok(arrival.is_delivered)
    }

    /// A radio has changed its mode.
    #[inline(always)]
    pub(in crate::flora) fn set_awake(
        &mut self,
        kernel: &mut Kernel<'_>,
        radio: usize,
        is_awake: bool,
    ) -> Step {
        self.radios[radio].is_awake = is_awake;
        if is_awake && self.listeners.as_ref().is_some_and(|own| !own.has(radio)) {
            self.send_missed(kernel, radio)?;
        }
        if is_awake && kernel.setup.medium.skips_sleepers {
            self.deliver_late(kernel, radio)
        } else {
            Ok(())
        }
    }

    /// A radio that wakes gets what `radioModeFilter` kept from it.
    #[inline(never)]
    fn deliver_late(&mut self, kernel: &mut Kernel<'_>, radio: usize) -> Step {
        self.radios[radio].forget_before(self.transmissions.oldest());
        for place in 0..self.radios[radio].arrivals.len() {
            let Arrival { transmission, signal, is_delivered, .. } =
                self.radios[radio].arrivals[place];
            if !is_delivered
                && self.passes_filters(kernel, ArrivalId { transmission, radio, place })?
            {
                let is_in_time = signal.span.end >= kernel.now();
                self.radios[radio].arrivals[place].is_delivered = is_in_time;
                if is_in_time {
                    let time = signal.span.start.max(kernel.now());
                    kernel.queue.at(time, Event::Arrival(transmission, radio as u32));
                    self.signals_sent += 1;
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn span_at(&self, arrival: ArrivalId, part: SignalPart) -> Span {
        match (part, self.arrival(arrival).signal.span) {
            (SignalPart::Whole, whole) => whole,
            (_, whole) => self.transmissions[arrival.transmission].part(whole, part),
        }
    }

    /// Schedules the end of a part that has begun at a radio.
    #[inline(always)]
    pub(in crate::flora) fn await_end(
        &self,
        kernel: &mut Kernel<'_>,
        arrival: ArrivalId,
        part: SignalPart,
    ) -> Step {
        let end = self.span_at(arrival, part).end;
        if end < kernel.now() {
            return Err(missed_preamble(kernel.setup));
        }
        kernel.queue.at(end, Event::PartEnded(arrival.transmission, arrival.radio as u32, part));
        Ok(())
    }

    #[inline(never)]
    pub(in crate::flora) fn remove_transmissions(&mut self, kernel: &mut Kernel<'_>) {
        let transmissions = &mut self.transmissions;
        self.removal = Removal::NotDue;
        while let [oldest, ..] = transmissions.since(transmissions.oldest()) {
            if oldest.removed_from > kernel.now() {
                kernel.queue.at(oldest.removed_from, Event::RemoveTransmissions);
                self.removal = Removal::Due;
                break;
            }
            transmissions.removed += 1;
            if let Draws::Exact(order) = &mut self.draws {
                order.remove_oldest();
            }
        }
        transmissions.drop_removed();
        self.listeners.iter_mut().for_each(|own| own.collect_lists(&mut self.radios, kernel.now()));
    }
}

#[cold]
fn refusal_to_send(setup: &Setup, length: Duration) -> Box<Stop> {
    let medium = &setup.medium;
    if length > medium.max_airtime {
        let seconds = setup.resolution.seconds(length);
        let cause = format!("a frame of {seconds:.3}s outlasts `maxTransmissionDuration`");
        return aborts(setup.line_of(medium.limits_module, "maxTransmissionDuration"), cause);
    }
    match &medium.fault {
        Some(fault) => Stop::Aborts(fault.clone()).into(),
        None => aborts(&setup.origin(), "a frame is shorter than `simtime-resolution`"),
    }
}

#[cold]
fn missed_preamble(setup: &Setup) -> Box<Stop> {
    let cause = "under `radioModeFilter` and `separateReceptionParts`, a radio wakes after the end \
                 of a preamble";
    aborts(setup.line_of(setup.medium.module, "radioModeFilter"), cause)
}
