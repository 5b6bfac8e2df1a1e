//! In every mode the fingerprint, the scalars and the vectors are stock FLoRa's.

use std::path::Path;

use florust::verify::{Options, verify_trace};

use super::medium::FAST;
use super::opp_run::{OppRun, flora, project};
use super::results::{assert_same_but_event_numbers, assert_same_results, fingerprinted};

/// Configurations in which FLoRa itself aborts. `errors` and `engine` have them.
const ABORTING: [&str; 3] = ["Filter", "HeldNode", "TouchingBands"];

/// All runs of a configuration go through one process, so state that leaked would show.
fn assert_parity(ini: &Path, arguments: &str) {
    let stock = fingerprinted(OppRun::stock(ini, arguments));
    let fast = OppRun::with_plugin(ini, arguments).arg(FAST).run();
    assert!(fast.log.contains("the fast medium runs"), "{}", fast.log);
    assert_same_but_event_numbers(&stock, &fast, &format!("{} {arguments}", ini.display()));
    for mode in ["replace", "shadow", "record"] {
        let label = format!("{} {arguments} in {mode} mode", ini.display());
        let run = OppRun::with_plugin(ini, arguments).arg(format!("--florust-mode={mode}"));
        let run = fingerprinted(run);
        assert!(run.log.contains(&format!("florust: {mode} mode")), "{label}:\n{}", run.log);
        assert_same_results(&stock, &run, &[], &label);

        let traces = run.files(".trace.gz");
        assert_eq!(traces.len(), if mode == "record" { run.files(".sca").len() } else { 0 });
        for trace in traces {
            let report = verify_trace(&trace, &Options::default()).unwrap();
            assert!(report.agrees(), "{label}: {report}");
        }
    }
}

fn assert_parity_of_every_configuration(ini: &str) {
    let path = project().join("traces/scenarios").join(ini);
    let text = std::fs::read_to_string(&path).unwrap();
    let sections = text.lines().filter_map(|line| line.strip_prefix("[Config ")?.strip_suffix(']'));
    let configurations: Vec<_> = sections.filter(|name| !ABORTING.contains(name)).collect();
    assert!(!configurations.is_empty());
    for name in configurations {
        assert_parity(&path, &format!("-c {name}"));
    }
}

#[test]
fn the_ladder() {
    assert_parity_of_every_configuration("ladder.ini");
}

#[test]
fn every_branch_and_moving_nodes() {
    assert_parity_of_every_configuration("branches.ini");
    assert_parity(Path::new("branches.ini"), "-c Filter -r 0");
}

fn assert_parity_of_example(ini: &str, limit: &str) {
    assert_parity(
        &flora().join("simulations").join(ini),
        &format!("-r 0 --sim-time-limit={limit}"),
    );
}

#[test]
fn floras_small_examples() {
    assert_parity_of_example("omnetpp.ini", "1d");
    assert_parity_of_example("examples/n100-gw1.ini", "20min");
}

// Building a network of 1,000 nodes takes most of the time, so these run side by side.
#[test]
fn floras_example_with_adr() {
    assert_parity_of_example("examples/n1000-gw1-ADR.ini", "2min");
}

#[test]
fn floras_example_without_adr() {
    assert_parity_of_example("examples/n1000-gw1-noADR.ini", "2min");
}

#[test]
fn floras_example_with_two_gateways() {
    assert_parity_of_example("examples/n1000-gw2.ini", "2min");
}

#[test]
fn fingerprints_of_message_names_classes_and_control_infos_hold_too() {
    let with_ingredients =
        |run: OppRun| run.arg("--fingerprint=0000-0000/eincopsv").run().succeeding();
    let stock = with_ingredients(OppRun::stock("branches.ini", "-c Adr -r 0"));
    let replace = with_ingredients(OppRun::with_plugin("branches.ini", "-c Adr -r 0"));
    assert_same_results(&stock, &replace, &[], "replace");
}

#[test]
fn a_path_loss_and_antennas_of_inets_own() {
    let settings = r#"-c Aloha --**.pathLoss.typename="RayleighFading"
        --**.antenna.typename="DipoleAntenna" --**.antenna.length=0.1m --**.antenna.wireAxis="x""#;
    assert_parity(Path::new("branches.ini"), settings);
}
