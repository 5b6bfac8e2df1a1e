//! What moved between two snapshots, as data and as text.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use serde::Serialize;

use super::{Key, Onset, Snapshot};
use crate::formats::text::{Inert, abridged, counted, verb, write_rows};
use crate::results::OWN_MODULE;
use crate::results::pairing::{take_pairs, unequal_values};
use crate::verify::compare::Unequal;

/// How one run compares with its snapshot. It displays the first few results that moved, and with
/// `{:#}` all.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The run's name.
    pub run: String,
    /// The verdict.
    pub fate: Fate,
    /// How many results, or groups of them, were compared.
    pub compared: u64,
    /// Those that differ, or that only one side has.
    pub moved: Vec<Moved>,
    /// Where the samples begin to differ, if they do.
    pub onset: Option<Onset>,
    /// Whether either side has samples, without which no event can be named.
    pub has_samples: bool,
}

/// What became of a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fate {
    /// Nothing moved.
    Same,
    /// Something did.
    Moved,
    /// The snapshot does not have it.
    New,
    /// Only the snapshot has it.
    Gone,
}

/// A line of a snapshot that has changed.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moved {
    /// `scalar`, `statistic` or `vector`.
    pub kind: &'static str,
    /// The module's path below the network, with `*` for any index.
    pub module: String,
    /// The result's name, with `*` for any node.
    pub name: String,
    /// The figures that differ: the old value, and then the new.
    pub fields: Vec<Unequal>,
}

/// Compares runs by their names. It returns a change for every run, also one that stayed the same.
pub fn compare(old: &[Snapshot], new: &[Snapshot]) -> Vec<Change> {
    let mut sides = [old, new].map(Vec::from_iter);
    let pairs = take_pairs(&mut sides, |snapshot| Some(snapshot.name.clone()));
    let [gone, added] = sides;
    (pairs.into_iter().map(|[old, new]| Change::between(old, new)))
        .chain(gone.into_iter().map(|run| Change::of(run, Fate::Gone)))
        .chain(added.into_iter().map(|run| Change::of(run, Fate::New)))
        .collect()
}

impl Change {
    fn of(run: &Snapshot, fate: Fate) -> Self {
        let (has_samples, run) = (!run.timeline.is_empty(), run.name.clone());
        Self { run, fate, compared: 0, moved: Vec::new(), onset: None, has_samples }
    }

    fn between(old: &Snapshot, new: &Snapshot) -> Self {
        let mut keys = BTreeSet::from_iter(old.results.keys().chain(new.results.keys()));
        // Then a run of florust's can be held against FLoRa's files.
        let addresses = Key::of_addresses();
        let is_own = |key: &Key| key.module == OWN_MODULE && *key != addresses;
        if [old, new].iter().any(|side| !side.results.keys().any(is_own)) {
            keys.retain(|key| !is_own(key));
        }
        // Equal addresses are no result to count.
        match [old, new].map(|side| side.results.get(&addresses)) {
            [Some(old), Some(new)] if old != new => {}
            _ => drop(keys.remove(&addresses)),
        }
        let moved = Vec::from_iter(keys.iter().filter_map(|&key| {
            let sides = [old, new].map(|side| side.results.get(key).cloned().unwrap_or_default());
            let unequal = unequal_values(sides, |_, a, b| a == b).into_iter();
            let fields = Vec::from_iter(unequal.map(|(name, values)| Unequal::new(name, values)));
            let Key { kind, module, name } = key.clone();
            (!fields.is_empty()).then_some(Moved { kind, module, name, fields })
        }));
        let onset = new.timeline.onset(&old.timeline);
        let fate = if moved.is_empty() && onset.is_none() { Fate::Same } else { Fate::Moved };
        let has_samples = !old.timeline.is_empty() || !new.timeline.is_empty();
        Self { compared: keys.len() as u64, moved, onset, has_samples, ..Self::of(new, fate) }
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (run, compared) = (Inert(&self.run), counted(self.compared, "result"));
        match self.fate {
            Fate::Same => return write!(f, "{run}: {compared} {}", verb(self.compared, "agree")),
            Fate::New => return write!(f, "{run}: a new run, which the snapshot does not have"),
            Fate::Gone => return write!(f, "{run}: the snapshot has this run, but it is gone"),
            Fate::Moved => write!(f, "{run}: {} of {compared} moved\n  ", self.moved.len())?,
        }
        match &self.onset {
            Some(onset) => {
                write!(f, "{onset}")?;
                onset.samples.iter().try_for_each(|text| write!(f, "\n    now {}", Inert(text)))?;
            }
            None if self.has_samples => f.write_str("every sample is the same, to the end")?,
            None => f.write_str("no event can be named, since the run has no vector samples")?,
        }
        let rows = match f.alternate() {
            true => self.moved.iter().map(Moved::row).collect(),
            false => abridged(&self.moved, Moved::row),
        };
        write_rows(f, rows)
    }
}

impl Moved {
    fn row(&self) -> (String, String) {
        let lacks = |side: usize| self.fields.iter().all(|field| field.values[side].is_none());
        let figures = self.fields.iter().filter(|field| field.name != "digest").map(|field| {
            let [old, new] = field.values.each_ref().map(|own| own.as_deref().unwrap_or("none"));
            let name = if field.name == "value" { "" } else { &field.name };
            let values = match (lacks(0), lacks(1)) {
                (true, _) => new.to_owned(),
                (_, true) => old.to_owned(),
                _ => format!("{old} -> {new}"),
            };
            format!("{name} {values}").trim_start().to_owned()
        });
        let figures = Vec::from_iter(figures).join(", ");
        let text = match (lacks(0), lacks(1)) {
            _ if self.module == OWN_MODULE && self.kind == "vector" => {
                "the server's vectors are of other nodes".to_owned()
            }
            _ if figures.is_empty() => "other values, with the same mean and range".to_owned(),
            (true, _) => format!("new: {figures}"),
            (_, true) => format!("gone: {figures}"),
            _ => figures,
        };
        (format!("{} \"{}\"", self.module, self.name), text)
    }
}
