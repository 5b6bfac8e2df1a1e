//! The grammar of types, parameters, gates and submodules.

mod connections;

use std::sync::Arc;

use super::cursor::{Cursor, Parsed};
use super::{
    Assigned, Assignment, Body, Definition, Direction, Formula, Gate, Kind, Name, NedFile,
    Parameter, Properties, Submodule, TypeChoice,
};
use crate::formats::expression::ParameterType;
use crate::formats::pattern::Pattern;
use connections::connections;

const KINDS: [(&str, Kind); 6] = [
    ("simple", Kind::Simple),
    ("module", Kind::Compound),
    ("network", Kind::Network),
    ("channel", Kind::Channel),
    ("moduleinterface", Kind::Interface),
    ("channelinterface", Kind::Interface),
];

pub(crate) const PARAMETER_TYPES: [(&str, ParameterType); 6] = [
    ("bool", ParameterType::Bool),
    ("int", ParameterType::Int),
    ("double", ParameterType::Double),
    ("string", ParameterType::Text),
    ("xml", ParameterType::Xml),
    ("object", ParameterType::Object),
];

const DIRECTIONS: [(&str, Direction); 3] =
    [("input", Direction::Input), ("output", Direction::Output), ("inout", Direction::InOut)];

pub(super) fn file(cursor: &mut Cursor<'_>) -> Parsed<NedFile> {
    let mut file = NedFile::default();
    while !cursor.rest.is_empty() {
        let start = cursor.location();
        if cursor.keyword("package") {
            // FLoRa's LoRaReceiver.ned has two. The first counts.
            let package = cursor.dotted_name()?;
            file.package.get_or_insert(package);
        } else if cursor.keyword("import") {
            file.imports.push(cursor.pattern("a name to import")?.text);
        } else if cursor.keyword("property") || cursor.at("@") {
            cursor.properties(&mut Properties::default())?;
        } else if !cursor.at(";") {
            file.definitions.push(definition(cursor, false)?);
            continue;
        }
        cursor.end(&start)?;
    }
    Ok(file)
}

fn definition(cursor: &mut Cursor<'_>, is_inner: bool) -> Parsed<Definition> {
    let wanted = "`network`, `module`, `simple`, `channel` or an interface";
    let kind = cursor.one_of(&KINDS).ok_or_else(|| cursor.expected(wanted))?;
    let mut found = Definition::new(kind, cursor.name()?);
    found.extends = names_after(cursor, "extends")?;
    if let Some(second) = found.extends.get(1).filter(|_| kind != Kind::Interface) {
        return Err(second.location.error("only an interface can extend several types"));
    }
    found.like = names_after(cursor, "like")?;
    cursor.expect("{")?;
    found.body = body(cursor)?;
    if matches!(kind, Kind::Compound | Kind::Network) {
        if section(cursor, "types")? {
            while !at_section_end(cursor) {
                if is_inner {
                    return Err(cursor.location().error("an inner type cannot have inner types"));
                } else if !cursor.eat(";") {
                    found.inner_types.push(definition(cursor, true)?);
                }
            }
        }
        if section(cursor, "submodules")? {
            while !at_section_end(cursor) {
                found.submodules.push(submodule(cursor)?);
            }
        }
        if cursor.keyword("connections") {
            found.allows_unconnected = cursor.keyword("allowunconnected");
            cursor.expect(":")?;
            found.connections = connections(cursor)?;
        }
    }
    cursor.expect("}").map(|()| found)
}

fn names_after(cursor: &mut Cursor<'_>, keyword: &str) -> Parsed<Vec<Name>> {
    let mut names = Vec::new();
    let mut more = cursor.keyword(keyword);
    while more {
        names.push(cursor.dotted_name()?);
        more = cursor.eat(",");
    }
    Ok(names)
}

fn section(cursor: &mut Cursor<'_>, name: &str) -> Parsed<bool> {
    if cursor.keyword(name) { cursor.expect(":").map(|()| true) } else { Ok(false) }
}

fn at_section_end(cursor: &Cursor<'_>) -> bool {
    let sections = ["parameters", "gates", "types", "submodules", "connections"];
    cursor.rest.is_empty() || cursor.at("}") || sections.iter().any(|name| cursor.at_keyword(name))
}

pub(super) fn body(cursor: &mut Cursor<'_>) -> Parsed<Body> {
    let mut body = Body::default();
    section(cursor, "parameters")?;
    while !at_section_end(cursor) {
        let start = cursor.location();
        if cursor.at("@") {
            cursor.properties(&mut body.properties)?;
        } else {
            parameter(cursor, &mut body)?;
        }
        cursor.end(&start)?;
    }
    if section(cursor, "gates")? {
        while !at_section_end(cursor) {
            body.gates.push(gate(cursor)?);
        }
    }
    Ok(body)
}

fn parameter(cursor: &mut Cursor<'_>, body: &mut Body) -> Parsed<()> {
    let volatile = cursor.keyword("volatile");
    let declared_as = cursor.one_of(&PARAMETER_TYPES);
    let name = match declared_as {
        Some(_) => cursor.name()?,
        None if volatile => return Err(cursor.expected("a parameter's type")),
        None => cursor.pattern("a parameter")?,
    };
    let mut properties = Properties::default();
    cursor.properties(&mut properties)?;
    let assignment = cursor.eat("=").then(|| assignment(cursor, Cursor::formula)).transpose()?;
    cursor.properties(&mut properties)?;
    if name.text.contains(['.', '*', '[', '{']) {
        let pattern = Pattern::new(&name.text).map_err(|cause| name.location.error(cause))?;
        body.patterns.push((pattern, assignment.ok_or_else(|| cursor.expected("`=`"))?));
    } else {
        body.parameters.push(Parameter { name, declared_as, volatile, properties, assignment });
    }
    Ok(())
}

fn assignment<'a>(
    cursor: &mut Cursor<'a>,
    plain_formula: fn(&mut Cursor<'a>) -> Parsed<Formula>,
) -> Parsed<Arc<Assignment>> {
    let location = cursor.location();
    let (value, is_default) = if cursor.keyword("ask") {
        return Err(location.error("`ask` is not supported: give the parameter a value"));
    } else if !cursor.keyword("default") {
        (Assigned::Formula(plain_formula(cursor)?), false)
    } else if cursor.eat("(") {
        let formula = cursor.formula()?;
        cursor.expect(")")?;
        (Assigned::Formula(formula), true)
    } else {
        (Assigned::EarlierDefault, false)
    };
    Ok(Arc::new(Assignment { value, is_default, location }))
}

fn gate(cursor: &mut Cursor<'_>) -> Parsed<Gate> {
    let direction = cursor.one_of(&DIRECTIONS);
    let name = cursor.name()?;
    let is_vector = cursor.eat("[");
    let size = (is_vector && !cursor.at("]")).then(|| cursor.formula()).transpose()?;
    if is_vector {
        cursor.expect("]")?;
    }
    let mut properties = Properties::default();
    cursor.properties(&mut properties)?;
    cursor.end(&name.location)?;
    Ok(Gate { name, direction, is_vector, size, properties })
}

fn submodule(cursor: &mut Cursor<'_>) -> Parsed<Submodule> {
    let name = cursor.name()?;
    let size = cursor.index()?;
    cursor.expect(":")?;
    let type_choice = type_choice(cursor)?;
    let condition = cursor.keyword("if").then(|| cursor.formula()).transpose()?;
    let mut submodule = Submodule { name, size, type_choice, condition, body: Body::default() };
    if cursor.eat("{") {
        submodule.body = body(cursor)?;
        cursor.expect("}")?;
        cursor.eat(";");
    } else {
        cursor.end(&submodule.name.location)?;
    }
    Ok(submodule)
}

pub(super) fn type_choice(cursor: &mut Cursor<'_>) -> Parsed<TypeChoice> {
    if !cursor.eat("<") {
        return cursor.dotted_name().map(TypeChoice::Named);
    }
    let choice =
        (!cursor.at(">")).then(|| assignment(cursor, Cursor::formula_before_like)).transpose()?;
    cursor.expect(">")?;
    if !cursor.keyword("like") {
        return Err(cursor.expected("`like`"));
    }
    Ok(TypeChoice::Like { interface: cursor.dotted_name()?, choice })
}
