//! FLoRa's network and its event loop, from start-up to the results.

use super::backhaul::Backhaul;
use super::event::{Event, NodeEvent};
use super::gateway::Gateway;
use super::kernel::{Kernel, Skipping};
use super::node::{Input, Node};
use super::radio_medium::{ArrivalId, RadioMedium};
use super::radio_signals::Mode;
use super::server::Server;
use super::stop::{Failure, Step};
use crate::formats::InputError;
use crate::formats::result_file::Time;
use crate::formats::trace::Question;
use crate::model::{Role, SignalPart};
use crate::results::tables::NodeRow;
use crate::results::{Downlinks, EnergyByState, Loss, Summary};
use crate::scenario::setup::Radio;

pub(super) struct Network<'a, S: ?Sized = dyn Skipping> {
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) gateways: Vec<Gateway<'a>>,
    servers: Vec<Server<'a>>,
    pub(super) backhaul: Backhaul<'a>,
    pub(super) medium: RadioMedium,
    /// The frames of all nodes after the warm-up period.
    sent: u64,
    pub(super) kernel: Kernel<'a, S>,
}

/// A node's number, and the input that its state machine has to take before the event is over.
pub(super) type PendingInput = Option<(usize, Input)>;

impl<'a, S> Network<'a, S> {
    pub(super) fn new(mut kernel: Kernel<'a, S>) -> Result<Self, InputError> {
        let (setup, results) = (kernel.setup, &mut kernel.results);
        Ok(Self {
            nodes: (0..setup.nodes.len())
                .map(|index| Node::new(index, setup, results))
                .collect::<Result<_, _>>()?,
            gateways: (0..setup.gateways.len())
                .map(|index| Gateway::new(index, setup, results))
                .collect::<Result<_, _>>()?,
            servers: (0..setup.backhaul.servers.len())
                .map(|index| Server::new(index, setup, results))
                .collect::<Result<_, _>>()?,
            backhaul: Backhaul::new(setup),
            medium: RadioMedium::new(setup, results)?,
            sent: 0,
            kernel,
        })
    }
}

impl Network<'_> {
    pub(super) fn run(&mut self) -> Step {
        self.start()?;
        while let Some(event) = self.kernel.queue.next() {
            if let Some((node, input)) = self.handle(event)? {
                self.nodes[node].take_input(&mut self.kernel, &mut self.medium, input)?;
            }
            if let Some(transmission) = self.medium.unsent() {
                self.medium.send(&mut self.kernel, transmission)?;
            }
        }
        self.kernel.queue.reach_limit();
        Ok(())
    }

    /// INET's stages of initialisation: the physical layer, the link layer, the apps.
    pub(super) fn start(&mut self) -> Step {
        let Self { nodes, gateways, medium, kernel, .. } = self;
        for &Radio { role, owner, .. } in &kernel.setup.radios {
            match role {
                Role::Node(_) => nodes[owner].start_radio(kernel, medium)?,
                Role::Gateway => gateways[owner].start_radio(kernel, medium)?,
            }
        }
        nodes.iter_mut().try_for_each(|node| node.switch(kernel, medium, Mode::Sleep))?;
        gateways.iter_mut().try_for_each(|gateway| gateway.switch_on(kernel, medium))?;
        nodes
            .iter()
            .filter_map(|node| node.app.as_ref())
            .try_for_each(|app| app.start(kernel, medium))?;
        (0..gateways.len() + self.servers.len()).for_each(|_| kernel.queue.soon(Event::Bind));
        Ok(())
    }

    #[inline(always)]
    pub(super) fn handle(&mut self, event: Event) -> Step<PendingInput> {
        let Self { nodes, gateways, servers, backhaul, medium, kernel, .. } = self;
        match event {
            Event::Bind => {}
            Event::RemoveTransmissions => medium.remove_transmissions(kernel),
            Event::Arrival(transmission, radio) => {
                kernel.watchdog.step()?;
                let arrival = medium.arrive(kernel, transmission, radio as usize)?;
                return self.begin_reception(arrival);
            }
            Event::PartEnded(transmission, radio, part) => {
                let arrival = medium.find_arrival(transmission, radio as usize);
                return self.end_part(arrival, part);
            }
            Event::AppTimer(node) => self.make_frame(node as usize)?,
            Event::Node(node, event) => {
                let input = nodes[node as usize].handle(kernel, medium, event)?;
                return Ok(input.map(|input| (node as usize, input)));
            }
            Event::Gateway(gateway, event) => {
                gateways[gateway as usize].handle(kernel, medium, event)?
            }
            Event::Server(server, event) => servers[server as usize].handle(kernel, event)?,
            Event::Wire(stage, place, packet) => {
                if let Some(port) = backhaul.handle(kernel, stage, place as usize, packet)? {
                    backhaul.send_on(kernel, port, packet);
                }
            }
            Event::Sent(port) => backhaul.end_sending(kernel, port as usize)?,
            Event::GapOver(port) => backhaul.send_next(kernel, port as usize)?,
        }
        Ok(None)
    }

    /// FLoRa's servers listen to every app, to count what is sent.
    fn make_frame(&mut self, index: usize) -> Step {
        let (kernel, node) = (&mut self.kernel, &mut self.nodes[index]);
        kernel.watchdog.step()?;
        if let Some(log) = &mut kernel.tracker.log {
            log.write(kernel.queue.now(), kernel.results.sink)?;
        }
        let is_mac_idle = node.is_mac_idle();
        let Some(app) = &mut node.app else { return Ok(()) };
        if !is_mac_idle && app.holds_back(kernel)? {
            return Ok(());
        }
        let (uplink, sf) = app.make_frame(kernel, &mut self.medium)?;
        self.sent += u64::from(kernel.is_warm());
        self.servers.iter_mut().try_for_each(|server| server.count_sent(kernel, sf))?;
        app.plan_next_frame(kernel, uplink)?;
        kernel.queue.soon(Event::Node(index as u32, NodeEvent::Queued(uplink)));
        Ok(())
    }

    fn begin_reception(&mut self, arrival: ArrivalId) -> Step<PendingInput> {
        let Self { nodes, gateways, medium, kernel, .. } = self;
        match medium.owner(arrival.radio) {
            (Role::Gateway, gateway) => {
                gateways[gateway].begin_reception(kernel, medium, arrival).map(|()| None)
            }
            (_, node) => {
                Ok(nodes[node].begin_reception(kernel, medium, arrival)?.map(|input| (node, input)))
            }
        }
    }

    fn end_part(&mut self, arrival: ArrivalId, part: SignalPart) -> Step<PendingInput> {
        let Self { nodes, gateways, medium, kernel, .. } = self;
        match medium.owner(arrival.radio) {
            (Role::Gateway, gateway) => {
                gateways[gateway].end_part(kernel, medium, arrival, part).map(|()| None)
            }
            (_, node) => {
                Ok(nodes[node].end_part(kernel, medium, arrival, part)?.map(|input| (node, input)))
            }
        }
    }

    /// Records the results of a run that has ended, or says when it failed.
    pub(super) fn conclude(&mut self, outcome: Step) -> Result<Summary, Failure> {
        outcome.and_then(|()| self.finish()).map_err(|stop| {
            let (setup, now) = (self.kernel.setup, self.kernel.now());
            let moment = match self.kernel.event_number() {
                0 => "at start-up".to_owned(),
                event => format!("at t={}s, event {event}", Time::new(now, setup.resolution)),
            };
            stop.into_failure(moment, &setup.origin())
        })
    }

    fn finish(&mut self) -> Step<Summary> {
        let energy_by_state = self.end_decisions()?;
        let summary = Summary { energy_by_state, ..self.summary() };
        self.finish_tables()?;
        let Self { nodes, gateways, servers, medium, sent, kernel, .. } = self;
        let setup = kernel.setup;
        let mut radios = setup.radios.iter().enumerate().peekable();
        let mut servers = servers.iter_mut().peekable();
        kernel.results.finish(&summary, |module, results| {
            if let Some((place, radio)) = radios.next_if(|(_, radio)| radio.host == module) {
                match radio.role {
                    Role::Node(_) => nodes[radio.owner].record_scalars(results),
                    Role::Gateway => gateways[radio.owner].record_scalars(*sent, results),
                }
                medium.record_radio(place, radio, results);
            } else if module == setup.medium.module {
                medium.record_scalars(setup, results);
            }
            while let Some(server) = servers.next_if(|server| server.host(setup) == module) {
                server.record_scalars(results);
            }
            kernel.watchdog.step()
        })?;
        Ok(kernel.watchdog.look().map(|()| summary)?)
    }

    fn finish_tables(&mut self) -> Step {
        let Kernel { tracker, results, queue, .. } = &mut self.kernel;
        tracker.log.take().map_or(Ok(()), |log| log.finish(queue.now(), results.sink))?;
        let wanted = if results.sink.takes_nodes() { &self.nodes[..] } else { &[] };
        for (index, node) in wanted.iter().enumerate() {
            let tuning = node.app.as_ref().map(|app| app.tuning);
            results.sink.node(NodeRow {
                energy_j: node.meter.as_ref().map(|meter| meter.joules()),
                final_sf: tuning.map(|own| own.channel.sf.get()),
                final_power_dbm: tuning.map(|own| own.power_dbm),
                ..tracker.row_of(index)
            })?;
        }
        Ok(())
    }

    /// The modules that decide finish in the order of their ids, as a trace shows.
    fn end_decisions(&mut self) -> Step<Option<EnergyByState>> {
        let (setup, kernel) = (self.kernel.setup, &mut self.kernel);
        let node_of = |radio: &Radio| (radio.role != Role::Gateway).then_some(radio.owner);
        let receivers = setup.radios.iter().map(|radio| (radio.receiver, node_of(radio)));
        let servers = setup.backhaul.servers.iter().map(|server| (server.module, None));
        let (mut deciders, mut by_state) = (Vec::from_iter(receivers.chain(servers)), None);
        deciders.sort_unstable();
        for (module, node) in deciders {
            kernel.note(module, || Question::Finish {})?;
            if let Some(used) = node.map_or(Ok(None), |node| self.nodes[node].finish(kernel))? {
                by_state.get_or_insert(EnergyByState::NONE).add(used);
            }
        }
        Ok(by_state)
    }

    fn summary(&mut self) -> Summary {
        let (setup, kernel) = (self.kernel.setup, &mut self.kernel);
        let mut summary = kernel.tracker.close();
        let sent = self.gateways.iter().map(|own| own.forwarded_down).sum();
        let dropped: u64 = self.gateways.iter().map(|own| own.dropped_down).sum();
        let made = self.servers.iter().map(|server| server.downlinks).sum();
        let received = self.nodes.iter().map(|node| node.mac.received).sum();
        summary.downlinks = Downlinks { made, sent, received };
        summary.downlinks_lost_in_backhaul = made - sent - dropped;
        summary.lost.retain(|(loss, _)| *loss <= Loss::FrameError);
        match &setup.physics {
            Some(physics) => {
                (summary.departures, summary.caveat) = (physics.departures.clone(), physics.caveat)
            }
            None => summary.lost.retain(|(loss, _)| loss.is_in_flora()),
        }
        (summary.simulated_s, summary.events) = (kernel.now_s(), kernel.event_number());
        (summary.random_words, summary.reach_m) =
            (kernel.generators.words_drawn(), setup.reach_m());
        summary.freed_timers = self.gateways.iter().map(|gateway| gateway.freed_timers).sum();
        let meters = self.nodes.iter().filter_map(|node| node.meter.as_ref());
        summary.energy_j = meters.map(|meter| meter.joules()).reduce(|sum, own| sum + own);
        summary
    }
}
