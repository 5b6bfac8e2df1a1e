//! Deciding a new component's parameters: its type's values, its submodule's, the patterns of
//! the modules around it from the inside out, and then the ini file for whatever is not final.

use std::collections::HashSet;
use std::sync::Arc;

use foldhash::HashMap;

use crate::formats::expression::Value;
use crate::formats::ned::{Assigned, Assignment, Body, Formula};
use crate::formats::pattern::Pattern;
use crate::formats::{InputError, Location};
use crate::scenario::network::builder::Builder;
use crate::scenario::network::{Evaluator, Id, Setting, Usage};
use crate::scenario::types::{Binding, Declared, Type, is_stock};

/// What need not be worked out again for each of a thousand nodes. Addresses stand for types and
/// assignments, which all outlive the builder.
#[derive(Default)]
pub(super) struct Caches {
    /// By the entry's place.
    parsed_entries: HashMap<usize, Arc<Assignment>>,
    /// By assignment and declaration.
    constants: HashMap<[usize; 2], Arc<Value>>,
    /// By the declaration of a parameter that only a fork has.
    referred: HashMap<usize, bool>,
    /// By the patterns' owner, the type and the way from one to the other.
    matches: HashMap<([usize; 2], String), Matches>,
    /// How many connections a gate vector has, where florust does not know the module's gates.
    pub(super) unknown_gates: HashMap<(Id, String, u8), u32>,
}

/// The assignments that reach a type's parameters, each with the parameter's position.
type Matches = Vec<(usize, Arc<Assignment>)>;

/// What NED says of each parameter, with how far above the component it is said.
pub(super) type Bindings = Vec<(Binding, usize)>;

/// A place where assignments with patterns stand.
pub(super) enum Patterns {
    OfType(Arc<Type>),
    OfSubmodule(Arc<Declared>, usize),
}

impl Patterns {
    pub(super) fn patterns(&self) -> impl Iterator<Item = &(Pattern, Arc<Assignment>)> {
        let (of_type, of_submodule) = match self {
            Self::OfType(of_type) => (Some(of_type.bodies()), None),
            Self::OfSubmodule(owner, place) => {
                (None, Some(&owner.definition.submodules[*place].body))
            }
        };
        of_type.into_iter().flatten().chain(of_submodule).flat_map(|body| &body.patterns)
    }

    fn address(&self) -> usize {
        match self {
            Self::OfType(of_type) => address(&**of_type),
            Self::OfSubmodule(owner, place) => address(&owner.definition.submodules[*place]),
        }
    }
}

pub(super) fn address<T>(of: &T) -> usize {
    std::ptr::from_ref(of).addr()
}

impl Builder<'_> {
    /// For the first component of a kind. `body` is what the submodule's or channel's braces
    /// hold, and whether its type may vary.
    pub(super) fn assign_first(
        &mut self,
        id: Id,
        body: Option<(&Body, bool)>,
    ) -> Result<Bindings, InputError> {
        let (bindings, path) = (self.bindings(id, body)?, self.network.path(id));
        let settings = bindings.iter().enumerate();
        let settings = settings.map(|(position, bound)| self.decide(id, &path, position, bound));
        let settings = settings.collect::<Result<_, _>>()?;
        Arc::make_mut(&mut self.network[id].kind).settings = settings;
        for position in 0..bindings.len() {
            let value = self.settled(id, position)?;
            Arc::make_mut(&mut self.network[id].kind).settings[position].value = value;
        }
        Ok(bindings)
    }

    pub(super) fn bindings(
        &mut self,
        id: Id,
        body: Option<(&Body, bool)>,
    ) -> Result<Bindings, InputError> {
        let of_type = self.network[id].of_type.clone();
        let mut bindings: Bindings =
            of_type.parameters.iter().map(|own| (own.binding.clone(), 0)).collect();
        for (parameter, may_vary) in body
            .iter()
            .flat_map(|(body, may_vary)| body.parameters.iter().map(move |found| (found, may_vary)))
        {
            let name = &parameter.name;
            match (of_type.position(&name.text), &parameter.assignment) {
                _ if parameter.declared_as.is_some() => {
                    return Err(name.location.error("only a type can declare a parameter"));
                }
                (Some(position), Some(new)) => bindings[position].0.assign(new, &name.text)?,
                (None, _) if !may_vary && !of_type.is_opaque() => return Err(of_type.lacks(name)),
                _ => {}
            }
        }
        self.apply_patterns(id, &mut bindings).map(|()| bindings)
    }

    /// A parameter's formula, from the ini file or else from NED.
    pub(super) fn decide(
        &mut self,
        id: Id,
        path: &str,
        position: usize,
        (binding, levels): &(Binding, usize),
    ) -> Result<Setting, InputError> {
        let of_type = self.network[id].of_type.clone();
        let name = &of_type.parameters[position].name;
        if let Some(assignment) = self.deployed(id, name)? {
            self.note_replaced(path, name, &assignment.location);
            return Ok(Setting { assignment, levels: 0, value: None });
        }
        let (assignment, levels) = match self.entry_for(path, name, binding)? {
            Some(from_ini) => (Some(from_ini), 0),
            None => (binding.assignment.clone(), *levels),
        };
        let assignment = assignment.unwrap_or_else(|| {
            let location = self.network[id].type_set_at.clone();
            if !of_type.parameters[position].is_idle {
                self.note_unset(&location, path, name);
            }
            Arc::new(Assignment { value: Assigned::Unknown, is_default: true, location })
        });
        Ok(Setting { assignment, levels, value: None })
    }

    /// The patterns that can reach `key` in `module`, nearest first, each with the way from its
    /// owner to `key` and with how far that owner lies above `module`.
    pub(super) fn enclosing_patterns(
        &self,
        module: Id,
        key: &str,
    ) -> Vec<(Patterns, String, usize)> {
        let (mut found, mut way, mut climbed) = (Vec::new(), key.to_owned(), 0);
        for (levels, id) in self.network.ancestry(module).enumerate() {
            let component = &self.network[id];
            let of_submodule = component
                .declared_in
                .clone()
                .map(|(owner, place)| Patterns::OfSubmodule(owner, place));
            for patterns in
                [Patterns::OfType(component.of_type.clone())].into_iter().chain(of_submodule)
            {
                if patterns.patterns().next().is_some() {
                    for below in self.network.ancestry(module).take(levels).skip(climbed) {
                        way = self.network[below].full_name() + "." + &way;
                    }
                    climbed = levels;
                    found.push((patterns, way.clone(), levels));
                }
            }
        }
        found
    }

    fn apply_patterns(&mut self, id: Id, bindings: &mut Bindings) -> Result<(), InputError> {
        let component = &self.network[id];
        let Some(parent) = component.parent else { return Ok(()) };
        let parameters = &component.of_type.parameters;
        for (owner, way, levels) in self.enclosing_patterns(parent, &component.full_name()) {
            let key = ([owner.address(), address(&*component.of_type)], way);
            let matches = self.caches.matches.entry(key).or_insert_with_key(|(_, way)| {
                let (mut matches, mut key) = (Vec::new(), [way, "."].concat());
                let patterns = Vec::from_iter(owner.patterns());
                for (position, declared) in parameters.iter().enumerate() {
                    key.truncate(way.len() + 1);
                    key.push_str(&declared.name);
                    let matching = patterns.iter().filter(|(pattern, _)| pattern.matches(&key));
                    matches.extend(matching.map(|(_, assignment)| (position, assignment.clone())));
                }
                matches
            });
            for (position, assignment) in matches.iter() {
                let (binding, its_levels) = &mut bindings[*position];
                if !binding.is_final {
                    binding.assign(assignment, &parameters[*position].name)?;
                    if !matches!(assignment.value, Assigned::EarlierDefault) {
                        *its_levels = levels + 1;
                    }
                }
            }
        }
        Ok(())
    }

    /// The ini file's value, unless it has none or asks for the default.
    fn entry_for(
        &mut self,
        path: &str,
        name: &str,
        binding: &Binding,
    ) -> Result<Option<Arc<Assignment>>, InputError> {
        if let Some(fixed) = binding.assignment.as_ref().filter(|_| binding.is_final) {
            self.note_fixed(path, name, &fixed.location);
            return Ok(None);
        }
        let Some(place) = self.first_entry(path, name, binding.assignment.is_some()) else {
            return Ok(None);
        };
        if let Some(parsed) = self.caches.parsed_entries.get(&place) {
            return Ok(Some(parsed.clone()));
        }
        let entry = &self.sources.configuration.entries()[place];
        let location = entry.location.clone();
        let value = match entry.value.as_str() {
            "" | "default" => return Ok(None),
            "ask" => {
                return Err(location.error("`ask` is not supported: give the parameter a value"));
            }
            text => Assigned::Formula(Formula::parse(text, &location)?),
        };
        let parsed = Arc::new(Assignment { value, is_default: false, location });
        Ok(Some(self.caches.parsed_entries.entry(place).or_insert(parsed).clone()))
    }

    /// The place of the entry that decides, with a note on it and on all its rivals.
    pub(super) fn first_entry(
        &mut self,
        path: &str,
        name: &str,
        has_default: bool,
    ) -> Option<usize> {
        let configuration = self.sources.configuration;
        let entries = configuration.entries();
        let applies = |place: &usize| has_default || entries[*place].value != "default";
        let mut first = None;
        for (place, usage) in
            Usage::of_rivals(entries, configuration.matching(path, name).filter(applies))
        {
            first.get_or_insert(place);
            self.network.usage[place].improve(usage);
        }
        first
    }

    pub(super) fn note_fixed(&mut self, path: &str, name: &str, at: &Location) {
        for place in self.sources.configuration.matching(path, name) {
            if self.network.usage[place] == Usage::Unmatched {
                let target =
                    format!("{}.{name}", path.split_once('.').map_or(path, |(_, below)| below));
                self.network.usage[place] = Usage::Fixed { target, at: at.clone() };
            }
        }
    }

    /// A parameter's value for the whole run, unless it is to be evaluated at each use.
    pub(super) fn settled(
        &mut self,
        id: Id,
        position: usize,
    ) -> Result<Option<Arc<Value>>, InputError> {
        if self.network[id].of_type.parameters[position].is_idle
            && !self.is_referred_to(id, position)
        {
            return Ok(None);
        }
        let component = &self.network[id];
        let declared = &component.of_type.parameters[position];
        let Some(formula) = component.setting_at(position).formula() else { return Ok(None) };
        let key = formula.expression.is_constant().then(|| [address(formula), address(declared)]);
        Ok(match key.and_then(|key| self.caches.constants.get(&key)) {
            Some(value) => Some(value.clone()),
            None if key.is_none() && declared.volatile => None,
            None => {
                let value = Arc::new(self.evaluator().parameter(id, position)?);
                self.caches.constants.extend(key.map(|key| (key, value.clone())));
                Some(value)
            }
        })
    }

    /// Whether a formula of the ini file or of the same module names a parameter. One that only a
    /// fork has must otherwise draw no random number, as stock FLoRa draws none for it.
    fn is_referred_to(&mut self, id: Id, position: usize) -> bool {
        let (component, entries) = (&self.network[id], self.sources.configuration.entries());
        let declared = &component.of_type.parameters[position];
        *self.caches.referred.entry(address(declared)).or_insert_with(|| {
            let own =
                component.parameters().filter_map(|(_, setting)| Some(&setting.formula()?.text));
            let texts = entries.iter().map(|entry| &entry.value).chain(own);
            let mut words =
                texts.flat_map(|text| text.split(|own: char| !own.is_alphanumeric() && own != '_'));
            words.any(|word| word == declared.name)
        })
    }

    /// OMNeT++ finds a wrong unit in `exponential(100)` only at the first use, and so must we.
    pub(super) fn try_volatile_parameters(&mut self) -> Result<(), InputError> {
        let (mut streams, mut tried) = (self.streams.clone(), HashSet::new());
        for id in self.network.distinct() {
            for (position, (declared, setting)) in self.network[id].parameters().enumerate() {
                let is_users = !setting.assignment.is_default && !is_stock(setting.location());
                if setting.value.is_none()
                    && is_users
                    && !declared.is_idle
                    && tried.insert([address(&*setting.assignment), address(declared)])
                {
                    Evaluator::new(&self.network, self.sources, &mut streams)
                        .parameter(id, position)?;
                }
            }
        }
        Ok(())
    }
}
