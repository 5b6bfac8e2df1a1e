//! How strong a frame arrives, over which noise, and with what luck.

use std::cell::Cell;
use std::sync::Arc;

use super::{Contact, Flight};
use crate::formats::expression::unit_of_word;
use crate::model::{
    Channel, Hop, InetLoss, Link, Luck, Occasion, PathLoss, PowerTable, Ray, Signal, Watts,
};
use crate::physics::Chosen;
use crate::scenario::setup::{Point, Setup};

/// Of so many pairs of radios, what the obstacles leave is kept.
const KEPT_PAIRS: usize = 1 << 16;

pub(super) struct Links {
    path_loss: PathLoss,
    /// With the speed of the waves. It takes the place of `path_loss`.
    inet_loss: Option<Box<(InetLoss, f64)>>,
    /// What an intricate loss of INET's has given the link that is being measured.
    pub(super) drawn_gain: Option<f64>,
    /// The words that one takes.
    pub(super) draws: usize,
    background: PowerTable,
    refined: Option<Box<Refined>>,
}

/// Under florust's own physics.
struct Refined {
    physics: Arc<Chosen>,
    /// By radio.
    places: Vec<(Luck, Point)>,
    obstacle_gains: Vec<Cell<([u32; 2], f64)>>,
}

/// A radio, with the gain of INET's antenna.
pub(super) type Hearer = (usize, f64);

impl Links {
    pub(super) fn new(setup: &Setup) -> Self {
        let refined = setup.physics.clone().map(|physics| {
            let seed_set = setup.configuration().variable("seedset").unwrap_or_default();
            let places = (setup.radios.iter())
                .map(|radio| (Luck::of_device(seed_set, &setup.name(radio.host)), radio.position));
            let pairs = if physics.obstacles().is_empty() { 0 } else { KEPT_PAIRS };
            let obstacle_gains = vec![Cell::new(([0; 2], 1.0)); pairs];
            Box::new(Refined { physics, places: places.collect(), obstacle_gains })
        });
        let medium = &setup.medium;
        let background = medium.noise_table.clone().unwrap_or_default();
        let inet_loss = medium.inet_loss.map(|model| Box::new((model, medium.speed_mps)));
        Self {
            path_loss: medium.path_loss,
            inet_loss,
            drawn_gain: None,
            draws: medium.draws,
            background,
            refined,
        }
    }

    #[inline(always)]
    pub(super) fn received(
        &self,
        flight: &Flight,
        to: Hearer,
        contact: &Contact,
        words: [u32; 2],
    ) -> Watts {
        let link = self.in_flora(flight, to, contact, words);
        match &self.refined {
            None => link.received(),
            Some(refined) => refined.received(link, flight, to.0, contact, words),
        }
    }

    /// What FLoRa's modules contribute. Their path loss is left out where another takes its place.
    #[inline(always)]
    pub(super) fn in_flora(
        &self,
        flight: &Flight,
        (_, receiver_gain): Hearer,
        contact: &Contact,
        words: [u32; 2],
    ) -> Link {
        let path_gain = match &self.inet_loss {
            Some(inet) => self.gain_in_inet(inet, contact, words),
            None if self.has_own_path_loss() => 1.0,
            None => self.path_loss.gain(contact.distance_m, uniforms(words)),
        };
        let transmitter_gain = flight.antenna_gain;
        Link { transmitter_gain, receiver_gain, ..Link::isotropic(flight.power, path_gain) }
    }

    #[inline(never)]
    fn gain_in_inet(
        &self,
        &(model, speed_mps): &(InetLoss, f64),
        contact: &Contact,
        words: [u32; 2],
    ) -> f64 {
        let (frequency, distance_m) = (contact.signal.channel.frequency, contact.distance_m);
        let ray = Ray { speed_mps, frequency, distance_m, heights_m: [0.0; 2] };
        self.drawn_gain.unwrap_or_else(|| model.gain(ray, 0.0, uniforms(words)))
    }

    #[inline(always)]
    pub(super) fn has_own_path_loss(&self) -> bool {
        self.refined.as_ref().is_some_and(|own| own.physics.network.propagation.spreading.is_some())
    }

    /// The background noise.
    #[inline(always)]
    pub(super) fn floor(&self, radio: usize, tuning: Option<Channel>) -> Watts {
        match &self.refined {
            None => self.background.floor(tuning),
            Some(refined) => refined.physics.devices[radio].hearing.floor(tuning),
        }
    }

    /// What [`Noise::snir`](crate::model::Noise::snir) comes to without an interferer.
    #[inline(always)]
    pub(super) fn snir_alone(&self, radio: usize, signal: &Signal) -> f64 {
        signal.power.0 / self.floor(radio, Some(signal.channel)).0
    }

    /// What a radio passes on of a frame's SNIR.
    #[inline(always)]
    pub(super) fn reported(
        &self,
        snir: f64,
        flight: &Flight,
        radio: usize,
        signal: &Signal,
    ) -> f64 {
        let Some(refined) = &self.refined else { return snir };
        refined.physics.devices[radio].hearing.reported(
            snir,
            signal,
            refined.luck(flight, radio, signal),
        )
    }

    pub(super) fn occasion(&self, flight: &Flight, radio: usize, signal: &Signal) -> Occasion {
        let luck = self.refined.as_ref().map(|refined| refined.luck(flight, radio, signal));
        Occasion { luck: luck.unwrap_or_default(), payload_bytes: flight.payload_bytes }
    }
}

impl Refined {
    #[inline(never)]
    fn received(
        &self,
        mut link: Link,
        flight: &Flight,
        radio: usize,
        contact: &Contact,
        words: [u32; 2],
    ) -> Watts {
        let (propagation, signal) = (&self.physics.network.propagation, &contact.signal);
        let antennas = [flight.sender, radio].map(|end| &self.physics.devices[end].antenna);
        let hop =
            Hop { antennas, frequency: signal.channel.frequency, distance_m: contact.distance_m };
        link.obstacle_gain = self.obstacle_gain(flight.sender, radio);
        let link = propagation.unfaded(link, hop, uniforms(words));
        propagation.faded(link, self.luck(flight, radio, signal)).received()
    }

    fn obstacle_gain(&self, sender: usize, radio: usize) -> f64 {
        let pair = [sender.min(radio), sender.max(radio)];
        let slot = (pair[1] * (pair[1] + 1) / 2 + pair[0]) % KEPT_PAIRS;
        let (Some(kept), key) = (self.obstacle_gains.get(slot), pair.map(|end| end as u32)) else {
            return 1.0;
        };
        if kept.get().0 != key {
            let [from, to] = pair.map(|end| self.places[end].1);
            kept.set((key, self.physics.network.propagation.obstacle_gain(from, to)));
        }
        kept.get().1
    }

    fn luck(&self, flight: &Flight, radio: usize, signal: &Signal) -> Luck {
        self.places[flight.sender].0.of_link(self.places[radio].0, signal.span.start.ticks())
    }
}

#[inline(always)]
fn uniforms(words: [u32; 2]) -> impl FnMut() -> f64 {
    let mut numbers = words.map(unit_of_word).into_iter();
    move || numbers.next().unwrap_or(0.0)
}
