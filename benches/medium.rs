//! The fast medium's processor time and peak memory beside stock FLoRa's, for whole processes.
//!
//! It takes an hour of processor time. `FLORUST_BENCH_LIMIT=1h` shortens the runs of a day.

// The tests use the parts that this does not.
#[allow(dead_code)]
#[path = "../tests/omnetpp/opp_run.rs"]
mod opp_run;
#[path = "../tests/omnetpp/own_modules.rs"]
mod own_modules;

use std::path::Path;
use std::process::Stdio;
use std::sync::Mutex;

use opp_run::{OppRun, flora, release};
use own_modules::{fixture, with_own_modules};
use wait4::Wait4;

const OWN: &str =
    r#"--**.loRaNodes[*].app[0].typename="CountingApp" --**.pathLoss.typename="ClockedLoss""#;
const MOVING: &str = r#"--**.loRaNodes[*].**.antenna.mobility.typename="LinearMobility"
    --**.updateInterval=0s --**.speed=1mps"#;
const LISTENING: &str = "-c AlwaysListening --**.numberOfNodes=0 --**.numberOfOpenNodes=100
    --**.sampleLength=100s --**.timeTo*Packet=10s+exponential(200s) --**.vector-recording=false --sim-time-limit=2h";

/// Seconds and megabytes.
fn cost(run: OppRun) -> [f64; 2] {
    let mut run = with_own_modules(run);
    let ended = run.command.stdout(Stdio::null()).spawn().unwrap().wait4().unwrap();
    assert!(ended.status.success(), "{:?}", run.command);
    let used = ended.rusage;
    [(used.utime + used.stime).as_secs_f64(), used.maxrss as f64 / 1e6]
}

fn measure(work: &str, ini: &Path, arguments: &str) {
    let arguments = format!("-r 0 {arguments}");
    let [fast_s, fast_mb] = cost(OppRun::with_plugin(ini, &arguments).arg("--florust-medium=fast"));
    let [stock_s, stock_mb] = cost(OppRun::stock(ini, &arguments));
    let ratio = stock_s / fast_s;
    println!(
        "| {work} | {stock_s:.1} s, {stock_mb:.0} MB | {fast_s:.1} s, {fast_mb:.0} MB | {ratio:.1} |"
    );
}

fn main() {
    let limit = std::env::var("FLORUST_BENCH_LIMIT").unwrap_or_else(|_| "1d".to_owned());
    let example = |name| flora().join("simulations/examples").join(name);
    let (large, day) = (example("n1000-gw1-ADR.ini"), format!("--sim-time-limit={limit}"));
    // The first run builds the adapters.
    cost(OppRun::with_plugin("base.ini", ""));

    println!(
        "FLoRa {}, runs of {limit}\n| work | stock | fast | times as fast |\n|---|---|---|---|",
        release()
    );
    let rows = Mutex::new(
        [
            ("the same with `LinearMobility`", large.clone(), format!("{day} {MOVING}")),
            ("the same with an own app and path loss", large.clone(), format!("{day} {OWN}")),
            ("`n1000-gw1-ADR.ini`", large, day.clone()),
            ("`n100-gw1.ini`", example("n100-gw1.ini"), day),
            (
                "100 nodes that listen, for two hours",
                fixture().join("omnetpp.ini"),
                LISTENING.to_owned(),
            ),
        ]
        .into_iter(),
    );
    let next = || rows.lock().unwrap().next();
    let work = || std::iter::from_fn(next).for_each(|(work, ini, more)| measure(work, &ini, &more));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| (0..cores).for_each(|_| drop(scope.spawn(work))));
}
