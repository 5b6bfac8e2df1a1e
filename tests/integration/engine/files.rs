//! The files of a run: their names, their bytes, and that they are whole or absent.

use crate::support::{Workspace, reference, without_dates};

#[test]
fn two_runs_give_the_same_bytes_on_any_number_of_threads() {
    let [first, second] = ["-j 1", "-j 2"].map(|threads| {
        let workspace = Workspace::new();
        let arguments = "run ladder.ini -c Gateways --sim-time-limit=150min --florust-mode=record";
        let said = workspace.expect(0, &format!("{arguments} {threads}")).stdout;
        (workspace, said)
    });
    assert_eq!(first.1, second.1);
    let names = first.0.list("results");
    // As opp_run names them.
    assert_eq!(names[0], "Gateways-method=avg-#0.sca");
    assert_eq!((names.len(), &names), (8, &second.0.list("results")));
    // An index holds offsets, which move with the length of a process id.
    for name in names.iter().filter(|name| !name.ends_with(".vci")) {
        let [a, b] = [&first.0, &second.0].map(|own| own.read(&format!("results/{name}")));
        assert!(without_dates(&a) == without_dates(&b), "{name} differs");
    }
}

#[test]
fn a_file_that_omnetpp_wrote_is_kept() {
    let (workspace, of_flora) = (Workspace::new(), reference("1.3.1", "OneNode-0.sca"));
    workspace.write("results/OneNode-#0.sca", &of_flora);
    assert!(workspace.expect(0, "run ladder.ini -c OneNode").stderr.contains("is kept as"));
    workspace.expect(0, "run ladder.ini -c OneNode");
    assert_eq!(workspace.read("results/OneNode-#0.sca.bak"), of_flora);
    assert_eq!(workspace.list("results").len(), 4);
}

#[cfg(unix)]
mod on_unix {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    use super::*;

    #[test]
    fn a_full_disk_leaves_the_earlier_results() {
        let workspace = Workspace::new();
        workspace.expect(0, "run ladder.ini -c Collisions --sim-time-limit=1min");
        let files = || {
            let names = workspace.list("results").into_iter();
            Vec::from_iter(names.map(|name| (workspace.read(&format!("results/{name}")), name)))
        };
        let before = files();
        // A limit on the size of files fails a write just as a full disk does.
        let mut limited = Command::new("sh");
        limited.args(["-c", "ulimit -f 100; exec \"$0\" run ladder.ini -c Collisions"]);
        let output = limited.arg(env!("CARGO_BIN_EXE_florust")).current_dir(workspace.path(""));
        let output = output.output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot be written"));
        assert!(files() == before);
    }

    #[test]
    fn ctrl_c_leaves_no_file() {
        let workspace = Workspace::new();
        let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
        command.args(["run", "ladder.ini", "-c", "Collisions", "--sim-time-limit=1000d"]);
        let mut run =
            command.current_dir(workspace.path("")).stderr(Stdio::null()).spawn().unwrap();
        while workspace.list("results").is_empty() {
            assert_eq!(run.try_wait().unwrap(), None, "it ended before it began a file");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        let kill = format!("kill -INT {}", run.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(run.wait().unwrap().signal(), Some(2));
        assert_eq!(workspace.list("results"), [""; 0]);
    }
}
