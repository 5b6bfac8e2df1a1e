//! The FLoRa that the plugin runs in, and which of its modules a run takes over.

use std::sync::OnceLock;

use super::{Mode, Part, Parts};
use crate::model::Release;
use crate::project::{Module, State};

/// Set once, as the adapters are loaded.
pub(crate) static LOADED_TARGET: OnceLock<Target> = OnceLock::new();

#[derive(Debug, Clone)]
pub(crate) struct Target {
    pub(crate) release: Release,
    /// The names of all files that are not the release's.
    pub(crate) edited_files: Vec<String>,
    /// Those of them that could give a sleeper's events an effect.
    pub(crate) edits_of_radios_and_medium: Vec<String>,
    /// Those of FLoRa's modules that the plugin can take over, other than the medium.
    pub(crate) modules: Vec<Module>,
    /// The modules whose adapter is not loaded, each with the reason.
    pub(crate) left_out: Vec<(String, String)>,
    /// Whether edited modules keep running unless the run asks for them.
    pub(crate) spares_edits: bool,
}

impl Target {
    pub(crate) fn stock(release: Release) -> Self {
        Self {
            release,
            edited_files: Vec::new(),
            edits_of_radios_and_medium: Vec::new(),
            modules: Vec::new(),
            left_out: Vec::new(),
            spares_edits: false,
        }
    }

    /// Where FLoRa decides, no edit is lost, and the edited modules are the ones worth watching.
    pub(crate) fn default_parts(&self, mode: Mode) -> Parts {
        if self.spares_edits && mode == Mode::Replace { Parts::Unedited } else { Parts::all() }
    }

    /// The files whose edits bear on the module of this class.
    pub(super) fn edits_of(&self, class: &str) -> &[String] {
        self.modules.iter().find(|module| module.name == class).map_or(&[], |module| &module.files)
    }

    /// What to say at start-up of the modules that a run could use, beyond their count.
    pub(super) fn remarks(&self, mode: Mode, parts: &Parts, has_physics: bool) -> Vec<String> {
        let (mut lines, mut taken_edits) = (Vec::new(), Vec::new());
        for module in
            self.modules.iter().filter(|own| parts.covers(Part::of_class(&own.name), has_physics))
        {
            let (name, files) = (&module.name, module.files.join(", "));
            match (self.left_out.iter().find(|(own, _)| own == name), module.state) {
                (Some((_, reason)), _) => lines.push(format!("left out: {name}, {reason}")),
                (None, State::Edited) if *parts == Parts::Unedited => {
                    lines.push(format!("left to your C++: {name}, for the edits in {files}"));
                }
                (None, _) => taken_edits.extend(module.files.iter().map(String::as_str)),
            }
        }
        taken_edits.sort_unstable();
        taken_edits.dedup();
        let consequence = match mode {
            Mode::Replace => "the modules taken over ignore these edits",
            Mode::Shadow | Mode::Record => "an edit that changes a decision is a divergence",
        };
        lines.extend((!taken_edits.is_empty()).then(|| {
            format!(
                "warning: edited since FLoRa {}: {}; {consequence}",
                self.release,
                taken_edits.join(", ")
            )
        }));
        lines
    }
}
