//! Telling at once that a network would be too large, from the first element of each vector.

use std::collections::HashMap;
use std::sync::Arc;

use crate::formats::{InputError, Location};
use crate::scenario::network::builder::{Builder, MAX_NESTING, at_users_line};
use crate::scenario::network::{Id, Sources};
use crate::scenario::types::Type;

/// Past so many modules, each further one is taken to be like the smallest of its type.
const MAX_SKETCHED: usize = 20_000;

/// The fewest modules that were found within one of a type, by the type's name.
type Smallest = HashMap<String, usize>;

/// Returns how many modules it built to find out. Other faults are left to the real build, which
/// meets them in OMNeT++'s order.
pub(crate) fn refuse_too_large(
    sources: Sources<'_>,
    of_type: Arc<Type>,
    chosen_at: &Location,
) -> Result<usize, InputError> {
    let Ok(mut builder) = Builder::new(sources) else { return Ok(0) };
    builder.is_sketch = true;
    let outcome = builder
        .create_root(of_type, chosen_at)
        .and_then(|id| builder.count(id, 1, &mut Smallest::new()));
    match outcome {
        Err(error) if builder.is_past_limit => Err(at_users_line(error, chosen_at)),
        _ => Ok(builder.network.components.len()),
    }
}

impl Builder<'_> {
    /// The number of modules within `id`, if each vector's elements are like its first.
    fn count(
        &mut self,
        id: Id,
        depth: usize,
        smallest: &mut Smallest,
    ) -> Result<usize, InputError> {
        let of_type = self.network[id].of_type.clone();
        if depth > MAX_NESTING || self.network.components.len() > MAX_SKETCHED {
            return Ok(smallest.get(&of_type.name).copied().unwrap_or(0));
        }
        for declared in &of_type.chain {
            for place in 0..declared.definition.submodules.len() {
                self.add_submodule(id, declared, place)?;
            }
        }
        let mut total = 0;
        for group in 0..self.network[id].layout.members.len() {
            let members = &self.network[id].layout.members[group];
            let Some(&offset) = members.offsets.first() else { continue };
            let (first, size) = (self.network[id].inside.plus(offset), members.size);
            total += size.unwrap_or(1) * (1 + self.count(first, depth + 1, smallest)?);
            if total > self.limits.components {
                self.is_past_limit = true;
                let first = &self.network[first];
                let size = first.declaration().and_then(|found| found.size.as_ref());
                let place = size.map_or(&first.type_set_at, |size| self.origin_of(size, id));
                return Err(self.limits.too_many_components(place));
            }
        }
        let least = smallest.entry(of_type.name.clone()).or_insert(total);
        *least = total.min(*least);
        Ok(total)
    }
}
