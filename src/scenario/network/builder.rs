//! Creating modules in OMNeT++'s order, on which every random parameter depends: all of a
//! module's submodules with their parameters, then its connections, and only then their insides.

use std::sync::Arc;

use super::parameters::Caches;
use super::{
    Component, Evaluator, Id, MAX_COMPONENTS, MAX_VECTOR, Members, Network, Sources, Streams,
    Usage, indexed, refuse_too_large,
};
use crate::formats::ned::{Body, Formula, Kind, Name, TypeChoice};
use crate::formats::{InputError, Location};
use crate::scenario::types::{Declared, Type, is_stock};

/// OMNeT++'s default for `max-module-nesting`.
pub(super) const MAX_NESTING: usize = 50;

pub(super) struct Builder<'a> {
    pub(super) network: Network,
    pub(super) sources: Sources<'a>,
    pub(super) streams: Streams,
    pub(super) variables: Vec<(String, i64)>,
    pub(super) caches: Caches,
    /// Rounds of connection loops and elements of gate vectors so far.
    pub(super) wiring_steps: usize,
    /// Whether each vector gets only its first element.
    pub(super) is_sketch: bool,
    /// Whether the error that ended the work is a limit on size.
    pub(super) is_past_limit: bool,
}

/// Builds a network of type `of_type`. The streams are left as the run's first event finds them.
pub(crate) fn build(
    sources: Sources<'_>,
    of_type: Arc<Type>,
    chosen_at: &Location,
) -> Result<(Network, Streams), InputError> {
    refuse_too_large(sources, of_type.clone(), chosen_at)?;
    let mut builder = Builder::new(sources)?;
    let outcome = builder.build_all(of_type, chosen_at);
    let Builder { mut network, streams, .. } = builder;
    network.unset = network.unset.map(|error| at_users_line(error, chosen_at));
    match outcome {
        Ok(()) => Ok((network, streams)),
        Err(later) => Err(network.unset.unwrap_or_else(|| at_users_line(later, chosen_at))),
    }
}

/// The stock table has no line that a user could look at.
pub(super) fn at_users_line(error: InputError, chosen_at: &Location) -> InputError {
    if is_stock(&error.location()) { chosen_at.error(error.cause) } else { error }
}

impl Component {
    pub(super) fn new(
        name: String,
        parent: Option<Id>,
        of_type: Arc<Type>,
        type_set_at: Location,
    ) -> Self {
        let (settings, members, gates) = Default::default();
        Self {
            name,
            index: None,
            parent,
            of_type,
            type_set_at,
            settings,
            declared_in: None,
            members,
            gates,
        }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn new(sources: Sources<'a>) -> Result<Self, InputError> {
        let usage = vec![Usage::default(); sources.configuration.entries().len()];
        Ok(Self {
            network: Network { usage, ..Network::default() },
            sources,
            streams: Streams::new(sources.configuration)?,
            variables: Vec::new(),
            caches: Caches::default(),
            wiring_steps: 0,
            is_sketch: false,
            is_past_limit: false,
        })
    }

    pub(super) fn evaluator(&mut self) -> Evaluator<'_> {
        let mut evaluator = Evaluator::new(&self.network, self.sources, &mut self.streams);
        evaluator.variables = &self.variables;
        evaluator
    }

    /// `body` is what the submodule's or channel's braces hold, and whether its type may vary.
    pub(super) fn create(
        &mut self,
        component: Component,
        body: Option<(&Body, bool)>,
    ) -> Result<Id, InputError> {
        if self.network.components.len() == MAX_COMPONENTS {
            return Err(too_large(&component.type_set_at));
        }
        let id = Id(self.network.components.len() as u32);
        self.network.components.push(component);
        self.assign_parameters(id, body).map(|()| id)
    }

    pub(super) fn create_root(
        &mut self,
        of_type: Arc<Type>,
        at: &Location,
    ) -> Result<Id, InputError> {
        let name = of_type.simple_name().to_owned();
        self.create(Component::new(name, None, of_type, at.clone()), None)
    }

    fn build_all(&mut self, of_type: Arc<Type>, chosen_at: &Location) -> Result<(), InputError> {
        let root = self.create_root(of_type, chosen_at)?;
        self.size_gates(root, None)?;
        self.build_inside(root, 1)?;
        self.try_volatile_parameters()
    }

    fn build_inside(&mut self, id: Id, depth: usize) -> Result<(), InputError> {
        let of_type = self.network[id].of_type.clone();
        if depth > MAX_NESTING {
            let cause = format!(
                "modules nest over {MAX_NESTING} deep: does `{}` contain itself?",
                of_type.name
            );
            return Err(self.network[id].type_set_at.error(cause));
        }
        for declared in &of_type.chain {
            for place in 0..declared.definition.submodules.len() {
                self.add_submodule(id, declared, place)?;
            }
            self.connect(id, declared)?;
        }
        self.check_connected(id)?;
        let submodules = Vec::from_iter(self.network.submodules(id));
        submodules.into_iter().try_for_each(|member| self.build_inside(member, depth + 1))
    }

    pub(super) fn add_submodule(
        &mut self,
        parent: Id,
        owner: &Arc<Declared>,
        place: usize,
    ) -> Result<(), InputError> {
        let submodule = &owner.definition.submodules[place];
        let Name { text: name, location } = &submodule.name;
        if submodule.body.properties.is_on("dynamic") {
            return Ok(());
        } else if self.network[parent].members(name).is_some() {
            return Err(location.error(format!("there is already a submodule `{name}`")));
        }
        let type_choice = &submodule.type_choice;
        let is_vector = submodule.size.is_some();
        let mut only_type =
            (!is_vector).then(|| self.type_name(parent, name, type_choice)).transpose()?;
        if let Some(condition) = &submodule.condition {
            let typename = only_type.iter().flatten().next().map(|name| name.text.clone());
            let mut evaluator = Evaluator::new(&self.network, self.sources, &mut self.streams);
            evaluator.typename = typename.as_deref();
            if !evaluator.holds(condition, parent)? {
                self.note_absent(parent, name, typename.is_some_and(|name| name.is_empty()));
                return Ok(());
            }
        }
        let size =
            submodule.size.as_ref().map(|size| self.vector_size(size, parent)).transpose()?;
        if let (Some(0), Some(formula), true) = (size, &submodule.size, self.speaks_for_all(parent))
        {
            self.network.empty.push((parent, name.clone(), formula.text.clone()));
        }
        self.network[parent].members.push(Members { name: name.clone(), size, ids: Vec::new() });
        let built = size.unwrap_or(1).min(if self.is_sketch { 1 } else { MAX_VECTOR });
        for index in (0..built as u32).map(|index| size.map(|_| index)) {
            let type_name = match only_type.take() {
                Some(type_name) => type_name,
                None => self.type_name(parent, &indexed(name, index), type_choice)?,
            };
            let Some(type_name) = type_name else {
                self.note_absent(parent, &indexed(name, index), true);
                continue;
            };
            let Some(of_type) =
                self.chosen_type(&type_name, type_choice, &submodule.body, owner)?
            else {
                self.note_absent(parent, name, true);
                continue;
            };
            self.note_absent(parent, name, of_type.is_stand_in());
            if matches!(of_type.kind, Kind::Channel | Kind::Interface) {
                return Err(type_name.location.error(format!("`{}` is no module", of_type.name)));
            }
            let mut component =
                Component::new(name.clone(), Some(parent), of_type, type_name.location);
            (component.index, component.declared_in) = (index, Some((owner.clone(), place)));
            let may_vary = matches!(type_choice, TypeChoice::Like { .. });
            let id = self.create(component, Some((&submodule.body, may_vary)))?;
            self.size_gates(id, Some(&submodule.body))?;
            if let Some(members) = self.network[parent].members.last_mut() {
                members.ids.push(id);
            }
        }
        self.network[parent].members.pop_if(|members| !is_vector && members.ids.is_empty());
        Ok(())
    }

    fn note_absent(&mut self, parent: Id, name: &str, lacks_only_a_type: bool) {
        if lacks_only_a_type && self.speaks_for_all(parent) {
            self.network.absent.push((parent, name.to_owned()));
        }
    }

    /// Whether it lies in the first element of each vector around it.
    fn speaks_for_all(&self, id: Id) -> bool {
        self.network.ancestry(id).all(|id| self.network[id].index.unwrap_or(0) == 0)
    }

    pub(super) fn vector_size(&mut self, size: &Formula, context: Id) -> Result<usize, InputError> {
        let found = self.evaluator().integer(size, context)?;
        self.is_past_limit = found > MAX_VECTOR as i64;
        usize::try_from(found).ok().filter(|found| *found <= MAX_VECTOR).ok_or_else(|| {
            let cause = format!(
                "`{}` is {found}, and a vector holds 0 to {MAX_VECTOR} elements",
                size.text
            );
            self.origin_of(size, context).error(cause)
        })
    }

    /// The line to change: that of the parameter, if the formula only names one.
    pub(super) fn origin_of<'b>(&'b self, formula: &'b Formula, context: Id) -> &'b Location {
        self.network[context]
            .setting(&formula.text)
            .map_or(&formula.location, |found| found.location())
    }

    /// Notes a parameter or type that nothing sets. Building goes on, since a misspelt key is the
    /// likely cause and only the whole network tells which keys match nothing.
    pub(super) fn note_unset(&mut self, declared_at: &Location, path: &str, name: &str) {
        self.network.unset.get_or_insert_with(|| {
            let below =
                path.split_once('.').map_or(String::new(), |(_, below)| format!("{below}."));
            let key = format!("{below}{name}");
            let for_all = key.replacen("[0].", "[*].", 1);
            declared_at.error(format!("`{key}` has no value and no default: set `**.{for_all}`"))
        });
    }
}

pub(super) fn too_large(place: &Location) -> InputError {
    place.error(format!("the network would have over {MAX_COMPONENTS} modules and channels"))
}
