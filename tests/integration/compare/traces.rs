//! `florust compare` on two traces.

use super::{compare, compare_in};
use crate::result_files::bytes_of;
use crate::support::{bundled, florust};

fn trace(host: u32, event: u32, records: &[&str]) -> String {
    let lines = records.iter().map(|record| format!("{event} {record}\n"));
    let lines = String::from_iter(lines).replace("HOST", &host.to_string());
    format!(
        "florust-trace 1\nmodel flora=1.3.0 decider=flora\n\
         run ini=\"{host}/x.ini\" config=\"C\" number=0 seed_set=\"0\" network=\"N\" resolution=-12\n\
         module {host} \"node\" host\nmodule 1 \"medium\" analog_model\n\
         {lines}end records={} outcome=finished\n",
        records.len()
    )
}

// Expected values: the edit that `tests/fixtures/edited_flora/README.md` describes.
#[test]
fn an_edit_shows_at_the_first_decision_that_it_changes() {
    let edited = "tests/fixtures/edited_flora/matrix.trace.gz";
    let finished = florust(["compare", "traces/matrix.trace.gz", edited]);
    assert_eq!(finished.status, 1);
    insta::assert_snapshot!(finished.stdout);
}

#[test]
fn module_ids_event_numbers_and_folders_are_no_differences() {
    let records = ["2 1 power host=HOST frame=HOST,0 link=1,1,1,0.5,1 => power=0.5"];
    let finished = compare(trace(7, 10, &records), trace(8, 20, &records), &[]);
    assert_eq!((finished.status, &finished.stdout[..]), (0, "C #0: 1 decision agrees\n"));
}

#[test]
fn the_servers_vectors_are_matched_across_their_renaming() {
    let old = bundled("adr-1.2.0");
    let new = old.replace("Vector of SNIR per node", "Vector of SNIR 0A-AA-00-00-00-01");
    assert_ne!(old, new);
    assert_eq!(compare(old, new, &[]).status, 0);
}

#[test]
fn a_tolerance_covers_real_numbers_but_no_time() {
    let status = |step, flags| {
        let record = |step| format!("2 1 noise host=HOST span=2,3 => step={step}");
        compare(trace(7, 1, &[&record("2,1e-15")]), trace(7, 1, &[&record(step)]), flags).status
    };
    assert_eq!(status("2,1.001e-15", &[]), 1);
    assert_eq!(status("2,1.001e-15", &["--tolerance=0.01"]), 0);
    assert_eq!(status("2.001,1e-15", &["--tolerance=0.01"]), 1);
}

#[test]
fn an_extra_decision_counts_once() {
    let records = ["1 1 finish =>", "2 1 finish =>", "3 1 finish =>"];
    for fewer in [&records[1..], &records[..2]] {
        let finished = compare(trace(7, 1, &records), trace(7, 1, fewer), &[]);
        assert!(finished.stdout.starts_with("C #0: 1 of 3 decisions differs\n"), "{finished:?}");
    }
}

#[test]
fn a_cut_or_empty_trace_or_a_result_file_cannot_be_used() {
    let whole = trace(7, 1, &["1 1 finish =>"]);
    for (other, cause) in [
        (whole[..whole.len() - 12].into(), "the trace is cut"),
        (trace(7, 1, &[]).into_bytes(), "nothing in common"),
        (bytes_of("text.sca"), "an OMNeT++ result file, not a trace"),
    ] {
        let finished = compare(&whole, other, &[]);
        assert!(finished.status == 2 && finished.stderr.contains(cause), "{finished:?}");
    }
}

#[test]
fn a_run_that_aborted_differs_from_one_that_finished() {
    let whole = trace(7, 1, &["1 1 finish =>"]);
    let finished = compare(&whole, whole.replace("=finished", "=aborted"), &[]);
    assert_eq!(finished.status, 1);
    assert!(finished.stdout.contains("outcome   A: finished   B: aborted"), "{finished:?}");
}

#[test]
fn a_killed_runs_trace_in_a_folder_is_named_as_cut() {
    let whole = trace(7, 1, &["1 1 finish =>"]).into_bytes();
    let files = [("a/x.trace", &whole[..]), ("b/x.trace.part", &whole[..whole.len() - 12])];
    let finished = compare_in(&files, &["--common"]);
    assert!(finished.status == 2 && finished.stderr.contains("the trace is cut"), "{finished:?}");
}
