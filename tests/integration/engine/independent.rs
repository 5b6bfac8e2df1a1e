//! `florust-draws = independent`. Expected values come from exact draws, which
//! [`parity`](super::parity) holds to FLoRa.

use serde_json::Value;

use crate::support::{Workspace, without_dates};

/// Nodes at fixed places, many of them where shadowing decides, and two gateways with ADR.
const CELL: &str = "
**.numberOfNodes = 20
**.numberOfGateways = 2
**.loRaGW[*].**.initialX = 300m + 200m * parentIndex()
**.loRaGW[*].**.initialY = 0m
**.loRaNodes[*].**.initialX = 400m
**.loRaNodes[*].**.initialY = 20m * parentIndex()
**.initialLoRaSF = 12
**.initialLoRaTP = 14dBm
**.timeToFirstPacket = exponential(100s)
**.timeToNextPacket = exponential(100s)
**.evaluateADRinNode = true
**.evaluateADRinServer = true
**.adrDeviceMargin = 20
sim-time-limit = 3h
";

/// Nodes all over 30 km by 20 km, with a gateway every few kilometres and no shadowing.
const LAND: &str = r#"
**.numberOfNodes = 150
**.numberOfGateways = 6
**.constraintAreaMaxX = 30km
**.constraintAreaMaxY = 20km
**.loRaGW[*].**.initialX = 5km * parentIndex()
**.loRaGW[*].**.initialY = 10km
**.loRaNodes[*].**.initialX = uniform(0km, 30km)
**.loRaNodes[*].**.initialY = uniform(0km, 20km)
**.pathLoss.typename = "LoRaHataOkumura"
**.initialLoRaSF = intuniform(7, 12)
**.timeToFirstPacket = exponential(30s)
**.timeToNextPacket = exponential(60s)
**.evaluateADRinNode = true
**.evaluateADRinServer = true
sim-time-limit = 1h
"#;

fn workspace(lines: &str) -> Workspace {
    let workspace = Workspace::new();
    let common = "record-vector-results = false\n**.param-recording = false\ninclude base.ini";
    workspace.write("omnetpp.ini", format!("{lines}{common}"));
    workspace
}

#[test]
fn results_are_repeatable_marked_and_known_to_verify() {
    let workspace = workspace(CELL);
    let play = |more: &str| {
        let said = workspace.expect(0, &format!("run --florust-draws=independent {more}")).stdout;
        (said, workspace.read("results/General-#0.sca"))
    };
    let scalars = |text: &str| {
        Vec::from_iter(text.lines().filter(|own| own.starts_with("scalar")).map(str::to_owned))
    };
    let ((_, other_seed), (_, first), (said, second)) = (play("--seed-set=1"), play(""), play(""));
    assert_eq!(without_dates(&first), without_dates(&second));
    assert_ne!(scalars(&first), scalars(&other_seed));
    assert!(said.contains("independent, so not seed for seed; frames reach 1992 m"), "{said}");
    assert!(first.contains("\nattr florust-draws independent\n"));

    let said = workspace.expect(0, "verify results").stdout;
    assert!(said.contains("#0, with independent draws, fits"), "{said}");
    assert!(said.contains("FLoRa gives other numbers for this seed"), "{said}");
    let as_if_exact =
        first.replace("config florust-draws independent", "config florust-draws exact");
    workspace.write("results/General-#0.sca", as_if_exact);
    workspace.expect(1, "verify results");
}

#[test]
fn their_trace_verifies_and_changes_no_result() {
    let workspace = workspace(CELL);
    let run = "run --florust-draws=independent --sim-time-limit=1h";
    workspace.expect(0, &format!("{run} --result-dir=plain"));
    workspace.expect(0, &format!("{run} --result-dir=traced --florust-trace-file=own.trace"));
    workspace.expect(0, "verify own.trace");
    workspace.expect(0, "compare plain traced");
}

/// Hata's model draws nothing, so all that is left of the option is the reach.
#[test]
fn the_reach_is_inets_range_filter() {
    let workspace = workspace(LAND);
    let results = |arguments: &str| {
        workspace.expect(0, &format!("run {arguments}"));
        let text = workspace.read("results/General-#0.sca");
        let is_compared = |line: &&str| {
            let is_of_visits = [" send count", " computation count", "lost: no", "lost: below"];
            ["scalar", "field", "bin"].iter().any(|start| line.starts_with(start))
                && !is_of_visits.iter().any(|words| line.contains(words))
        };
        Vec::from_iter(text.lines().filter(is_compared).map(str::to_owned))
    };
    let filter = |range: &str| {
        format!(r#"--**.rangeFilter="interferenceRange" --**.maxInterferenceRange={range}"#)
    };
    // 1 km * 10^((14 + 137 + 1 - 127.5) / 35.2), rounded up.
    let by_default = results("--florust-draws=independent");
    assert!(by_default == results(&filter("4967m")));
    assert!(by_default != results(""));
    for more in ["", "--**.radioModeFilter=true", "--**.separateReceptionParts=true"] {
        let chosen = results(&format!("--florust-draws=independent --florust-reach=7km {more}"));
        assert!(chosen == results(&format!("{} {more}", filter("7km"))), "{more}");
    }
}

#[test]
fn a_reach_that_is_wrong_idle_or_changes_aloha_is_named() {
    let workspace = workspace(LAND);
    let said = |status, arguments: &str| {
        workspace.expect(status, &format!("run --sim-time-limit=1s {arguments}")).stderr
    };
    assert!(
        said(2, "--florust-draws=independent --florust-reach=0m").contains("a positive distance")
    );
    assert!(said(2, "--florust-draws=independent --florust-reach=5").contains("florust-reach"));
    assert!(said(0, "--florust-reach=5km").contains("has no effect"));
    let short = workspace.expect(0, "run --florust-draws=independent --florust-reach=1m");
    assert!(short.stderr.contains("can be received up to 4967m"), "{short:?}");
    assert!(short.stdout.contains("no gateway") && !short.stdout.contains("below"), "{short:?}");
    workspace.expect(2, "check --florust-draws=independent --florust-reach=-1m");
    let aloha = "--florust-draws=independent --**.alohaChannelModel=true";
    assert!(said(0, aloha).contains("collide at any distance"));
    assert_eq!(said(0, &format!("{aloha} --florust-reach=50km")), "");
    assert!(
        said(2, "--**.numberOfNodes=100001").contains("`florust-draws = independent` allows more")
    );
    assert!(
        said(2, "--florust-draws=independent --**.numberOfNodes=1000001").contains("0 to 1000000")
    );
}

/// The event is that of FLoRa 1.3.1's own error.
#[test]
fn a_frame_that_flora_aborts_over_sending_twice_is_sent_once() {
    let workspace = workspace(
        "**.numberOfNodes = 300
**.initialLoRaSF = parentIndex() < 10 ? 7 : 12
**.initialLoRaCF = 860MHz + 1MHz * parentIndex()
**.timeToFirstPacket = uniform(5s, 172s)
**.timeToNextPacket = parentIndex() < 10 ? 7.9s : 172s
sim-time-limit = 200s
",
    );
    let said = workspace.expect(2, "run").stderr;
    assert!(said.contains("t=67.19770062426s, event 76113: loRaNodes[4] sends twice"), "{said}");
    let said = workspace.expect(0, "run --florust-draws=independent").stdout;
    assert!(!said.contains("not transmitted"), "{said}");
}

const SEEDS: usize = 100;
const MEASURES: [&str; 8] =
    ["delivery ratio", "energy", "SF7", "SF8", "SF9", "SF10", "SF11", "SF12"];

/// The 95 % confidence interval of each of [`MEASURES`].
fn intervals(workspace: &Workspace, arguments: &str) -> [[f64; 2]; 8] {
    /// Student's, for 99 degrees of freedom.
    const T: f64 = 1.984;
    let said = workspace.expect(0, &format!("run -j --json --repeat={SEEDS} {arguments}")).stdout;
    let document: Value = serde_json::from_str(&said).unwrap();
    let runs = Vec::from_iter(document["runs"].as_array().unwrap().iter().map(|run| {
        let number = |name| run["summary"][name].as_f64().unwrap();
        let text = workspace.read(run["files"][0].as_str().unwrap());
        let sfs = Vec::from_iter(text.lines().filter_map(|line| line.split_once(" finalSF ")));
        let share = |sf: u8| {
            sfs.iter().filter(|(_, own)| own.parse() == Ok(sf)).count() as f64 / sfs.len() as f64
        };
        let totals = [number("delivered") / number("sent"), number("energy_j")];
        Vec::from_iter(totals.into_iter().chain((7..=12).map(share)))
    }));
    assert_eq!(runs.len(), SEEDS);
    std::array::from_fn(|measure| {
        let (values, count) = (runs.iter().map(|run| run[measure]), SEEDS as f64);
        let mean = values.clone().sum::<f64>() / count;
        let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        [-T, T].map(|factor| mean + factor * (variance / count).sqrt())
    })
}

#[test]
fn a_hundred_seeds_agree_with_exact_draws_unless_sigma_is_off_by_a_tenth() {
    let workspace = workspace(CELL);
    let exact = intervals(&workspace, "--**.sigma=3.57");
    let apart = |sigma: f64| {
        let own = intervals(&workspace, &format!("--florust-draws=independent --**.sigma={sigma}"));
        println!("sigma {sigma}: {own:.4?}\nexact:      {exact:.4?}");
        let is_apart = |&measure: &usize| {
            own[measure][0] > exact[measure][1] || own[measure][1] < exact[measure][0]
        };
        Vec::from_iter((0..MEASURES.len()).filter(is_apart).map(|measure| MEASURES[measure]))
    };
    assert_eq!(apart(3.57), [""; 0]);
    assert!(!apart(3.57 * 1.1).is_empty());
    assert!(!apart(3.57 * 0.9).is_empty());
}
