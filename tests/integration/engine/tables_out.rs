//! The tables of nodes, frames and runs. Expected values: the summary and FLoRa's own scalars,
//! which the parity tests hold to FLoRa.

use approx::assert_relative_eq;
use serde_json::Value;

use crate::scenarios;
use crate::support::{Rows, Workspace, without_dates};

const BUSY: &str = "run physics.ini -c Thermal --sim-time-limit=3h --warmup-period=1h";

/// Returns the run's summary, unless FLoRa aborts it.
fn assert_agree(workspace: &Workspace, run: &str) -> Option<Value> {
    let flags = ["--json", "--output-scalar-file=r/run.sca", "--florust-tables=nodes frames"];
    let said = crate::support::florust_in(&workspace.path(""), run.split(' ').chain(flags));
    if said.status != 0 {
        assert!(!workspace.list("r").iter().any(|name| name.contains("csv")), "{run}");
        return None;
    }
    let summary = said.json()["runs"][0]["summary"].take();
    let [nodes, frames] =
        ["nodes", "frames"].map(|own| workspace.rows(&format!("r/run.{own}.csv")));
    let counted = frames.only("in_warm_up", "false");
    let (up, down) = (counted.only("direction", "up"), frames.only("direction", "down"));
    let delivered = up.only("fate", "delivered");
    let count = |rows: &Rows| rows.len() as f64;

    assert_eq!([nodes.sum("sent"), count(&up)].map(Some), [summary["sent"].as_f64(); 2], "{run}");
    assert_eq!(Some(nodes.sum("delivered")), summary["delivered"].as_f64());
    for (cause, lost) in summary["lost"].as_object().unwrap() {
        let found = [nodes.sum(&cause.replace(' ', "_")), count(&up.only("fate", cause))];
        assert_eq!(found.map(Some), [lost.as_f64(); 2], "{cause}");
    }
    let received = nodes.sum("downlinks_received") + nodes.sum("downlinks_in_warm_up");
    let found = [received, count(&down.only("fate", "delivered"))];
    assert_eq!(found.map(Some), [summary["downlinks"]["received"].as_f64(); 2]);
    for name in nodes.texts("node") {
        let (node, own) = (nodes.only("node", name), counted.only("node", name));
        let own =
            ["up", "down"].map(|way| count(&own.only("direction", way).only("fate", "delivered")));
        assert_eq!(own, [node.sum("delivered"), node.sum("downlinks_received")], "{name}");
    }
    if let Some(joules) = summary["energy_j"].as_f64() {
        assert_relative_eq!(nodes.sum("energy_j"), joules, max_relative = 1e-12);
    }
    if let Some(latency_s) = summary["mean_latency_s"].as_f64() {
        let mean_s = delivered.sum("latency_s") / count(&delivered);
        assert_relative_eq!(mean_s, latency_s, max_relative = 1e-12);
        // Jain, Chiu and Hawe's index (DEC-TR-301).
        let shares = nodes.numbers("delivered").into_iter().zip(nodes.numbers("sent"));
        let shares = Vec::from_iter(shares.filter(|own| own.1 > 0.0).map(|(part, all)| part / all));
        let squares: f64 = shares.iter().map(|own| own * own).sum();
        let index = shares.iter().sum::<f64>().powi(2) / (shares.len() as f64 * squares);
        assert_relative_eq!(summary["fairness"].as_f64().unwrap(), index, max_relative = 1e-12);
    }
    Some(summary)
}

#[test]
fn under_a_warm_up_all_tables_agree_with_the_summary() {
    let workspace = Workspace::new();
    let summary = assert_agree(&workspace, BUSY).unwrap();
    workspace.expect(0, "report r --runs -o runs.csv");
    let (runs, nodes) = (workspace.rows("runs.csv"), workspace.rows("r/run.nodes.csv"));
    for column in ["sent", "delivered", "collided", "downlinks_received", "downlinks_in_warm_up"] {
        assert!(runs.sum(column) > 0.0 && runs.sum(column) == nodes.sum(column), "{column}");
    }
    for column in ["mean_latency_s", "fairness", "energy_j"] {
        assert_relative_eq!(
            runs.sum(column),
            summary[column].as_f64().unwrap(),
            max_relative = 1e-12
        );
    }
    let scalars = workspace.read("r/run.sca");
    let final_sfs = scalars.lines().filter_map(|line| line.split_once(" finalSF ")?.1.parse().ok());
    assert_eq!(nodes.numbers("final_sf"), Vec::<f64>::from_iter(final_sfs));
}

#[test]
fn generated_scenarios_agree_too() {
    let played = (0..24).filter_map(|seed| {
        let workspace = Workspace::new();
        scenarios::write(seed, &workspace.path(""));
        let draws = ["", " --florust-draws=independent"][seed as usize % 2];
        assert_agree(&workspace, &format!("run omnetpp.ini{draws}"))
    });
    assert!(played.count() >= 12);
}

/// Expected values: 20 bytes at SF7 and 4/8 take 78.08 ms by Semtech's formula, and FLoRa loses
/// 127.41 dB over 40 m.
#[test]
fn a_frame_has_its_time_its_airtime_and_its_level() {
    let workspace = Workspace::new();
    workspace.expect(
        0,
        "run base.ini --florust-tables=frames --output-scalar-file=run.sca --**.sigma=0
        --**.loRaNodes[*].**.initialX=540m --**.loRaNodes[*].**.initialY=500m --**.initialLoRaSF=7
        --**.timeToFirstPacket=10.1s --**.timeToNextPacket=20s --sim-time-limit=40s",
    );
    let frames = workspace.rows("run.frames.csv");
    assert_eq!(frames.texts("time_s"), ["10.1", "30.1"]);
    assert_eq!(frames.numbers("counter"), [0.0, 1.0]);
    assert_eq!(frames.numbers("airtime_s"), [0.07808; 2]);
    assert_relative_eq!(frames.sum("best_rssi_dbm") / 2.0, -113.41, max_relative = 1e-12);
    assert!(!workspace.path("run.nodes.csv").exists());
}

#[test]
fn asking_for_tables_changes_no_result() {
    let workspace = Workspace::new();
    for vectors in [true, false] {
        let [without, with] = ["", "--florust-tables=nodes,frames"].map(|tables| {
            workspace.expect(0, &format!("{BUSY} --record-vector-results={vectors} {tables}"));
            let files = workspace.list("results").into_iter();
            let files = files.filter(|name| name.ends_with(".sca") || name.ends_with(".vec"));
            String::from_iter(files.map(|name| workspace.read(&format!("results/{name}"))))
        });
        let [without, with] = [&without, &with].map(|text| {
            Vec::from_iter(without_dates(text).into_iter().filter(|own| !own.contains("florust-")))
        });
        assert!(without.len() > 1000 && without == with);
    }
}

#[test]
fn a_missing_table_is_made_on_resuming_and_a_strangers_file_is_kept() {
    let workspace = Workspace::new();
    let run = "run base.ini --florust-tables=nodes --output-scalar-file=run.sca";
    workspace.expect(0, run);
    let table = workspace.read("run.nodes.csv");
    std::fs::remove_file(workspace.path("run.nodes.csv")).unwrap();
    workspace.expect(0, &format!("{run} --resume"));
    assert_eq!(workspace.read("run.nodes.csv"), table);

    workspace.write("run.nodes.csv", "my,own\n1,2\n");
    assert!(workspace.expect(2, run).stderr.contains("run.nodes.csv"));
    assert_eq!(workspace.read("run.nodes.csv"), "my,own\n1,2\n");
}
