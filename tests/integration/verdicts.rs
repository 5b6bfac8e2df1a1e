//! No damage to a folder of results passes `verify`, `compare`, `snapshot test` or `report --verify`.
//! Expected values: each command's documented exit status.

use std::fs;

use crate::dice::Dice;
use crate::support::Workspace;

const RUN: &str = "run ladder.ini -c Collisions --repeat=2 --sim-time-limit=20min -s \
    --**.numberOfNodes=4 --**.app[0].*.vector-recording=true --**.vector-recording=false";
const FILES: [&str; 4] =
    ["Collisions-#0.sca", "Collisions-#0.vec", "Collisions-#1.sca", "Collisions-#1.vec"];
const COMMANDS: [&str; 4] = [
    "verify r --flora 1.3.1",
    "report --verify r --flora 1.3.1 -o report.json",
    "compare sound r",
    "snapshot test",
];

/// With two runs in `r`, their copies in `sound`, and a snapshot of `r`.
fn with_results(further: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.expect(0, &format!("{RUN} --result-dir=r {further}"));
    for name in workspace.list("r") {
        workspace
            .write(&format!("sound/{name}"), fs::read(workspace.path("r").join(&name)).unwrap());
    }
    workspace.expect(0, "snapshot record r");
    workspace
}

/// Returns the files as they then are. A file that is none has been dropped.
fn damage(dice: &mut Dice, mut texts: [Option<String>; 4]) -> [Option<String>; 4] {
    let (file, other) = (dice.below(4), 1 + dice.below(3));
    let text = texts[file].clone().unwrap();
    let is_result = |line: &&str| {
        let is_sample = line.contains('\t') && !line.starts_with("bin");
        is_sample
            || line.starts_with("scalar ") && line.contains("app[0]") && !line.ends_with("nan")
    };
    let lines = Vec::from_iter(text.lines().filter(is_result));
    match dice.among("edit | cut | empty | swap | drop | mix") {
        "edit" => {
            let line = dice.pick(&lines);
            let start = line.rfind([' ', '\t']).unwrap();
            texts[file] =
                Some(text.replacen(&format!("{line}\n"), &format!("{} 4711\n", &line[..start]), 1));
        }
        "cut" => {
            texts[file] =
                Some(text[..dice.below(text.rfind(lines[lines.len() - 1]).unwrap())].into())
        }
        "empty" => texts[file] = Some(String::new()),
        "swap" => texts.swap(file, file ^ 2),
        "drop" => texts[file] = None,
        _ => texts[file] = texts[file ^ other].clone(),
    }
    texts
}

#[test]
fn no_damage_passes_with_traces_beside_the_results_or_without() {
    for (seeds, further) in [(0..24, ""), (24..40, "--florust-mode=record")] {
        let workspace = with_results(further);
        COMMANDS.iter().for_each(|command| drop(workspace.expect(0, command)));
        let sound = FILES.map(|name| Some(workspace.read(&format!("sound/{name}"))));
        for seed in seeds {
            let damaged = damage(&mut Dice::new(seed), sound.clone());
            for (name, text) in FILES.iter().zip(&damaged) {
                let path = workspace.path("r").join(name);
                text.as_ref()
                    .map_or_else(|| fs::remove_file(&path), |own| fs::write(&path, own))
                    .unwrap();
            }
            // The first two have nothing to miss a file by, and what is left of the folder is sound.
            let asked = if damaged.contains(&None) { &COMMANDS[2..] } else { &COMMANDS[..] };
            for command in asked {
                let said = workspace.florust(command);
                assert_ne!(said.status, 0, "seed {seed}: {command}\n{}", said.stdout);
            }
            let document = workspace.florust("verify r --flora 1.3.1 --json").json();
            let counted =
                document["runs"].as_array().unwrap().iter().map(|run| run["paths"].to_string());
            let counted = String::from_iter(counted);
            for (name, _) in FILES.iter().zip(&damaged).filter(|(_, text)| text.is_some()) {
                assert!(counted.contains(name), "seed {seed}: {name} is not among {counted}");
            }
        }
    }
}

#[test]
fn the_partner_of_a_cut_file_is_still_checked() {
    let workspace = with_results("--florust-mode=record");
    let [scalars, vectors] = [0, 1].map(|at| format!("r/{}", FILES[at]));
    workspace.write(&scalars, workspace.read(&scalars).replace("LoRa_NS_DER ", "LoRa_NS_DER 7"));
    workspace.write(&vectors, &workspace.read(&vectors)[..300]);
    let said = workspace.expect(2, "verify r").stdout;
    assert!(
        said.contains("LoRa_NS_DER") && said.contains("3 agree, 1 differ, 1 cannot be used"),
        "{said}"
    );
}

#[test]
fn only_its_own_trace_stands_in_for_a_run_that_cannot_be_played() {
    let workspace = with_results("--florust-mode=record");
    fs::remove_file(workspace.path("backhaul.xml")).unwrap();
    assert!(workspace.expect(0, "verify r").stdout.contains("result files not checked: 4"));
    workspace.expect(0, "report --verify r -o report.json");
    fs::remove_file(workspace.path("r/Collisions-#1.trace.gz")).unwrap();
    workspace.expect(2, "verify r");
    workspace.expect(2, "report --verify r -o report.json");
}

#[test]
fn a_pair_of_two_runs_is_named() {
    let workspace = with_results("");
    workspace.write("r/Collisions-#1.vec", workspace.read("r/Collisions-#0.vec"));
    let said = workspace.expect(2, "verify r").stderr;
    assert!(
        said.contains("is of Collisions #0, and") && said.contains("Collisions #1 has no vectors"),
        "{said}"
    );
}

#[test]
fn exchanged_addresses_move_a_snapshot() {
    let workspace = with_results("");
    let [a, b] = ["0A-AA-00-00-00-01", "0A-AA-00-00-00-02"];
    let text =
        workspace.read("r/Collisions-#0.vec").replace(a, "\0").replace(b, a).replace('\0', b);
    workspace.write("r/Collisions-#0.vec", text);
    assert!(workspace.expect(1, "snapshot test").stdout.contains("of other nodes"));
}

#[test]
fn a_pair_without_a_common_result_cannot_be_used() {
    let workspace = with_results("");
    let name = "r/Collisions-#1.sca";
    workspace.write(name, workspace.read(name).replace(" LoRaNetworkTest.", " Other."));
    let said = workspace.expect(2, "compare --common sound r").stdout;
    assert!(said.contains("3 agree, 0 differ, 1 cannot be used"), "{said}");
    workspace.expect(2, "report --compare --common sound r -o report.json");
}

#[test]
fn no_output_replaces_a_file_that_is_no_result() {
    let workspace = with_results("");
    let ini = workspace.read("ladder.ini");
    for option in [
        "output-scalar-file",
        "output-vector-file",
        "florust-trace-file",
        "cmdenv-redirect-output=true --cmdenv-output-file",
    ] {
        let said =
            workspace.expect(2, &format!("run ladder.ini -c OneNode --{option}=ladder.ini")).stderr;
        assert!(said.contains("exists and is no"), "{said}");
    }
    workspace.write("own.vci", "my notes");
    workspace.expect(2, "run ladder.ini -c OneNode --output-vector-file=own.vec");
    workspace.expect(2, "snapshot test --junit ladder.ini");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("ladder.ini", workspace.path("link.csv")).unwrap();
        workspace.expect(2, "report r -o link.csv");
    }
    assert_eq!([workspace.read("ladder.ini"), workspace.read("own.vci")], [ini, "my notes".into()]);
    workspace.expect(0, &format!("{RUN} --result-dir=r"));
}

#[test]
fn files_of_a_run_with_the_same_number_and_another_seed_are_not_this_runs() {
    let workspace = with_results("--florust-mode=record");
    workspace.expect(0, &format!("{RUN} --result-dir=other --florust-mode=record --seed-set=7"));
    let take = |name: &str, folder: &str| {
        fs::copy(workspace.path(folder).join(name), workspace.path("r").join(name)).unwrap();
    };
    take(FILES[1], "other");
    for command in ["verify r", "report --verify r -o report.json", "snapshot test"] {
        let said = workspace.expect(2, command);
        assert!((said.stdout + &said.stderr).contains("another seed"), "{command}");
    }

    take(FILES[1], "sound");
    fs::remove_file(workspace.path("backhaul.xml")).unwrap();
    let said = workspace.expect(0, "report --verify r -o report.json");
    assert!(said.stdout.contains("2 checks found 0 differences. Not checked: 2."), "{said:?}");
    assert!(workspace.read("report.json").contains("not checked"));
    take("Collisions-#0.trace.gz", "other");
    workspace.expect(2, "verify r");
}

#[test]
fn an_output_replaces_its_own_kind_and_nothing_else() {
    let workspace = with_results("");
    let map = "map ladder.ini -c Collisions --grid 8 -o";
    for (command, name, foreign) in [
        ("report r -o", "a.csv", "x_m,y_m\n1,2\n"),
        ("report r -o", "a.html", "<!DOCTYPE html><p>Notes"),
        ("report r -o", "a.json", "{ \"nodes\": 3 }"),
        (map, "b.svg", "<svg xmlns=\"http://www.w3.org/2000/svg\"/>"),
        (map, "b.png", "a photograph"),
        (map, "b.csv", "name,sf\n"),
        (map, "b.json", "[]"),
        ("calc airtime -o", "c.csv", "time_s,sf,airtime_ms\n1,7,56\n"),
        ("run ladder.ini -c OneNode --output-scalar-file", "notes", "version 2 of my notes\n"),
        ("run ladder.ini -c OneNode --output-vector-file", "notes", "SQLite format 3\0, no result"),
    ] {
        let command = format!("{command} {name}");
        workspace.write(name, foreign);
        assert!(workspace.expect(2, &command).stderr.contains("is not replaced"), "{command}");
        assert_eq!(workspace.read(name), foreign);
        fs::remove_file(workspace.path(name)).unwrap();
        (0..2).for_each(|_| drop(workspace.expect(0, &command)));
    }
    for command in ["calc range -o", "report r -o", map, "calc battery -o", "calc airtime -o"] {
        workspace.expect(0, &format!("{command} c.csv"));
    }
}

#[test]
fn vectors_that_left_only_their_index_are_named() {
    let workspace = with_results("");
    fs::remove_file(workspace.path("r/Collisions-#1.vec")).unwrap();
    let said = workspace.expect(0, "verify r").stdout;
    assert_eq!(said.matches("no vectors were compared").count(), 1, "{said}");
    assert!(said.contains("Collisions-#1.vci"), "{said}");
}
