//! `florust run -q`: ini files, as people save them and past the limits.

use std::io::Read;

use flate2::read::GzDecoder;

use super::ini_cases::{Case, RECORDED};
use super::support::{Finished, florust_in};

const STUDY: &str = "# Köln\n[General]\nnetwork = Net\n**.sf = ${sf=7, \\\n12}\n\n\
                     [Config Far]\n**.x =\t1 +\n\t${sf}\n";

fn run_on(files: &[(impl AsRef<str>, impl AsRef<[u8]>)], arguments: &str) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name.as_ref());
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    florust_in(folder.path(), ["run"].into_iter().chain(arguments.split_whitespace()))
}

fn run(bytes: impl AsRef<[u8]>, arguments: &str) -> Finished {
    run_on(&[("omnetpp.ini", bytes)], arguments)
}

fn refusal(finished: Finished) -> String {
    assert_eq!(finished.status, 2, "{}", finished.stderr);
    finished.stderr
}

/// The answers are `opp_run` 6.2.0's, recorded by `tests/omnetpp/ini.rs`.
#[test]
fn generated_studies_get_the_recorded_answers_of_opp_run() {
    let mut text = String::new();
    GzDecoder::new(std::fs::File::open(RECORDED).unwrap()).read_to_string(&mut text).unwrap();
    assert!(text.lines().count() >= 500);
    for line in text.lines() {
        let case: Case = serde_json::from_str(line).unwrap();
        if let Some(departure) = case.departure(case.folder().path()) {
            panic!("{departure}");
        }
    }
}

/// `opp_run` 6.2.0 rejects or misreads exactly those that get a warning.
#[test]
fn every_way_of_saving_gives_the_same_runs() {
    let arguments = "-c Far -q runconfig";
    let clean = run(STUDY, arguments);
    assert!(clean.stdout.contains("Run 1: $sf=12, $repetition=0\n\t**.x = 1 +\n\t12\n"));
    let marked = format!("\u{feff}{STUDY}");
    for (bytes, warning) in [
        (STUDY.replace('\n', "\r\n").into_bytes(), None),
        (STUDY.trim_end().into(), None),
        (STUDY.chars().map(|c| c as u8).collect(), None),
        (STUDY.replace('\n', "\r").into(), Some("carriage return")),
        (marked.clone().into(), Some("byte-order mark")),
        (marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), Some("UTF-16")),
        (marked.encode_utf16().flat_map(u16::to_be_bytes).collect(), Some("UTF-16")),
    ] {
        let saved = run(bytes, arguments);
        assert_eq!((saved.status, &saved.stdout), (0, &clean.stdout));
        assert!(warning.map_or(saved.stderr.is_empty(), |w| saved.stderr.contains(w)), "{saved:?}");
    }
}

#[test]
fn an_include_written_on_windows_is_followed_with_warnings() {
    let files: [(_, &[u8]); 3] = [
        ("omnetpp.ini", b"include mes donn\xe9es\\a.ini\r\n"),
        ("mes données/a.ini", b"include b.ini"),
        ("mes données/b.ini", b"repeat = 3"),
    ];
    let finished = run_on(&files, "-s -q numruns");
    assert_eq!(finished.stdout, "3\n");
    insta::assert_snapshot!(finished.stderr);
}

#[test]
fn a_space_that_is_not_a_blank_is_pointed_out() {
    let said = run("# a\u{a0}b\n**.sf\u{a0}= 7", "-q runs").stderr;
    assert!(said.starts_with("warning: omnetpp.ini:2: this line has a no-break"), "{said}");
}

#[test]
fn faults_are_named_at_their_line() {
    let faults = "[General]\n  network = Net | \n  # note | **.a = 1 +\n  \"open | [A]\n[Config A] \
        | sim-time-limt = 1s | numberOfNodes = 3 | **.vectorrecording-x = true | tkenv-extra-stack = 1B \
        | [A]\nsimtime-resolution = ns | [A]\nextends = B\n[B]\nextends = A | [Base]\n[A]\nextends = base \
        | [A]\n[B]\nextends = General, A\n[General] | **.a = ${nodes=1,2}\n**.b = ${node} \
        | **.a = ${x=1,2,3}\n**.b = ${4,5 ! x} | **.a = ${\"../a.xml\", \"b.xml\"} | **.a = ${x=1,2 \
        | **.a = ${x=1}\nconstraint = $y > 1 | **.{a = 1 | \ninclude missing.ini | include .";
    let said = faults.split(" | ").map(|text| refusal(run(text, "-q runs")));
    insta::assert_snapshot!(said.collect::<String>());
}

#[test]
fn each_limit_refuses_by_name() {
    let lines = |count, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let doubling = lines(40, |n| format!("**.a = ${{v{}=$v{n}$v{n}}}\n", n + 1));
    for (text, named) in [
        ("include omnetpp.ini".into(), "includes itself"),
        (format!("**.a = {}", "1234567 \\\n".repeat(140_000)), "over 1 MiB long"),
        ("\n".repeat(1_000_001), "past 1000000 lines"),
        (lines(20_001, |n| format!("[S{n}]\n")), "over 20000 sections"),
        (lines(200, |n| format!("[S{n}]\nextends = S{}\n", n + 1)), "over 100 others"),
        ("**.a = ${1..1e5} ${1..1e30}".into(), "over 1000000 runs"),
        (format!("**.a = ${{1..1e9}}\nconstraint = \"{}\" == \"\"", "x".repeat(50_000)), "steps"),
        (format!("**.a = ${{v0=xx}}\n{doubling}"), "steps"),
    ] {
        let said = refusal(run(text, "-q runs"));
        assert!(said.contains(named), "{said}");
    }
    let nest = |depth: usize, copies| {
        let file =
            |n| format!("include {}.ini\n", n + 1).repeat(if n < depth { copies } else { 0 });
        let files: Vec<_> = (0..=depth).map(|n| (format!("{n}.ini"), file(n))).collect();
        run_on(&files, "0.ini -q runs")
    };
    assert_eq!(nest(64, 1).status, 0);
    assert!(refusal(nest(65, 1)).contains("over 64 deep"));
    assert!(refusal(nest(40, 2)).contains("past 10000 files"));
}

#[test]
fn json_gives_the_same_facts() {
    let text = format!("{STUDY}**sf = 1");
    insta::assert_snapshot!(run(text, "--json -c Far -r $sf>7 -q rundetails --repeat 1").stdout);
    let failed = run("\n[", "--json -q runs");
    let document: serde_json::Value = serde_json::from_str(&failed.stdout).unwrap();
    assert_eq!((failed.status, document["error"]["line"].as_u64()), (2, Some(2)));
}

#[test]
fn what_florust_cannot_do_is_refused_by_name() {
    assert!(refusal(run(STUDY, "-u Qtenv -q runs")).contains("Qtenv"));
    assert!(refusal(run(STUDY, "-q runs --**.a=${1,2}")).contains("only in an ini file"));
}
