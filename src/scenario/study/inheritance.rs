//! `extends`: the order in which a section falls back to others, which is their C3 linearisation.

use crate::formats::ini::{Assignment, GENERAL, Ini};
use crate::formats::spelling::did_you_mean;
use crate::formats::{InputError, Location};

const MAX_ANCESTORS: usize = 100;

/// For each section, itself and its ancestors in the order of look-up.
pub(super) fn chains(ini: &Ini) -> Result<Vec<Vec<usize>>, InputError> {
    let count = ini.sections.len();
    let mut resolver =
        Resolver { ini, chains: vec![Vec::new(); count], path: Vec::new(), waits: vec![0; count] };
    (0..count).try_for_each(|section| resolver.resolve(section))?;
    Ok(resolver.chains)
}

pub(super) fn no_such_config(ini: &Ini, name: &str) -> String {
    let hint = did_you_mean(name, ini.sections.iter().map(|section| &*section.name));
    format!("there is no configuration `{name}`{hint}")
}

struct Resolver<'a> {
    ini: &'a Ini,
    /// Empty until resolved.
    chains: Vec<Vec<usize>>,
    /// The sections being resolved, each a parent of the one before.
    path: Vec<usize>,
    /// For each section, how many of the lists being merged hold it behind their head.
    waits: Vec<usize>,
}

impl Resolver<'_> {
    fn resolve(&mut self, position: usize) -> Result<(), InputError> {
        if !self.chains[position].is_empty() {
            return Ok(());
        }
        let section = &self.ini.sections[position];
        let mut lines = section.assignments.iter().filter(|line| line.key == "extends");
        let first = lines.next();
        let location = first.map_or(&section.location, |line| &line.location);
        self.path.push(position);
        let parents = match first.filter(|line| !line.value.is_empty()) {
            Some(line) => self.resolve_parents(line)?,
            None => {
                let general = self.ini.position(GENERAL).filter(|&general| general != position);
                general.iter().try_for_each(|&general| self.resolve(general))?;
                general.into_iter().collect()
            }
        };
        // Only the first `extends` counts, but OMNeT++ checks them all.
        lines.try_for_each(|line| self.resolve_parents(line).map(drop))?;
        self.path.pop();

        let ancestors = self.merge(&parents).ok_or_else(|| {
            location.error(
                "no order of look-up fits these parents: name each once, and before any section \
                 that it extends",
            )
        })?;
        if ancestors.len() > MAX_ANCESTORS {
            return Err(too_many_ancestors(location));
        }
        self.chains[position] = [position].into_iter().chain(ancestors).collect();
        Ok(())
    }

    fn resolve_parents(&mut self, line: &Assignment) -> Result<Vec<usize>, InputError> {
        let mut parents = Vec::new();
        for name in line.value.split([',', ' ', '\t', '\n']).filter(|name| !name.is_empty()) {
            let parent = self.ini.position(name);
            let parent =
                parent.ok_or_else(|| line.location.error(no_such_config(self.ini, name)))?;
            if let Some(start) = self.path.iter().position(|&open| open == parent) {
                let names = self.path[start..].iter().map(|&open| &*self.ini.sections[open].name);
                let cycle = names.chain([name]).collect::<Vec<_>>().join(" extends ");
                return Err(line.location.error(format!("sections form a cycle: {cycle}")));
            }
            if self.path.len().max(parents.len()) > MAX_ANCESTORS {
                return Err(too_many_ancestors(&line.location));
            }
            self.resolve(parent)?;
            parents.push(parent);
        }
        Ok(parents)
    }

    /// Takes, again and again, the first head of a list that no list holds further back.
    fn merge(&mut self, parents: &[usize]) -> Option<Vec<usize>> {
        let chains = parents.iter().map(|&parent| self.chains[parent].as_slice());
        let mut lists: Vec<_> = chains.chain([parents]).collect();
        lists.iter().flat_map(|list| list.iter().skip(1)).for_each(|&at| self.waits[at] += 1);
        let mut merged = Vec::new();
        while let Some(&next) =
            lists.iter().filter_map(|list| list.first()).find(|&&head| self.waits[head] == 0)
        {
            merged.push(next);
            for list in lists.iter_mut().filter(|list| list.first() == Some(&next)) {
                *list = &list[1..];
                list.iter().take(1).for_each(|&head| self.waits[head] -= 1);
            }
        }
        lists.iter().all(|list| list.is_empty()).then_some(merged)
    }
}

fn too_many_ancestors(location: &Location) -> InputError {
    location.error(format!("a section inherits from over {MAX_ANCESTORS} others"))
}
