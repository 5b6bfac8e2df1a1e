//! `florust run`

mod deployment;
mod files;
mod independent;
mod losses;
mod own_rule;
mod parity;
mod refusals;
mod shortcuts;
mod tables_out;

use crate::support::{Workspace, florust};

#[test]
fn the_bundled_example_ends_with_a_summary() {
    let folder = tempfile::tempdir().unwrap();
    let results = format!("--result-dir={}", folder.path().display());
    let run = florust(["run", "examples/town/omnetpp.ini", &results]);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    let (summary, _) = run.stdout.split_once("  wrote").unwrap();
    assert!(include_str!("../../README.md").contains(summary), "the README lacks\n{summary}");
}

#[test]
fn json_gives_the_same_facts() {
    let run = Workspace::new().expect(0, "run ladder.ini -c Shadowing --json");
    insta::assert_snapshot!(run.stdout.replace('\\', "/"));
}
