//! Everything that is set for one run.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use foldhash::HashSet;

use super::entry::{Entry, EntryKind};
use super::key::{Key, has_wildcards};
use super::key_index::KeyIndex;
use super::lorawan_defaults;
use super::options::{self, Scope, Type};
use super::variables::Variables;
use crate::deployment::Deployment;
use crate::formats::expression::parse_quantity;
use crate::formats::pattern::Pattern;
use crate::formats::{InputError, Location};
use crate::model::Resolution;

#[derive(Debug)]
pub(crate) struct Configuration {
    entries: Vec<Entry>,
    pub(super) variables: Variables,
    /// The entries of options, each with its pattern if the key has wildcards.
    options: Vec<(usize, Option<Pattern>)>,
    index: Arc<KeyIndex>,
    /// Setting it ends the building of the run's network.
    pub(crate) interrupt: Arc<AtomicBool>,
    /// With where it comes from. It takes the place of the entries' counts and places.
    pub(crate) deployment: Option<(Arc<Deployment>, Location)>,
    /// Keeps LoRaWAN's nodes from sharing the modules of their interfaces.
    pub(crate) needs_all_modules: bool,
}

impl Configuration {
    /// Takes entries in the order of matching, and checks the options' values. `index` is kept by
    /// whoever makes several configurations with the same keys.
    pub(super) fn new(
        entries: Vec<Entry>,
        variables: Variables,
        index: &OnceLock<Result<Arc<KeyIndex>, InputError>>,
    ) -> Result<Self, InputError> {
        let mut options = Vec::new();
        for (at, entry) in entries.iter().enumerate().filter(|(_, e)| e.kind == EntryKind::Option) {
            let pattern = has_wildcards(&entry.key).then(|| Pattern::new(&entry.key)).transpose();
            options.push((at, pattern.map_err(|cause| entry.location.error(cause))?));
        }
        let index = index.get_or_init(|| KeyIndex::new(&entries).map(Arc::new)).clone()?;
        let configuration = Self {
            index,
            entries,
            variables,
            options,
            interrupt: Arc::default(),
            deployment: None,
            needs_all_modules: false,
        };
        configuration.check_values()?;
        Ok(configuration)
    }

    /// Overrides first, then each section of the chain from its top.
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(crate) fn option(&self, name: &str) -> Option<&Entry> {
        self.options.iter().find_map(|(at, pattern)| {
            let entry = &self.entries[*at];
            pattern.as_ref().map_or(entry.key == name, |key| key.matches(name)).then_some(entry)
        })
    }

    /// The places in [`Self::entries`], in order, of all that match a parameter, the `typename`
    /// or a per-object option of an object. The first wins, except that OMNeT++ passes over
    /// `default` for a parameter that has none.
    pub(crate) fn matching(
        &self,
        object_path: &str,
        name: &str,
    ) -> impl Iterator<Item = usize> + use<> {
        self.index.matching(object_path, name).into_iter()
    }

    /// False only if [`Self::matching`] finds the same with any other indices in the path.
    pub(crate) fn heeds_indices(&self, object_path: &str, name: &str) -> bool {
        self.heeds_open_indices(object_path, name, &|_| false)
    }

    /// The same for the indices of the vectors whose names are not fixed.
    pub(crate) fn heeds_open_indices(
        &self,
        object_path: &str,
        name: &str,
        is_fixed: &dyn Fn(&[u8]) -> bool,
    ) -> bool {
        self.index.heeds_indices(object_path, name, is_fixed)
    }

    /// Whether some key sets this per-object option.
    pub(crate) fn mentions(&self, option: &str) -> bool {
        self.index.has(option)
    }

    /// The line that decides a per-object option for everything, if the first for it is `**.option`.
    pub(crate) fn for_all(&self, option: &str) -> Option<&Entry> {
        let first = &self.entries[self.index.first_for(option)?];
        (first.key.strip_prefix("**.") == Some(option)).then_some(first)
    }

    /// The line that decides a per-object option for `module.member`.
    pub(crate) fn of_member(&self, module: &str, member: &str, option: &str) -> Option<&Entry> {
        let object = self.index.has(option).then(|| [module, ".", member].concat())?;
        self.matching(&object, option).next().map(|place| &self.entries[place])
    }

    /// An iteration variable or a predefined one.
    pub(crate) fn variable(&self, name: &str) -> Option<&str> {
        self.variables.get(name).map(String::as_str)
    }

    pub(crate) fn is_lorawan(&self) -> bool {
        self.says("florust-mac", "lorawan")
    }

    pub(crate) fn draws_independently(&self) -> bool {
        self.says("florust-draws", "independent") || self.is_lorawan()
    }

    fn says(&self, option: &str, word: &str) -> bool {
        self.option(option).is_some_and(|entry| entry.as_text().is_ok_and(|text| text == word))
    }

    /// With the lines that a study of LoRaWAN need not have.
    pub(super) fn with_defaults(self) -> Result<Self, InputError> {
        if !self.is_lorawan() {
            return Ok(self);
        }
        let Self { mut entries, variables, .. } = self;
        entries.extend(lorawan_defaults::behind(&entries)?);
        let mut own = Self::new(entries, variables, &OnceLock::new())?;
        let network = own.option("network").map(Entry::as_text).transpose()?;
        own.variables.extend(network.map(|name| ("network".to_owned(), name)));
        Ok(own)
    }

    pub(crate) fn chosen_reach_m(&self) -> Result<Option<f64>, InputError> {
        let Some(entry) = self.option("florust-reach") else { return Ok(None) };
        let reach_m = entry.as_quantity("m")?;
        if reach_m > 0.0 { Ok(Some(reach_m)) } else { Err(entry.is_not("a positive distance")) }
    }

    pub(crate) fn seed_set(&self) -> i64 {
        self.variable("seedset").and_then(|text| text.parse().ok()).unwrap_or(0)
    }

    /// What `simtime-resolution` or the older `simtime-scale` sets. LoRaWAN counts microseconds.
    pub(crate) fn time_resolution(&self) -> Result<Resolution, InputError> {
        if self.is_lorawan() {
            return Ok(Resolution::MICROSECONDS);
        }
        let (entry, exponent) =
            match ["simtime-resolution", "simtime-scale"].map(|n| self.option(n)) {
                [Some(entry), _] => (entry, time_exponent(&entry.value)),
                [None, Some(entry)] => (entry, i32::try_from(entry.as_integer()?).ok()),
                [None, None] => return Ok(Resolution::default()),
            };
        let resolution = exponent.and_then(|exponent| Resolution::from_exponent(exponent).ok());
        resolution.ok_or_else(|| {
            entry.is_not("a power of ten from 1s down to 1as, such as `ns`, `100ps` or `-11`")
        })
    }

    fn check_values(&self) -> Result<(), InputError> {
        let resolution = self.time_resolution()?;
        self.chosen_reach_m()?;
        // OMNeT++ never looks at a value that an earlier line shadows.
        let mut seen = HashSet::default();
        let spelt_out = (self.entries.iter())
            .filter(|entry| entry.kind != EntryKind::Parameter && seen.insert(&entry.key))
            .map(|entry| (Key::of(&entry.key).name().unwrap_or(&entry.key), entry));
        let has_wildcards = self.options.iter().any(|(_, pattern)| pattern.is_some());
        let by_wildcard = has_wildcards
            .then(options::names)
            .into_iter()
            .flatten()
            .filter_map(|name| Some((name, self.option(name).filter(|entry| entry.key != name)?)))
            .filter(|(name, _)| !matches!(options::find(name), Some((Scope::PerObject(_), _))));
        for (name, entry) in spelt_out.chain(by_wildcard) {
            if let Some((_, of_type)) = options::find(name).filter(|_| !options::is_dormant(name)) {
                check_value(entry, of_type, resolution)?;
            }
        }
        Ok(())
    }
}

fn check_value(entry: &Entry, of_type: Type, resolution: Resolution) -> Result<(), InputError> {
    match of_type {
        Type::Bool => entry.as_bool().map(drop),
        Type::Integer => entry.as_integer().map(drop),
        Type::Quantity(unit) => entry.as_quantity(unit).map(drop),
        Type::SimTime => resolution.duration(entry.as_quantity("s")?).map(drop).map_err(|_| {
            let end = i64::MAX / resolution.ticks_per_second();
            entry.error(format!(
                "the clock ends after {end}s; a coarser `simtime-resolution` lasts longer"
            ))
        }),
        Type::Text => entry.as_text().map(drop),
        Type::OneOf(words) if words.contains(&entry.as_text()?.as_str()) => Ok(()),
        Type::WordsOf(words) if entry.value.split_whitespace().all(|w| words.contains(&w)) => {
            Ok(())
        }
        Type::ListOf(words)
            if entry
                .as_text()?
                .split([' ', ','])
                .all(|own| own.is_empty() || words.contains(&own)) =>
        {
            Ok(())
        }
        Type::OneOf(words) | Type::WordsOf(words) | Type::ListOf(words) => {
            Err(entry.is_not(&words.join(" or ")))
        }
        Type::Custom => Ok(()),
    }
}

/// Of an exponent, a unit or a quantity.
fn time_exponent(text: &str) -> Option<i32> {
    if let Ok(exponent) = text.parse() {
        return Some(exponent);
    }
    let count = if text.starts_with(|c: char| c.is_ascii_alphabetic()) { "1" } else { "" };
    let exponent = parse_quantity(&format!("{count}{text}"), "s").ok()?.log10();
    (exponent.fract() == 0.0).then_some(exponent as i32)
}
