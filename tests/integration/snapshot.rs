//! `florust snapshot`

use florust::snapshot::SnapshotFile;
use serde_json::Value;

use crate::support::{Workspace, reference};

const FILE: &str = "snapshots/ladder-Shadowing.snapshot";

fn recorded() -> Workspace {
    let workspace = Workspace::new();
    workspace.expect(0, "snapshot record ladder.ini -c Shadowing");
    workspace
}

fn change(workspace: &Workspace, arguments: &str) -> Value {
    let said = workspace.expect(1, &format!("snapshot test --json {arguments}")).stdout;
    serde_json::from_str::<Value>(&said).unwrap()["snapshots"][0]["runs"][0].take()
}

#[test]
fn a_change_fails_the_test_until_it_is_accepted() {
    let workspace = recorded();
    let before = workspace.read(FILE);
    workspace.expect(0, "snapshot test");
    workspace.write("energy.xml", workspace.read("energy.xml").replace("3.3", "3.0"));
    let energy = workspace.expect(1, "snapshot test").stdout;
    workspace.write("ladder.ini", workspace.read("ladder.ini").replace("1000m", "990m"));
    let distance = workspace.expect(1, "snapshot test").stdout;
    insta::assert_snapshot!(format!("{energy}\n{distance}").replace('\\', "/"));

    workspace.expect(2, "snapshot record ladder.ini -c Shadowing");
    assert_eq!(workspace.read(FILE), before);
    workspace.expect(0, "snapshot accept");
    workspace.expect(0, "snapshot test");
    assert!(workspace.list("results").is_empty());
}

#[test]
fn a_run_and_floras_files_of_it_have_the_same_snapshot() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let workspace = Workspace::new();
    for ending in ["sca", "vec"] {
        let name = format!("Adr-0.{ending}");
        workspace.write(&format!("results/{name}"), reference("1.2.0", &name));
    }
    workspace.expect(0, "snapshot record results");
    workspace.expect(0, "snapshot record ladder.ini -c Adr -r 0 --flora 1.3.0");
    let [of_files, of_run] = ["results", "ladder-Adr"].map(|name| {
        let text = workspace.read(&format!("snapshots/{name}.snapshot"));
        let lines = text.lines().skip_while(|line| !line.starts_with("run "));
        Vec::from_iter(lines.filter(|line| !line.contains(" florust ")).map(str::to_owned))
    });
    assert!(of_files.len() > 50);
    assert_eq!(of_files, of_run);
    workspace.expect(0, "snapshot test");
    workspace.expect(0, "snapshot test results --name ladder-Adr");

    let scalars = workspace.read("results/Adr-0.sca");
    workspace.write("results/Adr-0.sca", scalars.replacen("numRetry 0", "numRetry 1", 1));
    assert_eq!(change(&workspace, "results")["moved"][0]["name"], "numRetry");
}

#[test]
fn an_edited_sample_lies_between_the_two_events_that_are_named() {
    let (workspace, vectors) = (Workspace::new(), reference("1.3.1", "Adr-0.vec"));
    workspace.write("results/run.vec", &vectors);
    workspace.expect(0, "snapshot record results");
    let event_of = |line: &str| line.split('\t').nth(1)?.parse::<u64>().ok();
    let mut samples =
        Vec::from_iter(vectors.lines().filter_map(|line| Some((event_of(line)?, line))));
    samples.sort();
    for place in [40, 300, samples.len() / 2, samples.len() - 1] {
        let (event, line) = samples[place];
        let edited = format!("\n{}\t99\n", line.rsplit_once('\t').unwrap().0);
        workspace.write("results/run.vec", vectors.replacen(&format!("\n{line}\n"), &edited, 1));
        let onset = &change(&workspace, "")["onset"];
        let [after, by] =
            ["agrees_until", "differs_by"].map(|end| onset[end]["event"].as_u64().unwrap());
        assert!(after < event && event <= by, "{event}: {onset}");
        assert!(
            if place < 512 { by == event } else { by - after < event / 50 },
            "{event}: {onset}"
        );
    }
}

#[test]
fn a_forks_own_results_are_guarded_and_inets_bookkeeping_is_not() {
    let workspace = Workspace::new();
    let write = |hops: u32, hits: u32, order: [u32; 2]| {
        let [first, second] = order;
        let text = format!(
            "version 2\nrun a\nattr configname Mesh\n\nscalar Net.node[0].relay hops {hops}\n\
             scalar Net.medium \"snir cache hit\" {hits}\n\
             scalar Net.node[0].mac sent {first}\nscalar Net.node[1].mac sent {second}\n\n"
        );
        workspace.write("mesh.sca", text);
    };
    write(2, 5, [1, 2]);
    workspace.expect(0, "snapshot record mesh.sca");
    write(2, 6, [1, 2]);
    workspace.expect(0, "snapshot test");
    write(3, 5, [1, 2]);
    assert_eq!(change(&workspace, "")["moved"][0]["name"], "hops");
    write(2, 5, [2, 1]);
    assert_eq!(change(&workspace, "")["moved"][0]["name"], "sent");
}

#[test]
fn a_new_or_a_lost_run_is_a_difference() {
    let workspace = recorded();
    assert!(workspace.expect(1, "snapshot test --repeat=2").stdout.contains("=1: a new run"));
    workspace.expect(0, "snapshot accept --repeat=2");
    assert!(workspace.expect(1, "snapshot test --repeat=1").stdout.contains("it is gone"));

    let chosen = "ladder.ini -c OneNode -r $repetition<2";
    workspace.expect(0, &format!("snapshot record {chosen} --repeat=2"));
    workspace.expect(1, &format!("snapshot test {chosen} --repeat=1"));
}

#[test]
fn an_argument_stands_in_for_its_own_recorded_value_alone() {
    let workspace = recorded();
    workspace.expect(0, "snapshot record ladder.ini -c Adr --sim-time-limit=1h --flora 1.2.0");
    for chosen in ["ladder.ini -c Adr", "-c Adr", "snapshots/ladder-Adr.snapshot"] {
        assert!(workspace.expect(0, &format!("snapshot test {chosen}")).stdout.contains("2 runs"));
    }
    assert!(workspace.expect(0, "snapshot test -c Adr -r 1").stdout.contains("in 1 run,"));
    workspace.expect(1, "snapshot test -c Adr --flora 1.3.1");
    workspace.expect(2, "snapshot accept -c Adr -r 1");
    workspace.expect(2, "snapshot test -c Hata");
}

#[test]
fn nothing_to_test_is_no_pass_and_an_error_changes_no_snapshot() {
    Workspace::new().expect(2, "snapshot test");
    let workspace = recorded();
    workspace.expect(2, "snapshot test ladder.ini -c OneNode");
    workspace.expect(0, "snapshot record branches.ini -c Silence");
    let before = workspace.read(FILE);
    workspace.write("ladder.ini", workspace.read("ladder.ini").replace("1000m", "990m"));
    workspace.write("branches.ini", "[Silence\n");
    workspace.expect(2, "snapshot accept");
    assert_eq!(workspace.read(FILE), before);
}

#[test]
fn junit_holds_names_as_text_and_replaces_no_other_file() {
    let workspace = Workspace::new();
    let run = |value: u32| {
        format!("version 3\nrun a\nattr configname \"<b>&\\\"\\x01\"\n\nscalar N.a ]]> {value}\n\n")
    };
    workspace.write("odd.sca", run(1));
    workspace.expect(0, "snapshot record odd.sca");
    workspace.expect(0, "snapshot record ladder.ini -c OneNode");
    workspace.write("odd.sca", run(2));
    workspace.write("snapshots/torn.snapshot", "");
    workspace.expect(2, "snapshot test --junit report.xml");
    insta::assert_snapshot!(workspace.read("report.xml").replace("snapshots\\", "snapshots/"));

    let ini = workspace.read("ladder.ini");
    workspace.expect(2, "snapshot test --name odd --junit ladder.ini");
    assert_eq!(workspace.read("ladder.ini"), ini);
}

#[test]
fn a_damaged_file_is_named_at_its_line() {
    let workspace = recorded();
    let sound = workspace.read(FILE);
    let said = [
        ("florust-snapshot 1", "florust-snapshot 3"),
        ("florust-snapshot 1", "version 3"),
        ("\nend\n", "\n"),
        ("\nend\n", "\nend\nend\n"),
        ("config Shadowing", "config Shadowing\nconfig Adr"),
        ("config Shadowing", "file LoRaMac.cc removed"),
        ("finalSF value=12", "finalSF value=twelve"),
        ("finalSF", "finalTP"),
        ("finalSF", "\"finalSF"),
        ("\ntimeline ", "\ntimeline x"),
        ("\ntimeline ", "\n<<<<<<< ours\ntimeline "),
    ]
    .map(|(old, new)| {
        workspace.write(FILE, sound.replacen(old, new, 1));
        let said = workspace.expect(2, "snapshot test").stderr.replace('\\', "/");
        Vec::from_iter(said.lines().take(2).map(str::trim)).join(" ")
    });
    insta::assert_snapshot!(said.join("\n"));

    workspace.write(FILE, format!("\u{feff}{}", sound.replace('\n', "\r\n")));
    workspace.expect(0, "snapshot test");
}

/// Never rewrite this fixture: it stands for the files that users have stored.
#[test]
fn a_file_of_format_version_1_opens_whole_and_still_passes() {
    let path = "tests/fixtures/snapshots/version-1.snapshot";
    let file = SnapshotFile::read(path.as_ref()).unwrap();
    assert_eq!(file.to_string(), std::fs::read_to_string(path).unwrap());
    if crate::maths::spoils_this_test() {
        return;
    }
    let test = crate::support::florust(["snapshot", "test", "--dir", "tests/fixtures/snapshots"]);
    assert_eq!(test.status, 0, "{}{}", test.stdout, test.stderr);
}

/// Never rewrite these fixtures either. They were recorded in FLoRa 1.1.0 with Hata's loss edited.
#[test]
fn files_of_format_version_2_open_whole() {
    for (name, is_played_in_omnetpp) in [("engine", false), ("omnetpp", true)] {
        let path = format!("tests/fixtures/snapshots_of_a_fork/{name}.snapshot");
        let file = SnapshotFile::read(path.as_ref()).unwrap();
        assert_eq!((file.source.omnetpp, file.runs.len()), (is_played_in_omnetpp, 1));
        assert_eq!(file.to_string(), std::fs::read_to_string(path).unwrap());
    }
}
