//! Random numbers from 32-bit words. Each formula and each order of draws is OMNeT++'s, also where
//! it does not give the distribution of its name.

use std::f64::consts::{PI, TAU};

use super::Call;
use crate::formats::expression::limits::Budget;
use crate::formats::expression::value::meaningless;

type Drawn<T = f64> = Result<T, String>;

/// OMNeT++'s real number in [0, 1) for a generator's word.
pub(crate) fn unit_of_word(word: u32) -> f64 {
    f64::from(word) / 4_294_967_296.0
}

pub(crate) fn uniform_of(unit: f64, [low, high]: [f64; 2]) -> f64 {
    low + unit * (high - low)
}

pub(crate) fn exponential_of(unit: f64, mean: f64) -> f64 {
    -mean * (1.0 - unit).ln()
}

/// OMNeT++'s `gamma_d` with a scale of one, for a positive shape.
pub(crate) fn standard_gamma(rng: &mut dyn rand::Rng, shape: f64) -> f64 {
    Draws { rng, budget: &mut Budget::default() }.gamma(shape, 1.0).unwrap_or(f64::NAN)
}

pub(super) struct Draws<'a> {
    rng: &'a mut dyn rand::Rng,
    budget: &'a mut Budget,
}

impl Call<'_> {
    /// From the generator that the optional argument at `place` names.
    pub(super) fn draws(&mut self, place: usize) -> Result<Draws<'_>, String> {
        let stream = self.optional_count(place)?.unwrap_or(0);
        Ok(Draws { rng: self.scope.rng(stream as i64)?, budget: self.budget })
    }
}

impl Draws<'_> {
    fn word(&mut self) -> Drawn<u32> {
        self.budget.draw_word().map(|()| self.rng.next_u32())
    }

    /// In [0, 1).
    pub(super) fn unit(&mut self) -> Drawn {
        self.word().map(unit_of_word)
    }

    /// In (0, 1].
    pub(super) fn positive_unit(&mut self) -> Drawn {
        Ok(1.0 - self.unit()?)
    }

    /// In `0..=most`, by masking words until one fits. Even zero takes a word.
    pub(super) fn up_to(&mut self, most: u32) -> Drawn<u32> {
        let mask = u32::MAX.unbounded_shr(most.leading_zeros());
        self.until(|draws| Ok(draws.word()? & mask), |number| number <= most)
    }

    pub(super) fn until<T: Copy>(
        &mut self,
        draw: impl Fn(&mut Self) -> Drawn<T>,
        is_accepted: impl Fn(T) -> bool,
    ) -> Drawn<T> {
        loop {
            let drawn = draw(self)?;
            if is_accepted(drawn) {
                return Ok(drawn);
            }
        }
    }

    pub(super) fn exponential(&mut self, mean: f64) -> Drawn {
        Ok(exponential_of(self.unit()?, mean))
    }

    /// Box and Muller's transform, with the second variate thrown away.
    pub(super) fn normal(&mut self, mean: f64, deviation: f64) -> Drawn {
        let radius = (-2.0 * self.positive_unit()?.ln()).sqrt();
        Ok(mean + deviation * radius * (TAU * self.positive_unit()?).cos())
    }

    pub(super) fn gamma(&mut self, shape: f64, scale: f64) -> Drawn {
        if shape <= 0.0 || scale <= 0.0 {
            Err("the parameters must be positive".into())
        } else if (shape - 1.0).abs() <= f64::EPSILON {
            self.exponential(scale)
        } else if shape < 1.0 {
            Ok(scale * (self.marsaglia_tsang(1.0 + shape)? * self.unit()?.powf(1.0 / shape)))
        } else {
            Ok(scale * self.marsaglia_tsang(shape)?)
        }
    }

    /// Marsaglia and Tsang's gamma variate, for a shape above one.
    fn marsaglia_tsang(&mut self, shape: f64) -> Drawn {
        let mode = shape - 1.0 / 3.0;
        let spread = 1.0 / (9.0 * mode).sqrt();
        let root = |normal: f64| 1.0 + spread * normal;
        loop {
            let normal = self.until(|draws| draws.normal(0.0, 1.0), |normal| root(normal) > 0.0)?;
            let (square, cube) = (normal * normal, root(normal) * root(normal) * root(normal));
            let height = self.unit()?;
            if height < 1.0 - 0.0331 * square * square
                || height.ln() < 0.5 * square + mode * (1.0 - cube + cube.ln())
            {
                return Ok(mode * cube);
            }
        }
    }

    pub(super) fn erlang(&mut self, phases: usize, mean: f64) -> Drawn {
        let product: Drawn = (0..phases).map(|_| self.positive_unit()).product();
        Ok(-(mean / phases as f64) * product?.ln())
    }

    pub(super) fn chi_square(&mut self, freedom: usize) -> Drawn {
        match freedom % 2 {
            0 => self.erlang(freedom / 2, freedom as f64),
            _ => self.gamma(freedom as f64 / 2.0, 2.0),
        }
    }

    pub(super) fn bernoulli(&mut self, chance: f64) -> Drawn<i32> {
        Ok(i32::from(self.unit()? < chance))
    }

    pub(super) fn geometric(&mut self, chance: f64) -> Drawn<i32> {
        if !chance.is_nan() && !(0.0..1.0).contains(&chance) {
            return Err("the probability must be at least 0 and below 1".into());
        }
        floor_to_int(1.0 / (1.0 - chance).ln() * self.positive_unit()?.ln())
    }

    pub(super) fn poisson(&mut self, mean: f64) -> Drawn<i32> {
        if mean > 30.0 {
            return self.large_poisson(mean);
        }
        let (threshold, mut product, mut count) = ((-mean).exp(), 1.0, -1);
        while product > threshold {
            product *= self.unit()?;
            count += 1;
        }
        Ok(count)
    }

    /// After Atkinson's rejection from a logistic distribution.
    fn large_poisson(&mut self, mean: f64) -> Drawn<i32> {
        let alpha = PI * (mean / 3.0).sqrt();
        let beta = alpha / mean;
        let offset = (0.767 - 3.36 / mean).ln() - beta.ln() - mean;
        let logistic = |unit: f64| (alpha - ((1.0 - unit) / unit).ln()) / beta;
        loop {
            let proposal =
                self.until(|draws| draws.unit().map(logistic), |x| x > -0.5 || x.is_nan())?;
            let count = floor_to_int(proposal + 0.5)?;
            let logit = alpha - beta * proposal;
            let height = logit + (self.unit()? + logit.exp() * logit.exp()).ln();
            if height <= offset + f64::from(count) * mean.ln() - f64::from(count).ln() {
                return Ok(count);
            }
        }
    }
}

fn floor_to_int(number: f64) -> Drawn<i32> {
    match (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&number.floor()) {
        true => Ok(number.floor() as i32),
        false => Err(meaningless("a result beyond 32 bits")),
    }
}
