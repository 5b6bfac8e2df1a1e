//! The outcome as JUnit XML: a suite for each snapshot file, and a case for each run.

use std::fs;
use std::path::Path;

use crate::formats::text::Inert;
use crate::formats::{beginning_of, not_replaced};
use crate::snapshot::Fate;

use super::{Outcome, write_whole};
use crate::cli::diagnostics::Fault;

/// A slip such as `--junit omnetpp.ini` must not cost the user that file.
pub(super) fn check_place(path: &Path) -> Result<(), Fault> {
    let is_report = |start: String| start.is_empty() || start.contains("<testsuite");
    match !path.is_file() || beginning_of(path).is_some_and(is_report) {
        true => Ok(()),
        false => Err(not_replaced(path, "JUnit report").into()),
    }
}

/// A run that moved is a failure only `in_test`.
pub(super) fn write(path: &Path, outcomes: &[Outcome], in_test: bool) -> Result<(), Fault> {
    let (mut suites, mut totals) = (String::new(), [0; 3]);
    for outcome in outcomes {
        let suite = escaped(&outcome.path.file_stem().unwrap_or_default().to_string_lossy());
        let case = |name: &str, fault: Option<(&str, String)>| {
            let start = format!("    <testcase classname=\"{suite}\" name=\"{}\"", escaped(name));
            let Some((element, text)) = fault else { return format!("{start}/>\n") };
            let lines = Vec::from_iter(text.lines().map(escaped));
            let (message, text) = (lines.first().cloned().unwrap_or_default(), lines.join("\n"));
            format!(
                "{start}>\n      <{element} message=\"{message}\">{text}</{element}>\n    \
                 </testcase>\n"
            )
        };
        let runs = outcome.changes.iter().map(|change| {
            let fails = in_test && change.fate != Fate::Same;
            case(&change.run, fails.then(|| ("failure", format!("{change:#}"))))
        });
        let errors = (1..).zip(&outcome.faults).map(|(number, fault): (u32, _)| {
            case(&format!("error {number}"), Some(("error", Inert(fault.error()).to_string())))
        });
        let (failures, faults) =
            (usize::from(in_test) * outcome.moved_runs(), outcome.faults.len());
        let counts = [outcome.changes.len() + faults, failures, faults];
        let cases = String::from_iter(runs.chain(errors));
        let counted = attributes(counts);
        suites += &format!("  <testsuite name=\"{suite}\" {counted}>\n{cases}  </testsuite>\n");
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    }
    let text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <testsuites name=\"florust snapshot\" {}>\n{suites}</testsuites>\n",
        attributes(totals)
    );
    // A pipe or a device cannot be replaced.
    match path.exists() && !path.is_file() {
        true => fs::write(path, text).map_err(|error| Fault::new(path, error)),
        false => write_whole(path, &text, true),
    }
}

fn attributes([tests, failures, errors]: [usize; 3]) -> String {
    format!("tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\"")
}

/// XML has no way to write control characters, or the last two of the basic plane.
fn escaped(text: &str) -> String {
    let text = Inert(text).to_string().replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    quick_xml::escape::escape(text).into_owned()
}
