//! The gateways as receivers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::air::{Air, Arrival, Transmission};
use super::network::{micros, seconds};
use crate::medium::{Grid, prefetch};
use crate::model::lorawan::{Copy, MILLISECOND, Micros};
use crate::model::{Error, Point, distance_m};
use crate::results::Loss;
use crate::scenario::setup::{Lorawan, Setup};

/// A gateway that moves is listed anew after this share of the reach.
const SLACK: f64 = 0.2;

pub(super) struct Uplinks<'a> {
    lorawan: &'a Lorawan,
    /// It lists the gateways by their indices.
    grid: Grid,
    /// When each that moves is due to be listed anew.
    due: BinaryHeap<Reverse<(Micros, usize)>>,
    gateways: Vec<Gateway>,
    /// By the radios that are sending, the gateways that their frames reach.
    reached: HashMap<usize, Vec<usize>>,
}

#[derive(Default)]
struct Gateway {
    /// As in the setup, where a large network would find it in no cache.
    radio: usize,
    receptions: Vec<Reception>,
    sends_until: Micros,
    /// Where the grid has it.
    listed: Point,
}

/// An uplink that is on the air at a gateway.
struct Reception {
    sender: usize,
    arrival: Arrival,
    loss: Option<Loss>,
    has_demodulator: bool,
}

/// What has become of a transmission at all gateways.
pub(super) struct Outcome {
    /// Those that go on to the server.
    pub(super) copies: Vec<Copy>,
    /// Without any, the cause of the one that came furthest.
    pub(super) loss: Loss,
    /// How many gateways received it.
    pub(super) gateways: u32,
    /// With its gateway.
    pub(super) strongest: Option<(usize, Arrival)>,
}

impl<'a> Uplinks<'a> {
    pub(super) fn new(setup: &Setup, lorawan: &'a Lorawan, air: &Air<'_>) -> Self {
        let moving =
            setup.gateways.iter().enumerate().filter(|(_, own)| air.places.has_course(own.radio));
        let due = BinaryHeap::from_iter(moving.map(|(gateway, _)| Reverse((0, gateway))));
        let slack = if due.is_empty() { 0.0 } else { SLACK };
        let mut grid = Grid::with_reach(&air.space, (1.0 + slack) * air.space.reach_m);
        let gateways = Vec::from_iter(setup.gateways.iter().enumerate().map(|(gateway, own)| {
            let listed = air.space.positions[own.radio];
            grid.add(gateway, listed);
            Gateway { radio: own.radio, listed, ..Gateway::default() }
        }));
        Self { lorawan, grid, due, gateways, reached: HashMap::default() }
    }

    pub(super) fn begin(
        &mut self,
        air: &Air<'_>,
        sender: usize,
        frame: &Transmission,
    ) -> Result<(), Error> {
        let mut around = self.look_around(air, frame);
        let mut reached = 0;
        for place in 0..around.len() {
            let gateway = &mut self.gateways[around[place]];
            let radio = gateway.radio;
            let moved = air.places.at(radio, seconds(frame.start));
            if !air
                .space
                .delivers(distance_m(frame.emission.origin, moved.unwrap_or(gateway.listed)))
            {
                continue;
            }
            (around[reached], reached) = (around[place], reached + 1);
            let (physics, options) = self.lorawan.device(radio);
            let (arrival, channels) = (air.arrival_at(frame, radio, moved), &options.channels_khz);
            let mut loss = if !channels.is_empty() && !channels.contains(&frame.tuning.khz) {
                Some(Loss::NoGateway)
            } else if !air.is_audible(&arrival) {
                Some(Loss::BelowSensitivity)
            } else {
                (gateway.sends_until > frame.start).then_some(Loss::GatewayTransmitting)
            };
            let mut in_use = 0;
            for other in &mut gateway.receptions {
                if other.loss.is_none() && air.destroys(&arrival.signal, &other.arrival)? {
                    other.loss = Some(Loss::Collided);
                }
                if loss.is_none() && air.destroys(&other.arrival.signal, &arrival)? {
                    loss = Some(Loss::Collided);
                }
                in_use += usize::from(
                    other.has_demodulator && other.arrival.signal.span.end.ticks() > frame.start,
                );
            }
            let is_full = physics.hearing.demodulators.is_some_and(|all| in_use >= all);
            let loss = loss.or(is_full.then_some(Loss::NoDemodulator));
            gateway.receptions.push(Reception {
                sender,
                arrival,
                loss,
                has_demodulator: loss.is_none(),
            });
        }
        around.truncate(reached);
        self.reached.insert(sender, around);
        Ok(())
    }

    pub(super) fn end(&mut self, air: &Air<'_>, sender: usize) -> Outcome {
        let mut outcome =
            Outcome { copies: Vec::new(), loss: Loss::NoGateway, gateways: 0, strongest: None };
        let reached = self.reached.remove(&sender).unwrap_or_default();
        reached.iter().for_each(|&own| prefetch(self.gateways[own].receptions.as_slice()));
        for gateway in reached {
            let receptions = &mut self.gateways[gateway].receptions;
            let Some(place) = receptions.iter().position(|own| own.sender == sender) else {
                continue;
            };
            let Reception { arrival, loss, .. } = receptions.swap_remove(place);
            if outcome.strongest.is_none_or(|(_, best)| arrival.signal.power > best.signal.power) {
                outcome.strongest = Some((gateway, arrival));
            }
            let loss = loss.or_else(|| air.has_errors(&arrival).then_some(Loss::FrameError));
            outcome.gateways += u32::from(loss.is_none());
            match loss
                .or_else(|| air.is_lost_in_backhaul(&arrival).then_some(Loss::DroppedInBackhaul))
            {
                Some(loss) => outcome.loss = outcome.loss.furthest(loss),
                None => {
                    let [rssi_dbm, snr_db] = air.levels(&arrival);
                    outcome.copies.push(Copy { gateway: gateway as u32, rssi_dbm, snr_db });
                }
            }
        }
        outcome
    }

    /// A gateway begins to send. Under half duplex it loses all that it is receiving.
    pub(super) fn interrupt(&mut self, gateway: usize, [start, end]: [Micros; 2]) {
        if !self.lorawan.device(self.gateways[gateway].radio).0.hearing.is_half_duplex {
            return;
        }
        let gateway = &mut self.gateways[gateway];
        gateway.sends_until = end;
        let on_air =
            gateway.receptions.iter_mut().filter(|own| own.arrival.signal.span.end.ticks() > start);
        for reception in on_air {
            reception.loss.get_or_insert(Loss::GatewayTransmitting);
            reception.has_demodulator = false;
        }
    }

    /// Has the grid list a gateway where it is now.
    pub(super) fn relist(&mut self, air: &Air<'_>, gateway: usize, now: Micros) {
        let Gateway { radio, listed, .. } = &mut self.gateways[gateway];
        self.grid.retain_around(*listed, |other| other != gateway);
        *listed = air.place(*radio, now);
        self.grid.add(gateway, *listed);
    }

    /// The gateways within the reach and a few beyond, by their indices.
    fn look_around(&mut self, air: &Air<'_>, frame: &Transmission) -> Vec<usize> {
        while let Some(&Reverse((time, gateway))) = self.due.peek()
            && time <= frame.start
        {
            self.relist(air, gateway, frame.start);
            let radio = self.gateways[gateway].radio;
            let until_s =
                air.places.stays_until(radio, seconds(frame.start), SLACK * air.space.reach_m);
            self.due.pop();
            self.due.push(Reverse(((micros(until_s) - MILLISECOND).max(frame.start + 1), gateway)));
        }
        let mut around = Vec::with_capacity(16);
        self.grid.retain_around(frame.emission.origin, |gateway| {
            prefetch(&self.gateways[gateway]);
            around.push(gateway);
            true
        });
        for &gateway in &around {
            air.prefetch(self.gateways[gateway].radio);
            prefetch(self.gateways[gateway].receptions.as_slice());
        }
        around
    }
}
