//! Deciding only those parameters of a component that can differ from the first of its kind.

use super::deployed::OF_EACH_DEVICE;
use super::parameters::Bindings;
use crate::formats::InputError;
use crate::formats::ned::Body;
use crate::scenario::network::builder::Builder;
use crate::scenario::network::{Id, Setting};
use crate::scenario::types::Binding;

/// The parameters that can differ between the components of one kind.
pub(super) struct Variation {
    /// None if NED's patterns tell the components apart, so that any can.
    open: Option<Vec<Open>>,
}

struct Open {
    position: usize,
    /// NED's word, if it takes the ini file to decide the formula.
    undecided: Option<(Binding, usize)>,
}

impl Builder<'_> {
    /// How further components can differ from the first, which is `id`.
    pub(super) fn variation(&self, id: Id, bindings: &Bindings) -> Variation {
        let (component, path) = (&self.network[id], self.network.path(id));
        let around = component.parent.map(|up| self.enclosing_patterns(up, &component.full_name()));
        let ned_heeds_indices = around.iter().flatten().any(|(owner, way, _)| {
            let key = |name: &str| [way, ".", name].concat();
            owner.patterns().filter(|(pattern, _)| pattern.may_see_digits()).any(|(pattern, _)| {
                let mut parameters = component.of_type.parameters.iter();
                parameters
                    .any(|declared| pattern.heeds_indices_of(&key(&declared.name), &|_| false))
            })
        });
        let all = component.parameters().zip(bindings).enumerate();
        let open = all.filter_map(|(position, ((declared, setting), bound))| {
            let (configuration, name) = (self.sources.configuration, declared.name.as_str());
            let is_undecided = configuration.heeds_indices(&path, name)
                || configuration.deployment.is_some() && OF_EACH_DEVICE.contains(&name);
            let is_computed = !declared.volatile
                && setting.formula().is_some_and(|formula| !formula.expression.is_constant());
            (is_undecided || is_computed)
                .then(|| Open { position, undecided: is_undecided.then(|| bound.clone()) })
        });
        Variation { open: (!ned_heeds_indices).then(|| open.collect()) }
    }

    /// For a further component of a kind.
    pub(super) fn assign_another(
        &mut self,
        id: Id,
        body: Option<(&Body, bool)>,
        variation: &Variation,
    ) -> Result<(), InputError> {
        let all: Vec<_>;
        let open = match &variation.open {
            Some(open) if open.is_empty() => return Ok(()),
            Some(open) => open,
            None => {
                let bindings = self.bindings(id, body)?.into_iter().enumerate();
                all = bindings
                    .map(|(position, bound)| Open { position, undecided: Some(bound) })
                    .collect();
                &all
            }
        };
        let (mut own, mut path) = (Vec::with_capacity(open.len()), None);
        for &Open { position, ref undecided } in open {
            let setting = match undecided {
                Some(bound) => {
                    let path = path.get_or_insert_with(|| self.network.path(id));
                    self.decide(id, path, position, bound)?
                }
                None => Setting { value: None, ..self.network[id].settings[position].clone() },
            };
            own.push((position as u32, setting));
        }
        self.network[id].own = own.into();
        for (place, open) in open.iter().enumerate() {
            self.network[id].own[place].1.value = self.settled(id, open.position)?;
        }
        let component = &mut self.network[id];
        let mut own = std::mem::take(&mut component.own).into_vec();
        own.retain(|(position, own)| !own.is_like(&component.settings[*position as usize]));
        component.own = own.into();
        Ok(())
    }
}
