//! The plugin's processor time beside stock FLoRa's, on FLoRa's own 100-node example.
//!
//! The two runs of a pair take turns on one core, so whatever slows the machine slows both. One
//! after the other on a shared machine, two equal runs can differ by a third.

// The tests use the parts that this does not.
#[allow(dead_code)]
#[path = "../tests/omnetpp/opp_run.rs"]
mod opp_run;

use std::process::Command;

use opp_run::{OppRun, flora, release};

const PAIRS: usize = 5;
/// Without vectors FLoRa does least besides its model, so the plugin's share is largest.
const ARGUMENTS: &str = "-r 0 --sim-time-limit=5h --**.vector-recording=false";
/// Runs its arguments on the first core that it may use, and prints their processor time last.
const TIMED_ON_ONE_CORE: &str = r#"
    core=$(taskset -cp $$ | sed 's/.*: *//; s/[^0-9].*//')
    TIMEFORMAT='%U %S'
    time taskset -c "$core" "$@""#;

fn processor_seconds(mut run: OppRun) -> f64 {
    let mut timed = Command::new("bash");
    timed.env("LC_ALL", "C").args(["-c", TIMED_ON_ONE_CORE, "bash"]);
    timed.arg(run.command.get_program()).args(run.command.get_args());
    timed.env("FLORUST_CACHE", opp_run::cache());
    run.command = timed;
    let log = run.run().succeeding().log;
    log.lines().last().unwrap().split(' ').map(|time| time.parse::<f64>().unwrap()).sum()
}

/// The times of stock FLoRa and of the plugin in `mode`.
fn pair(mode: &str) -> (f64, f64) {
    let ini = flora().join("simulations/examples/n100-gw1.ini");
    let plugin = OppRun::with_plugin(&ini, ARGUMENTS).arg(format!("--florust-mode={mode}"));
    std::thread::scope(|threads| {
        let plugin = threads.spawn(|| processor_seconds(plugin));
        (processor_seconds(OppRun::stock(&ini, ARGUMENTS)), plugin.join().unwrap())
    })
}

fn main() {
    println!("n100-gw1.ini {ARGUMENTS}, FLoRa {}", release());
    println!("{:8} {:>8} {:>8}   ratio: median of {PAIRS} pairs (range)", "", "stock", "plugin");
    for mode in ["replace", "shadow", "record"] {
        let ratio = |(stock, plugin): (f64, f64)| plugin / stock;
        let mut pairs = [(); PAIRS].map(|()| pair(mode));
        pairs.sort_by(|&a, &b| ratio(a).total_cmp(&ratio(b)));
        let (stock, plugin) = pairs[PAIRS / 2];
        let [least, median, most] = [0, PAIRS / 2, PAIRS - 1].map(|rank| ratio(pairs[rank]));
        println!("{mode:8} {stock:6.2} s {plugin:6.2} s   {median:.3} ({least:.3} to {most:.3})");
    }
}
