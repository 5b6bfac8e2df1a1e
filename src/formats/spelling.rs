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

/// The candidate that `name` is but for one slip or for words that it shortens or leaves out, as
/// `numNodes` does to `numberOfNodes`.
pub(crate) fn evident<'a>(name: &str, candidates: &[&'a str]) -> Option<&'a str> {
    let is_one_slip =
        |near: &&str| strsim::damerau_levenshtein(&name.to_lowercase(), &near.to_lowercase()) <= 1;
    let has_words = name.len() < MAX_LENGTH && name.chars().skip(1).any(char::is_uppercase);
    let long_forms = candidates.iter().copied().filter(|long| has_words && shortens(name, long));
    let slip = nearest(name, candidates.iter().copied()).filter(is_one_slip);
    slip.or_else(|| long_forms.min_by_key(|long| (long.len(), *long)))
}

/// Whether each word of `short` begins a word of `long`, in order. Every capital starts a word.
fn shortens(short: &str, long: &str) -> bool {
    let words = |name: &str| {
        let backwards = String::from_iter(name.chars().rev());
        let words = backwards.split_inclusive(char::is_uppercase).rev();
        Vec::from_iter(words.map(|word| String::from_iter(word.chars().rev()).to_lowercase()))
    };
    let mut long = words(long).into_iter();
    words(short).iter().all(|word| long.any(|whole| whole.starts_with(word)))
}

/// `; did you mean ...?`, or nothing if no candidate is close.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> String {
    nearest(name, candidates).map(|best| format!("; did you mean `{best}`?")).unwrap_or_default()
}
