//! Finding the keys that match a parameter without trying them all.

use std::cell::OnceCell;

use foldhash::HashMap;

use super::entry::Entry;
use super::key::{Key, has_wildcards};
use crate::formats::InputError;
use crate::formats::pattern::{Index, Pattern};

/// The keys with a dot, grouped by the name at their end.
#[derive(Debug, Default)]
pub(super) struct KeyIndex {
    plain_names: HashMap<String, Group>,
    wildcard_names: Vec<WildcardName>,
}

#[derive(Debug)]
struct WildcardName {
    pattern: Pattern,
    /// Whether a set or a bracket lets it reach across a dot, into the object's path. OMNeT++
    /// then holds it against the name alone only if some key spells that name out.
    spans_dots: bool,
    group: Group,
}

#[derive(Debug)]
struct Group {
    /// In the order of their entries. There is at least one.
    candidates: Vec<Candidate>,
    index: Index,
}

#[derive(Debug)]
struct Candidate {
    entry: usize,
    pattern: Pattern,
    /// Whether the pattern is for `object.name`, and not for the object alone.
    includes_name: bool,
}

impl KeyIndex {
    pub(super) fn new(entries: &[Entry]) -> Result<Self, InputError> {
        let compile =
            |text, at: usize| Pattern::new(text).map_err(|cause| entries[at].location.error(cause));
        let mut by_name = HashMap::<_, Vec<_>>::default();
        for (entry, Entry { key, .. }) in entries.iter().enumerate() {
            let (name, text, includes_name) = match Key::of(key) {
                Key::Option => continue,
                Key::Member { object, name } => (name, object, false),
                Key::Path { name } => (name, key.as_str(), true),
            };
            let candidate = Candidate { entry, pattern: compile(text, entry)?, includes_name };
            let spans_dots = includes_name && name.contains(['.', '{']);
            by_name.entry((name, spans_dots)).or_default().push(candidate);
        }
        let mut index = Self::default();
        for ((name, spans_dots), candidates) in by_name {
            let group = Group::new(candidates);
            if has_wildcards(name) {
                let pattern = compile(name, group.candidates[0].entry)?;
                index.wildcard_names.push(WildcardName { pattern, spans_dots, group });
            } else {
                index.plain_names.insert(name.into(), group);
            }
        }
        Ok(index)
    }

    /// Whether some key spells this name out.
    pub(super) fn has(&self, name: &str) -> bool {
        self.plain_names.contains_key(name)
    }

    /// The first entry that can match this name of any object.
    pub(super) fn first_for(&self, name: &str) -> Option<usize> {
        self.groups(name).map(|group| group.candidates[0].entry).min()
    }

    /// False only if the same entries match with any other indices in `object`.
    pub(super) fn heeds_indices(
        &self,
        object: &str,
        name: &str,
        is_fixed: &dyn Fn(&[u8]) -> bool,
    ) -> bool {
        let full_path = OnceCell::new();
        let full_path = || full_path.get_or_init(|| [object, ".", name].concat());
        let is_heeding = |own: &Candidate| {
            own.pattern.may_see_digits() && own.pattern.heeds_indices_of(full_path(), is_fixed)
        };
        self.groups(name).any(|group| group.candidates.iter().any(is_heeding))
    }

    /// The matching entries, in ascending order.
    pub(super) fn matching(&self, object: &str, name: &str) -> Vec<usize> {
        let (mut full_path, mut found) = (None, Vec::new());
        self.groups(name).for_each(|group| {
            group.index.for_each_candidate(object, |place| {
                let candidate = &group.candidates[place];
                let text = match candidate.includes_name {
                    true => full_path.get_or_insert_with(|| [object, ".", name].concat()),
                    false => object,
                };
                if candidate.pattern.matches(text) {
                    found.push(candidate.entry);
                }
            });
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    fn groups(&self, name: &str) -> impl Iterator<Item = &Group> {
        let plain = self.plain_names.get(name);
        // In OMNeT++ a wildcard reaches an option only if some key spells the option out.
        let is_unreached =
            plain.is_none() && (name == "typename" || name.bytes().any(|byte| byte == b'-'));
        let wild = self.wildcard_names.iter().filter(move |wild| {
            !is_unreached && ((wild.spans_dots && plain.is_none()) || wild.pattern.matches(name))
        });
        plain.into_iter().chain(wild.map(|wild| &wild.group))
    }
}

impl Group {
    fn new(candidates: Vec<Candidate>) -> Self {
        Self { index: Index::new(candidates.iter().map(|own| &own.pattern)), candidates }
    }
}
