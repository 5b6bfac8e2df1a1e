//! Whether a run gets the fast medium, and what is said of it.

use super::{Medium, Session};

/// The classes that the fast medium stands in for. The gateway's radio only forgets its freed timer.
const CLASSES: [&str; 3] = ["LoRaMedium", "VectorCommunicationCache", "LoRaGWRadio"];

/// From so many nodes on, most events of a run are those of sleepers.
const NODES_THAT_GAIN: usize = 50;

impl Session {
    pub(crate) fn wants_fast_medium(&self) -> bool {
        self.medium == Some(Medium::Fast)
    }

    pub(super) fn takes_over_for_medium(&self, class: &str) -> bool {
        CLASSES.contains(&class) && self.wants_fast_medium() && self.obstacle_in_project().is_none()
    }

    /// `obstacle` says why sleepers' events could matter in the network that has been built.
    pub(crate) fn choose_medium(&mut self, obstacle: Option<String>, node_radios: usize) -> bool {
        let obstacle = self.obstacle_in_project().or(obstacle);
        self.remark_on_medium = match (self.medium, &obstacle) {
            (Some(Medium::Fast), Some(cause)) => {
                Some(format!("the stock medium runs, since {cause}"))
            }
            (None, None)
                if node_radios >= NODES_THAT_GAIN && !self.is_traced() && self.rust_decides() =>
            {
                Some(format!(
                    "with {node_radios} nodes, --florust-medium=fast would give the same results much sooner"
                ))
            }
            _ => None,
        };
        self.wants_fast_medium() && obstacle.is_none()
    }

    fn obstacle_in_project(&self) -> Option<String> {
        let (edits, left_out) = (&self.target.edits_of_radios_and_medium, &self.target.left_out);
        let left_out = left_out.iter().find(|(class, _)| CLASSES.contains(&class.as_str()));
        let edits =
            (!edits.is_empty()).then(|| format!("the project has edits in {}", edits.join(", ")));
        edits.or(left_out.map(|(class, cause)| format!("it needs {class}, {cause}")))
    }
}
