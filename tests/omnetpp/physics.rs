//! florust's own physics: the plugin inside the real OMNeT++ is the source for the engine's results.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output};

use flate2::Compression;
use flate2::write::GzEncoder;
use florust::scenario::Study;
use florust::snapshot::{Snapshot, SnapshotFile};

use crate::dice::Dice;
use crate::medium::FAST;
use crate::opp_run::{Ended, OppRun, project, release};
use crate::result_text::{count_agreeing, text_of};
use crate::results::assert_same_but_event_numbers;
use crate::scenarios;

fn florust(
    folder: &Path,
    arguments: impl IntoIterator<Item: AsRef<std::ffi::OsStr>>,
) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
    let Output { status, stdout, stderr } =
        command.current_dir(folder).args(arguments).output().unwrap();
    (status.success(), String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned())
}

/// Plays one run on both sides. The error is the engine's, if both stopped.
fn assert_agreement(ini: &Path, arguments: &str, with_trace: bool) -> Result<Ended, String> {
    let (own, label) = (tempfile::tempdir().unwrap(), format!("{} {arguments}", ini.display()));
    let engine = |more: &str| {
        let files = "--output-scalar-file=0.sca --output-vector-file=0.vec";
        let words = format!("{arguments} {files} --flora={} {more}", release());
        florust(
            own.path(),
            ["run", ini.to_str().unwrap()].into_iter().chain(words.split_whitespace()),
        )
    };
    let trace = if with_trace { "--florust-trace-file=0.trace.gz" } else { "" };
    let (has_ended, said) = engine("");
    if !has_ended && !said.contains("FLoRa aborts") {
        return Err(said);
    }
    let [plugin, fast] = [trace, FAST].map(|more| {
        let run = OppRun::with_plugin(ini, &format!("{arguments} {more}"));
        if ini.starts_with(project()) { run } else { run.arg("-n").arg(ini.parent().unwrap()) }
            .run()
    });
    assert_same_but_event_numbers(&plugin, &fast, &format!("the fast medium, {label}"));
    assert_eq!(plugin.succeeded, has_ended, "{label}\n{said}\n{}", plugin.log);
    if !has_ended {
        return Err(said);
    }
    let departures = |log: &str| {
        Vec::from_iter(
            log.lines()
                .filter_map(|line| Some(line.split_once("departs from FLoRa: ")?.1.to_owned())),
        )
    };
    assert_eq!(departures(&plugin.log), departures(&said), "{label}");
    assert_eq!(departures(&said).len(), 1, "{label}");

    let assert_same = |ending: &str| {
        let paths = [plugin.files(ending).pop(), Some(own.path().join(format!("0{ending}")))];
        let [theirs, ours] = paths.map(|path| {
            path.filter(|own| own.exists()).map(|own| text_of(&own)).unwrap_or_default()
        });
        count_agreeing(&theirs, &ours).unwrap_or_else(|fault| panic!("{label}: {fault}"))
    };
    assert!(assert_same(".sca") + assert_same(".vec") > 0, "{label}");
    // Without vectors the engine takes its shortcuts.
    assert!(engine("--record-vector-results=false").0, "{label}");
    assert_same(".sca");

    let scenario = ini.parent().unwrap().to_str().unwrap();
    let (passes, said) = florust(
        plugin.results.path(),
        ["verify", ".", "--scenario", scenario, "--flora", release()],
    );
    assert!(passes, "{label}\n{said}");
    if with_trace {
        assert!(engine(trace).0, "{label}");
        let theirs = plugin.files(".trace.gz").remove(0);
        let (are_equal, said) =
            florust(own.path(), ["compare", theirs.to_str().unwrap(), "0.trace.gz"]);
        assert!(are_equal, "{label}\n{said}");
    }
    Ok(plugin)
}

/// `FLORUST_ENGINE_REFRESH=1` stores the plugin's answers anew, for the tests without OMNeT++.
#[test]
fn each_option_alone_and_several_together_give_equal_results_and_traces() {
    let ini = project().join("traces/scenarios/physics.ini");
    let (study, mut stored) =
        (Study::read(std::slice::from_ref(&ini), &[]).unwrap(), SnapshotFile::default());
    for config in
        study.config_names().into_iter().filter(|name| !["General", "Flora"].contains(name))
    {
        for run in study.runs(config, None).unwrap() {
            let plugin =
                assert_agreement(&ini, &format!("-c {config} -r {}", run.number), true).unwrap();
            let files = [".sca", ".vec"].map(|ending| plugin.files(ending)).concat();
            stored.runs.extend(Snapshot::of_files(&files).unwrap());
        }
    }
    assert!(stored.runs.len() > 40);
    if std::env::var_os("FLORUST_ENGINE_REFRESH").is_some() {
        stored.source.release = release().parse().ok();
        let path = project().join("tests/integration/fixtures/physics.snapshot.gz");
        let mut file = GzEncoder::new(File::create(path).unwrap(), Compression::best());
        write!(file, "{stored}").and_then(|()| file.finish()).unwrap();
    }
}

/// Each generated scenario gets one choice from some of these rows.
const MIXTURE: [&str; 18] = [
    "path-loss=rural_long_range path-loss=hata_urban path-loss=flora_oulu path-loss=free_space",
    "shadowing=0dB shadowing=6dB",
    "loRaGW[0].antenna-gain=5dB loRaNodes[1..3].**.cable-loss=9dB amplifier-gain=-4dB",
    "obstacles=obstacles.xml",
    "fading=rice fading=nakagami",
    "noise=thermal noise-fallback=-130dBm",
    "noise-deviation=3dB",
    "snr-offset=4dB processing-gain=true",
    "frame-errors=logistic frame-errors=croce frame-errors=marcum",
    "capture=erf orthogonal-sfs=true capture-threshold=-2dB preamble-window=2",
    "airtime=semtech",
    "duty-cycle=etsi loRaGW[*].duty-cycle=etsi",
    "demodulators=1 demodulators=3",
    "half-duplex=true",
    "adr=max adr=avg adr=min adr=owa",
    "energy=states",
    "loRaNodes[*].energy-gate=true",
    "initial-sf=lowest",
];

/// `FLORUST_SEEDS=60..500` tries others.
#[test]
fn generated_scenarios_with_random_options_give_equal_results() {
    let (seeds, mut ended) = (crate::engine::chosen_seeds().unwrap_or(0..60), 0);
    for seed in seeds.clone() {
        let folder = tempfile::tempdir().unwrap();
        scenarios::write(seed, folder.path());
        let obstacles = project().join("traces/scenarios/obstacles.xml");
        let mut dice = Dice::new(seed);
        // This one always departs.
        let mut arguments = "--**.florust-cable-loss=0.1dB".to_owned();
        for row in MIXTURE {
            let choices = Vec::from_iter(row.split(' '));
            let Some((key, value)) =
                choices.get(dice.below(2 * choices.len())).and_then(|own| own.split_once('='))
            else {
                continue;
            };
            let (objects, name) = key.split_at(key.rfind('.').map_or(0, |dot| dot + 1));
            let value = if name == "obstacles" { obstacles.to_str().unwrap() } else { value };
            arguments = format!("--**.{objects}florust-{name}={value} {arguments}");
        }
        match assert_agreement(&folder.path().join("omnetpp.ini"), &arguments, false) {
            Ok(_) => ended += 1,
            Err(said) => println!("seed {seed}: {}", said.lines().next().unwrap_or_default()),
        }
    }
    println!("FLoRa {}: {ended} of {} ended", release(), seeds.len());
    assert!(3 * ended >= 2 * seeds.len(), "only {ended} reached their end");
}

#[test]
fn options_at_their_defaults_leave_floras_fingerprint() {
    let neutral = "--**.florust-fading=none --**.florust-cable-loss=0dB --florust-profile=flora";
    let [stock, plugin] = [
        OppRun::stock("ladder.ini", "-c Gateways -r 0"),
        OppRun::with_plugin("ladder.ini", &format!("-c Gateways -r 0 {neutral}")),
    ]
    .map(crate::results::fingerprinted);
    assert!(!plugin.log.contains("departs"), "{}", plugin.log);
    crate::results::assert_same_results(&stock, &plugin, &[], "neutral options");
}

#[test]
fn the_plugin_refuses_and_warns_at_the_line() {
    let folder = tempfile::tempdir().unwrap();
    let (ini, base) = (folder.path().join("own.ini"), project().join("traces/scenarios/base.ini"));
    for (lines, succeeds, said) in [
        (
            "**.florust-nakagami-m = 0.4",
            false,
            "own.ini:2: **.florust-nakagami-m: must be from 0.5",
        ),
        (
            "**.florust-path-loss = rural",
            false,
            "own.ini:2: **.florust-path-loss: expected module or",
        ),
        (
            "**.florust-capture-matrix = 1 2; 3 4",
            false,
            "own.ini:2: **.florust-capture-matrix: the number of rows is 2",
        ),
        ("**.florust-obstacles = lost.xml", false, "own.ini:2: "),
        (
            "**.loRaGW[0].florust-fading = rice",
            false,
            "own.ini:2: **.loRaGW[0].florust-fading: it holds for the whole",
        ),
        (
            "**.florust-path-loss = flora\n**.initialX = 5m\n**.initialY = 5m",
            false,
            "own.ini:2: a node stands on a gateway",
        ),
        (
            "**.florust-duty-cycle = etsi\n**.initialLoRaCF = 915MHz",
            false,
            "own.ini:2: 915 MHz lies in none",
        ),
        (
            "**.florust-fading = rice\nflorust-mode = shadow",
            false,
            "own.ini:2: shadow mode holds Rust to FLoRa",
        ),
        (
            "florust-profile = realistic\nflorust-modules = server",
            false,
            "own.ini:2: LoRaNetworkTest.LoRaMedium.analogModel would ignore",
        ),
        (
            "**.florust-path-loss = hata_urban",
            true,
            "own.ini:2: Okumura-Hata holds from 1 to 20 km",
        ),
        ("**.florust-rice-k = 3", true, "own.ini:2: `**.florust-rice-k` has no effect without"),
        ("**.florust-fading = rice\nflorust-mode = record", true, "florust: wrote "),
    ] {
        std::fs::write(&ini, format!("[Config Own]\n{lines}\ninclude {}\n", base.display()))
            .unwrap();
        let run = OppRun::with_plugin(&ini, "-c Own").run();
        assert!(
            run.succeeded == succeeds && run.log.matches(said).count() == 1,
            "{lines}\n{}",
            run.log
        );
    }
}
