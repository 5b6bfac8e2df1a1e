//! Finding each result's partner by its name, as the results of both runs come in.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hash::BuildHasher;

use super::ResultName;
use crate::formats::result_file::Label;
use crate::results::old_name;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Parameter,
    Scalar,
    Statistic,
    Vector,
    /// A vector with an address, under its old name.
    Renamed,
    /// A vector with this place among its namesakes.
    Ranked(u32),
}

type Key = (Kind, String, String);

/// The nth result of a name on one side meets the nth on the other. Every release declares the
/// server's vectors in the same order, so that also holds across the renaming.
pub(super) struct Names<T> {
    sides: [Side<T>; 2],
}

struct Side<T> {
    /// The results without a partner so far, by their places in the run.
    waiting: BTreeMap<u64, (ResultName, T)>,
    /// A renamed vector has two keys, so a place here may have stopped waiting.
    places: HashMap<Key, VecDeque<u64>>,
    /// By the key's hash, which is smaller and serves only the report.
    occurrences: HashMap<u64, u32>,
    seen: u64,
    /// How far into the run results have found partners.
    paired_up_to: u64,
}

impl<T> Names<T> {
    pub(super) fn new() -> Self {
        let side = || Side {
            waiting: BTreeMap::new(),
            places: HashMap::new(),
            occurrences: HashMap::new(),
            seen: 0,
            paired_up_to: 0,
        };
        Self { sides: [side(), side()] }
    }

    /// Returns the result's name with its partner. Without one, it waits as what `hold` makes.
    pub(super) fn meet(
        &mut self,
        side: usize,
        kind: Kind,
        Label { module, name, .. }: Label,
        hold: impl FnOnce() -> T,
    ) -> Option<(ResultName, T)> {
        let [a, b] = &mut self.sides;
        let (own, other) = if side == 0 { (a, b) } else { (b, a) };
        let shared_name = old_name(&name).filter(|_| matches!(kind, Kind::Ranked(_)));
        let old_name = old_name(&name).filter(|_| kind == Kind::Vector);
        let key = (kind, module, shared_name.map_or(name, str::to_owned));
        let alias = |kind, name: &str| (kind, key.1.clone(), name.to_owned());
        let partner = other.take(&key).or_else(|| match old_name {
            Some(old_name) => other.take(&alias(Kind::Vector, old_name)),
            None if kind == Kind::Vector => other.take(&alias(Kind::Renamed, &key.2)),
            None => None,
        });

        own.seen += 1;
        let occurrence = own.occurrences.entry(own.places.hasher().hash_one(&key)).or_default();
        *occurrence =
            if let Kind::Ranked(rank) = kind { rank } else { occurrence.saturating_add(1) };
        let name =
            ResultName { module: key.1.clone(), name: key.2.clone(), occurrence: *occurrence };
        if let Some((other_name, held)) = partner {
            own.paired_up_to = own.seen;
            // An address says more than a number.
            return Some((if old_name.is_some() { name } else { other_name }, held));
        }
        for key in old_name.map(|name| alias(Kind::Renamed, name)).into_iter().chain([key]) {
            own.places.entry(key).or_default().push_back(own.seen);
        }
        own.waiting.insert(own.seen, (name, hold()));
        None
    }

    pub(super) fn waiting(&self) -> [u64; 2] {
        self.sides.each_ref().map(|side| side.waiting.len() as u64)
    }

    /// The results that found no partner, in the order of their files, each with whether a later
    /// one did.
    pub(super) fn into_unpaired(self) -> [impl Iterator<Item = (ResultName, T, bool)>; 2] {
        self.sides.map(|Side { waiting, paired_up_to, .. }| {
            waiting.into_iter().map(move |(place, (name, held))| (name, held, place < paired_up_to))
        })
    }
}

impl<T> Side<T> {
    fn take(&mut self, key: &Key) -> Option<(ResultName, T)> {
        let places = self.places.get_mut(key)?;
        let found = std::iter::from_fn(|| places.pop_front())
            .find_map(|place| self.waiting.remove_entry(&place));
        if places.is_empty() {
            self.places.remove(key);
        }
        let (place, found) = found?;
        self.paired_up_to = self.paired_up_to.max(place);
        Some(found)
    }
}
