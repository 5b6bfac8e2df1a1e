//! Error rates by Monte Carlo: chirps are sent through fading and noise, dechirped, and decided by
//! the highest bin of their Fourier transform.

use std::f64::consts::{PI, TAU};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

use crate::model::{Fading, SpreadingFactor, db_to_ratio};

/// So many errors give a rate to 5 %, and end a point early.
pub(crate) const ENOUGH_ERRORS: u64 = 400;

/// Frames of some symbols each. A single symbol is a frame of one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Experiment {
    pub(crate) sf: SpreadingFactor,
    pub(crate) fading: Fading,
    pub(crate) snr_db: f64,
    pub(crate) symbols: u32,
    /// Otherwise one draw holds for a frame.
    pub(crate) fades_each_symbol: bool,
}

struct Modem {
    chirp: Vec<Complex32>,
    transform: Radix4<f32>,
    samples: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Experiment {
    /// Returns how many frames were wrong, and how many were sent.
    pub(crate) fn run(&self, most_frames: u64, seed: u64) -> (u64, u64) {
        let (mut modem, mut random) =
            (Modem::new(self.sf), Xoshiro256PlusPlus::seed_from_u64(seed));
        let (mut wrong, mut sent) = (0, 0);
        while sent < most_frames && wrong < ENOUGH_ERRORS {
            let mut channel = self.channel(&mut random);
            let is_right = (0..self.symbols).all(|_| {
                let symbol = random.random_range(0..modem.chirp.len());
                let decided = modem.pass(symbol, channel, &mut random);
                if self.fades_each_symbol {
                    channel = self.channel(&mut random);
                }
                decided == symbol
            });
            (wrong, sent) = (wrong + u64::from(!is_right), sent + 1);
        }
        (wrong, sent)
    }

    /// The factor on each sample, beside noise that has a variance of one in each of its two parts.
    fn channel(&self, random: &mut Xoshiro256PlusPlus) -> Complex32 {
        let power = 2.0 * db_to_ratio(self.snr_db) * self.fading.gain(|| random.random());
        Complex32::from_polar(power.sqrt() as f32, (TAU * random.random::<f64>()) as f32)
    }
}

impl Modem {
    fn new(sf: SpreadingFactor) -> Self {
        let chips = sf.chips();
        let phases = (0..chips as u32).map(f64::from).map(|chip| PI * chip * (chip / chips - 1.0));
        let chirp = Vec::from_iter(phases.map(|phase| Complex32::cis((phase % TAU) as f32)));
        let transform = Radix4::new(chirp.len(), FftDirection::Forward);
        let scratch = vec![Complex32::ZERO; transform.get_inplace_scratch_len()];
        Self { samples: chirp.clone(), chirp, transform, scratch }
    }

    /// Sends a symbol, which is the chirp shifted by so many chips, and returns what is decided.
    fn pass(
        &mut self,
        symbol: usize,
        channel: Complex32,
        random: &mut Xoshiro256PlusPlus,
    ) -> usize {
        let (head, tail) = self.chirp.split_at(symbol);
        let chips = tail.iter().chain(head).zip(&self.chirp);
        for (sample, (sent, base)) in self.samples.iter_mut().zip(chips) {
            let noise =
                Complex32::new(random.sample(StandardNormal), random.sample(StandardNormal));
            *sample = (channel * sent + noise) * base.conj();
        }
        self.transform.process_with_scratch(&mut self.samples, &mut self.scratch);
        // Positive floats are ordered like their bits.
        let bins = self.samples.iter().map(|bin| bin.norm_sqr().to_bits()).enumerate();
        bins.max_by_key(|&(_, power)| power).map_or(0, |(bin, _)| bin)
    }
}
