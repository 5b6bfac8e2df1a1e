//! What florust's own physics costs beside the plain run, and what the realistic profile changes.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use rand_mt::Mt;
use serde_json::Value;

const REALISTIC: &str = "--florust-profile=realistic";
const PROFILE: [&str; 9] = [
    "airtime=semtech",
    "duty-cycle=etsi",
    "noise=thermal",
    "frame-errors=marcum",
    "capture-threshold=6dB",
    "demodulators=8",
    "half-duplex=true",
    "adr=avg",
    "energy=states",
];

fn main() {
    let cell = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/engine/cell.ini");
    let example = std::env::var_os("FLORA_ROOT")
        .map(|root| PathBuf::from(root).join("simulations/examples/n100-gw1.ini"));

    println!("A day with scalars, whole process; medians of 15 pairs of runs in turn.");
    for nodes in [100, 1000] {
        let plain = words(&format!("-c Cell --**.numberOfNodes={nodes}"));
        let title = format!("cell.ini, {nodes} nodes: plain, and realistic");
        race(&title, &cell, [plain.clone(), [plain, words(REALISTIC)].concat()]);
    }
    if let Some(ini) = &example {
        race(
            "n100-gw1.ini: plain, and realistic",
            ini,
            [words("-r 0"), words(&format!("-r 0 {REALISTIC}"))],
        );
    }

    let folder = tempfile::tempdir().unwrap();
    for (nodes, is_spread) in [(100, false), (100, true), (1000, false), (1000, true)] {
        let jobs = [100, 10_000].map(|walls| {
            // A wall on each hectare.
            let side_m = 100.0 * f64::from(walls).sqrt();
            let path = folder.path().join(format!("{walls}.xml"));
            std::fs::write(&path, walls_in_square(walls, side_m)).unwrap();
            let town_m = if is_spread { side_m } else { 1000.0 };
            let mut job = words(&format!(
                "-c Cell --**.numberOfNodes={nodes} --florust-path-loss=rural_long_range \
                 --**.constraintAreaMaxX={side_m}m --**.constraintAreaMaxY={side_m}m \
                 --**.loRaNodes[*].**.initialX=uniform(0m,{town_m}m) \
                 --**.loRaNodes[*].**.initialY=uniform(0m,{town_m}m) \
                 --**.loRaGW[*].**.initialX={0}m --**.loRaGW[*].**.initialY={0}m",
                town_m / 2.0
            ));
            job.push(format!("--florust-obstacles={}", path.display()));
            job
        });
        let place = if is_spread { "among all" } else { "on 1 km²" };
        race(&format!("{nodes} nodes {place}: 100 walls, and 10,000"), &cell, jobs);
    }

    match example {
        Some(ini) => effects(&ini),
        None => println!("FLoRa's example is left out: it needs FLORA_ROOT."),
    }
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(str::to_owned).collect()
}

/// Returns the summaries of its runs.
fn play(ini: &Path, arguments: &[String]) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
    command
        .current_dir(&folder)
        .arg("run")
        .arg(ini)
        .args(arguments)
        .args(["--json", "--flora=1.3.1"]);
    command.args(["--record-vector-results=false", "--output-scalar-file=${runnumber}.sca"]);
    let said = command.output().unwrap();
    assert!(said.status.success(), "{command:?}: {}", String::from_utf8_lossy(&said.stderr));
    let mut document: Value = serde_json::from_slice(&said.stdout).unwrap();
    document["runs"].as_array_mut().unwrap().iter_mut().map(|run| run["summary"].take()).collect()
}

fn race(title: &str, ini: &Path, jobs: [Vec<String>; 2]) {
    let seconds = |job: &Vec<String>| {
        let start = Instant::now();
        play(ini, job);
        start.elapsed().as_secs_f64()
    };
    let mut pairs = [(); 15].map(|()| jobs.each_ref().map(seconds));
    pairs.sort_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
    let [least, middle, most] = [0, 7, 14].map(|rank| pairs[rank][1] / pairs[rank][0]);
    let [first, second] = pairs[7];
    println!(
        "{title:48} {first:6.3} s {second:6.3} s   ratio {middle:.2} ({least:.2} to {most:.2})"
    );
}

/// Of wood, 30 m long and at any angle.
fn walls_in_square(count: u32, side_m: f64) -> String {
    let (mut generator, mut text) = (Mt::new(1), "<obstacles>\n".to_owned());
    let mut unit = || f64::from(generator.next_u32()) / f64::from(u32::MAX);
    for _ in 0..count {
        let (x, y, (sine, cosine)) = (side_m * unit(), side_m * unit(), (7.0 * unit()).sin_cos());
        let (end_x, end_y) = (x + 30.0 * cosine, y + 30.0 * sine);
        let ends = format!(r#"x1="{x:.1}" y1="{y:.1}" x2="{end_x:.1}" y2="{end_y:.1}""#);
        writeln!(text, r#"<wall {ends} material="wood" thickness="5mm"/>"#).unwrap();
    }
    text + "</obstacles>\n"
}

/// As rows of the table in `docs/figures.md`.
fn effects(ini: &Path) {
    println!("\nn100-gw1.ini, a day; means of 20 seeds with their standard errors.");
    let alone =
        PROFILE.map(|own| (format!("`{}`", own.replace('=', " = ")), format!("--florust-{own}")));
    let [none, all] =
        [("FLoRa", ""), ("all of them", REALISTIC)].map(|(a, b)| (a.into(), b.into()));
    for (title, option) in [none].into_iter().chain(alone).chain([all]) {
        let summaries = play(ini, &words(&format!("--repeat=20 {option}")));
        let mean = |above: &str, below: Option<&str>, scale: f64| {
            let get = |summary: &Value, name: &str| summary[name].as_f64().unwrap();
            let ratio = |own| scale * get(own, above) / below.map_or(1.0, |name| get(own, name));
            let (values, count) =
                (Vec::from_iter(summaries.iter().map(ratio)), summaries.len() as f64);
            let mean = values.iter().sum::<f64>() / count;
            let squares = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
            format!("{mean:.1} ± {:.1}", (squares / (count - 1.0) / count).sqrt())
        };
        let delivered = mean("delivered", Some("sent"), 100.0);
        let (energy, each) =
            (mean("energy_j", None, 1.0), mean("energy_j", Some("delivered"), 1e3));
        println!("| {title} | {delivered} % | {energy} J | {each} mJ |");
    }
}
