//! Finding the keys that match a parameter without trying them all.

use std::cell::OnceCell;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashMapExt};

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

/// Of so many keys, trying all is the quickest.
const MOST_UNFILED: usize = 6;

#[derive(Debug)]
struct Group {
    /// In the order of their entries. There is at least one.
    candidates: Vec<Candidate>,
    /// Their places. Each is filed under the hash of its rarest word, which in `**.node[517].x` is
    /// as a rule `517`.
    by_word: HashMap<u64, Vec<usize>>,
    unfiled: Vec<usize>,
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
            group.for_each_candidate(object, |candidate| {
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
        let mut group = Self { candidates, by_word: HashMap::default(), unfiled: Vec::new() };
        if group.candidates.len() <= MOST_UNFILED {
            group.unfiled.extend(0..group.candidates.len());
            return group;
        }
        let (mut hashes, mut ends) = (Vec::new(), Vec::new());
        for candidate in &group.candidates {
            candidate.pattern.whole_words().for_each(|word| hashes.push(hash(word)));
            ends.push(hashes.len());
        }
        let mut counts = HashMap::<_, usize>::with_capacity(ends.len());
        hashes.iter().for_each(|&word| *counts.entry(word).or_default() += 1);
        group.by_word.reserve(ends.len());
        for (place, &end) in ends.iter().enumerate() {
            let start = place.checked_sub(1).map_or(0, |before| ends[before]);
            match hashes[start..end].iter().min_by_key(|word| counts[word]) {
                Some(&word) => group.by_word.entry(word).or_default().push(place),
                None => group.unfiled.push(place),
            }
        }
        group
    }

    /// Some may come twice.
    fn for_each_candidate(&self, object: &str, mut visit: impl FnMut(&Candidate)) {
        let mut visit_all =
            |places: &Vec<usize>| places.iter().for_each(|&place| visit(&self.candidates[place]));
        if !self.by_word.is_empty() {
            words(object.as_bytes())
                .filter_map(|word| self.by_word.get(&hash(word)))
                .for_each(&mut visit_all);
        }
        visit_all(&self.unfiled);
    }
}

/// Two words that share one only cost a match in vain.
fn hash(word: &[u8]) -> u64 {
    FixedState::default().hash_one(word)
}
