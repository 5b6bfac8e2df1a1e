//! What a user's ADR rule is told beyond what FLoRa's server knows.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};

use super::Setup;
use crate::deployment::Deployment;
use crate::model::{Address, AdrCommand, AdrInput, AdrRule, Error, Point};

/// A further server or a late copy is taken to deliver a frame before so many others of its node.
const REMEMBERED_FRAMES: usize = 16;

/// Adds the node's index, name, place and payload, and asks once for a frame that FLoRa counts twice.
#[derive(Debug)]
struct Informed {
    rule: Arc<dyn AdrRule>,
    nodes: HashMap<Address, (usize, Point, u32)>,
    deployment: Option<Arc<Deployment>>,
    /// Each node's latest frames that the rule was asked about.
    asked: Mutex<Vec<VecDeque<i32>>>,
}

impl Setup {
    pub(super) fn informing(&self, rule: Arc<dyn AdrRule>) -> Arc<dyn AdrRule> {
        let nodes = self.nodes.iter().enumerate().filter_map(|(index, node)| {
            let facts = (index, self.radios[node.radio].position, node.app.as_ref()?.payload_bytes);
            Some((node.address, facts))
        });
        let asked = Mutex::new(vec![VecDeque::new(); self.nodes.len()]);
        Arc::new(Informed {
            rule,
            nodes: nodes.collect(),
            deployment: self.deployment().cloned(),
            asked,
        })
    }
}

impl AdrRule for Informed {
    fn name(&self) -> &str {
        self.rule.name()
    }

    fn command(&self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        let (index, position_m, payload_bytes) = match self.nodes[&input.node] {
            facts if input.position_m[0].is_nan() => facts,
            (index, ..) => (index, input.position_m, input.payload_bytes),
        };
        let asked = &mut self.asked.lock().unwrap_or_else(PoisonError::into_inner)[index];
        if asked.contains(&input.counter) {
            return Ok(None);
        }
        asked.truncate(REMEMBERED_FRAMES - 1);
        asked.push_front(input.counter);
        let site = self.deployment.as_ref().and_then(|sites| sites.nodes.get(index));
        let name = site.map(|site| site.place.name.as_str());
        self.rule.command(&AdrInput { index, name, position_m, payload_bytes, ..*input })
    }
}
