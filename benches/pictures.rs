//! `florust map` beside a loop that tries every wall on every path, and `florust report` beside the
//! sweep that it is made of.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use rand_mt::Mt;
use rayon::iter::{IntoParallelIterator, ParallelIterator};

const TOWN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/town/omnetpp.ini");
const CELLS: u32 = 1000;
const SIDE_M: f64 = 2000.0;
const GATEWAYS: [[f64; 2]; 4] =
    [[500.0, 500.0], [1500.0, 500.0], [500.0, 1500.0], [1500.0, 1500.0]];
const THICKNESS_M: f64 = 0.2;
const DB_PER_M: f64 = 10.0;

/// The middle, the direction and the length.
type Wall = ([f64; 2], [f64; 2], f64);

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    println!(
        "{CELLS} by {CELLS} cells on 2 by 2 km, 1,000 walls and 4 gateways; whole process, median of 7."
    );
    println!(
        "| walls | power, PNG | SF, PNG | delivery, PNG | delivery, SVG | power, CSV | every wall on every path |"
    );
    for length_m in [30.0, 200.0, 1000.0] {
        let walls = walls(length_m);
        std::fs::write(folder.join("walls.xml"), to_xml(&walls)).unwrap();
        let jobs = [
            "power -o map.png",
            "sf -o map.png",
            "delivery -o map.png",
            "delivery -o map.svg",
            "power -o map.csv",
        ];
        let times = jobs.map(|job| {
            let mut times: [f64; 7] = std::array::from_fn(|_| florust(folder, &map_arguments(job)));
            times.sort_by(f64::total_cmp);
            format!("{:.2} s", times[3])
        });
        let start = Instant::now();
        let expected: Vec<_> =
            (0..CELLS * CELLS).into_par_iter().map(|cell| plain_dbm(cell, &walls)).collect();
        println!(
            "| {length_m} m | {} | {:.1} s |",
            times.join(" | "),
            start.elapsed().as_secs_f64()
        );

        let csv = std::fs::read_to_string(folder.join("map.csv")).unwrap();
        let found = Vec::from_iter(
            csv.lines()
                .skip(1)
                .map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap()),
        );
        assert_eq!(found.len(), expected.len());
        // The file has three decimals.
        assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 6e-4), "the two disagree");
    }

    let sweep = format!(
        "run {TOWN} -c Growth --repeat=100 --result-dir={} -j -s",
        folder.join("runs").display()
    );
    let (played_s, reported_s) =
        (florust(folder, &sweep), florust(folder, "report runs -o report.html"));
    let bytes = folder.join("report.html").metadata().unwrap().len();
    println!(
        "1,000 runs of Growth: played in {played_s:.1} s, reported in {reported_s:.1} s, on a page of {} kB",
        bytes / 1000
    );
}

/// Returns the seconds that it took.
fn florust(folder: &Path, arguments: &str) -> f64 {
    let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
    let start = Instant::now();
    let said = command.current_dir(folder).args(arguments.split_whitespace()).output().unwrap();
    assert!(said.status.success(), "{arguments}: {}", String::from_utf8_lossy(&said.stderr));
    start.elapsed().as_secs_f64()
}

fn map_arguments(job: &str) -> String {
    let mut arguments = format!(
        "map {TOWN} --show {job} --grid {CELLS}x{CELLS} --area 0m,0m,2km,2km --**.numberOfGateways=4 \
         --**.constraintAreaMaxX=2km --**.constraintAreaMaxY=2km --florust-obstacles=walls.xml \
         --florust-path-loss=flora_oulu --**.loRaNodes[*].**.initialX=uniform(0m,2km) \
         --**.loRaNodes[*].**.initialY=uniform(0m,2km)"
    );
    for (place, [x, y]) in GATEWAYS.iter().enumerate() {
        write!(
            arguments,
            " --**.loRaGW[{place}].**.initialX={x}m --**.loRaGW[{place}].**.initialY={y}m"
        )
        .unwrap();
    }
    arguments
}

fn walls(length_m: f64) -> Vec<Wall> {
    let mut random = Mt::new(1);
    let mut uniform = || f64::from(random.next_u32()) / 2_f64.powi(32);
    let wall = |_| {
        let (sine, cosine) = (std::f64::consts::TAU * uniform()).sin_cos();
        ([SIDE_M * uniform(), SIDE_M * uniform()], [cosine, sine], length_m)
    };
    (0..1000).map(wall).collect()
}

fn to_xml(walls: &[Wall]) -> String {
    let mut xml = format!(
        "<obstacles><material name='light' loss='{}' thickness='{THICKNESS_M}'/>\n",
        DB_PER_M * THICKNESS_M
    );
    for ([x, y], [cosine, sine], length_m) in walls {
        let [[x1, y1], [x2, y2]] =
            [-0.5, 0.5].map(|side| [x + side * length_m * cosine, y + side * length_m * sine]);
        writeln!(xml, "<wall x1='{x1}' y1='{y1}' x2='{x2}' y2='{y2}' material='light'/>").unwrap();
    }
    xml + "</obstacles>\n"
}

/// The power at the best gateway, with each path clipped to each wall.
fn plain_dbm(cell: u32, walls: &[Wall]) -> f64 {
    let [x, y] =
        [cell % CELLS, cell / CELLS].map(|own| (f64::from(own) + 0.5) * SIDE_M / f64::from(CELLS));
    let levels = GATEWAYS.map(|[to_x, to_y]| {
        let shares = walls.iter().map(|&([a, b], [cosine, sine], length_m)| {
            let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
            for ([u, v], size_m) in [([cosine, sine], length_m), ([-sine, cosine], THICKNESS_M)] {
                let (at, rate) = ((x - a) * u + (y - b) * v, (to_x - x) * u + (to_y - y) * v);
                let [first, second] = [-0.5, 0.5].map(|side| (side * size_m - at) / rate);
                (enters, leaves) = (enters.max(first.min(second)), leaves.min(first.max(second)));
            }
            (leaves - enters).max(0.0)
        });
        let distance_m = (to_x - x).hypot(to_y - y);
        14.0 - 128.95
            - 23.2 * (distance_m / 1e3).log10()
            - shares.sum::<f64>() * distance_m * DB_PER_M
    });
    levels.into_iter().fold(f64::MIN, f64::max)
}
