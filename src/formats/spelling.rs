//! The name that was probably meant.

/// Longer texts are no names, and comparing them would take long.
const MAX_LENGTH: usize = 100;
/// The share of letters that two names must have in common.
const MIN_LIKENESS: f64 = 0.6;
/// Long names share whole words without being meant: `numberOfNodes`, `numberOfGateways`.
const MAX_EDITS: usize = 4;

/// The candidate most like `name`, if one is close. Of equals, the first in the alphabet.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let lower = (name.len() < MAX_LENGTH).then(|| name.to_lowercase())?;
    let likeness = |other: &'a str| {
        let edits = strsim::damerau_levenshtein(&lower, &other.to_lowercase());
        let share = 1.0 - edits as f64 / name.len().max(other.len()) as f64;
        (edits <= MAX_EDITS && share >= MIN_LIKENESS).then_some((share, other))
    };
    let is_of_like_length = |other: &&str| other.len().abs_diff(name.len()) <= MAX_EDITS;
    let close = candidates.into_iter().filter(is_of_like_length).filter_map(likeness);
    close.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1))).map(|(_, best)| best)
}

/// `; did you mean ...?`, or nothing if no candidate is close.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> String {
    nearest(name, candidates).map(|best| format!("; did you mean `{best}`?")).unwrap_or_default()
}
