//! Warnings about a study, each given once.

use std::collections::{BTreeMap, BTreeSet};

use std::path::Path;

use serde::Serialize;

use crate::formats::{Location, Warning};
use crate::scenario::loaded::Scenario;
use crate::scenario::network::Id;
use crate::scenario::study::BUILT_IN;
use crate::scenario::types::is_stock;

/// Something that OMNeT++ accepts, and that a user is unlikely to want.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What sort of thing it is.
    pub kind: FindingKind,
    /// The line to change, and why.
    pub warning: Warning,
}

/// The sorts of [`Finding`]. They serialise in kebab case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FindingKind {
    /// OMNeT++, INET or FLoRa reads a file otherwise than it seems to be meant, or not at all.
    File,
    /// A key matches nothing.
    UnmatchedKey,
    /// An earlier line of its section decides all that a key matches.
    ShadowedKey,
    /// NED leaves the ini file no say in what a key matches.
    FixedKey,
    /// florust knows a type only by name, and cannot check the keys for it.
    UnknownType,
    /// A parameter is set that FLoRa never acts on.
    IgnoredParameter,
    /// `dataSize` does not change the airtime.
    DataSize,
    /// The release's ADR subtracts decibels from a linear ratio.
    LinearSnir,
    /// A transmit power is not in the energy file.
    MissingPower,
    /// FLoRa draws a send interval again and again.
    EndlessInterval,
    /// The circle deployment aborts the run.
    CircleAborts,
    /// Nodes are too far from every gateway.
    OutOfRange,
    /// FLoRa or INET aborts, or reads an uninitialised value, for another reason.
    Aborts,
    /// Frames are not sent, or do not reach the server or come back from it.
    NoTraffic,
    /// ADR takes the sensitivity for the noise, and so steps too far.
    AdrOversteps,
}

#[derive(Default)]
pub(super) struct Findings {
    /// The run that is being inspected, unless it is the one that is shown.
    pub(super) run: Option<String>,
    /// Its table of sites. The first row that has a fault stands for all that do.
    pub(super) sites: Option<Location>,
    found: BTreeMap<(Location, FindingKind, String), String>,
    subjects: BTreeSet<(FindingKind, String)>,
    subjects_of_sites: BTreeSet<(FindingKind, String)>,
}

impl Findings {
    pub(super) fn add_warnings(&mut self, kind: FindingKind, warnings: &[Warning]) {
        for Warning { location, message } in warnings {
            self.add(kind, location, message, message);
        }
    }

    /// Keeps only the first finding of a kind about one `subject` at one line, and none about florust's own.
    pub(super) fn add(&mut self, kind: FindingKind, at: &Location, subject: &str, message: &str) {
        let is_site = self.sites.as_ref().is_some_and(|file| file.path == at.path);
        if *at.path == *Path::new(BUILT_IN)
            || is_site && !self.subjects_of_sites.insert((kind, subject.to_owned()))
        {
            return;
        }
        let with_run = || match &self.run {
            Some(run) => format!("in {run}, {message}"),
            None => message.to_owned(),
        };
        self.found.entry((at.clone(), kind, subject.to_owned())).or_insert_with(with_run);
    }

    /// Keeps only the first about one `subject`, at whichever line.
    pub(super) fn add_once(
        &mut self,
        kind: FindingKind,
        at: &Location,
        subject: &str,
        message: &str,
    ) {
        if self.subjects.insert((kind, subject.to_owned())) {
            self.add(kind, at, subject, message);
        }
    }

    pub(super) fn has(&self, kind: FindingKind, at: &Location) -> bool {
        let next = self.found.range((at.clone(), kind, String::new())..).next();
        next.is_some_and(|((place, own, _), _)| place == at && *own == kind)
    }

    pub(super) fn into_sorted(self) -> Vec<Finding> {
        let all = self.found.into_iter();
        all.map(|((at, kind, _), message)| Finding { kind, warning: at.warning(message) }).collect()
    }
}

impl Scenario {
    /// The first of these lines that is the user's, or else the one that brought `id` about.
    pub(in crate::scenario) fn blame<'a>(&'a self, lines: &[&'a Location], id: Id) -> &'a Location {
        let makers = self.network.ancestry(id).flat_map(|id| {
            let module = &self.network[id];
            let condition = module.declaration().and_then(|own| own.condition.as_ref());
            let words = condition
                .into_iter()
                .flat_map(|own| own.text.split(|own: char| !own.is_alphanumeric()));
            let switches = words.filter_map(|word| self.network[module.parent?].setting(word));
            [&module.type_set_at].into_iter().chain(switches.map(|own| own.location()))
        });
        let mut all = lines.iter().copied().chain(makers);
        all.find(|line| !is_stock(line)).unwrap_or(&self.network[id].type_set_at)
    }
}

/// A number for a sentence: at most `decimals` after the point, and no trailing zeros.
pub(super) fn rounded(number: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (number * scale).round() / scale + 0.0
}
