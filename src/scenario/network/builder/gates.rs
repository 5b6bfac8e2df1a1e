//! The sizes of gate vectors, and which gates are connected.

use crate::formats::ned::{Body, Direction, Gate, GateIndex, GateReference, Kind};
use crate::formats::spelling::did_you_mean;
use crate::formats::{InputError, Location};
use crate::scenario::network::builder::Builder;
use crate::scenario::network::{Id, indexed};
use crate::scenario::types::is_stock;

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
pub(super) struct End<'a> {
    pub(super) module: Id,
    gate: &'a str,
    /// The one that sends.
    half: &'static str,
    index: Option<u32>,
}

impl Builder<'_> {
    pub(super) fn size_gates(
        &mut self,
        id: Id,
        submodule: Option<&Body>,
    ) -> Result<(), InputError> {
        if self.network[id].of_type.bodies().chain(submodule).all(|body| body.gates.is_empty()) {
            return Ok(());
        }
        let of_type = self.network[id].of_type.clone();
        let gates =
            Vec::from_iter(of_type.gates().map(|gate| vec![0; usize::from(!gate.is_vector)]));
        if !gates.is_empty() {
            self.network[id].layout_mut().gates = gates;
        }
        for Gate { name, size, .. } in
            of_type.bodies().chain(submodule).flat_map(|body| &body.gates)
        {
            match (self.network[id].gate(&name.text), size) {
                (Some((place, _)), Some(size)) => {
                    let size = self.vector_size(size, id)?;
                    self.spend(size, &name.location)?;
                    self.network[id].layout_mut().gates[place].resize(size, 0);
                }
                (None, _) if !of_type.has_unknown_gates() => {
                    return Err(self.no_gate(id, &name.text, &name.location));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn no_gate(&self, id: Id, name: &str, at: &Location) -> InputError {
        let of_type = &self.network[id].of_type;
        let hint = did_you_mean(name, of_type.gates().map(|gate| gate.name.text.as_str()));
        at.error(format!("`{}` has no gate `{name}`{hint}", of_type.simple_name()))
    }

    /// The way to an end's sending half from the module that is being wired: `server.ethg$o[0]`.
    pub(super) fn sender(&self, id: Id, end: &End<'_>) -> String {
        indexed(&[&self.way_to(id, end.module), end.gate, end.half].concat(), end.index)
    }

    fn way_to(&self, id: Id, module: Id) -> String {
        if module == id { String::new() } else { self.network[module].full_name() + "." }
    }

    /// Marks a gate as connected. `role` is what it does for the connection.
    pub(super) fn occupy<'r>(
        &mut self,
        id: Id,
        reference: &'r GateReference,
        role: Direction,
        at: &Location,
    ) -> Result<End<'r>, InputError> {
        let (module, name) = (self.module_of(id, reference, at)?, &reference.gate);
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
            let index = match reference.index {
                GateIndex::FirstFree => {
                    let next = self
                        .caches
                        .unknown_gates
                        .entry((module, name.clone(), needed))
                        .or_default();
                    Some(std::mem::replace(next, *next + 1))
                }
                _ => given_index.map(|index| index as u32),
            };
            return Ok(End { module, gate: name, half, index });
        };
        let fault = |builder: &Self, cause: &str| {
            Err(at.error(format!("the gate `{}{name}` {cause}", builder.way_to(id, module))))
        };
        let offered =
            reference.half.filter(|_| gate.direction == Some(Direction::InOut)).or(gate.direction);
        if offered.map(halves) != Some(needed)
            || reference.half.is_some_and(|half| offered != Some(half))
        {
            return fault(self, "does not go in the direction of this arrow");
        }
        let (elements, bits) =
            (&mut self.network[module].layout_mut().gates[place], needed << shift);
        let index = match (&reference.index, gate.is_vector) {
            (GateIndex::Scalar, false) => 0,
            (GateIndex::Scalar, true) => return fault(self, "is a vector: add `++` or an index"),
            (_, false) => return fault(self, "is no vector"),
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
        let count = elements.len();
        match elements.get_mut(index) {
            None => return fault(self, &format!("has only {count} elements")),
            Some(element) if *element & bits != 0 => return fault(self, "is already connected"),
            Some(element) => *element |= bits,
        }
        Ok(End { module, gate: name, half, index: gate.is_vector.then_some(index as u32) })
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
                        component.layout.members.iter().map(|members| members.name.as_str()),
                    );
                    format!("there is no submodule `{name}`{hint}")
                }
            };
            at.error(cause)
        })
    }

    /// OMNeT++ wants every gate in a module connected, unless the module allows otherwise.
    pub(super) fn check_connected(&self, id: Id) -> Result<(), InputError> {
        let of_type = &self.network[id].of_type;
        let has_gates = |module: Id| !self.network[module].layout.gates.is_empty();
        if !self.network.submodules(id).chain([id]).any(has_gates)
            || of_type.is_opaque()
            || of_type.chain.iter().any(|declared| declared.definition.allows_unconnected)
        {
            return Ok(());
        }
        // A `module` with a C++ class of its own may handle its gates itself.
        let is_simple = of_type.chain[0].definition.kind == Kind::Simple
            || of_type.bodies().any(|body| body.properties.is_on("class"));
        for module in self.network.submodules(id).chain((!is_simple).then_some(id)) {
            let component = &self.network[module];
            for (gate, elements) in component.of_type.gates().zip(&component.layout.gates) {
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
