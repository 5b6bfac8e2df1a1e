//! What differs in how two runs were set up, leaving out when and where they ran.

use std::collections::HashSet;

use super::Unequal;
use crate::formats::result_file::Run;
use crate::results::identity::PLACES;
use crate::results::pairing::unequal_values;

/// The attributes that shape a run. The others date it, place it or repeat its variables.
const ATTRIBUTES: [&str; 2] = ["network", "seedset"];

/// The iteration variables, attributes and ini entries that differ.
pub(super) fn differences(runs: &[Run; 2]) -> Vec<Unequal> {
    let unequal = unequal_values(runs.each_ref().map(settings), |_, a, b| is_same_value(a, b));
    unequal.into_iter().map(|(name, values)| Unequal::new(name, values)).collect()
}

/// A note, if the keys that both runs have stand in different orders.
pub(super) fn change_of_order(runs: &[Run; 2]) -> Option<String> {
    let keys = runs.each_ref().map(|run| Vec::from_iter(settings(run).into_iter().map(|(k, _)| k)));
    let name = |key: &&String| key.rsplit('.').next().unwrap_or_default().to_owned();
    let [a, b] = [0, 1].map(|side| {
        let others = HashSet::<_>::from_iter(&keys[1 - side]);
        let is_shared = |key: &&String| key.contains('.') && others.contains(key);
        let mut shared = Vec::from_iter(keys[side].iter().filter(is_shared));
        // Keys for different parameters are no rivals, unless a wildcard stands in a name.
        if !shared.iter().any(|key| name(key).contains(['*', '?', '{', '}'])) {
            shared.sort_by_cached_key(name);
        }
        shared
    });
    let (a, b) = a.into_iter().zip(b).find(|(a, b)| a != b)?;
    Some(format!("`{a}` comes before `{b}` in A but after it in B, and the first match wins"))
}

fn settings(run: &Run) -> Vec<(String, &str)> {
    let itervars = run.itervars.iter().map(|(name, value)| (format!("${name}"), value.as_str()));
    let attributes =
        ATTRIBUTES.iter().filter_map(|&name| Some((name.to_owned(), run.attribute(name)?)));
    let config = run.config.iter().filter(|(key, _)| !PLACES.contains(&key.as_str()));
    let config = config.map(|(key, value)| (key.clone(), value.as_str()));
    // Only the first entry with a key has any effect.
    let mut seen = HashSet::new();
    itervars.chain(attributes).chain(config).filter(|(key, _)| seen.insert(key.clone())).collect()
}

/// Whether two values are equal but for the folder of an XML file, the spelling of a number, or the
/// blanks in a formula.
pub(crate) fn is_same_value(a: &str, b: &str) -> bool {
    a == b
        || tokens_of(a).eq(tokens_of(b))
        || around_folder(a).is_some_and(|parts| Some(parts) == around_folder(b))
        || number_and_unit(a).is_some_and(|parts| Some(parts) == number_and_unit(b))
}

/// A formula's characters, without the blanks outside its strings.
fn tokens_of(formula: &str) -> impl Iterator<Item = char> {
    let mut is_quoted = false;
    formula.chars().filter(move |own| {
        is_quoted ^= *own == '"';
        is_quoted || !own.is_whitespace()
    })
}

/// OMNeT++ 6.4 writes `1e+06` where earlier ones write `1000000`.
fn number_and_unit(value: &str) -> Option<(f64, &str)> {
    let number = value.trim_end_matches(|own: char| own.is_ascii_alphabetic());
    // Longer integers differ where their nearest doubles do not.
    let parsed = number.parse().ok().filter(|_| number.len() <= f64::DIGITS as usize)?;
    Some((parsed, &value[number.len()..]))
}

/// What precedes and follows the folder in `xmldoc("FOLDER/f.xml")` with an absolute folder, or in
/// a recorded parameter, `<root>...</root> at FOLDER/f.xml:3`.
fn around_folder(value: &str) -> Option<[&str; 3]> {
    let (before, path, after) = if value.starts_with('<') {
        value.split_once("> at ").map(|(element, path)| (element, path, ""))?
    } else {
        let (path, after) = value.strip_prefix("xmldoc(\"")?.split_once('"')?;
        let is_absolute = path.starts_with(['/', '\\']) || path.get(1..2) == Some(":");
        is_absolute.then_some(("", path, after))?
    };
    Some([before, path.rsplit(['/', '\\']).next()?, after])
}
