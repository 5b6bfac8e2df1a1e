//! The commands that the docs and `--help` show.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;
use walkdir::WalkDir;

use crate::support::florust;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// These need a stack, a cluster or a long build. The tests inside OMNeT++ run `opp_run`,
/// `opp_runall` and `florust omnetpp`, and `schedulers.rs` the script for `sbatch`.
const OTHER_PROGRAMS: [&str; 6] = ["cargo", "opp_run", "opp_runall", "sbatch", "make", "fuzz/run"];

/// Stands for the command. A run gets few nodes and little time, which suits a debug build.
const SHRINKING: &str = r#"florust() {
    case "$*" in
        omnetpp\ *|*--omnetpp*) return 0 ;;
        *--help*|*" -q "*) ;;
        run\ *|snapshot\ record\ *.ini*) set -- "$@" $SMALL ;;
        map\ *) set -- "$@" --grid 40 ;;
    esac
    "$FLORUST" "$@"
}
set -f
SMALL='--**.numberOfNodes=6 --sim-time-limit=1h --warmup-period=0s'
"#;

/// What the commands read of a clean clone.
fn clone() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for part in ["examples", "traces", "tests/fixtures"] {
        let files = WalkDir::new(Path::new(PROJECT).join(part)).into_iter();
        let files = files
            .filter_entry(|own| !matches!(own.file_name().to_str(), Some("results" | "snapshots")));
        for file in files.map(Result::unwrap).filter(|own| own.file_type().is_file()) {
            let copy = folder.path().join(file.path().strip_prefix(PROJECT).unwrap());
            std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
            std::fs::copy(file.path(), copy).unwrap();
        }
    }
    folder
}

/// Runs them in one shell. Each has to end with status 0, unless its comment says otherwise.
/// Returns what they printed.
fn run_all(folder: &Path, source: &str, commands: &[String]) -> String {
    let mut script = SHRINKING.to_owned();
    for (number, command) in commands.iter().enumerate() {
        let status = u8::from(command.contains("exits with 1"));
        let command = command
            .replace("--monte-carlo 10000", "--monte-carlo 1")
            .replace("--monte-carlo 1000", "--monte-carlo 1");
        script += &format!(
            "{command}\n[ $? = {status} ] || {{ echo {number} > \"$FAILED\"; exit 1; }}\n"
        );
    }
    let (mut shell, failed) = (Command::new("sh"), folder.join("failed"));
    shell.env("FLORUST", env!("CARGO_BIN_EXE_florust")).env("FAILED", &failed);
    let said = shell.arg("-c").arg(script).current_dir(folder).output().unwrap();
    let failed = std::fs::read_to_string(failed)
        .map(|number| &commands[number.trim().parse::<usize>().unwrap()]);
    assert!(
        said.status.success(),
        "{source}: {failed:?}\n{}",
        String::from_utf8_lossy(&said.stderr)
    );
    String::from_utf8([said.stdout, said.stderr].concat()).unwrap()
}

/// The page's fenced blocks in one language, which is empty for a command's output.
fn blocks<'a>(text: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = text.split("```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Runs a tutorial at full size. The files that it quotes are among `quoted`, and the output that
/// it shows is printed. Returns the folder and all that was printed.
fn follow(text: &str, quoted: &[&str]) -> (TempDir, String) {
    let folder = clone();
    let files = Vec::from_iter(quoted.iter().map(|name| read_in_town(&folder, name)));
    for block in blocks(text, "ini").chain(blocks(text, "csv")) {
        assert!(files.iter().any(|file| file.contains(block)), "no file has\n{block}");
    }
    let commands = ["SMALL="].into_iter().chain(blocks(text, "sh").flat_map(str::lines));
    let said = run_all(folder.path(), "tutorial", &Vec::from_iter(commands.map(String::from)));
    let shown = Vec::from_iter(blocks(text, "").flat_map(str::lines));
    assert!(!shown.is_empty());
    for line in shown {
        assert!(said.contains(line), "{line}\nis not in\n{said}");
    }
    (folder, said)
}

fn read_in_town(folder: &TempDir, name: &str) -> String {
    std::fs::read_to_string(folder.path().join("examples/town").join(name)).unwrap()
}

/// The numbers in one column of a CSV file that has no quotes.
fn column(table: &str, name: &str) -> Vec<f64> {
    let mut rows = table.lines().map(|line| line.split(','));
    let index = rows.next().unwrap().position(|own| own == name).unwrap();
    rows.map(|mut row| row.nth(index).unwrap().parse().unwrap()).collect()
}

#[test]
fn the_first_study_finds_what_its_tutorial_says() {
    let (folder, said) = follow(include_str!("../../docs/first-study.md"), &["power.ini"]);
    assert!(said.contains("77 of 200 nodes are beyond the range of every gateway"), "{said}");
    assert!(read_in_town(&folder, "power.html").contains("<svg"));
    let table = read_in_town(&folder, "power.csv");
    let delivered = column(&table, "delivered_percent").into_iter().map(f64::round);
    assert_eq!(Vec::from_iter(delivered), [62.0, 79.0, 89.0]);
    let energy = column(&table, "energy_per_frame_mj");
    assert!(energy[1] < energy[0].min(energy[2]), "{energy:?}");
}

#[test]
fn the_site_gives_what_its_tutorial_says() {
    let (folder, said) = follow(include_str!("../../docs/sites.md"), &["sites.ini", "sites.csv"]);
    assert!(said.contains("Okumura-Hata holds from 1 to 20 km"), "{said}");
    assert!(read_in_town(&folder, "sites.geojson").contains("Water tower"));
    let nodes = read_in_town(&folder, "results/Sites-#0.nodes.csv");
    let mut by_energy =
        Vec::from_iter(column(&nodes, "energy_j").into_iter().zip(column(&nodes, "final_sf")));
    by_energy.sort_by(|a, b| b.0.total_cmp(&a.0));
    let on_sf12 = Vec::from_iter(by_energy.iter().map(|(_, sf)| *sf == 12.0));
    assert_eq!(on_sf12, [[true; 4].as_slice(), &[false; 20]].concat());
}

fn pages() -> Vec<PathBuf> {
    let docs =
        std::fs::read_dir(Path::new(PROJECT).join("docs")).unwrap().map(|own| own.unwrap().path());
    let readmes = ["README.md", "traces/README.md", "tests/README.md"]
        .map(|own| Path::new(PROJECT).join(own));
    docs.filter(|own| own.extension().is_some_and(|ending| ending == "md")).chain(readmes).collect()
}

#[test]
fn the_commands_of_each_page_run_in_order() {
    let mut count = 0;
    for page in pages() {
        // These have tests of their own, at full size.
        if page.ends_with("first-study.md") || page.ends_with("sites.md") {
            continue;
        }
        // Its commands are for a built fork, and the tests inside OMNeT++ run them in one.
        if page.ends_with("forks.md") || page.ends_with("guarding-a-fork.md") {
            continue;
        }
        let text = std::fs::read_to_string(&page).unwrap().replace("\\\n", " ");
        let mut commands = Vec::from_iter(
            blocks(&text, "sh")
                .flat_map(str::lines)
                .map(|line| line.replace("cargo run --release --", "florust")),
        );
        commands.retain(|line| {
            let program = line.split(' ').find(|word| !word.contains('=')).unwrap();
            let is_own = matches!(program, "florust" | "cd");
            assert!(is_own || OTHER_PROGRAMS.contains(&program), "{}: {line}", page.display());
            is_own
        });
        count += commands.len();
        run_all(clone().path(), &page.to_string_lossy(), &commands);
    }
    assert!(count > 20, "{count}");
}

/// The examples in the help of a command, and of all below it.
fn examples(command: &[&str]) -> Vec<String> {
    let help = florust([command, &["--help"]].concat()).stdout;
    let shown = help.lines().filter(|line| line.starts_with("  florust "));
    let mut all = Vec::from_iter(shown.map(|line| line.trim().to_owned()));
    assert!(!all.is_empty(), "{command:?} has no example");
    let listed =
        help.lines().skip_while(|line| !matches!(*line, "Commands:" | "Subjects:")).skip(1);
    let names =
        listed.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    all.extend(names.flat_map(|name| examples(&[command, &[name]].concat())));
    all
}

#[test]
fn each_command_has_examples_that_run() {
    let own_study = [
        "cp examples/town/omnetpp.ini examples/town/energy.xml examples/town/backhaul.xml .",
        "printf '[Config Sweep]\\nrepeat = 10\\n' >> omnetpp.ini",
        "cp -r examples/town simulations",
        "florust run --repeat=2 --result-dir=before && cp -r before after",
        "mkdir -p flora/src/LoRaPhy",
        "cp tests/fixtures/tables/nested_ifs.cc flora/src/LoRaPhy/LoRaAnalogModel.cc",
        "cp tests/fixtures/tables/by_hand.cc flora/src/LoRaPhy/LoRaReceiver.cc",
    ];
    let examples = examples(&[]);
    assert!(examples.len() > 40, "{examples:?}");
    // That takes a debug build a minute, and `recordings.rs` does it.
    let examples = examples
        .into_iter()
        .map(|own| own.replace("verify traces/", "verify traces/hata.trace.gz"));
    run_all(
        clone().path(),
        "--help",
        &Vec::from_iter(own_study.map(String::from).into_iter().chain(examples)),
    );
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    let anchors = |page: &Path| {
        let text = std::fs::read_to_string(page).unwrap();
        let headings = text
            .lines()
            .filter_map(|line| line.strip_prefix('#'))
            .map(|own| own.trim_start_matches(['#', ' ']));
        let plain = |own: &str| {
            own.to_lowercase()
                .replace(' ', "-")
                .replace(|own: char| !own.is_alphanumeric() && !"-_".contains(own), "")
        };
        BTreeSet::from_iter(headings.map(plain))
    };
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|own| !own.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(
                target.exists() && (anchor.is_empty() || anchors(&target).contains(anchor)),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn bash_completes_commands_and_flags() {
    for (line, expected) in [
        ("florust rep", "report"),
        ("florust calc cov", "coverage"),
        ("florust calc range --path-loss rur", "rural_long_range"),
        ("florust calc airtime --pay", "--payload"),
    ] {
        let script = format!(
            r#"eval "$("$FLORUST" completions bash)"; COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _florust florust "${{COMP_WORDS[COMP_CWORD]}}" "${{COMP_WORDS[COMP_CWORD - 1]}}"; echo "${{COMPREPLY[@]}}""#
        );
        let said = Command::new("bash")
            .env("FLORUST", env!("CARGO_BIN_EXE_florust"))
            .args(["-c", &script])
            .output();
        assert_eq!(String::from_utf8_lossy(&said.unwrap().stdout).trim(), expected);
    }
}
