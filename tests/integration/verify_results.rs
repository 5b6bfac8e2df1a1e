//! `florust verify` on files that the real FLoRa wrote, and on edits of them.

use serde_json::{Value, json};

use crate::result_text::text_of;
use crate::support::{Workspace, reference};

/// With FLoRa's files of one run as `results/run.sca` and `results/run.vec`.
fn holding(release: &str, run: &str) -> Workspace {
    let workspace = Workspace::new();
    for ending in ["sca", "vec"] {
        workspace.write(
            &format!("results/run.{ending}"),
            reference(release, &format!("{run}.{ending}")),
        );
    }
    workspace
}

fn report(workspace: &Workspace, status: i32, arguments: &str) -> Value {
    let said = workspace.expect(status, &format!("verify --json {arguments}")).stdout;
    serde_json::from_str::<Value>(&said).unwrap()["runs"][0]["report"].take()
}

fn edit(workspace: &Workspace, name: &str, old: &str, new: &str) {
    let text = workspace.read(name);
    assert!(text.contains(old), "{name} has no {old:?}");
    workspace.write(name, text.replacen(old, new, 1));
}

/// The 20th sample of the server's RSSI vector, and its four columns.
fn a_sample(workspace: &Workspace) -> (String, [String; 4]) {
    let text = workspace.read("results/run.vec");
    let is_rssi =
        |line: &&str| line.split('\t').nth(3).is_some_and(|value| value.starts_with("-1"));
    let line = text.lines().filter(is_rssi).filter(|line| line.len() > 38).nth(19).unwrap();
    (line.to_owned(), Vec::from_iter(line.split('\t').map(str::to_owned)).try_into().unwrap())
}

#[test]
fn it_names_the_releases_that_a_file_fits() {
    if crate::maths::spoils_this_test() {
        return;
    }
    // Without ADR, 1.3.1 changes nothing; 1.2.0 calls its vectors otherwise.
    for (release, run, file, fits) in [
        ("1.2.0", "AdrOneNode-0", "vec", json!(["1.1.0", "1.2.0"])),
        ("1.3.0", "AdrOneNode-0", "vec", json!(["1.3.0"])),
        ("1.3.1", "AdrOneNode-0", "sca", json!(["1.3.1", "1.3.2"])),
        ("1.3.0", "Shadowing-0", "vec", json!(["1.3.0", "1.3.1", "1.3.2"])),
    ] {
        let report = report(&holding(release, run), 0, &format!("results/run.{file}"));
        assert_eq!(report["fits"], fits, "{release} {run}");
    }
    let workspace = holding("1.3.0", "AdrOneNode-0");
    assert_eq!(report(&workspace, 1, "results --flora 1.3.1")["fits"], json!([]));
}

#[test]
fn an_edited_sample_is_named_with_what_the_model_saw() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let workspace = holding("1.3.1", "AdrOneNode-0");
    let (line, [id, event, time, _]) = a_sample(&workspace);
    edit(&workspace, "results/run.vec", &line, &format!("{id}\t{event}\t{time}\t-99"));
    let said = workspace.expect(1, "verify results/run.vec").stdout;
    assert!(said.contains(&format!("divergence at t={time}s, event {event}")), "{said}");
    insta::assert_snapshot!(said);
}

#[test]
fn a_last_digit_is_a_difference_and_is_called_one() {
    let workspace = holding("1.3.1", "AdrOneNode-0");
    let (line, _) = a_sample(&workspace);
    let other = if line.ends_with('1') { 2 } else { 1 };
    edit(&workspace, "results/run.vec", &line, &format!("{}{other}", &line[..line.len() - 1]));
    assert_eq!(report(&workspace, 1, "results")["in_last_digits"], true);
}

#[test]
fn a_changed_added_or_missing_result_is_never_a_pass() {
    let scalar = "scalar LoRaNetworkTest.loRaNodes[0].app[0] finalSF 12\n";
    let added = format!("{scalar}scalar LoRaNetworkTest.loRaNodes[0].app[0] hops 2\n");
    let in_mac = added.replace("app[0] hops", "LoRaNic.mac backoffs");
    for new in [&scalar.replace("12", "11"), &added, &in_mac, ""] {
        let workspace = holding("1.3.1", "OneNode-0");
        edit(&workspace, "results/run.sca", scalar, new);
        let said = workspace.expect(1, "verify results/run.sca").stdout;
        assert!(said.contains("modified FLoRa"), "{said}");
    }
}

#[test]
fn without_the_energy_file_the_rest_is_checked() {
    let workspace = holding("1.3.1", "OneNode-0");
    let whole = report(&workspace, 0, "results");
    workspace.write("elsewhere/energy.xml", workspace.read("energy.xml"));
    std::fs::remove_file(workspace.path("energy.xml")).unwrap();
    let partial = report(&workspace, 0, "results");
    assert!(partial["notes"][0].as_str().unwrap().contains("energy results were left out"));
    assert!(partial["compared"].as_u64() < whole["compared"].as_u64());
    assert_eq!(report(&workspace, 0, "results --scenario elsewhere"), whole);
}

#[test]
fn a_run_that_cannot_be_played_says_why() {
    let workspace = holding("1.3.1", "OneNode-0");
    let old = "version 2\nrun a\nattr network Net\n\nscalar Net.app[0] sentPackets 1\n\n";
    workspace.write("old.sca", old);
    assert!(workspace.expect(2, "verify old.sca").stderr.contains("too old"));

    edit(&workspace, "results/run.sca", "SimpleLoRaApp", "MeshApp");
    let said = workspace.expect(2, "verify results/run.sca").stderr;
    assert!(said.contains("MeshApp") && said.contains("modified FLoRa"), "{said}");

    std::fs::remove_file(workspace.path("backhaul.xml")).unwrap();
    assert!(workspace.expect(2, "verify results/run.vec").stderr.contains("backhaul.xml"));
}

#[test]
fn a_file_without_its_closing_line_is_cut_only_if_results_are_missing() {
    let workspace = holding("1.3.1", "OneNode-0");
    let whole = workspace.read("results/run.vec");
    workspace.write("results/run.vec", whole.trim_end());
    assert!(workspace.expect(0, "verify results").stdout.contains("may be cut"));
    workspace.write("results/run.vec", whole.trim_end().replacen("\t12\n", "\t11\n", 1));
    workspace.expect(1, "verify results");
    workspace.write("results/run.vec", &whole[..=whole.trim_end().rfind('\n').unwrap()]);
    assert!(workspace.expect(2, "verify results").stderr.contains("the file is cut"));
    assert!(workspace.expect(2, "snapshot record results").stderr.contains("the file is cut"));
}

#[test]
fn a_parameter_that_flora_lacks_is_no_pass_and_a_foreign_result_is_named() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let workspace = holding("1.3.0", "WithParameters-0");
    let own = "scalar LoRaNetworkTest.loRaNodes[0].app[0] finalSF";
    edit(
        &workspace,
        "results/run.sca",
        own,
        &format!("scalar LoRaNetworkTest.monitor jain 1\n{own}"),
    );
    edit(&workspace, "results/run.sca", " adrDeviceMargin 15", " adrDeviceMargin 16");
    let said = workspace.expect(0, "verify results").stdout;
    assert!(said.contains("monitor jain") && said.contains("1 parameter differs"), "{said}");

    edit(&workspace, "results/run.sca", " adrDeviceMargin 16", " confirmed true");
    assert!(workspace.expect(2, "verify results").stderr.contains("modified FLoRa"));
}

#[test]
fn a_run_that_was_stopped_early_is_played_no_further() {
    let workspace = holding("1.3.1", "Shadowing-0");
    edit(&workspace, "results/run.vec", "sim-time-limit 6h", "sim-time-limit 1000d");
    let said = workspace.expect(1, "verify results/run.vec").stdout;
    assert!(said.contains("where the file ends"), "{said}");
}

#[test]
fn between_two_studies_that_may_be_meant_it_does_not_guess() {
    let workspace = holding("1.3.1", "OneNode-0");
    for (study, delay) in [("a", "30ms"), ("b", "10ms")] {
        let cloud = workspace.read("backhaul.xml").replace("10ms", delay);
        workspace.write(&format!("{study}/backhaul.xml"), cloud);
        workspace.write(&format!("{study}/ladder.ini"), "");
    }
    std::fs::remove_file(workspace.path("backhaul.xml")).unwrap();
    assert!(workspace.expect(2, "verify results").stderr.contains("--scenario"));
    workspace.expect(0, "verify results --scenario b");
    workspace.expect(1, "verify results --scenario a");

    workspace.write("a/backhaul.xml", workspace.read("b/backhaul.xml"));
    workspace.write("a/energy.xml", workspace.read("energy.xml").replace("3.3", "5"));
    std::fs::rename(workspace.path("energy.xml"), workspace.path("b/energy.xml")).unwrap();
    assert!(workspace.expect(2, "verify results").stderr.contains("energy.xml may be meant"));
}

#[test]
fn an_included_ini_files_xml_is_found_by_its_recorded_path() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let workspace = holding("1.3.1", "WithParameters-0");
    let scalars = workspace.read("results/run.sca").replace("> at ", "> at /gone/study/common//");
    workspace.write("results/run.sca", scalars);
    workspace.write("results/run.vci", "");
    workspace.write("common/energy.xml", workspace.read("energy.xml"));
    workspace.write("energy.xml", workspace.read("energy.xml").replace("3.3", "5"));
    let said = workspace.expect(0, "verify results/run.sca results/run.vci results/run.vec").stdout;
    assert!(said.starts_with("results/run.sca and run.vec: "), "{said}");

    let scalars = workspace.read("results/run.sca").replace("common//", "/common/");
    workspace.write("results/run.sca", scalars);
    workspace.expect(1, "verify results/run.sca");
}

#[test]
fn a_folder_gets_one_line_a_run() {
    let workspace = holding("1.3.1", "OneNode-0");
    workspace.write("results/older/b.sca", reference("1.2.0", "Shadowing-0.sca"));
    workspace.write("results/c.sca", reference("1.3.0", "Shadowing-0.sca"));
    edit(&workspace, "results/c.sca", "attr seedset 0", "attr seedset 1");
    edit(&workspace, "results/c.sca", " finalSF 12", " finalSF 7");
    insta::assert_snapshot!(workspace.expect(1, "verify results").stdout.replace('\\', "/"));
}

#[test]
fn florusts_own_files_verify_but_are_no_evidence() {
    let workspace = Workspace::new();
    workspace.expect(0, "run ladder.ini -c Shadowing --florust-mode=record");
    let said = workspace.expect(0, "verify results").stdout;
    assert!(said.contains("no evidence about FLoRa") && said.contains("2 agree"), "{said}");
}

#[test]
fn a_difference_from_floras_freed_timers_is_reported_with_that_cause() {
    let workspace = Workspace::new();
    workspace.write("stock.sca", include_str!("../fixtures/freed_timer/stock.sca"));
    workspace.write("mended.sca", include_str!("../fixtures/freed_timer/mended.sca"));
    let said = workspace.expect(1, "verify stock.sca --flora 1.3.1").stdout;
    assert!(said.contains("FLoRa: 9398   Rust: 9397") && said.contains("`freed-timer`"), "{said}");
    workspace.expect(0, "verify mended.sca --flora 1.3.1");
}

/// Both files are real FLoRa 1.1.0's. After the warm-up period, OMNeT++ 6.0.3 declares the server's
/// vectors in another order than 6.2.0.
#[test]
fn vectors_of_one_name_meet_their_partners_in_either_order() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let workspace = Workspace::new();
    let older = text_of("tests/fixtures/result_files/omnetpp-6.0.3/Gateways-0.vec.gz".as_ref());
    workspace.write("older.vec", &older);
    workspace.write("newer.vec", reference("1.1.0", "Gateways-0.vec"));
    workspace.write("renamed.vec", reference("1.3.0", "Gateways-0.vec"));
    assert!(workspace.expect(0, "verify older.vec").stdout.contains("fits FLoRa 1.1.0, 1.2.0"));
    for other in ["newer.vec", "renamed.vec"] {
        workspace.expect(0, &format!("compare --common older.vec {other}"));
        workspace.expect(0, &format!("compare --common {other} older.vec"));
    }

    let last = older.lines().rfind(|line| line.contains('\t')).unwrap();
    workspace.write("older.vec", older.replace(last, &format!("{last}1")));
    for command in ["verify older.vec", "compare --common older.vec newer.vec"] {
        assert!(workspace.expect(1, command).stdout.contains(": 1 of "), "{command}");
    }
}
