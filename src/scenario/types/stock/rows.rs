//! The table of stock types.
//!
//! In `stock.txt` a type's row is followed by indented rows, each a verb and items parted by `;`.
//! A row that starts with `4.4`, `4.6`, `..4.5` or `4.5..` holds for those INETs alone.
//!
//! | verb | item |
//! |---|---|
//! | a type, `int/UNIT`, a double's unit or `a\|b` | a parameter; `name!` has no default |
//! | `sets` | an inherited parameter, or a pattern |
//! | `part` | `name[size] Type`, then perhaps `at x,y` or `if condition` |
//! | `slot`, `option` | the same with an interface; an option is left out while its type is `""` |
//! | `gates` | all the two-way gate vectors; a type without this row takes any gate |
//! | `wires Channel count:` | two gates, joined for each `i` below the count |
//!
//! `= value` is a default and `:= value` is final. A value that florust never reads is left out.

use std::sync::Arc;

use crate::formats::expression::ParameterType;
use crate::formats::ned::{
    Assigned, Assignment, Body, Channel, Clause, Connection, ConnectionGroup, Definition,
    Direction, Formula, Gate, GateIndex, GateReference, Kind, Name, NedFile, PARAMETER_TYPES,
    Parameter, Properties, Submodule, TypeChoice,
};
use crate::formats::pattern::Pattern;
use crate::formats::{InputError, Location};
use crate::scenario::types::ALL_GATES_LISTED;

/// Those of one type.
#[derive(Debug)]
pub(super) struct Rows {
    inet: &'static str,
    heading: &'static str,
    line: u64,
    /// The rest of the table.
    below: &'static str,
}

impl Rows {
    pub(super) fn all(table: &'static str, inet: &'static str) -> impl Iterator<Item = Self> {
        let mut start = 0;
        memchr::memchr_iter(b'\n', table.as_bytes()).zip(1..).filter_map(move |(end, line)| {
            let text = table[std::mem::replace(&mut start, end + 1)..end].trim_end_matches('\r');
            let heading = Some(text)
                .filter(|text| !text.starts_with(' '))
                .and_then(|text| held(text, inet))?;
            Some(Self { inet, heading, line, below: &table[end + 1..] })
        })
    }

    pub(super) fn package_and_name(&self) -> (&'static str, &'static str) {
        let name = first_word(first_word(self.heading).1).0;
        name.rsplit_once('.').unwrap_or(("", name))
    }

    pub(super) fn is_network(&self) -> bool {
        first_word(self.heading).0 == "network"
    }

    pub(super) fn read(&self, table: &Location) -> Result<NedFile, InputError> {
        let mut file = Row(table.at_line(self.line)).heading(self.heading);
        let is_own = |line: &&str| line.is_empty() || line.starts_with([' ', '#']);
        for (line, number) in self.below.lines().take_while(is_own).zip(self.line + 1..) {
            if let Some(text) = held(line, self.inet) {
                Row(table.at_line(number)).member(text, &mut file.definitions[0])?;
            }
        }
        Ok(file)
    }
}

/// What a line says for this INET.
fn held<'a>(line: &'a str, inet: &str) -> Option<&'a str> {
    match first_word(line) {
        (version @ ("4.4" | "4.5" | "4.6"), text) => (version == inet).then_some(text),
        ("..4.5", text) => (inet <= "4.5").then_some(text),
        ("4.5..", text) => (inet >= "4.5").then_some(text),
        ("" | "#", _) => None,
        _ => Some(line),
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let (first, rest) = cut(text.trim_ascii(), " ");
    (first, rest.unwrap_or(""))
}

fn cut<'a>(text: &'a str, separator: &str) -> (&'a str, Option<&'a str>) {
    text.split_once(separator).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn property(name: &str, values: impl IntoIterator<Item: Into<String>>) -> (String, Vec<String>) {
    (name.to_owned(), values.into_iter().map(Into::into).collect())
}

struct Row(Location);

impl Row {
    fn name(&self, text: &str) -> Name {
        Name { text: text.to_owned(), location: self.0.clone() }
    }

    fn formula(&self, text: &str) -> Result<Formula, InputError> {
        Formula::parse(text, &self.0)
    }

    /// Takes `name[formula]` apart.
    fn indexed<'a>(&self, text: &'a str) -> Result<(&'a str, Option<Formula>), InputError> {
        let (name, index) = cut(text.trim_end_matches(']'), "[");
        Ok((name, index.map(|index| self.formula(index)).transpose()?))
    }

    fn heading(&self, text: &str) -> NedFile {
        let (kind, text) = first_word(text);
        let (text, interfaces) = cut(text, " like ");
        let (name, base) = cut(text, " extends ");
        let (package, name) = name.rsplit_once('.').unwrap_or(("", name));
        let kind = match kind {
            "channel" => Kind::Channel,
            "network" => Kind::Network,
            _ => Kind::Compound,
        };
        let mut definition = Definition::new(kind, self.name(name));
        definition.extends.extend(base.map(|base| self.name(base)));
        let interfaces = interfaces.unwrap_or_default().split_whitespace();
        definition.like.extend(interfaces.map(|interface| self.name(interface)));
        definition.allows_unconnected = kind != Kind::Network;
        NedFile {
            package: Some(self.name(package)),
            imports: ["stock.*", "flora.**", "inet.**"].map(String::from).into(),
            definitions: vec![definition],
        }
    }

    fn member(&self, text: &str, owner: &mut Definition) -> Result<(), InputError> {
        let (volatile, text) =
            text.trim().strip_prefix("volatile ").map_or((false, text), |rest| (true, rest));
        let (verb, items) = first_word(text);
        match verb {
            "wires" => return self.wires(items).map(|group| owner.connections.push(group)),
            "gates" => owner.body.properties.0.push(property(ALL_GATES_LISTED, ["true"])),
            _ => {}
        }
        for item in items.split(';').map(str::trim).filter(|item| !item.is_empty()) {
            match verb {
                "part" | "slot" | "option" => owner.submodules.push(self.submodule(verb, item)?),
                "gates" => owner.body.gates.push(self.gate(item)?),
                _ => self.parameter(verb, volatile, item, &mut owner.body)?,
            }
        }
        Ok(())
    }

    /// Takes the assignment off an item.
    fn assigned<'a>(
        &self,
        item: &'a str,
    ) -> Result<(&'a str, Option<Arc<Assignment>>), InputError> {
        let (head, Some(value)) = cut(item, "=") else { return Ok((item, None)) };
        let value = match value.trim() {
            "" => Assigned::Unknown,
            text => Assigned::Formula(self.formula(text)?),
        };
        Ok((head.trim_end_matches([':', ' ']), Some(self.assignment(value, !head.ends_with(':')))))
    }

    fn assignment(&self, value: Assigned, is_default: bool) -> Arc<Assignment> {
        Arc::new(Assignment { value, is_default, location: self.0.clone() })
    }

    fn parameter(
        &self,
        verb: &str,
        volatile: bool,
        item: &str,
        body: &mut Body,
    ) -> Result<(), InputError> {
        let (name, assignment) = self.assigned(item)?;
        let assignment = assignment.unwrap_or_else(|| self.assignment(Assigned::Unknown, true));
        if name.contains('.') {
            let pattern = Pattern::new(name).map_err(|cause| self.0.error(cause))?;
            body.patterns.push((pattern, assignment));
            return Ok(());
        }
        let (keyword, unit) = cut(verb, "/");
        let (declared_as, property) = match PARAMETER_TYPES.iter().find(|(k, _)| *k == keyword) {
            Some(&(_, kind)) => (Some(kind), unit.map(|unit| property("unit", [unit]))),
            None if verb == "sets" => (None, None),
            None if verb.contains('|') => {
                (Some(ParameterType::Text), Some(property("enum", verb.split('|'))))
            }
            None => (Some(ParameterType::Double), Some(property("unit", [verb]))),
        };
        body.parameters.push(Parameter {
            name: self.name(name.trim_end_matches('!')),
            declared_as,
            volatile,
            properties: Properties(property.into_iter().collect()),
            assignment: (!name.ends_with('!')).then_some(assignment),
        });
        Ok(())
    }

    fn gate(&self, item: &str) -> Result<Gate, InputError> {
        let (name, size) = self.indexed(item)?;
        let (direction, properties) = (Some(Direction::InOut), Properties::default());
        Ok(Gate { name: self.name(name), direction, is_vector: true, size, properties })
    }

    fn submodule(&self, verb: &str, item: &str) -> Result<Submodule, InputError> {
        let (item, condition) = cut(item, " if ");
        let (name, item) = first_word(item);
        let (item, position) = cut(item, " at ");
        let (type_name, mut choice) = self.assigned(item)?;
        let (name, size) = self.indexed(name)?;
        let mut body = Body::default();
        body.properties.0.extend(position.map(|at| property("display", [format!("p={at}")])));
        if verb == "option" {
            body.properties.0.push(property("omittedTypename", [""]));
            let none = Assigned::Formula(self.formula("\"\"")?);
            choice.get_or_insert_with(|| self.assignment(none, true));
        }
        let type_choice = match verb {
            "part" => TypeChoice::Named(self.name(type_name)),
            _ => TypeChoice::Like { interface: self.name(type_name), choice },
        };
        let condition = condition.map(|text| self.formula(text)).transpose()?;
        Ok(Submodule { name: self.name(name), size, type_choice, condition, body })
    }

    fn wires(&self, text: &str) -> Result<ConnectionGroup, InputError> {
        let (heading, pairs) = cut(text, ":");
        let (channel, count) = first_word(heading);
        let (first, last) = (self.formula("0")?, self.formula(&format!("{count} - 1"))?);
        let end = |text: &str| {
            let (module, gate) = cut(text, ".");
            let (module, index) = self.indexed(module)?;
            let (module, gate) = (Some((module.to_owned(), index)), gate.unwrap_or("").to_owned());
            Ok(GateReference { module, gate, half: None, index: GateIndex::FirstFree })
        };
        let wire = |(from, to)| {
            let type_choice = Some(TypeChoice::Named(self.name(channel)));
            Ok(Connection {
                from: end(from)?,
                to: end(to)?,
                both_ways: true,
                channel: Some(Channel { name: None, type_choice, body: Body::default() }),
                clauses: Vec::new(),
                location: self.0.clone(),
            })
        };
        let pairs = pairs.unwrap_or_default().split(';').map(first_word);
        Ok(ConnectionGroup {
            clauses: vec![Clause::For { variable: "i".to_owned(), first, last }],
            connections: pairs.map(wire).collect::<Result<_, InputError>>()?,
        })
    }
}
