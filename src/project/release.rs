//! Telling which release a FLoRa is built on.

use std::fmt;
use std::path::Path;

use super::catalogue::Row;
use super::tree::Files;
use crate::formats::source::Source;
use crate::formats::{InputError, Warning};
use crate::model::Release;

/// A release of FLoRa, also one that florust cannot behave like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    /// Or an earlier one, for INET 3 and OMNeT++ 5.
    V0_8,
    /// For INET 4.3.
    V1_0,
    Supported(Release),
}

impl Basis {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        [Self::V0_8, Self::V1_0]
            .into_iter()
            .chain(Release::ALL.iter().copied().map(Self::Supported))
    }

    /// `folder` is that of the FLoRa, and `remedy` what else the user can do than to port it.
    pub(crate) fn release(self, folder: &Path, remedy: &str) -> Result<Release, InputError> {
        let stack = match self {
            Self::Supported(release) => return Ok(release),
            Self::V0_8 => "INET 3",
            Self::V1_0 => "INET 4.3",
        };
        let cause = format!(
            "is FLoRa {self}, for {stack}, and florust knows FLoRa 1.1.0 and later; move your changes \
             to one of those{remedy}"
        );
        Err(InputError::in_file(folder, cause))
    }

    /// Whether a file with this row's code behaves as the file of that name does in this release.
    pub(super) fn accepts(self, row: &Row) -> bool {
        // Beside its analog model, 1.2.0 only silences the compiler's warnings of 1.1.0.
        let twins = [Release::V1_1_0, Release::V1_2_0];
        let has_twin =
            twins.map(Self::Supported).contains(&self) && row.name() != "LoRaAnalogModel.cc";
        row.is_in(&self.to_string())
            || has_twin && twins.iter().any(|own| row.is_in(&own.to_string()))
    }

    /// The release with the most of these files. Where edits leave that open, the traits of each
    /// release decide.
    pub(super) fn of(files: &Files<'_>) -> Self {
        let is_present = |row: &Row| files.get(row.name()).is_some_and(|file| row.has(file.digest));
        let (present, by_traits) =
            (Vec::from_iter(Row::all().filter(is_present)), by_traits(files));
        let distance = |basis| Self::all().position(|own| own == basis).unwrap_or_default();
        let score = |basis: &Self| {
            let votes = present.iter().filter(|row| basis.accepts(row)).count();
            (votes, std::cmp::Reverse(distance(*basis).abs_diff(distance(by_traits))))
        };
        Self::all().max_by_key(score).unwrap_or(by_traits)
    }
}

fn by_traits(files: &Files<'_>) -> Basis {
    let has = |name: &str, tokens: &str| files.get(name).is_some_and(|file| file.code.has(tokens));
    let server = files.get("NetworkServerApp.cc").map_or("", |file| &file.code.text);
    let mut stores =
        server.split(';').filter(|own| own.contains("possibleGateways . emplace_back")).peekable();
    let stores_decibels = stores.peek().is_some() && stores.all(|own| own.contains("fraction2dB"));

    if files.contains_key("LoRaReceptionAnalogModel.h") {
        Basis::Supported(match (stores_decibels, has("LoRaMac.cc", "executeDelayedActions")) {
            (false, _) => Release::V1_3_0,
            (true, false) => Release::V1_3_1,
            (true, true) => Release::V1_3_2,
        })
    } else if has("LoRaAnalogModel.cc", "Interpolated1DFunction") {
        Basis::Supported(Release::V1_2_0)
    } else if !files.contains_key("LoRaPhyPreamble.msg") && has("LoRaMacFrame.msg", "DevAddr") {
        Basis::V0_8
    } else if has("LoRaMac.cc", "popTxQueue") && !has("LoRaMac.h", "IActivePacketSink") {
        Basis::V1_0
    } else {
        Basis::Supported(Release::V1_1_0)
    }
}

/// None for a fork that has given itself another name, since its numbers are its own.
pub(super) fn in_version_file(root: &Path) -> Option<Result<Basis, Warning>> {
    let source = Source::read(&root.join("Version"), 1).ok()?;
    let version = source.text.trim().strip_prefix("flora-")?;
    if !version.chars().all(|own| own.is_ascii_digit() || own == '.') {
        return None;
    }
    Some(match version.parse() {
        Ok(release) => Ok(Basis::Supported(release)),
        Err(_) if version.starts_with("0.") => Ok(Basis::V0_8),
        Err(_) if version.starts_with("1.0") => Ok(Basis::V1_0),
        Err(_) => Err(source.file.warning(format!(
            "florust does not know FLoRa {version}, and follows {}",
            Release::DEFAULT
        ))),
    })
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::V0_8 => f.write_str("0.8"),
            Self::V1_0 => f.write_str("1.0"),
            Self::Supported(release) => release.fmt(f),
        }
    }
}
