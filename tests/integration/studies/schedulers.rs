//! The calls that `opp_runall` and a Slurm job array make.

use super::{ending_in, runs, sweep, sweep_of};

/// What `opp_runall` of OMNeT++ 6.2 appends for a batch, before its `-r`.
const AS_OPP_RUNALL: &str = "-s -u Cmdenv --cmdenv-redirect-output=true";

#[test]
fn each_runs_output_goes_to_its_own_file() {
    let workspace = sweep();
    let numbers = workspace.expect(0, "run -c Sweep -r $sf!=8 --resume -s -q runnumbers").stdout;
    assert_eq!(numbers, " 0 2\n");
    let summary = workspace.expect(0, "run -c Sweep -r 2").stdout;
    let said = workspace.expect(0, &format!("run -c Sweep {AS_OPP_RUNALL} -r 0,2")).stdout;
    // As opp_run names them.
    assert_eq!(ending_in(&workspace, ".out"), ["Sweep-sf=7-#0.out", "Sweep-sf=9-#0.out"]);
    assert_eq!(said.lines().count(), 2, "{said}");
    assert!(said.ends_with("output in results/Sweep-sf=9-#0.out\n"), "{said}");

    workspace.expect(0, &format!("run -c Sweep --resume {AS_OPP_RUNALL} -r 2"));
    assert_eq!(workspace.read("results/Sweep-sf=9-#0.out"), summary);
}

#[test]
fn a_redirected_failure_is_still_seen() {
    let workspace = sweep_of("99, 7");
    let said = workspace.expect(2, &format!("run -c Sweep {AS_OPP_RUNALL} -r 0,1")).stderr;
    for text in [said, workspace.read("results/Sweep-sf=99-#0.out")] {
        assert!(text.contains("99 is not a spreading factor"), "{text}");
    }
    assert_eq!(ending_in(&workspace, ".sca"), ["Sweep-sf=7-#0.sca"]);
}

#[test]
fn the_output_file_can_be_chosen_but_not_shared() {
    let (workspace, to) = (sweep(), format!("{AS_OPP_RUNALL} --cmdenv-output-file"));
    assert_eq!(runs(&workspace, 0, &format!("{to}=logs/${{sf}}"))[1]["output"], "logs/8");
    assert_eq!(workspace.list("logs"), ["7", "8", "9"]);
    for (name, cause) in [("all.out", "would both write it"), ("logs", "cannot be written")] {
        let said = workspace.expect(2, &format!("run -c Sweep {to}={name}")).stderr;
        assert!(said.contains(cause), "{said}");
    }
    #[cfg(unix)]
    workspace.expect(0, &format!("run -c Sweep {to}=/dev/null"));
}

#[cfg(unix)]
#[test]
fn the_tasks_of_the_job_array_play_each_run_once() {
    use std::path::Path;

    let (workspace, plain) = (sweep(), sweep());
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/town/sweep.sbatch");
    let folder = Path::new(env!("CARGO_BIN_EXE_florust")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let task = |number: &str, flags: &str| {
        let mut command = std::process::Command::new("bash");
        command.arg(&script).args(flags.split(' ')).current_dir(workspace.path(""));
        command.envs([("PATH", path.as_str()), ("SLURM_ARRAY_TASK_ID", number), ("TASKS", "4")]);
        let output = command.output().unwrap();
        let played = String::from_utf8(output.stdout).unwrap().matches("wrote").count();
        (output.status.code().unwrap(), played)
    };
    assert_eq!(task("3", "-c Sweep"), (0, 0));
    assert_eq!([task("4", "-c Sweep"), task("0", "-c Missing")], [(2, 0); 2]);
    let shares = ["0", "1", "2", "3", "0"].map(|number| task(number, "-c Sweep --repeat=2"));
    assert_eq!(shares, [(0, 2), (0, 2), (0, 1), (0, 1), (0, 0)]);
    plain.expect(0, "run -c Sweep --repeat=2");
    super::assert_same_results(&workspace, &plain);
}
