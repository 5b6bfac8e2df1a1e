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
    /// Its number among all of the server's vectors, which leaves no gaps.
    pub(crate) fn place(self) -> usize {
        4 * self.node + self.series as usize
    }
}

impl Series {
    pub(super) fn name(self, release: Release, node: Address) -> String {
        let (prefix, shared_name) = match self {
            Self::Snir => ("Vector of SNIR", "Vector of SNIR per node"),
            Self::Rssi => ("Vector of RSSI", "Vector of RSSI per node"),
            Self::Sequence => ("Received SeqNo", "Received Sequence number"),
            Self::Margin => ("Calculated SNRmargin", "Calculated SNRmargin in ADR"),
        };
        if release.names_vectors_by_node() {
            format!("{prefix} {node}")
        } else {
            shared_name.into()
        }
    }
}
