//! Traces and the files that they go to.

use super::catalogue::{folder, recordings, unpacked};
use super::opp_run::{Ended, OppRun, release};

fn record(arguments: &str, trace: &std::path::Path) -> Ended {
    let run = OppRun::with_plugin("branches.ini", arguments).arg("--florust-mode=record");
    // An INET that is built with TCP would give the later modules other numbers.
    let run = run.arg("--**.hasTcp=false");
    run.arg(format!("--florust-trace-file={}", trace.display())).run()
}

#[test]
fn the_bundled_traces_of_this_release_are_what_their_commands_record() {
    let mut own = recordings();
    own.retain(|[_, own, _]| own == release());
    assert!(!own.is_empty());
    let scratch = tempfile::tempdir().unwrap();
    for [file, _, arguments] in own {
        let path = scratch.path().join(&file);
        record(&arguments, &path);
        let (stored, recorded) = (unpacked(&folder().join(&file)), unpacked(&path));
        assert_eq!(stored.lines().zip(recorded.lines()).find(|(a, b)| a != b), None, "{file}");
        assert_eq!(stored.len(), recorded.len(), "{file}");
    }
}

#[test]
fn a_run_records_the_same_alone_after_another_and_beside_another() {
    let scratch = tempfile::tempdir().unwrap();
    let pattern = |name: &str| scratch.path().join(format!("{name}-${{runnumber}}.gz"));
    record("-c Adr", &pattern("batch")).succeeding();
    std::thread::scope(|threads| {
        for arguments in ["-c Adr -r 0", "-c Adr -r 1"] {
            threads.spawn(|| record(arguments, &pattern("parallel")).succeeding());
        }
    });
    let text = |name: &str| unpacked(&scratch.path().join(name));
    assert!(text("batch-0.gz") == text("parallel-0.gz"));
    assert!(text("batch-1.gz") == text("parallel-1.gz"));
    assert!(text("batch-0.gz") != text("batch-1.gz"));
}

#[test]
fn two_runs_never_share_a_trace_file() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("one.trace.gz");
    let run = record("-c Ties", &path);
    assert!(!run.succeeded);
    assert!(
        run.log.contains("holds the trace of another run (branches.ini, Ties #0"),
        "{}",
        run.log
    );
    assert!(unpacked(&path).contains(" number=0 "));
}
