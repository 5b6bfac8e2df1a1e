//! The options that choose what is recorded, looked up once for all modules of a kind.

use foldhash::{HashMap, HashSet};

use crate::formats::InputError;
use crate::results::is_unrecorded_mode;
use crate::results::statistics::{Declaration, MODES, Mode};
use crate::scenario::Entry as Line;
use crate::scenario::setup::{Id, Setup, unsupported};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Choice {
    Statistic,
    Modes,
    Vector,
    Intervals,
    EmptyVector,
    EventNumbers,
    Scalar,
    Bins,
    Parameter,
    ParameterAsScalar,
}

/// In the order of [`Choice`].
const NAMES: [&str; 10] = [
    "statistic-recording",
    "result-recording-modes",
    "vector-recording",
    "vector-recording-intervals",
    "vector-record-empty",
    "vector-record-eventnumbers",
    "scalar-recording",
    "bin-recording",
    "param-recording",
    "param-record-as-scalar",
];

pub(super) struct Options<'a> {
    setup: &'a Setup,
    is_set: [bool; NAMES.len()],
    /// The lines that decide an option for every result.
    for_all: [Option<&'a Line>; NAMES.len()],
    /// By the module's kind, and then by the result's name.
    known: HashMap<(Id, Choice), HashMap<String, Known<'a>>>,
    /// The kinds whose modules differ in their own indices.
    numbered: HashSet<Id>,
    /// By the text of a line's value.
    truths: HashMap<&'a str, bool>,
}

#[derive(Clone, Copy)]
enum Known<'a> {
    ForAll(Option<&'a Line>),
    ByIndex,
}

impl<'a> Options<'a> {
    pub(super) fn new(setup: &'a Setup, are_obeyed: bool) -> Self {
        let is_set = NAMES.map(|name| are_obeyed && setup.configuration().mentions(name));
        let for_all = NAMES.map(|name| setup.configuration().for_all(name).filter(|_| are_obeyed));
        let (known, truths, numbered) =
            (HashMap::default(), HashMap::default(), setup.numbered_kinds());
        Self { setup, is_set, for_all, known, numbered, truths }
    }

    pub(super) fn is_set(&self, choice: Choice) -> bool {
        self.is_set[choice as usize]
    }

    pub(super) fn is_off_for_all(&self, choice: Choice) -> bool {
        self.for_all[choice as usize].is_some_and(|line| line.as_bool() == Ok(false))
    }

    /// For an option that is true by default.
    #[inline]
    pub(super) fn is_on(
        &mut self,
        module: Id,
        name: &str,
        choice: Choice,
    ) -> Result<bool, InputError> {
        let line = self.is_set(choice).then(|| self.line(module, name, choice));
        line.flatten().map_or(Ok(true), |line| self.truth(line))
    }

    pub(super) fn truth(&mut self, line: &'a Line) -> Result<bool, InputError> {
        if let text @ ("true" | "false") = line.value.as_str() {
            return Ok(text == "true");
        }
        match self.truths.get(line.value.as_str()) {
            Some(&truth) => Ok(truth),
            None => line.as_bool().map(|truth| *self.truths.entry(&line.value).or_insert(truth)),
        }
    }

    /// The line that decides an option for a module's result of this name.
    pub(super) fn line(&mut self, module: Id, name: &str, choice: Choice) -> Option<&'a Line> {
        if !self.is_set(choice) {
            return None;
        } else if let Some(line) = self.for_all[choice as usize] {
            return Some(line);
        }
        let key = (self.setup.kind_of(module), choice);
        let known = self.known.get(&key).and_then(|by_name| by_name.get(name)).copied();
        if let Some(Known::ForAll(line)) = known {
            return line;
        }
        let (setup, path) = (self.setup, self.setup.path(module));
        let line = self.line_at(&path, name, choice);
        let is_numbered = |id| self.numbered.contains(&setup.kind_of(id));
        // The only one of its kind may have many names, such as a server with one for each node.
        if known.is_none() && setup.ancestry(module).any(|(id, _)| is_numbered(id)) {
            let is_fixed = |vector: &[u8]| {
                !setup.ancestry(module).any(|(id, own)| own.as_bytes() == vector && is_numbered(id))
            };
            let (object, option) = (path + "." + name, NAMES[choice as usize]);
            let known = match setup.configuration().heeds_open_indices(&object, option, &is_fixed) {
                true => Known::ByIndex,
                false => Known::ForAll(line),
            };
            self.known.entry(key).or_default().insert(name.to_owned(), known);
        }
        line
    }

    /// The same for a path that need not be a module's.
    pub(super) fn line_at(&self, path: &str, name: &str, choice: Choice) -> Option<&'a Line> {
        let line = || self.setup.configuration().of_member(path, name, NAMES[choice as usize]);
        self.is_set(choice).then(line).flatten()
    }
}

/// What is recorded of a statistic. `line` is the `result-recording-modes` that applies.
pub(super) fn modes(
    declaration: &Declaration,
    line: Option<&Line>,
) -> Result<Vec<Mode>, InputError> {
    let Some(line) = line else { return Ok(declaration.by_default.to_vec()) };
    let text = line.as_text()?;
    let amends_default = text.starts_with(['+', '-']) && text != "-";
    let words = text.split(',').map(str::trim).filter(|word| !word.is_empty());
    let named = |word| MODES.iter().find(|(_, name)| *name == word).map(|(mode, _)| mode);
    let mut modes = Vec::new();
    for word in amends_default.then_some("default").into_iter().chain(words) {
        let added = match (word, word.strip_prefix('-')) {
            ("default" | "all", _) => declaration.by_default,
            (_, Some(removed)) => {
                modes.retain(|mode| Some(mode) != named(removed));
                continue;
            }
            (_, None) => {
                let word = word.strip_prefix('+').unwrap_or(word);
                if is_unrecorded_mode(word) {
                    continue;
                }
                std::slice::from_ref(named(word).ok_or_else(|| {
                    unsupported(&line.location, format!("the recording mode `{word}`"))
                })?)
            }
        };
        let new = Vec::from_iter(added.iter().filter(|mode| !modes.contains(*mode)));
        modes.extend(new);
    }
    Ok(modes)
}
