//! The commands of the docs that need OMNeT++, each for one simulated hour.

use std::os::unix::fs::symlink;
use std::process::Command;

use crate::opp_run::{plugin, project};

#[test]
fn the_commands_of_opp_run_and_opp_runall_write_results() {
    for (page, said) in [
        ("README.md", "florust: replace mode"),
        ("docs/plugin.md", "florust: replace mode"),
        ("docs/studies.md", "Adr #1"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        for name in ["omnetpp.ini", "energy.xml", "backhaul.xml"] {
            std::fs::copy(project().join("examples/town").join(name), folder.path().join(name))
                .unwrap();
        }
        let built = folder.path().join("target/release");
        std::fs::create_dir_all(&built).unwrap();
        symlink(plugin().with_file_name("libflorust.so"), built.join("libflorust.so")).unwrap();
        symlink(env!("CARGO_BIN_EXE_florust"), built.join("florust")).unwrap();

        let text = std::fs::read_to_string(project().join(page)).unwrap().replace("\\\n", " ");
        let line = text
            .lines()
            .find(|line| line.starts_with("opp_run"))
            .unwrap()
            .replace("path/to/florust/", "");
        let script =
            format!("PATH=$PWD/target/release:$PATH {line} --sim-time-limit=1h --warmup-period=0s");
        let output =
            Command::new("sh").args(["-c", &script]).current_dir(&folder).output().unwrap();
        let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.success() && log.contains(said), "{page}: {log}");
        assert!(std::fs::read_dir(folder.path().join("results")).unwrap().count() > 0, "{page}");
    }
}
