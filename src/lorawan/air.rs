//! How strong a frame arrives at a radio, and what another does to it there.

use std::sync::Arc;

use super::network::seconds;
use crate::medium::{Draw, Emission, Links, Path, Space, prefetch};
use crate::model::lorawan::{Micros, Tuning};
use crate::model::{
    Channel, Error, Instant, KeyedGenerator, Occasion, Point, PowerTable, Signal, Span,
    SpreadingFactor, Watts, distance_m, ratio_to_db, shadowing,
};
use crate::scenario::setup::{Lorawan, Places, Setup};

/// What a link's generator is asked for here, beyond the model's purposes.
const SHADOWING: u64 = 4;
const BACKHAUL: u64 = 5;
/// The moment that stands for all, in the generator of a link that keeps its shadowing.
const ALWAYS: Micros = -1;
/// No path loss has a value at no distance, through which a way may lead.
const NEAREST_M: f64 = 1.0;
/// The curves of frame errors add these to a payload.
const OVERHEAD_BYTES: u8 = 13;

pub(super) struct Air<'a> {
    setup: &'a Setup,
    lorawan: &'a Lorawan,
    pub(super) space: Space,
    pub(super) places: Places<'a>,
    links: Links,
    sensitivity: Arc<PowerTable>,
}

/// A frame on the air. It reaches every radio at once, as they stand at its start.
#[derive(Clone)]
pub(super) struct Transmission {
    pub(super) emission: Emission,
    /// Whether its sender has left its first place.
    has_moved: bool,
    pub(super) tuning: Tuning,
    pub(super) start: Micros,
    pub(super) end: Micros,
}

/// A frame at one radio.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) signal: Signal,
    occasion: Occasion,
    radio: usize,
}

impl Arrival {
    /// Whether both are of one frame, since each link and moment has a generator of its own.
    pub(super) fn is(&self, other: &Self) -> bool {
        self.occasion.generator == other.occasion.generator
    }
}

impl<'a> Air<'a> {
    pub(super) fn new(setup: &'a Setup, lorawan: &'a Lorawan) -> Self {
        let sensitivity = setup.medium.sensitivity_table.clone().unwrap_or_default();
        Self {
            setup,
            lorawan,
            space: setup.space(),
            places: setup.places(),
            links: setup.links(),
            sensitivity,
        }
    }

    /// By its name, so that no other device moves its draws.
    pub(super) fn generator_of(&self, radio: usize) -> KeyedGenerator {
        self.links.generator_of(radio)
    }

    pub(super) fn place(&self, radio: usize, time: Micros) -> Point {
        self.places.at(radio, seconds(time)).unwrap_or(self.space.positions[radio])
    }

    pub(super) fn prefetch(&self, radio: usize) {
        prefetch(&self.setup.radios[radio]);
        prefetch(&self.space.positions[radio]);
        self.links.prefetch(radio);
    }

    pub(super) fn transmission(
        &self,
        sender: usize,
        (tuning, bytes, power_dbm): (Tuning, u8, f64),
        [start, airtime]: [Micros; 2],
    ) -> Transmission {
        let moved = self.places.at(sender, seconds(start));
        let emission = Emission {
            sender,
            origin: moved.unwrap_or(self.space.positions[sender]),
            power: Watts::from_dbm(power_dbm),
            antenna_gain: self.setup.radios[sender].antenna_gain,
            payload_bytes: bytes.saturating_sub(OVERHEAD_BYTES).into(),
        };
        Transmission { emission, has_moved: moved.is_some(), tuning, start, end: start + airtime }
    }

    /// The same whenever it is asked for.
    pub(super) fn arrival(&self, transmission: &Transmission, radio: usize) -> Arrival {
        self.arrival_at(transmission, radio, self.places.at(radio, seconds(transmission.start)))
    }

    /// `moved` is where the radio is, if it has left its first place.
    pub(super) fn arrival_at(
        &self,
        transmission: &Transmission,
        radio: usize,
        moved: Option<Point>,
    ) -> Arrival {
        let Transmission { emission, has_moved, tuning, start, end } = transmission;
        let span = Span { start: Instant::from_ticks(*start), end: Instant::from_ticks(*end) };
        let signal = Signal { span, channel: tuning.channel(), power: Watts(0.0) };
        let occasion = self.links.occasion(emission, radio, &signal);
        let to = moved.unwrap_or(self.space.positions[radio]);
        let (distance_m, antenna_gain) =
            (distance_m(emission.origin, to), self.setup.radios[radio].antenna_gain);
        let path = Path { emission, radio, antenna_gain, distance_m, signal: &signal };
        let draw = match self.lorawan.network().shadowing_distance_m {
            None => Draw::Words(occasion.generator.output(SHADOWING).words()),
            Some(metres) => {
                let ends =
                    [(emission.sender, has_moved.then_some(emission.origin)), (radio, moved)];
                Draw::of_deviation(self.shadowing_of_link(ends, metres))
            }
        };
        let power = match *has_moved || moved.is_some() {
            true => self.links.received_at(
                Path { distance_m: distance_m.max(NEAREST_M), ..path },
                draw,
                to,
            ),
            false => self.links.received(path, draw),
        };
        Arrival { signal: Signal { power, ..signal }, occasion, radio }
    }

    /// The same in both directions. Each end is a radio, with its place if it moves.
    fn shadowing_of_link(&self, ends: [(usize, Option<Point>); 2], distance_m: f64) -> f64 {
        let mut ends = ends.map(|(radio, place)| {
            let has_moved =
                |own: &Point| self.places.has_course(radio) || *own != self.space.positions[radio];
            (self.generator_of(radio), place.filter(has_moved))
        });
        ends.sort_unstable_by_key(|(generator, _)| generator.0);
        let link = ends[0].0.of_link(ends[1].0, ALWAYS);
        match ends.map(|(_, place)| place) {
            [None, None] => shadowing::of_standing_link(link),
            places => shadowing::of_moving_link(link, places, distance_m),
        }
    }

    /// The noise in a channel at a radio.
    pub(super) fn noise(&self, radio: usize, channel: Channel) -> Watts {
        let signal = Signal {
            span: Span { start: Instant::ZERO, end: Instant::ZERO },
            channel,
            power: Watts(1.0),
        };
        Watts(
            1.0 / self.lorawan.device(radio).0.hearing.reported(
                0.0,
                &signal,
                KeyedGenerator::default(),
            ),
        )
    }

    pub(super) fn is_audible(&self, Arrival { signal, occasion, radio }: &Arrival) -> bool {
        let (hearing, channel) = (&self.lorawan.device(*radio).0.hearing, signal.channel);
        let tabled = self.sensitivity.power(channel.sf, channel.bandwidth);
        let gate = || Watts::from_dbm(self.setup.radios[*radio].energy_detection_dbm);
        signal.power >= hearing.least_power(channel, tabled, gate, occasion.generator)
    }

    pub(super) fn has_errors(&self, Arrival { signal, occasion, radio }: &Arrival) -> bool {
        self.lorawan.device(*radio).0.hearing.has_errors(signal, *occasion)
    }

    /// Its power in dBm, and its true SNR in dB.
    pub(super) fn levels(&self, Arrival { signal, occasion, radio }: &Arrival) -> [f64; 2] {
        let snr = self.lorawan.device(*radio).0.hearing.reported(0.0, signal, occasion.generator);
        [signal.power.to_dbm(), ratio_to_db(snr)]
    }

    pub(super) fn is_lost_in_backhaul(&self, arrival: &Arrival) -> bool {
        arrival.occasion.generator.output(BACKHAUL).unit() < self.lorawan.network().backhaul_loss
    }

    pub(super) fn destroys(&self, other: &Signal, wanted: &Arrival) -> Result<bool, Error> {
        let Some(other) = within_band(other, wanted.signal.channel) else { return Ok(false) };
        let (capture, rule) = (
            &self.lorawan.device(wanted.radio).0.hearing.capture,
            self.setup.radios[wanted.radio].collisions,
        );
        let signals = [&wanted.signal, &other];
        Ok(capture
            .weigh(rule, signals, self.setup.resolution, wanted.occasion.generator)?
            .destroys())
    }
}

/// What a receiver on `band` gets of another signal: the share of its power that falls into the
/// band, on the spreading factor whose chirps rise as fast there.
pub(super) fn within_band(other: &Signal, band: Channel) -> Option<Signal> {
    let edges = |own: Channel| [-0.5, 0.5].map(|side| own.frequency.0 + side * own.bandwidth.0);
    let ([low, high], [other_low, other_high]) = (edges(band), edges(other.channel));
    let share = (high.min(other_high) - low.max(other_low)) / other.channel.bandwidth.0;
    if share <= 0.0 {
        return None;
    }
    let doublings = (band.bandwidth.0 / other.channel.bandwidth.0).log2() as i64;
    let alike = i64::from(other.channel.sf.get()) + 2 * doublings;
    // The capture matrix has SF7 to SF12, and chirps that differ must not count as the same.
    let is_other = |&sf: &SpreadingFactor| sf != band.sf || i64::from(sf.get()) == alike;
    let known = SpreadingFactor::LORAWAN.into_iter().filter(is_other);
    let sf = known.min_by_key(|sf| (i64::from(sf.get()) - alike).abs())?;
    Some(Signal { channel: Channel { sf, ..band }, power: Watts(share * other.power.0), ..*other })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Hertz;

    /// Expected values by hand. A chirp rises by BW² / 2^SF in a second, so SF7 on 125 kHz rises as
    /// SF11 does on 500 kHz.
    #[test]
    fn a_signal_counts_with_its_share_of_the_band_and_the_slope_of_its_chirps() {
        let channel = |(khz, wide_khz, sf): (f64, f64, i64)| Channel {
            frequency: Hertz(1e3 * khz),
            bandwidth: Hertz(1e3 * wide_khz),
            sf: SpreadingFactor::new(sf).unwrap(),
        };
        for (other, band, expected) in [
            ((903_100.0, 125.0, 9), (903_100.0, 125.0, 7), Some((1.0, 9))),
            ((903_100.0, 125.0, 7), (903_300.0, 125.0, 7), None),
            ((903_100.0, 125.0, 7), (903_000.0, 500.0, 8), Some((1.0, 11))),
            ((903_300.0, 125.0, 10), (903_000.0, 500.0, 8), Some((0.1, 12))),
            ((903_000.0, 500.0, 8), (903_100.0, 125.0, 7), Some((0.25, 8))),
            ((868_300.0, 250.0, 9), (868_300.0, 125.0, 7), Some((0.5, 7))),
        ] {
            let span = Span { start: Instant::ZERO, end: Instant::ZERO };
            let found = within_band(
                &Signal { span, channel: channel(other), power: Watts(1.0) },
                channel(band),
            );
            assert_eq!(found.map(|own| (own.power.0, own.channel.sf.get())), expected, "{other:?}");
        }
    }
}
