//! The nodes' applications: when they make their frames, and what those hold.

use super::events::Event;
use super::network::{Network, micros, seconds};
use super::nodes::{Purpose, Stream};
use crate::formats::InputError;
use crate::model::lorawan::{MILLISECOND, Micros};
use crate::results::Loss;

/// The frames that wait, where the ini file sets no limit. No device has room for all.
const USUAL_QUEUE: usize = 16;

/// An application's frame, as it is made.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub(super) made: Micros,
    pub(super) payload_bytes: u8,
    pub(super) is_confirmed: bool,
    pub(super) is_alarm: bool,
}

impl Network<'_> {
    /// A frame's jitter moves no later frame, and a clock's drift moves them all. What the jitter would
    /// put before the run's start is mirrored there, or all such frames would meet.
    pub(super) fn plan_frame(&mut self, index: usize) -> Result<(), InputError> {
        let Some(wait_s) = self.next_wait_s(index)? else { return Ok(()) };
        let (node, traffic) =
            (&mut self.nodes[index], &self.lorawan.node(&self.setup.nodes[index]).traffic);
        let either_way = |purpose, number| 2.0 * node.keyed(purpose, number).unit() - 1.0;
        let rate = 1.0 + traffic.drift * either_way(Purpose::Drift, 0);
        let jitter =
            micros(traffic.jitter_s * either_way(Purpose::Jitter, node.count(Stream::Traffic)));
        node.due += micros(wait_s * rate);
        self.events.at((node.due + jitter).abs(), Event::Frame, index);
        if traffic.jitter_s > 0.0 {
            self.events.at(node.due - micros(traffic.jitter_s), Event::Plan, index);
        }
        Ok(())
    }

    /// From the time of its latest frame, by the node's own clock. None if that was its last.
    fn next_wait_s(&mut self, index: usize) -> Result<Option<f64>, InputError> {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        let (planned, Some(app)) = (node.count(Stream::Traffic), &self.setup.nodes[index].app)
        else {
            return Ok(None);
        };
        let generator = node.draw(Stream::Traffic);
        if let Some(frames) = self.lorawan.schedule(index) {
            // In whole microseconds, so that no rounding adds up.
            let time = |place: u32| frames.get(place as usize).map(|own| micros(own.time_s));
            return Ok(time(planned)
                .map(|due| seconds(due - planned.checked_sub(1).and_then(time).unwrap_or(0))));
        } else if app.frames != 0 && i64::from(planned) >= app.frames.into() {
            return Ok(None);
        }
        let interval = if planned == 0 { &app.first_interval } else { &app.next_interval };
        let wait_s = self.generators.keyed_seconds(interval, seconds(now), generator)?;
        let cause = if wait_s.is_nan() || wait_s < 0.0 {
            format!("is {wait_s}s; keep it from being negative, as `truncnormal` does")
        } else if Micros::from(planned) > 1000 + node.due / MILLISECOND {
            "makes over a thousand frames a second, far more than any radio sends".to_owned()
        } else if planned - node.made > 2000 {
            "is under a thousandth of `florust-jitter`; lower that".to_owned()
        } else {
            return Ok(Some(wait_s));
        };
        let (module, (name, at)) = (self.setup.name(app.module), self.setup.origin_of(interval));
        Err(at.error(format!("{module}.{name} {cause}")))
    }

    /// A frame as a node's app makes it, if nothing says otherwise.
    pub(super) fn usual_frame(&self, index: usize) -> Waiting {
        let settings = &self.setup.nodes[index];
        Waiting {
            made: self.events.now,
            payload_bytes: settings.app.as_ref().map_or(1, |app| app.payload_bytes as u8),
            is_confirmed: self.lorawan.node(settings).is_confirmed,
            is_alarm: false,
        }
    }

    pub(super) fn make_frame(&mut self, index: usize) -> Result<(), InputError> {
        self.nodes[index].made += 1;
        let (node, mut frame) = (&self.nodes[index], self.usual_frame(index));
        let (number, traffic) = (node.made, &self.lorawan.node(&self.setup.nodes[index]).traffic);
        if let Some(most) = traffic.max_payload_bytes {
            let sizes = f64::from(most - frame.payload_bytes) + 1.0;
            frame.payload_bytes += (sizes * node.keyed(Purpose::Payload, number).unit()) as u8;
        }
        if let Some(planned) = self.lorawan.schedule(index).map(|own| own[number as usize - 1]) {
            frame.payload_bytes = planned.payload_bytes.unwrap_or(frame.payload_bytes);
            frame.is_confirmed = planned.is_confirmed.unwrap_or(frame.is_confirmed);
        }
        self.enqueue(index, frame);
        if traffic.jitter_s == 0.0 {
            self.plan_frame(index)?;
        }
        self.serve(index)
    }

    pub(super) fn enqueue(&mut self, index: usize, frame: Waiting) {
        let is_held = self.policies.holds(index);
        let node = &mut self.nodes[index];
        let capacity = Some(self.setup.nodes[index].queue_capacity).filter(|&own| own < usize::MAX);
        let is_free = !node.device.is_busy() && !node.has_retry;
        if is_free || node.queue.len() < capacity.unwrap_or(USUAL_QUEUE) {
            return node.queue.push_back(frame);
        }
        let loss = match node.device.is_joined() {
            false => Loss::NotJoined,
            true if node.has_retry && !is_held || node.device.is_deferred() => Loss::DutyCycle,
            true => Loss::NotTransmitted,
        };
        self.drop_frame(index, frame, loss);
    }

    pub(super) fn drop_frame(&mut self, index: usize, frame: Waiting, loss: Loss) {
        let (node, now) = (&mut self.nodes[index], self.events.now);
        let place = self.air.place(self.setup.nodes[index].radio, now);
        self.tally.add_untransmitted(
            (index, &node.device),
            (frame, loss),
            (now, place),
            &mut node.counts,
        );
    }

    pub(super) fn plan_alarm(&mut self, index: usize) {
        let (settings, number) = (&self.setup.nodes[index], self.nodes[index].alarms);
        let alarms =
            self.lorawan.node(settings).traffic.alarms.as_ref().filter(|_| settings.app.is_some());
        if let Some(alarm) = alarms.and_then(|own| own.all.get(usize::from(number))) {
            self.events.at(micros(alarm.time_s), Event::AlarmBegins, index);
        }
    }

    /// It spreads over the ground to where the node is now.
    pub(super) fn begin_alarm(&mut self, index: usize) {
        let (settings, now) = (&self.setup.nodes[index], self.events.now);
        let Some(alarms) = &self.lorawan.node(settings).traffic.alarms else { return };
        let (alarm, [x, y, _]) = (
            alarms.all[usize::from(self.nodes[index].alarms)],
            self.air.place(settings.radio, now),
        );
        let distance_m = (x - alarm.origin_m[0]).hypot(y - alarm.origin_m[1]);
        if distance_m <= alarms.range_m {
            self.events.at(now + micros(distance_m / alarm.speed_mps), Event::Alarm, index);
        }
        self.nodes[index].alarms += 1;
        self.plan_alarm(index);
    }

    pub(super) fn report_alarm(&mut self, index: usize) -> Result<(), InputError> {
        let usual = self.usual_frame(index);
        if let Some(alarms) = &self.lorawan.node(&self.setup.nodes[index]).traffic.alarms {
            let payload_bytes = alarms.payload_bytes.unwrap_or(usual.payload_bytes);
            self.enqueue(
                index,
                Waiting {
                    payload_bytes,
                    is_confirmed: alarms.are_confirmed,
                    is_alarm: true,
                    ..usual
                },
            );
        }
        self.serve(index)
    }
}
