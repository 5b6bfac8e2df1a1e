//! A run that is advanced a part at a time, looked at and changed.

use super::events::Event;
use super::network::{Network, micros, seconds};
use super::recording::{Recording, Target};
use super::traffic::Waiting;
use crate::formats::InputError;
use crate::model::{Instant, Point};
use crate::results::tables::NodeRow;
use crate::results::{Keep, Memory};
use crate::scenario::setup::{Lorawan, Setup, Watchdog};

impl<'a> Network<'a> {
    pub(crate) fn in_memory(
        setup: &'a Setup,
        lorawan: &'a Lorawan,
        keep: Keep,
    ) -> Result<Self, InputError> {
        let recording = Recording::new(setup, Target::Own(Memory::new(keep, None)), true);
        Self::new(setup, lorawan, recording, setup.time_limit.map(Instant::ticks))
    }

    /// None unless it is [in memory](Self::in_memory).
    pub(crate) fn memory(&self) -> Option<&Memory<'static>> {
        if let Target::Own(memory) = &self.recording.target { Some(memory) } else { None }
    }

    pub(crate) fn take_memory(&mut self) -> Option<Memory<'static>> {
        if let Target::Own(memory) = &mut self.recording.target {
            Some(std::mem::take(memory))
        } else {
            None
        }
    }

    pub(crate) fn time_s(&self) -> f64 {
        seconds(self.events.now)
    }

    pub(crate) fn has_events(&mut self) -> bool {
        self.events.peek(self.end()).is_some()
    }

    /// With the events of that very time.
    pub(crate) fn advance_to(
        &mut self,
        time_s: f64,
        watchdog: &mut Watchdog<'_>,
    ) -> Result<(), InputError> {
        let until = micros(time_s).min(self.end());
        self.run(until, watchdog)?;
        self.events.now = self.events.now.max(until);
        Ok(())
    }

    /// Stops just before a node makes a frame, and returns that node. None if the run ends first.
    pub(crate) fn advance_to_frame(
        &mut self,
        watchdog: &mut Watchdog<'_>,
    ) -> Result<Option<usize>, InputError> {
        while let Some((time, event, node)) = self.events.peek(self.end()) {
            let is_new = self.stopped_at != Some(self.events.handled);
            if is_new && matches!(event, Event::Frame | Event::Alarm) && !self.nodes[node].is_empty
            {
                (self.stopped_at, self.events.now) = (Some(self.events.handled), time);
                return Ok(Some(node));
            }
            self.step(time, watchdog)?;
        }
        self.events.now = self.limit.map_or(self.events.now, |_| self.end());
        Ok(None)
    }

    /// With its present place. Frames that are on their way do not count yet.
    pub(crate) fn node_now(&self, index: usize) -> NodeRow {
        let place = self.air.place(self.setup.nodes[index].radio, self.events.now);
        self.node_row(index, Some(place)).0
    }

    pub(crate) fn gateway_now(&self, index: usize) -> Point {
        self.air.place(self.setup.gateways[index].radio, self.events.now)
    }

    pub(crate) fn put_node(&mut self, index: usize, spot: [f64; 2]) {
        self.put(self.setup.nodes[index].radio, spot);
    }

    pub(crate) fn put_gateway(&mut self, index: usize, spot: [f64; 2]) {
        self.put(self.setup.gateways[index].radio, spot);
        self.uplinks.relist(&self.air, index, self.events.now);
    }

    /// A further frame of a node's application. A node with an empty battery makes none.
    pub(crate) fn send(
        &mut self,
        index: usize,
        payload_bytes: Option<u8>,
    ) -> Result<(), InputError> {
        if self.runs_on(index, 0.0) {
            let usual = self.usual_frame(index);
            self.enqueue(
                index,
                Waiting { payload_bytes: payload_bytes.unwrap_or(usual.payload_bytes), ..usual },
            );
            self.serve(index)?;
        }
        Ok(())
    }

    fn put(&mut self, radio: usize, [x, y]: [f64; 2]) {
        let [.., z] = self.air.place(radio, self.events.now);
        self.air.places.put(radio, [x, y, z]);
    }
}
