//! The variables of a Makefile that `opp_makemake` wrote. Nothing in it is run.

use std::collections::HashMap;

/// Variables that refer to each other expand no deeper, and take no more steps.
const MAX_DEPTH: usize = 16;
const MAX_BYTES: usize = 1 << 20;

#[derive(Debug, Default)]
pub(crate) struct Makefile {
    variables: HashMap<String, String>,
}

impl Makefile {
    /// Conditions are not heeded: every assignment counts.
    pub(crate) fn parse(text: &str) -> Self {
        let mut variables = HashMap::<_, String>::new();
        for line in text.replace("\\\n", " ").lines().filter(|line| !line.starts_with('\t')) {
            let code = line.split('#').next().unwrap_or_default();
            let Some((left, value)) = code.split_once('=') else { continue };
            let name = left.trim_end_matches(['+', ':', '?']).trim();
            if name.is_empty() || !name.chars().all(|own| own.is_alphanumeric() || own == '_') {
                continue;
            }
            let known = variables.entry(name.to_owned()).or_default();
            match left.chars().next_back() {
                Some('+') => known.extend([" ", value.trim()]),
                Some('?') if !known.is_empty() => {}
                _ => value.trim().clone_into(known),
            }
        }
        Self { variables }
    }

    /// Replaces each `$(NAME)`. `outer` knows the variables of OMNeT++ and of the environment.
    /// Functions give nothing, but for `abspath` and `realpath`, which give their argument.
    pub(crate) fn expand(&self, text: &str, outer: &dyn Fn(&str) -> Option<String>) -> String {
        let mut expansion =
            Expansion { makefile: self, outer, text: String::new(), budget: MAX_BYTES };
        expansion.add(text, 0);
        expansion.text
    }
}

struct Expansion<'a> {
    makefile: &'a Makefile,
    outer: &'a dyn Fn(&str) -> Option<String>,
    text: String,
    /// How many more bytes may be read.
    budget: usize,
}

impl Expansion<'_> {
    fn add(&mut self, mut text: &str, depth: usize) {
        let Some(left) = self.budget.checked_sub(text.len()).filter(|_| depth < MAX_DEPTH) else {
            return;
        };
        self.budget = left;
        while let Some((before, after)) = text.split_once('$') {
            self.text.push_str(before);
            let name;
            (name, text) = reference(after);
            match (name.split_once(' '), self.makefile.variables.get(name)) {
                (Some(("abspath" | "realpath", path)), _) => self.add(path, depth + 1),
                (Some(_), _) => {}
                (None, Some(value)) => self.add(value, depth + 1),
                (None, None) => self.text.extend((self.outer)(name)),
            }
        }
        self.text.push_str(text);
    }
}

/// What follows a `$`: the name or the call, and the rest.
fn reference(text: &str) -> (&str, &str) {
    let mut depth = 0;
    let end = text.char_indices().find(|(_, own)| {
        depth += i32::from(matches!(own, '(' | '{')) - i32::from(matches!(own, ')' | '}'));
        depth <= 0
    });
    match end {
        Some((0, letter)) => text.split_at(letter.len_utf8()),
        Some((end, _)) => (&text[1..end], &text[end + 1..]),
        None => ("", ""),
    }
}

#[cfg(test)]
mod tests {
    use super::Makefile;

    /// Expected values: what GNU Make 4.3 prints for them, with `D=_dbg`.
    #[test]
    fn variables_expand_as_in_make() {
        let makefile = Makefile::parse(
            "# A = no\nT = lib$(N)$D.so # why\nN := own\nN ?= other\nI = -I. \\\n  -I${P}/src\n\
             I += -I/x\nP=$(abspath /inet)\nall: X = 1\n\tN = recipe\n",
        );
        let outer = |name: &str| (name == "D").then(|| "_dbg".to_owned());
        let expand = |text| makefile.expand(text, &outer);
        assert_eq!(expand("$(T)$(A)$(X)"), "libown_dbg.so");
        assert_eq!(
            Vec::from_iter(expand("$(I)").split_whitespace()),
            ["-I.", "-I/inet/src", "-I/x"]
        );
    }

    #[test]
    fn variables_that_refer_to_themselves_end() {
        let makefile = Makefile::parse(&format!("A = x{}", "$(A)".repeat(100)));
        assert!(makefile.expand("$(A)", &|_| None).len() < 1 << 20);
    }
}
