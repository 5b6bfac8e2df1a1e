//! What was on the air at one radio, for [deferred windows](super::deferred_windows).

use super::skipped_arrivals::SkippedArrivals;
use crate::flora::event::RoutedDownlink;
use crate::flora::event::TransmissionId;
use crate::flora::kernel::Skipping;
use crate::flora::radio_medium::{Arrival, Overlap, RadioMedium, RadioState, Transmission};
use crate::flora::stop::{Step, needs_rerun};
use crate::medium::{Draw, Links, Space, later};
use crate::model::{Instant, Noise, Outcome, Point, SignalPart, Span, distance_m};
use crate::scenario::setup::Twister;

pub(super) struct Past<'a> {
    radio: usize,
    position: Point,
    /// Its arrivals are those that have begun, each with its power.
    state: &'a mut RadioState,
    /// From the first that has not arrived.
    coming: &'a [Transmission],
    /// When that one does, and over what distance.
    arrives_at: Instant,
    distance_m: f64,
    /// Whether the end of a signal can change anything for a radio that holds none.
    heeds_ends: bool,
    /// These two are the medium's rules, in ticks.
    noise_sample_time: i64,
    least_overlap: i64,
    space: &'a Space,
    skipped: &'a SkippedArrivals,
    generator: &'a Twister,
    links: &'a Links,
    noise: &'a mut Noise,
}

/// A frame that the radio holds.
#[derive(Clone, Copy)]
pub(super) struct Held<'a> {
    sent: &'a Transmission,
    /// Among the radio's arrivals.
    place: usize,
    pub(super) end: Instant,
}

impl Held<'_> {
    pub(super) fn transmission(self) -> TransmissionId {
        self.sent.id
    }
}

impl<'a> Past<'a> {
    #[inline(always)]
    pub(super) fn new(
        medium: &'a mut RadioMedium,
        skipped: &'a SkippedArrivals,
        generator: &'a Twister,
        radio: usize,
    ) -> Self {
        Self {
            radio,
            position: medium.space.positions[radio],
            state: &mut medium.radios[radio],
            coming: medium.transmissions.since(skipped.oldest()),
            arrives_at: Instant::ZERO,
            distance_m: 0.0,
            heeds_ends: false,
            noise_sample_time: medium.rules.noise_sample_time.ticks(),
            least_overlap: medium.rules.least_overlap,
            space: &medium.space,
            skipped,
            generator,
            links: &medium.links,
            noise: &mut medium.noise,
        }
    }

    /// The first transmission that has not reached the radio, if it is sent.
    pub(super) fn next_transmission(&self) -> Option<TransmissionId> {
        self.coming.first().map(|sent| sent.id)
    }

    pub(super) fn next_arrival(&self) -> Instant {
        self.arrives_at
    }

    /// For a radio that holds no frame.
    #[inline(always)]
    pub(super) fn next_end_that_matters(&self, now: Instant) -> Instant {
        if !self.heeds_ends {
            return Instant::NEVER;
        }
        let ends = self.state.arrivals.iter().map(|own| own.signal.span.end);
        ends.filter(|&end| end > now).min().unwrap_or(Instant::NEVER)
    }

    /// A radio that samples the noise takes in what begins before the sample is over.
    #[inline(always)]
    pub(super) fn refuse_tie(&self, now: Instant, next: Instant) -> Step {
        if next.ticks() - now.ticks() > self.noise_sample_time {
            Ok(())
        } else {
            Err(needs_rerun())
        }
    }

    /// Whether nothing is on the air anywhere from `first` until well after `last`, and that is over.
    #[inline(always)]
    pub(super) fn is_silent(&self, first: Instant, last: Instant, present: Instant) -> bool {
        let next = self.coming.iter().find(|sent| sent.silent_from >= first);
        next.map_or(present, |sent| sent.span.start).ticks() - last.ticks() > self.noise_sample_time
    }

    /// Gives a radio that has slept each frame that is on the air.
    #[inline(always)]
    pub(super) fn wake(&mut self, now: Instant) -> Step {
        self.state.arrivals.retain(|own| own.signal.span.end >= now);
        if self.arrives_at < now {
            self.find_next(now);
        }
        while let [sent, later_ones @ ..] = self.coming
            && self.arrives_at < now
        {
            if later(self.arrives_at, sent.span.end.since(sent.span.start)) >= now {
                self.add(sent)?;
            }
            self.coming = later_ones;
            self.find_next(now);
        }
        Ok(())
    }

    /// The next transmission arrives. The radio locks onto it, unless it collides.
    #[inline(always)]
    pub(super) fn arrive(&mut self) -> Step<Option<Held<'a>>> {
        let now = self.arrives_at;
        // An end that was passed over as changing nothing would have seen this frame coming.
        let is_near = |own: &Arrival| {
            (0..=self.noise_sample_time).contains(&(now.ticks() - own.signal.span.end.ticks()))
        };
        let ([sent, later_ones @ ..], false) =
            (self.coming, self.state.arrivals.iter().any(is_near))
        else {
            return Err(needs_rerun());
        };
        let place = self.add(sent)?;
        self.coming = later_ones;
        self.find_next(now);
        let overlap = self.state.interferers(place, self.least_overlap);
        let decision =
            self.state.attempt(overlap, SignalPart::Whole, &sent.emission, self.links)?;
        let held = Held { sent, place, end: self.state.arrivals[place].signal.span.end };
        Ok((decision.outcome == Outcome::Received).then_some(held))
    }

    /// The SNIR of a frame that has ended, unless it is lost.
    #[inline(always)]
    pub(super) fn conclude(&mut self, Held { sent, place, .. }: Held<'_>) -> Step<Option<f64>> {
        let overlap = self.state.interferers(place, self.least_overlap);
        if self.state.receive(overlap, SignalPart::Whole, &sent.emission, self.links)?.outcome
            != Outcome::Received
        {
            return Ok(None);
        }
        let snir = match self.state.snir_if_alone(overlap, self.links) {
            Some(snir) => snir,
            None => self
                .sum_noise(overlap)
                .map(|()| self.noise.worst_snir(&self.state.arrivals[place].signal))?,
        };
        Ok(Some(self.links.reported(
            snir,
            &sent.emission,
            self.radio,
            &self.state.arrivals[place].signal,
        )))
    }

    #[inline(always)]
    pub(super) fn downlink_in(&self, held: Held<'a>) -> Option<&'a RoutedDownlink> {
        held.sent.downlink_for(&self.state.receiver)
    }

    #[inline(always)]
    pub(super) fn is_busy(&mut self, now: Instant) -> Step<bool> {
        let end = now.ticks().checked_add(self.noise_sample_time).ok_or_else(needs_rerun)?;
        let span = Span { start: now, end: Instant::from_ticks(end) };
        let overlap = Overlap::audible(span, self.least_overlap);
        let is_loud = self.state.may_be_busy(overlap)?;
        // With a long `minInterferenceTime`, a frame is heard only some time after it arrives.
        self.heeds_ends = is_loud || self.least_overlap > self.noise_sample_time;
        Ok(is_loud
            && self.sum_noise(overlap).map(|()| self.state.receiver.is_busy(self.noise, span))?)
    }

    /// INET's order of the signals is known only for the present.
    #[inline(always)]
    fn sum_noise(&mut self, overlap: Overlap) -> Step {
        if self.state.sum_noise(overlap, self.links, self.noise)? {
            Err(needs_rerun())
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn add(&mut self, sent: &Transmission) -> Step<usize> {
        let skipped =
            self.skipped.arrival(sent.id, self.radio, self.generator).ok_or_else(needs_rerun)?;
        let place = self.state.add(Arrival::new(sent, self.distance_m, self.space));
        self.state.set_power(place, &sent.emission, Draw::Words(skipped.words), self.links);
        Ok(place)
    }

    /// Finds the next transmission from another radio that has not ended everywhere.
    #[inline(always)]
    fn find_next(&mut self, now: Instant) {
        while let [sent, later_ones @ ..] = self.coming {
            if sent.silent_from >= now && sent.emission.sender != self.radio {
                self.distance_m = distance_m(sent.emission.origin, self.position);
                self.arrives_at = later(sent.span.start, self.space.delay_within(self.distance_m));
                return;
            }
            self.coming = later_ones;
        }
        self.arrives_at = Instant::NEVER;
    }
}
