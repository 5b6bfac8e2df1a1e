//! Keeping one copy of the modules inside equal network interfaces, which are most of a node's.
//!
//! Only LoRaWAN's engine can do with that, since it reads those modules and runs none. A shared
//! module lies in the first node that has it, so [`Network::path_in`] gives its path in any other.
//!
//! [`Network::path_in`]: crate::scenario::network::Network::path_in

use super::Builder;
use crate::scenario::network::{Component, Id};

impl Builder<'_> {
    /// For a module whose inside has just been built, from `first` on.
    pub(super) fn share_inside(&mut self, id: Id, first: Id) {
        if !self.shares_interfaces || !self.network[id].of_type.is_a("LoRaNic") {
            return;
        }
        let components = &self.network.components;
        let built = &components[first.place()..];
        // A mobility's formulas are evaluated during the run, for its own node.
        if built.iter().any(|own| own.name == "mobility") {
            return;
        }
        let is_repeated = |&(earlier, count): &(Id, usize)| {
            let kept = &components[earlier.place()..][..count];
            count == built.len() && kept.iter().zip(built).all(|(kept, new)| kept.is_like(new))
        };
        match self.latest_interface.filter(is_repeated) {
            Some((earlier, _)) => {
                self.network.components.truncate(first.place());
                self.network[id].inside = earlier;
            }
            None => self.latest_interface = Some((first, built.len())),
        }
    }
}

impl Component {
    fn is_like(&self, other: &Self) -> bool {
        let mut settings = self.own.iter().zip(&other.own);
        (self.first, self.index, self.own.len()) == (other.first, other.index, other.own.len())
            && self.layout == other.layout
            && settings.all(|((a, own), (b, others))| a == b && own.is_like(others))
    }
}
