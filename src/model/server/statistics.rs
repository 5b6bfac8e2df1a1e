//! The server's scalars and the names of its vectors.

use super::super::{Address, Error, SpreadingFactor};
use super::{Effect, Node};

pub(super) const PER_SF: &str = "the server's array of counters";

#[derive(Debug, Clone, Default)]
pub(super) struct Statistics {
    pub(super) sent: [u64; 6],
    pub(super) delivered: [u64; 6],
    pub(super) copies: u64,
}

impl Statistics {
    pub(super) fn report(&self, nodes: &[Node], effects: &mut Vec<Effect>) {
        let scalar = |name: &str, value: f64| Effect::Scalar { name: name.to_owned(), value };
        let total = |counts: [u64; 6]| counts.iter().sum::<u64>() as f64;

        // Not a number if nothing was sent, whereas the ratios by SF are then zero.
        effects.push(scalar("LoRa_NS_DER", total(self.delivered) / total(self.sent)));
        effects.extend(nodes.iter().map(|node| scalar("Send ADR for node", node.commands as f64)));
        let heard = nodes.iter().filter(|node| node.delivered > 0);
        let mut heard = Vec::from_iter(
            heard.filter_map(|node| Some((number_of(node.address).ok()?, node.delivered))),
        );
        heard.sort_unstable();
        for alike in heard.chunk_by(|a, b| a.0 == b.0) {
            let count: u64 = alike.iter().map(|(_, count)| count).sum();
            effects.push(scalar(&format!("numReceivedFromNode {}", alike[0].0), count as f64));
        }
        effects.push(Effect::RssiHistogram { name: "receivedRSSI" });
        effects.push(scalar("totalReceivedPackets", self.copies as f64));

        let by_sf = SpreadingFactor::LORAWAN.into_iter().zip(self.delivered);
        for (sf, delivered) in by_sf.clone() {
            let name = format!("counterUniqueReceivedPacketsPerSF {sf}");
            effects.push(scalar(&name, delivered as f64));
        }
        for ((sf, delivered), sent) in by_sf.zip(self.sent) {
            let ratio = if sent == 0 { 0.0 } else { delivered as f64 / sent as f64 };
            effects.push(scalar(&format!("DER {sf}"), ratio));
        }
    }
}

/// The `node-number` oddity: the low 32 bits of the address, less one.
pub(super) fn number_of(node: Address) -> Result<i32, Error> {
    match node.to_bits() as i32 {
        i32::MIN => Err(Error::NodeNumber(node)),
        bits => Ok(bits - 1),
    }
}
