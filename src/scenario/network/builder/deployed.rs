//! The parameters that a deployment decides, in place of the ini file and NED.

use std::sync::Arc;

use super::Builder;
use crate::deployment::{Deployment, Node, Place, Traffic};
use crate::formats::ned::{Assigned, Assignment, Formula};
use crate::formats::{InputError, Location};
use crate::scenario::network::{Id, Network};

/// Those that can differ from one node or gateway to the next.
#[rustfmt::skip]
pub(super) const OF_EACH_DEVICE: [&str; 7] = [
    "initialX", "initialY", "initialZ", "initialLoRaSF", "initialLoRaTP", "dataSize",
    "timeToNextPacket",
];

impl Builder<'_> {
    /// None if the parameter is left to the study.
    pub(super) fn deployed(
        &self,
        id: Id,
        name: &str,
    ) -> Result<Option<Arc<Assignment>>, InputError> {
        let Some((deployment, location)) = &self.sources.configuration.deployment else {
            return Ok(None);
        };
        let Some(text) = self.formula(deployment, id, name) else { return Ok(None) };
        let value = Assigned::Formula(Formula::parse(&text, location)?);
        Ok(Some(Arc::new(Assignment { value, is_default: false, location: location.clone() })))
    }

    fn formula(
        &self,
        Deployment { nodes, gateways }: &Deployment,
        id: Id,
        name: &str,
    ) -> Option<String> {
        let row = |type_name| {
            let mut around = self.network.ancestry(id).map(|id| &self.network[id]);
            Some(around.find(|own| own.of_type.is_a(type_name))?.index.unwrap_or(0) as usize)
        };
        let count = |count: usize| (count > 0).then(|| count.to_string());
        match name {
            "numberOfNodes" if id == Network::ROOT => count(nodes.len()),
            "numberOfGateways" if id == Network::ROOT => count(gateways.len()),
            _ => match row("LoRaNode") {
                Some(row) => of_node(nodes.get(row)?, name),
                None => of_place(gateways.get(row("LoRaGW")?)?, name),
            },
        }
    }

    /// A network of the user's own may size its vectors by other parameters.
    pub(super) fn check_deployed(&self, chosen_at: &Location) -> Result<(), InputError> {
        let Some((deployment, _)) = &self.sources.configuration.deployment else { return Ok(()) };
        for (type_name, parameter, wanted) in [
            ("LoRaNode", "numberOfNodes", deployment.nodes.len()),
            ("LoRaGW", "numberOfGateways", deployment.gateways.len()),
        ] {
            let all = self.network.submodules(Network::ROOT).map(|id| &self.network[id]);
            let indices = all.filter(|own| own.of_type.is_a(type_name)).map(|own| own.index);
            if wanted > 0 && !indices.map(|index| index.unwrap_or(0) as usize).eq(0..wanted) {
                return Err(chosen_at.error(format!(
                    "this network cannot take {wanted} sites for its `{type_name}`s: keep them in \
                     one vector, whose size is the parameter `{parameter}`"
                )));
            }
        }
        Ok(())
    }
}

fn of_node(node: &Node, name: &str) -> Option<String> {
    Some(match name {
        "deploymentType" => "\"\"".to_owned(),
        "initialLoRaSF" => node.sf?.get().to_string(),
        "initialLoRaTP" => format!("{:?}dBm", node.power_dbm?),
        "dataSize" => format!("{}B", node.payload_bytes?),
        "timeToNextPacket" => match node.traffic? {
            Traffic::Periodic { interval_s } => format!("{interval_s:?}s"),
            Traffic::Poisson { mean_interval_s } => format!("exponential({mean_interval_s:?}s)"),
        },
        _ => return of_place(&node.place, name),
    })
}

fn of_place(place: &Place, name: &str) -> Option<String> {
    Some(match name {
        "initialX" => format!("{:?}m", place.position_m[0]),
        "initialY" => format!("{:?}m", place.position_m[1]),
        "initialZ" => format!("{:?}m", place.height_m?),
        "initFromDisplayString" => "false".to_owned(),
        _ if name.starts_with("constraintAreaMin") => "-inf m".to_owned(),
        _ if name.starts_with("constraintAreaMax") => "inf m".to_owned(),
        _ => return None,
    })
}
