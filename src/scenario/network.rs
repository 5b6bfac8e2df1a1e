//! The network that OMNeT++ builds for a run: every module and channel, with its parameters.

mod builder;
mod evaluation;
mod gates;
mod parameters;
mod sketch;
mod streams;
mod type_choice;
mod usage;
mod wiring;

use std::fmt::Write;
use std::sync::Arc;

pub(super) use builder::build;
pub(super) use evaluation::Evaluator;
pub(super) use sketch::refuse_too_large;
pub(crate) use streams::Stream;
pub(super) use streams::Streams;
pub(super) use usage::Usage;

use super::study::Configuration;
use super::types::{Declaration, Declared, Library, Type};
use crate::formats::expression::Value;
use crate::formats::ned::{Assigned, Assignment, Formula, Submodule};
use crate::formats::{InputError, Location};

/// The most modules in one vector, such as the nodes.
pub(super) const MAX_VECTOR: usize = 100_000;
/// The most modules and channels in all. A node has 13 or 15.
const MAX_COMPONENTS: usize = 2_000_000;

/// What a network is built from.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub(super) library: &'a Library,
    pub(super) configuration: &'a Configuration,
}

/// A module or channel, by its place in the order of creation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(u32);

impl Id {
    /// OMNeT++ counts from one.
    pub(crate) fn number(self) -> u32 {
        self.0 + 1
    }
}

#[derive(Debug, Default)]
pub(super) struct Network {
    components: Vec<Component>,
    /// The connections between submodules.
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
pub(super) struct Component {
    /// A channel's name is the way to it from its parent: `server.ethg$o[0].channel`.
    pub(super) name: String,
    pub(super) index: Option<u32>,
    pub(super) parent: Option<Id>,
    pub(super) of_type: Arc<Type>,
    /// Where the type was chosen.
    pub(super) type_set_at: Location,
    /// One for each of the type's parameters.
    pub(super) settings: Vec<Setting>,
    /// The type that declares it as a submodule, and its place there.
    declared_in: Option<(Arc<Declared>, usize)>,
    /// Its submodules, in the order of their declarations.
    members: Vec<Members>,
    /// For each of the type's gates, the connected sides of each element.
    gates: Vec<Vec<u8>>,
}

/// One submodule, or one vector of them. A vector may have holes.
#[derive(Debug)]
struct Members {
    name: String,
    size: Option<usize>,
    ids: Vec<Id>,
}

#[derive(Debug)]
pub(super) struct Setting {
    pub(super) assignment: Arc<Assignment>,
    /// The component whose names the formula uses.
    context: Id,
    /// None if the parameter is volatile and not constant, or florust does not know the value.
    pub(super) value: Option<Arc<Value>>,
}

#[derive(Debug)]
pub(super) struct Wire {
    pub(super) ends: [Id; 2],
    /// The channel that leaves each end.
    pub(super) channels: [Option<Id>; 2],
    pub(super) location: Location,
}

impl Network {
    pub(super) const ROOT: Id = Id(0);

    pub(super) fn ids(&self) -> impl ExactSizeIterator<Item = Id> + use<> {
        (0..self.components.len() as u32).map(Id)
    }

    /// `id`, its parent, and so on up to the network.
    pub(super) fn ancestry(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The full path, which starts with the network's name.
    pub(super) fn path(&self, id: Id) -> String {
        let mut path = String::with_capacity(96);
        self.write_path(id, &mut path);
        path
    }

    fn write_path(&self, id: Id, path: &mut String) {
        if let Some(parent) = self[id].parent {
            self.write_path(parent, path);
            path.push('.');
        }
        path.push_str(&self[id].name);
        if let Some(index) = self[id].index {
            let _ = write!(path, "[{index}]");
        }
    }

    /// The path without the network's name, unless it is the network.
    pub(super) fn short_path(&self, id: Id) -> String {
        let path = self.path(id);
        path.split_once('.').map_or(path.clone(), |(_, below)| below.to_owned())
    }

    pub(super) fn submodules(&self, id: Id) -> impl Iterator<Item = Id> {
        self[id].members.iter().flat_map(|members| &members.ids).copied()
    }

    /// Every module in the order of initialisation: each before its submodules.
    pub(super) fn modules(&self) -> Vec<Id> {
        let (mut modules, mut open) = (Vec::new(), vec![Self::ROOT]);
        while let Some(id) = open.pop() {
            modules.push(id);
            open.extend(self[id].members.iter().flat_map(|members| &members.ids).rev());
        }
        modules
    }

    pub(super) fn submodule(&self, id: Id, name: &str, index: Option<i64>) -> Option<Id> {
        let ids = &self[id].members(name)?.ids;
        let place = ids.binary_search_by_key(&index, |&id| self[id].index.map(i64::from));
        place.ok().map(|place| ids[place])
    }

    /// Follows a relative path such as `radio.antenna`, `^.mobility` or `gateway[1]`.
    pub(super) fn find(&self, from: Id, path: &str) -> Option<Id> {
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
        &self.components[id.0 as usize]
    }
}

impl std::ops::IndexMut<Id> for Network {
    fn index_mut(&mut self, id: Id) -> &mut Component {
        &mut self.components[id.0 as usize]
    }
}

impl Component {
    pub(super) fn full_name(&self) -> String {
        indexed(&self.name, self.index)
    }

    pub(super) fn parameters(&self) -> impl Iterator<Item = (&Declaration, &Setting)> {
        self.of_type.parameters.iter().zip(&self.settings)
    }

    pub(super) fn setting(&self, parameter: &str) -> Option<&Setting> {
        self.settings.get(self.of_type.position(parameter)?)
    }

    /// The lines that make it a submodule.
    pub(super) fn declaration(&self) -> Option<&Submodule> {
        self.declared_in.as_ref().map(|(owner, place)| &owner.definition.submodules[*place])
    }

    fn members(&self, name: &str) -> Option<&Members> {
        self.members.iter().find(|members| members.name == name)
    }

    /// The number of elements of a gate, with its place among the type's gates.
    fn gate(&self, name: &str) -> Option<(usize, usize)> {
        let place = self.of_type.gates().position(|gate| gate.name.text == name)?;
        Some((place, self.gates.get(place).map_or(0, Vec::len)))
    }
}

impl Setting {
    pub(super) fn location(&self) -> &Location {
        &self.assignment.location
    }

    pub(super) fn formula(&self) -> Option<&Formula> {
        match &self.assignment.value {
            Assigned::Formula(formula) => Some(formula),
            Assigned::EarlierDefault | Assigned::Unknown => None,
        }
    }
}

fn indexed(name: &str, index: Option<u32>) -> String {
    index.map_or_else(|| name.to_owned(), |index| format!("{name}[{index}]"))
}
