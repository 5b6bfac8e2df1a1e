//! FLoRa's energy file, INET's cloud-delay file and florust's obstacles.
//!
//! `xmldoc()` and `xml()` take OMNeT++'s paths: `/`, `//`, `.`, `..`, `*`, `[2]` (counted from 0)
//! and `[@name='value']`. Variables such as `$MODULE_NAME` are refused, and so is a `<!DOCTYPE`.
//! Only the five predefined entities and character references are expanded, and no other file is
//! opened.
//!
//! A byte-order mark, Latin-1 and any line ending are read as OMNeT++ reads them. UTF-16 and gzip
//! are read with a warning, since OMNeT++ rejects them.
//!
//! | file | error | warning |
//! |---|---|---|
//! | FLoRa's energy file | a missing element, a missing `value`, a `txPower` of `nan` | a number that FLoRa misreads (`3,3` as 3), a missing `txPower` or `supplyCurrent` (0), a repeated `txPower` (the last counts), an element or attribute that FLoRa ignores |
//! | INET's cloud delays | a wrong root, a missing `symmetric`, `delay`, `datarate` or `drop`, a syntax error; for nodes that exchange packets, no rule, contradicting rules, or a wrong type or unit | a rule after one that matches all nodes, an element or attribute that INET ignores |

mod cloud;
mod energy;
mod leftovers;
mod obstacles;
mod reader;
mod selector;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt::Display;

use super::expression::XmlSource;
use super::source::Source;
use super::{Digest, InputError, Location, Warning};

pub(crate) use cloud::{CloudDelays, CloudRule};
pub(crate) use energy::EnergyTable;
#[cfg(any(test, fuzzing))]
pub(crate) use obstacles::obstacles_in;
pub(crate) use obstacles::read_obstacles;

const MAX_MEBIBYTES: u64 = 8;

/// The element that `xmldoc()` or `xml()` gives to a parameter.
#[derive(Debug, Clone)]
pub(crate) struct Document {
    pub(crate) root: Element,
    pub(crate) warnings: Vec<Warning>,
    /// Of the whole file, if it is one.
    pub(crate) digest: Digest,
}

/// An element without its text, which none of these formats has.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Element {
    pub(crate) name: String,
    pub(crate) attributes: BTreeMap<String, String>,
    pub(crate) children: Vec<Element>,
    pub(crate) location: Location,
    /// Where it first holds text.
    pub(crate) text_at: Option<Location>,
}

/// Reads a document. What has no line of its own is reported at `assigned_at`.
pub(crate) fn load(source: &XmlSource, assigned_at: &Location) -> Result<Document, InputError> {
    let (XmlSource::File { selector, .. } | XmlSource::Inline { selector, .. }) = source;
    let mut document = match source {
        XmlSource::File { .. } if cfg!(fuzzing) => {
            return Err(assigned_at.error("a fuzzer opens no file"));
        }
        XmlSource::File { path, .. } => {
            parse(&Source::read(path, MAX_MEBIBYTES).map_err(|error| assigned_at.error(error))?)?
        }
        XmlSource::Inline { text, .. } => reader::read(text, &|_| assigned_at.clone())?,
    };
    if let Some(selector) = selector {
        let selected = selector::select(&document.root, selector);
        let refusal = |cause| assigned_at.error(format!("the XML path `{selector}` {cause}"));
        document.root = selected.map_err(refusal)?.clone();
    }
    Ok(document)
}

/// Reads a file that is already in memory.
pub(crate) fn parse(source: &Source) -> Result<Document, InputError> {
    let mut document = reader::read(&source.text, &|line| source.file.at_line(line))?;
    document.digest = Digest::of(&source.text);
    let rejected = [(source.saved_as.utf16, "UTF-16"), (source.saved_as.gzipped, "gzipped")];
    for (_, form) in rejected.iter().filter(|form| form.0) {
        let message = format!("OMNeT++ rejects {form} XML; save the file as plain UTF-8");
        document.warnings.push(source.file.warning(message));
    }
    Ok(document)
}

impl Element {
    /// OMNeT++ ignores the case of an element's name, but not of an attribute's.
    fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    fn error(&self, cause: impl Display) -> InputError {
        self.location.error(cause)
    }

    /// The names of its attributes that are neither `known` nor a matter of namespaces.
    fn other_attributes(&self, known: &[&str]) -> impl Iterator<Item = &str> {
        let names = self.attributes.keys().map(String::as_str);
        names.filter(|name| !known.contains(name) && *name != "xmlns" && !name.contains(':'))
    }

    fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.get(name).map(String::as_str)
    }

    fn required(&self, name: &str) -> Result<&str, InputError> {
        let missing = || self.error(format!("<{}> lacks the attribute `{name}`", self.name));
        self.attribute(name).ok_or_else(missing)
    }

    /// This element and all within it, in the order of the file.
    fn subtree(&self) -> impl Iterator<Item = &Self> {
        let mut ahead = vec![self];
        std::iter::from_fn(move || {
            let next = ahead.pop()?;
            ahead.extend(next.children.iter().rev());
            Some(next)
        })
    }
}
