//! Deciding the type of a submodule or a channel.

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use foldhash::HashMap;

use super::parameters::address;
use crate::formats::InputError;
use crate::formats::expression::Value;
use crate::formats::ned::{Assigned, Assignment, Body, Formula, Name, Submodule, TypeChoice};
use crate::scenario::network::builder::Builder;
use crate::scenario::network::{Id, indexed};
use crate::scenario::types::{Declared, Type, simple_name, stock_location};

/// FLoRa's NED fixes the type of a node's and a gateway's mobility. LoRaWAN leaves it open.
static ANY_MOBILITY: LazyLock<TypeChoice> = LazyLock::new(|| {
    let (location, usual) = (stock_location(), Value::Text("StationaryMobility".to_owned()));
    let interface = Name { text: "IMobility".to_owned(), location: location.clone() };
    let value = Assigned::Formula(Formula::of_value(usual, location.clone()));
    TypeChoice::Like {
        interface,
        choice: Some(Assignment { value, is_default: true, location }.into()),
    }
});

/// What need not be worked out again for each node.
#[derive(Default)]
pub(super) struct Choices {
    /// By the parent's kind and the submodule's declaration.
    known: HashMap<(Id, usize), Choice>,
    /// Those of them that give every member the same name.
    settled: HashMap<(Id, usize), Rc<Name>>,
    /// By the line that gives the name, and by its text where that can vary. Each is kept to the
    /// end, so its address stands for it.
    names: HashMap<(usize, String), Rc<Name>>,
}

#[derive(Clone)]
struct Choice {
    /// NED's last word on a type that is left open, and how far above the parent it is spoken.
    in_ned: Option<(Arc<Assignment>, usize)>,
    /// The place of the entry that overrules it.
    in_ini: Option<usize>,
    ned_heeds_indices: bool,
    ini_heeds_indices: bool,
}

impl Choice {
    fn is_for_all(&self) -> bool {
        let is_computed = matches!(self.in_ned.as_ref().map(|(own, _)| &own.value),
            Some(Assigned::Formula(formula)) if !formula.expression.is_constant());
        !self.ned_heeds_indices
            && !self.ini_heeds_indices
            && (self.in_ini.is_some() || !is_computed)
    }
}

impl Builder<'_> {
    pub(super) fn type_choice_of<'s>(
        &self,
        parent: Id,
        submodule: &'s Submodule,
    ) -> &'s TypeChoice {
        let is_opened = self.is_lorawan
            && submodule.name.text == "mobility"
            && matches!(&submodule.type_choice, TypeChoice::Named(own) if simple_name(&own.text) == "StationaryMobility")
            && ["LoRaNode", "LoRaGW"].iter().any(|own| self.network[parent].of_type.is_a(own));
        if is_opened { &ANY_MOBILITY } else { &submodule.type_choice }
    }

    /// The name of a submodule's type, and the line that chose it. None if nothing does.
    pub(super) fn type_of_member(
        &mut self,
        parent: Id,
        name: &str,
        index: Option<u32>,
        declared: &TypeChoice,
    ) -> Result<Option<Rc<Name>>, InputError> {
        let (site, key) =
            ((self.network[parent].first, address(declared)), || indexed(name, index));
        if let Some(settled) = self.choices.settled.get(&site) {
            return Ok(Some(settled.clone()));
        }
        let choice = match self.choices.known.get(&site).cloned() {
            Some(known) if known.ned_heeds_indices => self.choose(parent, &key(), declared),
            Some(known) if known.ini_heeds_indices => Choice {
                in_ini: self.ask_ini(&self.path_of_key(parent, &key()), declared, &known.in_ned),
                ..known
            },
            Some(known) => known,
            None => {
                let choice = self.choose(parent, &key(), declared);
                self.choices.known.entry(site).or_insert(choice).clone()
            }
        };
        let type_name = match declared {
            TypeChoice::Named(name) => self.intern(address(name), "", |_| Ok(name.clone()))?,
            TypeChoice::Like { interface, .. } => self.spell(parent, key, interface, &choice)?,
        };
        if let Some(type_name) = type_name.as_ref().filter(|_| choice.is_for_all()) {
            self.choices.settled.insert(site, type_name.clone());
        }
        Ok(type_name)
    }

    /// The same for the channel that lies at `key` in `parent`.
    pub(super) fn type_of_channel(
        &mut self,
        parent: Id,
        key: &str,
        declared: &TypeChoice,
    ) -> Result<Option<Rc<Name>>, InputError> {
        let choice = self.choose(parent, key, declared);
        match declared {
            TypeChoice::Named(name) => Ok(Some(name.clone().into())),
            TypeChoice::Like { interface, .. } => {
                self.spell(parent, || key.to_owned(), interface, &choice)
            }
        }
    }

    fn choose(&mut self, parent: Id, key: &str, declared: &TypeChoice) -> Choice {
        let (mut in_ned, mut ned_heeds_indices) = (None, false);
        if let TypeChoice::Like { choice: own, .. } = declared {
            in_ned = own.clone().map(|own| (own, 0));
            for (bodies, prefix, levels) in self.enclosing_patterns(parent, key) {
                let key = prefix + ".typename";
                for (pattern, assignment) in bodies.patterns() {
                    ned_heeds_indices |= pattern.heeds_indices_of(&key, &|_| false);
                    if in_ned.as_ref().is_none_or(|(last, _)| last.is_default)
                        && pattern.matches(&key)
                    {
                        in_ned = Some((assignment.clone(), levels));
                    }
                }
            }
        }
        let path = self.path_of_key(parent, key);
        let ini_heeds_indices =
            path.contains('[') && self.sources.configuration.heeds_indices(&path, "typename");
        let in_ini = self.ask_ini(&path, declared, &in_ned);
        Choice { in_ned, in_ini, ned_heeds_indices, ini_heeds_indices }
    }

    fn ask_ini(
        &mut self,
        path: &str,
        declared: &TypeChoice,
        in_ned: &Option<(Arc<Assignment>, usize)>,
    ) -> Option<usize> {
        let fixed_at = match (declared, in_ned) {
            (TypeChoice::Named(name), _) => &name.location,
            (_, Some((last, _))) if !last.is_default => &last.location,
            _ => return self.first_entry(path, "typename", true),
        };
        self.note_fixed(path, "typename", fixed_at);
        None
    }

    fn spell(
        &mut self,
        parent: Id,
        key: impl FnOnce() -> String,
        interface: &Name,
        choice: &Choice,
    ) -> Result<Option<Rc<Name>>, InputError> {
        if let Some(entry) = choice.in_ini.map(|place| &self.sources.configuration.entries()[place])
        {
            let name = || Ok(Name { text: entry.as_text()?, location: entry.location.clone() });
            return self.intern(address(entry), "", |_| name());
        }
        let in_ned = choice.in_ned.as_ref().map(|(assignment, levels)| (&**assignment, *levels));
        let Some((Assignment { value: Assigned::Formula(formula), location, .. }, levels)) = in_ned
        else {
            self.note_unset(&interface.location, &self.path_of_key(parent, &key()), "typename");
            return Ok(None);
        };
        let context = self.network.ancestry(parent).nth(levels).unwrap_or(parent);
        let evaluate = |builder: &mut Self| {
            let text = builder.evaluator().text(formula, context)?;
            Ok(Name { text, location: location.clone() })
        };
        if formula.expression.is_constant() {
            return self.intern(address(formula), "", evaluate);
        }
        let name = evaluate(self)?;
        self.intern(address(formula), &name.text, |_| Ok(name.clone()))
    }

    fn intern(
        &mut self,
        source: usize,
        variant: &str,
        make: impl FnOnce(&mut Self) -> Result<Name, InputError>,
    ) -> Result<Option<Rc<Name>>, InputError> {
        let key = (source, variant.to_owned());
        if let Some(known) = self.choices.names.get(&key) {
            return Ok(Some(known.clone()));
        }
        let name = make(self)?.into();
        Ok(Some(self.choices.names.entry(key).or_insert(name).clone()))
    }

    fn path_of_key(&self, parent: Id, key: &str) -> String {
        self.network.path(parent) + "." + key
    }

    /// None if the choice is to leave the submodule or channel out.
    pub(super) fn chosen_type(
        &self,
        name: &Name,
        choice: &TypeChoice,
        body: &Body,
        owner: &Declared,
    ) -> Result<Option<Arc<Type>>, InputError> {
        let library = self.sources.library;
        let TypeChoice::Like { interface, .. } = choice else {
            return library.named(name, owner).map(Some);
        };
        let mut name = name.clone();
        if name.text.is_empty() {
            let declared =
                library.lookup(&interface.text, owner).map(|found| &found.definition.body);
            let stand_in = [Some(body), declared]
                .into_iter()
                .flatten()
                .find_map(|body| body.properties.value("omittedTypename"));
            match stand_in {
                None => {
                    return Err(name
                        .location
                        .error("this submodule cannot be left out: name its type"));
                }
                Some("") => return Ok(None),
                Some(stand_in) => stand_in.clone_into(&mut name.text),
            }
        }
        let found = library.implementing(&name, &interface.text)?;
        // Only INET's own files have wires that need its stand-ins.
        Ok((!found.is_stand_in() || !found.is_opaque()).then_some(found))
    }
}
