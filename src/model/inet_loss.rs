//! INET's path-loss modules that need no ground and no obstacles. They may stand in FLoRa's medium.

use std::f64::consts::PI;
use std::hint::black_box;

use super::keyed_generator::normal;
use super::{Hertz, db_to_ratio};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum InetLoss {
    FreeSpace(FreeSpace),
    /// With the deviation in dB.
    LogNormal(FreeSpace, f64),
    Rayleigh(FreeSpace),
    /// With the ratio of the direct ray's power to the others'.
    Rician(FreeSpace, f64),
    /// With the shape factor.
    Nakagami(FreeSpace, f64),
    /// Each array has the value before the breakpoint, and then that after it.
    Breakpoint {
        losses: [f64; 2],
        exponents: [f64; 2],
        distance_m: f64,
    },
    Sui {
        terrain: Terrain,
        heights_m: [f64; 2],
    },
    TwoRay {
        permittivity: f64,
        is_vertical: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct FreeSpace {
    pub(crate) exponent: f64,
    /// Linear.
    pub(crate) system_loss: f64,
}

/// One of the three of the SUI model.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Terrain {
    /// Of the exponent: a constant, one for each metre of the sender's height, and one over that.
    slope: [f64; 3],
    per_decade_of_height_db: f64,
    shadowing_db: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Ray {
    pub(crate) speed_mps: f64,
    pub(crate) frequency: Hertz,
    pub(crate) distance_m: f64,
    /// Of the sender and the receiver.
    pub(crate) heights_m: [f64; 2],
}

impl Terrain {
    pub(crate) fn called(name: &str) -> Option<Self> {
        let (slope, per_decade_of_height_db, shadowing_db) = match name {
            "TerrainA" => ([4.6, 0.0075, 12.6], 10.8, 10.6),
            "TerrainB" => ([4.0, 0.0065, 17.1], 10.8, 9.6),
            "TerrainC" => ([3.6, 0.005, 20.0], 20.0, 8.2),
            _ => return None,
        };
        Some(Self { slope, per_decade_of_height_db, shadowing_db })
    }

    fn loss_db(self, ray: Ray, [sender_m, receiver_m]: [f64; 2]) -> f64 {
        const REFERENCE_M: f64 = 100.0;
        let exponent = self.slope[0] - self.slope[1] * sender_m + self.slope[2] / sender_m;
        let for_frequency = 6.0 * (ray.frequency.0 / 1e9 / 2.0).log10();
        let for_height = -self.per_decade_of_height_db * (receiver_m / 2.0).log10();
        // The exponent sets in where its line meets that of free space. `db_to_ratio` says why the base is hidden.
        let meeting_m = REFERENCE_M
            * black_box(10_f64).powf(-((for_frequency + for_height) / (10.0 * exponent)));
        let free_db = |metres: f64| 20.0 * (4.0 * PI * metres / ray.wavelength_m()).log10();
        let mean_db = match ray.distance_m > meeting_m {
            true => {
                let beyond_db = 10.0 * exponent * (ray.distance_m / REFERENCE_M).log10();
                free_db(meeting_m) + beyond_db + for_frequency + for_height
            }
            false => free_db(ray.distance_m),
        };
        mean_db + self.shadowing_db
    }
}

impl Ray {
    fn wavelength_m(self) -> f64 {
        self.speed_mps / self.frequency.0
    }

    /// With the ray that the ground reflects.
    fn gain_over_ground(self, permittivity: f64, is_vertical: bool) -> f64 {
        let square = |number: f64| number * number;
        let ([a, b], direct_m, wavelength_m) =
            (self.heights_m, self.distance_m, self.wavelength_m());
        let ground_m = (square(direct_m) - square(a - b)).sqrt();
        let reflected_m = (square(ground_m) + square(a + b)).sqrt();
        let (sine, root) =
            ((a + b) / reflected_m, (permittivity - square(ground_m / reflected_m)).sqrt());
        let reflection = match is_vertical {
            true => (-permittivity * sine + root) / (permittivity * sine + root),
            false => (sine - root) / (sine + root),
        };
        let phase = 2.0 * PI * (reflected_m - direct_m) / wavelength_m;
        let both = square(1.0 + reflection * phase.cos()) + square(reflection * phase.sin());
        square(wavelength_m / (4.0 * PI * direct_m)) * both
    }
}

impl FreeSpace {
    fn gain(self, ray: Ray) -> f64 {
        let spreading = 16.0 * PI * PI * self.system_loss * ray.distance_m.powf(self.exponent);
        if ray.distance_m == 0.0 {
            1.0
        } else {
            ray.wavelength_m() * ray.wavelength_m() / spreading
        }
    }
}

impl InetLoss {
    /// How many words a link takes, if the distance, the frequency and up to two words decide it.
    pub(crate) fn simple_draws(&self) -> Option<usize> {
        match self {
            Self::FreeSpace(_) | Self::Breakpoint { .. } | Self::Sui { .. } => Some(0),
            Self::LogNormal(..) => Some(2),
            _ => None,
        }
    }

    /// The shape of the gamma variate that [`Self::gain`] needs, if any.
    pub(crate) fn gamma_shape(&self) -> Option<f64> {
        if let Self::Nakagami(_, shape) = self { Some(*shape) } else { None }
    }

    /// `gamma` has a scale of one.
    pub(crate) fn gain(&self, ray: Ray, gamma: f64, mut uniform: impl FnMut() -> f64) -> f64 {
        match *self {
            Self::FreeSpace(free) => free.gain(ray),
            Self::LogNormal(free, sigma_db) => {
                let at_1m_db = 10.0 * (1.0 / free.gain(Ray { distance_m: 1.0, ..ray })).log10();
                let mean_db = at_1m_db + 10.0 * free.exponent * ray.distance_m.log10();
                db_to_ratio(-(mean_db + normal(sigma_db, uniform)))
            }
            Self::Rayleigh(free) => {
                let [x, y] = [(); 2].map(|()| normal(1.0, &mut uniform));
                free.gain(ray) * (x * x + y * y).sqrt()
            }
            Self::Rician(free, ratio) => {
                let [x, y] = [(); 2].map(|()| normal(1.0, &mut uniform));
                let direct = x + (2.0 * ratio).sqrt();
                1.0 / (2.0 * (ratio + 1.0)) * (direct * direct + y * y) * free.gain(ray)
            }
            Self::Nakagami(free, shape) => free.gain(ray) / 1000.0 / shape * gamma * 1000.0,
            Self::Breakpoint { losses, exponents, distance_m } => {
                let (side, from_m) =
                    if ray.distance_m < distance_m { (0, 1.0) } else { (1, distance_m) };
                1.0 / (losses[side] * (ray.distance_m / from_m).powf(exponents[side]))
            }
            Self::Sui { terrain, heights_m } => db_to_ratio(-terrain.loss_db(ray, heights_m)),
            Self::TwoRay { permittivity, is_vertical } => {
                ray.gain_over_ground(permittivity, is_vertical)
            }
        }
    }
}
