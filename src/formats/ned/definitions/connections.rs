//! The grammar of connections.

use crate::formats::expression::NED_ARROWS;
use crate::formats::ned::cursor::{Cursor, Parsed};
use crate::formats::ned::definitions::{body, type_choice};
use crate::formats::ned::{
    Body, Channel, Clause, Connection, ConnectionGroup, Direction, GateIndex, GateReference,
};

/// The most loops and conditions on one connection or group.
const MAX_CLAUSES: usize = 32;

pub(super) fn connections(cursor: &mut Cursor<'_>) -> Parsed<Vec<ConnectionGroup>> {
    let mut groups = Vec::new();
    while !cursor.at("}") {
        let mut group = ConnectionGroup { clauses: clauses(cursor)?, connections: Vec::new() };
        if group.clauses.is_empty() && !cursor.at("{") {
            group.connections.push(connection(cursor)?);
        } else {
            cursor.expect("{")?;
            while !cursor.eat("}") {
                if cursor.at_keyword("for") || cursor.at_keyword("if") {
                    let cause = "groups of connections cannot be nested: write `for ..., for ...`";
                    return Err(cursor.location().error(cause));
                }
                group.connections.push(connection(cursor)?);
            }
            cursor.eat(";");
        }
        groups.push(group);
    }
    Ok(groups)
}

fn clauses(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    let mut clauses = Vec::new();
    while clauses.is_empty() || cursor.eat(",") {
        if clauses.len() == MAX_CLAUSES {
            let cause = format!("over {MAX_CLAUSES} loops and conditions");
            return Err(cursor.location().error(cause));
        } else if cursor.keyword("if") {
            clauses.push(Clause::If(cursor.formula()?));
        } else if cursor.keyword("for") {
            let variable = cursor.name()?.text;
            cursor.expect("=")?;
            let first = cursor.formula()?;
            cursor.expect("..")?;
            clauses.push(Clause::For { variable, first, last: cursor.formula()? });
        } else if clauses.is_empty() {
            break;
        } else {
            return Err(cursor.expected("`for` or `if`"));
        }
    }
    Ok(clauses)
}

fn connection(cursor: &mut Cursor<'_>) -> Parsed<Connection> {
    let location = cursor.location();
    let left = gate_reference(cursor)?;
    let arrow = NED_ARROWS.into_iter().find(|arrow| cursor.eat(arrow));
    let arrow = arrow.ok_or_else(|| cursor.expected("`<-->`, `-->` or `<--`"))?;
    let channel = at_channel(cursor).then(|| channel(cursor)).transpose()?;
    if channel.is_some() {
        cursor.expect(arrow)?;
    }
    let right = gate_reference(cursor)?;
    let clauses = clauses(cursor)?;
    cursor.end(&location)?;
    let (from, to) = if arrow == "<--" { (right, left) } else { (left, right) };
    Ok(Connection { from, to, both_ways: arrow == "<-->", channel, clauses, location })
}

/// A channel's type and a gate can both be a dotted name; what follows tells them apart.
fn at_channel(cursor: &mut Cursor<'_>) -> bool {
    let start = cursor.rest;
    let _ = cursor.dotted_name();
    let is_channel = ["{", ":", "<", "-->"].iter().any(|symbol| cursor.at(symbol));
    cursor.rest = start;
    is_channel
}

fn channel(cursor: &mut Cursor<'_>) -> Parsed<Channel> {
    let start = cursor.rest;
    let name = cursor.name().ok().filter(|_| cursor.eat(":")).map(|name| name.text);
    if name.is_none() {
        cursor.rest = start;
    }
    let has_type = !cursor.at("{") && !NED_ARROWS.iter().any(|arrow| cursor.at(arrow));
    let type_choice = has_type.then(|| type_choice(cursor)).transpose()?;
    let mut channel = Channel { name, type_choice, body: Body::default() };
    if cursor.eat("{") {
        channel.body = body(cursor)?;
        cursor.expect("}")?;
    }
    Ok(channel)
}

fn gate_reference(cursor: &mut Cursor<'_>) -> Parsed<GateReference> {
    let (mut gate, mut index, mut module) = (cursor.name()?.text, cursor.index()?, None);
    if cursor.eat(".") {
        module = Some((gate, index.take()));
        gate = cursor.name()?.text;
    }
    let mut half = None;
    if cursor.eat("$") {
        let halves = [("i", Direction::Input), ("o", Direction::Output)];
        half = Some(cursor.one_of(&halves).ok_or_else(|| cursor.expected("`i` or `o`"))?);
    }
    let index = match index.map_or_else(|| cursor.index(), |index| Ok(Some(index)))? {
        Some(index) => GateIndex::At(index),
        None if cursor.eat("++") => GateIndex::FirstFree,
        None => GateIndex::Scalar,
    };
    Ok(GateReference { module, gate, half, index })
}
