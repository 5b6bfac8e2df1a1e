//! Fetching into the cache what the next events will touch.
//!
//! Each event of a large run concerns radios that no event has touched for long. Waiting for
//! their memory one after the other would make a frame dearer the more nodes there are.

use super::World;
use crate::engine::event::{Event, NodeEvent};
use crate::engine::prefetch::prefetch;
use crate::model::Role;
use crate::scenario::setup::Setup;

/// Up to so many nodes, the cache holds them all, or those that are at work.
const ALL_IN_CACHE: usize = 256;
const ACTIVE_IN_CACHE: usize = 200_000;

pub(super) fn is_vast(setup: &Setup) -> bool {
    setup.nodes.len() > ACTIVE_IN_CACHE
}

impl World<'_> {
    /// For the next node to make a frame.
    pub(super) fn expect_sender(&mut self) {
        if self.nodes.len() > ALL_IN_CACHE
            && let Some(Event::AppTimer(node)) = self.kernel.agenda.outlook()
        {
            let (setup, node) = (self.kernel.setup, node as usize);
            self.fetch_node(node);
            prefetch(&setup.nodes[node]);
            let gateway = setup.gateways.first().map_or(0, |gateway| gateway.radio);
            self.kernel.air.expect_sender(setup.radio_of(node), gateway, is_vast(setup));
        }
    }

    /// Fetches a little with each event, so that the waiting overlaps the work.
    #[inline(never)]
    pub(super) fn look_ahead(&mut self, present: Event) {
        self.kernel.agenda.top_up();
        self.kernel.air.expect_next_listener();
        let (agenda, air) = (&self.kernel.agenda, &self.kernel.air);
        if let Event::Node(_, NodeEvent::MacTimer) = present
            && let Some(Event::Node(node, _)) = agenda.timer(1)
        {
            self.fetch_node(node as usize);
        }
        match agenda.upcoming(6) {
            Some(Event::PartEnded(transmission, radio, _)) => {
                air.expect_radio(radio as usize);
                air.expect_flight(transmission);
            }
            Some(Event::Node(node, _)) => self.fetch_node(node as usize),
            _ => {}
        }
        // Each step follows the pointers that an earlier one has fetched.
        if let Some(Event::Arrival(_, radio) | Event::PartEnded(_, radio, _)) = agenda.upcoming(3) {
            air.expect_contacts(radio as usize);
            match air.owner(radio as usize) {
                (Role::Gateway, owner) => prefetch(&self.gateways[owner]),
                (_, owner) => prefetch(&self.nodes[owner]),
            }
        }
        if let Some(Event::Arrival(_, radio) | Event::PartEnded(_, radio, _)) = agenda.upcoming(1)
            && let (Role::Gateway, owner) = air.owner(radio as usize)
        {
            self.gateways[owner].expect_frame();
        }
    }

    fn fetch_node(&self, node: usize) {
        prefetch(&self.nodes[node]);
        self.kernel.air.expect_radio(self.kernel.setup.radio_of(node));
    }
}
