//! Fetching into the processor's cache what the next events will touch.
//!
//! **Invariant.** It changes nothing that a module reads. Each event of a large run concerns radios
//! that no event has touched for long, and waiting for their memory one after the other would make
//! a frame dearer the more nodes there are.

use super::FastNetwork;
use super::transition_cache::Transitions;
use crate::flora::event::{Event, NodeEvent};
use crate::flora::radio_medium::RadioMedium;
use crate::medium::prefetch;
use crate::model::Role;
use crate::scenario::setup::Setup;

/// Up to so many nodes, the cache holds those that are at work.
const ACTIVE_IN_CACHE: usize = 200_000;

/// How many events pass between a prefetch and the use of what it fetched.
const LAG: usize = 3;

pub(super) struct Lookahead {
    is_on: bool,
    /// The radio of the next sender, until its place is at hand and the listeners can be looked up.
    sender: Option<usize>,
    listeners: Vec<usize>,
    /// The events since that sender was fetched.
    steps: usize,
}

impl Lookahead {
    pub(super) fn new(setup: &Setup) -> Self {
        let is_on = setup.nodes.len() > ACTIVE_IN_CACHE;
        Self { is_on, sender: None, listeners: Vec::new(), steps: 0 }
    }

    #[inline(always)]
    pub(super) fn before(
        &mut self,
        present: Event,
        network: &mut FastNetwork<'_>,
        transitions: &Transitions,
    ) {
        if !self.is_on {
            return;
        }
        network.kernel.queue.top_up();
        self.fetch_next_listener(&mut network.medium);
        fetch_for_next_events(present, network, transitions);
        if let Event::AppTimer(_) = present
            && let Some(Event::AppTimer(node)) = network.kernel.queue.outlook()
        {
            let (setup, node) = (network.kernel.setup, node as usize);
            fetch_node(node, network, transitions);
            prefetch(&setup.nodes[node]);
            (self.sender, self.steps) = (Some(setup.radio_of(node)), 0);
        }
    }

    /// Takes one step: to a listener, and from an earlier one to its arrivals.
    fn fetch_next_listener(&mut self, medium: &mut RadioMedium) {
        self.steps += 1;
        let Some(place) = self.steps.checked_sub(LAG) else { return };
        if let Some((sender, listeners)) = self.sender.take().zip(medium.listeners.as_mut()) {
            self.listeners.clear();
            listeners.visit_around(sender, &medium.space, |radio| {
                self.listeners.push(radio);
                true
            });
        }
        self.listeners.get(place).inspect(|&&radio| fetch_radio(radio, medium));
        self.listeners
            .get(place.wrapping_sub(LAG))
            .inspect(|&&radio| prefetch(medium.radios[radio].arrivals.as_slice()));
    }
}

/// Fetches a little with each event, so that the waiting overlaps the work.
#[inline(never)]
fn fetch_for_next_events(present: Event, network: &FastNetwork<'_>, transitions: &Transitions) {
    let (queue, medium) = (&network.kernel.queue, &network.medium);
    if let (Event::Node(_, NodeEvent::MacTimer), Some(Event::Node(node, _))) =
        (present, queue.timer(1))
    {
        fetch_node(node as usize, network, transitions);
    }
    match queue.upcoming(6) {
        Some(Event::PartEnded(transmission, radio, _)) => {
            fetch_radio(radio as usize, medium);
            prefetch(&medium.transmissions[transmission]);
        }
        Some(Event::Node(node, _)) => fetch_node(node as usize, network, transitions),
        _ => {}
    }
    // Each step follows the pointers that an earlier one has fetched.
    if let Some(Event::Arrival(_, radio) | Event::PartEnded(_, radio, _)) = queue.upcoming(3) {
        prefetch(medium.radios[radio as usize].arrivals.as_slice());
        match medium.owner(radio as usize) {
            (Role::Gateway, owner) => prefetch(&network.gateways[owner]),
            (_, owner) => {
                prefetch(&network.nodes[owner]);
                prefetch(&transitions.nodes[owner]);
            }
        }
    }
    if let Some(Event::Arrival(_, radio) | Event::PartEnded(_, radio, _)) = queue.upcoming(1)
        && let (Role::Gateway, owner) = medium.owner(radio as usize)
    {
        prefetch(network.gateways[owner].incoming.as_slice());
    }
}

fn fetch_node(node: usize, network: &FastNetwork<'_>, transitions: &Transitions) {
    prefetch(&network.nodes[node]);
    prefetch(&transitions.nodes[node]);
    fetch_radio(network.kernel.setup.radio_of(node), &network.medium);
}

fn fetch_radio(radio: usize, medium: &RadioMedium) {
    prefetch(&medium.radios[radio]);
    prefetch(&medium.space.positions[radio]);
    medium.listeners.iter().for_each(|listeners| prefetch(listeners.entry(radio)));
}
