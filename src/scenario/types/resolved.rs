//! A type together with all that it inherits.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::{ALL_GATES_LISTED, Declared, IDLE, Library, Origin, simple_name};
use crate::formats::InputError;
use crate::formats::expression::{ParameterType, Unit};
use crate::formats::ned::{Assigned, Assignment, Body, Gate, Kind, Name, Parameter};

#[derive(Debug)]
pub(crate) struct Type {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    /// The type and its ancestors, oldest first.
    pub(crate) chain: Vec<Arc<Declared>>,
    pub(crate) parameters: Vec<Declaration>,
    positions: HashMap<String, usize>,
    /// By simple name, which the stock types and INET's files agree on.
    interfaces: Vec<String>,
    /// Some ancestor or interface is known by name alone.
    pub(super) may_implement_more: bool,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    pub(crate) name: String,
    pub(crate) kind: ParameterType,
    pub(crate) unit: Option<Unit>,
    pub(crate) volatile: bool,
    /// Whether C++ code may change it while the simulation runs.
    pub(crate) mutable: bool,
    /// Whether only a fork has it, whose module is played as the stock one.
    pub(crate) is_idle: bool,
    /// The only strings allowed, unless there are none.
    pub(crate) choices: Vec<String>,
    pub(crate) binding: Binding,
}

/// How far a parameter's value is decided.
#[derive(Debug, Clone, Default)]
pub(crate) struct Binding {
    pub(crate) assignment: Option<Arc<Assignment>>,
    pub(crate) is_final: bool,
}

impl Binding {
    pub(crate) fn assign(&mut self, new: &Arc<Assignment>, name: &str) -> Result<(), InputError> {
        if self.is_final {
            return Err(new.location.error(format!("`{name}` already has a final value")));
        } else if !matches!(new.value, Assigned::EarlierDefault) {
            self.assignment = Some(new.clone());
        } else if self.assignment.is_none() {
            return Err(new.location.error(format!("`{name}` has no default")));
        }
        self.is_final = !new.is_default;
        Ok(())
    }
}

impl Type {
    pub(super) fn new(chain: Vec<Arc<Declared>>, library: &Library) -> Result<Self, InputError> {
        let own = &chain[chain.len() - 1];
        let most = chain.iter().map(|declared| declared.definition.body.parameters.len()).sum();
        let mut found = Self {
            name: own.name.clone(),
            kind: own.definition.kind,
            chain: chain.clone(),
            parameters: Vec::with_capacity(most),
            positions: HashMap::with_capacity(most),
            interfaces: Vec::new(),
            may_implement_more: chain[0].origin == Origin::NameOnly,
        };
        for declared in &chain {
            found.add_interfaces(declared, library)?;
            for parameter in &declared.definition.body.parameters {
                found.add_parameter(parameter)?;
            }
        }
        Ok(found)
    }

    fn add_interfaces(&mut self, user: &Declared, library: &Library) -> Result<(), InputError> {
        let mut open: Vec<_> = user.definition.like.iter().map(|name| (name, user)).collect();
        while let Some((name, user)) = open.pop() {
            // The stock table spells out each interface that a type has.
            let is_new = !self.implements(simple_name(&name.text));
            self.interfaces.extend(is_new.then(|| simple_name(&name.text).to_owned()));
            if is_new && user.origin == Origin::File {
                let interface = library.require(name, user)?;
                self.may_implement_more |= interface.origin == Origin::NameOnly;
                open.extend(interface.definition.extends.iter().map(|base| (base, &**interface)));
            }
        }
        Ok(())
    }

    fn add_parameter(&mut self, parameter: &Parameter) -> Result<(), InputError> {
        let Name { text: name, location } = &parameter.name;
        let position = match (parameter.declared_as, self.position(name)) {
            (Some(_), Some(_)) => {
                return Err(location.error(format!("`{name}` is declared a second time")));
            }
            (None, Some(position)) => position,
            (None, None) if self.is_opaque() => return Ok(()),
            (None, None) => return Err(self.lacks(&parameter.name)),
            (Some(kind), None) => {
                let properties = &parameter.properties;
                self.positions.insert(name.clone(), self.parameters.len());
                self.parameters.push(Declaration {
                    name: name.clone(),
                    kind,
                    unit: properties.value("unit").filter(|unit| !unit.is_empty()).map(Unit::new),
                    volatile: parameter.volatile,
                    mutable: properties.is_on("mutable"),
                    is_idle: properties.is_on(IDLE),
                    choices: properties.values("enum").unwrap_or_default().to_vec(),
                    binding: Binding::default(),
                });
                self.parameters.len() - 1
            }
        };
        let binding = &mut self.parameters[position].binding;
        parameter.assignment.as_ref().map_or(Ok(()), |new| binding.assign(new, name))
    }

    pub(crate) fn lacks(&self, parameter: &Name) -> InputError {
        let names = self.parameters.iter().map(|declared| declared.name.as_str());
        let hint = crate::formats::spelling::did_you_mean(&parameter.text, names);
        let (owner, name) = (self.simple_name(), &parameter.text);
        parameter.location.error(format!("`{owner}` has no parameter `{name}`{hint}"))
    }

    pub(crate) fn position(&self, parameter: &str) -> Option<usize> {
        self.positions.get(parameter).copied()
    }

    pub(crate) fn simple_name(&self) -> &str {
        &self.chain[self.chain.len() - 1].definition.name.text
    }

    /// Whether it is, or extends, a type of this simple name.
    pub(crate) fn is_a(&self, name: &str) -> bool {
        self.chain.iter().any(|declared| declared.definition.name.text == name)
    }

    /// Whether INET takes it for a device, to which a position and addresses belong.
    pub(crate) fn is_network_node(&self) -> bool {
        let is_marked = self.bodies().any(|body| body.properties.is_on("networkNode"));
        is_marked || self.implements("INetworkNode") || self.is_a("LoRaNode")
    }

    pub(super) fn implements(&self, interface: &str) -> bool {
        self.interfaces.iter().any(|own| own == interface)
    }

    pub(super) fn is_stock(&self) -> bool {
        self.chain[self.chain.len() - 1].origin != Origin::File
    }

    /// Whether its oldest ancestor comes from florust's table.
    pub(crate) fn has_stock_base(&self) -> bool {
        self.chain[0].origin != Origin::File
    }

    /// Whether INET puts it where a module is left out. It removes itself before the first event.
    pub(crate) fn is_stand_in(&self) -> bool {
        self.name.starts_with("inet.") && self.simple_name().starts_with("Omitted")
    }

    /// Whether it has parameters and submodules that florust does not know.
    pub(crate) fn is_opaque(&self) -> bool {
        self.chain[0].origin == Origin::NameOnly
    }

    pub(crate) fn bodies(&self) -> impl Iterator<Item = &Body> {
        self.chain.iter().map(|declared| &declared.definition.body)
    }

    pub(crate) fn gates(&self) -> impl Iterator<Item = &Gate> {
        self.bodies().flat_map(|body| &body.gates).filter(|gate| gate.direction.is_some())
    }

    pub(crate) fn has_unknown_gates(&self) -> bool {
        self.has_stock_base() && !self.bodies().any(|body| body.properties.is_on(ALL_GATES_LISTED))
    }
}
