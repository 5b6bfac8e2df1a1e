//! How strong a frame arrives, over which noise, and with which keyed draws.

use std::cell::Cell;
use std::sync::Arc;

use super::prefetch;
use crate::formats::expression::unit_of_word;
use crate::model::{
    Channel, Hop, InetLoss, KeyedGenerator, Link, Occasion, PathLoss, Point, PowerTable, Ray,
    Signal, Watts,
};
use crate::physics::Chosen;

/// Of so many pairs of radios, what the obstacles leave is kept.
const KEPT_PAIRS: usize = 1 << 16;

pub(crate) struct Links {
    model: LinkModel,
    refined: Option<Box<Refined>>,
}

/// What FLoRa's and INET's modules make of a link.
pub(crate) struct LinkModel {
    pub(crate) path_loss: PathLoss,
    /// It takes the place of `path_loss`.
    pub(crate) inet_loss: Option<Box<InetLoss>>,
    pub(crate) speed_mps: f64,
    pub(crate) background: PowerTable,
}

/// Under florust's own physics.
struct Refined {
    physics: Arc<Chosen>,
    /// By radio.
    generators: Vec<KeyedGenerator>,
    /// The same, where there are obstacles.
    places: Vec<Point>,
    obstacle_gains: Vec<Cell<([u32; 2], f64)>>,
}

/// A frame as it leaves its sender.
#[derive(Clone)]
pub(crate) struct Emission {
    pub(crate) sender: usize,
    pub(crate) origin: Point,
    pub(crate) power: Watts,
    pub(crate) antenna_gain: f64,
    pub(crate) payload_bytes: u32,
}

/// A frame's way to one radio.
#[derive(Clone, Copy)]
pub(crate) struct Path<'a> {
    pub(crate) emission: &'a Emission,
    pub(crate) radio: usize,
    /// That of INET's antenna at the radio.
    pub(crate) antenna_gain: f64,
    pub(crate) distance_m: f64,
    pub(crate) signal: &'a Signal,
}

/// What has been drawn for a path.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Words([u32; 2]),
    /// The outcome of one of INET's losses that takes a varying number of words.
    Gain(f64),
}

impl Draw {
    /// The words from which a path loss gets a shadowing of so many standard deviations.
    pub(crate) fn of_deviation(deviations: f64) -> Self {
        let radius = -(-0.5 * deviations * deviations).exp_m1();
        Self::Words([(radius * f64::from(u32::MAX)) as u32, u32::from(deviations < 0.0) << 31])
    }

    #[inline(always)]
    pub(crate) fn uniforms(self) -> impl FnMut() -> f64 {
        let words = if let Self::Words(words) = self { words } else { [0; 2] };
        let mut numbers = words.map(unit_of_word).into_iter();
        move || numbers.next().unwrap_or(0.0)
    }
}

impl Links {
    /// `places` has each radio's keyed generator and position, and is used only under `physics`.
    pub(crate) fn new(
        model: LinkModel,
        physics: Option<Arc<Chosen>>,
        places: impl Iterator<Item = (KeyedGenerator, Point)>,
    ) -> Self {
        let refined = physics.map(|physics| {
            let pairs = if physics.obstacles().is_empty() { 0 } else { KEPT_PAIRS };
            let obstacle_gains = vec![Cell::new(([0; 2], 1.0)); pairs];
            let (generators, mut places): (_, Vec<_>) = places.unzip();
            if pairs == 0 {
                places = Vec::new();
            }
            Box::new(Refined { physics, generators, places, obstacle_gains })
        });
        Self { model, refined }
    }

    #[inline(always)]
    pub(crate) fn received(&self, path: Path<'_>, draw: Draw) -> Watts {
        let link = self.in_flora(path, draw);
        match &self.refined {
            None => link.received(),
            Some(refined) => refined.received(link, path, draw, None),
        }
    }

    /// The same, where the sender or the radio has left its first place. The radio is now at `to`.
    pub(crate) fn received_at(&self, path: Path<'_>, draw: Draw, to: Point) -> Watts {
        let link = self.in_flora(path, draw);
        self.refined
            .as_ref()
            .map_or(link.received(), |own| own.received(link, path, draw, Some(to)))
    }

    /// What FLoRa's modules contribute. Their path loss is left out where another takes its place.
    #[inline(always)]
    pub(crate) fn in_flora(&self, path: Path<'_>, draw: Draw) -> Link {
        let path_gain = match (draw, &self.model.inet_loss) {
            (Draw::Gain(gain), _) => gain,
            (_, Some(model)) => model.gain(self.ray(path, 0.0), 0.0, draw.uniforms()),
            (_, None) if self.has_own_path_loss() => 1.0,
            (_, None) => self.model.path_loss.gain(path.distance_m, draw.uniforms()),
        };
        let (transmitter_gain, receiver_gain) = (path.emission.antenna_gain, path.antenna_gain);
        Link { transmitter_gain, receiver_gain, ..Link::isotropic(path.emission.power, path_gain) }
    }

    /// For INET's losses, with the height of the radio.
    pub(crate) fn ray(&self, path: Path<'_>, height_m: f64) -> Ray {
        let (frequency, distance_m) = (path.signal.channel.frequency, path.distance_m);
        let heights_m = [path.emission.origin[2], height_m];
        Ray { speed_mps: self.model.speed_mps, frequency, distance_m, heights_m }
    }

    #[inline(always)]
    pub(crate) fn has_own_path_loss(&self) -> bool {
        self.refined.as_ref().is_some_and(|own| own.physics.network.propagation.spreading.is_some())
    }

    /// The background noise.
    #[inline(always)]
    pub(crate) fn floor(&self, radio: usize, tuning: Option<Channel>) -> Watts {
        match &self.refined {
            None => self.model.background.floor(tuning),
            Some(refined) => refined.physics.devices[radio].hearing.floor(tuning),
        }
    }

    /// What a radio passes on of a frame's SNIR.
    #[inline(always)]
    pub(crate) fn reported(
        &self,
        snir: f64,
        emission: &Emission,
        radio: usize,
        signal: &Signal,
    ) -> f64 {
        let Some(refined) = &self.refined else { return snir };
        let hearing = &refined.physics.devices[radio].hearing;
        hearing.reported(snir, signal, refined.generator(emission, radio, signal))
    }

    /// A radio's own, under florust's physics.
    pub(crate) fn generator_of(&self, radio: usize) -> KeyedGenerator {
        self.refined.as_ref().map(|own| own.generators[radio]).unwrap_or_default()
    }

    pub(crate) fn prefetch(&self, radio: usize) {
        if let Some(refined) = &self.refined {
            prefetch(&refined.generators[radio]);
            prefetch(&refined.physics.devices[radio]);
        }
    }

    pub(crate) fn occasion(&self, emission: &Emission, radio: usize, signal: &Signal) -> Occasion {
        let generator = self.refined.as_ref().map(|own| own.generator(emission, radio, signal));
        Occasion { generator: generator.unwrap_or_default(), payload_bytes: emission.payload_bytes }
    }
}

impl Refined {
    #[inline(never)]
    fn received(&self, mut link: Link, path: Path<'_>, draw: Draw, to: Option<Point>) -> Watts {
        let Path { emission, radio, distance_m, signal, .. } = path;
        let propagation = &self.physics.network.propagation;
        let antennas = [emission.sender, radio].map(|end| &self.physics.devices[end].antenna);
        let hop = Hop { antennas, frequency: signal.channel.frequency, distance_m };
        link.obstacle_gain = match to {
            Some(to) => propagation.obstacle_gain(emission.origin, to),
            None => self.obstacle_gain(emission.sender, radio),
        };
        let link = propagation.unfaded(link, hop, draw.uniforms());
        propagation.faded(link, self.generator(emission, radio, signal)).received()
    }

    fn obstacle_gain(&self, sender: usize, radio: usize) -> f64 {
        let pair = [sender.min(radio), sender.max(radio)];
        let slot = (pair[1] * (pair[1] + 1) / 2 + pair[0]) % KEPT_PAIRS;
        let (Some(kept), key) = (self.obstacle_gains.get(slot), pair.map(|end| end as u32)) else {
            return 1.0;
        };
        if kept.get().0 != key {
            let [from, to] = pair.map(|end| self.places[end]);
            kept.set((key, self.physics.network.propagation.obstacle_gain(from, to)));
        }
        kept.get().1
    }

    fn generator(&self, emission: &Emission, radio: usize, signal: &Signal) -> KeyedGenerator {
        self.generators[emission.sender].of_link(self.generators[radio], signal.span.start.ticks())
    }
}
