//! What `florust check` says of a study is what real FLoRa does with it.

use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use super::check_cases::{
    self, Case, assert_same_parameters, listed_parameters, recorded_parameters,
};
use super::opp_run::{Ended, OppRun, flora, inet, project, release};

/// The runs that end take a fraction of this.
const PATIENCE: Duration = Duration::from_secs(15);

fn start(ini: &str, config: &str) -> OppRun {
    let folder = check_cases::folder();
    let run =
        OppRun::stock(folder.join(ini), &format!("-c {config} --cmdenv-stop-batch-on-error=true"));
    run.arg("-n").arg(folder)
}

fn hangs(mut run: OppRun) -> bool {
    let mut child = run.command.stdout(Stdio::null()).spawn().unwrap();
    let started = Instant::now();
    while started.elapsed() < PATIENCE && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(100));
    }
    let is_running = child.try_wait().unwrap().is_none();
    child.kill().and_then(|()| child.wait()).unwrap();
    is_running
}

fn scalars(ended: &Ended, name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(&ended.files(".sca")[0]).unwrap();
    text.lines()
        .filter(|line| line.starts_with("scalar ") && line.contains(name))
        .map(str::to_owned)
        .collect()
}

fn behaves_as_described(Case { ini, config, outcome, .. }: &Case) -> Result<(), String> {
    if outcome == "hangs" {
        return hangs(start(ini, config)).then_some(()).ok_or("it ended".to_owned());
    }
    let ended = start(ini, config).run();
    let was_set_up = ended.log.contains("Initializing...");
    let holds = match outcome.strip_prefix("as ") {
        Some(other) => {
            let (other, name) = other.split_once(" in ").unwrap_or((other, ""));
            let expected = scalars(&start(ini, other).run().succeeding(), name);
            ended.succeeded && !expected.is_empty() && scalars(&ended, name) == expected
        }
        None if ended.succeeded => outcome == "runs",
        None => outcome == if was_set_up { "aborts" } else { "rejected" },
    };
    holds.then_some(()).ok_or(ended.log)
}

#[test]
fn flora_does_with_each_case_what_its_description_says() {
    let faults = check_cases::all().into_iter().filter_map(|case| {
        let log = behaves_as_described(&case).err()?;
        Some(format!("{} is described as `{}`:\n{log}", case.config, case.outcome))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn omnetpp_loads_exactly_the_forms_of_a_ned_file_that_get_no_warning() {
    for (bytes, warning) in check_cases::saved_forms() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("package.ned"), "package campus;").unwrap();
        std::fs::write(folder.path().join("Campus.ned"), bytes).unwrap();
        let ini = check_cases::folder().join("networks.ini");
        let run = OppRun::stock(ini, "-c Campus --network=campus.Campus --sim-time-limit=1s");
        let ended = run.arg("-n").arg(folder.path()).run();
        assert_eq!(ended.succeeded, warning.is_none(), "{warning:?}: {}", ended.log);
    }
}

/// Both from the real NED files, and from florust's own table of the stock types.
#[test]
fn every_module_and_parameter_is_the_one_that_flora_records() {
    let ladder = project().join("traces/scenarios/ladder.ini");
    let example = flora().join("simulations/examples/n100-gw1.ini");
    let own = ["Campus"].map(|config| (Path::new("networks.ini"), config));
    let bundled = ["Channels", "Gateways", "Hata", "Oulu", "RangeFilter", "Streams"];
    let bundled = bundled.map(|config| (ladder.as_path(), config));
    let inet = inet().join("src");
    let folders = [check_cases::folder(), flora().join("src"), flora().join("simulations"), inet];
    let folders = std::env::join_paths(folders).unwrap().into_string().unwrap();
    for (ini, config) in own.into_iter().chain(bundled).chain([(example.as_path(), "General")]) {
        let ini = ini.to_str().unwrap();
        let common = ["-r", "0", "--**.hasTcp=false", "--**.param-recording=true"];
        let mut run = start(ini, config).arg("--sim-time-limit=1s").arg("--warmup-period=0s");
        run.command.args(common);
        let ended = run.run().succeeding();
        let recorded = recorded_parameters(&ended.files(".sca")[0]);
        for source in [["-n", &folders], ["--flora", release()]] {
            let listed = listed_parameters(&[&[ini, "-c", config], &common[..], &source].concat());
            assert!(assert_same_parameters(&listed, &recorded) > 500, "{config}");
        }
    }
}
