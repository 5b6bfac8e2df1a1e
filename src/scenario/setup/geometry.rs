//! A setup's radios as the medium and the table of nodes take them.

use super::Setup;
use crate::medium::{LinkModel, Links, Ranges, Space};
use crate::model::KeyedGenerator;
use crate::results::UplinkCounts;
use crate::results::tables::NodeRow;

impl Setup {
    pub(crate) fn space(&self) -> Space {
        let ranges = Ranges {
            delivery_m: self.medium.delivery_range_m,
            interference_m: self.medium.interference_range_m,
            reach_m: self.reach_m().unwrap_or(f64::INFINITY),
        };
        let positions = self.radios.iter().map(|radio| radio.position).collect();
        Space::new(positions, self.medium.speed_mps, self.resolution, ranges)
    }

    pub(crate) fn links(&self) -> Links {
        let model = LinkModel {
            path_loss: self.medium.path_loss,
            inet_loss: self.medium.inet_loss.map(Box::new),
            speed_mps: self.medium.speed_mps,
            background: self.medium.noise_table.clone().unwrap_or_default(),
        };
        let seed_set = self.configuration().variable("seedset").unwrap_or_default();
        // Under LoRaWAN a site keeps its draws wherever its row stands. FLoRa's MAC has to key them
        // as the plugin does.
        let name = |host| if self.lorawan.is_some() { self.label(host) } else { self.name(host) };
        let places = self
            .radios
            .iter()
            .map(|radio| (KeyedGenerator::of_device(seed_set, &name(radio.host)), radio.position));
        Links::new(model, self.physics.clone(), places)
    }

    /// A node's place and its uplinks.
    pub(crate) fn placed_row(&self, node: usize, counts: &UplinkCounts) -> NodeRow {
        let position_m @ [x, y, _] = self.radios[self.nodes[node].radio].position;
        let degrees = self.projection().map(|projection| projection.to_degrees([x, y]));
        NodeRow { position_m, degrees, ..counts.row(node) }
    }
}
