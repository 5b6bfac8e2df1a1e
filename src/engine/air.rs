//! The radio medium: what is on the air, and when it reaches whom.
//!
//! A transmission reaches every radio, and ends at each. Those events are not filed one by one:
//! each of the two waves is one entry of the agenda, which walks the radios by their distance.

mod order;
mod reception;

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

pub(super) use reception::Lock;

use super::agenda::Key;
use super::event::{Event, Report};
use super::kernel::Kernel;
use super::results::{Results, Signal, statistics};
use super::stop::{Step, Stop, aborts};
use super::summary::Loss;
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::{
    Airtime, Channel, Downlink, Duration, Error, Instant, PowerTable, Receiver, ReceiverSettings,
    Role, SignalPart, Span, Watts,
};
use crate::scenario::setup::Setup;
use order::Orders;

/// Each sender's list of radios is kept while all lists together have fewer entries than this.
const KEPT_HOPS: usize = 4 << 20;

/// A transmission, by its number in the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Transmission(u64);

#[derive(Debug, Clone, Copy)]
pub(super) enum Payload {
    Uplink(Report),
    Downlink(Downlink),
}

pub(super) struct Air {
    /// From the oldest that can still interfere.
    flights: VecDeque<Flight>,
    forgotten: u64,
    stations: Vec<Station>,
    background: PowerTable,
    orders: Orders,
    is_sweep_due: bool,
    /// The tables of forgotten flights, for new ones.
    spare: Vec<Vec<Arrival>>,
    signals_sent: u64,
    signals_drawn: u64,
}

/// What the medium knows of a radio.
struct Station {
    receiver: Receiver,
    /// None for a gateway, and for a node until its app tunes it.
    tuning: Option<Channel>,
    is_awake: bool,
    hops: Option<Rc<[Hop]>>,
    transmissions: Signal,
    collisions: Signal,
}

/// One of the radios that a sender reaches. They are sorted, which is the order of arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hop {
    delay: Duration,
    radio: usize,
}

struct Flight {
    sender: usize,
    /// At the sender.
    span: Span,
    airtime: Airtime,
    channel: Channel,
    power: Watts,
    payload: Payload,
    /// When it has ended everywhere.
    silent_from: Instant,
    forgotten_from: Instant,
    hops: Rc<[Hop]>,
    /// By radio.
    arrivals: Vec<Arrival>,
    /// The agenda's place for the arrival at radio 0; the others follow it.
    first_order: u64,
    /// How many hops each wave has passed.
    arrived: usize,
    ended: usize,
    is_ending_filed: bool,
}

/// A transmission at one radio.
#[derive(Clone, Copy, Default)]
struct Arrival {
    delivery: Delivery,
    /// The shadowing's words. Few of them are ever looked at.
    words: Option<[u32; 2]>,
    power: Option<Watts>,
    /// The agenda's place for its end, if the wave brings that.
    end_order: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Delivery {
    #[default]
    Withheld,
    ByWave,
    Late,
}

impl Air {
    pub(super) fn new(setup: &Setup, results: &mut Results<'_>) -> Result<Self, InputError> {
        let sensitivity = setup.medium.sensitivity_table.clone().unwrap_or_default();
        let stations = setup.radios.iter().map(|radio| {
            let receiver = Receiver::new(ReceiverSettings {
                role: radio.role,
                resolution: setup.resolution,
                collisions: radio.collisions,
                energy_detection: Watts::from_dbm(radio.energy_detection_dbm),
                sensitivity: Arc::clone(&sensitivity),
            });
            Ok(Station {
                receiver,
                tuning: None,
                is_awake: radio.role == Role::Gateway,
                hops: None,
                transmissions: results.signal(radio.transmitter, &statistics::TRANSMISSIONS)?,
                collisions: results.signal(radio.receiver, &statistics::COLLISIONS)?,
            })
        });
        Ok(Self {
            flights: VecDeque::new(),
            forgotten: 0,
            stations: stations.collect::<Result<_, InputError>>()?,
            background: setup.medium.noise_table.clone().unwrap_or_default(),
            orders: Orders::default(),
            is_sweep_due: false,
            spare: Vec::new(),
            signals_sent: 0,
            signals_drawn: 0,
        })
    }

    pub(super) fn tune(&mut self, radio: usize, channel: Channel) {
        self.stations[radio].tuning = Some(channel);
    }

    pub(super) fn payload(&self, transmission: Transmission) -> &Payload {
        &self.flight(transmission).payload
    }

    /// When a part of a transmission ends at its sender.
    pub(super) fn end_of(&self, transmission: Transmission, part: SignalPart) -> Instant {
        self.flight(transmission).part(Duration::ZERO, part).end
    }

    /// The place of the arrival that the first wave brings next.
    pub(super) fn next_arrival(&mut self, transmission: Transmission) -> Option<Key> {
        let flight = self.flight_mut(transmission);
        loop {
            let hop = *flight.hops.get(flight.arrived)?;
            if flight.arrivals[hop.radio].delivery == Delivery::ByWave {
                let order = flight.first_order + hop.radio as u64;
                return Some(Key { time: later(flight.span.start, hop.delay), order });
            }
            flight.arrived += 1;
        }
    }

    /// The radio of that arrival.
    pub(super) fn take_arrival(&mut self, transmission: Transmission) -> usize {
        let flight = self.flight_mut(transmission);
        flight.arrived += 1;
        flight.hops[flight.arrived - 1].radio
    }

    /// The same for the second wave, which pauses if it catches up with the first.
    pub(super) fn next_ending(&mut self, transmission: Transmission) -> Option<Key> {
        let flight = self.flight_mut(transmission);
        while let Some(hop) = flight.hops[..flight.arrived].get(flight.ended) {
            if let Some(order) = flight.arrivals[hop.radio].end_order {
                flight.is_ending_filed = true;
                return Some(Key { time: later(flight.span.end, hop.delay), order });
            }
            flight.ended += 1;
        }
        flight.is_ending_filed = false;
        None
    }

    pub(super) fn take_ending(&mut self, transmission: Transmission) -> usize {
        let flight = self.flight_mut(transmission);
        flight.ended += 1;
        flight.hops[flight.ended - 1].radio
    }

    pub(super) fn record_scalars(&self, setup: &Setup, results: &mut Results<'_>) {
        for (station, radio) in self.stations.iter().zip(&setup.radios) {
            results.scalars(radio.receiver, station.receiver.counters().scalars());
        }
        let counts = [
            ("transmission count", self.forgotten + self.flights.len() as u64),
            ("signal send count", self.signals_sent),
            ("reception computation count", self.signals_drawn),
        ];
        results.scalars(setup.medium.module, counts.map(|(name, count)| (name, count as f64)));
    }

    fn transmissions(&self) -> impl Iterator<Item = Transmission> + use<> {
        (self.forgotten..self.forgotten + self.flights.len() as u64).map(Transmission)
    }

    fn flight(&self, Transmission(number): Transmission) -> &Flight {
        &self.flights[(number - self.forgotten) as usize]
    }

    fn flight_mut(&mut self, Transmission(number): Transmission) -> &mut Flight {
        &mut self.flights[(number - self.forgotten) as usize]
    }

    fn hops(&mut self, setup: &Setup, sender: usize) -> Result<Rc<[Hop]>, Error> {
        if let Some(hops) = &self.stations[sender].hops {
            return Ok(hops.clone());
        }
        let others = (0..setup.radios.len()).filter(|&radio| radio != sender);
        let hops = others.map(|radio| Ok(Hop { delay: delay(setup, sender, radio)?, radio }));
        let mut hops = hops.collect::<Result<Vec<_>, _>>()?;
        hops.sort_unstable();
        let hops = Rc::<[Hop]>::from(hops);
        if (sender + 1) * hops.len() <= KEPT_HOPS {
            self.stations[sender].hops = Some(hops.clone());
        }
        Ok(hops)
    }
}

impl Flight {
    /// A part's time at a radio that lies `delay` away.
    fn part(&self, delay: Duration, part: SignalPart) -> Span {
        let (start, end) = (later(self.span.start, delay), later(self.span.end, delay));
        let header = later(start, self.airtime.preamble);
        let data = later(header, self.airtime.half);
        match part {
            SignalPart::Whole => Span { start, end },
            SignalPart::Preamble => Span { start, end: header },
            SignalPart::Header => Span { start: header, end: data },
            SignalPart::Data => Span { start: data, end },
        }
    }
}

/// For times up to a flight's `forgotten_from`, which is known to fit the clock.
fn later(time: Instant, by: Duration) -> Instant {
    Instant::from_ticks(time.ticks() + by.ticks())
}

fn distance_m(setup: &Setup, sender: usize, radio: usize) -> f64 {
    let [from, to] = [sender, radio].map(|radio| setup.radios[radio].position);
    let [x, y, z] = [0, 1, 2].map(|axis| from[axis] - to[axis]);
    (x * x + y * y + z * z).sqrt()
}

fn delay(setup: &Setup, sender: usize, radio: usize) -> Result<Duration, Error> {
    setup.resolution.duration(distance_m(setup, sender, radio) / setup.medium.speed_mps)
}

/// The part that a radio begins with.
pub(super) fn first_part(in_parts: bool) -> SignalPart {
    if in_parts { SignalPart::Preamble } else { SignalPart::Whole }
}

pub(super) fn part_after(part: SignalPart) -> Option<SignalPart> {
    match part {
        SignalPart::Preamble => Some(SignalPart::Header),
        SignalPart::Header => Some(SignalPart::Data),
        SignalPart::Data | SignalPart::Whole => None,
    }
}

impl Kernel<'_> {
    /// Puts a frame on the air.
    pub(super) fn transmit(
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
    pub(super) fn set_awake(&mut self, radio: usize, is_awake: bool) -> Step {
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

    pub(super) fn span_at(
        &self,
        transmission: Transmission,
        radio: usize,
        part: SignalPart,
    ) -> Step<Span> {
        let flight = self.air.flight(transmission);
        Ok(flight.part(delay(self.setup, flight.sender, radio)?, part))
    }

    /// Schedules the end of a part that has begun at a radio.
    pub(super) fn await_end(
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

    pub(super) fn sweep(&mut self) {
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
