//! What one signal does to another.

use std::f64::consts::FRAC_1_SQRT_2;

use super::keyed_generator::{KeyedGenerator, Purpose, normal};
use super::units::BEYOND_ROUNDING;
use super::{Duration, Error, Instant, Resolution, Signal, Span, SpreadingFactor};

/// How far, in dB, the wanted signal must lie above an interferer: `nonOrthDelta` in FLoRa's
/// `LoRaReceiver.h`.
#[rustfmt::skip]
const CAPTURE_DB: [[i8; 6]; 6] = [
    // against SF7  SF8  SF9  SF10 SF11 SF12
    /* SF7  */ [  1,  -8,  -9,  -9,  -9,  -9],
    /* SF8  */ [-11,   1, -11, -12, -13, -13],
    /* SF9  */ [-15, -13,   1, -13, -14, -15],
    /* SF10 */ [-19, -18, -17,   1, -17, -18],
    /* SF11 */ [-22, -22, -21, -20,   1, -20],
    /* SF12 */ [-25, -25, -25, -24, -23,   1],
];

/// The same as factors, by the spreading factors' numbers. They are close to their true values,
/// and not a number outside the matrix.
static CAPTURE_RATIOS: [[f64; 16]; 16] = {
    const ONE_DB_LESS: f64 = 0.794_328_234_724_281_5;
    let (mut ratios, mut cell) = ([[f64::NAN; 16]; 16], 0);
    while cell < 36 {
        let (mut db, mut ratio) = (1, 1.0 / ONE_DB_LESS);
        while db != CAPTURE_DB[cell / 6][cell % 6] {
            (db, ratio) = (db - 1, ratio * ONE_DB_LESS);
        }
        ratios[7 + cell / 6][7 + cell % 6] = ratio;
        cell += 1;
    }
    ratios
};

/// A receiver locks on the last six of eight preamble symbols, so it can spare the first two.
const SPARE_PREAMBLE_SYMBOLS: u32 = 2;

/// A rule of capture other than FLoRa's, which is the default.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Capture {
    /// Laid out like [`CAPTURE_DB`].
    pub(crate) needed_db: [[f64; 6]; 6],
    /// Whether frames on different spreading factors never harm each other.
    pub(crate) is_orthogonal: bool,
    /// On one spreading factor, a frame survives with the chance
    /// `(1 + erf((lead - needed) / width)) / 2`.
    pub(crate) erf_width_db: Option<f64>,
    pub(crate) spare_symbols: u32,
}

impl Default for Capture {
    fn default() -> Self {
        Self {
            needed_db: CAPTURE_DB.map(|row| row.map(f64::from)),
            is_orthogonal: false,
            erf_width_db: None,
            spare_symbols: SPARE_PREAMBLE_SYMBOLS,
        }
    }
}

impl Capture {
    /// That of [`Self::erf_width_db`], unless it is set.
    pub(crate) const USUAL_WIDTH_DB: f64 = 3.0;

    /// `generator` is the wanted frame's, so it needs the same lead whenever and against whomever.
    pub(crate) fn weigh(
        &self,
        rule: CollisionRule,
        [wanted, interferer]: [&Signal; 2],
        resolution: Resolution,
        generator: KeyedGenerator,
    ) -> Result<Interference, Error> {
        let is_same_sf = wanted.channel.sf == interferer.channel.sf;
        if self.is_orthogonal && !is_same_sf {
            return Ok(Interference::OtherSpreadingFactor);
        }
        let settled = rule.without_powers(wanted, interferer, resolution, self.spare_symbols)?;
        settled.map(Ok).unwrap_or_else(|| {
            let [row, column] = cell(wanted, interferer)?;
            let chance_db = (self.erf_width_db.filter(|_| is_same_sf))
                .map_or(0.0, |db| normal(db * FRAC_1_SQRT_2, generator.uniforms(Purpose::Capture)));
            Ok(contest(wanted, interferer, self.needed_db[row][column] + chance_db))
        })
    }

    /// The most that a signal has to lie above an interferer, but for the rarest draws.
    pub(crate) fn most_lead_db(&self) -> f64 {
        let most = self.needed_db.into_iter().flatten().fold(f64::MIN, f64::max);
        most + super::DEVIATIONS * FRAC_1_SQRT_2 * self.erf_width_db.unwrap_or(0.0)
    }
}

/// When an overlap destroys a frame. Interferers are weighed one by one and never summed (the
/// `single-interferers` oddity).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum CollisionRule {
    /// A frame survives by the capture matrix or by the preamble window.
    #[default]
    Capture,
    /// Any overlap on one frequency destroys the frame: `alohaChannelModel = true`.
    Aloha,
}

/// The effect of one interferer on a wanted signal.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Interference {
    /// Harmless: the two do not overlap in time.
    OtherTime,
    /// Harmless: the centre frequencies differ, by however little.
    OtherFrequency,
    /// Harmless: it ends within the spare symbols of the preamble, in FLoRa the first two.
    SparePreamble,
    /// It destroys the frame unless `lead_db` reaches `needed_db`.
    Contest {
        /// The wanted signal's power over the interferer's.
        lead_db: f64,
        /// The capture matrix's entry for the two spreading factors.
        needed_db: f64,
    },
    /// It destroys the frame under [`CollisionRule::Aloha`].
    AlohaOverlap,
    /// Harmless where spreading factors are taken as orthogonal, which FLoRa does not do.
    OtherSpreadingFactor,
}

impl Interference {
    /// Whether the wanted frame is lost.
    pub fn destroys(self) -> bool {
        match self {
            Self::OtherTime
            | Self::OtherFrequency
            | Self::SparePreamble
            | Self::OtherSpreadingFactor => false,
            // Two powers of zero have no lead at all, which FLoRa counts as a loss.
            Self::Contest { lead_db, needed_db } => lead_db < needed_db || lead_db.is_nan(),
            Self::AlohaOverlap => true,
        }
    }
}

impl CollisionRule {
    /// Weighs `interferer` against `wanted`.
    #[inline(never)]
    pub fn weigh(
        self,
        wanted: &Signal,
        interferer: &Signal,
        resolution: Resolution,
    ) -> Result<Interference, Error> {
        if let Some(settled) =
            self.without_powers(wanted, interferer, resolution, SPARE_PREAMBLE_SYMBOLS)?
        {
            return Ok(settled);
        }
        let [row, column] = cell(wanted, interferer)?;
        Ok(contest(wanted, interferer, CAPTURE_DB[row][column].into()))
    }

    /// What [`weigh`](Self::weigh) finds, without its logarithms unless the contest is close.
    #[inline(always)]
    pub(super) fn destroys(
        self,
        wanted: &Signal,
        interferer: &Signal,
        resolution: Resolution,
    ) -> Result<bool, Error> {
        Extent::check(interferer.span)?;
        let place = |sf: SpreadingFactor| usize::from(sf.get()) % 16;
        let ratio = CAPTURE_RATIOS[place(wanted.channel.sf)][place(interferer.channel.sf)];
        let needed = if self == Self::Capture { ratio * interferer.power.0 } else { f64::NAN };
        let is_clearly_below =
            |low: f64, high: f64| low * BEYOND_ROUNDING < high && low > 1e-300 && high < 1e300;
        if is_clearly_below(needed, wanted.power.0) {
            Ok(false)
        } else if is_clearly_below(wanted.power.0, needed) {
            Ok(self
                .without_powers(wanted, interferer, resolution, SPARE_PREAMBLE_SYMBOLS)?
                .is_none())
        } else {
            self.weigh(wanted, interferer, resolution).map(Interference::destroys)
        }
    }

    /// None if it comes to a contest.
    #[inline(never)]
    fn without_powers(
        self,
        wanted: &Signal,
        interferer: &Signal,
        resolution: Resolution,
        spare_symbols: u32,
    ) -> Result<Option<Interference>, Error> {
        Ok(if !Extent::of(wanted.span)?.overlaps(Extent::of(interferer.span)?) {
            Some(Interference::OtherTime)
        } else if wanted.channel.frequency != interferer.channel.frequency {
            Some(Interference::OtherFrequency)
        } else if self == Self::Aloha {
            Some(Interference::AlohaOverlap)
        } else {
            (interferer.span.end <= lock_begins(wanted, resolution, spare_symbols)?)
                .then_some(Interference::SparePreamble)
        })
    }
}

/// A span as its middle and half its length, each cut to whole ticks. FLoRa compares these, so
/// it can miss an overlap of a tick or two (the `halved-ticks` oddity).
#[derive(Clone, Copy)]
pub(super) struct Extent {
    middle: i128,
    half: i128,
}

impl Extent {
    /// Returns the sum of its ends, which FLoRa's clock has to hold.
    #[inline(always)]
    pub(super) fn check(span: Span) -> Result<i64, Error> {
        match span.start.ticks().checked_add(span.end.ticks()) {
            Some(sum) => Ok(sum),
            None => Err(Error::ClockOverflow),
        }
    }

    fn of(span: Span) -> Result<Self, Error> {
        let (start, end, sum) = (span.start.ticks(), span.end.ticks(), Self::check(span)?);
        Ok(Self { middle: i128::from(sum / 2), half: (i128::from(end) - i128::from(start)) / 2 })
    }

    fn overlaps(self, other: Self) -> bool {
        (self.middle - other.middle).abs() < self.half + other.half
    }
}

fn contest(wanted: &Signal, interferer: &Signal, needed_db: f64) -> Interference {
    Interference::Contest { lead_db: wanted.power.to_dbm() - interferer.power.to_dbm(), needed_db }
}

fn lock_begins(
    signal: &Signal,
    resolution: Resolution,
    spare_symbols: u32,
) -> Result<Instant, Error> {
    let symbol_ms = signal.channel.sf.chips() / (signal.channel.bandwidth.0 / 1000.0);
    let symbol = resolution.duration(symbol_ms / 1000.0)?;
    let spare = symbol.ticks().checked_mul(spare_symbols.into()).ok_or(Error::ClockOverflow)?;
    signal.span.start.after(Duration::from_ticks(spare))
}

/// The row and the column of the capture matrix.
fn cell(wanted: &Signal, interferer: &Signal) -> Result<[usize; 2], Error> {
    const ARRAY: &str = "the capture matrix";
    Ok([wanted.channel.sf.index_in(ARRAY)?, interferer.channel.sf.index_in(ARRAY)?])
}

#[cfg(test)]
mod tests;
