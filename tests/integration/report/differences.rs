//! The timeline of a failed `verify` or `compare`.

use super::{assert_shows, words_of};
use crate::catalogue::unpacked;
use crate::support::{Workspace, bundled, reference};

fn edited(name: &str) -> String {
    unpacked(
        format!("{}/tests/fixtures/edited_flora/{name}.trace.gz", env!("CARGO_MANIFEST_DIR"))
            .as_ref(),
    )
}

/// Expected values: the edit that `tests/fixtures/edited_flora/README.md` describes, FLoRa's airtimes
/// of SF9 and SF7, its sensitivity at SF9, and 15 dB above the frame's power.
const CONTEST: [&str; 3] = [
    "frame 0 of loRaNodes[24] at loRaGW[10]",
    "|9|868|130.000000|130.246784|-113.93|-130.00|above the sensitivity|",
    "|frame 0 of loRaNodes[25]|7|868|130.000000|130.078080|-98.43|-98.93|destroys it",
];

#[test]
fn a_trace_shows_the_frames_around_its_divergence() {
    let workspace = Workspace::new();
    workspace.write("matrix.trace", edited("matrix"));
    let said = workspace.expect(1, "report matrix.trace -o r.html --json").json();
    assert_eq!(said["status"], "differs");
    assert_shows(&workspace.read("r.html"), &CONTEST);

    workspace.write("stock.trace", bundled("matrix"));
    workspace.expect(0, "report stock.trace -o r.html");
    assert_shows(&workspace.read("r.html"), &["found 0 differences", "decisions agree"]);
    workspace.expect(1, "report --compare stock.trace matrix.trace -o r.html");
    let words = words_of(&workspace.read("r.html"));
    assert!(CONTEST.iter().all(|own| words.matches(own).count() == 2), "{words}");
}

/// The server's decision is about frame 19 of the first node, which ended 1.2 s earlier.
#[test]
fn a_divergence_at_the_server_shows_its_frame_at_the_gateway() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let workspace = Workspace::new();
    workspace.write("rounding.trace", edited("rounding"));
    workspace.expect(1, "report rounding.trace -o r.html");
    assert_shows(
        &workspace.read("r.html"),
        &["settling frame 19 of loRaNodes[0]", "frame 19 of loRaNodes[0] at loRaGW[0]"],
    );
}

/// Expected values: the real FLoRa's first RSSI of the node with the address 13, which is the 19th.
#[test]
fn result_files_are_played_again_up_to_their_first_differing_sample() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let workspace = Workspace::new();
    let vectors = reference("1.3.1", "Adr-0.vec");
    let declaration = vectors.lines().find(|line| line.contains("RSSI 0A-AA-00-00-00-13")).unwrap();
    let start = format!("{}\t", declaration.split(' ').nth(1).unwrap());
    let sample = vectors.lines().find(|line| line.starts_with(&start)).unwrap();
    let (head, rssi) = sample.rsplit_once('\t').unwrap();
    workspace.write("stock.vec", &vectors);
    workspace.write("edited.vec", vectors.replacen(sample, &format!("{head}\t-99"), 1));
    let frame = [
        "frame 0 of loRaNodes[18] at loRaGW[0]",
        &format!("|{:.2}|-127.00|", rssi.parse::<f64>().unwrap()),
    ];

    workspace.expect(1, "report --verify edited.vec --flora 1.3.1 -o r.html");
    assert_shows(&workspace.read("r.html"), &[frame[0], frame[1], "which the file departs from"]);
    workspace.expect(1, "report --compare stock.vec edited.vec --flora 1.3.1 -o r.html");
    assert_shows(
        &workspace.read("r.html"),
        &[frame[0], frame[1], "A: As the engine plays the run like FLoRa 1.3.1, which gives"],
    );
    workspace.expect(0, "report --compare stock.vec edited.vec --tolerance 0.5 -o r.html");
}

#[test]
fn totals_have_no_timeline() {
    let workspace = Workspace::new();
    workspace.write(
        "run.sca",
        reference("1.3.1", "OneNode-0.sca").replacen(" finalSF 12", " finalSF 11", 1),
    );
    workspace.expect(1, "report --verify run.sca -o r.html");
    assert_shows(
        &workspace.read("r.html"),
        &["finalSF", "There is no timeline: a total has no time"],
    );
}
