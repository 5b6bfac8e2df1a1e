//! `florust report`

#[cfg(unix)]
mod browser;
mod closed_form;
mod differences;
mod papers;

use std::fmt::Write;

use crate::support::{Workspace, assert_near, column, reference};

/// A `.sca` with two nodes, of which one ends on SF7 and the other on `sf`.
fn scalars(
    config: &str,
    (number, repetition): (usize, usize),
    variables: &[(&str, &str)],
    delivered: usize,
    sf: usize,
) -> String {
    let mut text = format!("version 3\nrun {number}-{delivered}\nattr configname {config:?}\n");
    writeln!(text, "attr runnumber {number}\nattr repetition {repetition}").unwrap();
    for (name, value) in variables {
        writeln!(text, "itervar {name:?} {value:?}").unwrap();
    }
    for (node, sf) in [7, sf].into_iter().enumerate() {
        for (name, value) in
            [("sentPackets", 500), ("finalSF", sf), ("positionX", node), ("positionY", sf)]
        {
            writeln!(text, "scalar N.node[{node}].app[0] {name} {value}").unwrap();
        }
        writeln!(text, "scalar N.node[{node}].radio.energyConsumer totalEnergyConsumed 9").unwrap();
    }
    text + &format!(
        "scalar N.server.app[0] \"counterUniqueReceivedPacketsPerSF SF7\" {delivered}\n\n"
    )
}

/// A page's text, with a bar for each tag.
fn words_of(page: &str) -> String {
    let pieces = page.split('<').filter_map(|piece| Some(piece.split_once('>')?.1));
    Vec::from_iter(pieces.filter(|text| !text.is_empty())).join("|")
}

#[track_caller]
fn assert_shows(page: &str, expected: &[&str]) {
    let words = words_of(page);
    expected.iter().for_each(|own| assert!(words.contains(own), "{own:?} is not in\n{words}"));
}

/// Expected values: by hand, with Student's 4.302653 for three repetitions and 12.706205 for two.
#[test]
fn repetitions_give_means_and_intervals() {
    let workspace = Workspace::new();
    let runs = [
        ("10", 0, 900, 7),
        ("10", 1, 800, 8),
        ("10", 2, 700, 7),
        ("20", 0, 600, 12),
        ("20", 1, 500, 12),
        ("40", 0, 450, 9),
    ];
    for (number, (nodes, repetition, delivered, sf)) in runs.into_iter().enumerate() {
        workspace.write(
            &format!("r/{number}.sca"),
            scalars("A", (number, repetition), &[("nodes", nodes)], delivered, sf),
        );
    }
    let table = workspace.expect(0, "report r --json -o r.html -o r.csv").json();
    assert_eq!(
        [column(&table, "nodes"), column(&table, "runs")],
        [[10.0, 20.0, 40.0], [3.0, 2.0, 1.0]]
    );
    assert_near(&column(&table, "delivered_percent"), &[80.0, 55.0, 45.0], 1e-9);
    let intervals = column(&table, "delivered_percent_ci95");
    assert_near(&intervals[..2], &[4.302_653 * 10.0 / 3_f64.sqrt(), 12.706_205 * 5.0], 1e-5);
    assert!(intervals[2].is_nan());
    assert_near(&column(&table, "energy_per_frame_mj")[1..], &[33.0, 40.0], 1e-9);
    assert_near(&column(&table, "sf7_percent"), &[250.0 / 3.0, 50.0, 50.0], 1e-9);
    assert_eq!(workspace.read("r.csv"), workspace.expect(0, "report r --csv").stdout);
    assert!(workspace.read("r.csv").contains("\nA,40,1,45,,,,40,,50,,0,,50,,0,,0,,0,\n"));
    let charts = [
        "A, by nodes|Delivery ratio",
        "Energy per delivered frame",
        "Nodes by final SF",
        "|80.00 ± 24.84|",
    ];
    assert_shows(&workspace.read("r.html"), &charts);
}

/// Expected values: the scalars of the real FLoRa's file, summed here. It has a warm-up period.
#[test]
fn one_run_of_flora_has_its_map_its_progress_and_its_losses() {
    let workspace = Workspace::new();
    let text = reference("1.3.1", "Gateways-0.sca");
    workspace.write("flora/run.sca", &text);
    workspace.write("flora/run.vec", reference("1.3.1", "Gateways-0.vec"));
    let sum = |sign: &str| -> f64 {
        let lines = text.lines().filter(|line| line.starts_with("scalar") && line.contains(sign));
        lines.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    };
    let table = workspace.expect(0, "report flora --json -o flora.html").json();
    let energy_mj = 1e3 * sum(" totalEnergyConsumed ") / sum("numReceivedFromNode");
    assert_near(&column(&table, "delivered_percent"), &[100.0 * sum(" LoRa_NS_DER ")], 1e-9);
    assert_near(&column(&table, "energy_per_frame_mj"), &[energy_mj], 1e-8);
    let weak = format!("below sensitivity|{}|", sum("GWNic.radio.receiver rcvBelowSensitivity"));
    let parts = [
        "1 run from OMNeT++",
        "|loRaGW[2]|",
        "ADR: nodes by spreading factor",
        "ADR: mean transmit power",
        "ADR is on",
        &weak,
    ];
    assert_shows(&workspace.read("flora.html"), &parts);

    let played = workspace.expect(0, "run ladder.ini -c Gateways -r 0").stdout;
    assert!(
        played.contains(&format!("{energy_mj:.1} mJ for each delivered frame, with the warm-up")),
        "{played}"
    );
    assert_eq!(workspace.expect(0, "report results --json -o own.html").json(), table);
    let weak = played.split(" below sensitivity").next().unwrap().rsplit(' ').next().unwrap();
    assert_shows(
        &workspace.read("own.html"),
        &[&format!("below sensitivity|{weak}|"), "counts once"],
    );
}

#[test]
fn what_is_no_repetition_is_not_counted_as_one() {
    let workspace = Workspace::new();
    workspace.expect(0, "run ladder.ini -c Shadowing --result-dir=a");
    workspace.expect(0, "run ladder.ini -c Shadowing --result-dir=b --**.sigma=0");
    let table = workspace.expect(0, "report a b a --json").json();
    let folders = Vec::from_iter(
        table["rows"].as_array().unwrap().iter().map(|row| row["(folder)"].as_str()),
    );
    assert_eq!((folders.len(), column(&table, "runs")), (2, vec![1.0, 1.0]));
    assert!(folders.contains(&Some("a")) && folders.contains(&Some("b")));

    workspace.write("copy/run.sca", workspace.read("a/Shadowing-#0.sca"));
    let said = workspace.expect(0, "report a copy --json");
    assert!(said.stderr.contains("which counts once") && column(&said.json(), "runs") == [1.0]);

    workspace.expect(0, "run ladder.ini -c Shadowing --result-dir=a --repeat=2 -r 1 --**.sigma=0");
    assert!(
        workspace
            .expect(0, "report a --csv")
            .stderr
            .contains("count as repetitions, but differ in `**.sigma`")
    );
}

#[test]
fn other_ini_files_and_releases_are_other_studies() {
    let workspace = Workspace::new();
    for nodes in [2, 3] {
        let files = format!(
            "output-scalar-file = r/{nodes}-${{repetition}}.sca\nrecord-vector-results = false"
        );
        workspace.write(
            &format!("n{nodes}.ini"),
            format!("repeat = 2\n{files}\n**.numberOfNodes = {nodes}\ninclude base.ini"),
        );
        workspace.expect(0, &format!("run n{nodes}.ini"));
    }
    let said = workspace.expect(0, "report r --json");
    assert_eq!((column(&said.json(), "runs"), said.stderr.as_str()), (vec![2.0, 2.0], ""));
    assert!(said.stdout.contains(r#""(ini)": "n3.ini""#));
    workspace.expect(0, "run n2.ini -r 1 --flora 1.2.0");
    assert_eq!(column(&workspace.expect(0, "report r --json").json(), "runs").len(), 3);
}

#[test]
fn a_figure_that_would_mislead_is_left_out_or_warned_of() {
    for (run, is_energy_known, warning) in [
        (
            "ladder.ini -c Collisions --**.loRaNodes[0..9].**.scalar-recording=false",
            false,
            "for only 20 of 30 nodes",
        ),
        (
            "ladder.ini -c OneNode --**.loRaNodes[0].**.initialX=9km",
            false,
            "has no delivered frame",
        ),
        (
            "ladder.ini -c Shadowing --repeat=2 --seed-set=3",
            true,
            "one seed set and the same results",
        ),
        ("branches.ini -c LateCopies", true, "`late-copy`"),
    ] {
        let workspace = Workspace::new();
        workspace.expect(0, &format!("run {run}"));
        let said = workspace.expect(0, "report results --json");
        assert!(said.stderr.contains(warning), "{run}: {}", said.stderr);
        assert_eq!(
            column(&said.json(), "energy_per_frame_mj")[0].is_finite(),
            is_energy_known,
            "{run}"
        );
    }
    let workspace = Workspace::new();
    for (repetition, delivered) in [900, 0].into_iter().enumerate() {
        workspace.write(
            &format!("r/{repetition}.sca"),
            scalars("A", (repetition, repetition), &[], delivered, 7),
        );
    }
    let table = workspace.expect(0, "report r --json").json();
    assert!(
        column(&table, "energy_per_frame_mj")[0].is_nan()
            && column(&table, "delivered_percent") == [45.0]
    );
}

/// Delivery depends on `b` alone, and the second `a` lacks the worst `b`.
#[test]
fn a_gap_in_a_sweep_makes_no_trend() {
    let workspace = Workspace::new();
    for run in (0..20).filter(|run| !(10..15).contains(run)) {
        let (a, b) = ((run / 10).to_string(), (run % 10).to_string());
        workspace.write(
            &format!("r/{run}.sca"),
            scalars("A", (run, 0), &[("a", &a), ("b", &b)], 100 * (1 + run % 10), 7),
        );
    }
    workspace.expect(0, "report r -o r.html");
    let page = workspace.read("r.html");
    let (_, by_a) = page.split_once("A, by a").unwrap();
    assert_shows(by_a, &["leave out 5 of 15 runs"]);
    let curve = by_a
        .split("\" fill=\"none\" stroke=\"#0072b2")
        .next()
        .unwrap()
        .rsplit("d=\"M")
        .next()
        .unwrap();
    assert!(
        matches!(Vec::from_iter(curve.split(' '))[..], [_, first, _, second] if first == second),
        "{curve}"
    );
}

#[test]
fn variables_without_a_name_count_and_text_is_no_formula() {
    let workspace = Workspace::new();
    let lines = "**.initialLoRaSF = ${7, 9}\n**.deploymentType = ${runs=\"=1+1, x=2\"}";
    workspace.write("odd.ini", format!("[Config Odd]\n{lines}\ninclude base.ini"));
    workspace.expect(0, "run odd.ini -c Odd");
    let csv = workspace.expect(0, "report results --csv").stdout;
    assert!(
        csv.starts_with("config,$runs,$0,runs,") && csv.contains("\nOdd,\"'=1+1, x=2\",9,1,"),
        "{csv}"
    );
}

#[test]
fn a_thousand_runs_stay_under_five_megabytes() {
    type Shape = fn(usize) -> (usize, usize, [usize; 3]);
    // Each gives a run its configuration, its repetition and its variables.
    let shapes: [Shape; 4] = [
        |run| (0, 0, [run; 3]),
        |run| (0, run % 2, [run / 2 % 5, run / 10 % 10, run / 100]),
        |run| (run / 2, 0, [run % 2; 3]),
        |run| (run, 0, [0; 3]),
    ];
    for shape in shapes {
        let workspace = Workspace::new();
        for run in 0..1000 {
            let (config, repetition, values) = shape(run);
            let values = values.map(|value| value.to_string());
            let variables = [("a", &*values[0]), ("b", &values[1]), ("c", &values[2])];
            let text = scalars(
                &format!("C{config}"),
                (run, repetition),
                &variables,
                1 + run * 37 % 997,
                7 + run % 6,
            );
            workspace.write(&format!("r/{run}.sca"), text);
        }
        assert!(workspace.expect(0, "report r -o r.html").stdout.starts_with("1,000 runs"));
        let bytes = workspace.read("r.html").len();
        assert!((50_000..5_000_000).contains(&bytes), "{bytes}");
    }
}

#[test]
fn a_faulty_call_gets_one_line_and_leaves_the_old_page() {
    let workspace = Workspace::new();
    let whole = scalars("A", (0, 0), &[], 9, 7);
    std::fs::create_dir(workspace.path("empty")).unwrap();
    workspace.write("good/a.sca", &whole);
    workspace.write("cut/a.sca", &whole[..whole.len() - 20]);
    workspace.write("foreign/a.sca", "version 3\nrun a\nscalar Net.queue length 3\n\n");
    workspace.write("r.html", "old");
    let calls = [
        "empty -o r.html",
        "missing.sca -o r.html",
        "good cut -o r.html",
        "foreign -o r.html",
        "base.ini -o r.html",
        "-o r.html",
        "good",
        "good -o good/a.sca",
        "good -o r.html --compare",
        "good -o r.html --tolerance 0.1",
        "good -o r.html --scenario nowhere",
        "good -o r.html --verify",
    ];
    let said = calls.map(|call| {
        format!("{call}\n  {}", workspace.florust(&format!("report {call}")).refusal())
    });
    insta::assert_snapshot!(said.join("\n").replace('\\', "/"));
    assert_eq!([workspace.read("r.html"), workspace.read("good/a.sca")], ["old".to_owned(), whole]);
}
