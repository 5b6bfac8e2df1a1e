//! Pairing the items of two lists by a key.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

/// Takes the items with equal keys out of both lists, in A's order. Where a key repeats, its nth
/// item in A meets its nth in B. An item without a key stays.
pub(crate) fn take_pairs<T, K: Eq + Hash>(
    [a, b]: &mut [Vec<T>; 2],
    key: impl Fn(&T) -> Option<K>,
) -> Vec<[T; 2]> {
    let mut places: HashMap<K, VecDeque<usize>> = HashMap::new();
    for (place, item) in b.iter().enumerate() {
        key(item).into_iter().for_each(|key| places.entry(key).or_default().push_back(place));
    }
    let mut partners: Vec<_> = b.drain(..).map(Some).collect();
    let mut pairs = Vec::new();
    for item in std::mem::take(a) {
        match key(&item).and_then(|key| partners[places.get_mut(&key)?.pop_front()?].take()) {
            Some(partner) => pairs.push([item, partner]),
            None => a.push(item),
        }
    }
    b.extend(partners.into_iter().flatten());
    pairs
}

/// Pairs named values, and keeps those that only one side has or that do not `agree`.
pub(crate) fn unequal_values<V>(
    mut sides: [Vec<(String, V)>; 2],
    agree: impl Fn(&str, &V, &V) -> bool,
) -> Vec<(String, [Option<V>; 2])> {
    let pairs = take_pairs(&mut sides, |(name, _)| Some(name.clone())).into_iter();
    let unequal = pairs.filter(|[(name, a), (_, b)]| !agree(name, a, b));
    let [only_a, only_b] = sides;
    (unequal.map(|[(name, a), (_, b)]| (name, [Some(a), Some(b)])))
        .chain(only_a.into_iter().map(|(name, a)| (name, [Some(a), None])))
        .chain(only_b.into_iter().map(|(name, b)| (name, [None, Some(b)])))
        .collect()
}
