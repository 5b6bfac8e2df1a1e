//! Connections, their loops and their channels.

use std::sync::Arc;

use super::gates::End;
use crate::formats::expression::Value;
use crate::formats::ned::{Channel, Clause, Connection, Direction, Kind, Name, TypeChoice};
use crate::formats::{InputError, Location};
use crate::scenario::network::builder::Builder;
use crate::scenario::network::{Component, Id, Wire};
use crate::scenario::types::Declared;

impl Builder<'_> {
    pub(super) fn spend(&mut self, steps: usize, at: &Location) -> Result<(), InputError> {
        self.wiring_steps = self.wiring_steps.saturating_add(steps);
        let most = self.limits.wiring_steps;
        if self.wiring_steps <= most {
            return Ok(());
        }
        Err(at.error(format!("the network would have over {most} gates and rounds of loops")))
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
        let mut wire =
            Wire { ends: [from.module, to.module], channels: [None; 2], location: at.clone() };
        if let Some(channel) = &connection.channel {
            wire.channels[0] = self.add_channel(id, owner, channel, &from, at)?;
            if connection.both_ways {
                wire.channels[1] = self.add_channel(id, owner, channel, &to, at)?;
            }
        }
        if !self.network.ancestry(id).any(|id| self.network[id].of_type.is_a("LoRaNode")) {
            self.network.wires.push(wire);
        }
        Ok(())
    }

    fn add_channel(
        &mut self,
        id: Id,
        owner: &Declared,
        channel: &Channel,
        from: &End<'_>,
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
        let key = self.sender(id, from) + "." + channel.name.as_deref().unwrap_or("channel");
        let Some(type_name) = self.type_of_channel(id, &key, choice)? else { return Ok(None) };
        let Some(of_type) = self.chosen_type(&type_name, choice, &channel.body, owner)? else {
            return Ok(None);
        };
        if of_type.kind != Kind::Channel && !of_type.is_opaque() {
            return Err(type_name.location.error(format!("`{}` is no channel", of_type.name)));
        }
        let may_vary = matches!(choice, TypeChoice::Like { .. });
        let kind = self.new_kind(key, of_type, type_name.location.clone());
        let created = self.add(kind.into(), Some(id), None)?;
        self.assign_first(created, Some((&channel.body, may_vary)))?;
        check_ranges(&self.network[created]).map(|()| Some(created))
    }
}

/// What OMNeT++'s own channels accept.
fn check_ranges(channel: &Component) -> Result<(), InputError> {
    for (name, most) in [("delay", f64::MAX), ("datarate", f64::MAX), ("ber", 1.0), ("per", 1.0)] {
        if let Some(setting) = channel.setting(name)
            && let Some(&Value::Double(value, _)) = setting.value.as_deref()
            && (value < 0.0 || value > most)
        {
            let range = if most == 1.0 { "from 0 to 1" } else { "finite and not negative" };
            return Err(setting.location().error(format!("a channel's `{name}` must be {range}")));
        }
    }
    Ok(())
}
