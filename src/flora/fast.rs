//! The shortcuts, and the event loop that takes them. None changes a result or an event's number.
//!
//! | shortcut | what it leaves out |
//! |---|---|
//! | [`skipped_arrivals`] | the events of a frame at the radios that sleep |
//! | [`transition_cache`] | the nested calls of a node's state machine |
//! | [`deferred_windows`] | the events of a node's receive windows |
//! | [`express`] | the events of a datagram on idle wires |
//! | [`lookahead`] | waiting for memory, in a network of over 200,000 nodes |
//!
//! Each states its invariant at its top. They call the plain modules, which call back only through
//! [`Skipping`](super::kernel::Skipping), and are told by [`Sleepers`] which arrivals to leave out.

mod arrival_order;
mod deferred_windows;
mod express;
mod lookahead;
mod past;
mod skipped_arrivals;
#[cfg(test)]
mod tests;
mod transition_cache;

use super::event::{Event, GatewayEvent, NodeEvent, TransmissionId};
use super::kernel::Kernel;
use super::network::Network;
use super::node::Input;
use super::radio_medium::{Listeners, Sleepers};
use super::stop::{Failure, Step};
use crate::formats::InputError;
use crate::results::Summary;
use arrival_order::ArrivalOrders;
use deferred_windows::DeferredWindows;
use express::Express;
use lookahead::Lookahead;
pub(super) use skipped_arrivals::SkippedArrivals;
use transition_cache::{Action, Transitions};

type FastNetwork<'a> = Network<'a, SkippedArrivals>;

pub(super) struct FastRun<'a> {
    network: FastNetwork<'a>,
    /// How a frame treats sleepers while no other is spreading. None under independent draws.
    sleepers: Option<Sleepers>,
    orders: ArrivalOrders,
    transitions: Transitions,
    deferred: Option<DeferredWindows>,
    express: Express,
    lookahead: Lookahead,
}

impl<'a> FastRun<'a> {
    /// Unless it `may_defer` receive windows, a run never needs a rerun.
    pub(super) fn new(
        kernel: Kernel<'a, SkippedArrivals>,
        may_defer: bool,
    ) -> Result<Self, InputError> {
        let (setup, medium) = (kernel.setup, &kernel.setup.medium);
        let mut network = Network::new(kernel)?;
        let (kernel, rules, space) =
            (&mut network.kernel, network.medium.rules, &network.medium.space);
        kernel.skipping.place_radios(space.clone());

        let needs_every_event =
            kernel.traces_everything() || rules.has_parts || medium.intricate_loss().is_some();
        let sleepers = setup.independent_seed().is_none().then_some(match medium.skips_sleepers {
            _ if medium.skips_other_channels => Sleepers::Served,
            true => Sleepers::Ignored,
            false if needs_every_event => Sleepers::Served,
            false => Sleepers::Skipped,
        });
        // Deferred events are counted late, so only the last event's number is right. A caller's
        // rule must not see a run twice, nor a table get its rows twice. A frame that is not delivered draws only when it is asked for.
        let defers = may_defer
            && sleepers == Some(Sleepers::Skipped)
            && kernel.tracer.is_none()
            && !kernel.results.may_have_vectors()
            && !setup.has_own_rule
            && kernel.tracker.log.is_none()
            && !rules.has_clashing_bands
            && space.delivers(space.horizon_m);
        if sleepers.is_some_and(|own| own != Sleepers::Served) {
            network.medium.listeners = Some(Listeners::everywhere(setup));
        }
        Ok(Self {
            sleepers,
            orders: ArrivalOrders::default(),
            transitions: Transitions::new(&network),
            deferred: defers.then(|| DeferredWindows::new(setup.nodes.len())),
            express: Express::new(&network.backhaul),
            lookahead: Lookahead::new(setup),
            network,
        })
    }

    pub(super) fn defers_windows(&self) -> bool {
        self.deferred.is_some()
    }

    pub(super) fn play(&mut self) -> Step {
        plain(&mut self.network).start()?;
        self.take_events()?;
        let kernel = &mut self.network.kernel;
        if kernel.clock.limit.is_some() {
            kernel.queue.reach_limit();
            SkippedArrivals::catch_up(&mut self.network, None);
            return self.play_all_deferred();
        }
        while self.deferred.as_ref().is_some_and(|own| own.first().is_some()) {
            self.play_all_deferred()?;
            self.take_events()?;
        }
        Ok(())
    }

    pub(super) fn conclude(mut self, outcome: Step) -> Result<Summary, Failure> {
        self.transitions.hand_over_counts(&mut self.network.nodes);
        plain(&mut self.network).conclude(outcome)
    }

    #[inline(never)]
    fn take_events(&mut self) -> Step {
        while let Some(event) = self.network.kernel.queue.next() {
            self.lookahead.before(event, &mut self.network, &self.transitions);
            if self.network.kernel.skipping.is_spreading() {
                self.catch_up_with_sleepers(event)?;
            }
            self.handle(event)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn catch_up_with_sleepers(&mut self, event: Event) -> Step {
        let arrival =
            if let Event::Arrival(id, radio) = event { Some((id, radio as usize)) } else { None };
        SkippedArrivals::catch_up(&mut self.network, arrival);
        let transmits = matches!(
            event,
            Event::Node(_, NodeEvent::ToRadio(_)) | Event::Gateway(_, GatewayEvent::DownToRadio(_))
        );
        // A second frame gets single events, and every listener may draw for it early.
        if transmits && self.network.kernel.skipping.is_spreading() {
            self.play_all_deferred()
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn handle(&mut self, event: Event) -> Step {
        let network = &mut self.network;
        match event {
            Event::Wire(stage, place, packet) => {
                return self.express.handle(network, stage, place as usize, packet);
            }
            Event::PartEnded(transmission, ..) => network.kernel.skipping.note_end(transmission),
            Event::RemoveTransmissions => self.settle(),
            Event::AppTimer(node) => self.play_due_windows(node as usize)?,
            Event::Node(node, _) => self.play_windows(node as usize)?,
            _ => {}
        }
        let input = plain(&mut self.network).handle(event)?;
        if let Event::Arrival(transmission, _) = event {
            let kernel = &mut self.network.kernel;
            kernel.skipping.note_arrival(transmission, kernel.queue.latest_order());
        }
        if let Some((node, input)) = input {
            self.take_input(node, input)?;
        }
        self.network.medium.unsent().map_or(Ok(()), |transmission| self.send(transmission))
    }

    #[inline(never)]
    fn take_input(&mut self, index: usize, input: Input) -> Step {
        let Network { nodes, medium, kernel, .. } = plain(&mut self.network);
        let node = &mut nodes[index];
        match self.transitions.take_input(index, node, kernel, medium, input)? {
            Some(Action::PassDown) => {
                node.mac.current.iter().for_each(|&uplink| node.mac.pass_down(kernel, uplink))
            }
            Some(Action::PassUp(window)) => node.mac.pass_up(kernel, window),
            Some(Action::StartTimers) => {
                node.mac.timer = node.mac.finish_frame(kernel)?;
                if !self
                    .deferred
                    .as_mut()
                    .is_some_and(|own| own.defer(index, node, medium, kernel.now()))
                {
                    node.mac.schedule_timer(kernel, node.mac.timer);
                }
            }
            None => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn send(&mut self, id: TransmissionId) -> Step {
        let Some(sleepers) = self.sleepers else {
            let Network { medium, kernel, .. } = plain(&mut self.network);
            return medium.send(kernel, id);
        };
        self.settle();
        let Network { medium, kernel, .. } = &mut self.network;
        let sender = medium.transmissions[id].emission.sender;
        let order = self.orders.of(sender, medium.owner(sender).0, &medium.space)?;
        let sleepers = if kernel.skipping.is_spreading() { Sleepers::Served } else { sleepers };
        medium.hold(kernel, id, sleepers, order.longest_delay)?;
        if let Some(deferred) = &mut self.deferred {
            deferred.note_transmission(&medium.transmissions[id], &order, medium.radios.len());
        }
        SkippedArrivals::add(
            &mut self.network,
            id,
            (sleepers == Sleepers::Skipped).then_some(order),
        );
        let Network { medium, kernel, .. } = plain(&mut self.network);
        medium.send_to_radios(kernel, id)
    }

    /// Lets go of the frames that have ended everywhere, unless deferred windows have yet to hear them.
    #[inline(always)]
    fn settle(&mut self) {
        let Network { medium, kernel, .. } = &mut self.network;
        if self.sleepers.is_some() {
            let first_window = self.deferred.as_ref().and_then(DeferredWindows::first_window);
            let now = kernel.now();
            medium.transmissions.needed_from =
                Some(kernel.skipping.settle(first_window.map_or(now, |own| own.min(now))));
        }
    }

    /// Before a node makes a frame: its own windows, and all that are over.
    #[inline(always)]
    fn play_due_windows(&mut self, node: usize) -> Step {
        while let Some(due) = self.deferred.as_ref().and_then(|own| own.due(&self.network.kernel)) {
            self.play_windows(due)?;
        }
        self.play_windows(node)
    }

    #[inline(always)]
    fn play_windows(&mut self, node: usize) -> Step {
        match &mut self.deferred {
            Some(deferred) if deferred.has(node) => {
                deferred.play(node, &mut self.network, &mut self.transitions)
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn play_all_deferred(&mut self) -> Step {
        while let Some(node) = self.deferred.as_ref().and_then(DeferredWindows::first) {
            self.play_windows(node)?;
        }
        Ok(())
    }
}

/// The network as the plain modules see it.
#[inline(always)]
fn plain<'b, 'a>(network: &'b mut FastNetwork<'a>) -> &'b mut Network<'a> {
    network
}
