//! Settings of LoRaWAN that are possible, and hardly what was meant.

use super::Lorawan;
use crate::formats::{Location, Warning};
use crate::model::lorawan::{DutyRule, Profile};
use crate::scenario::setup::{Node, Server, Setup};

impl Setup {
    /// Each cause once, for the first node that has it.
    pub(in crate::scenario) fn lorawan_cautions(&self) -> Vec<Warning> {
        let Some(lorawan) = &self.lorawan else { return Vec::new() };
        let checks = [Self::idle_adr, Self::slow_start, Self::unheard, Self::idle_pauses];
        let nodes = || self.nodes.iter().zip(&lorawan.profiles);
        let first_for = |check: fn(&Self, &Lorawan, &Node, &Profile) -> Option<Warning>| {
            nodes().find_map(|(node, profile)| check(self, lorawan, node, profile))
        };
        checks.into_iter().filter_map(first_for).collect()
    }

    /// The line that switches a server's ADR on.
    pub(crate) fn line_of_adr(&self, server: &Server) -> &Location {
        match &self.lorawan {
            Some(lorawan) if lorawan.physics.has("adr") => lorawan.physics.line_of("adr"),
            _ => self.line_of(server.module, "evaluateADRinServer"),
        }
    }

    fn idle_adr(&self, lorawan: &Lorawan, node: &Node, _: &Profile) -> Option<Warning> {
        let server = self.backhaul.servers.iter().find(|server| server.has_adr)?;
        let is_idle =
            std::ptr::eq(node, &self.nodes[0]) && lorawan.profiles.iter().all(|own| !own.has_adr);
        let cause = "the server's ADR has no effect: no device has `evaluateADRinNode`, which is LoRaWAN's ADR bit";
        is_idle.then(|| self.line_of_adr(server).warning(cause))
    }

    fn slow_start(&self, lorawan: &Lorawan, node: &Node, profile: &Profile) -> Option<Warning> {
        const START: &str =
            "under ADR, a device that has not joined over the air starts on the slowest rate";
        let app = node.app.as_ref().filter(|_| profile.has_adr && !profile.is_otaa)?;
        let (region, has_dwell) = (profile.plan.region, lorawan.has_dwell());
        let room = region.max_payload(region.slowest_rate(has_dwell), has_dwell);
        if app.payload_bytes > room.into() {
            let cause = format!(
                "{START}, which holds {room}B; until ADR raises it, frames are lost as `too long`"
            );
            return Some(self.line_of(app.module, "dataSize").warning(cause));
        }
        let at = lorawan.physics.line_of("initial-sf");
        let cause = || format!("`florust-initial-sf` has no effect: {START}");
        lorawan.device(node.radio).0.sf_margin_db.map(|_| at.warning(cause()))
    }

    fn unheard(&self, lorawan: &Lorawan, node: &Node, profile: &Profile) -> Option<Warning> {
        let own = || profile.plan.frequencies_khz(profile.start.rate);
        let mut lists = self.gateways.iter().map(|own| &lorawan.device(own.radio).1.channels_khz);
        let is_heard = lists.len() == 0
            || lists.any(|list| list.is_empty() || own().any(|khz| list.contains(&khz)));
        let cause = || {
            format!("no gateway has any channel of {}", self.label(self.radios[node.radio].host))
        };
        (!is_heard).then(|| lorawan.physics.line_of("channels").warning(cause()))
    }

    fn idle_pauses(&self, lorawan: &Lorawan, _: &Node, profile: &Profile) -> Option<Warning> {
        let region = profile.plan.region;
        let cause =
            || format!("`florust-duty-cycle` has no effect: {} has no duty cycle", region.name);
        let is_idle = profile.duty_rule == DutyRule::Pauses && region.is_fixed();
        is_idle.then(|| lorawan.physics.line_of("duty-cycle").warning(cause()))
    }
}
