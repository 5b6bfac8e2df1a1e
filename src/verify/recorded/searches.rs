//! What looking for one run's scenario has found. The other runs of its folder would find the same,
//! and each look costs as much as the folder has files.

use std::collections::HashMap;
use std::hash::Hash;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use crate::formats::InputError;
use crate::model::Release;
use crate::project::Project;
use crate::scenario::NedPath;

/// Runs come folder by folder, so earlier answers are seldom needed again.
const MAX_ANSWERS: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct Searches {
    /// By a folder and an ini file's name: its subfolders that have such a file.
    pub(super) neighbours: Answers<(PathBuf, PathBuf), Arc<[PathBuf]>>,
    /// Whether a folder has a NED file.
    pub(super) has_types: Answers<PathBuf, bool>,
    pub(super) types: Answers<TypesKey, Result<Arc<NedPath>, InputError>>,
    /// By an ini file: the folders of the files that it includes.
    pub(super) included: Answers<PathBuf, Vec<PathBuf>>,
    pub(super) projects: Answers<Vec<PathBuf>, Option<Arc<Project>>>,
}

/// With the excluded packages, and whether a fork's types are taken for the stock ones.
type TypesKey = (Roots, Vec<String>, Release, bool);

/// Where NED files are loaded from.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Roots {
    Given(Vec<PathBuf>),
    Around(PathBuf),
}

#[derive(Debug)]
pub(super) struct Answers<K, V>(Mutex<HashMap<K, (V, u64)>>);

impl<K, V> Default for Answers<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash + Clone, V: Clone> Answers<K, V> {
    /// Keeps those that were asked for last.
    pub(super) fn get(&self, key: K, search: impl FnOnce(&K) -> V) -> V {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let now = known.values().map(|(_, asked)| asked + 1).max().unwrap_or(0);
        if known.len() > MAX_ANSWERS {
            let oldest = known.values().map(|(_, asked)| *asked).min();
            known.retain(|_, (_, asked)| Some(*asked) != oldest);
        }
        let (answer, asked) = known.entry(key).or_insert_with_key(|key| (search(key), now));
        *asked = now;
        answer.clone()
    }
}
