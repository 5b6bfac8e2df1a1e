//! Creating modules in OMNeT++'s order, on which every random parameter depends: all of a
//! module's submodules with their parameters, then its connections, and only then their insides.

mod deployed;
mod gates;
mod limits;
mod parameters;
mod sharing;
mod sketch;
mod type_choice;
mod variation;
mod wiring;

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use foldhash::HashMap;
pub(crate) use sketch::refuse_too_large;

use super::component::{Kind, Layout, Members};
use super::{Component, Evaluator, Id, Network, Sources, Streams, Usage, indexed};
use crate::formats::ned::{self, Body, Formula, Name, TypeChoice};
use crate::formats::{InputError, Location};
use crate::scenario::types::{Declared, Type, is_stock};
use limits::Limits;
use parameters::{Bindings, Caches, address};
use type_choice::Choices;
use variation::Variation;

/// OMNeT++'s default for `max-module-nesting`.
const MAX_NESTING: usize = 50;

/// A network that grows beyond this is sized before it is built any further.
const MOST_UNSKETCHED: usize = 20_000;

struct Builder<'a> {
    network: Network,
    sources: Sources<'a>,
    streams: Streams,
    variables: Vec<(String, i64)>,
    limits: Limits,
    caches: Caches,
    choices: Choices,
    /// By the parent's kind, the declaration and the type's name. None leaves the module out.
    kinds: HashMap<(Id, [usize; 2]), Option<Rc<Cast>>>,
    /// The latest of each kind, before its wiring and after it.
    layouts: HashMap<(Id, bool), Arc<Layout>>,
    no_layout: Arc<Layout>,
    /// Rounds of connection loops and elements of gate vectors so far.
    wiring_steps: usize,
    /// Whether each vector gets only its first element.
    is_sketch: bool,
    /// Whether the error that ended the work is a limit on size.
    is_past_limit: bool,
    is_lorawan: bool,
    shares_interfaces: bool,
    /// The first module inside the latest interface that shares none, and how many it has.
    latest_interface: Option<(Id, usize)>,
}

/// How to make one more component of a kind.
struct Cast {
    kind: Arc<Kind>,
    bindings: Bindings,
    /// Most kinds never get a second component.
    variation: OnceCell<Variation>,
}

/// Builds a network of type `of_type`. The streams are left as the run's first event finds them.
pub(crate) fn build(
    sources: Sources<'_>,
    of_type: Arc<Type>,
    chosen_at: &Location,
) -> Result<(Network, Streams), InputError> {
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
fn at_users_line(error: InputError, chosen_at: &Location) -> InputError {
    if is_stock(&error.location()) { chosen_at.error(error.cause) } else { error }
}

impl<'a> Builder<'a> {
    fn new(sources: Sources<'a>) -> Result<Self, InputError> {
        let usage = vec![Usage::default(); sources.configuration.entries().len()];
        Ok(Self {
            network: Network { usage, ..Network::default() },
            sources,
            streams: Streams::new(sources.configuration)?,
            variables: Vec::new(),
            limits: Limits::of(sources.configuration),
            caches: Caches::default(),
            choices: Choices::default(),
            kinds: HashMap::default(),
            layouts: HashMap::default(),
            no_layout: Arc::default(),
            wiring_steps: 0,
            is_sketch: false,
            is_past_limit: false,
            is_lorawan: sources.configuration.is_lorawan(),
            shares_interfaces: sources.configuration.is_lorawan()
                && !sources.configuration.needs_all_modules,
            latest_interface: None,
        })
    }

    fn evaluator(&mut self) -> Evaluator<'_> {
        let mut evaluator = Evaluator::new(&self.network, self.sources, &mut self.streams);
        evaluator.variables = &self.variables;
        evaluator
    }

    /// A kind whose first component is the next to be created.
    fn new_kind(&self, name: String, of_type: Arc<Type>, type_set_at: Location) -> Kind {
        let first = self.next_id();
        Kind { first, name, of_type, type_set_at, declared_in: None, settings: Vec::new() }
    }

    /// Adds a component, without deciding its parameters.
    fn add(
        &mut self,
        kind: Arc<Kind>,
        parent: Option<Id>,
        index: Option<u32>,
    ) -> Result<Id, InputError> {
        if self.network.components.len() == self.limits.components {
            return Err(self.limits.too_many_components(&kind.type_set_at));
        }
        if self.sources.configuration.interrupt.load(Ordering::Relaxed) {
            return Err(kind.type_set_at.error("the run was interrupted"));
        }
        if self.network.components.len() == MOST_UNSKETCHED && !self.is_sketch {
            let root = &self.network[Network::ROOT];
            refuse_too_large(self.sources, root.of_type.clone(), &root.type_set_at)?;
        }
        let (id, own, layout) = (self.next_id(), Box::default(), self.no_layout.clone());
        self.network.components.push(Component { index, parent, kind, own, layout, inside: id });
        Ok(id)
    }

    fn create_root(&mut self, of_type: Arc<Type>, at: &Location) -> Result<Id, InputError> {
        let kind = self.new_kind(of_type.simple_name().to_owned(), of_type, at.clone());
        let id = self.add(kind.into(), None, None)?;
        self.assign_first(id, None).map(|_| id)
    }

    fn next_id(&self) -> Id {
        Network::ROOT.plus(self.network.components.len() as u32)
    }

    fn build_all(&mut self, of_type: Arc<Type>, chosen_at: &Location) -> Result<(), InputError> {
        let root = self.create_root(of_type, chosen_at)?;
        self.size_gates(root, None)?;
        self.build_inside(root, 1)?;
        self.check_deployed(chosen_at)?;
        self.try_volatile_parameters()
    }

    fn build_inside(&mut self, id: Id, depth: usize) -> Result<(), InputError> {
        let Component { kind, layout, .. } = &self.network[id];
        let is_empty = |own: &Arc<Declared>| {
            own.definition.submodules.is_empty() && own.definition.connections.is_empty()
        };
        if depth <= MAX_NESTING
            && layout.gates.is_empty()
            && kind.of_type.chain.iter().all(is_empty)
        {
            return Ok(());
        }
        let of_type = kind.of_type.clone();
        if depth > MAX_NESTING {
            let cause = format!(
                "modules nest over {MAX_NESTING} deep: does `{}` contain itself?",
                of_type.name
            );
            return Err(self.network[id].type_set_at.error(cause));
        }
        let first = self.next_id();
        for declared in &of_type.chain {
            for place in 0..declared.definition.submodules.len() {
                self.add_submodule(id, declared, place)?;
            }
            self.connect(id, declared)?;
        }
        self.check_connected(id)?;
        self.share_layout(id, true);
        let submodules = Vec::from_iter(self.network.submodules(id));
        submodules.into_iter().try_for_each(|member| self.build_inside(member, depth + 1))?;
        self.share_inside(id, first);
        Ok(())
    }

    fn add_submodule(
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
        let type_choice = self.type_choice_of(parent, submodule);
        let is_vector = submodule.size.is_some();
        let mut only_type = (!is_vector)
            .then(|| self.type_of_member(parent, name, None, type_choice))
            .transpose()?;
        if let Some(condition) = &submodule.condition {
            let typename = only_type.iter().flatten().next().map(|name| name.text.as_str());
            let mut evaluator = Evaluator::new(&self.network, self.sources, &mut self.streams);
            evaluator.typename = typename;
            if !evaluator.holds(condition, parent)? {
                self.note_absent(parent, name, typename.is_some_and(str::is_empty));
                return Ok(());
            }
        }
        let size =
            submodule.size.as_ref().map(|size| self.vector_size(size, parent)).transpose()?;
        if let (Some(0), Some(formula), true) = (size, &submodule.size, self.speaks_for_all(parent))
        {
            self.network.empty.push((parent, name.clone(), formula.text.clone()));
        }
        if self.network[parent].layout.members.is_empty() {
            self.network[parent].inside = self.next_id();
        }
        let members = Members { name: name.clone(), size, offsets: Vec::with_capacity(1) };
        self.network[parent].layout_mut().members.push(members);
        let built = if self.is_sketch { size.unwrap_or(1).min(1) } else { size.unwrap_or(1) };
        for index in (0..built as u32).map(|index| size.map(|_| index)) {
            let type_name = match only_type.take() {
                Some(type_name) => type_name,
                None => self.type_of_member(parent, name, index, type_choice)?,
            };
            let Some(type_name) = type_name else {
                self.note_absent(parent, &indexed(name, index), true);
                continue;
            };
            let Some(id) = self.create_member(parent, (owner, place), index, &type_name)? else {
                self.note_absent(parent, name, true);
                continue;
            };
            self.note_absent(parent, name, self.network[id].of_type.is_stand_in());
            self.size_gates(id, Some(&submodule.body))?;
            self.share_layout(id, false);
            let offset = id.number() - self.network[parent].inside.number();
            if let Some(members) = self.network[parent].layout_mut().members.last_mut() {
                members.offsets.push(offset);
            }
        }
        if !is_vector
            && self.network[parent].layout.members.last().is_some_and(|own| own.offsets.is_empty())
        {
            self.network[parent].layout_mut().members.pop();
        }
        Ok(())
    }

    /// None if the type's name leaves it out.
    fn create_member(
        &mut self,
        parent: Id,
        (owner, place): (&Arc<Declared>, usize),
        index: Option<u32>,
        type_name: &Name,
    ) -> Result<Option<Id>, InputError> {
        let submodule = &owner.definition.submodules[place];
        let type_choice = self.type_choice_of(parent, submodule);
        let may_vary = matches!(type_choice, TypeChoice::Like { .. });
        let body: Option<(&Body, bool)> = Some((&submodule.body, may_vary));
        let key = (self.network[parent].first, [address(submodule), address(type_name)]);
        if let Some(known) = self.kinds.get(&key) {
            let Some(cast) = known.clone() else { return Ok(None) };
            let id = self.add(cast.kind.clone(), Some(parent), index)?;
            let variation =
                cast.variation.get_or_init(|| self.variation(cast.kind.first, &cast.bindings));
            return self.assign_another(id, body, variation).map(|()| Some(id));
        }
        let of_type = self.chosen_type(type_name, type_choice, &submodule.body, owner)?;
        let Some(of_type) = of_type else {
            self.kinds.insert(key, None);
            return Ok(None);
        };
        if matches!(of_type.kind, ned::Kind::Channel | ned::Kind::Interface) {
            return Err(type_name.location.error(format!("`{}` is no module", of_type.name)));
        }
        let kind = self.new_kind(submodule.name.text.clone(), of_type, type_name.location.clone());
        let kind = Kind { declared_in: Some((owner.clone(), place)), ..kind };
        let id = self.add(kind.into(), Some(parent), index)?;
        let bindings = self.assign_first(id, body)?;
        let (kind, variation) = (self.network[id].kind.clone(), OnceCell::new());
        self.kinds.insert(key, Some(Cast { kind, bindings, variation }.into()));
        Ok(Some(id))
    }

    /// Gives up a component's own layout, if the one before it of its kind has the same.
    fn share_layout(&mut self, id: Id, is_wired: bool) {
        let Component { kind, layout, .. } = &mut self.network[id];
        if Arc::strong_count(layout) == 1 {
            let latest =
                self.layouts.entry((kind.first, is_wired)).or_insert_with(|| layout.clone());
            if latest == layout {
                *layout = latest.clone();
            } else {
                *latest = layout.clone();
            }
        }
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

    fn vector_size(&mut self, size: &Formula, context: Id) -> Result<usize, InputError> {
        let found = self.evaluator().integer(size, context)?;
        let most = self.limits.vector;
        self.is_past_limit = found > most as i64;
        usize::try_from(found).ok().filter(|found| *found <= most).ok_or_else(|| {
            let is_exact = found > 0 && !self.sources.configuration.draws_independently();
            let hint = if is_exact { " (`florust-draws = independent` allows more)" } else { "" };
            let cause = format!(
                "`{}` is {found}{hint}, and a vector holds 0 to {most} elements",
                size.text
            );
            self.origin_of(size, context).error(cause)
        })
    }

    /// The line to change: that of the parameter, if the formula only names one.
    fn origin_of<'b>(&'b self, formula: &'b Formula, context: Id) -> &'b Location {
        self.network[context]
            .setting(&formula.text)
            .map_or(&formula.location, |found| found.location())
    }

    /// Notes a parameter or type that nothing sets. Building goes on, since a misspelt key is the
    /// likely cause and only the whole network tells which keys match nothing.
    fn note_unset(&mut self, declared_at: &Location, path: &str, name: &str) {
        self.network.unset.get_or_insert_with(|| {
            let below =
                path.split_once('.').map_or(String::new(), |(_, below)| format!("{below}."));
            let key = format!("{below}{name}");
            let for_all = key.replacen("[0].", "[*].", 1);
            declared_at.error(format!("`{key}` has no value and no default: set `**.{for_all}`"))
        });
    }
}
