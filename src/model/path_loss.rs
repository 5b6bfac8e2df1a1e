//! FLoRa's three path-loss models, and others that take one of their forms.

use std::f64::consts::PI;

use super::Hertz;
use super::keyed_generator::normal;
use super::units::db_to_ratio;

/// The parameters of `LoRaLogNormalShadowing`. The defaults are FLoRa's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LogNormal {
    /// `d0`, the distance at which the loss is 127.41 dB.
    pub reference_distance_m: f64,
    /// `gamma`, the path-loss exponent.
    pub exponent: f64,
    /// `sigma`, the standard deviation of the shadowing.
    pub sigma_db: f64,
}

impl LogNormal {
    pub(crate) const FLORA: Self =
        Self { reference_distance_m: 40.0, exponent: 2.08, sigma_db: 3.57 };
    /// The loss at the reference distance, whatever that is set to (the `fixed-reference-loss`
    /// oddity). FLoRa cites Bor et al., "Do LoRa Low-Power Wide-Area Networks Scale?".
    pub(crate) const REFERENCE_LOSS_DB: f64 = 127.41;
}

impl Default for LogNormal {
    fn default() -> Self {
        Self::FLORA
    }
}

/// The parameters of `LoRaPathLossOulu`. The defaults are FLoRa's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Oulu {
    /// `d0`, the reference distance.
    pub reference_distance_m: f64,
    /// `B`, the loss at the reference distance.
    pub reference_loss_db: f64,
    /// `n`, the path-loss exponent.
    pub exponent: f64,
    /// `sigma`, the standard deviation of the shadowing.
    pub sigma_db: f64,
    /// `antennaGain`, taken off the loss.
    pub antenna_gain_db: f64,
}

impl Default for Oulu {
    fn default() -> Self {
        Self {
            reference_distance_m: 1000.0,
            reference_loss_db: 128.95,
            exponent: 2.32,
            sigma_db: 7.8,
            antenna_gain_db: 2.0,
        }
    }
}

/// The parameters of `LoRaHataOkumura`. The defaults are FLoRa's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hata {
    /// `K1`, the loss at one kilometre.
    pub loss_at_1km_db: f64,
    /// `K2`, the further loss for each tenfold distance.
    pub loss_per_decade_db: f64,
}

impl Default for Hata {
    fn default() -> Self {
        Self { loss_at_1km_db: 127.5, loss_per_decade_db: 35.2 }
    }
}

/// The kinds of area for which Hata has a formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Surroundings {
    LargeCity,
    Suburbs,
    OpenCountry,
}

/// A path-loss model. None of FLoRa's depends on the frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum PathLoss {
    /// Log-distance loss with log-normal shadowing, FLoRa's default.
    LogNormal(LogNormal),
    /// The same form, fitted to measurements in Oulu.
    Oulu(Oulu),
    /// Okumura-Hata reduced to two constants, without shadowing.
    Hata(Hata),
}

impl PathLoss {
    /// The model of one of LoRaFlexSim's presets.
    pub(crate) fn preset(name: &str) -> Option<Self> {
        let oulu = Oulu { antenna_gain_db: 0.0, ..Oulu::default() };
        Some(match name {
            "flora" | "very_long_range" => Self::LogNormal(LogNormal::default()),
            "flora_hata" => Self::Hata(Hata::default()),
            "flora_oulu" => Self::Oulu(oulu),
            "rural_long_range" => Self::Oulu(Oulu {
                reference_distance_m: 100.0,
                reference_loss_db: 105.0,
                exponent: 1.7,
                sigma_db: 1.5,
                ..oulu
            }),
            _ => return None,
        })
    }

    /// Friis's loss.
    pub(super) fn in_free_space(frequency: Hertz) -> Self {
        let loss_at_1km_db = 20.0 * (4000.0 * PI / wavelength_m(frequency)).log10();
        Self::Hata(Hata { loss_at_1km_db, loss_per_decade_db: 20.0 })
    }

    /// With a user's constants, and without shadowing.
    pub(crate) fn log_distance(
        reference_distance_m: f64,
        reference_loss_db: f64,
        exponent: f64,
    ) -> Self {
        let (sigma_db, antenna_gain_db) = (0.0, 0.0);
        Self::Oulu(Oulu {
            reference_distance_m,
            reference_loss_db,
            exponent,
            sigma_db,
            antenna_gain_db,
        })
    }

    /// Hata's formulas (IEEE Trans. Veh. Technol. 29, 1980), from the heights of the two antennas.
    /// Those for suburbs and open country start from a medium city's.
    pub(super) fn by_hata(
        area: Surroundings,
        frequency: Hertz,
        base_m: f64,
        mobile_m: f64,
    ) -> Self {
        let log_mhz = (frequency.0 / 1e6).log10();
        let in_medium_city_db = (1.1 * log_mhz - 0.7) * mobile_m - (1.56 * log_mhz - 0.8);
        let relief_db = match area {
            Surroundings::LargeCity if frequency.0 < 300e6 => {
                8.29 * (1.54 * mobile_m).log10().powi(2) - 1.1
            }
            Surroundings::LargeCity => 3.2 * (11.75 * mobile_m).log10().powi(2) - 4.97,
            Surroundings::Suburbs => {
                in_medium_city_db + 2.0 * (frequency.0 / 28e6).log10().powi(2) + 5.4
            }
            Surroundings::OpenCountry => {
                in_medium_city_db + 4.78 * log_mhz.powi(2) - 18.33 * log_mhz + 40.94
            }
        };
        let (frequency_db, base) = (26.16 * log_mhz, base_m.log10());
        Self::Hata(Hata {
            loss_at_1km_db: 69.55 + frequency_db - 13.82 * base - relief_db,
            loss_per_decade_db: 44.9 - 6.55 * base,
        })
    }

    /// With shadowing of another standard deviation.
    pub(super) fn with_sigma(self, sigma_db: f64) -> Self {
        match self {
            Self::LogNormal(model) => Self::LogNormal(LogNormal { sigma_db, ..model }),
            Self::Oulu(model) => Self::Oulu(Oulu { sigma_db, ..model }),
            Self::Hata(Hata { loss_at_1km_db, loss_per_decade_db }) => Self::Oulu(Oulu {
                reference_distance_m: 1000.0,
                reference_loss_db: loss_at_1km_db,
                exponent: loss_per_decade_db / 10.0,
                sigma_db,
                antenna_gain_db: 0.0,
            }),
        }
    }

    /// How many times one evaluation calls `uniform`. A sigma of zero does not change it.
    pub fn draws(&self) -> usize {
        match self {
            Self::LogNormal(_) | Self::Oulu(_) => 2,
            Self::Hata(_) => 0,
        }
    }

    /// The loss over `distance_m`. `uniform` supplies random numbers in `[0, 1)`.
    #[inline]
    pub fn loss_db(&self, distance_m: f64, uniform: impl FnMut() -> f64) -> f64 {
        match *self {
            Self::LogNormal(LogNormal { reference_distance_m, exponent, sigma_db }) => {
                LogNormal::REFERENCE_LOSS_DB
                    + spreading_db(exponent, distance_m / reference_distance_m)
                    + normal(sigma_db, uniform)
            }
            Self::Oulu(model) => {
                model.reference_loss_db
                    + spreading_db(model.exponent, distance_m / model.reference_distance_m)
                    - model.antenna_gain_db
                    + normal(model.sigma_db, uniform)
            }
            Self::Hata(Hata { loss_at_1km_db, loss_per_decade_db }) => {
                loss_at_1km_db + loss_per_decade_db * (distance_m / 1000.0).log10()
            }
        }
    }

    /// The same loss as a factor on the power. It is infinite at distance zero.
    #[inline]
    pub fn gain(&self, distance_m: f64, uniform: impl FnMut() -> f64) -> f64 {
        db_to_ratio(-self.loss_db(distance_m, uniform))
    }

    /// The standard deviation of the shadowing.
    pub(crate) fn sigma_db(&self) -> f64 {
        match *self {
            Self::LogNormal(LogNormal { sigma_db, .. }) | Self::Oulu(Oulu { sigma_db, .. }) => {
                sigma_db.abs()
            }
            Self::Hata(_) => 0.0,
        }
    }

    /// From where on the loss without shadowing is above `loss_db`. That may be nowhere.
    pub(crate) fn distance_m(&self, loss_db: f64) -> f64 {
        // Each model is a straight line over the logarithm, and a draw of zero shadows nothing.
        let [at_1m, at_10m] = [1.0, 10.0].map(|distance_m| self.loss_db(distance_m, || 0.0));
        match at_10m - at_1m {
            per_decade if per_decade > 0.0 => 10_f64.powf((loss_db - at_1m) / per_decade),
            _ => f64::INFINITY,
        }
    }
}

fn spreading_db(exponent: f64, relative_distance: f64) -> f64 {
    10.0 * exponent * relative_distance.log10()
}

/// Where the far field begins for an antenna whose largest dimension is `size_m`.
pub(crate) fn fraunhofer_m(size_m: f64, frequency: Hertz) -> f64 {
    2.0 * size_m.powi(2) / wavelength_m(frequency)
}

pub(crate) fn wavelength_m(frequency: Hertz) -> f64 {
    299_792_458.0 / frequency.0
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// A first draw of zero gives a radius of zero.
    fn median_loss_db(model: PathLoss, distance_m: f64) -> f64 {
        model.loss_db(distance_m, || 0.0)
    }

    #[test]
    fn log_normal_starts_from_the_measurement_of_bor_et_al() {
        // 127.41 dB at 40 m, and an exponent of 2.08.
        let model = PathLoss::LogNormal(LogNormal::default());
        assert_abs_diff_eq!(median_loss_db(model, 40.0), 127.41, epsilon = 1e-9);
        assert_abs_diff_eq!(median_loss_db(model, 400.0), 127.41 + 20.8, epsilon = 1e-9);
    }

    #[test]
    fn oulu_and_hata_give_the_figures_of_loraflexsim_at_2_km() {
        let oulu = PathLoss::Oulu(Oulu { antenna_gain_db: 0.0, ..Oulu::default() });
        assert_abs_diff_eq!(median_loss_db(oulu, 2000.0), 135.9, epsilon = 0.05);
        let hata = PathLoss::Hata(Hata::default());
        assert_abs_diff_eq!(median_loss_db(hata, 2000.0), 138.1, epsilon = 0.05);
    }

    /// Expected values: LoRaFlexSim's table for that preset. Its -126.4 dBm at 12 km is rounded
    /// twice: 14 - 105 - 17 log 120 is -126.346.
    #[test]
    fn the_rural_preset_gives_its_published_powers() {
        let rural = PathLoss::preset("rural_long_range").unwrap();
        for (km, dbm) in
            [(1.0, -108.0), (5.0, -119.9), (10.0, -125.0), (12.0, -126.35), (15.0, -128.0)]
        {
            assert_abs_diff_eq!(14.0 - median_loss_db(rural, km * 1e3), dbm, epsilon = 0.05);
        }
    }

    /// Expected values: ITU-R P.525's 32.45 dB + 20 log MHz + 20 log km; and Hata's A = 126.009 dB
    /// and B = 35.225 dB for 868 MHz, 30 m and 1.5 m, or by hand for 169 MHz, 50 m and 3 m.
    #[test]
    fn free_space_and_hata_follow_the_frequency_and_the_heights() {
        let free = PathLoss::in_free_space(Hertz(868e6));
        assert_abs_diff_eq!(median_loss_db(free, 2000.0), 32.448 + 58.770 + 6.021, epsilon = 2e-3);
        let city = PathLoss::by_hata(Surroundings::LargeCity, Hertz(868e6), 30.0, 1.5);
        for model in [city, city.with_sigma(8.0)] {
            assert_abs_diff_eq!(median_loss_db(model, 1e3), 126.009, epsilon = 1e-3);
            assert_abs_diff_eq!(median_loss_db(model, 1e4), 126.009 + 35.225, epsilon = 1e-3);
        }
        let low = PathLoss::by_hata(Surroundings::LargeCity, Hertz(169e6), 50.0, 3.0);
        assert_abs_diff_eq!(
            median_loss_db(low, 1e3),
            69.55 + 58.281 - 23.480 - 2.562,
            epsilon = 2e-3
        );
    }

    /// Expected values: Hata's formulas by hand, for 900 MHz, 30 m and 1.5 m. A medium city loses
    /// 126.403 dB at 1 km, suburbs 9.943 dB less, and open country 28.506 dB less.
    #[test]
    fn suburbs_and_open_country_lose_less_than_a_city() {
        for (area, less_db) in [(Surroundings::Suburbs, 9.943), (Surroundings::OpenCountry, 28.506)]
        {
            let model = PathLoss::by_hata(area, Hertz(900e6), 30.0, 1.5);
            assert_abs_diff_eq!(median_loss_db(model, 1e3), 126.403 - less_db, epsilon = 2e-3);
        }
    }

    #[test]
    fn each_model_takes_the_draws_that_it_announces() {
        let unshadowed = PathLoss::LogNormal(LogNormal { sigma_db: 0.0, ..LogNormal::default() });
        let oulu = PathLoss::Oulu(Oulu::default());
        // OMNeT++'s `normal` takes two uniform numbers, whatever its sigma.
        for (model, expected) in [(unshadowed, 2), (oulu, 2), (PathLoss::Hata(Hata::default()), 0)]
        {
            let mut taken = 0;
            model.gain(100.0, || {
                taken += 1;
                0.5
            });
            assert_eq!((taken, model.draws()), (expected, expected));
        }
    }
}
