//! The engine against what the real FLoRa wrote.

use std::path::Path;

use florust::snapshot::{Snapshot, SnapshotFile, compare};

use crate::result_text::{count_agreeing, text_of};
use crate::support::{Workspace, assert_unmoved, bundled, reference};
use crate::{catalogue, maths, scenarios};

/// The runs of `ladder.ini`, from the top.
#[rustfmt::skip]
const LADDER: [(&str, u32); 15] = [
    ("OneNode", 0), ("Shadowing", 0), ("Collisions", 0), ("Aloha", 0), ("Channels", 0),
    ("AdrOneNode", 0), ("Adr", 0), ("Adr", 1), ("Gateways", 0), ("Gateways", 1), ("Oulu", 0),
    ("Hata", 0), ("RangeFilter", 0), ("Streams", 0), ("WithParameters", 0),
];

const NAMES: &str = "--output-scalar-file=run.sca --output-vector-file=run.vec";

fn climb_the_ladder(release: &str) {
    let workspace = Workspace::new();
    for (config, run) in LADDER {
        workspace
            .expect(0, &format!("run ladder.ini -c {config} -r {run} --flora {release} {NAMES}"));
        for ending in ["sca", "vec"] {
            let expected = reference(release, &format!("{config}-{run}.{ending}"));
            let agreeing = count_agreeing(&expected, &workspace.read(&format!("run.{ending}")));
            assert!(matches!(agreeing, Ok(1..)), "{config} #{run}, {ending}: {agreeing:?}");
        }
    }
}

#[test]
fn the_ladder_equals_flora_1_1_0() {
    climb_the_ladder("1.1.0");
}

/// Each is a run that the release before or after it plays otherwise.
#[test]
fn what_sets_1_1_0_and_1_3_2_apart_equals_floras() {
    let (workspace, folder) = (Workspace::new(), Path::new("tests/fixtures/engine"));
    for (config, release, neighbour, status) in
        [("BusyFloor", "1.1.0", "1.2.0", 1), ("HeldNode", "1.3.2", "1.3.1", 2)]
    {
        workspace.expect(0, &format!("run branches.ini -c {config} --flora {release} {NAMES}"));
        for ending in ["sca", "vec"] {
            let expected = text_of(&folder.join(format!("{config}.{ending}.gz")));
            let agreeing = count_agreeing(&expected, &workspace.read(&format!("run.{ending}")));
            assert!(matches!(agreeing, Ok(1..)), "{config}, {ending}: {agreeing:?}");
            workspace.write(&format!("{config}/real.{ending}"), expected);
        }
        if maths::spoils_this_test() {
            continue;
        }
        let said = workspace.expect(0, &format!("verify {config}")).stdout;
        assert!(said.contains(&format!("fits FLoRa {release}:")), "{said}");
        workspace.expect(status, &format!("verify {config} --flora {neighbour}"));
    }
}

#[test]
fn the_ladder_equals_flora_1_2_0() {
    climb_the_ladder("1.2.0");
}

#[test]
fn the_ladder_equals_flora_1_3_0() {
    climb_the_ladder("1.3.0");
}

#[test]
fn the_ladder_equals_flora_1_3_1() {
    climb_the_ladder("1.3.1");
}

#[test]
fn the_awkward_cases_equal_floras() {
    let (workspace, folder) = (Workspace::new(), Path::new("tests/fixtures/engine"));
    workspace.write("cases.ini", text_of(&folder.join("cases.ini")));
    for config in ["Circle", "NoIntervals", "DefaultsWrittenOut"] {
        workspace.expect(0, &format!("run cases.ini -c {config} --flora 1.3.0 {NAMES}"));
        for ending in ["sca", "vec"] {
            let expected = text_of(&folder.join(format!("{config}.{ending}.gz")));
            let agreeing = count_agreeing(&expected, &workspace.read(&format!("run.{ending}")));
            assert!(matches!(agreeing, Ok(1..)), "{config}, {ending}: {agreeing:?}");
        }
    }
}

#[test]
fn that_comparison_notices_another_seed_a_lost_result_and_one_tick() {
    let workspace = Workspace::new();
    workspace.expect(0, &format!("run ladder.ini -c Shadowing --seed-set=1 {NAMES}"));
    let [scalars, vectors] = ["Shadowing-0.sca", "Shadowing-0.vec"].map(|n| reference("1.3.1", n));
    assert!(count_agreeing(&scalars, &workspace.read("run.sca")).is_err());
    assert!(count_agreeing(&scalars, &scalars.replace(" finalSF ", " other ")).is_err());
    let time = vectors.lines().find_map(|line| line.split('\t').nth(2)).unwrap();
    let later = vectors.replacen(time, &format!("{time}1"), 1);
    assert!(count_agreeing(&vectors, &later).is_err() || maths::is_foreign());
}

/// The fixture sums up FLoRa's own result files; `tests/omnetpp/engine.rs` writes it.
#[test]
fn generated_scenarios_equal_floras() {
    let path = "tests/integration/fixtures/generated.snapshot.gz";
    let of_flora = SnapshotFile::read(path.as_ref()).unwrap();
    assert!(of_flora.runs.len() > 50);
    for expected in of_flora.runs {
        let (workspace, seed) = (Workspace::new(), expected.name.clone());
        scenarios::write(seed.parse().unwrap(), &workspace.path(""));
        let release = of_flora.source.release.unwrap();
        workspace.expect(0, &format!("run omnetpp.ini --flora {release} {NAMES}"));
        let files = ["run.sca", "run.vec"].map(|name| workspace.path(name));
        let mut found = Snapshot::of_files(&files).unwrap();
        found[0].name = seed;
        assert_unmoved(&compare(&[expected], &found)[0]);
    }
}

/// Every draw, decision and event number of the bundled recordings of FLoRa.
#[test]
fn a_trace_of_the_engine_equals_floras() {
    let workspace = Workspace::new();
    for [name, release, arguments] in catalogue::recordings() {
        // One needs moving nodes, and one holds the receivers alone.
        if arguments.contains("Moving") || arguments.contains("florust-modules") {
            continue;
        }
        // Some send at powers that the energy file lacks. Energy is no part of a trace.
        let without_energy = "--**.energyConsumer.typename=\"\"";
        let run = workspace.florust(&format!(
            "run branches.ini {arguments} --flora {release} {without_energy} \
             --florust-trace-file=own.trace"
        ));
        let expected = bundled(name.trim_end_matches(".trace.gz"));
        let is_aborted = expected.lines().last().unwrap().contains("aborted");
        assert_eq!(run.status, if is_aborted { 2 } else { 0 }, "{name}: {}", run.stderr);

        workspace.write("flora.trace", expected);
        // When the last signal ends, FLoRa's noise is what rounding has left of the sum, in watts.
        let (share, amount) =
            if maths::is_foreign() { (maths::LAST_DIGITS, 1e-21) } else { (0.0, 0.0) };
        let compare = format!(
            "compare flora.trace own.trace --tolerance {share} --absolute-tolerance {amount}"
        );
        let said = workspace.expect(0, &compare).stdout;
        assert!(said.contains("decisions agree"), "{name}: {said}");
        std::fs::remove_file(workspace.path("own.trace")).unwrap();
    }
}
