//! A fork's copies of FLoRa's types, in whatever package.

use std::sync::Arc;

use super::{Declared, IDLE, Library, Origin, simple_name};
use crate::formats::ned::{Kind, NedFile, Parameter};

impl Library {
    /// Whether a type is OMNeT++'s, INET's or FLoRa's, or a fork's copy of one of FLoRa's.
    pub(in crate::scenario) fn is_supplied(&self, declared: &Declared) -> bool {
        ["ned.", "inet.", "flora."].iter().any(|package| declared.name.starts_with(package))
            || self.original_of(declared).is_some()
    }

    /// The stock definition of which a type is a copy. FLoRa's example network counts as the user's.
    fn original_of(&self, declared: &Declared) -> Option<NedFile> {
        let (definition, name) = (&declared.definition, &declared.definition.name.text);
        let original = self.stock?.module_of_flora(name)?;
        let folder = original.package.as_ref().map(|package| simple_name(&package.text));
        let has_code =
            definition.kind == Kind::Simple || definition.body.properties.values("class").is_some();
        let extends_original =
            definition.extends.iter().any(|base| simple_name(&base.text) == name);
        let is_copy =
            !extends_original && (has_code || folder == Some(simple_name(&declared.package)));
        is_copy.then_some(original)
    }

    /// Each copy keeps only its name and the parameters that it added, for formulas to refer to.
    pub(super) fn reset_to_stock(&mut self) {
        let stock = Self { stock: self.stock, ..Self::default() };
        let all = self.by_simple_name.values().flatten();
        let copies =
            Vec::from_iter(all.filter_map(|own| Some((own.clone(), self.original_of(own)?))));
        let names = Vec::from_iter(copies.iter().map(|(copy, _)| copy.name.clone()));
        for (copy, mut original) in copies {
            let name = &copy.definition.name.text;
            let known = stock.called(name).first().and_then(|own| stock.resolve(own).ok());
            let is_added = |own: &&Parameter| {
                own.declared_as.is_some()
                    && known.as_ref().is_some_and(|known| known.position(&own.name.text).is_none())
            };
            let added =
                copy.definition.body.parameters.iter().filter(is_added).cloned().map(|mut own| {
                    own.properties.0.push((IDLE.to_owned(), vec!["true".to_owned()]));
                    own
                });
            original.definitions[0].body.parameters.extend(added);
            original.package.iter_mut().for_each(|package| package.text.clone_from(&copy.package));
            // Its submodules are the other copies, and not the stock types of those names.
            original.imports.splice(..0, names.iter().cloned());
            let namesakes = self.by_simple_name.entry(name.clone()).or_default();
            namesakes.retain(|own| !Arc::ptr_eq(own, &copy));
            namesakes.extend(Declared::all_in(original, Origin::Stock).into_iter().map(Arc::new));
        }
    }
}
