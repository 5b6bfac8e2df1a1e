//! Ordering the vectors that share a name, such as the server's before FLoRa 1.3.
//!
//! OMNeT++ 6.0 declares a vector at its first stored sample, and later versions when it is first
//! used. After a warm-up period those orders differ, and only the first samples tell the partners.

use std::collections::HashMap;

use crate::formats::result_file::{Label, Sample, Time};
use crate::results::old_name;

/// For each side, by a vector's number in its run: its place among its namesakes, from 1.
pub(super) type Ranks = [HashMap<usize, u32>; 2];

#[derive(Default)]
pub(super) struct Namesakes {
    groups: HashMap<(String, String), Group>,
    /// For each side, by a vector's number.
    first_times: [Vec<Option<Time>>; 2],
}

#[derive(Default)]
struct Group {
    members: [Vec<usize>; 2],
    /// Whether some member is known by nothing but its place.
    lacks_address: bool,
}

impl Namesakes {
    /// Returns the vector's number.
    pub(super) fn declare(&mut self, side: usize, Label { module, name, .. }: &Label) -> usize {
        let shared = old_name(name);
        let key = (module.clone(), shared.unwrap_or(name).to_owned());
        let group = self.groups.entry(key).or_default();
        group.members[side].push(self.first_times[side].len());
        group.lacks_address |= shared.is_none();
        self.first_times[side].push(None);
        self.first_times[side].len() - 1
    }

    pub(super) fn add(&mut self, side: usize, vector: usize, samples: &[Sample]) {
        let first = &mut self.first_times[side][vector];
        *first = first.or(samples.first().map(|sample| sample.time));
    }

    /// The order of the first samples, if just one side declares its vectors in it.
    pub(super) fn other_order(self) -> Option<Ranks> {
        let (mut ranks, mut is_declared_so) = (Ranks::default(), [true; 2]);
        let is_ambiguous =
            |group: &Group| group.lacks_address && group.members.iter().any(|own| own.len() > 1);
        for group in self.groups.into_values().filter(is_ambiguous) {
            for (side, mut members) in group.members.into_iter().enumerate() {
                let time = |vector: &usize| self.first_times[side][*vector];
                members.sort_by_key(|vector| (time(vector).is_none(), time(vector)));
                is_declared_so[side] &= members.is_sorted();
                ranks[side].extend(members.into_iter().zip(1..));
            }
        }
        (is_declared_so[0] != is_declared_so[1]).then_some(ranks)
    }
}
