//! How the hosts of the backhaul are addressed.

use super::loaded::{Scenario, Set};
use super::network::{Id, Network};
use crate::formats::Location;

/// An address in figures, or one of an interface, is INET's to resolve.
pub(super) fn is_module(address: &str) -> bool {
    !address.starts_with(|c: char| c.is_ascii_digit())
        && !address.contains(['%', '(', '>', ':', '/'])
}

/// A host finds the network's configurator by name, and goes without an address if there is none.
pub(super) fn lacks_address(scenario: &Scenario, host: Id) -> Option<(&Location, String)> {
    let network = &scenario.network;
    let own = network.find(host, "ipv4.configurator")?;
    let Set { value: sought, at } = scenario.text(own, "networkConfiguratorModule")?;
    if network.module_at(own, sought).is_some() {
        return None;
    } else if let Some(real) = scenario.all("Ipv4NetworkConfigurator").next() {
        let hint = format!("set `**.networkConfiguratorModule = \"{}\"`", network.short_path(real));
        let cause = format!("the hosts get their addresses from a module `{sought}`: {hint}");
        return Some((
            if sought == "configurator" { &network[real].type_set_at } else { at },
            cause,
        ));
    }
    // A module that florust knows only by name may hand them out.
    let cause = format!("no host has an address: add `{sought}: Ipv4NetworkConfigurator`");
    let is_all_known = !network.ids().any(|id| network[id].of_type.is_opaque());
    is_all_known.then_some((&network[Network::ROOT].type_set_at, cause))
}
