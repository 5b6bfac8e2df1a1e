//! OMNeT++'s own `opp_runall` driving `florust run`.

use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

/// A folder with a sweep over these spreading factors, twice each.
fn sweep(values: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let base = Path::new(env!("CARGO_MANIFEST_DIR")).join("traces/scenarios/base.ini");
    let sweep = format!("[Config Sweep]\nrepeat = 2\n**.initialLoRaSF = ${{sf={values}}}\n");
    let ini = format!("include {}\n{sweep}", base.display());
    std::fs::write(folder.path().join("omnetpp.ini"), ini).unwrap();
    folder
}

/// Whether the command succeeded, and all that it printed. `florust` stands for the built one.
fn call(folder: &TempDir, line: &str) -> (bool, String) {
    let built = |word| if word == "florust" { env!("CARGO_BIN_EXE_florust") } else { word };
    let mut command = Command::new("env");
    command.args(line.split(' ').map(built)).current_dir(folder).env_remove("MAKEFLAGS");
    let output = command.output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[track_caller]
fn succeed(folder: &TempDir, line: &str) -> String {
    let (succeeded, log) = call(folder, line);
    assert!(succeeded, "{line}\n{log}");
    log
}

fn count(folder: &TempDir, ending: &str) -> usize {
    let entries = std::fs::read_dir(folder.path().join("results")).into_iter().flatten();
    entries.filter(|entry| entry.as_ref().unwrap().path().extension().unwrap() == ending).count()
}

#[test]
fn batches_give_the_results_of_a_plain_run() {
    let folder = sweep("7, 8, 9");
    succeed(&folder, "opp_runall -j2 -b3 florust run omnetpp.ini -c Sweep -r $sf>7");
    assert_eq!([count(&folder, "sca"), count(&folder, "out")], [4, 4]);

    succeed(&folder, "opp_runall -e Runfile -b6 florust run -c Sweep --resume");
    assert_eq!(count(&folder, "sca"), 4);
    assert!(succeed(&folder, "make -f Runfile").contains("skipped 4 of 6 runs"));

    succeed(&folder, "florust run -c Sweep --result-dir=plain");
    assert!(succeed(&folder, "florust compare results plain").contains("12 agree, 0 differ"));
}

#[test]
fn a_failed_run_fails_the_whole_and_make_decides_about_the_other_batches() {
    for (flags, finished) in [("MAKEFLAGS=", 0), ("MAKEFLAGS=-k", 2)] {
        let folder = sweep("99, 7");
        let (succeeded, log) =
            call(&folder, &format!("{flags} opp_runall -j1 -b2 florust run -c Sweep"));
        assert!(!succeeded && log.contains("99 is not a spreading factor"), "{log}");
        assert_eq!(count(&folder, "sca"), finished);
    }
}
