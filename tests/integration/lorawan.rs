//! `florust-mac = lorawan`, as a user of `florust run` meets it.

mod behaviour;
mod commands;
mod movement;
mod peers;
mod policies;
mod properties;
mod reports;
mod stepping;
mod traffic;

use serde_json::Value;

use crate::support::{Rows, Workspace};

/// One device, 40 m from the gateway, where FLoRa loses 127.41 dB. It sends on SF7 every 100 s from
/// 10 s on.
const QUIET: &str = "florust-mac = lorawan
florust-tables = nodes frames
output-scalar-file = run.sca
sim-time-limit = 1000s
**.sigma = 0
**.loRaNodes[*].**.initialX = 40m
**.loRaNodes[*].**.initialY = 0m
**.initialLoRaSF = 7
**.timeToFirstPacket = 10s
**.timeToNextPacket = 100s";

/// A folder whose `omnetpp.ini` has `lines` before [`QUIET`], from its second line on.
fn workspace(lines: &str) -> Workspace {
    let workspace = Workspace::new();
    let text = format!("[Config Case]\n{lines}\n[General]\ncmdenv-config-name = Case\n{QUIET}\n");
    workspace.write("omnetpp.ini", text);
    workspace
}

struct Played {
    summary: Value,
    nodes: Rows,
    up: Rows,
    down: Rows,
}

#[track_caller]
fn play(lines: &str) -> Played {
    play_in(&workspace(lines))
}

#[track_caller]
fn play_in(workspace: &Workspace) -> Played {
    let said = workspace.florust("run omnetpp.ini --json");
    assert_eq!(said.status, 0, "{}\n{}", workspace.read("omnetpp.ini"), said.stdout + &said.stderr);
    let (summary, frames) =
        (said.json()["runs"][0]["summary"].take(), workspace.rows("run.frames.csv"));
    let [up, down] = ["up", "down"].map(|way| frames.only("direction", way));
    Played { summary, nodes: workspace.rows("run.nodes.csv"), up, down }
}

/// Without tables, which long runs have no use for.
#[track_caller]
fn summary_of(workspace: &Workspace, flags: &str) -> Value {
    let text = workspace.read("omnetpp.ini").replace("florust-tables = nodes frames", "");
    workspace.write("omnetpp.ini", text);
    let command = format!("run omnetpp.ini --json --record-scalar-results=false {flags}");
    workspace.expect(0, &command).json()["runs"][0]["summary"].take()
}

fn percent(summary: &Value, pointer: &str) -> f64 {
    100.0 * summary.pointer(pointer).unwrap().as_f64().unwrap() / summary["sent"].as_f64().unwrap()
}

/// What `florust run` says of a study that it refuses.
#[track_caller]
fn refusal_in(workspace: &Workspace) -> String {
    workspace.expect(2, "run omnetpp.ini").stderr
}

/// [`QUIET`] after `lines`, for the library.
fn study(lines: &str) -> florust::scenario::Study {
    let quiet = QUIET.replace("florust-tables = nodes frames", "");
    let text = format!("cmdenv-config-name = Case\n{quiet}\n[Config Case]\n{lines}\n");
    florust::scenario::Study::of_deployment(Default::default(), &text, &[]).unwrap()
}

fn both_tables() -> florust::engine::Keep {
    let mut keep = florust::engine::Keep::default();
    (keep.nodes, keep.frames) = (true, true);
    keep
}
