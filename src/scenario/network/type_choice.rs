//! Deciding the type of a submodule or a channel.

use std::sync::Arc;

use super::Id;
use super::builder::Builder;
use crate::formats::InputError;
use crate::formats::ned::{Assigned, Assignment, Body, Name, TypeChoice};
use crate::scenario::types::{Declared, Type};

impl Builder<'_> {
    /// The name of the type of what lies at `key` in `parent`, and the line that chose it.
    /// None if nothing does.
    pub(super) fn type_name(
        &mut self,
        parent: Id,
        key: &str,
        choice: &TypeChoice,
    ) -> Result<Option<Name>, InputError> {
        let (interface, own) = match choice {
            TypeChoice::Like { interface, choice } => (interface, choice),
            TypeChoice::Named(name) => {
                self.note_fixed(
                    &format!("{}.{key}", self.network.path(parent)),
                    "typename",
                    &name.location,
                );
                return Ok(Some(name.clone()));
            }
        };
        let path = format!("{}.{key}", self.network.path(parent));
        let mut chosen = own.clone().map(|own| (own, parent));
        for (bodies, prefix, context) in self.enclosing_patterns(parent, key) {
            let key = format!("{prefix}.typename");
            for (pattern, assignment) in bodies.patterns() {
                if chosen.as_ref().is_none_or(|(last, _)| last.is_default) && pattern.matches(&key)
                {
                    chosen = Some((assignment.clone(), context));
                }
            }
        }
        if let Some((fixed, _)) = chosen.as_ref().filter(|(last, _)| !last.is_default) {
            self.note_fixed(&path, "typename", &fixed.location);
        } else if let Some(place) = self.first_entry(&path, "typename", true) {
            let entry = &self.sources.configuration.entries()[place];
            return Ok(Some(Name { text: entry.as_text()?, location: entry.location.clone() }));
        }
        match chosen.as_ref().map(|(assignment, context)| (&**assignment, *context)) {
            Some((Assignment { value: Assigned::Formula(formula), location, .. }, context)) => {
                let text = self.evaluator().text(formula, context)?;
                Ok(Some(Name { text, location: location.clone() }))
            }
            _ => {
                self.note_unset(&interface.location, &path, "typename");
                Ok(None)
            }
        }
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
