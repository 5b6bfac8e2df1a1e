//! Iteration variables, and the order in which their loops nest.

pub(super) mod odometer;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use crate::formats::ini::Assignment;
use crate::formats::ini::variables::{Item, items, mentions};
use crate::formats::spelling::did_you_mean;
use crate::formats::{InputError, Location};

pub(super) const REPETITION: &str = "repetition";

#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub(super) name: String,
    location: Location,
    items: Vec<Item>,
    /// The variable whose position this one follows, instead of being a loop.
    parallel_to: Option<String>,
    mentions_others: bool,
    /// The variables whose loops must lie outside this one's.
    needs: Vec<String>,
}

impl Variable {
    pub(super) fn new(
        name: String,
        values: &str,
        parallel_to: Option<&str>,
        location: &Location,
    ) -> Result<Self, InputError> {
        // OMNeT++ overlooks a `${name}` here, unless a second brace follows it.
        let needs = mentions(values).filter(|m| !m.braced || m.after.starts_with('}'));
        Ok(Self {
            name,
            location: location.clone(),
            items: items(values).map_err(|cause| location.error(cause))?,
            parallel_to: parallel_to.map(Into::into),
            mentions_others: values.contains('$'),
            needs: needs.map(|mention| mention.name).chain(parallel_to).map(Into::into).collect(),
        })
    }
}

/// Sorts the variables from the outermost loop inwards: as `iteration-nesting-order` or else the
/// files list them, except that each waits for those that it needs.
pub(super) fn nested(
    mut variables: Vec<Variable>,
    order: Option<&Assignment>,
) -> Result<Vec<Variable>, InputError> {
    if let Some(order) = order.filter(|order| !order.value.is_empty()) {
        sort_as_listed(&mut variables, &order.value)
            .map_err(|cause| order.location.error(cause))?;
    }
    let places = places(&variables);
    let mut needed_by = vec![Vec::new(); variables.len()];
    for (at, variable) in variables.iter().enumerate() {
        for name in &variable.needs {
            let undefined = || variable.location.error(no_such_iteration(name, &variables));
            needed_by[*places.get(name.as_str()).ok_or_else(undefined)?].push(at);
        }
    }
    let mut waits: Vec<_> = variables.iter().map(|variable| variable.needs.len()).collect();
    let mut ready: BinaryHeap<_> =
        (0..waits.len()).filter(|&at| waits[at] == 0).map(Reverse).collect();
    let mut unplaced: Vec<_> = variables.into_iter().map(Some).collect();
    let mut nested = Vec::new();
    while let Some(Reverse(next)) = ready.pop() {
        nested.extend(unplaced[next].take());
        for &waiting in &needed_by[next] {
            waits[waiting] -= 1;
            ready.extend((waits[waiting] == 0).then_some(Reverse(waiting)));
        }
    }
    match unplaced.into_iter().flatten().next() {
        None => Ok(nested),
        Some(Variable { name, location, .. }) => {
            Err(location.error(format!("`${name}` depends on variables that form a cycle")))
        }
    }
}

/// Variables that the list leaves out go to its `*`, or else to its end.
fn sort_as_listed(variables: &mut [Variable], list: &str) -> Result<(), String> {
    let known: HashSet<_> = variables.iter().map(|variable| variable.name.as_str()).collect();
    let mut ranks = HashMap::new();
    for (rank, name) in list.split(',').map(str::trim_ascii).enumerate() {
        if name != "*" && !known.contains(name) {
            return Err(no_such_iteration(name, variables));
        }
        if ranks.insert(name, rank).is_some() {
            return Err(format!("`{name}` is listed twice"));
        }
    }
    let others = ranks.get("*").copied().unwrap_or(usize::MAX);
    variables.sort_by_key(|variable| ranks.get(variable.name.as_str()).copied().unwrap_or(others));
    Ok(())
}

fn places(variables: &[Variable]) -> HashMap<&str, usize> {
    variables.iter().map(|variable| variable.name.as_str()).zip(0..).collect()
}

fn no_such_iteration(name: &str, variables: &[Variable]) -> String {
    let hint = did_you_mean(name, variables.iter().map(|variable| variable.name.as_str()));
    format!("there is no iteration variable `{name}`{hint}")
}
