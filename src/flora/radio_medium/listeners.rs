//! Sending frames only to the radios that are awake. One that wakes gets those that it has missed.

use std::collections::VecDeque;

use super::{
    Arrival, ArrivalId, RadioMedium, RadioState, Sleepers, Transmission, first_part, part_after,
};
use crate::flora::event::{Event, TransmissionId};
use crate::flora::event_queue::EventKey;
use crate::flora::kernel::Kernel;
use crate::flora::stop::Step;
use crate::medium::{Draw, Grid, Space};
use crate::model::{Instant, Role, SignalPart};
use crate::scenario::setup::Setup;

pub(in crate::flora) struct Listeners {
    index: Index,
    /// By radio.
    entries: Vec<Entry>,
    /// The sleepers that still have their lists of arrivals, and the lists that were taken from them.
    with_lists: VecDeque<usize>,
    spare_lists: Vec<Vec<Arrival>>,
    /// These two are filled anew for each question, and kept to spare the allocator.
    found: Vec<usize>,
    missed: Vec<u64>,
}

enum Index {
    All(Vec<usize>),
    WithinReach(Grid),
}

#[derive(Clone, Copy)]
pub(in crate::flora) struct Entry {
    /// Whether the index has the radio. It finds out only at the next frame that the radio sleeps.
    is_listed: bool,
    is_with_lists: bool,
    /// The first transmission since it ceased to be listed.
    first_missed: TransmissionId,
}

impl Listeners {
    pub(in crate::flora) fn everywhere(setup: &Setup) -> Self {
        Self::new(setup, Index::All(setup.gateways.iter().map(|own| own.radio).collect()))
    }

    pub(super) fn within_reach(setup: &Setup, space: &Space) -> Self {
        let mut grid = Grid::new(space);
        setup
            .gateways
            .iter()
            .for_each(|gateway| grid.add(gateway.radio, space.positions[gateway.radio]));
        Self::new(setup, Index::WithinReach(grid))
    }

    fn new(setup: &Setup, index: Index) -> Self {
        let entries = setup.radios.iter().map(|radio| Entry {
            is_listed: radio.role == Role::Gateway,
            is_with_lists: false,
            first_missed: TransmissionId(0),
        });
        let (with_lists, spare_lists, found, missed) = Default::default();
        Self { index, entries: entries.collect(), with_lists, spare_lists, found, missed }
    }

    pub(in crate::flora) fn has(&self, radio: usize) -> bool {
        self.entries[radio].is_listed
    }

    pub(in crate::flora) fn entry(&self, radio: usize) -> &Entry {
        &self.entries[radio]
    }

    /// Calls `stays` for each listed radio that a sender may reach, and keeps those that it accepts.
    #[inline(always)]
    pub(in crate::flora) fn visit_around(
        &mut self,
        sender: usize,
        space: &Space,
        mut stays: impl FnMut(usize) -> bool,
    ) {
        self.index.retain_around(sender, space, &mut stays);
    }

    /// The radios that are awake for a new transmission. The list is to be [reused](Self::reuse).
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        sent: &Transmission,
        radios: &[RadioState],
        space: &Space,
    ) -> Vec<usize> {
        let (mut found, sender) = (std::mem::take(&mut self.found), sent.emission.sender);
        if let Index::WithinReach(grid) = &mut self.index {
            grid.send(sent.id.0, space.positions[sender], [sent.span.start, sent.silent_from]);
        }
        self.index.retain_around(sender, space, |radio| {
            if !radios[radio].is_awake {
                let entry = &mut self.entries[radio];
                (entry.is_listed, entry.first_missed) = (false, sent.id);
                if !std::mem::replace(&mut entry.is_with_lists, true) {
                    self.with_lists.push_back(radio);
                }
            } else if radio != sender {
                found.push(radio);
            }
            radios[radio].is_awake
        });
        found
    }

    pub(super) fn reuse(&mut self, mut found: Vec<usize>) {
        found.clear();
        self.found = found;
    }

    /// For a radio that is not listed, and has had all transmissions before `first_missed`.
    pub(in crate::flora) fn note_first_missed(
        &mut self,
        radio: usize,
        first_missed: TransmissionId,
    ) {
        self.entries[radio].first_missed = first_missed;
    }

    #[inline(always)]
    pub(in crate::flora) fn provide_list(&mut self, radio: &mut RadioState) {
        if radio.arrivals.capacity() == 0 {
            radio.arrivals = self.spare_lists.pop().unwrap_or_default();
        }
    }

    /// Takes the lists of the sleepers for whom all has ended, so that memory follows the listeners.
    pub(super) fn collect_lists(&mut self, radios: &mut [RadioState], now: Instant) {
        while let Some(&radio) = self.with_lists.front() {
            let (entry, state) = (&mut self.entries[radio], &mut radios[radio]);
            if !entry.is_listed {
                if state.quiet_from >= now {
                    return;
                }
                state.forget_all();
                let list = std::mem::take(&mut state.arrivals);
                self.spare_lists.extend((list.capacity() > 0).then_some(list));
            }
            entry.is_with_lists = false;
            self.with_lists.pop_front();
        }
    }

    #[cfg(test)]
    pub(in crate::flora) fn spare_lists(&self) -> usize {
        self.spare_lists.len()
    }
}

impl Index {
    #[inline(always)]
    fn retain_around(
        &mut self,
        sender: usize,
        space: &Space,
        mut stays: impl FnMut(usize) -> bool,
    ) {
        match self {
            Self::All(radios) => radios.retain(|&radio| stays(radio)),
            Self::WithinReach(grid) => grid.retain_around(space.positions[sender], stays),
        }
    }
}

impl RadioMedium {
    /// Lists a radio that has woken, and gives it the frames that are on the air.
    #[inline(never)]
    pub(super) fn send_missed(&mut self, kernel: &mut Kernel<'_>, radio: usize) -> Step {
        let Some(listeners) = &mut self.listeners else { return Ok(()) };
        let (mut missed, now) = (std::mem::take(&mut listeners.missed), kernel.now());
        let first = listeners.entries[radio].first_missed;
        listeners.entries[radio].is_listed = true;
        match &mut listeners.index {
            Index::WithinReach(grid) => {
                grid.add(radio, self.space.positions[radio]);
                grid.frames_around(self.space.positions[radio], (first.0, now), &mut missed);
            }
            Index::All(radios) => {
                radios.push(radio);
                let since = self.transmissions.since(first.max(self.transmissions.oldest()));
                missed
                    .extend(since.iter().filter(|own| own.silent_from >= now).map(|own| own.id.0));
            }
        }
        for id in missed.drain(..).map(TransmissionId) {
            let sent = &self.transmissions[id];
            if sent.emission.sender != radio && sent.sleepers != Sleepers::Served {
                let arrival = self.add_arrival(kernel, id, radio);
                if !kernel.setup.medium.skips_sleepers
                    && self.space.delivers(self.arrival(arrival).distance_m)
                {
                    self.schedule_missed(kernel, arrival)?;
                }
            }
        }
        self.listeners.iter_mut().zip([missed]).for_each(|(own, missed)| own.missed = missed);
        Ok(())
    }

    /// Schedules the next event of a frame that FLoRa sent to this radio while it slept.
    #[inline(always)]
    fn schedule_missed(&mut self, kernel: &mut Kernel<'_>, arrival: ArrivalId) -> Step {
        let (ArrivalId { transmission, radio, .. }, present) = (arrival, kernel.queue.present());
        let (span, sent) = (self.arrival(arrival).signal.span, &self.transmissions[transmission]);
        let end_of = |part| Event::PartEnded(transmission, radio as u32, part);
        self.signals_sent += u64::from(sent.sleepers == Sleepers::Ignored);

        let start = EventKey { time: span.start, order: sent.first_order + radio as u64 };
        if start > present {
            kernel.queue.put(start, Event::Arrival(transmission, radio as u32));
            return Ok(());
        }
        let generator = kernel.generators.generator(kernel.setup.medium.shadowing);
        if sent.sleepers == Sleepers::Skipped
            && let Some(skipped) = kernel.skipping.arrival(transmission, radio, generator)
        {
            let end = EventKey { time: span.end, order: skipped.end_order };
            if end > present {
                kernel.queue.put(end, end_of(SignalPart::Whole));
            }
            return self.set_power(kernel, arrival, Draw::Words(skipped.words));
        }
        let first =
            first_part(self.rules.has_parts && kernel.setup.radios[radio].receives_in_parts);
        let parts = std::iter::successors(Some(first), |&part| part_after(part));
        match parts
            .map(|part| (part, sent.part(span, part).end))
            .find(|(_, end)| *end > present.time)
        {
            Some((part, end)) => {
                kernel.queue.at(end, end_of(part));
                self.draw_power(kernel, arrival)
            }
            None => Ok(()),
        }
    }
}
