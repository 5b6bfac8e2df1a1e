//! Settings of LoRaWAN that are possible, and hardly what was meant.

use foldhash::HashSet;

use super::Lorawan;
use crate::formats::{Location, Warning};
use crate::model::lorawan::{DutyRule, Profile};
use crate::scenario::setup::{Node, Server, Setup};

pub(in crate::scenario) const SLOW_START: &str =
    "under ADR, a device that has not joined over the air starts on the slowest rate";

impl Setup {
    /// Each cause once, for the first node that has it.
    pub(in crate::scenario) fn lorawan_cautions(&self) -> Vec<Warning> {
        let Some(lorawan) = &self.lorawan else { return Vec::new() };
        let nodes = || self.nodes.iter().zip(&lorawan.profiles);
        let cautions = [
            self.idle_adr(lorawan),
            nodes().find_map(|(node, profile)| self.slow_start(lorawan, node, profile)),
            self.unheard(lorawan),
            idle_pauses(lorawan),
            self.late_alarm(lorawan),
        ];
        cautions.into_iter().flatten().collect()
    }

    /// The line that switches a server's ADR on.
    pub(crate) fn line_of_adr(&self, server: &Server) -> &Location {
        match &self.lorawan {
            Some(lorawan) if lorawan.physics.has("adr") => lorawan.physics.line_of("adr"),
            _ => self.line_of(server.module, "evaluateADRinServer"),
        }
    }

    fn idle_adr(&self, lorawan: &Lorawan) -> Option<Warning> {
        let server = self.backhaul.servers.iter().find(|server| server.has_adr)?;
        let is_idle = !self.nodes.is_empty() && lorawan.profiles.iter().all(|own| !own.has_adr);
        let cause = "the server's ADR has no effect: no device has `evaluateADRinNode`, which is LoRaWAN's ADR bit";
        is_idle.then(|| self.line_of_adr(server).warning(cause))
    }

    fn slow_start(&self, lorawan: &Lorawan, node: &Node, profile: &Profile) -> Option<Warning> {
        let app = node.app.as_ref().filter(|_| profile.starts_slowest())?;
        let (region, has_dwell) = (profile.plan.region, lorawan.has_dwell());
        let room = region.max_payload(region.slowest_rate(has_dwell), has_dwell);
        if app.payload_bytes > room.into() {
            let cause = format!(
                "{SLOW_START}, which holds {room}B; until ADR raises it, frames are lost as `too long`"
            );
            return Some(self.line_of(app.module, "dataSize").warning(cause));
        }
        let at = lorawan.physics.line_of("initial-sf");
        let cause = || format!("`florust-initial-sf` has no effect: {SLOW_START}");
        lorawan.device(node.radio).0.sf_margin_db.map(|_| at.warning(cause()))
    }

    fn late_alarm(&self, lorawan: &Lorawan) -> Option<Warning> {
        let mut last = self
            .nodes
            .iter()
            .filter_map(|own| lorawan.node(own).traffic.alarms.as_ref()?.all.last());
        let time_s = last.find(|own| own.time_s > self.end_s())?.time_s;
        Some(
            lorawan
                .physics
                .line_of("alarms")
                .warning(format!("the alarm at {time_s}s comes after `sim-time-limit`")),
        )
    }

    fn unheard(&self, lorawan: &Lorawan) -> Option<Warning> {
        let lists = self.gateways.iter().map(|own| &lorawan.device(own.radio).1.channels_khz);
        // A gateway without a list hears all.
        if self.gateways.is_empty() || lists.clone().any(Vec::is_empty) {
            return None;
        }
        let heard = HashSet::from_iter(lists.flatten().copied());
        let index = lorawan.profiles.iter().position(|own| {
            !own.plan.frequencies_khz(own.start.rate).any(|khz| heard.contains(&khz))
        })?;
        let node = self.label(self.radios[self.nodes[index].radio].host);
        let cause = format!("no gateway has any channel of {node}");
        Some(lorawan.physics.line_of("channels").warning(cause))
    }
}

fn idle_pauses(lorawan: &Lorawan) -> Option<Warning> {
    let region = lorawan.network().region;
    let has_pauses = lorawan.profiles.iter().any(|own| own.duty_rule == DutyRule::Pauses);
    let cause = format!("`florust-duty-cycle` has no effect: {} has no duty cycle", region.name);
    (has_pauses && region.is_fixed()).then(|| lorawan.physics.line_of("duty-cycle").warning(cause))
}
