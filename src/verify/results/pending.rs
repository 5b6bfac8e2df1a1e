//! A file's results, waiting for the engine to record theirs.

use std::borrow::Cow;
use std::collections::VecDeque;

use foldhash::HashMap;

use crate::formats::result_file::Label;
use crate::verify::compare::ResultName;

/// A file's results by module and name. Of those that share both, the nth meets the engine's nth.
pub(super) struct Pending<'a, T> {
    /// A module's results come one after another, so a table for each stays in the cache.
    waiting: ByName<'a, ByName<'a, Namesakes<T>>>,
}

type ByName<'a, T> = HashMap<Cow<'a, str>, T>;

/// How many were taken, and the rest with their places in the file.
type Namesakes<T> = (u32, VecDeque<(usize, T)>);

impl<'a, T> Pending<'a, T> {
    pub(super) fn new(results: impl Iterator<Item = (&'a Label, T)>) -> Self {
        let mut waiting = ByName::<ByName<Namesakes<T>>>::default();
        for (place, (Label { module, name, .. }, result)) in results.enumerate() {
            let of_module = waiting.entry(module.into()).or_default();
            let namesakes =
                of_module.entry(name.into()).or_insert_with(|| (0, VecDeque::with_capacity(1)));
            namesakes.1.push_back((place, result));
        }
        Self { waiting }
    }

    pub(super) fn take(&mut self, label: &Label) -> (ResultName, Option<T>) {
        let (module, name) = (label.module.clone(), label.name.clone());
        let of_module = self.waiting.entry(module.clone().into()).or_default();
        let (taken, rest) = of_module.entry(name.clone().into()).or_default();
        *taken += 1;
        let result = rest.pop_front().map(|(_, result)| result);
        (ResultName { module, name, occurrence: *taken }, result)
    }

    /// In the order of the file.
    pub(super) fn leftovers(&mut self) -> impl Iterator<Item = (ResultName, T)> + use<T> {
        let mut left = Vec::new();
        for (module, of_module) in self.waiting.drain() {
            for (name, (taken, rest)) in of_module {
                for ((place, result), occurrence) in rest.into_iter().zip(taken + 1..) {
                    let (module, name) = (module.to_string(), name.to_string());
                    left.push((place, ResultName { module, name, occurrence }, result));
                }
            }
        }
        left.sort_by_key(|(place, ..)| *place);
        left.into_iter().map(|(_, name, result)| (name, result))
    }
}
