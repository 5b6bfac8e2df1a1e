//! Holding one run's results against another's.

use super::opp_run::{Ended, OppRun};

/// Makes `opp_run` print the fingerprint, as a mismatch with this one.
const ANY_FINGERPRINT: &str = "--fingerprint=0000-0000/tplx";

#[track_caller]
pub(crate) fn fingerprinted(run: OppRun) -> Ended {
    run.arg(ANY_FINGERPRINT).run().succeeding()
}

/// Asserts equal fingerprints, and result files that are equal to the byte below their headers.
/// Lines that contain one of `ignored` are left out.
pub(crate) fn assert_same_results(stock: &Ended, other: &Ended, ignored: &[&str], label: &str) {
    assert!(!fingerprints(stock).is_empty(), "{label}: no fingerprint in\n{}", stock.log);
    assert_eq!(fingerprints(stock), fingerprints(other), "{label}");
    assert_eq!(stock.files(".sca").len(), fingerprints(stock).len(), "{label}");
    for ending in [".sca", ".vec"] {
        let (expected, found) = (stock.files(ending), other.files(ending));
        assert_eq!(expected.len(), found.len(), "{label}: {ending} files");
        for pair in expected.iter().zip(&found) {
            let [expected, found] =
                [pair.0, pair.1].map(|path| std::fs::read_to_string(path).unwrap());
            let (expected, found) = (body(&expected, ignored), body(&found, ignored));
            let unequal = expected.iter().zip(&found).find(|(a, b)| a != b);
            assert_eq!(unequal, None, "{label}: {ending}");
            assert_eq!(expected.len(), found.len(), "{label}: lines in {ending}");
            assert!(ending == ".vec" || !expected.is_empty(), "{label}: no scalars");
        }
    }
}

/// Asserts result files that are equal below their headers, but for the samples' event numbers.
pub(crate) fn assert_same_but_event_numbers(expected: &Ended, found: &Ended, label: &str) {
    let lines_of = |run: &Ended| {
        let files = [".sca", ".vec"].map(|ending| run.files(ending)).concat();
        let texts = Vec::from_iter(files.iter().map(|path| std::fs::read_to_string(path).unwrap()));
        let without_event = |line: &str| match Vec::from_iter(line.split('\t'))[..] {
            [vector, _event, time, value] => [vector, time, value].join(" "),
            _ => line.to_owned(),
        };
        Vec::from_iter(texts.iter().flat_map(|text| body(text, &[])).map(without_event))
    };
    assert_eq!(expected.succeeded, found.succeeded, "{label}\n{}", found.log);
    let (has_ended, expected, found) = (expected.succeeded, lines_of(expected), lines_of(found));
    assert_eq!(expected.iter().zip(&found).find(|(a, b)| a != b), None, "{label}");
    assert_eq!(expected.len(), found.len(), "{label}: lines");
    assert!(!has_ended || !expected.is_empty(), "{label}: no results");
}

fn fingerprints(run: &Ended) -> Vec<&str> {
    let mentions = run.log.split("calculated: ").skip(1);
    mentions.map(|rest| rest.split(',').next().unwrap()).collect()
}

/// The header, with its date, process id and options, ends at the first empty line.
fn body<'a>(file: &'a str, ignored: &[&str]) -> Vec<&'a str> {
    let lines = file.lines().skip_while(|line| !line.is_empty());
    lines.filter(|line| !ignored.iter().any(|word| line.contains(word))).collect()
}
