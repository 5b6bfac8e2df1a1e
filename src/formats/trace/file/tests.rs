use super::*;
use crate::formats::trace::{Decider, End, Entry, Model};
use crate::model::{Release, Resolution};

fn header(number: u32) -> Header {
    Header {
        may_have_physics: false,
        model: Model {
            reach: None,
            flora: Release::V1_3_0,
            edited: Vec::new(),
            decider: Decider::Flora,
            noise_table: None,
            sensitivity_table: None,
        },
        run: Run {
            ini: "study.ini".into(),
            config: "Dense".into(),
            number,
            seed_set: number.to_string(),
            network: "Town".into(),
            resolution: Resolution::default(),
        },
    }
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn create(path: &Path, number: u32) -> Result<TraceFile, InputError> {
    TraceFile::create(TraceName::Chosen(path), &header(number))
}

fn refusal(path: &Path, number: u32) -> String {
    create(path, number).map(drop).unwrap_err().cause
}

fn outcome_in(path: &Path) -> RunOutcome {
    match TraceReader::open(path).unwrap().0.next_entry().unwrap() {
        Entry::End(End { outcome, .. }) => outcome,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_trace_gets_its_name_only_when_whole_and_is_packed_by_that_name() {
    for (name, start) in [("run.trace", &b"florust"[..]), ("run.trace.gz", &[0x1f, 0x8b])] {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("new folder");
        let trace = create(&folder.join(name), 0).unwrap();
        assert_eq!(names_in(&folder), [format!("{name}.part")]);
        let path = trace.complete(RunOutcome::Finished).unwrap();
        assert_eq!(names_in(&folder), [name]);
        assert!(fs::read(&path).unwrap().starts_with(start));
        assert_eq!(outcome_in(&path), RunOutcome::Finished);
    }
}

#[test]
fn only_a_repeat_of_the_same_run_replaces_a_trace_and_only_when_it_completes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.trace");
    create(&path, 0).unwrap().complete(RunOutcome::Finished).unwrap();

    assert!(refusal(&path, 1).contains("another run (study.ini, Dense #0, seed set 0)"));
    drop(create(&path, 0).unwrap());
    assert_eq!(names_in(folder.path()), ["run.trace"]);
    assert_eq!(outcome_in(&path), RunOutcome::Finished);

    create(&path, 0).unwrap().complete(RunOutcome::Aborted).unwrap();
    assert_eq!(outcome_in(&path), RunOutcome::Aborted);
}

#[test]
fn a_parallel_run_is_refused_and_leaves_the_first_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.trace");
    let first = create(&path, 0).unwrap();
    assert!(refusal(&path, 0).starts_with("another run is writing it"));
    first.complete(RunOutcome::Finished).unwrap();
    assert_eq!(outcome_in(&path), RunOutcome::Finished);
}

#[test]
fn an_empty_file_and_the_draft_of_a_killed_run_are_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.trace");
    fs::write(&path, "").unwrap();
    fs::write(folder.path().join("run.trace.part"), "left over\n".repeat(1000)).unwrap();
    create(&path, 0).unwrap().complete(RunOutcome::Finished).unwrap();
    assert_eq!(outcome_in(&path), RunOutcome::Finished);
}

#[test]
fn other_files_and_folders_are_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (thesis, chapters) = (folder.path().join("thesis.tex"), folder.path().join("chapters"));
    fs::write(&thesis, "three years").unwrap();
    fs::create_dir(&chapters).unwrap();
    assert!(refusal(&thesis, 0).ends_with("it is not overwritten"));
    assert!(refusal(&chapters, 0).ends_with("must name a regular file"));
    assert!(refusal(&thesis.join("run.trace"), 0).starts_with("cannot write the trace"));
    assert_eq!(fs::read_to_string(&thesis).unwrap(), "three years");
    assert_eq!(names_in(folder.path()).len(), 2);
}

#[test]
fn under_the_default_name_a_renumbered_run_replaces_a_trace_but_another_study_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Dense-#0.trace");
    let name = TraceName::Default(&path);
    for (number, outcome) in [(0, RunOutcome::Finished), (3, RunOutcome::Aborted)] {
        TraceFile::create(name, &header(number)).unwrap().complete(outcome).unwrap();
        assert_eq!(outcome_in(&path), outcome);
    }
    let mut other_study = header(3);
    other_study.run.ini = "other.ini".into();
    assert!(TraceFile::create(name, &other_study).is_err());
}
