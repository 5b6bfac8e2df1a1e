//! A file's results, waiting for the engine to record theirs.

use std::collections::{HashMap, VecDeque};

use crate::formats::result_file::Label;
use crate::verify::compare::ResultName;

/// A file's results by module and name. Of those that share both, the nth meets the engine's nth.
pub(super) struct Shelf<T> {
    waiting: HashMap<(String, String), Namesakes<T>>,
}

/// How many were taken, and the rest with their places in the file.
type Namesakes<T> = (u32, VecDeque<(usize, T)>);

impl<T> Shelf<T> {
    pub(super) fn new<'a>(results: impl Iterator<Item = (&'a Label, T)>) -> Self {
        let mut waiting = HashMap::<_, (u32, VecDeque<_>)>::new();
        for (place, (Label { module, name, .. }, result)) in results.enumerate() {
            waiting.entry((module.clone(), name.clone())).or_default().1.push_back((place, result));
        }
        Self { waiting }
    }

    pub(super) fn take(&mut self, label: &Label) -> (ResultName, Option<T>) {
        let (module, name) = (label.module.clone(), label.name.clone());
        let (taken, rest) = self.waiting.entry((module.clone(), name.clone())).or_default();
        *taken += 1;
        let result = rest.pop_front().map(|(_, result)| result);
        (ResultName { module, name, occurrence: *taken }, result)
    }

    /// In the order of the file.
    pub(super) fn leftovers(&mut self) -> impl Iterator<Item = (ResultName, T)> + use<T> {
        let mut left = Vec::new();
        for ((module, name), (taken, rest)) in self.waiting.drain() {
            for ((place, result), occurrence) in rest.into_iter().zip(taken + 1..) {
                let (module, name) = (module.clone(), name.clone());
                left.push((place, ResultName { module, name, occurrence }, result));
            }
        }
        left.sort_by_key(|(place, ..)| *place);
        left.into_iter().map(|(_, name, result)| (name, result))
    }
}
