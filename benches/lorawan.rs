//! The LoRaWAN engine beside ns-3 lorawan, and its cost as a network grows or moves.
//!
//! `NS3_LORAWAN_EXAMPLE` names that module's built `complete-network-example`.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use wait4::Wait4;

const REGION: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/town/region.ini");
const TO_LORAWAN: &str = "--florust-mac=lorawan --record-scalar-results=false";

/// The example's network: 32-byte frames every ten minutes, each on the lowest SF that reaches.
const DISC: &str = r#"[General]
sim-time-limit = 1d
florust-sites = "sites.csv"
**.sigma = 0
**.dataSize = 19B
**.timeToFirstPacket = uniform(0s, 600s)
**.timeToNextPacket = 600s
**.florust-initial-sf = lowest
**.florust-path-loss = log_distance
**.florust-reference-distance = 1m
**.florust-reference-loss = 7.7dB
**.florust-exponent = 3.76
"#;

/// Processor seconds and peak bytes, each the least of the tries.
fn cost(program: &mut Command, tries: usize) -> [f64; 2] {
    program.stdout(Stdio::null()).stderr(Stdio::null());
    (0..tries).fold([f64::INFINITY; 2], |[seconds, bytes], _| {
        let ended = program.spawn().unwrap().wait4().unwrap();
        assert!(ended.status.success(), "{program:?}: {}", ended.status);
        let used = ended.rusage;
        [seconds.min((used.utime + used.stime).as_secs_f64()), bytes.min(used.maxrss as f64)]
    })
}

fn play(folder: &Path, ini: &str, arguments: &str, tries: usize) -> [f64; 2] {
    let mut florust = Command::new(env!("CARGO_BIN_EXE_florust"));
    florust.current_dir(folder).args(["run", ini]).args(TO_LORAWAN.split(' '));
    cost(florust.args(arguments.split_whitespace()), tries)
}

fn main() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    let rows = (0..1000).map(f64::from).map(|index| {
        let (radius, (sine, cosine)) = (6400.0 * (index / 1000.0).sqrt(), (2.4 * index).sin_cos());
        format!("node,{:.4},{:.4}\n", 1.0 + radius * cosine, radius * sine)
    });
    fs::write(
        folder.join("sites.csv"),
        format!("role,x,y\ngateway,0,0\n{}", String::from_iter(rows)),
    )
    .unwrap();
    fs::write(folder.join("disc.ini"), DISC).unwrap();
    let [own_s, day] = play(folder, "disc.ini", "", 10);
    let [_, month] = play(folder, "disc.ini", "--sim-time-limit=30d", 1);
    println!(
        "a day of 1,000 devices: {own_s:.3} s and {:.1} MB; 30 days: {:.1} MB",
        day / 1e6,
        month / 1e6
    );

    let area = "--**.mobility.constraintAreaMin*=-7km --**.mobility.constraintAreaMax*=7km";
    let circle = "--**.cx=0m --**.cy=0m --**.r=uniform(1km,6km)";
    let moving = |kind: &str| {
        format!("--**.loRaNodes[*].mobility.typename=\"{kind}Mobility\" --**.speed=10mps {area}")
    };
    let points = (0..86_400).step_by(10).map(|time| format!("{time},{},100\n", time % 6000));
    fs::write(folder.join("track.csv"), format!("time,x,y\n{}", String::from_iter(points)))
        .unwrap();
    let fixed = "--**.florust-shadowing=6dB --**.florust-shadowing-draws=link";
    for (name, arguments) in [
        ("on lines", moving("Linear")),
        ("on circles", format!("{} {circle}", moving("Circle"))),
        ("between random waypoints", moving("RandomWaypoint")),
        ("along a track of 8,640 points", "--**.florust-track=\"track.csv\"".to_owned()),
        ("on lines, with correlated shadowing", format!("{} {fixed}", moving("Linear"))),
    ] {
        println!(
            "{name}: {:.2} times the time",
            play(folder, "disc.ini", &arguments, 10)[0] / own_s
        );
    }

    let region = |devices: u32, arguments: &str, tries| {
        play(folder, REGION, &format!("-c Region --**.numberOfNodes={devices} {arguments}"), tries)
    };
    let mut before = None;
    for (devices, tries) in [(10_000, 9), (100_000, 3), (1_000_000, 3)] {
        let [seconds, bytes] = region(devices, "", tries);
        print!("an hour of {devices} devices: {seconds:.2} s and {:.0} MB", bytes / 1e6);
        if let Some(fewer_s) = before.replace(seconds) {
            print!("; {:.1} times the time", seconds / fewer_s);
        }
        println!();
    }
    // Only after many frames is ADR's history full.
    for rule in ["chirpstack", "ttn", "avg"] {
        let arguments = format!("--sim-time-limit=1d --florust-adr={rule}");
        let [fewer, more] = [10_000, 60_000].map(|devices| region(devices, &arguments, 1)[1]);
        println!("a day under {rule}: {:.0} B for each further device", (more - fewer) / 50_000.0);
    }

    match env::var_os("NS3_LORAWAN_EXAMPLE") {
        None => println!("ns-3 is skipped: NS3_LORAWAN_EXAMPLE is not set"),
        Some(example) => {
            let flags =
                "--nDevices=1000 --radius=6400 --simulationTime=86400 --appPeriod=600 --print=0";
            let [peer_s, _] =
                cost(Command::new(example).current_dir(folder).args(flags.split(' ')), 1);
            println!("ns-3 takes {peer_s:.0} s for that day, {:.0} times as long", peer_s / own_s);
        }
    }
}
