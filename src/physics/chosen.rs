//! A run's departures from FLoRa, and how they are told.

use std::sync::Arc;

use super::catalogue::PREFIX;
use super::{Choice, Device, Network};
use crate::formats::{Location, Warning};
use crate::model::obstacles::Obstacle;

#[derive(Debug)]
pub(crate) struct Chosen {
    pub(crate) network: Network,
    /// Those of the network's options that depart.
    pub(crate) choices: Vec<Choice>,
    /// In the order in which they were asked for. Devices that are set alike share one.
    pub(crate) devices: Vec<Arc<Device>>,
    /// Each as `name = value`.
    pub(crate) departures: Vec<String>,
    /// What follows them in the announcement.
    pub(crate) caveat: &'static str,
    /// The first line that holds for each option.
    pub(super) locations: Vec<(&'static str, Location)>,
    pub(super) origin: Location,
}

impl Chosen {
    pub(crate) fn obstacles(&self) -> &[Obstacle] {
        self.network.propagation.obstacles.all()
    }

    /// The line that sets an option, which is named without its prefix.
    pub(crate) fn line_of(&self, name: &str) -> &Location {
        self.locations.iter().find(|(own, _)| *own == name).map_or(&self.origin, |(_, at)| at)
    }

    pub(crate) fn first_line(&self) -> &Location {
        &self.origin
    }

    /// Whether an option departs from FLoRa for any device.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.departures.iter().any(|own| own.starts_with(&format!("{PREFIX}{name} = ")))
    }

    /// What to print, once in a run.
    pub(crate) fn announcement(departures: &[String]) -> String {
        format!("departs from FLoRa: {}", departures.join(", "))
    }

    /// The names of the scalars that mark a result file. Each has the value one.
    pub(crate) fn marks(&self) -> impl Iterator<Item = String> {
        self.departures.chunks(1).map(Self::announcement)
    }

    /// About the path loss, if `network` has used it outside its range of validity.
    pub(crate) fn invalidity(&self, network: &Network) -> Option<Warning> {
        network.propagation.invalidity().map(|cause| self.line_of("path-loss").warning(cause))
    }
}
