//! From options to what holds for a whole network.

use super::{Basis, LorawanNetwork, Network, Reader};
use crate::model::obstacles::{Obstacle, Obstacles};
use crate::model::{
    Fading, LogNormal, PathLoss, Propagation, Spreading, Surroundings, WindowRule, WindowedAdr,
};

impl Network {
    pub(super) fn read(options: &mut Reader<'_>, obstacles: Vec<Obstacle>, basis: &Basis) -> Self {
        let spreading = match options.word("path-loss", "module") {
            "free_space" => Some(Spreading::FreeSpace),
            "hata_urban" => Some(Spreading::Hata(Surroundings::LargeCity)),
            "hata_suburban" => Some(Spreading::Hata(Surroundings::Suburbs)),
            "hata_open" => Some(Spreading::Hata(Surroundings::OpenCountry)),
            "log_distance" => Some(Spreading::Preset(PathLoss::log_distance(
                options.number("reference-distance", LogNormal::FLORA.reference_distance_m),
                options.number("reference-loss", LogNormal::REFERENCE_LOSS_DB),
                options.number("exponent", LogNormal::FLORA.exponent),
            ))),
            preset => PathLoss::preset(preset).map(Spreading::Preset),
        };
        let own_sigma_db = spreading.and_then(|_| options.any_number("shadowing"));
        // The catalogue has held both numbers to their ranges.
        let fading = match options.word("fading", "none") {
            "nakagami" => Fading::nakagami(options.number("nakagami-m", 1.0)).unwrap_or_default(),
            "rice" => Fading::rice(options.number("rice-k", 4.0)).unwrap_or_default(),
            _ => Fading::NONE,
        };
        let obstacles = Obstacles::new(obstacles);
        let propagation =
            Propagation { spreading, own_sigma_db, obstacles, fading, ..Default::default() };
        let adr = window_rule(options, basis).map(|rule| WindowedAdr {
            length: window_length(options),
            ..WindowedAdr::built_in(rule)
        });
        Self { propagation, adr, lorawan: LorawanNetwork::read(options, basis) }
    }
}

pub(super) fn window_rule(options: &mut Reader<'_>, basis: &Basis) -> Option<WindowRule> {
    match (basis.has_adr && !basis.has_own_rule).then(|| options.word("adr", "flora"))? {
        "max" => Some(WindowRule::Max),
        "avg" => Some(WindowRule::Average),
        "min" => Some(WindowRule::Min),
        "owa" => Some(WindowRule::OrderedWeighted(options.any_number("adr-optimism"))),
        _ => None,
    }
}

pub(super) fn window_length(options: &mut Reader<'_>) -> usize {
    options.number("adr-window", WindowedAdr::USUAL_LENGTH as f64) as usize
}
