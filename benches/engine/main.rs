//! The engine's speed and memory, beside the floor and, where there is a stack, beside FLoRa.
//!
//! `cargo bench --bench engine -- [table] [scaling] [sweep]` runs the parts named, or all.

mod plot;
mod programs;
// Only its skipping is of use here.
#[allow(dead_code, unused_imports)]
#[path = "../../src/scenario/twister.rs"]
mod twister;

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use programs::{Cost, Flora, Job, fastest_and_median, mean};
use twister::Twister;

const SCALARS: [&str; 2] = ["--**.vector-recording=false", "--record-vector-results=false"];
/// FLoRa is not asked for what florust does not record: INET's own modules, and most parameters.
const SAME_RESULTS: [&str; 12] = [
    "--**.app[0].*.param-recording=true",
    "--**.eth[*].**.statistic-recording=false",
    "--**.ethernet.*.statistic-recording=false",
    "--**.ipv4.**.statistic-recording=false",
    "--**.lo[*].**.statistic-recording=false",
    "--**.LoRaNic.packetDrop*.statistic-recording=false",
    "--**.mac.*.statistic-recording=false",
    "--**.ppp[*].**.statistic-recording=false",
    "--**.queue.*.statistic-recording=false",
    "--**.radio.*Rate.statistic-recording=false",
    "--**.udp.*.statistic-recording=false",
    "--*.**.param-recording=false",
];
const EXACT_NODES: [u32; 6] = [100, 300, 1000, 3000, 10_000, 30_000];
const FLORA_NODES: [u32; 3] = [100, 300, 1000];
const INDEPENDENT_NODES: [u32; 5] = [100, 1000, 10_000, 100_000, 1_000_000];

fn main() {
    if std::env::args_os().nth(1).is_some_and(|word| word == programs::MEASURE) {
        return programs::print_cost(std::env::args_os().skip(2));
    }
    let named = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let flora = Flora::find();
    if flora.is_none() {
        println!("FLoRa is left out: it needs opp_run on PATH, INET_ROOT and FLORA_ROOT.");
    }
    let parts = [("table", table as fn(Option<&Flora>)), ("scaling", scaling), ("sweep", sweep)];
    for name in &named {
        assert!(parts.iter().any(|(own, _)| own == name), "there is no part `{name}`");
    }
    for (name, part) in parts {
        if named.is_empty() || named.iter().any(|own| own == name) {
            part(flora.as_ref());
        }
    }
}

fn table(flora: Option<&Flora>) {
    println!(
        "\nExact draws, scalars, whole process. The floor is the time to skip the run's words."
    );
    println!(
        "{:32} {:>10} {:>10} {:>8} {:>9} {:>7} {:>9} {:>7}",
        "", "florust", "at best", "memory", "floor", "floors", "FLoRa", "ratio"
    );
    if let Some(flora) = flora {
        for name in ["n100-gw1.ini", "n1000-gw1-ADR.ini"] {
            let job = Job::new(
                &flora.example(name),
                &[&SCALARS[..], &SAME_RESULTS, &["-r", "0"]].concat(),
            );
            row(&format!("{name}, a day"), &job, Some(flora), 41);
        }
    }
    let cell = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/engine/cell.ini");
    for (nodes, days, repeats) in [(100, 1, 41), (1000, 1, 41), (1000, 30, 1), (10_000, 1, 1)] {
        let own = [format!("--**.numberOfNodes={nodes}"), format!("--sim-time-limit={days}d")];
        let job = Job::new(&cell, &[&SCALARS[..], &["-c", "Cell", &own[0], &own[1]]].concat());
        row(&format!("cell.ini, {nodes} nodes, {days} d"), &job, None, repeats);
    }
}

fn row(name: &str, job: &Job, flora: Option<&Flora>, repeats: usize) {
    let theirs = flora.map(|flora| (flora.play(job), flora.verify(job)));
    let job = &match &theirs {
        Some((_, (_, release))) => job.with(&format!("--flora={release}")),
        None => job.clone(),
    };
    let [best, Cost { seconds, megabytes }] = fastest_and_median(repeats, || job.play());
    let words = job.random_words();
    let skip = || Cost { seconds: skipping_seconds(words), megabytes: 0.0 };
    let floor = fastest_and_median(repeats, skip)[1].seconds;
    print!("{name:32} {seconds:8.4} s {:8.4} s {megabytes:5.0} MB", best.seconds);
    print!(" {floor:7.4} s {:7.1}", seconds / floor);
    match theirs {
        Some((cost, (verdict, _))) => {
            println!(" {:7.1} s {:7.0}\n  {verdict}", cost.seconds, cost.seconds / seconds)
        }
        None => println!(),
    }
}

fn skipping_seconds(words: u64) -> f64 {
    const AT_ONCE: u64 = 4096;
    let (start, mut twister) = (Instant::now(), Twister::new(1));
    while twister.position() < words {
        twister.skip(AT_ONCE.min(words - twister.position()) as usize);
        twister.release(twister.position());
    }
    black_box(twister.word());
    start.elapsed().as_secs_f64()
}

fn scaling(flora: Option<&Flora>) {
    println!("\nexamples/town/region.ini, an hour. Growth is over the row before.");
    println!("{:20} {:>9} {:>10} {:>9} {:>14}", "", "nodes", "time", "memory", "growth of both");
    let region = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/town/region.ini");
    let curve = |name: &'static str, counts: &[u32], play: &dyn Fn(&Job) -> Cost| {
        let mut points = Vec::<(u32, Cost)>::new();
        for &nodes in counts {
            let job = Job::new(&region, &["-c", "Region", &format!("--**.numberOfNodes={nodes}")]);
            let cost @ Cost { seconds, megabytes } = play(&job);
            let growth = points.last().map(|(_, before)| {
                format!("{:7.1} {:6.1}", seconds / before.seconds, megabytes / before.megabytes)
            });
            println!(
                "{name:20} {nodes:9} {seconds:8.3} s {megabytes:6.0} MB {}",
                growth.unwrap_or_default()
            );
            points.push((nodes, cost));
        }
        (name, Vec::from_iter(points.iter().map(|(nodes, cost)| (f64::from(*nodes), cost.seconds))))
    };
    let mut curves =
        Vec::from_iter(flora.map(|flora| curve("FLoRa", &FLORA_NODES, &|job| flora.play(job))));
    curves.push(curve("exact draws", &EXACT_NODES, &|job| mean(|| job.play())));
    curves.push(curve("independent draws", &INDEPENDENT_NODES, &|job| {
        mean(|| job.with("--florust-draws=independent").play())
    }));
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("scaling.svg");
    plot::draw(&curves, &path).unwrap();
    println!("wrote {}", path.display());
}

fn sweep(_: Option<&Flora>) {
    let cell = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/engine/cell.ini");
    let job = Job::new(&cell, &[&SCALARS[..], &["-c", "Cell", "--repeat=20"]].concat());
    let mut pairs = [(); 5].map(|()| ["-j1", "-j2"].map(|jobs| job.with(jobs).play().seconds));
    pairs.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    let [least, middle, most] = [0, 2, 4].map(|rank| pairs[rank][0] / pairs[rank][1]);
    let [one, two] = pairs[2];
    println!("\ncell.ini, 20 runs of 1000 nodes: -j 1 takes {one:.2} s and -j 2 takes {two:.2} s");
    println!("ratio {middle:.2}, the median of five pairs ({least:.2} to {most:.2})");
}
