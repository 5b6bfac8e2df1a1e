//! A setup's radios as the medium and the table of nodes take them.

use super::Setup;
use crate::medium::{LinkModel, Links, Ranges, Space};
use crate::model::{KeyedGenerator, Point};
use crate::results::UplinkCounts;
use crate::results::tables::{FrameRow, NodeRow};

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
        let places = self.radios.iter().enumerate();
        let places = places.map(|(radio, own)| (self.generator_of(radio), own.position));
        Links::new(model, self.physics.clone(), places)
    }

    /// Under LoRaWAN a site keeps its draws wherever its row stands. FLoRa's MAC has to key them as
    /// the plugin does.
    pub(crate) fn generator_of(&self, radio: usize) -> KeyedGenerator {
        let (seed_set, host) = (self.configuration().variable("seedset"), self.radios[radio].host);
        let name = if self.lorawan.is_some() { self.label(host) } else { self.name(host) };
        KeyedGenerator::of_device(seed_set.unwrap_or_default(), &name)
    }

    /// A frame's row, with where its node is.
    pub(crate) fn located(&self, row: FrameRow, [x, y, _]: Point) -> FrameRow {
        let degrees = self.projection().map(|projection| projection.to_degrees([x, y]));
        FrameRow { position_m: [x, y], degrees, ..row }
    }

    /// A node's uplinks, and its place: this one, or else that of its start.
    pub(crate) fn placed_row(
        &self,
        node: usize,
        place: Option<Point>,
        counts: &UplinkCounts,
    ) -> NodeRow {
        let position_m @ [x, y, _] = place.unwrap_or(self.radios[self.nodes[node].radio].position);
        let degrees = self.projection().map(|projection| projection.to_degrees([x, y]));
        NodeRow { position_m, degrees, ..counts.row(node) }
    }
}
