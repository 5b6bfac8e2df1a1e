//! The commands of the docs that need OMNeT++, on a small scenario.

use std::os::unix::fs::symlink;
use std::path::Path;

use crate::fork::{Fork, said_by};
use crate::opp_run::{flora, inet, plugin, project};

/// The lines of a page's `sh` blocks.
fn commands_of(page: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project().join(page)).unwrap().replace("\\\n", " ");
    let blocks = text.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
    blocks.flat_map(str::lines).map(str::to_owned).collect()
}

/// With the town in `simulations`, for an hour, and florust in `bin`.
fn with_the_town(fork: Fork) -> Fork {
    for name in ["omnetpp.ini", "energy.xml", "backhaul.xml"] {
        let text = std::fs::read_to_string(project().join("examples/town").join(name)).unwrap();
        let lines = text.lines().filter(|line| !line.starts_with("warmup-period"));
        let lines = lines.map(|line| {
            if line.starts_with("sim-time-limit") { "sim-time-limit = 1h" } else { line }
        });
        fork.write(&format!("simulations/{name}"), Vec::from_iter(lines).join("\n"));
    }
    let built = fork.path("simulations/target/release");
    std::fs::create_dir_all(&built).unwrap();
    symlink(plugin().with_file_name("libflorust.so"), built.join("libflorust.so")).unwrap();
    symlink(env!("CARGO_BIN_EXE_florust"), built.join("florust")).unwrap();
    fork
}

/// Each has to end with status 0, unless its comment says otherwise. Returns what they printed.
fn run_all(fork: &Fork, root_of_flora: &Path, commands: &[String]) -> String {
    assert!(!commands.is_empty());
    let logs = commands.iter().map(|line| {
        let mut shell = fork.command("sh", "-c");
        shell.arg(format!(
            "PATH=$PWD/target/release:$PATH; {}",
            line.replace("path/to/florust/", "")
        ));
        let said = said_by(shell.env("FLORA_ROOT", root_of_flora).env("INET_ROOT", inet()));
        let log = said.stdout + &said.stderr;
        assert_eq!(said.status, i32::from(line.contains("exits with 1")), "{line}\n{log}");
        log
    });
    logs.collect()
}

#[test]
fn the_commands_for_stock_flora_run() {
    let study = with_the_town(Fork::empty());
    for (page, said) in [
        ("README.md", "florust: replace mode"),
        ("docs/plugin.md", "florust: replace mode"),
        ("docs/running.md", "Adr #1"),
    ] {
        let mut commands = commands_of(page);
        commands.retain(|line| line.starts_with("opp_run") || line.starts_with("florust omnetpp"));
        let log = run_all(&study, flora(), &commands);
        assert!(log.contains(said), "{page}: {log}");
    }
}

#[test]
fn the_commands_for_a_fork_run() {
    for page in ["docs/forks.md", "docs/guarding-a-fork.md"] {
        let fork = with_the_town(Fork::built());
        fork.edit("src/LoRaPhy/LoRaLogNormalShadowing.cc", "127.41", "130");
        fork.build("--make-so -o flora");
        let mut commands = commands_of(page);
        commands.retain(|line| line.starts_with("florust "));
        run_all(&fork, &fork.path(""), &commands);
    }
}
