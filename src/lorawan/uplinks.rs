//! The gateways as receivers.

use super::air::{Air, Arrival, Transmission};
use crate::medium::{Grid, prefetch};
use crate::model::Error;
use crate::model::lorawan::{Copy, Micros};
use crate::results::Loss;
use crate::scenario::setup::{Lorawan, Setup};

pub(super) struct Uplinks<'a> {
    setup: &'a Setup,
    lorawan: &'a Lorawan,
    /// It lists the gateways' radios.
    grid: Grid,
    gateways: Vec<Gateway>,
    /// Those within the reach of the latest sender.
    around: Vec<usize>,
}

#[derive(Default)]
struct Gateway {
    receptions: Vec<Reception>,
    sends_until: Micros,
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
    pub(super) fn new(setup: &'a Setup, lorawan: &'a Lorawan, air: &Air<'_>) -> Self {
        let mut grid = Grid::new(&air.space);
        setup.gateways.iter().for_each(|gateway| grid.add(gateway.radio, &air.space));
        let gateways = setup.gateways.iter().map(|_| Gateway::default()).collect();
        Self { setup, lorawan, grid, gateways, around: Vec::new() }
    }

    pub(super) fn begin(
        &mut self,
        air: &Air<'_>,
        sender: usize,
        frame: &Transmission,
    ) -> Result<(), Error> {
        self.look_around(air, sender);
        for &radio in &self.around {
            let (gateway, (physics, options)) =
                (&mut self.gateways[self.setup.radios[radio].owner], self.lorawan.device(radio));
            let (arrival, channels) = (air.arrival(frame, radio), &options.channels_khz);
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
        Ok(())
    }

    pub(super) fn end(&mut self, air: &Air<'_>, sender: usize) -> Outcome {
        let mut outcome =
            Outcome { copies: Vec::new(), loss: Loss::NoGateway, gateways: 0, strongest: None };
        self.look_around(air, sender);
        for gateway in self.around.iter().map(|&radio| self.setup.radios[radio].owner) {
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
        if !self.lorawan.device(self.setup.gateways[gateway].radio).0.hearing.is_half_duplex {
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

    fn look_around(&mut self, air: &Air<'_>, sender: usize) {
        self.around.clear();
        self.grid.retain_around(sender, &air.space, |radio| {
            self.around
                .extend(air.space.delivers(air.space.distance_m(sender, radio)).then_some(radio));
            true
        });
        for &radio in &self.around {
            air.prefetch(radio);
            prefetch(self.gateways[self.setup.radios[radio].owner].receptions.as_slice());
        }
    }
}
