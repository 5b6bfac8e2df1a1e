use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index;

use super::NedFile;
use crate::formats::expression::tests::seeded;
use crate::formats::source::Source;
use crate::fuzzing;

const CAMPUS: &str = include_str!("../../../tests/fixtures/check/Campus.ned");

/// All that was read, without the places and the spelling of formulas.
fn meaning(text: &str) -> Vec<String> {
    let file = NedFile::parse(&Source::decode(Path::new("a.ned"), text.as_bytes()).unwrap());
    let lines = format!("{:#?}", file.unwrap());
    let is_kept = |line: &&str| !line.trim_end_matches(',').trim().chars().all(char::is_numeric);
    lines.lines().filter(is_kept).map(str::to_owned).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, ..seeded() })]

    #[test]
    fn blanks_and_comments_between_statements_change_nothing(
        place: Index,
        filler in "([ \t\n]|//[ -~é]{0,12}\n){1,4}",
    ) {
        let ends: Vec<_> = CAMPUS.match_indices('\n').map(|(at, _)| at + 1).collect();
        let mut text = CAMPUS.to_owned();
        text.insert_str(*place.get(&ends), &filler);
        prop_assert_eq!(meaning(&text), meaning(CAMPUS));
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_at_one_of_its_lines(
        place: Index,
        removed in 0..12_usize,
        inserted in "[ -~é\n]{0,3}",
    ) {
        let mut text = CAMPUS.to_owned();
        let start = place.index(text.len());
        text.replace_range(start..text.len().min(start + removed), &inserted);
        let line = text[..start].matches('\n').count() as u64 + 1;
        // A missing `;` is laid at the start of its statement, and none here has over two lines.
        if let Err(error) = fuzzing::ned(text.as_bytes()) {
            prop_assert!(error.line >= Some(line.saturating_sub(2)), "{} for line {}", error, line);
        }
    }
}
