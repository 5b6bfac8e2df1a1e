//! A run from its start-up through its events to its results.

mod lookahead;
#[cfg(test)]
mod tests;
mod tries;

pub(super) use tries::{Audience, play};

use super::agenda::Agenda;
use super::air::{Air, Transmission};
use super::backhaul::Backhaul;
use super::depot::Depot;
use super::event::{Event, GatewayEvent, NodeEvent};
use super::gateway::Gateway;
use super::kernel::{Clock, Kernel};
use super::ledger::Ledger;
use super::node::{Mode, Moves, Node};
use super::results::Results;
use super::server::Server;
use super::stop::{Failure, Step};
use super::summary::{Downlinks, EnergyByState, Summary};
use super::tracer::{Observer, Tracer};
use super::watchdog::Watchdog;
use crate::formats::InputError;
use crate::formats::result_file::Time;
use crate::formats::trace::Question;
use crate::model::class_a::PHASE_S;
use crate::model::{Instant, Role, SignalPart};
use crate::scenario::setup::{Radio, Setup};

struct World<'a> {
    kernel: Kernel<'a>,
    nodes: Vec<Node<'a>>,
    gateways: Vec<Gateway<'a>>,
    servers: Vec<Server<'a>>,
    backhaul: Backhaul<'a>,
    /// The frames of all nodes after the warm-up period.
    sent: u64,
    limit: Option<Instant>,
}

impl<'a> World<'a> {
    fn new(
        setup: &'a Setup,
        mut results: Results<'a>,
        observer: Option<&'a mut dyn Observer>,
        watchdog: Watchdog<'a>,
        limit: Option<Instant>,
        may_put_off: bool,
    ) -> Result<Self, InputError> {
        let is_traced = observer.is_some();
        let nodes =
            (0..setup.nodes.len()).map(|index| Node::new(index, setup, &mut results, is_traced));
        let nodes = nodes.collect::<Result<_, _>>()?;
        let gateways =
            (0..setup.gateways.len()).map(|index| Gateway::new(index, setup, &mut results));
        let gateways = gateways.collect::<Result<_, _>>()?;
        let servers =
            (0..setup.backhaul.servers.len()).map(|index| Server::new(index, setup, &mut results));
        let servers = servers.collect::<Result<_, _>>()?;
        let traces_everything = observer.as_ref().is_some_and(|own| own.wants_everything());
        let kernel = Kernel {
            setup,
            at_once: None,
            clock: Clock { resolution: setup.resolution, warm_up: setup.warm_up },
            agenda: Agenda::new(limit, setup.resolution),
            phase: setup
                .resolution
                .duration(PHASE_S)
                .map_err(|cause| setup.origin().error(cause))?,
            dice: setup.dice(),
            air: Air::new(setup, &mut results, traces_everything, may_put_off)?,
            moves: Moves::default(),
            results,
            ledger: Ledger::default(),
            tracer: observer.map(|observer| Tracer::new(setup, observer)).transpose()?,
            watchdog,
            uplinks: Depot::default(),
            downlinks: Depot::default(),
        };
        let backhaul = Backhaul::new(setup);
        Ok(Self { kernel, nodes, gateways, servers, backhaul, sent: 0, limit })
    }

    fn conclude(mut self, outcome: Step) -> Result<Summary, Failure> {
        outcome.and_then(|()| self.finish()).map_err(|stop| {
            let Kernel { setup, agenda, .. } = &self.kernel;
            let moment = match self.kernel.event_number() {
                0 => "at start-up".to_owned(),
                event => {
                    format!("at t={}s, event {event}", Time::new(agenda.now(), setup.resolution))
                }
            };
            stop.into_failure(moment, &setup.origin())
        })
    }

    /// INET's stages of initialisation: the physical layer, the link layer, the apps.
    fn start(&mut self) -> Step {
        let kernel = &mut self.kernel;
        for &Radio { role, owner, .. } in &kernel.setup.radios {
            match role {
                Role::Node(_) => self.nodes[owner].start_radio(kernel)?,
                Role::Gateway => self.gateways[owner].start_radio(kernel)?,
            }
        }
        self.nodes.iter_mut().try_for_each(|node| node.switch(kernel, Mode::Sleep))?;
        self.gateways.iter_mut().try_for_each(|gateway| gateway.switch_on(kernel))?;
        self.nodes.iter_mut().try_for_each(|node| node.start_app(kernel))?;
        (0..self.gateways.len() + self.servers.len()).for_each(|_| kernel.agenda.soon(Event::Bind));
        Ok(())
    }

    fn run(&mut self) -> Step {
        self.start()?;
        self.take_events()?;
        if let Some(limit) = self.limit {
            self.kernel.agenda.reach(limit);
            self.kernel.catch_up(None);
            return self.catch_up_all();
        }
        while self.kernel.air.first_put_off().is_some() {
            self.catch_up_all()?;
            self.take_events()?;
        }
        Ok(())
    }

    #[inline(never)]
    fn take_events(&mut self) -> Step {
        let is_vast = lookahead::is_vast(self.kernel.setup);
        while let Some(mut event) = self.kernel.agenda.next() {
            if is_vast {
                self.look_ahead(event);
            }
            if !self.kernel.air.is_calm() {
                self.pass_sleepers(event)?;
            }
            loop {
                self.handle(event)?;
                let Some(next) = self.kernel.at_once.take() else { break };
                event = next;
            }
        }
        Ok(())
    }

    /// Lets the wave that is spreading come up to the present event.
    #[inline(never)]
    fn pass_sleepers(&mut self, event: Event) -> Step {
        self.kernel.catch_up(match event {
            Event::Arrival(transmission, radio) => Some((transmission, radio as usize)),
            _ => None,
        });
        match event {
            // A second frame gets single events, and every listener may draw for it early.
            Event::Node(_, NodeEvent::ToRadio(_))
            | Event::Gateway(_, GatewayEvent::DownToRadio(_))
                if !self.kernel.air.is_calm() =>
            {
                self.catch_up_all()
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn catch_up_all(&mut self) -> Step {
        while let Some(node) = self.kernel.air.first_put_off() {
            self.nodes[node].catch_up(&mut self.kernel)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn handle(&mut self, event: Event) -> Step {
        let kernel = &mut self.kernel;
        match event {
            Event::Bind => Ok(()),
            Event::Sweep => {
                kernel.sweep();
                Ok(())
            }
            Event::Launch(transmission) => self.launch(transmission),
            Event::Arrival(transmission, radio) => self.arrive(transmission, radio as usize),
            Event::PartEnded(transmission, radio, part) => {
                self.end_part(transmission, radio as usize, part)
            }
            Event::AppTimer(node) => self.make_frame(node as usize),
            Event::Node(node, event) => self.nodes[node as usize].handle(kernel, event),
            Event::Gateway(gateway, event) => self.gateways[gateway as usize].handle(kernel, event),
            Event::Server(server, event) => self.servers[server as usize].handle(kernel, event),
            Event::Wire(stage, place, packet) => {
                self.backhaul.handle(kernel, stage, place as usize, packet)
            }
            Event::Sent(port) => self.backhaul.end_sending(kernel, port as usize),
            Event::GapOver(port) => self.backhaul.send_next(kernel, port as usize),
        }
    }

    #[inline(never)]
    fn make_frame(&mut self, node: usize) -> Step {
        self.kernel.watchdog.step()?;
        self.expect_sender();
        let kernel = &mut self.kernel;
        while let Some(due) = kernel.due_round() {
            self.nodes[due].catch_up(kernel)?;
        }
        let (index, node) = (node as u32, &mut self.nodes[node]);
        node.catch_up(kernel)?;
        if node.holds_back(kernel)? {
            return Ok(());
        }
        let Some((ticket, sf)) = node.make_frame(kernel)? else { return Ok(()) };
        self.sent += u64::from(kernel.is_warm());
        for server in &mut self.servers {
            server.count_sent(kernel, sf)?;
        }
        node.plan_next_frame(kernel, ticket)?;
        if kernel.goes_on() {
            return node.enqueue(kernel, ticket);
        }
        kernel.agenda.soon(Event::Node(index, NodeEvent::Queued(ticket)));
        Ok(())
    }

    #[inline(never)]
    fn launch(&mut self, transmission: Transmission) -> Step {
        let kernel = &mut self.kernel;
        if !kernel.pass_wave(transmission) {
            return kernel.launch(transmission);
        }
        for gateway in &mut self.gateways {
            gateway.begin_in_passing(kernel, transmission)?;
        }
        kernel.let_go(transmission);
        Ok(())
    }

    #[inline(never)]
    fn arrive(&mut self, transmission: Transmission, radio: usize) -> Step {
        let kernel = &mut self.kernel;
        kernel.watchdog.step()?;
        let meeting = kernel.arrive(transmission, radio)?;
        match kernel.air.owner(radio) {
            (Role::Gateway, owner) => self.gateways[owner].begin_reception(kernel, meeting),
            (_, owner) => self.nodes[owner].begin_reception(kernel, meeting),
        }
    }

    #[inline(never)]
    fn end_part(&mut self, transmission: Transmission, radio: usize, part: SignalPart) -> Step {
        let kernel = &mut self.kernel;
        let meeting = kernel.air.end_part(transmission, radio);
        match kernel.air.owner(radio) {
            (Role::Gateway, owner) => self.gateways[owner].end_part(kernel, meeting, part),
            (_, owner) => self.nodes[owner].end_part(kernel, meeting, part),
        }
    }

    fn finish(&mut self) -> Step<Summary> {
        let (setup, kernel) = (self.kernel.setup, &mut self.kernel);
        let node_of = |radio: &Radio| (radio.role != Role::Gateway).then_some(radio.owner);
        let receivers = setup.radios.iter().map(|radio| (radio.receiver, node_of(radio)));
        let servers = setup.backhaul.servers.iter().map(|server| (server.module, None));
        let (mut deciders, mut by_state) = (Vec::from_iter(receivers.chain(servers)), None);
        deciders.sort_unstable();
        for (module, node) in deciders {
            kernel.note(module, || Question::Finish {})?;
            if let Some(used) = node.map_or(Ok(None), |node| self.nodes[node].conclude(kernel))? {
                by_state.get_or_insert(EnergyByState::NONE).add(used);
            }
        }

        let mut summary = kernel.ledger.close();
        summary.energy_by_state = by_state;
        let [sent, dropped] =
            [0, 1].map(|at| self.gateways.iter().map(|own| own.downlinks()[at]).sum());
        let made = self.servers.iter().map(|server| server.downlinks).sum();
        summary.downlinks =
            Downlinks { made, sent, received: self.nodes.iter().map(Node::downlinks).sum() };
        summary.downlinks_lost_in_backhaul = made - sent - dropped;
        match &setup.physics {
            Some(physics) => {
                (summary.departures, summary.caveat) = (physics.departures.clone(), physics.caveat)
            }
            None => summary.lost.retain(|(loss, _)| loss.is_in_flora()),
        }
        (summary.simulated_s, summary.events) = (kernel.now_s(), kernel.event_number());
        (summary.random_words, summary.reach_m) = (kernel.dice.words_drawn(), setup.reach_m());
        summary.freed_timers = self.gateways.iter().map(|gateway| gateway.freed_timers).sum();
        summary.energy_j = self.nodes.iter().filter_map(Node::joules).reduce(|sum, own| sum + own);
        let mut radios = setup.radios.iter().enumerate().peekable();
        let mut servers = self.servers.iter_mut().peekable();
        kernel.results.finish(&summary, |module, results| {
            if let Some((place, radio)) = radios.next_if(|(_, radio)| radio.host == module) {
                match radio.role {
                    Role::Node(_) => self.nodes[radio.owner].record_scalars(results),
                    Role::Gateway => self.gateways[radio.owner].record_scalars(self.sent, results),
                }
                kernel.air.record_radio(place, radio, results);
            } else if module == setup.medium.module {
                kernel.air.record_medium(setup, results);
            }
            while let Some(server) = servers.next_if(|server| server.host(setup) == module) {
                server.record_scalars(results);
            }
            kernel.watchdog.step()
        })?;
        Ok(kernel.watchdog.look().map(|()| summary)?)
    }
}
