//! The options that depart from FLoRa, from a user's lines to the model's settings. The engine,
//! the plugin and the replay of a trace all come through here. `docs/physics.md` lists them.

mod catalogue;
mod cautions;
mod chooser;
mod chosen;
mod devices;
mod initial_sf;
mod lines;
mod lorawan;
mod network;
mod reader;
mod traffic;
mod value;

use std::sync::Arc;

pub(crate) use catalogue::{is_option, names};
pub(crate) use chooser::Chooser;
pub(crate) use chosen::Chosen;
pub(crate) use initial_sf::{Gateways, Station};
pub(crate) use lines::{Layout, Line, OF_RUNS};
pub(crate) use lorawan::{LorawanDevice, LorawanNetwork, LorawanNode, WAYS_TO_MOVE};
use reader::Reader;
pub(crate) use traffic::{BuiltInPolicy, Traffic};
use value::Value;

use crate::formats::trace::Header;
use crate::model::obstacles::Obstacle;
use crate::model::{
    Antenna, Currents, Framing, Hearing, PowerTable, Propagation, Resolution, WindowedAdr,
};

/// An option's whole name and its value, spelled so that it reads back the same.
pub(crate) type Choice = (String, String);

/// What holds for a whole network.
#[derive(Debug)]
pub(crate) struct Network {
    pub(crate) propagation: Propagation,
    pub(crate) adr: Option<WindowedAdr>,
    pub(crate) lorawan: Option<LorawanNetwork>,
}

/// What holds for a node or a gateway.
#[derive(Debug)]
pub(crate) struct Device {
    pub(crate) antenna: Antenna,
    pub(crate) hearing: Arc<Hearing>,
    pub(crate) framing: Framing,
    pub(crate) keeps_duty_cycle: bool,
    pub(crate) currents: Option<Arc<Currents>>,
    /// Set for a node that starts on the lowest spreading factor that leaves it this margin.
    pub(crate) sf_margin_db: Option<f64>,
    pub(crate) lorawan: Option<Box<LorawanDevice>>,
    /// Those of its own options that depart from FLoRa.
    pub(crate) choices: Vec<Choice>,
}

/// The run's other settings, on which the options build.
#[derive(Debug, Clone, Default)]
pub(crate) struct Basis {
    pub(crate) resolution: Resolution,
    /// `florust-noise-table`
    pub(crate) noise_table: Option<PowerTable>,
    pub(crate) has_sensitivity_table: bool,
    /// Whether any server runs ADR, and whether by a rule of the user's.
    pub(crate) has_adr: bool,
    pub(crate) has_own_rule: bool,
    pub(crate) is_lorawan: bool,
}

/// What decides which options a device has a use for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Equipment {
    pub(crate) is_gateway: bool,
    pub(crate) is_aloha: bool,
    pub(crate) has_meter: bool,
}

impl Basis {
    pub(crate) fn of_trace(Header { model, run, .. }: &Header, has_adr: bool) -> Self {
        Self {
            resolution: run.resolution,
            noise_table: model.noise_table.clone(),
            has_sensitivity_table: model.sensitivity_table.is_some(),
            has_adr,
            has_own_rule: false,
            is_lorawan: false,
        }
    }
}

impl Network {
    /// From what a trace has kept.
    pub(crate) fn restore(
        choices: &[Choice],
        obstacles: Vec<Obstacle>,
        basis: &Basis,
    ) -> Result<Self, String> {
        if !obstacles.iter().all(Obstacle::is_sound) {
            return Err("an obstacle has no extent, a negative loss or no finite place".to_owned());
        }
        let values = Value::of_choices(choices)?;
        Ok(Self::read(&mut Reader::over(&values), obstacles, basis))
    }
}

impl Device {
    /// From what a trace has kept for it and for its network.
    pub(crate) fn restore(
        choices: &[Choice],
        is_gateway: bool,
        basis: &Basis,
    ) -> Result<Self, String> {
        let values = Value::of_choices(choices)?;
        let equipment = Equipment { is_gateway, is_aloha: false, has_meter: true };
        Self::read(&mut Reader::over(&values), equipment, basis).map_err(|fault| fault.cause)
    }
}
