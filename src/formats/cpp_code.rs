//! What of a C++ or message file can change a result.
//!
//! Two files have the same [`Code::text`] if they differ only in comments, blanks, line ends,
//! includes, logging, the name of their namespace, and words that change nothing, such as `register`.

mod directives;
mod logging;
#[cfg(test)]
mod tests;

use super::table_source::tokens::tokenise;

/// Qualifiers that stay even in a file that opens these namespaces.
const LIBRARIES: [&str; 3] = ["inet", "omnetpp", "std"];
/// No real file nests its namespaces deeper, or opens more of them.
const MAX_NAMESPACES: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Code {
    /// The tokens, with a blank after each.
    pub(crate) text: String,
    /// The names of the included files, without their folders.
    pub(crate) includes: Vec<String>,
    /// The classes of `Define_Module`.
    pub(crate) modules: Vec<Class>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Class {
    /// Such as `flora` or `a::b`; empty for the global one.
    pub(crate) namespace: String,
    pub(crate) name: String,
}

impl Code {
    /// A text that is no C++, such as one with an endless comment, stays as it is.
    pub(crate) fn of(source: &str) -> Self {
        let Ok(tokens) = tokenise(source) else {
            return Self { text: source.to_owned(), ..Self::default() };
        };
        let (words, includes) = directives::apply(&tokens);
        let Unwrapped { words, namespaces, paths, modules } = without_namespaces(&words);
        let (words, mut text) = (logging::remove(&words), String::with_capacity(source.len()));
        let is_own = |word: &str| namespaces.contains(&word) && !LIBRARIES.contains(&word);
        let mut rest = &words[..];
        while let [word, after @ ..] = rest {
            rest = after;
            if is_own(word) && after.first() == Some(&"::") {
                rest = &after[1..];
                continue;
            } else if let Some(string) = word.strip_prefix('"') {
                // FLoRa tells a gateway's radio by its class name in a string.
                let unqualified = |own: &String| string.strip_prefix(own)?.strip_prefix("::");
                text.extend(["\"", paths.iter().find_map(unqualified).unwrap_or(string)]);
            } else {
                text.push_str(word);
            }
            text.push(' ');
        }
        Self { text, includes, modules }
    }

    /// Whether these tokens, with a blank between each two, stand in the code.
    pub(crate) fn has(&self, tokens: &str) -> bool {
        self.text.contains(&format!(" {tokens} "))
    }
}

#[derive(Default)]
struct Unwrapped<'a> {
    words: Vec<&'a str>,
    /// Each name that is part of a namespace that the file opens.
    namespaces: Vec<&'a str>,
    /// The whole names of those that hold a string.
    paths: Vec<String>,
    modules: Vec<Class>,
}

/// Takes the code out of its namespaces, and drops what only concerns names.
fn without_namespaces<'a>(words: &[&'a str]) -> Unwrapped<'a> {
    let mut found = Unwrapped::default();
    // Each open namespace, with the depth of braces around it.
    let (mut open, mut depth) = (Vec::<(String, usize)>::new(), 0_usize);
    let is_name =
        |word: &&&str| word.chars().all(|own| own.is_alphanumeric() || "_:.".contains(own));
    let mut rest = words;
    while let [word, after @ ..] = rest {
        rest = after;
        let name = match *word {
            "namespace" | "using" | "import" | "Define_Module" => {
                let words = after.strip_prefix(&["("]).unwrap_or(after);
                &words[..words.iter().take(4 * MAX_NAMESPACES).take_while(is_name).count()]
            }
            _ => &[],
        };
        match (*word, after.get(name.len()).copied()) {
            ("register" | "override", _) => {}
            ("using" | "import", Some(";")) => rest = &after[name.len() + 1..],
            // A message file has `namespace name;`.
            ("namespace", Some(end @ ("{" | ";")))
                if !name.is_empty() && open.len() < MAX_NAMESPACES =>
            {
                for part in name.iter().filter(|part| **part != "::") {
                    if found.namespaces.len() < MAX_NAMESPACES && !found.namespaces.contains(part) {
                        found.namespaces.push(part);
                    }
                }
                open.extend((end == "{").then(|| (name.concat(), depth)));
                rest = &after[name.len() + 1..];
            }
            ("}", next) if open.last().is_some_and(|(_, around)| *around == depth) => {
                open.pop();
                rest = &after[usize::from(next == Some(";"))..];
            }
            _ => {
                if let ("Define_Module", [qualifiers @ .., class]) = (*word, name) {
                    let qualifiers = qualifiers.iter().copied().filter(|part| *part != "::");
                    let parts = open.iter().map(|(name, _)| name.as_str()).chain(qualifiers);
                    let namespace = Vec::from_iter(parts).join("::");
                    found.modules.push(Class { namespace, name: (*class).to_owned() });
                }
                depth =
                    (depth + usize::from(*word == "{")).saturating_sub(usize::from(*word == "}"));
                if word.starts_with('"') && !open.is_empty() && found.paths.len() < MAX_NAMESPACES {
                    let path =
                        Vec::from_iter(open.iter().map(|(name, _)| name.as_str())).join("::");
                    found.paths.extend((!found.paths.contains(&path)).then_some(path));
                }
                found.words.push(word);
            }
        }
    }
    found
}
