//! `florust-initial-sf = lowest`: the lowest spreading factor on which a node reaches a gateway.

use std::sync::Arc;

use super::{Device, Network};
use crate::model::{
    Channel, Link, PathLoss, Point, PowerTable, SpreadingFactor, Watts, db_to_ratio, distance_m,
    ratio_to_db,
};

/// A radio at its place.
pub(crate) struct Station {
    pub(crate) position: Point,
    /// That of INET's antenna.
    pub(crate) gain: f64,
    pub(crate) device: Arc<Device>,
}

/// The gateways, and what decides whether they hear a node.
pub(crate) struct Gateways<'a> {
    /// Those that hear alike stand together, each group from west to east.
    stations: Vec<Station>,
    /// Where each group ends.
    ends: Vec<usize>,
    network: &'a Network,
    /// That of the medium's module, for where the network has none of its own.
    path_loss: PathLoss,
    sensitivity: &'a PowerTable,
}

impl<'a> Gateways<'a> {
    pub(crate) fn new(
        mut stations: Vec<Station>,
        network: &'a Network,
        path_loss: PathLoss,
        sensitivity: &'a PowerTable,
    ) -> Self {
        let sort = |own: &Station| (Arc::as_ptr(&own.device), own.gain.to_bits());
        stations.sort_unstable_by(|a, b| {
            sort(a).cmp(&sort(b)).then(a.position[0].total_cmp(&b.position[0]))
        });
        let ends = (1..=stations.len()).filter(|&end| {
            stations.get(end).is_none_or(|next| sort(next) != sort(&stations[end - 1]))
        });
        Self { ends: ends.collect(), stations, network, path_loss, sensitivity }
    }

    /// Before shadowing and fading, and SF12 if none will do. None unless the node is to start so.
    pub(crate) fn lowest_sf(
        &self,
        node: &Station,
        power: Watts,
        channel: Channel,
    ) -> Option<SpreadingFactor> {
        let (margin, propagation) =
            (db_to_ratio(node.device.sf_margin_db?), &self.network.propagation);
        let (mut best, mut start) = (SpreadingFactor::LORAWAN.len() - 1, 0);
        for &end in &self.ends {
            let group = &self.stations[std::mem::replace(&mut start, end)..end];
            let Station { gain, device, .. } = &group[0];
            let antennas = [&node.device.antenna, &device.antenna];
            let link = Link {
                transmitter_gain: node.gain,
                receiver_gain: *gain,
                ..Link::isotropic(power, 1.0)
            };
            let link = link.through(antennas);
            let own = propagation.path_loss(channel.frequency, antennas.map(|own| own.height_m));
            let path_loss = own.unwrap_or(self.path_loss);
            let needed = SpreadingFactor::LORAWAN.map(|sf| {
                let tabled = self.sensitivity.power(sf, channel.bandwidth);
                margin * device.hearing.usable(Channel { sf, ..channel }, tabled).0
            });

            // No gateway further than this can better the best so far.
            let least = needed[..best].iter().copied().fold(f64::INFINITY, f64::min);
            let bearable = link.transmitted.0 * link.transmitter_gain * link.receiver_gain / least;
            let (reach_m, x) =
                (1.001 * path_loss.distance_m(ratio_to_db(bearable)), node.position[0]);
            let near = &group[group.partition_point(|own| own.position[0] < x - reach_m)..];
            for gateway in near.iter().take_while(|own| own.position[0] <= x + reach_m) {
                let distance_m = distance_m(node.position, gateway.position);
                if distance_m <= reach_m {
                    // A draw of zero shadows nothing.
                    let path_gain = path_loss.gain(distance_m, || 0.0);
                    let obstacle_gain = propagation.obstacle_gain(node.position, gateway.position);
                    let Watts(received) = Link { path_gain, obstacle_gain, ..link }.received();
                    best = needed[..best].iter().position(|&own| received >= own).unwrap_or(best);
                }
            }
        }
        Some(SpreadingFactor::LORAWAN[best])
    }
}
