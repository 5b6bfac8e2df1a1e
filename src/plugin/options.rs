//! The values of `florust-mode`, `florust-modules` and `florust-medium`.

use std::fmt;
use std::str::FromStr;

pub(crate) struct Options {
    pub(crate) mode: Mode,
    pub(crate) parts: Parts,
    /// None unless the run sets it.
    pub(crate) medium: Option<Medium>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Stock,
    Fast,
}

impl FromStr for Medium {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "stock" => Ok(Self::Stock),
            "fast" => Ok(Self::Fast),
            _ => Err(format!("florust-medium is stock or fast, not {text:?}")),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Replace,
    Shadow,
    Record,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Replace => "replace",
            Self::Shadow => "shadow",
            Self::Record => "record",
        })
    }
}

impl FromStr for Mode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut modes = [Self::Replace, Self::Shadow, Self::Record].into_iter();
        modes
            .find(|mode| mode.to_string() == text)
            .ok_or_else(|| format!("florust-mode is replace, shadow or record, not {text:?}"))
    }
}

/// A part of FLoRa that the plugin can take over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Receiver,
    AnalogModel,
    PathLoss,
    Server,
}

impl Part {
    pub(super) const ALL: [Self; 4] =
        [Self::Receiver, Self::AnalogModel, Self::PathLoss, Self::Server];

    /// None for a class of FLoRa's that is taken over only for florust's own physics.
    pub(super) fn of_class(class: &str) -> Option<Self> {
        Some(match class {
            "LoRaReceiver" => Self::Receiver,
            "LoRaAnalogModel" => Self::AnalogModel,
            "LoRaLogNormalShadowing" | "LoRaPathLossOulu" | "LoRaHataOkumura" => Self::PathLoss,
            "NetworkServerApp" => Self::Server,
            _ => return None,
        })
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Receiver => "receiver",
            Self::AnalogModel => "analog-model",
            Self::PathLoss => "path-loss",
            Self::Server => "server",
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Parts {
    /// These, edited or not.
    Listed(Vec<Part>),
    /// Every module that the project has left as it is in the release.
    Unedited,
}

impl Parts {
    pub(super) fn all() -> Self {
        Self::Listed(Part::ALL.into())
    }

    /// Whether a module is chosen, edits aside. Without a `part` it serves the physics.
    pub(super) fn covers(&self, part: Option<Part>, has_physics: bool) -> bool {
        match (self, part) {
            (_, None) => has_physics,
            (Self::Listed(parts), Some(part)) => parts.contains(&part),
            (Self::Unedited, Some(_)) => true,
        }
    }
}

impl FromStr for Parts {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let refusal = |word: &str| {
            format!(
                "florust-modules is all, none, or a list of receiver, analog-model, path-loss \
                 and server, or else unedited, not {word:?}"
            )
        };
        let part = |word| {
            let mut parts = Part::ALL.into_iter();
            parts.find(|part| part.to_string() == word).ok_or_else(|| refusal(word))
        };
        let words: Vec<_> = text.split([',', ' ', '\t']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            [] => Err(refusal(text)),
            ["all"] => Ok(Self::all()),
            ["unedited"] => Ok(Self::Unedited),
            ["none"] => Ok(Self::Listed(Vec::new())),
            _ => words.into_iter().map(part).collect::<Result<_, _>>().map(Self::Listed),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modules_are_listed_with_commas_or_blanks() {
        assert_eq!(
            "server, path-loss".parse(),
            Ok(Parts::Listed(vec![Part::Server, Part::PathLoss]))
        );
        assert_eq!("all".parse(), "receiver analog-model path-loss server".parse::<Parts>());
        assert_eq!("none".parse(), Ok(Parts::Listed(vec![])));
    }

    #[test]
    fn an_unknown_word_is_named() {
        for (text, named) in [("server mac", "\"mac\""), ("all server", "\"all\""), ("", "\"\"")] {
            assert!(text.parse::<Parts>().unwrap_err().ends_with(named), "{text}");
        }
        assert!("Shadow".parse::<Mode>().unwrap_err().ends_with("not \"Shadow\""));
    }
}
