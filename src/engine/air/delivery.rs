//! Putting a frame on the air, bringing it to the radios, and forgetting it.

use super::{Arrival, Delivery, Flight, Payload, Transmission, delay, distance_m};
use crate::engine::event::{Event, Report};
use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, Stop, aborts};
use crate::engine::summary::Loss;
use crate::formats::trace::Question;
use crate::model::{Airtime, Downlink, Duration, SignalPart, Span, Watts};

impl Kernel<'_> {
    /// Puts a frame on the air.
    pub(in crate::engine) fn transmit(
        &mut self,
        sender: usize,
        payload: Payload,
        coding_rate: i32,
        power: Watts,
    ) -> Step<Transmission> {
        let (setup, medium) = (self.setup, &self.setup.medium);
        self.emit(self.air.stations[sender].transmissions, 1.0)?;
        let (Payload::Uplink(Report { channel, .. }) | Payload::Downlink(Downlink { channel, .. })) =
            payload;
        let airtime =
            Airtime::new(setup.radios[sender].role, channel, coding_rate, setup.resolution)?;
        let length = airtime.total()?;
        if length > medium.max_airtime {
            let seconds = setup.resolution.seconds(length);
            let cause = format!("a frame of {seconds:.3}s outlasts `maxTransmissionDuration`");
            return Err(aborts(
                setup.line_of(medium.limits_module, "maxTransmissionDuration"),
                cause,
            ));
        } else if let Some(fault) = &medium.fault {
            return Err(Stop::Aborts(fault.clone()).into());
        } else if length == Duration::ZERO {
            return Err(aborts(&setup.origin(), "a frame is shorter than `simtime-resolution`"));
        }

        let hops = self.air.hops(setup, sender)?;
        let span = Span { start: self.now(), end: self.now().after(length)? };
        let silent_from = span.end.after(hops.last().map_or(Duration::ZERO, |hop| hop.delay))?;
        let forgotten_from = silent_from.after(medium.max_airtime)?;
        if !std::mem::replace(&mut self.air.is_sweep_due, true) {
            self.agenda.at(forgotten_from, Event::Sweep);
        }
        let mut arrivals = self.air.spare.pop().unwrap_or_default();
        arrivals.clear();
        arrivals.resize(setup.radios.len(), Arrival::default());
        self.air.orders.add(sender, span.start);
        self.air.flights.push_back(Flight {
            sender,
            span,
            airtime,
            channel,
            power,
            payload,
            silent_from,
            forgotten_from,
            hops,
            arrivals,
            first_order: self.agenda.reserve(setup.radios.len() as u64),
            arrived: 0,
            ended: 0,
            is_ending_filed: false,
        });
        let transmission = Transmission(self.air.forgotten + self.air.flights.len() as u64 - 1);
        self.launch(transmission).map(|()| transmission)
    }

    /// Starts the first wave.
    fn launch(&mut self, transmission: Transmission) -> Step {
        let Flight { sender, payload, .. } = *self.air.flight(transmission);
        for radio in (0..self.setup.radios.len()).filter(|&radio| radio != sender) {
            if self.passes_filters(transmission, radio)? {
                self.air.flight_mut(transmission).arrivals[radio].delivery = Delivery::ByWave;
                self.air.signals_sent += 1;
            }
        }
        if let Payload::Uplink(Report { ticket, .. }) = payload {
            let arrivals = &self.air.flight(transmission).arrivals;
            for gateway in &self.setup.gateways {
                if arrivals[gateway.radio].delivery == Delivery::ByWave {
                    self.ledger.add_copy(ticket);
                }
            }
            self.ledger.lose_copy(ticket, Loss::NoGateway);
        }
        if let Some(key) = self.air.next_arrival(transmission) {
            self.agenda.put(key, Event::Arrivals(transmission));
        }
        Ok(())
    }

    fn passes_filters(&mut self, transmission: Transmission, radio: usize) -> Step<bool> {
        let (medium, station) = (&self.setup.medium, &self.air.stations[radio]);
        if medium.skips_sleepers && !station.is_awake {
            return Ok(false);
        } else if medium.skips_other_channels {
            let (tuning, channel) = (station.tuning, self.air.flight(transmission).channel);
            self.note(self.setup.radios[radio].receiver, || Question::Filter { tuning, channel })?;
            if !self.air.stations[radio].receiver.passes_filter(tuning, channel)? {
                return Ok(false);
            }
        }
        let distance_m = || distance_m(self.setup, self.air.flight(transmission).sender, radio);
        Ok(medium.delivery_range_m == f64::INFINITY || distance_m() < medium.delivery_range_m)
    }

    /// A radio has changed its mode. One that wakes gets what `radioModeFilter` kept from it.
    pub(in crate::engine) fn set_awake(&mut self, radio: usize, is_awake: bool) -> Step {
        self.air.stations[radio].is_awake = is_awake;
        for transmission in self.air.transmissions().filter(|_| self.setup.medium.skips_sleepers) {
            let flight = self.air.flight(transmission);
            if flight.sender == radio
                || flight.arrivals[radio].delivery != Delivery::Withheld
                || !self.passes_filters(transmission, radio)?
            {
                continue;
            }
            let span = self.span_at(transmission, radio, SignalPart::Whole)?;
            if span.end >= self.now() {
                self.agenda.at(span.start.max(self.now()), Event::LateArrival(transmission, radio));
                self.air.flight_mut(transmission).arrivals[radio].delivery = Delivery::Late;
                self.air.signals_sent += 1;
            }
        }
        Ok(())
    }

    pub(in crate::engine) fn span_at(
        &self,
        transmission: Transmission,
        radio: usize,
        part: SignalPart,
    ) -> Step<Span> {
        let flight = self.air.flight(transmission);
        Ok(flight.part(delay(self.setup, flight.sender, radio)?, part))
    }

    /// Schedules the end of a part that has begun at a radio.
    pub(in crate::engine) fn await_end(
        &mut self,
        transmission: Transmission,
        radio: usize,
        part: SignalPart,
    ) -> Step {
        let flight = self.air.flight_mut(transmission);
        if part == SignalPart::Whole && flight.arrivals[radio].delivery == Delivery::ByWave {
            flight.arrivals[radio].end_order = Some(self.agenda.reserve(1));
            if !flight.is_ending_filed
                && let Some(key) = self.air.next_ending(transmission)
            {
                self.agenda.put(key, Event::Endings(transmission));
            }
            return Ok(());
        }
        let end = self.span_at(transmission, radio, part)?.end;
        if end < self.now() {
            let at = self.setup.line_of(self.setup.medium.module, "radioModeFilter");
            let cause = "under `radioModeFilter` and `separateReceptionParts`, a radio wakes after \
                         the end of a preamble";
            return Err(aborts(at, cause));
        }
        self.agenda.at(end, Event::PartEnded(transmission, radio, part));
        Ok(())
    }

    pub(in crate::engine) fn sweep(&mut self) {
        let (air, now) = (&mut self.air, self.agenda.now());
        while air.flights.front().is_some_and(|flight| flight.forgotten_from <= now) {
            air.spare.extend(air.flights.pop_front().map(|flight| flight.arrivals));
            air.forgotten += 1;
            air.orders.remove_oldest();
        }
        let next = air.flights.front().map(|flight| flight.forgotten_from);
        air.is_sweep_due = next.map(|time| self.agenda.at(time, Event::Sweep)).is_some();
    }
}
