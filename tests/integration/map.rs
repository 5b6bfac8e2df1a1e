//! `florust map`

use std::io::Cursor;

use crate::support::{Workspace, assert_near, texts_in_svg};

/// The gateway stands at (500 m, 500 m), and the node sends with 14 dBm on SF12.
const ONE_NODE: &str = "map ladder.ini -c OneNode";

/// The value in the one cell around a spot.
#[track_caller]
fn value_at(workspace: &Workspace, [x, y]: [f64; 2], arguments: &str) -> f64 {
    let area = format!("--area {}m,{}m,{}m,{}m", x - 1.0, y - 1.0, x + 1.0, y + 1.0);
    let csv = workspace.expect(0, &format!("{arguments} {area} --grid 1 --csv")).stdout;
    let (place, value) = csv.lines().nth(1).unwrap().rsplit_once(',').unwrap();
    assert_eq!(place, format!("{x},{y}"));
    value.parse().unwrap_or(f64::NAN)
}

fn with_obstacles() -> Workspace {
    let workspace = Workspace::new();
    workspace.write(
        "walls.xml",
        "<obstacles><wall x1='700' y1='450' x2='700' y2='550' material='brick'/>\
         <disc x='500' y='700' radius='20' material='vegetation'/></obstacles>",
    );
    workspace
}

/// Expected values: 127.41 dB at 40 m and 20.8 dB more at 400 m; 10 dB for the wall, and 3 dB for
/// each 10 m of the trees.
#[test]
fn power_follows_the_path_loss_the_antennas_and_the_obstacles() {
    let workspace = with_obstacles();
    for (spot, flags, dbm) in [
        ([100.0, 500.0], "", -134.21),
        ([900.0, 500.0], "", -144.21),
        ([500.0, 900.0], "", -146.21),
        ([500.0, 500.0], "", 14.0),
        ([100.0, 500.0], "--power -6dBm --**.loRaGW[*].florust-antenna-gain=6dBi", -148.21),
        ([900.0, 500.0], "--**.numberOfGateways=2 --**.loRaGW[1].**.initialX=940m", -113.41),
    ] {
        let call = format!("{ONE_NODE} --show power --florust-obstacles=walls.xml {flags}");
        assert_near(&[value_at(&workspace, spot, &call)], &[dbm], 1e-3);
    }
}

/// Expected values: FLoRa's sensitivities, which end at 129.2 m for SF7 and at 544.7 m for SF12.
#[test]
fn the_lowest_sf_changes_at_the_sensitivities() {
    let workspace = Workspace::new();
    let sf = |metres: f64, flags| {
        value_at(&workspace, [500.0 + metres, 500.0], &format!("{ONE_NODE} {flags}"))
    };
    assert_eq!(
        [sf(129.0, ""), sf(130.0, ""), sf(544.0, ""), sf(129.0, "--margin 6dB")],
        [7.0, 8.0, 12.0, 9.0]
    );
    assert!(sf(545.0, "").is_nan());
    let filter = "--**.rangeFilter=\"communicationRange\" --**.maxCommunicationRange=100m";
    assert!(sf(101.0, filter).is_nan() && sf(99.0, filter) == 7.0);
}

/// Expected values: scipy's normal law for 0.774 dB of 3.57; Rayleigh's exp(-threshold / mean); and
/// e^(-2G) for 20 nodes that send 1.712128 s in 300 + 171.2128.
#[test]
fn delivery_follows_shadowing_fading_and_collisions() {
    let workspace = Workspace::new();
    let spare_db = 151.0 - 127.41 - 20.8 * 12.5_f64.log10();
    for (flags, chance) in [
        ("--alone", 1.0),
        ("--alone --sf 11", 0.0),
        ("--alone --**.sigma=3.57", 0.585_850),
        (
            "--alone --florust-fading=rice --florust-rice-k=0",
            (-10_f64.powf(-spare_db / 10.0)).exp(),
        ),
        (
            "--**.numberOfNodes=20 --**.alohaChannelModel=true",
            (-40.0 * 1.712_128 / 471.2128_f64).exp(),
        ),
    ] {
        let found =
            value_at(&workspace, [1000.0, 500.0], &format!("{ONE_NODE} --show delivery {flags}"));
        assert_near(&[found], &[chance], 2e-4);
    }
}

/// Gateways on one spot hear the same without shadowing, so four deliver what one does.
#[test]
fn gateways_that_hear_the_same_lose_the_same_frames() {
    let workspace = Workspace::new();
    let call = "map ladder.ini -c Collisions --show delivery --**.sigma=0 --**.numberOfNodes=200";
    let [one, four] = [1, 4].map(|count| {
        value_at(&workspace, [900.0, 500.0], &format!("{call} --**.numberOfGateways={count}"))
    });
    assert!(one < 0.95);
    assert_near(&[four], &[one], 1e-5);
    let said = workspace.expect(0, &format!("{call} --grid 1 --csv --**.numberOfPacketsToSend=1"));
    assert!(said.stderr.contains("but its nodes stop after a number of frames"));
}

/// The source is the same cells one at a time, which share no order of the gateways.
#[test]
fn a_grid_among_many_gateways_has_the_values_of_its_cells() {
    let workspace = with_obstacles();
    for show in ["power", "sf", "delivery"] {
        let call = format!(
            "map ladder.ini -c Collisions --show {show} --florust-obstacles=walls.xml --**.numberOfGateways=5 \
             --**.loRaGW[*].**.initialX=uniform(0m,2km) --**.loRaGW[*].**.initialY=uniform(0m,1km)"
        );
        let csv =
            workspace.expect(0, &format!("{call} --area 0m,0m,2km,1km --grid 40 --csv")).stdout;
        assert_eq!(csv.lines().count(), 1 + 40 * 20);
        for line in csv.lines().skip(1).step_by(131) {
            let cells = Vec::from_iter(line.split(',').map(|own| own.parse().unwrap_or(f64::NAN)));
            let alone = value_at(&workspace, [cells[0], cells[1]], &call);
            assert_eq!(alone.to_string(), cells[2].to_string(), "{show}: {line}");
        }
    }
}

#[test]
fn the_pictures_show_the_grid_and_keep_names_as_text() {
    let workspace = with_obstacles();
    let study =
        "[Config Odd]\nextends = OneNode\n**.deploymentType = ${name=\"<b>&\"}\ninclude ladder.ini";
    workspace.write("odd.ini", study);
    // The gateway is in the lower left corner, and the upper right is out of its reach.
    workspace.expect(
        0,
        "map odd.ini -c Odd --florust-obstacles=walls.xml \
         --area 400m,400m,1200m,1000m --grid 40 -o m.svg -o m.png",
    );
    let texts = texts_in_svg(&workspace.read("m.svg"));
    for expected in
        ["SF7", "SF12", "out of reach", "gateway", "node", "wall", "disc", "100 m", "x (m)"]
    {
        assert!(texts.iter().any(|own| own == expected), "{expected}: {texts:?}");
    }
    assert!(texts.iter().any(|own| own.contains("name = \"<b>&\"")), "{texts:?}");

    let bytes = std::fs::read(workspace.path("m.png")).unwrap();
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let png::OutputInfo { width, height, .. } = reader.next_frame(&mut pixels).unwrap();
    let at =
        |x: u32, y: u32| &pixels[3 * (y * height / 100 * width + x * width / 100) as usize..][..3];
    assert_eq!(at(90, 15), [0xdd; 3]);
    assert!(
        matches!(at(14, 78), [200..=255, 200..=255, 0..=60]),
        "SF7 is not yellow: {:?}",
        at(14, 78)
    );
    let title = pixels[..3 * (width * height / 22) as usize].iter();
    assert!(title.filter(|&&own| own < 100).count() > 1000, "the title has no letters");
}

#[test]
fn a_faulty_call_gets_one_line_and_writes_nothing() {
    let workspace = Workspace::new();
    let before = workspace.list(".");
    let calls = [
        "",
        "-o base.ini",
        "-o m.png --show snr",
        "-o m.png --power 14",
        "-o m.png --sf 9",
        "-o m.png --show delivery --sf 6",
        "-o m.png --area 0m,0m,1km",
        "-o m.png --area 0m,0m,0m,1km",
        "-o m.png --grid 0x10",
        "-o m.png --grid 5000",
        "-o m.png --repeat=2 -r 0,1",
        "-o m.png --**.numberOfGateways=0",
        "-o m.png --florust-obstacles=none.xml",
    ];
    let said = calls.map(|call| {
        format!("{call}\n  {}", workspace.florust(&format!("{ONE_NODE} {call}")).refusal())
    });
    insta::assert_snapshot!(said.join("\n"));
    assert_eq!(workspace.list("."), before);
}
