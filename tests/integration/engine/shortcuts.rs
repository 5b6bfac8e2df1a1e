//! The shortcuts. Expected values: the plain loop, which has each of FLoRa's events.

use crate::scenarios;
use crate::support::{Workspace, without_dates};

/// The result files and the summary, or the error, must be equal to the letter.
#[track_caller]
fn assert_equal_both_ways(workspace: &Workspace, arguments: &str) {
    let [fast, plain] = [true, false].map(|has_shortcuts| {
        let _none_at_first = std::fs::remove_dir_all(workspace.path("r"));
        let run =
            format!("run --json --result-dir=r --florust-tables=nodes --florust-shortcuts={has_shortcuts} {arguments}");
        let said = workspace.florust(&run);
        let files = workspace.list("r").into_iter().filter(|name| !name.ends_with(".vci"));
        let files = String::from_iter(files.map(|name| workspace.read(&format!("r/{name}"))));
        let text = [files, said.stdout, said.stderr].concat();
        let lines = without_dates(&text).into_iter().filter(|line| !line.contains("florust-"));
        Vec::from_iter(lines.map(str::to_owned))
    });
    let first = fast.iter().zip(&plain).find(|(own, other)| own != other);
    assert_eq!((first, fast.len()), (None, plain.len()), "{arguments}");
    assert!(!plain.is_empty());
}

/// Without vectors the receive windows are deferred too.
#[test]
fn generated_scenarios_are_equal_both_ways() {
    for seed in 0..48 {
        let workspace = Workspace::new();
        scenarios::write(seed, &workspace.path(""));
        let more =
            ["", "--**.vector-recording=false", "--florust-draws=independent"][seed as usize % 3];
        assert_equal_both_ways(&workspace, &format!("omnetpp.ini {more}"));
    }
}

const CROWD: &str = "
**.numberOfNodes = 40
**.numberOfGateways = 2
**.loRaGW[*].**.initialX = 100m + 200m * parentIndex()
**.loRaGW[*].**.initialY = 100m
**.loRaNodes[*].**.initialX = 50m * intuniform(0, 8)
**.loRaNodes[*].**.initialY = 25m + 50m * intuniform(0, 3)
**.initialLoRaSF = intuniform(7, 9)
**.timeToFirstPacket = uniform(5s, 15s)
**.timeToNextPacket = exponential(10s)
**.evaluateADRinNode = true
**.evaluateADRinServer = true
**.vector-recording = true
sim-time-limit = 5min
include base.ini
";

#[test]
fn frames_that_meet_and_tie_are_equal_both_ways() {
    let workspace = Workspace::new();
    workspace.write("omnetpp.ini", CROWD);
    for arguments in [
        "",
        // Spreading frames meet each other, windows that open, and their own ends.
        "--**.propagationSpeed=2000mps",
        "--**.propagationSpeed=200mps --sim-time-limit=100.3s",
        // Everything ties.
        "--**.propagationSpeed=2000mps --simtime-resolution=ms",
        "--**.propagationSpeed=50mps --**.timeToFirstPacket=1s*intuniform(6,60) --**.timeToNextPacket=45s",
        r#"--**.propagationSpeed=2000mps --**.rangeFilter="communicationRange" --**.maxCommunicationRange=200m"#,
    ] {
        assert_equal_both_ways(&workspace, arguments);
    }
}
