//! Finding the keys that match a parameter without trying them all.

use foldhash::HashMap;

use super::entry::Entry;
use super::key::{Key, has_wildcards};
use crate::formats::InputError;
use crate::formats::pattern::{Pattern, words};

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

/// Each key is filed under its rarest word, which in `**.node[517].x` is as a rule `517`.
#[derive(Debug, Default)]
struct Group {
    by_word: HashMap<Vec<u8>, Vec<Candidate>>,
    wordless: Vec<Candidate>,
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
            if has_wildcards(name) {
                let pattern = compile(name, candidates[0].entry)?;
                index.wildcard_names.push(WildcardName {
                    pattern,
                    spans_dots,
                    group: Group::new(candidates),
                });
            } else {
                index.plain_names.insert(name.into(), Group::new(candidates));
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
        self.groups(name).flat_map(Group::all).map(|candidate| candidate.entry).min()
    }

    /// False only if the same entries match with any other indices in `object`.
    pub(super) fn heeds_indices(&self, object: &str, name: &str) -> bool {
        let full_path = [object, ".", name].concat();
        self.groups(name)
            .flat_map(Group::all)
            .any(|candidate| candidate.pattern.heeds_indices_of(&full_path))
    }

    /// The matching entries, in ascending order.
    pub(super) fn matching(&self, object: &str, name: &str) -> Vec<usize> {
        let mut full_path = None;
        let mut found = Vec::new();
        for candidate in self.groups(name).flat_map(|group| group.candidates(object)) {
            let text = match candidate.includes_name {
                true => full_path.get_or_insert_with(|| [object, ".", name].concat()),
                false => object,
            };
            found.extend(candidate.pattern.matches(text).then_some(candidate.entry));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn groups(&self, name: &str) -> impl Iterator<Item = &Group> {
        let plain = self.plain_names.get(name);
        // In OMNeT++ a wildcard reaches an option only if some key spells the option out.
        let is_unreached = plain.is_none() && (name == "typename" || name.contains('-'));
        let wild = self.wildcard_names.iter().filter(move |wild| {
            !is_unreached && ((wild.spans_dots && plain.is_none()) || wild.pattern.matches(name))
        });
        plain.into_iter().chain(wild.map(|wild| &wild.group))
    }
}

impl Group {
    fn new(candidates: Vec<Candidate>) -> Self {
        let mut counts = HashMap::<_, usize>::default();
        for word in candidates.iter().flat_map(|candidate| candidate.pattern.whole_words()) {
            *counts.entry(word).or_default() += 1;
        }
        let rarest =
            |c: &Candidate| c.pattern.whole_words().min_by_key(|w| counts[w]).map(Vec::from);
        let words: Vec<_> = candidates.iter().map(rarest).collect();
        let mut group = Self::default();
        for (candidate, word) in candidates.into_iter().zip(words) {
            match word {
                Some(word) => group.by_word.entry(word).or_default().push(candidate),
                None => group.wordless.push(candidate),
            }
        }
        group
    }

    fn all(&self) -> impl Iterator<Item = &Candidate> {
        self.by_word.values().flatten().chain(&self.wordless)
    }

    fn candidates(&self, object: &str) -> impl Iterator<Item = &Candidate> {
        let filed = words(object.as_bytes()).filter_map(|word| self.by_word.get(word));
        filed.flatten().chain(&self.wordless)
    }
}
