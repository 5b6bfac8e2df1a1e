//! What a job costs beside the same job at ten times its size, in processor time and peak memory.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use wait4::Wait4;

const BASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/traces/scenarios/base.ini");
const NO_VECTORS: &str = "--**.vector-recording=false";

/// The lines that a study has for each node, with `#` for its index.
const OWN_LINES: [(&str, &str); 4] = [
    (
        "eight parameters",
        "[#].**.initialX = 400m\n[#].**.initialY = 450m\n[#].**initialLoRaSF = 9\n[#].**initialLoRaTP = 14dBm\n\
         [#].**initialLoRaBW = 125kHz\n[#].**initialLoRaCR = 4\n[#].**.initFromDisplayString = false\n\
         [#].**.evaluateADRinNode = true",
    ),
    ("an option of physics", "[#].florust-antenna-gain = 3dBi"),
    ("an option for recording", "[#].**.vector-recording = false"),
    ("a range of indices", "[#..#].**.initialX = 400m"),
];

/// The least of three tries: on a virtual machine the first use of a page can cost more than the job.
fn cost(folder: &Path, arguments: &str) -> [f64; 2] {
    let tries = [(); 3].map(|()| cost_once(folder, arguments));
    [0, 1].map(|kind| tries.iter().map(|own| own[kind]).fold(f64::INFINITY, f64::min))
}

/// Seconds and megabytes.
fn cost_once(folder: &Path, arguments: &str) -> [f64; 2] {
    // A snapshot is recorded only where there is none.
    let _there_may_be_none = fs::remove_dir_all(folder.join("snapshots"));
    let mut florust = Command::new(env!("CARGO_BIN_EXE_florust"));
    florust.current_dir(folder).args(arguments.split_whitespace());
    let ended =
        florust.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap().wait4().unwrap();
    assert!(ended.status.success(), "{arguments}: {}", ended.status);
    let used = ended.rusage;
    [(used.utime + used.stime).as_secs_f64(), used.maxrss as f64 / 1e6]
}

/// Runs the commands in turn, for a study of each size.
fn compare(job: &str, size: usize, study: impl Fn(usize) -> String, commands: &[&str]) {
    let [small, large] = [size, 10 * size].map(|size| {
        let folder = tempfile::tempdir().unwrap();
        let ini = format!("[General]\n{}\ninclude {BASE}\n", study(size));
        fs::write(folder.path().join("omnetpp.ini"), ini).unwrap();
        Vec::from_iter(commands.iter().map(|command| cost(folder.path(), command)))
    });
    for ((command, [seconds, megabytes]), [later_s, later_mb]) in
        commands.iter().zip(small).zip(large)
    {
        let (time, memory) = (later_s / seconds, later_mb / megabytes);
        let name = command.split(' ').next().unwrap();
        println!(
            "| {job} | `{name}` | {seconds:.2} s, {megabytes:.0} MB | {later_s:.2} s, {later_mb:.0} MB | {time:.1} | {memory:.1} |"
        );
    }
}

fn main() {
    let scenario = Path::new(BASE).parent().unwrap().display();
    let [verify, report] = ["verify results", "report results -o a.html"]
        .map(|own| format!("{own} --scenario {scenario}"));
    let readers = [&verify, &report, "snapshot record results"];
    println!(
        "| job | command | small | ten times as large | time | memory |\n|---|---|---|---|---|---|"
    );
    for (place, (name, lines)) in OWN_LINES.into_iter().enumerate() {
        let study = |nodes: usize| {
            let mut ini = format!("sim-time-limit = 10s\n**.numberOfNodes = {nodes}\n");
            // Each frame reaches every node, so more frames too would make a hundred times the job.
            writeln!(ini, "**.timeToFirstPacket = exponential({}s)", nodes * 3 / 20).unwrap();
            for (node, line) in
                (0..nodes).flat_map(|node| lines.lines().map(move |line| (node, line)))
            {
                writeln!(ini, "**.loRaNodes{}", line.replace('#', &node.to_string())).unwrap();
            }
            ini
        };
        let commands =
            [&["run", "check"][..], if place == 0 { &readers[..] } else { &[] }].concat();
        compare(&format!("2,000 nodes, each with {name}"), 2000, study, &commands);
    }

    let (run, sweep) =
        (format!("run {NO_VECTORS}"), |runs| format!("sim-time-limit = 1h\nrepeat = {runs}"));
    compare("150 runs in a folder", 150, sweep, &[&run, &verify, &report]);
    compare("100,000 runs, listed as JSON", 100_000, sweep, &["run -q runs --json"]);
    let days = |days| {
        format!(
            "sim-time-limit = {days}d\n**.numberOfNodes = 200\n**.timeTo*Packet = exponential(1000s)\n**.vector-recording = true"
        )
    };
    compare("a day of 200 nodes with all vectors", 1, days, &[&["run"][..], &readers[..]].concat());
}
