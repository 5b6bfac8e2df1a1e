//! florust's own physics in a run of the plugin.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Judge, Mode, Session, Stop};
use crate::formats::Warning;
use crate::formats::trace::Module;
use crate::model::{self, Channel, SpreadingFactor, Watts};
use crate::physics::{Basis, Chooser, Chosen, Device, Equipment, Gateways, Layout, Line, Station};
use crate::replay::Refusal;

/// A network that has been built, and the lines for its physics.
pub(crate) struct Survey {
    pub(crate) lines: Vec<Line>,
    pub(crate) layout: Layout,
    pub(crate) has_adr: bool,
    pub(crate) radios: Vec<Radio>,
    pub(crate) strangers: Vec<Stranger>,
}

pub(crate) struct Radio {
    pub(crate) path: String,
    pub(crate) host: String,
    pub(crate) equipment: Equipment,
}

/// A module that is not one of florust's.
pub(crate) struct Stranger {
    pub(crate) path: String,
    /// The option that it would ignore, if not all of them.
    pub(crate) option: Option<&'static str>,
}

impl Session {
    /// Comes before any module is declared.
    pub(crate) fn settle(&mut self, survey: Survey) -> Result<Option<&Chosen>, Stop> {
        let basis = Basis::of_trace(&self.header, survey.has_adr);
        let as_named = |path: &std::path::Path| Ok(path.to_owned());
        let Some(mut chooser) = Chooser::new(survey.lines, &survey.layout, basis, None, &as_named)?
        else {
            return Ok(None);
        };
        let mut places = HashMap::new();
        for (place, Radio { path, host, equipment }) in survey.radios.into_iter().enumerate() {
            chooser.add_device(equipment, None, || path)?;
            places.insert(host, place);
        }
        let (chosen, warnings) = chooser.finish();
        self.warnings.extend(warnings.iter().map(Warning::to_string));
        let Some(chosen) = chosen else { return Ok(None) };

        if self.mode == Mode::Shadow {
            let cause = "shadow mode holds Rust to FLoRa, and this line departs from it";
            return Err(chosen.first_line().error(cause).into());
        }
        let is_needed = |own: &&Stranger| own.option.is_none_or(|name| chosen.has(name));
        if let Some(Stranger { path, option }) = survey.strangers.iter().find(is_needed) {
            let at = option.map_or(chosen.first_line(), |name| chosen.line_of(name));
            return Err(at.error(format!(
                "{path} would ignore this line, since florust has not taken it over; it must be \
                 of FLoRa's own class, and florust-modules must be all, or unedited for a module \
                 that you have not changed"
            )).into());
        }
        for module in Module::of_physics(chosen.choices.clone(), chosen.obstacles()) {
            self.declare(module)?;
        }
        Ok(Some(&self.physics.insert((chosen, places)).0))
    }

    pub(crate) fn device(&self, host: &str) -> Option<&Arc<Device>> {
        let (physics, places) = self.physics.as_ref()?;
        Some(&physics.devices[*places.get(host)?])
    }

    /// For a node under `florust-initial-sf = lowest`, once the path loss is declared.
    pub(crate) fn lowest_sf(
        &self,
        node: &Station,
        power: Watts,
        channel: Channel,
        gateways: Vec<Station>,
    ) -> Result<SpreadingFactor, Stop> {
        let Some((physics, _)) = &self.physics else { return Ok(channel.sf) };
        let own = physics.network.propagation.path_loss(channel.frequency, [1.0; 2]);
        let path_loss = own.or(self.replay()?.path_loss).ok_or_else(|| {
            physics.line_of("initial-sf").error(
                "`florust-initial-sf` needs one of FLoRa's path losses, unedited, or `florust-path-loss`",
            )
        })?;
        let table = self.header.model.sensitivity_table.clone().unwrap_or_default();
        let gateways = Gateways::new(gateways, &physics.network, path_loss, &table);
        Ok(gateways.lowest_sf(node, power, channel).unwrap_or(channel.sf))
    }

    /// At the line of the option that it comes from, if any.
    pub(super) fn place(&self, refusal: Refusal) -> Stop {
        let option = match &refusal {
            Refusal::Model(model::Error::NoDistance) => Some("path-loss"),
            Refusal::Model(model::Error::NoSubBand(_)) => Some("duty-cycle"),
            Refusal::Model(model::Error::OutOfRange { .. }) => Some("airtime"),
            _ => None,
        };
        match self.physics.as_ref().zip(option) {
            Some(((physics, _), name)) => physics.line_of(name).error(refusal).into(),
            None => refusal.into(),
        }
    }

    /// For a run that has ended. OMNeT++ says so twice, and only the first time has an answer.
    pub(super) fn invalidity(&mut self) -> Option<Warning> {
        let Judge::Replace(replay) = &self.judge else { return None };
        self.physics.take()?.0.invalidity(replay.physics()?)
    }
}
