//! `florust run`, `florust verify` and the fast medium beside the real FLoRa.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use flate2::Compression;
use flate2::write::GzEncoder;
use florust::snapshot::{Snapshot, SnapshotFile};

use crate::medium::FAST;
use crate::opp_run::{Ended, OppRun, flora, project, release};
use crate::parameter_walk::{Walk, changes_in};
use crate::result_text::{count_agreeing, text_of};
use crate::results::assert_same_but_event_numbers;
use crate::scenarios;

/// Enough for 200 that reach their end.
const SEEDS: u32 = 240;
/// So many are stored for the tests that need no OMNeT++.
const STORED_SEEDS: u32 = 64;

/// How a run ended on both sides.
#[derive(Debug)]
enum Agreement {
    /// With the snapshot of FLoRa's files.
    AtTheEnd(Snapshot),
    InAborting,
    /// The engine stopped where FLoRa's result is undefined, and agreed up to there.
    UntilUndefined,
}

/// `FLORUST_SEEDS=240..2000` tries others. After a change to the generator,
/// `FLORUST_ENGINE_REFRESH=1` stores FLoRa's answers anew.
#[test]
fn generated_scenarios_give_floras_results() {
    let chosen = chosen_seeds();
    let seeds = Mutex::new(chosen.clone().unwrap_or(0..SEEDS));
    let (agreements, faults) = (Mutex::new(BTreeMap::new()), Mutex::new(Vec::new()));
    let next = || seeds.lock().unwrap().next();
    let work = || {
        while let Some(seed) = next() {
            let folder = tempfile::tempdir().unwrap();
            scenarios::write(seed, folder.path());
            match agreement(&folder.path().join("omnetpp.ini"), "") {
                Ok(agreement) => drop(agreements.lock().unwrap().insert(seed, agreement)),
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
    let (mut stored, mut ended, mut aborted, mut undefined) = (SnapshotFile::default(), 0, 0, 0);
    for (seed, agreement) in agreements {
        match agreement {
            Agreement::AtTheEnd(mut snapshot) => {
                snapshot.name = seed.to_string();
                stored.runs.extend((seed < STORED_SEEDS).then_some(snapshot));
                ended += 1;
            }
            Agreement::InAborting => aborted += 1,
            Agreement::UntilUndefined => undefined += 1,
        }
    }
    println!("FLoRa {}: {ended} ended, {aborted} aborted, {undefined} became undefined", release());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(ended >= if chosen.is_some() { 1 } else { 200 }, "only {ended} reached their end");
    if std::env::var_os("FLORUST_ENGINE_REFRESH").is_some() {
        stored.source.release = release().parse().ok();
        let path = project().join("tests/integration/fixtures/generated.snapshot.gz");
        let mut file = GzEncoder::new(File::create(path).unwrap(), Compression::best());
        write!(file, "{stored}").and_then(|()| file.finish()).unwrap();
    }
}

/// Without vectors the engine puts receive windows off, and so takes another way to its results.
#[test]
fn generated_scenarios_give_floras_scalars_without_vectors() {
    let mut ended = 0;
    for seed in SEEDS..SEEDS + 48 {
        let folder = tempfile::tempdir().unwrap();
        scenarios::write(seed, folder.path());
        match agreement(&folder.path().join("omnetpp.ini"), "--**.vector-recording=false") {
            Ok(agreement) => ended += u32::from(matches!(agreement, Agreement::AtTheEnd(_))),
            Err(fault) => panic!("seed {seed}, {:?}: {fault}", folder.keep()),
        }
    }
    assert!(ended >= 40, "only {ended} reached their end");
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
        let agreement = agreement(&ini, &arguments);
        assert!(matches!(agreement, Ok(Agreement::AtTheEnd(_))), "{name}: {agreement:?}");
    }
}

#[test]
fn the_scenarios_that_tell_releases_apart_give_floras_results() {
    let ini = project().join("traces/scenarios/branches.ini");
    let (busy, held) = (agreement(&ini, "-c BusyFloor"), agreement(&ini, "-c HeldNode"));
    assert!(matches!(busy, Ok(Agreement::AtTheEnd(_))), "{busy:?}");
    match release() {
        "1.3.2" => assert!(matches!(held, Ok(Agreement::AtTheEnd(_))), "{held:?}"),
        _ => assert!(matches!(held, Ok(Agreement::InAborting)), "{held:?}"),
    }
}

#[test]
fn inets_path_losses_and_what_takes_no_part_give_floras_results() {
    let ini = project().join("tests/fixtures/bystanders/omnetpp.ini");
    let unit = if release() >= "1.3" { "dB" } else { "" };
    let others = [format!("Breakpoint -r 0 --**.l01=70{unit} --**.l02=108{unit}")].into_iter();
    let others = others.chain(
        ["Outputs", "AdrOff", "Bystanders", "Unconfigured"].map(|own| format!("{own} -r 0")),
    );
    let on_the_clock =
        "--scheduler-class=omnetpp::cRealTimeScheduler --realtimescheduler-scaling=1e5";
    let others = others.chain([format!("Busy -r 0 {on_the_clock}")]);
    let others = others.chain((release() > "1.1.0").then(|| "Status -r 0".to_owned()));
    // Before INET 4.6, runs 14 and 15 abort at start-up; `acceptance.rs` has the engine's refusal.
    let losses = (0..20).filter(|number| release() >= "1.3" || !(14..16).contains(number));
    for run in others.chain(losses.map(|number| format!("InetLoss -r {number}"))) {
        for vectors in ["", "--**.vector-recording=false"] {
            let agreement = agreement(&ini, &format!("-c {run} {vectors}"));
            assert!(
                matches!(agreement, Ok(Agreement::AtTheEnd(_))),
                "{run} {vectors}: {agreement:?}"
            );
        }
    }
}

#[test]
fn the_parameters_that_check_calls_idle_change_nothing_in_flora() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["base.ini", "energy.xml", "backhaul.xml"] {
        std::fs::copy(project().join("traces/scenarios").join(name), folder.path().join(name))
            .unwrap();
    }
    let (walk, ini) =
        (Walk { folder: folder.path(), release: release() }, folder.path().join("walk.ini"));
    walk.write(&[]);
    let listed = OppRun::stock(&ini, "--**.param-recording=true").run().succeeding();
    let (named, _) = walk.sort(changes_in(&text_of(&listed.files(".sca")[0])).into_iter());
    assert!(named.len() > 140, "{}", named.len());
    assert_eq!(walk.play(&named).unwrap(), walk.play(&[]).unwrap());
    walk.write(&named);
    let agreement = agreement(&ini, "");
    assert!(matches!(agreement, Ok(Agreement::AtTheEnd(_))), "{agreement:?}");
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
    let engine = engine.args(["--flora", release()]).output().unwrap();
    let complaint = String::from_utf8_lossy(&engine.stderr);
    let stop = between(&complaint, " at t=", "s, event").zip(between(&complaint, "event ", ":"));

    if let Some((time, _)) = stop.filter(|_| !complaint.contains("aborts")) {
        // FLoRa might hang or crash there, so both end a little sooner.
        let sooner =
            format!("--sim-time-limit={}ms", (time.parse::<f64>().unwrap() * 1e3).ceil() - 1.0);
        return agreement(ini, &sooner).map(|_| Agreement::UntilUndefined);
    }
    let [stock, fast] =
        [OppRun::stock(ini, arguments), OppRun::with_plugin(ini, arguments).arg(FAST)]
            .map(|run| if has_own_types { run.arg("-n").arg(folder) } else { run }.run());
    assert_same_but_event_numbers(&stock, &fast, &format!("the fast medium, {ini:?} {arguments}"));
    match (stock.succeeded, engine.status.success(), stop) {
        (true, true, _) => {
            compare_files(&stock, own.path())?;
            verify(&stock, folder)?;
            let files = [".sca", ".vec"].map(|ending| stock.files(ending)).concat();
            Ok(Agreement::AtTheEnd(Snapshot::of_files(&files).unwrap().remove(0)))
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
    let output = command.args(["--flora", release()]).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let is_plain_pass = output.status.success() && !said.contains("; ");
    if is_plain_pass { Ok(()) } else { Err(format!("verify said {said}")) }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

/// Those of `FLORUST_SEEDS`, if it is set.
pub(crate) fn chosen_seeds() -> Option<std::ops::Range<u32>> {
    let range = std::env::var("FLORUST_SEEDS").ok()?;
    let (first, end) = range.split_once("..").expect("FLORUST_SEEDS=FIRST..END");
    Some(first.parse().unwrap()..end.parse().unwrap())
}
