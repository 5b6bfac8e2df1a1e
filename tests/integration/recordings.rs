//! The model agrees with the real FLoRa's recordings in `traces/`.

use std::collections::BTreeSet;
use std::fs;

use florust::verify::{Options, find_traces, verify_trace};

use super::catalogue::{folder, recordings};
use super::support::{bundled, florust, florust_in, verify_bytes};

#[test]
fn every_recording_has_its_summary() {
    if crate::maths::spoils_this_test() {
        return;
    }
    for [file, release, _] in recordings() {
        let report = verify_trace(&folder().join(&file), &Options::default()).unwrap();
        assert_eq!(report.flora.to_string(), release);
        insta::assert_snapshot!(file.trim_end_matches(".trace.gz"), report);
    }
}

#[test]
fn the_folder_holds_the_listed_recordings_in_under_5_mb() {
    let mut listed: Vec<_> = recordings().iter().map(|[file, ..]| folder().join(file)).collect();
    listed.sort();
    assert_eq!(find_traces(&folder()).unwrap().traces, listed);
    let bytes: u64 = listed.iter().map(|path| path.metadata().unwrap().len()).sum();
    assert!(bytes < 5_000_000, "{bytes}");
}

/// Five nodes and a gateway that stood still would be at 15 distances.
#[test]
fn the_moving_nodes_move() {
    let text = bundled("moving");
    let distances = text.split(' ').filter(|field| field.starts_with("distance="));
    assert!(BTreeSet::from_iter(distances).len() > 1000);
}

#[test]
fn the_readmes_command_passes() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let run = florust(["verify", "traces/"]);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    let count = recordings().len();
    assert!(
        run.stdout
            .ends_with(&format!("{count} files: {count} agree, 0 differ, 0 cannot be used\n"))
    );
}

#[test]
fn json_gives_the_same_facts() {
    let run = florust(["verify", "--json", "traces/matrix.trace.gz"]);
    assert_eq!(run.status, 0);
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn each_release_differs_from_the_others() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let releases = ["1.2.0", "1.3.0", "1.3.1"];
    for recorded in releases {
        for assumed in releases {
            let run =
                florust(["verify", &format!("traces/adr-{recorded}.trace.gz"), "--flora", assumed]);
            assert_eq!(run.status, i32::from(recorded != assumed), "{recorded} as {assumed}");
        }
    }
    let unknown = florust(["verify", "traces/", "--flora", "1.4.0"]);
    assert_eq!(unknown.status, 2);
    assert!(unknown.stderr.contains("it has 1.1.0, 1.2.0, 1.3.0, 1.3.1 and 1.3.2"));
}

#[test]
fn a_trace_reads_the_same_however_an_editor_saved_it() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let text = bundled("halved-ticks");
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let clean = verify_bytes(&text, &[]);
    assert_eq!(clean.status, 0);
    for (form, bytes) in [
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("byte-order mark", format!("\u{feff}{text}").into_bytes()),
        ("UTF-16", utf16),
        ("no final newline", text.trim_end().into()),
        (
            "tabs and blank lines",
            text.replace(" => ", "\t=>\t").replace('\n', " \n\n").into_bytes(),
        ),
        ("a comment in Latin-1", [b"# caf\xe9\n", text.as_bytes()].concat()),
    ] {
        assert_eq!(verify_bytes(bytes, &[]).stdout, clean.stdout, "{form}");
    }
}

#[test]
fn a_folder_is_searched_in_depth_and_the_worst_file_sets_the_status() {
    let root = tempfile::tempdir().unwrap();
    let results = root.path().join("résultats 1");
    fs::create_dir_all(results.join("deep")).unwrap();
    let text = bundled("silence");
    fs::write(results.join("deep/any name.txt"), &text).unwrap();
    fs::write(results.join("notes.txt"), "not a trace\n").unwrap();
    let verify = || florust_in(root.path(), ["verify", "résultats 1"]);
    assert_eq!(verify().status, 0);

    fs::write(results.join("b.trace"), text.replace("busy=no", "busy=yes")).unwrap();
    assert_eq!(verify().status, 1);

    fs::write(results.join("a.trace.part"), &text[..text.len() / 2]).unwrap();
    let run = verify();
    assert_eq!(run.status, 2);
    insta::assert_snapshot!(format!("{}--- standard error\n{}", run.stdout, run.stderr));
}
