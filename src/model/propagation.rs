//! What lies between two radios, beyond FLoRa: other path losses, antennas, obstacles and fading.

use std::sync::atomic::{AtomicU8, Ordering};

use super::keyed_generator::{KeyedGenerator, Purpose};
use super::obstacles::Obstacles;
use super::path_loss::{Surroundings, fraunhofer_m, wavelength_m};
use super::units::db_to_ratio;
use super::{Error, Fading, Hertz, Link, PathLoss, Watts};

/// The limits of the models, each with what passes it.
const LIMITS: [&str; 6] = [
    "free space holds from 100 MHz on, and a node sends below that",
    "free space holds beyond the Fraunhofer distance, and a node is nearer to a gateway",
    "Okumura-Hata holds from 150 to 1500 MHz, and a node sends outside that",
    "Okumura-Hata holds from 1 to 20 km, and a node is nearer to a gateway or further from it",
    "Okumura-Hata holds for a higher antenna at 30 to 200 m, and one is outside that",
    "Okumura-Hata holds for a lower antenna at 1 to 10 m, and one is outside that",
];

/// A path loss in place of that of the medium's module.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Spreading {
    Preset(PathLoss),
    FreeSpace,
    Hata(Surroundings),
}

/// A radio's front end. Gains are linear, and come on top of those of INET's antenna.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Antenna {
    pub(crate) is_of_gateway: bool,
    /// Less the cable's loss.
    pub(crate) gain: f64,
    pub(crate) amplifier_gain: f64,
    pub(crate) max_power: Watts,
    pub(crate) height_m: f64,
    /// Its largest dimension; by default half a wavelength.
    pub(crate) size_m: Option<f64>,
}

/// One frame's way to one radio.
#[derive(Clone, Copy)]
pub(crate) struct Hop<'a> {
    /// The sender's and the receiver's.
    pub(crate) antennas: [&'a Antenna; 2],
    pub(crate) frequency: Hertz,
    pub(crate) distance_m: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Propagation {
    pub(crate) spreading: Option<Spreading>,
    /// In place of that model's own.
    pub(crate) own_sigma_db: Option<f64>,
    pub(crate) obstacles: Obstacles,
    pub(crate) fading: Fading,
    /// A bit for each of the [`LIMITS`] that an uplink has passed.
    pub(crate) passed_limits: AtomicU8,
}

/// A place in metres.
pub(crate) type Point = [f64; 3];

/// The corners of the box around some places.
pub(crate) fn corners(places: impl Iterator<Item = Point> + Clone) -> [Point; 2] {
    let extreme = |pick: fn(f64, f64) -> f64| {
        [0, 1, 2].map(|axis| places.clone().map(|own| own[axis]).reduce(pick).unwrap_or(0.0))
    };
    [extreme(f64::min), extreme(f64::max)]
}

#[inline]
pub(crate) fn distance_m(from: Point, to: Point) -> f64 {
    let (x, y, z) = (from[0] - to[0], from[1] - to[1], from[2] - to[2]);
    (x * x + y * y + z * z).sqrt()
}

impl Link {
    /// With the sender's and the receiver's front end.
    pub(crate) fn through(self, [from, to]: [&Antenna; 2]) -> Self {
        Self {
            transmitted: Watts((self.transmitted.0 * from.amplifier_gain).min(from.max_power.0)),
            transmitter_gain: self.transmitter_gain * from.gain,
            receiver_gain: self.receiver_gain * to.gain,
            ..self
        }
    }
}

impl Propagation {
    /// None if the medium's own module is left to compute the loss.
    pub(crate) fn path_loss(&self, frequency: Hertz, heights_m: [f64; 2]) -> Option<PathLoss> {
        let ([a, b], spreading) = (heights_m, self.spreading?);
        let model = match spreading {
            Spreading::Preset(model) => model,
            Spreading::FreeSpace => PathLoss::in_free_space(frequency),
            Spreading::Hata(area) => PathLoss::by_hata(area, frequency, a.max(b), a.min(b)),
        };
        Some(self.own_sigma_db.map_or(model, |sigma_db| model.with_sigma(sigma_db)))
    }

    /// How many random numbers that path loss takes for a link.
    pub(crate) fn draws(&self) -> Option<usize> {
        self.any_path_loss().map(|model| model.draws())
    }

    /// The standard deviation of its shadowing.
    pub(crate) fn sigma_db(&self) -> Option<f64> {
        self.any_path_loss().map(|model| model.sigma_db())
    }

    /// A factor on the power between two places.
    pub(crate) fn obstacle_gain(&self, from: [f64; 3], to: [f64; 3]) -> f64 {
        match self.obstacles.all().is_empty() {
            true => 1.0,
            false => db_to_ratio(-self.obstacles.loss_db([from[0], from[1]], [to[0], to[1]])),
        }
    }

    /// Two nodes may share a place, and then lose nothing between them, as in FLoRa.
    pub(crate) fn check_distance(
        &self,
        antennas: [&Antenna; 2],
        distance_m: f64,
    ) -> Result<(), Error> {
        let is_undefined = self.spreading.is_some() && is_uplink(antennas) && distance_m <= 0.0;
        if is_undefined { Err(Error::NoDistance) } else { Ok(()) }
    }

    /// FLoRa's `link` with all but the obstacles and the fading. `uniform` is for the shadowing.
    pub(crate) fn unfaded(&self, link: Link, hop: Hop<'_>, uniform: impl FnMut() -> f64) -> Link {
        let [from, to] = hop.antennas;
        let own = self.path_loss(hop.frequency, [from.height_m, to.height_m]);
        if own.is_some() && is_uplink(hop.antennas) {
            self.note_limits(hop);
        }
        let path_gain = own.map_or(link.path_gain, |model| model.gain(hop.distance_m, uniform));
        Link { path_gain, ..link.through(hop.antennas) }
    }

    pub(crate) fn faded(&self, link: Link, generator: KeyedGenerator) -> Link {
        let gain = self.fading.gain(generator.uniforms(Purpose::Fading));
        Link { path_gain: link.path_gain * gain, ..link }
    }

    /// By how much fading raises a frame, but for the rarest.
    pub(crate) fn fading_peak_db(&self) -> f64 {
        if self.fading == Fading::NONE { 0.0 } else { Fading::RARE_PEAK_DB }
    }

    /// How the uplinks so far have left the path loss's range of validity.
    pub(crate) fn invalidity(&self) -> Option<String> {
        let passed = self.passed_limits.load(Ordering::Relaxed);
        let limits = LIMITS.iter().enumerate().filter(|(bit, _)| passed >> bit & 1 == 1);
        (passed != 0).then(|| Vec::from_iter(limits.map(|(_, text)| *text)).join("; "))
    }

    /// For what all links share.
    fn any_path_loss(&self) -> Option<PathLoss> {
        self.path_loss(Hertz(1.0), [1.0; 2])
    }

    /// Notes for [`Self::invalidity`] which limits an uplink passes.
    pub(crate) fn note_limits(&self, Hop { antennas: [a, b], frequency, distance_m }: Hop<'_>) {
        let is_outside = |value: f64, low, high| !(low..=high).contains(&value);
        let (first, passed): (u8, &[bool]) = match self.spreading {
            Some(Spreading::FreeSpace) => {
                let sizes = [a, b].map(|own| own.size_m.unwrap_or(0.5 * wavelength_m(frequency)));
                let far_m = fraunhofer_m(sizes[0].max(sizes[1]), frequency);
                (0, &[frequency.0 < 100e6, distance_m < far_m])
            }
            Some(Spreading::Hata(_)) => (
                2,
                &[
                    is_outside(frequency.0, 150e6, 1500e6),
                    is_outside(distance_m, 1e3, 20e3),
                    is_outside(a.height_m.max(b.height_m), 30.0, 200.0),
                    is_outside(a.height_m.min(b.height_m), 1.0, 10.0),
                ],
            ),
            _ => return,
        };
        let bits = passed.iter().zip(first..).map(|(&is_passed, bit)| u8::from(is_passed) << bit);
        self.passed_limits.fetch_or(bits.sum(), Ordering::Relaxed);
    }
}

fn is_uplink([from, to]: [&Antenna; 2]) -> bool {
    !from.is_of_gateway && to.is_of_gateway
}
