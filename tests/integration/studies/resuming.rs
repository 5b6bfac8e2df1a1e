//! `florust run --resume`

use super::{SWEEP, ending_in, runs, sweep, sweep_of};
use crate::support::Workspace;

const NONE: [u64; 0] = [];

/// The numbers of the runs that `--resume` plays.
#[track_caller]
fn played(workspace: &Workspace, flags: &str) -> Vec<u64> {
    let runs = runs(workspace, 0, &format!("--resume {flags}"));
    let played = runs.iter().filter(|run| run["skipped"] != true);
    played.map(|run| run["number"].as_u64().unwrap()).collect()
}

fn edit(workspace: &Workspace, name: &str, old: &str, new: &str) {
    let text = workspace.read(name);
    assert!(text.contains(old), "{name} lacks {old}");
    workspace.write(name, text.replacen(old, new, 1));
}

#[test]
fn skipped_runs_are_named_and_their_files_stay() {
    let (workspace, name) = (sweep(), "results/Sweep-sf=8-#0.sca");
    workspace.expect(0, "run -c Sweep -r 1");
    let before = workspace.read(name);
    let said = workspace.expect(0, "run -c Sweep --resume").stdout;
    assert!(said.contains("\nSweep #1 ($sf=8, $repetition=0) skipped"), "{said}");
    assert!(said.ends_with("skipped 1 of 3 runs, whose results are up to date\n"), "{said}");
    let run = &runs(&workspace, 0, "--resume")[1];
    assert!(run["skipped"] == true && run["files"][0] == name && run["summary"].is_null(), "{run}");
    // A new playing would have another process id.
    assert_eq!(workspace.read(name), before);
    assert!(runs(&workspace, 0, "")[1]["skipped"].is_null());
}

#[test]
fn each_change_to_a_file_that_is_read_redoes_the_run() {
    let workspace = sweep();
    let table = include_str!("../../fixtures/tables/by_hand.cc");
    workspace.write("noise.cc", table);
    workspace.write("sensitivity.cc", table);
    workspace.write("own.ned", "module Spare { parameters: int size = 1; }");
    let flags = "-r 0 --florust-noise-table=noise.cc --florust-sensitivity-table=sensitivity.cc";
    assert_eq!(played(&workspace, flags), [0]);
    for (name, old, new) in [
        ("omnetpp.ini", "20min", "21min"),
        ("base.ini", "exponential(300s)", "exponential(301s)"),
        ("energy.xml", "\"3.3\"", "\"3.0\""),
        ("backhaul.xml", "<internetCloud", "\n<internetCloud"),
        ("noise.cc", "-123", "-122"),
        ("sensitivity.cc", "-123", "-122"),
        ("own.ned", "1", "2"),
    ] {
        assert_eq!(played(&workspace, flags), NONE, "before {name}");
        edit(&workspace, name, old, new);
        assert_eq!(played(&workspace, flags), [0], "{name}");
    }
}

#[test]
fn each_change_to_the_call_redoes_the_run() {
    let workspace = sweep();
    for flag in ["--seed-set=5", "--flora 1.2.0", "--**.sigma=1", "--**.scalar-recording=false"] {
        assert_eq!(played(&workspace, "-r 0"), [0], "without {flag}");
        assert_eq!(played(&workspace, &format!("-r 0 {flag}")), [0], "{flag}");
    }
}

#[test]
fn what_cannot_change_a_result_redoes_nothing() {
    let workspace = sweep();
    workspace.expect(0, "run -c Sweep");
    workspace.write("omnetpp.ini", format!("# A remark\n{SWEEP}"));
    std::fs::rename(workspace.path("results"), workspace.path("moved")).unwrap();
    let flags = "--result-dir=moved --cmdenv-redirect-output=true --cpu-time-limit=1h -j";
    assert_eq!(
        played(&workspace, &format!("{flags} -f {}", workspace.path("omnetpp.ini").display())),
        NONE
    );
}

#[test]
fn a_sweep_that_grows_keeps_the_runs_whose_seeds_stay() {
    // OMNeT++'s manual: the repetition is the innermost loop, and the seed set is by default the
    // run's number.
    let workspace = sweep_of("7, 8");
    workspace.expect(0, "run -c Sweep");
    workspace.write("omnetpp.ini", SWEEP);
    assert_eq!(played(&workspace, ""), [2]);
    assert_eq!(played(&workspace, "--repeat=2"), [1, 2, 3, 4, 5]);

    workspace.expect(0, "run -c Sweep --seed-set=${repetition}");
    assert_eq!(played(&workspace, "--seed-set=${repetition} --repeat=2"), [1, 3, 5]);
}

#[test]
fn a_file_that_is_missing_cut_or_of_another_playing_redoes_its_run() {
    let workspace = sweep();
    workspace.expect(0, "run -c Sweep");
    for ending in ["sca", "vec", "vci"] {
        let name = format!("results/Sweep-sf=8-#0.{ending}");
        let earlier = workspace.read(&name);
        std::fs::remove_file(workspace.path(&name)).unwrap();
        assert_eq!(played(&workspace, ""), [1], "no {ending}");
        // As after a kill between two renames.
        workspace.write(&name, earlier);
        assert_eq!(played(&workspace, ""), [1], "an earlier {ending}");
        let cuts: [fn(&str) -> usize; 4] =
            [|_| 0, |all| all.find("\n\n").unwrap() + 2, |all| all.len() - 9, |all| all.len() - 1];
        for cut in cuts {
            let whole = workspace.read(&name);
            workspace.write(&name, &whole[..cut(&whole)]);
            assert_eq!(played(&workspace, ""), [1], "{ending} cut at {}", cut(&whole));
        }
    }
    // As from OMNeT++, or an earlier florust.
    edit(&workspace, "results/Sweep-sf=9-#0.sca", "attr florust-inputs", "attr other");
    assert_eq!(played(&workspace, ""), [2]);
}

#[test]
fn one_kind_of_result_file_is_enough() {
    for (kind, missing) in [("scalar", ".sca"), ("vector", ".vec")] {
        let (workspace, flags) = (sweep(), format!("-r 0 --record-{kind}-results=false"));
        assert_eq!(played(&workspace, &flags), [0]);
        assert_eq!(played(&workspace, &flags), NONE);
        assert_eq!(ending_in(&workspace, missing), [""; 0]);
    }
}

#[test]
fn a_run_that_can_never_be_skipped_says_why() {
    for (flags, cause) in [
        ("--record-scalar-results=false --record-vector-results=false", "writes no file"),
        ("--florust-mode=record", "writes a trace"),
        ("--output-scalar-file=${datetimef}.sca", "has the date in the name"),
    ] {
        let workspace = sweep();
        let said = workspace.expect(0, &format!("run -c Sweep -r 0 --resume {flags}")).stderr;
        assert!(said.contains(&format!("--resume never skips a run that {cause}")), "{said}");
        assert_eq!(played(&workspace, &format!("-r 0 {flags}")), [0]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_or_killed_sweep_goes_on_where_it_stopped() {
    use std::process::{Command, Stdio};

    // The second run does not end by itself, and is shortened afterwards.
    let ini = SWEEP.replace("20min", "${limit=20min, 1000d, 20min ! sf}")
        + "**.numberOfNodes = ${limit} > 1d ? 100 : 1\n";
    let shortened = ini.replace("1000d", "30min");
    let undisturbed = Workspace::new();
    undisturbed.write("omnetpp.ini", &shortened);
    undisturbed.expect(0, "run -c Sweep");
    for signal in ["INT", "KILL"] {
        let workspace = Workspace::new();
        workspace.write("omnetpp.ini", &ini);
        let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
        command.args(["run", "-c", "Sweep", "-s"]).current_dir(workspace.path(""));
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        while [".sca", ".part"].iter().any(|ending| ending_in(&workspace, ending).is_empty()) {
            assert_eq!(child.try_wait().unwrap(), None, "it ended before its second run");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let said = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
        let advises = said.contains("after 1 of 3 runs") && said.contains("--resume");
        assert_eq!(advises, signal == "INT", "{said}");
        assert_eq!(ending_in(&workspace, ".part").is_empty(), signal == "INT");

        workspace.write("omnetpp.ini", &shortened);
        assert_eq!(played(&workspace, "-j2"), [1, 2]);
        super::assert_same_results(&workspace, &undisturbed);
    }
}
