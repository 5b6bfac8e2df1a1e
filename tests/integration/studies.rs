//! Sweeps: several runs at once, failing runs, resuming, and being driven by a scheduler.

mod resuming;
mod schedulers;

use serde_json::Value;

use crate::support::{Workspace, without_dates};

/// Three short runs, named as by opp_run: `Sweep-sf=7-#0.sca` and so on.
const SWEEP: &str = "include base.ini\n[Config Sweep]\nsim-time-limit = 20min\n\
                     **.initialLoRaSF = ${sf=7, 8, 9}\n";

/// A folder whose `omnetpp.ini` is [`SWEEP`] with other values.
fn sweep_of(values: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("omnetpp.ini", SWEEP.replace("7, 8, 9", values));
    workspace
}

fn sweep() -> Workspace {
    sweep_of("7, 8, 9")
}

/// The `runs` of `florust run -c Sweep --json`.
#[track_caller]
fn runs(workspace: &Workspace, status: i32, flags: &str) -> Vec<Value> {
    let said = workspace.expect(status, &format!("run -c Sweep --json {flags}")).stdout;
    serde_json::from_str::<Value>(&said).unwrap()["runs"].as_array().unwrap().clone()
}

fn ending_in(workspace: &Workspace, ending: &str) -> Vec<String> {
    Vec::from_iter(workspace.list("results").into_iter().filter(|name| name.ends_with(ending)))
}

#[track_caller]
fn assert_same_results(a: &Workspace, b: &Workspace) {
    // An index holds offsets, which move with the length of a process id.
    for ending in [".sca", ".vec"] {
        let names = ending_in(a, ending);
        assert!(!names.is_empty());
        assert_eq!(names, ending_in(b, ending));
        for name in names {
            let [a, b] = [a, b].map(|own| own.read(&format!("results/{name}")));
            assert!(without_dates(&a) == without_dates(&b), "{name} differs");
        }
    }
}

#[test]
fn every_spelling_of_jobs_gives_the_bytes_of_one_run_at_a_time() {
    let alone = sweep();
    let said = alone.expect(0, "run -c Sweep").stdout;
    for flags in ["-j", "-j omnetpp.ini", "-j 0", "-j4", "-j 4 omnetpp.ini", "-j -u Cmdenv"] {
        let workspace = sweep();
        let together = workspace.expect(0, &format!("run -c Sweep {flags}"));
        assert_eq!((&together.stdout, together.stderr.as_str()), (&said, ""), "{flags}");
        assert_same_results(&alone, &workspace);
    }
    alone.write("4.ini", SWEEP);
    assert_eq!(alone.expect(0, "run -c Sweep -sj 4.ini").stdout, "");
}

#[test]
fn a_failed_run_does_not_stop_the_others() {
    for jobs in ["-j1", "-j2"] {
        let workspace = sweep_of("97, 7, 98, 99, 8");
        let said = workspace.expect(2, &format!("run -c Sweep {jobs}")).stderr;
        assert!(said.contains("3 of 5 runs failed, and wrote no results: -r 0,2..3\n"), "{said}");
        assert_eq!(ending_in(&workspace, ".sca"), ["Sweep-sf=7-#0.sca", "Sweep-sf=8-#0.sca"]);
    }
}

#[test]
fn a_failed_run_stops_the_batch_on_request() {
    let workspace = sweep_of("7, 99, 8");
    let said = workspace.expect(2, "run -c Sweep --cmdenv-stop-batch-on-error=true").stderr;
    assert!(said.contains("1 of 3 runs were not started"), "{said}");
    assert_eq!(ending_in(&workspace, ".sca"), ["Sweep-sf=7-#0.sca"]);
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_a_bar_that_leaves_no_mark() {
    use crate::terminal::{ERASE, florust_on_terminal};

    let [seen, piped] = [(); 2].map(|()| {
        let workspace = sweep_of("7, 8, 99");
        workspace.expect(0, "run -c Sweep -r 0");
        workspace
    });
    let arguments = "run -c Sweep -j2 --resume";
    let [shown, _] = florust_on_terminal(&seen.path(""), arguments, true);
    assert!(shown.contains("0 done, 0 failed, 0 skipped of 3"), "{shown:?}");
    assert!(shown.contains("1 done, 1 failed, 1 skipped of 3"), "{shown:?}");

    let piped = piped.expect(2, arguments);
    let mut on_screen = Vec::from_iter(shown.lines().map(|l| l.rsplit(ERASE).next().unwrap()));
    let mut expected = Vec::from_iter(piped.stdout.lines().chain(piped.stderr.lines()));
    on_screen.sort_unstable();
    expected.sort_unstable();
    assert_eq!(on_screen, expected);

    let [shown, _] = florust_on_terminal(&seen.path(""), "run -c Sweep -r 0,1 -s", false);
    assert!(shown.contains("1 done, 0 failed, 0 skipped of 2, about "), "{shown:?}");
    let as_by_opp_runall = "run -c Sweep -r 0,1 -s -u Cmdenv";
    assert_eq!(florust_on_terminal(&seen.path(""), as_by_opp_runall, false), ["", ""]);
}
