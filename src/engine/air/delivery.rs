//! Putting a frame on the air, ending it at a radio, and forgetting it.

use super::keyed::Key;
use super::{Air, Flight, Meeting, Payload, Sleepers, Transmission};
use crate::engine::event::Event;
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, Stop, aborts};
use crate::formats::trace::Question;
use crate::model::{
    Airtime, Channel, Duration, Hertz, Outgoing, Resolution, Role, SignalPart, Span, Watts,
};
use crate::physics::Device;

/// The latest of each spreading factor, for nodes and for gateways.
#[derive(Default)]
pub(super) struct Airtimes([[Option<(Coding, Airtime)>; 2]; 13]);

/// The bandwidth and the coding rate.
type Coding = (Hertz, i32);

impl Airtimes {
    #[inline(always)]
    fn of(
        &mut self,
        role: Role,
        channel: Channel,
        coding_rate: i32,
        resolution: Resolution,
    ) -> Step<Airtime> {
        let latest = &mut self.0[usize::from(channel.sf.get())][usize::from(role == Role::Gateway)];
        let key = (channel.bandwidth, coding_rate);
        match *latest {
            Some((known, airtime)) if known == key => Ok(airtime),
            _ => Ok(latest
                .insert((
                    key,
                    Airtime::new(role == Role::Gateway, channel, coding_rate, resolution)?,
                ))
                .1),
        }
    }
}

impl Kernel<'_> {
    /// Puts a frame on the air.
    pub(in crate::engine) fn transmit(
        &mut self,
        sender: usize,
        payload: Payload,
        frame @ Outgoing { channel, coding_rate, payload_bytes, .. }: Outgoing,
        power: Watts,
    ) -> Step<Transmission> {
        let (setup, medium) = (self.setup, &self.setup.medium);
        self.emit_own(|air| &mut air.stations[sender].transmissions)?;
        let role = self.air.owner(sender).0;
        let airtime = match setup.device(sender) {
            None => self.air.airtimes.of(role, channel, coding_rate, setup.resolution)?,
            Some(device) => self.announce_frame(sender, device, frame)?,
        };
        let length = airtime.total()?;
        if length > medium.max_airtime || medium.fault.is_some() || length == Duration::ZERO {
            return Err(self.refusal_to_send(length));
        }

        let (sleepers, longest_delay) = self.treat_sleepers(sender)?;
        let span = Span { start: self.now(), end: self.now().after(length)? };
        let silent_from = span.end.after(longest_delay)?;
        let forgotten_from = silent_from.after(medium.max_airtime)?;
        let (transmission, air) = (self.air.flights.next(), &mut self.air);
        if !std::mem::replace(&mut air.is_sweep_due, true) {
            self.agenda.at(forgotten_from, Event::Sweep);
        }
        match air.key {
            None => air.orders.add(sender, span.start),
            Some(_) => air.grid.send((transmission, sender), [span.start, silent_from], &air.space),
        }
        air.longest_airtime = air.longest_airtime.max(length);
        air.flights.add(Flight {
            number: transmission,
            sender,
            origin: air.space.positions[sender],
            span,
            airtime,
            channel,
            power,
            antenna_gain: air.stations[sender].antenna_gain,
            payload,
            payload_bytes,
            silent_from,
            forgotten_from,
            first_order: self.agenda.reserve(setup.radios.len() as u64),
            sleepers,
            key: air.key.map_or(Key::new(0), |key| key.of_frame(sender, air.stations[sender].sent)),
        });
        air.stations[sender].sent += 1;
        if air.puts_off {
            // Only when this event is over is it known whether the wave has a clear way.
            self.at_once = Some(Event::Launch(transmission));
        } else {
            self.launch(transmission)?;
        }
        Ok(transmission)
    }

    /// Under florust's own physics, where the sender's receiver has to know of it.
    #[inline(never)]
    fn announce_frame(&mut self, sender: usize, device: &Device, frame: Outgoing) -> Step<Airtime> {
        self.note(self.setup.radios[sender].host, || Question::Airtime { frame })?;
        let (start, airtime) = (self.now(), device.framing.airtime(&frame, self.clock.resolution)?);
        let span = Span { start, end: start.after(airtime.total()?)? };
        self.air.stations[sender].receiver.handle_transmission(span);
        Ok(airtime)
    }

    #[cold]
    fn refusal_to_send(&self, length: Duration) -> Box<Stop> {
        let (setup, medium) = (self.setup, &self.setup.medium);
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

    /// With the longest delay of the sender's frames.
    #[inline(always)]
    fn treat_sleepers(&mut self, sender: usize) -> Step<(Sleepers, Duration)> {
        let air = &mut self.air;
        if air.key.is_some() {
            let delay =
                air.horizon_delay.map_or_else(|| air.space.delay(air.space.horizon_m()), Ok)?;
            return Ok((Sleepers::Ignored, *air.horizon_delay.insert(delay)));
        }
        air.settle_waves(self.agenda.now());
        let fan =
            air.waves.fans.of(sender, air.stations[sender].receiver.settings().role, &air.space)?;
        let longest_delay = fan.longest_delay;
        let sleepers = if air.serves_sleepers || air.waves.spreading.is_some() {
            Sleepers::Served
        } else if self.setup.medium.skips_sleepers {
            Sleepers::Ignored
        } else {
            Sleepers::Counted(self.start_wave(fan))
        };
        Ok((sleepers, longest_delay))
    }

    #[inline]
    pub(super) fn span_at(&self, meeting: Meeting, part: SignalPart) -> Span {
        match (part, self.air.contact(meeting).signal.span) {
            (SignalPart::Whole, whole) => whole,
            (_, whole) => self.air.flights[meeting.transmission].part(whole, part),
        }
    }

    /// Schedules the end of a part that has begun at a radio.
    #[inline(always)]
    pub(in crate::engine) fn await_end(&mut self, meeting: Meeting, part: SignalPart) -> Step {
        let (Meeting { transmission, radio, .. }, end) = (meeting, self.span_at(meeting, part).end);
        if end < self.now() {
            return Err(self.missed_preamble());
        }
        let key = self.agenda.at(end, Event::PartEnded(transmission, radio as u32, part));
        self.air.note_arrival(transmission, key.order);
        Ok(())
    }

    #[cold]
    fn missed_preamble(&self) -> Box<Stop> {
        let at = self.setup.line_of(self.setup.medium.module, "radioModeFilter");
        let cause = "under `radioModeFilter` and `separateReceptionParts`, a radio wakes after \
                     the end of a preamble";
        aborts(at, cause)
    }

    #[inline(never)]
    pub(in crate::engine) fn sweep(&mut self) {
        let (air, now) = (&mut self.air, self.agenda.now());
        air.settle_waves(now);
        let first_end =
            |air: &Air| air.flights.get(air.flights.oldest()).map(|own| own.forgotten_from);
        while first_end(air).is_some_and(|end| end <= now) {
            air.flights.forgotten += 1;
            if air.key.is_none() {
                air.orders.remove_oldest();
            }
        }
        air.collect_lists(now);
        air.flights.drop_before(air.flights.oldest().min(air.waves.oldest()));
        air.is_sweep_due = first_end(air).map(|time| self.agenda.at(time, Event::Sweep)).is_some();
    }
}
