//! The network that OMNeT++ builds for a run: every module and channel, with its parameters.
//!
//! `scenario/network` creates modules and evaluates parameters in OMNeT++'s order, so each random
//! parameter gets the value that it has in the real run. Types come from the user's NED files, and
//! behind them from `scenario/types/stock.txt`, a table of FLoRa's and INET's types. The tests hold
//! both ways to the parameters that real FLoRa records, and each warning to what real FLoRa does.
//!
//! Modules whose paths differ only in their indices are of one *kind*. The first is built in full.
//! The others share its settings, and evaluate only the formulas that are not constant and the keys
//! that could tell indices apart. Recording options are looked up once for a kind in the same way.

mod builder;
mod component;
mod evaluation;
mod streams;
mod usage;

use std::num::NonZeroU32;

pub(super) use builder::{build, refuse_too_large};
pub(super) use component::{Component, Setting};
pub(super) use evaluation::Evaluator;
pub(crate) use streams::Stream;
pub(super) use streams::Streams;
pub(super) use usage::Usage;

use super::study::Configuration;
use super::types::Library;
use crate::deployment::{Deployment, Node, Place};
use crate::formats::{InputError, Location};

/// What a network is built from.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub(super) library: &'a Library,
    pub(super) configuration: &'a Configuration,
}

/// A module or channel, by its place in the order of creation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(NonZeroU32);

impl Id {
    /// OMNeT++ counts from one.
    pub(crate) fn number(self) -> u32 {
        self.0.get()
    }

    const fn plus(self, offset: u32) -> Self {
        Self(self.0.saturating_add(offset))
    }

    fn place(self) -> usize {
        self.number() as usize - 1
    }
}

#[derive(Debug, Default)]
pub(super) struct Network {
    components: Vec<Component>,
    /// The connections between submodules, except inside LoRa nodes.
    pub(super) wires: Vec<Wire>,
    /// What became of each of the configuration's entries.
    pub(super) usage: Vec<Usage>,
    /// The first parameter or type that nothing sets, for which OMNeT++ refuses the network.
    pub(super) unset: Option<InputError>,
    /// Optional submodules that lack only a `typename`. A vector's first element speaks for all.
    pub(super) absent: Vec<(Id, String)>,
    /// The same for vectors without elements, each with the formula of its size.
    pub(super) empty: Vec<(Id, String, String)>,
}

#[derive(Debug)]
pub(super) struct Wire {
    pub(super) ends: [Id; 2],
    /// The channel that leaves each end.
    pub(super) channels: [Option<Id>; 2],
    pub(super) location: Location,
}

impl Network {
    pub(super) const ROOT: Id = Id(NonZeroU32::MIN);

    pub(super) fn ids(&self) -> impl ExactSizeIterator<Item = Id> + use<> {
        (0..self.components.len() as u32).map(|offset| Self::ROOT.plus(offset))
    }

    /// Leaves out those that have all their types and parameters from an earlier one.
    pub(super) fn distinct(&self) -> impl Iterator<Item = Id> {
        self.ids().filter(|&id| self.model_of(id).is_none())
    }

    /// The earlier component that `id` repeats, if it does.
    pub(super) fn model_of(&self, id: Id) -> Option<Id> {
        Some(self[id].first).filter(|&first| first != id && self[id].own.is_empty())
    }

    /// `id`, its parent, and so on up to the network.
    pub(super) fn ancestry(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The row of the node or gateway that `id` is or is a part of. A node has settings in it too.
    pub(super) fn site<'a>(
        &self,
        id: Id,
        sites: &'a Deployment,
    ) -> Option<(&'a Place, Option<&'a Node>)> {
        let top = &self[self.ancestry(id).find(|&id| self[id].parent == Some(Self::ROOT))?];
        let row = top.index.unwrap_or(0) as usize;
        match top.of_type.is_a("LoRaNode") {
            true => sites.nodes.get(row).map(|node| (&node.place, Some(node))),
            false => sites
                .gateways
                .get(row)
                .filter(|_| top.of_type.is_a("LoRaGW"))
                .map(|place| (place, None)),
        }
    }

    /// The full path, which starts with the network's name.
    pub(super) fn path(&self, id: Id) -> String {
        let mut path = String::with_capacity(96);
        self.write_path(id, &mut path);
        path
    }

    /// That of a module in a node or a gateway, which may share it with an earlier one.
    pub(super) fn path_in(&self, host: Id, id: Id) -> String {
        let mut path = self.path(host);
        let below = self.ancestry(id).take_while(|&id| self[id].first != self[host].first);
        Vec::from_iter(below).into_iter().rev().for_each(|id| self.extend_path(id, &mut path));
        path
    }

    fn write_path(&self, id: Id, path: &mut String) {
        self[id].parent.into_iter().for_each(|parent| self.write_path(parent, path));
        self.extend_path(id, path);
    }

    /// From its parent's.
    pub(super) fn extend_path(&self, id: Id, path: &mut String) {
        let component = &self[id];
        if component.parent.is_some() {
            path.push('.');
        }
        path.push_str(&component.name);
        if let Some(index) = component.index {
            path.push('[');
            path.push_str(itoa::Buffer::new().format(index));
            path.push(']');
        }
    }

    /// The path without the network's name, unless it is the network.
    pub(super) fn short_path(&self, id: Id) -> String {
        let path = self.path(id);
        path.split_once('.').map_or(path.clone(), |(_, below)| below.to_owned())
    }

    pub(super) fn submodules(&self, id: Id) -> impl DoubleEndedIterator<Item = Id> {
        let Component { layout, inside, .. } = &self[id];
        layout
            .members
            .iter()
            .flat_map(|members| &members.offsets)
            .map(|&offset| inside.plus(offset))
    }

    /// Every module in the order of initialisation: each before its submodules.
    pub(super) fn modules(&self) -> Vec<Id> {
        let (mut modules, mut open) = (Vec::new(), vec![Self::ROOT]);
        while let Some(id) = open.pop() {
            modules.push(id);
            open.extend(self.submodules(id).rev());
        }
        modules
    }

    pub(super) fn submodule(&self, id: Id, name: &str, index: Option<i64>) -> Option<Id> {
        let (offsets, inside) = (&self[id].members(name)?.offsets, self[id].inside);
        let index_at = |&offset: &u32| self[inside.plus(offset)].index.map(i64::from);
        offsets.binary_search_by_key(&index, index_at).ok().map(|place| inside.plus(offsets[place]))
    }

    /// Follows a relative path such as `radio.antenna`, `^.mobility` or `gateway[1]`.
    pub(super) fn find(&self, from: Id, path: &str) -> Option<Id> {
        if !path.is_empty() && path.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return self.submodule(from, path, None);
        }
        path.split('.').try_fold(from, |id, step| match step.split_once('[') {
            None if step == "^" => self[id].parent,
            None if step.is_empty() => Some(id),
            None => self.submodule(id, step, None),
            Some((name, index)) => {
                self.submodule(id, name, Some(index.strip_suffix(']')?.parse().ok()?))
            }
        })
    }

    /// A module path as OMNeT++ follows it: from `from` after a `.` or `^`, or else from the top.
    pub(super) fn module_at(&self, from: Id, path: &str) -> Option<Id> {
        if path.starts_with(['.', '^']) {
            return self.find(from, path);
        }
        let is_top = |name| name == "<root>" || name == self[Self::ROOT].name;
        let below = path.split_once('.').filter(|(top, _)| is_top(*top));
        self.find(Self::ROOT, below.map_or(path, |(_, below)| below)).filter(|_| !path.is_empty())
    }
}

impl std::ops::Index<Id> for Network {
    type Output = Component;

    fn index(&self, id: Id) -> &Component {
        &self.components[id.place()]
    }
}

impl std::ops::IndexMut<Id> for Network {
    fn index_mut(&mut self, id: Id) -> &mut Component {
        &mut self.components[id.place()]
    }
}

fn indexed(name: &str, index: Option<u32>) -> String {
    index.map_or_else(
        || name.to_owned(),
        |index| [name, "[", itoa::Buffer::new().format(index), "]"].concat(),
    )
}
