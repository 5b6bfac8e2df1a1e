//! The event loop, the backhaul, and the server's side of it.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::air::Air;
use super::downlinks::{Downlink, Downlinks};
use super::events::{Event, Events};
use super::nodes::{Node, Radio, Stream};
use super::policies::Policies;
use super::recording::Recording;
use super::tally::Tally;
use super::uplinks::Uplinks;
use crate::formats::InputError;
use crate::medium::prefetch;
use crate::model::Error;
use crate::model::lorawan::{
    Booking, Copy, Input, Micros, Missed, Reaction, SECOND, Server, Uplink,
};
use crate::results::tables::Fate;
use crate::results::{Loss, Summary};
use crate::scenario::setup::{Generators, Lorawan, Setup, Watchdog};

/// No run goes on beyond some 30,000 years, so no sum of times overflows.
const END_OF_TIME: Micros = 1_000_000_000_000 * SECOND;

pub(crate) struct Network<'a> {
    pub(super) setup: &'a Setup,
    pub(super) lorawan: &'a Lorawan,
    pub(super) events: Events,
    /// If the run has none, it ends with its last event.
    pub(super) limit: Option<Micros>,
    pub(super) generators: Generators<'a>,
    pub(super) nodes: Vec<Node>,
    pub(super) policies: Policies,
    /// The nodes whose batteries have run out, and when.
    pub(super) empty: HashMap<usize, Micros>,
    pub(super) air: Air<'a>,
    pub(super) uplinks: Uplinks<'a>,
    pub(super) downlinks: Downlinks,
    server: Server,
    /// Oldest first, since all take equally long: each with its node, its end and its copies.
    backhaul: VecDeque<(usize, Uplink, Micros, Vec<Copy>)>,
    pub(super) delay: Micros,
    pub(super) tally: Tally<'a>,
    pub(super) recording: Recording<'a>,
    /// After how many events a stepped run last stopped for a frame.
    pub(super) stopped_at: Option<u64>,
}

/// A wait that would pass the end of time stops there.
pub(super) fn micros(seconds: f64) -> Micros {
    ((seconds * SECOND as f64).round() as Micros).min(END_OF_TIME + 1)
}

pub(super) fn seconds(time: Micros) -> f64 {
    time as f64 / SECOND as f64
}

impl<'a> Network<'a> {
    pub(super) fn new(
        setup: &'a Setup,
        lorawan: &'a Lorawan,
        mut recording: Recording<'a>,
        limit: Option<Micros>,
    ) -> Result<Self, InputError> {
        let (air, options) = (Air::new(setup, lorawan), lorawan.network());
        let (profiles, delay) =
            (lorawan.profiles.iter().cloned(), micros(options.backhaul_delay_s));
        let rules = setup.gateways.iter().map(|gateway| lorawan.device(gateway.radio).1.duty_rule);
        let mut nodes = Vec::from_iter(
            (0..setup.nodes.len()).map(|index| Node::new(setup, lorawan, &air, index)),
        );
        let policies = Policies::new(setup, lorawan, &air, &mut nodes);
        let mut network = Self {
            setup,
            lorawan,
            events: Events::new(setup.nodes.len()),
            limit,
            generators: setup.generators(),
            nodes,
            policies: policies.map_err(|cause| setup.origin().error(cause))?,
            empty: HashMap::default(),
            uplinks: Uplinks::new(setup, lorawan, &air),
            downlinks: Downlinks::new(&air, setup.downlink_reach_m(lorawan)),
            air,
            server: Server::new(
                profiles,
                rules,
                setup.lorawan_adr(lorawan)?,
                delay,
                options.lifts_dwell,
            ),
            backhaul: VecDeque::new(),
            delay,
            tally: Tally::new(setup, recording.takes_frames()),
            recording,
            stopped_at: None,
        };
        for node in 0..setup.nodes.len() {
            network.start(node)?;
            network.plan_message(node);
        }
        Ok(network)
    }

    pub(super) fn end(&self) -> Micros {
        self.limit.unwrap_or(END_OF_TIME).min(END_OF_TIME)
    }

    pub(super) fn run(
        &mut self,
        until: Micros,
        watchdog: &mut Watchdog<'_>,
    ) -> Result<(), InputError> {
        while self.step(until, watchdog)? {}
        Ok(())
    }

    /// Handles the next event, and returns whether there was one up to `until`.
    pub(super) fn step(
        &mut self,
        until: Micros,
        watchdog: &mut Watchdog<'_>,
    ) -> Result<bool, InputError> {
        let Some((event, subject)) = self.events.next(until) else { return Ok(false) };
        watchdog.step()?;
        self.events.upcoming_node().into_iter().for_each(|node| self.prefetch(node));
        match event {
            Event::UplinkEnd => self.end_uplink(subject)?,
            Event::Message => {
                self.queue_message(subject);
                self.plan_message(subject);
            }
            Event::Poll => {
                let reaction = self.server.poll(self.events.now, subject);
                self.carry_out(subject, reaction);
            }
            Event::Gathered => self.take_uplink()?,
            Event::DownlinkStart => self.begin_downlink(subject),
            Event::DownlinkEnd => self.end_downlink(subject)?,
            // The others need the node's battery.
            _ if !self.runs_on(subject, 0.0) => {}
            Event::Frame => self.make_frame(subject)?,
            Event::Plan => self.plan_frame(subject)?,
            Event::AlarmBegins => self.begin_alarm(subject),
            Event::Alarm => self.report_alarm(subject)?,
            Event::Retry => self.retry(subject)?,
            Event::Timer => self.drive(subject, Input::Timer)?,
            Event::WindowEnd => self.end_window(subject)?,
        }
        self.air.places.check()?;
        self.tally.write_rows(&mut self.recording).map(|()| true)
    }

    /// A large network's events each find their node in no cache.
    fn prefetch(&self, node: usize) {
        prefetch(&self.nodes[node]);
        prefetch(&self.setup.nodes[node]);
        self.air.prefetch(self.setup.radio_of(node));
    }

    pub(crate) fn conclude(&mut self) -> Result<Summary, InputError> {
        let end = self.limit.map_or(self.events.latest, |_| self.end());
        self.events.now = end;
        for downlink in self.downlinks.ending_after(end) {
            match downlink.transmission.start > end {
                true => {
                    self.tally.add_unsent(downlink, &self.air, end, Fate::Lost(Loss::Unfinished))
                }
                false => self.tally.end_downlink(downlink, Fate::Lost(Loss::Unfinished), None),
            }
        }
        for index in 0..self.nodes.len() {
            if self.runs_on(index, 0.0) {
                self.give_up(index, Loss::Unfinished);
            }
        }
        self.tally.write_rows(&mut self.recording)?;
        for index in 0..self.nodes.len() {
            let (row, energy) = self.node_row(index, None);
            self.recording.node(row, energy)?;
        }
        let summary = self.summary();
        self.recording.totals(&summary).map(|()| summary)
    }

    /// Up to now.
    pub(crate) fn summary(&self) -> Summary {
        let mut summary = self.tally.summary(self.nodes.iter().map(|node| &node.counts));
        (summary.simulated_s, summary.events) = (seconds(self.events.now), self.events.handled);
        for index in 0..self.nodes.len() {
            let empty = self.empty_since(index, 0.0);
            summary.add_energy(self.energy_use(index, empty.unwrap_or(self.events.now)));
            if let Some(totals) = &mut summary.lorawan {
                totals.empty_batteries += u64::from(empty.is_some());
                totals.messages_waiting += self.server.waiting_messages(index) as u64;
            }
        }
        summary
    }

    pub(super) fn fault(&self, cause: Error) -> InputError {
        self.setup.origin().error(format!("at t={}s, {cause}", seconds(self.events.now)))
    }

    /// Returns whether the server will have taken it by the end of the run.
    pub(super) fn forward(&mut self, node: usize, uplink: Uplink, copies: Vec<Copy>) -> bool {
        let gathered = self.events.now + self.delay + Server::GATHERING;
        self.backhaul.push_back((node, uplink, self.events.now, copies));
        self.events.at(gathered, Event::Gathered, 0);
        gathered <= self.end()
    }

    fn take_uplink(&mut self) -> Result<(), InputError> {
        let Some((node, uplink, ended, mut copies)) = self.backhaul.pop_front() else {
            return Ok(());
        };
        if self.setup.has_own_rule {
            let began = ended
                - self.nodes[node]
                    .device
                    .profile
                    .tuning_of(&uplink)
                    .rate
                    .airtime(uplink.bytes, true);
            self.server.locate(self.air.place(self.setup.nodes[node].radio, began));
        }
        let reaction = self.server.take(self.events.now, node, (&uplink, ended), &mut copies);
        self.carry_out(node, reaction.map_err(|cause| self.fault(cause))?);
        Ok(())
    }

    fn plan_message(&mut self, node: usize) {
        if let Some(mean_s) = self.lorawan.node(&self.setup.nodes[node]).message_interval_s {
            let wait_s = -mean_s * (1.0 - self.nodes[node].draw(Stream::Messages).unit()).ln();
            self.events.at(self.events.now + micros(wait_s), Event::Message, node);
        }
    }

    pub(crate) fn queue_message(&mut self, node: usize) {
        self.tally.totals.messages_made += 1;
        let (before, reaction) = (self.server.waiting_messages(node), self.server.queue(node));
        self.tally.totals.messages_dropped +=
            u64::from(self.server.waiting_messages(node) == before);
        self.carry_out(node, reaction);
    }

    fn carry_out(&mut self, node: usize, Reaction { downlink, poll }: Reaction) {
        poll.into_iter().for_each(|time| self.events.at(time, Event::Poll, node));
        let Some(booking) = downlink else { return };
        let (now, &Booking { gateway, start, tuning, missed, .. }) = (self.events.now, &booking);
        let radio = self.setup.gateways[gateway as usize].radio;
        let power_dbm = self.setup.downlink_power_dbm(self.lorawan, radio, tuning.khz);
        let frame = (tuning, booking.frame.bytes, power_dbm);
        let transmission = self.air.transmission(radio, frame, [start, booking.airtime()]);
        let is_dropped = self.lorawan.network().backhaul_loss > 0.0
            && self.air.is_lost_in_backhaul(
                &self.air.arrival(&transmission, self.setup.nodes[node].radio),
            );
        let fate = match missed {
            Some(Missed::TooLate) => Some(Fate::TooLate),
            Some(Missed::GatewayBusy) => Some(Fate::Lost(Loss::GatewayTransmitting)),
            Some(Missed::DutyCycle) => Some(Fate::Lost(Loss::DutyCycle)),
            None => is_dropped.then_some(Fate::Lost(Loss::DroppedInBackhaul)),
        };
        let downlink = Downlink { node, booking, transmission, power_dbm, lock: None, row: None };
        if let Some(fate) = fate {
            return self.tally.add_unsent(&downlink, &self.air, now, fate);
        }
        let end = downlink.transmission.end;
        let number = self.downlinks.book(now, downlink);
        self.events.at(start, Event::DownlinkStart, number);
        self.events.at(end, Event::DownlinkEnd, number);
    }

    fn begin_downlink(&mut self, number: usize) {
        let downlink = self.downlinks.get(number);
        let span = [downlink.transmission.start, downlink.transmission.end];
        self.uplinks.interrupt(downlink.booking.gateway as usize, span);
        downlink.row = self.tally.begin_downlink(downlink, &self.air);
    }

    fn end_downlink(&mut self, number: usize) -> Result<(), InputError> {
        let index = self.downlinks.get(number).node;
        if !self.runs_on(index, 0.0) {
            self.downlinks.get(number).lock = None;
        }
        let (radio, node) = (self.setup.nodes[index].radio, &self.nodes[index]);
        let listening = if let Radio::Listening(tuning, since) = node.radio {
            Some((tuning, since))
        } else {
            None
        };
        let judged = self.downlinks.fate(&self.air, (number, radio), listening);
        let (fate, arrival) = judged.map_err(|cause| self.fault(cause))?;
        let downlink = &*self.downlinks.get(number);
        self.tally.end_downlink(downlink, fate, downlink.row.map(|_| self.air.levels(&arrival)));
        let (frame, has_lock) = (downlink.booking.frame.clone(), downlink.lock == Some(true));
        match fate {
            Fate::Delivered => self.receive(index, &frame, &arrival),
            _ if has_lock => self.drive(index, Input::Nothing),
            _ => Ok(()),
        }
    }
}
