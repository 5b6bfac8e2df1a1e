//! The edits to a project's FLoRa, which the engine cannot play.

use super::Setup;
use crate::formats::{Location, Warning};
use crate::project::{Edit, Flora};

impl Setup {
    pub(super) fn flora(&self) -> Option<&Flora> {
        self.scenario.types.project.as_ref()?.flora.as_ref()
    }

    pub(crate) fn is_as_stock(&self) -> bool {
        self.scenario.types.is_as_stock
    }

    /// Whether some module is of the type with this simple name, or of one that extends it.
    pub(crate) fn has_module(&self, name: &str) -> bool {
        let network = &self.scenario.network;
        network.ids().any(|id| network[id].first == id && network[id].of_type.is_a(name))
    }

    /// The edited files whose modules take part in this run.
    pub(crate) fn ignored_edits(&self) -> Vec<&Edit> {
        self.flora().map_or(Vec::new(), |flora| flora.edits_in_use(|name| self.has_module(name)))
    }

    pub(super) fn warning_on_edits(&self) -> Option<Warning> {
        let edits = self.ignored_edits();
        let first = edits.first().filter(|_| !self.is_as_stock())?;
        Some(Location::whole(&first.path).warning(format!(
            "these are stock FLoRa {}'s results, without your edits in {}; `florust omnetpp` runs your \
             C++, and --as-stock says that stock is meant",
            self.release,
            Edit::list(edits.iter().copied())
        )))
    }
}
