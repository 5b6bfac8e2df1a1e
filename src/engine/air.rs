//! The radio medium: what is on the air, and when it reaches whom.

mod delivery;
mod order;
mod reception;
mod waves;

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

pub(super) use reception::Lock;

use super::event::Report;
use super::results::{Results, Signal, statistics};
use crate::formats::InputError;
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
