//! One module or channel. A million nodes differ in little, so each keeps only that, and shares
//! the rest with the first of its kind.

use std::sync::Arc;

use super::{Id, indexed};
use crate::formats::Location;
use crate::formats::expression::Value;
use crate::formats::ned::{Assigned, Assignment, Formula, Submodule};
use crate::scenario::types::{Declaration, Declared, Type};

#[derive(Debug)]
pub(in crate::scenario) struct Component {
    pub(in crate::scenario) index: Option<u32>,
    pub(in crate::scenario) parent: Option<Id>,
    pub(super) kind: Arc<Kind>,
    /// The settings in which it departs from its kind, each with its position.
    pub(super) own: Box<[(u32, Setting)]>,
    pub(super) layout: Arc<Layout>,
    /// Where the offsets of its submodules count from.
    pub(super) inside: Id,
}

/// The components whose paths differ only in their indices, and whose types the same lines chose.
#[derive(Debug, Clone)]
pub(in crate::scenario) struct Kind {
    /// The first of them, which stands for the kind.
    pub(in crate::scenario) first: Id,
    /// A channel's name is the way to it from its parent: `server.ethg$o[0].channel`.
    pub(in crate::scenario) name: String,
    pub(in crate::scenario) of_type: Arc<Type>,
    /// Where the type was chosen.
    pub(in crate::scenario) type_set_at: Location,
    /// The type that declares it as a submodule, and its place there.
    pub(super) declared_in: Option<(Arc<Declared>, usize)>,
    /// The first one's, for each of the type's parameters.
    pub(super) settings: Vec<Setting>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Layout {
    /// The submodules, in the order of their declarations.
    pub(super) members: Vec<Members>,
    /// For each of the type's gates, the connected sides of each element.
    pub(super) gates: Vec<Vec<u8>>,
}

/// One submodule, or one vector of them. A vector may have holes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Members {
    pub(super) name: String,
    pub(super) size: Option<usize>,
    pub(super) offsets: Vec<u32>,
}

#[derive(Debug, Clone)]
pub(in crate::scenario) struct Setting {
    pub(in crate::scenario) assignment: Arc<Assignment>,
    /// How far up the component lies whose names the formula uses.
    pub(super) levels: usize,
    /// None if the parameter is volatile and not constant, or florust does not know the value.
    pub(in crate::scenario) value: Option<Arc<Value>>,
}

impl std::ops::Deref for Component {
    type Target = Kind;

    fn deref(&self) -> &Kind {
        &self.kind
    }
}

impl Component {
    pub(in crate::scenario) fn full_name(&self) -> String {
        indexed(&self.name, self.index)
    }

    pub(in crate::scenario) fn parameters(&self) -> impl Iterator<Item = (&Declaration, &Setting)> {
        let settings = (0..self.settings.len()).map(|position| self.setting_at(position));
        self.of_type.parameters.iter().zip(settings)
    }

    pub(in crate::scenario) fn setting(&self, parameter: &str) -> Option<&Setting> {
        self.of_type.position(parameter).map(|position| self.setting_at(position))
    }

    pub(in crate::scenario) fn setting_at(&self, position: usize) -> &Setting {
        let own = self.own.iter().find(|(own, _)| *own as usize == position);
        own.map_or_else(|| &self.settings[position], |(_, setting)| setting)
    }

    /// Changes a parameter of this component alone.
    pub(in crate::scenario) fn set_value(&mut self, position: usize, value: Arc<Value>) {
        if let Some((_, own)) = self.own.iter_mut().find(|(own, _)| *own as usize == position) {
            own.value = Some(value);
            return;
        }
        let setting = Setting { value: Some(value), ..self.settings[position].clone() };
        self.own =
            std::mem::take(&mut self.own).into_iter().chain([(position as u32, setting)]).collect();
    }

    /// For a component whose parameters nothing will read again. It is left with its kind's.
    pub(in crate::scenario) fn drop_own_settings(&mut self) {
        self.own = Box::default();
    }

    /// The lines that make it a submodule.
    pub(in crate::scenario) fn declaration(&self) -> Option<&Submodule> {
        self.declared_in.as_ref().map(|(owner, place)| &owner.definition.submodules[*place])
    }

    pub(super) fn members(&self, name: &str) -> Option<&Members> {
        self.layout.members.iter().find(|members| members.name == name)
    }

    /// The number of elements of a gate, with its place among the type's gates.
    pub(super) fn gate(&self, name: &str) -> Option<(usize, usize)> {
        let place = self.of_type.gates().position(|gate| gate.name.text == name)?;
        Some((place, self.layout.gates.get(place).map_or(0, Vec::len)))
    }

    pub(super) fn layout_mut(&mut self) -> &mut Layout {
        Arc::make_mut(&mut self.layout)
    }
}

impl Setting {
    /// Or from the command line.
    pub(in crate::scenario) fn is_from_ini(&self) -> bool {
        let at = self.location();
        !self.assignment.is_default
            && !crate::scenario::types::is_stock(at)
            && at.path.extension().is_none_or(|ending| ending != "ned")
    }

    pub(in crate::scenario) fn location(&self) -> &Location {
        &self.assignment.location
    }

    pub(in crate::scenario) fn formula(&self) -> Option<&Formula> {
        match &self.assignment.value {
            Assigned::Formula(formula) => Some(formula),
            Assigned::EarlierDefault | Assigned::Unknown => None,
        }
    }

    /// Whether the formula speaks of the component itself.
    pub(in crate::scenario) fn is_own(&self) -> bool {
        self.levels == 0
    }

    /// Whether nothing could tell the two apart. Equal values can hide the sign of a zero.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let (own, others) = (self.value.as_deref(), other.value.as_deref());
        let has_same_signs = match (own, others) {
            (Some(Value::Double(a, _)), Some(Value::Double(b, _))) => a.to_bits() == b.to_bits(),
            (Some(Value::Array(items)), _) => items.is_empty(),
            (Some(Value::Object(fields)), _) => fields.is_empty(),
            _ => true,
        };
        Arc::ptr_eq(&self.assignment, &other.assignment)
            && self.levels == other.levels
            && own == others
            && has_same_signs
    }
}
