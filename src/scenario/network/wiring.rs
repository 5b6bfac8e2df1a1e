//! Gates, connections and channels.

use std::sync::Arc;

use super::builder::Builder;
use super::{Component, Id, MAX_VECTOR, Wire, indexed};
use crate::formats::ned::{
    Body, Channel, Clause, Connection, Direction, Gate, GateIndex, GateReference, Kind, Name,
    TypeChoice,
};
use crate::formats::spelling::did_you_mean;
use crate::formats::{InputError, Location};
use crate::scenario::types::{Declared, is_stock};

/// The most rounds of connection loops and elements of gate vectors, together.
const MAX_STEPS: usize = 40 * MAX_VECTOR;

/// The bits of a gate's element: its two halves, connected outside or inside the module.
const INPUT: u8 = 1;
const OUTPUT: u8 = 2;
const INSIDE_SHIFT: u8 = 2;

fn halves(direction: Direction) -> u8 {
    match direction {
        Direction::Input => INPUT,
        Direction::Output => OUTPUT,
        Direction::InOut => INPUT | OUTPUT,
    }
}

/// One end of a connection.
struct End {
    module: Id,
    /// The way to its sending half from the module that is being wired: `server.ethg$o[0]`.
    sender: String,
}

impl Builder<'_> {
    pub(super) fn size_gates(
        &mut self,
        id: Id,
        submodule: Option<&Body>,
    ) -> Result<(), InputError> {
        let of_type = self.network[id].of_type.clone();
        self.network[id].gates =
            of_type.gates().map(|gate| vec![0; usize::from(!gate.is_vector)]).collect();
        for Gate { name, size, .. } in
            of_type.bodies().chain(submodule).flat_map(|body| &body.gates)
        {
            match (self.network[id].gate(&name.text), size) {
                (Some((place, _)), Some(size)) => {
                    let size = self.vector_size(size, id)?;
                    self.spend(size, &name.location)?;
                    self.network[id].gates[place].resize(size, 0);
                }
                (None, _) if !of_type.has_unknown_gates() => {
                    return Err(self.no_gate(id, &name.text, &name.location));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn spend(&mut self, steps: usize, at: &Location) -> Result<(), InputError> {
        self.wiring_steps = self.wiring_steps.saturating_add(steps);
        if self.wiring_steps <= MAX_STEPS {
            return Ok(());
        }
        Err(at.error(format!("the network would have over {MAX_STEPS} gates and rounds of loops")))
    }

    fn no_gate(&self, id: Id, name: &str, at: &Location) -> InputError {
        let of_type = &self.network[id].of_type;
        let hint = did_you_mean(name, of_type.gates().map(|gate| gate.name.text.as_str()));
        at.error(format!("`{}` has no gate `{name}`{hint}", of_type.simple_name()))
    }

    pub(super) fn connect(&mut self, id: Id, owner: &Arc<Declared>) -> Result<(), InputError> {
        owner.definition.connections.iter().try_for_each(|group| {
            self.under(&group.clauses, id, &mut |builder| {
                group.connections.iter().try_for_each(|connection| {
                    builder.under(&connection.clauses, id, &mut |builder| {
                        builder.join(id, owner, connection)
                    })
                })
            })
        })
    }

    /// Does `action` for each round of the loops in which the conditions hold.
    fn under(
        &mut self,
        clauses: &[Clause],
        id: Id,
        action: &mut dyn FnMut(&mut Self) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        match clauses.split_first() {
            None => action(self),
            Some((Clause::If(condition), rest)) if self.evaluator().holds(condition, id)? => {
                self.under(rest, id, action)
            }
            Some((Clause::If(_), _)) => Ok(()),
            Some((Clause::For { variable, first, last }, rest)) => {
                let rounds =
                    self.evaluator().integer(first, id)?..=self.evaluator().integer(last, id)?;
                let count = rounds.size_hint().0;
                self.spend(count, &first.location)?;
                for (done, value) in rounds.enumerate() {
                    let before = self.wiring_steps;
                    self.variables.push((variable.clone(), value));
                    self.under(rest, id, action)?;
                    self.variables.pop();
                    // The first round tells in time whether the inner loops would be too long.
                    let foreseen = if done == 0 {
                        (self.wiring_steps - before).saturating_mul(count - 1)
                    } else {
                        0
                    };
                    self.spend(foreseen, &first.location)?;
                    self.wiring_steps -= foreseen;
                }
                Ok(())
            }
        }
    }

    fn join(
        &mut self,
        id: Id,
        owner: &Declared,
        connection: &Connection,
    ) -> Result<(), InputError> {
        let at = &connection.location;
        let [sending, receiving] = match connection.both_ways {
            true => [Direction::InOut; 2],
            false => [Direction::Output, Direction::Input],
        };
        let from = self.occupy(id, &connection.from, sending, at)?;
        let to = self.occupy(id, &connection.to, receiving, at)?;
        let mut wire = Wire { ends: [from.module, to.module], channel: None, location: at.clone() };
        if let Some(channel) = &connection.channel {
            wire.channel = self.add_channel(id, owner, channel, &from, at)?;
            if connection.both_ways {
                self.add_channel(id, owner, channel, &to, at)?;
            }
        }
        self.network.wires.push(wire);
        Ok(())
    }

    /// Marks a gate as connected. `role` is what it does for the connection.
    fn occupy(
        &mut self,
        id: Id,
        reference: &GateReference,
        role: Direction,
        at: &Location,
    ) -> Result<End, InputError> {
        let (module, name) = (self.module_of(id, reference, at)?, &reference.gate);
        let way = if module == id {
            String::new()
        } else {
            format!("{}.", self.network[module].full_name())
        };
        // Seen from inside, an input sends.
        let (needed, shift, half) = match (module == id, role) {
            (true, Direction::Input) => (OUTPUT, INSIDE_SHIFT, "$i"),
            (true, Direction::Output) => (INPUT, INSIDE_SHIFT, "$i"),
            (true, _) => (halves(role), INSIDE_SHIFT, "$i"),
            (false, _) => (halves(role), 0, "$o"),
        };
        let half = if role == Direction::InOut || reference.half.is_some() { half } else { "" };
        let given_index = match &reference.index {
            GateIndex::At(index) => Some(self.evaluator().integer(index, id)?),
            GateIndex::Scalar | GateIndex::FirstFree => None,
        };
        let of_type = self.network[module].of_type.clone();
        let Some((place, gate)) =
            of_type.gates().enumerate().find(|(_, gate)| gate.name.text == *name)
        else {
            if !of_type.has_unknown_gates() {
                return Err(self.no_gate(module, name, at));
            }
            let next = self.caches.unknown_gates.entry((module, name.clone(), needed)).or_default();
            let index = match reference.index {
                GateIndex::FirstFree => Some(std::mem::replace(next, *next + 1)),
                _ => given_index.map(|index| index as u32),
            };
            return Ok(End { module, sender: indexed(&format!("{way}{name}{half}"), index) });
        };
        let fault = |cause: &str| Err(at.error(format!("the gate `{way}{name}` {cause}")));
        let offered =
            reference.half.filter(|_| gate.direction == Some(Direction::InOut)).or(gate.direction);
        if offered.map(halves) != Some(needed)
            || reference.half.is_some_and(|half| offered != Some(half))
        {
            return fault("does not go in the direction of this arrow");
        }
        let (elements, bits) = (&mut self.network[module].gates[place], needed << shift);
        let index = match (&reference.index, gate.is_vector) {
            (GateIndex::Scalar, false) => 0,
            (GateIndex::Scalar, true) => return fault("is a vector: add `++` or an index"),
            (_, false) => return fault("is no vector"),
            (GateIndex::At(_), true) => {
                given_index.and_then(|index| index.try_into().ok()).unwrap_or(usize::MAX)
            }
            // Gates fill from the front, as OMNeT++'s own search assumes.
            (GateIndex::FirstFree, true) => {
                let free = elements.partition_point(|element| element & bits != 0);
                let free = elements
                    .get(free)
                    .map(|_| free)
                    .or_else(|| elements.iter().position(|element| element & bits == 0));
                free.unwrap_or_else(|| {
                    elements.extend((module != id).then_some(0));
                    elements.len() - usize::from(module != id)
                })
            }
        };
        match elements.get_mut(index) {
            None => return fault(&format!("has only {} elements", elements.len())),
            Some(element) if *element & bits != 0 => return fault("is already connected"),
            Some(element) => *element |= bits,
        }
        Ok(End {
            module,
            sender: indexed(&format!("{way}{name}{half}"), gate.is_vector.then_some(index as u32)),
        })
    }

    fn module_of(
        &mut self,
        id: Id,
        reference: &GateReference,
        at: &Location,
    ) -> Result<Id, InputError> {
        let Some((name, index)) = &reference.module else { return Ok(id) };
        let index = index.as_ref().map(|index| self.evaluator().integer(index, id)).transpose()?;
        self.network.submodule(id, name, index).ok_or_else(|| {
            let component = &self.network[id];
            let cause = match (component.members(name).map(|members| members.size), index) {
                (Some(Some(size)), Some(index)) => {
                    format!("there is no `{name}[{index}]`: the vector has {size} elements")
                }
                (Some(Some(_)), None) => format!("`{name}` is a vector and needs an index"),
                (Some(None), _) => format!("`{name}` is no vector"),
                (None, _) => {
                    let hint = did_you_mean(
                        name,
                        component.members.iter().map(|members| members.name.as_str()),
                    );
                    format!("there is no submodule `{name}`{hint}")
                }
            };
            at.error(cause)
        })
    }

    fn add_channel(
        &mut self,
        id: Id,
        owner: &Declared,
        channel: &Channel,
        from: &End,
        at: &Location,
    ) -> Result<Option<Id>, InputError> {
        let assigned =
            || channel.body.parameters.iter().map(|parameter| parameter.name.text.as_str());
        let implied = match (
            assigned().next(),
            assigned().all(|name| matches!(name, "delay" | "disabled")),
        ) {
            (None, _) => "ned.IdealChannel",
            (Some(_), true) => "ned.DelayChannel",
            (Some(_), false) => "ned.DatarateChannel",
        };
        let implied = TypeChoice::Named(Name { text: implied.to_owned(), location: at.clone() });
        let choice = channel.type_choice.as_ref().unwrap_or(&implied);
        let key = format!("{}.{}", from.sender, channel.name.as_deref().unwrap_or("channel"));
        let type_name = self.type_name(id, &key, choice)?;
        let Some(of_type) = self.chosen_type(&type_name, choice, &channel.body, owner)? else {
            return Ok(None);
        };
        if of_type.kind != Kind::Channel && !of_type.is_opaque() {
            return Err(type_name.location.error(format!("`{}` is no channel", of_type.name)));
        }
        let may_vary = matches!(choice, TypeChoice::Like { .. });
        self.create(
            Component::new(key, Some(id), of_type, type_name.location),
            Some((&channel.body, may_vary)),
        )
        .map(Some)
    }

    /// OMNeT++ wants every gate in a module connected, unless the module allows otherwise.
    pub(super) fn check_connected(&self, id: Id) -> Result<(), InputError> {
        let of_type = &self.network[id].of_type;
        if of_type.is_opaque()
            || of_type.chain.iter().any(|declared| declared.definition.allows_unconnected)
        {
            return Ok(());
        }
        // A `module` with a C++ class of its own may handle its gates itself.
        let is_simple = of_type.chain[0].definition.kind == Kind::Simple
            || of_type.bodies().any(|body| body.properties.is_on("class"));
        for module in self.network.submodules(id).chain((!is_simple).then_some(id)) {
            let component = &self.network[module];
            for (gate, elements) in component.of_type.gates().zip(&component.gates) {
                let is_exempt = module != id
                    && ["loose", "directIn"].iter().any(|name| gate.properties.is_on(name));
                let bits =
                    gate.direction.map_or(0, halves) << if module == id { INSIDE_SHIFT } else { 0 };
                if let Some(open) = elements
                    .iter()
                    .position(|element| element & bits != bits)
                    .filter(|_| !is_exempt)
                {
                    let (path, name) = (
                        self.network.short_path(module),
                        indexed(&gate.name.text, gate.is_vector.then_some(open as u32)),
                    );
                    let size = gate
                        .size
                        .as_ref()
                        .and_then(|size| component.setting(&size.text))
                        .map(|size| size.location());
                    let place =
                        size.filter(|place| !is_stock(place)).unwrap_or(&component.type_set_at);
                    return Err(place.error(format!("the gate `{path}.{name}` is not connected")));
                }
            }
        }
        Ok(())
    }
}
