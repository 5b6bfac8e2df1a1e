//! `florust run` and `florust verify` beside the real FLoRa.

mod scenarios;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use crate::opp_run::{Ended, OppRun, flora};
use crate::result_text::{count_agreeing, text_of};

const RELEASE: &str = env!("FLORUST_FLORA_RELEASE");
/// Enough for 200 that reach their end.
const SEEDS: u32 = 240;

/// How a run ended on both sides.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Agreement {
    AtTheEnd,
    InAborting,
    /// The engine stopped where FLoRa's result is undefined, and agreed up to there.
    UntilUndefined,
}

/// `FLORUST_SEEDS=240..2000` tries others.
#[test]
fn generated_scenarios_give_floras_results() {
    let chosen = std::env::var("FLORUST_SEEDS").ok().map(|range| {
        let (first, end) = range.split_once("..").expect("FLORUST_SEEDS=FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let seeds = Mutex::new(chosen.clone().unwrap_or(0..SEEDS));
    let (agreements, faults) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let next = || seeds.lock().unwrap().next();
    let work = || {
        while let Some(seed) = next() {
            let folder = tempfile::tempdir().unwrap();
            scenarios::write(seed, folder.path());
            match agreement(&folder.path().join("omnetpp.ini"), "") {
                Ok(agreement) => agreements.lock().unwrap().push(agreement),
                Err(fault) => {
                    let kept = folder.keep();
                    faults.lock().unwrap().push(format!("seed {seed}, {kept:?}: {fault}"));
                }
            }
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| (0..cores).for_each(|_| drop(scope.spawn(work))));

    let (agreements, faults) = (agreements.into_inner().unwrap(), faults.into_inner().unwrap());
    let [ended, aborted, undefined] =
        [Agreement::AtTheEnd, Agreement::InAborting, Agreement::UntilUndefined]
            .map(|kind| agreements.iter().filter(|own| **own == kind).count());
    println!("FLoRa {RELEASE}: {ended} ended, {aborted} aborted, {undefined} became undefined");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(ended >= if chosen.is_some() { 1 } else { 200 }, "only {ended} reached their end");
}

/// With `FLORUST_WHOLE_EXAMPLES=1` the larger ones run for a day or for two hours, in ten minutes.
#[test]
fn floras_examples_give_floras_results() {
    // INET's would fill gigabytes.
    const LORA_VECTORS: &str = "--**.app[0].*.vector-recording=true --**.vector-recording=false";
    let is_whole = std::env::var_os("FLORUST_WHOLE_EXAMPLES").is_some();
    let examples = [
        ("omnetpp.ini", "", ""),
        ("examples/n100-gw1.ini", "", "--sim-time-limit=1h"),
        ("examples/n1000-gw1-ADR.ini", "--sim-time-limit=2h", "--sim-time-limit=2min"),
        ("examples/n1000-gw1-noADR.ini", "--sim-time-limit=2h", "--sim-time-limit=2min"),
        ("examples/n1000-gw2.ini", "--sim-time-limit=2h", "--sim-time-limit=2min"),
    ];
    for (name, whole, short) in examples {
        let arguments = format!("-r 0 {LORA_VECTORS} {}", if is_whole { whole } else { short });
        let ini = flora().join("simulations").join(name);
        assert_eq!(agreement(&ini, &arguments), Ok(Agreement::AtTheEnd), "{name}");
    }
}

fn agreement(ini: &Path, arguments: &str) -> Result<Agreement, String> {
    let folder = ini.parent().unwrap();
    let has_own_types = !folder.starts_with(flora());
    let own = tempfile::tempdir().unwrap();
    let mut engine = Command::new(env!("CARGO_BIN_EXE_florust"));
    engine.current_dir(&own).arg("run").arg(ini).args(arguments.split_whitespace());
    for (option, ending) in [("scalar", "sca"), ("vector", "vec")] {
        engine.arg(format!("--output-{option}-file={}/0.{ending}", own.path().display()));
    }
    let engine = engine.args(["--flora", RELEASE]).output().unwrap();
    let complaint = String::from_utf8_lossy(&engine.stderr);
    let stop = between(&complaint, " at t=", "s, event").zip(between(&complaint, "event ", ":"));

    if let Some((time, _)) = stop.filter(|_| !complaint.contains("aborts")) {
        // FLoRa might hang or crash there, so both end a little sooner.
        let sooner =
            format!("--sim-time-limit={}ms", (time.parse::<f64>().unwrap() * 1e3).ceil() - 1.0);
        return agreement(ini, &sooner).map(|_| Agreement::UntilUndefined);
    }
    let stock = OppRun::stock(ini, arguments);
    let stock = if has_own_types { stock.arg("-n").arg(folder) } else { stock }.run();
    match (stock.succeeded, engine.status.success(), stop) {
        (true, true, _) => {
            compare_files(&stock, own.path())?;
            verify(&stock, folder).map(|()| Agreement::AtTheEnd)
        }
        (false, false, Some((time, event)))
            if stock.log.contains(&format!("at t={time}s, event #{event}")) =>
        {
            Ok(Agreement::InAborting)
        }
        _ => {
            let error = stock.log.lines().find(|line| line.contains("<!>"));
            Err(format!("FLoRa said {error:?}, and the engine {complaint:?}"))
        }
    }
}

fn compare_files(stock: &Ended, own: &Path) -> Result<(), String> {
    let text = |path: Option<PathBuf>| path.map(|path| text_of(&path)).unwrap_or_default();
    let mut agreeing = 0;
    for ending in [".sca", ".vec"] {
        let found = Some(own.join(format!("0{ending}"))).filter(|path| path.exists());
        agreeing += count_agreeing(&text(stock.files(ending).pop()), &text(found))?;
    }
    if agreeing == 0 { Err("nothing was compared".to_owned()) } else { Ok(()) }
}

/// FLoRa's files alone must lead to the same run.
fn verify(stock: &Ended, scenario: &Path) -> Result<(), String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
    command.arg("verify").arg(stock.results.path()).arg("--scenario").arg(scenario);
    let output = command.args(["--flora", RELEASE]).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let is_plain_pass = output.status.success() && !said.contains("; ");
    if is_plain_pass { Ok(()) } else { Err(format!("verify said {said}")) }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}
