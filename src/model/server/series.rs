//! The vectors that the server records.

use super::super::{Address, Release};

/// One of the four vectors that the server keeps for each node. Ids are ordered as FLoRa
/// creates the vectors.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VectorId {
    pub(super) node: usize,
    pub(super) series: Series,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Series {
    Snir,
    Rssi,
    Sequence,
    Margin,
}

impl VectorId {
    /// For each series: what precedes a node's address since FLoRa 1.3, and its one name before.
    pub(crate) const NAMES: [(&str, &str); 4] = [
        ("Vector of SNIR", "Vector of SNIR per node"),
        ("Vector of RSSI", "Vector of RSSI per node"),
        ("Received SeqNo", "Received Sequence number"),
        ("Calculated SNRmargin", "Calculated SNRmargin in ADR"),
    ];

    /// Its number among all of the server's vectors, which leaves no gaps.
    pub(crate) fn place(self) -> usize {
        4 * self.node + self.series as usize
    }
}

impl Series {
    pub(super) fn name(self, release: Release, node: Address) -> String {
        let (prefix, shared_name) = VectorId::NAMES[self as usize];
        if release.names_vectors_by_node() {
            format!("{prefix} {node}")
        } else {
            shared_name.into()
        }
    }
}
