//! Warnings about a run whose results are right, and easy to misread.

use crate::formats::Warning;
use crate::results::{Loss, Summary};
use crate::scenario::setup::Setup;

/// From one in so many uplinks on, the losses below the sensitivity shape a run's delivery.
const TELLING_LOSS: u64 = 4;

pub(super) fn of(setup: &Setup, summary: &Summary) -> Vec<Warning> {
    let Some(server) = setup.backhaul.servers.iter().find(|server| server.has_adr) else {
        return Vec::new();
    };
    let too_weak = summary.lost.iter().find(|(loss, _)| *loss == Loss::BelowSensitivity);
    let shows = summary.downlinks.received > 0
        && too_weak.is_some_and(|(_, count)| count * TELLING_LOSS > summary.sent);
    let overstepping = setup.adr_oversteps().filter(|_| shows);
    // Without its numbers, a sweep gives the warning once. LoRaWAN's server repeats its commands.
    let shortfall = summary.downlinks.shortfall().map(|cause| match &setup.lorawan {
        None => format!("most downlinks are lost, so ADR has little effect: {cause}"),
        Some(_) => format!("most downlinks are lost, which holds ADR back: {cause}"),
    });
    let at = setup.line_of_adr(server);
    overstepping.into_iter().chain(shortfall).map(|message| at.warning(message)).collect()
}
