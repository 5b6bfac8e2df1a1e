//! Recordings of FLoRa with one edit each; `tests/fixtures/edited_flora/README.md` lists them.

use std::fmt::Write;
use std::path::Path;

use florust::model::PowerTable;
use serde_json::Value;

use super::catalogue::unpacked;
use super::support::{Finished, bundled, florust};

fn path(edit: &str) -> String {
    format!("tests/fixtures/edited_flora/{edit}.trace.gz")
}

fn verify(edit: &str, flags: &[&str]) -> Finished {
    florust(["verify", &path(edit)].iter().chain(flags))
}

/// The expected event owes nothing to the model: it is where two recordings of FLoRa part.
#[test]
fn the_first_event_that_an_edit_affects_is_named() {
    if crate::maths::spoils_this_test() {
        return;
    }
    for (edit, stock) in [
        ("matrix", "matrix"),
        ("table", "tables"),
        ("sensitivity", "aloha"),
        ("relay", "halved-ticks"),
        ("rounding", "half-step-down"),
    ] {
        let (edited, stock) = (unpacked(Path::new(&path(edit))), bundled(stock));
        // The second line names the edited file.
        let mut pairs = edited.lines().zip(stock.lines()).skip(2);
        let (first_affected, _) = pairs.find(|(edited, stock)| edited != stock).unwrap();
        let event = first_affected.split(' ').next().unwrap();

        let run = verify(edit, &[]);
        assert_eq!(run.status, 1);
        assert!(run.stdout.contains(&format!(", event {event}, ")), "{event}: {}", run.stdout);
        insta::assert_snapshot!(edit, run.stdout);
    }
}

#[test]
fn all_divergences_are_grouped_by_kind() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let run = verify("sensitivity", &["--all"]);
    assert_eq!(run.status, 1);
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn json_gives_the_divergence() {
    let run = verify("matrix", &["--json"]);
    assert_eq!(run.status, 1);
    let document: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(document["status"], "differs");
    insta::assert_snapshot!(run.stdout);
}

/// FLoRa's table in the form of its source, with one cell changed.
fn source_with(sf: u8, dbm: f64) -> String {
    let mut source = "W table(int sf, Hz bandwidth) {\n".to_owned();
    for entry in PowerTable::default().entries() {
        let (row, hertz) = (entry.sf.get(), entry.bandwidth.0);
        let dbm = if (row, hertz) == (sf, 125e3) { dbm } else { entry.dbm };
        let condition = format!("sf == {row} && bandwidth == Hz({hertz})");
        writeln!(source, "if ({condition}) return W(dBmW2mW({dbm}) / 1000);").unwrap();
    }
    source + "return W(dBmW2mW(-126.5) / 1000);\n}\n"
}

#[test]
fn a_forks_own_table_makes_its_trace_agree() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let source = tempfile::NamedTempFile::new().unwrap();
    let table = source.path().to_str().unwrap();
    for (edit, flag, other_flag, sf, dbm) in [
        ("table", "--noise-table", "--sensitivity-table", 9, -131.0),
        ("sensitivity", "--sensitivity-table", "--noise-table", 7, -123.0),
    ] {
        std::fs::write(&source, source_with(sf, dbm)).unwrap();
        let run = verify(edit, &[flag, table]);
        assert_eq!(run.status, 0, "{run:?}");
        assert!(run.stdout.contains("table is a user's, not FLoRa's"));
        assert_eq!(verify(edit, &[other_flag, table]).status, 1);
    }
}
