//! Finding the patterns that may match a path without trying them all.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashMapExt};

use super::{Pattern, Piece, number, words};

/// Of so few patterns, trying all is the quickest.
const MOST_UNFILED: usize = 6;

/// Each pattern is filed by its place, under the rarest of its words and ranges of numbers. In
/// `**.node[517].x` that is as a rule `517`.
#[derive(Debug, Default)]
pub(crate) struct Index {
    filed: HashMap<Mark, Vec<usize>>,
    /// The sizes of the blocks of numbers that anything is filed under.
    levels: Vec<u32>,
    unfiled: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Mark {
    /// By its hash. Two words that share one only cost a match in vain.
    Word(u64),
    /// The numbers that leave `block` when shifted right by `level` bits.
    Numbers { level: u32, block: u64 },
}

impl Index {
    pub(crate) fn new<'a>(patterns: impl ExactSizeIterator<Item = &'a Pattern> + Clone) -> Self {
        let mut index = Self::default();
        if patterns.len() <= MOST_UNFILED {
            index.unfiled.extend(0..patterns.len());
            return index;
        }
        let mut counts = HashMap::<_, usize>::with_capacity(patterns.len());
        for [first, _] in patterns.clone().flat_map(marks_of) {
            *counts.entry(first).or_default() += 1;
        }
        index.filed.reserve(patterns.len());
        for (place, pattern) in patterns.enumerate() {
            let Some([first, last]) = marks_of(pattern).min_by_key(|[first, _]| counts[first])
            else {
                index.unfiled.push(place);
                continue;
            };
            for mark in [first].into_iter().chain((last != first).then_some(last)) {
                index.filed.entry(mark).or_default().push(place);
            }
            if let Mark::Numbers { level, .. } = first
                && !index.levels.contains(&level)
            {
                index.levels.push(level);
            }
        }
        index
    }

    /// Visits the place of each pattern that matches `path`, and some others. Some come twice.
    pub(crate) fn for_each_candidate(&self, path: &str, mut visit: impl FnMut(usize)) {
        let mut visit_mark =
            |mark| self.filed.get(&mark).into_iter().flatten().for_each(|&place| visit(place));
        if !self.filed.is_empty() {
            words(path.as_bytes()).map(mark_of_word).for_each(&mut visit_mark);
        }
        for &level in &self.levels {
            let numbers = path.as_bytes().split(|byte| !byte.is_ascii_digit()).filter_map(number);
            numbers.for_each(|own| visit_mark(mark_of_number(own, level)));
        }
        self.unfiled.iter().copied().for_each(visit);
    }
}

/// A matching path has one mark of each pair. A range lies within two blocks of its own size.
fn marks_of(pattern: &Pattern) -> impl Iterator<Item = [Mark; 2]> {
    let ranges = pattern.pieces.windows(2).filter_map(|pair| match pair {
        [Piece::Literal(before), Piece::Number(range)]
            if !before.last().is_some_and(u8::is_ascii_digit) =>
        {
            let level = u64::BITS - range.end().saturating_sub(*range.start()).leading_zeros();
            Some([range.start(), range.end()].map(|end| mark_of_number(*end, level)))
        }
        _ => None,
    });
    pattern.whole_words().map(|word| [mark_of_word(word); 2]).chain(ranges)
}

fn mark_of_word(word: &[u8]) -> Mark {
    Mark::Word(FixedState::default().hash_one(word))
}

fn mark_of_number(number: u64, level: u32) -> Mark {
    Mark::Numbers { level, block: number.checked_shr(level).unwrap_or(0) }
}

#[cfg(test)]
mod tests {
    use super::{Index, Pattern};

    #[test]
    fn every_match_is_a_candidate_and_few_others_are() {
        let ranges = (0..300).map(|at| format!("**.node[{}..{}].app", 5 * at, 5 * at + at % 9));
        let others = ["**.node[7..].app", "**.n{2..4}", "**.n1{2..4}", "*", "**.node[12].app"];
        let texts = ranges.chain(others.map(str::to_owned));
        let patterns = Vec::from_iter(texts.map(|text| Pattern::new(&text).unwrap()));
        let index = Index::new(patterns.iter());
        for path in (0..1600).flat_map(|at| [format!("N.node[{at}].app"), format!("N.n{at}")]) {
            let mut candidates = Vec::new();
            index.for_each_candidate(&path, |place| candidates.push(place));
            let matching = (0..patterns.len()).filter(|&place| patterns[place].matches(&path));
            assert!(matching.into_iter().all(|place| candidates.contains(&place)), "{path}");
            assert!(candidates.len() < 16, "{path}: {candidates:?}");
        }
    }
}
