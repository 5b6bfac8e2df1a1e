//! The closed form, held against the engine.

use super::assert_shows;
use crate::support::{Workspace, column};

const CELL: &str = "sim-time-limit = 6h
record-vector-results = false
**.numberOfNodes = 60
**.initialLoRaSF = 7 + parentIndex() % 6
**.timeToNextPacket = exponential(40s)";

fn workspace(lines: &str) -> Workspace {
    let workspace = Workspace::new();
    let text =
        format!("[Config Case]\n{lines}\nextends = Cell\n[Config Cell]\n{CELL}\ninclude base.ini");
    workspace.write("case.ini", text);
    workspace
}

/// The percentages of the run and of the closed form, and the first one's standard error.
fn both(name: &str, lines: &str) -> [f64; 3] {
    let workspace = workspace(lines);
    let sent =
        workspace.expect(0, "run case.ini -c Case --json").json()["runs"][0]["summary"]["sent"]
            .as_f64();
    let table = workspace.expect(0, "report results --json").json();
    let [simulated, predicted] =
        ["delivered_percent", "closed_form_percent"].map(|key| column(&table, key)[0]);
    // A collision can take two frames at once.
    let error = (2.0 * simulated * (100.0 - simulated) / sent.unwrap()).sqrt();
    println!("| {name} | {simulated:.1} ± {error:.1} % | {predicted:.1} % |");
    [simulated, predicted, error]
}

#[test]
fn with_one_gateway_it_lies_within_three_standard_errors() {
    for (name, lines) in [
        ("FLoRa's model", ""),
        (
            "no shadowing, and uniform intervals",
            "**.sigma = 0\n**.timeToNextPacket = uniform(0s, 250s)",
        ),
        (
            "`alohaChannelModel` on three channels",
            "**.alohaChannelModel = true\n**.initialLoRaCF = 868.1MHz + intuniform(0, 2) * 0.2MHz",
        ),
        ("the realistic profile", "florust-profile = realistic"),
        (
            "Rice fading, `erf`, `logistic` and deviating noise",
            "**.florust-fading = rice\n**.florust-capture = erf\n\
             **.florust-frame-errors = logistic\n**.florust-noise-deviation = 2dB",
        ),
    ] {
        let [simulated, predicted, error] = both(name, lines);
        assert!((simulated - predicted).abs() < 3.0 * error, "{name}");
    }
}

/// Taken as independent, the last two would lie far too high.
#[test]
fn with_several_gateways_it_lies_within_three_standard_errors() {
    let in_a_row = |metres| {
        format!(
            "**.numberOfGateways = 4\n**.loRaGW[*].**.initialX = 500m + (parentIndex() - 1.5) * {metres}m"
        )
    };
    for (name, lines) in [
        ("four gateways 100 m apart", in_a_row(100)),
        ("the same with `alohaChannelModel`", in_a_row(100) + "\n**.alohaChannelModel = true"),
        ("four gateways 1 m apart, no shadowing", in_a_row(1) + "\n**.sigma = 0"),
    ] {
        let [simulated, predicted, error] = both(name, &lines);
        assert!((simulated - predicted).abs() < 3.0 * error, "{name}");
    }
}

#[test]
fn where_it_does_not_apply_the_page_says_why() {
    for (lines, reason) in [
        ("**.evaluateADRinServer = true", "ADR is on"),
        ("**.timeToNextPacket = 200s", "its nodes send at fixed intervals"),
        ("**.numberOfPacketsToSend = 2", "its nodes stop after a number of frames"),
        (
            "**.separateReceptionParts = true",
            "its nodes can get stuck under separateReceptionParts",
        ),
        ("**.florust-demodulators = 1", "its gateways run short of demodulators"),
    ] {
        let workspace = workspace(&format!("sim-time-limit = 10min\n{lines}"));
        workspace.expect(0, "run case.ini -c Case");
        let table = workspace.expect(0, "report results --json -o r.html").json();
        assert!(column(&table, "closed_form_percent")[0].is_nan());
        assert_shows(
            &workspace.read("r.html"),
            &[&format!("No closed form applies to 1 run: {reason}.")],
        );
    }
}
