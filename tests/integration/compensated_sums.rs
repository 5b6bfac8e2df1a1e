//! Files as OMNeT++ 6.4 would write them. Expected values: exact sums of the run's samples, in integers.

use crate::support::Workspace;

const RUN: &str = "run ladder.ini -c OneNode --output-scalar-precision=17 --output-vector-precision=17 \
    --**.energyConsumer.powerConsumption.result-recording-modes=vector,stats,sum,mean \
    --**.energyConsumer.powerConsumption:vector.vector-recording=true";

/// Every value is below 1, and has no bit below 2^-100.
fn exact_sum(values: impl Iterator<Item = f64>) -> f64 {
    let scale = 2_f64.powi(100);
    values.map(|value| (value * scale) as i128).sum::<i128>() as f64 / scale
}

/// `plain/run.sca`, and as `new/run.sca` the same with compensated sums after `change`.
fn with_sums(change: fn(f64) -> f64) -> Workspace {
    let workspace = Workspace::new();
    workspace.expect(
        0,
        &format!("{RUN} --output-scalar-file=plain/run.sca --output-vector-file=run.vec"),
    );
    let vectors = workspace.read("run.vec");
    let id = vectors
        .lines()
        .find(|line| line.contains(".energyConsumer powerConsumption:vector"))
        .unwrap()
        .split(' ')
        .nth(1);
    let samples = vectors.lines().filter(|line| line.split('\t').next() == id);
    let values = Vec::from_iter(
        samples.map(|line| line.rsplit('\t').next().unwrap().parse::<f64>().unwrap()),
    );
    let count = values.len() as f64;
    let sum = change(exact_sum(values.iter().copied()));
    let squares = exact_sum(values.iter().map(|value| value * value));
    let deviation = ((-sum).mul_add(sum / count, squares) / (count - 1.0)).sqrt();

    let (plain, mut is_inside) = (workspace.read("plain/run.sca"), false);
    let lines = plain.lines().map(|line| {
        if line.starts_with("statistic ") {
            is_inside = line.ends_with("powerConsumption:stats");
        }
        let head = line.rsplit_once(' ').map_or(line, |(head, _)| head);
        let new = match head {
            "field sum" if is_inside => sum,
            "field mean" if is_inside => sum / count,
            "field sqrsum" if is_inside => squares,
            "field stddev" if is_inside => deviation,
            _ if head.ends_with("powerConsumption:sum") => sum,
            _ if head.ends_with("powerConsumption:mean") => sum / count,
            _ => return format!("{line}\n"),
        };
        format!("{head} {new}\n")
    });
    workspace.write("new/run.sca", String::from_iter(lines));
    workspace
}

#[test]
fn compensated_sums_are_a_second_exact_value() {
    let workspace = with_sums(|sum| sum);
    for command in [
        "verify new/run.sca",
        "compare plain/run.sca new/run.sca",
        "compare new/run.sca plain/run.sca",
    ] {
        let said = workspace.expect(0, command).stdout;
        assert!(said.contains("3 results agree by the compensated sums of OMNeT++ 6.4"), "{said}");
    }
}

#[test]
fn the_next_number_is_a_difference() {
    let workspace = with_sums(f64::next_up);
    workspace.expect(1, "verify new/run.sca");
    workspace.expect(1, "compare plain/run.sca new/run.sca");
}

#[test]
fn a_run_that_cannot_be_played_is_no_pass() {
    let workspace = with_sums(|sum| sum);
    std::fs::remove_file(workspace.path("backhaul.xml")).unwrap();
    let said = workspace.expect(1, "compare plain/run.sca new/run.sca").stdout;
    assert!(said.contains("cannot play this run to tell"), "{said}");
}

#[test]
fn the_new_option_is_known_and_another_manager_is_refused() {
    let workspace = Workspace::new();
    workspace.expect(0, "run ladder.ini -c OneNode --rngmanager-class=omnetpp::cRngManager");
    let said = workspace
        .expect(2, "run ladder.ini -c OneNode --rngmanager-class=inet::GroupedRngManager")
        .stderr;
    assert!(said.contains("another manager of generators"), "{said}");
}
