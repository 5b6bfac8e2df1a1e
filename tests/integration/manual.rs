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
fn run_all(folder: &Path, source: &str, commands: &[String]) {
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
}

fn pages() -> Vec<PathBuf> {
    let docs =
        std::fs::read_dir(Path::new(PROJECT).join("docs")).unwrap().map(|own| own.unwrap().path());
    let readmes = ["README.md", "traces/README.md"].map(|own| Path::new(PROJECT).join(own));
    docs.filter(|own| own.extension().is_some_and(|ending| ending == "md")).chain(readmes).collect()
}

#[test]
fn the_commands_of_each_page_run_in_order() {
    let mut count = 0;
    for page in pages() {
        // Its commands are for a built fork, and the tests inside OMNeT++ run them in one.
        if page.ends_with("forks.md") || page.ends_with("guarding-a-fork.md") {
            continue;
        }
        let text = std::fs::read_to_string(&page).unwrap().replace("\\\n", " ");
        let blocks = text.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
        let mut commands = Vec::from_iter(
            blocks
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
    assert!(count > 35, "{count}");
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
