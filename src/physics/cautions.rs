//! Warnings about options that hold, but undo another setting or mislead together.

use super::{Basis, Chosen, Device};
use crate::formats::Warning;
use crate::model::{FrameErrors, Hearing, Sensitivity};

/// `devices` has one of each sort.
pub(super) fn cautions(chosen: &Chosen, devices: &[&Device], basis: &Basis) -> Vec<Warning> {
    let any = |holds: &dyn Fn(&Hearing) -> bool| devices.iter().any(|own| holds(&own.hearing));
    let has_own_noise = |own: &&Device| own.choices.iter().any(|(name, _)| name == "florust-noise");
    let meets_threshold = |own: &Hearing| {
        basis.has_adr
            || own.sensitivity == Sensitivity::RequiredSnr
            || matches!(own.errors, Some((FrameErrors::Logistic, _)))
    };
    let cautions = [
        (
            basis.noise_table.is_some() && chosen.has("noise") && devices.iter().all(has_own_noise),
            "noise",
            "`florust-noise-table` has no effect beside `florust-noise`",
        ),
        (
            basis.has_sensitivity_table
                && chosen.has("sensitivity")
                && !any(&|own| own.sensitivity == Sensitivity::Table),
            "sensitivity",
            "`florust-sensitivity-table` has no effect beside `florust-sensitivity`",
        ),
        (
            any(&|own| own.has_processing_gain && meets_threshold(own)),
            "processing-gain",
            "the required SNRs already allow for the processing gain, so ADR, `florust-sensitivity \
             = snr` and `logistic` count it twice, by 21 to 36 dB",
        ),
    ];
    let due = cautions.into_iter().filter(|(is_due, ..)| *is_due);
    due.map(|(_, name, message)| chosen.line_of(name).warning(message)).collect()
}
