//! `LoRaAnalogModel`: received power, summed noise and SNIR.

use super::{Channel, Error, Hertz, Inet, Instant, PowerTable, Signal, Span, Watts};

/// The factors between a transmitter's power and a receiver's. All gains are linear.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Link {
    /// The power sent.
    pub transmitted: Watts,
    /// The sending antenna's gain towards the receiver.
    pub transmitter_gain: f64,
    /// The receiving antenna's gain towards the sender.
    pub receiver_gain: f64,
    /// What the distance leaves, from [`PathLoss::gain`](super::PathLoss::gain).
    pub path_gain: f64,
    /// What the obstacles leave.
    pub obstacle_gain: f64,
}

impl Link {
    /// A link between isotropic antennas with nothing in the way.
    pub fn isotropic(transmitted: Watts, path_gain: f64) -> Self {
        Self {
            transmitted,
            transmitter_gain: 1.0,
            receiver_gain: 1.0,
            path_gain,
            obstacle_gain: 1.0,
        }
    }

    /// The power that arrives, which is never more than was sent.
    pub fn received(&self) -> Watts {
        let gain = self.transmitter_gain * self.receiver_gain * self.path_gain * self.obstacle_gain;
        Watts(self.transmitted.0 * gain.min(1.0))
    }

    /// [`Self::received`] in decibels, for the sum of all gains and losses.
    #[inline]
    pub(crate) fn received_dbm(sent_dbm: f64, gain_db: f64) -> f64 {
        sent_dbm + gain_db.min(0.0)
    }
}

/// A radio's attention to one channel for some time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Listening {
    /// When it listens.
    pub span: Span,
    /// What it listens to. A gateway at start-up is tuned to nothing.
    pub channel: Option<Channel>,
}

/// A level that the noise takes and keeps until the next step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NoiseStep {
    /// When the level begins.
    pub from: Instant,
    /// The level.
    pub power: Watts,
}

/// Noise power over time. It is zero before its first step.
#[derive(Debug, Clone, PartialEq)]
pub struct Noise {
    steps: Vec<NoiseStep>,
    /// INET 4.4 keeps the changes of level, and so finds other extremes in some spans.
    is_of_inet_4_4: bool,
}

/// The extremes of a signal's ratio to noise and interference over its span, both linear.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Snir {
    /// The worst ratio, which is what a gateway reports to the server.
    pub min: f64,
    /// The best ratio.
    pub max: f64,
}

impl Noise {
    /// Sums the background with all `signals` on the listener's frequency and bandwidth,
    /// whatever their spreading factor. The order of `signals` decides the last bits.
    pub fn sum(
        background: &PowerTable,
        listening: &Listening,
        signals: &[Signal],
    ) -> Result<Self, Error> {
        let mut noise = Self::from_steps(Vec::new());
        noise
            .sum_anew(background.floor(listening.channel), listening, signals.iter())
            .map(|_| noise)
    }

    /// The same over `floor`, in place of the steps that it has. Returns whether two of the
    /// signals begin or end at one instant.
    pub(crate) fn sum_anew<'a>(
        &mut self,
        floor: Watts,
        listening: &Listening,
        signals: impl Iterator<Item = &'a Signal>,
    ) -> Result<bool, Error> {
        self.steps.clear();
        let mut edges = 0;
        for signal in signals {
            if listening.hears(signal)? {
                self.add_edges(signal.span, signal.power);
                edges += 2;
            }
        }
        let share_instants = self.steps.len() < edges;
        if self.is_of_inet_4_4 && listening.span.start == listening.span.end {
            // FLoRa 1.1 keeps one change of the background for each instant, so it never ends.
            self.add_edge(listening.span.start, floor.0);
        } else {
            self.add_edges(listening.span, floor);
        }

        // A running sum, as in FLoRa: a strong signal leaves its rounding error behind.
        let mut level = 0.0;
        for step in &mut self.steps {
            level += step.power.0;
            step.power = Watts(level);
        }
        Ok(share_instants)
    }

    /// Noise that was computed elsewhere. The steps are put in order of time.
    pub fn from_steps(mut steps: Vec<NoiseStep>) -> Self {
        steps.sort_by_key(|step| step.from);
        Self { steps, is_of_inet_4_4: false }
    }

    /// The same, for the FLoRa of this INET.
    pub(crate) fn under(inet: Inet, steps: Vec<NoiseStep>) -> Self {
        Self { is_of_inet_4_4: inet == Inet::V4_4, ..Self::from_steps(steps) }
    }

    /// The steps in order of time.
    pub fn steps(&self) -> &[NoiseStep] {
        &self.steps
    }

    /// The highest level during `span`. An empty span has none and gives minus infinity; INET 4.5
    /// listens for such spans (the `never-busy` oddity).
    pub fn peak(&self, span: Span) -> Watts {
        Watts(self.fold_levels(span, f64::NEG_INFINITY, |a, b| if b > a { b } else { a }))
    }

    /// The ratio of `signal` to this noise.
    pub fn snir(&self, signal: &Signal) -> Snir {
        let lowest = self.fold_levels(signal.span, f64::INFINITY, f64::min);
        Snir { min: self.worst_snir(signal), max: signal.power.0 / lowest }
    }

    pub(crate) fn worst_snir(&self, signal: &Signal) -> f64 {
        signal.power.0 / self.peak(signal.span).0
    }

    /// Folds the levels that hold during `span`.
    #[inline(always)]
    fn fold_levels(&self, span: Span, first: f64, with: impl Fn(f64, f64) -> f64) -> f64 {
        if self.is_of_inet_4_4 {
            return self.levels_in_inet_4_4(span).fold(first, with);
        }
        let (mut at_start, mut folded) = (0.0, first);
        for step in &self.steps {
            let is_inside = (step.from > span.start) & (step.from < span.end);
            at_start = if step.from <= span.start { step.power.0 } else { at_start };
            folded = with(folded, if is_inside { step.power.0 } else { first });
        }
        if span.start < span.end { with(folded, at_start) } else { folded }
    }

    /// The levels that begin during `span`. Without any, it is the level that holds from before
    /// `span` to after it, or else the last one.
    fn levels_in_inet_4_4(&self, span: Span) -> impl Iterator<Item = f64> {
        let [first, end] =
            [span.start, span.end].map(|at| self.steps.partition_point(|step| step.from < at));
        let inside = &self.steps[first..end.max(first)];
        let fallback = inside.is_empty().then(|| {
            let before = self.steps[..first].last();
            let is_covered = before.map_or(Instant::ZERO, |step| step.from) < span.start;
            let level = match self.steps.get(first) {
                Some(next) if is_covered && next.from > span.end => before,
                Some(_) => self.steps.last(),
                None => None,
            };
            level.map_or(0.0, |step| step.power.0)
        });
        inside.iter().map(|step| step.power.0).chain(fallback)
    }

    /// Until the running sum is taken, a step holds the change of level at its instant.
    #[inline(always)]
    fn add_edges(&mut self, span: Span, power: Watts) {
        self.add_edge(span.start, power.0);
        self.add_edge(span.end, -power.0);
    }

    #[inline(always)]
    fn add_edge(&mut self, from: Instant, change: f64) {
        let (mut place, new) = (self.steps.len(), NoiseStep { from, power: Watts(change) });
        self.steps.push(new);
        let steps = self.steps.as_mut_slice();
        while place > 0 && steps[place - 1].from > from {
            steps[place] = steps[place - 1];
            place -= 1;
        }
        steps[place] = new;
        if place > 0 && steps[place - 1].from == from {
            steps[place - 1].power.0 += change;
            self.steps.remove(place);
        }
    }
}

impl Listening {
    /// Whether `signal` adds to the noise. Bands must be equal or apart (the `touching-bands`
    /// oddity).
    #[inline]
    pub fn hears(&self, signal: &Signal) -> Result<bool, Error> {
        let Some(own) = self.channel else { return Ok(false) };
        let listened = (own.frequency, own.bandwidth);
        let heard = (signal.channel.frequency, signal.channel.bandwidth);
        if listened == heard {
            Ok(true)
        } else if bands_clash(listened, heard) {
            Err(Error::OverlappingBands { heard, listened })
        } else {
            Ok(false)
        }
    }
}

/// Whether two bands, each a centre and a width, overlap or touch without being equal.
pub(crate) fn bands_clash(own: (Hertz, Hertz), other: (Hertz, Hertz)) -> bool {
    let edges = |(Hertz(centre), Hertz(width))| (centre - width / 2.0, centre + width / 2.0);
    let ((own_low, own_high), (low, high)) = (edges(own), edges(other));
    own != other && own_high >= low && own_low <= high
}

#[cfg(test)]
mod tests;
