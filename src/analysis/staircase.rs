//! The chance that a frame alone is received, by the power with which it arrives.

use super::Spread;
use crate::model::{Channel, Hearing, Instant, Occasion, Signal, Span, Watts};

pub(super) const STEP_DB: f64 = 0.2;
/// So far above its threshold, no curve of errors loses a frame.
const TOP_DB: f64 = 400.0;

/// Nothing is received below the floor, so a threshold is exact whatever the steps' height.
#[derive(Debug, Clone)]
pub(super) struct Staircase {
    pub(super) floor_dbm: f64,
    /// For each step. Above them every frame is received.
    chances: Vec<f64>,
}

impl Staircase {
    /// `tabled` is the sensitivity table's entry, and `gate_dbm` the radio's `energyDetection`.
    pub(super) fn new(
        hearing: &Hearing,
        (channel, payload_bytes): (Channel, u32),
        tabled: Watts,
        gate_dbm: f64,
    ) -> Self {
        let steady = Hearing { deviation_db: 0.0, ..hearing.clone() };
        let occasion = Occasion { payload_bytes, ..Occasion::default() };
        let alone = Self::from(steady.weakest_dbm(channel, tabled), |level_dbm| {
            1.0 - steady.error_rate(&signal(channel, level_dbm), occasion)
        });
        let noise = Spread::normal(hearing.deviation_db);
        let gate_dbm = hearing.gate(Watts::from_dbm(gate_dbm)).to_dbm();
        Self::from(gate_dbm.max(alone.floor_dbm - noise.reach_db[1]), |level_dbm| {
            alone.steps(level_dbm, &noise).map(|(_, chance)| chance).sum()
        })
    }

    fn from(floor_dbm: f64, chance: impl Fn(f64) -> f64) -> Self {
        let mut stairs = Self { floor_dbm, chances: Vec::new() };
        let chances = (0..(TOP_DB / STEP_DB) as usize).map(|step| chance(stairs.middle_dbm(step)));
        stairs.chances = chances.take_while(|&chance| chance < 1.0 - 1e-7).collect();
        stairs
    }

    fn middle_dbm(&self, step: usize) -> f64 {
        self.floor_dbm + (step as f64 + 0.5) * STEP_DB
    }

    /// From where on half of the frames are received.
    pub(super) fn threshold_dbm(&self) -> f64 {
        self.floor_dbm + self.chances.iter().take_while(|&&own| own < 0.5).count() as f64 * STEP_DB
    }

    /// For a frame whose power is spread around `level_dbm`: each step that it can fall on, at least
    /// one, with the chance that it does and is received there.
    pub(super) fn steps(
        &self,
        level_dbm: f64,
        spread: &Spread,
    ) -> impl Iterator<Item = (usize, f64)> {
        let height_db = level_dbm - self.floor_dbm;
        let [first, last] = spread.reach_db.map(|db| ((height_db + db) / STEP_DB) as u16 as usize);
        let share_from = move |step: usize| spread.share_above(step as f64 * STEP_DB - height_db);
        let first = first.saturating_sub(1);
        let mut rest = share_from(first);
        (first..=last).map(move |step| {
            let above = if step == last { 0.0 } else { share_from(step + 1) };
            (
                step,
                (std::mem::replace(&mut rest, above) - above)
                    * self.chances.get(step).unwrap_or(&1.0),
            )
        })
    }
}

/// One that overlaps every other such from its start to its end.
pub(super) fn signal(channel: Channel, level_dbm: f64) -> Signal {
    let span = Span { start: Instant::ZERO, end: Instant::from_ticks(i64::MAX) };
    Signal { span, channel, power: Watts::from_dbm(level_dbm) }
}
